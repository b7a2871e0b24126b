//! The last step of every integer kernel: reduce a sum modulo n, if there is an n, and store it.
//!
//! Residues are kept *centred*, in [−n/2, n/2). They are then their own lift to the integers, the
//! smallest there is, and fit an `i64` for every n up to 2^64.

use super::Integers;
use crate::arith::limbs;
use crate::arith::modular::{ROUNDER, to_double, to_word};
use crate::error::Result;
use crate::sys::memory::{Column, Short};
use rug::Integer;
use std::cmp::Ordering;
use std::hint::select_unpredictable;

#[derive(Clone, Debug)]
pub enum Reducer {
    Exact,
    Word(WordModulus),
    Large(Integer),
}

/// Division by a fixed 1 ≤ n ≤ 2^64 with a reciprocal (Möller and Granlund).
#[derive(Clone, Copy, Debug)]
pub struct WordModulus {
    /// n modulo 2^64.
    n: u64,
    shift: u32,
    reciprocal: u64,
    /// 2^128 / n, rounded, is `inverse` · 2^64 + `fraction`.
    inverse: u64,
    fraction: i64,
    float_inverse: f64,
}

impl WordModulus {
    /// 0 stands for 2^64.
    pub fn new(n: u64) -> Self {
        let shift = n.leading_zeros() % 64;
        let reciprocal = u128::MAX.checked_div(u128::from(n << shift)).unwrap_or(0);
        let rounded = (u128::MAX - u128::from(n / 2)).checked_div(n.into()).unwrap_or(0).wrapping_add(1);
        let inverse = (rounded.wrapping_add(1 << 63) >> 64) as u64;
        Self {
            n,
            shift,
            reciprocal: reciprocal as u64,
            inverse,
            fraction: rounded as i64,
            float_inverse: 1.0 / n.max(1) as f64,
        }
    }

    /// (high · 2^64 + low) mod n, for high < n.
    #[inline(always)]
    pub fn remainder(self, high: u64, low: u64) -> u64 {
        if self.n == 0 {
            return low;
        }
        let (divisor, value) = (self.n << self.shift, (u128::from(high) << 64 | u128::from(low)) << (self.shift % 64));
        let estimate = (u128::from(self.reciprocal) * (value >> 64)).wrapping_add(value);
        let rest = (value as u64).wrapping_sub(((estimate >> 64) as u64).wrapping_add(1).wrapping_mul(divisor));
        let rest = select_unpredictable(rest > estimate as u64, rest.wrapping_add(divisor), rest);
        (if rest >= divisor { rest - divisor } else { rest }) >> self.shift
    }

    /// The residue in `0..n` of a magnitude.
    #[inline(always)]
    pub fn residue(self, magnitude: &[u64]) -> u64 {
        if let &[low, high] = magnitude {
            return self.remainder(if high < self.n { high } else { self.remainder(0, high) }, low);
        }
        let (start, rest) = match magnitude {
            [rest @ .., top] if *top < self.n => (*top, rest),
            _ => (0, magnitude),
        };
        rest.iter().rfold(start, |high, &low| self.remainder(high, low))
    }

    /// The centred residue of a signed magnitude.
    #[inline(always)]
    pub fn centred(self, negative: bool, magnitude: &[u64]) -> i64 {
        let residue = self.residue(magnitude);
        let residue = select_unpredictable(negative & (residue != 0), self.n.wrapping_sub(residue), residue);
        select_unpredictable(residue > self.n.wrapping_sub(1) / 2, residue.wrapping_sub(self.n), residue) as i64
    }

    /// Whether `inverse` fits its word, and so does 1.5n.
    #[inline(always)]
    fn is_narrow(&self) -> bool {
        self.n.wrapping_sub(2) >> 62 == 0
    }

    /// The centred residue of a value that is `low` modulo 2^64, from 2^64 times its quotient by a narrow n. That may
    /// be off by 0.75 · 2^64, which leaves a rest within 1.25n of 0.
    #[inline(always)]
    fn centred_by(&self, low: u64, quotient: i128) -> i64 {
        let (n, rounded) = (self.n as i64, (quotient.wrapping_add(1 << 63) >> 64) as i64);
        let rest = (low as i64).wrapping_sub(rounded.wrapping_mul(n));
        let least = -(n >> 1);
        rest + select_unpredictable(rest < least, n, select_unpredictable(rest >= least + n, -n, 0))
    }

