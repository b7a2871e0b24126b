//! Sums of polynomials. Exact ones are merged, the short ones first. Floats are sorted all at once, so that each
//! coefficient is summed in one step.

use super::Poly;
use super::layout::{Layout, MANY_VARIABLES};
use super::monomials::{Keys, Monomials};
use crate::arith::digits::SignedSum;
use crate::arith::integers::{Int, Integers};
use crate::error::Result;
use crate::ring::Ring;
use crate::ring::coefficients::Coefficients::{self, Exact, Fractions};
use crate::ring::coefficients::fraction_bytes;
use crate::sys::context::Context;
use crate::sys::memory::{self, Column, Meter, Short};
use crate::sys::progress;
use crate::sys::simd::unrolled;
use rug::Rational;
use std::borrow::Cow;
use std::cmp::{Ordering, Reverse};
use std::ops::Range;

/// Up to this many summands, with coefficients of this many bytes in all, are added one by one.
const SHORT_SUMMANDS: usize = 8;
const SHORT_BYTES: usize = 2048;

impl Poly {
    /// The sum of polynomials of `ring`.
    pub(crate) fn sum(ring: &Ring, summands: &[&Self], ctx: Context) -> Result<Self> {
        if let Some(sum) = Self::short_chain(summands, ctx)? {
            return Ok(sum);
        }
        let summands = memory::try_collect(summands.iter().copied().filter(|poly| !poly.is_empty()).map(Ok))?;
        let Some(longest) = summands.iter().max_by_key(|poly| poly.len()) else { return Self::zero(ring) };
        if summands.len() == 1 {
            return longest.duplicate(ctx);
        }
        let tight = Layout::of_union(&memory::collect(summands.iter().map(|poly| poly.layout()))?)?;
        let wide = tight.widened_to(longest.layout());
        let layout = if wide.words == tight.words || ring.nvars() >= MANY_VARIABLES { wide } else { tight };
        let words = summands.iter().map(|poly| poly.len()).sum::<usize>() * layout.words;
        let _held =
            ctx.reserve(16.0 * words as f64 + summands.iter().map(|poly| poly.coefficients.bytes()).sum::<f64>())?;
        let keys = memory::try_collect(summands.iter().map(|poly| poly.monomials.keys_in(&layout, ctx)))?;
        let lists = memory::collect(summands.iter().map(|poly| &poly.coefficients))?;
        let follows = |pair: &[Cow<[u64]>]| pair[0][pair[0].len() - layout.words..] > pair[1][..layout.words];
        if !ring.domain().is_exact() || keys.windows(2).all(follows) {
            let mut all = memory::with_capacity(words)?;
            keys.into_iter().try_for_each(|keys| memory::extend(&mut all, &keys))?;
            let coefficients = Coefficients::concatenate(&lists, ctx)?;
            return Self::from_unsorted(ring, Monomials { layout, keys: all }, coefficients, ctx);
        }
        let mut merger = Merger { ring, words: layout.words, ctx, has_cancelled: false };
        let (keys, coefficients) = match Coefficients::shared_denominator(&lists)? {
            Some(denominator) => {
                let (keys, mut values) = merger.merge_all(keys, |k| lists[k].numerators_over(&denominator, ctx))?;
                values.shrink();
                (keys, Exact(values, denominator))
            }
            None => {
                let fractions = |k: usize| match lists[k] {
                    Fractions(values) => Ok(Cow::Borrowed(values)),
                    exact => exact.fractions(ctx).map(|values| Cow::Owned(values.into_owned())),
                };
                merger.merge_all(keys, fractions).map(|(keys, values)| (keys, Fractions(values)))?
            }
        };
        merger.finish(Monomials { layout, keys }, coefficients)
    }

    pub(crate) fn difference(a: &Self, b: &Self, ctx: Context) -> Result<Self> {
        Self::short_sum(a, b, -1, ctx)?.map_or_else(|| Self::sum(&a.ring, &[a, &b.negated(ctx)?], ctx), Ok)
    }

    #[inline(always)]
    fn short_chain(summands: &[&Self], ctx: Context) -> Result<Option<Self>> {
        let [a, b, rest @ ..] = summands else { return Ok(None) };
        if summands.len() > SHORT_SUMMANDS || 8 * summands.iter().map(|poly| poly.len()).sum::<usize>() > SHORT_BYTES {
            return Ok(None);
        }
        rest.iter().try_fold(Self::short_sum(a, b, 1, ctx)?, |sum, next| {
            sum.map_or(Ok(None), |sum| Self::short_sum(&sum, next, 1, ctx))
        })
    }

