//! Moves keys from one layout into another.

use super::layout::{BitField, Layout};
use crate::error::Result;
use crate::sys::context::Context;
use crate::sys::memory;
use crate::sys::simd::Isa;
use std::borrow::Cow;

/// Words that are moved at once, while they are in the L1 cache.
const TILE_WORDS: usize = 1 << 10;
const TASK_WORDS: usize = 1 << 15;
/// Keys whose words are moved side by side. Longer keys than this fill vectors by themselves if no field moves.
const LANES: usize = 32;
const FEW_WORDS: usize = 6;
/// Nanoseconds for one run of one key.
const RUN_COST: f64 = 0.4;

/// Neighbouring fields that move by the same distance.
struct Run {
    bits: BitField,
    word: usize,
    /// What the lowest bit becomes in that word.
    unit: u64,
}

pub struct Repacking {
    runs: Vec<Run>,
    /// It is added to each key.
    corner: Vec<u64>,
    words: usize,
    /// No field moves.
    stays: bool,
}

impl Repacking {
    /// Into a layout that covers the exponents.
    pub fn new(from: &Layout, to: &Layout) -> Result<Self> {
        let mut corner = vec![0; to.words];
        for (own, new) in from.fields.iter().zip(&to.fields) {
            corner[new.word as usize] |= new.coordinate_of(own.base) << new.shift;
        }
        Self::onto(from, to, corner)
    }

    /// The least exponents go to `corner`. Variables that are constant in the target are dropped.
    pub fn onto(from: &Layout, to: &Layout, corner: Vec<u64>) -> Result<Self> {
        let (mut runs, mut stays) = (Vec::<Run>::new(), to.words == from.words);
        for (own, new) in from.fields.iter().zip(&to.fields).rev().filter(|(own, _)| own.span > 0) {
            let unit = if new.span == 0 { 0 } else { new.steps(own.step) << new.shift };
            stays &= own.word == new.word && unit == 1 << own.shift;
            match runs.last_mut() {
                Some(Run { bits, word, unit: lowest })
                    if (bits.word, *word) == (own.word, new.word as usize)
                        && u128::from(*lowest) << (own.shift - bits.shift) == u128::from(unit) =>
                {
                    bits.mask |= own.mask << (own.shift - bits.shift);
                }
                _ => memory::push(&mut runs, Run { bits: *own, word: new.word as usize, unit })?,
            }
        }
        Ok(Self { runs, corner, words: from.words, stays })
    }

    pub fn is_identity(&self) -> bool {
        self.stays && self.corner.iter().all(|&word| word == 0)
    }

    /// The new keys, which are in `scratch` unless they are the old ones.
    pub fn apply<'a>(&self, keys: &'a [u64], scratch: &'a mut Vec<u64>, isa: Isa) -> Result<&'a [u64]> {
        if self.is_identity() {
            return Ok(keys);
        }
        memory::resize(scratch, keys.len() / self.words * self.corner.len(), 0)?;
        self.write(keys, scratch, isa);
        Ok(scratch)
    }

    /// The same on all threads.
    pub fn all<'a>(&self, keys: &'a [u64], ctx: Context) -> Result<Cow<'a, [u64]>> {
        if self.is_identity() {
            return Ok(Cow::Borrowed(keys));
        }
        let (len, stretch) = (keys.len() / self.words, TASK_WORDS.div_ceil(self.words));
        ctx.check_memory(8.0 * (len * self.corner.len()) as f64)?;
        let ctx = ctx.for_work(RUN_COST * (len * (self.runs.len() + 1)) as f64);
        let mut out = memory::zeros(len * self.corner.len(), ctx)?;
        ctx.each(keys.chunks(stretch * self.words).zip(out.chunks_mut(stretch * self.corner.len())), |(keys, out)| {
            self.write(keys, out, ctx.isa);
            Ok(())
        })?;
        Ok(Cow::Owned(out))
    }

    /// The first words of some keys go side by side, and so do the others, so that each run is a loop for vectors.
    #[inline(always)]
    fn write_by_words(&self, keys: &[u64], out: &mut [u64], from: usize, to: usize) {
        let (mut old, mut new) = (vec![[0; LANES]; from], vec![[0; LANES]; to]);
        for (keys, out) in keys.chunks(LANES * from).zip(out.chunks_mut(LANES * to)) {
            for (word, lanes) in old.iter_mut().enumerate() {
                for (lane, key) in lanes.iter_mut().zip(keys.chunks_exact(from)) {
                    *lane = key[word];
                }
            }
            new.iter_mut().zip(&self.corner).for_each(|(lanes, &corner)| *lanes = [corner; LANES]);
            for &Run { bits: BitField { word: own, shift, mask, .. }, word, unit } in &self.runs {
                let (old, mut sums) = (old[own as usize], new[word]);
                for lane in 0..LANES {
                    sums[lane] += (old[lane] >> shift & mask) * unit;
                }
                new[word] = sums;
            }
            for (word, lanes) in new.iter().enumerate() {
                for (lane, key) in lanes.iter().zip(out.chunks_exact_mut(to)) {
                    key[word] = *lane;
                }
            }
        }
    }

    fn write(&self, keys: &[u64], out: &mut [u64], isa: Isa) {
        isa.vectorize(
            #[inline(always)]
            || match (self.words, &self.corner[..]) {
                (1, &[corner]) => {
                    for (keys, out) in keys.chunks(TILE_WORDS).zip(out.chunks_mut(TILE_WORDS)) {
                        out.fill(corner);
                        for &Run { bits: BitField { shift, mask, .. }, unit, .. } in &self.runs {
                            let pairs = out.iter_mut().zip(keys);
                            // AVX2 shifts words, but does not multiply them.
                            match unit.is_power_of_two().then(|| unit.ilog2()) {
                                Some(place) => pairs.for_each(|(new, old)| *new += (old >> shift & mask) << place),
                                None => pairs.for_each(|(new, old)| *new += (old >> shift & mask) * unit),
                            }
                        }
                    }
                }
                (words, corner) if self.stays && words > FEW_WORDS => {
                    for (old, new) in keys.chunks_exact(words).zip(out.chunks_exact_mut(words)) {
                        new.iter_mut().zip(old).zip(corner).for_each(|((new, old), corner)| *new = old + corner);
                    }
                }
                (words, corner) if keys.len() >= LANES * words => self.write_by_words(keys, out, words, corner.len()),
                (words, corner) => {
                    for (old, new) in keys.chunks_exact(words).zip(out.chunks_exact_mut(corner.len())) {
                        new.iter_mut().zip(corner).for_each(|(new, corner)| *new = *corner);
                        self.runs.iter().for_each(|run| new[run.word] += run.unit * run.bits.coordinate(old));
                    }
                }
            },
        );
    }
}
