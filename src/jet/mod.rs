//! Functions of truncated power series.
//!
//! Each is the solution of a linear recurrence on homogeneous parts ([`crate::dense::recurrence`]). With
//! θ for the weighted Euler operator, u = exp a satisfies θu = θa·u, and so on. [`functions`] states the
//! equations, and [`dense`] or [`relaxed`] solves them.

pub mod calculus;
mod dense;
pub mod functions;
pub mod inversion;
mod relaxed;
pub mod substitution;

use crate::dense::recurrence::Equation;
use crate::error::{Result, error};
use crate::mul;
use crate::poly::Poly;
use crate::poly::layout::gcd;
use crate::poly::truncation::Truncation;
use crate::ring::Ring;
use crate::select::settings::Settings;
use crate::sys::context::Context;

/// Series of a ring, modulo the terms from a weighted degree on.
#[derive(Clone, Copy)]
pub struct Quotient<'a> {
    /// With no common factor.
    weights: &'a [u64],
    bound: i64,
    settings: &'a Settings,
}

impl Quotient<'_> {
    /// Runs `work` in the quotient that `truncation` stands for.
    pub fn with<R>(
        ring: &Ring,
        truncation: Truncation,
        settings: &Settings,
        work: impl FnOnce(Quotient) -> Result<R>,
    ) -> Result<R> {
        truncation.check(ring.nvars())?;
        let bound = truncation
            .degree_bound()
            .ok_or_else(|| error!(Argument, "a series needs a bound on its total or weighted degree"))?;
        let unit = (0..ring.nvars()).map(|v| truncation.weight(v)).fold(0, gcd).max(1);
        let weights: Vec<u64> = (0..ring.nvars()).map(|v| truncation.weight(v) / unit).collect();
        work(Quotient { weights: &weights, bound: (bound.max(0) as u64).div_ceil(unit) as i64, settings })
    }

    fn below(self, bound: i64) -> Self {
        Self { bound, ..self }
    }

    fn truncation(&self) -> Truncation<'_> {
        if self.weights.iter().all(|&weight| weight == 1) {
            Truncation::Degree(self.bound)
        } else {
            Truncation::Weighted(self.bound, self.weights)
        }
    }

    fn mul(self, a: &Poly, b: &Poly, ctx: Context) -> Result<Poly> {
        mul::multiply(a, b, self.truncation(), self.settings, ctx)
    }

    fn degrees(self, poly: &Poly, ctx: Context) -> Result<Vec<i64>> {
        calculus::degrees(poly, self.truncation(), ctx)
    }

    /// The least degree of a term; the bound if there is none.
    fn valuation(self, poly: &Poly, ctx: Context) -> Result<i64> {
        Ok(self.degrees(poly, ctx)?.into_iter().fold(self.bound, i64::min))
    }

    /// The first unknown of a system.
    fn solve(self, inputs: &[&Poly], system: &[Equation<Poly>], ctx: Context) -> Result<Poly> {
        match dense::solve(self, inputs, system, ctx)? {
            Some(solution) => Ok(solution),
            None => relaxed::solve(self, inputs, system, ctx),
        }
    }
}

fn plus(a: &Poly, b: &Poly, ctx: Context) -> Result<Poly> {
    Poly::sum(&a.ring, &[a, b], ctx)
}

fn check_exponents(poly: &Poly) -> Result<()> {
    match poly.layout().fields.iter().position(|field| field.base < 0) {
        Some(variable) => {
            Err(error!(Domain, "{} has a negative exponent, so this is no power series", poly.ring.names()[variable]))
        }
        None => Ok(()),
    }
}
