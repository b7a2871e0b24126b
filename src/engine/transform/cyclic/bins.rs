//! One projection of a product whose support is sought: the sums in its bins, less the terms found so far.

use super::Projection;
use crate::arith::modular::{Prime, to_double};
use crate::error::Result;
use crate::sys::context::Context;
use crate::sys::memory::{self, AHEAD};
use crate::sys::progress;
use crate::sys::simd::unrolled;

/// Bins that one task tests.
const TASK_BINS: usize = 1024;
/// Nanoseconds to test a bin, and to subtract a term from one.
const TEST_COST: f64 = 40.0;
pub const SUBTRACT_COST: f64 = 20.0;

/// What the bins of all maps hold. A term has a coefficient and a few digits.
#[derive(Clone, Copy)]
pub struct Format<'a> {
    pub prime: Prime,
    /// The bits in use in each digit.
    pub widths: &'a [u32],
}

impl Format<'_> {
    /// The sums in a bin: of the coefficients, and of those weighted by each digit. They are in `0..p`.
    #[inline]
    pub fn sums(self) -> usize {
        1 + self.widths.len()
    }
}

/// Some terms, with what each adds to its bins.
#[derive(Default)]
pub struct Batch {
    /// Empty for terms that were recalled.
    pub digits: Vec<u64>,
    pub parts: Vec<u64>,
    /// For each map.
    pub bins: Vec<Vec<u32>>,
}

impl Batch {
    /// Terms that were found before the maps of these `projections` were made.
    pub fn recall(
        format: Format,
        (digits, coefficients): (&[u64], &[u64]),
        projections: &[Projection],
        ctx: Context,
    ) -> Result<Self> {
        let (prime, mut parts) = (format.prime, memory::with_capacity(digits.len() + coefficients.len())?);
        ctx.isa.vectorize(
            #[inline(always)]
            || {
                for (digits, &coefficient) in digits.chunks_exact(format.widths.len()).zip(coefficients) {
                    parts.push(coefficient);
                    for &digit in digits {
                        parts.push(prime.canonical(prime.mul(to_double(coefficient as i64), to_double(digit as i64))));
                    }
                }
            },
        );
        let bins = memory::try_collect(projections.iter().map(|projection| projection.bins_of(digits)))?;
        Ok(Self { digits: Vec::new(), parts, bins })
    }
}

pub struct Bins {
    sums: Vec<u64>,
    /// A bit for each bin that has changed since it was tested, and is not empty.
    changed: Vec<u64>,
}

/// The bins from `first` on, which is a multiple of 64.
pub struct Shard<'a> {
    first: usize,
    /// Of the whole map.
    size: usize,
    sums: &'a mut [u64],
    changed: &'a mut [u64],
}

impl Bins {
    /// From a line for each of the sums.
    pub fn new(lines: &[Vec<u64>], format: Format, ctx: Context) -> Result<Self> {
        let (size, width) = (lines[0].len(), format.sums());
        let ctx = ctx.for_work((size * width) as f64);
        let mut bins = Self { sums: memory::zeros(size * width, ctx)?, changed: memory::filled(size.div_ceil(64), 0)? };
        ctx.each(bins.shards(size.div_ceil(TASK_BINS), format), |Shard { first, sums, changed, .. }| {
            for (row, line) in lines.iter().enumerate() {
                let sums = sums.chunks_exact_mut(width).map(|sums| &mut sums[row]);
                sums.zip(&line[first..]).for_each(|(sum, &value)| *sum = value);
            }
            for (bin, sums) in sums.chunks_exact(width).enumerate() {
                changed[bin / 64] |= u64::from(sums[0] != 0) << (bin % 64);
            }
            Ok(())
        })?;
        Ok(bins)
    }

    /// At most `count` of them.
    pub fn shards(&mut self, count: usize, format: Format) -> impl ExactSizeIterator<Item = Shard<'_>> + Send {
        let (words, size) = (self.changed.len().div_ceil(count), self.sums.len() / format.sums());
        let shards = self.sums.chunks_mut(64 * words * format.sums()).zip(self.changed.chunks_mut(words));
        shards.enumerate().map(move |(index, (sums, changed))| Shard { first: 64 * words * index, size, sums, changed })
    }

    pub fn changes(&self, ctx: Context) -> usize {
        ctx.isa.vectorize(
            #[inline(always)]
            || self.changed.iter().map(|word| word.count_ones() as usize).sum(),
        )
    }

    /// Takes out the terms of the `changes` bins that look like one term. This is the map `own` of the `projections`.
    pub fn take_lone(
        &mut self,
        changes: usize,
        format: Format,
        (projections, own): (&[Projection], usize),
        ctx: Context,
    ) -> Result<Vec<Batch>> {
        let tasks = changes.div_ceil(TASK_BINS).next_multiple_of(ctx.for_work(TEST_COST * changes as f64).threads());
        ctx.map(TEST_COST * changes as f64 / tasks as f64, self.shards(tasks, format), |mut shard, ctx| {
            let (mut batch, mut bins) = unrolled(
                format.widths.len(),
                #[inline(always)]
                |digits| shard.take_lone(1 + digits, format, &projections[own], ctx),
            )?;
            for (index, projection) in projections.iter().enumerate() {
                let bins = if index == own { std::mem::take(&mut bins) } else { projection.bins_of(&batch.digits)? };
                batch.bins.push(bins);
            }
            Ok(batch)
        })
    }

    /// From the share of empty bins, which falls as exp(−terms/bins).
    pub fn terms_left(&self, format: Format) -> f64 {
        let bins = self.sums.chunks_exact(format.sums());
        let (all, empty) = (bins.len() as f64, bins.filter(|sums| sums.iter().all(|&sum| sum == 0)).count() as f64);
        // The bins of a stalled map hold at least two terms each.
        (all * (all / (empty + 1.0).min(all)).ln()).max(2.0 * (all - empty))
    }
}

