//! What an operation does at each point.

use crate::arith::field::{Field, FiniteField};
use crate::arith::univariate::euclid::{Dense, LaneSet};
use crate::error::Result;
use crate::sys::context::Context;
use crate::sys::memory;
use std::ops::Range;

/// The most points that a kernel takes at once.
pub const MAX_WIDTH: usize = LaneSet::BITS as usize;

/// The values of a tile that stay in the L2 cache, with their copies.
const TILE_VALUES: usize = 1 << 15;

/// How many of some `points` are best taken together, by a kernel that holds so many `values` for each.
pub fn width_for(values: usize, points: f64) -> usize {
    let fitting = TILE_VALUES / values;
    if fitting < 4 || points < 6.0 { 1 } else { fitting.next_power_of_two().clamp(8, MAX_WIDTH) }
}

/// The values of some polynomials at `width` points. That of polynomial k at the point in lane l is at k·`width` + l.
pub struct Tile<'a, E> {
    pub width: usize,
    pub inputs: &'a [E],
    pub outputs: &'a mut [E],
    /// For the kernel's own use. It stays from one tile to the next.
    pub scratch: &'a mut Vec<E>,
}

pub enum Verdict {
    /// The points in these lanes needed other steps than the rest, and are to be taken again by themselves.
    Done { strays: LaneSet },
    /// A point, or the prime, does not give the image of the result.
    Rejected,
}

pub trait Kernel: Sync {
    fn outputs(&self) -> usize;

    /// The products of elements at one point.
    fn products(&self) -> f64;

    /// How many points are best taken together.
    fn width(&self) -> usize {
        MAX_WIDTH
    }

    /// Ranges of the outputs of which any one will do. A sparse search takes the one that it finds first.
    fn choices(&self) -> Vec<Range<usize>> {
        std::iter::once(0..self.outputs()).collect()
    }

    fn apply<F: FiniteField>(&self, field: &F, tile: Tile<F::Element>, ctx: Context) -> Result<Verdict>;
}

type Apply<'a, E> = dyn Fn(Tile<E>, Context) -> Result<Verdict> + Sync + 'a;

/// A kernel in one field. The sets of points are compiled for each field, and not again for each kernel.
pub struct FieldKernel<'a, F: Field> {
    pub field: &'a F,
    pub outputs: usize,
    pub width: usize,
    /// Nanoseconds at one point.
    pub cost: f64,
    apply: Box<Apply<'a, F::Element>>,
}

impl<'a, F: FiniteField> FieldKernel<'a, F> {
    pub fn new(kernel: &'a impl Kernel, field: &'a F) -> Self {
        Self {
            field,
            outputs: kernel.outputs(),
            width: kernel.width(),
            cost: kernel.products() * field.product_cost(),
            apply: Box::new(move |tile, ctx| kernel.apply(field, tile, ctx)),
        }
    }

    /// Fills the outputs, and tells whether all points were accepted.
    pub fn run(&self, tile: Tile<F::Element>, ctx: Context) -> Result<bool> {
        let Tile { width, inputs, outputs, scratch } = tile;
        let Verdict::Done { strays } = (self.apply)(Tile { width, inputs, outputs, scratch }, ctx)? else {
            return Ok(false);
        };
        for lane in (0..width).filter(|lane| strays >> lane & 1 == 1) {
            let own = memory::collect(inputs[lane..].iter().step_by(width).cloned())?;
            let mut results: Dense<F> = memory::filled(self.outputs, Default::default())?;
            let alone = Tile { width: 1, inputs: &own, outputs: &mut results, scratch };
            if !matches!((self.apply)(alone, ctx)?, Verdict::Done { strays: 0 }) {
                return Ok(false);
            }
            outputs[lane..].iter_mut().step_by(width).zip(results).for_each(|(output, result)| *output = result);
        }
        Ok(true)
    }
}
