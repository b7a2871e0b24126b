//! Short products of words in one variable. Each term is one dot product, whose sum stays in registers.

use crate::error::Result;
use crate::kernel::integers::Integers;
use crate::kernel::memory::{self, Short};
use crate::kernel::reducer::Reducer;
use crate::poly::Poly;
use crate::poly::layout::Field;
use crate::product::settings::Truncation;
use crate::product::sums::{Accumulator, Sum64, Sum128, Sum192, Terms};

/// The most coordinates of both operands together.
const MAX_LEN: u64 = 256;
/// Past this many products, gaps included, the vectors of a line win; or this many, where a middle term
/// shows that they need two digits.
const MAX_NARROW_PRODUCTS: usize = 850;
const MAX_WIDE_PRODUCTS: usize = 1 << 13;
const NARROW_BITS: u32 = 47;
/// The most terms that are summed together.
const GROUP: usize = 4;
/// Products and terms for each true pair, past which the pairs are visited.
const MAX_WASTE: usize = 4;

pub struct Dots<'a> {
    polys: [&'a Poly; 2],
    values: [&'a [i64]; 2],
    /// Of the coordinates that are below `len`.
    lens: [usize; 2],
    /// The product's coordinates that are kept.
    len: usize,
    sum_bits: u64,
    pub is_cut: bool,
    pub products: usize,
}

impl<'a> Dots<'a> {
    /// `None` unless this is the best way. `field` is the product's only one.
    #[inline(always)]
    pub fn new(
        [a, b]: [&'a Poly; 2],
        [left, right]: [&'a Integers; 2],
        field: &Field,
        truncation: Truncation,
    ) -> Option<Self> {
        let (values, own) = ([left.all_inline()?, right.all_inline()?], [a, b].map(|p| &p.layout().fields[0]));
        (field.span < MAX_LEN && own[0].span + own[1].span == field.span).then_some(())?;
        let len = match truncation {
            Truncation::None => field.span + 1,
            Truncation::Degree(bound) if bound > field.base => {
                field.steps(bound.abs_diff(field.base) - 1).min(field.span) + 1
            }
            _ => return None,
        } as usize;
        let lens = own.map(|own| len.min(own.span as usize + 1));
        let dropped = lens[0] + lens[1] - 1 - len;
        let products = lens[0] * lens[1] - dropped * (dropped + 1) / 2;
        (products + 4 * len <= MAX_WASTE * a.len() * b.len() + 32).then_some(())?;
        let is_wide = values.iter().all(|words| words[words.len() / 2].unsigned_abs() >> NARROW_BITS != 0);
        (products <= if is_wide { MAX_WIDE_PRODUCTS } else { MAX_NARROW_PRODUCTS }).then_some(())?;
        Some(Self {
            polys: [a, b],
            values,
            lens,
            len,
            sum_bits: super::sum_bits([left.bits(), right.bits()], a.len()),
            is_cut: len as u64 <= field.span,
            products,
        })
    }

    /// Descending coordinates and their nonzero coefficients.
    #[inline(always)]
    pub fn multiply(&self, reducer: &Reducer) -> Result<Terms<Integers>> {
        let (mut room, [left_len, right_len]) = (Short::<i64, 48>::new(), self.lens);
        let (left, right) = room.zeros(left_len + right_len + 2 * (GROUP - 1))?.split_at_mut(left_len);
        // The left operand ascends and the right one descends, so a term's pairs lie side by side.
        self.kept_terms(0).for_each(|(coordinate, value)| left[coordinate] = value);
        self.kept_terms(1).for_each(|(coordinate, value)| right[GROUP + right_len - 2 - coordinate] = value);
        let mut out = (memory::with_capacity(self.len)?, reducer.output(self.len, self.sum_bits)?);
        match self.sum_bits / 64 {
            0 => sum::<_, GROUP>(Sum64(reducer), left, right, self.len, &mut out)?,
            1 => sum::<_, 2>(Sum128(reducer), left, right, self.len, &mut out)?,
            _ => sum::<_, 2>(Sum192(reducer), left, right, self.len, &mut out)?,
        }
        Ok(out)
    }

    #[inline(always)]
    fn kept_terms(&self, side: usize) -> impl Iterator<Item = (usize, i64)> {
        let (monomials, len) = (&self.polys[side].monomials, self.lens[side]);
        let Field { shift, mask, .. } = monomials.layout.fields[0];
        let coordinates = monomials.keys.iter().map(move |key| (key >> shift & mask) as usize);
        coordinates.zip(self.values[side].iter().copied()).filter(move |term| term.0 < len)
    }
}

/// Sums `N` terms at a time. `right` has [`GROUP`] − 1 zeros at either end.
#[inline(never)]
fn sum<A: Accumulator<Factor = i64, Out = Integers>, const N: usize>(
    accumulator: A,
    left: &[i64],
    right: &[i64],
    len: usize,
    (keys, values): &mut Terms<Integers>,
) -> Result<()> {
    let constant = right.len() - GROUP;
    for first in (0..len.div_ceil(N)).map(|group| len - 1 - N * group) {
        let (left, right) = (&left[first.saturating_sub(constant)..], &right[constant.saturating_sub(first)..]);
        let mut cells = [A::ZERO; N];
        for (&a, partners) in left.iter().zip(right.windows(N)) {
            (0..N).for_each(|k| A::add(&mut cells[k], a, partners[k]));
        }
        // Below the coordinate 0, only zeros were summed.
        for (k, cell) in cells.into_iter().enumerate() {
            if accumulator.store(cell, values)? {
                keys.push((first - k) as u64);
            }
        }
    }
    Ok(())
}
