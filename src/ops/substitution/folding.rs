//! Single terms as values in any ring, by Estrin's scheme. For each bit of the exponents, from the lowest, the terms that
//! have it take one power of the value, all in one product, and join those that then have the same monomial. So where
//! coefficients grow, the terms get fewer as they do.

use crate::error::Result;
use crate::ops::constant::{self, no_inverse, times};
use crate::ops::power::power;
use crate::poly::Poly;
use crate::poly::monomials::Monomials;
use crate::ring::Ring;
use crate::select::settings::Settings;
use crate::sys::context::Context;
use crate::sys::memory;

/// The variables of the polynomial that is folded. The first has minus the place of a term that stands for a run of them.
const RUN: usize = 0;
const FOLDED: usize = 1;

/// Each term goes to its one of `monomials`, with powers of the coefficients of the values of the `scaled` variables.
pub fn substitute(
    poly: &Poly,
    ring: &Ring,
    monomials: Monomials,
    values: &[&Poly],
    scaled: &[usize],
    ctx: Context,
) -> Result<Poly> {
    let (plane, _held) = (ring.with_variables(2)?, ctx.reserve(2.0 * poly.bytes() + 64.0 * poly.len() as f64)?);
    let mut sorted = monomials.view().sorted(ctx)?;
    sorted.chunk_by_mut(|a, b| a.key == b.key).for_each(|run| run.sort_unstable_by_key(|entry| entry.index()));
    let exponents = memory::try_collect(scaled.iter().map(|&variable| poly.exponent_of(variable)))?;
    // For each place, how much it shares with the one before: its monomial counts 1, and so do its first exponents.
    let shared = memory::collect(sorted.iter().enumerate().map(|(place, own)| {
        let Some(before) = sorted[..place].last().filter(|before| before.key == own.key) else { return 0 };
        1 + exponents.iter().take_while(|exponent| exponent(before.index()) == exponent(own.index())).count()
    }))?;
    let mut places = memory::collect(0..poly.len())?;
    let mut sums = poly.coefficients.select_terms(sorted.iter().map(|entry| entry.index()), ring.degree())?;
    for (level, &variable) in scaled.iter().enumerate().rev() {
        let (mut rows, mut start, mut next) = (memory::with_capacity(2 * places.len())?, 0, 0);
        for &place in &places {
            (start, next) = ((next..=place).rfind(|&own| shared[own] <= level).unwrap_or(start), place + 1);
            rows.extend([-(start as i64), exponents[level](sorted[place].index())]);
        }
        let mut runs = Poly::from_unsorted(&plane, Monomials::pack(2, places.len(), &rows, ctx)?, sums, ctx)?;
        let (value, share) = (values[variable].coefficient_at(0, &plane, ctx)?, 0.5 / scaled.len() as f64);
        if poly.layout().fields[variable].base < 0 {
            let inverse = constant::inverse(&value, &no_inverse(&poly.ring, variable), ctx)?;
            runs = ctx.stage(share, |ctx| fold(runs, -1, &inverse, ctx))?;
        }
        runs = ctx.stage(share, |ctx| fold(runs, 1, &value, ctx))?;
        places = memory::collect((0..runs.len()).map(runs.exponent_of(RUN)?).map(|run| -run as usize))?;
        sums = runs.coefficients;
    }
    let mut monomials = monomials.select(places.iter().map(|&place| sorted[place].index()))?;
    monomials.tighten(ctx)?;
    Poly::from_unsorted(ring, monomials, sums, ctx)
}

/// Each exponent of this `sign` becomes 0, and its term is multiplied by `value` that many times.
fn fold(mut poly: Poly, sign: i64, value: &Poly, ctx: Context) -> Result<Poly> {
    let field = poly.layout().fields[FOLDED];
    let reach = if sign < 0 { field.base.min(0) } else { field.top().max(0) }.unsigned_abs();
    let bits = u64::BITS - reach.leading_zeros();
    for bit in 0..bits {
        let (with, without) = {
            let exponent = poly.exponent_of(FOLDED)?;
            let has_bit =
                |term: usize| exponent(term).signum() == sign && exponent(term).unsigned_abs() >> bit & 1 == 1;
            (poly.filter(has_bit, ctx)?, poly.filter(|term| !has_bit(term), ctx)?)
        };
        if with.is_empty() {
            continue;
        }
        let _held = ctx.reserve(2.0 * poly.bytes())?;
        let product = ctx.stage(1.0 / f64::from(bits), |ctx| {
            times(&with, &power(value, 1 << bit, &Settings::default(), ctx)?, ctx)
        })?;
        let product = product.lowered(|variable| if variable == FOLDED { sign << bit } else { 0 })?;
        poly = Poly::sum(&value.ring, &[&product, &without], ctx)?;
    }
    Ok(poly)
}
