//! Points in geometric progression. They take a few points for each term of the longest output, wherever its terms are.

pub mod logarithms;
pub mod search;
pub mod sums;

use super::kernel::{FieldKernel, Tile};
use crate::arith::field::FiniteField;
use crate::arith::univariate::euclid::Dense;
use crate::error::Result;
use crate::sys::context::Context;
use crate::sys::memory;
use search::Source;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use sums::PowerSums;

/// The values of the inputs that are held at once, for each thread.
const BATCH_VALUES: usize = 1 << 17;

/// A kernel's outputs, from its inputs' values.
pub struct Outputs<'a, F: FiniteField> {
    pub kernel: &'a FieldKernel<'a, F>,
    pub inputs: PowerSums<'a, F>,
}

impl<F: FiniteField> Source<F> for Outputs<'_, F> {
    fn set_ratio(&mut self, ratio: &[F::Element], ctx: Context) -> Result<()> {
        self.inputs.set_ratio(ratio, ctx)
    }

    fn set_start(&mut self, start: &[F::Element], ctx: Context) -> Result<()> {
        self.inputs.set_start(start, ctx)
    }

    fn take(&mut self, count: usize, ctx: Context) -> Result<Option<Vec<Dense<F>>>> {
        let (kernel, members) = (self.kernel, self.inputs.members());
        let threads = ctx.for_work(count as f64 * kernel.cost).threads();
        let width = kernel.width.min(count.div_ceil(threads));
        let batch = (BATCH_VALUES * threads / members).max(threads).next_multiple_of(width);
        let mut sequences = memory::try_collect((0..kernel.outputs).map(|_| memory::with_capacity(count)))?;
        for len in (0..count).step_by(batch).map(|first| batch.min(count - first)) {
            let inputs = self.inputs.take(len, width, ctx)?;
            let mut outputs = memory::filled(len * kernel.outputs, F::Element::default())?;
            let tiles = inputs.chunks(members * width).zip(outputs.chunks_mut(kernel.outputs * width));
            let is_rejected = AtomicBool::new(false);
            ctx.measured(len as f64 / count as f64 / 2.0).spread(
                width as f64 * kernel.cost,
                tiles,
                |(inputs, outputs), ctx| {
                    let tile = Tile { width: inputs.len() / members, inputs, outputs, scratch: &mut Vec::new() };
                    kernel.run(tile, ctx).map(|is_accepted| _ = is_rejected.fetch_or(!is_accepted, Relaxed))
                },
            )?;
            if is_rejected.into_inner() {
                return Ok(None);
            }
            for tile in outputs.chunks_mut(kernel.outputs * width) {
                let rows = tile.chunks_mut(tile.len() / kernel.outputs);
                sequences
                    .iter_mut()
                    .zip(rows)
                    .for_each(|(sequence, row)| sequence.extend(row.iter_mut().map(std::mem::take)));
            }
        }
        Ok(Some(sequences))
    }

    fn cost(&self, count: usize) -> f64 {
        self.inputs.cost(count) + count as f64 * self.kernel.cost
    }
}