    /// a + `sign`·b for short lists of integers or residues, where lists of summands would take most of the time.
    fn short_sum(a: &Self, b: &Self, sign: i128, ctx: Context) -> Result<Option<Self>> {
        let (Exact(left, None), Exact(right, None)) = (&a.coefficients, &b.coefficients) else { return Ok(None) };
        if a.is_empty() || b.is_empty() || a.ring.degree() > 1 || left.bytes() + right.bytes() > SHORT_BYTES {
            return Ok(None);
        }
        let layout = Layout::of_union(&[a.layout(), b.layout()])?;
        if [&layout, a.layout(), b.layout()].iter().any(|layout| layout.words > 1) {
            return Ok(None);
        }
        let (mut room, len) = (Short::<u64, 64>::new(), left.len() + right.len());
        let (x, y) = room.zeros(len)?.split_at_mut(left.len());
        a.monomials.write_short_keys(&layout, x);
        b.monomials.write_short_keys(&layout, y);
        let (mut keys, mut values) = (memory::with_capacity(len)?, Integers::for_both(left, right)?);
        let (mut i, mut j, mut sum, mut has_cancelled) = (0, 0, SignedSum::default(), false);
        while let Some(&key) = x.get(i).max(y.get(j)) {
            let meets = [x.get(i) == Some(&key), y.get(j) == Some(&key)];
            let word = |meets: bool, list: &Integers, index: usize| if meets { list.inline(index) } else { Some(0) };
            let is_stored = if let (Some(u), Some(v)) = (word(meets[0], left, i), word(meets[1], right, j)) {
                a.ring.reducer().push_i128(i128::from(u) + sign * i128::from(v), &mut values)?
            } else {
                let terms = [meets[0].then(|| (left.get(i), false)), meets[1].then(|| (right.get(j), sign < 0))];
                push_sum(terms.iter().flatten(), &a.ring, &mut sum, &mut values)?
            };
            if is_stored {
                keys.push(key);
            }
            (i, j, has_cancelled) = (i + usize::from(meets[0]), j + usize::from(meets[1]), has_cancelled || !is_stored);
        }
        let merger = Merger { ring: &a.ring, words: 1, ctx, has_cancelled };
        merger.finish(Monomials { layout, keys }, Exact(values, None)).map(Some)
    }
}

/// Appends the reduced sum unless it is zero, and tells whether it did. Each term says whether it is subtracted.
fn push_sum<'a>(
    terms: impl Iterator<Item = &'a (Int<'a>, bool)> + Clone,
    ring: &Ring,
    sum: &mut SignedSum,
    out: &mut Integers,
) -> Result<bool> {
    sum.reset(terms.clone().map(|(int, _)| int.limbs().len()).max().unwrap_or(0))?;
    terms.for_each(|(int, is_subtracted)| sum.add(int.negative != *is_subtracted, int.limbs()));
    let (negative, magnitude) = sum.total();
    ring.reducer().push_limbs(negative, magnitude, out)
}

/// A list of exact numbers that two others are merged into.
trait Merged: Clone {
    type Scratch: Default;

    /// An empty list with room for both.
    fn for_both(a: &Self, b: &Self) -> Result<Self>;

    fn copy(&mut self, from: &Self, range: Range<usize>, scratch: &mut Self::Scratch) -> Result<()>;

    /// Appends the sum of two numbers, and tells whether that is nonzero.
    fn add(&mut self, terms: [(&Self, usize); 2], ring: &Ring, scratch: &mut Self::Scratch) -> Result<bool>;

    /// Drops the last `count` numbers, which are zeros.
    fn drop_zeros(&mut self, count: usize);

    fn memory(&self) -> f64;
}

impl Merged for Integers {
    type Scratch = SignedSum;

    fn for_both(a: &Self, b: &Self) -> Result<Self> {
        let (mut list, len) = (Self::default(), a.len() + b.len());
        list.reserve(len, (a.bytes() + b.bytes()) / 8 - len).map(|()| list)
    }

    #[inline(always)]
    fn copy(&mut self, from: &Self, range: Range<usize>, _: &mut SignedSum) -> Result<()> {
        self.extend_from(from, range)
    }

    #[inline(always)]
    fn add(&mut self, [(a, i), (b, j)]: [(&Self, usize); 2], ring: &Ring, sum: &mut SignedSum) -> Result<bool> {
        let is_stored = if let (Some(x), Some(y)) = (a.inline(i), b.inline(j)) {
            ring.reducer().push_i128(i128::from(x) + i128::from(y), self)?
        } else {
            push_sum([(a.get(i), false), (b.get(j), false)].iter(), ring, sum, self)?
        };
        if is_stored { Ok(true) } else { self.push_i64(0).map(|()| false) }
    }

    fn drop_zeros(&mut self, count: usize) {
        self.truncate(self.len() - count);
    }

    fn memory(&self) -> f64 {
        self.bytes() as f64
    }
}

impl Merged for Vec<Rational> {
    type Scratch = Meter;

    fn for_both(a: &Self, b: &Self) -> Result<Self> {
        memory::with_capacity(a.len() + b.len())
    }

