//! How a sum of products, or a product of matrices, shares its work: by one transform, by one pass over all pairs, or
//! not at all.

use super::costs::*;
use super::job::{Job, Operands};
use super::method::{Choice, Method};
use super::planner::Planner;
use super::purpose::Purpose;
use super::settings::{Algorithm, Settings};
use super::{Strategy, forecast};
use crate::arith::crt;
use crate::arith::integers::{Integers, Norms};
use crate::engine::pairs::sums::Width;
use crate::engine::transform::simplex::lanes::InLanes;
use crate::engine::transform::sums::{Entries, MatrixProduct};
use crate::error::Result;
use crate::poly::Poly;
use crate::poly::truncation::Truncation;
use crate::ring::coefficients::Coefficients;
use crate::ring::lift::{Lift, Lowering, Scale};
use crate::shape::bounds::CoefficientBounds;
use crate::shape::problem::{Matrices, Problem, Sizes};
use crate::shape::sums::Union;
use crate::shape::{Normalised, Shape};
use crate::sys::context::Context;
use crate::sys::memory;
use std::borrow::Cow;

/// A summand whose pairs take more nanoseconds than this may have a better engine of its own.
const LARGE_SUMMAND: f64 = 50_000.0;
/// From this many pairs a summand, floats go one by one with no closer look.
const LARGE_FLOAT_PAIRS: f64 = 100_000.0;
/// Operands that fill this share of their common support and width lose little by a shared transform.
const WELL_FILLED: f64 = 0.5;
/// The values of the operands that are held at once take this many bytes, or as many as those of the result. They are
/// for at most so many summands.
const BLOCK_BYTES: f64 = 2e6;
const MAX_BLOCK: usize = 32;

/// One transform for all products.
pub struct Shared<'a> {
    /// Of the two unions of supports.
    pub shape: Shape<'static>,
    pub choice: Choice<'static>,
    pub product: MatrixProduct<'a>,
    pub bounds: CoefficientBounds,
    pub lowering: Lowering,
    /// The working memory.
    pub bytes: f64,
}

/// For a problem of any number of summands.
pub fn select<'a>(problem: Problem<'a>, settings: &Settings, may_share: bool, ctx: Context) -> Result<Strategy<'a>> {
    let Problem { ring, truncation, .. } = problem;
    let is_exact = ring.domain().is_exact();
    // The shorter factor of each summand gives the rows of the pair engines.
    let summands =
        memory::try_collect(problem.summands().map(|[a, b]| Ok(if a.len() <= b.len() { [a, b] } else { [b, a] })))?;
    let pairs: f64 = summands.iter().map(|[a, b]| a.len() as f64 * b.len() as f64).sum();
    let are_apart = !is_exact && (settings.discrepancy.is_some() || pairs > LARGE_FLOAT_PAIRS * summands.len() as f64);
    if summands.len() < 2 || matches!(truncation, Truncation::PerVariable(_)) || are_apart {
        return Ok(Strategy::OneByOne);
    }
    if may_share
        && truncation == Truncation::None
        && let Some(shared) = shared(problem.as_matrices(), settings, ctx)?
    {
        return Ok(Strategy::Shared(Box::new(shared)));
    }
    let lists = |side: usize| memory::collect(summands.iter().map(|factors| &factors[side].coefficients));
    let (left, right) = (lists(0)?, lists(1)?);
    // Operands side by side, and the tables of the pair engines, must fit a limit. Doubles fail if they do not.
    let bytes: f64 = summands.iter().map(|[a, b]| a.bytes() + b.bytes()).sum();
    if settings.algorithm.transforms() || (is_exact && !ctx.fits(16.0 * bytes)) {
        return Ok(Strategy::OneByOne);
    }
    let _held = ctx.reserve(2.0 * bytes)?;
    if is_exact
        && (Coefficients::shared_denominator(&left)?.is_none() || Coefficients::shared_denominator(&right)?.is_none())
    {
        return Ok(Strategy::OneByOne);
    }
    let Some(shape) = Shape::of_sum(&summands, truncation, ctx)? else { return Ok(Strategy::OneByOne) };
    let operands = [Coefficients::concatenate(&left, ctx)?, Coefficients::concatenate(&right, ctx)?];
    let job = Job::new(ring, &shape, operands.map(Cow::Owned), settings, Purpose::OneProduct, ctx)?;
    let (cost, is_own) = (job.choice.cost, matches!(job.operands, Operands::Own(..)));
    let may_part = (is_exact || is_own) && settings.algorithm == Algorithm::Auto;
    // The choice changes how floats round, so for them it depends on neither the processor nor the free memory.
    let ctx = if is_exact { ctx } else { ctx.reproducible().portable() };
    if may_part && is_cheaper_one_by_one(summands.iter().copied(), truncation, cost / pairs, cost, settings, ctx)? {
        return Ok(Strategy::OneByOne);
    }
    Ok(Strategy::Whole(Box::new((shape, job))))
}

