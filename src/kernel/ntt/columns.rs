//! Short truncated transforms of one polynomial in each lane. The points are the same at every length,
//! so the first k values fix a polynomial of k coefficients.

use super::butterflies::across_vectors;
use super::truncated::{Passes, Step, apply};
use super::{MIN_SIZE, Ntt};
use crate::error::Result;
use crate::kernel::context::Context;
use crate::kernel::memory::Padded;
use crate::kernel::modular::{Field, Prime};
use crate::kernel::simd::{Isa, Lanes, MAX_LANES, with_lanes};
use std::sync::Arc;

pub struct Columns(Arc<Ntt>);

impl Columns {
    /// The power of two that must divide p − 1, for up to `points` values.
    pub fn two_adicity(points: usize) -> u32 {
        (points.next_power_of_two() * MAX_LANES).max(MIN_SIZE).ilog2()
    }

    /// Nanoseconds between `known` vectors of coefficients and `points` of values.
    pub fn cost(known: f64, points: f64) -> f64 {
        150.0 + points * (1.5 + 0.45 * known.log2())
    }

    pub fn new(prime: Prime, points: usize, isa: Isa) -> Result<Self> {
        Ntt::shared(prime, 1 << Self::two_adicity(points), isa).map(Self)
    }

    /// From `known` vectors of reduced coefficients to as many vectors of reduced values as `data` holds.
    pub fn evaluate(&self, data: &mut [f64], known: usize, ctx: Context) -> Result<()> {
        let (len, mut scratch) = (known * ctx.isa.lanes(), Padded::new());
        let padded = scratch.copy(&data[..len], data.len().next_power_of_two(), ctx)?;
        with_lanes!(ctx.isa, |lanes| {
            let passes = self.on(lanes);
            passes.forward(padded, 0, len, data.len())?;
            for (target, &value) in lanes.vectors_mut(data).iter_mut().zip(lanes.vectors(padded)) {
                *target = passes.f.reduce(value);
            }
            Ok(())
        })
    }

    /// The inverse of [`Self::evaluate`], with as many coefficients as values.
    pub fn interpolate(&self, data: &mut [f64], ctx: Context) -> Result<()> {
        let mut scratch = Padded::new();
        let padded = scratch.copy(data, data.len().next_power_of_two(), ctx)?;
        let scale = self.0.scale(padded.len() / ctx.isa.lanes());
        with_lanes!(ctx.isa, |lanes| {
            let passes @ InLanes { f, .. } = self.on(lanes);
            passes.inverse(padded, 0, data.len())?;
            for (target, &value) in lanes.vectors_mut(data).iter_mut().zip(lanes.vectors(padded)) {
                *target = f.reduce(f.mul(value, f.splat(scale)));
            }
            Ok(())
        })
    }

    #[inline(always)]
    fn on<S: Lanes>(&self, lanes: S) -> InLanes<'_, S> {
        InLanes { ntt: &self.0, f: self.0.prime.on(lanes), half: self.0.scale(2) }
    }
}

struct InLanes<'a, S: Lanes> {
    ntt: &'a Ntt,
    f: Field<S>,
    half: f64,
}

impl<S: Lanes> Passes for InLanes<'_, S> {
    const GRAIN: usize = S::N;

    fn step(&self, step: Step, low: &mut [f64], high: &mut [f64], index: usize) -> Result<()> {
        self.f.lanes.enter(
            #[inline(always)]
            || apply(self.f, step, low, high, self.ntt.twiddle(step, index), self.half),
        );
        Ok(())
    }

    fn complete<const INVERSE: bool>(&self, data: &mut [f64], index: usize) -> Result<()> {
        let twiddles = if INVERSE { &self.ntt.inverse } else { &self.ntt.forward };
        self.f.lanes.enter(
            #[inline(always)]
            || across_vectors::<S, INVERSE>(self.f, self.f.lanes.vectors_mut(data), index, &twiddles.blocks),
        );
        Ok(())
    }
}
