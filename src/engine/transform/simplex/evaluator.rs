//! A sliced product modulo one prime.

use super::{BLOCK_SHIFT, Slicing};
use crate::arith::modular::Prime;
use crate::dense::grid::{Grid, Simplex};
use crate::dense::slices::{self, Slices};
use crate::engine::transform::scheme::{Evaluator, Scheme, Values};
use crate::error::Result;
use crate::sys::context::Context;
use crate::sys::memory::{self, Aligned, Targets};
use std::ops::Range;
use std::sync::Arc;

pub struct Sliced {
    pub slicing: Slicing,
    pub simplex: Arc<Simplex>,
    /// The slots of each operand's terms, and of the product's.
    pub places: [Arc<Vec<u64>>; 2],
    pub slots: Arc<Vec<u64>>,
}

impl Scheme for Sliced {
    fn evaluator(self: Arc<Self>, prime: Prime, ctx: Context) -> Result<Arc<dyn Evaluator>> {
        Ok(Arc::new(OnGrid { grid: Grid::new(self.simplex.clone(), prime, ctx.isa)?, scheme: self, prime }))
    }
}

struct OnGrid {
    scheme: Arc<Sliced>,
    prime: Prime,
    grid: Grid,
}

impl OnGrid {
    /// Where each block of a stack lies among its values.
    fn blocks(&self, stack: usize) -> impl ExactSizeIterator<Item = Range<usize>> {
        /// Blocks are read side by side, and must not share their sets in the cache.
        const GAP: usize = 8;
        let (Sliced { slicing, simplex, .. }, mut next) = (&*self.scheme, 0);
        slicing.stacks[stack].blocks.iter().map(move |&(_, reach)| {
            let (start, len) = (next, usize::try_from(reach).map_or(0, |reach| simplex.points(reach) * slicing.lanes));
            next += len.next_multiple_of(2 * GAP) + GAP;
            start..start + len
        })
    }

    fn zeros(&self, stack: usize, ctx: Context) -> Result<Aligned> {
        Aligned::zeros(self.blocks(stack).last().map_or(0, |block| block.end), ctx)
    }

    fn split<'a>(&self, stack: usize, mut values: &'a mut [f64]) -> Result<Vec<&'a mut [f64]>> {
        let mut end = 0;
        memory::collect(self.blocks(stack).map(|block| {
            let (own, rest) = std::mem::take(&mut values)[block.start - end..].split_at_mut(block.len());
            (values, end) = (rest, block.end);
            own
        }))
    }

    /// Runs `transform(block, degree, reach)` on each block that holds a slice.
    fn each_block(
        &self,
        stack: usize,
        values: &mut [f64],
        ctx: Context,
        transform: impl Fn(&mut [f64], usize, usize, Context) -> Result<()> + Sync,
    ) -> Result<()> {
        let slicing = &self.scheme.slicing;
        let blocks = self.split(stack, values)?.into_iter().zip(&slicing.stacks[stack].blocks);
        let mut jobs: Vec<_> = blocks.filter(|(block, _)| !block.is_empty()).collect();
        jobs.sort_by_key(|(_, degrees)| -degrees.0);
        let degree = slicing.degree as u64;
        let work = slicing.costs.block(degree, degree) / 2.0;
        ctx.measured(1.0).spread(work, jobs.into_iter(), |(block, &(degree, reach)), ctx| {
            transform(block, degree as usize, reach as usize, ctx)
        })
    }
}

/// The index of a slot among values whose blocks have these `starts`.
#[inline(always)]
fn index(starts: &[usize], slot: u64) -> usize {
    starts[(slot >> BLOCK_SHIFT) as usize] + (slot % (1 << BLOCK_SHIFT)) as usize
}

impl Evaluator for OnGrid {
    fn forward(&self, side: usize, residues: &[f64], ctx: Context) -> Result<Values> {
        let (mut values, starts) =
            (self.zeros(side, ctx)?, memory::collect(self.blocks(side).map(|block| block.start))?);
        let (targets, starts) = (Targets::new(&mut values), starts.as_slice());
        memory::scatter(&self.scheme.places[side], residues, ctx, move |slot, residue| {
            targets.set(index(starts, slot), residue)
        })?;
        self.each_block(side, &mut values, ctx, |block, degree, reach, ctx| {
            self.grid.evaluate(block, degree, reach, ctx)
        })?;
        Ok(vec![values])
    }

    fn multiply(&self, a: Values, b: Option<&Values>, ctx: Context) -> Result<Values> {
        let (stacks, mut product) = (&self.scheme.slicing.stacks, self.zeros(2, ctx)?);
        let [a, b] = [(0, &a[0]), (1, &b.unwrap_or(&a)[0])]
            .map(|(side, values)| memory::collect(self.blocks(side).map(|block| &values[block])));
        let (a, b) =
            (Slices { blocks: &a?, padding: stacks[0].padding }, Slices { blocks: &b?, padding: stacks[1].padding });
        slices::convolve(self.prime, a, b, &mut self.split(2, &mut product)?, stacks[2].padding, ctx)?;
        Ok(vec![product])
    }

    fn backward(&self, mut values: Values, ctx: Context) -> Result<Vec<f64>> {
        self.each_block(2, &mut values[0], ctx, |block, degree, _, ctx| self.grid.interpolate(block, degree, ctx))?;
        let starts = memory::collect(self.blocks(2).map(|block| block.start))?;
        let (values, starts) = (&*values[0], starts.as_slice());
        memory::map(
            &self.scheme.slots,
            2.0,
            ctx,
            #[inline(always)]
            move |slot| values[index(starts, slot)],
        )
    }
}
