//! Each coefficient times its monomial at a point of integers or fractions, by tables of powers.
//!
//! At p/q, a coordinate c of a variable whose greatest is s stands for p^c·q^(s − c), so all work is on integers.

use crate::arith::integers::Integers;
use crate::arith::integers::reducer::Reducer;
use crate::error::Result;
use crate::poly::Poly;
use crate::poly::layout::BitField;
use crate::ring::coefficients::Coefficients::{self, Exact};
use crate::sys::context::Context;
use crate::sys::{memory, progress};
use rug::Rational;
use rug::ops::Pow;

/// Without a modulus, no power in a table has more bits, and no table more places than this for each term.
const MAX_BITS: f64 = 20_000.0;
const PLACES_PER_TERM: u64 = 2;
/// Each scaled variable takes a pass over the terms.
const MAX_PASSES: usize = 4;

/// A variable without a step has the value 1. `None` if the tables would cost more than they save.
pub fn scaled(poly: &Poly, steps: &[Option<Rational>], ctx: Context) -> Result<Option<Coefficients>> {
    let Exact(values, denominator) = &poly.coefficients else { unreachable!("callers check the coefficients") };
    let (reducer, keys) = (poly.ring.reducer(), poly.monomials.view());
    let scaled: Vec<_> = poly.layout().varying().filter_map(|(v, field)| Some((field, steps[v].as_ref()?))).collect();
    let is_exact = matches!(reducer, Reducer::Exact);
    let is_long = |&(field, step): &(&BitField, &Rational)| {
        let bits = step.numer().significant_bits().max(step.denom().significant_bits());
        field.span > PLACES_PER_TERM * poly.len() as u64 || field.span as f64 * f64::from(bits) > MAX_BITS
    };
    if scaled.is_empty() || (is_exact && (scaled.len() > MAX_PASSES || scaled.iter().any(is_long))) {
        return Ok(None);
    }
    let (mut products, mut denominator) = (None, denominator.clone().unwrap_or(1.into()));
    for (field, step) in scaled {
        // Residues do not grow, so there a coordinate is cut into digits with a short table each.
        let digits = if is_exact { 1 } else { field.bits().div_ceil((poly.len() as u64).ilog2().max(2)) };
        let (width, mut base) = (field.bits().div_ceil(digits), step.numer().clone());
        for shift in (0..field.bits()).step_by(width as usize) {
            let top = (field.span >> shift).min((1 << width) - 1) as usize;
            let bits = base.significant_bits().max(step.denom().significant_bits());
            ctx.check_number_memory(
                (top + 1) as f64 * (64.0 + f64::from(bits) * if is_exact { top as f64 } else { 1.0 }),
            )?;
            let mut power = step.denom().clone().pow(top as u32);
            denominator *= &power;
            let mut table = Integers::with_capacity(top + 1)?;
            for place in 0..=top {
                progress::poll(place << 4)?;
                reducer.store_integer(&power, &mut table)?;
                if place < top && *step.denom() != 1 {
                    power.div_exact_mut(step.denom());
                }
                power *= &base;
                reducer.shrink(&mut power);
            }
            let digit = |key: &[u64]| (field.coordinate(key) >> shift & ((1 << width) - 1)) as u32;
            let places = memory::collect(keys.iter().map(digit))?;
            products = Some(products.as_ref().unwrap_or(values).times_entries(&table, &places, reducer, ctx)?);
            base = power;
        }
    }
    Ok(products.map(|products| Exact(products, Some(denominator).filter(|own| *own != 1))))
}
