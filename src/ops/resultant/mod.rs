//! Resultants and discriminants. A dense one comes from its [`values`], a sparse one from the minors of Bézout's matrix, and
//! a short one from a [`sequence`] of remainders.

mod bezout;
mod kernel;
mod sequence;
mod values;

use super::constant::{self, or_undefined, times};
use super::conversion::without_zero_divisors;
use super::determinant::{determinant, minors};
use super::division::{divide_known, has_unit_at};
use super::power::power;
use crate::error::{Result, error};
use crate::modular::Points;
use crate::poly::Poly;
use crate::poly::layout::gcd;
use crate::select::route::Route;
use crate::select::settings::Settings;
use crate::sys::context::Context;
use crate::sys::memory;
use values::AtPoints;

/// A route whose price is a guess is tried until it has taken this share of a known one.
const TRIAL_SHARE: f64 = 0.25;
/// Nanoseconds. Beyond them, the swell of the subresultants costs more than the minors do.
const LONGEST_SEQUENCE: f64 = 2e7;
/// No operand has a higher degree, and each power takes about so many bytes.
const MAX_DEGREE: i64 = 1 << 24;
const POWER_BYTES: f64 = 64.0;

/// One way to try. All but the last of a plan may give up.
#[derive(Clone, Copy)]
enum Attempt {
    /// These two have a budget of nanoseconds.
    Sequence(f64),
    Minors(f64),
    AtPoints(Points),
    Determinant,
}

/// The degree in the variable. `what` names the result, for a message.
fn degree_in(poly: &Poly, variable: usize, what: &str) -> Result<i64> {
    let ring = &poly.ring;
    poly.exponent_of(variable).map(|_| ())?;
    if !ring.domain().is_exact() {
        return Err(error!(Unsupported, "there is no {what} over {}: its products are rounded", ring.coefficients()));
    } else if poly.layout().fields[variable].base < 0 {
        return Err(error!(Domain, "{} has a negative exponent, so there is no {what} in it", ring.names()[variable]));
    }
    Ok(poly.layout().fields[variable].top())
}

/// Sylvester's determinant for the operands' degrees. It is 0 if one of them is 0.
pub fn resultant(a: &Poly, b: &Poly, variable: usize, settings: &Settings, ctx: Context) -> Result<Poly> {
    a.ring.check_same(&b.ring)?;
    let (m, n) = (degree_in(a, variable, "resultant")?, degree_in(b, variable, "resultant")?);
    if a.is_empty() || b.is_empty() {
        return Poly::zero(&a.ring);
    } else if m < n {
        let swapped = resultant(b, a, variable, settings, ctx)?;
        return if m & n & 1 == 1 { swapped.negated(ctx) } else { Ok(swapped) };
    } else if n == 0 {
        return power(b, m as u64, settings, ctx);
    }
    let fields = [a, b].map(|own| own.layout().fields[variable]);
    if fields.iter().all(|field| field.base > 0) {
        return Poly::zero(&a.ring);
    }
    // For polynomials in x^k it is the k-th power of the one in that.
    let stride = fields.iter().fold(0, |stride, field| gcd(gcd(stride, field.stride()), field.base as u64));
    let degrees = [m, n].map(|degree| degree / stride as i64);
    if degrees[0] > MAX_DEGREE {
        return Err(error!(
            Limit,
            "a resultant takes degrees up to 2^24, and that of {} is {m}",
            a.ring.names()[variable]
        ));
    }
    ctx.check_memory(POWER_BYTES * (degrees[0] + degrees[1]) as f64)?;
    let pair = Pair { polys: [a, b], variable, stride, degrees: degrees.map(|degree| degree as usize) };
    let root = ctx.stage(0.9, |ctx| of_pair(&pair, settings, ctx))?;
    if stride == 1 { Ok(root) } else { ctx.stage(0.1, |ctx| power(&root, stride, settings, ctx)) }
}

/// Two polynomials in a power of the variable.
struct Pair<'a> {
    polys: [&'a Poly; 2],
    variable: usize,
    stride: u64,
    /// In that power. The second is from 1 to the first.
    degrees: [usize; 2],
}

fn of_pair(pair: &Pair, settings: &Settings, ctx: Context) -> Result<Poly> {
    let (ring, size) = (&pair.polys[0].ring, pair.degrees[0]);
    let corners = values::corners(pair)?;
    let at_points = AtPoints::new(pair, &corners, ctx)?;
    let mut matrix = None;
    for attempt in choose(pair, at_points.as_ref(), settings, ctx)? {
        if matrix.is_none() && matches!(attempt, Attempt::Minors(_) | Attempt::Determinant) {
            matrix = Some(ctx.stage(0.02, |ctx| bezout::matrix(pair, settings, ctx))?);
        }
        let entries = memory::collect(matrix.as_deref().unwrap_or_default().iter())?;
        let _held = ctx.reserve(entries.iter().map(|entry| entry.bytes()).sum())?;
        let found = match (attempt, &at_points) {
            (Attempt::Sequence(budget), _) => ctx
                .stage(0.05, |ctx| sequence::resultant(pair, budget, settings, ctx))?
                .inspect(|_| settings.routing.report(Route::ResultantBySequence)),
            (Attempt::Minors(budget), _) => ctx
                .stage(0.1, |ctx| minors::expand(ring, size, &entries, budget, settings, ctx))?
                .inspect(|_| settings.routing.report(Route::ResultantByMinors)),
            (Attempt::AtPoints(points), Some(at_points)) => ctx
                .stage(if let Points::Search(_) = points { 0.05 } else { 0.8 }, |ctx| {
                    at_points.run(points, settings, ctx)
                })?,
            _ => {
                settings.routing.report(Route::ResultantByDeterminant);
                Some(ctx.stage(0.8, |ctx| determinant(ring, size, &entries, settings, ctx))?)
            }
        };
        if let Some(resultant) = found {
            return Ok(resultant);
        }
    }
    unreachable!("a plan ends with a determinant")
}

