//! Complex conjugates, real parts and imaginary parts of coefficients.

use super::constant::{self, times};
use crate::error::{Result, error};
use crate::poly::Poly;
use crate::ring::base::Base;
use crate::sys::context::Context;
use rug::{Integer, Rational};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ComplexPart {
    Conjugate,
    Real,
    Imaginary,
}

/// The result is in the same ring. Residues count as real. Of the extensions of ZZ and QQ, only a quadratic one says by
/// itself what conjugation is.
pub fn complex_part(poly: &Poly, part: ComplexPart, ctx: Context) -> Result<Poly> {
    let ring = &poly.ring;
    let undefined = |what: &str| error!(Domain, "{what} is not defined over {}", ring.coefficients());
    let modulus = ring.extension().map_or(Vec::new(), |extension| extension.modulus());
    // The modulus is a·t² + b·t + c, and its other root is −b/a − t.
    let [c, b, a] = match &modulus[..] {
        _ if modulus.len() <= 2 || ring.base().modulus().is_some() => return of_real(poly, part, ctx),
        [c, b, a] => [c, b, a],
        _ => return Err(undefined("the complex conjugate")),
    };
    if Integer::from(b * b) >= Integer::from(a * c) * 4 {
        return of_real(poly, part, ctx);
    }
    let coordinate = |k: usize| {
        let numbers = poly.coefficients.select((k..poly.coefficients.len()).step_by(2))?.compact(ctx)?;
        Poly::from_sorted(ring, poly.monomials.duplicate()?, ring.widen(numbers, ctx)?, ctx)
    };
    let sum_with_trace = |first: &Poly| {
        let trace = constant::times_fraction(&coordinate(1)?, &-Rational::from((b, a)), "the conjugate", ctx)?;
        Poly::sum(ring, &[first, &trace], ctx)
    };
    match part {
        ComplexPart::Imaginary if b.is_zero() && a == c => coordinate(1),
        ComplexPart::Imaginary => Err(undefined("the imaginary part")),
        ComplexPart::Real if b.is_zero() => coordinate(0),
        ComplexPart::Real => {
            let twice = sum_with_trace(&times(&coordinate(0)?, &constant::integer(ring, 2, ctx)?, ctx)?)?;
            let twice = if *ring.base() == Base::Integers { constant::ascend(&twice, ctx)? } else { twice };
            let half = constant::times_fraction(&twice, &(1, 2).into(), "the real part", ctx)?;
            constant::descend(half, ring, || undefined("this real part"), ctx)
        }
        ComplexPart::Conjugate => {
            // No product takes part, so an infinite part leaves the other alone.
            let both = [&poly.coefficients, &poly.coefficients.negated(ring, ctx)?];
            let both = crate::ring::coefficients::Coefficients::concatenate(&both, ctx)?;
            let len = poly.coefficients.len();
            let flipped = Poly::new(ring, poly.monomials.duplicate()?, both.select((0..len).map(|k| k + k % 2 * len))?);
            if b.is_zero() { Ok(flipped) } else { sum_with_trace(&flipped) }
        }
    }
}

fn of_real(poly: &Poly, part: ComplexPart, ctx: Context) -> Result<Poly> {
    if part == ComplexPart::Imaginary { Poly::zero(&poly.ring) } else { poly.duplicate(ctx) }
}
