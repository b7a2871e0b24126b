//! Quotients, remainders, gcds and resultants.

use super::{Options, run};
use crate::error::{Result, error};
use crate::jet::calculus::derivative;
use crate::ops::division::{divide, remainder};
use crate::ops::gcd::{gcd, primitive::content_and_part};
use crate::ops::{constant, resultant};
use crate::poly::Poly;

impl Poly {
    /// The q with q·`divisor` = `self`, or else [`crate::ErrorKind::Domain`]. It has a negative exponent only in a
    /// variable in which an operand has one. The ring is ZZ, an extension of it or a field, or Z/n with a unit to lead
    /// the divisor. Over floats the divisor is a constant, and each coefficient is rounded once.
    pub fn divide_exact(&self, divisor: &Self, options: &Options) -> Result<Self> {
        let quotient = options.run(|ctx| divide(self, divisor, &options.settings, ctx))?;
        quotient.ok_or_else(|| {
            error!(Domain, "the divisor does not divide the polynomial over {}", self.ring.coefficients())
        })
    }

    /// The q and r with `self` = q·`divisor` + r, where the divisor's leading monomial divides no term of r. It is
    /// [`crate::ErrorKind::Domain`] unless the divisor's leading coefficient is a unit and no exponent is negative.
    pub fn divrem(&self, divisor: &Self, options: &Options) -> Result<(Self, Self)> {
        options.run(|ctx| remainder::divide_with_remainder(self, divisor, &options.settings, ctx))
    }

    /// The q of [`Poly::divrem`] alone, which takes less time.
    pub fn quotient(&self, divisor: &Self, options: &Options) -> Result<Self> {
        options.run(|ctx| remainder::quotient(self, divisor, &options.settings, ctx))
    }

    /// The inverse of one term whose coefficient is a unit.
    pub fn inverse(&self) -> Result<Self> {
        if self.len() > 1 {
            return Err(error!(
                Domain,
                "the polynomial has several terms, so its inverse is no polynomial; see series_pow"
            ));
        }
        run(|ctx| {
            let coefficient = if self.is_empty() { self.clone() } else { self.coefficient_at(0, &self.ring, ctx)? };
            constant::inverse(&coefficient, "the coefficient", ctx)?.lowered(|v| self.layout().fields[v].base)
        })
    }

    /// The first term, or 0.
    pub fn leading_term(&self) -> Result<Self> {
        run(|ctx| Self::owned(self.slice(0..self.len().min(1), ctx)?, ctx))
    }

    /// The content, as a constant, and the primitive part, whose product is `self`. Over ZZ and QQ the content is positive,
    /// and leaves integers without a common factor. Over other fields it is 1. Both are 0 for 0.
    pub fn content_and_primitive_part(&self, options: &Options) -> Result<(Self, Self)> {
        options.run(|ctx| content_and_part(self, ctx).map(Into::into))
    }

    /// The greatest common divisor, over ZZ or a field. Its leading coefficient is positive over ZZ and else 1, and that of
    /// two zeros is 0. Its monomial factor has the lower valuation in each variable.
    pub fn gcd(&self, other: &Self, options: &Options) -> Result<Self> {
        Ok(self.gcd_with_cofactors(other, [false; 2], options)?.0)
    }

    /// The [`Poly::gcd`], and `self` and `other` over it.
    pub fn cofactors(&self, other: &Self, options: &Options) -> Result<(Self, Self, Self)> {
        let (gcd, cofactors) = self.gcd_with_cofactors(other, [true; 2], options)?;
        let [a, b] = cofactors.map(|own| own.expect("both are wanted"));
        Ok((gcd, a, b))
    }

    pub(crate) fn gcd_with_cofactors(
        &self,
        other: &Self,
        wanted: [bool; 2],
        options: &Options,
    ) -> Result<(Self, [Option<Self>; 2])> {
        options.run(|ctx| gcd([self, other], wanted, &options.settings, ctx))
    }

    /// The determinant of Sylvester's matrix in one variable, in an exact ring. It is 0 if an operand is.
    pub fn resultant(&self, other: &Self, variable: usize, options: &Options) -> Result<Self> {
        options.run(|ctx| resultant::resultant(self, other, variable, &options.settings, ctx))
    }

    /// The discriminant in one variable, in an exact ring. That of 0 is 0, and that of a c without the variable is 1/c².
    pub fn discriminant(&self, variable: usize, options: &Options) -> Result<Self> {
        options.run(|ctx| {
            resultant::discriminant(self, variable, |poly| derivative(poly, variable, ctx), &options.settings, ctx)
        })
    }
}
