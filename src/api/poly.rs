//! The public operations on polynomials.

use super::{Number, Options, SERIAL, run};
use crate::error::{Result, error};
use crate::mul::support::{self, Rows};
use crate::mul::{self};
use crate::ops::power;
use crate::poly::Poly;
use crate::poly::floats::keeping_range;
use crate::poly::monomials::Monomials;
use crate::poly::truncation::Truncation;
use crate::ring::Ring;
use crate::ring::coefficients::Coefficients;
use crate::ring::ratio::Ratio;
use crate::select;
use crate::select::settings::{Algorithm, Settings};
use crate::shape::problem::Problem;
use crate::shape::{Normalised, Shape, sample};
use crate::sys::context::Context;
use crate::sys::memory;
use crate::text::print::print;
use std::fmt;
use std::ops::{Bound, Range, RangeBounds};

/// `len` rows of exponents for `ring`.
pub(super) fn rows<'a>(ring: &Ring, len: usize, exponents: &'a [i64]) -> Result<Rows<'a>> {
    if len.checked_mul(ring.nvars()) == Some(exponents.len()) {
        return Ok(Rows { len, exponents });
    }
    Err(error!(Argument, "{} exponents were given for {len} terms in {} variables", exponents.len(), ring.nvars()))
}

impl Poly {
    /// The sum of terms that may come in any order, repeated, zero or unreduced. `exponents` holds one
    /// row of [`Ring::nvars`] for each coefficient.
    pub fn from_terms<N: Number>(ring: &Ring, exponents: &[i64], coefficients: &[N]) -> Result<Self> {
        run(|ctx| Self::from_numbers(ring, exponents, N::gather(coefficients)?, false, ctx))
    }

    /// Like [`Poly::from_terms`], with the [`Ring::degree`] coordinates of each coefficient, on the
    /// powers of the generator from 0 up.
    pub fn from_coordinates<N: Number>(ring: &Ring, exponents: &[i64], coordinates: &[N]) -> Result<Self> {
        run(|ctx| Self::from_numbers(ring, exponents, N::gather(coordinates)?, true, ctx))
    }

    /// The constant polynomial.
    pub fn from_number<N: Number>(ring: &Ring, number: &N) -> Result<Self> {
        run(|ctx| Self::constant(ring, N::gather(std::slice::from_ref(number))?, ctx))
    }

    pub(crate) fn from_numbers(
        ring: &Ring,
        exponents: &[i64],
        numbers: Coefficients,
        coordinates: bool,
        ctx: Context,
    ) -> Result<Self> {
        let width = if coordinates { ring.degree() } else { 1 };
        if !numbers.len().is_multiple_of(width) {
            return Err(error!(Argument, "{} coordinates were given, and each coefficient has {width}", numbers.len()));
        }
        let len = rows(ring, numbers.len() / width, exponents)?.len;
        let elements = ring.import(numbers, ctx)?;
        let coefficients = if coordinates { elements } else { ring.widen(elements, ctx)? };
        Self::from_unsorted(ring, Monomials::pack(ring.nvars(), len, exponents, ctx)?, coefficients, ctx)
    }

    pub(crate) fn range(&self, terms: impl RangeBounds<usize>) -> Result<Range<usize>> {
        let edge = |bound: Bound<&usize>, open: usize, past: fn(Bound<&usize>) -> bool| match bound {
            Bound::Unbounded => open,
            Bound::Included(&index) | Bound::Excluded(&index) => index.saturating_add(past(bound).into()),
        };
        let start = edge(terms.start_bound(), 0, |bound| matches!(bound, Bound::Excluded(_)));
        let end = edge(terms.end_bound(), self.len(), |bound| matches!(bound, Bound::Included(_)));
        if start <= end && end <= self.len() {
            return Ok(start..end);
        }
        Err(error!(Argument, "terms {start} to {end} were asked of a polynomial with {}", self.len()))
    }

    /// The exponents of a range of terms, one row each.
    pub fn exponents(&self, terms: impl RangeBounds<usize>) -> Result<Vec<i64>> {
        let terms = self.range(terms)?;
        let mut out = memory::filled(terms.len().saturating_mul(self.ring.nvars()), 0)?;
        self.monomials.unpack(terms.start, &mut out);
        Ok(out)
    }

    /// The coefficients of a range of terms. Over an extension they must lie in its base.
    pub fn coefficients<N: Number>(&self, terms: impl RangeBounds<usize>) -> Result<Vec<N>> {
        run(|ctx| N::export(&self.ring, self.elements(terms, false, ctx)?, ctx))
    }

