//! The pointwise step of the simplex engine: at each point, a product of short polynomials whose
//! coefficients, the slices, lie in the lanes of a few blocks.

use crate::arith::halves::Halves;
use crate::arith::modular::{Prime, PrimeLanes};
use crate::error::Result;
use crate::sys::context::Context;
use crate::sys::memory::{self, Aligned};
use crate::sys::simd::{Lanes, MAX_LANES, with_lanes};

/// Slices of the product that are summed together, to hide the latency of the sums.
const SUMS: usize = 4;
/// Points are fetched this far ahead, since the processor does not follow so many blocks.
const AHEAD: usize = 16;
/// Products in one task.
const TASK_PRODUCTS: usize = 1 << 18;

/// Slice j is at lane j + `padding`, counted across the blocks. A block holds one vector for each of
/// the first few points, and counts as zero at the others.
#[derive(Clone, Copy)]
pub struct Slices<'a> {
    pub blocks: &'a [&'a [f64]],
    pub padding: usize,
}

/// Fills `product`, whose slices start at lane `padding`. All values are reduced.
pub fn convolve(
    prime: Prime,
    a: Slices,
    b: Slices,
    product: &mut [&mut [f64]],
    padding: usize,
    ctx: Context,
) -> Result<()> {
    let (n, halves) = (ctx.isa.lanes(), Halves::new(prime));
    let longest = product.iter().map(|block| block.len() / n).max().unwrap_or(0);
    let vectors: usize = product.iter().map(|block| block.len() / n).sum();
    let ctx = ctx.for_work((vectors * a.blocks.len() * n) as f64);
    // The first points take the longest, so each thread gets several tasks.
    let share = longest.div_ceil(n * (6 * ctx.threads() - 5));
    let stretch = (TASK_PRODUCTS / (a.blocks.len() * n * product.len())).min(share).max(1) * n;
    let mut columns: Vec<_> = product.iter_mut().map(|block| block.chunks_mut(stretch * n)).collect();
    let tasks = (0..longest).step_by(stretch).map(|first| {
        (first, columns.iter_mut().map(|column| column.next().unwrap_or_default()).collect::<Vec<&mut [f64]>>())
    });
    ctx.measured(1.0).each(tasks, |(first, mut out)| {
        let mut lines = [Lines::new(a, ctx)?, Lines::new(b, ctx)?];
        let mut sums = Aligned::zeros((out.len() * n + SUMS) * n, ctx.serial())?;
        let mut cut = Aligned::zeros(if halves.is_some() { 2 * a.blocks.len() * n * n } else { 0 }, ctx.serial())?;
        let points = out.iter().map(|block| block.len() / n).max().unwrap_or(0);
        with_lanes!(ctx.isa, |lanes| {
            for point in (0..points).step_by(n) {
                let cut = lanes.vectors_mut(&mut cut).as_chunks_mut().0;
                lines[0].gather(lanes, first + point);
                lines[1].gather(lanes, first + point);
                if let Some(halves) = halves {
                    for (cut, &value) in cut[..lines[0].len].iter_mut().zip(&lanes.vectors(&lines[0].values)[SUMS..]) {
                        *cut = halves.cut(lanes, value);
                    }
                }
                let cut = halves.map(|halves| (halves, &*cut));
                multiply(prime.on(lanes), &lines, cut, &mut out, point, padding, lanes.vectors_mut(&mut sums));
            }
        });
        Ok(())
    })
}

/// One operand's slices, each as a vector over a few points, with [`SUMS`] zero vectors on either side.
struct Lines<'a> {
    slices: Slices<'a>,
    values: Aligned,
    /// The lanes up to the last block that reaches these points.
    len: usize,
}

impl<'a> Lines<'a> {
    fn new(slices: Slices<'a>, ctx: Context) -> Result<Self> {
        let n = ctx.isa.lanes();
        Ok(Self { slices, values: Aligned::zeros((slices.blocks.len() * n + 2 * SUMS) * n, ctx.serial())?, len: 0 })
    }

