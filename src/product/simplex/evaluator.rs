//! A sliced product modulo one prime.

use super::{BLOCK_SHIFT, Slicing};
use crate::error::Result;
use crate::kernel::context::Context;
use crate::kernel::grid::{Grid, Simplex};
use crate::kernel::memory::{self, Aligned, Targets};
use crate::kernel::modular::Prime;
use crate::kernel::slices::{self, Slices};
use crate::product::transform::{Evaluator, Scheme, Values};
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
    fn block_len(&self, degree: i64) -> usize {
        usize::try_from(degree).map_or(0, |degree| self.scheme.simplex.points(degree) * self.scheme.slicing.lanes)
    }

    fn zeros(&self, stack: usize, ctx: Context) -> Result<Values> {
        let sizes: Vec<usize> =
            self.scheme.slicing.stacks[stack].blocks.iter().map(|block| self.block_len(block.1)).collect();
        let mean = sizes.iter().sum::<usize>() / sizes.len();
        ctx.map(0.5 * mean as f64, sizes, Aligned::zeros)
    }

    /// Runs `transform(block, degree, reach)` on each block that holds a slice.
    fn each_block(
        &self,
        stack: usize,
        values: &mut Values,
        ctx: Context,
        transform: impl Fn(&mut [f64], usize, usize, Context) -> Result<()> + Sync,
    ) -> Result<()> {
        let slicing = &self.scheme.slicing;
        let mut jobs: Vec<_> =
            values.iter_mut().zip(&slicing.stacks[stack].blocks).filter(|(block, _)| !block.is_empty()).collect();
        jobs.sort_by_key(|(_, degrees)| -degrees.0);
        let degree = slicing.degree as u64;
        let work = slicing.costs.block(degree, degree) / 2.0;
        ctx.measured(1.0).spread(work, jobs.into_iter(), |(block, &(degree, reach)), ctx| {
            transform(block, degree as usize, reach as usize, ctx)
        })
    }
}

impl Evaluator for OnGrid {
    fn forward(&self, side: usize, residues: &[f64], ctx: Context) -> Result<Values> {
        let mut values = self.zeros(side, ctx)?;
        let blocks = &*memory::collect(values.iter_mut().map(|block| Targets::new(block)))?;
        memory::scatter(&self.scheme.places[side], residues, ctx, move |place, residue| {
            blocks[(place >> BLOCK_SHIFT) as usize].set((place % (1 << BLOCK_SHIFT)) as usize, residue);
        })?;
        self.each_block(side, &mut values, ctx, |block, degree, reach, ctx| {
            self.grid.evaluate(block, degree, reach, ctx)
        })?;
        Ok(values)
    }

    fn multiply(&self, a: Values, b: &Values, ctx: Context) -> Result<Values> {
        let (stacks, mut product) = (&self.scheme.slicing.stacks, self.zeros(2, ctx)?);
        let (a, b) =
            (Slices { blocks: &a, padding: stacks[0].padding }, Slices { blocks: b, padding: stacks[1].padding });
        slices::convolve(self.prime, a, b, &mut product, stacks[2].padding, ctx).map(|()| product)
    }

    fn backward(&self, mut values: Values, ctx: Context) -> Result<Vec<f64>> {
        self.each_block(2, &mut values, ctx, |block, degree, _, ctx| self.grid.interpolate(block, degree, ctx))?;
        let blocks: Vec<&[f64]> = memory::collect(values.iter().map(|block| &**block))?;
        let blocks = blocks.as_slice();
        memory::map(
            &self.scheme.slots,
            2.0,
            ctx,
            #[inline(always)]
            move |slot| blocks[(slot >> BLOCK_SHIFT) as usize][(slot % (1 << BLOCK_SHIFT)) as usize],
        )
    }
}
