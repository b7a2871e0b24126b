//! Sums of integers of a few limbs, whose products are made a vector at a time.

use super::Summation;
use super::large::{self, LargeSums};
use crate::arith::batch::{self, Batch, Factors, JOBS, Jobs, NEGATIVE, SHORT, UNUSUAL};
use crate::arith::integers::Integers;
use crate::arith::integers::reducer::Reducer;
use crate::arith::limbs;
use crate::error::Result;
use crate::sys::context::{Context, Reservation};
use crate::sys::memory::{self, Column};
use crate::sys::progress;
use crate::sys::sort::Entry;

/// Batches between two looks at the memory and the callback.
const WATCHED_BATCHES: usize = 4;
/// Products of this many limbs, with no [`SHORT`] factor, are large and have at most a third to spare.
const LEAST_LIMBS_IN_PLACE: usize = 6;
/// Nanoseconds to make the [`Factors`], and for each of their bytes.
const SETUP_COST: f64 = 900.0;
const SETUP_BYTE_COST: f64 = 0.3;

/// Nanoseconds for a product of factors of these many bits, if batches beat limbs on them.
pub fn cost(bits: [u64; 2], lanes: usize) -> Option<f64> {
    let widest = bits[0].max(bits[1]);
    Some(Batch::cost(bits, lanes))
        .filter(|&cost| (64..=batch::MAX_BITS).contains(&widest) && cost < cost_by_limbs(bits))
}

fn cost_by_limbs(bits: [u64; 2]) -> f64 {
    18.0 + 0.6 * bits[0].div_ceil(64) as f64 * bits[1].div_ceil(64) as f64
}

/// The greatest size that is not far above the mean.
fn usual_bits(values: &Integers) -> u64 {
    let sizes = || values.iter().map(|int| int.bits());
    let limit = 3 * sizes().sum::<u64>() / (2 * values.len().max(1) as u64) + 64;
    sizes().filter(|&bits| bits <= limit).max().unwrap_or(0)
}

pub struct BatchedSums<'a> {
    /// For the pairs that an unusually large coefficient takes part in.
    large: &'a LargeSums<'a>,
    factors: [Factors; 2],
    _held: Reservation<'a>,
}

impl<'a> BatchedSums<'a> {
    /// `None` if limbs are faster on this many `pairs`, or the memory is short.
    pub fn new(large: &'a LargeSums, pairs: f64, ctx: Context<'a>) -> Result<Option<Self>> {
        let (operands, lanes) = ([large.left, large.right], ctx.isa.width());
        let bits = operands.map(usual_bits);
        let bytes = Factors::bytes(operands[0].len(), bits[0]) + Factors::bytes(operands[1].len(), bits[1]);
        let setup = SETUP_COST + SETUP_BYTE_COST * bytes;
        if cost(bits, lanes).is_none_or(|cost| pairs * (cost_by_limbs(bits) - cost) < setup) || !ctx.fits(4.0 * bytes) {
            return Ok(None);
        }
        let _held = ctx.reserve(bytes)?;
        let factors = [Factors::new(operands[0], bits[0], ctx)?, Factors::new(operands[1], bits[1], ctx)?];
        Ok(Some(Self { large, factors, _held }))
    }

    #[inline(always)]
    fn is_unusual(&self, pair: &Entry) -> bool {
        (self.factors[0].flags()[pair.left as usize] | self.factors[1].flags()[pair.right as usize]) & UNUSUAL != 0
    }

    /// Makes jobs for the magnitudes of the products of `pairs`, and returns the union of their factors' flags.
    #[inline(always)]
    fn list_jobs(&self, pairs: &[Entry], jobs: &mut Jobs) -> u8 {
        let ([left, right], mut any) = (self.factors.each_ref().map(Factors::flags), 0);
        for (job, pair) in (0..JOBS).zip(pairs) {
            (jobs.indices[0][job], jobs.indices[1][job]) = (pair.left, pair.right);
            let (a, b) = (left[pair.left as usize], right[pair.right as usize]);
            (jobs.signs[job], any) = (u64::from((a ^ b) & NEGATIVE) << 63, any | a | b);
        }
        any
    }

