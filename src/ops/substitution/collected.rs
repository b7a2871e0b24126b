//! A polynomial in the variables whose values are no monomials. The other values are in its coefficients already.

use super::monomials::{image, is_monomial};
use crate::error::{ErrorKind, Result};
use crate::poly::Poly;
use crate::poly::monomials::Monomials;
use crate::ring::Ring;
use crate::sys::context::Context;
use crate::sys::memory;
use std::borrow::Cow;

pub struct Collected<'a> {
    pub poly: &'a Poly,
    ring: &'a Ring,
    /// `None` if all variables are left.
    parts: Option<(Monomials, Vec<Poly>)>,
}

impl<'a> Collected<'a> {
    pub fn new(poly: &'a Poly, values: &[&'a Poly], ctx: Context) -> Result<Self> {
        let (ring, is_moved) = (&values[0].ring, memory::collect(values.iter().map(|value| is_monomial(value)))?);
        let collect = || {
            let images =
                values.iter().zip(&is_moved).map(|(value, &is_moved)| if is_moved { image(value) } else { Vec::new() });
            poly.collected(|variable| !is_moved[variable], ring, &memory::collect(images)?, ctx)
        };
        let parts = match poly.variables().any(|variable| is_moved[variable]).then(collect) {
            Some(Err(error)) if error.kind() == ErrorKind::Overflow => None,
            parts => parts.transpose()?,
        };
        Ok(Self { poly, ring, parts })
    }

    pub fn monomials(&self) -> &Monomials {
        self.parts.as_ref().map_or(&self.poly.monomials, |(monomials, _)| monomials)
    }

    pub fn coefficient(&self, term: usize, ctx: Context) -> Result<Cow<'_, Poly>> {
        match &self.parts {
            Some((_, parts)) => Ok(Cow::Borrowed(&parts[term])),
            None => self.poly.coefficient_at(term, self.ring, ctx).map(Cow::Owned),
        }
    }
}
