//! A point for each monomial of a [`Region`]. Each axis has its own random nodes, and a point takes the nodes that the
//! exponents count.

mod folds;
mod lines;

use super::inputs::Extent;
use super::kernel::{FieldKernel, MAX_WIDTH, Tile};
use super::region::{Ranking, Region};
use super::sparse::sums::values_at;
use super::stack::Stack;
use crate::arith::field::{FiniteField, ROW};
use crate::arith::univariate::euclid::Dense;
use crate::error::Result;
use crate::sys::context::Context;
use crate::sys::memory;
use crate::sys::random::Random;
use folds::{Folding, Folds};
use lines::Lines;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// Tasks for each thread, if the way to a task's first point allows so many.
const TASKS_PER_THREAD: f64 = 6.0;
/// Nanoseconds to move a word to another place, and to set up one field.
pub const MOVE_COST: f64 = 0.6;
const FIELD_COST: f64 = 2000.0;

pub struct Grid {
    region: Region,
    ranking: Ranking,
    folds: Folds,
    lines: Lines,
}

impl Grid {
    /// With the support of the outputs. `width` is the kernel's.
    pub fn new(inputs: &Stack, region: &Region, outputs: usize, width: usize, ctx: Context) -> Result<(Self, Stack)> {
        let ranking = Ranking::new(region)?;
        let (lines, support) = Lines::new(region, &ranking, outputs, width, ctx)?;
        Ok((Self { region: region.clone(), ranking, folds: Folds::new(inputs)?, lines }, support))
    }

    /// Nanoseconds for one image, apart from the kernel, if a product of elements takes `product_cost`.
    pub fn cost(region: &Region, extent: &Extent, outputs: f64, product_cost: f64) -> f64 {
        let Extent { terms, members, ref reach } = *extent;
        let (axes, move_cost) = (region.caps.len(), MOVE_COST.max(product_cost / 2.0));
        let (points, mut cost) = (region.size(), FIELD_COST + terms * move_cost);
        let mut before = terms;
        for (axis, &cap) in region.caps.iter().enumerate().rev() {
            let columns = before.min(members * reach.size_of(0..axis));
            let elements = (members * reach.size_of(0..axis + 1)).min(columns * (reach.caps[axis] as f64 + 1.0));
            let height = elements / columns.max(1.0);
            let fold = (elements + ROW as f64 * height / 2.0) * product_cost + (columns + 20.0) * move_cost;
            let (lines, nodes) = (outputs * points / region.size_of(axis..axis + 1), cap as f64 + 1.0);
            let mean_line = nodes.min(2.0 * region.degree as f64 / (axes + 1) as f64 + 1.0);
            let triangles = (outputs * points * mean_line).max((ROW as f64 - lines) * nodes * nodes);
            cost += region.size_of(axis..axes) * fold
                + triangles * product_cost
                + (3.0 * outputs * points + 8.0 * nodes * nodes) * move_cost;
            before = columns;
        }
        cost
    }

    /// The memory of the tables, and the elements that one image holds.
    pub fn sizes(region: &Region, extent: &Extent, outputs: f64, ctx: Context) -> (f64, f64) {
        let Extent { terms, members, .. } = *extent;
        let (values, axes) = (outputs * region.size(), region.caps.len() as f64);
        let longest = region.caps.iter().max().map_or(0.0, |&cap| cap as f64 + 1.0);
        let padded = 2.0 * values + ROW as f64 * longest;
        let tiles = (2.0 * terms + members * 3.0 * region.size().min(MAX_WIDTH as f64)) * ctx.threads() as f64;
        (
            padded * (4.0 * axes + 12.0) + values * 8.0 * (1.0 + axes / 6.0) + 16.0 * terms,
            2.0 * padded + tiles + 2.0 * longest * longest,
        )
    }

