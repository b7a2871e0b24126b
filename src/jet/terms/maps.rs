//! Maps of series that hold their terms: when a composition is fixed by its operands, and the inverse.

use super::constants::Terms;
use super::line::graeffe::Inner;
use super::line::newton;
use crate::error::{Error, Result, error};
use crate::jet::algebra::inversion::{Map, Matrix, invert_matrix, singular};
use crate::jet::algebra::{Algebra, Recurrence, linear};
use crate::jet::quotient::{Quotient, check_exponents, natural_power};
use crate::jet::region::{Region, UNBOUNDED};
use crate::ops::constant;
use crate::poly::Poly;
use crate::poly::truncation::Truncation;
use crate::sys::memory;

/// Fails unless every monomial outside the space stays there when `series` takes the place of a variable. Otherwise the
/// terms that a jet has lost would show in a composition.
pub fn check_keeps_tail(terms: &Terms, variable: usize, series: &Poly) -> Result<()> {
    let (region, ctx, name) = (terms.quotient.region, terms.ctx, &terms.ring.names()[variable]);
    let lost = "terms that the space has cut off would show in the result";
    if region.top(variable).is_some() && !terms.coefficient(series, None)?.is_empty() {
        return Err(error!(
            Domain,
            "the jet for {name} has a constant term, so {lost}; subtract it, or substitute in polynomials"
        ));
    }
    for degree in region.degrees() {
        let weight = degree.weights[variable].min(degree.bound as u64) as i64;
        if !series.truncated(Truncation::Weighted(weight, &degree.weights), ctx)?.is_empty() {
            return Err(error!(
                Domain,
                "the jet for {name} has a term of lower weighted degree than {name}, so {lost}"
            ));
        }
    }
    let bound = region.bound_of(variable);
    let is_multiple = series.layout().fields[variable].base > 0;
    if bound != UNBOUNDED && !is_multiple && !natural_power(terms.quotient, series, &bound.into(), ctx)?.is_empty() {
        return Err(error!(Domain, "the jet for {name} is not 0 to the power {bound}, as {name} is, so {lost}"));
    }
    Ok(())
}

/// The G with F(G(x)) = x, for series F of the first variables that keep the tail and have no constant term.
pub fn invert(terms: &Terms, series: &[&Poly]) -> Result<Vec<Poly>> {
    let (ring, ctx, quotient) = (terms.ring, terms.ctx, terms.quotient);
    let identity = memory::try_collect((0..ring.nvars()).map(|v| terms.variable(v)))?;
    // A variable that stays as it is counts as a parameter.
    let variables: Vec<usize> = (0..series.len()).filter(|&v| *series[v] != identity[v]).collect();
    if let Some(&free) = variables.iter().find(|&&v| quotient.is_free(v)) {
        return Err(error!(Argument, "{} has the weight 0, so the map must leave it as it is", ring.names()[free]));
    }
    let mut result = memory::try_collect(identity[..series.len()].iter().map(|variable| variable.duplicate(ctx)))?;
    if variables.is_empty() {
        return Ok(result);
    }
    ctx.hold(
        1024.0 * (variables.len() as f64).powi(2) + 4.0 * series.iter().map(|series| series.bytes()).sum::<f64>(),
    )?;
    let moving = variables.iter().map(|&v| series[v]).collect();
    let map = Map {
        algebra: terms,
        series: moving,
        variables: &variables,
        weights: quotient.weights(),
        bound: quotient.bound,
    };
    let linear = inverse_of_numbers(terms, map.linear_part()?)?;

    if let &[variable] = &variables[..]
        && let Some(inverse) = by_lagrange(terms, series[variable], variable, &linear[0][0])?
    {
        result[variable] = inverse;
        return Ok(result);
    }

    // A parameter that nothing cuts may stand in the terms of the lowest degree. Its powers there must come to an end.
    let lowest = |v: usize| quotient.below(quotient.bound.min((quotient.weights()[v] as i64).saturating_add(1)));
    let heads = memory::try_collect(variables.iter().map(|&v| lowest(v).head(series[v], ctx)))?;
    let is_open = heads.iter().any(|head| head.variables().any(|v| quotient.is_free(v)));
    let extra_steps = if is_open { variables.len().ilog2() + 1 } else { 0 };
    let inverse = map.invert(&linear, extra_steps)?;
    if is_open {
        for (&v, error) in variables.iter().zip(map.errors(terms, &inverse, &identity)?) {
            if !lowest(v).head(&error, ctx)?.is_empty() {
                let cause = "a parameter of weight 0 stands in the linear part of the map, and its powers do not end";
                return Err(error!(Domain, "{cause}; give it a weight or a bound"));
            }
        }
    }
    variables.iter().zip(inverse).for_each(|(&v, series)| result[v] = series);
    Ok(result)
}

