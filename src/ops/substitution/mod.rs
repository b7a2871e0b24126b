//! Values for the variables of a polynomial.
//!
//! Values of at most one term only move and scale terms ([`monomials`]). Others go one variable at a time where that
//! keeps the polynomial from swelling ([`axes`]), and else by Horner's rule in all variables ([`horner`]).

mod axes;
mod folding;
pub mod horner;
mod integers;
pub mod monomials;
mod shift;

use crate::error::{Result, error};
use crate::poly::Poly;
use crate::ring::Ring;
use crate::select::settings::Settings;
use crate::sys::context::Context;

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
    } else if let Some(result) = axes::substitute(poly, values, settings, ctx)? {
        return Ok(result);
    }
    horner::substitute(poly, values, settings, ctx)
}
