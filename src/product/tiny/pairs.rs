//! The pairs of a tiny product, brought together by a sort, in an array or in a hash table.

use super::reach::Reach;
use crate::error::Result;
use crate::kernel::context::Context;
use crate::kernel::memory::{self, Column, Short};
use crate::kernel::sort::{Entry, Sorter};
use crate::product::planner::{HASH_SETUP_COST, SORT_COST};
use crate::product::sample;
use crate::product::sums::hashed::{self, Table};
use crate::product::sums::{Accumulator, Fixed, PairEngine, Summation, Terms};

/// Sorted pairs are priced for long products. Short ones cost this much more.
pub const SORT_SURCHARGE: f64 = 1.3;
/// Fewer pairs do not pay for a sample and a table.
const LEAST_HASHED_PAIRS: usize = 150;

pub struct Pairs<'a> {
    pub keys: [&'a [u64]; 2],
    /// `None` for all pairs.
    pub reach: Option<Reach<'a>>,
    pub count: usize,
    pub meeting: Meeting,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Meeting {
    Sorted,
    /// All keys are below this.
    InArray(usize),
    /// For about this many terms. No pair may be dropped.
    Hashed(usize),
}

/// How all the pairs of these keys are best brought together, if not in an array.
#[inline(always)]
pub fn sorted_or_hashed(keys: [&[u64]; 2]) -> Meeting {
    let pairs = keys[0].len() * keys[1].len();
    if pairs < LEAST_HASHED_PAIRS || keys[0][0] + keys[1][0] == hashed::EMPTY {
        return Meeting::Sorted;
    }
    let (pairs, distinct) = (pairs as f64, sample::share_among::<1>(keys, 2, |_| true));
    let pays = HASH_SETUP_COST + pairs * hashed::cost(distinct, 1) < pairs * SORT_SURCHARGE * SORT_COST;
    if pays { Meeting::Hashed((distinct * pairs) as usize) } else { Meeting::Sorted }
}

impl PairEngine for Pairs<'_> {
    fn run<S: Summation>(&self, summation: &S, ctx: Context) -> Result<Terms<S::Out>> {
        let ([left, right], mut room) = (self.keys, Short::<Entry, 16>::new());
        let pairs = room.zeros(self.count)?;
        let mut rest = &mut *pairs;
        for (row, &key) in left.iter().enumerate() {
            let len = self.reach.as_ref().map_or(right.len(), |reach| reach.counts[row] as usize);
            let own = rest.split_off_mut(..len).expect("the pairs were counted").iter_mut();
            let pair = |term: usize| Entry { key: key + right[term], left: row as u32, right: term as u32 };
            match &self.reach {
                None => own.zip(0..right.len()).for_each(|(slot, term)| *slot = pair(term)),
                Some(reach) => own.zip(reach.partners).for_each(|(slot, &term)| *slot = pair(term as usize)),
            }
        }
        Sorter::default().sort(pairs)?;
        let len = pairs.len().min(1) + pairs.windows(2).filter(|next| next[0].key != next[1].key).count();
        let (mut keys, mut out) = (memory::with_capacity(len)?, summation.output(len, pairs.len())?);
        summation.sum_runs(pairs, &mut S::Scratch::default(), &mut out, ctx, |key| memory::push(&mut keys, key))?;
        Ok((keys, out))
    }

    fn run_fixed<A: Accumulator>(&self, fixed: &Fixed<A>, ctx: Context) -> Result<Terms<A::Out>> {
        match self.meeting {
            Meeting::Sorted => self.run(fixed, ctx),
            Meeting::InArray(len) => self.in_array(len, fixed),
            Meeting::Hashed(terms) => self.in_table(terms, fixed, ctx),
        }
    }

    fn pairs(&self) -> f64 {
        self.count as f64
    }

    fn uses_arrays(&self) -> bool {
        self.meeting != Meeting::Sorted
    }
}

impl Pairs<'_> {
    #[inline(never)]
    fn in_table<A: Accumulator>(&self, terms: usize, fixed: &Fixed<A>, ctx: Context) -> Result<Terms<A::Out>> {
        let ([left, right], mut table) = (self.keys, Table::<A, 1>::default());
        table.grow(terms, ctx)?;
        for (&key, &a) in left.iter().zip(fixed.left) {
            table.add(a, right.iter().zip(fixed.right).map(|(right, &b)| ([key + right], b)), ctx)?;
        }
        let mut out = (memory::with_capacity(table.len())?, A::Out::with_room(table.len())?);
        table.drain(&fixed.accumulator, |_| true, &mut out).map(|()| out)
    }

    #[inline(never)]
    fn in_array<A: Accumulator>(&self, len: usize, fixed: &Fixed<A>) -> Result<Terms<A::Out>> {
        let ([left, right], mut cells) = (self.keys, memory::filled(len, A::ZERO)?);
        // Cells count down from the greatest key.
        let partner = |term: usize| ((len - 1).wrapping_sub(right[term] as usize), fixed.right[term]);
        let partners = match &self.reach {
            None => memory::collect((0..right.len()).map(partner))?,
            Some(reach) => memory::collect(reach.partners.iter().map(|&term| partner(term as usize)))?,
        };
        for (row, (&key, &a)) in left.iter().zip(fixed.left).enumerate() {
            let count = self.reach.as_ref().map_or(right.len(), |reach| reach.counts[row] as usize);
            partners[..count].iter().for_each(|&(place, b)| A::add(&mut cells[place - key as usize], a, b));
        }
        let (mut keys, mut kept) = (memory::filled(len.min(self.count + 1), 0)?, 0);
        for place in 0..len {
            let is_term = cells[place] != A::ZERO;
            // Small cells are quicker to copy than to branch on.
            if size_of::<A::Cell>() <= 16 || is_term {
                (keys[kept], cells[kept]) = ((len - 1 - place) as u64, cells[place]);
                kept += usize::from(is_term);
            }
        }
        let mut out = A::Out::with_room(kept)?;
        let stored = fixed.accumulator.store_all(&mut keys[..kept], &mut cells[..kept], &mut out)?;
        keys.truncate(stored);
        memory::shrink(&mut keys);
        Ok((keys, out))
    }
}
