//! The route of a substitution in which some value has several terms. The prices were set on the sweep.

use super::axes::{self, Map};
use super::horner;
use super::monomials::is_monomial;
use super::nested::{self, power_size};
use crate::dense::grid::Simplex;
use crate::error::Result;
use crate::poly::Poly;
use crate::poly::truncation::Truncation;
use crate::select::route::Route;
use crate::select::settings::Settings;
use crate::sys::context::Context;
use crate::sys::memory;

/// Nanoseconds for one of the nested sums, and for a pair of terms in it.
const SUM_COST: f64 = 700.0;
const PAIR_COST: f64 = 2.5;
/// The same for a step along one axis, and for a term in it.
const STEP_COST: f64 = 8000.0;
const STEP_TERM_COST: f64 = 50.0;
/// The fractions of an elimination over ZZ or QQ make each term dearer by this, for each form.
const FRACTION_GROWTH: f64 = 0.5;
/// From this degree on, a single shift is faster by its own methods.
const SHIFTED_DEGREE: i64 = 24;
/// Up to this degree in one variable, floats go by Horner's rule, which takes no powers.
const FLOAT_DEGREE: u64 = 32;
/// Sums nest no deeper, which bounds the stack.
const MAX_DEPTH: i64 = 40;
/// Terms that show how far the values expand.
const SAMPLE: usize = 32;

pub struct Plan {
    pub first: Route,
    /// The route that takes all variables at once. It declines nothing.
    pub fallback: Route,
    /// About the nanoseconds of nested sums.
    work: f64,
}

impl Plan {
    pub fn at_once(&self, poly: &Poly, values: &[&Poly], settings: &Settings, ctx: Context) -> Result<Poly> {
        match self.fallback {
            Route::SubstitutionNested => nested::substitute(poly, values, self.work, settings, ctx),
            _ => horner::substitute(poly, values, settings, ctx),
        }
    }
}

pub fn choose(poly: &Poly, values: &[&Poly], settings: &Settings, ctx: Context) -> Result<Plan> {
    let (ring, fields, forced) = (&values[0].ring, &poly.layout().fields, settings.routing.forced);
    let by_horner = Plan { first: Route::SubstitutionByHorner, fallback: Route::SubstitutionByHorner, work: 0.0 };
    let compound: Vec<usize> = poly.variables().filter(|&v| values[v].len() > 1).collect();
    if compound.is_empty() || compound.iter().any(|&v| fields[v].base < 0) || forced == Some(by_horner.first) {
        return Ok(by_horner);
    }
    let degree_by = |own: &Poly, weights: &[u64]| {
        Ok::<_, crate::error::Error>(own.degree_ends(Truncation::Weighted(0, weights), ctx)?.map_or(0, |ends| ends.1))
    };
    let is_compound = memory::collect(values.iter().map(|value| u64::from(value.len() > 1)))?;
    let degree = if let [only] = compound[..] { fields[only].top() } else { degree_by(poly, &is_compound)? };
    let is_nestable = degree.min(compound.len() as i64) <= MAX_DEPTH
        && poly.variables().all(|v| values[v].len() > 1 || is_monomial(values[v]))
        && (ring.domain().is_exact() || matches!(compound[..], [only] if fields[only].span > FLOAT_DEGREE));
    let fallback = if is_nestable { Route::SubstitutionNested } else { Route::SubstitutionByHorner };

    // The terms that there would be if none met.
    let sample = (0..poly.len()).step_by(poly.len().div_ceil(SAMPLE));
    let expansion = |term: usize| -> f64 {
        let exponent = |v: usize| fields[v].exponent(fields[v].coordinate(poly.monomials.view().get(term)));
        compound.iter().map(|&v| power_size(values[v], exponent(v) as u64)).product()
    };
    let expanded = sample.clone().map(expansion).sum::<f64>() * poly.len() as f64 / sample.len() as f64;
    let mut plan = Plan { first: fallback, fallback, work: PAIR_COST * expanded };
    let is_forced = forced == Some(Route::SubstitutionByAxes);
    let steps = compound.len() as f64;
    let sums = SUM_COST * poly.len() as f64 * steps / (steps + degree as f64);
    if forced == Some(fallback) || (!is_forced && plan.work + sums < STEP_COST * steps) {
        return Ok(plan);
    }
    let is_faster = match (axes::map(poly, values, &compound), &compound[..]) {
        (None, _) => false,
        _ if is_forced => true,
        (Some(_), &[only]) => axes::is_shift(values[only]) && degree >= SHIFTED_DEGREE,
        (Some(map), _) => {
            let ones = memory::filled(ring.nvars(), 1)?;
            let mut weights = memory::filled(values.len(), 0)?;
            let mut present = std::collections::BTreeSet::new();
            for variable in poly.variables() {
                weights[variable] = degree_by(values[variable], &ones)?.max(0) as u64;
                present.extend(values[variable].variables());
            }
            let full = Simplex::size(present.len(), degree_by(poly, &weights)?.max(0) as u64);
            let mean_len = compound.iter().map(|&v| values[v].len() as f64).sum::<f64>() / steps;
            let (by_axes, pairs) = match map {
                Map::Triangular => {
                    let size = full.min(expanded);
                    (steps * (STEP_COST + STEP_TERM_COST * size), steps * size * degree as f64 * mean_len)
                }
                Map::Linear => {
                    let growth = if ring.base().modulus().is_some() { 1.0 } else { 1.0 + FRACTION_GROWTH * steps };
                    let pairs = full * Simplex::size(compound.len() + present.len(), degree as u64)
                        / Simplex::size(present.len(), degree as u64);
                    (2.0 * steps * (STEP_COST * steps + STEP_TERM_COST * growth * full), pairs * mean_len)
                }
            };
            plan.work = PAIR_COST * pairs.min(expanded);
            by_axes < plan.work + sums
        }
    };
    Ok(if is_faster { Plan { first: Route::SubstitutionByAxes, ..plan } } else { plan })
}
