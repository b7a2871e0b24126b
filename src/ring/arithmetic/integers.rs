//! Integers, and residues modulo a large number, on their limbs.

use super::{Arithmetic, Stored};
use crate::arith::integers::{Int, Integers};
use crate::arith::limbs::{self, ExactDivisor};
use crate::error::Result;
use crate::ring::Ring;
use crate::ring::coefficients::Coefficients::{self, Exact};
use crate::ring::limits::check_integer_memory;
use crate::sys::context::Context;
use crate::sys::memory::{self, Column};
use crate::sys::progress;
use rug::Integer;
use std::borrow::Cow;

/// From this many limbs on, each product checks its memory and may be cancelled.
const WATCHED_LIMBS: usize = 1 << 10;

/// Short integers times small factors are added limb by limb, with no carries. A limb times such a factor is below
/// 2^114, so 2^12 of them and a carry fit a column.
const COLUMNS: usize = 7;
const SMALL_FACTOR: u128 = 1 << 50;
const COLUMN_PRODUCTS: usize = 1 << 12;

pub struct OnIntegers<'a> {
    ring: &'a Ring,
    lead: &'a Integer,
    ctx: Context<'a>,
    /// In two's complement, and a limb longer than any product in it.
    sum: Vec<u64>,
    /// The rest of the sum, with the number of its columns and of its products.
    columns: [i128; COLUMNS],
    width: usize,
    products: usize,
    /// The last one, which in a division is also the next.
    divisor: ExactDivisor,
    factor: Vec<u64>,
    scratch: Vec<u64>,
}

impl<'a> OnIntegers<'a> {
    pub fn new(ring: &'a Ring, lead: &'a Integer, ctx: Context<'a>) -> Self {
        let (sum, factor, scratch) = Default::default();
        Self {
            ring,
            lead,
            ctx,
            sum,
            columns: [0; COLUMNS],
            width: 0,
            products: 0,
            divisor: ExactDivisor::new(1),
            factor,
            scratch,
        }
    }