    #[inline(always)]
    pub fn centred_i64(&self, value: i64) -> i64 {
        if !self.is_narrow() {
            return self.centred_wide(value.into());
        }
        self.centred_by(value as u64, i128::from(value) * i128::from(self.inverse))
    }

    #[inline(always)]
    pub fn centred_product(&self, a: i64, b: i64) -> i64 {
        self.centred_i128(i128::from(a) * i128::from(b))
    }

    /// How many products of centred residues fit 128 bits, with one more residue. With z leading zeros in n − 1, a product
    /// is at most 2^(126 − 2z), so that is 4^z.
    #[inline(always)]
    pub fn products_in_a_sum(&self) -> usize {
        1 << (2 * self.n.wrapping_sub(1).leading_zeros()).min(30)
    }

    /// `start` + Σ a\[i\]·b\[len − 1 − i\], for centred residues in lists of one length.
    #[inline(always)]
    pub fn crossed_sum(&self, start: i64, a: &[i64], b: &[i64]) -> i64 {
        let run = self.products_in_a_sum();
        let (mut sum, mut left) = (i128::from(start), run);
        for (&a, &b) in a.iter().zip(b.iter().rev()).rev() {
            if left == 0 {
                (sum, left) = (self.centred_i128(sum).into(), run);
            }
            (sum, left) = (sum + i128::from(a) * i128::from(b), left - 1);
        }
        self.centred_i128(sum)
    }

    /// `sums[i] ± terms[i]`, for centred residues. It is made for vectors.
    #[inline(always)]
    pub fn add_all(&self, sums: &mut [i64], is_negative: bool, terms: &[i64]) {
        let (pairs, flip) = (sums.iter_mut().zip(terms), -i64::from(is_negative));
        if self.is_narrow() {
            pairs.for_each(|(sum, &term)| *sum = self.centred_by((*sum + ((term ^ flip) - flip)) as u64, 0));
        } else {
            pairs.for_each(|(sum, &term)| {
                *sum = self.centred_wide(i128::from(*sum) + i128::from(term) * i128::from(flip | 1))
            });
        }
    }

    /// Centres sums of two centred residues, which are below 2^62. It is made for vectors.
    #[inline(always)]
    pub fn centre_sums(&self, sums: &mut [i64]) {
        if self.is_narrow() {
            sums.iter_mut().for_each(|sum| *sum = self.centred_by(*sum as u64, 0));
        } else {
            self.centre_all(sums);
        }
    }

    /// Multiplies centred residues by factors below 2^`bits` in magnitude: one for each, or one for all. It is made for vectors.
    #[inline(always)]
    pub fn scale_each(&self, values: &mut [i64], factors: &[i64], bits: u32) {
        // The top 50 bits of a value give its product's quotient by n to within 2^(bits − 48) ≤ 1/4.
        let dropped = (u64::BITS - self.n.leading_zeros()).saturating_sub(50);
        let (n, inverse) = (self.n as i64, self.float_inverse * (1_u64 << dropped) as f64);
        let product = |value: i64, factor: i64| {
            let quotient = to_word(to_double(value >> dropped) * (to_double(factor) * inverse) + ROUNDER - ROUNDER);
            self.centred_by(value.wrapping_mul(factor).wrapping_sub(quotient.wrapping_mul(n)) as u64, 0)
        };
        match (factors, self.is_narrow() && bits <= 46) {
            (&[factor], true) => values.iter_mut().for_each(|value| *value = product(*value, factor)),
            (_, true) => values.iter_mut().zip(factors).for_each(|(value, &factor)| *value = product(*value, factor)),
            (&[factor], false) => self.scale_all(values, self.centred_i64(factor)),
            _ => values
                .iter_mut()
                .zip(factors)
                .for_each(|(value, &factor)| *value = self.centred_product(*value, factor)),
        }
    }

    /// Multiplies centred residues by one more, with its quotient by n made beforehand (Shoup). Vectors would be slower.
    #[inline(never)]
    pub fn scale_all(&self, values: &mut [i64], factor: i64) {
        if !self.is_narrow() {
            return values.iter_mut().for_each(|value| *value = self.centred_product(*value, factor));
        }
        // It errs by less than 1, and so its product with a value by less than 2^62.
        let quotient = ((i128::from(factor) << 64) / i128::from(self.n)) as i64;
        for value in values {
            *value = self.centred_by(value.wrapping_mul(factor) as u64, i128::from(*value) * i128::from(quotient));
        }
    }

