//! Bézout's matrix, whose determinant is the resultant.
//!
//! For degrees m ≥ n it has m rows: the coefficients of P_n, …, P_1, and then those of x^(m−n−1)·b, …, b. With P_0 = 0,
//! P_k = x·P_(k−1) + a_(m−k+1)·x^(m−n)·b − b_(n−k+1)·a, which has a degree below m.

use super::Pair;
use crate::error::Result;
use crate::mul::dot;
use crate::poly::Poly;
use crate::poly::layout::BitField;
use crate::select::settings::Settings;
use crate::sys::context::Context;
use crate::sys::{memory, progress};

/// Nanoseconds for an entry that is a sum, for any other, and for a pair of terms.
const SUM_COST: f64 = 700.0;
const ENTRY_COST: f64 = 60.0;
const PAIR_COST: f64 = 10.0;

/// About the nanoseconds and the bytes.
pub fn cost(&Pair { polys: [a, b], degrees, .. }: &Pair) -> (f64, f64) {
    let ([m, n], pairs) = (degrees.map(|degree| degree as f64), a.len() as f64 * b.len() as f64);
    let entry_bytes = (size_of::<Poly>() + size_of::<BitField>() * a.ring.nvars()) as f64;
    (m * (SUM_COST * n + ENTRY_COST * m) + PAIR_COST * pairs * n, m * (m * entry_bytes + b.bytes()))
}

/// By rows, with the highest power first.
pub fn matrix(pair: &Pair, settings: &Settings, ctx: Context) -> Result<Vec<Poly>> {
    let (ring, [m, n]) = (&pair.polys[0].ring, pair.degrees);
    let _held = ctx.reserve(cost(pair).1)?;
    let (a, b) = (coefficients(pair, 0, ctx)?, coefficients(pair, 1, ctx)?);
    let (zero, one) = (Poly::zero(ring)?, Poly::one(ring, ctx)?);
    let shifted = |power: usize, shift: usize| power.checked_sub(shift).and_then(|own| b.get(own)).unwrap_or(&zero);
    // It is made backwards, so that each row has its constant first.
    let mut entries = memory::with_capacity(m * m)?;
    for shift in 0..m - n {
        progress::checkpoint()?;
        (0..m).try_for_each(|power| shifted(power, shift).duplicate(ctx).map(|entry| entries.push(entry)))?;
    }
    let mut held = Vec::new();
    for k in 1..=n {
        let negated = b[n - k + 1].negated(ctx)?;
        for power in 0..m {
            let before = if k > 1 && power > 0 { &entries[entries.len() - m - 1] } else { &zero };
            let (left, right) = ([before, &a[m - k + 1], &negated], [&one, shifted(power, m - n), &a[power]]);
            let entry = ctx.stage(1.0 / (m * n) as f64, |ctx| dot(ring, &left, &right, settings, ctx))?;
            memory::push(&mut held, ctx.reserve(entry.bytes())?)?;
            entries.push(entry);
        }
    }
    entries.reverse();
    Ok(entries)
}

/// Those of each power in one operand, constant first.
fn coefficients(pair: &Pair, side: usize, ctx: Context) -> Result<Vec<Poly>> {
    let (poly, ring) = (pair.polys[side], &pair.polys[side].ring);
    let images = memory::collect((0..ring.nvars()).map(|v| Vec::from_iter((v != pair.variable).then_some((v, 1)))))?;
    let (powers, parts) = poly.collected(|v| v == pair.variable, ring, &images, ctx)?;
    let mut all = memory::try_collect((0..=pair.degrees[side]).map(|_| Poly::zero(ring)))?;
    let field = powers.layout.fields[pair.variable];
    for (key, part) in powers.view().iter().zip(parts) {
        all[(field.exponent(field.coordinate(key)) as u64 / pair.stride) as usize] = part;
    }
    Ok(all)
}
