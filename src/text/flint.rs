//! FLINT's packed exponents.
//!
//! A monomial is a row of words, least significant first, with fields of equal width from the low end. The last variable
//! comes first, and an ordering by degree adds the total degree on top. Under degrevlex the variables go the other way. We
//! keep the fields as they lie, so our variables are reversed then, and our order is the reverse of FLINT's within a degree.

use crate::error::{Result, error};
use crate::poly::Poly;
use crate::poly::layout::{BitField, Layout};
use crate::poly::monomials::{Keys, Monomials};
use crate::poly::truncation::Truncation;
use crate::ring::coefficients::Coefficients::Exact;
use crate::select::flint::Outline;
use crate::sys::context::Context;
use crate::sys::memory;
use std::cmp::Reverse;

const LEAST_BITS: u64 = 8;
const DEGREE_SAMPLE: usize = 32;

#[derive(Clone, Copy, PartialEq)]
pub enum Ordering {
    Lex,
    DegLex,
    DegRevLex,
}

#[derive(Clone, Copy)]
pub struct Packing {
    pub nvars: usize,
    pub ordering: Ordering,
    /// Of a field, whose top bit stays 0. Past a word, it is a multiple of 64.
    pub bits: u64,
}

impl Packing {
    pub fn checked(self) -> Result<Self> {
        let is_width = (LEAST_BITS..=64).contains(&self.bits)
            || (self.bits.is_multiple_of(64) && self.bits >> 20 == 0 && self.bits > 0);
        if is_width { Ok(self) } else { Err(error!(Argument, "FLINT packs no exponent in {} bits", self.bits)) }
    }

    fn fields(self) -> usize {
        (self.nvars + usize::from(self.ordering != Ordering::Lex)).max(1)
    }

    pub fn words(self) -> usize {
        if self.bits <= 64 {
            self.fields().div_ceil(64 / self.bits as usize)
        } else {
            self.fields() * (self.bits / 64) as usize
        }
    }

    /// Ours, for one of FLINT's.
    pub fn variable(self, index: u64) -> Result<usize> {
        let own = usize::try_from(index).ok().filter(|&index| index < self.nvars);
        let own = own.ok_or_else(|| error!(Argument, "variable {index} was asked of a ring with {}", self.nvars))?;
        Ok(if self.ordering == Ordering::DegRevLex { self.nvars - 1 - own } else { own })
    }

    /// The term that leads in a graded ordering.
    pub fn leading_term(self, poly: &Poly, ctx: Context) -> Result<usize> {
        let degrees = poly.degrees_by(&vec![1; self.nvars], ctx)?;
        let degrees = degrees.ok_or_else(|| error!(Overflow, "a total degree does not fit 61 bits"))?;
        let top = degrees.iter().max();
        let mut highest = (0..poly.len()).filter(|&term| Some(&degrees[term]) == top);
        Ok(if self.ordering == Ordering::DegRevLex { highest.next_back() } else { highest.next() }.unwrap_or(0))
    }

    /// The field of a variable, or after those that of the degree. Past a word, it is the lowest.
    fn field(self, index: usize) -> BitField {
        let place = if index < self.nvars { self.nvars - 1 - index } else { index } as u64;
        let (word, shift) = match 64 / self.bits {
            0 => (place * (self.bits / 64), 0),
            in_word => (place / in_word, place % in_word * self.bits),
        };
        let mask = u64::MAX >> (65 - self.bits.min(64));
        BitField { base: 0, step: 1, span: mask, word: word as u32, shift: shift as u32, mask }
    }

