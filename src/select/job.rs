//! Whether the coefficients of a shape are lifted to integers (§3), and which engine then takes them.

use super::costs::{FLOAT_LIFT_COST, FLOAT_PAIR_COST, FRACTION_PAIR_COST, PairCost};
use super::integers::IntegerProblem;
use super::method::Choice;
use super::planner::Planner;
use super::purpose::Purpose;
use super::scaling::Scaling;
use super::settings::{Algorithm, Settings};
use crate::arith::integers::Norms;
use crate::error::{Result, error};
use crate::poly::Poly;
use crate::ring::Ring;
use crate::ring::base::Base;
use crate::ring::coefficients::Coefficients::{self, Doubles, Fractions};
use crate::ring::lift::{BitRange, Lift, Lowering};
use crate::shape::bounds::CoefficientBounds;
use crate::shape::census::visited_pairs;
use crate::shape::{Shape, region, sample};
use crate::sys::context::Context;
use crate::sys::floats::Magnitudes;
use std::borrow::Cow;

/// What is to be done with a shape.
pub struct Job<'a> {
    pub operands: Operands<'a>,
    pub choice: Choice<'a>,
    pub purpose: Purpose<'a>,
}

/// The coefficients of the shape's terms, as the engine takes them.
pub enum Operands<'a> {
    Lifted {
        lifts: [Lift<'a>; 2],
        bounds: CoefficientBounds,
        lowering: Lowering,
    },
    /// For the pair engines, with the ring's own arithmetic.
    Own([Cow<'a, Coefficients>; 2], PairCost),
}

impl<'a> Job<'a> {
    /// For the terms of two polynomials that the shape kept, scaled if that is asked for.
    pub fn of_product(
        polys: [&'a Poly; 2],
        shape: &Shape,
        settings: &Settings,
        purpose: Purpose<'a>,
        ctx: Context,
    ) -> Result<Self> {
        let (ring, scaling) = (&polys[0].ring, Scaling::new(&polys[0].ring, settings)?);
        let coefficients = |side: usize| -> Result<Cow<'a, Coefficients>> {
            let (poly, mut all) = (polys[side], Cow::Borrowed(&polys[side].coefficients));
            if let Some(scaling) = &scaling {
                all = Cow::Owned(scaling.apply(ring, &poly.monomials, all.select(0..all.len())?, false, ctx)?);
            }
            let Some(kept) = &shape.factors[side].kept else { return Ok(all) };
            ctx.check_memory(2.0 * all.bytes())?;
            all.select_terms(kept.iter().copied(), ring.degree()).map(Cow::Owned)
        };
        Self::new(ring, shape, [coefficients(0)?, coefficients(1)?], settings, purpose, ctx)
    }

    pub fn new(
        ring: &Ring,
        shape: &Shape,
        mut operands: [Cow<'a, Coefficients>; 2],
        settings: &Settings,
        purpose: Purpose<'a>,
        ctx: Context,
    ) -> Result<Self> {
        let (planner, cost) = (Planner::new(shape, settings.algorithm, purpose, choosing(ring, ctx)), own_cost(ring));
        let [mut a, mut b] = if let Some(precision) = ring.precision() {
            let is_placed = matches!(purpose, Purpose::Part(slot) if slot.get().is_some());
            let (sums, are_doubles) = match [&*operands[0], &*operands[1]] {
                [Doubles(a), Doubles(b)] if !is_placed => (DoubleRange::of([a, b], ctx), true),
                [first, _] => (DoubleRange::Finite, matches!(first, Doubles(_))),
            };
            let choice = if are_doubles && ring.degree() == 1 {
                planner.doubles(sums == DoubleRange::Finite)?
            } else {
                planner.pairs(cost)?
            };
            let must_lift = settings.discrepancy.is_some() || settings.exact_sums || sums == DoubleRange::MayOverflow;
            let bits = settings.discrepancy.map(|eta| u64::from(precision) + u64::from(eta));
            match fixed_points(&operands, bits, if must_lift { f64::INFINITY } else { choice.cost }, &planner)? {
                Some([a, b]) => [Lift::fixed_point(&operands[0], a, ctx)?, Lift::fixed_point(&operands[1], b, ctx)?],
                None => return Ok(Self { operands: Operands::Own(operands, cost), choice, purpose }),
            }
        } else if clear_denominators(&mut operands, shape, settings.algorithm, ctx)? {
            operands.map(Lift::exact)
        } else {
            return Ok(Self { choice: planner.pairs(cost)?, operands: Operands::Own(operands, cost), purpose });
        };
        let lowering = Lowering::prepare(ring, &mut a, &mut b, ctx)?;
        let problem = IntegerProblem::new(shape, [&a.integers, &b.integers], ring.domain().lifted_prime(), ctx)?;
        let (choice, bounds) = (problem.choose(&Planner { ctx, ..planner })?, problem.bounds);
        Ok(Self { operands: Operands::Lifted { lifts: [a, b], bounds, lowering }, choice, purpose })
    }
}

/// What a pair costs with the ring's own arithmetic.
fn own_cost(ring: &Ring) -> PairCost {
    match *ring.base() {
        Base::Doubles => PairCost::DOUBLES,
        Base::Floats(bits) => PairCost::of_numbers(FLOAT_PAIR_COST, f64::from(bits) / 64.0, f64::from(bits) / 64.0),
        _ => PairCost::of_numbers(FRACTION_PAIR_COST * ring.degree().pow(2) as f64, 1.0, 1.0),
    }
}

/// Puts each operand over one denominator, and tells whether it did. It does not if that would be far larger than the
/// denominators of the product (§3.4).
fn clear_denominators(
    operands: &mut [Cow<Coefficients>; 2],
    shape: &Shape,
    forced: Algorithm,
    ctx: Context,
) -> Result<bool> {
    let mut growth = f64::INFINITY;
    if operands.iter().any(|operand| matches!(**operand, Fractions(_))) && !forced.transforms() {
        // A term's denominator grows with the pairs that meet in it.
        let pairs = visited_pairs(shape);
        growth = 2.0 * (pairs / sample::output_terms(shape, pairs, ctx)?.min(region::size(shape))).max(1.0);
    }
    let mut cleared = [None, None];
    for (operand, slot) in operands.iter().zip(&mut cleared) {
        if let Fractions(values) = &**operand {
            let Some(exact) = Coefficients::cleared(values, growth, ctx)? else { return Ok(false) };
            *slot = Some(Cow::Owned(exact));
        }
    }
    operands.iter_mut().zip(cleared).for_each(|(operand, exact)| exact.into_iter().for_each(|exact| *operand = exact));
    Ok(true)
}

/// The bit positions of floats that are to become integers (§3.3), of which at most `bits` are kept. They do if a
/// transform is forced, or if one beats `own_cost`, which is infinite if they must.
fn fixed_points(
    operands: &[Cow<Coefficients>; 2],
    bits: Option<u64>,
    own_cost: f64,
    planner: &Planner,
) -> Result<Option<[BitRange; 2]>> {
    let Planner { shape, forced, .. } = *planner;
    let budget = if forced.transforms() { f64::INFINITY } else { own_cost - 3.0 * FLOAT_LIFT_COST * shape.terms_in() };
    if budget.is_finite() && (budget <= 0.0 || forced != Algorithm::Auto) {
        return Ok(None);
    }
    let ranges = match operands.each_ref().map(|operand| BitRange::of(operand)) {
        [Some(a), Some(b)] => [a, b].map(|range| bits.map_or(range, |bits| range.top(bits))),
        _ if forced.transforms() => {
            return Err(error!(Unsupported, "the {forced} engine cannot multiply NaN or infinite coefficients"));
        }
        _ => return Ok(None),
    };
    let norms = [0, 1].map(|side| Norms::uniform(ranges[side].bits(), shape.len(side)));
    // Lifting changes how floats round, so the choice must not depend on the processor.
    let portable = Planner { ctx: planner.ctx.portable(), ..*planner };
    let gains =
        budget.is_infinite() || portable.transform(&CoefficientBounds::new(norms, None, false), budget)?.is_some();
    Ok(gains.then_some(ranges))
}

/// The context for choosing an engine. That changes how doubles round, so they go by the operands alone, and fail if
/// their engine does not fit the memory.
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
