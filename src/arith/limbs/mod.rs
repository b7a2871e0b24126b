//! Magnitudes as slices of 64-bit limbs, least significant first, on GMP's `mpn` layer.

#[cfg(target_arch = "x86_64")]
mod adx;

use crate::error::Result;
use crate::sys::memory;
use gmp_mpfr_sys::gmp;
use rug::Integer;
use rug::integer::BorrowInteger;
use std::cmp::Ordering;
use std::mem::MaybeUninit;
use std::ptr::NonNull;

/// Drops leading zero limbs.
#[inline]
pub fn trimmed(mut limbs: &[u64]) -> &[u64] {
    while let [rest @ .., 0] = limbs {
        limbs = rest;
    }
    limbs
}

/// The bit length of a trimmed magnitude.
#[inline]
pub fn bit_length(limbs: &[u64]) -> u64 {
    limbs.last().map_or(0, |top| 64 * limbs.len() as u64 - u64::from(top.leading_zeros()))
}

/// The 64 bits from bit `start` on.
#[inline(always)]
pub fn window(limbs: &[u64], start: usize) -> u64 {
    let limb = |index: usize| u128::from(limbs.get(index).copied().unwrap_or(0));
    ((limb(start / 64 + 1) << 64 | limb(start / 64)) >> (start % 64)) as u64
}

/// Compares magnitudes that are trimmed or equally long.
pub fn compare(a: &[u64], b: &[u64]) -> Ordering {
    a.len().cmp(&b.len()).then_with(|| a.iter().rev().cmp(b.iter().rev()))
}

/// A read-only GMP integer on the same limbs.
pub fn as_integer(negative: bool, limbs: &[u64]) -> BorrowInteger<'_> {
    let limbs = trimmed(limbs);
    let size = i32::try_from(limbs.len()).expect("coefficients are limited far below GMP's size");
    let start = NonNull::from(limbs.first().map_or(&[0][..], |_| limbs)).cast();
    // SAFETY: the limbs are trimmed, at least one is readable, and they outlive the borrow, which
    // never writes or frees them.
    unsafe {
        BorrowInteger::from_raw(gmp::mpz_t { alloc: size.max(1), size: if negative { -size } else { size }, d: start })
    }
}

/// Appends the trimmed product of two trimmed, nonempty magnitudes, for which `out` has room.
#[inline(always)]
pub fn push_product(out: &mut Vec<u64>, a: &[u64], b: &[u64]) {
    let (long, short) = if a.len() >= b.len() { (a, b) } else { (b, a) };
    let target = &mut out.spare_capacity_mut()[..a.len() + b.len()];
    multiply(target, long, short);
    // SAFETY: `multiply` wrote all of the target, which follows the list's elements.
    unsafe {
        let unused = usize::from(target[target.len() - 1].assume_init() == 0);
        out.set_len(out.len() + a.len() + b.len() - unused);
    }
}

/// Writes all of `out`.
#[inline(always)]
fn multiply(out: &mut [MaybeUninit<u64>], long: &[u64], short: &[u64]) {
    assert!((1..=long.len()).contains(&short.len()) && out.len() == long.len() + short.len());
    #[cfg(target_arch = "x86_64")]
    if let Some(adx) = adx::Adx::if_faster(long, short) {
        return adx.multiply(out, long, short);
    }
    let (target, len) = (out.as_mut_ptr().cast::<u64>(), long.len());
    // SAFETY: both want the longer factor first, neither empty, and a separate output of the summed length.
    unsafe {
        match *short {
            [word] => target.add(len).write(gmp::mpn_mul_1(target, long.as_ptr(), len as _, word)),
            _ => _ = gmp::mpn_mul(target, long.as_ptr(), len as _, short.as_ptr(), short.len() as _),
        }
    }
}

/// `sum ±= a · b` in two's complement, for trimmed, nonempty magnitudes. `sum` is at least as long as both together.
#[inline(always)]
pub fn add_product(sum: &mut [u64], a: &[u64], b: &[u64], subtract: bool, scratch: &mut Vec<u64>) -> Result<()> {
    let (long, short) = if a.len() >= b.len() { (a, b) } else { (b, a) };
    #[cfg(target_arch = "x86_64")]
    if let Some(adx) = adx::Adx::if_faster(long, short) {
        adx.add_product(sum, long, short, u64::from(subtract).wrapping_neg());
        return Ok(());
    }
    add_product_by_gmp(sum, long, short, subtract, scratch)
}

fn add_product_by_gmp(
    sum: &mut [u64],
    long: &[u64],
    short: &[u64],
    subtract: bool,
    scratch: &mut Vec<u64>,
) -> Result<()> {
    if short.len() > 1 {
        scratch.clear();
        memory::grow(scratch, long.len() + short.len())?;
        push_product(scratch, long, short);
    }
    let source = if short.len() > 1 { scratch } else { long };
    let (low, high) = sum.split_at_mut(source.len());
    let (target, source, len) = (low.as_mut_ptr(), source.as_ptr(), low.len() as _);
    assert!(!low.is_empty());
    // SAFETY: all operands have `len` limbs, at least one, and GMP allows working in place.
    let carry = unsafe {
        match (short, subtract) {
            (&[word], false) => gmp::mpn_addmul_1(target, source, len, word),
            (&[word], true) => gmp::mpn_submul_1(target, source, len, word),
            (_, false) => gmp::mpn_add_n(target, target, source, len),
            (_, true) => gmp::mpn_sub_n(target, target, source, len),
        }
    };
    propagate(high, carry, u64::from(subtract).wrapping_neg());
    Ok(())
}

