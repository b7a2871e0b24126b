//! Greatest common divisors, with their cofactors.
//!
//! The operands lose their monomial and integer factors ([`primitive`]). [`search`] then splits off what the faces of their
//! supports show, and takes the rest from images in one main variable, or from remainders where its degree is huge.
//! Each result is proved by exact division, so it is wrong only if a quotient's check is.

pub mod primitive;
mod search;

use super::constant::{self, times};
use crate::error::{Result, error};
use crate::poly::Poly;
use crate::ring::Ring;
use crate::ring::base::Base;
use crate::select::settings::Settings;
use crate::sys::context::Context;
use primitive::Primitive;
use rug::{Integer, Rational};
use search::{Search, Split};

/// Fails unless the coefficients are the integers or a field. `what` names the result, for the message.
pub fn check_ring(ring: &Ring, what: &str, ctx: Context) -> Result<()> {
    let reason = match ring.base() {
        Base::Doubles | Base::Floats(_) => "its products are rounded",
        Base::Integers if ring.degree() > 1 => "its elements may have no unique factors; take the field over QQ",
        Base::Integers => return Ok(()),
        _ if ring.domain().is_field(ctx)? => return Ok(()),
        _ if ring.domain().is_over_field() => "its modulus is reducible, so it has zero divisors",
        _ => "it is no field, or else a huge one that must be named as GF(p)",
    };
    Err(error!(Unsupported, "there is no {what} over {}: {reason}", ring.coefficients()))
}

/// The gcd, and those of the two cofactors that are `wanted`. It leads with a positive integer over ZZ, and else with 1.
pub fn gcd(
    operands: [&Poly; 2],
    wanted: [bool; 2],
    settings: &Settings,
    ctx: Context,
) -> Result<(Poly, [Option<Poly>; 2])> {
    let ring = &operands[0].ring;
    ring.check_same(&operands[1].ring).and_then(|()| check_ring(ring, "gcd", ctx))?;
    if operands.iter().any(|own| own.is_empty()) {
        return with_zero(operands, ctx);
    }
    let plain = primitive::ring_for(ring)?;
    let [a, b] = [Primitive::new(operands[0], &plain, ctx)?, Primitive::new(operands[1], &plain, ctx)?];
    let _held = ctx.reserve(a.own_bytes() + b.own_bytes())?;
    let (factor, mut cofactors) = match ctx.stage(0.95, |ctx| Search { settings }.common(&a.poly, &b.poly, ctx))? {
        Some(Split { factor, cofactors }) => (factor, cofactors.into_iter().map(Some).collect()),
        None => (Poly::one(&plain, ctx)?, vec![None, None]),
    };
    let valuation = |v: usize| operands[0].layout().fields[v].base.min(operands[1].layout().fields[v].base);
    // The gcd is the factor over this unit.
    let unit = match ring.base() {
        Base::Integers => {
            let common = Integer::from(a.content.numer().gcd_ref(b.content.numer()));
            Unit::Number(Rational::from((factor.coefficients.fraction(0).numer().cmp0() as i8, common)))
        }
        Base::Rationals if ring.degree() == 1 => Unit::Number(factor.coefficients.fraction(0)),
        _ => Unit::Element(factor.coefficient_at(0, ring, ctx)?),
    };
    let mut over = [None, None];
    for (side, own) in [a, b].into_iter().enumerate().filter(|(side, _)| wanted[*side]) {
        let cofactor = cofactors[side].take().map_or_else(|| Poly::owned(own.poly, ctx), Ok)?;
        let cofactor = match &unit {
            Unit::Number(unit) => scaled(cofactor, ring, &(own.content * unit), ctx)?,
            Unit::Element(unit) => times(&cofactor, unit, ctx)?,
        };
        let corner = |v: usize| i128::from(operands[side].layout().fields[v].base) - i128::from(valuation(v));
        over[side] = Some(cofactor.with_affine_exponents(1, corner)?);
    }
    let gcd = match unit {
        Unit::Number(unit) => scaled(factor, ring, &unit.recip(), ctx)?,
        Unit::Element(_) if factor.len() == 1 => Poly::one(ring, ctx)?,
        Unit::Element(unit) => constant::over(&factor, &unit, "the leading coefficient", ctx)?,
    };
    Ok((gcd.stretched(1, valuation)?, over))
}

enum Unit {
    Number(Rational),
    Element(Poly),
}

/// A polynomial over ZZ times a number of `ring`, which is ZZ or QQ.
fn scaled(poly: Poly, ring: &Ring, factor: &Rational, ctx: Context) -> Result<Poly> {
    let poly = Poly { ring: ring.clone(), ..poly };
    if *factor == 1 { Ok(poly) } else { Ok(poly.times_exact(factor, ctx)?.expect("the coefficients are integers")) }
}

/// The gcd of 0 and f is f, but for a unit.
fn with_zero(operands: [&Poly; 2], ctx: Context) -> Result<(Poly, [Option<Poly>; 2])> {
    let (ring, side) = (&operands[0].ring, usize::from(operands[0].is_empty()));
    let (other, mut over) = (operands[side], [Some(Poly::zero(ring)?), Some(Poly::zero(ring)?)]);
    if other.is_empty() {
        return Ok((Poly::zero(ring)?, over));
    }
    let unit = match ring.base() {
        Base::Integers => constant::integer(ring, other.coefficients.fraction(0).cmp0() as i64, ctx)?,
        _ => other.coefficient_at(0, ring, ctx)?,
    };
    let gcd = constant::over(other, &unit, "the leading coefficient", ctx)?;
    over[side] = Some(unit);
    Ok((gcd, over))
}