    /// The [`Ring::degree`] coordinates of each coefficient of a range of terms.
    pub fn coordinates<N: Number>(&self, terms: impl RangeBounds<usize>) -> Result<Vec<N>> {
        run(|ctx| N::export(&self.ring, self.elements(terms, true, ctx)?, ctx))
    }

    pub(crate) fn elements(
        &self,
        terms: impl RangeBounds<usize>,
        coordinates: bool,
        ctx: Context,
    ) -> Result<Coefficients> {
        let (terms, width) = (self.range(terms)?, self.ring.degree());
        let elements = self.coefficients.slice(terms.start * width..terms.end * width, ctx)?;
        if coordinates { Ok(elements) } else { self.ring.narrow(elements) }
    }

    /// The index of the term with these exponents, in logarithmic time.
    pub fn find(&self, exponents: &[i64]) -> Result<Option<usize>> {
        rows(&self.ring, 1, exponents).map(|_| self.monomials.find(exponents))
    }

    /// The coefficient of a monomial, as a constant polynomial, in logarithmic time.
    pub fn coefficient(&self, exponents: &[i64]) -> Result<Self> {
        rows(&self.ring, 1, exponents).and_then(|_| run(|ctx| self.coefficient_of(exponents, ctx)))
    }

    fn check_nonzero(&self) -> Result<()> {
        if self.is_empty() { Err(error!(Domain, "the zero polynomial has no degree")) } else { Ok(()) }
    }

    /// The least and the greatest exponent of each variable. The zero polynomial has none.
    pub fn degrees(&self) -> Result<Vec<(i64, i64)>> {
        self.check_nonzero()?;
        Ok(self.layout().fields.iter().map(|field| (field.base, field.top())).collect())
    }

    /// The greatest sum of a term's exponents. The zero polynomial has none.
    pub fn total_degree(&self) -> Result<i64> {
        self.check_nonzero()?;
        let degree =
            (0..self.len()).map(|term| self.monomials.exponents(term).map(i128::from).sum::<i128>()).max().unwrap_or(0);
        degree.try_into().map_err(|_| error!(Overflow, "the total degree {degree} does not fit 64 signed bits"))
    }

    /// The text that [`Ring::parse`] reads back. Unlike `to_string`, it fails cleanly without memory.
    pub fn to_text(&self) -> Result<String> {
        self.to_text_with(&SERIAL)
    }

    /// Like [`Poly::to_text`], with the memory limit and progress callback of `options`.
    pub fn to_text_with(&self, options: &Options) -> Result<String> {
        options.run(|ctx| print(self, ctx))
    }

    /// The sum.
    pub fn add(&self, other: &Self) -> Result<Self> {
        self.add_with(other, &SERIAL)
    }

    /// The sum of any number of polynomials of `ring`. It takes linear time if they follow each other in
    /// descending order, as the parts of a product do.
    pub fn sum_of(ring: &Ring, summands: &[&Self]) -> Result<Self> {
        Self::sum_with(ring, summands, &SERIAL)
    }

    /// Like [`Poly::sum_of`], with the threads and the memory limit of `options`.
    pub fn sum_with(ring: &Ring, summands: &[&Self], options: &Options) -> Result<Self> {
        summands.iter().try_for_each(|poly| ring.check_same(&poly.ring))?;
        options.run(|ctx| Self::sum(ring, summands, ctx))
    }

    /// The difference.
    pub fn sub(&self, other: &Self) -> Result<Self> {
        self.sub_with(other, &SERIAL)
    }

    /// Like [`Poly::add`], with the threads and the memory limit of `options`.
    pub fn add_with(&self, other: &Self, options: &Options) -> Result<Self> {
        self.ring.check_same(&other.ring)?;
        options.run(|ctx| Self::sum(&self.ring, &[self, other], ctx))
    }

    /// Like [`Poly::sub`], with the threads and the memory limit of `options`.
    pub fn sub_with(&self, other: &Self, options: &Options) -> Result<Self> {
        self.ring.check_same(&other.ring)?;
        options.run(|ctx| Self::difference(self, other, ctx))
    }

    /// The negative.
    pub fn neg(&self) -> Result<Self> {
        run(|ctx| self.negated(ctx))
    }

