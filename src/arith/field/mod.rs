//! Fields, each with the same few operations on rows of elements. Algorithms are written once against [`Field`].
//!
//! | field | elements |
//! | --- | --- |
//! | [`LaneField`] | modulo a prime below 2^49, in the lanes of vectors |
//! | [`WordField`] | modulo any word |
//! | [`WideField`] | modulo a larger prime |
//! | [`BinaryField`] | GF(2^32) |
//! | [`RationalField`] | fractions |
//!
//! [`super::univariate::extension`] makes more of them, as polynomials modulo an irreducible one.

mod binary;
mod lanes;
mod rationals;
mod transforms;
mod wide;
mod words;

use super::integers::{Int, Integers};
use super::modular::ROW_BLOCK;
use super::ntt::{MIN_SIZE, values_for};
use crate::error::Result;
use crate::sys::context::Context;
use crate::sys::memory;
use crate::sys::random::Random;
pub use binary::BinaryField;
pub use lanes::LaneField;
pub use rationals::RationalField;
use rug::Integer;
use std::ops::Range;
pub use wide::WideField;
pub use words::WordField;

/// The elements in a row of [`Field::weighted_rows`].
pub const ROW: usize = ROW_BLOCK;
/// Products that are summed before a reduction, where the caller may choose.
pub const SUMMED_PRODUCTS: usize = 16;

/// A row of factors, and the row that they multiply. The factors repeat along it: there may be just one, or one for each
/// element, or one for each of several polynomials whose coefficients are interleaved.
pub type RowProduct<'a, E> = [&'a [E]; 2];

pub trait Field: Sync + Sized {
    /// The default is 0.
    type Element: Clone + Default + Send + Sync;
    /// A polynomial that is ready to be multiplied.
    type Spectrum: Send + Sync;

    /// For |value| < 2^48.
    fn element(&self, value: i64) -> Self::Element;
    fn is_zero(&self, x: &Self::Element) -> bool;
    fn add(&self, x: &Self::Element, y: &Self::Element) -> Self::Element;
    fn negative(&self, x: &Self::Element) -> Self::Element;
    fn mul(&self, x: &Self::Element, y: &Self::Element) -> Self::Element;
    /// Of an element that is not 0.
    fn inverse(&self, x: &Self::Element) -> Self::Element;

    /// Adds all the products to `sums`. They have equally many factors, and rows at least as long as the sums.
    fn add_products(&self, sums: &mut [Self::Element], products: &[RowProduct<Self::Element>]);

    /// For products modulo u^`size` − 1. `size` is a power of two, or comes from [`values_for`] for a product that does
    /// not wrap.
    fn spectrum(&self, polynomial: &[Self::Element], size: usize, ctx: Context) -> Result<Self::Spectrum>;

    /// Writes the coefficients in `range` of the sum of the products of one or two `pairs`.
    fn products(
        &self,
        pairs: &[[&Self::Spectrum; 2]],
        size: usize,
        range: Range<usize>,
        out: &mut [Self::Element],
        ctx: Context,
    ) -> Result<()>;

    /// Nanoseconds for a spectrum.
    fn spectrum_cost(&self, size: usize) -> f64;
    /// Nanoseconds for one product of elements in a row.
    fn product_cost(&self) -> f64;

    /// The memory that an element takes.
    fn bytes(&self, _x: &Self::Element) -> f64 {
        size_of::<Self::Element>() as f64
    }

    fn is_one(&self, x: &Self::Element) -> bool {
        self.is_zero(&self.add(x, &self.element(-1)))
    }

    fn sub(&self, x: &Self::Element, y: &Self::Element) -> Self::Element {
        self.add(x, &self.negative(y))
    }

    fn power(&self, base: &Self::Element, exponent: u64) -> Self::Element {
        (0..u64::BITS - exponent.leading_zeros()).rev().fold(self.element(1), |power, bit| {
            let square = self.mul(&power, &power);
            if exponent >> bit & 1 == 1 { self.mul(&square, base) } else { square }
        })
    }

