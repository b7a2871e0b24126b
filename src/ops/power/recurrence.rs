//! The power g = f^k of a short polynomial, from f·θg = k·θf·g. That takes a step for each term of f and of the result.

use crate::error::Result;
use crate::ops::constant::{self, times};
use crate::ops::outcome::Outcome;
use crate::ops::recurrence::{Recurrence, Relation, Summand};
use crate::poly::Poly;
use crate::poly::layout::BitField;
use crate::sys::context::Context;
use crate::sys::memory;
use rug::Integer;

/// Over ZZ or a prime field, with `first` for the power of the leading coefficient. `None` if the ring cannot divide by the
/// degrees, or if those are too large.
pub fn solve(base: &Poly, exponent: i64, first: &Poly, ctx: Context) -> Result<Option<Poly>> {
    let (ring, corner) = (&base.ring, memory::collect(base.monomials.exponents(0))?);
    let ends = |(field, &e): (&BitField, &i64)| {
        let end = |end: i64| end.checked_sub(e)?.checked_mul(exponent);
        end(field.base).zip(end(field.top()))
    };
    let ranges: Option<Vec<_>> = base.layout().fields.iter().zip(&corner).map(ends).collect();
    let (Some(ranges), Some(weights)) = (ranges, base.corner_weights(0)?) else { return Ok(None) };
    let Some(degrees) = base.degrees_by(&weights, ctx)? else { return Ok(None) };
    let top = degrees.iter().map(|degree| degree - degrees[0]).max();
    let bound = top.and_then(|top| top.checked_mul(exponent)?.checked_add(1));
    let Some(bound) = bound.filter(|&bound| ring.base().modulus().is_none_or(|p| *p >= bound)) else { return Ok(None) };

    let leading = base.coefficient_at(0, ring, ctx)?;
    // Over ZZ each step divides by the leading coefficient, and in a field the base is made monic.
    let (scale, factor, lead) = match ring.base().modulus() {
        None => (leading, base, &base.coefficients.fraction(0).into_numer_denom().0),
        Some(_) => (Poly::one(ring, ctx)?, &times(base, &constant::inverse(&leading, "", ctx)?, ctx)?, Integer::ONE),
    };
    let summands = vec![Summand { factor, unknown: 0, multiple: [0, exponent, -1] }];
    let relations = &[Relation { source: first, scale: &scale, summands }];
    let gradings = [Some((&weights[..], bound)), None];
    let recurrence =
        Recurrence { relations, lead, by_degree: true, gradings, descends: true, ..Recurrence::on(&ranges, &corner) };
    let Outcome::Solved(power) = recurrence.solve(ctx)? else { return Ok(None) };
    power.stretched(1, |v| corner[v] * exponent).map(Some)
}
