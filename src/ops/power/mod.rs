//! Powers. That of a short polynomial f satisfies f·θg = k·θf·g, at a step for each term of f and of the result. One
//! that fills its box takes a single transform ([`line`]). Otherwise each doubling of the exponent is one square or a run
//! of products with the base, whichever the planner prices lower: squares win on dense powers, and the base on sparse ones.

mod line;
mod size;

use super::recurrence::{Outcome, Recurrence, Relation, Summand};
use crate::arith::integers::Integers;
use crate::arith::power::by_squaring;
use crate::dense::grid::Simplex;
use crate::error::Result;
use crate::poly::layout::BitField;
use crate::poly::truncation::Truncation;
use crate::poly::{Poly, exponent_overflow};
use crate::ring::base::Base;
use crate::ring::coefficients::Coefficients;
use crate::ring::scalar::Scalar;
use crate::select;
use crate::select::settings::{Algorithm, Settings};
use crate::sys::context::Context;
use crate::sys::memory;
use rug::Integer;
use size::dimension;
pub use size::foresee;

pub fn power(base: &Poly, exponent: u64, settings: &Settings, ctx: Context) -> Result<Poly> {
    let multiply = |a: &Poly, b: &Poly, share: f64| {
        let _held = ctx.reserve(a.bytes())?;
        let product = ctx.stage(share, |ctx| crate::mul::multiply(a, b, Truncation::None, settings, ctx))?;
        product.without_negligible_terms(ctx)
    };
    let ring = &base.ring;
    if exponent == 0 {
        return Poly::one(ring, ctx);
    }
    if exponent == 1 || base.is_empty() {
        return base.duplicate(ctx);
    }
    if matches!(&base.coefficients, Coefficients::Exact(values, None) if values.all_inline() == Some(&[1])) {
        return base.duplicate(ctx)?.stretched(exponent, |_| 0);
    }
    if ring.domain().is_integral() {
        let fits = |e: i64| i64::try_from(i128::from(e) * i128::from(exponent)).is_ok();
        if let Some(variable) = base.layout().fields.iter().position(|field| !fits(field.base) || !fits(field.top())) {
            return Err(exponent_overflow(ring, variable));
        }
    }
    // In characteristic p, f^p is the sum of the p-th powers of its terms.
    if let Some(p) = ring.domain().prime().and_then(|p| p.to_u64()).filter(|&p| p <= exponent) {
        let digits = std::iter::successors(Some(exponent), |rest| Some(rest / p).filter(|&rest| rest > 0));
        let sizes = digits.map(|rest| Simplex::size(dimension(base), rest % p));
        // The digits' powers cannot collide if each stays below the next one's stride.
        let widest = base.layout().fields.iter().map(|field| field.span).max().unwrap_or(0);
        if ring.domain().is_integral() {
            ctx.check_memory(16.0 * if widest <= 1 { sizes.product() } else { sizes.fold(1.0, f64::max) })?;
        }
        let high =
            ctx.stage(0.2, |ctx| power(&frobenius(base, p, ctx)?, exponent / p, settings, ctx))?.stretched(p, |_| 0)?;
        return multiply(&high, &ctx.stage(0.1, |ctx| power(base, exponent % p, settings, ctx))?, 0.7);
    }
    if base.len() == 1 && ring.degree() == 1 {
        let mut coefficient = Scalar::empty_list(ring);
        Scalar::at(ring, &base.coefficients, 0).pow(exponent, ring.base(), ctx)?.push_to(&mut coefficient)?;
        let coefficient = Poly::constant(ring, coefficient, ctx)?;
        return if coefficient.is_empty() {
            Ok(coefficient)
        } else {
            Poly { coefficients: coefficient.coefficients, ..base.clone() }.stretched(exponent, |_| 0)
        };
    }
    foresee(base, exponent, ctx)?;
    if settings.algorithm == Algorithm::Auto {
        if let Some(power) = by_recurrence(base, exponent, ctx)? {
            return Ok(power);
        } else if let Some(power) = line::by_transform(base, exponent, ctx)? {
            return Ok(power);
        }
    }
    let mut power = base.duplicate(ctx)?;
    for bit in (0..exponent.ilog2()).rev() {
        // A doubling is taken to cost four times the one before.
        let (reached, odd) = (exponent >> (bit + 1), exponent >> bit & 1 == 1);
        let share = 0.75 / 4_f64.powi(bit as i32);
        let forecast = |other: &Poly| {
            // The order of the products changes how floats round.
            let ctx = if ring.precision().is_some() { ctx.reproducible().portable() } else { ctx };
            select::forecast([&power, other], Truncation::None, settings, ctx)
        };
        // The powers grow from here on, by a factor that is taken as 4 on average.
        let prices = (reached > 1).then(|| Ok((4.0 * (forecast(base)?.cost + 1000.0), forecast(&power)?)));
        match prices.transpose()? {
            Some((step, square)) if reached as f64 * step < square.cost => {
                for _ in 0..reached {
                    power = multiply(&power, base, 0.8 * share / reached as f64)?;
                }
            }
            // By a transform, a product costs half as much again as a square, and the base then meets the smaller power.
            Some((step, square)) if odd && square.algorithm.transforms() && 2.0 * step > square.cost => {
                power = multiply(&multiply(&power, base, 0.2 * share)?, &power, 0.8 * share)?;
                continue;
            }
            _ => power = multiply(&power, &power, 0.8 * share)?,
        }
        if odd {
            power = multiply(&power, base, 0.2 * share)?;
        }
    }
    Ok(power)
}

