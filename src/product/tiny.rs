//! The `schoolbook` engine for a few terms with word coefficients, with no planning and next to
//! no allocation.

use super::settings::Truncation;
use crate::error::Result;
use crate::kernel::context::Context;
use crate::kernel::integers::Integers;
use crate::poly::Poly;
use crate::poly::layout::Layout;
use crate::poly::monomials::Monomials;
use crate::ring::coefficients::Coefficients::Exact;

/// The most terms of an operand, and pairs (random 5 × 5 and its neighbours).
const MAX_TERMS: usize = 64;
const MAX_PAIRS: usize = 256;
/// With at most this many keys in all, and few for each pair, sums go to an array and any pairs will do.
const MAX_CELLS: u64 = 1 << 11;
const CELLS_PER_PAIR: u64 = 3;
/// A pair is sorted as one word: its key, then the indices of its terms.
const INDEX_BITS: u32 = MAX_TERMS.ilog2();

/// Operands that this engine can multiply.
pub struct Tiny<'a> {
    polys: [&'a Poly; 2],
    coefficients: [&'a [i64]; 2],
    layout: Layout,
    /// The length of the array, or 0 to sort the pairs.
    cells: usize,
    /// The sums of coordinates that are kept are below this. Coordinates then count exponents.
    room: Option<u64>,
}

impl<'a> Tiny<'a> {
    #[inline]
    pub fn new(a: &'a Poly, b: &'a Poly, truncation: Truncation) -> Option<Self> {
        let (Exact(left, None), Exact(right, None)) = (&a.coefficients, &b.coefficients) else { return None };
        let (left, right) = (left.all_inline()?, right.all_inline()?);
        if left.len().max(right.len()) > MAX_TERMS || left.is_empty() || right.is_empty() || a.ring.degree() > 1 {
            return None;
        }
        // At most 64 products meet in a term, so the sums stay below 2^127.
        let size = |words: &[i64]| words.iter().fold(0, |all, word| all | word.unsigned_abs()).leading_zeros();
        (size(left) + size(right) >= 7).then_some(())?;
        let layout = Layout::of_product(a.layout(), b.layout()).ok()?;
        let bits: u32 = layout.fields.iter().map(|field| field.bits()).sum();
        (bits + 2 * INDEX_BITS <= u64::BITS).then_some(())?;
        let (pairs, keys) =
            (left.len() * right.len(), layout.fields.iter().map(|field| field.span << field.shift).sum::<u64>() + 1);
        let cells = if keys <= MAX_CELLS.min(CELLS_PER_PAIR * pairs as u64) { keys as usize } else { 0 };
        let room = match truncation {
            Truncation::None => None,
            Truncation::Degree(bound) if layout.fields.iter().all(|field| field.stride() <= 1) => {
                let least: i128 = layout.fields.iter().map(|field| i128::from(field.base)).sum();
                Some((i128::from(bound) - least).clamp(0, i64::MAX.into()) as u64)
            }
            _ => return None,
        };
        let tiny = Self { polys: [a, b], coefficients: [left, right], layout, cells, room };
        (cells > 0 || pairs <= MAX_PAIRS || (room.is_some() && tiny.surviving_pairs() <= MAX_PAIRS)).then_some(tiny)
    }

    /// Each term's sum of coordinates; all 0 without a truncation.
    #[inline]
    fn degrees(&self) -> [[u64; MAX_TERMS]; 2] {
        let mut degrees = [[0; MAX_TERMS]; 2];
        for (degrees, poly) in degrees.iter_mut().zip(self.polys).filter(|_| self.room.is_some()) {
            for (_, field) in poly.layout().varying() {
                degrees
                    .iter_mut()
                    .zip(poly.monomials.view().iter())
                    .for_each(|(degree, key)| *degree += field.step * field.coordinate(key));
            }
        }
        degrees
    }

    fn surviving_pairs(&self) -> usize {
        let ([a, b], room) = (self.degrees(), self.room.unwrap_or(1));
        a[..self.polys[0].len()].iter().map(|x| b[..self.polys[1].len()].iter().filter(|&y| x + y < room).count()).sum()
    }

    #[inline]
    fn keys(&self, side: usize, keys: &mut [u64]) {
        let monomials = &self.polys[side].monomials;
        for (key, index) in keys.iter_mut().zip(0..) {
            *key = index << (INDEX_BITS * side as u32);
        }
        for (v, own) in monomials.layout.varying() {
            let new = &self.layout.fields[v];
            let unit = new.steps(own.step) << (new.shift + 2 * INDEX_BITS);
            keys.iter_mut().zip(monomials.view().iter()).for_each(|(key, old)| *key += unit * own.coordinate(old));
        }
    }

    pub fn multiply(self, ctx: Context) -> Result<Poly> {
        let ([a, b], ring) = (self.coefficients, &self.polys[0].ring);
        let mut keys = [0; 2 * MAX_TERMS];
        let (left, right) = keys[..a.len() + b.len()].split_at_mut(a.len());
        self.keys(0, left);
        self.keys(1, right);
        let most = if self.cells > 0 { self.cells } else { MAX_PAIRS }.min(a.len() * b.len());
        let (mut keys, mut sums) = (Vec::with_capacity(most), Integers::with_capacity(most)?);
        let mut store = |key: u64, sum: i128| {
            ring.reducer().push_i128(sum, &mut sums).map(|stored| keys.extend(stored.then_some(key)))
        };
        let ([left_degrees, right_degrees], room) = (self.degrees(), self.room.unwrap_or(1));
        if self.cells > 0 {
            let mut cells = vec![0_i128; self.cells];
            for ((left, &a), degree) in left.iter().zip(a).zip(left_degrees) {
                let (cells, room) = (&mut cells[(left >> (2 * INDEX_BITS)) as usize..], room.saturating_sub(degree));
                for ((right, &b), _) in right.iter().zip(b).zip(&right_degrees).filter(|(_, degree)| **degree < room) {
                    cells[(right >> (2 * INDEX_BITS)) as usize] += i128::from(a) * i128::from(b);
                }
            }
            cells
                .iter()
                .enumerate()
                .rev()
                .filter(|(_, sum)| **sum != 0)
                .try_for_each(|(key, &sum)| store(key as u64, sum))?;
        } else {
            let (mut pairs, mut len) = ([0; MAX_PAIRS + 1], 0);
            for (left, degree) in left.iter().zip(left_degrees) {
                for (right, other) in right.iter().zip(&right_degrees) {
                    pairs[len] = !(left + right);
                    len += usize::from(degree + other < room);
                }
            }
            let pairs = &mut pairs[..len];
            pairs.sort_unstable();
            let product = |pair: usize| i128::from(a[pair % MAX_TERMS]) * i128::from(b[pair / MAX_TERMS % MAX_TERMS]);
            for run in pairs.chunk_by(|x, y| (x ^ y) >> (2 * INDEX_BITS) == 0) {
                store(!run[0] >> (2 * INDEX_BITS), run.iter().map(|pair| product(!pair as usize)).sum())?;
            }
        }
        let mut monomials = Monomials { layout: self.layout, keys };
        if self.room.is_some() || !ring.is_domain() {
            monomials.tighten(ctx)?;
        }
        Ok(Poly { ring: ring.clone(), monomials, coefficients: Exact(sums, None) })
    }
}
