//! The product of dense series of doubles, truncated by total degree, by every surviving pair.
//!
//! The variables are split into outer and inner ones, and a series is stored as one inner simplex for
//! each outer monomial. For one outer monomial of the product, the pairs of inner monomials are first
//! summed over all the ways to make it, which is a matrix product and vectorises. Only then are they
//! scattered, so a pair costs a fraction of an addition to memory.

use super::context::Context;
use super::grid::Simplex;
use super::recurrence::{Equation, Known};
use super::simd::{Lanes, MAX_LANES, with_lanes};
use super::{memory, progress};
use crate::error::Result;
use std::ops::Range;

/// Vectors of sums in registers.
const VECTORS: usize = 4;
/// Values of the product in one task, at least.
const TASK_VALUES: usize = 512;

/// For each point of a simplex, the ranks of its sums with all the points that keep them inside.
struct Sums {
    ranks: Vec<u32>,
    starts: Vec<usize>,
}

impl Sums {
    fn new(simplex: &Simplex) -> Result<Self> {
        let (axes, degree) = (simplex.axes, simplex.degree);
        let (points, inside) = (simplex.points(degree), simplex.below(axes, degree));
        // For each axis, the rank one step along it; and for each point, one such step that leads to it.
        let (mut steps, mut origins) = (memory::filled(axes * inside, 0)?, memory::filled(points, (0, 0))?);
        let mut sums = vec![0; axes + 1];
        for rank in 0..inside {
            let mut next = rank;
            for axis in (0..axes).rev() {
                next += simplex.below(axis + 1, sums[axis] + 1) - simplex.below(axis + 1, sums[axis]);
                (steps[axis * inside + rank], origins[next]) = (next as u32, (rank, axis));
            }
            // The partial sums of the next point in the order of ranks.
            let axis = (0..axes).find(|&axis| axis + 1 == axes || sums[axis] < sums[axis + 1]).unwrap_or(0);
            sums[axis] += 1;
            sums[..axis].fill(0);
        }
        let (mut ranks, mut starts) = (memory::collect(0..points as u32)?, vec![0, points]);
        memory::grow(&mut ranks, Simplex::size(2 * axes, degree as u64) as usize + 1 - points)?;
        for total in 1..=degree {
            for &(origin, axis) in &origins[simplex.below(axes, total)..simplex.points(total)] {
                progress::checkpoint()?;
                let start = ranks.len();
                ranks.extend_from_within(starts[origin]..starts[origin] + simplex.points(degree - total));
                ranks[start..].iter_mut().for_each(|rank| *rank = steps[axis * inside + *rank as usize]);
                memory::push(&mut starts, ranks.len())?;
            }
        }
        Ok(Self { ranks, starts })
    }

    #[inline]
    fn row(&self, rank: usize) -> &[u32] {
        &self.ranks[self.starts[rank]..self.starts[rank + 1]]
    }
}

pub struct DenseSeries {
    pub outer: Simplex,
    pub inner: Simplex,
    /// Where each outer monomial's inner simplex starts, and then the length of a series.
    pub offsets: Vec<u32>,
}

impl DenseSeries {
    /// Nanoseconds for a product (the doubles of the benchmark).
    pub fn cost(nvars: usize, degree: u64) -> f64 {
        0.15 * Simplex::size(2 * nvars, degree)
            + 1.2 * Simplex::size(nvars + nvars / 2, degree)
            + 8.0 * Simplex::size(nvars.next_multiple_of(2), degree)
    }

    /// For at least two variables, and fewer than 2^31 terms.
    pub fn new(nvars: usize, degree: usize) -> Result<Self> {
        let (outer, inner) = (Simplex::new(nvars.div_ceil(2), degree)?, Simplex::new(nvars / 2, degree)?);
        let (mut offsets, mut end) = (memory::with_capacity(outer.points(degree) + 1)?, 0);
        offsets.push(0);
        for total in 0..=degree {
            for _ in outer.below(outer.axes, total)..outer.points(total) {
                end += inner.points(degree - total) as u32;
                offsets.push(end);
            }
        }
        Ok(Self { outer, inner, offsets })
    }

    /// A series of zeros, with room for vectors to read past its end.
    pub fn zeros(&self, ctx: Context) -> Result<Vec<f64>> {
        memory::zeros(self.offsets[self.offsets.len() - 1] as usize + VECTORS * MAX_LANES, ctx)
    }

    /// For each outer monomial, whether it has one of `slots`.
    fn holders(&self, slots: &[u32]) -> Result<Vec<bool>> {
        let (mut holds, mut held) = (memory::filled(self.offsets.len() - 1, false)?, 0..0);
        progress::for_each(slots.iter(), |slot| {
            if !held.contains(slot) {
                let rank = self.offsets.partition_point(|offset| offset <= slot) - 1;
                (holds[rank], held) = (true, self.offsets[rank]..self.offsets[rank + 1]);
            }
        })?;
        Ok(holds)
    }

