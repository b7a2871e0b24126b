//! Short products of words in a ring of one variable. Keys are coordinates there, and index an array of sums.

use super::dots::{self, Line};
use crate::error::Result;
use crate::kernel::integers::Integers;
use crate::kernel::memory::{self, Short};
use crate::poly::Poly;
use crate::poly::layout::{Field, Layout};
use crate::poly::monomials::Monomials;
use crate::product::settings::Truncation;
use crate::product::sums::{Accumulator, Sum64, Sum128, Sum192, Terms};
use crate::ring::Ring;
use crate::ring::coefficients::Coefficients::Exact;
use bytemuck::Pod;

/// The most coordinates of both operands together.
const MAX_LEN: u64 = 256;
/// Up to this many pairs, each is added to its cell. More pay for setting up dot products (the sweep).
const MAX_ADDED_PAIRS: usize = 200;
/// Past this many products, gaps included, the vectors of a line win; or this many, where a middle term
/// shows that they need two digits.
const MAX_NARROW_PRODUCTS: usize = 850;
const MAX_WIDE_PRODUCTS: usize = 1 << 13;
const NARROW_BITS: u32 = 47;
/// Products for each true pair, past which other routes win. A cell counts as a few, and so does their set-up.
const MAX_WASTE: usize = 4;
const CELL_PRODUCTS: usize = 2;
const SETUP_PRODUCTS: usize = 64;

pub struct Univariate<'a> {
    ring: &'a Ring,
    lines: [Line<'a>; 2],
    /// The product's only one, not yet placed or narrowed.
    field: Field,
    /// The product's coordinates that are kept.
    len: usize,
    sum_bits: u64,
    pub products: usize,
}

impl<'a> Univariate<'a> {
    /// `None` unless this is the best way. The shorter operand is on the left.
    #[inline(always)]
    pub fn new([a, b]: [&'a Poly; 2], [left, right]: [&'a Integers; 2], truncation: Truncation) -> Option<Self> {
        let ([first], [second]) = (&a.layout().fields[..], &b.layout().fields[..]) else { return None };
        let lines = [(&a.monomials.keys[..], left.all_inline()?), (&b.monomials.keys[..], right.all_inline()?)];
        let field = Field::of_product(first, second)?;
        (field.span < MAX_LEN && lines[0].0[0].checked_add(lines[1].0[0]) == Some(field.span)).then_some(())?;
        let len = match truncation {
            Truncation::None => field.span + 1,
            Truncation::Degree(bound) if bound > field.base => {
                field.steps(bound.abs_diff(field.base) - 1).min(field.span) + 1
            }
            _ => return None,
        } as usize;
        let (pairs, lens) =
            (left.len() * right.len(), [first.span, second.span].map(|span| len.min(span as usize + 1)));
        let dropped = lens[0] + lens[1] - 1 - len;
        let with_gaps = lens[0] * lens[1] - dropped * (dropped + 1) / 2;
        let products = if pairs <= MAX_ADDED_PAIRS { pairs.min(with_gaps) } else { with_gaps };
        (products + CELL_PRODUCTS * len <= MAX_WASTE * pairs + SETUP_PRODUCTS).then_some(())?;
        let is_wide = || lines.iter().all(|(_, words)| words[words.len() / 2].unsigned_abs() >> NARROW_BITS != 0);
        (products <= MAX_NARROW_PRODUCTS || (products <= MAX_WIDE_PRODUCTS && is_wide())).then_some(())?;
        let reducer = a.ring.reducer();
        let sum_bits = super::sum_bits([reducer.bits_of(left), reducer.bits_of(right)], left.len());
        Some(Self { ring: &a.ring, lines, field, len, sum_bits, products })
    }

    #[inline(always)]
    pub fn multiply(&self) -> Result<Poly> {
        let reducer = self.ring.reducer();
        let mut out = (memory::with_capacity(self.len)?, reducer.output(self.len, self.sum_bits)?);
        match self.sum_bits / 64 {
            0 => self.sum::<_, 4>(Sum64(reducer), &mut out)?,
            1 => self.sum::<_, 2>(Sum128(reducer), &mut out)?,
            _ => self.sum::<_, 2>(Sum192(reducer), &mut out)?,
        }
        let (mut keys, mut values) = out;
        let (Some(&high), Some(&low)) = (keys.first(), keys.last()) else { return Poly::zero(self.ring) };
        if low > 0 {
            keys.iter_mut().for_each(|key| *key -= low);
        }
        values.shrink();
        let layout = Layout::new(vec![Field { base: self.field.exponent(low), span: high - low, ..self.field }]);
        Ok(Poly::new(self.ring, Monomials { layout, keys }, Exact(values, None)))
    }

    /// Dot products are made `N` at a time.
    #[inline(never)]
    fn sum<A: Accumulator<Factor = i64, Cell: Pod, Out = Integers>, const N: usize>(
        &self,
        accumulator: A,
        (keys, values): &mut Terms<Integers>,
    ) -> Result<()> {
        let mut room = Short::<A::Cell, 32>::new();
        let cells = room.zeros(self.len)?;
        if self.products <= MAX_ADDED_PAIRS {
            add_pairs::<A>(self.lines, cells);
        } else {
            dots::sum::<A, N>(self.lines, cells)?;
        }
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
