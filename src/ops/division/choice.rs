//! The route of a division, and the check of its quotient. The prices were set on the sweep.
//!
//! The number of the quotient's terms is not known beforehand. So long division starts, unless a line is sure to be about
//! as fast, and gives way as soon as its pairs so far show that another route is faster.

use super::line::DenseLine;
use super::long::{Limits, Long};
use super::{Division, Pivot, blocks};
use crate::engine::transform::check;
use crate::error::Result;
use crate::mul::multiply;
use crate::ops::outcome::Outcome;
use crate::poly::Poly;
use crate::poly::layout::Layout;
use crate::poly::monomials::Keys;
use crate::poly::truncation::Truncation;
use crate::ring::base::Base;
use crate::ring::coefficients::Coefficients::Exact;
use crate::select::forecast;
use crate::select::route::Route;
use crate::sys::context::Context;

/// Nanoseconds for blocks: to start, and for each limb of the dividend's terms that take part.
const BLOCKS_SETUP_COST: f64 = 60_000.0;
const BLOCKS_LIMB_COST: f64 = 250.0;
/// Long division takes at least this many nanoseconds for each term of the dividend.
const LONG_TERM_COST: f64 = 40.0;
/// With more terms than this, each pair misses the cache. Long division then only starts for a divisor with few terms.
const CACHED_TERMS: usize = 1 << 20;
const FEW_TERMS: usize = 24;
/// It goes on below its floor if over this share of the terms is above, or if they are this few. Otherwise a product is
/// the faster check.
const CLOSING_SHARE: f64 = 0.4;
const CLOSING_PAIRS: usize = 3000;
/// With more pairs than this for each term of the dividend, random points may be a faster check than a product.
const DENSE_PAIRS: f64 = 8.0;

/// The routes to try, in their order, each with the nanoseconds after which it gives way to the next.
fn choose(division: &Division, long: &Long, line: Option<&DenseLine>, ctx: Context) -> Vec<(Route, f64)> {
    let Division { a, b, settings, .. } = division;
    let terms = long.above_floor as f64;
    let limbs = a.coefficients.bytes() / (8 * a.len()) as f64;
    let by_blocks = (Route::DivisionByBlocks, BLOCKS_SETUP_COST + BLOCKS_LIMB_COST * limbs * terms, ());
    let on_line = line.and_then(|line| line.cost(ctx)).map(|cost| (Route::DivisionOnLine, cost, ()));
    let (rival, cost, ()) = settings.routing.cheapest(on_line.into_iter().chain([by_blocks])).unwrap_or(by_blocks);
    let last = (Route::DivisionByTerms, f64::INFINITY);
    let is_uncached = long.above_floor > CACHED_TERMS && b.len() > FEW_TERMS;
    match settings.routing.forced {
        Some(Route::DivisionByTerms) => vec![last],
        forced if forced == Some(rival) || is_uncached || cost < LONG_TERM_COST * limbs * terms => {
            vec![(rival, cost), last]
        }
        _ => vec![(Route::DivisionByTerms, cost), (rival, cost), last],
    }
}

/// It gives up once the quotient takes `budget` bytes.
pub fn attempt(division: &Division, budget: f64, ctx: Context) -> Result<Outcome> {
    let Division { a, b, settings, is_exact, .. } = *division;
    if b.len() == 1 {
        let corner: Vec<i64> = b.monomials.exponents(0).collect();
        let quotient = Pivot::new(b, 0, ctx)?.divide(&*a.within(&division.ranges_at(&corner)?, ctx)?, ctx)?;
        return Ok(quotient.map_or(Outcome::Unsolvable, |own| Outcome::Solved(division.over_first_monomial(own))));
    }
    let long = Long::new(division, ctx)?;
    let line = DenseLine::new(division, &long);
    // A product is shared among threads, and long division is not.
    let share = CLOSING_SHARE * ctx.for_work(10.0 * a.len() as f64).threads() as f64;
    let is_closed =
        is_exact && (long.above_floor as f64 > share * a.len() as f64 || a.len() * b.len() <= CLOSING_PAIRS);
    for (route, nanoseconds) in choose(division, &long, line.as_ref(), ctx) {
        let outcome = ctx.stage(if nanoseconds.is_finite() { 0.3 } else { 0.1 }, |ctx| match (route, &line) {
            (Route::DivisionOnLine, Some(line)) => line.divide(ctx),
            (Route::DivisionByBlocks, _) => blocks::find(division, budget, ctx),
            _ => long.divide(!is_closed, Limits { bytes: budget, nanoseconds }, ctx),
        })?;
        match outcome {
            Outcome::TooSlow => {}
            Outcome::TooWide if route != Route::DivisionByTerms => {}
            Outcome::Solved(quotient) => {
                settings.routing.report(route);
                let is_sure = !is_exact || (is_closed && route == Route::DivisionByTerms);
                let is_right = is_sure || ctx.stage(0.3, |ctx| is_quotient(division, &quotient, ctx))?;
                return Ok(if is_right { Outcome::Solved(quotient) } else { Outcome::Unsolvable });
            }
            outcome => return Ok(outcome),
        }
    }
    unreachable!("the last route gives way to none")
}

/// It is wrong with a probability below 2^-100.
fn is_quotient(division: &Division, quotient: &Poly, ctx: Context) -> Result<bool> {
    let Division { a, b, settings, .. } = *division;
    let _held = ctx.reserve(quotient.bytes())?;
    if let (Base::Integers, Exact(above, _), Exact(below, _), Exact(own, _)) =
        (a.ring.base(), &a.coefficients, &b.coefficients, &quotient.coefficients)
        && quotient.len() as f64 * b.len() as f64 > DENSE_PAIRS * a.len() as f64
        && let Ok(layout) = Layout::of_product(quotient.layout(), b.layout())
        && layout.fields.iter().zip(&a.layout().fields).all(|(own, other)| own.union(other).span == own.span)
        && check::cost(&layout, (a.len() + b.len() + quotient.len()) as f64, above.rough_bits())
            < forecast([quotient, b], Truncation::None, settings, ctx)?.cost
    {
        let layout = layout.widened_to(a.layout());
        let factors = [quotient.monomials.keys_as_factor(&layout, ctx)?, b.monomials.keys_as_factor(&layout, ctx)?];
        let (product, view) = (a.monomials.keys_in(&layout, ctx)?, |keys| Keys { keys, words: layout.words });
        return check::is_product(
            &layout,
            [(view(&factors[0]), own), (view(&factors[1]), below), (view(&product), above)],
            ctx,
        );
    }
    a.equals(&multiply(quotient, b, Truncation::None, settings, ctx)?, ctx)
}
