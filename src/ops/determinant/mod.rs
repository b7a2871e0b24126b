//! Determinants. Sparse ones are expanded by [`minors`]. Where that would cost more, the result fills much of its simplex
//! and is found on a [`grid`]. What suits neither goes by Bareiss's elimination.

mod assignment;
mod grid;
mod minors;

use super::conversion::{flattened, with_coefficients_of};
use super::division::divide;
use super::substitution::substitute;
use crate::error::{Result, error};
use crate::mul::solve;
use crate::poly::Poly;
use crate::poly::truncation::Truncation;
use crate::ring::Ring;
use crate::ring::base::Base;
use crate::select::settings::Settings;
use crate::shape::problem::Problem;
use crate::sys::context::Context;
use crate::sys::memory;

/// Minors are tried until they would take this share of the grid's time.
const TRIAL_SHARE: f64 = 0.2;

/// Of `size` rows of as many entries.
pub fn determinant(ring: &Ring, size: usize, entries: &[&Poly], settings: &Settings, ctx: Context) -> Result<Poly> {
    if ring.precision().is_some() {
        return Err(error!(
            Unsupported,
            "a determinant needs an exact ring, and those of {} are rounded",
            ring.coefficients()
        ));
    } else if size <= 1 {
        return entries.first().map_or_else(|| Poly::one(ring, ctx), |entry| entry.duplicate(ctx));
    }
    // An extension may have zero divisors. With its generator as a variable, it has only those of its base.
    let flat = memory::try_collect(entries.iter().map(|entry| flattened(entry, ctx)))?;
    let flat = memory::collect(flat.iter().map(|entry| &**entry))?;
    let plan = grid::Plan::new(size, &flat, ctx)?;
    let budget = plan.as_ref().map_or(f64::INFINITY, |plan| TRIAL_SHARE * plan.cost);
    let share = if plan.is_some() { 0.15 } else { 0.8 };
    if let Some(expanded) = ctx.stage(share, |ctx| minors::expand(ring, size, entries, budget, settings, ctx))? {
        return Ok(expanded);
    }
    let result = match plan {
        Some(plan) => ctx.stage(0.8, |ctx| plan.run(ctx))?,
        None => by_elimination(size, &flat, settings, ctx)?,
    };
    if result.ring == *ring {
        return Ok(result);
    }
    let value = |v: usize| if v < ring.nvars() { Poly::variable(ring, v, ctx) } else { Poly::generator(ring, ctx) };
    let (result, values) =
        (with_coefficients_of(ring, &result, ctx)?, memory::try_collect((0..result.ring.nvars()).map(value))?);
    let result = substitute(&result, &values.iter().collect::<Vec<_>>(), settings, ctx)?;
    Ok(Poly { ring: ring.clone(), ..result })
}

/// a[0]·b[0] + a[1]·b[1] + ...
fn dot(ring: &Ring, left: &[&Poly], right: &[&Poly], settings: &Settings, ctx: Context) -> Result<Poly> {
    solve(Problem { ring, left, right, truncation: Truncation::None }, settings, ctx)
}

/// After step k, each entry is a minor of k + 2 rows, so the last pivot divides it. Modulo a composite the result is over ZZ.
fn by_elimination(size: usize, entries: &[&Poly], settings: &Settings, ctx: Context) -> Result<Poly> {
    let own = &entries[0].ring;
    let ring = &if own.domain().is_integral() && own.extension().is_none() || *own.base() == Base::Rationals {
        own.clone()
    } else {
        own.over_integers()?
    };
    let copy = |entry: &&Poly| entry.duplicate(ctx).map(|copy| Poly { ring: ring.clone(), ..copy });
    let mut rows = memory::try_collect(entries.chunks(size).map(|row| memory::try_collect(row.iter().map(copy))))?;
    let (mut previous, mut is_negative) = (Poly::one(ring, ctx)?, false);
    while !rows.is_empty() {
        let _held = ctx.reserve(rows.iter().flatten().map(Poly::bytes).sum())?;
        let Some(shortest) =
            (0..rows.len()).filter(|&row| !rows[row][0].is_empty()).min_by_key(|&row| rows[row][0].len())
        else {
            return Poly::zero(ring);
        };
        let mut pivot = rows.remove(shortest);
        is_negative ^= shortest % 2 == 1;
        let work = 10.0 * (pivot[0].len() as f64).powi(2) * rows.len() as f64;
        rows = ctx.serial().measured(1.0 / size as f64).map(work, rows, |row, _| {
            let factor = row[0].negated(ctx)?;
            memory::try_collect(row.iter().zip(&pivot).skip(1).map(|(entry, above)| {
                ctx.stage(0.0, |ctx| {
                    let minor = dot(ring, &[&pivot[0], &factor], &[entry, above], settings, ctx)?;
                    divide_laurent(minor, &previous, settings, ctx)
                })
            }))
        })?;
        previous = pivot.swap_remove(0);
    }
    if is_negative { previous.negated(ctx) } else { Ok(previous) }
}

/// The quotient may have a negative exponent where neither operand has one.
fn divide_laurent(a: Poly, b: &Poly, settings: &Settings, ctx: Context) -> Result<Poly> {
    let lift = memory::collect(
        a.layout().fields.iter().zip(&b.layout().fields).map(|(a, b)| b.base.saturating_sub(a.base).max(0)),
    )?;
    let quotient = divide(&a.stretched(1, |v| lift[v])?, b, settings, ctx)?;
    quotient.ok_or_else(|| error!(Internal, "a minor was not divisible"))?.stretched(1, |v| -lift[v])
}