/// The inverse of a matrix of constants whose determinant is a unit. No single entry need be one.
fn inverse_of_numbers(terms: &Terms, matrix: Matrix<Poly>) -> Result<Matrix<Poly>> {
    let (ring, ctx, size) = (terms.ring, terms.ctx, matrix.len());
    let each = |matrix: &Matrix<Poly>, change: &dyn Fn(&Poly) -> Result<Poly>| {
        memory::try_collect(matrix.iter().map(|row| memory::try_collect(row.iter().map(change))))
    };
    let by_pivots = if ring.domain().is_over_field() {
        invert_matrix(terms, each(&matrix, &|entry| entry.duplicate(ctx))?)
    } else {
        let rationals = each(&matrix, &|entry| constant::ascend(entry, ctx))?;
        invert_matrix(&Terms { ring: &ring.over_rationals()?, ..*terms }, rationals)
            .and_then(|inverse| each(&inverse, &|entry| constant::descend(entry.duplicate(ctx)?, ring, singular, ctx)))
    };
    if ring.degree() == 1 || !ring.domain().is_exact() || !by_pivots.as_ref().is_err_and(Error::is_undefined) {
        return by_pivots;
    }
    // An extension may have zero divisors, and then a column may lack a pivot.
    let [zero, one] = [Poly::zero(ring)?, Poly::one(ring, ctx)?];
    let identity = memory::collect((0..size * size).map(|at| if at % (size + 1) == 0 { &one } else { &zero }))?;
    let solved = linear::solve(terms, size, &matrix.iter().flatten().collect::<Vec<_>>(), &identity);
    Ok(constant::or_undefined(solved, singular)?.chunks(size).map(<[Poly]>::to_vec).collect())
}

/// The inverse of a long series in this variable alone, whose linear coefficient is `first`. `None` for others.
fn by_lagrange(terms: &Terms, series: &Poly, variable: usize, first: &Poly) -> Result<Option<Poly>> {
    let inner = Inner::new(terms.quotient, series).filter(|inner| inner.variable == variable);
    let Some(inner) = inner.filter(|_| terms.has_degrees_as_units()) else { return Ok(None) };
    let (power, exponent) = (terms.ctx.stage(0.8, |ctx| inner.power_of_inverse(ctx))?, (-1, inner.len - 1).into());
    let inverse = constant::inverse(&terms.coefficient(&power, None)?, "the linear part", terms.ctx)?;
    let root =
        newton::solve(terms, &Recurrence::Power { start: first.clone(), inverse, exponent: &exponent }, &[&power])?;
    terms.truncate(root.stretched(1, |v| (v == variable).into())?).map(Some)
}

/// The same as [`invert`] for polynomials. They fix all their terms, so the map need not respect the weights.
pub fn invert_polynomials(terms: &Terms, map: &[&Poly]) -> Result<Vec<Poly>> {
    let (ring, ctx, weights) = (terms.ring, terms.ctx, terms.quotient.weights());
    check_len(map.len(), ring.nvars())?;
    let (mut respects_weights, free) = (true, memory::collect(weights.iter().map(|&weight| weight.min(1)))?);
    for (index, series) in map.iter().enumerate() {
        ring.check_same(&series.ring).and_then(|()| check_exponents(series))?;
        let has_terms_below = |truncation| series.truncated(truncation, ctx).map(|head| !head.is_empty());
        if !terms.coefficient(series, None)?.is_empty() {
            return Err(error!(
                Domain,
                "series {index} of the map has a constant term, so the map has no inverse at 0"
            ));
        } else if has_terms_below(Truncation::Weighted(free[index] as i64, &free))? {
            return Err(error!(
                Domain,
                "series {index} of the map has a term of weighted degree 0, so it has no inverse at 0"
            ));
        }
        respects_weights &= weights[index] < terms.quotient.bound as u64
            && !has_terms_below(Truncation::Weighted(weights[index] as i64, weights))?;
    }
    // Otherwise the variables of the map get the least weight, which keeps more terms.
    let least = weights.iter().copied().filter(|&weight| weight > 0).min().unwrap_or(1);
    let lowered = weights
        .iter()
        .enumerate()
        .map(|(v, &weight)| if v < map.len() && !respects_weights { weight.min(least) } else { weight });
    let region = Region::of_degree(
        memory::collect(lowered)?,
        terms.quotient.bound.max(least.saturating_add(1).min(i64::MAX as u64) as i64),
    );
    let wider = Terms { quotient: Quotient::new(&region, terms.quotient.settings), ..*terms };
    let series = memory::try_collect(map.iter().map(|series| wider.series(series)))?;
    let inverse = invert(&wider, &series.iter().map(|series| &**series).collect::<Vec<_>>())?;
    memory::try_collect(inverse.into_iter().map(|series| terms.truncate(series)))
}

pub fn check_len(len: usize, nvars: usize) -> Result<()> {
    if len <= nvars {
        Ok(())
    } else {
        Err(error!(Argument, "a map of {len} series was given in only {nvars} variables"))
    }
}