    fn copy(&mut self, from: &Self, range: Range<usize>, meter: &mut Meter) -> Result<()> {
        from[range].iter().try_for_each(|q| meter.admit(fraction_bytes(q)).map(|()| self.push(q.clone())))
    }

    fn add(&mut self, [(a, i), (b, j)]: [(&Self, usize); 2], _: &Ring, meter: &mut Meter) -> Result<bool> {
        meter.admit(2.0 * (fraction_bytes(&a[i]) + fraction_bytes(&b[j])))?;
        self.push((&a[i] + &b[j]).into());
        Ok(!self[self.len() - 1].is_zero())
    }

    fn drop_zeros(&mut self, count: usize) {
        self.truncate(self.len() - count);
    }

    fn memory(&self) -> f64 {
        self.iter().map(fraction_bytes).sum()
    }
}

/// Descending keys and their coefficients.
type Partial<'a, L> = (Cow<'a, [u64]>, Cow<'a, L>);

struct Merger<'a> {
    ring: &'a Ring,
    words: usize,
    ctx: Context<'a>,
    /// A term has vanished, so the layout may be wider than the sum needs.
    has_cancelled: bool,
}

impl Merger<'_> {
    fn finish(self, mut monomials: Monomials, coefficients: Coefficients) -> Result<Poly> {
        memory::shrink(&mut monomials.keys);
        if self.has_cancelled {
            monomials.tighten(self.ctx)?;
        }
        Ok(Poly::new(self.ring, monomials, coefficients.compact(self.ctx)?))
    }

    /// The sum of two or more lists of terms. A partial sum waits until the next is half as long, so that no term is
    /// copied more than a logarithmic number of times.
    fn merge_all<'a, L: Merged + 'a>(
        &mut self,
        keys: Vec<Cow<'a, [u64]>>,
        values: impl Fn(usize) -> Result<Cow<'a, L>>,
    ) -> Result<(Vec<u64>, L)> {
        let mut summands = memory::collect(keys.into_iter().enumerate())?;
        summands.sort_unstable_by_key(|(_, keys)| Reverse(keys.len()));
        let (last, mut waiting) = (summands.len() - 1, Vec::<Partial<L>>::new());
        for (step, (k, keys)) in summands.into_iter().enumerate() {
            let mut sum = (keys, values(k)?);
            while let Some(other) = waiting.pop_if(|other| step == last || other.0.len() < 2 * sum.0.len()) {
                sum = unrolled(
                    self.words,
                    #[inline(always)]
                    |words| self.merge(&other, &sum, words),
                )?;
            }
            waiting.push(sum);
        }
        let (keys, values) = waiting.swap_remove(0);
        Ok((keys.into_owned(), values.into_owned()))
    }

    #[inline(always)]
    fn merge<'a, L: Merged>(&mut self, left: &Partial<L>, right: &Partial<L>, words: usize) -> Result<Partial<'a, L>> {
        let (a, b, width) = (Keys { keys: &left.0, words }, Keys { keys: &right.0, words }, self.ring.degree());
        // The caller has reserved the result. Partial sums, and numerators that were scaled, come on top.
        let own = |list: &Cow<L>| if let Cow::Owned(list) = list { list.memory() } else { 0.0 };
        self.ctx.check_memory(2.0 * (own(&left.1) + own(&right.1)))?;
        let (mut keys, mut out) =
            (memory::with_capacity(a.keys.len() + b.keys.len())?, L::for_both(&left.1, &right.1)?);
        let (mut i, mut j, mut scratch, mut step) = (0, 0, L::Scratch::default(), 0);
        while i < a.len() && j < b.len() {
            progress::poll(step)?;
            step += 1;
            let (x, y) = (a.get(i), b.get(j));
            let order = x.iter().cmp(y);
            if order == Ordering::Equal {
                let mut is_term = false;
                for k in 0..width {
                    is_term |=
                        out.add([(&left.1, i * width + k), (&right.1, j * width + k)], self.ring, &mut scratch)?;
                }
                if is_term {
                    memory::extend(&mut keys, x)?;
                } else {
                    out.drop_zeros(width);
                    self.has_cancelled = true;
                }
            } else {
                let (key, values, term) = if order.is_gt() { (x, &*left.1, i) } else { (y, &*right.1, j) };
                memory::extend(&mut keys, key)?;
                out.copy(values, term * width..(term + 1) * width, &mut scratch)?;
            }
            (i, j) = (i + usize::from(order.is_ge()), j + usize::from(order.is_le()));
        }
        for (rest, values, first) in [(a, &*left.1, i), (b, &*right.1, j)] {
            memory::extend(&mut keys, &rest.keys[first * words..])?;
            out.copy(values, first * width..rest.len() * width, &mut scratch)?;
        }
        Ok((Cow::Owned(keys), Cow::Owned(out)))
    }
}
