//! From values on a grid back to coefficients (van der Hoeven and Schost).
//!
//! Along every axis, a lower triangular matrix takes the values on each line to a Newton basis. Along every axis again, an
//! upper one takes that to powers. Each pass gathers its lines into [`Columns`].

use super::MOVE_COST;
use crate::arith::field::{Field, ROW};
use crate::arith::univariate::euclid::Dense;
use crate::error::Result;
use crate::modular::columns::{Columns, NOWHERE};
use crate::modular::region::{Ranking, Region};
use crate::modular::stack::Stack;
use crate::sys::context::Context;
use crate::sys::{memory, progress};

/// Values in one task.
const TASK_VALUES: usize = 1 << 12;
/// Nanoseconds to number a point, for each axis.
const RANK_COST: f64 = 2.0;

struct Pass {
    axis: usize,
    columns: Columns,
    /// Where each of its values is after the pass before it. The last pass is before the first.
    sources: Vec<u32>,
}

pub struct Lines {
    /// For each axis with more than one node.
    passes: Vec<Pass>,
    /// The sources of the first pass among the kernel's tiles.
    entry: Vec<u32>,
    /// The sources of the support's terms after the last pass.
    exit: Vec<u32>,
}

/// The lines along an axis, and the place among them of each output's value at each point.
fn columns_along(axis: usize, region: &Region, ranking: &Ranking, outputs: usize) -> Result<(Columns, Vec<u32>)> {
    let order: Vec<usize> = std::iter::once(axis).chain((0..region.caps.len()).filter(|&own| own != axis)).collect();
    let (mut lengths, mut ranks) = (memory::with_capacity(ranking.len)?, memory::with_capacity(ranking.len)?);
    region.walk(&order, |point| {
        if point[axis] == 0 {
            lengths.push((region.degree - point.iter().sum::<u64>()).min(region.caps[axis]) as u32 + 1);
        }
        ranks.push(ranking.rank(point) as u32);
    })?;
    let columns =
        Columns::new(&memory::collect((0..outputs * lengths.len()).map(|line| lengths[line % lengths.len()]))?)?;
    let mut places = memory::filled(outputs * ranking.len, 0)?;
    for (output, places) in places.chunks_mut(ranking.len).enumerate() {
        progress::checkpoint()?;
        let mut ranks = ranks.iter();
        for (line, &len) in (output * lengths.len()..).zip(&lengths) {
            let own = (columns.place(line, 0)..).step_by(ROW);
            ranks.by_ref().take(len as usize).zip(own).for_each(|(&rank, place)| places[rank as usize] = place);
        }
    }
    Ok((columns, places))
}

/// For each of `len` places, where its value is before the move.
fn sources(len: usize, before: &[u32], after: &[u32]) -> Result<Vec<u32>> {
    let mut sources = memory::filled(len, NOWHERE)?;
    progress::for_each(before.iter().zip(after), |(&before, &after)| sources[after as usize] = before)?;
    Ok(sources)
}

impl Lines {
    /// With the support of the outputs, whose values come in tiles of `width` points.
    pub fn new(
        region: &Region,
        ranking: &Ranking,
        outputs: usize,
        width: usize,
        ctx: Context,
    ) -> Result<(Self, Stack)> {
        let points = ranking.len;
        let axes: Vec<usize> = (0..region.caps.len()).filter(|&axis| region.caps[axis] > 0).collect();
        let work = points as f64 * (RANK_COST * axes.len() as f64 + outputs as f64);
        let along = ctx.map(work, &axes, |&axis, _| columns_along(axis, region, ranking, outputs))?;
        let mut in_tiles = memory::with_capacity(outputs * points)?;
        for (output, first) in
            (0..outputs).flat_map(|output| (0..points).step_by(width).map(move |first| (output, first)))
        {
            let own = width.min(points - first);
            in_tiles.extend((0..own).map(|lane| (first * outputs + output * own + lane) as u32));
        }
        let before = |pass: usize| &along[(pass + along.len() - 1) % along.len()].1;
        let between =
            ctx.map(work / 4.0, along.iter().enumerate(), |(pass, own), _| sources(own.0.len(), before(pass), &own.1))?;
        let entry =
            along.first().map_or(Ok(Vec::new()), |(columns, places)| sources(columns.len(), &in_tiles, places))?;

        let support = region.support(outputs, ctx)?;
        let mut point = vec![0; region.caps.len()];
        let ranks = memory::collect(support.keys_of(0).iter().map(|key| {
            point.iter_mut().zip(&support.layout.fields).for_each(|(c, field)| *c = field.coordinate(key));
            ranking.rank(&point)
        }))?;
        let last = if along.is_empty() { &in_tiles } else { before(along.len() - 1) };
        let mut exit = memory::with_capacity(outputs * points)?;
        last.chunks(points).for_each(|places| exit.extend(ranks.iter().map(|&rank| places[rank])));

        let passes = axes.into_iter().zip(along).zip(between).map(|((axis, (columns, _)), sources)| Pass {
            axis,
            columns,
            sources,
        });
        Ok((Self { passes: passes.collect(), entry, exit }, support))
    }

