//! Short products of words in a ring of one variable. Keys are coordinates there, and index an array of sums.

use super::dots;
use crate::arith::convolution::whole::{Whole, WordTerms};
use crate::arith::integers::Integers;
use crate::arith::integers::reducer::Reducer;
use crate::engine::pairs::sums::{Accumulator, Sum64, Sum128, Sum192};
use crate::engine::terms::Sink;
use crate::error::Result;
use crate::poly::layout::BitField;
use crate::sys::memory::{self, Short};
use crate::sys::simd::Isa;
use bytemuck::Pod;

#[derive(Clone, Copy)]
pub enum Method {
    /// With [`Whole::terms`].
    Vectors(usize),
    Pairs,
    Dots,
}

pub struct Univariate<'a> {
    pub reducer: &'a Reducer,
    pub lines: [WordTerms<'a>; 2],
    /// The product's only one, not yet placed or narrowed.
    pub field: BitField,
    /// The product's coordinates that are kept.
    pub len: usize,
    pub sum_bits: u64,
    pub method: Method,
}

impl Univariate<'_> {
    /// Returns the exponents that the keys stand for.
    #[inline(always)]
    pub fn multiply(&self, (keys, values): Sink<Integers>, isa: Isa) -> Result<BitField> {
        let &Self { reducer, ref lines, len, .. } = self;
        match (self.method, self.sum_bits / 64) {
            (Method::Vectors(terms), _) => Whole { lines, len, terms }.multiply(reducer, isa, (keys, values))?,
            (_, 0) => self.sum::<_, 4>(Sum64(reducer), (keys, values))?,
            (_, 1) => self.sum::<_, 2>(Sum128(reducer), (keys, values))?,
            _ => self.sum::<_, 2>(Sum192(reducer), (keys, values))?,
        }
        let field = match keys[..] {
            [] => BitField::default(),
            [high @ low] | [high, .., low] => {
                if low > 0 {
                    keys.iter_mut().for_each(|key| *key -= low);
                }
                BitField { base: self.field.exponent(low), span: high - low, ..self.field }
            }
        };
        values.shrink();
        Ok(field)
    }

    /// Dot products are made `N` at a time.
    #[inline(never)]
    fn sum<A: Accumulator<Factor = i64, Cell: Pod, Out = Integers>, const N: usize>(
        &self,
        accumulator: A,
        (keys, values): Sink<Integers>,
    ) -> Result<()> {
        let mut room = Short::<A::Cell, 32>::new();
        let cells = room.zeros(self.len)?;
        match self.method {
            Method::Dots => dots::sum::<A, N>(self.lines, cells)?,
            _ => add_pairs::<A>(self.lines, cells),
        }
        memory::renew(keys, self.len)?;
        self.reducer.renew(values, self.len, self.sum_bits)?;
        for (key, &cell) in cells.iter().enumerate().rev() {
            if accumulator.store(cell, values)? {
                keys.push(key as u64);
            }
        }
        Ok(())
    }
}

/// Adds each pair that has a cell.
#[inline(always)]
fn add_pairs<A: Accumulator<Factor = i64>>([left, right]: [WordTerms; 2], cells: &mut [A::Cell]) {
    for (&key, &a) in left.0.iter().zip(left.1) {
        let row = cells.get_mut(key as usize..).unwrap_or_default();
        for (&key, &b) in right.0.iter().zip(right.1).rev() {
            let Some(cell) = row.get_mut(key as usize) else { break };
            A::add(cell, a, b);
        }
    }
}
