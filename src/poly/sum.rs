//! Sums of polynomials. Exact ones are merged, the short ones first. Floats are sorted all at once, so that each
//! coefficient is summed in one step.

use super::Poly;
use super::layout::{Layout, MANY_VARIABLES};
use super::merge::{Merged, Summand, merge};
use super::monomials::{Keys, Monomials};
use super::repacking::Repacking;
use crate::arith::integers::Integers;
use crate::arith::limbs;
use crate::error::Result;
use crate::ring::Ring;
use crate::ring::coefficients::Coefficients::{self, Exact, Fractions};
use crate::sys::context::Context;
use crate::sys::memory::{self, Numbers, Short};
use rug::Rational;
use std::borrow::{Borrow, Cow};
use std::cmp::Reverse;

/// Up to this many summands, with coefficients of this many bytes in all, are added one by one.
const SHORT_SUMMANDS: usize = 8;
const SHORT_BYTES: usize = 512;

impl Poly {
    /// The sum of polynomials of `ring`.
    pub(crate) fn sum(ring: &Ring, summands: &[&Self], ctx: Context) -> Result<Self> {
        Self::short_chain(summands, ctx)?.map_or_else(|| Self::long_sum(ring, summands, false, ctx), Ok)
    }

    pub(crate) fn difference(a: &Self, b: &Self, ctx: Context) -> Result<Self> {
        if a.is_empty() || b.is_empty() || !a.ring.domain().is_exact() {
            return Self::sum(&a.ring, &[a, &b.negated(ctx)?], ctx);
        }
        Self::short_sum(a, b, -1, ctx)?.map_or_else(|| Self::long_sum(&a.ring, &[a, b], true, ctx), Ok)
    }

    /// A difference has two exact operands, neither of which is 0.
    fn long_sum(ring: &Ring, summands: &[&Self], is_difference: bool, ctx: Context) -> Result<Self> {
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
            ctx.reserve(8.0 * words as f64 + summands.iter().map(|poly| poly.coefficients.bytes()).sum::<f64>())?;
        let lists = memory::collect(summands.iter().map(|poly| &poly.coefficients))?;
        let follows =
            |pair: &[&Self]| pair[0].monomials.exponents(pair[0].len() - 1).gt(pair[1].monomials.exponents(0));
        if !ring.domain().is_exact() || (summands.len() > 2 && summands.windows(2).all(follows)) {
            let keys = memory::try_collect(summands.iter().map(|poly| poly.monomials.keys_in(&layout, ctx)))?;
            let mut all = Vec::new();
            memory::concatenate(&mut all, &memory::collect(keys.iter().map(|keys| &**keys))?, ctx)?;
            drop(keys);
            let coefficients = Coefficients::concatenate(&lists, ctx)?;
            return Self::from_unsorted(ring, Monomials { layout, keys: all }, coefficients, ctx);
        }
        let mut merger = Merger { ring, layout, is_difference, ctx, has_cancelled: false };
        let (keys, coefficients) = match Coefficients::shared_denominator(&lists)? {
            Some(denominator) => {
                let (keys, mut values): (_, Integers) =
                    merger.merge_all(&summands, |own| own.numerators_over(&denominator, ctx))?;
                values.shrink();
                (keys, Exact(values, denominator))
            }
            None => {
                let (keys, numbers): (_, Numbers<Rational>) = merger.merge_all(&summands, |own| own.fractions(ctx))?;
                (keys, Fractions(numbers.values))
            }
        };
        merger.finish(keys, coefficients)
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
        if a.is_empty()
            || b.is_empty()
            || a.ring.degree() > 1
            || a.coefficients.bytes() + b.coefficients.bytes() > SHORT_BYTES as f64
        {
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
        let (mut keys, mut values) = (memory::with_capacity(len)?, Integers::for_both([left, right])?);
        let (mut i, mut j, mut sum, mut has_cancelled) = (0, 0, Vec::new(), false);
        while let Some(&key) = x.get(i).max(y.get(j)) {
            let meets = [x.get(i) == Some(&key), y.get(j) == Some(&key)];
            let word = |meets: bool, list: &Integers, index: usize| if meets { list.inline(index) } else { Some(0) };
            let is_stored = if let (Some(u), Some(v)) = (word(meets[0], left, i), word(meets[1], right, j)) {
                a.ring.reducer().push_i128(i128::from(u) + sign * i128::from(v), &mut values)?
            } else {
                let (u, v) = (meets[0].then(|| left.get(i)), meets[1].then(|| right.get(j)));
                let [u, v] =
                    [&u, &v].map(|own| own.as_ref().map_or((false, &[][..]), |int| (int.negative, int.limbs())));
                let negative = limbs::signed_sum(&mut sum, u, (v.0 != (sign < 0), v.1))?;
                a.ring.reducer().push_limbs(negative, &sum, &mut values)?
            };
            if is_stored {
                keys.push(key);
            }
            (i, j, has_cancelled) = (i + usize::from(meets[0]), j + usize::from(meets[1]), has_cancelled || !is_stored);
        }
        let merger = Merger { ring: &a.ring, layout, is_difference: sign < 0, ctx, has_cancelled };
        merger.finish(keys, Exact(values, None)).map(Some)
    }
}

/// A summand with its numbers in the form of the sum's, or a sum of several in the sum's layout.
enum Partial<'a, M: Merged<List: ToOwned>> {
    Given(&'a Monomials, Cow<'a, M::List>),
    Sum(Vec<u64>, M),
}