    /// Multiplies by `factors`, which repeat as in a [`RowProduct`].
    fn scale(&self, values: &mut [Self::Element], factors: &[Self::Element]) {
        values.iter_mut().zip(factors.iter().cycle()).for_each(|(x, factor)| *x = self.mul(x, factor));
    }

    /// `sums[i] += factor · row[i]`.
    fn add_multiple(&self, sums: &mut [Self::Element], factor: &Self::Element, row: &[Self::Element]) {
        self.add_products(sums, &[[std::slice::from_ref(factor), row]]);
    }

    /// `sums[i] += a[i] · b[i]`, as far as all three go.
    fn mul_add(&self, sums: &mut [Self::Element], a: &[Self::Element], b: &[Self::Element]) {
        let len = sums.len().min(a.len()).min(b.len());
        self.add_products(&mut sums[..len], &[[&a[..len], b]]);
    }

    /// `sums[i] ± terms[i]`.
    fn add_all(&self, sums: &mut [Self::Element], is_negative: bool, terms: &[Self::Element]) {
        self.add_multiple(&mut sums[..terms.len()], &self.element(if is_negative { -1 } else { 1 }), terms);
    }

    /// The sum of some values, which it may overwrite.
    fn sum(&self, values: &mut [Self::Element]) -> Self::Element {
        let first = values.first_mut().map(std::mem::take).unwrap_or_default();
        values.iter().skip(1).fold(first, |sum, value| self.add(&sum, value))
    }

    /// `out = Σ weights[k] · rows[k]`, for rows of [`ROW`] elements.
    fn weighted_rows(&self, out: &mut [Self::Element], weights: &[Self::Element], rows: &[Self::Element]) {
        out.fill(Default::default());
        self.add_products(out, &weights.chunks(1).zip(rows.chunks(ROW)).map(Into::into).collect::<Vec<_>>());
    }

    /// None of them is 0. This is Montgomery's trick: one true inverse for each batch.
    fn invert_all(&self, values: &mut [Self::Element]) {
        for batch in values.chunks_mut(256) {
            let mut running = self.element(1);
            let prefixes = batch.iter().map(|value| {
                let next = self.mul(&running, value);
                std::mem::replace(&mut running, next)
            });
            let prefixes: Vec<_> = prefixes.collect();
            running = self.inverse(&running);
            for (value, prefix) in batch.iter_mut().zip(&prefixes).rev() {
                (*value, running) = (self.mul(&running, prefix), self.mul(&running, value));
            }
        }
    }

    /// The coefficients in `range` of a product of polynomials, as far as it goes.
    fn product(
        &self,
        a: &[Self::Element],
        b: &[Self::Element],
        range: Range<usize>,
        ctx: Context,
    ) -> Result<Vec<Self::Element>> {
        let Some(RangedProduct { factors: [a, b], range, size }) = RangedProduct::new(a, b, range) else {
            return Ok(Vec::new());
        };
        if self.product_cost() * (range.len() * a.len().min(b.len())) as f64 <= 3.0 * self.spectrum_cost(size) {
            return schoolbook(self, a, b, range);
        }
        let mut out = memory::filled(range.len(), Default::default())?;
        let spectra = [&self.spectrum(a, size, ctx)?, &self.spectrum(b, size, ctx)?];
        self.products(&[spectra], size, range, &mut out, ctx).map(|()| out)
    }
}

pub trait FiniteField: Field {
    fn order(&self) -> Integer;
    /// It is not 0.
    fn random(&self, random: &mut Random) -> Self::Element;
    /// The same for equal elements, and seldom for others. In a prime field of a word, it is the residue in `0..p`.
    fn fingerprint(&self, x: &Self::Element) -> u64;

    /// Like [`Self::random`], and 0 as often as any other element.
    fn any(&self, random: &mut Random) -> Self::Element {
        let is_zero = self.word_prime().is_some_and(|p| random.below(p) == 0);
        if is_zero { Default::default() } else { self.random(random) }
    }

