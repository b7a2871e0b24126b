//! Bounds on lists of integers, and on the sums of their products.

use super::Integers;
use crate::arith::limbs;
use crate::sys::context::Context;

/// Bounds on the size of a list of integers.
#[derive(Clone, Copy, Debug)]
pub struct Norms {
    /// The largest bit length.
    pub bits: u64,
    /// The mean number of limbs.
    pub mean_limbs: f64,
    /// At least log2 of the Euclidean norm.
    pub log_euclidean: f64,
    /// At least log2 of the sum of the magnitudes.
    pub log_sum: f64,
}

impl Norms {
    /// Of `len` integers of `bits` bits.
    pub fn uniform(bits: u64, len: usize) -> Self {
        let log_len = (len.max(1) as f64).log2();
        Self {
            bits,
            mean_limbs: bits.div_ceil(64) as f64,
            log_euclidean: bits as f64 + log_len / 2.0,
            log_sum: bits as f64 + log_len,
        }
    }

    /// Of any `count` lists together, each of which is within one of `all`.
    pub fn of_any(count: usize, all: impl Iterator<Item = Self>) -> Self {
        let largest = all.fold(Self::uniform(0, 1), |a, b| Self {
            bits: a.bits.max(b.bits),
            mean_limbs: a.mean_limbs.max(b.mean_limbs),
            log_euclidean: a.log_euclidean.max(b.log_euclidean),
            log_sum: a.log_sum.max(b.log_sum),
        });
        let log_count = (count.max(1) as f64).log2();
        Self { log_euclidean: largest.log_euclidean + log_count / 2.0, log_sum: largest.log_sum + log_count, ..largest }
    }

    /// Any sum of products that uses each entry of either list at most once is below 2 to this
    /// power, and so are its partial sums (Cauchy–Schwarz and Hölder, with room for rounding).
    pub fn log_product(self, other: Self) -> f64 {
        let hoelder = (self.log_sum + other.bits as f64).min(other.log_sum + self.bits as f64);
        hoelder.min(self.log_euclidean + other.log_euclidean) + 0.01
    }

    pub fn product_bits(self, other: Self) -> u64 {
        self.log_product(other).ceil() as u64
    }
}

impl Integers {
    pub fn norms(&self, ctx: Context) -> Norms {
        let (bits, limbs, sums) = match self.all_inline() {
            Some(words) => {
                let (all, sums) = ctx.isa.vectorize(
                    #[inline(always)]
                    || word_sums(words),
                );
                (limbs::bit_length(limbs::trimmed(&[all])), words.len(), sums)
            }
            None => {
                // Magnitudes are rounded up, in units of the top limb of the longest so far.
                const LIMB: f64 = (1_u128 << 64) as f64;
                let (mut longest, mut highest, mut limbs, mut sums) = (1, 0, 0, [0.0; 2]);
                for (len, top, below) in self.tops() {
                    if len > longest {
                        let scale = LIMB.powi(-((len - longest).min(2) as i32));
                        (longest, highest, sums) = (len, 0, [sums[0] * scale, sums[1] * scale * scale]);
                    }
                    let halves = |limb: u64| [(limb >> 32) as i64 as f64 * 4_294_967_296.0, f64::from(limb as u32)];
                    let own = halves(top)[0] + halves(top)[1] + ((below >> 32) + 1) as i64 as f64 / 4_294_967_296.0;
                    let value = own * [1.0, 1.0 / LIMB, 1.0 / LIMB / LIMB][(longest - len).min(2)];
                    highest |= if len == longest { top } else { 0 };
                    (limbs, sums) = (limbs + len, [sums[0] + value, sums[1] + value * value]);
                }
                (64 * longest as u64 - u64::from(highest.leading_zeros()), limbs, (64.0 * (longest - 1) as f64, sums))
            }
        };
        let (shift, [sum, squares]) = sums;
        Norms {
            bits,
            mean_limbs: limbs as f64 / self.len().max(1) as f64,
            log_euclidean: shift + squares.max(1.0).log2() / 2.0,
            log_sum: shift + sum.max(1.0).log2(),
        }
    }
}

/// The union of the magnitudes' bits, and a shift with their shifted sum and sum of squares.
#[inline(always)]
fn word_sums(words: &[i64]) -> (u64, (f64, [f64; 2])) {
    let all = words.iter().fold(0_u64, |all, word| all | word.unsigned_abs());
    // Magnitudes are rounded up to 26 bits, so 2^11 of their squares fit a word.
    let (shift, mut sums) = (38_u32.saturating_sub(all.leading_zeros()), [0.0; 2]);
    for chunk in words.chunks(1 << 11) {
        let (mut sum, mut squares) = (0, 0);
        for word in chunk {
            let top = u64::from((word.unsigned_abs() >> shift) as u32 + shift.min(1));
            (sum, squares) = (sum + top, squares + top * top);
        }
        sums = [sums[0] + sum as f64, sums[1] + squares as f64];
    }
    (all, (shift.into(), sums))
}
