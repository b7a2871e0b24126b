//! Sums of integers limb by limb.

use super::words::Sum192;
use super::{Accumulator, Summation};
use crate::arith::digits::SignedSum;
use crate::arith::integers::reducer::Reducer;
use crate::arith::integers::{Int, Integers};
use crate::arith::{huge, limbs};
use crate::error::Result;
use crate::ring::limits::check_integer_memory;
use crate::sys::context::Context;
use crate::sys::memory::{self, Column};
use crate::sys::progress;
use crate::sys::sort::Entry;

/// Products of this many limbs take long enough, and much enough, to look up from each.
const WATCHED_LIMBS: usize = 1 << 10;
/// For shorter ones, the limbs between two looks.
const WATCHED_WORK: usize = 1 << 13;

/// Integers of any size. A sum is as long as its own products, so one huge coefficient slows only
/// the terms that it takes part in.
pub struct LargeSums<'a> {
    pub left: &'a Integers,
    pub right: &'a Integers,
    pub reducer: &'a Reducer,
}

#[derive(Default)]
pub struct Scratch {
    /// Two's complement, with a limb more than its longest product.
    short: Vec<u64>,
    product: Vec<u64>,
    long: SignedSum,
    /// Since the last look.
    work: usize,
}

/// Looks at the callback, and at the memory that products of `limbs` limbs need.
#[cold]
fn watch(limbs: usize, out: &Integers, ctx: Context) -> Result<()> {
    progress::checkpoint()?;
    ctx.check_memory(out.footprint() as f64 + (96 * limbs * ctx.threads()) as f64)
}

#[inline(always)]
fn count_work(work: &mut usize, limbs: usize, out: &Integers, ctx: Context) -> Result<()> {
    *work += limbs;
    if *work < WATCHED_WORK {
        return Ok(());
    }
    *work = 0;
    watch(limbs, out, ctx)
}

