//! Sums of products, and products of matrices.

use super::{integers, multiply, solve, solve_into};
use crate::error::{ErrorKind, Result};
use crate::poly::Poly;
use crate::poly::truncation::Truncation;
use crate::ring::Ring;
use crate::select::settings::Settings;
use crate::select::sums::{self, Shared};
use crate::shape::problem::{Matrices, Problem};
use crate::sys::context::Context;
use crate::sys::memory;
use std::borrow::Cow;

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

/// A problem with a bound on the degree loses the terms that meet no other within its range. The engines count on that
/// for a sum.
pub fn within_range(problem: Problem, bound: i64, settings: &Settings, ctx: Context) -> Result<Poly> {
    let (grading, least) = (problem.truncation, problem.least_degree.unwrap_or(i64::MIN));
    let mut live = Vec::new();
    for [a, b] in problem.summands() {
        let (Some(of_a), Some(of_b)) = (a.degree_ends(grading, ctx)?, b.degree_ends(grading, ctx)?) else { continue };
        if [of_a.0, of_a.1, of_b.0, of_b.1].iter().any(|degree| degree.unsigned_abs() >> 61 > 0) {
            let whole =
                one_by_one(problem.ring, &memory::try_collect(problem.summands().map(Ok))?, grading, settings, ctx)?;
            return Poly::owned(whole.with_degrees(least..bound, grading, ctx)?, ctx);
        }
        let part = |poly, (low, high): (i64, i64), other: (i64, i64)| {
            let range = least.saturating_sub(other.1)..bound.saturating_sub(other.0);
            if range.start <= low && high < range.end {
                Ok(Cow::Borrowed(poly))
            } else {
                Poly::with_degrees(poly, range, grading, ctx)
            }
        };
        let both = [part(a, of_a, of_b)?, part(b, of_b, of_a)?];
        memory::push(&mut live, both)?;
    }
    let copies = live.iter().flatten().map(|own| if let Cow::Owned(own) = own { own.bytes() } else { 0.0 });
    let _held = ctx.reserve(copies.sum())?;
    let [left, right] = [0, 1].map(|side| memory::collect(live.iter().map(|both| &*both[side])));
    let live = Problem { left: &left?, right: &right?, least_degree: None, ..problem };
    if least == i64::MIN {
        let mut sum = Poly::blank(problem.ring);
        return solve_into(live, settings, ctx, &mut sum).map(|()| sum);
    }
    // Without their lowest terms, the factors may have more to lose at the top.
    let sum = solve(live, settings, ctx)?;
    let upper = if let Cow::Owned(upper) = sum.with_degrees(least..bound, grading, ctx)? { Some(upper) } else { None };
    Ok(upper.unwrap_or(sum))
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
        let entries =
            ctx.for_numbers(bounds.bits() as f64 / 8.0).measured(0.2).map(work, residues, |residues, ctx| {
                if residues[0].is_empty() {
                    return Poly::zero(ring);
                }
                let (mut keys, mut values) =
                    transform.terms(transform.recombine(&basis, &residues, reducer, ctx)?, ctx)?;
                memory::shrink(&mut keys);
                values.shrink();
                Poly::from_sorted(
                    ring,
                    shape.monomials(keys, ctx)?,
                    lowering.clone().apply(ring, values, None, ctx)?,
                    ctx,
                )
            })?;
        settings.report(algorithm);
        Ok(Some(entries))
    };
    run().or_else(|error: crate::error::Error| if error.kind() == ErrorKind::Limit { Ok(None) } else { Err(error) })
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
        solve(Problem::sum(ring, &side(0)?, &side(1)?), settings, ctx)
    };
    let widest =
        matrices.entries.into_iter().flatten().map(|entry| entry.coefficients.widest_bytes()).fold(0.0, f64::max);
    ctx.for_numbers(2.0 * widest).measured(1.0).map_within_limit(work, outputs, Poly::bytes, entry)
}
