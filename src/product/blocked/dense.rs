//! Dense series of doubles, in the layout of [`DenseSeries`].

use crate::error::Result;
use crate::kernel::context::Context;
use crate::kernel::dense::DenseSeries;
use crate::kernel::grid::Simplex;
use crate::kernel::memory;
use crate::poly::monomials::positions;
use crate::product::region::{self, Numbering};
use crate::product::shape::{Cut, Shape};
use crate::product::sums::Terms;
use std::ops::Range;

const MAX_TERMS: f64 = (1_u64 << 30) as f64;
/// Bytes for each term of a dense series in one variable more: operands, tables and result.
const BYTES_PER_TERM: f64 = 80.0;
/// Nanoseconds to place a term or to fetch it, for each variable.
const PLACE_COST: f64 = 1.2;

/// The greatest total degree that is kept, and the nanoseconds, if the product can be taken this way.
pub fn price(shape: &Shape, ctx: Context) -> Option<(usize, f64)> {
    let (Cut::Degree { weights, bound }, nvars) = (&shape.cut, shape.layout.fields.len()) else { return None };
    let terms = Simplex::size(nvars.next_multiple_of(2), bound - 1);
    let possible = nvars >= 2
        && weights.iter().all(|&weight| weight == 1)
        && terms <= MAX_TERMS
        && ctx.fits(BYTES_PER_TERM * terms);
    let places = shape.terms_in() + Simplex::size(nvars, bound - 1);
    possible.then(|| (*bound as usize - 1, DenseSeries::cost(nvars, bound - 1) + PLACE_COST * nvars as f64 * places))
}

/// The operands are finite, so an absent term may count as zero.
pub fn multiply(shape: &Shape, degree: usize, operands: [&[f64]; 2], ctx: Context) -> Result<Terms<Vec<f64>>> {
    let nvars = shape.layout.fields.len();
    let _held = ctx.reserve(BYTES_PER_TERM * Simplex::size(nvars.next_multiple_of(2), degree as u64))?;
    let series = DenseSeries::new(nvars, degree)?;
    let (mut keys, slots) = region::walk(shape, &Places(&series), region::size(shape), ctx)?;
    // The operands' terms are among the region's, and in the same order.
    let dense = ctx.map(2.0 * slots.len() as f64, vec![0, 1], |side, ctx| {
        let mut dense = series.zeros(ctx)?;
        if operands[side].len() == slots.len() {
            slots.iter().zip(operands[side]).for_each(|(&slot, &value)| dense[slot as usize] = value);
            return Ok(dense);
        }
        positions(shape.keys(side), shape.view(&keys))
            .flatten()
            .zip(operands[side])
            .for_each(|(term, &value)| dense[slots[term] as usize] = value);
        Ok(dense)
    })?;
    let mut slots = &slots[..];
    if let Some(span) = &shape.span {
        let terms = span.among(shape.view(&keys));
        (keys, slots) =
            (memory::copy(&keys[terms.start * shape.layout.words..terms.end * shape.layout.words])?, &slots[terms]);
    }
    let product = series.multiply(&dense[0], &dense[1], shape.span.as_ref().and(Some(slots)), ctx)?;
    let mut values = memory::map(slots, 1.0, ctx, |slot| product[slot as usize])?;
    if values.iter().fold(false, |any, &value| any | (value == 0.0)) {
        keys = shape.view(&keys).select((0..values.len()).filter(|&term| values[term] != 0.0))?;
        values.retain(|&value| value != 0.0);
    }
    Ok((keys, values))
}

/// A state holds a rank in its low half, and in its high half the partial sum of the outer variables or
/// of the inner ones.
pub struct Places<'a>(pub &'a DenseSeries);

impl Numbering for Places<'_> {
    type State = u64;
    type Slot = u32;

    #[inline(always)]
    fn step(&self, state: u64, variable: usize, coordinate: u64) -> u64 {
        let DenseSeries { outer, inner, offsets } = self.0;
        let state = if variable == outer.axes { offsets[state as u32 as usize].into() } else { state };
        let (simplex, axis) = if variable < outer.axes { (outer, variable) } else { (inner, variable - outer.axes) };
        state + (coordinate << 32) + simplex.below(axis + 1, ((state >> 32) + coordinate) as usize) as u64
    }

    #[inline]
    fn slot(&self, state: u64) -> Option<u32> {
        Some(state as u32)
    }

    #[inline]
    fn run(&self, state: u64, variable: usize, coordinates: Range<u64>) -> Option<impl Iterator<Item = u32>> {
        let (first, inner) = (self.step(state, variable, coordinates.start), &self.0.inner);
        let counts =
            &inner.counts(inner.axes)[(first >> 32) as usize..][..(coordinates.end - coordinates.start) as usize];
        let base = first as u32 - counts[0] as u32;
        Some(counts.iter().rev().map(move |&count| base + count as u32))
    }
}
