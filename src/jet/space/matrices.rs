//! Products, determinants and systems of matrices.

use super::{Space, Value, within_range};
use crate::error::Result;
use crate::jet::algebra::Algebra;
use crate::jet::algebra::linear;
use crate::jet::arrays::tables::Tables;
use crate::jet::terms::Terms;
use crate::poly::Poly;
use crate::select::settings::Settings;
use crate::sys::context::Context;
use crate::sys::memory;
use crate::sys::progress;

/// Each row of a times each column of b. Both go by rows, and have at least one entry.
fn multiply<A: Algebra>(algebra: &A, inner: usize, a: &[&A::Series], b: &[&A::Series]) -> Result<Vec<A::Series>> {
    let columns = b.len() / inner;
    let entry = |index: usize| {
        progress::checkpoint()?;
        let column = memory::collect((0..inner).map(|row| b[row * columns + index % columns]))?;
        algebra.dot(&a[index / columns * inner..][..inner], &column)
    };
    memory::try_collect((0..a.len() / inner * columns).map(entry))
}

impl Space {
    /// See [`multiply`].
    pub fn matrix_mul(
        &self,
        inner: usize,
        a: &[&Value],
        b: &[&Value],
        settings: &Settings,
        ctx: Context,
    ) -> Result<Vec<Value>> {
        let on_arrays = |tables: &Tables, entries: &[&Vec<f64>]| {
            let (a, b) = entries.split_at(a.len());
            with_arrays!(self, (tables, Vec::new(), Some(ctx)), |arrays| multiply(arrays, inner, a, b).map(Some))
        };
        let on_terms =
            |terms: &Terms, entries: &[&Poly]| multiply(terms, inner, &entries[..a.len()], &entries[a.len()..]);
        self.either(&[a, b].concat(), 0.0, settings, ctx, on_arrays, on_terms)
    }

    /// Of at least one row.
    pub fn determinant(&self, size: usize, entries: &[&Value], settings: &Settings, ctx: Context) -> Result<Value> {
        let on_arrays = |tables: &Tables, entries: &[&Vec<f64>]| {
            let found = within_range(|| {
                with_arrays!(self, (tables, Vec::new(), Some(ctx)), |arrays| linear::determinant(arrays, size, entries))
            });
            Ok(found?.map(|values| vec![values]))
        };
        let on_terms = |terms: &Terms, entries: &[&Poly]| Ok(vec![terms.determinant(size, entries)?]);
        Ok(self.either(entries, f64::INFINITY, settings, ctx, on_arrays, on_terms)?.swap_remove(0))
    }

    /// See [`linear::solve`].
    pub fn solve(
        &self,
        size: usize,
        a: &[&Value],
        b: &[&Value],
        settings: &Settings,
        ctx: Context,
    ) -> Result<Vec<Value>> {
        let on_arrays = |tables: &Tables, entries: &[&Vec<f64>]| {
            let (a, b) = entries.split_at(a.len());
            within_range(|| {
                with_arrays!(self, (tables, Vec::new(), Some(ctx)), |arrays| linear::solve(arrays, size, a, b)
                    .map(Some))
            })
        };
        let on_terms = |terms: &Terms, entries: &[&Poly]| match terms.is_trivial() {
            true => memory::try_collect(b.iter().map(|_| Poly::zero(terms.ring))),
            false => linear::solve(terms, size, &entries[..a.len()], &entries[a.len()..]),
        };
        self.either(&[a, b].concat(), f64::INFINITY, settings, ctx, on_arrays, on_terms)
    }
}
