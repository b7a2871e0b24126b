//! Finds the pairs that bounds on the variables keep, without a look at each of the others.
//!
//! For each variable and each level, a set of bits marks the right terms whose coordinate is at most that level. The
//! partners of a left term are the intersection of one such set for each variable, which takes a vector operation for
//! hundreds of pairs.

use crate::error::Result;
use crate::poly::layout::BitField;
use crate::shape::{Cutoff, Shape};
use crate::sys::context::Context;
use crate::sys::{memory, progress};
use std::ops::Range;

/// With more coordinates than this, neighbours share a level, and a few pairs too many get through.
const MAX_LEVELS: u64 = 32;
/// Words of the sets that are intersected at once.
const TILE: usize = 16;

/// A variable whose bound drops some pairs.
struct Variable {
    field: BitField,
    cap: u64,
    /// The largest coordinate on the right.
    span: u64,
    /// A level is a coordinate without this many low bits.
    shift: u32,
    /// Where the set of level 0 starts.
    start: usize,
}

pub struct Sieve<'a> {
    pub shape: &'a Shape<'a>,
    /// About this share of the pairs gets through.
    pub share: f64,
    variables: Vec<Variable>,
    /// The sets, `stride` words each.
    bits: Vec<u64>,
    stride: usize,
}

impl<'a> Sieve<'a> {
    /// At least the memory that one takes.
    pub fn bytes(shape: &Shape, right: usize) -> f64 {
        let levels: u64 = shape.factors[right].spans.iter().map(|&span| span.min(MAX_LEVELS - 1) + 1).sum();
        levels as f64 * (shape.len(right) / 8 + 8 * TILE) as f64
    }

    pub fn new(shape: &'a Shape, right: usize, share: f64) -> Result<Self> {
        let Cutoff::Caps(caps) = &shape.cutoff else { unreachable!("only such bounds are sieved") };
        let (keys, spans) = (shape.keys(right), &shape.factors[right].spans);
        let (stride, mut variables, mut bits) = (keys.len().div_ceil(64 * TILE) * TILE, Vec::new(), Vec::new());
        for ((&field, &cap), &span) in shape.layout.fields.iter().zip(caps).zip(spans) {
            if cap >= field.span {
                continue;
            }
            let (shift, start) = ((span / MAX_LEVELS).checked_ilog2().map_or(0, |bits| bits + 1), bits.len());
            memory::resize(&mut bits, start + ((span >> shift) as usize + 1) * stride, 0)?;
            let sets = &mut bits[start..];
            progress::for_each(keys.iter().enumerate(), |(term, key)| {
                sets[(field.coordinate(key) >> shift) as usize * stride + term / 64] |= 1 << (term % 64);
            })?;
            (stride..sets.len()).for_each(|word| sets[word] |= sets[word - stride]);
            memory::push(&mut variables, Variable { field, cap, span, shift, start })?;
        }
        Ok(Self { shape, share, variables, bits, stride })
    }

    /// Calls `visit`, in order, with those of the right `terms` that may pair with the left `key`. `filters` is
    /// scratch space.
    pub fn for_each(
        &self,
        key: &[u64],
        terms: Range<usize>,
        filters: &mut Vec<usize>,
        ctx: Context,
        mut visit: impl FnMut(usize) -> Result<()>,
    ) -> Result<()> {
        if terms.is_empty() {
            return Ok(());
        }
        progress::checkpoint()?;
        filters.clear();
        for variable in &self.variables {
            let Some(room) = variable.cap.checked_sub(variable.field.coordinate(key)) else { return Ok(()) };
            if room < variable.span {
                filters.push(variable.start + (room >> variable.shift) as usize * self.stride);
            }
        }
        ctx.isa.vectorize(
            #[inline(always)]
            || {
                for first in (terms.start / (64 * TILE) * TILE..terms.end.div_ceil(64)).step_by(TILE) {
                    let mut tile = [u64::MAX; TILE];
                    for set in &*filters {
                        tile.iter_mut().zip(&self.bits[set + first..][..TILE]).for_each(|(all, word)| *all &= word);
                    }
                    for (index, mut word) in
                        (first..terms.end.div_ceil(64)).zip(tile).skip((terms.start / 64).saturating_sub(first))
                    {
                        while word != 0 {
                            let term = 64 * index + word.trailing_zeros() as usize;
                            word &= word - 1;
                            if terms.contains(&term) {
                                visit(term)?;
                            }
                        }
                    }
                }
                Ok(())
            },
        )
    }
}
