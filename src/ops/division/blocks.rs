//! The quotient from one corner of the divisor, by divide and conquer on a weighted degree.
//!
//! The weights give one term of the divisor a lower degree than all others, so the quotient is a power series in that
//! degree. It solves a [`triangular`](crate::ops::triangular) system, in which only the dividend's terms near the corner
//! take part.

use super::{Division, Pivot, Ranges, has_unit_at, is_regular_at};
use crate::error::Result;
use crate::mul;
use crate::ops::constant::times;
use crate::ops::outcome::Outcome;
use crate::ops::recurrence::{Recurrence, Relation, Summand};
use crate::ops::triangular::{Block, Coupling, Parts, Solver, System};
use crate::poly::Poly;
use crate::poly::truncation::Truncation;
use crate::ring::base::Base;
use crate::select::settings::Settings;
use crate::shape::problem::Problem;
use crate::sys::context::Context;
use crate::sys::memory;
use crate::sys::random::Random;
use rug::Integer;
use std::borrow::Cow;
use std::ops::Range;

/// Terms of the dividend that show how much of it a corner needs.
const SAMPLE: usize = 512;
/// A later corner is taken if it needs less than this share of what an earlier one does.
const CLEAR_GAIN: f64 = 0.7;
/// Where only this many terms of the divisor are within reach, the recurrence takes over.
const SHORT_TERMS: usize = 24;

struct Corner {
    weights: Vec<i64>,
    term: usize,
    /// How far the degrees of the divisor reach from it, if its last terms are no zero divisor.
    width: Option<i64>,
    /// The share of the dividend within the quotient's degrees.
    share: f64,
}

impl Corner {
    /// `None` unless one term has the least degree, and can divide.
    fn new(division: &Division, weights: Vec<i64>, sample: &Poly, ctx: Context) -> Result<Option<Self>> {
        let b = division.b;
        let (Some(own), Some(sampled)) = (b.degrees_by(&weights, ctx)?, sample.degrees_by(&weights, ctx)?) else {
            return Ok(None);
        };
        let (least, greatest) = own.iter().fold((i64::MAX, i64::MIN), |(low, high), &d| (low.min(d), high.max(d)));
        let mut lowest = (0..b.len()).filter(|&term| own[term] == least);
        let (Some(term), None) = (lowest.next(), lowest.next()) else { return Ok(None) };
        if *b.ring.base() != Base::Integers && !has_unit_at(b, term, ctx)? {
            return Ok(None);
        }
        let end = sampled.iter().max().map_or(0, |top| top - (greatest - least));
        let share = sampled.iter().filter(|&&degree| degree <= end).count() as f64 / sampled.len() as f64;
        let width = is_regular_at(b, |term| own[term] == greatest, ctx)?.then_some(greatest - least);
        Ok(Some(Self { weights, term, width, share }))
    }

    /// The best of the lowest and the highest total degree, and the two ends of the order of terms.
    fn choose(division: &Division, ctx: Context) -> Result<Option<Self>> {
        let (a, b, mut best) = (division.a, division.b, None::<Self>);
        let mut random = Random::seeded(0);
        let mut terms: Vec<usize> =
            (0..SAMPLE.min(a.len())).map(|_| random.below(a.len() as u64) as usize).chain([0, a.len() - 1]).collect();
        terms.sort_unstable();
        terms.dedup();
        let sample = a.select(&terms, ctx)?;
        let total = |sign: i64| memory::collect(b.layout().fields.iter().map(|field| sign * i64::from(field.span > 0)));
        for weights in [Some(total(1)?), Some(total(-1)?), b.corner_weights(0)?, b.corner_weights(b.len() - 1)?]
            .into_iter()
            .flatten()
        {
            let corner = Self::new(division, weights, &sample, ctx)?;
            best = corner
                .filter(|corner| best.as_ref().is_none_or(|best| corner.share < CLEAR_GAIN * best.share))
                .or(best);
        }
        Ok(best)
    }
}

/// The only polynomial that can be the quotient.
pub fn find(division: &Division, budget: f64, ctx: Context) -> Result<Outcome> {
    if !division.is_exact {
        // A remainder depends on the divisor's first term.
        let Some(weights) = division.b.corner_weights(0)? else { return Ok(Outcome::TooWide) };
        return from_corner(division, (&weights, 0), None, budget, ctx);
    }
    let Some(Corner { weights, term, width, .. }) = Corner::choose(division, ctx)? else { return Ok(Outcome::TooWide) };
    let Some(degrees) = division.a.grading(&weights) else { return Ok(Outcome::TooWide) };
    let greatest = degrees.ends(ctx)?.1;
    from_corner(division, (&weights, term), width.map(|width| greatest - width), budget, ctx)
}

