//! Shows that a division fails without its quotient. If b divides a, so do their images in one variable and modulo a
//! prime. The remainder there crosses each long gap between the terms of a by one power.

use super::remainder::divide_with_remainder;
use super::{has_unit_at, nilpotent_depth};
use crate::arith::power::by_squaring;
use crate::arith::primes::{is_prime, next_prime};
use crate::error::{ErrorKind, Result};
use crate::ops::constant::{self, times};
use crate::ops::conversion::convert;
use crate::ops::substitution::substitute;
use crate::poly::Poly;
use crate::ring::Ring;
use crate::ring::base::Base;
use crate::ring::extension::{self, Extension};
use crate::select::settings::Settings;
use crate::sys::context::Context;
use crate::sys::memory;
use crate::sys::random::Random;
use rug::Rational;

/// The widest image of the divisor, and the most variables that are tried.
const MAX_DEGREE: u64 = 1 << 20;
const MAX_VARIABLES: usize = 4;
/// Nanoseconds for any test, and for one exponent of a dense remainder.
const SETUP_COST: f64 = 20_000.0;
const EXPONENT_COST: f64 = 20.0;
/// Modulo a number of fewer bits, or a composite, constants for the other variables may well hide a remainder.
const LARGE_MODULUS_BITS: u32 = 24;
/// So many more images then send every variable to a power of one, with a random exponent up to the spread.
const CURVES: usize = 3;
const CURVE_SPREAD: u64 = 24;
/// A composite modulus is also replaced by its first few small prime factors.
const MAX_FACTORS: usize = 3;
const SMALL_FACTOR: u32 = 256;
/// A gap of more runs than this is crossed by a power.
const POWER_RUNS: f64 = 16.0;

fn width(poly: &Poly, variable: usize) -> u64 {
    poly.layout().fields[variable].top().abs_diff(poly.layout().fields[variable].base)
}

/// Those in which the quotient would be longest, with the quickest to test first.
fn variables(a: &Poly, b: &Poly) -> Vec<usize> {
    let mut variables: Vec<usize> = b.variables().filter(|&v| (1..=MAX_DEGREE).contains(&width(b, v))).collect();
    variables.sort_by_key(|&v| std::cmp::Reverse(width(a, v) / width(b, v)));
    variables.truncate(MAX_VARIABLES);
    variables.sort_by_key(|&v| width(a, v));
    variables
}

/// The exponents of a variable that one run of the dividend's terms spans.
fn longest_run(b: &Poly, variable: usize) -> f64 {
    8.0 * width(b, variable) as f64 + 1024.0
}

/// About the nanoseconds of [`refutes`] beyond a pass over the terms, where one run has a remainder. Each further one
/// takes a power, but if b divides a, then the quotient has terms all the way between them.
pub fn cost(a: &Poly, b: &Poly) -> f64 {
    let each = variables(a, b).into_iter().map(|v| EXPONENT_COST * longest_run(b, v).min(width(a, v) as f64));
    SETUP_COST + each.fold(f64::INFINITY, f64::min).min(1e9)
}

pub fn reduced(ring: &Ring, prime: u64) -> Result<Ring> {
    let base = Base::Modular { n: prime.into(), field: true };
    let extension = ring.extension().map(|own| {
        let modulus: Vec<Rational> = own.modulus().into_iter().map(Rational::from).collect();
        extension::monic(&base, &modulus).map(|modulus| Extension::new(&base, &own.generator, &modulus))
    });
    Ring::from_parts(
        base.clone(),
        extension.transpose()?,
        format!("{base}: {}", ring.coefficients()),
        ring.names().to_vec(),
    )
}

