//! Sums of integers by GMP's products.

use super::words::Sum192;
use super::{Accumulator, Summation};
use crate::error::Result;
use crate::kernel::context::Context;
use crate::kernel::digits::SignedSum;
use crate::kernel::integers::{Int, Integers};
use crate::kernel::memory::Column;
use crate::kernel::reducer::Reducer;
use crate::kernel::sort::Entry;
use crate::kernel::{limbs, progress};
use crate::product::integers::interruptible_product;
use crate::ring::scalar::afford_integer;

/// Products of this many limbs take long enough, and much enough, to look up from.
const WATCHED_LIMBS: usize = 64;
/// From this size on, GMP takes tens of milliseconds.
const INTERRUPTED_LIMBS: usize = 1 << 17;

/// Integers of any size. A sum is as long as its own products, so one huge coefficient slows only
/// the terms that it takes part in.
pub struct LargeSums<'a> {
    pub left: &'a Integers,
    pub right: &'a Integers,
    pub reducer: &'a Reducer,
}

impl LargeSums<'_> {
    #[inline(always)]
    pub fn factors(&self, pair: &Entry) -> (Int<'_>, Int<'_>) {
        (self.left.get(pair.left as usize), self.right.get(pair.right as usize))
    }

    /// Whether [`Integers::push_product`] stores the product of these.
    #[inline(always)]
    pub fn can_push(&self, a: Int, b: Int) -> bool {
        let (a, b) = (a.limbs().len(), b.limbs().len());
        matches!(self.reducer, Reducer::Exact) && a.min(b) > 0 && Integers::PRODUCT_LIMBS.contains(&(a + b))
    }

    /// Stores a term of one pair unless it is zero, and tells whether it did.
    #[inline(always)]
    fn store_product(&self, a: Int, b: Int, sum: &mut SignedSum, out: &mut Integers) -> Result<bool> {
        if self.can_push(a, b) {
            return out.push_product(a, b).map(|()| true);
        }
        let (negative, magnitude) = sum.product(a, b)?;
        self.reducer.push_limbs(negative, magnitude, out)
    }

    #[inline(always)]
    pub fn limbs(&self, pair: &Entry) -> usize {
        let (a, b) = self.factors(pair);
        a.limbs().len() + b.limbs().len()
    }

    /// Like [`Summation::sum`], for products of at most `limbs` limbs. `rest` is the sign and magnitude of what the
    /// term has besides, with the pairs whose factors are both inline.
    #[inline]
    pub fn sum_onto(
        &self,
        rest: (bool, &[u64]),
        pairs: &[Entry],
        limbs: usize,
        sum: &mut SignedSum,
        out: &mut Integers,
        ctx: Context,
    ) -> Result<bool> {
        if limbs >= WATCHED_LIMBS {
            progress::checkpoint()?;
            ctx.afford(out.footprint() as f64 + (96 * limbs * ctx.threads) as f64)?;
        }
        let interruptible = limbs >= INTERRUPTED_LIMBS && progress::is_watched();
        if let ([pair], [], false) = (pairs, rest.1, interruptible) {
            afford_integer(64.0 * limbs as f64, ctx)?;
            let (a, b) = self.factors(pair);
            return self.store_product(a, b, sum, out);
        }
        sum.reset(limbs.max(rest.1.len()))?;
        afford_integer(64.0 * limbs as f64, ctx)?;
        for pair in pairs {
            let (a, b) = self.factors(pair);
            if interruptible
                && a.limbs().len().min(b.limbs().len()) >= WATCHED_LIMBS
                && a.limbs().len() + b.limbs().len() >= INTERRUPTED_LIMBS
            {
                let product = ctx.serial().stage(f64::MIN_POSITIVE, |ctx| interruptible_product([a, b], ctx))?;
                sum.add(product.get(0).negative, product.get(0).limbs());
            } else if self.left.inline(pair.left as usize).and(self.right.inline(pair.right as usize)).is_none() {
                sum.add_product(a, b);
            }
            if limbs >= WATCHED_LIMBS {
                progress::checkpoint()?;
            }
        }
        sum.add(rest.0, rest.1);
        let (negative, magnitude) = sum.total();
        self.reducer.push_limbs(negative, magnitude, out)
    }
}

impl Summation for LargeSums<'_> {
    type Out = Integers;
    type Scratch = SignedSum;

    #[inline]
    fn output(&self, terms: usize, pairs: usize) -> Result<Integers> {
        let (mut out, limbs) = (Integers::with_capacity(terms)?, self.left.mean_limbs() + self.right.mean_limbs());
        // A term is as long as its longest pair, and that is seldom far above the mean in more than a few.
        let limbs = self.reducer.limbs(64 * (limbs as u64 + 1)) * pairs.min(2 * terms);
        out.reserve(0, limbs).map(|()| out)
    }

    #[inline]
    fn sum(&self, pairs: &[Entry], sum: &mut SignedSum, out: &mut Integers, ctx: Context) -> Result<bool> {
        if let [pair] = pairs {
            let (a, b) = self.factors(pair);
            if a.limbs().len() + b.limbs().len() < WATCHED_LIMBS {
                let short = a.limbs().len().max(b.limbs().len()) <= 2;
                return match short.then(|| a.to_i128().zip(b.to_i128())).flatten() {
                    Some((x, y)) => self.reducer.push_array(
                        a.negative != b.negative,
                        limbs::mul_double_words(x.unsigned_abs(), y.unsigned_abs()),
                        out,
                    ),
                    None => self.store_product(a, b, sum, out),
                };
            }
        }
        let (mut small, mut limbs) = (Sum192::ZERO, 0);
        for pair in pairs {
            match (self.left.inline(pair.left as usize), self.right.inline(pair.right as usize)) {
                (Some(a), Some(b)) => Sum192::add(&mut small, a, b),
                _ => limbs = limbs.max(self.limbs(pair)),
            }
        }
        if limbs == 0 {
            return Sum192(self.reducer).store(small, out);
        }
        let negative = limbs::to_magnitude(&mut small);
        self.sum_onto((negative, limbs::trimmed(&small)), pairs, limbs, sum, out, ctx)
    }
}
