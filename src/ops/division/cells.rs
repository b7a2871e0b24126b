//! What is left of the dividend's coefficients during a [`long`](super::long) division.

use crate::arith::integers::Integers;
use crate::arith::integers::reducer::WordModulus;
use crate::error::{Result, error};
use crate::ring::arithmetic::{Arithmetic, Stored};
use crate::ring::coefficients::Coefficients::{self, Exact};
use crate::sys::memory;
use std::borrow::Cow;

/// A cell holds the coefficient of one monomial. The first ones are those of the dividend's terms.
pub trait Cells {
    /// Nanoseconds for one pair of terms.
    fn pair_cost(&self) -> f64;
    /// Appends an empty cell.
    fn push(&mut self) -> Result<()>;
    /// Appends a cell's value over the divisor's leading coefficient to the quotient, unless it is 0. `None` if the
    /// numbers have outgrown the cells.
    fn take(&mut self, cell: usize) -> Result<Option<Stored>>;
    /// Subtracts the quotient's last coefficient times those of the divisor, from its second on.
    fn subtract(&mut self, cells: &[u32]) -> Result<()>;
    /// The memory of the quotient, and of all else.
    fn bytes(&self) -> (usize, usize);
    fn quotient(self) -> Result<Coefficients>;
}

/// For coefficients of one word. Each product is subtracted at once.
pub struct WordCells<'a> {
    /// Below 2^126 in magnitude, so that one more product fits.
    sums: Vec<i128>,
    divisor: Cow<'a, [i64]>,
    /// With one, the divisor is monic.
    modulus: Option<WordModulus>,
    quotient: Vec<i64>,
    has_overflowed: bool,
}

impl<'a> WordCells<'a> {
    /// For the first `len` terms of the dividend. `None` if the numbers are too large.
    pub fn new(
        dividend: &Integers,
        len: usize,
        divisor: &'a Integers,
        modulus: Option<WordModulus>,
    ) -> Result<Option<Self>> {
        // With more bits than this, the quotient is unlikely to have words.
        let most_bits =
            if modulus.is_some() { 126 } else { (64 + divisor.bits() + u64::from(divisor.len().ilog2())).min(126) };
        let Some(divisor) = divisor.to_words()? else { return Ok(None) };
        let sums = match dividend.all_inline() {
            Some(words) => memory::collect(words[..len].iter().map(|&word| word.into()))?,
            None if dividend.bits() > most_bits => return Ok(None),
            None => memory::collect(dividend.iter().take(len).map(|int| int.to_i128().unwrap_or(0)))?,
        };
        Ok(Some(Self { sums, divisor, modulus, quotient: Vec::new(), has_overflowed: false }))
    }
}

impl Cells for WordCells<'_> {
    fn pair_cost(&self) -> f64 {
        1.5
    }

    fn push(&mut self) -> Result<()> {
        memory::push(&mut self.sums, 0)
    }

    #[inline(always)]
    fn take(&mut self, cell: usize) -> Result<Option<Stored>> {
        let (sum, lead) = (self.sums[cell], i128::from(self.divisor[0]));
        let value = match &self.modulus {
            _ if self.has_overflowed => return Ok(None),
            Some(modulus) => modulus.centred_i128(sum),
            None if sum == 0 => 0,
            None => match i64::try_from(sum / lead) {
                Ok(value) if i128::from(value) * lead == sum => value,
                Ok(_) => return Ok(Some(Stored::Inexact)),
                Err(_) => return Ok(None),
            },
        };
        if value == 0 {
            return Ok(Some(Stored::Zero));
        }
        memory::push(&mut self.quotient, value).map(|()| Some(Stored::Nonzero))
    }

    #[inline(always)]
    fn subtract(&mut self, cells: &[u32]) -> Result<()> {
        let (factor, sums) = (i128::from(self.quotient[self.quotient.len() - 1]), &mut self.sums[..]);
        for (&cell, &other) in cells.iter().zip(&self.divisor[1..]) {
            let sum = &mut sums[cell as usize];
            *sum -= factor * i128::from(other);
            if (*sum >> 126).wrapping_add(1) as u64 > 1 {
                self.has_overflowed |= self.modulus.is_none();
                *sum = self.modulus.map_or(0, |modulus| modulus.centred_i128(*sum)).into();
            }
        }
        Ok(())
    }

    fn bytes(&self) -> (usize, usize) {
        (8 * self.quotient.len(), 16 * self.sums.len())
    }

    fn quotient(self) -> Result<Coefficients> {
        Ok(Exact(Integers::from_words(&self.quotient)?, None))
    }
}

