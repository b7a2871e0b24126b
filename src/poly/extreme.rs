//! Products whose pairs have exponents or weighted degrees past a word. The result may still fit, if
//! the truncation or a zero divisor removes those pairs.

use super::monomials::Monomials;
use super::truncation::Truncation;
use super::{Poly, exponent_overflow};
use crate::error::Result;
use crate::ring::Ring;
use crate::sys::context::Context;
use crate::sys::memory;
use std::borrow::Cow;

const HALF_BITS: u32 = 32;

/// The exponents of a term.
pub fn wide(poly: &Poly, term: usize) -> impl Iterator<Item = i128> + '_ {
    poly.monomials.exponents(term).map(i128::from)
}

/// The terms of `poly` that survive with some term of `other`, as far as the least exponents tell.
pub fn live_terms<'a>(poly: &'a Poly, other: &Poly, truncation: Truncation, ctx: Context) -> Result<Cow<'a, Poly>> {
    let least: Vec<i128> = match truncation.degree_bound() {
        Some(_) => wide(other, (0..other.len()).min_by_key(|&term| truncation.degree(wide(other, term))).unwrap_or(0))
            .collect(),
        None => other.layout().fields.iter().map(|field| field.base.into()).collect(),
    };
    poly.filter(|term| truncation.keeps(wide(poly, term).zip(&least).map(|(x, y)| x + y)), ctx)
}

/// Both operands with each variable cut in two, so that their product fits. It is for [`join`].
pub fn halve([a, b]: [&Poly; 2], ctx: Context) -> Result<[Poly; 2]> {
    let ring = a.ring.with_variables(2 * a.ring.nvars())?;
    let halve = |poly: &Poly| halved(&ring, poly, |term| wide(poly, term).collect(), ctx);
    Ok([halve(a)?, halve(b)?])
}

/// The coefficients of `poly`, with each of the exponents that `row` gives as a high and a low half.
fn halved(ring: &Ring, poly: &Poly, row: impl Fn(usize) -> Vec<i128>, ctx: Context) -> Result<Poly> {
    let _held = ctx.reserve(8.0 * (poly.len() * ring.nvars()) as f64 + poly.bytes())?;
    let mut rows = memory::with_capacity(poly.len() * ring.nvars())?;
    (0..poly.len())
        .for_each(|term| rows.extend(row(term).iter().flat_map(|&e| [(e >> HALF_BITS) as i64, (e as u32).into()])));
    let coefficients = poly.coefficients.select(0..poly.coefficients.len())?;
    Poly::from_unsorted(ring, Monomials::pack(ring.nvars(), poly.len(), &rows, ctx)?, coefficients, ctx)
}

/// The truncation, in `ring`, of a product of operands from [`halve`].
pub fn join(ring: &Ring, product: &Poly, truncation: Truncation, ctx: Context) -> Result<Poly> {
    let joined = |poly: &Poly, term: usize| -> Vec<i128> {
        wide(poly, term).collect::<Vec<_>>().chunks(2).map(|halves| (halves[0] << HALF_BITS) + halves[1]).collect()
    };
    // Halving again carries the low halves, and so brings equal monomials together.
    let carried = halved(&product.ring, product, |term| joined(product, term), ctx)?;
    let kept = Poly::owned(carried.filter(|term| truncation.keeps(joined(&carried, term).into_iter()), ctx)?, ctx)?;
    let exponents = (0..kept.len()).flat_map(|term| joined(&kept, term).into_iter().enumerate());
    let rows = memory::try_collect(
        exponents.map(|(variable, e)| i64::try_from(e).map_err(|_| exponent_overflow(ring, variable))),
    )?;
    Poly::from_unsorted(ring, Monomials::pack(ring.nvars(), kept.len(), &rows, ctx)?, kept.coefficients, ctx)
}

/// The terms of `poly` that the truncation keeps.
pub fn truncate(poly: &Poly, truncation: Truncation, ctx: Context) -> Result<Poly> {
    Poly::owned(poly.filter(|term| truncation.keeps(wide(poly, term)), ctx)?, ctx)
}
