//! A problem with integer coefficients: its first choice of engine, and the next if that one fails.

use super::costs::{PairCost, SPAN_PAIR_COST, SPAN_TERM_COST};
use super::method::{Choice, Method};
use super::planner::Planner;
use super::purpose::Purpose;
use super::settings::Algorithm;
use super::slabs;
use crate::arith::integers::Integers;
use crate::engine::pairs::blocked::Grouping;
use crate::engine::pairs::sums::Width;
use crate::error::Result;
use crate::ring::limits::check_integer_memory;
use crate::shape::Shape;
use crate::shape::bounds::CoefficientBounds;
use crate::sys::context::Context;

/// A square of fewer terms does not pay for doubling its coefficients.
const HALVED_TERMS: usize = 24;
/// Arrays and hash tables can only be what broke a limit that is below this many bytes for each thread, and for each
/// term of the operands. Above it, the result is too large, and sorting would fail too.
const TIGHT_BYTES: f64 = 8e6;
const TIGHT_BYTES_PER_TERM: f64 = 1e3;

#[derive(Clone, Copy)]
pub struct IntegerProblem<'a> {
    pub shape: &'a Shape<'a>,
    pub operands: [&'a Integers; 2],
    pub bounds: CoefficientBounds,
}

/// Why an engine gave no result.
#[derive(Clone, Copy, PartialEq)]
pub enum Failure {
    /// Its random search had no luck, or a given support lacks a term.
    GaveUp,
    OutOfMemory,
}

impl<'a> IntegerProblem<'a> {
    /// `prime` is one modulo which the result is wanted.
    pub fn new(shape: &'a Shape<'a>, operands: [&'a Integers; 2], prime: Option<u64>, ctx: Context) -> Result<Self> {
        // Supports are often the same, and coefficients differ at once.
        let square = !shape.is_sum()
            && (std::ptr::eq(operands[0], operands[1]) || operands[0].iter().eq(operands[1].iter()))
            && shape.factors[0].keys == shape.factors[1].keys;
        let work = operands[0].len().min(operands[1].len()) as f64;
        let norms = ctx.map(work, 0..2 - usize::from(square), |side, ctx| Ok(operands[side].norms(ctx)))?;
        let bounds = CoefficientBounds::new([norms[0], norms[norms.len() - 1]], prime, square);
        check_integer_memory(bounds.bits() as f64, ctx)?;
        Ok(Self { shape, operands, bounds })
    }

    /// Whether the pair engines visit half of the pairs of a square. They do not if doubling needs a wider kernel.
    pub fn is_halved(&self) -> bool {
        self.bounds.square && self.shape.len(0) >= HALVED_TERMS && self.bounds.norms[0].bits != 63
    }

    pub fn width(&self, halved: bool) -> Width {
        let ([a, b], terms) = (self.bounds.norms, self.shape.len(0).min(self.shape.len(1)));
        Width::of(b.bits.max(a.bits + u64::from(halved)), self.bounds.bits(), terms)
    }

    pub fn pair_cost(&self, ctx: Context) -> PairCost {
        PairCost::of_integers(&self.bounds, self.width(self.is_halved()), self.is_halved(), ctx.isa)
    }

    pub fn choose<'k>(&self, planner: &Planner<'_, 'k>) -> Result<Choice<'k>> {
        let cost = self.pair_cost(planner.ctx);
        let (Some(span), Algorithm::Auto) = (&self.shape.span, planner.forced) else {
            return planner.integers(&self.bounds, cost);
        };
        let each =
            cost.in_array.map_or_else(|| cost.total(self.shape, &Grouping::Sorted), |(_, each)| each + SPAN_PAIR_COST);
        let budget = span.pairs * cost.share * each + SPAN_TERM_COST * self.shape.terms_in();
        match slabs::best(planner, span, &self.bounds, budget)? {
            Some(choice) => Ok(choice),
            None => Planner { forced: Algorithm::Blocked, ..*planner }.pairs(cost),
        }
    }

    /// The next best choice after the `failure` of `algorithm`, if there is one. A forced engine only makes way if it
    /// gave up. `sorted` tells whether it sorted the pairs, which takes the least memory.
    pub fn choose_again<'k>(
        &self,
        planner: &mut Planner<'_, 'k>,
        (algorithm, sorted): (Algorithm, bool),
        failure: Failure,
    ) -> Result<Option<Choice<'k>>> {
        let ctx = planner.ctx;
        match (failure, planner.purpose) {
            (Failure::OutOfMemory, _) if planner.forced != Algorithm::Auto || sorted => return Ok(None),
            (Failure::OutOfMemory, _) if !algorithm.transforms() => {
                let tight = TIGHT_BYTES * ctx.threads() as f64 + TIGHT_BYTES_PER_TERM * self.shape.terms_in();
                let cost = self.shape.all_pairs() * self.pair_cost(ctx).total(self.shape, &Grouping::Sorted);
                return Ok((ctx.room() < tight).then_some(Choice { method: Method::Blocked(Grouping::Sorted), cost }));
            }
            // The plain product tells whether a term is missing, or only cancels in the ring.
            (Failure::GaveUp, Purpose::Support(_)) => planner.purpose = Purpose::OneProduct,
            _ => {
                assert!(planner.failed & algorithm.bit() == 0, "the {algorithm} engine was chosen after it failed");
                planner.failed |= algorithm.bit();
            }
        }
        planner.forced = Algorithm::Auto;
        self.choose(planner).map(Some)
    }
}
