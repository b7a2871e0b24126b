//! One product's coefficients, from any ring to an engine and back (§3).

use super::blocked::census::visited_pairs;
use super::blocked::{Blocked, Meeting, dense};
use super::integers::IntegerProduct;
use super::planner::{Choice, Known, Method, PairCost, Planner};
use super::sample;
use super::settings::{Algorithm, Settings};
use super::shape::Shape;
use super::sums::{DoubleSums, Fixed, FloatSums, FractionSums, PairEngine, Terms, collect};
use super::transform::Load;
use crate::error::{Result, error};
use crate::kernel::context::Context;
use crate::kernel::floats::Magnitudes;
use crate::kernel::integers::Norms;
use crate::kernel::memory::Column;
use crate::kernel::system;
use crate::ring::coefficients::Coefficients::{self, Doubles, Floats, Fractions};
use crate::ring::lift::{BitRange, Descent, Lift};
use crate::ring::{Base, Ring};
use std::sync::Arc;

/// Nanoseconds for a pair of MPFR floats or of fractions apart from their limbs, and to take one
/// float to an integer or back.
const FLOAT_PAIR_COST: f64 = 40.0;
const FRACTION_PAIR_COST: f64 = 400.0;
const FLOAT_LIFT_COST: f64 = 120.0;

pub struct Job<'a> {
    pub ring: &'a Ring,
    pub shape: &'a Shape<'a>,
    /// The coefficients of the shape's terms.
    pub operands: [&'a Coefficients; 2],
    pub settings: &'a Settings,
    pub known: Known<'a>,
    /// Floats come back with this many bits in place of the ring's.
    pub precision: Option<u32>,
}

/// The engine that a job takes, and its nanoseconds on one thread.
pub struct Forecast {
    pub algorithm: Algorithm,
    pub cost: f64,
    /// Ranges of the product would each repeat much of the work.
    pub at_once: bool,
    /// The coefficients become integers, so sums of floats are exact.
    pub lifted: bool,
}

