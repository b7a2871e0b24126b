//! Solves a system whose input has few terms, one monomial at a time.

use crate::arith::integers::Integers;
use crate::dense::recurrence::Equation;
use crate::error::Result;
use crate::jet::quotient::{Quotient, plus};
use crate::ops::constant::times;
use crate::ops::outcome::Outcome;
use crate::ops::recurrence::{Recurrence, Relation, Summand};
use crate::poly::Poly;
use crate::ring::base::Base;
use crate::ring::coefficients::Coefficients::Exact;
use crate::ring::limits::check_integer_memory;
use crate::select::settings::Algorithm;
use crate::sys::context::Context;
use crate::sys::memory;
use rug::Integer;
use rug::ops::Pow;

/// With more terms, products are faster than a step for each.
pub const MAX_TERMS: usize = 40;
/// Past this many bits in a common denominator, fractions go one by one.
const MAX_DENOMINATOR_BITS: f64 = (1 << 22) as f64;

/// `None` if the exponents are too wide. `root` is the denominator of the exponent, for a power.
pub fn solve(
    quotient: Quotient,
    inputs: &[&Poly],
    system: &[Equation<Poly>],
    root: Option<&Integer>,
    ctx: Context,
) -> Result<Option<Poly>> {
    // Where MPFR stands in for doubles, only the relaxed route drops the negligible tail.
    if quotient.settings.algorithm != Algorithm::Auto || ctx.floats().negligible_exponent().is_some() {
        return Ok(None);
    }
    let (ring, mut sources, mut factors) = (&inputs[0].ring, Vec::new(), Vec::new());
    for equation in system {
        sources.push(match &equation.source {
            Some((scale, input)) => {
                let source = times(&quotient.part(inputs[input.index], 1, ctx)?, scale, ctx)?;
                plus(&source, &equation.start, ctx)?
            }
            None => equation.start.duplicate(ctx)?,
        });
        let variable = quotient.part(inputs[0], 1, ctx)?;
        factors.push(memory::try_collect(equation.terms.iter().map(|((scale, _), _)| times(&variable, scale, ctx)))?);
    }
    let problem = ShortSystem { quotient, system, sources, factors };
    if *ring.base() == Base::Rationals
        && ring.degree() == 1
        && let Some(denominator) = problem.denominator(root, ctx)?
    {
        return problem.over_integers(denominator, ctx);
    }
    problem.solve(Integer::ONE, ctx)
}

/// For each equation: the start and the source in one, and each term's input with its constant.
struct ShortSystem<'a> {
    quotient: Quotient<'a>,
    system: &'a [Equation<Poly>],
    sources: Vec<Poly>,
    factors: Vec<Vec<Poly>>,
}

fn common_denominator<'a>(polys: impl Iterator<Item = &'a Poly>) -> Option<Integer> {
    polys.into_iter().try_fold(Integer::from(1), |lcm, poly| match &poly.coefficients {
        Exact(_, denominator) => Some(denominator.iter().fold(lcm, Integer::lcm)),
        _ => None,
    })
}

