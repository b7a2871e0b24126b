//! Operations on each term by itself.

use crate::arith::digits::SignedSum;
use crate::arith::integers::{Int, Integers};
use crate::error::{Result, error};
use crate::ops::constant::or_undefined;
use crate::poly::Poly;
use crate::poly::truncation::Truncation;
use crate::ring::coefficients::Coefficients::{Doubles, Exact};
use crate::ring::scalar::Scalar;
use crate::sys::context::Context;
use crate::sys::{memory, progress};
use rug::{Assign, Integer};
use std::borrow::Cow;

/// Each term's weighted degree, clamped to a word.
pub fn degrees(poly: &Poly, truncation: Truncation, ctx: Context) -> Result<Vec<i64>> {
    let fields = || poly.layout().fields.iter().enumerate().map(|(v, field)| (truncation.weight(v), field));
    let reach: f64 =
        fields().map(|(weight, field)| weight as f64 * (field.base as f64).abs().max((field.top() as f64).abs())).sum();
    ctx.check_memory(16.0 * poly.len() as f64)?;
    if reach >= 4e18 {
        let degree = |term: usize| truncation.degree(poly.monomials.exponents(term).map(i128::from));
        return memory::collect((0..poly.len()).map(|term| degree(term).clamp(&i64::MIN, &i64::MAX).to_i64_wrapping()));
    }
    let corner: i64 = fields().map(|(weight, field)| field.base.wrapping_mul(weight as i64)).sum();
    let weights: Vec<u64> = fields().map(|(weight, field)| weight * field.stride()).collect();
    memory::map(&poly.monomials.view().linear_form(poly.layout(), &weights, ctx)?, 0.5, ctx, |degree| {
        corner + degree as i64
    })
}

pub fn truncate<'a>(poly: &'a Poly, truncation: Truncation, ctx: Context) -> Result<Cow<'a, Poly>> {
    truncation.check(poly.ring.nvars())?;
    match truncation.degree_bound() {
        Some(bound) => {
            degrees(poly, truncation, ctx).and_then(|degrees| poly.filter(|term| degrees[term] < bound, ctx))
        }
        None => poly.filter(|term| truncation.keeps(poly.monomials.exponents(term).map(i128::from)), ctx),
    }
}

/// The terms of one weighted degree.
pub fn homogeneous_part<'a>(
    poly: &'a Poly,
    degree: i64,
    weights: Option<&[u64]>,
    ctx: Context,
) -> Result<Cow<'a, Poly>> {
    let grading = weights.map_or(Truncation::Degree(0), |weights| Truncation::Weighted(0, weights));
    grading.check(poly.ring.nvars())?;
    let (degrees, clamped) = (degrees(poly, grading, ctx)?, degree == i64::MIN || degree == i64::MAX);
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
            let (mut out, mut sum, mut integer) =
                (Integers::with_capacity(values.len())?, SignedSum::default(), Integer::new());
            for (index, int) in values.iter().enumerate() {
                progress::poll(index)?;
                integer.assign(factor(index / width));
                let (negative, magnitude) = sum.product(int, Int::of(&integer))?;
                ring.reducer().store(negative, magnitude, &mut out)?;
            }
            Exact(out, denominator.clone()).compact(ctx)?
        }
        Doubles(values) if (0..values.len()).all(|term| factor(term).unsigned_abs() <= 1 << f64::MANTISSA_DIGITS) => {
            let product = |x: f64, y: f64| ctx.floats().watch(x * y, [x, y]);
            Doubles(memory::collect(values.iter().enumerate().map(|(term, &x)| product(x, factor(term) as f64)))?)
        }
        _ => {
            return each_scalar(poly, ctx, |term, value| value.times_fraction(&factor(term).into(), ring.base(), ctx));
        }
    };
    Poly::from_sorted(ring, poly.monomials.select(0..poly.len())?, coefficients, ctx)
}

/// `change(term, coordinate)` of each coordinate.
fn each_scalar(poly: &Poly, ctx: Context, change: impl Fn(usize, Scalar) -> Result<Scalar>) -> Result<Poly> {
    let (ring, mut list, mut meter) = (&poly.ring, Scalar::empty_list(&poly.ring), memory::Meter::default());
    let _held = ctx.reserve(2.0 * poly.bytes())?;
    for index in 0..poly.coefficients.len() {
        meter.admit(128.0 + poly.coefficients.bytes_at(index))?;
        change(index / ring.degree(), Scalar::at(ring, &poly.coefficients, index))?.push_to(&mut list)?;
    }
    Poly::from_sorted(ring, poly.monomials.select(0..poly.len())?, ring.import(list, ctx)?, ctx)
}

fn exponent_of(poly: &Poly, variable: usize) -> Result<impl Fn(usize) -> i64> {
    let field = poly.layout().fields.get(variable);
    let field =
        field.ok_or_else(|| error!(Argument, "variable {variable} was asked of a ring with {}", poly.ring.nvars()))?;
    Ok(|term: usize| field.exponent(field.coordinate(poly.monomials.view().get(term))))
}

pub fn derivative(poly: &Poly, variable: usize, ctx: Context) -> Result<Poly> {
    let exponent = exponent_of(poly, variable)?;
    // Terms without the variable go first, since 0 times an infinity would stay.
    let terms = poly.filter(|term| exponent(term) != 0, ctx)?;
    weighted(&terms, exponent_of(&terms, variable)?, ctx)?.stretched(1, |v| -i64::from(v == variable))
}

/// The antiderivative that has no term without the variable.
pub fn integral(poly: &Poly, variable: usize, ctx: Context) -> Result<Poly> {
    let (exponent, base) = (exponent_of(poly, variable)?, poly.ring.base());
    let divided = each_scalar(poly, ctx, |term, value| {
        let divisor = Integer::from(exponent(term)) + 1_u32;
        let undefined = || {
            let name = &poly.ring.names()[variable];
            error!(Domain, "the integral in {name} divides a coefficient by {divisor}, which {base} cannot")
        };
        if divisor.is_zero() {
            return Err(undefined());
        }
        or_undefined(value.times_fraction(&(1, divisor.clone()).into(), base, ctx), undefined)
    })?;
    divided.stretched(1, |v| (v == variable).into())
}
