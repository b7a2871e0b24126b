//! The pointwise step of the simplex engine: at each point, a product of short polynomials whose
//! coefficients, the slices, lie in the lanes of a few blocks.

use super::context::Context;
use super::memory::{self, Aligned};
use super::modular::{Field, Prime};
use super::simd::{Lanes, with_lanes};
use crate::error::Result;

/// Points multiplied together, to hide the latency of the sums.
const POINTS: usize = 4;
/// Products in one task.
const TASK_PRODUCTS: usize = 1 << 16;

/// Slice j is at lane j + `padding`, counted across the blocks. A block holds one vector for each of
/// the first few points, and counts as zero at the others.
#[derive(Clone, Copy)]
pub struct Slices<'a> {
    pub blocks: &'a [Aligned],
    pub padding: usize,
}

/// Fills `product`, whose slices start at lane `padding`. All values are reduced.
pub fn convolve(
    prime: Prime,
    a: Slices,
    b: Slices,
    product: &mut [Aligned],
    padding: usize,
    ctx: Context,
) -> Result<()> {
    let n = ctx.isa.lanes();
    let longest = product.iter().map(|block| block.len() / n).max().unwrap_or(0);
    let stretch = (TASK_PRODUCTS / (a.blocks.len() * n * product.len())).max(1) * POINTS;
    let vectors: usize = product.iter().map(|block| block.len() / n).sum();
    let ctx = ctx.for_work(0.15 * (vectors * a.blocks.len() * n) as f64);
    let mut columns: Vec<_> = product.iter_mut().map(|block| block.chunks_mut(stretch * n)).collect();
    let tasks = (0..longest).step_by(stretch).map(|first| {
        (first, columns.iter_mut().map(|column| column.next().unwrap_or_default()).collect::<Vec<&mut [f64]>>())
    });
    ctx.each(tasks, |(first, mut out)| {
        let mut lines = [Lines::new(a, n)?, Lines::new(b, n)?];
        let points = out.iter().map(|block| block.len() / n).max().unwrap_or(0);
        with_lanes!(ctx.isa, |lanes| {
            for point in (0..points).step_by(POINTS) {
                lines[0].gather(lanes, first + point);
                lines[1].gather(lanes, first + point);
                multiply(prime.on(lanes), &lines, &mut out, point, padding);
            }
        });
        Ok(())
    })
}

/// One operand's slices at [`POINTS`] points, each line with a zero vector on either side.
struct Lines<'a> {
    slices: Slices<'a>,
    values: Vec<f64>,
    stride: usize,
    /// The lanes up to the last block that reaches the first of these points.
    len: usize,
}

impl<'a> Lines<'a> {
    fn new(slices: Slices<'a>, lanes: usize) -> Result<Self> {
        let stride = (slices.blocks.len() + 2) * lanes;
        Ok(Self { slices, values: memory::filled(POINTS * stride, 0.0)?, stride, len: 0 })
    }

    #[inline(always)]
    fn gather<S: Lanes>(&mut self, lanes: S, first: usize) {
        let (values, stride) = (lanes.vectors_mut(&mut self.values), self.stride / S::N);
        self.len = 0;
        for (index, block) in self.slices.blocks.iter().enumerate() {
            let block = lanes.vectors(block);
            for u in 0..POINTS {
                values[u * stride + index + 1] = block.get(first + u).copied().unwrap_or(lanes.splat_f64s(0.0));
            }
            if first < block.len() {
                self.len = (index + 1) * S::N;
            }
        }
    }
}

#[inline(always)]
fn multiply<S: Lanes>(f: Field<S>, [a, b]: &[Lines; 2], out: &mut [&mut [f64]], point: usize, padding: usize) {
    for (index, block) in out.iter_mut().enumerate() {
        let Some(targets @ [_, ..]) = f.lanes.vectors_mut(block).get_mut(point..) else { continue };
        // Lane x of a meets the vector of b that starts at place `reach − x` of its line.
        let reach = (index + 1) * S::N + a.slices.padding + b.slices.padding - padding;
        let start = a.slices.padding.max((reach + 1).saturating_sub(S::N + b.len));
        let len = a.len.min(reach - b.slices.padding).saturating_sub(start);
        if len == 0 {
            continue;
        }
        let left: [&[f64]; POINTS] = std::array::from_fn(|u| &a.values[u * a.stride + S::N + start..][..len]);
        let right: [&[f64]; POINTS] =
            std::array::from_fn(|u| &b.values[u * b.stride + reach - start - (len - 1)..][..len - 1 + S::N]);
        let sums = f.dot(
            len,
            #[inline(always)]
            |k| {
                let mut pairs = [(f.splat(0.0), f.splat(0.0)); POINTS];
                for u in 0..POINTS {
                    pairs[u] = (f.splat(left[u][k]), f.lanes.load(right[u], len - 1 - k));
                }
                pairs
            },
        );
        for (target, sum) in targets.iter_mut().zip(sums) {
            *target = sum;
        }
    }
}
