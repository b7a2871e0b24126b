//! A coefficient ring, apart from the variables: what kind it is, and how its elements reduce and invert.

use super::base::Base;
use super::complex;
use super::extension::Extension;
use super::irreducible::is_irreducible;
use super::scalar::Scalar;
use crate::arith::field::{PrimeField, RationalField, with_prime_field};
use crate::arith::integers::reducer::Reducer;
use crate::arith::integers::{Int, Integers};
use crate::arith::primes;
use crate::arith::univariate::arithmetic::Arithmetic;
use crate::error::Result;
use crate::sys::context::Context;
use rug::integer::IsPrime;
use rug::{Integer, Rational};
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

/// Z/n is found to be a field if n has up to this many bits. The test then takes about a millisecond.
const TESTED_BITS: u32 = 1024;

pub struct Domain {
    pub base: Base,
    pub extension: Option<Extension>,
    /// The canonical text.
    pub text: String,
    /// From integers to the base's own representatives.
    pub reducer: Reducer,
    has_prime_modulus: bool,
    /// Of an extension of a field, once that is known: 1 if its modulus is irreducible, and 2 if not.
    irreducibility: AtomicU8,
}

impl Domain {
    pub fn new(base: Base, extension: Option<Extension>, text: String) -> Self {
        let reducer = base.modulus().map_or(Reducer::Exact, Reducer::modulo);
        let has_prime_modulus = match base {
            Base::Modular { field, ref n } => {
                let is_wide_prime = || n.significant_bits() <= TESTED_BITS && n.is_probably_prime(25) != IsPrime::No;
                field || reducer.word().map_or_else(is_wide_prime, primes::is_prime)
            }
            Base::Integers | Base::Rationals | Base::Doubles | Base::Floats(_) => false,
        };
        Self { base, extension, text, reducer, has_prime_modulus, irreducibility: 0.into() }
    }

    /// The coordinates of an element over the base.
    #[inline]
    pub fn degree(&self) -> usize {
        self.extension.as_ref().map_or(1, Extension::degree)
    }

    pub fn is_exact(&self) -> bool {
        match self.base {
            Base::Integers | Base::Rationals | Base::Modular { .. } => true,
            Base::Doubles | Base::Floats(_) => false,
        }
    }

    /// The ring `complex`, and the one that stands in for it with wider exponents, are the only extensions of floats.
    #[inline]
    pub fn is_complex(&self) -> bool {
        self.extension.is_some() && !self.is_exact()
    }

    /// The characteristic, if the base is known to be a prime field.
    pub fn prime(&self) -> Option<&Integer> {
        self.base.modulus().filter(|_| self.has_prime_modulus)
    }

    /// Whether every nonzero element of the base has an inverse.
    pub fn is_over_field(&self) -> bool {
        match self.base {
            Base::Integers => false,
            Base::Modular { .. } => self.has_prime_modulus,
            Base::Rationals | Base::Doubles | Base::Floats(_) => true,
        }
    }

    pub fn is_finite_field(&self, ctx: Context) -> Result<bool> {
        Ok(self.has_prime_modulus && self.is_field(ctx)?)
    }

    /// For an exact ring.
    pub fn is_field(&self, ctx: Context) -> Result<bool> {
        let Some(extension) = self.extension.as_ref().filter(|own| own.degree() > 1 && self.is_over_field()) else {
            return Ok(self.is_over_field());
        };
        if self.irreducibility.load(Relaxed) == 0 {
            let is_irreducible = match self.prime() {
                Some(p) => with_prime_field!(p, ctx.isa, |field| {
                    let modulus: Vec<_> = extension.modulus().iter().map(|c| field.residue(Int::of(c))).collect();
                    Arithmetic { field, ctx }.is_irreducible(&modulus)?
                }),
                None => is_irreducible(&extension.modulus(), ctx)?,
            };
            self.irreducibility.store(if is_irreducible { 1 } else { 2 }, Relaxed);
        }
        Ok(self.irreducibility.load(Relaxed) == 1)
    }

    /// Whether products of nonzero elements are known to be nonzero.
    #[inline]
    pub fn is_integral(&self) -> bool {
        self.extension.is_none()
            && match self.base {
                Base::Integers | Base::Rationals => true,
                Base::Modular { .. } => self.has_prime_modulus,
                // A product may underflow.
                Base::Doubles | Base::Floats(_) => false,
            }
    }

    /// What an engine does with its sums of lifted elements. An extension's packed coordinates cannot be reduced yet.
    pub fn lifted_reducer(&self) -> &Reducer {
        if self.degree() > 1 { &Reducer::Exact } else { &self.reducer }
    }

    /// The prime modulo which an engine may work throughout, if that fits a word.
    pub fn lifted_prime(&self) -> Option<u64> {
        self.prime().and(self.lifted_reducer().word())
    }

    /// The first coordinates of the inverse of an element, over a field. `None` if it has no inverse.
    pub fn inverse(&self, element: Vec<Scalar>, ctx: Context) -> Result<Option<Vec<Scalar>>> {
        if let ([re, im], true) = (&element[..], self.is_complex()) {
            let one = [1, 0].map(|part| Scalar::from_integer(&self.base, part.into()));
            return Ok(Some(complex::quotient([&one[0], &one[1]], [re, im], &self.base, ctx)?.into()));
        }
        let (base, Some(extension)) = (&self.base, self.extension.as_ref().filter(|_| element.len() > 1)) else {
            let number = element.into_iter().next().expect("a base has one coordinate");
            let one = Scalar::from_integer(&self.base, 1.into());
            return (!number.is_zero(&self.base)).then(|| Ok(vec![one.over(number, &self.base, ctx)?])).transpose();
        };
        let fraction = |scalar| match scalar {
            Scalar::Integer(x) => Rational::from(x),
            Scalar::Fraction(x) => x,
            Scalar::Double(_) | Scalar::Float(_) => unreachable!("only `complex` extends floats"),
        };
        let element: Vec<Rational> = element.into_iter().map(fraction).collect();
        let modulus: Vec<Rational> = extension.modulus().into_iter().map(Rational::from).collect();
        let Some(p) = base.modulus() else {
            let inverse = Arithmetic { field: &RationalField, ctx }.inverse_modulo(&element, &modulus)?;
            return Ok(inverse.map(|inverse| inverse.into_iter().map(Scalar::Fraction).collect()));
        };
        with_prime_field!(p, ctx.isa, |field| {
            let residues =
                |list: &[Rational]| list.iter().map(|x| field.residue(Int::of(x.numer()))).collect::<Vec<_>>();
            let inverse = Arithmetic { field, ctx }.inverse_modulo(&residues(&element), &residues(&modulus))?;
            let mut coordinates = Integers::default();
            inverse.iter().flatten().try_for_each(|x| field.store(x, &mut coordinates))?;
            Ok(inverse.map(|_| coordinates.iter().map(|x| Scalar::Integer(x.to_integer())).collect()))
        })
    }
}