impl LargeSums<'_> {
    #[inline(always)]
    fn factors(&self, pair: &Entry) -> (Int<'_>, Int<'_>) {
        (self.left.get(pair.left as usize), self.right.get(pair.right as usize))
    }

    #[inline(always)]
    fn words(&self, pair: &Entry) -> Option<(i64, i64)> {
        self.left.inline(pair.left as usize).zip(self.right.inline(pair.right as usize))
    }

    /// Stores the product of a term's only pair if that is short and can be made in place, and returns its limbs.
    #[inline(always)]
    pub fn store_lone(&self, pair: &Entry, out: &mut Integers) -> Result<Option<usize>> {
        let (a, b) = self.factors(pair);
        let (x, y) = (a.limbs(), b.limbs());
        let is_short = (Integers::PRODUCT_LIMBS.start..WATCHED_LIMBS).contains(&(x.len() + y.len()));
        if !(is_short && matches!(self.reducer, Reducer::Exact)) || x.is_empty() || y.is_empty() {
            return Ok(None);
        }
        out.push_product(a.negative != b.negative, x, y).map(|()| Some(x.len() + y.len()))
    }

    /// Like [`Summation::sum`]. `rest` is the sign and magnitude of what the term has besides, with the pairs whose
    /// factors are both inline.
    #[inline(never)]
    pub fn sum_onto(
        &self,
        rest: (bool, &[u64]),
        pairs: &[Entry],
        scratch: &mut Scratch,
        out: &mut Integers,
        ctx: Context,
    ) -> Result<bool> {
        let Scratch { short: sum, product, work, .. } = scratch;
        // The sum is kept with the sign of its first product, which needs no addition then.
        let mut negative = rest.0;
        sum.clear();
        for pair in pairs.iter().filter(|pair| self.words(pair).is_none()) {
            let (a, b) = self.factors(pair);
            let (x, y, sign) = (a.limbs(), b.limbs(), a.negative != b.negative);
            if x.len() + y.len() >= WATCHED_LIMBS {
                return self.sum_long(rest, pairs, &mut scratch.long, out, ctx);
            } else if x.is_empty() || y.is_empty() {
                continue;
            }
            count_work(work, x.len() + y.len(), out, ctx)?;
            if sum.is_empty() {
                memory::grow(sum, x.len() + y.len() + 1)?;
                limbs::push_product(sum, x, y);
                sum.push(0);
                negative = sign;
            } else {
                limbs::widen(sum, x.len() + y.len() + 1)?;
                limbs::add_product(sum, x, y, sign != negative, product)?;
            }
        }
        if !rest.1.is_empty() {
            limbs::widen(sum, rest.1.len() + 2)?;
            limbs::add_product(sum, rest.1, &[1], rest.0 != negative, product)?;
        }
        if limbs::sign_mask(sum) != 0 {
            negative ^= limbs::to_magnitude(sum);
        }
        self.reducer.push_limbs(negative, sum, out)
    }

    /// The same with some product of [`WATCHED_LIMBS`].
    #[inline(never)]
    fn sum_long(
        &self,
        rest: (bool, &[u64]),
        pairs: &[Entry],
        sum: &mut SignedSum,
        out: &mut Integers,
        ctx: Context,
    ) -> Result<bool> {
        let factors = || pairs.iter().filter(|pair| self.words(pair).is_none()).map(|pair| self.factors(pair));
        let limbs = factors().map(|(a, b)| a.limbs().len() + b.limbs().len()).max().unwrap_or(0);
        watch(limbs, out, ctx)?;
        let interruptible = 64 * limbs as u64 >= huge::LONG_PRODUCT_BITS && progress::is_watched();
        if let ([pair], [], false) = (pairs, rest.1, interruptible) {
            check_integer_memory(64.0 * limbs as f64, ctx)?;
            let (a, b) = self.factors(pair);
            let (negative, magnitude) = sum.product(a, b)?;
            return self.reducer.push_limbs(negative, magnitude, out);
        }
        sum.reset(limbs.max(rest.1.len()))?;
        check_integer_memory(64.0 * limbs as f64, ctx)?;
        for (a, b) in factors() {
            if huge::is_stepped([a.bits(), b.bits()]) {
                let product = huge::mul(&a.as_integer(), &b.as_integer(), ctx.serial())?;
                sum.add(product.is_negative(), product.as_limbs());
            } else {
                sum.add_product(a, b)?;
            }
            progress::checkpoint()?;
        }
        sum.add(rest.0, rest.1);
        let (negative, magnitude) = sum.total();
        self.reducer.push_limbs(negative, magnitude, out)
    }
}

impl Summation for LargeSums<'_> {
    type Out = Integers;
    type Scratch = Scratch;

    #[inline]
    fn renew(&self, out: &mut Integers, terms: usize, pairs: usize) -> Result<()> {
        let limbs = self.left.mean_limbs() + self.right.mean_limbs();
        // A term is as long as its longest pair, and that is seldom far above the mean in more than a few.
        out.renew_limbs(self.reducer.limbs(64 * (limbs as u64 + 1)) * pairs.min(2 * terms))?;
        out.renew(terms)
    }

    #[inline(always)]
    fn sum(&self, pairs: &[Entry], scratch: &mut Scratch, out: &mut Integers, ctx: Context) -> Result<bool> {
        if let [pair] = pairs {
            if let Some((a, b)) = self.words(pair) {
                return self.reducer.push_i128(i128::from(a) * i128::from(b), out);
            } else if let Some(limbs) = self.store_lone(pair, out)? {
                return count_work(&mut scratch.work, limbs, out, ctx).map(|()| true);
            }
        }
        let (mut small, mut are_words) = (Sum192::ZERO, true);
        for pair in pairs {
            match self.words(pair) {
                Some((a, b)) => Sum192::add(&mut small, a, b),
                None => are_words = false,
            }
        }
        if are_words {
            return Sum192(self.reducer).store(small, out);
        }
        let negative = limbs::to_magnitude(&mut small);
        self.sum_onto((negative, limbs::trimmed(&small)), pairs, scratch, out, ctx)
    }
}
