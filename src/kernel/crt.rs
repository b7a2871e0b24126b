//! From integers to residues modulo word primes, and back by Chinese remaindering (§3.2.2).
//! Both directions are matrix products over tiles of terms, and cost k² for k primes.

use super::context::Context;
use super::integers::Integers;
use super::limbs;
use super::memory;
use super::modular::{Prime, ROW_BLOCK};
use super::primes::{MAX_PRIMES, ntt_prime};
use super::reducer::Reducer;
use super::simd::Isa;
use crate::error::Result;
use std::ops::Range;

/// Terms converted at once.
const TILE: usize = 2 * ROW_BLOCK;
/// Digits of this many bits are no larger than reduced residues.
const DIGIT_BITS: usize = 48;
/// The most bits that a [`Basis`] can hold.
pub const MAX_BITS: u64 = 48 * MAX_PRIMES as u64;

/// Primes, with the tables of Garner's algorithm.
pub struct Basis {
    pub primes: Vec<Prime>,
    /// Row i gives the mixed-radix digit i from the digits before it and the residue i.
    garner: Vec<Vec<f64>>,
    /// The only prime is the ring's modulus, and the integers are already reduced.
    native: bool,
}

impl Basis {
    /// The number of primes whose product exceeds 2^(bits + 1.5). A number below 2^bits is then
    /// determined by digits that are only nearly centred.
    pub fn primes_for(bits: u64) -> usize {
        let bits = bits as f64 + 1.5;
        // The first 64 primes exceed 2^48.97, and all exceed 2^48.5.
        (bits / if bits < 3000.0 { 48.97 } else { 48.5 }).ceil() as usize
    }

    /// For integers below 2^`bits`, where `bits` is at most [`MAX_BITS`].
    pub fn holding(bits: u64, ctx: Context) -> Result<Self> {
        let primes: Vec<Prime> = (0..Self::primes_for(bits)).map(ntt_prime).collect();
        let garner = memory::try_collect(primes.iter().enumerate().map(|(i, &prime)| {
            ctx.checkpoint()?;
            let mut row = memory::filled(i + 1, 1.0)?;
            ctx.isa.vectorize(
                #[inline(always)]
                || {
                    for j in 0..i {
                        row[j + 1] = prime.mul(row[j], prime.reduce(primes[j].value() as f64));
                    }
                },
            );
            let inverse = prime.invert(row[i]);
            prime.scale(&mut row, -inverse, ctx.isa);
            row[i] = inverse;
            Ok(row)
        }))?;
        Ok(Self { primes, garner, native: false })
    }

    /// For residues modulo `prime` itself.
    pub fn native(prime: Prime) -> Self {
        Self { primes: vec![prime], garner: vec![vec![1.0]], native: true }
    }

    /// Nanoseconds to make the tables, and each prime's roots of unity.
    pub fn setup_cost(primes: usize) -> f64 {
        primes as f64 * (3000.0 + 6.0 * primes as f64)
    }

    /// Nanoseconds to reduce one integer of `bits` bits modulo `primes` primes.
    pub fn reduction_cost(bits: u64, primes: usize) -> f64 {
        let digits = bits.div_ceil(DIGIT_BITS as u64) as f64;
        if digits <= 1.0 { 0.7 * primes as f64 } else { 2.0 * digits + primes as f64 * (0.7 + 0.1 * digits) }
    }

    /// Nanoseconds to reconstruct one integer from `primes` residues.
    pub fn reconstruction_cost(primes: usize) -> f64 {
        let k = primes as f64;
        if primes <= 2 { 3.0 * k } else { 4.0 * k + 0.25 * k * k }
    }

