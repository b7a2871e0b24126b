//! Residues modulo a word.

use super::{Arithmetic, Stored};
use crate::arith::integers::Integers;
use crate::arith::integers::reducer::WordModulus;
use crate::arith::inverses::Inverses;
use crate::error::Result;
use crate::ring::coefficients::Coefficients;
use crate::sys::memory;
use std::borrow::Cow;

pub struct OnWords {
    modulus: WordModulus,
    inverses: Inverses,
    /// Below 2^126 in magnitude, so that one more product of centred residues fits.
    sum: i128,
}

impl OnWords {
    /// `n` is `None` for 2^64.
    pub fn new(modulus: WordModulus, n: Option<u64>) -> Self {
        Self { modulus, inverses: Inverses::new(n.unwrap_or(0)), sum: 0 }
    }
}

impl Arithmetic for OnWords {
    type List = Vec<i64>;

    fn list<'a>(&self, coefficients: &'a Coefficients) -> Result<Cow<'a, Vec<i64>>> {
        memory::copy(&coefficients.words()?).map(Cow::Owned)
    }

    fn coefficients(&self, list: Vec<i64>) -> Result<Coefficients> {
        Ok(Coefficients::Exact(Integers::from_words(&list)?, None))
    }

    #[inline(always)]
    fn add(&mut self, multiple: i64, (a, i): (&Vec<i64>, usize), (b, j): (&Vec<i64>, usize)) -> Result<()> {
        match multiple {
            1 => self.sum += i128::from(a[i]) * i128::from(b[j]),
            -1 => self.sum -= i128::from(a[i]) * i128::from(b[j]),
            _ => self.sum += i128::from(self.modulus.centred_product(a[i], multiple)) * i128::from(b[j]),
        }
        if self.sum.unsigned_abs() >> 126 != 0 {
            self.sum = self.modulus.centred_i128(self.sum).into();
        }
        Ok(())
    }

    fn add_element(&mut self, list: &Vec<i64>, index: usize) -> Result<()> {
        self.sum = self.modulus.centred_i128(self.sum + i128::from(list[index])).into();
        Ok(())
    }

    #[inline(always)]
    fn store(&mut self, divisor: u64, out: &mut Vec<i64>) -> Result<Stored> {
        let mut value = self.modulus.centred_i128(std::mem::take(&mut self.sum));
        if divisor != 1 {
            let Some(inverse) = self.inverses.of(divisor)? else { return Ok(Stored::Inexact) };
            value = self.modulus.centred_product(value, inverse);
        }
        memory::push(out, value).map(|()| Stored::unless_zero(value == 0))
    }

    fn pop(&self, list: &mut Vec<i64>) {
        list.pop();
    }

    fn bytes(&self, list: &Vec<i64>) -> usize {
        8 * list.len()
    }
}