    /// The modulus, if it is below 2^64.
    #[inline]
    pub fn word(self) -> Option<u64> {
        Some(self.n).filter(|&n| n != 0)
    }

    /// Replaces words by their centred residues, in vectors if they and n are below 2^50.
    #[inline(always)]
    fn centre_all(&self, words: &mut [i64]) {
        const HALF: u64 = 1 << 49;
        let sizes = words.iter().fold(self.n.wrapping_sub(1), |all, &word| all | HALF.wrapping_add_signed(word));
        if sizes >= 2 * HALF {
            return words.iter_mut().for_each(|word| *word = self.centred_i64(*word));
        }
        // A quotient of (word + 1/4)/n is 1/(4n) or more from any tie, and errs by under 2^49/n · 2^-52 = 1/(8n).
        let (n, inverse) = (to_double(self.n as i64), self.float_inverse);
        for word in words {
            let value = to_double(*word);
            *word = to_word(value - ((value + 0.25) * inverse + ROUNDER - ROUNDER) * n);
        }
    }

    /// The rounding of `inverse` errs by 0.5 on the low half, and that of `fraction` by 0.25 on the high one.
    #[inline(always)]
    pub fn centred_i128(&self, value: i128) -> i64 {
        if !self.is_narrow() {
            return self.centred_wide(value);
        }
        let quotient = value.wrapping_mul(self.inverse.into()).wrapping_add((value >> 64) * i128::from(self.fraction));
        self.centred_by(value as u64, quotient)
    }

    #[inline(never)]
    fn centred_wide(&self, value: i128) -> i64 {
        let magnitude = value.unsigned_abs();
        self.centred(value < 0, &[magnitude as u64, (magnitude >> 64) as u64])
    }
}

impl Reducer {
    pub fn modulo(n: &Integer) -> Self {
        if *n <= 1_u128 << 64 { Self::Word(WordModulus::new(n.to_u64_wrapping())) } else { Self::Large(n.clone()) }
    }

    /// The modulus, if it is below 2^64.
    #[inline]
    pub fn word(&self) -> Option<u64> {
        match self {
            Self::Word(modulus) => modulus.word(),
            _ => None,
        }
    }

    /// The most limbs of a stored value whose integer is below 2^`bits`.
    #[inline]
    pub fn limbs(&self, bits: u64) -> usize {
        match self {
            Self::Exact => bits.div_ceil(64) as usize,
            Self::Word(_) => 1,
            Self::Large(n) => n.as_limbs().len(),
        }
    }

    /// At least the bit length of each of some stored values. A modulus tells it without a look at them.
    #[inline(always)]
    pub fn bits_of(&self, values: &Integers) -> u64 {
        if let Some(n) = self.word() { (u64::BITS - (n / 2).leading_zeros()).into() } else { values.bits() }
    }

    /// Gives an empty list room for `len` sums below 2^`bits`, once they are reduced.
    #[inline(always)]
    pub fn renew(&self, values: &mut Integers, len: usize, bits: u64) -> Result<()> {
        if self.limbs(bits + 1) > 1 {
            values.renew_limbs((len + 1) * (self.limbs(bits) + 1))?;
        }
        values.renew(len)
    }

    /// Stores the reduced value unless it is zero, and tells whether it did.
    #[inline(always)]
    pub fn push_i128(&self, value: i128, out: &mut Integers) -> Result<bool> {
        match self {
            Self::Exact if value == 0 => Ok(false),
            Self::Exact => out.push_i128(value).map(|()| true),
            Self::Word(modulus) => push_nonzero(modulus.centred_i128(value), out),
            Self::Large(n) => push_large(
                n,
                value < 0,
                limbs::trimmed(&[value.unsigned_abs() as u64, (value.unsigned_abs() >> 64) as u64]),
                out,
            ),
        }
    }

    /// As [`Self::push_i128`].
    #[inline(always)]
    pub fn push_i64(&self, value: i64, out: &mut Integers) -> Result<bool> {
        match self {
            Self::Exact | Self::Large(_) => push_nonzero(value, out),
            Self::Word(modulus) => push_nonzero(modulus.centred_i64(value), out),
        }
    }

