//! Number-theoretic transforms modulo a word prime, truncated (van der Hoeven's TFT) and threaded.
//! The order of the values is unspecified, but the same for all transforms of one [`Ntt`].

mod butterflies;
mod columns;
mod truncated;

use super::modular::Prime;
use super::primes::root_of_unity;
use crate::error::Result;
use crate::sys::context::Context;
use crate::sys::memory::{self, Aligned};
use crate::sys::progress;
use crate::sys::simd::{Isa, MAX_LANES, with_lanes};
use crate::sys::sync::Slot;
use butterflies::{Twiddles, quarters, radix4, transform};
pub use columns::Columns;
use std::sync::Arc;
use truncated::{Passes, Step, apply};

/// The shortest transform: one square of vectors.
pub const MIN_SIZE: usize = MAX_LANES * MAX_LANES;
/// Values in a block that one task transforms completely: half of an L2 cache.
const TASK_BLOCK: usize = 1 << 16;
/// Values in each stream of one task of a pass over memory.
const TASK_STREAM: usize = 1 << 13;
/// A truncated length is a multiple of this fraction of its power of two.
const LENGTH_STEPS: usize = 16;
/// Tables that outlive a call: 32 KiB each on AVX2, and twice that with one lane.
/// Their number is a prime, which spreads our primes.
const KEPT_TABLES: usize = 59;
const MAX_KEPT_SIZE: usize = 1 << 13;
/// Nanoseconds for one value on one level (one variable, 10^6 terms, AVX2).
const LEVEL_COST: f64 = 0.125;

/// The number of values that determine a polynomial of `len` coefficients.
pub fn values_for(len: usize) -> usize {
    len.max(1).next_multiple_of((len.next_power_of_two() / LENGTH_STEPS).max(MIN_SIZE))
}

/// Nanoseconds for one transform to `values` values.
pub fn cost(values: f64) -> f64 {
    LEVEL_COST * values * (values.max(2.0).log2() + 2.0)
}

/// Tables for transforms up to a given size.
pub struct Ntt {
    pub prime: Prime,
    size: usize,
    isa: Isa,
    forward: Twiddles,
    inverse: Twiddles,
}

/// The passes of one polynomial, on all threads.
struct Threaded<'a>(&'a Ntt, Context<'a>);

impl Passes for Threaded<'_> {
    const GRAIN: usize = MIN_SIZE;

    fn step(&self, step: Step, low: &mut [f64], high: &mut [f64], index: usize) -> Result<()> {
        let Self(ntt, ctx) = *self;
        let (w, half) = (ntt.twiddle(step, index), ntt.scale(2));
        let ctx = ctx.for_work(low.len() as f64 * 4.0 * LEVEL_COST);
        ctx.each(low.chunks_mut(TASK_STREAM).zip(high.chunks_mut(TASK_STREAM)), |(low, high)| {
            with_lanes!(ntt.isa, |lanes| apply(ntt.prime.on(lanes), step, low, high, w, half));
            Ok(())
        })
    }

    fn complete<const INVERSE: bool>(&self, data: &mut [f64], index: usize) -> Result<()> {
        self.0.complete::<INVERSE>(data, index, self.1)
    }
}

impl Ntt {
    /// `size` is a power of two, at least [`MIN_SIZE`], that divides p − 1.
    pub fn new(prime: Prime, size: usize, isa: Isa) -> Result<Self> {
        assert!(size >= MIN_SIZE && size.ilog2() <= prime.two_adicity());
        let root = root_of_unity(prime, size);
        let forward = twiddles(prime, root, size, isa)?;
        let inverse = twiddles(prime, prime.invert(root), size, isa)?;
        Ok(Self { prime, size, isa, forward, inverse })
    }

