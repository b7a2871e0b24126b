//! The inverse of a map of series, by Newton's iteration.
//!
//! If G inverts F below degree k, then G′ inverts F′(G) below degree k − 1. So G − G′·(F(G) − x) inverts F
//! below degree 2k − 1, and only the linear part needs a matrix inverted.

use super::substitution::substitute;
use super::{Quotient, calculus, check_exponents, plus};
use crate::error::{Error, ErrorKind, Result, error};
use crate::ops::constant::{self, times};
use crate::poly::Poly;
use crate::ring::scalar::Scalar;
use crate::sys::context::Context;
use crate::sys::{memory, progress};

fn singular() -> Error {
    error!(Domain, "the linear part of the map has no inverse in this ring")
}

/// The G with F(G(x)) = x, for one series F_i without a constant term for each variable.
pub fn invert(quotient: Quotient, map: &[&Poly], ctx: Context) -> Result<Vec<Poly>> {
    let (ring, n) = (&map[0].ring, map[0].ring.nvars());
    if map.len() != n {
        return Err(error!(Argument, "a map of {n} variables needs as many series, and {} were given", map.len()));
    }
    let least = quotient.weights.iter().copied().min().filter(|&least| least > 0);
    let least = least.ok_or_else(|| error!(Argument, "the inverse of a map needs weights that are all positive"))?;
    ctx.check_memory(512.0 * (n as f64).powi(2))?;
    let unit = |v: usize| (0..n).map(|other| i64::from(other == v)).collect::<Vec<_>>();
    for (index, series) in map.iter().enumerate() {
        ring.check_same(&series.ring).and_then(|()| check_exponents(series))?;
        if series.monomials.find(&unit(n)).is_some() {
            return Err(error!(
                Domain,
                "series {index} of the map has a constant term, so the map has no inverse at 0"
            ));
        }
    }
    let variables =
        memory::try_collect((0..n).map(|v| Poly::one(ring, ctx)?.stretched(1, |other| (other == v).into())))?;
    let mut inverse = memory::try_collect(
        map.iter().map(|series| Poly::owned(calculus::homogeneous_part(series, 1, None, ctx)?, ctx)),
    )?;
    if !variables[0].is_empty() {
        inverse = invert_linear(inverse, &variables, ctx)?;
    }
    // The steps go by total degree, since the map need not respect the weights.
    let (ones, mut bounds) = (vec![1; n], vec![(quotient.bound as u64).div_ceil(least) as i64]);
    while let Some(bound) = bounds.last().filter(|&&bound| bound > 2) {
        bounds.push(bound / 2 + 1);
    }
    for (step, &bound) in bounds.iter().enumerate().rev().skip(1) {
        let (total, share) = (Quotient { weights: &ones, bound, ..quotient }, 0.35 / 4_f64.powi(step as i32));
        let (values, _held) =
            (inverse.iter().collect::<Vec<_>>(), ctx.reserve(4.0 * inverse.iter().map(Poly::bytes).sum::<f64>())?);
        let errors = ctx.serial().measured(share).map(0.0, map.iter().zip(&variables), |(series, variable), _| {
            let series = calculus::truncate(series, total.truncation(), ctx)?;
            let image =
                ctx.stage(0.0, |ctx| substitute(&series, &values, total.truncation(), quotient.settings, ctx))?;
            plus(variable, &image.negated(ctx)?, ctx)
        })?;
        inverse = memory::try_collect(inverse.iter().map(|series| {
            errors.iter().enumerate().try_fold(series.duplicate(ctx)?, |sum, (v, error)| {
                plus(
                    &sum,
                    &ctx.stage(share / (n * n) as f64, |ctx| {
                        total.mul(&calculus::derivative(series, v, ctx)?, error, ctx)
                    })?,
                    ctx,
                )
            })
        }))?;
    }
    memory::try_collect(
        inverse.iter().map(|series| Poly::owned(calculus::truncate(series, quotient.truncation(), ctx)?, ctx)),
    )
}

/// Gauss–Jordan elimination on linear forms. What turns them into the variables turns those into the inverse.
fn invert_linear(mut forms: Vec<Poly>, variables: &[Poly], ctx: Context) -> Result<Vec<Poly>> {
    let (ring, n) = (&variables[0].ring, variables.len());
    if !ring.domain().is_over_field() {
        let ascend = |polys: &[Poly]| memory::try_collect(polys.iter().map(|poly| constant::ascend(poly, ctx)));
        let inverse = invert_linear(ascend(&forms)?, &ascend(variables)?, ctx)?;
        return memory::try_collect(inverse.into_iter().map(|form| constant::descend(form, ring, singular, ctx)));
    }
    let mut inverse = memory::try_collect(variables.iter().map(|variable| variable.duplicate(ctx)))?;
    for column in 0..n {
        let row: Vec<i64> = (0..n).map(|v| (v == column).into()).collect();
        let mut entries = memory::try_collect(forms.iter().map(|form| form.coefficient_of(&row, ctx)))?;
        // The largest pivot keeps floats accurate.
        let size = |row: usize| {
            if entries[row].is_empty() {
                f64::NEG_INFINITY
            } else {
                Scalar::at(ring, &entries[row].coefficients, 0).log_magnitude()
            }
        };
        let mut candidates: Vec<usize> = (column..n).collect();
        candidates.sort_by(|&a, &b| size(b).total_cmp(&size(a)));
        let mut pivots = candidates.into_iter().map(|row| Ok((row, constant::inverse(&entries[row], "", ctx)?)));
        let (pivot, factor) = pivots
            .find(|pivot: &Result<_>| !pivot.as_ref().is_err_and(|error| error.kind() == ErrorKind::Domain))
            .ok_or_else(singular)??;
        entries.swap(pivot, column);
        for rows in [&mut forms, &mut inverse] {
            rows.swap(pivot, column);
            rows[column] = times(&rows[column], &factor, ctx)?;
            for other in (0..n).filter(|&other| other != column) {
                progress::checkpoint()?;
                rows[other] = plus(&rows[other], &times(&rows[column], &entries[other].negated(ctx)?, ctx)?, ctx)?;
            }
        }
    }
    Ok(inverse)
}
