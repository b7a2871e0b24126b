//! Arithmetic modulo a random prime of 127 bits, for checks that must fail with probability below
//! 2^-100. Elements are in Montgomery's form, x·2^128.

use super::integers::Int;
use super::limbs::widening_mul;
use super::random::fresh_word;
use rug::Integer;
use rug::integer::IsPrime;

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

    pub fn random_element(self) -> u128 {
        std::iter::repeat_with(|| fresh_double_word() >> 1).find(|&x| x < self.q).unwrap_or(0)
    }

    pub fn one(self) -> u128 {
        self.mul(1, self.shift)
    }

    /// a·b/2^128 in `0..q`, for b < q: the high halves below are then both below q.
    #[inline(always)]
    pub fn mul(self, a: u128, b: u128) -> u128 {
        let (low, high) = widening_mul(a, b);
        self.sub(high, widening_mul(low.wrapping_mul(self.inverse), self.q).1)
    }

    #[inline]
    pub fn add(self, a: u128, b: u128) -> u128 {
        self.sub(a + b, self.q)
    }

    #[inline]
    fn sub(self, a: u128, b: u128) -> u128 {
        let (difference, borrow) = a.overflowing_sub(b);
        difference.wrapping_add(self.q & u128::from(borrow).wrapping_neg())
    }

    /// `int` times an element, as a plain residue.
    #[inline(always)]
    pub fn times(self, int: Int, element: u128) -> u128 {
        let (mut sum, mut weight) = (0, element);
        for (index, pair) in int.limbs().chunks(2).enumerate() {
            if index > 0 {
                weight = self.mul(weight, self.shift);
            }
            sum = self.add(sum, self.mul(pair.iter().rfold(0, |high, &limb| high << 64 | u128::from(limb)), weight));
        }
        if int.negative { self.sub(0, sum) } else { sum }
    }

    /// Whether a·b = c for plain residues.
    pub fn is_product(self, a: u128, b: u128, c: u128) -> bool {
        self.mul(a, b) == self.mul(1, c)
    }
}
