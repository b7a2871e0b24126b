//! Powers. That of a short polynomial f satisfies f·θg = k·θf·g, at a step for each term of f and of the result.
//! Otherwise each doubling of the exponent is one square or a run of products with the base, whichever the planner prices
//! lower: squares win on dense powers, where they are transforms, and the base on sparse ones.

use super::recurrence::{Outcome, Recurrence, Relation, Summand};
use crate::arith::integers::Integers;
use crate::arith::power::by_squaring;
use crate::arith::primes::ntt_prime;
use crate::dense::grid::Simplex;
use crate::error::Result;
use crate::poly::layout::BitField;
use crate::poly::truncation::Truncation;
use crate::poly::{Poly, exponent_overflow};
use crate::ring::base::Base;
use crate::ring::coefficients::Coefficients;
use crate::ring::limits::check_integer_memory;
use crate::ring::scalar::Scalar;
use crate::select;
use crate::select::settings::{Algorithm, Settings};
use crate::sys::context::Context;
use crate::sys::memory;
use rug::Integer;

/// The most variables and terms that are examined for the dimension of the support.
const DIMENSION_VARIABLES: usize = 32;
const DIMENSION_TERMS: usize = 256;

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
    if settings.algorithm == Algorithm::Auto
        && let Some(power) = by_recurrence(base, exponent, ctx)?
    {
        return Ok(power);
    }
    let mut power = base.duplicate(ctx)?;
    for bit in (0..exponent.ilog2()).rev() {
        // A doubling is taken to cost four times the one before.
        let (reached, odd) = (exponent >> (bit + 1), exponent >> bit & 1 == 1);
        let share = 0.75 / 4_f64.powi(bit as i32);
        let cost = |other: &Poly| {
            // The order of the products changes how floats round.
            let ctx = if ring.precision().is_some() { ctx.reproducible().portable() } else { ctx };
            select::forecast([&power, other], Truncation::None, settings, ctx).map(|forecast| forecast.cost)
        };
        // The powers grow along the run, by a factor that is taken as 4 on average.
        if reached > 1 && 4.0 * reached as f64 * (cost(base)? + 1000.0) < cost(&power)? {
            for _ in 0..reached {
                power = multiply(&power, base, 0.8 * share / reached as f64)?;
            }
        } else {
            power = multiply(&power, &power, 0.8 * share)?;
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

/// Refuses a power whose size, short of cancellation, is past the limits. The e-th power of a
/// support of dimension d has at least C(e + d, d) terms.
pub fn foresee(base: &Poly, exponent: u64, ctx: Context) -> Result<()> {
    match (base.len(), base.ring.degree()) {
        (0, _) => return Ok(()),
        (1, 1) => return Scalar::at(&base.ring, &base.coefficients, 0).foresee_power(exponent, base.ring.base(), ctx),
        (1, _) if base.ring.base().modulus().is_none() => return foresee_algebraic(base, exponent, ctx),
        _ => {}
    }
    let mut bits = 64.0 * base.ring.degree() as f64;
    if let (Coefficients::Exact(values, denominator), None) = (&base.coefficients, base.ring.base().modulus()) {
        // The Euclidean norm of a power is at least that power of the norm. Roots of unity in an
        // extension do not grow, so there the products' own checks are relied on.
        let growth = if base.ring.degree() == 1 { values.norms(ctx).log_euclidean } else { 0.0 };
        let denominator = denominator.as_ref().map_or(0.0, |d| f64::from(d.significant_bits() - 1));
        check_integer_memory(exponent as f64 * growth.max(denominator), ctx)?;
        bits = bits.max(exponent as f64 * growth / 2.0);
    }
    ctx.check_memory(Simplex::size(dimension(base), exponent) * (8.0 + bits / 8.0))
}

/// The same for the coefficient of one term, in an extension of ZZ or QQ. Its powers stay small if it is a root of
/// unity, and grow slowly if it differs from one by a nilpotent element. Otherwise their bits are in proportion to the
/// exponent, which a few squares show.
fn foresee_algebraic(term: &Poly, exponent: u64, ctx: Context) -> Result<()> {
    /// A square that adds this many bits, and nearly twice as many as the one before, is taken to show that growth.
    const TELLING_BITS: f64 = 512.0;
    let (ring, degree) = (&term.ring, term.ring.degree());
    let mut power = Poly::from_coordinates_of_constant(ring, term.coefficients.select(0..degree)?, ctx)?;
    let (mut bits, mut gains) = (0.0, [f64::INFINITY; 3]);
    for reached in (1..(exponent / 4).max(1).ilog2()).map(|squares| (1_u64 << squares) as f64) {
        power = crate::mul::multiply(&power, &power, Truncation::None, &Settings::default(), ctx)?;
        let now = (0..power.coefficients.len()).map(|k| 8.0 * power.coefficients.bytes_at(k)).fold(0.0, f64::max);
        (bits, gains) = (now, [gains[1], gains[2], now - bits]);
        // Until the exponent passes the degree, a nilpotent part grows as fast.
        let is_steady = reached >= 2.0 * degree as f64 && gains.windows(2).all(|pair| pair[1] >= 1.75 * pair[0]);
        if is_steady && gains[2] >= TELLING_BITS {
            // A product packs all coordinates into one integer.
            return check_integer_memory(degree as f64 * exponent as f64 * gains[2] / (reached / 2.0), ctx);
        }
    }
    Ok(())
}

/// A lower bound on the affine dimension of the support, by elimination modulo a prime.
fn dimension(poly: &Poly) -> usize {
    let (prime, keys) = (ntt_prime(0), poly.monomials.view());
    let fields: Vec<_> = poly.layout().varying().map(|(_, field)| field).take(DIMENSION_VARIABLES).collect();
    let mut basis: Vec<(usize, Vec<f64>)> = Vec::new();
    for key in keys.iter().skip(1).step_by(keys.len().div_ceil(DIMENSION_TERMS)) {
        let difference = |field: &&BitField| {
            prime.reduce(prime.residue(field.coordinate(key)) - prime.residue(field.coordinate(keys.get(0))))
        };
        let mut row: Vec<f64> = fields.iter().map(difference).collect();
        for (pivot, other) in &basis {
            let factor = row[*pivot];
            row.iter_mut()
                .zip(other)
                .for_each(|(x, &y)| *x = prime.reduce(prime.mul(*x, other[*pivot]) - prime.mul(y, factor)));
        }
        basis.extend(row.iter().position(|&x| x != 0.0).map(|pivot| (pivot, row)));
        if basis.len() == fields.len() {
            break;
        }
    }
    basis.len()
}