/// The powers of one variable that stand for those of the divisor's ring. Over a ring that is no field, they keep the
/// leading term in front, since its coefficient is a unit. `None` if the image of the divisor would be too wide.
fn curve(b: &Poly, random: &mut Random) -> Result<Option<Vec<u64>>> {
    let (mut powers, mut reach) = (memory::filled(b.ring.nvars(), 0)?, 0_u64);
    for (variable, power) in powers.iter_mut().enumerate().rev() {
        let must_lead = !b.ring.domain().is_over_field() && width(b, variable) > 0;
        *power = 1 + random.below(CURVE_SPREAD) + if must_lead { reach } else { 0 };
        reach = reach.saturating_add(power.saturating_mul(width(b, variable)));
        if reach > MAX_DEGREE {
            return Ok(None);
        }
    }
    Ok(Some(powers))
}

/// A denominator, or a value with a negative exponent, may have no inverse in an image, and its exponents may not fit.
fn or_unknown(terms: Result<Option<f64>>) -> Result<Option<f64>> {
    let is_undefined = |kind| matches!(kind, ErrorKind::Domain | ErrorKind::Argument | ErrorKind::Overflow);
    terms.or_else(|error| if is_undefined(error.kind()) { Ok(Some(0.0)) } else { Err(error) })
}

/// It also fails if an image shows that the quotient cannot fit the memory.
pub fn refutes(a: &Poly, b: &Poly, settings: &Settings, ctx: Context) -> Result<bool> {
    // An image may lose the terms with negative exponents, while its quotient keeps some.
    let has_poles = [a, b].iter().any(|poly| poly.layout().fields.iter().any(|field| field.base < 0));
    least_terms([a, b], has_poles, settings, ctx)?
        .map_or(Ok(true), |terms| ctx.check_memory(16.0 * terms).map(|()| false))
}

/// A lower bound on the terms of the quotient, from several images. `None` if one shows that there is no quotient.
fn least_terms([a, b]: [&Poly; 2], has_poles: bool, settings: &Settings, ctx: Context) -> Result<Option<f64>> {
    let (ring, mut random, mut least) = (&a.ring, Random::unpredictable(), 0.0_f64);
    let modulo = |prime: u64| {
        let own = reduced(ring, prime)?;
        least_terms([&convert(&own, a, ctx)?, &convert(&own, b, ctx)?], has_poles, settings, ctx)
    };
    let Some(modulus) = ring.base().modulus() else {
        return or_unknown(modulo(next_prime(1 << 60 | random.below(1 << 60))));
    };
    // A small factor of the modulus often keeps the first coefficient of an image from being a unit.
    let factors = (2..SMALL_FACTOR).filter(|&p| !ring.domain().is_over_field() && modulus.is_divisible_u(p));
    for prime in factors.map(u64::from).filter(|&p| is_prime(p)).take(MAX_FACTORS) {
        let Some(terms) = or_unknown(modulo(prime))? else { return Ok(None) };
        least = least.max(terms);
    }
    let axis = |variable: usize| memory::collect((0..ring.nvars()).map(|v| u64::from(v == variable)));
    let mut paths = memory::try_collect(variables(a, b).into_iter().map(axis))?;
    let is_weak = modulus.significant_bits() < LARGE_MODULUS_BITS || !ring.domain().is_over_field();
    if is_weak && a.variables().chain(b.variables()).any(|v| Some(v) != b.variables().next()) {
        for _ in 0..CURVES {
            paths.extend(curve(b, &mut random)?);
        }
    }
    let (line, largest) = (ring.with_variables(1)?, modulus.to_i64().unwrap_or(i64::MAX) - 1);
    for powers in paths {
        let values = memory::try_collect(powers.iter().map(|&power| match power {
            0 => constant::integer(&line, 1 + random.below(largest as u64) as i64, ctx),
            _ => Poly::variable(&line, 0, ctx)?.stretched(power, |_| 0),
        }))?;
        let found = quotient_terms([a, b], has_poles, &memory::collect(values.iter())?, settings, ctx);
        let Some(terms) = or_unknown(found)? else { return Ok(None) };
        least = least.max(terms);
    }
    Ok(Some(least))
}

