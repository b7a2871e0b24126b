//! The `schoolbook` engine for a few terms with word coefficients: all on the stack, with no planning.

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
/// A pair is sorted as one word: its key, then the indices of its terms.
const INDEX_BITS: u32 = MAX_TERMS.ilog2();

/// Operands that this engine can multiply.
pub struct Tiny<'a> {
    polys: [&'a Poly; 2],
    coefficients: [&'a [i64]; 2],
    layout: Layout,
}

impl<'a> Tiny<'a> {
    #[inline]
    pub fn new(a: &'a Poly, b: &'a Poly) -> Option<Self> {
        let (Exact(left, None), Exact(right, None)) = (&a.coefficients, &b.coefficients) else { return None };
        let (left, right) = (left.all_inline()?, right.all_inline()?);
        if left.len().max(right.len()) > MAX_TERMS
            || !(1..=MAX_PAIRS).contains(&(left.len() * right.len()))
            || a.ring.degree() > 1
        {
            return None;
        }
        // At most 16 products meet in a term, so the sums stay below 2^127.
        let size = |words: &[i64]| words.iter().fold(0, |all, word| all | word.unsigned_abs()).leading_zeros();
        (size(left) + size(right) >= 5).then_some(())?;
        let layout = Layout::of_product(a.layout(), b.layout()).ok()?;
        let bits: u32 = layout.fields.iter().map(|field| field.bits()).sum();
        (bits + 2 * INDEX_BITS <= u64::BITS).then_some(Self { polys: [a, b], coefficients: [left, right], layout })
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
        let (mut keys, mut pairs) = ([0; MAX_TERMS + 16], [0; MAX_PAIRS]);
        let (left, right) = keys[..a.len() + b.len()].split_at_mut(a.len());
        self.keys(0, left);
        self.keys(1, right);
        let pairs = &mut pairs[..a.len() * b.len()];
        for (row, left) in pairs.chunks_exact_mut(b.len()).zip(&*left) {
            row.iter_mut().zip(&*right).for_each(|(pair, right)| *pair = !(left + right));
        }
        pairs.sort_unstable();
        let (mut keys, mut sums, mut cancelled) =
            (Vec::with_capacity(pairs.len()), Integers::with_capacity(pairs.len())?, false);
        for run in pairs.chunk_by(|x, y| (x ^ y) >> (2 * INDEX_BITS) == 0) {
            let product = |pair: usize| i128::from(a[pair % MAX_TERMS]) * i128::from(b[pair / MAX_TERMS % MAX_TERMS]);
            if ring.reducer().push_i128(run.iter().map(|pair| product(!pair as usize)).sum(), &mut sums)? {
                keys.push(!run[0] >> (2 * INDEX_BITS));
            } else {
                cancelled = true;
            }
        }
        let mut monomials = Monomials { layout: self.layout, keys };
        if cancelled && !ring.is_domain() {
            monomials.tighten(ctx)?;
        }
        Ok(Poly { ring: ring.clone(), monomials, coefficients: Exact(sums, None) })
    }
}