    /// Like [`Self::new`]. Short tables take as long as a transform to make, so the last few are kept.
    pub fn shared(prime: Prime, size: usize, isa: Isa) -> Result<Arc<Self>> {
        static KEPT: [Slot<Ntt>; KEPT_TABLES] = [const { Slot::new() }; KEPT_TABLES];
        let slot = &KEPT[(prime.value() % KEPT_TABLES as u64) as usize];
        // Longer tables start with the shorter ones.
        let serves =
            |ntt: &Arc<Self>| ntt.prime.value() == prime.value() && ntt.size >= size && ntt.isa.lanes() == isa.lanes();
        if let Some(ntt) = slot.get().filter(serves) {
            return Ok(ntt);
        }
        let ntt = Arc::new(Self::new(prime, size, isa)?);
        if size <= MAX_KEPT_SIZE {
            slot.set(ntt.clone());
        }
        Ok(ntt)
    }

    pub fn size(&self) -> usize {
        self.size
    }

    /// What the result of [`Self::inverse`] on `size` values must be multiplied by.
    pub fn scale(&self, size: usize) -> f64 {
        let p = self.prime.value();
        self.prime.residue(p - (p - 1) / size as u64)
    }

    /// Replaces coefficients of at most 2p, zero from `len` on, by their first `values` values, of
    /// at most 4.2p. The length of `data` is a power of two, and `values` comes from [`values_for`].
    pub fn forward(&self, data: &mut [f64], len: usize, values: usize, ctx: Context) -> Result<()> {
        Threaded(self, ctx).forward(data, 0, len.next_multiple_of(MIN_SIZE), values)
    }

    /// The inverse of [`Self::forward`], times the length of `data`, for a polynomial of at most
    /// `values` coefficients. It takes values of at most 0.8p, and gives that many of at most 1.5p.
    pub fn inverse(&self, data: &mut [f64], values: usize, ctx: Context) -> Result<()> {
        Threaded(self, ctx).inverse(data, values)
    }

    /// The first `values` values of a polynomial, in a buffer that [`Self::inverse`] can take.
    pub fn values_of(&self, coefficients: &[f64], values: usize, ctx: Context) -> Result<Aligned> {
        let mut data = Aligned::padded(coefficients, values.next_power_of_two(), ctx)?;
        self.forward(&mut data, coefficients.len(), values, ctx)?;
        Ok(data)
    }

    fn twiddle(&self, step: Step, index: usize) -> f64 {
        if matches!(step, Step::Join) { &self.inverse } else { &self.forward }.blocks[index]
    }

    /// Transforms a whole block on this thread. See [`Self::forward`] and [`Self::inverse`].
    pub fn in_place<const INVERSE: bool>(&self, data: &mut [f64], index: usize) {
        let twiddles = if INVERSE { &self.inverse } else { &self.forward };
        with_lanes!(self.isa, |lanes| {
            transform::<_, INVERSE>(&self.prime.on(lanes), lanes.vectors_mut(data), index, twiddles);
        });
    }

    /// Passes over memory, until the blocks fit the cache or go round the threads, and then those
    /// blocks; or the reverse.
    pub fn complete<const INVERSE: bool>(&self, data: &mut [f64], index: usize, ctx: Context) -> Result<()> {
        let ctx = ctx.for_work(cost(data.len() as f64));
        if ctx.threads() == 1 && data.len() <= TASK_BLOCK {
            self.in_place::<INVERSE>(data, index);
            return Ok(());
        }
        // Blocks past the cache need another pass anyway, and more of them even out the threads.
        let blocks = (data.len() / TASK_BLOCK).clamp(2 * ctx.threads(), 8 * ctx.threads());
        let passes = if ctx.threads() == 1 { 1 } else { (blocks - 1).ilog(4) + 1 };
        let sizes: Vec<usize> = (0..passes).map(|pass| data.len() >> (2 * pass)).collect();
        if !INVERSE {
            sizes.iter().try_for_each(|&size| self.pass::<false>(data, index, size, ctx))?;
        }
        let blocks = data.chunks_mut(data.len() >> (2 * passes)).enumerate();
        ctx.each(blocks, |(i, block)| self.complete::<INVERSE>(block, (index << (2 * passes)) + i, ctx.serial()))?;
        if INVERSE {
            sizes.iter().rev().try_for_each(|&size| self.pass::<true>(data, index, size, ctx))?;
        }
        Ok(())
    }

