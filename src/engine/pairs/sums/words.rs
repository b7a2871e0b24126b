//! Sums of integers in a fixed number of words.

use super::Accumulator;
use crate::arith::integers::Integers;
use crate::arith::integers::reducer::Reducer;
use crate::error::Result;

/// Sums are below 2^63.
pub struct Sum64<'a>(pub &'a Reducer);

impl Accumulator for Sum64<'_> {
    type Factor = i64;
    type Cell = i64;
    type Out = Integers;
    const ZERO: i64 = 0;

    #[inline(always)]
    fn add(cell: &mut i64, a: i64, b: i64) {
        *cell += a * b;
    }

    #[inline(always)]
    fn store(&self, cell: i64, out: &mut Integers) -> Result<bool> {
        self.0.push_i64(cell, out)
    }

    #[inline(always)]
    fn store_all(&self, keys: &mut [u64], cells: &mut [i64], out: &mut Integers) -> Result<usize> {
        self.0.push_words(keys, cells, out)
    }
}

/// Sums are below 2^127.
pub struct Sum128<'a>(pub &'a Reducer);

impl Accumulator for Sum128<'_> {
    type Factor = i64;
    type Cell = i128;
    type Out = Integers;
    const ZERO: i128 = 0;

    #[inline(always)]
    fn add(cell: &mut i128, a: i64, b: i64) {
        *cell += i128::from(a) * i128::from(b);
    }

    #[inline(always)]
    fn store(&self, cell: i128, out: &mut Integers) -> Result<bool> {
        self.0.push_i128(cell, out)
    }
}

/// Two's complement in three words, which hold 2^64 products of words.
pub struct Sum192<'a>(pub &'a Reducer);

impl Accumulator for Sum192<'_> {
    type Factor = i64;
    type Cell = [u64; 3];
    type Out = Integers;
    const ZERO: [u64; 3] = [0; 3];

    #[inline(always)]
    fn add(cell: &mut [u64; 3], a: i64, b: i64) {
        let product = i128::from(a) * i128::from(b);
        let (low, carry) = (u128::from(cell[1]) << 64 | u128::from(cell[0])).overflowing_add(product as u128);
        *cell =
            [low as u64, (low >> 64) as u64, cell[2].wrapping_add((product >> 127) as u64).wrapping_add(carry.into())];
    }

    #[inline(always)]
    fn store(&self, cell: [u64; 3], out: &mut Integers) -> Result<bool> {
        self.0.push_signed(cell, out)
    }
}
