//! Sums of products, determinants and linear systems.

use super::Options;
use crate::error::{Result, error};
use crate::mul::sums::multiply_matrices;
use crate::ops::determinant::{cramer::cramer, determinant};
use crate::poly::Poly;
use crate::poly::floats::keeping_range;
use crate::ring::Ring;
use crate::shape::problem::{Matrices, Sizes};
use crate::sys::memory;

pub(super) fn check_shape(name: &str, entries: usize, [height, width]: [usize; 2]) -> Result<()> {
    if height.checked_mul(width) == Some(entries) {
        return Ok(());
    }
    Err(error!(Argument, "`{name}` has {entries} entries, and not {height} rows of {width}"))
}

/// Fails unless a matrix has these sizes, and its entries are in `ring`.
fn check_matrix(ring: &Ring, name: &str, entries: &[&Poly], sizes: [usize; 2]) -> Result<()> {
    check_shape(name, entries.len(), sizes)?;
    match entries.iter().position(|entry| entry.ring != *ring) {
        Some(index) => Err(error!(Ring, "entry {index} of `{name}` is in {}, and not in {ring}", entries[index].ring)),
        None => Ok(()),
    }
}

impl Poly {
    /// The determinant of `size` rows of as many entries. Over floats it is exact, and is then rounded once.
    pub fn determinant(ring: &Ring, size: usize, entries: &[&Self], options: &Options) -> Result<Self> {
        check_matrix(ring, "entries", entries, [size, size])?;
        options.run(|ctx| determinant(ring, size, entries, &options.settings, ctx))
    }

    /// The x with a·x = det(a)·b, and that determinant. `a` has `size` rows of as many entries, and `b` and x have as
    /// many of `columns`. A singular matrix is [`crate::ErrorKind::Domain`].
    pub fn cramer(
        ring: &Ring,
        (size, columns): (usize, usize),
        a: &[&Self],
        b: &[&Self],
        options: &Options,
    ) -> Result<(Vec<Self>, Self)> {
        check_matrix(ring, "a", a, [size, size]).and_then(|()| check_matrix(ring, "b", b, [size, columns]))?;
        let mut found = options.run(|ctx| cramer(ring, [size, columns], a, b, &options.settings, ctx))?;
        let determinant = found.remove(0);
        Ok((found, determinant))
    }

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
        check_matrix(ring, "a", a, [rows, inner]).and_then(|()| check_matrix(ring, "b", b, [inner, columns]))?;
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