    /// Stores the reduced words that are not zero, moves their keys to the front, and returns their number.
    #[inline(always)]
    pub fn push_words(&self, keys: &mut [u64], words: &mut [i64], out: &mut Integers) -> Result<usize> {
        let (keys, mut kept) = (&mut keys[..words.len()], 0);
        self.reduce_words(words);
        if words.iter().fold(false, |any, &word| any | (word == 0)) {
            // Zeros may be every other word, so nothing branches on them.
            for index in 0..words.len() {
                (keys[kept], words[kept]) = (keys[index], words[index]);
                kept += usize::from(words[index] != 0);
            }
        } else {
            kept = words.len();
        }
        out.extend_words(words[..kept].iter().copied()).map(|()| kept)
    }

    /// A word is its own centred residue modulo a large n.
    #[inline(always)]
    pub fn reduce_words(&self, words: &mut [i64]) {
        if let Self::Word(modulus) = self {
            modulus.centre_all(words);
        }
    }

    /// As [`Self::push_i128`]. The magnitude need not be trimmed.
    #[inline(always)]
    pub fn push_limbs(&self, negative: bool, magnitude: &[u64], out: &mut Integers) -> Result<bool> {
        let magnitude = limbs::trimmed(magnitude);
        match self {
            _ if magnitude.is_empty() => Ok(false),
            Self::Exact => out.push_limbs(negative, magnitude).map(|()| true),
            Self::Word(modulus) => push_nonzero(modulus.centred(negative, magnitude), out),
            Self::Large(n) => push_large(n, negative, magnitude, out),
        }
    }

    /// As [`Self::push_i128`], for two's complement.
    #[inline(always)]
    pub fn push_signed(&self, mut value: [u64; 3], out: &mut Integers) -> Result<bool> {
        if let (Self::Word(modulus), [low, middle, high]) = (self, value) {
            let join = |high: i64, low: u64| i128::from(high) << 64 | i128::from(low);
            return push_nonzero(modulus.centred_i128(join(modulus.centred_i128(join(high as i64, middle)), low)), out);
        }
        let negative = limbs::to_magnitude(&mut value);
        self.push_array(negative, value, out)
    }

    /// As [`Self::push_limbs`], with no loop over the length.
    #[inline(always)]
    pub fn push_array<const N: usize>(&self, negative: bool, value: [u64; N], out: &mut Integers) -> Result<bool> {
        match self {
            // Comparing arrays would read them back as vectors, and stall.
            Self::Exact if value.iter().any(|&limb| limb != 0) => out.push_array(negative, value).map(|()| true),
            Self::Word(modulus) => push_nonzero(modulus.centred(negative, &value), out),
            _ => self.push_limbs(negative, &value, out),
        }
    }

    /// Stores the reduced value, zero included.
    #[inline]
    pub fn store(&self, negative: bool, magnitude: &[u64], out: &mut Integers) -> Result<()> {
        if self.push_limbs(negative, magnitude, out)? { Ok(()) } else { out.push_i64(0) }
    }

    /// Stores the reduced value, zero included.
    pub fn store_integer(&self, value: &Integer, out: &mut Integers) -> Result<()> {
        self.store(value.is_negative(), value.as_limbs(), out)
    }

    /// Replaces `value` by a congruent one below n in magnitude.
    pub fn shrink(&self, value: &mut Integer) {
        match self {
            Self::Exact => {}
            Self::Word(modulus) => *value = modulus.centred(value.is_negative(), value.as_limbs()).into(),
            Self::Large(n) => *value %= n,
        }
    }

    pub fn reduce_all(&self, values: Integers) -> Result<Integers> {
        if matches!(self, Self::Exact) {
            return Ok(values);
        }
        let mut out = Integers::with_capacity(values.len())?;
        if let (Self::Word(modulus), Some(words)) = (self, values.all_inline()) {
            out.extend_words(words.iter().map(|&word| modulus.centred_i64(word)))?;
            return Ok(out);
        }
        values.iter().try_for_each(|int| self.store(int.negative, int.limbs(), &mut out))?;
        Ok(out)
    }
}

#[inline(always)]
fn push_nonzero(value: i64, out: &mut Integers) -> Result<bool> {
    if value == 0 { Ok(false) } else { out.push_i64(value).map(|()| true) }
}