    /// For fields of at most a word, with one of `tops` for each variable. Under degrevlex the variables are reversed, as
    /// in [`Self::read`]. It allocates nothing.
    pub fn outline<'a>(self, exponents: &[u64], limbs: f64, tops: &'a mut [f64]) -> Outline<'a> {
        let (rows, in_word) = (exponents.chunks_exact(self.words()), 64 / self.bits);
        let guards = (0..in_word).fold(0, |guards, field| guards | 1 << (field * self.bits + self.bits - 1));
        for (word, tops) in tops.rchunks_mut(in_word as usize).enumerate() {
            let greatest = rows.clone().fold(0_u64, |top, row| {
                // All fields at once: a guard stays where the top is at least the row's.
                let difference = (top | guards).wrapping_sub(row[word]);
                let kept = difference & guards;
                row[word].wrapping_add(difference & (kept - (kept >> (self.bits - 1))))
            });
            for (field, top) in (0..).zip(tops.iter_mut().rev()) {
                *top = (greatest >> (field * self.bits) & self.field(0).mask) as f64;
            }
        }
        let len = rows.len();
        let degree = |row: &[u64]| (0..self.nvars).map(|v| self.field(v).coordinate(row) as f64).sum::<f64>();
        let degrees = rows.step_by(len / DEGREE_SAMPLE + 1).map(degree);
        Outline {
            len: len as f64,
            tops,
            degrees: degrees.fold([f64::INFINITY, 0.0], |[low, high], degree| [low.min(degree), high.max(degree)]),
            is_graded: self.ordering != Ordering::Lex,
            limbs,
        }
    }

    /// In FLINT's order, and in a tight layout.
    pub fn read(self, exponents: &[u64], ctx: Context) -> Result<Monomials> {
        let fits = |field: &[u64]| field[0] >> 63 == 0 && field[1..].iter().all(|&word| word == 0);
        let all_fit = |row: &[u64]| row.chunks((self.bits / 64) as usize).take(self.nvars).all(fits);
        if self.bits > 64 && !exponents.chunks(self.words()).all(all_fit) {
            return Err(error!(Overflow, "an exponent does not fit 64 signed bits"));
        }
        let _held = ctx.reserve(16.0 * exponents.len() as f64)?;
        let layout =
            Layout { fields: memory::collect((0..self.nvars).map(|v| self.field(v)))?.into(), words: self.words() };
        let mut packed = Monomials { layout, keys: memory::copy(exponents)? };
        packed.tighten(ctx)?;
        let layout = Layout::roomy(packed.layout.fields.to_vec());
        let keys = Keys { words: self.words(), keys: &packed.keys }.rearranged(
            &packed.layout.fields,
            &layout.fields,
            layout.words,
            ctx,
        )?;
        Ok(Monomials { layout, keys })
    }

    /// With the width that FLINT would choose for the polynomial: the widest that takes no more words than it must.
    pub fn widened_for(self, poly: &Poly, ctx: Context) -> Result<Self> {
        let mut top = poly.layout().fields.iter().map(BitField::top).max().unwrap_or(0);
        if self.ordering != Ordering::Lex {
            let Some(degrees) = poly.degrees_by(&vec![1; self.nvars], ctx)? else {
                return Ok(Self { bits: self.bits.max(128), ..self });
            };
            top = degrees.into_iter().fold(top, i64::max);
        }
        let least = Self { bits: self.bits.max((65 - top.leading_zeros()).into()), ..self };
        let wider = (least.bits..=64).map(|bits| Self { bits, ..self });
        Ok(wider.take_while(|wider| wider.words() == least.words()).last().unwrap_or(least))
    }

    /// Gives an exact polynomial FLINT's rows for keys, and FLINT's order. Its exponents fit. Afterwards its arrays can be
    /// copied as they are, and it is good for nothing else.
    pub fn arrange(self, poly: &mut Poly, ctx: Context) -> Result<()> {
        let (words, is_graded) = (self.words(), self.ordering != Ordering::Lex);
        let layout =
            Layout { fields: memory::collect((0..self.fields()).map(|index| self.field(index)))?.into(), words };
        let images = |v| [(v, 1), (self.nvars, 1)][..1 + usize::from(is_graded && self.bits <= 64)].to_vec();
        let _held = ctx.reserve(poly.bytes() + (poly.len() * if is_graded { 16 * words + 28 } else { 0 }) as f64)?;
        let mut keys = poly.monomials.keys_mapped(&layout, &memory::collect((0..self.nvars).map(images))?, ctx)?;
        if is_graded {
            let order = self.graded_order(poly, &mut keys, ctx)?;
            let Exact(values, None) = &mut poly.coefficients else { unreachable!("FLINT's rings have integers") };
            values.reorder(&order)?;
            poly.monomials = Monomials { layout, keys }.select(order.iter().map(|&term| term as usize))?;
        } else {
            poly.monomials = Monomials { layout, keys };
        }
        Ok(())
    }

    /// The term for each of FLINT's rows. It completes `keys` where a degree takes more than a word.
    fn graded_order(self, poly: &Poly, keys: &mut [u64], ctx: Context) -> Result<Vec<u32>> {
        let reversed = self.ordering == Ordering::DegRevLex;
        if self.bits <= 64 {
            return counted_by_degree(&poly.weighted_degrees(Truncation::Degree(0), ctx)?, reversed);
        }
        let place = self.field(self.nvars).word as usize;
        let degrees = keys.chunks_exact_mut(self.words()).map(|row| {
            let degree: u128 = row.iter().map(|&word| u128::from(word)).sum();
            row[place..place + 2].copy_from_slice(&[degree as u64, (degree >> 64) as u64]);
            degree
        });
        by_degree(&memory::collect(degrees)?, reversed)
    }
}

/// The terms by falling degree, and within one degree as they are, or `reversed`.
fn by_degree<T: Ord + Copy>(degrees: &[T], reversed: bool) -> Result<Vec<u32>> {
    let mut order = memory::collect(0..degrees.len() as u32)?;
    order.sort_unstable_by_key(|&term| (Reverse(degrees[term as usize]), if reversed { !term } else { term }));
    Ok(order)
}

/// The same, in linear time if the degrees are small.
fn counted_by_degree(degrees: &[i64], reversed: bool) -> Result<Vec<u32>> {
    let (len, top) = (degrees.len() as u32, degrees.iter().copied().max().unwrap_or(0));
    if top > 4 * i64::from(len) {
        return by_degree(degrees, reversed);
    }
    let mut order = memory::filled(degrees.len(), 0)?;
    let (mut starts, mut above) = (memory::filled(top as usize + 1, 0)?, 0);
    degrees.iter().for_each(|&degree| starts[degree as usize] += 1);
    starts.iter_mut().rev().for_each(|start| (*start, above) = (above, above + *start));
    for term in (0..len).map(|step| if reversed { len - 1 - step } else { step }) {
        let start = &mut starts[degrees[term as usize] as usize];
        (order[*start], *start) = (term, *start + 1);
    }
    Ok(order)
}
