//! Chooses the engine for a shape. The cheapest that fits the memory wins. Engines are priced in the order of what
//! pricing them costs, and only while they can still win.

use super::costs::*;
use super::grouping;
use super::method::{Choice, Method};
use super::purpose::Purpose;
use super::settings::Algorithm;
use crate::arith::crt::{self, Basis};
use crate::arith::integers::Norms;
use crate::engine::pairs::blocked::Grouping;
use crate::engine::pairs::series;
use crate::engine::pairs::sums::PairEngine;
use crate::engine::transform::kronecker::LineLayout;
use crate::engine::transform::scheme::Estimate;
use crate::engine::transform::simplex::Slicing;
use crate::engine::transform::{check, cyclic, digits};
use crate::error::{Error, Result, error};
use crate::shape::bounds::CoefficientBounds;
use crate::shape::census::visited_pairs;
use crate::shape::{Cutoff, Shape, sample};
use crate::sys::context::Context;
use crate::sys::system;
use std::cell::OnceCell;

/// The share of the best cost so far that sampling may take.
const SAMPLING_SHARE: f64 = 0.02;
/// Coefficients too large for Chinese remaindering are cut into digits of this many bits.
pub const DIGIT_BITS: usize = 440;
/// Or of this many, if fewer digits make up for more primes.
const LONG_DIGIT_BITS: usize = 645;

pub fn too_large(algorithm: Algorithm) -> Error {
    error!(
        Unsupported,
        "this product's exponents are too spread out, or its terms too many, for the {algorithm} engine"
    )
}

#[derive(Clone, Copy)]
pub struct Planner<'a, 'k> {
    pub shape: &'a Shape<'a>,
    pub forced: Algorithm,
    pub purpose: Purpose<'k>,
    /// A bit for each [`Algorithm`] that was tried and failed.
    pub failed: u32,
    /// Threads narrow the choice only where the result does not depend on it.
    pub ctx: Context<'a>,
}

impl<'a, 'k> Planner<'a, 'k> {
    pub fn new(shape: &'a Shape<'a>, forced: Algorithm, purpose: Purpose<'k>, ctx: Context<'a>) -> Self {
        Self { shape, forced, purpose, failed: 0, ctx }
    }

