//! The `kronecker` engine: the exponents' box is laid out on a line, and multiplied by one truncated
//! NTT for each prime. A single product may take a cheaper [`Form`]: see [`paired`] and [`lopsided`].
//!
//! For a series, the degree replaces one variable and goes outermost (§4.2). The other variables then
//! need no room for sums past the truncation: those only spill into degrees that are dropped.

mod evaluator;
mod lopsided;
mod paired;

use super::scheme::{Estimate, Transform};
use crate::arith::ntt;
use crate::error::Result;
use crate::poly::layout::BitField;
use crate::shape::bounds::CoefficientBounds;
use crate::shape::region::{self, Numbering};
use crate::shape::{Cutoff, Shape};
use crate::sys::context::Context;
use crate::sys::memory;
use evaluator::{Kronecker, Placement};
use lopsided::InBlocks;
use std::ops::Range;

/// The longest line.
const MAX_LENGTH: f64 = (1_u64 << 31) as f64;
/// Nanoseconds for each place of the line and each prime, apart from the transforms.
const PLACE_COST: f64 = 1.6;

/// Keys whose places are worked out at once.
const PLACES_TILE: usize = 1 << 11;

#[derive(Clone, Copy)]
enum Form {
    /// One transform, with a place for each residue.
    Whole,
    Paired,
    /// Transforms of this size, along the longer operand.
    InBlocks(usize),
}

/// A monomial's place is Σ stride·coordinate, less an offset for each factor.
pub struct LineLayout {
    strides: Vec<u64>,
    offsets: [u64; 2],
    /// The product has no place from here on.
    length: u64,
    /// Nor has the shorter operand from here on.
    shorter: u64,
    form: Form,
    pub estimate: Estimate,
}

impl LineLayout {
    /// The shortest line for this shape, unless it is too long.
    pub fn choose(shape: &Shape) -> Option<Self> {
        [Self::plain(shape), Self::graded(shape)].into_iter().flatten().min_by_key(|line| line.length)
    }

    fn plain(shape: &Shape) -> Option<Self> {
        (shape.box_size() <= MAX_LENGTH).then_some(())?;
        let strides = strides(shape.layout.fields.iter().map(|field| field.span + 1));
        let top = |side: usize| {
            shape
                .layout
                .fields
                .iter()
                .zip(&strides)
                .map(|(field, stride)| field.coordinate(shape.keys(side).get(0)) * stride)
                .sum::<u64>()
        };
        let (length, shorter) = (top(0) + top(1) + 1, top(0).min(top(1)) + 1);
        Some(Self::new(shape, strides, [0; 2], length, shorter))
    }

    fn graded(shape: &Shape) -> Option<Self> {
        let Cutoff::Degree { weights, bound } = &shape.cutoff else { return None };
        let reach = |(field, weight): (&BitField, &u64)| {
            field.span.min((bound - 1).checked_div(*weight).unwrap_or(u64::MAX)).checked_add(1)
        };
        let mut sizes: Vec<u64> = shape.layout.fields.iter().zip(weights).map(reach).collect::<Option<_>>()?;
        let dropped = (0..sizes.len()).filter(|&v| weights[v] > 0).max_by_key(|&v| sizes[v])?;
        sizes[dropped] = 1;
        let ranges = shape.factors.each_ref().map(|factor| factor.greatest_degree - factor.least_degree);
        let degrees = ranges[0] + ranges[1];
        // The last degree can spill into one more.
        (sizes.iter().map(|&size| size as f64).product::<f64>() * (degrees as f64 + 3.0) <= MAX_LENGTH).then_some(())?;
        let (slice, mut strides) = (sizes.iter().product::<u64>(), strides(sizes.iter().copied()));
        // Places are computed modulo 2^64, and those of kept monomials must not wrap.
        bound.checked_mul(4 * slice)?;
        strides[dropped] = 0;
        strides
            .iter_mut()
            .zip(weights)
            .for_each(|(stride, weight)| *stride = stride.wrapping_add(weight.wrapping_mul(slice)));
        let offsets = [0, 1].map(|side| shape.factors[side].least_degree * slice);
        // The dropped variable's weight could make more monomials than places; the walk must not.
        let (length, shorter) = ((degrees + 2) * slice, (ranges[0].min(ranges[1]) + 1) * slice);
        (region::size(shape) <= 4.0 * MAX_LENGTH).then(|| Self::new(shape, strides, offsets, length, shorter))
    }

    fn new(shape: &Shape, strides: Vec<u64>, offsets: [u64; 2], length: u64, shorter: u64) -> Self {
        let estimate = estimate(length, region::size(shape), shape.terms_in(), strides.len());
        Self { strides, offsets, length, shorter, form: Form::Whole, estimate }
    }

