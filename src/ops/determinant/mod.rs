//! Determinants. Sparse ones are expanded by [`minors`]. Where that would cost more, they are found from their [`values`].
//! What suits neither goes by [`bareiss`]'s elimination.

mod assignment;
mod bareiss;
pub mod cramer;
mod elimination;
mod floats;
pub mod minors;
mod values;

use super::conversion::without_zero_divisors;
use crate::error::Result;
use crate::modular::Points;
use crate::poly::Poly;
use crate::ring::Ring;
use crate::select::route::Route;
use crate::select::settings::Settings;
use crate::sys::context::Context;
use elimination::Elimination;
use values::AtPoints;

/// Nanoseconds for which minors are tried before anything is priced.
const QUICK_MINORS: f64 = 20_000.0;
/// A route whose price is a guess is tried until it has taken this share of a known one.
const TRIAL_SHARE: f64 = 0.2;
/// A search for so few terms comes early, since it shows a singular matrix at once. Minors get this many times its price
/// before it.
const FIRST_SEARCH: Points = Points::Search(4);
const MINORS_BEFORE_SEARCH: f64 = 8.0;
/// Up to this size, Bareiss's minors are not so much larger than the determinant that a search would gain.
const SHORT_ELIMINATION: usize = 8;

/// One way to try. All but the last of a plan may give up.
#[derive(Clone, Copy)]
enum Attempt {
    /// With a budget of nanoseconds.
    Minors(f64),
    AtPoints(Points),
    Bareiss,
}

/// Of `size` rows of as many entries.
pub fn determinant(ring: &Ring, size: usize, entries: &[&Poly], settings: &Settings, ctx: Context) -> Result<Poly> {
    if size <= 1 {
        return entries.first().map_or_else(|| Poly::one(ring, ctx), |entry| entry.duplicate(ctx));
    } else if !ring.domain().is_exact() {
        return floats::exactly(ring, entries, ctx, |ring, entries| determinant(ring, size, entries, settings, ctx));
    }
    let by_minors = |budget: f64, ctx: Context| minors::expand(ring, size, entries, budget, settings, ctx);
    if settings.routing.forced.is_none()
        && let Some(quick) = by_minors(QUICK_MINORS, ctx)?
    {
        return Ok(quick);
    }
    let corners = values::corners(size, entries)?;
    let at_points = AtPoints::new(Elimination { size, sides: 0 }, entries, &corners, ctx)?;
    for attempt in choose(size, at_points.as_ref(), settings, ctx)? {
        let found = match (attempt, &at_points) {
            (Attempt::Minors(budget), _) => {
                ctx.stage(if budget.is_finite() { 0.1 } else { 0.7 }, |ctx| by_minors(budget, ctx))?
            }
            (Attempt::AtPoints(points), Some(at_points)) => {
                let share = if let Points::Search(_) = points { 0.02 } else { 0.75 };
                ctx.stage(share, |ctx| at_points.run(points, &settings.routing, ctx))?.and_then(|mut own| own.pop())
            }
            _ => without_zero_divisors(entries, ctx, |entries| {
                // With its generator as a variable, the matrix may suit another route.
                if ring.degree() > 1 {
                    return Ok(vec![determinant(&entries[0].ring, size, entries, settings, ctx)?]);
                }
                settings.routing.report(Route::DeterminantByElimination);
                Ok(vec![bareiss::eliminate(size, entries, settings, ctx)?])
            })?
            .pop(),
        };
        if let Some(determinant) = found {
            return Ok(determinant);
        }
    }
    unreachable!("a plan ends with Bareiss's elimination")
}

fn choose(size: usize, at_points: Option<&AtPoints>, settings: &Settings, ctx: Context) -> Result<Vec<Attempt>> {
    let mut plan = Vec::new();
    let Some(AtPoints { job, .. }) = at_points else {
        return Ok(vec![Attempt::Minors(f64::INFINITY), Attempt::Bareiss]);
    };
    let dense = job.dense(&settings.routing, ctx)?;
    let budget = dense.map_or(f64::INFINITY, |(_, cost)| TRIAL_SHARE * cost);
    match settings.routing.forced {
        Some(Route::DeterminantByMinors) => plan.push(Attempt::Minors(f64::INFINITY)),
        Some(Route::DeterminantByElimination) => return Ok(vec![Attempt::Bareiss]),
        Some(Route::BySearch) => plan.extend(job.search_within(f64::INFINITY, ctx)?.map(Attempt::AtPoints)),
        Some(Route::OnGrid | Route::OnProgression) => {}
        _ => {
            if let Some(cost) =
                job.cost(FIRST_SEARCH, ctx)?.filter(|cost| MINORS_BEFORE_SEARCH * cost < TRIAL_SHARE * budget)
            {
                plan.extend([Attempt::Minors(MINORS_BEFORE_SEARCH * cost), Attempt::AtPoints(FIRST_SEARCH)]);
            }
            plan.push(Attempt::Minors(budget));
            if size > SHORT_ELIMINATION && job.extent.terms < job.extent.members * job.extent.reach.size() / 2.0 {
                plan.extend(job.search_within(budget, ctx)?.map(Attempt::AtPoints));
            }
        }
    }
    plan.extend(dense.map(|(points, _)| Attempt::AtPoints(points)));
    plan.push(Attempt::Bareiss);
    Ok(plan)
}