    /// The product, or at least the slots that are `wanted`. The operands are finite. The order of the sums
    /// depends on neither threads nor lanes.
    pub fn multiply(&self, a: &[f64], b: &[f64], wanted: Option<&[u32]>, ctx: Context) -> Result<Vec<f64>> {
        let holders = wanted.map(|slots| self.holders(slots)).transpose()?;
        let tables = Tables::new(self, |rank| holders.as_ref().is_none_or(|holds| holds[rank]), ctx)?;
        let degree = self.outer.degree;
        let mut product = self.zeros(ctx)?;
        let (mut rest, mut tasks) = (product.as_mut_slice(), Vec::new());
        for total in 0..=degree {
            let (first, size) = (self.outer.below(self.outer.axes, total), self.inner.points(degree - total));
            let layer;
            (layer, rest) = rest.split_at_mut((self.outer.points(total) - first) * size);
            let count = TASK_VALUES.div_ceil(size);
            tasks.extend(
                (first..)
                    .step_by(count)
                    .zip(layer.chunks_mut(count * size))
                    .map(|(rank, out)| (degree - total, rank, out)),
            );
        }
        ctx.for_work(Self::cost(self.outer.axes + self.inner.axes, degree as u64) / 2.0).measured(1.0).each(
            tasks.into_iter(),
            |(room, first, out)| {
                with_lanes!(ctx.isa, |lanes| {
                    for (rank, out) in (first..).zip(out.chunks_exact_mut(self.inner.points(room))) {
                        if tables.starts[rank] < tables.starts[rank + 1] {
                            self.add_products(lanes, &tables, [a, b], rank, room, out);
                        }
                    }
                });
                Ok(())
            },
        )?;
        Ok(product)
    }

    /// Adds to `out` the product's part at one outer monomial, which leaves the inner ones `room`.
    #[inline(always)]
    fn add_products<S: Lanes>(
        &self,
        lanes: S,
        tables: &Tables,
        [a, b]: [&[f64]; 2],
        rank: usize,
        room: usize,
        out: &mut [f64],
    ) {
        let (ways, sums) = (&tables.ways[tables.starts[rank]..tables.starts[rank + 1]], &tables.inner);
        // The operand with more inner monomials to offer goes across the lanes.
        for total in 0..=room {
            let (lower, end) = (self.inner.points(room / 2), self.inner.points(room - total));
            for single in self.inner.below(self.inner.axes, total)..self.inner.points(total).min(lower) {
                add_row::<_, 0>(lanes, [&a[single..], b], ways, 0..end, sums.row(single), out);
                add_row::<_, 1>(lanes, [&b[single..], a], ways, lower..end, sums.row(single), out);
            }
        }
    }

    /// Each outer monomial's rank and degree, in order.
    fn outer_monomials(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..=self.outer.degree).flat_map(|total| {
            (self.outer.below(self.outer.axes, total)..self.outer.points(total)).map(move |rank| (rank, total))
        })
    }

    fn known(&self, (constant, input): Known<f64>, inputs: &[Vec<f64>], ctx: Context) -> Result<Vec<f64>> {
        let mut series = self.zeros(ctx)?;
        for (rank, outer) in self.outer_monomials() {
            for inner in 0..=self.outer.degree - outer {
                let [start, end] = [inner, inner + 1]
                    .map(|degree| self.offsets[rank] as usize + self.inner.below(self.inner.axes, degree));
                let factor = if input.euler { constant * (outer + inner) as f64 } else { constant };
                series[start..end]
                    .iter_mut()
                    .zip(&inputs[input.index][start..])
                    .for_each(|(out, value)| *out = factor * value);
            }
        }
        series[0] = 0.0;
        Ok(series)
    }

    /// The first unknown of a system, one outer monomial after the other. Those before it give their share as
    /// in a product, while it is still zero itself; its own inner monomials then follow one by one.
    pub fn solve(&self, system: &[Equation<f64>], inputs: &[Vec<f64>], ctx: Context) -> Result<Vec<f64>> {
        let (tables, mut terms, mut sums, mut unknowns) =
            (Tables::new(self, |_| true, ctx)?, Vec::new(), Vec::new(), Vec::new());
        for (index, equation) in system.iter().enumerate() {
            for &(known, unknown) in &equation.terms {
                terms.push((index, self.known(known, inputs, ctx)?, unknown));
            }
            sums.push(equation.source.map_or_else(|| self.zeros(ctx), |source| self.known(source, inputs, ctx))?);
            unknowns.push([self.zeros(ctx)?, self.zeros(ctx)?]);
        }
        let share = 1.0 / self.offsets.len() as f64;
        for (rank, outer) in self.outer_monomials() {
            let (room, first) = (self.outer.degree - outer, self.offsets[rank] as usize);
            ctx.stage(share, |_| progress::checkpoint())?;
            with_lanes!(ctx.isa, |lanes| {
                for (index, known, unknown) in &terms {
                    let operands = [&known[..], &unknowns[unknown.index][usize::from(unknown.euler)]];
                    self.add_products(lanes, &tables, operands, rank, room, &mut sums[*index][first..]);
                }
                for inner in 0..=room {
                    let (degree, layer) =
                        ((outer + inner) as f64, self.inner.below(self.inner.axes, inner)..self.inner.points(inner));
                    for ((equation, sums), [values, euler]) in system.iter().zip(&sums).zip(&mut unknowns) {
                        for at in first + layer.start..first + layer.end {
                            (values[at], euler[at]) = if equation.euler {
                                (sums[at] / degree, sums[at])
                            } else {
                                (sums[at], sums[at] * degree)
                            };
                        }
                        values[0] = equation.start;
                    }
                    for (index, known, unknown) in &terms {
                        let (sums, values) =
                            (&mut sums[*index][first..], &unknowns[unknown.index][usize::from(unknown.euler)][first..]);
                        for single in layer.clone() {
                            let ranks = &tables.inner.row(single)[..self.inner.points(room - inner)];
                            ranks
                                .iter()
                                .zip(known)
                                .skip(1)
                                .for_each(|(&rank, factor)| sums[rank as usize] += factor * values[single]);
                        }
                    }
                }
            });
        }
        Ok(std::mem::take(&mut unknowns[0][0]))
    }
}

