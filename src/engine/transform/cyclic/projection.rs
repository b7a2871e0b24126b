//! Random linear maps from the words of a key to Z/r, for a prime r: powers of two lose to structure.

use crate::arith::ntt;
use crate::arith::primes::is_prime;
use crate::error::Result;
use crate::poly::monomials::Keys;
use crate::sys::context::Context;
use crate::sys::random::Random;
use crate::sys::simd::unrolled;
use crate::sys::{memory, progress};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// The most maps that are drawn for one.
const MAX_DRAWS: usize = 6;
/// Nanoseconds for a word of a key.
const BIN_COST: f64 = 1.5;
/// Keys between two looks at whether a draw has lost.
const SCORED_KEYS: usize = 256;

pub struct Projection {
    pub bins: usize,
    /// For each word, its multiplier over r, in units of 2^-128 and rounded down.
    fractions: Vec<u128>,
}

impl Projection {
    /// About `bins` bins, and as many more as the same transform holds.
    ///
    /// Two terms of an operand that share a bin make many terms of the product do so. On powers, most triples of maps
    /// stall for that. So of a few draws, the one that merges the fewest terms of the `operands` is taken.
    pub fn new(
        operands: &[Keys],
        bins: f64,
        taken: impl Fn(usize) -> bool,
        random: &mut Random,
        ctx: Context,
    ) -> Result<Self> {
        let most = ntt::values_for(2 * bins as usize).max(4 * ntt::MIN_SIZE) / 2;
        // Which keys of one word share a bin depends on r alone, so each draw has its own.
        let mut draw = || {
            let start = most - random.below(most as u64 / 64) as usize;
            let bins = (2..=start).rfind(|&r| is_prime(r as u64) && !taken(r)).unwrap_or(start - 1);
            Self::with_multipliers(bins, (0..operands[0].words).map(|_| 1 + random.below(bins as u64 - 1)))
        };
        let draws = (2 * most / operands.iter().map(|keys| keys.len()).sum::<usize>()).min(MAX_DRAWS);
        if draws <= 1 {
            return Ok(draw());
        }
        let (candidates, fewest) = (memory::collect((0..draws).map(|_| draw()))?, AtomicU64::new(u64::MAX));
        let work = BIN_COST * operands.iter().map(|keys| keys.keys.len()).sum::<usize>() as f64;
        let scored = ctx.measured(0.0).map(work, candidates, |candidate, _| {
            let merged = candidate.merged(operands, fewest.load(Relaxed))?;
            fewest.fetch_min(merged, Relaxed);
            Ok((merged, candidate))
        })?;
        Ok(scored.into_iter().min_by_key(|(merged, _)| *merged).expect("there are draws").1)
    }

    /// The `multipliers` are below `bins`.
    fn with_multipliers(bins: usize, multipliers: impl Iterator<Item = u64>) -> Self {
        let fraction = |multiplier: u64| {
            let (scaled, r) = (u128::from(multiplier) << 64, bins as u128);
            ((scaled / r) << 64) + ((scaled % r) << 64) / r
        };
        Self { bins, fractions: multipliers.map(fraction).collect() }
    }

    /// The terms that land in a bin with an earlier one of their operand; `u64::MAX` once there are `enough`.
    fn merged(&self, operands: &[Keys], enough: u64) -> Result<u64> {
        let (mut merged, mut bins) = (0, [0; SCORED_KEYS]);
        for keys in operands {
            let mut full = memory::filled(self.bins.div_ceil(64), 0_u64)?;
            for keys in keys.keys.chunks(SCORED_KEYS * keys.words) {
                if merged >= enough {
                    return Ok(u64::MAX);
                }
                let bins = &mut bins[..keys.len() / self.fractions.len()];
                self.write_bins(keys, bins)?;
                for bin in bins.iter().map(|&bin| bin as usize) {
                    merged += full[bin / 64] >> (bin % 64) & 1;
                    full[bin / 64] |= 1 << (bin % 64);
                }
            }
        }
        Ok(merged)
    }

    /// Σ word·multiplier modulo r, from the fraction of its quotient by r, in units of 2^-64. Each word leaves that
    /// short by less than 2, and at most 2^21 of them cannot bridge the 2^32 units between two bins.
    #[inline(always)]
    pub fn bin(&self, key: &[u64]) -> u32 {
        let parts = key.iter().zip(&self.fractions[..key.len()]);
        let fraction = parts.fold(2 * key.len() as u64, |sum, (&word, fraction)| {
            sum.wrapping_add((fraction.wrapping_mul(word.into()) >> 64) as u64)
        });
        ((u128::from(fraction) * self.bins as u128) >> 64) as u32
    }

    pub fn bins_of(&self, keys: &[u64]) -> Result<Vec<u32>> {
        let mut bins = memory::filled(keys.len() / self.fractions.len(), 0)?;
        self.write_bins(keys, &mut bins).map(|()| bins)
    }

    fn write_bins(&self, keys: &[u64], bins: &mut [u32]) -> Result<()> {
        unrolled(
            self.fractions.len(),
            #[inline(always)]
            |words| {
                for (bins, keys) in bins.chunks_mut(progress::STRETCH).zip(keys.chunks(progress::STRETCH * words)) {
                    progress::checkpoint()?;
                    for (bin, key) in bins.iter_mut().zip(keys.chunks_exact(words)) {
                        *bin = self.bin(key);
                    }
                }
                Ok(())
            },
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bin_is_the_exact_residue() {
        let mut random = Random::seeded(2);
        for (r, words) in [2, 127, 65_521, (1 << 31) - 1].into_iter().flat_map(|r| [1, 2, 4, 300].map(|w| (r, w))) {
            let multipliers: Vec<u64> = (0..words).map(|k| [r - 1, 1 + random.below(r - 1)][k % 2]).collect();
            let mut word = || [0, 1, r, u64::MAX, u64::MAX / r * r, random.word()][random.below(6) as usize];
            let keys: Vec<u64> = (0..500 * words).map(|_| word()).collect();
            let sum = |key: &[u64]| key.iter().zip(&multipliers).map(|(&k, &m)| u128::from(k) * u128::from(m)).sum();
            let expected = keys.chunks(words).map(sum).map(|sum: u128| (sum % u128::from(r)) as u32);
            let projection = Projection::with_multipliers(r as usize, multipliers.iter().copied());
            assert!(expected.eq(projection.bins_of(&keys).unwrap()), "{words} words modulo {r}");
        }
    }

    #[test]
    fn maps_keep_the_terms_of_a_structured_operand_apart() {
        let keys: Vec<u64> = (0..100).flat_map(|x| (0..100 - x).map(move |y| x << 20 | y)).collect();
        let (operands, mut random) = ([Keys { keys: &keys, words: 1 }], Random::seeded(1));
        let call = crate::sys::context::Call::new(2).unwrap();
        for _ in 0..20 {
            let projection = Projection::new(&operands, 100_000.0, |_| false, &mut random, call.context()).unwrap();
            let bins: std::collections::HashSet<u32> = projection.bins_of(&keys).unwrap().into_iter().collect();
            assert_eq!(bins.len(), keys.len());
        }
    }
}
