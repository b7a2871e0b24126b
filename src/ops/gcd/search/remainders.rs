//! Euclid's algorithm on the terms themselves, with primitive pseudo-remainders. It takes no notice of the degrees, but
//! the remainders soon swell unless they end within a few steps.

use super::Search;
use crate::error::Result;
use crate::mul::dot;
use crate::ops::gcd::primitive::Primitive;
use crate::poly::Poly;
use crate::sys::context::Context;
use crate::sys::progress;

/// Nanoseconds for a step, and for each pair of words in its products.
const STEP_COST: f64 = 4000.0;
const PAIR_COST: f64 = 5.0;

/// The greatest common factor without a content in the `variable`, which is `None` for 1. The outer `None` says that
/// `budget` nanoseconds were not enough.
pub fn factor(
    search: Search,
    operands: [&Poly; 2],
    variable: usize,
    mut budget: f64,
    ctx: Context,
) -> Result<Option<Option<Poly>>> {
    if budget < STEP_COST {
        return Ok(None);
    }
    let degree = |poly: &Poly| poly.layout().fields[variable].top();
    let without_content = |poly: &Poly| {
        let part = Primitive::of(poly, ctx)?.poly;
        let split = ctx.stage(0.0, |ctx| search.content(&[&part], &[variable], ctx))?;
        split.map_or_else(|| Poly::owned(part, ctx), |mut split| Ok(split.cofactors.swap_remove(0)))
    };
    let (mut a, mut b) = (operands[0].duplicate(ctx)?, operands[1].duplicate(ctx)?);
    loop {
        let lead = b.face(variable, false, ctx)?;
        while degree(&a) >= degree(&b) {
            progress::checkpoint()?;
            let gap = degree(&a) - degree(&b);
            let factor =
                a.face(variable, false, ctx)?.negated(ctx)?.stretched(1, |v| if v == variable { gap } else { 0 })?;
            budget -= STEP_COST + PAIR_COST * (a.bytes() * lead.bytes() + b.bytes() * factor.bytes()) / 256.0;
            if budget < 0.0 {
                return Ok(None);
            }
            let _held = ctx.reserve(a.bytes() + b.bytes())?;
            a = ctx.stage(0.0, |ctx| dot(&a.ring, &[&lead, &factor], &[&a, &b], search.settings, ctx))?;
            if a.is_empty() {
                return without_content(&b).map(|factor| Some(Some(factor)));
            }
            // The gcd has no monomial factor, so a remainder may lose its own.
            a = Poly::owned(Primitive::of(&a, ctx)?.poly, ctx)?;
        }
        if degree(&a) == 0 {
            return Ok(Some(None));
        }
        (b, a) = (without_content(&a)?, b);
    }
}