    /// Empties the columns into `limbs`, in two's complement.
    #[inline(always)]
    fn carry_columns<'l>(&mut self, limbs: &'l mut [u64; COLUMNS + 1]) -> &'l mut [u64] {
        let (mut carry, width) = (0, std::mem::take(&mut self.width));
        for (limb, column) in limbs.iter_mut().zip(&mut self.columns[..width]) {
            carry += std::mem::take(column);
            (*limb, carry) = (carry as u64, carry >> 64);
        }
        (limbs[width], self.products) = (carry as u64, 0);
        &mut limbs[..width + 1]
    }

    #[inline(always)]
    fn divisor_for(&mut self, word: u64) -> ExactDivisor {
        if self.divisor.word != word {
            self.divisor = ExactDivisor::new(word);
        }
        self.divisor
    }

    /// Stores a sum in two's complement over the lead and the divisor, and tells whether that was exact.
    #[inline(always)]
    fn store_quotient(&mut self, sum: &mut [u64], divisor: u64, out: &mut Integers) -> Result<bool> {
        if sum.iter().all(|&limb| limb == 0) && divisor == 1 {
            return out.push_i64(0).map(|()| true);
        }
        let negative = limbs::to_magnitude(sum);
        let word = if let [lead] = self.lead.as_limbs() { lead.checked_mul(divisor) } else { None };
        match word.filter(|&word| word == 1 || self.ring.base().modulus().is_none()) {
            Some(word) if word == 1 || self.divisor_for(word).divide(sum) => {
                self.ring.reducer().store(negative != self.lead.is_negative(), sum, out).map(|()| true)
            }
            Some(_) => Ok(false),
            None => self.store_by_gmp(negative, sum, divisor, out),
        }
    }

    #[inline(never)]
    fn store_long(&mut self, short: &[u64], divisor: u64, out: &mut Integers) -> Result<bool> {
        let mut sum = std::mem::take(&mut self.sum);
        limbs::widen(&mut sum, short.len() + 1)?;
        let (extension, mut carry) = (limbs::sign_mask(short), 0);
        for (limb, &own) in sum.iter_mut().zip(short.iter().chain(std::iter::repeat(&extension))) {
            let total = u128::from(*limb) + u128::from(own) + carry;
            (*limb, carry) = (total as u64, total >> 64);
        }
        let is_exact = self.store_quotient(&mut sum, divisor, out);
        sum.clear();
        self.sum = sum;
        is_exact
    }

    /// Adds `factor` times b. If the factor is not small, it is the product of the `parts`.
    #[inline(always)]
    fn add_multiple<'b>(&mut self, factor: i128, b: Int, parts: impl FnOnce() -> (i64, Int<'b>)) -> Result<()> {
        if factor.unsigned_abs() >= SMALL_FACTOR || b.limbs().len() > COLUMNS || self.products == COLUMN_PRODUCTS {
            let (multiple, a) = parts();
            return self.add_long(multiple, a, b);
        }
        let factor = if b.negative { -factor } else { factor } as i64;
        for (column, &limb) in self.columns.iter_mut().zip(b.limbs()) {
            *column += i128::from(factor) * i128::from(limb);
        }
        (self.width, self.products) = (self.width.max(b.limbs().len()), self.products + 1);
        Ok(())
    }

    #[inline(never)]
    fn add_long(&mut self, multiple: i64, a: Int, b: Int) -> Result<()> {
        if multiple == 0 || b.limbs().is_empty() {
            return Ok(());
        }
        let factor = if multiple.unsigned_abs() == 1 {
            a.limbs()
        } else {
            self.factor.clear();
            memory::grow(&mut self.factor, a.limbs().len() + 1)?;
            limbs::push_product(&mut self.factor, a.limbs(), &[multiple.unsigned_abs()]);
            &self.factor
        };
        let len = factor.len() + b.limbs().len() + 1;
        if len >= WATCHED_LIMBS {
            check_integer_memory(64.0 * len as f64, self.ctx).and_then(|()| progress::checkpoint())?;
        }
        limbs::widen(&mut self.sum, len)?;
        let subtract = a.negative ^ b.negative ^ (multiple < 0);
        limbs::add_product(&mut self.sum, factor, b.limbs(), subtract, &mut self.scratch)
    }

    #[inline(never)]
    fn store_by_gmp(&self, negative: bool, sum: &[u64], divisor: u64, out: &mut Integers) -> Result<bool> {
        check_integer_memory((64 * sum.len() as u64 + limbs::bits_of(self.lead)) as f64, self.ctx)?;
        let (sum, divisor) = (limbs::as_integer(negative, sum), Integer::from(self.lead * divisor));
        let quotient = match self.ring.base().modulus() {
            Some(n) => divisor.invert(n).ok().map(|inverse| inverse * &*sum),
            None => Some(<(Integer, Integer)>::from(sum.div_rem_ref(&divisor)))
                .and_then(|(quotient, rest)| rest.is_zero().then_some(quotient)),
        };
        quotient.map_or(Ok(false), |quotient| self.ring.reducer().store_integer(&quotient, out).map(|()| true))
    }
}

impl Arithmetic for OnIntegers<'_> {
    type List = Integers;

    fn list<'a>(&self, coefficients: &'a Coefficients) -> Result<Cow<'a, Integers>> {
        let Exact(values, None) = coefficients else { unreachable!("the ring has no fractions") };
        Ok(Cow::Borrowed(values))
    }

    fn coefficients(&self, mut list: Integers) -> Result<Coefficients> {
        list.shrink();
        Ok(Exact(list, None))
    }

    #[inline(always)]
    fn add(&mut self, multiple: i64, (a, i): (&Integers, usize), (b, j): (&Integers, usize)) -> Result<()> {
        let factor = i128::from(a.inline(i).unwrap_or(i64::MAX)) * i128::from(multiple);
        self.add_multiple(factor, b.get(j), || (multiple, a.get(i)))
    }

    #[inline(always)]
    fn add_element(&mut self, list: &Integers, index: usize) -> Result<()> {
        self.add_multiple(1, list.get(index), || (1, Int::of_word(1)))
    }

    #[inline(always)]
    fn store(&mut self, divisor: u64, out: &mut Integers) -> Result<Stored> {
        let mut limbs = [0; COLUMNS + 1];
        let short = self.carry_columns(&mut limbs);
        let is_exact = match self.sum.is_empty() {
            true => self.store_quotient(short, divisor, out)?,
            false => self.store_long(short, divisor, out)?,
        };
        Ok(if is_exact { Stored::unless_zero(out.is_zero(out.len() - 1)) } else { Stored::Inexact })
    }

    fn pop(&self, list: &mut Integers) {
        list.truncate(list.len() - 1);
    }

    fn bytes(&self, list: &Integers) -> usize {
        list.bytes()
    }
}