/// Asks for both ends of a bin of `width` sums.
#[inline(always)]
fn prefetch(sums: &[u64], width: usize, bin: usize) {
    memory::prefetch(sums, bin * width);
    memory::prefetch(sums, bin * width + width - 1);
}

impl Shard<'_> {
    fn take_changed(&mut self) -> Result<Vec<usize>> {
        let mut bins = memory::with_capacity(self.changed.iter().map(|word| word.count_ones() as usize).sum())?;
        for (index, word) in self.changed.iter_mut().enumerate() {
            while *word != 0 {
                bins.push(64 * index + word.trailing_zeros() as usize);
                *word &= *word - 1;
            }
        }
        Ok(bins)
    }

    /// The terms, and their bins. `width` is the number of sums in one.
    #[inline(always)]
    fn take_lone(
        &mut self,
        width: usize,
        format: Format,
        projection: &Projection,
        ctx: Context,
    ) -> Result<(Batch, Vec<u32>)> {
        let (bins, prime) = (self.take_changed()?, format.prime);
        let (len, mut rows) = (bins.len(), memory::filled(width * bins.len(), 0.0)?);
        if len == 0 {
            return Ok(Default::default());
        }
        for (k, &bin) in bins.iter().enumerate() {
            prefetch(self.sums, width, bins[(k + AHEAD).min(len - 1)]);
            for (row, &sum) in self.sums[bin * width..][..width].iter().enumerate() {
                rows[row * len + k] = to_double(sum.max(u64::from(row == 0)) as i64);
            }
        }
        let (inverses, ratios) = rows.split_at_mut(len);
        prime.scale(inverses, 1.0, ctx.isa);
        prime.invert_all(inverses, ctx.isa);
        // The bits of each bin's ratios that no digit has.
        let mut excess = memory::filled(len, 0_u64)?;
        for (row, &bits) in ratios.chunks_exact_mut(len).zip(format.widths) {
            prime.mul_assign(row, inverses, ctx.isa);
            ctx.isa.vectorize(
                #[inline(always)]
                || {
                    for (excess, ratio) in excess.iter_mut().zip(bytemuck::cast_slice_mut::<_, u64>(row)) {
                        *ratio = prime.canonical(f64::from_bits(*ratio));
                        *excess |= *ratio >> bits;
                    }
                },
            );
        }
        let (ratios, mut candidates, mut count) = (bytemuck::cast_slice::<_, u64>(ratios), memory::filled(len, 0)?, 0);
        for (k, excess) in excess.into_iter().enumerate() {
            candidates[count] = k;
            count += usize::from(excess == 0);
        }
        candidates.truncate(count);
        let mut digits = memory::filled(candidates.len() * (width - 1), 0)?;
        let (mut parts, mut emptied) = (memory::filled(candidates.len() * width, 0)?, memory::with_capacity(len)?);
        for k in candidates {
            let key = &mut digits[emptied.len() * (width - 1)..][..width - 1];
            key.iter_mut().enumerate().for_each(|(row, digit)| *digit = ratios[row * len + k]);
            let (bin, sums) = ((self.first + bins[k]) as u32, &mut self.sums[bins[k] * width..][..width]);
            if sums[0] != 0 && projection.bin(key) == bin {
                parts[emptied.len() * width..][..width].copy_from_slice(sums);
                sums.fill(0);
                emptied.push(bin);
            }
        }
        digits.truncate(emptied.len() * (width - 1));
        parts.truncate(emptied.len() * width);
        Ok((Batch { digits, parts, bins: Vec::new() }, emptied))
    }

    /// Subtracts those terms of the `batches` whose bins in the map `own` are here.
    pub fn subtract(&mut self, batches: &[Batch], own: usize, format: Format) -> Result<()> {
        unrolled(
            format.widths.len(),
            #[inline(always)]
            |digits| self.subtract_sums(batches, own, 1 + digits, format.prime.value()),
        )
    }

    #[inline(always)]
    fn subtract_sums(&mut self, batches: &[Batch], own: usize, width: usize, p: u64) -> Result<()> {
        let (first, all, changed, mut terms) = (self.first, &mut *self.sums, &mut *self.changed, Vec::new());
        for Batch { parts, bins, .. } in batches {
            progress::checkpoint()?;
            super::select(&bins[own], first..first + all.len() / width, self.size, &mut terms)?;
            terms.iter().take(AHEAD).for_each(|&[_, bin]| prefetch(all, width, bin as usize));
            for (k, &[term, bin]) in terms.iter().enumerate() {
                if let Some(&[_, later]) = terms.get(k + AHEAD) {
                    prefetch(all, width, later as usize);
                }
                let (bin, parts) = (bin as usize, &parts[term as usize * width..][..width]);
                let sums = &mut all[bin * width..][..width];
                let (word, is_left) = (&mut changed[bin / 64], sums[0] != parts[0]);
                *word = *word & !(1 << (bin % 64)) | u64::from(is_left) << (bin % 64);
                for (sum, part) in sums.iter_mut().zip(parts) {
                    *sum = sum.wrapping_sub(*part).min(*sum + p - part);
                }
            }
        }
        Ok(())
    }
}
