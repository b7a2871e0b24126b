//! Contents and primitive parts.

use crate::error::Result;
use crate::ops::constant;
use crate::poly::Poly;
use crate::ring::Ring;
use crate::ring::base::Base;
use crate::ring::coefficients::Coefficients::{self, Exact};
use crate::sys::context::Context;
use rug::{Integer, Rational};
use std::borrow::Cow;

fn has_contents(ring: &Ring) -> bool {
    ring.degree() == 1 && matches!(ring.base(), Base::Integers | Base::Rationals)
}

/// The ring of the primitive parts: ZZ for QQ, and else the same.
pub fn ring_for(ring: &Ring) -> Result<Ring> {
    if has_contents(ring) && *ring.base() == Base::Rationals { ring.over_integers() } else { Ok(ring.clone()) }
}

/// A polynomial that is not 0, without its content and its monomial factor.
pub struct Primitive<'a> {
    pub poly: Cow<'a, Poly>,
    /// It is positive, and 1 unless the ring is ZZ or QQ.
    pub content: Rational,
}

impl<'a> Primitive<'a> {
    /// `plain` is the [`ring_for`] the polynomial's.
    pub fn new(poly: &'a Poly, plain: &Ring, ctx: Context) -> Result<Self> {
        let Self { poly: mut part, content } = Self::with_monomial(poly, plain, ctx)?;
        let fields = &poly.layout().fields;
        if fields.iter().any(|field| field.base != 0) {
            part = Cow::Owned(Poly::owned(part, ctx)?.lowered(|v| fields[v].base)?);
        }
        Ok(Self { poly: part, content })
    }

    /// The same, but the monomial factor stays.
    fn with_monomial(poly: &'a Poly, plain: &Ring, ctx: Context) -> Result<Self> {
        if !has_contents(&poly.ring) {
            return Ok(Self { poly: Cow::Borrowed(poly), content: 1.into() });
        }
        let (mut lists, denominator) = Coefficients::over_one_denominator(&[&poly.coefficients], ctx)?;
        let numerators = lists.swap_remove(0);
        let common = numerators.content(Integer::new(), ctx)?;
        if common == 1 && *poly.ring.base() == Base::Integers {
            return Ok(Self { poly: Cow::Borrowed(poly), content: 1.into() });
        }
        ctx.check_memory(poly.bytes())?;
        let values = match common == 1 {
            true => numerators.slice(0..numerators.len())?,
            false => numerators.over(&common, ctx)?.expect("the content divides"),
        };
        let part = Poly::new(plain, poly.monomials.duplicate()?, Exact(values, None));
        Ok(Self { poly: Cow::Owned(part), content: (common, denominator).into() })
    }

    /// Of a polynomial over ZZ or over a field other than QQ.
    pub fn of(poly: &'a Poly, ctx: Context) -> Result<Self> {
        Self::new(poly, &poly.ring, ctx)
    }

    /// The memory of a copy.
    pub fn own_bytes(&self) -> f64 {
        if let Cow::Owned(poly) = &self.poly { poly.bytes() } else { 0.0 }
    }
}

/// The content, as a constant, and the polynomial over it. Those of 0 are 0.
pub fn content_and_part(poly: &Poly, ctx: Context) -> Result<[Poly; 2]> {
    let ring = &poly.ring;
    super::check_ring(ring, "content", ctx)?;
    if poly.is_empty() {
        return Ok([Poly::zero(ring)?, Poly::zero(ring)?]);
    }
    let Primitive { poly: part, content } = Primitive::with_monomial(poly, ring, ctx)?;
    Ok([constant::rational(ring, &content, "the content", ctx)?, Poly::owned(part, ctx)?])
}
