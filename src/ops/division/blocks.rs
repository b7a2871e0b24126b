//! The quotient from one corner of the divisor, by divide and conquer on a weighted degree.
//!
//! The weights give one term of the divisor a lower degree than all others, so the quotient is a power series in that
//! degree, and only the dividend's terms near the corner take part. The lower half of a range of degrees comes first, and
//! one truncated product takes all that it gives from the upper half.

use super::{Division, Pivot, Ranges, has_unit_at, is_regular_at};
use crate::error::Result;
use crate::mul::multiply;
use crate::ops::recurrence::{Outcome, Recurrence};
use crate::poly::Poly;
use crate::poly::truncation::Truncation;
use crate::ring::base::Base;
use crate::select::settings::Settings;
use crate::sys::context::Context;
use crate::sys::random::Random;
use crate::sys::{memory, progress};
use std::collections::BTreeMap;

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
    let Some(Corner { weights, term, width, .. }) = Corner::choose(division, ctx)? else { return Ok(Outcome::TooWide) };
    let Some(degrees) = division.a.degrees_by(&weights, ctx)? else { return Ok(Outcome::TooWide) };
    let top = width.and_then(|width| Some(degrees.iter().max()? - width));
    drop(degrees);
    from_corner(division, (&weights, term), top, budget, ctx)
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
    let divisor = Poly::owned(placed(b, &near)?.with_degrees(1..i64::MAX, grading, ctx)?, ctx)?;
    let pending = Poly::owned(placed(a, &division.ranges_at(&corner)?)?.truncated(grading, ctx)?, ctx)?;
    let gap = divisor.weighted_degrees(grading, ctx)?.into_iter().min().unwrap_or(i64::MAX);
    let _held = ctx.reserve(2.0 * (divisor.bytes() + pending.bytes()))?;
    let cuts = BTreeMap::from([(u32::MAX, divisor)]);
    let mut blocks =
        Blocks { cuts, pivot: Pivot::new(b, term, ctx)?, weights: &weights, ranges, gap, budget, settings };
    match blocks.solve(pending, end, ctx)? {
        Outcome::Solved(quotient) => turned(quotient).map(Outcome::Solved),
        outcome => Ok(outcome),
    }
}

struct Blocks<'a> {
    /// The divisor over the monomial of its corner, without that term. By k, its terms below the degree 2^k.
    cuts: BTreeMap<u32, Poly>,
    pivot: Pivot,
    weights: &'a [i64],
    ranges: Ranges,
    /// The least degree of those terms.
    gap: i64,
    budget: f64,
    settings: &'a Settings,
}

impl<'a> Blocks<'a> {
    fn below(&self, bound: i64) -> Truncation<'a> {
        Truncation::Weighted(bound, bytemuck::cast_slice(self.weights))
    }

    /// The terms of the quotient below `end`, from what the lower ones leave of the dividend there.
    fn solve(&mut self, pending: Poly, end: i64, ctx: Context) -> Result<Outcome> {
        progress::checkpoint()?;
        let degrees = pending.weighted_degrees(self.below(end), ctx)?;
        let Some(start) = degrees.iter().copied().min() else { return Ok(Outcome::Solved(pending)) };
        let bits = i64::BITS - (end - start - 1).leading_zeros();
        if end - start <= self.gap {
            return Ok(self.counted(self.pivot.divide(&pending, ctx)?.map_or(Outcome::Unsolvable, Outcome::Solved)));
        } else if !self.cuts.contains_key(&bits) {
            let (_, longer) = self.cuts.range(bits..).next().expect("the whole is last");
            self.cuts.insert(bits, Poly::owned(longer.truncated(self.below(1 << bits), ctx)?, ctx)?);
        }
        if self.cuts[&bits].len() <= 4 * SHORT_TERMS {
            match self.by_recurrence(&pending, &*self.cuts[&bits].truncated(self.below(end - start), ctx)?, end, ctx)? {
                Outcome::TooWide => {}
                outcome => return Ok(self.counted(outcome)),
            }
        }

        let middle = start + (end - start) / 2;
        let half = |upper: bool| Poly::owned(pending.filter(|term| (degrees[term] >= middle) == upper, ctx)?, ctx);
        let (lower, upper) = (half(false)?, half(true)?);
        drop((pending, degrees));
        let _upper = ctx.reserve(upper.bytes())?;
        let lower = match ctx.stage(0.2, |ctx| self.solve(lower, middle, ctx))? {
            Outcome::Solved(lower) => lower,
            outcome => return Ok(outcome),
        };
        let _lower = ctx.reserve(lower.bytes())?;
        let product = ctx.stage(0.3, |ctx| multiply(&lower, &self.cuts[&bits], self.below(end), self.settings, ctx))?;
        let rest = Poly::difference(
            &upper,
            &*product.within(&self.ranges, ctx)?.with_degrees(middle..end, self.below(end), ctx)?,
            ctx,
        )?;
        drop((product, upper));
        match ctx.stage(0.5, |ctx| self.solve(rest, end, ctx))? {
            Outcome::Solved(upper) => Poly::sum(&lower.ring, &[&upper, &lower], ctx).map(Outcome::Solved),
            outcome => Ok(outcome),
        }
    }

    fn counted(&mut self, outcome: Outcome) -> Outcome {
        if let Outcome::Solved(part) = &outcome {
            self.budget -= part.bytes();
        }
        if self.budget < 0.0 { Outcome::OverBudget } else { outcome }
    }

    /// It goes in the order of terms, so the corner must be at one end of that too.
    fn by_recurrence(&self, pending: &Poly, divisor: &Poly, end: i64, ctx: Context) -> Result<Outcome> {
        let is_before_one = |term: usize| divisor.monomials.exponents(term).find(|&e| e != 0).is_some_and(|e| e > 0);
        let descends = !divisor.is_empty() && !is_before_one(0);
        if !(1..=SHORT_TERMS).contains(&divisor.len()) || descends == is_before_one(divisor.len() - 1) {
            return Ok(Outcome::TooWide);
        }
        let (corner, gradings) = (&vec![0; self.ranges.len()], [Some((self.weights, end)), None]);
        self.pivot.solve(
            pending,
            divisor,
            Recurrence { gradings, descends, budget: self.budget, ..Recurrence::on(&self.ranges, corner) },
            ctx,
        )
    }
}