struct Tables {
    inner: Sums,
    /// For each outer monomial from its start on, the offsets of the pairs that make it.
    ways: Vec<[u32; 2]>,
    starts: Vec<usize>,
}

impl Tables {
    /// Only the `wanted` outer monomials get their ways.
    fn new(series: &DenseSeries, wanted: impl Fn(usize) -> bool, ctx: Context) -> Result<Self> {
        let (outer, offsets) = (Sums::new(&series.outer)?, &series.offsets);
        // A counting sort.
        let mut ends = memory::filled(offsets.len(), 0)?;
        let kept = |rank: &u32| wanted(*rank as usize);
        progress::for_each(outer.ranks.iter(), |rank| {
            if kept(rank) {
                ends[*rank as usize + 1] += 1;
            }
        })?;
        (1..ends.len()).for_each(|rank| ends[rank] += ends[rank - 1]);
        let (starts, mut ways) = (memory::copy(&ends)?, memory::zeros(ends[ends.len() - 1], ctx)?);
        for (left, &offset) in offsets[..offsets.len() - 1].iter().enumerate() {
            progress::checkpoint()?;
            for (&rank, &other) in outer.row(left).iter().zip(offsets).filter(|(rank, _)| kept(rank)) {
                ways[ends[rank as usize]] = [offset, other];
                ends[rank as usize] += 1;
            }
        }
        Ok(Self {
            inner: if series.inner.axes == series.outer.axes { outer } else { Sums::new(&series.inner)? },
            ways,
            starts,
        })
    }
}

/// Adds the products of one inner monomial of operand `SIDE` with a range of the other's.
#[inline(always)]
fn add_row<S: Lanes, const SIDE: usize>(
    lanes: S,
    series: [&[f64]; 2],
    ways: &[[u32; 2]],
    range: Range<usize>,
    ranks: &[u32],
    out: &mut [f64],
) {
    for start in range.clone().step_by(VECTORS * S::N) {
        let (mut sums, series) = ([lanes.splat_f64s(0.0); VECTORS], [series[0], &series[1][start..]]);
        match (range.end - start).div_ceil(S::N) {
            1 => sums[..1].copy_from_slice(&sum_ways::<S, SIDE, 1>(lanes, series, ways)),
            2 => sums[..2].copy_from_slice(&sum_ways::<S, SIDE, 2>(lanes, series, ways)),
            _ => sums = sum_ways::<S, SIDE, VECTORS>(lanes, series, ways),
        }
        for (&rank, sum) in ranks[start..range.end].iter().zip(bytemuck::cast_slice::<_, f64>(&sums)) {
            out[rank as usize] += sum;
        }
    }
}

#[inline(always)]
fn sum_ways<S: Lanes, const SIDE: usize, const U: usize>(
    lanes: S,
    [single, many]: [&[f64]; 2],
    ways: &[[u32; 2]],
) -> [S::f64s; U] {
    let mut sums = [lanes.splat_f64s(0.0); U];
    for way in ways {
        let (factor, others) =
            (lanes.splat_f64s(single[way[SIDE] as usize]), &many[way[1 - SIDE] as usize..][..U * S::N]);
        for (u, sum) in sums.iter_mut().enumerate() {
            *sum = lanes.mul_add_f64s(factor, lanes.load(others, u * S::N), *sum);
        }
    }
    sums
}
