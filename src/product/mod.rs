//! Products. One flows one way: normalise the exponents ([`shape`]), lift the coefficients ([`job`]),
//! plan ([`planner`]), run one engine, and bring the coefficients back.

mod blocked;
mod check;
mod cyclic;
mod digits;
pub mod evaluate;
mod extreme;
mod integers;
mod job;
mod kronecker;
pub mod model;
mod outliers;
pub mod part;
pub mod plan;
mod planner;
pub mod power;
pub mod region;
mod sample;
mod scaling;
pub mod settings;
mod shape;
mod simplex;
mod slabs;
mod split;
pub mod stream;
mod sums;
pub mod support;
mod tiny;
mod transform;
pub mod vandermonde;

pub use simplex::MAX_DEGREE as MAX_SIMPLEX_DEGREE;
pub use transform::without_zeros;

use crate::error::Result;
use crate::kernel::context::Context;
use crate::kernel::memory;
use crate::poly::Poly;
use crate::ring::coefficients::Coefficients;
use extreme::Reduction;
use job::{Forecast, Job};
use planner::Known;
use scaling::Scaling;
use settings::{Algorithm, Settings, Truncation};
use shape::{Cut, Normalised, Shape};
use std::borrow::Cow;

#[inline(always)]
fn allows_tiny(settings: &Settings) -> bool {
    matches!(settings.algorithm, Algorithm::Auto | Algorithm::Schoolbook)
}

pub fn multiply(a: &Poly, b: &Poly, truncation: Truncation, settings: &Settings, ctx: Context) -> Result<Poly> {
    let mut out = Poly::blank(&a.ring);
    multiply_into([a, b], truncation, settings, ctx, &mut out).map(|()| out)
}

/// `out` is a [`Poly::blank`] of the same ring. A tiny product is written in its room.
#[inline(always)]
pub fn multiply_into(
    [a, b]: [&Poly; 2],
    truncation: Truncation,
    settings: &Settings,
    ctx: Context,
    out: &mut Poly,
) -> Result<()> {
    a.ring.check_same(&b.ring)?;
    truncation.check(a.ring.nvars())?;
    if let Some(parts) = outliers::separate(a, b, truncation, settings, ctx)? {
        *out = outliers::multiply([a, b], &parts, truncation, settings, ctx)?;
    } else if !(allows_tiny(settings) && tiny::multiply([a, b], truncation, ctx, out)?) {
        *out = multiply_planned(a, b, truncation, settings, ctx)?;
    }
    Ok(())
}

#[inline(never)]
fn multiply_planned(a: &Poly, b: &Poly, truncation: Truncation, settings: &Settings, ctx: Context) -> Result<Poly> {
    match Shape::normalise([&a.monomials, &b.monomials], truncation, false, ctx)? {
        Normalised::Zero => Poly::zero(&a.ring),
        Normalised::Shape(shape) => multiply_shape([a, b], &shape, settings, Known::Nothing, ctx),
        Normalised::Extreme => match extreme::reduce(a, b, truncation, ctx)? {
            Reduction::Smaller([a, b]) => multiply(&a, &b, truncation, settings, ctx),
            Reduction::Untruncated => {
                extreme::truncate(&multiply(a, b, Truncation::None, settings, ctx)?, truncation, ctx)
            }
            Reduction::Halved([x, y]) => {
                let settings = Settings { scaling: Vec::new(), ..settings.clone() };
                extreme::join(&a.ring, &multiply(&x, &y, Truncation::None, &settings, ctx)?, truncation, ctx)
            }
        },
    }
}

/// The engine that [`multiply`] takes.
pub fn algorithm(a: &Poly, b: &Poly, truncation: Truncation, settings: &Settings, ctx: Context) -> Result<Algorithm> {
    forecast(a, b, truncation, settings, ctx).map(|forecast| forecast.algorithm)
}

fn forecast(a: &Poly, b: &Poly, truncation: Truncation, settings: &Settings, ctx: Context) -> Result<Forecast> {
    a.ring.check_same(&b.ring)?;
    truncation.check(a.ring.nvars())?;
    match outliers::separate(a, b, truncation, settings, ctx)? {
        Some(parts) => {
            forecast(outliers::small(a, &parts[0]), outliers::small(b, &parts[1]), truncation, settings, ctx)
        }
        None => forecast_whole(a, b, truncation, settings, ctx),
    }
}

