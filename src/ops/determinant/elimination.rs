//! Gauss's elimination at a tile of points, for a determinant and for linear systems.
//!
//! Each entry of the factors L and U is one sum of products (Crout). L is kept negated and by columns, and U by rows, so
//! that those sums run along rows of memory.

use crate::arith::field::FiniteField;
use crate::arith::univariate::euclid::{LaneSet, negated_inverses, zero_lanes};
use crate::error::Result;
use crate::modular::Kernel;
use crate::modular::kernel::{MAX_WIDTH, Tile, Verdict, width_for};
use crate::sys::context::Context;
use crate::sys::{memory, progress};

/// The products of elements that a step takes at each point, apart from its sums.
const STEP_PRODUCTS: f64 = 40.0;

/// The inputs are `size` rows of the matrix and of its `sides`, which are the right-hand sides. The outputs are the
/// determinant, and then the solutions times that, by rows.
#[derive(Clone, Copy)]
pub struct Elimination {
    pub size: usize,
    pub sides: usize,
}

impl Elimination {
    /// Column k of L, from its diagonal on, comes before the rest of row k of U.
    fn place(&self, row: usize, column: usize) -> usize {
        let step = row.min(column);
        let within = if row >= column { row - column } else { self.size + column - 2 * row - 1 };
        step * (2 * self.size + self.sides - step) + within
    }
}

impl Kernel for Elimination {
    fn outputs(&self) -> usize {
        1 + self.size * self.sides
    }

    fn products(&self) -> f64 {
        let size = self.size as f64;
        size * (size * (size / 3.0 + self.sides as f64 + 3.0) + STEP_PRODUCTS)
    }

    fn width(&self) -> usize {
        width_for(self.size * (self.size + self.sides), f64::INFINITY)
    }

    fn apply<F: FiniteField>(&self, field: &F, tile: Tile<F::Element>, _: Context) -> Result<Verdict> {
        let (Self { size, sides }, Tile { width, inputs, outputs, scratch: matrix }) = (*self, tile);
        let (columns, at) = (size + sides, |row: usize, column: usize| self.place(row, column) * width);
        memory::resize(matrix, inputs.len(), Default::default())?;
        for (row, entries) in inputs.chunks(columns * width).enumerate() {
            for (column, entry) in entries.chunks(width).enumerate() {
                matrix[at(row, column)..][..width].clone_from_slice(entry);
            }
        }
        let (determinants, solutions) = outputs.split_at_mut(width);
        determinants.fill(field.element(1));
        let (all, mut strays, mut inverses) = (LaneSet::MAX >> (MAX_WIDTH - width), 0, Vec::new());
        for step in 0..size {
            progress::checkpoint()?;
            let (done, rest) = matrix.split_at_mut(at(step, step));
            let lower = &mut rest[..(size - step) * width];
            let products = (0..step).map(|k| [&done[at(k, step)..][..width], &done[at(step, k)..]]);
            field.add_products(lower, &products.collect::<Vec<_>>());

            let zeros = lower.chunks(width).map(|entry| strays | zero_lanes(field, entry));
            let Some((row, zeros)) = (step..).zip(zeros).find(|&(_, zeros)| zeros != all) else {
                determinants.fill(Default::default());
                return Ok(if sides == 0 { Verdict::Done { strays } } else { Verdict::Rejected });
            };
            strays = zeros;
            if row > step {
                for column in 0..columns {
                    (0..width).for_each(|lane| matrix.swap(at(step, column) + lane, at(row, column) + lane));
                }
                field.scale(determinants, &[field.element(-1)]);
            }

            let (done, rest) = matrix.split_at_mut(at(step, step));
            let (pivots, rest) = rest.split_at_mut(width);
            let (lower, upper) = rest.split_at_mut((size - step - 1) * width);
            field.scale(determinants, pivots);
            if step + 1 < columns {
                let products = (0..step).map(|k| [&done[at(step, k)..][..width], &done[at(k, step + 1)..]]);
                field.add_products(&mut upper[..(columns - step - 1) * width], &products.collect::<Vec<_>>());
                negated_inverses(field, pivots, &mut inverses);
                field.scale(lower, &inverses);
                pivots.swap_with_slice(&mut inverses);
            }
        }
        if sides > 0 {
            // This finds the negatives of the solutions. The diagonal holds the pivots' negated inverses.
            for row in (0..size).rev() {
                let (own, later) = solutions[row * sides * width..].split_at_mut(sides * width);
                own.clone_from_slice(&matrix[at(row, size)..][..own.len()]);
                let products =
                    (row + 1..).zip(later.chunks(own.len())).map(|(k, known)| [&matrix[at(row, k)..][..width], known]);
                field.add_products(own, &products.collect::<Vec<_>>());
                field.scale(own, &matrix[at(row, row)..][..width]);
            }
            field.scale(solutions, &determinants.iter().map(|x| field.negative(x)).collect::<Vec<_>>());
        }
        Ok(Verdict::Done { strays })
    }
}
