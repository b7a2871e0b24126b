//! The sequence of subresultants (Collins). It wins where it has few steps, or where its coefficients are numbers.

use super::Pair;
use crate::error::Result;
use crate::mul::dot;
use crate::ops::constant::times;
use crate::ops::division::divide_known;
use crate::ops::power::power;
use crate::poly::Poly;
use crate::select::settings::Settings;
use crate::sys::context::Context;
use crate::sys::progress;

/// Nanoseconds for a step that lowers a degree, and for each pair of words in its products.
const STEP_COST: f64 = 2500.0;
const PAIR_COST: f64 = 1.5;

/// The ring has no zero divisors. `None` as soon as the steps to come would pass `budget` nanoseconds, though they cost no
/// more than the present one.
pub fn resultant(pair: &Pair, mut budget: f64, settings: &Settings, ctx: Context) -> Result<Option<Poly>> {
    let (&Pair { polys, variable, stride, .. }, ring) = (pair, &pair.polys[0].ring);
    let degree = |poly: &Poly| poly.layout().fields[variable].top() as u64 / stride;
    let words = |poly: &Poly| poly.coefficients.bytes() / 8.0;
    let raised = |poly: &Poly, exponent: u64| power(poly, exponent, settings, ctx);
    // The next leading coefficient of a subresultant: lead^gap / scale^(gap − 1).
    let next_scale = |lead: &Poly, scale: Poly, gap: u64| match gap {
        0 => Ok(scale),
        1 => lead.duplicate(ctx),
        _ => divide_known(raised(lead, gap)?, &raised(&scale, gap - 1)?, settings, ctx),
    };
    let (mut a, mut b) = (polys[0].duplicate(ctx)?, polys[1].duplicate(ctx)?);
    let (mut last_lead, mut scale, mut is_negated) = (Poly::one(ring, ctx)?, Poly::one(ring, ctx)?, false);
    while degree(&b) > 0 {
        let (lead, gap) = (b.face(variable, false, ctx)?, degree(&a) - degree(&b));
        is_negated ^= degree(&a) & degree(&b) & 1 == 1;
        let mut skipped = gap + 1;
        while degree(&a) >= degree(&b) {
            progress::checkpoint()?;
            let (top, shift) = (a.face(variable, false, ctx)?, degree(&a) - degree(&b));
            let cost = STEP_COST + PAIR_COST * (words(&a) * words(&lead) + words(&b) * words(&top));
            if cost * (shift + 2 * degree(&b) - 1) as f64 > budget {
                return Ok(None);
            }
            let factor = top.negated(ctx)?.stretched(1, |v| if v == variable { (shift * stride) as i64 } else { 0 })?;
            let _held = ctx.reserve(a.bytes() + b.bytes() + scale.bytes() + last_lead.bytes())?;
            a = dot(ring, &[&lead, &factor], &[&a, &b], settings, ctx)?;
            budget -= cost;
            skipped -= 1;
        }
        if a.is_empty() {
            return Ok(Some(a));
        } else if skipped > 0 {
            a = times(&a, &raised(&lead, skipped)?, ctx)?;
        }
        let divisor = times(&last_lead, &raised(&scale, gap)?, ctx)?;
        (a, b) = (b, divide_known(a, &divisor, settings, ctx)?);
        scale = next_scale(&lead, scale, gap)?;
        last_lead = lead;
    }
    let found = next_scale(&b, scale, degree(&a))?;
    if is_negated { found.negated(ctx) } else { Ok(found) }.map(Some)
}