/// `out = long − short`, which is as long as the first and not negative.
#[inline(always)]
pub fn subtract(out: &mut [u64], long: &[u64], short: &[u64]) {
    let mut borrow = false;
    for (index, (limb, &own)) in out.iter_mut().zip(long).enumerate() {
        let (partial, first) = own.overflowing_sub(short.get(index).copied().unwrap_or(0));
        let (difference, second) = partial.overflowing_sub(borrow.into());
        (*limb, borrow) = (difference, first | second);
    }
}

/// Writes the magnitude of a sum of two signed, trimmed ones, and tells whether it is negative.
#[inline(always)]
pub fn signed_sum(out: &mut Vec<u64>, a: (bool, &[u64]), b: (bool, &[u64])) -> Result<bool> {
    let is_first = if a.0 == b.0 { a.1.len() >= b.1.len() } else { compare(a.1, b.1).is_ge() };
    let ((negative, long), (_, short)) = if is_first { (a, b) } else { (b, a) };
    memory::resize(out, long.len() + 1, 0)?;
    let mut carry = 0;
    if a.0 == b.0 {
        for (index, (limb, &own)) in out.iter_mut().zip(long).enumerate() {
            let sum = u128::from(own) + u128::from(short.get(index).copied().unwrap_or(0)) + u128::from(carry);
            (*limb, carry) = (sum as u64, (sum >> 64) as u64);
        }
    } else {
        subtract(out, long, short);
    }
    out[long.len()] = carry;
    Ok(negative)
}

/// Writes a trimmed magnitude modulo a trimmed modulus over zeros, which are as many as that has limbs. `scratch` is as
/// long as the magnitude.
#[inline]
pub fn remainder(out: &mut [u64], magnitude: &[u64], modulus: &[u64], scratch: &mut [u64]) {
    if compare(magnitude, modulus).is_lt() {
        return out[..magnitude.len()].copy_from_slice(magnitude);
    }
    assert!(
        out.len() == modulus.len() && scratch.len() >= magnitude.len() && modulus.last().is_some_and(|&top| top > 0)
    );
    // SAFETY: the dividend is at least as long as the divisor, whose top limb is not 0, and both results have room.
    unsafe {
        let (above, below) = (magnitude.len() as _, modulus.len() as _);
        gmp::mpn_tdiv_qr(scratch.as_mut_ptr(), out.as_mut_ptr(), 0, magnitude.as_ptr(), above, modulus.as_ptr(), below);
    }
}

/// Extends a number in two's complement to at least `len` limbs.
#[inline(always)]
pub fn widen(limbs: &mut Vec<u64>, len: usize) -> Result<()> {
    match len.saturating_sub(limbs.len()) {
        0 => Ok(()),
        1 => memory::push(limbs, sign_mask(limbs)),
        _ => memory::resize(limbs, len, sign_mask(limbs)),
    }
}

/// The low and the high half of a product.
#[inline(always)]
pub fn widening_mul(a: u128, b: u128) -> (u128, u128) {
    let (a0, a1, b0, b1) = (a as u64 as u128, a >> 64, b as u64 as u128, b >> 64);
    let low = a0 * b0;
    let first = a1 * b0 + (low >> 64);
    let second = a0 * b1 + (first as u64 as u128);
    (second << 64 | low as u64 as u128, a1 * b1 + (first >> 64) + (second >> 64))
}

/// `sum += a · factor`, which must fit.
#[inline]
pub fn add_multiple(sum: &mut [u64], a: &[u64], factor: u64) {
    let (low, high) = sum.split_at_mut(a.len());
    assert!(!a.is_empty());
    // SAFETY: both operands have `a.len()` limbs, at least one, and do not overlap.
    propagate(high, unsafe { gmp::mpn_addmul_1(low.as_mut_ptr(), a.as_ptr(), a.len() as _, factor) }, 0);
}

/// `sum += a`, which must fit.
#[inline]
pub fn add(sum: &mut [u64], a: &[u64]) {
    let (low, high) = sum.split_at_mut(a.len());
    if !a.is_empty() {
        let low = low.as_mut_ptr();
        // SAFETY: all operands have `a.len()` limbs, at least one, and GMP allows working in place.
        propagate(high, unsafe { gmp::mpn_add_n(low, low, a.as_ptr(), a.len() as _) }, 0);
    }
}

