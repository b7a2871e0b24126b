//! Runs what [`crate::select`] has chosen. Plans, models, parts and streams are other ways to ask for products.

mod extreme;
pub mod integers;
mod job;
pub mod model;
pub mod part;
pub mod plan;
pub mod stream;
pub mod sums;
pub mod support;

use crate::error::Result;
use crate::poly::Poly;
use crate::poly::monomials::Monomials;
use crate::poly::truncation::Truncation;
use crate::ring::Ring;
use crate::select::settings::{Algorithm, Settings};
use crate::select::{self, Strategy, Workspace, outliers};
use crate::shape::problem::Problem;
use crate::sys::context::Context;
use crate::sys::memory::{self, Short};

pub fn multiply(a: &Poly, b: &Poly, truncation: Truncation, settings: &Settings, ctx: Context) -> Result<Poly> {
    solve(Problem::product(&[a, b], truncation)?, settings, ctx)
}

/// Σ left\[k\]·right\[k\].
pub fn dot(ring: &Ring, left: &[&Poly], right: &[&Poly], settings: &Settings, ctx: Context) -> Result<Poly> {
    solve(Problem::sum(ring, left, right), settings, ctx)
}

#[inline(never)]
pub fn solve(problem: Problem, settings: &Settings, ctx: Context) -> Result<Poly> {
    if let Some(bound) =
        problem.truncation.degree_bound().filter(|_| problem.left.len() > 1 || problem.least_degree.is_some())
    {
        return sums::within_range(problem, bound, settings, ctx);
    }
    let mut out = Poly::blank(problem.ring);
    solve_into(problem, settings, ctx, &mut out).map(|()| out)
}

/// `out` is a [`Poly::blank`] of the same ring. A tiny product is written in its room. The problem has no least degree, and in a
/// truncated sum each term meets another within the bound.
#[inline(always)]
pub fn solve_into(problem: Problem, settings: &Settings, ctx: Context, out: &mut Poly) -> Result<()> {
    /// What is left to do when the strategy no longer borrows the layout.
    enum Outcome {
        OneVariable(crate::poly::layout::BitField),
        Tiny { is_tight: bool },
        Other(Poly),
    }
    let (ring, mut scratch, (Monomials { layout, keys }, values)) = (problem.ring, Short::new(), out.lists());
    let outcome = match select::select(problem, settings, Workspace { layout, scratch: &mut scratch }, ctx)? {
        Strategy::Univariate(ref univariate, _) => Outcome::OneVariable(univariate.multiply((keys, values), ctx.isa)?),
        Strategy::Tiny(ref route, _) => {
            let is_whole = route.multiply(ring.reducer(), (keys, values), ctx)?;
            memory::shrink(keys);
            values.shrink();
            // Without zero divisors, the extreme exponents of a full product are the sums of the operands'.
            Outcome::Tiny { is_tight: is_whole && ring.domain().is_integral() }
        }
        strategy => Outcome::Other(run(problem, strategy, settings, ctx)?),
    };
    match outcome {
        Outcome::OneVariable(field) => out.monomials.layout.set_to_single(field),
        Outcome::Tiny { is_tight: true } => {}
        Outcome::Tiny { is_tight: false } => out.monomials.tighten(ctx)?,
        Outcome::Other(poly) => {
            *out = poly;
            return Ok(());
        }
    }
    settings.report(Algorithm::Schoolbook);
    Ok(())
}

#[inline(never)]
fn run(problem: Problem, strategy: Strategy, settings: &Settings, ctx: Context) -> Result<Poly> {
    let (Problem { ring, truncation, .. }, operands) = (problem, || [problem.left[0], problem.right[0]]);
    match strategy {
        Strategy::Zero => Poly::zero(ring),
        Strategy::Whole(whole) => job::to_poly(ring, &whole.0, whole.1, settings, ctx),
        Strategy::Shared(shared) => match sums::by_transform(ring, *shared, settings, ctx)? {
            Some(mut entries) => Ok(entries.swap_remove(0)),
            None => run(problem, select::sums::select(problem, settings, false, ctx)?, settings, ctx),
        },
        Strategy::OneByOne => {
            sums::one_by_one(ring, &memory::try_collect(problem.summands().map(Ok))?, truncation, settings, ctx)
        }
        Strategy::Split(parts) => {
            let _parts = ctx.reserve(operands().iter().map(|poly| poly.bytes()).sum())?;
            sums::one_by_one(ring, &outliers::summands(operands(), &parts), truncation, settings, ctx)
        }
        Strategy::Extreme(rewriting) => extreme::run(operands(), *rewriting, truncation, settings, ctx),
        Strategy::Univariate(..) | Strategy::Tiny(..) => unreachable!("these are run in place"),
    }
}
