//! Numbers of any size in bulk, for bindings to other languages. Unlike a `Vec` of [`super::Number`]s, a list that
//! finds no memory gives an error.

use super::{Options, Plan, run};
use crate::arith::integers::Integers;
use crate::error::{Result, error};
use crate::poly::Poly;
use crate::poly::truncation::Truncation;
use crate::ring::coefficients::Coefficients::{self, Exact};
use crate::ring::limits::check_coefficient_bits;
use crate::ring::{Ring, parts};
use crate::sys::context::Context;
use std::ops::RangeBounds;

/// How integers make up values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// Each value is one integer.
    Integers,
    /// Each value is a numerator and a denominator.
    Fractions,
    /// Each value is m and e, for m·2^e. With m = 0, e is 0 for zero, 1 for +∞, −1 for −∞ and 2 for NaN.
    Floats,
}

/// One integer of a [`Limbs`].
#[derive(Clone, Copy, Debug)]
pub enum Part<'a> {
    /// Nearly all that fit come out in this form.
    Word(i64),
    /// Whether it is negative, and its magnitude, least significant limb first.
    Long(bool, &'a [u64]),
}

/// A list of integers, which are values in a [`Format`].
pub struct Limbs {
    format: Format,
    pub(crate) parts: Integers,
}

impl Limbs {
    /// An empty list, with room for `len` integers.
    pub fn with_capacity(format: Format, len: usize) -> Result<Self> {
        Ok(Self { format, parts: Integers::with_capacity(len)? })
    }

    /// Appends an integer.
    #[inline]
    pub fn push(&mut self, part: Part) -> Result<()> {
        match part {
            Part::Word(word) => self.parts.push_i64(word),
            Part::Long(negative, magnitude) => {
                check_coefficient_bits(64.0 * magnitude.len() as f64)?;
                self.parts.push_limbs(negative, magnitude)
            }
        }
    }

    /// The integers.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Part<'_>> {
        (0..self.parts.len()).map(|index| {
            let int = self.parts.get(index);
            self.parts.inline(index).map_or(Part::Long(int.negative, int.long_limbs()), Part::Word)
        })
    }

    pub(crate) fn of(ring: &Ring, elements: Coefficients, format: Format, ctx: Context) -> Result<Self> {
        let parts = match format {
            Format::Integers => ring.export_integers(elements)?,
            Format::Fractions => parts::of_fractions(&ring.export_fractions(elements, ctx)?)?,
            Format::Floats => parts::of_floats(&ring.export_floats(elements, ctx)?)?,
        };
        Ok(Self { format, parts })
    }

    /// As outside numbers, for [`Ring::import`].
    pub(crate) fn into_numbers(self) -> Result<Coefficients> {
        match self.format {
            Format::Integers => Ok(Exact(self.parts, None)),
            _ if self.parts.len() % 2 == 1 => Err(error!(Argument, "the last value lacks its second integer")),
            Format::Fractions => run(|ctx| parts::fractions(&self.parts, ctx)),
            Format::Floats => run(|ctx| parts::floats(&self.parts, ctx)),
        }
    }

    pub(crate) fn into_number(self) -> Result<Coefficients> {
        match self.into_numbers()? {
            number if number.len() == 1 => Ok(number),
            numbers => Err(error!(Argument, "{} values were given in place of one", numbers.len())),
        }
    }
}

impl Poly {
    /// Like [`Poly::from_coordinates`].
    pub fn from_limbs(ring: &Ring, exponents: &[i64], coordinates: Limbs) -> Result<Self> {
        let numbers = coordinates.into_numbers()?;
        run(|ctx| Self::from_numbers(ring, exponents, numbers, true, ctx))
    }

    /// Like [`Poly::coordinates`]. Fractions are in lowest terms.
    pub fn to_limbs(&self, terms: impl RangeBounds<usize>, format: Format) -> Result<Limbs> {
        run(|ctx| Limbs::of(&self.ring, self.elements(terms, true, ctx)?, format, ctx))
    }

    /// Like [`Poly::scale`].
    pub fn scale_limbs(&self, factor: Limbs) -> Result<Self> {
        let factor = factor.into_number()?;
        run(|ctx| self.scaled(factor, ctx))
    }

    /// Like [`Poly::series_pow_by`].
    pub fn series_pow_limbs(&self, exponent: Limbs, truncation: Truncation, options: &Options) -> Result<Self> {
        self.series_pow_of_number(exponent.into_number()?, truncation, options)
    }
}

impl Plan {
    /// Like [`Plan::mul`], with a result in `format`.
    pub fn mul_limbs(&self, a: Limbs, b: Limbs, format: Format, options: &Options) -> Result<Limbs> {
        let operands = [a.into_numbers()?, b.into_numbers()?];
        options.run(|ctx| Limbs::of(&self.0.ring, self.0.multiply(operands, ctx)?, format, ctx))
    }
}