/// `sum += a` in two's complement, where `sum` has one limb more.
#[inline(always)]
pub fn add_signed(sum: &mut [u64], a: &[u64]) {
    let (low, [top]) = sum.split_at_mut(a.len()) else { panic!("the sum has one limb more") };
    let (low, extension) = (low.as_mut_ptr(), sign_mask(a));
    assert!(!a.is_empty());
    // SAFETY: all operands have `a.len()` limbs, at least one, and GMP allows working in place.
    *top = top.wrapping_add(extension).wrapping_add(unsafe { gmp::mpn_add_n(low, low, a.as_ptr(), a.len() as _) });
}

/// All ones if a number in two's complement is negative, and else zero.
#[inline(always)]
pub fn sign_mask(limbs: &[u64]) -> u64 {
    limbs.last().map_or(0, |&top| (top as i64 >> 63) as u64)
}

/// Adds `carry` in two's complement, or subtracts it if `flip` is all ones: a − b is !(!a + b).
#[inline(always)]
fn propagate(limbs: &mut [u64], mut carry: u64, flip: u64) {
    for limb in limbs {
        let (sum, overflow) = (*limb ^ flip).overflowing_add(carry);
        (*limb, carry) = (sum ^ flip, 1);
        if !overflow {
            return;
        }
    }
}

/// `a -= b`, for `a ≥ b` and a trimmed `b`.
#[inline]
pub fn sub(a: &mut [u64], b: &[u64]) {
    assert!(a.len() >= b.len());
    if !b.is_empty() {
        let (target, len) = (a.as_mut_ptr(), a.len());
        // SAFETY: the first operand is the longer, neither is empty, and GMP allows working in place.
        unsafe { gmp::mpn_sub(target, target, len as _, b.as_ptr(), b.len() as _) };
    }
}

/// Turns two's complement into a magnitude, and tells whether the number was negative.
#[inline(always)]
pub fn to_magnitude(limbs: &mut [u64]) -> bool {
    let mask = sign_mask(limbs);
    let mut carry = mask & 1;
    for limb in limbs {
        let (sum, overflow) = (*limb ^ mask).overflowing_add(carry);
        (*limb, carry) = (sum, overflow.into());
    }
    mask != 0
}

/// A nonzero word, with the inverse of its odd part modulo 2^64.
#[derive(Clone, Copy)]
pub struct ExactDivisor {
    pub word: u64,
    inverse: u64,
}

impl ExactDivisor {
    #[inline]
    pub fn new(word: u64) -> Self {
        let odd = word >> word.trailing_zeros();
        // Each of Newton's steps doubles the five bits that are right at first.
        let step = |x: u64, _| x.wrapping_mul(2_u64.wrapping_sub(odd.wrapping_mul(x)));
        Self { word, inverse: (0..4).fold(odd.wrapping_mul(3) ^ 2, step) }
    }

    /// Divides a magnitude from the low end (Hensel), and tells whether that was exact. If not, the limbs mean nothing.
    #[inline(always)]
    pub fn divide(self, limbs: &mut [u64]) -> bool {
        let (twos, odd) = (self.word.trailing_zeros(), self.word >> self.word.trailing_zeros());
        let (has_twos, mut carry) = (limbs[0].trailing_zeros() >= twos, 0);
        for index in 0..limbs.len() {
            let above = limbs.get(index + 1).copied().unwrap_or(0);
            let (rest, borrow) = (limbs[index] >> twos | above << 1 << (63 - twos)).overflowing_sub(carry);
            limbs[index] = rest.wrapping_mul(self.inverse);
            carry = ((u128::from(limbs[index]) * u128::from(odd)) >> 64) as u64 + u64::from(borrow);
        }
        has_twos && carry == 0
    }
}

/// The bit length of a GMP integer, which may exceed `u32`.
pub fn bits_of(value: &Integer) -> u64 {
    bit_length(value.as_limbs())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sys::random::Random;

    /// Limbs of all ones carry as far as they can.
    #[test]
    fn products_and_their_sums_match_gmp_at_every_length() {
        let mut random = Random::seeded(10);
        for lens in (1..36).flat_map(|a| (1..36).chain([90]).map(move |b| [a, b, a + b])) {
            for kinds in [1, 2, 3] {
                let mut limb = || [u64::MAX, random.word() | 1, 1][random.below(kinds) as usize];
                let [a, b, mut sum] = lens.map(|len| (0..len).map(|_| limb()).collect::<Vec<_>>());
                let expected = Integer::from(&*as_integer(false, &a) * &*as_integer(false, &b));
                let mut product = Vec::with_capacity(lens[2]);
                push_product(&mut product, &a, &b);
                assert_eq!(product, expected.as_limbs(), "{lens:?}");
                sum.extend([u64::MAX, 0]);
                let before = (*as_integer(false, &sum)).clone();
                for (subtract, times) in [(false, 1), (true, 0), (true, -1)] {
                    add_product(&mut sum, &a, &b, subtract, &mut Vec::new()).unwrap();
                    assert_eq!(*as_integer(false, &sum), expected.clone() * times + &before, "{lens:?}");
                }
                sum.fill(0);
                add_product(&mut sum, &a, &b, true, &mut Vec::new()).unwrap();
                assert!(to_magnitude(&mut sum) && trimmed(&sum) == product, "{lens:?}");
            }
        }
    }
}
