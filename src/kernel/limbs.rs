//! Magnitudes as slices of 64-bit limbs, least significant first, on GMP's `mpn` layer.

use gmp_mpfr_sys::gmp;
use rug::Integer;
use rug::integer::BorrowInteger;
use std::cmp::Ordering;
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
    assert!(!short.is_empty());
    // SAFETY: mpn_mul wants the longer factor first, neither empty, and a separate output of the
    // summed length; all were just checked. It writes that whole length, and so does mpn_mul_n for equal ones.
    unsafe {
        let target = target.as_mut_ptr().cast::<u64>();
        if a.len() == b.len() {
            gmp::mpn_mul_n(target, a.as_ptr(), b.as_ptr(), a.len() as _);
        } else {
            gmp::mpn_mul(target, long.as_ptr(), long.len() as _, short.as_ptr(), short.len() as _);
        }
        let len = a.len() + b.len();
        out.set_len(out.len() + len - usize::from(*target.add(len - 1) == 0));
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

#[inline(always)]
pub fn mul_double_words(a: u128, b: u128) -> [u64; 4] {
    let (low, high) = widening_mul(a, b);
    [low as u64, (low >> 64) as u64, high as u64, (high >> 64) as u64]
}

/// `sum += a · factor`, which must fit.
#[inline]
pub fn add_multiple(sum: &mut [u64], a: &[u64], factor: u64) {
    let (low, high) = sum.split_at_mut(a.len());
    assert!(!a.is_empty());
    // SAFETY: both operands have `a.len()` limbs, at least one, and do not overlap.
    propagate(high, unsafe { gmp::mpn_addmul_1(low.as_mut_ptr(), a.as_ptr(), a.len() as _, factor) });
}

/// `sum += a`, which must fit.
#[inline]
pub fn add(sum: &mut [u64], a: &[u64]) {
    let (low, high) = sum.split_at_mut(a.len());
    if !a.is_empty() {
        let low = low.as_mut_ptr();
        // SAFETY: all operands have `a.len()` limbs, at least one, and GMP allows working in place.
        propagate(high, unsafe { gmp::mpn_add_n(low, low, a.as_ptr(), a.len() as _) });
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

#[inline]
fn propagate(limbs: &mut [u64], mut carry: u64) {
    let mut index = 0;
    while carry != 0 {
        let (sum, overflow) = limbs[index].overflowing_add(carry);
        (limbs[index], carry, index) = (sum, overflow.into(), index + 1);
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

/// The bit length of a GMP integer, which may exceed `u32`.
pub fn bits_of(value: &Integer) -> u64 {
    bit_length(value.as_limbs())
}
