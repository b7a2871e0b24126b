//! Polynomials as sorted lists of terms, and their linear operations.

mod blank;
pub mod evaluate;
pub mod extreme;
pub mod floats;
mod grading;
pub mod layout;
mod merge;
pub mod monomials;
pub mod moves;
mod multiples;
pub mod repacking;
pub mod short_keys;
mod sum;
mod tightening;
pub mod truncation;

use crate::arith::integers::Integers;
use crate::error::{Result, error};
use crate::ring::Ring;
use crate::ring::coefficients::Coefficients;
use crate::sys::context::Context;
use crate::sys::memory;
use crate::sys::sort::Entry;
use layout::Layout;
use layout::field_list::FieldList;
use monomials::Monomials;
use repacking::Repacking;
use std::borrow::Cow;
use std::hash::{Hash, Hasher};
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// Terms that are looked at together.
const TILE: usize = 3 << 10;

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
        let layout = Layout { fields: FieldList::of_variable(ring.nvars(), variable)?, words: 1 };
        let one = ring.import(Coefficients::Exact(Integers::from_words(&[1])?, None), ctx)?;
        Self::new(ring, Monomials { layout, keys: vec![0] }, ring.widen(one, ctx)?).without_zeros(false, ctx)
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
        let order = monomials.view().sorted(ctx)?;
        Self::in_order(ring, monomials, coefficients, &order, ctx)
    }

    /// The same, with the terms' [`monomials::Keys::sorted`] order.
    pub(crate) fn in_order(
        ring: &Ring,
        monomials: Monomials,
        coefficients: Coefficients,
        order: &[Entry],
        ctx: Context,
    ) -> Result<Self> {
        let _held = ctx.reserve(2.0 * (8.0 * monomials.keys.len() as f64 + coefficients.bytes()))?;
        let runs = order.chunk_by(|a, b| a.key == b.key);
        let (monomials, coefficients) = if runs.clone().count() == order.len() {
            let indices = memory::map(order, 0.5, ctx, |entry| entry.index())?;
            let keys = monomials.view().gather(&indices, ctx)?;
            (Monomials { layout: monomials.layout, keys }, coefficients.gather(&indices, ring.degree(), ctx)?)
        } else {
            let mut firsts = memory::with_capacity(order.len())?;
            firsts.extend(runs.clone().map(|run| run[0].index()));
            let keys = monomials.view().gather(&firsts, ctx)?;
            (Monomials { layout: monomials.layout, keys }, coefficients.sum_runs(ring, runs, ctx)?.compact(ctx)?)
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
    pub(crate) fn filter(&self, keep: impl Fn(usize) -> bool + Sync, ctx: Context) -> Result<Cow<'_, Self>> {
        self.filter_tiles(ctx, |terms, kept| {
            kept.extend(terms.filter(|&term| keep(term)));
            Ok(())
        })
    }

    /// The terms that `keep` appends for each range of them, to a list with room.
    pub(crate) fn filter_tiles(
        &self,
        ctx: Context,
        keep: impl Fn(Range<usize>, &mut Vec<usize>) -> Result<()> + Sync,
    ) -> Result<Cow<'_, Self>> {
        let mut kept = Vec::new();
        let shared = ctx.for_work(1.5 * self.monomials.keys.len() as f64);
        shared.collect(&mut kept, self.len().div_ceil(TILE), |(): &mut (), tile, kept| {
            let terms = tile * TILE..self.len().min((tile + 1) * TILE);
            memory::grow(kept, terms.len()).and_then(|()| keep(terms, kept))
        })?;
        if kept.len() == self.len() { Ok(Cow::Borrowed(self)) } else { self.select(&kept, ctx).map(Cow::Owned) }
    }

    /// The terms at increasing `indices`.
    pub(crate) fn select(&self, indices: &[usize], ctx: Context) -> Result<Self> {
        if indices.len() > 1 {
            ctx.check_memory(self.bytes() * indices.len() as f64 / self.len() as f64)?;
        }
        let mut monomials =
            Monomials { layout: self.layout().clone(), keys: self.monomials.view().gather(indices, ctx)? };
        monomials.tighten(ctx)?;
        let coefficients = self.coefficients.gather(indices, self.ring.degree(), ctx)?.compact(ctx)?;
        Ok(Self::new(&self.ring, monomials, coefficients))
    }

    /// Like `==`, on all threads.
    pub(crate) fn equals(&self, other: &Self, ctx: Context) -> Result<bool> {
        let (Coefficients::Exact(a, above), Coefficients::Exact(b, below)) = (&self.coefficients, &other.coefficients)
        else {
            return Ok(self == other);
        };
        if self.len() != other.len() || above != below || self.is_empty() {
            return Ok(self == other);
        }
        let (layout, width) =
            (Layout::of_union(&[self.layout(), other.layout()])?.widened_to(self.layout()), self.ring.degree());
        let sides =
            [(self, Repacking::new(self.layout(), &layout)?), (other, Repacking::new(other.layout(), &layout)?)];
        let (ctx, differs) = (ctx.for_work(self.bytes() / 8.0), AtomicBool::new(false));
        let tiles = (0..self.len()).step_by(TILE).take_while(|_| !differs.load(Relaxed));
        ctx.each_with(&mut vec![[Vec::new(), Vec::new()]; ctx.threads()], tiles, |[x, y], first| {
            let terms = first..self.len().min(first + TILE);
            let [x, y] = [(&sides[0], x), (&sides[1], y)].map(|((poly, repacking), scratch)| {
                repacking.apply(poly.monomials.view().range(terms.clone()).keys, scratch, ctx.isa)
            });
            if x? != y? || !a.agrees_with(b, first * width..terms.end * width) {
                differs.store(true, Relaxed);
            }
            Ok(())
        })?;
        Ok(!differs.into_inner())
    }

    /// A copy whose allocations may fail.
    pub(crate) fn duplicate(&self, ctx: Context) -> Result<Self> {
        self.with_coefficients(ctx, || self.coefficients.slice(0..self.coefficients.len(), ctx.already_counted()))
    }

    pub(crate) fn negated(&self, ctx: Context) -> Result<Self> {
        self.with_coefficients(ctx, || self.coefficients.negated(&self.ring, ctx))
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

    pub(crate) fn with_affine_exponents(mut self, factor: u64, shift: impl Fn(usize) -> i128) -> Result<Self> {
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
