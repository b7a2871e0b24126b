//! The product of dense series of doubles, truncated by total degree, by every surviving pair.
//!
//! The variables are split into outer and inner ones, and a series is stored as one inner simplex for
//! each outer monomial. For one outer monomial of the product, the pairs of inner monomials are first
//! summed over all the ways to make it, which is a matrix product and vectorises. Only then are they
//! scattered, so a pair costs a fraction of an addition to memory.

mod tables;

use super::grid::Simplex;
use super::recurrence::{Equation, ScaledInput};
use super::steps::Steps;
use crate::error::Result;
use crate::sys::context::Context;
use crate::sys::simd::{Lanes, MAX_LANES, with_lanes};
use crate::sys::{memory, progress};
use std::ops::Range;
use tables::Sums;

/// Vectors of sums in registers.
const VECTORS: usize = 4;
/// The values that vectors may read past the end of a series.
const OVERREAD: usize = VECTORS * MAX_LANES;

pub struct DenseSeries {
    pub outer: Simplex,
    pub inner: Simplex,
    /// Where each outer monomial's inner simplex starts, and then the length of a series.
    pub offsets: Vec<u32>,
    steps: Steps,
    sums: Sums,
}

/// The pairs of outer monomials that make one.
#[derive(Default)]
pub struct Ways {
    divisors: Vec<u32>,
    offsets: Vec<[u32; 2]>,
}

impl DenseSeries {
    /// Nanoseconds for a product (the doubles of the benchmark).
    pub fn cost(nvars: usize, degree: u64) -> f64 {
        0.15 * Simplex::size(2 * nvars, degree)
            + 1.2 * Simplex::size(nvars + nvars / 2, degree)
            + 8.0 * Simplex::size(nvars.next_multiple_of(2), degree)
    }

    /// The memory that [`Self::new`] takes.
    pub fn table_bytes(nvars: usize, degree: u64) -> f64 {
        4.0 * Simplex::size(nvars / 2 * 2, degree) + (4 * nvars + 32) as f64 * Simplex::size(nvars.div_ceil(2), degree)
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
        let steps = Steps::of_simplex(&outer)?;
        let sums = if nvars.is_multiple_of(2) {
            Sums::new(&inner, &steps)
        } else {
            Sums::new(&inner, &Steps::of_simplex(&inner)?)
        }?;
        Ok(Self { outer, inner, offsets, steps, sums })
    }

    pub fn zeros(&self, ctx: Context) -> Result<Vec<f64>> {
        memory::zeros(self.offsets[self.offsets.len() - 1] as usize + OVERREAD, ctx)
    }

    /// Each outer monomial's rank and degree, in order.
    fn outer_monomials(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..=self.outer.degree).flat_map(|total| {
            (self.outer.below(self.outer.axes, total)..self.outer.points(total)).map(move |rank| (rank, total))
        })
    }

    fn known(&self, (constant, input): ScaledInput<f64>, inputs: &[Vec<f64>], ctx: Context) -> Result<Vec<f64>> {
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

    /// The unknowns of a system, one outer monomial after the other. Those before it give their share as
    /// in a product, while it is still zero itself; its own inner monomials then follow one by one.
    pub fn solve(&self, system: &[Equation<f64>], inputs: &[Vec<f64>], ctx: Context) -> Result<Vec<Vec<f64>>> {
        let mut ways = Ways::default();
        let (mut terms, mut sums, mut unknowns) = (Vec::new(), Vec::new(), Vec::new());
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
            self.find_ways(rank as u32, &mut ways)?;
            with_lanes!(ctx.isa, |lanes| {
                for (index, known, unknown) in &terms {
                    let operands = [&known[..], &unknowns[unknown.index][usize::from(unknown.euler)]];
                    self.add_products(lanes, operands, &ways, room, &mut sums[*index][first..]);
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
                            let ranks = &self.sums.row(single)[..self.inner.points(room - inner)];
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
        Ok(unknowns.into_iter().map(|[values, _]| values).collect())
    }

    /// The whole product, or with no `b` the square, in the same order.
    pub fn mul(&self, a: &[f64], b: Option<&[f64]>, ctx: Context) -> Result<Vec<f64>> {
        let (mut product, mut parts) = (self.zeros(ctx)?, Vec::new());
        let mut rest = &mut product[..];
        for (rank, outer) in self.outer_monomials() {
            let part = rest.split_off_mut(..(self.offsets[rank + 1] - self.offsets[rank]) as usize);
            memory::push(&mut parts, (rank, self.outer.degree - outer, part.expect("the offsets add up")))?;
        }
        let ctx = ctx.for_work(Self::cost(self.outer.axes + self.inner.axes, self.outer.degree as u64) / 2.0);
        let mut ways: Vec<Ways> = (0..ctx.threads()).map(|_| Ways::default()).collect();
        ctx.each_with(&mut ways, parts.into_iter(), |ways, (rank, room, out)| {
            self.find_ways(rank as u32, ways)?;
            with_lanes!(ctx.isa, |lanes| match b {
                Some(b) => self.add_products(lanes, [a, b], ways, room, out),
                None => self.square(lanes, a, ways, room, out),
            });
            Ok(())
        })?;
        Ok(product)
    }

    /// Like [`Self::add_products`] on zeros. A pair of inner monomials has the same sum in either order.
    #[inline(always)]
    fn square<S: Lanes>(&self, lanes: S, a: &[f64], ways: &Ways, room: usize, out: &mut [f64]) {
        for total in 0..=room / 2 {
            for single in self.inner.below(self.inner.axes, total)..self.inner.points(total) {
                let (later, ranks) = (single + 1..self.inner.points(room - total), self.sums.row(single));
                add_row::<_, 0>(lanes, [&a[single..], a], &ways.offsets, later, ranks, out);
                let products = ways.offsets.iter().map(|way| a[way[0] as usize + single] * a[way[1] as usize + single]);
                out[ranks[single] as usize] += 0.5 * products.sum::<f64>();
            }
        }
        out.iter_mut().for_each(|sum| *sum *= 2.0);
    }

    /// The pairs of outer monomials that make the one of this rank.
    pub fn find_ways(&self, rank: u32, ways: &mut Ways) -> Result<()> {
        self.steps.divisors(rank, &mut ways.divisors)?;
        let places = ways.divisors.iter().map(|&rank| self.offsets[rank as usize]);
        ways.offsets.clear();
        memory::grow(&mut ways.offsets, places.len())?;
        ways.offsets.extend(places.clone().zip(places.rev()).map(<[u32; 2]>::from));
        Ok(())
    }

    /// Adds to `out` the product's part at one outer monomial, which leaves the inner ones `room`. The order of
    /// the sums does not depend on the lanes.
    #[inline(always)]
    pub fn add_products<S: Lanes>(&self, lanes: S, [a, b]: [&[f64]; 2], ways: &Ways, room: usize, out: &mut [f64]) {
        // The operand with more inner monomials to offer goes across the lanes.
        for total in 0..=room {
            let (lower, end) = (self.inner.points(room / 2), self.inner.points(room - total));
            for single in self.inner.below(self.inner.axes, total)..self.inner.points(total).min(lower) {
                add_row::<_, 0>(lanes, [&a[single..], b], &ways.offsets, 0..end, self.sums.row(single), out);
                add_row::<_, 1>(lanes, [&b[single..], a], &ways.offsets, lower..end, self.sums.row(single), out);
            }
        }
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