    /// The best way to visit the pairs.
    pub fn pairs(&self, cost: PairCost) -> Result<Choice<'k>> {
        self.visiting(visited_pairs(self.shape), cost)
    }

    /// The same for doubles. Only `finite` ones can be a dense series.
    pub fn doubles(&self, finite: bool) -> Result<Choice<'k>> {
        let series = series::price(self.shape).filter(|_| finite && self.allows(Algorithm::Blocked));
        let pairs = visited_pairs(self.shape);
        match series.map(|(degree, cost)| Choice { method: Method::Series(degree), cost }) {
            // Any other method takes at least a nanosecond a pair.
            Some(choice) if choice.cost < pairs => Ok(choice),
            series => Ok(self.visiting(pairs, PairCost::DOUBLES)?.or(series)),
        }
    }

    fn visiting(&self, pairs: f64, cost: PairCost) -> Result<Choice<'k>> {
        match self.purpose {
            Purpose::Prepared { table: Some(table), .. } => {
                Ok(Choice { method: Method::Table(table), cost: table.pairs() * cost.sorted })
            }
            _ => grouping::best(self.shape, self.forced, pairs, cost),
        }
    }

    /// Only the pair engines know which terms of a sum's factors belong together.
    fn allows(&self, algorithm: Algorithm) -> bool {
        let is_able = !(algorithm.transforms() && self.shape.is_sum());
        is_able && [algorithm, Algorithm::Auto].contains(&self.forced) && self.failed & algorithm.bit() == 0
    }

    /// The best engine for integers.
    pub fn integers(&self, bounds: &CoefficientBounds, pairs: PairCost) -> Result<Choice<'k>> {
        if self.forced.transforms() {
            return self.transform(bounds, f64::INFINITY)?.ok_or_else(|| too_large(self.forced));
        }
        if self.forced != Algorithm::Auto || matches!(self.purpose, Purpose::Prepared { .. }) {
            let choice = self.pairs(pairs)?;
            return Ok(self.transform(bounds, choice.cost)?.unwrap_or(choice));
        }
        // Choosing a window reads the operands again, which a clear winner makes needless.
        let all = visited_pairs(self.shape);
        let dense = self.dense_transform(bounds, all * pairs.share * pairs.total(self.shape, &Grouping::Sorted))?;
        let (floor, terms) = (grouping::least_cost(self.shape, all, pairs), OnceCell::new());
        let best = match dense {
            Some(choice) if choice.cost < floor => choice,
            dense => match self.cyclic(bounds, floor, &terms)? {
                Some(choice) if choice.cost < floor => return Ok(choice),
                _ => self.visiting(all, pairs)?.or(dense),
            },
        };
        let cyclic = self.cyclic(bounds, best.cost, &terms)?;
        Ok(best.or(cyclic))
    }

    /// The best transform engine that may be used, if one costs less than `budget`.
    pub fn transform(&self, bounds: &CoefficientBounds, budget: f64) -> Result<Option<Choice<'k>>> {
        let dense = self.dense_transform(bounds, budget)?;
        let budget = dense.as_ref().map_or(budget, |choice| choice.cost);
        Ok(self.cyclic(bounds, budget, &OnceCell::new())?.filter(|choice| choice.cost < budget).or(dense))
    }

    /// The same, apart from the cyclic engine, whose price takes sampling.
    fn dense_transform(&self, bounds: &CoefficientBounds, budget: f64) -> Result<Option<Choice<'k>>> {
        let (shape, terms_in) = (self.shape, self.shape.terms_in());
        // No transform is cheaper than reading its operands and writing as many terms.
        let primes = if bounds.prime.is_some() { 1 } else { Basis::primes_for(bounds.log_bound()) };
        let least = UNPLANNED + terms_in * (6.0 + 6.0 * primes as f64);
        if matches!(self.forced, Algorithm::Schoolbook | Algorithm::Blocked) || shape.is_sum() || budget < least {
            return Ok(None);
        }
        let huge = bounds.bits() > crt::MAX_BITS;
        if self.forced.transforms() && self.forced != Algorithm::Kronecker && huge {
            return Ok(Some(Choice { method: Method::Digits(self.forced, DIGIT_BITS), cost: 0.0 }));
        }
        if let (Purpose::Prepared { transform, .. }, false) = (self.purpose, huge) {
            return Ok(transform.filter(|prepared| self.failed & prepared.0.bit() == 0).and_then(|prepared| {
                self.priced(Method::Prepared(prepared), &prepared.1.estimate, bounds, 0.0, budget)
            }));
        }
        if matches!(self.forced, Algorithm::Vandermonde | Algorithm::VandermondeCrt | Algorithm::VandermondePrime) {
            return Ok(Some(Choice { method: Method::Vandermonde(self.forced), cost: 0.0 }));
        }
        let mut best = Choice { method: Method::Schoolbook, cost: budget };
        if let Some(line) = LineLayout::choose(shape).filter(|_| self.allows(Algorithm::Kronecker)) {
            for bits in [DIGIT_BITS, LONG_DIGIT_BITS].into_iter().filter(|&bits| bounds.bits() > 4 * bits as u64) {
                best = best.or(self.in_digits(&line.estimate, bounds, bits, budget));
            }
            let line =
                if matches!(self.purpose, Purpose::Reused | Purpose::Summed) { line } else { line.only_for(bounds) };
            let estimate = line.estimate;
            best = best.or(self.priced(Method::Kronecker(line), &estimate, bounds, 0.0, budget).filter(|_| !huge));
        }
        if self.allows(Algorithm::Simplex)
            && !huge
            && let Some(slicing) = Slicing::choose(shape, bounds.prime, best.cost / primes as f64, self.ctx)?
        {
            let estimate = slicing.estimate;
            best = best.or(self.priced(Method::Simplex(Box::new(slicing)), &estimate, bounds, 0.0, budget));
        }
        Ok((best.cost < budget).then_some(best))
    }

    /// `None` if the engine is over `budget`, or does not fit the memory; or, when it is forced, this machine.
    fn priced(
        &self,
        method: Method<'k>,
        estimate: &Estimate,
        bounds: &CoefficientBounds,
        extra: f64,
        budget: f64,
    ) -> Option<Choice<'k>> {
        let bytes = estimate.peak_bytes(bounds, self.shape.terms_in(), self.shape.layout.words, self.ctx);
        let once = if matches!(self.purpose, Purpose::Reused) { -estimate.setup } else { extra };
        // The simplex engine's estimate knows the lanes.
        let share = if matches!(method, Method::Simplex(_)) { 1.0 } else { self.ntt_share() };
        let cost = share * (once + estimate.cost(bounds, self.shape.terms_in()))
            - STORE_COST * estimate.support.min(self.shape.all_pairs());
        // The cost is compared first, since asking the system for its memory takes longer than a small product.
        (cost < budget && self.fits(bytes)).then_some(Choice { method, cost })
    }

    fn ntt_share(&self) -> f64 {
        if self.ctx.isa.lanes() > PRICED_LANES { WIDE_NTT_SHARE } else { 1.0 }
    }

    fn fits(&self, bytes: f64) -> bool {
        if self.forced == Algorithm::Auto { self.ctx.fits(bytes) } else { bytes <= system::physical() as f64 }
    }

    /// Kronecker's line with the digits of the coefficients innermost.
    fn in_digits(&self, line: &Estimate, bounds: &CoefficientBounds, bits: usize, budget: f64) -> Option<Choice<'k>> {
        let counts = bounds.norms.map(|norms| digits::count(norms.bits, bits) as f64);
        let (places, terms_in) = (counts[0] + counts[1] - 1.0, self.shape.terms_in() * counts[0].max(counts[1]));
        let digits = CoefficientBounds::new(
            [0, 1].map(|side| Norms::uniform(bits as u64, self.shape.len(side) * counts[side] as usize)),
            None,
            false,
        );
        let estimate = Estimate {
            setup: line.setup * places + 60.0 * (terms_in + line.support * places),
            per_prime: line.per_prime * places * (1.0 + places.log2() / 20.0),
            support: line.support * places,
            bytes: line.bytes * places,
            ..*line
        };
        let cost = self.ntt_share() * estimate.cost(&digits, terms_in);
        let fits = places > 8.0
            && cost < budget
            && !matches!(self.purpose, Purpose::Reused)
            && self.fits(estimate.peak_bytes(&digits, terms_in, self.shape.layout.words, self.ctx));
        fits.then_some(Choice { method: Method::Digits(Algorithm::Kronecker, bits), cost })
    }

    /// `terms` keeps the sampled size of the product for a second pricing.
    fn cyclic(&self, bounds: &CoefficientBounds, budget: f64, terms: &OnceCell<f64>) -> Result<Option<Choice<'k>>> {
        let (shape, threads) = (self.shape, self.ctx.threads() as f64);
        let allowed = self.allows(Algorithm::Cyclic) && !matches!(self.purpose, Purpose::Prepared { .. });
        if !allowed || bounds.bits() > crt::MAX_BITS || budget < CYCLIC_LEAST + CYCLIC_LEAST_PER_TERM * shape.terms_in()
        {
            return Ok(None);
        }
        let price = |terms: f64, given: bool| {
            let (estimate, bounds) = (
                cyclic::estimate(shape, terms),
                CoefficientBounds { prime: bounds.prime.filter(|_| !given), ..*bounds },
            );
            let searched = if given { terms } else { cyclic::discover::searched_terms(shape, terms) };
            let search = if given {
                check::cost(&shape.layout, terms + shape.terms_in(), bounds.bits())
            } else {
                cyclic::discover::cost(shape, searched)
            };
            let feasible = || terms <= cyclic::MAX_TERMS && (given || self.fits(cyclic::discover::bytes(shape, terms)));
            let choice =
                self.priced(Method::Cyclic(terms), &estimate, &bounds, search, budget).filter(|_| feasible())?;
            Some(Choice { cost: choice.cost * (1.0 + CYCLIC_SERIAL_SHARE * (threads - 1.0)), ..choice })
        };
        if let (Purpose::Support(support), Cutoff::None) = (self.purpose, &shape.cutoff) {
            return Ok(price(shape.view(support).len() as f64, true));
        }
        if price(shape.terms_in(), false).is_none_or(|choice| choice.cost > budget) {
            return Ok(None);
        }
        let sampled = match terms.get() {
            Some(&known) => known,
            None => sample::output_terms(shape, SAMPLING_SHARE * budget, self.ctx)?,
        };
        Ok(price(*terms.get_or_init(|| sampled), false))
    }
}