/// The quotient's products with the corner have degrees up to `top`, if that is known.
pub fn from_corner(
    division: &Division,
    (weights, term): (&[i64], usize),
    top: Option<i64>,
    budget: f64,
    ctx: Context,
) -> Result<Outcome> {
    let (&Division { a, b, settings, .. }, ring) = (division, &division.a.ring);
    let corner = memory::collect(b.monomials.exponents(term))?;
    let reach = |ranges: &Ranges| -> f64 {
        let each = ranges
            .iter()
            .zip(weights)
            .map(|(range, &w)| (w as f64).abs().max(1.0) * (range.0 as f64).abs().max((range.1 as f64).abs()));
        each.sum()
    };
    let own = memory::collect(b.layout().fields.iter().map(|field| (field.base, field.top())))?;
    if reach(&division.ranges) + 2.0 * reach(&own) > 1e18 {
        return Ok(Outcome::TooWide);
    }
    let in_box: i64 = division.ranges.iter().zip(weights).map(|(range, w)| (range.0 * w).max(range.1 * w)).sum();
    let at_corner: i64 = corner.iter().zip(weights).map(|(e, w)| e * w).sum();
    let end = top.map_or(in_box, |top| in_box.min(top - at_corner)) + 1;

    let Some(degrees) = a.grading(weights) else { return Ok(Outcome::TooWide) };
    let near_corner = degrees.within(i64::MIN..end + at_corner, ctx)?;

    // Products take only weights of one sign, so the variables with the other are turned round.
    let turned = |poly: Poly| {
        if weights.iter().all(|&w| w >= 0) {
            Ok(poly)
        } else {
            poly.moved(ring, |v| vec![(v, if weights[v] < 0 { -1 } else { 1 })], ctx)
        }
    };
    let placed = |poly: &Poly, ranges: &Ranges| {
        turned(Poly::owned(poly.within(ranges, ctx)?, ctx)?.stretched(1, |v| -corner[v])?)
    };
    // A term of the divisor matters only if it can lead from one monomial of the ranges to another.
    let near = memory::collect(
        division.ranges.iter().zip(&corner).map(|(&(low, high), e)| (e - (high - low), e + (high - low))),
    )?;
    let ranges = memory::collect(
        division.ranges.iter().zip(weights).map(|(&(low, high), &w)| if w < 0 { (-high, -low) } else { (low, high) }),
    )?;
    let weights = memory::collect(weights.iter().map(|weight| weight.abs()))?;
    let grading = Truncation::Weighted(end, bytemuck::cast_slice(&weights));
    let factor = placed(b, &near)?.with_degrees(1..i64::MAX, grading, ctx)?.negated(ctx)?;
    let pending = placed(&near_corner, &division.ranges_at(&corner)?)?;
    drop(near_corner);
    let _held = ctx.reserve(2.0 * factor.bytes() + pending.bytes())?;
    let blocks = Blocks { pivot: Pivot::new(b, term, ctx)?, weights: &weights, ranges, budget, settings };
    let mut solver = Solver::new(blocks, grading, 1, vec![Coupling { equation: 0, unknown: 0, factor }], ctx)?;
    match solver.solve(vec![pending], end, ctx)? {
        Ok(mut quotient) => turned(quotient.swap_remove(0)).map(Outcome::Solved),
        Err(outcome) => Ok(outcome),
    }
}

/// The factor of its one coupling is minus the divisor over the monomial of its corner, without that term.
struct Blocks<'a> {
    pivot: Pivot,
    weights: &'a [i64],
    ranges: Ranges,
    /// The bytes that the quotient may still take.
    budget: f64,
    settings: &'a Settings,
}

impl System for Blocks<'_> {
    fn solve(&mut self, block: Block, ctx: Context) -> Result<Option<Parts>> {
        let (pending, Range { start, end }) = (&block.pending[0], block.degrees);
        let outcome = if block.is_uncoupled {
            self.pivot.divide(pending, ctx)?.map_or(Outcome::Unsolvable, Outcome::Solved)
        } else if block.factors[0].len() <= 4 * SHORT_TERMS {
            self.by_recurrence(pending, &*block.factors[0].truncated(self.below(end - start), ctx)?, end, ctx)?
        } else {
            Outcome::TooWide
        };
        Ok(match outcome {
            Outcome::TooWide => None,
            Outcome::Solved(part) => {
                self.budget -= part.bytes();
                Some(if self.budget < 0.0 { Err(Outcome::OverBudget) } else { Ok(vec![part]) })
            }
            outcome => Some(Err(outcome)),
        })
    }

    fn products(&self, left: &[&Poly], right: &[&Poly], degrees: Range<i64>, ctx: Context) -> Result<Poly> {
        let (truncation, least_degree) = (self.below(degrees.end), Some(degrees.start));
        let sum =
            mul::solve(Problem { ring: &left[0].ring, left, right, truncation, least_degree }, self.settings, ctx)?;
        let inside = if let Cow::Owned(inside) = sum.within(&self.ranges, ctx)? { Some(inside) } else { None };
        Ok(inside.unwrap_or(sum))
    }
}

impl<'a> Blocks<'a> {
    fn below(&self, bound: i64) -> Truncation<'a> {
        Truncation::Weighted(bound, bytemuck::cast_slice(self.weights))
    }

    /// It goes in the order of terms, so the corner must be at one end of that too.
    fn by_recurrence(&self, source: &Poly, factor: &Poly, end: i64, ctx: Context) -> Result<Outcome> {
        let is_before_one = |term: usize| factor.monomials.exponents(term).find(|&e| e != 0).is_some_and(|e| e > 0);
        let descends = !factor.is_empty() && !is_before_one(0);
        if !(1..=SHORT_TERMS).contains(&factor.len()) || descends == is_before_one(factor.len() - 1) {
            return Ok(Outcome::TooWide);
        }
        let (lead, scale, factor) = match &self.pivot {
            Pivot::Integer(lead) => (lead, &Poly::one(&source.ring, ctx)?, factor),
            Pivot::Inverse(inverse) => (Integer::ONE, inverse, &times(factor, inverse, ctx)?),
        };
        let summands = vec![Summand { factor, unknown: 0, multiple: [1, 0, 0] }];
        let (relations, corner) = (&[Relation { source, scale, summands }], &vec![0; self.ranges.len()]);
        let gradings = [Some((self.weights, end)), None];
        Recurrence { relations, lead, gradings, descends, budget: self.budget, ..Recurrence::on(&self.ranges, corner) }
            .solve(ctx)
    }
}