    /// Two levels on each sub-block of `size` values.
    fn pass<const INVERSE: bool>(&self, data: &mut [f64], index: usize, size: usize, ctx: Context) -> Result<()> {
        let w = &if INVERSE { &self.inverse } else { &self.forward }.blocks;
        let tasks = (index * (data.len() / size)..).zip(data.chunks_mut(size)).flat_map(|(index, block)| {
            let [a, b, c, d] = quarters(block).map(|quarter| quarter.chunks_mut(TASK_STREAM));
            a.zip(b).zip(c.zip(d)).map(move |((a, b), (c, d))| (index, [a, b, c, d]))
        });
        ctx.each(tasks, |(index, parts)| {
            with_lanes!(self.isa, |lanes| {
                radix4::<_, INVERSE>(self.prime.on(lanes), parts.map(bytemuck::cast_slice_mut), index, w);
            });
            Ok(())
        })
    }
}

fn twiddles(prime: Prime, root: f64, size: usize, isa: Isa) -> Result<Twiddles> {
    // generators[k] = w_(2^k), a root of order 2^(k+2).
    let squares = std::iter::successors(Some(root), |&x| Some(prime.mul(x, x)));
    let mut generators: Vec<f64> = squares.take(size.ilog2() as usize - 1).collect();
    generators.reverse();
    let table = |shift: usize, len: usize| -> Result<Vec<f64>> {
        let mut table = memory::with_capacity(len)?;
        table.push(1.0);
        for &generator in &generators[shift..shift + len.ilog2() as usize] {
            let filled = table.len();
            for start in (0..filled).step_by(progress::STRETCH) {
                progress::checkpoint()?;
                table.extend_from_within(start..filled.min(start + progress::STRETCH));
                prime.scale(&mut table[filled + start..], generator, isa);
            }
        }
        Ok(table)
    };
    let n = isa.lanes();
    let levels = n.ilog2() as usize;
    let first = table(0, MIN_SIZE / 2)?;
    let within = (0..levels).flat_map(|s| (0..1 << s).flat_map(move |u| (0..n).map(move |lane| (lane << s) + u)));
    Ok(Twiddles {
        blocks: table(0, size / (2 * n))?,
        squares: memory::try_collect((0..levels).map(|s| table(levels + s, size / (n * n))))?,
        lanes: within.map(|i| first[i]).collect(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::arith::primes;
    use crate::sys::context::Call;
    use crate::sys::random::Random;

    /// A product with a three-term polynomial has a plain reference at any length.
    #[test]
    fn products_match_the_definition_at_every_truncation() {
        let mut random = Random::seeded(3);
        Call::on_every_back_end(|ctx| {
            let lengths = (1..=33).map(|k| 64 * k - 3).chain([3, 5000, 70_000, 300_000]);
            for (len, prime) in lengths.zip([primes::ntt_prime(0), Prime::new(3_221_225_473)].into_iter().cycle()) {
                let (p, short) = (prime.value(), 1 + random.below(len as u64) as usize);
                let spread = if len % 3 == 0 { 2 } else { p };
                let a: Vec<f64> = (0..len + 1 - short).map(|_| (p / 2) as f64 - random.below(spread) as f64).collect();
                let mut b = vec![0.0; short];
                let mut expected = vec![0_i128; len];
                for at in [0, short / 2, short - 1] {
                    b[at] = prime.residue(random.word());
                }
                for (at, &y) in b.iter().enumerate().filter(|(_, y)| **y != 0.0) {
                    a.iter().enumerate().for_each(|(i, &x)| expected[at + i] += x as i128 * y as i128);
                }
                let values = values_for(len);
                let ntt = Ntt::new(prime, values.next_power_of_two(), ctx.isa).unwrap();
                let mut product = ntt.values_of(&a, values, ctx).unwrap();
                prime.mul_assign(&mut product[..values], &ntt.values_of(&b, values, ctx).unwrap(), ctx.isa);
                ntt.inverse(&mut product, values, ctx).unwrap();
                let scale = ntt.scale(product.len());
                for (&found, expected) in product.iter().zip(expected) {
                    assert_eq!(i128::from(prime.canonical(prime.mul(found, scale))), expected.rem_euclid(p.into()));
                }
            }
        });
    }
}