    /// The order, if that is a prime below 2^64.
    fn word_prime(&self) -> Option<u64> {
        None
    }
}

/// The residues modulo a prime.
pub trait PrimeField: FiniteField {
    fn residue(&self, integer: Int) -> Self::Element;
    /// Appends the centred residue.
    fn store(&self, x: &Self::Element, out: &mut Integers) -> Result<()>;
}

/// Runs `$body` with `$field` bound to the fastest [`PrimeField`] for the prime `$p`, which is an `&Integer`.
macro_rules! with_prime_field {
    ($p:expr, $isa:expr, |$field:ident| $body:expr) => {{
        use $crate::arith::field::{LaneField, WideField, WordField};
        use $crate::arith::modular::{MAX_PRIME_BITS, Prime};
        match $p.to_u64() {
            Some(p) if p >> MAX_PRIME_BITS == 0 => {
                let $field = &LaneField::new(Prime::new(p), $isa);
                $body
            }
            Some(p) => {
                let $field = &WordField::new(p, true, $isa);
                $body
            }
            None => {
                let $field = &WideField::new($p.clone());
                $body
            }
        }
    }};
}
pub(crate) use with_prime_field;

/// Some coefficients of a product. The transform is cyclic where that is shorter, and the coefficients that wrap round
/// then land below the range (the middle product).
struct RangedProduct<'a, E> {
    factors: [&'a [E]; 2],
    range: Range<usize>,
    size: usize,
}

impl<'a, E> RangedProduct<'a, E> {
    /// `None` if the product has no coefficient in the range.
    fn new(a: &'a [E], b: &'a [E], range: Range<usize>) -> Option<Self> {
        let [a, b] = [a, b].map(|factor| &factor[..factor.len().min(range.end)]);
        let len = a.len().checked_sub(1)? + b.len().checked_sub(1)? + 1;
        let range = Some(range.start..range.end.min(len)).filter(|range| !range.is_empty())?;
        let cycle = range.end.max(len - range.start).next_power_of_two().max(MIN_SIZE);
        Some(Self { factors: [a, b], range, size: cycle.min(values_for(len)) })
    }
}

/// The coefficients of a·b in `range`, pair by pair.
fn schoolbook<F: Field>(field: &F, a: &[F::Element], b: &[F::Element], range: Range<usize>) -> Result<Vec<F::Element>> {
    const MARGIN: usize = SUMMED_PRODUCTS - 1;
    let (short, long) = if a.len() <= b.len() { (a, b) } else { (b, a) };
    let mut out = memory::filled(range.len(), F::Element::default())?;
    // Zeros on both sides let several shifted rows go together.
    let mut padded = memory::filled(long.len() + 2 * MARGIN, F::Element::default())?;
    padded[MARGIN..][..long.len()].clone_from_slice(long);
    for (block, factors) in short.chunks(SUMMED_PRODUCTS).enumerate() {
        crate::sys::progress::checkpoint()?;
        let first = block * SUMMED_PRODUCTS;
        let (start, end) = (first.max(range.start), range.end.min(first + factors.len() + long.len() - 1));
        if start < end {
            let products = factors.chunks(1).enumerate().map(|(k, own)| [own, &padded[MARGIN + start - first - k..]]);
            let products: arrayvec::ArrayVec<_, SUMMED_PRODUCTS> = products.collect();
            field.add_products(&mut out[start - range.start..end - range.start], &products);
        }
    }
    Ok(out)
}

/// [`Field::products`] for a field without transforms, whose spectra are the polynomials themselves.
fn schoolbook_products<F: Field>(
    field: &F,
    pairs: &[[&Vec<F::Element>; 2]],
    size: usize,
    range: Range<usize>,
    out: &mut [F::Element],
) -> Result<()> {
    out.fill(Default::default());
    for [a, b] in pairs {
        for start in (range.start..a.len() + b.len()).step_by(size) {
            field.add_all(out, false, &schoolbook(field, a, b, start..start + range.len())?);
        }
    }
    Ok(())
}
