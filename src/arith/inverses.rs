//! The inverses of small integers modulo a word.

use super::integers::reducer::WordModulus;
use crate::error::Result;
use crate::sys::memory;
use rug::Integer;

pub struct Inverses {
    n: u64,
    modulus: WordModulus,
    /// Centred, and 0 where there is none.
    table: Vec<i64>,
    asked: u64,
}

impl Inverses {
    /// 0 stands for 2^64.
    pub fn new(n: u64) -> Self {
        Self { n, modulus: WordModulus::new(n), table: vec![0, 1], asked: 0 }
    }

    /// Makes the table reach as far as `count` more questions pay for.
    pub fn expect(&mut self, count: usize) {
        self.asked += count as u64;
    }

    /// The centred inverse of a positive `k`, if it has one.
    #[inline]
    pub fn of(&mut self, k: u64) -> Result<Option<i64>> {
        self.asked += 1;
        while k >= self.table.len() as u64 && k < self.n.min(8 * self.asked) {
            // n = q·j + r makes 1/j = −q/r.
            let j = self.table.len() as u64;
            let product = -i128::from(self.n / j) * i128::from(self.table[(self.n % j) as usize]);
            memory::push(&mut self.table, self.modulus.centred_i128(product))?;
        }
        Ok(self.table.get(k as usize).copied().filter(|&inverse| inverse != 0).or_else(|| self.by_euclid(k)))
    }

    #[cold]
    fn by_euclid(&self, k: u64) -> Option<i64> {
        let n = Integer::from(self.n.wrapping_sub(1)) + 1_u32;
        Integer::from(k).invert(&n).ok().map(|inverse| self.modulus.centred(false, inverse.as_limbs()))
    }
}