/// For a trimmed magnitude.
fn push_large(n: &Integer, negative: bool, magnitude: &[u64], out: &mut Integers) -> Result<bool> {
    let modulus = n.as_limbs();
    if limbs::bit_length(magnitude) + 1 < limbs::bit_length(modulus) {
        return if magnitude.is_empty() { Ok(false) } else { out.push_limbs(negative, magnitude).map(|()| true) };
    }
    let mut room = Short::<u64, 48>::new();
    let (rest, scratch) = room.zeros(2 * modulus.len() + magnitude.len())?.split_at_mut(modulus.len());
    limbs::remainder(rest, magnitude, modulus, scratch);
    let complement = &mut scratch[..modulus.len()];
    limbs::subtract(complement, modulus, rest);
    // Just half of the modulus is stored as a negative number.
    match (limbs::compare(rest, complement), negative) {
        _ if rest.iter().all(|&limb| limb == 0) => return Ok(false),
        (Ordering::Less, _) | (Ordering::Equal, true) => out.push_limbs(negative, rest)?,
        _ => out.push_limbs(!negative, complement)?,
    }
    Ok(true)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sys::random::Random;
    use rug::ops::RemRounding;

    #[test]
    fn sums_of_three_words_are_centred() {
        let mut random = Random::seeded(5);
        for n in [1, 2, 65521, (1 << 61) - 1, (1 << 64) - 59, 1_u128 << 64].map(Integer::from) {
            for _ in 0..500 {
                let mut value = [(); 3].map(|()| [0, 1 << 63, u64::MAX, random.word()][random.below(4) as usize]);
                let mut out = Integers::default();
                let stored = Reducer::modulo(&n).push_signed(value, &mut out).unwrap();
                let negative = limbs::to_magnitude(&mut value);
                let expected =
                    (Integer::from(&n / 2) + &*limbs::as_integer(negative, &value)).rem_euc(&n) - &n / Integer::from(2);
                assert_eq!(if stored { out.get(0).to_integer() } else { Integer::new() }, expected, "modulo {n}");
            }
        }
    }

    #[test]
    fn word_residues_are_centred() {
        let mut random = Random::seeded(4);
        for n in [
            1,
            2,
            3,
            12,
            65521,
            1 << 32,
            (1 << 61) - 1,
            1 << 61,
            (1 << 61) + 1,
            (1 << 62) - 57,
            1 << 62,
            (1 << 62) + 1,
            (1 << 62) + 2,
            (1 << 63) - 1,
            1 << 63,
            (1 << 63) + 1,
            (1 << 64) - 59,
            1_i128 << 64,
        ]
        .into_iter()
        .chain((0..57).map(|k| ((1 << 62) - 0x0123_4567_89ab_cdef * k) >> (k % 2 * k)))
        {
            let edges =
                [0, 1, -1, n / 2, -n / 2, n / 2 + 1, n, -n, i128::MAX, i128::MIN, i64::MAX.into(), i64::MIN.into()];
            let others =
                (0..2000).map(|_| (i128::from(random.word()) << 64 | i128::from(random.word())) >> random.below(128));
            // The estimated quotient is furthest off where both halves are extreme.
            let corners = (0..500).flat_map(|k| [i128::MAX - k, i128::MIN + i128::from(u64::MAX) - k]);
            let ties = (-3..3).flat_map(|k| [1, -1].map(|sign| sign * ((1 << 49) / n - 1) * n + n / 2 + k));
            for value in edges.into_iter().chain(others).chain(corners).chain(ties) {
                let residue = value.rem_euclid(n);
                let expected = if 2 * residue >= n { residue - n } else { residue };
                assert_eq!(i128::from(WordModulus::new(n as u64).centred_i128(value)), expected, "{value} mod {n}");
                let factor = (value >> 64) as i64 >> (value as u64 % 40);
                let mut products = [expected as i64];
                WordModulus::new(n as u64).scale_each(
                    &mut products,
                    &[factor],
                    64 - factor.unsigned_abs().leading_zeros(),
                );
                assert_eq!(
                    products[0],
                    WordModulus::new(n as u64).centred_product(expected as i64, factor),
                    "modulo {n}"
                );
                if let Ok(word) = i64::try_from(value) {
                    assert_eq!(i128::from(WordModulus::new(n as u64).centred_i64(word)), expected, "{value} mod {n}");
                    let mut words = [word];
                    WordModulus::new(n as u64).centre_all(&mut words);
                    assert_eq!(i128::from(words[0]), expected, "{value} mod {n}");
                }
            }
        }
    }
}
