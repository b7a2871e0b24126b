//! Horner's rule in each variable in turn. Terms descend, so that takes one pass, and one product a term.

use super::collected::Collected;
use crate::error::{Result, error};
use crate::mul;
use crate::ops::constant::{self, no_inverse};
use crate::ops::power;
use crate::poly::Poly;
use crate::poly::monomials::Monomials;
use crate::poly::truncation::Truncation;
use crate::ring::scalar::Scalar;
use crate::select::settings::Settings;
use crate::sys::context::Context;
use crate::sys::progress;
use std::collections::HashMap;

/// Powers are kept for reuse until there are this many.
const KEPT_POWERS: usize = 1 << 12;

pub trait Values {
    type Value;
    fn coefficient(&self, term: usize, ctx: Context) -> Result<Self::Value>;
    fn power(&self, variable: usize, exponent: i128, ctx: Context) -> Result<Self::Value>;
    /// The least degree in the value of a variable.
    fn valuation(&self, _variable: usize) -> i64 {
        0
    }
    /// The result is yet to be multiplied by something of degree `later` or more.
    fn mul(&self, a: Self::Value, b: &Self::Value, later: i64, ctx: Context) -> Result<Self::Value>;
    fn add(&self, a: Self::Value, b: Self::Value, ctx: Context) -> Result<Self::Value>;
}

/// For at least one monomial.
pub fn horner<V: Values>(monomials: &Monomials, values: &V, ctx: Context) -> Result<V::Value> {
    let (fields, keys, mut powers) = (monomials.layout.varying().collect::<Vec<_>>(), monomials.view(), HashMap::new());
    // Multiplies by a power of the variable of one level, inside the brackets of a key.
    let mut shift = |sum: V::Value, level: usize, steps: u64, outer: usize, key: &[u64], ctx: Context| {
        if steps == 0 {
            return Ok(sum);
        }
        let (variable, field) = fields[level];
        let degrees = fields[..outer]
            .iter()
            .map(|(v, field)| i128::from(values.valuation(*v)) * i128::from(field.step * field.coordinate(key)));
        let later = degrees.fold(0, i128::saturating_add).min(i64::MAX.into()) as i64;
        if !powers.contains_key(&(level, steps)) {
            if powers.len() == KEPT_POWERS {
                powers.clear();
            }
            powers.insert((level, steps), values.power(variable, (steps * field.step).into(), ctx)?);
        }
        values.mul(sum, &powers[&(level, steps)], later, ctx)
    };
    // The open brackets' sums, with their levels.
    let mut open: Vec<(usize, V::Value)> = Vec::new();
    for term in 0..monomials.len() {
        progress::checkpoint()?;
        let (key, next) = (keys.get(term), (term + 1 < monomials.len()).then(|| keys.get(term + 1)));
        let differs = next.and_then(|next| {
            fields
                .iter()
                .position(|(_, field)| field.coordinate(key) != field.coordinate(next))
                .map(|level| (level, next))
        });
        let sum = ctx.stage(1.0 / monomials.len() as f64, |ctx| {
            let mut sum = values.coefficient(term, ctx)?;
            for level in (differs.map_or(0, |(level, _)| level)..fields.len()).rev() {
                if let Some((_, earlier)) = open.pop_if(|(other, _)| *other == level) {
                    sum = values.add(earlier, sum, ctx)?;
                }
                let (field, stays) = (fields[level].1, differs.filter(|(first, _)| *first == level));
                sum = match stays {
                    Some((_, next)) => {
                        shift(sum, level, field.coordinate(key) - field.coordinate(next), level + 1, next, ctx)?
                    }
                    None => shift(sum, level, field.coordinate(key), level, key, ctx)?,
                };
            }
            Ok(sum)
        })?;
        open.push((differs.map_or(0, |(level, _)| level), sum));
    }
    let (_, sum) = open.pop().expect("the last term closes every bracket");
    let mut corner = monomials.layout.fields.iter().enumerate().filter(|(_, field)| field.base != 0);
    corner.try_fold(sum, |sum, (variable, field)| {
        values.mul(sum, &values.power(variable, field.base.into(), ctx)?, 0, ctx)
    })
}

