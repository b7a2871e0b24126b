//! Shows that a division fails without its quotient. If b divides a, so do their images in one variable and modulo a
//! prime. The remainder there crosses each long gap between the terms of a by one power.

use super::{Division, blocks, has_unit_at};
use crate::arith::power::by_squaring;
use crate::arith::primes::next_prime;
use crate::error::{ErrorKind, Result};
use crate::ops::constant::{self, times};
use crate::ops::conversion::convert;
use crate::ops::recurrence::Outcome;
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

/// The ring modulo a random prime.
fn reduced(ring: &Ring, random: &mut Random) -> Result<Ring> {
    let base = Base::Modular { n: next_prime(1 << 60 | random.below(1 << 60)).into(), field: true };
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

/// It also fails if the image shows that the quotient cannot fit the memory.
pub fn refutes(a: &Poly, b: &Poly, settings: &Settings, ctx: Context) -> Result<bool> {
    let mut random = Random::unpredictable();
    let mut test = || {
        if a.ring.base().modulus().is_none() {
            let ring = reduced(&a.ring, &mut random)?;
            return refutes(&convert(&ring, a, ctx)?, &convert(&ring, b, ctx)?, settings, ctx);
        }
        let (line, mut least_terms) = (a.ring.with_variables(1)?, 0.0_f64);
        for variable in variables(a, b) {
            let largest = a.ring.base().modulus().and_then(|n| n.to_i64()).unwrap_or(i64::MAX) as u64 - 1;
            let value = |v| {
                if v == variable {
                    Poly::variable(&line, 0, ctx)
                } else {
                    constant::integer(&line, 1 + random.below(largest) as i64, ctx)
                }
            };
            let values = memory::try_collect((0..a.ring.nvars()).map(value))?;
            let image = |poly: &Poly| {
                let mut image = substitute(poly, &values.iter().collect::<Vec<_>>(), settings, ctx)?;
                let field = &mut image.monomials.layout.fields[0];
                Ok((field.top().checked_sub(field.base)).map(|_| field.base = 0).map(|()| image))
            };
            let (Some(a), Some(b)) = (image(a)?, image(b)?) else { continue };
            if b.len() > 1 && has_unit_at(&b, 0, ctx)? && has_unit_at(&b, b.len() - 1, ctx)? {
                let (is_divisible, terms) = Modulus { b: &b, settings, ctx }.divides(&a)?;
                if !is_divisible {
                    return Ok(true);
                }
                least_terms = least_terms.max(terms);
            }
        }
        ctx.check_memory(16.0 * least_terms).map(|()| false)
    };
    // A denominator, or a value with a negative exponent, may have no inverse in the image.
    test().or_else(
        |error| if matches!(error.kind(), ErrorKind::Domain | ErrorKind::Argument) { Ok(false) } else { Err(error) },
    )
}

/// A polynomial in one variable, with a constant term.
struct Modulus<'a> {
    b: &'a Poly,
    settings: &'a Settings,
    ctx: Context<'a>,
}

impl Modulus<'_> {
    fn remainder(&self, a: Poly) -> Result<Poly> {
        let (&Self { b, settings, ctx }, top) = (self, |poly: &Poly| poly.layout().fields[0].top());
        if top(&a) < top(b) {
            return Ok(a);
        }
        let division = Division { a: &a, b, ranges: vec![(0, top(&a) - top(b))], settings };
        let Outcome::Solved(quotient) = blocks::from_corner(&division, (&[-1], 0), None, f64::INFINITY, ctx)? else {
            unreachable!("the leading coefficient is a unit, and the degrees are small")
        };
        Poly::difference(&a, &times(&quotient, b, ctx)?, ctx)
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

    /// With a lower bound on the terms of the quotient: across a gap, it has one in each stretch as long as the divisor.
    fn divides(&self, a: &Poly) -> Result<(bool, f64)> {
        let (ctx, ring, degree, exponent) = (self.ctx, &a.ring, self.b.layout().fields[0].top(), a.exponent_of(0)?);
        // The terms so far are `rest` times x^`at`, modulo b.
        let (mut rest, mut at, mut first, mut terms) = (Poly::zero(ring)?, exponent(0), 0, 0.0);
        while first < a.len() {
            // A run of terms, which is divided as it is. Ending at a gap, it cuts no multiple of b by one term in two.
            let is_far = |&term: &usize| (exponent(first) - exponent(term)) as f64 > longest_run(self.b, 0);
            let after_gap = |far| (first + 1..=far).rfind(|&term| exponent(term - 1) - exponent(term) > degree);
            let end = (first + 1..a.len()).find(is_far).map_or(a.len(), |far| after_gap(far).unwrap_or(far));
            let low = exponent(end - 1);
            if !rest.is_empty() {
                terms += ((exponent(first - 1) - exponent(first)) / degree - 1) as f64;
            }
            // x is a unit modulo b, so a run that b divides changes nothing.
            let own = self.remainder(a.slice(first..end, ctx)?.shifted(|_| -low, ctx)?)?;
            if !own.is_empty() {
                (rest, at) = (Poly::sum(ring, &[&self.raised(rest, at - low)?, &own], ctx)?, low);
            }
            first = end;
        }
        Ok((rest.is_empty(), terms))
    }
}