    /// The product with a number. Over floats that may also be a fraction, and each coefficient is rounded once.
    pub fn scale<N: Number>(&self, factor: &N) -> Result<Self> {
        run(|ctx| self.scaled(N::gather(std::slice::from_ref(factor))?, ctx))
    }

    /// The product with one outside number.
    pub(crate) fn scaled(&self, factor: Coefficients, ctx: Context) -> Result<Self> {
        if self.ring.precision().is_some() {
            return self.times_ratio(&Ratio::of_number(&factor, ctx)?, ctx);
        }
        let constant = Self::constant(&self.ring, factor, ctx)?;
        let number = if constant.is_empty() { Default::default() } else { constant.coefficients.fraction(0) };
        if let Some(product) = self.times_exact(&number, ctx)? {
            return Ok(product);
        }
        mul::multiply(self, &constant, Truncation::None, &Settings::default(), ctx)
    }

    /// The product.
    #[inline]
    pub fn mul(&self, other: &Self, options: &Options) -> Result<Self> {
        self.mul_trunc(other, Truncation::None, options)
    }

    /// The terms of the product that `truncation` keeps.
    #[inline]
    pub fn mul_trunc(&self, other: &Self, truncation: Truncation, options: &Options) -> Result<Self> {
        let mut out = Self::blank(&self.ring);
        self.mul_into(other, truncation, options, &mut out).map(|()| out)
    }

    /// See [`mul::solve_into`].
    pub(crate) fn mul_into(
        &self,
        other: &Self,
        truncation: Truncation,
        options: &Options,
        out: &mut Self,
    ) -> Result<()> {
        options.run(
            #[inline(always)]
            |ctx| mul::solve_into(Problem::product(&[self, other], truncation)?, &options.settings, ctx, out),
        )
    }

    /// The product, given `len` rows of exponents that contain its support, in any order and with
    /// repeats. If they miss a term, the error is [`crate::ErrorKind::Support`].
    pub fn mul_on_support(&self, other: &Self, len: usize, support: &[i64], options: &Options) -> Result<Self> {
        options.run(|ctx| support::multiply_on(self, other, rows(&self.ring, len, support)?, &options.settings, ctx))
    }

    /// The polynomial with coefficient 1 at each product of a monomial of `self` and one of `other`.
    pub fn support_sum(&self, other: &Self, options: &Options) -> Result<Self> {
        options.run(|ctx| support::sum(self, other, &options.settings, ctx))
    }

    /// The engine that [`Poly::mul_trunc`] would take.
    pub fn mul_algorithm(&self, other: &Self, truncation: Truncation, options: &Options) -> Result<Algorithm> {
        options.run(|ctx| Ok(select::forecast([self, other], truncation, &options.settings, ctx)?.algorithm))
    }

    /// About the seconds that [`Poly::mul_trunc`] would take on one thread, by the prices that choose its engine.
    pub fn mul_estimate(&self, other: &Self, truncation: Truncation, options: &Options) -> Result<f64> {
        options.run(|ctx| Ok(1e-9 * select::forecast([self, other], truncation, &options.settings, ctx)?.cost.max(0.0)))
    }

    /// About the terms of the product, short of cancellation. It takes a few passes over the operands.
    pub fn mul_len_estimate(&self, other: &Self) -> Result<f64> {
        /// The nanoseconds for each of the operands' terms, after which a rougher figure will do.
        const BUDGET: f64 = 100.0;
        self.ring.check_same(&other.ring)?;
        run(|ctx| match Shape::normalise([&self.monomials, &other.monomials], Truncation::None, false, ctx)? {
            Normalised::Zero => Ok(0.0),
            Normalised::Shape(shape) => sample::output_terms(&shape, BUDGET * shape.terms_in(), ctx),
            Normalised::Extreme => Ok(self.len() as f64 * other.len() as f64),
        })
    }

    /// The power. Anything to the power 0 is 1.
    pub fn pow(&self, exponent: u64, options: &Options) -> Result<Self> {
        options.run(|ctx| {
            let work =
                |_: &Ring, base: &[&Self]| power::power(base[0], exponent, &options.settings, ctx).map(|poly| [poly]);
            keeping_range(&self.ring, &[self], || exponent as f64 * self.error_growth(), ctx, work).map(|[poly]| poly)
        })
    }
}

impl fmt::Display for Poly {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.to_text().map_err(|_| fmt::Error)?)
    }
}

impl fmt::Debug for Poly {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self} in {}", self.ring)
    }
}