/// Elements of the base ring, which need no polynomials around them.
struct Numbers<'a> {
    poly: &'a Poly,
    point: &'a [&'a Poly],
}

impl Values for Numbers<'_> {
    type Value = Scalar;

    fn coefficient(&self, term: usize, _: Context) -> Result<Scalar> {
        Ok(Scalar::at(&self.poly.ring, &self.poly.coefficients, term))
    }

    fn power(&self, variable: usize, exponent: i128, ctx: Context) -> Result<Scalar> {
        let (ring, mut value) = (&self.poly.ring, self.point[variable]);
        let inverse = (exponent < 0).then(|| constant::inverse(value, &no_inverse(ring, variable), ctx)).transpose()?;
        value = inverse.as_ref().unwrap_or(value);
        let number = if value.is_empty() {
            Scalar::from_integer(ring.base(), 0.into())
        } else {
            Scalar::at(ring, &value.coefficients, 0)
        };
        number.pow(exponent.unsigned_abs() as u64, ring.base(), ctx)
    }

    fn mul(&self, a: Scalar, b: &Scalar, _: i64, ctx: Context) -> Result<Scalar> {
        a.times(b.clone(), self.poly.ring.base(), ctx)
    }

    fn add(&self, a: Scalar, b: Scalar, ctx: Context) -> Result<Scalar> {
        a.plus(b, self.poly.ring.base(), ctx)
    }
}

struct Polys<'a> {
    collected: &'a Collected<'a>,
    values: &'a [&'a Poly],
    settings: &'a Settings,
}

impl Values for Polys<'_> {
    type Value = Poly;

    fn coefficient(&self, term: usize, ctx: Context) -> Result<Poly> {
        Poly::owned(self.collected.coefficient(term, ctx)?, ctx)
    }

    fn power(&self, variable: usize, exponent: i128, ctx: Context) -> Result<Poly> {
        let (value, what) = (self.values[variable], no_inverse(&self.collected.poly.ring, variable));
        if exponent >= 0 {
            return power::power(value, exponent as u64, self.settings, ctx);
        } else if value.len() > 1 {
            return Err(error!(Domain, "{what} has several terms, so it has no inverse"));
        }
        let row: Vec<i64> = value.layout().fields.iter().map(|field| field.base).collect();
        let inverse = constant::inverse(&value.coefficient_of(&row, ctx)?, &what, ctx)?.lowered(|v| row[v])?;
        power::power(&inverse, exponent.unsigned_abs() as u64, self.settings, ctx)
    }

    fn mul(&self, a: Poly, b: &Poly, _: i64, ctx: Context) -> Result<Poly> {
        let _held = ctx.reserve(2.0 * a.bytes() + b.bytes())?;
        mul::multiply(&a, b, Truncation::None, self.settings, ctx)
    }

    fn add(&self, a: Poly, b: Poly, ctx: Context) -> Result<Poly> {
        Poly::sum(&a.ring, &[&a, &b], ctx)
    }
}

/// For a polynomial with terms and variables.
pub fn substitute(poly: &Poly, values: &[&Poly], settings: &Settings, ctx: Context) -> Result<Poly> {
    let ring = &values[0].ring;
    if ring.degree() == 1 && poly.variables().all(|variable| values[variable].is_constant()) {
        let mut list = Scalar::empty_list(ring);
        horner(&poly.monomials, &Numbers { poly, point: values }, ctx)?.push_to(&mut list)?;
        return Poly::constant(ring, list, ctx);
    }
    let collected = &Collected::new(poly, values, ctx)?;
    horner(collected.monomials(), &Polys { collected, values, settings }, ctx)
}