/// Each coefficient to the power p. That fixes the base, so it is linear in the coordinates.
fn frobenius(poly: &Poly, p: u64, ctx: Context) -> Result<Poly> {
    let (ring, width) = (&poly.ring, poly.ring.degree());
    if width == 1 {
        return poly.duplicate(ctx);
    }
    let times = |a: &Poly, b: &Poly| crate::mul::multiply(a, b, Truncation::None, &Settings::default(), ctx);
    let image = by_squaring(Poly::one(ring, ctx)?, &Poly::generator(ring, ctx)?, &p.into(), times)?;
    (0..width).try_rfold(Poly::zero(ring)?, |sum, k| {
        let coordinates = ring.widen(poly.coefficients.select((k..poly.coefficients.len()).step_by(width))?, ctx)?;
        Poly::sum(
            ring,
            &[&times(&sum, &image)?, &Poly::from_sorted(ring, poly.monomials.duplicate()?, coordinates, ctx)?],
            ctx,
        )
    })
}

/// `None` if products are faster, or if the ring cannot divide by the degrees.
fn by_recurrence(base: &Poly, exponent: u64, ctx: Context) -> Result<Option<Poly>> {
    let (ring, terms) = (&base.ring, base.len() as f64);
    let (Coefficients::Exact(values, denominator), true) = (&base.coefficients, ring.domain().is_integral()) else {
        return Ok(None);
    };
    // Nanoseconds for each term of the result (the powers of the benchmark).
    let own = values.mean_limbs();
    let limbs =
        if ring.base().modulus().is_some() { own } else { 1.0 + exponent as f64 * values.norms(ctx).log_sum / 128.0 };
    let is_faster = terms * (8.0 + 0.7 * limbs * own) + 20.0 + 3.0 * limbs * own < 45.0 * limbs + 25.0;
    let is_word_or_exact = ring.base().modulus().is_none() || ring.reducer().word().is_some();
    if !is_faster || !is_word_or_exact || (exponent as f64) < terms.max(4.0) || exponent > i64::MAX as u64 {
        return Ok(None);
    }
    let corner = memory::collect(base.monomials.exponents(0))?;
    let ends = |(field, &e): (&BitField, &i64)| {
        let end = |end: i64| end.checked_sub(e)?.checked_mul(exponent as i64);
        end(field.base).zip(end(field.top()))
    };
    let ranges: Option<Vec<_>> = base.layout().fields.iter().zip(&corner).map(ends).collect();
    let (Some(ranges), Some(weights)) = (ranges, base.corner_weights(0)?) else { return Ok(None) };
    let Some(degrees) = base.degrees_by(&weights, ctx)? else { return Ok(None) };
    let bound = degrees
        .iter()
        .map(|degree| degree - degrees[0])
        .max()
        .and_then(|top| top.checked_mul(exponent as i64)?.checked_add(1));
    let Some(bound) = bound.filter(|&bound| ring.base().modulus().is_none_or(|p| *p >= bound)) else { return Ok(None) };

    let own_ring = if *ring.base() == Base::Rationals { ring.over_integers()? } else { ring.clone() };
    let numerators = |values: Integers| Coefficients::Exact(values, None);
    let factor = &Poly::new(&own_ring, base.monomials.duplicate()?, numerators(values.slice(0..base.len())?));
    let (first, lead) = (factor.coefficient_at(0, &own_ring, ctx)?, values.get(0).to_integer());
    let source = &power(&first, exponent, &Settings::default(), ctx)?;
    let (scale, factor, lead) = match ring.base().modulus() {
        None => (first, factor, &lead),
        Some(n) => {
            let inverse = power(&first, n.to_u64_wrapping() - 2, &Settings::default(), ctx)?;
            (
                Poly::one(ring, ctx)?,
                &crate::mul::multiply(factor, &inverse, Truncation::None, &Settings::default(), ctx)?,
                Integer::ONE,
            )
        }
    };
    let summands = vec![Summand { factor, unknown: 0, multiple: [0, exponent as i64, -1] }];
    let (relations, gradings) = (&[Relation { source, scale: &scale, summands }], [Some((&weights[..], bound)), None]);
    let recurrence =
        Recurrence { relations, lead, by_degree: true, gradings, descends: true, ..Recurrence::on(&ranges, &corner) };
    let Outcome::Solved(Poly { monomials, coefficients: Coefficients::Exact(values, _), .. }) =
        recurrence.solve(ctx)?
    else {
        return Ok(None);
    };
    // A power of a primitive polynomial is primitive, so a reduced denominator stays so.
    let denominator = denominator.clone().map(|own| crate::arith::huge::pow(own, exponent as u32, ctx)).transpose()?;
    Poly::new(ring, monomials, Coefficients::Exact(values, denominator))
        .stretched(1, |v| corner[v] * exponent as i64)
        .map(Some)
}