/// Ends a list of pairs.
const END: u32 = u32::MAX;

/// A term of the quotient and one of the divisor.
#[derive(Clone, Copy)]
struct Pair {
    above: u32,
    below: u32,
    next: u32,
}

/// For any ring. A cell lists its pairs of terms, which are summed when its turn comes.
pub struct ListCells<'a, A: Arithmetic> {
    arithmetic: A,
    dividend: Cow<'a, A::List>,
    /// The cells that start with a term of the dividend.
    given: usize,
    divisor: Cow<'a, A::List>,
    quotient: A::List,
    found: u32,
    /// The first pair of each cell.
    heads: Vec<u32>,
    pairs: Vec<Pair>,
    /// The first of the pairs that have been summed, whose places are free.
    free: u32,
    pair_cost: f64,
}

impl<'a, A: Arithmetic> ListCells<'a, A> {
    pub fn new(
        arithmetic: A,
        dividend: &'a Coefficients,
        len: usize,
        divisor: &'a Coefficients,
        pair_cost: f64,
    ) -> Result<Self> {
        Ok(Self {
            dividend: arithmetic.list(dividend)?,
            given: len,
            divisor: arithmetic.list(divisor)?,
            arithmetic,
            quotient: Default::default(),
            found: 0,
            heads: memory::filled(len, END)?,
            pairs: Vec::new(),
            free: END,
            pair_cost,
        })
    }
}

impl<A: Arithmetic> Cells for ListCells<'_, A> {
    fn pair_cost(&self) -> f64 {
        self.pair_cost
    }

    fn push(&mut self) -> Result<()> {
        memory::push(&mut self.heads, END)
    }

    #[inline(always)]
    fn take(&mut self, cell: usize) -> Result<Option<Stored>> {
        let mut place = self.heads[cell];
        while place != END {
            let pair = &mut self.pairs[place as usize];
            self.arithmetic.add(-1, (&self.divisor, pair.below as usize), (&self.quotient, pair.above as usize))?;
            place = std::mem::replace(&mut pair.next, std::mem::replace(&mut self.free, place));
        }
        if cell < self.given {
            self.arithmetic.add_element(&self.dividend, cell)?;
        }
        let stored = self.arithmetic.store(1, &mut self.quotient)?;
        match stored {
            Stored::Zero => self.arithmetic.pop(&mut self.quotient),
            _ => self.found += 1,
        }
        Ok(Some(stored))
    }

    #[inline(always)]
    fn subtract(&mut self, cells: &[u32]) -> Result<()> {
        if self.pairs.len() + cells.len() >= END as usize {
            return Err(error!(Limit, "the division has 2^32 pairs of terms under way"));
        }
        memory::grow(&mut self.pairs, cells.len())?;
        for (&cell, below) in cells.iter().zip(1..) {
            let head = &mut self.heads[cell as usize];
            let pair = Pair { above: self.found - 1, below, next: *head };
            if let Some(free) = self.pairs.get_mut(self.free as usize) {
                *head = std::mem::replace(&mut self.free, std::mem::replace(free, pair).next);
            } else {
                *head = self.pairs.len() as u32;
                self.pairs.push(pair);
            }
        }
        Ok(())
    }

    fn bytes(&self) -> (usize, usize) {
        (self.arithmetic.bytes(&self.quotient), 4 * self.heads.len() + size_of::<Pair>() * self.pairs.len())
    }

    fn quotient(self) -> Result<Coefficients> {
        self.arithmetic.coefficients(self.quotient)
    }
}
