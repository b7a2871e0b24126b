//! Integers as polynomials in 2^bits with signed digits. This puts an extension's generator inside
//! an integer, and takes a huge integer apart.

use super::integers::{Int, Integers};
use super::limbs;
use crate::error::Result;
use crate::sys::{memory, progress};

/// A signed sum, kept as its positive and its negative part so that no addition changes a sign.
#[derive(Default)]
pub struct SignedSum {
    parts: [Vec<u64>; 2],
    scratch: Vec<u64>,
}

impl SignedSum {
    /// Starts again from zero, for terms of at most `limbs` limbs.
    #[inline]
    pub fn reset(&mut self, limbs: usize) -> Result<()> {
        self.parts.iter_mut().chain([&mut self.scratch]).try_for_each(|part| {
            part.clear();
            memory::grow(part, limbs + 1)
        })?;
        // Huge parts are cleared now, in steps that report progress.
        if limbs > progress::STRETCH {
            self.parts.iter_mut().try_for_each(|part| memory::resize(part, limbs + 1, 0))?;
        }
        Ok(())
    }

    /// A part is one limb longer than its longest term, so short terms beside a long one of the other sign stay cheap.
    #[inline(always)]
    fn widened(part: &mut Vec<u64>, limbs: usize) -> &mut [u64] {
        if part.len() <= limbs {
            part.resize(limbs + 1, 0);
        }
        part
    }

    #[inline]
    pub fn add(&mut self, negative: bool, magnitude: &[u64]) {
        limbs::add(Self::widened(&mut self.parts[usize::from(negative)], magnitude.len()), magnitude);
    }

    /// Adds `int · 2^shift`.
    #[inline]
    pub fn add_shifted(&mut self, int: Int, shift: usize) {
        if !int.limbs().is_empty() {
            let limbs = (int.bits() as usize + shift).div_ceil(64);
            let part = Self::widened(&mut self.parts[usize::from(int.negative)], limbs);
            limbs::add_multiple(&mut part[shift / 64..], int.limbs(), 1 << (shift % 64));
        }
    }

    #[inline]
    pub fn add_product(&mut self, a: Int, b: Int) -> Result<()> {
        let part = &mut self.parts[usize::from(a.negative != b.negative)];
        let len = a.limbs().len() + b.limbs().len();
        match (a.limbs(), b.limbs()) {
            ([], _) | (_, []) => {}
            (a, b) if part.is_empty() => {
                limbs::push_product(part, a, b);
                Self::widened(part, len);
            }
            (a, b) => limbs::add_product(Self::widened(part, len), a, b, false, &mut self.scratch)?,
        }
        Ok(())
    }

    /// The sign and magnitude of the sum.
    #[inline]
    pub fn total(&mut self) -> (bool, &[u64]) {
        let [positive, negative] = &mut self.parts;
        let is_negative = limbs::compare(limbs::trimmed(positive), limbs::trimmed(negative)).is_lt();
        let (larger, smaller) = if is_negative { (negative, positive) } else { (positive, negative) };
        limbs::sub(larger, limbs::trimmed(smaller));
        (is_negative, larger)
    }

    /// The sign and magnitude of one product, without the cost of a sum.
    #[inline]
    pub fn product(&mut self, a: Int, b: Int) -> Result<(bool, &[u64])> {
        let (x, y) = (a.limbs(), b.limbs());
        if x.is_empty() || y.is_empty() {
            return Ok((false, &[]));
        }
        self.scratch.clear();
        memory::grow(&mut self.scratch, x.len() + y.len())?;
        limbs::push_product(&mut self.scratch, x, y);
        Ok((a.negative != b.negative, &self.scratch))
    }
}

/// Joins each `width` digits, least significant first and each below 2^`bits`, into one integer.
pub fn join(digits: &Integers, width: usize, bits: usize) -> Result<Integers> {
    let mut joined = Integers::with_capacity(digits.len() / width)?;
    let mut sum = SignedSum::default();
    for first in (0..digits.len()).step_by(width) {
        progress::poll(first / width)?;
        sum.reset((width * bits).div_ceil(64) + 1)?;
        (0..width).for_each(|k| sum.add_shifted(digits.get(first + k), k * bits));
        let (negative, magnitude) = sum.total();
        joined.push_limbs(negative, magnitude)?;
    }
    Ok(joined)
}

/// Fills `digits` with the balanced digits of `int`, for `bits` below 127.
#[inline(always)]
pub fn split_short<T>(int: Int, bits: usize, digits: &mut [T], narrow: impl Fn(i128) -> T) {
    let (magnitude, sign) = (int.limbs(), -i128::from(int.negative));
    let (mask, half, mut carry) = ((1_u128 << bits) - 1, 1_u128 << (bits - 1), 0);
    for (k, digit) in digits.iter_mut().enumerate() {
        let high = if bits > 64 { limbs::window(magnitude, k * bits + 64) } else { 0 };
        let biased = ((u128::from(high) << 64 | u128::from(limbs::window(magnitude, k * bits))) & mask) + half + carry;
        carry = mask.wrapping_sub(biased) >> 127;
        *digit = narrow((((biased & mask) as i128 - half as i128) ^ sign) - sign);
    }
}

/// The same for `bits` up to 63.
#[inline(always)]
pub fn split_words(int: Int, bits: usize, digits: &mut [i64]) {
    let (magnitude, sign) = (int.limbs(), -i64::from(int.negative));
    let (mask, half, mut carry) = ((1_u64 << bits) - 1, 1_u64 << (bits - 1), 0);
    for (k, digit) in digits.iter_mut().enumerate() {
        let biased = (limbs::window(magnitude, k * bits) & mask) + half + carry;
        (*digit, carry) = ((((biased & mask) as i64 - half as i64) ^ sign) - sign, biased >> bits);
    }
}

/// Appends `count` digits of `int`, each at most 2^(`bits` − 1) in magnitude. Digits that were
/// strictly below that when they were joined come back as they were.
pub fn split(int: Int, bits: usize, count: usize, scratch: &mut Vec<u64>, out: &mut Integers) -> Result<()> {
    memory::resize(scratch, bits.div_ceil(64), 0)?;
    let (magnitude, spare, top) = (int.limbs(), 64 * scratch.len() - bits, scratch.len() - 1);
    let mut carry = false;
    for k in 0..count {
        progress::poll(k)?;
        for (index, limb) in scratch.iter_mut().enumerate() {
            (*limb, carry) = limbs::window(magnitude, k * bits + 64 * index).overflowing_add(carry.into());
        }
        // Sign-extended, the digit is 2^bits too small just if its top bit was set before or after
        // the carry came in.
        scratch[top] = ((scratch[top] << spare) as i64 >> spare) as u64;
        let negative = limbs::to_magnitude(scratch);
        carry = negative || limbs::window(magnitude, (k + 1) * bits - 1) & 1 == 1;
        out.push_limbs(negative != int.negative, scratch)?;
    }
    Ok(())
}
