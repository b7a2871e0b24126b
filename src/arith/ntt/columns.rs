//! Short truncated transforms of one polynomial in each lane. The points are the same at every length,
//! so the first k values fix a polynomial of k coefficients.

use super::butterflies::{across_vectors, level_pair, quarters, radix4};
use super::truncated::{Passes, Step, apply};
use super::{MIN_SIZE, Ntt};
use crate::arith::modular::{Prime, PrimeLanes};
use crate::error::Result;
use crate::sys::context::Context;
use crate::sys::memory::Padded;
use crate::sys::simd::{Isa, Lanes, MAX_LANES, with_lanes};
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
        let (n, mut scratch, w) = (ctx.isa.lanes(), Padded::new(), &self.0.forward.blocks);
        // The least power of four that takes the polynomial in at most three pieces.
        let mut size = 4 << (2 * ((known - 1) / 3).max(1).ilog(4));
        let points = data.len() / n;
        let padded = scratch.repeat(&data[..known.min(size) * n], size * n, points.div_ceil(size), ctx)?;
        with_lanes!(ctx.isa, |lanes| {
            let (f, padded, data) = (self.0.prime.on(lanes), lanes.vectors_mut(padded), lanes.vectors_mut(data));
            for (index, block) in padded.chunks_exact_mut(size).enumerate() {
                // The remainder modulo x^size − root is at most 0.5p + 2·0.54p.
                let root = if index % 2 == 0 { w[index / 2] } else { -w[index / 2] };
                for (piece, power) in data[..known].chunks(size).skip(1).zip([root, self.0.prime.mul(root, root)]) {
                    add_multiple(f, block, piece, power);
                }
            }
            // Level by level, on the blocks that hold a point.
            while size > 4 {
                level_pair::<_, false>(f, &mut padded[..points.next_multiple_of(size)], 0, size, w);
                size /= 4;
            }
            let ((whole, rest), blocks) = (data.as_chunks_mut(), padded.as_chunks::<4>().0);
            for (index, (target, &block)) in whole.iter_mut().zip(blocks).enumerate() {
                *target = last_levels(f, block, index, w);
            }
            if !rest.is_empty() {
                rest.copy_from_slice(&last_levels(f, blocks[whole.len()], whole.len(), w)[..rest.len()]);
            }
        });
        Ok(())
    }

    /// The inverse of [`Self::evaluate`], with as many coefficients as values.
    pub fn interpolate(&self, data: &mut [f64], ctx: Context) -> Result<()> {
        let mut scratch = Padded::new();
        let padded = scratch.repeat(data, data.len().next_power_of_two(), 1, ctx)?;
        let scale = self.0.scale(padded.len() / ctx.isa.lanes());
        with_lanes!(ctx.isa, |lanes| {
            let passes @ InLanes { f, .. } = self.on(lanes);
            passes.inverse(padded, data.len())?;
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

#[inline(always)]
fn add_multiple<S: Lanes>(f: PrimeLanes<S>, sums: &mut [S::f64s], values: &[S::f64s], factor: f64) {
    let (pairs, factors) = (sums.iter_mut().zip(values), f.splat(factor));
    if factor.abs() == 1.0 {
        for (sum, &value) in pairs {
            *sum = f.lanes.mul_add_f64s(value, factors, *sum);
        }
    } else {
        for (sum, &value) in pairs {
            *sum = f.add(*sum, f.mul(value, factors));
        }
    }
}

/// The reduced values of a block of four.
#[inline(always)]
fn last_levels<S: Lanes>(f: PrimeLanes<S>, mut block: [S::f64s; 4], index: usize, w: &[f64]) -> [S::f64s; 4] {
    radix4::<S, false>(f, quarters(&mut block), index, w);
    [f.reduce(block[0]), f.reduce(block[1]), f.reduce(block[2]), f.reduce(block[3])]
}

struct InLanes<'a, S: Lanes> {
    ntt: &'a Ntt,
    f: PrimeLanes<S>,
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