    pub fn interpolate<F: Field>(
        &self,
        field: &F,
        region: &Region,
        mut values: Dense<F>,
        nodes: &[Dense<F>],
        ctx: Context,
    ) -> Result<Dense<F>> {
        let count = self.passes.len();
        let own_nodes = |pass: &Pass| &nodes[pass.axis][..=region.caps[pass.axis] as usize];
        let triangles = memory::try_collect(self.passes.iter().map(|pass| Triangles::new(field, own_nodes(pass))))?;
        let mut next = Vec::new();
        // The last axis takes both of its triangles at once.
        for step in 0..(2 * count).saturating_sub(1) {
            let (Pass { columns, sources, .. }, triangles) = (&self.passes[step % count], &triangles[step % count]);
            let sources = if step == 0 { &self.entry } else { sources };
            memory::resize(&mut next, columns.len(), Default::default())?;
            let work = columns.len() as f64 * (MOVE_COST + field.product_cost() * columns.height() as f64 / 3.0);
            ctx.for_work(work).each(columns.runs(&mut next, TASK_VALUES), |(first, run)| {
                let mut row = vec![F::Element::default(); ROW];
                gather(&values, &sources[columns.starts[first]..], run);
                for (block, rows) in columns.blocks_of(first, run) {
                    if step < count {
                        triangles.to_newton(field, rows, &mut row)?;
                    }
                    if step + 1 == count {
                        // The shorter lines have gone on past their ends.
                        let padding = rows.iter_mut().zip(columns.block(block, sources));
                        padding.filter(|(_, source)| **source == NOWHERE).for_each(|(x, _)| *x = Default::default());
                    }
                    if step + 1 >= count {
                        triangles.to_powers(field, rows, &mut row)?;
                    }
                }
                Ok(())
            })?;
            std::mem::swap(&mut values, &mut next);
        }
        memory::resize(&mut next, self.exit.len(), Default::default())?;
        let tasks = next.chunks_mut(TASK_VALUES).zip(self.exit.chunks(TASK_VALUES));
        ctx.for_work(MOVE_COST * self.exit.len() as f64).each(tasks, |(out, sources)| {
            gather(&values, sources, out);
            Ok(())
        })?;
        Ok(next)
    }
}

fn gather<E: Clone + Default>(values: &[E], sources: &[u32], out: &mut [E]) {
    let zero = E::default();
    out.iter_mut().zip(sources).for_each(|(x, &source)| x.clone_from(values.get(source as usize).unwrap_or(&zero)));
}

/// For the Newton basis of some nodes xᵢ, whose polynomial k is Π (x − xᵢ) over i < k.
struct Triangles<F: Field> {
    len: usize,
    /// Row k has 1/Π (xᵢ − xⱼ) over j ≤ k with j ≠ i, for each i ≤ k. The rows follow each other.
    differences: Dense<F>,
    /// Row e has the coefficient of x^e in each polynomial of the basis.
    coefficients: Dense<F>,
}

impl<F: Field> Triangles<F> {
    fn new(field: &F, nodes: &[F::Element]) -> Result<Self> {
        let (len, zero) = (nodes.len(), F::Element::default());
        let (mut differences, mut coefficients) =
            (memory::with_capacity(len * (len + 1) / 2)?, memory::filled(len * len, zero.clone())?);
        // The values of the next polynomial at all nodes, its coefficients from the highest, and the last row.
        let (mut values, mut polynomial, mut products) =
            (vec![field.element(1); len], vec![field.element(1)], Vec::new());
        let mut distances = nodes.to_vec();
        for (k, node) in nodes.iter().enumerate() {
            progress::checkpoint()?;
            polynomial.iter().rev().enumerate().for_each(|(e, c)| coefficients[e * len + k].clone_from(c));
            distances.fill(field.negative(node));
            field.add_all(&mut distances, false, nodes);
            field.scale(&mut products, &distances[..k]);
            products.push(values[k].clone());
            differences.extend_from_slice(&products);
            field.scale(&mut values[k..], &distances[k..]);
            let lower = polynomial.clone();
            polynomial.push(zero.clone());
            field.add_multiple(&mut polynomial[1..], &field.negative(node), &lower);
        }
        field.invert_all(&mut differences);
        Ok(Self { len, differences, coefficients })
    }

    /// `row` is scratch space.
    fn to_newton(&self, field: &F, rows: &mut [F::Element], row: &mut [F::Element]) -> Result<()> {
        for k in (1..rows.len() / ROW).rev() {
            field.weighted_rows(row, &self.differences[k * (k + 1) / 2..][..=k], rows);
            rows[k * ROW..][..ROW].swap_with_slice(row);
        }
        progress::checkpoint()
    }

    fn to_powers(&self, field: &F, rows: &mut [F::Element], row: &mut [F::Element]) -> Result<()> {
        let height = rows.len() / ROW;
        for e in 0..height - 1 {
            field.weighted_rows(row, &self.coefficients[e * self.len..][e..height], &rows[e * ROW..]);
            rows[e * ROW..][..ROW].swap_with_slice(row);
        }
        progress::checkpoint()
    }
}