struct Merger<'a> {
    ring: &'a Ring,
    layout: Layout,
    is_difference: bool,
    ctx: Context<'a>,
    /// A term has vanished, so the layout may be wider than the sum needs.
    has_cancelled: bool,
}

impl Merger<'_> {
    fn finish(self, mut keys: Vec<u64>, coefficients: Coefficients) -> Result<Poly> {
        memory::shrink(&mut keys);
        let mut monomials = Monomials { layout: self.layout, keys };
        if self.has_cancelled {
            monomials.tighten(self.ctx)?;
        }
        Ok(Poly::new(self.ring, monomials, coefficients.compact(self.ctx)?))
    }

    /// The sum of two or more polynomials. A partial sum waits until the next is half as long, so that no term is
    /// copied more than a logarithmic number of times.
    fn merge_all<'a, M: Merged<List: ToOwned> + 'a>(
        &mut self,
        summands: &[&'a Poly],
        values: impl Fn(&'a Coefficients) -> Result<Cow<'a, M::List>>,
    ) -> Result<(Vec<u64>, M)> {
        let mut summands = memory::copy(summands)?;
        if summands.len() > 2 {
            summands.sort_unstable_by_key(|poly| Reverse(poly.len()));
        }
        let (last, mut waiting) = (summands.len() - 1, Vec::<(usize, Partial<M>)>::new());
        for (step, poly) in summands.into_iter().enumerate() {
            let (mut len, mut sum) = (poly.len(), Partial::Given(&poly.monomials, values(&poly.coefficients)?));
            while let Some((_, other)) = waiting.pop_if(|(own, _)| step == last || *own < 2 * len) {
                let (keys, values) = self.merge([&other, &sum])?;
                (len, sum) = (keys.len() / self.layout.words, Partial::Sum(keys, values));
            }
            waiting.push((len, sum));
        }
        let Some((_, Partial::Sum(keys, values))) = waiting.pop() else { unreachable!("there are two summands") };
        Ok((keys, values))
    }

    fn merge<M: Merged<List: ToOwned>>(&mut self, both: [&Partial<M>; 2]) -> Result<(Vec<u64>, M)> {
        let words = self.layout.words;
        // The caller has reserved the result. Partial sums, and numerators that were scaled, come on top.
        let [a, b] = both.map(|partial| match partial {
            Partial::Given(monomials, Cow::Borrowed(values)) => (&monomials.layout, monomials.view(), *values, 0.0),
            Partial::Given(monomials, Cow::Owned(own)) => {
                (&monomials.layout, monomials.view(), own.borrow(), M::bytes_of(own.borrow()))
            }
            Partial::Sum(keys, own) => {
                (&self.layout, Keys { keys, words }, own.list(), (8 * keys.len() + own.bytes()) as f64)
            }
        });
        self.ctx.check_memory(2.0 * (a.3 + b.3))?;
        let repackings = [Repacking::new(a.0, &self.layout)?, Repacking::new(b.0, &self.layout)?];
        let summands =
            [(a, 0), (b, 1)].map(|((_, keys, values, _), k)| Summand { keys, repacking: &repackings[k], values });
        let (terms, has_cancelled) = merge(self.ring, summands, self.is_difference, words, self.ctx)?;
        self.has_cancelled |= has_cancelled;
        Ok(terms)
    }
}