    /// Completes a sum in which the unusual factors counted as zero. Those are over 64 bits, so none is inline.
    #[inline(never)]
    fn add_unusual(&self, pairs: &[Entry], scratch: &mut Scratch, out: &mut Integers, ctx: Context) -> Result<bool> {
        let Scratch { sum, large, unusual, .. } = scratch;
        unusual.clear();
        for pair in pairs.iter().filter(|pair| self.is_unusual(pair)) {
            memory::push(unusual, *pair)?;
        }
        let negative = limbs::to_magnitude(sum);
        self.large.sum_onto((negative, limbs::trimmed(sum)), unusual, large, out, ctx)
    }
}

#[derive(Default)]
pub struct Scratch {
    batch: Batch,
    products: Vec<u64>,
    /// Two's complement, with a limb more than a product.
    sum: Vec<u64>,
    large: large::Scratch,
    unusual: Vec<Entry>,
}

impl Summation for BatchedSums<'_> {
    type Out = Integers;
    type Scratch = Scratch;

    fn renew(&self, out: &mut Integers, terms: usize, pairs: usize) -> Result<()> {
        self.large.renew(out, terms, pairs)
    }

    #[inline(never)]
    fn sum(&self, pairs: &[Entry], scratch: &mut Scratch, out: &mut Integers, ctx: Context) -> Result<bool> {
        self.large.sum(pairs, &mut scratch.large, out, ctx)
    }

    fn sum_runs(
        &self,
        pairs: &[Entry],
        scratch: &mut Scratch,
        out: &mut Integers,
        ctx: Context,
        mut stored: impl FnMut(&[u64]) -> Result<()>,
    ) -> Result<()> {
        let (len, reducer) = (scratch.batch.prepare(&self.factors, ctx)?, self.large.reducer);
        scratch.sum.resize(len + 1, 0);
        let in_place = matches!(reducer, Reducer::Exact) && len >= LEAST_LIMBS_IN_PLACE;
        let (mut start, mut usual, mut jobs) = (0, true, Jobs::default());
        for (index, batch) in pairs.chunks(JOBS).enumerate() {
            if index % WATCHED_BATCHES == 0 {
                progress::checkpoint()?;
                ctx.check_memory(out.footprint() as f64)?;
            }
            let (first, any) = (index * JOBS, self.list_jobs(batch, &mut jobs));
            let are_lone = || {
                let with_next = &pairs[first..pairs.len().min(first + JOBS + 1)];
                start == first && with_next.windows(2).all(|next| next[0].key != next[1].key)
            };
            if in_place && any & (SHORT | UNUSUAL) == 0 && batch.len() == JOBS && are_lone() {
                out.extend_rows(&jobs.signs, len, |rows| {
                    scratch.batch.multiply(&self.factors, &jobs, JOBS, rows, ctx.isa)
                })?;
                batch.iter().try_for_each(|pair| stored(&[pair.key]))?;
                start += JOBS;
                continue;
            }
            let (mut ends_run, mut ended) = ([false; JOBS], start == first);
            for (job, pair) in (0..JOBS).zip(batch) {
                ends_run[job] = pairs.get(first + job + 1).is_none_or(|next| next.key != pair.key);
                // A lone product is stored as a magnitude, and the others are summed with their signs.
                jobs.signs[job] &= u64::from(ended & ends_run[job]) << 63;
                ended = ends_run[job];
            }
            scratch.products.clear();
            scratch.batch.multiply(&self.factors, &jobs, batch.len(), &mut scratch.products, ctx.isa)?;
            for (job, pair) in (0..JOBS).zip(batch) {
                let (at, product) = (first + job, &scratch.products[job * len..][..len]);
                usual &= any & UNUSUAL == 0 || !self.is_unusual(pair);
                if at > start {
                    limbs::add_signed(&mut scratch.sum, product);
                } else if !ends_run[job] {
                    scratch.sum[..len].copy_from_slice(product);
                    scratch.sum[len] = limbs::sign_mask(product);
                }
                if !ends_run[job] {
                    continue;
                }
                let nonzero = if !usual && at == start {
                    self.sum(&pairs[at..=at], scratch, out, ctx)?
                } else if !usual {
                    self.add_unusual(&pairs[start..=at], scratch, out, ctx)?
                } else if at == start {
                    reducer.push_limbs(jobs.signs[job] != 0, product, out)?
                } else {
                    let negative = limbs::to_magnitude(&mut scratch.sum);
                    reducer.push_limbs(negative, &scratch.sum, out)?
                };
                if nonzero {
                    stored(&[pair.key])?;
                }
                (start, usual) = (at + 1, true);
            }
        }
        Ok(())
    }
}
