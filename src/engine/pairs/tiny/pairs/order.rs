//! The pairs of a tiny product in the order of their keys.
//!
//! A pair is one word for the sorting [`network`]: the leading fields of its key, and then its two terms. That word is
//! the sum of one for each term, since fields do not carry.

use super::Pairs;
use crate::error::Result;
use crate::sys::memory::Short;
use crate::sys::network;
use crate::sys::simd::Isa;
use crate::sys::sort::{Entry, Sorter, insert};

/// Up to this many pairs are sorted by insertion.
const INSERTED_PAIRS: usize = 16;

impl Pairs<'_> {
    /// Fills an entry for each pair, by descending keys. Entries of equal keys have equal `key`: the key itself if that
    /// is one word, and else the [`Entry::index`] of one of them. Returns the number of keys, or a few more.
    #[inline(always)]
    pub fn sort(&self, entries: &mut [Entry], isa: Isa) -> Result<usize> {
        if self.layout.words == 1 && entries.len() <= INSERTED_PAIRS {
            self.sort_few(entries);
            return Ok(entries.len());
        }
        self.sort_many(entries, isa)
    }

    #[inline(never)]
    fn sort_few(&self, entries: &mut [Entry]) {
        let (right, mut next) = (self.factors[1].firsts(), 0);
        for (row, &key) in self.factors[0].firsts().iter().enumerate() {
            for term in (0..self.row_len(row)).map(|place| self.partner(place)) {
                entries[next] = Entry { key: key + right[term], left: row as u32, right: term as u32 };
                next += 1;
            }
        }
        insert(entries);
    }

    #[inline(never)]
    fn sort_many(&self, entries: &mut [Entry], isa: Isa) -> Result<usize> {
        let bits @ [left_bits, right_bits] = self.factors.map(|factor| factor.len.next_power_of_two().ilog2());
        let (cut, mut room) = (self.cut(network::BITS - left_bits - right_bits), Short::<u64, 320>::new());
        let zeros = room.zeros(network::room_for(entries.len(), isa) + self.partners())?;
        let (words, partners) = zeros.split_at_mut(zeros.len() - self.partners());
        let prefixes = isa.vectorize(
            #[inline(always)]
            || {
                let firsts = [self.factors[0].firsts(), self.factors[1].firsts()];
                if self.layout.words == 1 && cut < u64::BITS {
                    self.list(|side, term| firsts[side][term] >> cut, bits, partners, words);
                } else {
                    let prefix = |side, term| self.leading(side, term).checked_shr(cut).unwrap_or(0) as u64;
                    self.list(prefix, bits, partners, words);
                }
                unpack(network::sort(words, entries.len(), isa), bits, entries)
            },
        );
        match self.layout.words {
            1 if cut == 0 => Ok(prefixes),
            1 => self.break_ties(entries, 1),
            2 => self.break_ties(entries, 2),
            words => self.break_ties(entries, words),
        }
    }

    /// Writes the word of each pair. Its terms take these `bits`, and `partners` is scratch space.
    #[inline(always)]
    fn list(
        &self,
        prefix: impl Fn(usize, usize) -> u64,
        [left_bits, right_bits]: [u32; 2],
        partners: &mut [u64],
        mut words: &mut [u64],
    ) {
        for (place, word) in partners.iter_mut().enumerate() {
            let term = self.partner(place);
            *word = prefix(1, term) << (left_bits + right_bits) | term as u64;
        }
        for row in 0..self.factors[0].len {
            let first = network::TAG | (prefix(0, row) << left_bits | row as u64) << right_bits;
            let slots = words.split_off_mut(..self.row_len(row)).expect("the pairs were counted");
            // A truncation leaves many rows this short.
            if let ([slot], [partner, ..]) = (&mut *slots, &*partners) {
                *slot = first + partner;
            } else {
                slots.iter_mut().zip(&*partners).for_each(|(slot, partner)| *slot = first + partner);
            }
        }
    }

    /// The first two words of a key, or its only one.
    #[inline(always)]
    fn leading(&self, side: usize, term: usize) -> u128 {
        let word = |k: usize| u128::from(self.factors[side].word(term, k));
        if self.layout.words == 1 { word(0) } else { word(0) << 64 | word(1) }
    }

    /// The low bits of [`Self::leading`] to drop, in whole fields, so that a pair keeps at most `bits`.
    #[inline(always)]
    fn cut(&self, bits: u32) -> u32 {
        let excess = (u128::BITS - (self.leading(0, 0) + self.leading(1, 0)).leading_zeros()).saturating_sub(bits);
        if excess == 0 {
            return 0;
        }
        let last = u32::from(self.layout.words > 1);
        let starts =
            self.layout.varying().map_while(|(_, field)| Some(64 * last.checked_sub(field.word)? + field.shift));
        starts.take_while(|&start| start >= excess).last().unwrap_or(u128::BITS)
    }

    /// From entries that are sorted by a prefix of their keys of `words` words to what [`Self::sort`] gives.
    #[inline(always)]
    fn break_ties(&self, entries: &mut [Entry], words: usize) -> Result<usize> {
        let mut keys = 0;
        let mut label = |run: &mut [Entry]| {
            let key = if words == 1 { self.word(run[0], 0) } else { run[0].index() as u64 };
            run.iter_mut().for_each(|pair| pair.key = key);
            keys += 1;
        };
        for run in entries.chunk_by_mut(|a, b| a.key == b.key) {
            let mut differing = 0;
            for k in 0..if run.len() > 1 { words } else { 0 } {
                let first = self.word(run[0], k);
                for &pair in &run[1..] {
                    differing |= self.word(pair, k) ^ first;
                }
            }
            if differing == 0 {
                label(run);
            } else {
                self.sort_exactly(run)?;
                run.chunk_by_mut(|a, b| a.key == b.key).for_each(&mut label);
            }
        }
        Ok(keys)
    }

    #[inline(never)]
    fn sort_exactly(&self, run: &mut [Entry]) -> Result<()> {
        run.iter_mut().for_each(|pair| pair.key = self.word(*pair, 0));
        Sorter::default().sort_words(run, self.layout.words, |pair, k| self.word(pair, k))
    }
}

/// From the words of pairs, whose terms take these bits, to their entries. Returns the number of their prefixes.
#[inline(always)]
fn unpack(words: &[u64], [left_bits, right_bits]: [u32; 2], entries: &mut [Entry]) -> usize {
    let (bits, masks) = (left_bits + right_bits, [(1 << left_bits) - 1, (1 << right_bits) - 1]);
    for (entry, &word) in bytemuck::cast_slice_mut::<_, [u64; 2]>(entries).iter_mut().zip(words) {
        let [left, right] = [word >> right_bits & masks[0], word & masks[1]];
        *entry = [(word ^ network::TAG) >> bits, bytemuck::cast([left as u32, right as u32])];
    }
    1 + words.iter().zip(&words[1..]).filter(|(a, b)| (*a ^ *b) >> bits != 0).count()
}