fn forecast_whole(a: &Poly, b: &Poly, truncation: Truncation, settings: &Settings, ctx: Context) -> Result<Forecast> {
    let trivial = Forecast {
        algorithm: if settings.algorithm == Algorithm::Auto { Algorithm::Schoolbook } else { settings.algorithm },
        cost: 0.0,
        at_once: false,
        lifted: false,
    };
    if allows_tiny(settings)
        && let Some(cost) = tiny::cost([a, b], truncation, ctx)
    {
        return Ok(Forecast { cost, ..trivial });
    }
    match Shape::normalise([&a.monomials, &b.monomials], truncation, false, ctx)? {
        Normalised::Zero => Ok(trivial),
        Normalised::Shape(shape) => with_job([a, b], &shape, settings, Known::Nothing, ctx, |job| job.forecast(ctx)),
        Normalised::Extreme => match extreme::reduce(a, b, truncation, ctx)? {
            Reduction::Smaller([a, b]) => forecast(&a, &b, truncation, settings, ctx),
            Reduction::Untruncated => forecast(a, b, Truncation::None, settings, ctx),
            Reduction::Halved([x, y]) => {
                forecast(&x, &y, Truncation::None, &Settings { scaling: Vec::new(), ..settings.clone() }, ctx)
            }
        },
    }
}

/// Calls `work` on the coefficients of the terms that the shape kept, scaled if that is asked for.
fn with_job<R>(
    polys: [&Poly; 2],
    shape: &Shape,
    settings: &Settings,
    known: Known,
    ctx: Context,
    work: impl FnOnce(&Job) -> Result<R>,
) -> Result<R> {
    let (ring, scaling) = (&polys[0].ring, Scaling::new(&polys[0].ring, settings)?);
    let coefficients = |side: usize| -> Result<Cow<Coefficients>> {
        let (poly, mut all) = (polys[side], Cow::Borrowed(&polys[side].coefficients));
        if let Some(scaling) = &scaling {
            all = Cow::Owned(scaling.apply(ring, &poly.monomials, all.select(0..all.len())?, false, ctx)?);
        }
        match &shape.factors[side].kept {
            Some(kept) => ctx
                .afford(2.0 * all.bytes())
                .and_then(|()| all.select_terms(kept.iter().copied(), ring.degree()))
                .map(Cow::Owned),
            None => Ok(all),
        }
    };
    let (a, b) = (coefficients(0)?, coefficients(1)?);
    work(&Job { ring, shape, operands: [&a, &b], settings, known, precision: scaling.map(|scaling| scaling.precision) })
}

fn multiply_shape(polys: [&Poly; 2], shape: &Shape, settings: &Settings, known: Known, ctx: Context) -> Result<Poly> {
    let (ring, _held) = (&polys[0].ring, ctx.reserve(shape.bytes())?);
    let (mut keys, mut coefficients) = with_job(polys, shape, settings, known, ctx, |job| job.run(ctx))?;
    memory::shrink(&mut keys);
    if let Coefficients::Exact(values, _) = &mut coefficients {
        values.shrink();
    }
    let mut monomials = shape.monomials(keys, ctx)?;
    if let Some(scaling) = Scaling::new(ring, settings)? {
        coefficients = ring.import(scaling.apply(ring, &monomials, coefficients, true, ctx)?, ctx)?;
    }
    if !Job::is_reduced(ring) {
        let _terms = ctx.reserve(8.0 * (monomials.keys.len() + monomials.len()) as f64 + coefficients.bytes())?;
        return Poly::from_sorted(ring, monomials, coefficients, ctx);
    }
    // Over a domain, the extreme exponents of a full product are the sums of the operands'.
    if !(ring.is_domain() && matches!(shape.cut, Cut::None) && shape.span.is_none()) {
        monomials.tighten(ctx)?;
    }
    Ok(Poly::new(ring, monomials, coefficients))
}
