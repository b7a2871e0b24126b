//! Short products of words in a ring of one variable. Keys are coordinates there, and index an array of sums.

use super::{Product, dots, sum_bits};
use crate::error::Result;
use crate::kernel::convolution::whole::{self, Line, Whole};
use crate::kernel::integers::Integers;
use crate::kernel::memory::{self, Short};
use crate::kernel::reducer::Reducer;
use crate::kernel::simd::Isa;
use crate::poly::Poly;
use crate::poly::layout::Field;
use crate::poly::monomials::Monomials;
use crate::product::sums::{Accumulator, Sink, Sum64, Sum128, Sum192};
use bytemuck::Pod;

/// The most coordinates of both operands together.
const MAX_LEN: u64 = 256;
/// Up to this many pairs, each is added to its cell. More pay for setting up dot products (the sweep).
const MAX_ADDED_PAIRS: usize = 200;
/// Past this many products, gaps included, the vectors of a line win; or this many, if they need two digits and our
/// sums two words, or three.
const MAX_NARROW_PRODUCTS: usize = 1000;
const MAX_WIDE_PRODUCTS: [usize; 2] = [1 << 13, 1 << 11];
const NARROW_BITS: u64 = 46;
/// Products for each true pair, past which other routes win. A cell counts as a few, and so does their set-up.
const MAX_WASTE: usize = 4;
const CELL_PRODUCTS: usize = 2;
const SETUP_PRODUCTS: usize = 64;
/// Products in vectors that take as long as one of words.
const VECTOR_PRODUCTS: usize = 8;

#[derive(Clone, Copy)]
enum Method {
    /// With [`Whole::terms`].
    Vectors(usize),
    Pairs,
    Dots,
}

pub struct Univariate<'a> {
    reducer: &'a Reducer,
    lines: [Line<'a>; 2],
    /// The product's only one, not yet placed or narrowed.
    field: Field,
    /// The product's coordinates that are kept.
    len: usize,
    sum_bits: u64,
    method: Method,
    /// Nanoseconds.
    pub cost: f64,
}

impl<'a> Univariate<'a> {
    /// `None` unless this is the best way.
    #[inline(always)]
    pub fn new(Product { polys: [a, b], values: [left, right], bound }: Product<'a>) -> Option<Self> {
        let ([first], [second]) = (&a.layout().fields[..], &b.layout().fields[..]) else { return None };
        let lines = [(&a.monomials.keys[..], left.all_inline()?), (&b.monomials.keys[..], right.all_inline()?)];
        let field = Field::of_product(first, second)?;
        (field.span < MAX_LEN && lines[0].0[0].checked_add(lines[1].0[0]) == Some(field.span)).then_some(())?;
        let len = 1 + match bound {
            None => field.span,
            Some(bound) if bound > field.base => field.steps(bound.abs_diff(field.base) - 1).min(field.span),
            _ => return None,
        } as usize;
        let (reducer, pairs) = (a.ring.reducer(), left.len() * right.len());
        let lens = [len.min(first.span as usize + 1), len.min(second.span as usize + 1)];
        let (dropped, bits) = (lens[0] + lens[1] - 1 - len, [reducer.bits_of(left), reducer.bits_of(right)]);
        let (with_gaps, sum_bits) = (lens[0] * lens[1] - dropped * (dropped + 1) / 2, sum_bits(bits, left.len()));
        let (method, products) = match whole::terms(bits, sum_bits) {
            Some(terms) => (Method::Vectors(terms), left.len() * lens[1] / VECTOR_PRODUCTS),
            None if pairs.min(with_gaps) <= MAX_ADDED_PAIRS => (Method::Pairs, pairs.min(with_gaps)),
            None => (Method::Dots, with_gaps),
        };
        let most = match method {
            Method::Vectors(_) => usize::MAX,
            _ if bits[0].min(bits[1]) > NARROW_BITS => MAX_WIDE_PRODUCTS[usize::from(sum_bits >= 128)],
            _ => MAX_NARROW_PRODUCTS,
        };
        let is_best = products <= most && products + CELL_PRODUCTS * len <= MAX_WASTE * pairs + SETUP_PRODUCTS;
        is_best.then_some(Self { reducer, lines, field, len, sum_bits, method, cost: products as f64 })
    }

    #[inline(always)]
    pub fn multiply(&self, out: &mut Poly, isa: Isa) -> Result<()> {
        let (&Self { reducer, ref lines, len, .. }, (Monomials { layout, keys }, values)) = (self, out.lists());
        match (self.method, self.sum_bits / 64) {
            (Method::Vectors(terms), _) => Whole { lines, len, terms }.multiply(reducer, isa, (keys, values))?,
            (_, 0) => self.sum::<_, 4>(Sum64(reducer), (keys, values))?,
            (_, 1) => self.sum::<_, 2>(Sum128(reducer), (keys, values))?,
            _ => self.sum::<_, 2>(Sum192(reducer), (keys, values))?,
        }
        let field = match keys[..] {
            [] => Field::default(),
            [high @ low] | [high, .., low] => {
                if low > 0 {
                    keys.iter_mut().for_each(|key| *key -= low);
                }
                Field { base: self.field.exponent(low), span: high - low, ..self.field }
            }
        };
        values.shrink();
        layout.set_to_single(field);
        Ok(())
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
fn add_pairs<A: Accumulator<Factor = i64>>([left, right]: [Line; 2], cells: &mut [A::Cell]) {
    for (&key, &a) in left.0.iter().zip(left.1) {
        let row = cells.get_mut(key as usize..).unwrap_or_default();
        for (&key, &b) in right.0.iter().zip(right.1).rev() {
            let Some(cell) = row.get_mut(key as usize) else { break };
            A::add(cell, a, b);
        }
    }
}
