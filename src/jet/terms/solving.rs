//! The route for the system of a series function.

use super::Terms;
use super::line::newton;
use super::{float_line, relaxed, short, simplex, word_quotient};
use crate::error::Result;
use crate::jet::algebra::formulas;
use crate::jet::algebra::{Algebra, Numbers, Recurrence};
use crate::poly::Poly;
use crate::select::route::Route;
use crate::select::settings::Algorithm;

/// The routes to try, in their order. Each but the last may still decline an input that it cannot hold.
fn choose(terms: &Terms, recurrence: &Recurrence<Terms>, inputs: &[&Poly]) -> Vec<Route> {
    let is_short = inputs[0].len() <= short::MAX_TERMS;
    let is_pair = matches!(recurrence, Recurrence::Pair { .. });
    // In several variables, a product of half the degree costs so little that the relaxed route beats Newton's.
    let has_newton = terms.ring.domain().is_exact() && !is_pair && newton::only_variable(inputs).is_some();
    let wants_newton =
        !is_short || (!matches!(recurrence, Recurrence::Power { .. }) && newton::is_on_words(terms, inputs));
    let routes = [
        (Route::SeriesByNewton, has_newton, wants_newton),
        (Route::SeriesOnFloats, float_line::extent(terms.quotient, inputs).is_some(), true),
        (Route::SeriesOnSimplex, true, simplex::is_dense(terms.quotient, inputs[0])),
        (Route::SeriesByRecurrence, true, is_short),
        (Route::SeriesRelaxed, true, true),
    ];
    let forced = terms.quotient.settings.routing.forced;
    let first = routes.iter().filter(|(route, is_able, _)| *is_able && forced == Some(*route));
    first.chain(routes.iter().filter(|(_, is_able, is_wanted)| *is_able && *is_wanted)).map(|own| own.0).collect()
}

/// The route that is tried before all others, since it needs no system.
fn quotient_on_words(terms: &Terms, divisor: &Poly, numerator: &Poly) -> Result<Option<Poly>> {
    let settings = terms.quotient.settings;
    let is_wanted = settings.algorithm == Algorithm::Auto && divisor.len() <= word_quotient::MAX_TERMS;
    if !settings.routing.forced.map_or(is_wanted, |route| route == Route::SeriesOnWords) {
        return Ok(None);
    }
    let found = word_quotient::solve(terms.quotient, divisor, numerator, terms.ctx)?;
    Ok(found.inspect(|_| settings.routing.report(Route::SeriesOnWords)))
}

pub fn solve<'a>(terms: &Terms<'a>, mut recurrence: Recurrence<Terms<'a>>, inputs: &[&Poly]) -> Result<Poly> {
    let (quotient, ctx) = (terms.quotient, terms.ctx);
    let mut has_constant_start = true;
    if let (Recurrence::Quotient { start, .. }, &[divisor, numerator]) = (&mut recurrence, inputs) {
        if divisor.len() == 1 {
            return terms.over(numerator, divisor, formulas::DIVISOR);
        } else if let Some(found) = quotient_on_words(terms, divisor, numerator)? {
            return Ok(found);
        } else if numerator.is_constant() {
            return solve(terms, recurrence, &inputs[..1]);
        } else if numerator.variables().any(|variable| quotient.is_free(variable)) {
            // Variables of weight 0 make the part of degree 0 a polynomial.
            let lowest = quotient.below(1).head(numerator, ctx)?;
            *start = terms.over(&lowest, &terms.coefficient(divisor, None)?, formulas::DIVISOR)?;
            has_constant_start = false;
        }
    }
    let mut routes = choose(terms, &recurrence, inputs);
    routes.retain(|route| has_constant_start || !matches!(route, Route::SeriesByNewton | Route::SeriesOnSimplex));
    if routes[0] == Route::SeriesByNewton {
        return newton::solve(terms, &recurrence, inputs).inspect(|_| quotient.settings.routing.report(routes[0]));
    }
    let root = if let Recurrence::Power { exponent, .. } = &recurrence { Some(exponent.denom()) } else { None };
    let system = recurrence.equations(terms, inputs.len())?;
    for route in routes {
        let solution = ctx.stage(0.7, |ctx| match route {
            Route::SeriesOnFloats => float_line::solve(quotient, inputs, &system, ctx),
            Route::SeriesOnSimplex => simplex::solve(quotient, inputs, &system, ctx),
            Route::SeriesByRecurrence => short::solve(quotient, inputs, &system, root, ctx),
            Route::SeriesRelaxed => relaxed::solve(quotient, inputs, &system, ctx).map(Some),
            _ => Ok(None),
        })?;
        if let Some(solution) = solution {
            quotient.settings.routing.report(route);
            return Ok(solution);
        }
    }
    unreachable!("the relaxed route declines nothing")
}