    /// For each prime, the reduced residues of `values`, which have at most `bits` bits.
    pub fn residues(&self, values: &Integers, bits: u64, ctx: Context) -> Result<Vec<Vec<f64>>> {
        let ctx = ctx.for_work(values.len() as f64 * Self::reduction_cost(bits, self.primes.len()));
        let mut rows = memory::try_collect(self.primes.iter().map(|_| memory::zeros::<f64>(values.len(), ctx)))?;
        let digits = (bits as usize).div_ceil(DIGIT_BITS).max(1);
        let powers = memory::try_collect(self.primes.iter().map(|&prime| {
            let radix = prime.residue(1 << DIGIT_BITS);
            let mut power = 1.0;
            memory::collect((0..digits).map(|_| {
                let this = power;
                power = prime.mul(power, radix);
                this
            }))
        }))?;
        let stretch = TILE * (1024 / (digits * self.primes.len())).max(1);
        let mut columns: Vec<_> = rows.iter_mut().map(|row| row.chunks_mut(stretch)).collect();
        let tasks = (0..values.len())
            .step_by(stretch)
            .map(|first| (first, columns.iter_mut().filter_map(Iterator::next).collect::<Vec<&mut [f64]>>()));
        ctx.each(tasks, |(first, mut rows)| match values.all_inline() {
            Some(words) if digits == 1 => {
                for (row, &prime) in rows.iter_mut().zip(&self.primes) {
                    ctx.isa.vectorize(
                        #[inline(always)]
                        || {
                            for (residue, &word) in row.iter_mut().zip(&words[first..]) {
                                *residue = prime.reduce(to_double(word));
                            }
                        },
                    );
                }
                Ok(())
            }
            _ => self.reduce_digits(values, first, &powers, &mut rows, ctx.isa),
        })?;
        Ok(rows)
    }

    fn reduce_digits(
        &self,
        values: &Integers,
        first: usize,
        powers: &[Vec<f64>],
        rows: &mut [&mut [f64]],
        isa: Isa,
    ) -> Result<()> {
        let mut tile = memory::filled(powers[0].len() * TILE, 0.0)?;
        let (len, mut sums) = (rows[0].len(), [0.0; TILE]);
        for start in (0..len).step_by(TILE) {
            let count = TILE.min(len - start);
            for term in 0..count {
                let int = values.get(first + start + term);
                let (sign, magnitude) = (1 - 2 * i64::from(int.negative), int.limbs());
                for (digit, row) in tile.chunks_exact_mut(TILE).enumerate() {
                    row[term] =
                        (sign * (limbs::window(magnitude, digit * DIGIT_BITS) % (1 << DIGIT_BITS)) as i64) as f64;
                }
            }
            for ((row, prime), powers) in rows.iter_mut().zip(&self.primes).zip(powers) {
                prime.weighted_rows(&mut sums, powers, &tile, TILE, isa);
                row[start..start + count].copy_from_slice(&sums[..count]);
            }
        }
        Ok(())
    }

    /// Appends to `out` the nonzero integers with the given reduced residues, for the positions in
    /// `range`, and tells `kept` the runs of positions that they stand for.
    pub fn reconstruct(
        &self,
        residues: &[Vec<f64>],
        range: Range<usize>,
        reducer: &Reducer,
        isa: Isa,
        out: &mut Integers,
        mut kept: impl FnMut(Range<usize>) -> Result<()>,
    ) -> Result<()> {
        let k = self.primes.len();
        let mut run_start = range.start;
        let mut skip = |position: usize| {
            let run = std::mem::replace(&mut run_start, position + 1)..position;
            if run.is_empty() { Ok(()) } else { kept(run) }
        };
        if k == 1 && (self.native || matches!(reducer, Reducer::Exact)) {
            let (p, mut position) = (self.primes[0].value() as i64, range.start);
            for run in residues[0][range.clone()].split(|&residue| residue == 0.0) {
                let centred = |word: i64| word - i64::from(word > p / 2) * p + i64::from(word < -(p / 2)) * p;
                isa.vectorize(
                    #[inline(always)]
                    || out.extend_words(run.iter().map(|&x| centred(to_word(x)))),
                )?;
                position += run.len() + 1;
                skip(position - 1)?;
            }
            return Ok(());
        }
        let (mut digits, mut magnitude) = (memory::filled(k * TILE, 0.0)?, memory::filled(k, 0)?);
        let (radix, mut sums) = (self.primes[0].value() as i64, [0.0; TILE]);
        for start in range.clone().step_by(TILE) {
            let count = TILE.min(range.end - start);
            for (i, prime) in self.primes.iter().enumerate() {
                digits[i * TILE..][..count].copy_from_slice(&residues[i][start..start + count]);
                if i > 0 {
                    // A digit modulo a larger prime is below 2^48 too, which is what the sum needs.
                    prime.weighted_rows(&mut sums, &self.garner[i], &digits, TILE, isa);
                    digits[i * TILE..][..TILE].copy_from_slice(&sums);
                }
            }
            for term in 0..count {
                let digit = |i: usize| to_word(digits[i * TILE + term]);
                let stored = if k <= 2 {
                    let high = if k == 2 { i128::from(digit(1)) * i128::from(radix) } else { 0 };
                    reducer.push_i128(high + i128::from(digit(0)), out)?
                } else {
                    let (negative, len) = self.horner(digit, &mut magnitude);
                    reducer.push_limbs(negative, &magnitude[..len], out)?
                };
                if !stored {
                    skip(start + term)?;
                }
            }
        }
        skip(range.end)
    }

