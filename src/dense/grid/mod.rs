//! Evaluation and interpolation on a simplex of points, for one polynomial in each lane of a vector.
//! A polynomial of degree j is fixed by its values on the simplex of degree j.

mod basis;
mod integers;
mod lines;
mod simplex;
mod triangle;

use crate::arith::modular::Prime;
use crate::arith::ntt::Columns;
use crate::error::Result;
use crate::sys::context::Context;
use crate::sys::simd::Isa;
use integers::IntegerGrid;
pub use simplex::Simplex;
use std::sync::Arc;

/// From this degree on, a single axis is better served by roots of unity (series in 2 variables).
const ROOTS_DEGREE: u64 = 32;
/// Past this degree, the triangles of a single axis outgrow the L2 cache.
const MAX_ROOTLESS_DEGREE: u64 = 512;

/// The transforms of a [`Simplex`] modulo a prime above its degree.
pub enum Grid {
    Integers(Box<IntegerGrid>),
    Roots(Box<Columns>),
}

impl Grid {
    /// Where roots of unity are the better points, the power of two that must divide p − 1. They are not if the
    /// ring's own `prime` lacks them, and so several others would have to serve.
    pub fn two_adicity(axes: usize, degree: u64, prime: Option<Prime>) -> Option<u32> {
        let needed = (axes == 1 && degree >= ROOTS_DEGREE).then(|| Columns::two_adicity(degree as usize + 1))?;
        (degree > MAX_ROOTLESS_DEGREE || prime.is_none_or(|prime| prime.two_adicity() >= needed)).then_some(needed)
    }

    pub fn new(simplex: Arc<Simplex>, prime: Prime, isa: Isa) -> Result<Self> {
        if Self::two_adicity(simplex.axes, simplex.degree as u64, None)
            .is_some_and(|needed| needed <= prime.two_adicity())
        {
            Columns::new(prime, simplex.degree + 1, isa).map(Box::new).map(Self::Roots)
        } else {
            IntegerGrid::new(simplex, prime, isa).map(Box::new).map(Self::Integers)
        }
    }

    /// From reduced coefficients of total degree at most `degree`, followed by zeros, to reduced values
    /// on the simplex of degree `reach` ≥ `degree`. `data` holds a vector for each of its points.
    pub fn evaluate(&self, data: &mut [f64], degree: usize, reach: usize, ctx: Context) -> Result<()> {
        match self {
            Self::Integers(grid) => grid.evaluate(data, degree, reach, ctx),
            Self::Roots(columns) => columns.evaluate(data, degree + 1, ctx),
        }
    }

    /// The inverse of [`Self::evaluate`] with `reach` equal to `degree`.
    pub fn interpolate(&self, data: &mut [f64], degree: usize, ctx: Context) -> Result<()> {
        match self {
            Self::Integers(grid) => grid.interpolate(data, degree, ctx),
            Self::Roots(columns) => columns.interpolate(data, ctx),
        }
    }
}
