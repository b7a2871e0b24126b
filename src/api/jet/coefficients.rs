//! The coefficients of a jet, one by one and as a list.

use super::Jet;
use crate::api::poly::rows;
use crate::api::{Format, Limbs, Number, run};
use crate::error::{Result, error};
use crate::jet::space::Value;
use crate::poly::Poly;
use crate::ring::coefficients::Coefficients::{self, Doubles};
use crate::sys::context::Context;
use crate::sys::memory;

impl Jet {
    fn check_inside(&self, exponents: &[i64]) -> Result<()> {
        rows(self.space.ring(), 1, exponents)?;
        if self.space.inner().region.contains(exponents) {
            return Ok(());
        }
        Err(error!(Domain, "the monomial with the exponents {exponents:.20?} is outside the space {}", self.space))
    }

    /// The doubles of one coefficient, if the jet is an array that has the monomial.
    #[inline]
    pub(crate) fn doubles_at(&self, exponents: &[i64]) -> Option<&[f64]> {
        let Value::Array(values) = &self.value else { return None };
        let is_row = exponents.len() == self.space.ring().nvars();
        Some(&values[self.space.inner().place_of(exponents).filter(|_| is_row)?..][..self.space.ring().degree()])
    }

    /// The coefficient of a monomial of the space, as a constant polynomial.
    pub fn coefficient(&self, exponents: &[i64]) -> Result<Poly> {
        run(|ctx| match self.doubles_at(exponents) {
            Some(doubles) => Poly::from_coordinates_of_constant(self.space.ring(), Doubles(doubles.to_vec()), ctx),
            None => {
                self.check_inside(exponents).and_then(|()| self.space.inner().coefficient(&self.value, exponents, ctx))
            }
        })
    }

    /// Makes a constant polynomial the coefficient of a monomial of the space.
    pub fn set_coefficient(&mut self, exponents: &[i64], constant: &Poly) -> Result<()> {
        self.space.ring().check_same(&constant.ring).and_then(|()| self.check_inside(exponents))?;
        if !constant.is_constant() {
            return Err(error!(Argument, "a coefficient must be a constant polynomial"));
        }
        let Self { space, value, is_direct, .. } = self;
        run(|ctx| {
            space.inner().set_coefficient(value, exponents, constant, ctx)?;
            *is_direct = space.inner().is_direct(value);
            Ok(())
        })
    }

    /// The doubles of [`Jet::coordinates`], if the jet is an array.
    #[inline]
    pub(crate) fn doubles(&self) -> Option<&[f64]> {
        let Value::Array(values) = &self.value else { return None };
        Some(&values[..self.space.array_len()?])
    }

    /// Writes over those doubles. It does nothing, and says no, unless there are such and the new ones are finite.
    #[inline]
    pub(crate) fn set_doubles(&mut self, given: &[f64]) -> bool {
        // By the bits, since a comparison may raise a flag in the host's floating-point state.
        let are_finite =
            given.iter().fold(true, |all, value| all & (value.to_bits() << 1 < f64::INFINITY.to_bits() << 1));
        let (Value::Array(values), true) = (&mut self.value, are_finite) else { return false };
        values[..given.len()].copy_from_slice(given);
        self.is_direct = self.space.inner().is_direct(&self.value);
        true
    }

    #[inline]
    pub(super) fn has_no_constant_term(&self) -> Result<bool> {
        match &self.value {
            Value::Array(values) => {
                Ok(values[..self.space.ring().degree()].iter().all(|value| value.to_bits() << 1 == 0))
            }
            value => run(|ctx| {
                let poly = self.space.inner().to_poly(value, ctx)?;
                Ok(poly.is_empty() || poly.monomials.exponents(poly.len() - 1).any(|exponent| exponent > 0))
            }),
        }
    }

    pub(crate) fn elements(&self, ctx: Context) -> Result<Coefficients> {
        let space = self.space.inner();
        match &self.value {
            Value::Array(values) => memory::copy(&values[..space.array_len().unwrap_or(0)]).map(Doubles),
            value => space.with_numbering(ctx, |numbering| numbering.elements(&*space.to_poly(value, ctx)?, ctx)),
        }
    }

    /// The [`degree`](crate::Ring::degree) coordinates of each coefficient, zeros included, in the order of
    /// [`exponents`](crate::JetSpace::exponents).
    pub fn coordinates<N: Number>(&self) -> Result<Vec<N>> {
        run(|ctx| N::export(self.space.ring(), self.elements(ctx)?, ctx))
    }

    /// Like [`Jet::coordinates`].
    pub fn to_limbs(&self, format: Format) -> Result<Limbs> {
        run(|ctx| Limbs::of(self.space.ring(), self.elements(ctx)?, format, ctx))
    }
}