    /// The outputs' coefficients on their support. `None` if a point was rejected. With a `check`, it is also `None` if
    /// the result is wrong at one more random point, since the region does not hold it.
    pub fn image<F: FiniteField>(
        &self,
        kernel: &FieldKernel<F>,
        coefficients: &[F::Element],
        check: Option<&Stack>,
        ctx: Context,
    ) -> Result<Option<Dense<F>>> {
        let (field, mut random) = (kernel.field, Random::unpredictable());
        // One more node on each axis is for the check.
        let nodes = self.region.caps.iter().map(|&cap| distinct_nodes(field, cap as usize + 1, &mut random));
        let nodes = memory::try_collect(nodes)?;
        let folding = Folding::new(&self.folds, field, coefficients, &nodes)?;
        let Some(values) = ctx.stage(0.85, |ctx| self.values(kernel, &folding, ctx))? else { return Ok(None) };
        let found = ctx.stage(0.15, |ctx| self.lines.interpolate(field, &self.region, values, &nodes, ctx))?;
        let Some(support) = check else { return Ok(Some(found)) };
        let beyond: Vec<u64> = self.region.caps.iter().map(|cap| cap + 1).collect();
        let (mut walker, mut expected) = (folding.walker(1)?, memory::filled(kernel.outputs, F::Element::default())?);
        walker.visit(&beyond, beyond.len(), 0);
        let tile = Tile { width: 1, inputs: walker.tile(1), outputs: &mut expected, scratch: &mut Vec::new() };
        let is_accepted = kernel.run(tile, ctx)?;
        let point: Dense<F> = nodes.iter().map(|nodes| nodes[nodes.len() - 1].clone()).collect();
        field.add_all(&mut expected, true, &values_at(field, support, &found, &point, ctx)?);
        Ok((is_accepted && expected.iter().all(|x| field.is_zero(x))).then_some(found))
    }

    /// The kernel's outputs, in tiles of points.
    fn values<F: FiniteField>(
        &self,
        kernel: &FieldKernel<F>,
        folding: &Folding<F>,
        ctx: Context,
    ) -> Result<Option<Dense<F>>> {
        let (points, axes, product_cost) = (self.ranking.len, self.region.caps.len(), kernel.field.product_cost());
        let folds = (0..axes).map(|axis| self.region.size_of(axis..axes) * self.folds.len(axis) as f64);
        let work = points as f64 * kernel.cost + folds.sum::<f64>() * (product_cost + MOVE_COST / 4.0);
        let start_cost = (0..axes).map(|axis| self.folds.len(axis) as f64).sum::<f64>() * product_cost;
        let shared = ctx.for_work(work);
        let tasks = (TASKS_PER_THREAD * (shared.threads() - 1) as f64)
            .min(work / start_cost / 3.0)
            .max(shared.threads() as f64);
        let stretch = points.div_ceil(tasks as usize).next_multiple_of(kernel.width);
        let mut values = memory::filled(points * kernel.outputs, F::Element::default())?;
        let (is_rejected, tile_len) = (AtomicBool::new(false), kernel.width * kernel.outputs);
        let pieces = values.chunks_mut(stretch * kernel.outputs).enumerate();
        shared.measured(1.0).spread(work / tasks, pieces, |(task, values), ctx| {
            let (mut walker, mut scratch) = (folding.walker(kernel.width.min(points))?, Vec::new());
            let (mut point, mut changed) = (self.ranking.point(task * stretch), axes);
            let share = tile_len as f64 / values.len() as f64;
            for outputs in values.chunks_mut(tile_len).take_while(|_| !is_rejected.load(Relaxed)) {
                let width = outputs.len() / kernel.outputs;
                for lane in 0..width {
                    crate::sys::progress::checkpoint()?;
                    walker.visit(&point, changed, lane);
                    changed = self.region.advance(&mut point, 0..axes).map_or(0, |axis| axis + 1);
                }
                let tile = Tile { width, inputs: walker.tile(width), outputs, scratch: &mut scratch };
                if !ctx.stage(share, |ctx| kernel.run(tile, ctx))? {
                    is_rejected.store(true, Relaxed);
                }
            }
            Ok(())
        })?;
        Ok((!is_rejected.into_inner()).then_some(values))
    }
}

/// A geometric progression of `count` distinct elements, and one more random element. The field has many more.
fn distinct_nodes<F: FiniteField>(field: &F, count: usize, random: &mut Random) -> Result<Dense<F>> {
    let mut nodes = memory::with_capacity(count + 1)?;
    while nodes.len() < count {
        let ratio = field.random(random);
        nodes.clear();
        nodes.push(field.random(random));
        let first = field.fingerprint(&nodes[0]);
        while nodes.len() < count {
            let next = field.mul(&nodes[nodes.len() - 1], &ratio);
            if field.fingerprint(&next) == first {
                break;
            }
            nodes.push(next);
        }
    }
    nodes.push(field.random(random));
    Ok(nodes)
}
