//! Polynomials as sorted lists of terms, and their linear operations.

mod blank;
pub mod evaluate;
pub mod extreme;
pub mod floats;
mod grading;
pub mod layout;
pub mod monomials;
pub mod moves;
pub mod short_keys;
mod sum;
pub mod truncation;

use crate::arith::integers::Integers;
use crate::error::{Result, error};
use crate::ring::Ring;
use crate::ring::coefficients::Coefficients;
use crate::sys::context::Context;
use crate::sys::memory;
use layout::Layout;
use monomials::Monomials;
use std::borrow::Cow;
use std::hash::{Hash, Hasher};

/// A sparse Laurent polynomial. Its terms are distinct, nonzero and in descending lexicographic
/// order, first variable most significant.
#[derive(Clone)]
pub struct Poly {
    pub(crate) ring: Ring,
    /// Each field's least and greatest exponents occur.
    pub(crate) monomials: Monomials,
    /// [`Ring::degree`] elements a term.
    pub(crate) coefficients: Coefficients,
}

impl PartialEq for Poly {
    /// Coefficients come first, since keys of different layouts have to be unpacked.
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.ring == other.ring && self.coefficients == other.coefficients && self.monomials == other.monomials
    }
}

impl Eq for Poly {}

/// It sees the terms, however they are stored.
impl Hash for Poly {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (0..self.len()).flat_map(|term| self.monomials.exponents(term)).for_each(|exponent| exponent.hash(state));
        self.coefficients.hash(state);
    }
}

impl Poly {
    #[inline]
    pub(crate) fn new(ring: &Ring, monomials: Monomials, coefficients: Coefficients) -> Self {
        Self { ring: ring.clone(), monomials, coefficients }
    }

    /// The ring that the polynomial is in.
    pub fn ring(&self) -> &Ring {
        &self.ring
    }

    /// The number of terms.
    #[inline]
    pub fn len(&self) -> usize {
        self.monomials.len()
    }