    /// The line in its cheapest form for one product with these coefficients, whose values are not added to others.
    pub fn only_for(self, bounds: &CoefficientBounds) -> Self {
        let transforms = |length: u64| 3.0 * ntt::cost(ntt::values_for(length as usize) as f64);
        let others = self.estimate.per_prime - transforms(self.length);
        let paired =
            (self.length >= paired::LEAST_LENGTH && bounds.log_bound() < f64::from(paired::SUM_BITS)).then(|| {
                let per_prime = others + transforms(self.length / 2 + 1);
                // The ring's own prime is too small.
                (Form::Paired, Estimate { per_prime, least_prime: f64::INFINITY, ..self.estimate })
            });
        let blocks = lopsided::best_block(self.shorter, self.length).map(|(size, cost)| {
            (Form::InBlocks(size), Estimate { per_prime: others + cost, two_adicity: size.ilog2(), ..self.estimate })
        });
        let cheaper = |best: (Form, Estimate), other: (Form, Estimate)| {
            if other.1.modular_cost(bounds) < best.1.modular_cost(bounds) { other } else { best }
        };
        let (form, estimate) = paired.into_iter().chain(blocks).fold((Form::Whole, self.estimate), cheaper);
        Self { form, estimate, ..self }
    }

    pub fn build(&self, shape: &Shape, ctx: Context) -> Result<Transform> {
        let places = |side: usize| {
            let (mut places, mut length) = (memory::with_capacity(shape.len(side))?, 0);
            for keys in shape.keys(side).keys.chunks(PLACES_TILE * shape.layout.words) {
                let (sums, start) =
                    (shape.view(keys).linear_form(&shape.layout, &self.strides, ctx.serial())?, places.len());
                ctx.isa.vectorize(
                    #[inline(always)]
                    || {
                        places.extend(sums.iter().map(|sum| sum.wrapping_sub(self.offsets[side]) as u32));
                        length = places[start..].iter().fold(0, |top: u32, &place| top.max(place)).max(length);
                    },
                );
            }
            let length = length as usize + 1;
            Ok((places, length))
        };
        let operands = ctx.map(shape.terms_in(), 0..shape.supports(), |side, _| places(side))?;
        let length = operands[0].1 + operands[operands.len() - 1].1 - 1;
        let (support, slots) =
            region::walk(shape, &Places { line: self, length: length as u64 }, self.estimate.support, ctx)?;
        let (placement, words) = (Placement { operands, slots }, shape.layout.words);
        let scheme = match self.form {
            Form::Whole => Kronecker { placement, values: ntt::values_for(length), is_paired: false },
            Form::Paired => Kronecker { placement, values: ntt::values_for(length / 2 + 1), is_paired: true },
            Form::InBlocks(size) => {
                return Ok(Transform::new(InBlocks { placement, size }, support, words, self.estimate));
            }
        };
        Ok(Transform::new(scheme, support, words, self.estimate))
    }
}

/// For a line of `length` places, whose product is read off `walked` monomials.
pub fn estimate(length: u64, walked: f64, terms_in: f64, variables: usize) -> Estimate {
    let values = ntt::values_for(length as usize);
    Estimate {
        setup: region::WALK_COST * walked + (1.0 + 0.4 * variables as f64) * terms_in,
        per_wide_prime: 0.0,
        per_prime: 3.0 * ntt::cost(values as f64) + PLACE_COST * values as f64 + terms_in,
        support: walked.min(length as f64),
        bytes: 20.0 * values.next_power_of_two() as f64,
        two_adicity: values.next_power_of_two().ilog2(),
        least_prime: 0.0,
    }
}

/// The place values of a mixed radix, most significant first.
fn strides(sizes: impl DoubleEndedIterator<Item = u64>) -> Vec<u64> {
    let mut strides: Vec<u64> =
        sizes.rev().scan(1, |stride, size| Some(std::mem::replace(stride, *stride * size))).collect();
    strides.reverse();
    strides
}

struct Places<'a> {
    line: &'a LineLayout,
    length: u64,
}

impl Numbering for Places<'_> {
    type State = u64;
    type Slot = u32;

    #[inline]
    fn step(&self, place: u64, variable: usize, coordinate: u64) -> u64 {
        place.wrapping_add(self.line.strides[variable].wrapping_mul(coordinate))
    }

    /// Degrees below the operands' least wrap around, to far past the length.
    #[inline]
    fn slot(&self, place: u64) -> Option<u32> {
        Some(place.wrapping_sub(self.line.offsets[0]).wrapping_sub(self.line.offsets[1]))
            .filter(|&place| place < self.length)
            .map(|place| place as u32)
    }

    /// Places grow with each coordinate, so those between two slots have one too.
    #[inline]
    fn run(&self, place: u64, variable: usize, coordinates: Range<u64>) -> Option<impl Iterator<Item = u32>> {
        let (slot, stride) = (self.line(place, variable), self.line.strides[variable] as u32);
        let mut next = slot(coordinates.start).and(slot(coordinates.end - 1))?;
        Some((0..(coordinates.end - coordinates.start) as usize).map(move |_| {
            let after = next.wrapping_sub(stride);
            std::mem::replace(&mut next, after)
        }))
    }
}
