//! A matrix as the inputs of an [`Elimination`], with bounds on its minors.

use super::assignment::greatest_sum;
use super::elimination::Elimination;
use crate::error::Result;
use crate::modular::Points;
use crate::modular::bounded::Bounded;
use crate::modular::inputs::{Axis, Extent, Operand, axes_of, homogenised};
use crate::modular::region::Region;
use crate::ops::constant::over_denominator;
use crate::poly::Poly;
use crate::ring::coefficients::Coefficients;
use crate::select::route::Routing;
use crate::sys::context::Context;
use crate::sys::{memory, progress};
use rug::Integer;

/// The degree of a zero.
const NO_DEGREE: i64 = -(1 << 46);
/// Sums of degrees over all rows stay below this.
const MAX_DEGREE: f64 = (1_u64 << 45) as f64;

/// The least exponents in each row.
pub fn corners(columns: usize, entries: &[&Poly]) -> Result<Vec<Vec<i64>>> {
    memory::try_collect(entries.chunks(columns).map(|row| {
        progress::checkpoint()?;
        let least =
            |v: usize| row.iter().filter(|entry| !entry.is_empty()).map(|entry| entry.layout().fields[v].base).min();
        memory::collect((0..row[0].ring.nvars()).map(|v| least(v).unwrap_or(0)))
    }))
}

/// Each row is multiplied by its denominator, and divided by the monomial of its corner.
pub struct AtPoints<'a> {
    pub job: Bounded<'a, Elimination>,
    denominator: Integer,
    corner: Vec<i64>,
    /// The variable that is set to 1 since all results are homogeneous, and their degree.
    dropped: Option<(usize, i64)>,
}

impl<'a> AtPoints<'a> {
    /// `None` if the exponents are too large.
    pub fn new(
        kernel: Elimination,
        entries: &'a [&'a Poly],
        corners: &'a [Vec<i64>],
        ctx: Context,
    ) -> Result<Option<Self>> {
        let (ring, columns) = (&entries[0].ring, kernel.size + kernel.sides);
        let (mut operands, mut denominator, mut bits) = (memory::with_capacity(entries.len())?, Integer::from(1), 0.0);
        for (row, corner) in entries.chunks(columns).zip(corners) {
            let lists = memory::collect(row.iter().map(|entry| &entry.coefficients))?;
            let (numerators, common) = Coefficients::over_one_denominator(&lists, ctx)?;
            denominator *= common;
            // Hadamard's bound where all variables have modulus 1, which no coefficient passes.
            let logs: Vec<f64> = numerators.iter().map(|list| list.norms(ctx).log_sum).collect();
            let top = logs.iter().copied().fold(0.0, f64::max);
            bits += top + logs.iter().map(|log| (2.0 * (log - top)).exp2()).sum::<f64>().log2() / 2.0 + 0.01;
            operands.extend(row.iter().zip(numerators).map(|(poly, integers)| Operand {
                poly,
                integers,
                corner,
                powers: None,
            }));
        }
        // With a generator, one coordinate is a sum of that many coefficients.
        bits = bits.max(0.0) + ((1 + (ring.degree() - 1) * kernel.size) as f64).log2();
        let sum = |v: usize| corners.iter().try_fold(0_i64, |sum, corner| sum.checked_add(corner[v]));
        let (Some(corner), Some(mut axes)) = ((0..ring.nvars()).map(sum).collect(), axes_of(&operands)?) else {
            return Ok(None);
        };
        let unscaled: Vec<Axis> = axes.iter().map(|&axis| Axis { stride: 1, ..axis }).collect();
        if Extent::new(&unscaled, &operands, u64::MAX).reach.degree as f64 * columns as f64 > MAX_DEGREE {
            return Ok(None);
        }
        let dropped =
            common_degree(kernel, &operands, &unscaled, ctx)?.and_then(|degree| Some((axes.pop()?.variable, degree)));
        let degrees = operands.iter().map(|operand| Ok(operand.degrees(&axes, ctx)?.map(|own| own.1 as i64)));
        let degrees = memory::try_collect(degrees)?;
        let cap = |&axis: &Axis| {
            let top = |index: usize| operands[index].top(axis);
            let by_rows = (0..kernel.size).map(|row| (0..columns).map(|k| top(row * columns + k)).max().unwrap_or(0));
            let by_columns =
                (0..columns).map(|k| (0..kernel.size).map(|row| top(row * columns + k)).max().unwrap_or(0));
            by_rows.sum::<u64>().min(by_columns.sum())
        };
        let degree = if axes.is_empty() { 0 } else { greatest_minor(kernel, &degrees)?.max(0) as u64 };
        let region = Region::new(axes.iter().map(cap), degree);
        let extent = Extent::new(&axes, &operands, degrees.iter().flatten().max().map_or(0, |&degree| degree as u64));
        let rejections = if kernel.sides > 0 { kernel.size as f64 } else { 0.0 };
        let job = Bounded { ring, kernel, axes, operands, extent, region, degree: kernel.size, bits, rejections };
        Ok(Some(Self { job, denominator, corner, dropped }))
    }

    /// The outputs of the kernel. `None` as for [`Bounded::run`].
    pub fn run(&self, points: Points, routing: &Routing, ctx: Context) -> Result<Option<Vec<Poly>>> {
        let Some(outputs) = self.job.run(points, routing, ctx)? else { return Ok(None) };
        let restored = outputs.into_iter().map(|mut output| {
            if let Some((variable, degree)) = self.dropped {
                output = homogenised(&output, variable, degree, ctx)?;
            }
            over_denominator(output, &self.denominator, ctx)?.stretched(1, |v| self.corner[v])
        });
        memory::try_collect(restored).map(Some)
    }
}

/// The greatest sum of `degrees` over a term of the determinant, or of one with a side in place of a column.
fn greatest_minor(Elimination { size, sides }: Elimination, degrees: &[Option<i64>]) -> Result<i64> {
    let side = usize::from(sides > 0);
    // A last row of zeros takes the column that is left out.
    let mut square = memory::filled((size + side).pow(2), 0)?;
    for (own, row) in square.chunks_mut(size + side).zip(degrees.chunks(size + sides)) {
        let merged = row[..size].iter().copied().chain([row[size..].iter().flatten().max().copied()]);
        own.iter_mut().zip(merged).for_each(|(own, degree)| *own = degree.unwrap_or(NO_DEGREE));
    }
    greatest_sum(size + side, &square)
}

/// The degree of all terms of all those determinants, if the entries are homogeneous and there is just one.
fn common_degree(kernel: Elimination, operands: &[Operand], axes: &[Axis], ctx: Context) -> Result<Option<i64>> {
    let mut degrees = memory::with_capacity(operands.len())?;
    for operand in operands.iter().take_while(|_| !axes.is_empty()) {
        match operand.degrees(axes, ctx)? {
            Some((low, high)) if low < high => return Ok(None),
            own => degrees.push(own.map(|own| own.0 as i64)),
        }
    }
    if degrees.is_empty() {
        return Ok(None);
    }
    let greatest = greatest_minor(kernel, &degrees)?;
    degrees.iter_mut().flatten().for_each(|degree| *degree = -*degree);
    Ok((greatest == -greatest_minor(kernel, &degrees)?).then_some(greatest))
}