    #[inline(always)]
    fn gather<S: Lanes>(&mut self, lanes: S, first: usize) {
        let squares = lanes.vectors_mut(&mut self.values)[SUMS..].chunks_exact_mut(S::N);
        let (stale, mut len) = (self.len, 0);
        for (index, (square, block)) in squares.zip(self.slices.blocks).enumerate() {
            let points = block.get(first * S::N..).unwrap_or_default();
            (0..S::N * S::N).step_by(8).for_each(|offset| memory::prefetch(points, AHEAD * S::N + offset));
            let mut rows = [lanes.splat_f64s(0.0); MAX_LANES];
            if let Some(points) = points.get(..S::N * S::N) {
                rows[..S::N].copy_from_slice(lanes.vectors(points));
            } else if points.is_empty() && index * S::N >= stale {
                continue;
            } else {
                for (point, row) in rows[..S::N].iter_mut().enumerate() {
                    *row = lanes.vectors(points).get(point).map_or(*row, |&values| values);
                }
            }
            lanes.transpose(&mut rows[..S::N]);
            square.copy_from_slice(&rows[..S::N]);
            len = if points.is_empty() { len } else { (index + 1) * S::N };
        }
        self.len = len;
    }
}

/// For a small prime, `cut` has the halves of the first operand's slices.
#[inline(always)]
fn multiply<S: Lanes>(
    f: PrimeLanes<S>,
    [a, b]: &[Lines; 2],
    cut: Option<(Halves, &[[S::f64s; 2]])>,
    out: &mut [&mut [f64]],
    point: usize,
    padding: usize,
    sums: &mut [S::f64s],
) {
    let needed = |block: &&mut [f64]| block.len() > point * S::N;
    let (Some(first), Some(last)) = (out.iter().position(needed), out.iter().rposition(needed)) else { return };
    let (left, right) = (f.lanes.vectors(&a.values), f.lanes.vectors(&b.values));
    for lane in (first * S::N..(last + 1) * S::N).step_by(SUMS) {
        // Lane x of a meets the vectors of b from place `reach − x` of its line on.
        let reach = (lane + SUMS + a.slices.padding + b.slices.padding).saturating_sub(padding);
        let start = a.slices.padding.max((reach + 1).saturating_sub(SUMS + b.len));
        let len = a.len.min(reach.saturating_sub(b.slices.padding)).saturating_sub(start);
        let sums = &mut sums[lane..lane + SUMS];
        if len == 0 {
            sums.fill(f.splat(0.0));
            continue;
        }
        let others = &right[reach + 1 - start - len..][..len + SUMS - 1];
        // SAFETY: both kinds of `dot` ask only for k below `len`. The compiler would check each of the loads.
        let window = |k: usize| unsafe { others.as_ptr().add(k).cast::<[S::f64s; SUMS]>().read() };
        sums.copy_from_slice(&if let Some((halves, cut)) = cut {
            let factors = &cut[start..][..len];
            halves.dot(
                f,
                len,
                #[inline(always)]
                // SAFETY: as above.
                |k| (unsafe { *factors.get_unchecked(len - 1 - k) }, window(k)),
            )
        } else {
            let factors = &left[SUMS + start..][..len];
            f.dot(
                len,
                #[inline(always)]
                |k| {
                    // SAFETY: as above.
                    let (factor, window) = (unsafe { *factors.get_unchecked(len - 1 - k) }, window(k));
                    [(factor, window[0]), (factor, window[1]), (factor, window[2]), (factor, window[3])]
                },
            )
        });
    }
    for (block, square) in out[first..=last].iter_mut().zip(sums[first * S::N..].chunks_exact(S::N)) {
        let mut rows = [square[0]; MAX_LANES];
        rows[..S::N].copy_from_slice(square);
        f.lanes.transpose(&mut rows[..S::N]);
        let targets = f.lanes.vectors_mut(block);
        for (offset, &row) in rows[..S::N].iter().enumerate() {
            if let Some(target) = targets.get_mut(point + offset) {
                *target = row;
            }
        }
    }
}
