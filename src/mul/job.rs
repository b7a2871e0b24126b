//! Runs a [`Job`], and brings its coefficients back to the ring.

use super::integers;
use crate::engine::pairs::blocked::{Blocked, Grouping};
use crate::engine::pairs::series;
use crate::engine::pairs::sums::{ComplexSums, DoubleSums, Fixed, FloatSums, FractionSums, PairEngine};
use crate::engine::terms::{Terms, collect};
use crate::error::Result;
use crate::poly::Poly;
use crate::ring::Ring;
use crate::ring::coefficients::Coefficients::{self, Doubles, Exact, Floats, Fractions};
use crate::ring::lift::Lift;
use crate::select::costs::PairCost;
use crate::select::integers::IntegerProblem;
use crate::select::job::{Job, Operands};
use crate::select::method::Method;
use crate::select::planner::Planner;
use crate::select::purpose::Purpose;
use crate::select::scaling::Scaling;
use crate::select::settings::Settings;
use crate::shape::{Cutoff, Shape};
use crate::sys::context::Context;
use crate::sys::memory::{self, Column};
use std::sync::Arc;

/// The product of two polynomials whose shape is at hand, perhaps with a range of keys.
pub fn multiply_shape(
    polys: [&Poly; 2],
    shape: &Shape,
    settings: &Settings,
    purpose: Purpose,
    ctx: Context,
) -> Result<Poly> {
    to_poly(&polys[0].ring, shape, Job::of_product(polys, shape, settings, purpose, ctx)?, settings, ctx)
}

pub fn to_poly(ring: &Ring, shape: &Shape, job: Job, settings: &Settings, ctx: Context) -> Result<Poly> {
    let _held = ctx.reserve(shape.bytes())?;
    let (mut keys, mut coefficients) = terms(ring, shape, job, settings, ctx)?;
    memory::shrink(&mut keys);
    if let Exact(values, _) = &mut coefficients {
        values.shrink();
    }
    let mut monomials = shape.monomials(keys, ctx)?;
    if let Some(scaling) = Scaling::new(ring, settings)? {
        coefficients = ring.import(scaling.apply(ring, &monomials, coefficients, true, ctx)?, ctx)?;
    }
    if ring.degree() > 1 || !ring.domain().is_exact() {
        // Reducing by the modulus of an extension, or rounding, may have left zeros.
        let _terms = ctx.reserve(8.0 * (monomials.keys.len() + monomials.len()) as f64 + coefficients.bytes())?;
        return Poly::from_sorted(ring, monomials, coefficients, ctx);
    }
    // Without zero divisors, the extreme exponents of a full product are the sums of the operands'.
    let is_full = matches!(shape.cutoff, Cutoff::None) && shape.span.is_none() && !shape.is_sum();
    if !(is_full && ring.domain().is_integral()) {
        monomials.tighten(ctx)?;
    }
    Ok(Poly::new(ring, monomials, coefficients))
}

/// Over an extension or floats, some of the terms may be zero.
pub fn terms(ring: &Ring, shape: &Shape, job: Job, settings: &Settings, ctx: Context) -> Result<Terms<Coefficients>> {
    let Job { operands, choice, purpose } = job;
    match operands {
        Operands::Lifted { lifts, bounds, lowering } => {
            let _lifts = ctx.reserve(lifts.iter().map(Lift::bytes).sum())?;
            let problem = IntegerProblem { shape, operands: [&lifts[0].integers, &lifts[1].integers], bounds };
            let planner = Planner::new(shape, settings.algorithm, purpose, ctx);
            let ((keys, values), algorithm) =
                integers::solve(problem, ring.domain().lifted_reducer(), choice.method, planner)?;
            settings.report(algorithm);
            let _terms = ctx.reserve((keys.footprint() + values.footprint()) as f64)?;
            let precision = Scaling::new(ring, settings)?.map(|scaling| scaling.precision);
            Ok((keys, lowering.apply(ring, values, precision, ctx)?))
        }
        Operands::Own(operands, cost) => {
            let (algorithm, own) =
                (choice.method.algorithm(), Own { ring, shape, operands: [&operands[0], &operands[1]] });
            own.by(choice.method, cost, purpose, ctx).inspect(|_| settings.report(algorithm))
        }
    }
}