fn choose(pair: &Pair, at_points: Option<&AtPoints>, settings: &Settings, ctx: Context) -> Result<Vec<Attempt>> {
    let dense = at_points.map(|own| own.job.dense(&settings.routing, ctx)).transpose()?.flatten();
    let budget = dense.map_or(f64::INFINITY, |(_, cost)| TRIAL_SHARE * cost);
    let mut plan = Vec::new();
    match settings.routing.forced {
        _ if !pair.polys[0].ring.domain().is_integral() => {}
        Some(Route::ResultantBySequence) => plan.push(Attempt::Sequence(f64::INFINITY)),
        Some(_) => {}
        None if pair.degrees[1] == 1 => plan.push(Attempt::Sequence(budget / TRIAL_SHARE)),
        None => plan.push(Attempt::Sequence((2.0 * budget).min(LONGEST_SEQUENCE))),
    }
    let Some(AtPoints { job, .. }) = at_points else { return Ok([plan, vec![Attempt::Determinant]].concat()) };
    match settings.routing.forced {
        Some(Route::ResultantByMinors) => plan.push(Attempt::Minors(f64::INFINITY)),
        Some(Route::ResultantByDeterminant) => return Ok(vec![Attempt::Determinant]),
        Some(Route::BySearch) => plan.extend(job.search_within(f64::INFINITY, ctx)?.map(Attempt::AtPoints)),
        Some(Route::OnGrid | Route::OnProgression) => {}
        _ => {
            let (cost, bytes) = bezout::cost(pair);
            plan.extend((cost < budget && ctx.fits(bytes)).then_some(Attempt::Minors(budget)));
            if job.extent.terms < job.extent.members * job.extent.reach.size() / 8.0 {
                plan.extend(job.search_within(budget, ctx)?.map(Attempt::AtPoints));
            }
        }
    }
    plan.extend(dense.map(|(points, _)| Attempt::AtPoints(points)));
    plan.push(Attempt::Determinant);
    Ok(plan)
}

/// For the degree n and the leading coefficient c, it is (−1)^(n(n−1)/2)·res(a, a′)/c, where a′ counts as of degree n − 1.
pub fn discriminant(
    a: &Poly,
    variable: usize,
    derivative: impl Fn(&Poly) -> Result<Poly>,
    settings: &Settings,
    ctx: Context,
) -> Result<Poly> {
    let (ring, degree) = (&a.ring, degree_in(a, variable, "discriminant")?);
    if a.is_empty() || a.layout().fields[variable].base > 1 {
        return Poly::zero(ring);
    } else if degree == 1 {
        return Poly::one(ring, ctx);
    } else if degree == 0 {
        let undefined =
            || error!(Domain, "the discriminant of a polynomial c of degree 0 is 1/c^2, and this one has no inverse");
        let inverse =
            or_undefined(a.is_constant().then(|| constant::inverse(a, "", ctx)).ok_or_else(undefined)?, undefined)?;
        return times(&inverse, &inverse, ctx);
    }
    let by_division = |a: &Poly| {
        let (slope, lead) = (derivative(a)?, a.face(variable, false, ctx)?);
        let mut found = ctx.stage(0.9, |ctx| resultant(a, &slope, variable, settings, ctx))?;
        let _held = ctx.reserve(found.bytes())?;
        // In characteristic p, the derivative may have a lower degree.
        found = match degree - 1 - slope.layout().fields[variable].top() {
            _ if found.is_empty() => found,
            0 => ctx.stage(0.1, |ctx| divide_known(found, &lead, settings, ctx))?,
            lost => times(&found, &power(&lead, lost as u64 - 1, settings, ctx)?, ctx)?,
        };
        if degree & 2 == 2 { found.negated(ctx) } else { Ok(found) }
    };
    let can_divide = ring.degree() == 1 || ring.domain().is_over_field();
    if ring.domain().is_integral() || (can_divide && has_unit_at(&a.face(variable, false, ctx)?, 0, ctx)?) {
        return by_division(a);
    }
    Ok(without_zero_divisors(&[a], ctx, |lifted| Ok(vec![by_division(lifted[0])?]))?.swap_remove(0))
}
