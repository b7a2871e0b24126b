//! Linear recurrences on the homogeneous parts of series, and their solution point by point on a grid.
//!
//! With θ the operator that multiplies the part of degree k by k, each unknown u has an equation
//!
//! ```text
//! u or θu = source + Σ known · (an unknown, or θ of it)
//! ```
//!
//! in the positive degrees. No known series has a constant term, so each part follows from the lower ones.

use crate::arith::modular::{Prime, PrimeLanes};
use crate::error::Result;
use crate::sys::context::Context;
use crate::sys::memory::Aligned;
use crate::sys::simd::{Lanes, with_lanes};
use arrayvec::ArrayVec;

/// Vectors of points that are solved together, to hide the latency of the sums.
const VECTORS: usize = 4;
/// Products in one task.
const TASK_PRODUCTS: usize = 1 << 17;

/// One of a list of series, or θ of it.
#[derive(Clone, Copy, PartialEq)]
pub struct Series {
    pub index: usize,
    pub euler: bool,
}

/// A constant times an input without its constant term.
pub type ScaledInput<C> = (C, Series);

pub struct Equation<C> {
    /// The unknown's constant term.
    pub start: C,
    /// The left side is θu.
    pub euler: bool,
    pub source: Option<ScaledInput<C>>,
    pub terms: ArrayVec<(ScaledInput<C>, Series), 2>,
}

impl<C> Equation<C> {
    pub fn map<D>(&self, convert: impl Fn(&C) -> D) -> Equation<D> {
        let known = |(constant, input): &ScaledInput<C>| (convert(constant), *input);
        Equation {
            start: convert(&self.start),
            euler: self.euler,
            source: self.source.as_ref().map(known),
            terms: self.terms.iter().map(|(factor, unknown)| (known(factor), *unknown)).collect(),
        }
    }
}

/// One series at a few points: for each lane of the blocks, its value and θ of it.
type Operands<S> = [Vec<[<S as pulp::Simd>::f64s; VECTORS]>; 2];

/// Fills `out` with the first unknown. Part k is at lane k + `padding`, counted across the blocks, and a
/// block has a vector for each of the first few points. All values are reduced, and p exceeds the degree.
pub fn solve_at_points(
    prime: Prime,
    system: &[Equation<f64>],
    inputs: &[Vec<Aligned>],
    out: &mut [Aligned],
    padding: usize,
    ctx: Context,
) -> Result<()> {
    let n = ctx.isa.lanes();
    let (len, points) = (out.len() * n, out[out.len() - 1].len() / n);
    let mut inverses: Vec<f64> = (0..len - padding).map(|k| k.max(1) as f64).collect();
    prime.invert_all(&mut inverses, ctx.isa);
    let stretch = (TASK_PRODUCTS / (len * len * VECTORS)).max(1) * VECTORS * n;
    let mut columns: Vec<_> = out.iter_mut().map(|block| block.chunks_mut(stretch * n)).collect();
    let tasks = (0..points).step_by(stretch).map(|first| {
        (first, columns.iter_mut().map(|column| column.next().unwrap_or_default()).collect::<Vec<&mut [f64]>>())
    });
    ctx.for_work(0.1 * (points * len * len) as f64).each(tasks, |(first, mut out)| {
        with_lanes!(ctx.isa, |lanes| {
            let (f, count) = (prime.on(lanes), out[out.len() - 1].len() / n);
            let mut lines = vec![[(); 2].map(|()| vec![[f.splat(0.0); VECTORS]; len]); inputs.len() + system.len()];
            let (known, unknown) = lines.split_at_mut(inputs.len());
            for point in (0..count).step_by(VECTORS * n) {
                for (line, blocks) in known.iter_mut().zip(inputs) {
                    gather(f, blocks, first + point, padding, line);
                }
                solve(f, system, &inverses, known, unknown, padding);
                scatter(lanes, &unknown[0][0], point, &mut out);
            }
        });
        Ok(())
    })
}

#[inline(always)]
fn gather<S: Lanes>(
    f: PrimeLanes<S>,
    blocks: &[Aligned],
    first: usize,
    padding: usize,
    [values, euler]: &mut Operands<S>,
) {
    for (block, values) in blocks.iter().zip(values.chunks_exact_mut(S::N)) {
        for u in 0..VECTORS {
            let (mut square, points) =
                ([f.splat(0.0); 8], f.lanes.vectors(block).get(first + u * S::N..).unwrap_or_default());
            for (row, point) in square[..S::N].iter_mut().zip(points) {
                *row = *point;
            }
            f.lanes.transpose(&mut square[..S::N]);
            for (value, row) in values.iter_mut().zip(square) {
                value[u] = row;
            }
        }
    }
    for (k, (euler, value)) in euler.iter_mut().zip(&*values).skip(padding).enumerate() {
        *euler = scaled(f, *value, k as f64);
    }
}

#[inline(always)]
fn scatter<S: Lanes>(lanes: S, values: &[[S::f64s; VECTORS]], first: usize, blocks: &mut [&mut [f64]]) {
    for (block, values) in blocks.iter_mut().zip(values.chunks_exact(S::N)) {
        for (u, points) in
            lanes.vectors_mut(block).get_mut(first..).unwrap_or_default().chunks_mut(S::N).take(VECTORS).enumerate()
        {
            let mut square = [values[0][u]; 8];
            for (row, value) in square.iter_mut().zip(values) {
                *row = value[u];
            }
            lanes.transpose(&mut square[..S::N]);
            for (point, row) in points.iter_mut().zip(square) {
                *point = row;
            }
        }
    }
}

/// Reduced, for reduced values and a factor of at most p.
#[inline(always)]
fn scaled<S: Lanes>(f: PrimeLanes<S>, mut values: [S::f64s; VECTORS], factor: f64) -> [S::f64s; VECTORS] {
    for value in &mut values {
        *value = f.reduce(f.mul(*value, f.splat(factor)));
    }
    values
}

#[inline(always)]
fn solve<S: Lanes>(
    f: PrimeLanes<S>,
    system: &[Equation<f64>],
    inverses: &[f64],
    known: &[Operands<S>],
    unknown: &mut [Operands<S>],
    padding: usize,
) {
    for (equation, [values, _]) in system.iter().zip(&mut *unknown) {
        values[padding] = [f.splat(equation.start); VECTORS];
    }
    for (k, &inverse) in inverses.iter().enumerate().skip(1) {
        for (index, equation) in system.iter().enumerate() {
            let mut sum = [f.splat(0.0); VECTORS];
            if let Some((constant, input)) = equation.source {
                sum = scaled(f, known[input.index][usize::from(input.euler)][padding + k], constant);
            }
            for &((constant, input), other) in &equation.terms {
                let left = &known[input.index][usize::from(input.euler)][padding + 1..][..k];
                let right = &unknown[other.index][usize::from(other.euler)][padding..][..k];
                let products = f.dot::<VECTORS>(
                    k,
                    #[inline(always)]
                    |j| {
                        let (a, b) = (left[j], right[k - 1 - j]);
                        [(a[0], b[0]), (a[1], b[1]), (a[2], b[2]), (a[3], b[3])]
                    },
                );
                for (sum, product) in sum.iter_mut().zip(products) {
                    *sum = f.reduce(f.add(*sum, f.mul(product, f.splat(constant))));
                }
            }
            let [values, euler] = &mut unknown[index];
            (values[padding + k], euler[padding + k]) =
                if equation.euler { (scaled(f, sum, inverse), sum) } else { (sum, scaled(f, sum, k as f64)) };
        }
    }
}
