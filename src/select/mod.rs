//! The one place that chooses. [`select`] turns a [`Problem`] into a [`Strategy`], which `mul` then follows.

pub mod costs;
pub mod flint;
pub mod grouping;
pub mod integers;
pub mod job;
pub mod method;
pub mod outliers;
pub mod planner;
pub mod purpose;
pub mod route;
pub mod scaling;
pub mod settings;
mod slabs;
pub mod sums;
mod tiny;

use crate::engine::pairs::tiny::Route;
use crate::engine::pairs::tiny::univariate::Univariate;
use crate::error::Result;
use crate::poly::layout::Layout;
use crate::poly::truncation::Truncation;
use crate::poly::{Poly, extreme};
use crate::shape::problem::Problem;
use crate::shape::{Normalised, Shape};
use crate::sys::context::Context;
use crate::sys::memory::Short;
use job::Job;
use purpose::Purpose;
use settings::{Algorithm, Settings};
use std::borrow::Cow;

/// How a problem is solved. Where it comes down to other problems, those get strategies of their own.
pub enum Strategy<'a> {
    /// No term survives.
    Zero,
    /// Products of a few microseconds, with their nanoseconds.
    Univariate(Univariate<'a>, f64),
    Tiny(Route<'a>, f64),
    /// One engine takes all pairs of terms, of one product or of all summands.
    Whole(Box<(Shape<'a>, Job<'a>)>),
    /// One transform serves all summands.
    Shared(Box<sums::Shared<'a>>),
    /// Each summand is a product of its own.
    OneByOne,
    /// The few terms with huge coefficients are multiplied apart from the others.
    Split(Box<outliers::Parts>),
    /// Exponents or degrees of some pairs outgrow a word.
    Extreme(Box<Rewriting<'a>>),
}

/// What a product with extreme exponents comes down to.
#[expect(clippy::large_enum_variant, reason = "a strategy holds it in a box")]
pub enum Rewriting<'a> {
    /// The same truncated product, of fewer terms.
    Smaller([Cow<'a, Poly>; 2]),
    /// The full product, to be truncated afterwards.
    Untruncated,
    /// The full product of [`extreme::halve`], since the exponents of this variable may overflow.
    Halved(usize),
}

/// Lets a tiny product do without allocations.
pub struct Workspace<'a> {
    /// It becomes the layout of the result of a [`Strategy::Tiny`].
    pub layout: &'a mut Layout,
    pub scratch: &'a mut Short<u64, 256>,
}

#[inline(always)]
pub fn select<'a>(
    problem: Problem<'a>,
    settings: &Settings,
    workspace: Workspace<'a>,
    ctx: Context,
) -> Result<Strategy<'a>> {
    let (&[a], &[b]) = (problem.left, problem.right) else { return sums::select(problem, settings, true, ctx) };
    match outliers::separate(a, b, problem.truncation, settings, ctx)? {
        Some(parts) => Ok(Strategy::Split(parts)),
        None => select_unsplit([a, b], problem.truncation, settings, workspace, ctx),
    }
}

#[inline(always)]
fn select_unsplit<'a>(
    operands: [&'a Poly; 2],
    truncation: Truncation,
    settings: &Settings,
    workspace: Workspace<'a>,
    ctx: Context,
) -> Result<Strategy<'a>> {
    if matches!(settings.algorithm, Algorithm::Auto | Algorithm::Schoolbook)
        && let Some(strategy) = tiny::select(operands, truncation, workspace, ctx)
    {
        return Ok(strategy);
    }
    select_by_shape(operands, truncation, settings, ctx)
}

#[inline(never)]
fn select_by_shape<'a>(
    [a, b]: [&'a Poly; 2],
    truncation: Truncation,
    settings: &Settings,
    ctx: Context,
) -> Result<Strategy<'a>> {
    Ok(match Shape::normalise([&a.monomials, &b.monomials], truncation, false, ctx)? {
        Normalised::Zero => Strategy::Zero,
        Normalised::Shape(shape) => {
            let _held = ctx.reserve(shape.bytes())?;
            let job = Job::of_product([a, b], &shape, settings, Purpose::OneProduct, ctx)?;
            Strategy::Whole(Box::new((*shape, job)))
        }
        Normalised::Extreme => {
            let live = [extreme::live_terms(a, b, truncation, ctx)?, extreme::live_terms(b, a, truncation, ctx)?];
            Strategy::Extreme(Box::new(if live[0].len() + live[1].len() < a.len() + b.len() {
                Rewriting::Smaller(live)
            } else {
                Layout::of_product(a.layout(), b.layout()).map_or_else(Rewriting::Halved, |_| Rewriting::Untruncated)
            }))
        }
    })
}

/// The engine that does most of a product's work, and its nanoseconds on one thread.
pub struct Forecast {
    pub algorithm: Algorithm,
    pub cost: f64,
}

/// Selects a strategy for a product, and does not run it.
pub fn forecast(operands: [&Poly; 2], truncation: Truncation, settings: &Settings, ctx: Context) -> Result<Forecast> {
    let workspace = Workspace { layout: &mut Layout::new(Vec::new()), scratch: &mut Short::new() };
    select(Problem::product(&operands, truncation)?, settings, workspace, ctx)?
        .forecast(operands, truncation, settings, ctx)
}

fn forecast_unsplit(
    operands: [&Poly; 2],
    truncation: Truncation,
    settings: &Settings,
    ctx: Context,
) -> Result<Forecast> {
    let workspace = Workspace { layout: &mut Layout::new(Vec::new()), scratch: &mut Short::new() };
    select_unsplit(operands, truncation, settings, workspace, ctx)?.forecast(operands, truncation, settings, ctx)
}

impl Strategy<'_> {
    fn forecast(
        self,
        [a, b]: [&Poly; 2],
        truncation: Truncation,
        settings: &Settings,
        ctx: Context,
    ) -> Result<Forecast> {
        let algorithm = if settings.algorithm == Algorithm::Auto { Algorithm::Schoolbook } else { settings.algorithm };
        match self {
            Self::Zero => Ok(Forecast { algorithm, cost: 0.0 }),
            Self::Univariate(_, cost) | Self::Tiny(_, cost) => Ok(Forecast { algorithm, cost }),
            Self::Whole(whole) => {
                Ok(Forecast { algorithm: whole.1.choice.method.algorithm(), cost: whole.1.choice.cost })
            }
            Self::Split(parts) => {
                forecast([outliers::small(a, &parts[0]), outliers::small(b, &parts[1])], truncation, settings, ctx)
            }
            Self::Extreme(rewriting) => match *rewriting {
                Rewriting::Smaller([a, b]) => forecast([&a, &b], truncation, settings, ctx),
                Rewriting::Untruncated => forecast([a, b], Truncation::None, settings, ctx),
                Rewriting::Halved(_) => {
                    forecast(extreme::halve([a, b], ctx)?.each_ref(), Truncation::None, &settings.unscaled(), ctx)
                }
            },
            Self::Shared(_) | Self::OneByOne => unreachable!("these are for several summands"),
        }
    }
}
