//! Values for the variables of a polynomial: numbers, polynomials or series.
//!
//! Terms descend, so Horner's rule in each variable in turn takes one pass, and one product a term.

use super::{Quotient, calculus, check_exponents, plus};
use crate::error::{Result, error};
use crate::mul;
use crate::ops::{constant, power};
use crate::poly::Poly;
use crate::poly::truncation::Truncation;
use crate::ring::Ring;
use crate::ring::scalar::Scalar;
use crate::select::settings::Settings;
use crate::sys::context::Context;
use crate::sys::{memory, progress};
use std::collections::HashMap;

/// Powers are kept for reuse until there are this many.
const KEPT_POWERS: usize = 1 << 12;

trait Values {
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

/// For a polynomial with terms.
fn horner<V: Values>(poly: &Poly, values: &V, ctx: Context) -> Result<V::Value> {
    let (fields, keys, mut powers) =
        (poly.layout().varying().collect::<Vec<_>>(), poly.monomials.view(), HashMap::new());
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
    for term in 0..poly.len() {
        progress::checkpoint()?;
        let (key, next) = (keys.get(term), (term + 1 < poly.len()).then(|| keys.get(term + 1)));
        let differs = next.and_then(|next| {
            fields
                .iter()
                .position(|(_, field)| field.coordinate(key) != field.coordinate(next))
                .map(|level| (level, next))
        });
        let sum = ctx.stage(1.0 / poly.len() as f64, |ctx| {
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
    let mut corner = poly.layout().fields.iter().enumerate().filter(|(_, field)| field.base != 0);
    corner.try_fold(sum, |sum, (variable, field)| {
        values.mul(sum, &values.power(variable, field.base.into(), ctx)?, 0, ctx)
    })
}

fn no_inverse(ring: &Ring, variable: usize) -> String {
    format!("{} has a negative exponent, and its value", ring.names()[variable])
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
    poly: &'a Poly,
    values: &'a [&'a Poly],
    settings: &'a Settings,
    /// For series, with the valuations of the values.
    quotient: Option<(Quotient<'a>, Vec<i64>)>,
}

impl Values for Polys<'_> {
    type Value = Poly;

    fn coefficient(&self, term: usize, ctx: Context) -> Result<Poly> {
        let coordinates = self.poly.coefficients.select_terms([term].into_iter(), self.poly.ring.degree())?;
        Poly::from_coordinates_of_constant(&self.values[0].ring, coordinates.compact(ctx)?, ctx)
    }

    fn power(&self, variable: usize, exponent: i128, ctx: Context) -> Result<Poly> {
        let (value, what) = (self.values[variable], no_inverse(&self.poly.ring, variable));
        if let Some((quotient, _)) = &self.quotient {
            return quotient.power(value, &exponent.into(), ctx);
        }
        if exponent >= 0 {
            return power::power(value, exponent as u64, self.settings, ctx);
        } else if value.len() > 1 {
            return Err(error!(Domain, "{what} has several terms, so it has no inverse"));
        }
        let row: Vec<i64> = value.layout().fields.iter().map(|field| field.base).collect();
        let inverse = constant::inverse(&value.coefficient_of(&row, ctx)?, &what, ctx)?;
        // In two steps, since the negative of an exponent may not fit.
        power::power(
            &inverse.stretched(1, |v| !row[v])?.stretched(1, |_| 1)?,
            exponent.unsigned_abs() as u64,
            self.settings,
            ctx,
        )
    }

    fn valuation(&self, variable: usize) -> i64 {
        self.quotient.as_ref().map_or(0, |(_, valuations)| valuations[variable])
    }

    fn mul(&self, a: Poly, b: &Poly, later: i64, ctx: Context) -> Result<Poly> {
        let _held = ctx.reserve(2.0 * a.bytes() + b.bytes())?;
        match &self.quotient {
            Some((quotient, _)) => quotient.below(quotient.bound - later).mul(&a, b, ctx),
            None => mul::multiply(&a, b, Truncation::None, self.settings, ctx),
        }
    }

    fn add(&self, a: Poly, b: Poly, ctx: Context) -> Result<Poly> {
        plus(&a, &b, ctx)
    }
}

/// `poly` with one of `values` for each variable, in the ring of the values.
pub fn substitute(
    poly: &Poly,
    values: &[&Poly],
    truncation: Truncation,
    settings: &Settings,
    ctx: Context,
) -> Result<Poly> {
    if values.len() != poly.ring.nvars() {
        return Err(error!(Argument, "{} values were given for {} variables", values.len(), poly.ring.nvars()));
    }
    let ring = values.first().map_or(&poly.ring, |value| &value.ring);
    values.iter().try_for_each(|value| ring.check_same(&value.ring))?;
    if ring.coefficients() != poly.ring.coefficients() {
        return Err(error!(Ring, "the values are in {ring}, whose coefficients are not those of {}", poly.ring));
    }
    let is_constant = |value: &&Poly| value.layout().fields.iter().all(|field| field.base == 0 && field.span == 0);
    let whole = if poly.is_empty() {
        Poly::zero(ring)?
    } else if values.is_empty() {
        poly.duplicate(ctx)?
    } else if ring.degree() == 1 && values.iter().all(is_constant) {
        let mut list = Scalar::empty_list(ring);
        horner(poly, &Numbers { poly, point: values }, ctx)?.push_to(&mut list)?;
        Poly::constant(ring, list, ctx)?
    } else if truncation.degree_bound().is_none() {
        horner(poly, &Polys { poly, values, settings, quotient: None }, ctx)?
    } else {
        values.iter().try_for_each(|value| check_exponents(value))?;
        Quotient::with(ring, truncation, settings, |quotient| {
            let valuations = memory::try_collect(values.iter().map(|value| quotient.valuation(value, ctx)))?;
            horner(poly, &Polys { poly, values, settings, quotient: Some((quotient, valuations)) }, ctx)
        })?
    };
    Poly::owned(calculus::truncate(&whole, truncation, ctx)?, ctx)
}
