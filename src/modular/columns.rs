//! Many short lists side by side, so that a sum over each is a few operations on rows.
//!
//! The lists are sorted by their lengths and cut into blocks of [`ROW`]. A block has a row for each place of its longest
//! list, and the shorter ones end in zeros.

use crate::arith::field::ROW;
use crate::error::{Result, error};
use crate::sys::memory;

/// Stands for a zero, where places are listed.
pub const NOWHERE: u32 = u32::MAX;

pub struct Columns {
    /// For each list: where it is among the sorted ones.
    pub ranks: Vec<u32>,
    /// Where each block starts, and where the last ends.
    pub starts: Vec<usize>,
}

impl Columns {
    pub fn new(lengths: &[u32]) -> Result<Self> {
        let longest = lengths.iter().max().map_or(0, |&len| len as usize);
        // A counting sort, with the longest first.
        let mut firsts = memory::filled(longest + 2, 0_u32)?;
        lengths.iter().for_each(|&len| firsts[longest - len as usize + 1] += 1);
        (0..=longest).for_each(|k| firsts[k + 1] += firsts[k]);
        let mut starts = memory::with_capacity(lengths.len() / ROW + 2)?;
        starts.push(0);
        for first in (0..lengths.len() as u32).step_by(ROW) {
            let height = longest + 1 - firsts.partition_point(|&start| start <= first);
            starts.push(starts[starts.len() - 1] + ROW * height);
        }
        if starts[starts.len() - 1].max(lengths.len()) >= NOWHERE as usize {
            return Err(error!(Limit, "the call needs 2^32 values or more at once"));
        }
        let rank = |&len: &u32| {
            firsts[longest - len as usize] += 1;
            firsts[longest - len as usize] - 1
        };
        Ok(Self { ranks: memory::collect(lengths.iter().map(rank))?, starts })
    }

    pub fn len(&self) -> usize {
        self.starts[self.blocks()]
    }

    pub fn blocks(&self) -> usize {
        self.starts.len() - 1
    }

    /// Of the longest list.
    pub fn height(&self) -> usize {
        self.starts.get(1).map_or(0, |end| end / ROW)
    }

    /// Of an element of a list.
    #[inline]
    pub fn place(&self, list: usize, index: usize) -> u32 {
        let rank = self.ranks[list] as usize;
        (self.starts[rank / ROW] + index * ROW + rank % ROW) as u32
    }

    pub fn block<'a, E>(&self, block: usize, elements: &'a [E]) -> &'a [E] {
        &elements[self.starts[block]..self.starts[block + 1]]
    }

    /// Cuts `elements` into runs of whole blocks, each of about `len` or one block. With a run comes its first block.
    pub fn runs<'a, E>(&'a self, mut elements: &'a mut [E], len: usize) -> impl Iterator<Item = (usize, &'a mut [E])> {
        let mut next = 0;
        std::iter::from_fn(move || {
            let first = Some(next).filter(|&first| first < self.blocks())?;
            next = self
                .starts
                .partition_point(|&start| start <= self.starts[first] + len)
                .saturating_sub(1)
                .max(first + 1);
            Some((first, elements.split_off_mut(..self.starts[next] - self.starts[first])?))
        })
    }

    /// The blocks of a run.
    pub fn blocks_of<'a, E>(
        &'a self,
        first: usize,
        mut run: &'a mut [E],
    ) -> impl Iterator<Item = (usize, &'a mut [E])> {
        (first..self.blocks())
            .map_while(move |block| Some((block, run.split_off_mut(..self.starts[block + 1] - self.starts[block])?)))
    }
}
