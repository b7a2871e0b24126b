//! The pairs of a tiny product, brought together by a sort or in an array.

pub mod order;

use super::keys::Factor;
use super::reach::Reach;
use crate::arith::integers::Integers;
use crate::arith::integers::reducer::Reducer;
use crate::engine::pairs::sums::array::Array;
use crate::engine::pairs::sums::{self, Accumulator, Fixed, PairEngine, Summation, Width};
use crate::engine::terms::Sink;
use crate::error::Result;
use crate::poly::layout::Layout;
use crate::sys::context::Context;
use crate::sys::memory::{self, Column, Short};
use crate::sys::sort::Entry;

/// Pairs for each term, from which digits pay.
const LONG_SUM: usize = 2;

pub struct Pairs<'a> {
    /// The product's.
    pub layout: &'a Layout,
    pub factors: [Factor<'a>; 2],
    /// `None` for all pairs.
    pub reach: Option<Reach<'a>>,
    pub count: usize,
    /// The cells of an array, if sums go to one. All keys are below that.
    pub cells: Option<usize>,
}

impl Pairs<'_> {
    #[inline(always)]
    pub fn multiply(
        &self,
        values: [&Integers; 2],
        width: Width,
        reducer: &Reducer,
        out: Sink<Integers>,
        ctx: Context,
    ) -> Result<()> {
        let (mut room, mut met) = (Short::<Entry, 128>::new(), Met { pairs: self, sorted: &[], terms: 0 });
        if self.cells.is_none() {
            let sorted = room.zeros(self.count)?;
            met.terms = self.sort(sorted, ctx.isa)?;
            met.sorted = sorted;
        }
        sums::integers(&met, values, width, reducer, out, ctx)
    }

    /// The right terms that take part.
    #[inline(always)]
    pub fn partners(&self) -> usize {
        self.reach.as_ref().map_or(self.factors[1].len, |reach| reach.partners.len())
    }

    #[inline(always)]
    pub fn partner(&self, place: usize) -> usize {
        self.reach.as_ref().map_or(place, |reach| reach.partners[place] as usize)
    }

    /// A left term meets this many of the first partners.
    #[inline(always)]
    pub fn row_len(&self, row: usize) -> usize {
        self.reach.as_ref().map_or(self.factors[1].len, |reach| reach.counts[row] as usize)
    }

    /// A word of a pair's key.
    #[inline(always)]
    pub fn word(&self, pair: Entry, k: usize) -> u64 {
        self.factors[0].word(pair.left as usize, k) + self.factors[1].word(pair.right as usize, k)
    }

    #[inline(never)]
    fn in_array<A: Accumulator>(&self, cells: usize, fixed: &Fixed<A>, out: Sink<A::Out>) -> Result<()> {
        let ([left, right], mut array) = (self.factors.map(|factor| factor.firsts()), Array::<A>::default());
        let terms = (0..self.partners()).map(|place| self.partner(place));
        let partners = memory::collect(terms.map(|term| (right[term] as u32, fixed.right[term])))?;
        array.prepare(cells)?;
        array.touch(0, cells - 1);
        for (row, (&key, &a)) in left.iter().zip(fixed.left).enumerate().filter(|(row, _)| self.row_len(*row) > 0) {
            array.add(key as usize, a, &partners[..self.row_len(row)]);
        }
        memory::renew(out.0, cells.min(self.count))?;
        out.1.renew(cells.min(self.count))?;
        array.emit(0, &fixed.accumulator, |cell| cell as u64, out)
    }
}

/// Pairs that are ready to be summed.
struct Met<'a> {
    pairs: &'a Pairs<'a>,
    /// Empty if they go to an array.
    sorted: &'a [Entry],
    /// The keys of the sorted ones, or a few more.
    terms: usize,
}

impl PairEngine for Met<'_> {
    #[inline(never)]
    fn run<S: Summation>(&self, summation: &S, (keys, out): Sink<S::Out>, ctx: Context) -> Result<()> {
        let (&Self { pairs, sorted, terms }, words) = (self, self.pairs.layout.words);
        assert!(sorted.len() == pairs.count, "arrays are for sums of a fixed size");
        memory::renew(keys, terms * words)?;
        summation.renew(out, terms, sorted.len())?;
        summation.sum_runs(sorted, &mut S::Scratch::default(), out, ctx, |found| memory::extend(keys, found))?;
        if words > 1 {
            // Each label becomes the key of the pair that it names.
            let len = keys.len();
            keys.resize(len * words, 0);
            for term in (0..len).rev() {
                let pair = Entry::indexed(0, keys[term] as usize);
                keys[term * words..][..words].iter_mut().enumerate().for_each(|(k, word)| *word = pairs.word(pair, k));
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn run_fixed<A: Accumulator>(&self, fixed: &Fixed<A>, out: Sink<A::Out>, ctx: Context) -> Result<()> {
        match self.pairs.cells {
            None => self.run(fixed, out, ctx),
            Some(cells) => self.pairs.in_array(cells, fixed, out),
        }
    }

    fn pairs(&self) -> f64 {
        self.pairs.count as f64
    }

    fn has_long_sums(&self) -> bool {
        self.pairs.count >= LONG_SUM * self.terms
    }
}