/// Whether separate products and their sum take less than `budget`. A small product takes `pair_cost` for each pair.
fn is_cheaper_one_by_one<'a>(
    summands: impl Iterator<Item = [&'a Poly; 2]>,
    truncation: Truncation,
    pair_cost: f64,
    budget: f64,
    settings: &Settings,
    ctx: Context,
) -> Result<bool> {
    let mut total = 0.0;
    for [a, b] in summands {
        let pairs = a.len() as f64 * b.len() as f64;
        let cost = match pairs * pair_cost {
            small @ ..LARGE_SUMMAND => small,
            _ => forecast([a, b], truncation, settings, ctx)?.cost,
        };
        let spans = a.layout().fields.iter().zip(&b.layout().fields).map(|(a, b)| a.span as f64 + b.span as f64 + 1.0);
        total += cost + (ADD_COST * pairs.min(spans.product())).min(cost);
        if total >= budget {
            return Ok(false);
        }
    }
    Ok(true)
}

/// The integers of one matrix over one denominator. `None` if that would be too large.
fn lift<'a>(entries: &[&'a Poly], ctx: Context) -> Result<Option<(Vec<Lift<'a>>, Scale)>> {
    let lists = memory::collect(entries.iter().map(|entry| &entry.coefficients))?;
    let Some(denominator) = Coefficients::shared_denominator(&lists)? else { return Ok(None) };
    let lifts = lists
        .into_iter()
        .map(|list| Ok(Lift { integers: list.numerators_over(&denominator, ctx)?, scale: Scale::default() }));
    Ok(Some((memory::try_collect(lifts)?, Scale { denominator, exponent: 0 })))
}

/// One transform for all entries, if it is the best way, or if a transform that can be shared is forced.
pub fn shared<'a>(matrices: Matrices<'a>, settings: &Settings, ctx: Context) -> Result<Option<Shared<'a>>> {
    let (Matrices { ring, sizes, entries }, forced) = (matrices, settings.algorithm);
    let can_share = matches!(forced, Algorithm::Auto | Algorithm::Kronecker | Algorithm::Simplex | Algorithm::Cyclic);
    let all = || entries[0].iter().chain(entries[1]);
    let fits = || ctx.fits(4.0 * all().map(|entry| entry.bytes()).sum::<f64>());
    if !can_share || sizes.inner == 0 || !ring.domain().is_exact() || !fits() {
        return Ok(None);
    }
    // Short operands are not worth a closer look. A pair takes at most what sorting it and multiplying its words do.
    let terms = all().map(|entry| entry.len() as f64).sum::<f64>();
    let least = PLANNING_COST + SHARED_ENTRY_COST * all().count() as f64 + SHARED_TERM_COST * terms;
    let products = matrices.weighted_products(|entry| f64::from(!entry.is_empty()));
    let word_pairs = matrices.weighted_products(|entry| entry.coefficients.bytes() / 8.0);
    if forced == Algorithm::Auto && 10.0 * word_pairs + SUMMAND_COST * products < least {
        return Ok(None);
    }
    let (Some(left), Some(right)) = (lift(entries[0], ctx)?, lift(entries[1], ctx)?) else { return Ok(None) };
    let (scale, mut lifts) = (left.1.times(&right.1), [left.0, right.0]);
    let norms = |lifts: &[Vec<Lift>; 2]| {
        lifts.each_ref().map(|side| Norms::of_any(sizes.inner, side.iter().map(|lift| lift.integers.norms(ctx))))
    };
    let mut bounds = CoefficientBounds::new(norms(&lifts), ring.domain().lifted_prime(), false);
    let lowering = Lowering { scale, digit_bits: bounds.bits() + 1 };
    if lowering.digit_bits.saturating_mul(2 * ring.degree() as u64) > crt::MAX_BITS {
        return Ok(None);
    } else if ring.degree() > 1 {
        lifts.iter_mut().flatten().try_for_each(|lift| lift.pack(ring, lowering.digit_bits, ctx))?;
        bounds.norms = norms(&lifts);
    }
    let (Some(left), Some(right)) = (Union::new(entries[0], ctx)?, Union::new(entries[1], ctx)?) else {
        return Ok(None);
    };
    let Normalised::Shape(shape) = Shape::normalise([&left.monomials, &right.monomials], Truncation::None, false, ctx)?
    else {
        return Ok(None);
    };
    let shape = shape.into_owned()?;

    let planner = Planner::new(&shape, forced, Purpose::Summed, ctx);
    let width = Width::of(bounds.norms[0].bits.max(bounds.norms[1].bits), bounds.bits(), sizes.inner * shape.len(0));
    let by_pairs = Planner { forced: Algorithm::Blocked, ..planner }
        .pairs(PairCost::of_integers(&bounds, width, false, ctx.isa))?;
    let pair_cost = by_pairs.cost / shape.all_pairs();
    let rival = pair_cost * matrices.weighted_products(|entry| entry.len() as f64)
        + products * (SUMMAND_COST + 2.0 * SUMMAND_TERM_COST * terms / all().count() as f64)
        + PLANNING_COST * sizes.outputs() as f64;
    let budget = if forced == Algorithm::Auto { rival } else { f64::INFINITY };
    let live = entries.map(|side| side.iter().filter(|entry| !entry.is_empty()).count() as f64);
    let work = Work { sizes, operands: live[0] + live[1], products };
    let Some((choice, block, bytes)) = work.best(&planner, &bounds, budget)? else { return Ok(None) };

    let limbs = |side: usize| {
        lifts[side].iter().map(|lift| lift.integers.len() as f64 * lift.integers.mean_limbs()).sum::<f64>()
    };
    let room = |side: usize| live[side] * (shape.len(side) as u64 * bounds.norms[side].bits.div_ceil(64)) as f64;
    let summands = (0..sizes.outputs()).flat_map(|output| matrices.summands(output));
    if forced == Algorithm::Auto
        && ((0..2).any(|side| limbs(side) < WELL_FILLED * room(side)) || products < 4.0)
        && is_cheaper_one_by_one(summands, Truncation::None, pair_cost, choice.cost, settings, ctx)?
    {
        return Ok(None);
    }
    let side = |side: usize, lifts: Vec<Lift<'a>>, union: Union| -> Result<Entries<'a>> {
        let integers: Vec<Cow<Integers>> = memory::collect(lifts.into_iter().map(|lift| lift.integers))?;
        Ok(Entries { integers, bits: bounds.norms[side].bits, support_len: shape.len(side), places: union.places })
    };
    let [a, b] = lifts;
    let product = MatrixProduct { sizes, entries: [side(0, a, left)?, side(1, b, right)?], block };
    Ok(Some(Shared { shape, choice, product, bounds, lowering, bytes }))
}