    /// Whether this is the zero polynomial.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.monomials.keys.is_empty()
    }

    /// About the bytes of memory that the terms take.
    pub fn memory(&self) -> usize {
        self.bytes() as usize
    }

    pub(crate) fn layout(&self) -> &Layout {
        &self.monomials.layout
    }

    pub(crate) fn bytes(&self) -> f64 {
        8.0 * self.monomials.keys.len() as f64 + self.coefficients.bytes()
    }

    pub(crate) fn zero(ring: &Ring) -> Result<Self> {
        Ok(Self::new(ring, Monomials::none(ring.nvars())?, ring.no_coefficients()))
    }

    pub(crate) fn one(ring: &Ring, ctx: Context) -> Result<Self> {
        Self::constant(ring, Coefficients::Exact(Integers::from_words(&[1])?, None), ctx)
    }

    /// The constant that one outside number stands for.
    pub(crate) fn constant(ring: &Ring, number: Coefficients, ctx: Context) -> Result<Self> {
        Self::from_coordinates_of_constant(ring, ring.widen(ring.import(number, ctx)?, ctx)?, ctx)
    }

    pub(crate) fn from_coordinates_of_constant(ring: &Ring, coordinates: Coefficients, ctx: Context) -> Result<Self> {
        let monomials = Monomials { layout: Layout::constant(ring.nvars())?, keys: vec![0] };
        Self::new(ring, monomials, coordinates).without_zeros(false, ctx)
    }

    /// The generator of an extension.
    pub(crate) fn generator(ring: &Ring, ctx: Context) -> Result<Self> {
        let extension = ring.extension().expect("only an extension has a generator");
        let (numerators, denominator) = extension.generator_coordinates(ring.reducer())?;
        Self::from_coordinates_of_constant(ring, ring.import(Coefficients::Exact(numerators, denominator), ctx)?, ctx)
    }

    pub(crate) fn variable(ring: &Ring, variable: usize, ctx: Context) -> Result<Self> {
        Self::one(ring, ctx)?.stretched(1, |other| (other == variable).into())
    }

    /// The coefficient of one term, as a constant of `ring`, which has the same coefficients.
    pub(crate) fn coefficient_at(&self, term: usize, ring: &Ring, ctx: Context) -> Result<Self> {
        let coordinates = self.coefficients.select_terms([term].into_iter(), self.ring.degree())?;
        Self::from_coordinates_of_constant(ring, coordinates.compact(ctx)?, ctx)
    }

    /// The coefficient of a monomial, as a constant.
    pub(crate) fn coefficient_of(&self, exponents: &[i64], ctx: Context) -> Result<Self> {
        let term = self.monomials.find(exponents);
        term.map_or_else(|| Self::zero(&self.ring), |term| self.coefficient_at(term, &self.ring, ctx))
    }

    /// Like `into_owned`, with allocations that may fail.
    pub(crate) fn owned(poly: Cow<Self>, ctx: Context) -> Result<Self> {
        match poly {
            Cow::Borrowed(poly) => poly.duplicate(ctx),
            Cow::Owned(poly) => Ok(poly),
        }
    }

    /// From terms in any order, repeated or zero, in a tight layout.
    pub(crate) fn from_unsorted(
        ring: &Ring,
        monomials: Monomials,
        coefficients: Coefficients,
        ctx: Context,
    ) -> Result<Self> {
        if monomials.view().is_strictly_descending() {
            return Self::new(ring, monomials, coefficients).without_zeros(false, ctx);
        }
        let _held = ctx.reserve(2.0 * (8.0 * monomials.keys.len() as f64 + coefficients.bytes()))?;
        let order = monomials.view().sorted(ctx)?;
        let runs = order.chunk_by(|a, b| a.key == b.key);
        let (monomials, coefficients) = if runs.clone().count() == order.len() {
            let indices = order.iter().map(|entry| entry.index());
            (monomials.select(indices.clone())?, coefficients.select_terms(indices, ring.degree())?)
        } else {
            (
                monomials.select(runs.clone().map(|run| run[0].index()))?,
                coefficients.sum_runs(ring, runs, ctx)?.compact(ctx)?,
            )
        };
        Self::new(ring, monomials, coefficients).without_zeros(false, ctx)
    }

    /// From distinct descending terms, which may be zero, in any layout.
    pub(crate) fn from_sorted(
        ring: &Ring,
        monomials: Monomials,
        coefficients: Coefficients,
        ctx: Context,
    ) -> Result<Self> {
        Self::new(ring, monomials, coefficients).without_zeros(true, ctx)
    }

    fn without_zeros(mut self, loose: bool, ctx: Context) -> Result<Self> {
        let width = self.ring.degree();
        let nonzero = |term: usize| (term * width..(term + 1) * width).any(|i| !self.coefficients.is_zero(i));
        if self.coefficients.has_zero() && !(0..self.len()).all(nonzero) {
            return Ok(self.filter(nonzero, ctx)?.into_owned());
        }
        if loose {
            self.monomials.tighten(ctx)?;
        }
        Ok(self)
    }

    /// The terms whose indices pass `keep`.
    pub(crate) fn filter(&self, keep: impl Fn(usize) -> bool, ctx: Context) -> Result<Cow<'_, Self>> {
        if (0..self.len()).all(&keep) {
            return Ok(Cow::Borrowed(self));
        }
        self.select(&memory::try_collect((0..self.len()).filter(|&term| keep(term)).map(Ok))?, ctx).map(Cow::Owned)
    }

    /// The terms at increasing `indices`.
    pub(crate) fn select(&self, indices: &[usize], ctx: Context) -> Result<Self> {
        if indices.len() > 1 {
            ctx.check_memory(self.bytes() * indices.len() as f64 / self.len() as f64)?;
        }
        let mut monomials = self.monomials.select(indices.iter().copied())?;
        monomials.tighten(ctx)?;
        let coefficients = self.coefficients.select_terms(indices.iter().copied(), self.ring.degree())?.compact(ctx)?;
        Ok(Self::new(&self.ring, monomials, coefficients))
    }

    /// A copy whose allocations may fail.
    pub(crate) fn duplicate(&self, ctx: Context) -> Result<Self> {
        self.with_coefficients(ctx, || self.coefficients.select(0..self.coefficients.len()))
    }

    pub(crate) fn negated(&self, ctx: Context) -> Result<Self> {
        self.with_coefficients(ctx, || self.coefficients.negated(&self.ring))
    }

    /// The product with an integer, if all coefficients or their numerators are words.
    pub(crate) fn times_word(&self, factor: i64, ctx: Context) -> Result<Option<Self>> {
        let Coefficients::Exact(values, denominator) = &self.coefficients else { return Ok(None) };
        let Some(words) = values.all_inline() else { return Ok(None) };
        // A product may take two limbs, and a word that refers to them.
        ctx.check_memory(self.bytes() + 16.0 * words.len() as f64)?;
        let mut products = Integers::with_capacity(words.len())?;
        for &word in words {
            if !self.ring.reducer().push_i128(i128::from(word) * i128::from(factor), &mut products)? {
                products.push_i64(0)?;
            }
        }
        let products = || Coefficients::Exact(products, denominator.clone()).compact(ctx);
        self.with_coefficients(ctx, products)?.without_zeros(false, ctx).map(Some)
    }

    fn with_coefficients(&self, ctx: Context, coefficients: impl FnOnce() -> Result<Coefficients>) -> Result<Self> {
        ctx.check_memory(self.bytes())?;
        Ok(Self::new(&self.ring, self.monomials.duplicate()?, coefficients()?))
    }

    /// Replaces each exponent e of variable v by `factor`·e + `shift(v)`, for `factor` ≥ 1.
    pub(crate) fn stretched(self, factor: u64, shift: impl Fn(usize) -> i64) -> Result<Self> {
        self.with_affine_exponents(factor, |variable| shift(variable).into())
    }

    /// Subtracts `amount(v)` from each exponent of variable v. The negative of that need not fit a word.
    pub(crate) fn lowered(self, amount: impl Fn(usize) -> i64) -> Result<Self> {
        self.with_affine_exponents(1, |variable| -i128::from(amount(variable)))
    }

    fn with_affine_exponents(mut self, factor: u64, shift: impl Fn(usize) -> i128) -> Result<Self> {
        if self.is_empty() {
            return Ok(self);
        }
        for (variable, field) in self.monomials.layout.fields.iter_mut().enumerate() {
            let image = |e: i64| i64::try_from(i128::from(e) * i128::from(factor) + shift(variable));
            let (Ok(base), Ok(_)) = (image(field.base), image(field.top())) else {
                return Err(exponent_overflow(&self.ring, variable));
            };
            (field.base, field.step) = (base, field.stride() * factor);
        }
        Ok(self)
    }
}

pub fn exponent_overflow(ring: &Ring, variable: usize) -> crate::error::Error {
    error!(Overflow, "an exponent of {} does not fit 64 signed bits", ring.names()[variable])
}
