//! Bareiss's elimination. After step k, each entry is a minor of k + 2 rows, so the last pivot divides it.

use crate::error::Result;
use crate::mul::dot;
use crate::ops::division::divide_known;
use crate::poly::Poly;
use crate::select::settings::Settings;
use crate::sys::context::Context;
use crate::sys::memory;

/// Nanoseconds for a pair of terms of two entries, in their products and in the division.
const PAIR_COST: f64 = 10.0;

/// The ring has no zero divisors.
pub fn eliminate(size: usize, entries: &[&Poly], settings: &Settings, ctx: Context) -> Result<Poly> {
    let ring = &entries[0].ring;
    let mut rest = memory::try_collect(entries.iter().map(|entry| entry.duplicate(ctx)))?;
    let (mut previous, mut is_negative) = (Poly::one(ring, ctx)?, false);
    for len in (1..=size).rev() {
        let _held = ctx.reserve(rest.iter().map(Poly::bytes).sum())?;
        let Some(shortest) =
            (0..len).filter(|&row| !rest[row * len].is_empty()).min_by_key(|&row| rest[row * len].len())
        else {
            return Poly::zero(ring);
        };
        let mut pivot: Vec<Poly> = rest.drain(shortest * len..(shortest + 1) * len).collect();
        is_negative ^= shortest % 2 == 1;
        let factors = memory::try_collect(rest.chunks(len).map(|row| row[0].negated(ctx)))?;
        let mean = rest.iter().map(|entry| entry.len() as f64 + 8.0).sum::<f64>() / (len * len) as f64;
        let work = PAIR_COST * mean * (pivot[0].len() as f64 + 8.0);
        rest = ctx
            .for_numbers(4.0 * pivot[0].coefficients.widest_bytes())
            .measured(1.0 / size as f64)
            .map_within_limit(work, 0..(len - 1) * (len - 1), Poly::bytes, |index, ctx| {
                let (row, column) = (index / (len - 1), index % (len - 1) + 1);
                let minor = dot(
                    ring,
                    &[&pivot[0], &factors[row]],
                    &[&rest[row * len + column], &pivot[column]],
                    settings,
                    ctx,
                )?;
                divide_known(minor, &previous, settings, ctx)
            })?;
        previous = pivot.swap_remove(0);
    }
    if is_negative { previous.negated(ctx) } else { Ok(previous) }
}
