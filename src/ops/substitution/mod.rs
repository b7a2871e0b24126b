//! Values for the variables of a polynomial.
//!
//! Values of at most one term only move and scale terms ([`monomials`]). The others go by [`nested`] sums of products, or
//! one variable at a time ([`axes`]). [`horner`]'s rule takes floats, and what suits neither. [`choice`] has the prices.

mod axes;
mod choice;
pub mod collected;
mod folding;
pub mod horner;
mod integers;
pub mod monomials;
mod nested;
mod shift;
mod tables;

use super::constant::{self, times};
use crate::error::{Result, error};
use crate::poly::Poly;
use crate::ring::Ring;
use crate::ring::coefficients::Coefficients::Exact;
use crate::select::route::Route;
use crate::select::settings::Settings;
use crate::sys::context::Context;
use crate::sys::memory;
use rug::{Integer, Rational};

/// The ring of the values, which has the coefficients of the polynomial.
pub fn target<'a>(poly: &'a Poly, values: &[&'a Poly]) -> Result<&'a Ring> {
    if values.len() != poly.ring.nvars() {
        return Err(error!(Argument, "{} values were given for {} variables", values.len(), poly.ring.nvars()));
    }
    let ring = values.first().map_or(&poly.ring, |value| &value.ring);
    values.iter().try_for_each(|value| ring.check_same(&value.ring))?;
    if ring.coefficients() != poly.ring.coefficients() {
        return Err(error!(Ring, "the values are in {ring}, whose coefficients are not those of {}", poly.ring));
    }
    Ok(ring)
}

/// `poly` with one of `values` for each variable, in the ring of the values.
pub fn substitute(poly: &Poly, values: &[&Poly], settings: &Settings, ctx: Context) -> Result<Poly> {
    let ring = target(poly, values)?;
    if poly.is_empty() {
        return Poly::zero(ring);
    } else if let Some(result) = monomials::substitute(poly, ring, values, ctx)? {
        return Ok(result);
    } else if let Some(result) = without_factors(poly, values, settings, ctx)? {
        return Ok(result);
    }
    let plan = choice::choose(poly, values, settings, ctx)?;
    if plan.first == Route::SubstitutionByAxes
        && let Some(result) = axes::substitute(poly, values, settings, ctx)?
    {
        settings.routing.report(plan.first);
        return Ok(result);
    }
    plan.at_once(poly, values, settings, ctx).inspect(|_| settings.routing.report(plan.fallback))
}

/// By a route that takes all variables at once, for one step of [`axes`].
fn at_once(poly: &Poly, values: &[&Poly], settings: &Settings, ctx: Context) -> Result<Poly> {
    choice::choose(poly, values, settings, ctx)?.at_once(poly, values, settings, ctx)
}

/// In an exact ring, the coefficients of single terms and the denominators of the other values go into the polynomial
/// first. The long work is then on integers, and on fewer variables. `None` if there are none to move.
fn without_factors(poly: &Poly, values: &[&Poly], settings: &Settings, ctx: Context) -> Result<Option<Poly>> {
    let denominator =
        |own: &Poly| if let Exact(_, denominator) = &own.coefficients { denominator.clone() } else { None };
    let has_factor =
        |value: &Poly| if value.len() > 1 { denominator(value).is_some() } else { !monomials::is_monomial(value) };
    let (source, ring) = (&poly.ring, &values[0].ring);
    let scaled: Vec<usize> = poly.variables().filter(|&variable| has_factor(values[variable])).collect();
    if !ring.domain().is_exact() {
        return Ok(None);
    } else if scaled.is_empty() {
        let Some(denominator) = denominator(poly) else { return Ok(None) };
        let whole = numerators_of(poly, ctx)?;
        let _held = ctx.reserve(whole.bytes())?;
        let sum = ctx.stage(0.9, |ctx| substitute(&whole, values, settings, ctx))?;
        return constant::times_fraction(&sum, &Rational::from((Integer::from(1), denominator)), "the sum", ctx)
            .map(Some);
    }
    let mut multiples = memory::try_collect((0..values.len()).map(|variable| Poly::variable(source, variable, ctx)))?;
    let mut plain = Vec::new();
    for &variable in &scaled {
        let (value, multiple) = (values[variable], &mut multiples[variable]);
        let (factor, rest) = match (value.len(), denominator(value)) {
            (0, _) => (Poly::zero(source)?, Poly::one(ring, ctx)?),
            (2.., Some(denominator)) => (
                constant::rational(source, &Rational::from(denominator).recip(), "a value", ctx)?,
                numerators_of(value, ctx)?,
            ),
            _ => (
                value.coefficient_at(0, source, ctx)?,
                Poly::one(ring, ctx)?.stretched(1, |v| value.layout().fields[v].base)?,
            ),
        };
        *multiple = if value.is_constant() { factor } else { times(multiple, &factor, ctx)? };
        plain.push(rest);
    }
    let multiples = memory::collect(multiples.iter())?;
    let Some(moved) = ctx.stage(0.1, |ctx| monomials::substitute(poly, source, &multiples, ctx))? else {
        return Ok(None);
    };
    let (mut values, _held) = (memory::copy(values)?, ctx.reserve(moved.bytes())?);
    scaled.iter().zip(&plain).for_each(|(&variable, value)| values[variable] = value);
    ctx.stage(0.9, |ctx| substitute(&moved, &values, settings, ctx)).map(Some)
}

/// In the same ring, without the common denominator.
fn numerators_of(poly: &Poly, ctx: Context) -> Result<Poly> {
    let mut whole = poly.duplicate(ctx)?;
    if let Exact(_, denominator) = &mut whole.coefficients {
        *denominator = None;
    }
    Ok(whole)
}