/// Coefficients that are multiplied with the ring's own arithmetic.
struct Own<'a> {
    ring: &'a Ring,
    shape: &'a Shape<'a>,
    operands: [&'a Coefficients; 2],
}

impl Own<'_> {
    fn by(&self, method: Method, cost: PairCost, purpose: Purpose, ctx: Context) -> Result<Terms<Coefficients>> {
        let (grouping, ctx) = match &method {
            Method::Series(degree) => return self.by_series(*degree, purpose, ctx),
            Method::Table(table) => return self.by_pairs(*table, 0, ctx),
            Method::Blocked(grouping) => (grouping, ctx),
            _ => (&Grouping::Sorted, ctx.serial()),
        };
        let (shape, left) = (self.shape, self.shape.shorter_side());
        self.by_pairs(
            &Blocked { shape, left, square: false, grouping, pair_cost: cost.total(shape, grouping) },
            left,
            ctx,
        )
    }

    fn by_series(&self, degree: usize, purpose: Purpose, ctx: Context) -> Result<Terms<Coefficients>> {
        let [Doubles(a), Doubles(b)] = self.operands else { unreachable!("only doubles take this engine") };
        let _held = ctx.reserve(series::bytes(self.shape, degree))?;
        let slot = if let Purpose::Part(slot) = purpose { Some(slot) } else { None };
        let operands = match slot.and_then(|slot| slot.get()) {
            Some(operands) => operands,
            None => Arc::new(series::Operands::new(self.shape, degree, [a, b], ctx)?),
        };
        slot.inspect(|slot| slot.set(operands.clone()));
        operands.multiply(self.shape, ctx).map(|(keys, values)| (keys, Doubles(values)))
    }

    fn by_pairs(&self, engine: &impl PairEngine, left: usize, ctx: Context) -> Result<Terms<Coefficients>> {
        // The denominator of a sum may be as long as all of those in it.
        let widest = |list: &Coefficients| if let Fractions(_) = list { list.bytes() } else { list.widest_bytes() };
        let ctx = ctx.for_numbers(widest(self.operands[0]) + widest(self.operands[1]));
        match (self.operands[left], self.operands[1 - left]) {
            (Doubles(left), Doubles(right)) if self.ring.domain().is_complex() => {
                let (left, right) = (bytemuck::cast_slice(left), bytemuck::cast_slice(right));
                let (keys, values) =
                    collect(|out| engine.run_fixed(&Fixed { accumulator: ComplexSums, left, right }, out, ctx))?;
                Ok((keys, Doubles(values)))
            }
            (Doubles(left), Doubles(right)) => {
                let (keys, values) =
                    collect(|out| engine.run_fixed(&Fixed { accumulator: DoubleSums, left, right }, out, ctx))?;
                Ok((keys, Doubles(values)))
            }
            (Floats(left), Floats(right)) => {
                let sums =
                    FloatSums { left, right, precision: left[0].prec(), is_complex: self.ring.domain().is_complex() };
                let (keys, numbers) = collect(|out| engine.run(&sums, out, ctx))?;
                Ok((keys, Floats(numbers.values)))
            }
            (left, right) => {
                let (left, right) = (&left.fractions(ctx)?, &right.fractions(ctx)?);
                let sums = FractionSums { left, right, extension: self.ring.extension() };
                let (keys, numbers) = collect(|out| engine.run(&sums, out, ctx))?;
                Ok((keys, Fractions(numbers.values).compact(ctx)?))
            }
        }
    }
}
