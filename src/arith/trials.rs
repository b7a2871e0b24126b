//! Arithmetic for checks at random points that must fail with probability below 2^-100.

use super::integers::Int;
use super::limbs::widening_mul;
use super::modular::{Prime, to_double};
use super::primes::ntt_prime;
use crate::sys::random::fresh_word;
use pulp::Scalar;
use rug::Integer;
use rug::integer::IsPrime;

/// A ring in which polynomials are evaluated. The default value is 0.
pub trait Trial: Copy + Sync {
    type Value: Copy + Default + Send + Sync;

    fn random_element(self) -> Self::Value;
    fn one(self) -> Self::Value;
    fn mul(self, a: Self::Value, b: Self::Value) -> Self::Value;
    fn add(self, a: Self::Value, b: Self::Value) -> Self::Value;
    /// `int` times an element, as a plain residue.
    fn times(self, int: Int, element: Self::Value) -> Self::Value;
    /// Whether a·b = c for plain residues.
    fn is_product(self, a: Self::Value, b: Self::Value, c: Self::Value) -> bool;
}

/// Four points at once modulo a prime above 2^48, for integers below 2^47. Values stay within 0.55p.
#[derive(Clone, Copy)]
pub struct WordPoints(Prime);

impl WordPoints {
    pub fn new() -> Self {
        Self(ntt_prime(0))
    }
}

impl Trial for WordPoints {
    type Value = [f64; 4];

    fn random_element(self) -> [f64; 4] {
        std::array::from_fn(|_| self.0.residue(fresh_word()))
    }

    fn one(self) -> [f64; 4] {
        [1.0; 4]
    }

    #[inline(always)]
    fn mul(self, a: [f64; 4], b: [f64; 4]) -> [f64; 4] {
        let f = self.0.on(Scalar);
        [f.mul(a[0], b[0]), f.mul(a[1], b[1]), f.mul(a[2], b[2]), f.mul(a[3], b[3])]
    }

    #[inline(always)]
    fn add(self, a: [f64; 4], b: [f64; 4]) -> [f64; 4] {
        let p = self.0;
        [p.reduce(a[0] + b[0]), p.reduce(a[1] + b[1]), p.reduce(a[2] + b[2]), p.reduce(a[3] + b[3])]
    }

    #[inline(always)]
    fn times(self, int: Int, element: [f64; 4]) -> [f64; 4] {
        self.mul([to_double(int.to_i128().expect("the integer is below 2^47") as i64); 4], element)
    }

    fn is_product(self, a: [f64; 4], b: [f64; 4], c: [f64; 4]) -> bool {
        (0..4).all(|k| self.0.canonical(self.0.mul(a[k], b[k])) == self.0.canonical(c[k]))
    }
}

/// A random prime of 127 bits. Elements are in Montgomery's form, x·2^128.
#[derive(Clone, Copy)]
pub struct LargePrime {
    q: u128,
    /// 1/q modulo 2^128.
    inverse: u128,
    /// 2^256 modulo q.
    shift: u128,
}

fn fresh_double_word() -> u128 {
    u128::from(fresh_word()) << 64 | u128::from(fresh_word())
}

impl LargePrime {
    /// Uniform among the primes between 2^126 and 2^127.
    pub fn random() -> Self {
        let mut q = 4;
        while Integer::from(q).is_probably_prime(24) == IsPrime::No {
            q = fresh_double_word() >> 1 | 1 << 126 | 1;
        }
        let inverse = (0..7).fold(1_u128, |x, _| x.wrapping_mul(2_u128.wrapping_sub(q.wrapping_mul(x))));
        Self { q, inverse, shift: ((Integer::from(1) << 256_u32) % q).to_u128_wrapping() }
    }

    #[inline]
    fn sub(self, a: u128, b: u128) -> u128 {
        let (difference, borrow) = a.overflowing_sub(b);
        difference.wrapping_add(self.q & u128::from(borrow).wrapping_neg())
    }
}

impl Trial for LargePrime {
    type Value = u128;

    fn random_element(self) -> u128 {
        std::iter::repeat_with(|| fresh_double_word() >> 1).find(|&x| x < self.q).unwrap_or(0)
    }

    fn one(self) -> u128 {
        self.mul(1, self.shift)
    }

    /// a·b/2^128 in `0..q`, for b < q: the high halves below are then both below q.
    #[inline(always)]
    fn mul(self, a: u128, b: u128) -> u128 {
        let (low, high) = widening_mul(a, b);
        self.sub(high, widening_mul(low.wrapping_mul(self.inverse), self.q).1)
    }

    #[inline]
    fn add(self, a: u128, b: u128) -> u128 {
        self.sub(a + b, self.q)
    }

    #[inline(always)]
    fn times(self, int: Int, element: u128) -> u128 {
        let (mut sum, mut weight) = (0, element);
        for (index, pair) in int.limbs().chunks(2).enumerate() {
            if index > 0 {
                weight = self.mul(weight, self.shift);
            }
            sum = self.add(sum, self.mul(pair.iter().rfold(0, |high, &limb| high << 64 | u128::from(limb)), weight));
        }
        if int.negative { self.sub(0, sum) } else { sum }
    }

    fn is_product(self, a: u128, b: u128, c: u128) -> bool {
        self.mul(a, b) == self.mul(1, c)
    }
}