    /// Evaluates signed mixed-radix digits. The leading one decides the sign, so with that sign
    /// taken out every partial value is positive.
    #[inline]
    fn horner(&self, digit: impl Fn(usize) -> i64, magnitude: &mut [u64]) -> (bool, usize) {
        let Some(top) = (0..self.primes.len()).rfind(|&i| digit(i) != 0) else { return (false, 0) };
        let (sign, mut len) = (digit(top).signum(), 1);
        magnitude[0] = digit(top).unsigned_abs();
        for i in (0..top).rev() {
            let (radix, mut carry) = (u128::from(self.primes[i].value()), sign * digit(i));
            for limb in &mut magnitude[..len] {
                let value = (u128::from(*limb) * radix) as i128 + i128::from(carry);
                (*limb, carry) = (value as u64, (value >> 64) as i64);
            }
            magnitude[len] = carry as u64;
            len += usize::from(carry != 0);
        }
        (sign < 0, len)
    }
}

/// With this added, an integer below 2^51 stands in a double's low bits. AVX2 has no conversion.
const BIAS: f64 = 1.5 * (1_u64 << 52) as f64;

#[inline(always)]
fn to_double(word: i64) -> f64 {
    f64::from_bits(BIAS.to_bits().wrapping_add_signed(word)) - BIAS
}

#[inline(always)]
fn to_word(value: f64) -> i64 {
    (value + BIAS).to_bits().wrapping_sub(BIAS.to_bits()) as i64
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::context::Call;
    use rug::Integer;

    #[test]
    fn integers_at_the_bound_come_back() {
        Call::on_every_back_end(|ctx| {
            for bits in (1..260_u32).chain([2998, 2999, 3000, 9000]) {
                let limit: Integer = (Integer::from(1) << bits) - 1;
                let mut values = Integers::default();
                for value in [limit.clone(), -limit.clone(), Integer::new(), limit.clone() / 3, Integer::from(-1)] {
                    (0..15).for_each(|_| values.push_integer(&value).unwrap());
                }
                let basis = Basis::holding(bits.into(), ctx).unwrap();
                let residues = basis.residues(&values, bits.into(), ctx).unwrap();
                let (mut back, mut positions) = (Integers::default(), Vec::new());
                let kept = |run| {
                    positions.extend(run);
                    Ok(())
                };
                basis.reconstruct(&residues, 0..values.len(), &Reducer::Exact, ctx.isa, &mut back, kept).unwrap();
                assert!(positions.iter().copied().eq((0..values.len()).filter(|&i| !values.is_zero(i))));
                assert!(positions.iter().map(|&i| values.get(i)).eq(back.iter()), "{bits} bits");
            }
        });
    }

    #[test]
    fn the_primes_hold_what_is_promised() {
        for bits in (0..4000).chain([MAX_BITS]) {
            let held: f64 = (0..Basis::primes_for(bits)).map(|i| (ntt_prime(i).value() as f64).log2()).sum();
            assert!(held > bits as f64 + 1.5, "{bits} bits");
        }
    }
}