enum Route<'a> {
    Lifted([Lift<'a>; 2], Descent),
    /// The pairs, with the ring's own arithmetic.
    Direct(Choice<'a>),
}

impl<'a> Job<'a> {
    pub fn forecast(&self, ctx: Context) -> Result<Forecast> {
        let route = self.route(ctx)?;
        let lifted = matches!(route, Route::Lifted(..));
        let choice = match route {
            Route::Direct(choice) => choice,
            Route::Lifted(lifts, _) => self.integers(&lifts, ctx)?.choose(self.settings.algorithm, self.known, ctx)?,
        };
        let at_once = choice.algorithm().transforms() || matches!(choice.method, Method::Series(_));
        Ok(Forecast { algorithm: choice.algorithm(), cost: choice.cost, at_once, lifted })
    }

    /// The product's terms. Some may be zero, unless [`Self::is_reduced`].
    pub fn run(&self, ctx: Context) -> Result<Terms<Coefficients>> {
        match self.route(ctx)? {
            Route::Lifted(lifts, descent) => {
                let product = self.integers(&lifts, ctx)?;
                let _lifts = ctx.reserve(lifts.iter().map(Lift::bytes).sum())?;
                let (keys, values) = match (&self.shape.span, self.settings.algorithm) {
                    (Some(span), Algorithm::Auto) => product.in_span(span, ctx)?,
                    (_, forced) => product.run(product.choose(forced, self.known, ctx)?, self.known, ctx)?,
                };
                let _terms = ctx.reserve((keys.footprint() + values.footprint()) as f64)?;
                Ok((keys, descent.apply(self.ring, values, self.precision, ctx)?))
            }
            Route::Direct(Choice { method: Method::Series(degree), .. }) => {
                let [Doubles(a), Doubles(b)] = self.operands else { unreachable!("only doubles take this route") };
                let _held = ctx.reserve(dense::bytes(self.shape, degree))?;
                let operands = match self.placed() {
                    Some(operands) => operands,
                    None => self.place(dense::Operands::new(self.shape, degree, [a, b], ctx)?),
                };
                operands.multiply(self.shape, ctx).map(|(keys, values)| (keys, Doubles(values)))
            }
            Route::Direct(Choice { method: Method::Table(table), .. }) => self.direct(table, 0, ctx),
            Route::Direct(Choice { method, .. }) => {
                let (meeting, ctx) = match &method {
                    Method::Blocked(meeting) => (meeting, ctx),
                    _ => (&Meeting::Sorted, ctx.serial()),
                };
                let (shape, left) = (self.shape, Planner::left(self.shape));
                self.direct(
                    &Blocked {
                        shape,
                        left,
                        square: false,
                        meeting,
                        pair_cost: self.direct_cost().total(shape, meeting),
                    },
                    left,
                    ctx,
                )
            }
        }
    }

    /// Whether engines leave no zero coefficients in this ring.
    pub fn is_reduced(ring: &Ring) -> bool {
        ring.degree() == 1 && ring.base().precision().is_none()
    }

    /// The operands as an earlier part left them.
    fn placed(&self) -> Option<Arc<dense::Operands>> {
        if let Known::Part(slot) = self.known { slot.get() } else { None }
    }

    /// Leaves the operands to later parts.
    fn place(&self, operands: dense::Operands) -> Arc<dense::Operands> {
        let operands = Arc::new(operands);
        if let Known::Part(slot) = self.known {
            slot.set(operands.clone());
        }
        operands
    }

    fn integers<'l>(&'l self, lifts: &'l [Lift; 2], ctx: Context) -> Result<IntegerProduct<'l>> {
        let reducer = Descent::reducer(self.ring);
        let prime = self.ring.prime().and(reducer.word());
        IntegerProduct::new(self.shape, [&lifts[0].integers, &lifts[1].integers], reducer, prime, ctx)
    }

    fn route(&self, ctx: Context) -> Result<Route<'a>> {
        let planner = Planner {
            shape: self.shape,
            forced: self.settings.algorithm,
            known: self.known,
            ctx: choosing(self.ring, ctx),
        };
        let sums = match self.operands {
            [Doubles(a), Doubles(b)] if self.placed().is_none() => DoubleRange::of([a, b], ctx),
            _ => DoubleRange::Finite,
        };
        let choose = || match self.operands {
            [Doubles(_), _] => planner.doubles(sums == DoubleRange::Finite),
            _ => planner.pairs(self.direct_cost()),
        };
        let mut direct = None;
        let lifts = match self.ring.base().precision() {
            Some(precision) => self.lift_floats(
                precision,
                sums == DoubleRange::MayOverflow,
                || direct.insert(choose()).cost,
                &planner,
                ctx,
            )?,
            None => self.lift_exact(ctx)?,
        };
        let Some([mut a, mut b]) = lifts else { return Ok(Route::Direct(direct.unwrap_or_else(choose))) };
        let descent = Descent::prepare(self.ring, &mut a, &mut b, ctx)?;
        Ok(Route::Lifted([a, b], descent))
    }

    /// Clears denominators, unless the common one is far larger than those of the product (§3.4).
    fn lift_exact(&self, ctx: Context) -> Result<Option<[Lift<'a>; 2]>> {
        let mut growth = f64::INFINITY;
        if self.operands.iter().any(|operand| matches!(operand, Fractions(_))) && !self.settings.algorithm.transforms()
        {
            // A term's denominator grows with the pairs that meet in it.
            let pairs = visited_pairs(self.shape);
            growth = 2.0
                * (pairs / sample::output_terms(self.shape, pairs, ctx)?.min(super::region::size(self.shape))).max(1.0);
        }
        let Some(a) = Lift::exact(self.operands[0], growth, ctx)? else { return Ok(None) };
        Ok(Lift::exact(self.operands[1], growth, ctx)?.map(|b| [a, b]))
    }

    /// Floats become integers if the user gave a discrepancy, or if their sums might overflow on the way, or else if
    /// a transform gains by it (§3.3).
    fn lift_floats(
        &self,
        precision: u32,
        may_overflow: bool,
        direct_cost: impl FnOnce() -> f64,
        planner: &Planner,
        ctx: Context,
    ) -> Result<Option<[Lift<'a>; 2]>> {
        let (forced, discrepancy) = (self.settings.algorithm.transforms(), self.settings.discrepancy);
        let mut budget = f64::INFINITY;
        if !forced && discrepancy.is_none() && !may_overflow && !self.settings.exact_sums {
            budget = direct_cost() - 3.0 * FLOAT_LIFT_COST * self.shape.terms_in();
            if budget <= 0.0 || self.settings.algorithm != Algorithm::Auto {
                return Ok(None);
            }
        }
        let [Some(a), Some(b)] = self.operands.map(BitRange::of) else {
            let algorithm = self.settings.algorithm;
            return if forced {
                Err(error!(Unsupported, "the {algorithm} engine cannot multiply NaN or infinite coefficients"))
            } else {
                Ok(None)
            };
        };
        let ranges =
            [a, b].map(|range| discrepancy.map_or(range, |eta| range.top(u64::from(precision) + u64::from(eta))));
        if budget.is_finite() {
            let load =
                Load::new([0, 1].map(|side| Norms::uniform(ranges[side].bits(), self.shape.len(side))), None, false);
            // Nor may it see the processor.
            if (Planner { ctx: planner.ctx.portable(), ..*planner }).transform(&load, budget)?.is_none() {
                return Ok(None);
            }
        }
        Ok(Some([
            Lift::fixed_point(self.operands[0], ranges[0], ctx)?,
            Lift::fixed_point(self.operands[1], ranges[1], ctx)?,
        ]))
    }

    fn direct_cost(&self) -> PairCost {
        match *self.ring.base() {
            Base::Doubles => PairCost::DOUBLES,
            Base::Floats(bits) => PairCost::of_numbers(FLOAT_PAIR_COST, f64::from(bits) / 64.0, f64::from(bits) / 64.0),
            _ => PairCost::of_numbers(FRACTION_PAIR_COST * self.ring.degree().pow(2) as f64, 1.0, 1.0),
        }
    }

    fn direct(&self, engine: &impl PairEngine, left: usize, ctx: Context) -> Result<Terms<Coefficients>> {
        // One thread must not take the address space that another has just made sure of for GMP.
        let ctx = if !matches!(self.operands[0], Doubles(_)) && system::is_confined() { ctx.serial() } else { ctx };
        match (self.operands[left], self.operands[1 - left]) {
            (Doubles(left), Doubles(right)) => {
                let (keys, values) =
                    collect(|out| engine.run_fixed(&Fixed { accumulator: DoubleSums, left, right }, out, ctx))?;
                Ok((keys, Doubles(values)))
            }
            (Floats(left), Floats(right)) => {
                let sums = FloatSums { left, right, precision: left[0].prec() };
                let (keys, numbers) = collect(|out| engine.run(&sums, out, ctx))?;
                Ok((keys, Floats(numbers.values)))
            }
            (left, right) => {
                let sums = FractionSums {
                    left: &left.fractions(ctx)?,
                    right: &right.fractions(ctx)?,
                    extension: self.ring.extension(),
                };
                let (keys, numbers) = collect(|out| engine.run(&sums, out, ctx))?;
                Ok((keys, Fractions(numbers.values).compact(ctx)?))
            }
        }
    }
}

/// The context for choosing a route. That changes how doubles round, so they go by the operands alone, and fail if
/// their route does not fit the memory.
pub fn choosing<'a>(ring: &Ring, ctx: Context<'a>) -> Context<'a> {
    if *ring.base() == Base::Doubles { ctx.reproducible() } else { ctx.serial() }
}

/// What sums of products of two lists of doubles can come to.
#[derive(Clone, Copy, PartialEq)]
enum DoubleRange {
    Finite,
    MayOverflow,
    /// An operand has an infinity or a NaN.
    NotFinite,
}

impl DoubleRange {
    /// It also notes if a product may leave the normal range.
    fn of(operands: [&[f64]; 2], ctx: Context) -> Self {
        let [a, b] = operands.map(|values| {
            ctx.isa.vectorize(
                #[inline(always)]
                || Magnitudes::of(values),
            )
        });
        let is_bounded = (a.greatest * b.greatest * 2.0 * operands[0].len().min(operands[1].len()) as f64).is_finite();
        let are_finite = a.greatest.is_finite() && b.greatest.is_finite();
        if a.least * b.least < f64::MIN_POSITIVE || (are_finite && !is_bounded) {
            ctx.floats().note_lost_double();
        }
        match (are_finite, is_bounded) {
            (true, true) => Self::Finite,
            (true, false) => Self::MayOverflow,
            (false, _) => Self::NotFinite,
        }
    }
}