impl ShortSystem<'_> {
    fn solve(&self, lead: &Integer, ctx: Context) -> Result<Option<Poly>> {
        let (quotient, ring) = (self.quotient, &self.sources[0].ring);
        let signed =
            |weights: &[u64]| memory::collect(weights.iter().map(|&weight| weight.try_into().unwrap_or(i64::MAX)));
        let (weights, mut others) = (signed(quotient.weights())?, quotient.region.other_degrees());
        let (other, None) = (others.next(), others.next()) else { return Ok(None) };
        let other = other.map(|degree| signed(&degree.weights).map(|weights| (weights, degree.bound))).transpose()?;
        let greatest =
            |polys: &[Poly], v: usize| polys.iter().map(|poly| poly.layout().fields[v].top()).max().unwrap_or(0);
        // A variable that nothing cuts only occurs in a source, and in the factors' terms of positive degree.
        let top = |v: usize| {
            let step = self.factors.iter().map(|factors| greatest(factors, v)).max().unwrap_or(0);
            let reach = step.saturating_mul(quotient.bound).saturating_add(greatest(&self.sources, v));
            quotient.region.top(v).map_or(reach, |top| top.min(reach))
        };
        let (ranges, one) = (memory::collect((0..ring.nvars()).map(|v| (0, top(v))))?, Poly::one(ring, ctx)?);
        let relations =
            self.system.iter().zip(&self.sources).zip(&self.factors).map(|((equation, source), factors)| {
                let summands = equation.terms.iter().zip(factors).map(|(((_, input), unknown), factor)| Summand {
                    factor,
                    unknown: unknown.index,
                    multiple: [!input.euler && !unknown.euler, input.euler, unknown.euler].map(i64::from),
                });
                Relation { source, scale: &one, summands: summands.collect() }
            });
        let origin = vec![0; ring.nvars()];
        let recurrence = Recurrence {
            relations: &relations.collect::<Vec<_>>(),
            lead,
            by_degree: self.system[0].euler,
            gradings: [Some((&weights, quotient.bound)), other.as_ref().map(|(weights, bound)| (&weights[..], *bound))],
            ..Recurrence::on(&ranges, &origin)
        };
        Ok(if let Outcome::Solved(solution) = recurrence.solve(ctx)? { Some(solution) } else { None })
    }

    /// A multiple of the solution's denominators over QQ, unless it would be vast. The solution is its source times
    /// Σ c_k h^k, where the last factor is ±h, and c_k has the denominator 1, k!, or for a root q a divisor of q^2k.
    fn denominator(&self, root: Option<&Integer>, ctx: Context) -> Result<Option<Integer>> {
        let (h, top) = (&self.factors[0][self.factors[0].len() - 1], self.quotient.bound - 1);
        let denominators = (common_denominator(self.sources.iter()), common_denominator(self.factors.iter().flatten()));
        let ((Some(start), Some(_)), Some(whole)) = (denominators, common_denominator([h].into_iter())) else {
            return Ok(None);
        };
        let (degrees, steps) = (self.quotient.degrees(h, ctx)?, top / self.quotient.valuation(h, ctx)?);
        let bits = |powers: &[(Integer, i64)]| -> f64 {
            powers
                .iter()
                .map(|(base, count)| f64::from(Integer::from(base - 1).significant_bits()) * *count as f64)
                .sum()
        };
        let each = degrees
            .iter()
            .enumerate()
            .map(|(term, degree)| (h.coefficients.fraction(term).into_numer_denom().1, top / degree));
        let mut powers = std::cmp::min_by(each.collect(), vec![(whole, steps)], |a, b| bits(a).total_cmp(&bits(b)));
        powers.extend(root.map(|q| (Integer::from(q.square_ref()), steps)));
        let factorial = if self.system[0].euler && root.is_none() { steps } else { 1 };
        let total = bits(&powers) + factorial as f64 * (factorial as f64 + 1.0).log2();
        if total > MAX_DENOMINATOR_BITS {
            return Ok(None);
        }
        check_integer_memory(total + f64::from(start.significant_bits()), ctx)?;
        // Only a base of 1 can have a count past 32 bits.
        let powers = powers.into_iter().map(|(base, count)| base.pow(count as u32));
        Ok(Some(
            powers.fold(start * Integer::from(Integer::factorial(factorial as u32)), |product, power| product * power),
        ))
    }

    /// The solution times its `denominator` has a recurrence on integers, with no gcd.
    fn over_integers(&self, denominator: Integer, ctx: Context) -> Result<Option<Poly>> {
        let (rationals, lead) =
            (&self.sources[0].ring, common_denominator(self.factors.iter().flatten()).expect("it was checked"));
        let ring = rationals.over_integers()?;
        let scaled = |poly: &Poly, factor: &Integer| {
            let numerators = poly.coefficients.numerators_over(&Some(factor.clone()), ctx)?;
            Ok(Poly::new(
                &ring,
                poly.monomials.duplicate()?,
                Exact(Integers::select(&numerators, 0..poly.len())?, None),
            ))
        };
        let all = |polys: &[Poly], factor: &Integer| memory::try_collect(polys.iter().map(|poly| scaled(poly, factor)));
        let factors = memory::try_collect(self.factors.iter().map(|factors| all(factors, &lead)))?;
        let problem =
            ShortSystem { sources: all(&self.sources, &Integer::from(&denominator * &lead))?, factors, ..*self };
        let Some(Poly { monomials, coefficients: Exact(numerators, _), .. }) = problem.solve(&lead, ctx)? else {
            return Ok(None);
        };
        let denominator = Some(denominator).filter(|denominator| *denominator != 1);
        Ok(Some(Poly::new(rationals, monomials, Exact(numerators, denominator).compact(ctx)?)))
    }
}