/// The same, from its image at these values.
fn quotient_terms(
    operands: [&Poly; 2],
    has_poles: bool,
    values: &[&Poly],
    settings: &Settings,
    ctx: Context,
) -> Result<Option<f64>> {
    let image = |poly: &Poly| {
        let image = substitute(poly, values, settings, ctx)?;
        let low = image.layout().fields[0].base;
        Ok((image.lowered(|_| low)?, low))
    };
    let ((a, above), (b, below)) = (image(operands[0])?, image(operands[1])?);
    if a.is_empty() || b.len() <= 1 || !has_unit_at(&b, 0, ctx)? {
        return Ok(Some(0.0));
    }
    let depth = if has_unit_at(&b, b.len() - 1, ctx)? { 0 } else { nilpotent_depth(&b.ring) };
    let modulus = Modulus { b: &b, settled: depth.saturating_mul(b.layout().fields[0].top()), settings, ctx };
    modulus.quotient_terms(&a, if has_poles { i64::MAX } else { (above - below).max(0) })
}

/// A polynomial in one variable, with a constant term.
struct Modulus<'a> {
    b: &'a Poly,
    /// A remainder that this power of x does not take to 0, no power does. It is 0 if x is a unit.
    settled: i64,
    settings: &'a Settings,
    ctx: Context<'a>,
}

impl Modulus<'_> {
    fn remainder(&self, a: Poly) -> Result<Poly> {
        let (&Self { b, settings, ctx, .. }, top) = (self, |poly: &Poly| poly.layout().fields[0].top());
        if top(&a) < top(b) {
            return Ok(a);
        }
        Ok(divide_with_remainder(&a, b, settings, ctx)?.1)
    }

    /// `rest` times x^`distance`, modulo b.
    fn raised(&self, rest: Poly, distance: i64) -> Result<Poly> {
        let (ctx, ring) = (self.ctx, &self.b.ring);
        let mul = |a: &Poly, b: &Poly| self.remainder(times(a, b, ctx)?);
        if rest.is_empty() || distance as f64 <= POWER_RUNS * longest_run(self.b, 0) {
            return self.remainder(rest.stretched(1, |_| distance)?);
        }
        mul(&rest, &by_squaring(Poly::one(ring, ctx)?, &Poly::variable(ring, 0, ctx)?, &distance.into(), mul)?)
    }

    fn outlasts(&self, rest: &Poly, power: i64) -> Result<bool> {
        Ok(!self.raised(rest.duplicate(self.ctx)?, power.min(self.settled))?.is_empty())
    }

    /// A lower bound on the terms of a·x^`power`/b, if b divides that. Across a gap with a remainder, it has one in each
    /// stretch as long as the divisor.
    fn quotient_terms(&self, a: &Poly, power: i64) -> Result<Option<f64>> {
        let (ctx, ring, degree, exponent) = (self.ctx, &a.ring, self.b.layout().fields[0].top(), a.exponent_of(0)?);
        // The terms so far are `rest` times x^`at`, modulo b.
        let (mut rest, mut at, mut first, mut terms) = (Poly::zero(ring)?, exponent(0), 0, 0.0);
        while first < a.len() {
            // A run of terms, which is divided as it is. Ending at a gap, it cuts no multiple of b by one term in two.
            let is_far = |&term: &usize| (exponent(first) - exponent(term)) as f64 > longest_run(self.b, 0);
            let after_gap = |far| (first + 1..=far).rfind(|&term| exponent(term - 1) - exponent(term) > degree);
            let end = (first + 1..a.len()).find(is_far).map_or(a.len(), |far| after_gap(far).unwrap_or(far));
            let low = exponent(end - 1);
            if self.outlasts(&rest, i64::MAX)? {
                terms += ((exponent(first - 1) - exponent(first)) / degree - 1) as f64;
            }
            let own = self.remainder(a.slice(first..end, ctx)?.shifted(|_| -low, ctx)?)?;
            if !own.is_empty() {
                (rest, at) = (Poly::sum(ring, &[&self.raised(rest, at - low)?, &own], ctx)?, low);
            }
            first = end;
        }
        Ok((!self.outlasts(&rest, at.saturating_add(power))?).then_some(terms))
    }
}
