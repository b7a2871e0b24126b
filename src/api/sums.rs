//! Sums of products.

use super::Options;
use crate::error::{Result, error};
use crate::mul::sums::multiply_matrices;
use crate::poly::Poly;
use crate::poly::floats::keeping_range;
use crate::ring::Ring;
use crate::shape::problem::{Matrices, Sizes};
use crate::sys::memory;

impl Poly {
    /// Σ `a[k]`·`b[k]`, for polynomials of `ring`. The products are never all in memory.
    pub fn dot(ring: &Ring, a: &[&Self], b: &[&Self], options: &Options) -> Result<Self> {
        if a.len() != b.len() {
            return Err(error!(Argument, "the lists of a dot product have {} and {} polynomials", a.len(), b.len()));
        }
        Ok(Self::matrix_mul(ring, (1, a.len(), 1), a, b, options)?.swap_remove(0))
    }

    /// The product of a `rows` × `inner` matrix and an `inner` × `columns` one. All three go by rows.
    pub fn matrix_mul(
        ring: &Ring,
        (rows, inner, columns): (usize, usize, usize),
        a: &[&Self],
        b: &[&Self],
        options: &Options,
    ) -> Result<Vec<Self>> {
        for (name, entries, [height, width]) in [("a", a, [rows, inner]), ("b", b, [inner, columns])] {
            if height.checked_mul(width) != Some(entries.len()) {
                return Err(error!(
                    Argument,
                    "`{name}` has {} entries, and not {height} rows of {width}",
                    entries.len()
                ));
            }
            if let Some(index) = entries.iter().position(|entry| entry.ring != *ring) {
                return Err(error!(Ring, "entry {index} of `{name}` is in {}, and not in {ring}", entries[index].ring));
            }
        }
        match rows.checked_mul(columns) {
            None => return Err(error!(Limit, "no memory holds a matrix of {rows} rows of {columns}")),
            Some(0) => return Ok(Vec::new()),
            Some(_) => {}
        }
        options.run(|ctx| {
            let mut operands = memory::copy(a)?;
            memory::extend(&mut operands, b)?;
            // No result is multiplied again, so no error grows.
            keeping_range(
                ring,
                &operands,
                || 0.0,
                ctx,
                |ring, operands| {
                    let (sizes, entries) = (Sizes { rows, inner, columns }, operands.split_at(a.len()).into());
                    multiply_matrices(Matrices { ring, sizes, entries }, &options.settings, ctx)
                },
            )
        })
    }
}