/// The steps of a shared transform.
struct Work {
    sizes: Sizes,
    /// Those that are not zero.
    operands: f64,
    products: f64,
}

impl Work {
    /// The cheapest transform that fits and is within `budget`, with its [`MatrixProduct::block`] and its bytes.
    fn best(
        &self,
        planner: &Planner,
        bounds: &CoefficientBounds,
        budget: f64,
    ) -> Result<Option<(Choice<'static>, usize, f64)>> {
        let (shape, ctx) = (planner.shape, planner.ctx);
        let mut best = None;
        if matches!(planner.forced, Algorithm::Auto | Algorithm::Simplex)
            && let Some(simplex) = InLanes::new(shape, bounds.prime, ctx)?
        {
            best = self.price(Method::InLanes(simplex), 0.0, planner, bounds).filter(|best| best.0.cost < budget);
        }
        let budget = best.as_ref().map_or(budget, |best| best.0.cost);
        let single = 3.0 * budget / (self.operands + self.sizes.outputs() as f64);
        let planner = Planner::new(shape, planner.forced, Purpose::Summed, ctx);
        let other =
            planner.transform(bounds, single)?.and_then(|one| self.price(one.method, one.cost, &planner, bounds));
        Ok(other.filter(|other| other.0.cost < budget).or(best))
    }

    /// `first` is the price of one product by the method, which has the search for its support.
    fn price(
        &self,
        method: Method<'static>,
        first: f64,
        planner: &Planner,
        bounds: &CoefficientBounds,
    ) -> Option<(Choice<'static>, usize, f64)> {
        let (Planner { shape, ctx, .. }, Sizes { rows, columns, .. }) = (*planner, self.sizes);
        let (estimate, outputs) = (method.estimate(shape)?, self.sizes.outputs() as f64);
        let (primes, group) =
            (estimate.primes(bounds), if let Method::InLanes(_) = method { ctx.isa.lanes() } else { 1 });
        let share = if let Method::Simplex(_) = method { SLICED_SHARE } else { POINTWISE_SHARE };
        let transforms = self.operands + (outputs / group as f64).ceil() * group as f64;
        let bits = bounds.norms[0].bits.max(bounds.norms[1].bits);
        let terms_in = self.operands * shape.terms_in() / 2.0;
        let cost = first.max(estimate.setup + crt::Basis::setup_cost(primes))
            + estimate.modular_cost(bounds) * ((1.0 - share) * transforms / 3.0 + share * self.products)
            + self.operands * SHARED_ENTRY_COST
            + terms_in * crt::Basis::reduction_cost(bits, primes)
            + outputs * estimate.support * (crt::Basis::reconstruction_cost(primes) - STORE_COST);
        // An estimate's memory is that of three sets of values.
        let (values, lines) = (estimate.bytes / 3.0, (rows + columns) as f64);
        let least = group.div_ceil(rows.min(columns));
        let block = (((BLOCK_BYTES / values).max(outputs) / lines) as usize).clamp(least, MAX_BLOCK) / least * least;
        let held = outputs + lines * block.min(self.sizes.inner) as f64 + (3 * group * ctx.threads()) as f64;
        let results = outputs * (16.0 * estimate.support * (primes + shape.layout.words) as f64 + 256.0);
        let bytes = 1.5 * values * held + results + terms_in * (4 + 8 * primes) as f64;
        ctx.fits(bytes).then_some((Choice { method, cost }, block, bytes))
    }
}
