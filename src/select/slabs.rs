//! When a range of keys of a dense product goes by [`Slabs`].

use super::costs::{SLAB_COST, SLAB_TERM_COST};
use super::method::{Choice, Method};
use super::planner::Planner;
use super::purpose::Purpose;
use crate::arith::crt;
use crate::engine::transform::slabs::{Division, Slabs};
use crate::error::Result;
use crate::shape::bounds::CoefficientBounds;
use crate::shape::{Cutoff, Span};

/// With more slabs in an operand, they are too short to gain.
const MAX_SLABS: usize = 512;
/// A transform's estimate covers two evaluations, a product and an interpolation.
const STEPS: f64 = 4.0;
/// Slabs must promise this gain over the pairs, whose cost is better known.
const MARGIN: f64 = 1.3;
/// A part must stay small, whatever the machine has: this many bytes, and as many for each term of the operands.
const MOST_BYTES: f64 = 128e6;
const MOST_BYTES_PER_TERM: f64 = 128.0;

/// The cheapest slabs, if they take less than `budget` nanoseconds.
pub fn best(
    planner: &Planner,
    span: &Span,
    bounds: &CoefficientBounds,
    mut budget: f64,
) -> Result<Option<Choice<'static>>> {
    let Planner { shape, forced, failed, ctx, .. } = *planner;
    if shape.layout.words > 1 || matches!(shape.cutoff, Cutoff::Caps(_)) || bounds.bits() > crt::MAX_BITS {
        return Ok(None);
    }
    // Looking at all pairs of slabs must cost little.
    let most = MAX_SLABS.min(budget.sqrt() as usize / 8);
    let divisions = (0..shape.layout.fields.len()).map_while(|depth| Division::new(shape, span, depth, most));
    let least_cost = |division: &Division| {
        division.steps() * (SLAB_COST + SLAB_TERM_COST * division.longest(0).max(division.longest(1)) as f64)
    };
    let mut divisions: Vec<_> = divisions.filter(|division| !division.sums.is_empty()).collect();
    divisions.sort_by(|a, b| least_cost(a).total_cmp(&least_cost(b)));
    let (mut best, bounds) = (None, CoefficientBounds { square: false, ..*bounds });
    for division in divisions {
        let Some(inner) = (least_cost(&division) < budget).then(|| division.inner(shape, ctx)).transpose()?.flatten()
        else {
            continue;
        };
        let planner = Planner { shape: &inner, forced, purpose: Purpose::Summed, failed, ctx };
        let Some(choice) = planner.transform(&bounds, budget * STEPS / division.steps())? else { continue };
        let Some(estimate) = choice.method.estimate(&inner) else { continue };
        let (primes, sums) = (estimate.primes(&bounds) as f64, division.sums.len() as f64);
        let bytes = estimate.peak_bytes(&bounds, shape.terms_in(), 1, ctx)
            + estimate.bytes * (division.slabs[0].len() + division.slabs[1].len() + 2 * ctx.threads() - 3) as f64 / 3.0
            + estimate.support * (sums - 1.0) * 8.0 * (2.0 * primes + 2.0);
        if bytes <= MOST_BYTES + MOST_BYTES_PER_TERM * shape.terms_in() && ctx.fits(bytes) {
            let step = estimate.modular_cost(&bounds) / STEPS + primes * SLAB_COST;
            let cost = MARGIN * (choice.cost + step * (division.steps() - STEPS));
            if cost < budget {
                let method = Method::Slabs(Box::new((Slabs { division, inner, bytes }, choice.method)));
                (budget, best) = (cost, Some(Choice { method, cost }));
            }
        }
    }
    Ok(best)
}
