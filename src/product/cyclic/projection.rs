//! Random linear maps from the words of a key to Z/r, for a prime r: powers of two lose to structure.

use crate::error::Result;
use crate::kernel::primes::is_prime;
use crate::kernel::random::Random;
use crate::kernel::reducer::WordModulus;
use crate::kernel::{memory, ntt, progress};
use crate::poly::monomials::Keys;

/// The most maps that are drawn for one.
const MAX_DRAWS: usize = 6;

pub struct Projection {
    pub bins: usize,
    modulus: WordModulus,
    multipliers: Vec<u64>,
}

impl Projection {
    /// About `bins` bins, and as many more as the same transform holds.
    ///
    /// Two terms of an operand that share a bin make many terms of the product do so. On powers, most triples of maps
    /// stall for that. So of a few draws, the one that merges the fewest terms of the `operands` is taken.
    pub fn new(operands: &[Keys], bins: f64, taken: impl Fn(usize) -> bool, random: &mut Random) -> Result<Self> {
        let most = ntt::values_for(2 * bins as usize).max(4 * ntt::MIN_SIZE) / 2;
        // Which keys of one word share a bin depends on r alone, so each draw has its own.
        let mut draw = || {
            let start = most - random.below(most as u64 / 64) as usize;
            let bins = (2..=start).rfind(|&r| is_prime(r as u64) && !taken(r)).unwrap_or(start - 1);
            let multipliers = (0..operands[0].words).map(|_| 1 + random.below(bins as u64 - 1)).collect();
            Self { bins, modulus: WordModulus::new(bins as u64), multipliers }
        };
        let draws = (2 * most / operands.iter().map(|keys| keys.len()).sum::<usize>()).min(MAX_DRAWS);
        let mut best = draw();
        let mut fewest = if draws > 1 { best.merged(operands, u64::MAX)? } else { 0 };
        for other in (1..draws).map(|_| draw()) {
            let merged = other.merged(operands, fewest)?;
            if merged < fewest {
                (fewest, best) = (merged, other);
            }
        }
        Ok(best)
    }

    /// The terms that land in a bin with an earlier one of their operand, up to `most`.
    fn merged(&self, operands: &[Keys], most: u64) -> Result<u64> {
        let mut merged = 0;
        for keys in operands {
            let mut full = memory::filled(self.bins.div_ceil(64), 0_u64)?;
            for (term, key) in keys.iter().enumerate() {
                if merged == most {
                    return Ok(most);
                }
                progress::poll(term)?;
                let bin = self.bin(key) as usize;
                merged += full[bin / 64] >> (bin % 64) & 1;
                full[bin / 64] |= 1 << (bin % 64);
            }
        }
        Ok(merged)
    }

    #[inline(always)]
    pub fn bin(&self, key: &[u64]) -> u32 {
        // At most 2^21 products of 64 by 31 bits.
        let sum: u128 = key
            .iter()
            .zip(&self.multipliers)
            .map(|(&word, &multiplier)| u128::from(word) * u128::from(multiplier))
            .sum();
        self.modulus.residue(&[sum as u64, (sum >> 64) as u64]) as u32
    }

    pub fn bins_of(&self, keys: &[u64]) -> Result<Vec<u32>> {
        memory::collect(keys.chunks_exact(self.multipliers.len()).map(|key| self.bin(key)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn maps_keep_the_terms_of_a_structured_operand_apart() {
        let keys: Vec<u64> = (0..100).flat_map(|x| (0..100 - x).map(move |y| x << 20 | y)).collect();
        let (operands, mut random) = ([Keys { keys: &keys, words: 1 }], Random::seeded(1));
        for _ in 0..20 {
            let projection = Projection::new(&operands, 100_000.0, |_| false, &mut random).unwrap();
            let bins: std::collections::HashSet<u32> = projection.bins_of(&keys).unwrap().into_iter().collect();
            assert_eq!(bins.len(), keys.len());
        }
    }
}
