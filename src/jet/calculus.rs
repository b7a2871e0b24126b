//! Operations on each term by itself.

use super::quotient::Quotient;
use crate::arith::integers::Integers;
use crate::arith::integers::scaling::TILE;
use crate::arith::inverses::Inverses;
use crate::error::{Result, error};
use crate::ops::constant::or_undefined;
use crate::poly::Poly;
use crate::poly::truncation::Truncation;
use crate::ring::base::Base;
use crate::ring::coefficients::Coefficients::{Doubles, Exact};
use crate::ring::scalar::Scalar;
use crate::sys::context::Context;
use crate::sys::{memory, progress};
use rug::Integer;
use std::borrow::Cow;

/// The terms of one weighted degree.
pub fn homogeneous_part<'a>(
    poly: &'a Poly,
    degree: i64,
    weights: Option<&[u64]>,
    ctx: Context,
) -> Result<Cow<'a, Poly>> {
    let grading = weights.map_or(Truncation::Degree(0), |weights| Truncation::Weighted(0, weights));
    grading.check(poly.ring.nvars())?;
    let (degrees, clamped) = (poly.weighted_degrees(grading, ctx)?, degree == i64::MIN || degree == i64::MAX);
    poly.filter(
        |term| {
            degrees[term] == degree
                && (!clamped || grading.degree(poly.monomials.exponents(term).map(i128::from)) == degree)
        },
        ctx,
    )
}

/// Each term times its own integer.
pub fn weighted(poly: &Poly, factor: impl Fn(usize) -> i64, ctx: Context) -> Result<Poly> {
    let (ring, width, _held) = (&poly.ring, poly.ring.degree(), ctx.reserve(poly.bytes())?);
    let coefficients = match &poly.coefficients {
        Exact(values, denominator) => {
            let (mut out, mut factors) = (Integers::with_capacity(values.len())?, Vec::new());
            for first in (0..values.len()).step_by(TILE) {
                progress::poll(first)?;
                let indices = first..values.len().min(first + TILE);
                factors.clear();
                factors.extend(indices.clone().map(|index| factor(index / width)));
                out.extend_scaled(values, &values.handles()[indices], &factors, ring.reducer(), ctx)?;
            }
            Exact(out, denominator.clone()).compact(ctx)?
        }
        Doubles(values) if (0..poly.len()).all(|term| factor(term).unsigned_abs() <= 1 << f64::MANTISSA_DIGITS) => {
            let product = |x: f64, y: f64| ctx.floats().watch(x * y, [x, y]);
            Doubles(memory::collect(
                values.iter().enumerate().map(|(index, &x)| product(x, factor(index / width) as f64)),
            )?)
        }
        _ => {
            return each_scalar(poly, ctx, |term, value| value.times_fraction(&factor(term).into(), ring.base(), ctx));
        }
    };
    Poly::from_sorted(ring, poly.monomials.duplicate()?, coefficients, ctx)
}

/// `change(term, coordinate)` of each coordinate.
fn each_scalar(poly: &Poly, ctx: Context, change: impl Fn(usize, Scalar) -> Result<Scalar>) -> Result<Poly> {
    let (ring, mut list, mut meter) = (&poly.ring, Scalar::empty_list(&poly.ring), memory::Meter::default());
    let _held = ctx.reserve(2.0 * poly.bytes())?;
    for index in 0..poly.coefficients.len() {
        meter.admit(128.0 + poly.coefficients.bytes_at(index))?;
        change(index / ring.degree(), Scalar::at(ring, &poly.coefficients, index))?.push_to(&mut list)?;
    }
    Poly::from_sorted(ring, poly.monomials.duplicate()?, ring.import(list, ctx)?, ctx)
}

pub fn derivative(poly: &Poly, variable: usize, ctx: Context) -> Result<Poly> {
    let exponent = poly.exponent_of(variable)?;
    let multiples = poly.times_exponents(variable, ctx)?.map(Ok).unwrap_or_else(|| {
        // Terms without the variable go first, since 0 times an infinity would stay.
        let terms = poly.filter(|term| exponent(term) != 0, ctx)?;
        weighted(&terms, terms.exponent_of(variable)?, ctx)
    });
    multiples?.stretched(1, |v| -i64::from(v == variable))
}

/// The antiderivative that has no term without the variable.
pub fn integral(poly: &Poly, variable: usize, ctx: Context) -> Result<Poly> {
    let (exponent, base) = (poly.exponent_of(variable)?, poly.ring.base());
    let divided = each_scalar(poly, ctx, |term, value| {
        let divisor = i128::from(exponent(term)) + 1;
        let undefined = || {
            let name = &poly.ring.names()[variable];
            error!(Domain, "the integral in {name} divides a coefficient by {divisor}, which {base} cannot")
        };
        if divisor == 0 {
            return Err(undefined());
        }
        or_undefined(value.times_fraction(&(1, divisor).into(), base, ctx), undefined)
    })?;
    divided.stretched(1, |v| (v == variable).into())
}

/// θ: each term times its degree.
pub fn euler(quotient: Quotient, poly: &Poly, ctx: Context) -> Result<Poly> {
    // Terms of degree 0 go first, since 0 times an infinity would stay.
    let positive = quotient.part(poly, 1, ctx)?;
    let degrees = quotient.degrees(&positive, ctx)?;
    weighted(&positive, |term| degrees[term], ctx)
}

/// Each term over its degree, which is a positive unit.
pub fn undo_euler(quotient: Quotient, poly: &Poly, ctx: Context) -> Result<Poly> {
    let (ring, degrees) = (&poly.ring, quotient.degrees(poly, ctx)?);
    if let Some(n) = ring.reducer().word() {
        let mut inverses = Inverses::new(n);
        inverses.expect(poly.len());
        let factors =
            memory::try_collect(degrees.iter().map(|&degree| Ok(inverses.of(degree as u64)?.expect("it is a unit"))))?;
        return weighted(poly, |term| factors[term], ctx);
    }
    // The degrees below d have a common multiple of about 1.44·d bits. Beside long numerators that beats their gcds.
    let (top, width) = (degrees.iter().copied().max().unwrap_or(1), ring.degree());
    if let (Base::Rationals, Exact(values, denominator)) = (ring.base(), &poly.coefficients)
        && top as f64 <= 256.0 * values.mean_limbs()
    {
        let _held = ctx.reserve(poly.bytes() + values.len() as f64 * top as f64 / 4.0)?;
        let (mut out, common) =
            (Integers::with_capacity(values.len())?, (1..=top as u32).fold(Integer::from(1), Integer::lcm_u));
        for (index, int) in values.iter().enumerate() {
            progress::poll(index)?;
            out.push_integer(&(common.clone().div_exact_u(degrees[index / width] as u32) * &*int.as_integer()))?;
        }
        let denominator = denominator.iter().fold(common, |common, own| common * own);
        return Ok(Poly::new(ring, poly.monomials.duplicate()?, Exact(out, Some(denominator)).compact(ctx)?));
    }
    each_scalar(poly, ctx, |term, value| match value {
        Scalar::Double(x) => Ok(Scalar::Double(ctx.floats().watch(x / degrees[term] as f64, [x, 1.0]))),
        value => value.times_fraction(&(1, degrees[term]).into(), ring.base(), ctx),
    })
}
