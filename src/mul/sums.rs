//! Sums of products, and products of matrices.

use super::{integers, multiply, solve};
use crate::error::{ErrorKind, Result};
use crate::poly::Poly;
use crate::poly::truncation::Truncation;
use crate::ring::Ring;
use crate::select::settings::Settings;
use crate::select::sums::{self, Shared};
use crate::shape::problem::{Matrices, Problem};
use crate::sys::context::Context;
use crate::sys::{memory, system};

/// Nanoseconds for a pair of terms, as far as the number of threads depends on it.
const PAIR_COST: f64 = 3.0;

/// Each product is made alone. A partial sum waits until the next is half as long, so that few are held at once, and
/// no term is added more than a logarithmic number of times.
pub fn one_by_one(
    ring: &Ring,
    summands: &[[&Poly; 2]],
    truncation: Truncation,
    settings: &Settings,
    ctx: Context,
) -> Result<Poly> {
    let mut waiting = Vec::<(Poly, _)>::new();
    for (index, [a, b]) in summands.iter().enumerate() {
        let mut sum = ctx.stage(1.0 / summands.len() as f64, |ctx| multiply(a, b, truncation, settings, ctx))?;
        let is_last = index + 1 == summands.len();
        while let Some((other, _held)) = waiting.pop_if(|(other, _)| is_last || other.len() < 2 * sum.len()) {
            let _sum = ctx.reserve(sum.bytes())?;
            sum = Poly::sum(ring, &[&other, &sum], ctx)?;
        }
        let held = ctx.reserve(sum.bytes())?;
        waiting.push((sum, held));
    }
    waiting.pop().map_or_else(|| Poly::zero(ring), |(sum, _)| Ok(sum))
}

/// The entries of the result. `None` if the transform gives up or does not fit.
pub fn by_transform(ring: &Ring, shared: Shared, settings: &Settings, ctx: Context) -> Result<Option<Vec<Poly>>> {
    let (Shared { shape, choice, product, bounds, lowering, bytes }, reducer) =
        (shared, ring.domain().lifted_reducer());
    let algorithm = choice.method.algorithm();
    let run = || {
        let Some(transform) = ctx.stage(0.05, |ctx| integers::build(&shape, choice.method, ctx))? else {
            return Ok(None);
        };
        let (_held, ctx) = (ctx.reserve(bytes)?, ctx.already_counted());
        let basis = transform.estimate.basis(&bounds, ctx)?;
        let residues = ctx.stage(0.75, |ctx| product.residues(&transform, &basis, ctx))?;
        let work = transform.estimate.support * (4 * basis.primes.len()) as f64;
        let entries = with_numbers(ctx).measured(0.2).map(work, residues, |residues, ctx| {
            if residues[0].is_empty() {
                return Poly::zero(ring);
            }
            let (mut keys, mut values) = transform.terms(transform.recombine(&basis, &residues, reducer, ctx)?, ctx)?;
            memory::shrink(&mut keys);
            values.shrink();
            Poly::from_sorted(ring, shape.monomials(keys, ctx)?, lowering.clone().apply(ring, values, None, ctx)?, ctx)
        })?;
        settings.report(algorithm);
        Ok(Some(entries))
    };
    run().or_else(|error: crate::error::Error| if error.kind() == ErrorKind::Limit { Ok(None) } else { Err(error) })
}

/// One thread must not take the address space that another has just made sure of for GMP.
fn with_numbers(ctx: Context<'_>) -> Context<'_> {
    if system::is_confined() { ctx.serial() } else { ctx }
}

/// The entries of the product, by rows.
pub fn multiply_matrices(matrices: Matrices, settings: &Settings, ctx: Context) -> Result<Vec<Poly>> {
    let Matrices { ring, sizes, .. } = matrices;
    if sizes.outputs() > 1
        && let Some(shared) = sums::shared(matrices, settings, ctx)?
        && let Some(entries) = by_transform(ring, shared, settings, ctx)?
    {
        return Ok(entries);
    }
    ctx.check_memory(sizes.outputs() as f64 * (2 * size_of::<Poly>() + 64 * ring.nvars()) as f64)?;
    let pairs = matrices.weighted_products(|entry| entry.len() as f64 + 4.0);
    let (work, outputs) = (PAIR_COST * pairs / sizes.outputs() as f64, 0..sizes.outputs());
    let entry = |output: usize, ctx: Context| {
        let side = |side: usize| memory::collect(matrices.summands(output).map(|factors| factors[side]));
        let problem = Problem { ring, left: &side(0)?, right: &side(1)?, truncation: Truncation::None };
        solve(problem, settings, ctx)
    };
    ctx.measured(1.0).map_within_limit(work, outputs, Poly::bytes, entry)
}
