//! The `simplex` engine: §4 with a grid of integer points in place of the powers of ω.
//!
//! One variable is set apart. An operand is cut into slices, by its degree for a series and by that
//! variable's exponent otherwise, and each slice is a polynomial in the other variables, the axes.
//! Slices are evaluated on a simplex, multiplied at each point as polynomials in the slice's index, and
//! interpolated. A slice of total degree j needs only the points of degree at most j, so the whole
//! costs a small multiple of degree × terms.

mod costs;
mod evaluator;
pub mod lanes;
mod ranks;

use super::scheme::{Estimate, Transform};
use crate::arith::modular::Prime;
use crate::dense::grid::Simplex;
use crate::error::Result;
use crate::shape::{Cutoff, Shape, region};
use crate::sys::context::Context;
use crate::sys::{memory, progress};
use costs::{GridCosts, estimate};
use evaluator::Sliced;
use ranks::Ranks;
use std::sync::Arc;

/// Past these, the tables and the quadratic steps are too large.
pub const MAX_DEGREE: u64 = 4095;
const MAX_SLICES: u64 = 1 << 17;
const MAX_POINTS: f64 = (1_u64 << 31) as f64;
/// Nanoseconds to price and set up any product.
const LEAST_COST: f64 = 10_000.0;
/// Keys that are worked on at once.
const PLACES_TILE: usize = 1 << 11;
/// A slot is a block's index above this bit, and a place in the block below it.
const BLOCK_SHIFT: u32 = 40;

/// The slices of one polynomial, in blocks of one vector.
struct Stack {
    /// The total degree in the axes of each slice, or -1 for none.
    degrees: Vec<i64>,
    /// Lanes before slice 0. Blocks are flush with the end that has the larger slices.
    padding: usize,
    /// For each block, the degree of its slices and of the simplex on which they are needed.
    blocks: Vec<(i64, i64)>,
}

impl Stack {
    fn new(degrees: Vec<i64>, lanes: usize) -> Result<Self> {
        let padding = if degrees[degrees.len() - 1] > degrees[0] { degrees.len().wrapping_neg() % lanes } else { 0 };
        let mut blocks = memory::filled((degrees.len() + padding).div_ceil(lanes), (-1, -1))?;
        for (slice, &degree) in degrees.iter().enumerate() {
            let block = &mut blocks[(slice + padding) / lanes];
            *block = (block.0.max(degree), block.0.max(degree));
        }
        Ok(Self { degrees, padding, blocks })
    }

    /// Extends each block to all points of the blocks of `product` that it takes part in.
    fn reach(&mut self, product: &Self, other_slices: usize, lanes: usize) {
        for (index, (degree, reach)) in self.blocks.iter_mut().enumerate().filter(|(_, block)| block.0 >= 0) {
            let first = (index * lanes).saturating_sub(self.padding) + product.padding;
            let touched =
                product.blocks.iter().take((first + lanes + other_slices - 2) / lanes + 1).skip(first / lanes);
            *reach = touched.fold(*degree, |reach, block| reach.max(block.0));
        }
    }

    #[inline]
    fn slot(&self, slice: usize, rank: usize, lanes: usize) -> u64 {
        let lane = slice + self.padding;
        ((lane >> lanes.trailing_zeros()) << BLOCK_SHIFT | (rank * lanes + (lane & (lanes - 1)))) as u64
    }
}

/// Which slice a monomial is in.
struct Rule {
    dropped: usize,
    /// The slice is Σ weight·coordinate, less an offset for each factor.
    weights: Vec<u64>,
    offsets: [u64; 2],
    /// The most slices of the product.
    slices: u64,
}

/// A way to slice a product.
pub struct Slicing {
    rule: Rule,
    /// Slices go by degree, and not by the dropped variable.
    graded: bool,
    /// The operands and the product.
    stacks: [Stack; 3],
    degree: usize,
    lanes: usize,
    costs: GridCosts,
    pub estimate: Estimate,
}

impl Slicing {
    /// The cheapest slicing, unless all are too large or would take over `budget` nanoseconds. `prime` is the ring's.
    pub fn choose(shape: &Shape, prime: Option<Prime>, budget: f64, ctx: Context) -> Result<Option<Self>> {
        let fields = &shape.layout.fields;
        let widest =
            |allowed: &dyn Fn(usize) -> bool| (0..fields.len()).filter(|&v| allowed(v)).max_by_key(|&v| fields[v].span);
        if let Cutoff::Degree { weights, bound } = &shape.cutoff {
            let offsets = [0, 1].map(|side| shape.factors[side].least_degree);
            let dropped = widest(&|v| weights[v] > 0).unwrap_or(0);
            let rule = Rule { dropped, weights: weights.clone(), offsets, slices: bound - shape.least_degree() };
            let graded = Self::new(shape, rule, prime, budget, ctx)?;
            // With equal weights the full product is never the smaller.
            if graded.is_some() && weights.iter().all(|&weight| weight == 1) {
                return Ok(graded);
            }
            let plain = Self::choose(&shape.uncut(), prime, budget, ctx)?;
            return Ok(graded
                .into_iter()
                .chain(plain)
                .min_by(|a, b| a.estimate.per_prime.total_cmp(&b.estimate.per_prime)));
        }
        let dropped = widest(&|_| true).unwrap_or(0);
        let weights = (0..fields.len()).map(|v| u64::from(v == dropped)).collect();
        let slices = fields.get(dropped).map_or(1, |field| field.span.saturating_add(1));
        Self::new(shape, Rule { dropped, weights, offsets: [0; 2], slices }, prime, budget, ctx)
    }

    fn new(shape: &Shape, rule: Rule, prime: Option<Prime>, budget: f64, ctx: Context) -> Result<Option<Self>> {
        let Rule { dropped, ref weights, offsets, slices } = rule;
        let (axes, lanes, graded) =
            (weights.len().saturating_sub(1), ctx.isa.lanes(), matches!(shape.cutoff, Cutoff::Degree { .. }));
        let reach = |v: usize| shape.factors[0].spans[v].max(shape.factors[1].spans[v]);
        let least_degree = (0..weights.len()).filter(|&v| v != dropped).map(reach).max().unwrap_or(0);
        let least_passes = (slices as f64 / lanes as f64 / if graded { 1.0 } else { 4.0 }).max(2.0);
        let costs = GridCosts::new(axes, least_degree, prime);
        let least_cost = least_passes * costs.block(least_degree, least_degree) / 2.0
            + costs.tables
            + (slices as f64).powi(2) / 36.0
            + 6.0 * shape.terms_in()
            + LEAST_COST;
        if slices > MAX_SLICES || least_degree > MAX_DEGREE || least_cost > budget {
            return Ok(None);
        }
        let on_axes: Vec<u64> = (0..weights.len()).map(|v| u64::from(v != dropped)).collect();
        let by_total_degree = graded && axes > 0 && weights.iter().all(|&weight| weight == 1);
        let profile = |side: usize, ctx: Context| -> Result<Vec<i64>> {
            // A dense series has all monomials up to its degree, so each slice reaches its own.
            let top = shape.factors[side].greatest_degree;
            if by_total_degree && (Simplex::size(axes + 1, top) - shape.len(side) as f64).abs() < 0.5 {
                return memory::collect((0..top as u32 + 1).map(i64::from));
            }
            // Both sums fit 32 bits, so one pass makes them.
            let both: Vec<u64> = weights.iter().zip(&on_axes).map(|(weight, axis)| weight << 32 | axis).collect();
            let ctx = ctx.for_work((shape.len(side) * weights.len()) as f64 / 2.0);
            let mut shares = memory::try_collect((0..ctx.threads()).map(|_| memory::filled(slices as usize, -1)))?;
            ctx.each_with(
                &mut shares,
                shape.keys(side).keys.chunks(PLACES_TILE * shape.layout.words),
                |degrees, keys| {
                    for sums in shape.view(keys).linear_form(&shape.layout, &both, ctx.serial())? {
                        let degree = &mut degrees[((sums >> 32) as u32).wrapping_sub(offsets[side] as u32) as usize];
                        if *degree < i64::from(sums as u32) {
                            *degree = (sums as u32).into();
                        }
                    }
                    Ok(())
                },
            )?;
            let mut degrees = shares.swap_remove(0);
            for share in shares {
                degrees.iter_mut().zip(share).for_each(|(degree, other)| *degree = other.max(*degree));
            }
            degrees.truncate(degrees.iter().rposition(|&degree| degree >= 0).unwrap_or(0) + 1);
            Ok(degrees)
        };
        let mut profiles = ctx.map(shape.terms_in() * weights.len() as f64 / 4.0, 0..shape.supports(), profile)?;
        let (b, a) = (memory::copy(&profiles[shape.supports() - 1])?, profiles.swap_remove(0));
        let product = max_plus(&a, &b, (a.len() + b.len() - 1).min(slices as usize), ctx)?;
        let mut stacks = [Stack::new(a, lanes)?, Stack::new(b, lanes)?, Stack::new(product, lanes)?];
        let [a, b, product] = &mut stacks;
        a.reach(product, b.degrees.len(), lanes);
        b.reach(product, a.degrees.len(), lanes);
        let degree = stacks.iter().flat_map(|stack| &stack.blocks).map(|block| block.1).max().unwrap_or(0) as u64;
        if degree > MAX_DEGREE || Simplex::size(axes, degree) > MAX_POINTS {
            return Ok(None);
        }
        let costs = GridCosts::new(axes, degree, prime);
        let estimate = estimate(shape, &stacks, &costs, degree, lanes);
        Ok(Some(Self { rule, graded, stacks, degree: degree as usize, lanes, costs, estimate }))
    }

    pub fn build(self, shape: &Shape, ctx: Context) -> Result<Transform> {
        let simplex = Arc::new(Simplex::new(self.costs.axes, self.degree)?);
        let places = |side: usize, ctx: Context| -> Result<Vec<u64>> {
            let (keys, stack) = (shape.keys(side), &self.stacks[side]);
            let mut places = memory::zeros(keys.len(), ctx)?;
            let tiles = places.chunks_mut(PLACES_TILE).zip(keys.keys.chunks(PLACES_TILE * keys.words)).enumerate();
            ctx.each(tiles, |(tile, (places, keys))| {
                // The rank is built in the low half, and the partial sum in the high half.
                let ranks = shape.view(keys).fold_fields(
                    &shape.layout.fields,
                    &[0],
                    |_| 0,
                    ctx.serial(),
                    |v| {
                        let below = (v != self.rule.dropped).then(|| simplex.counts(self.axis(v)));
                        move |state: u64, c| {
                            below.map_or(state, |below| state + (c << 32) + below[((state >> 32) + c) as usize] as u64)
                        }
                    },
                )?;
                let (degrees, dropped) = (&shape.factors[side].degrees, shape.layout.fields.get(self.rule.dropped));
                for (term, (place, rank)) in places.iter_mut().zip(ranks).enumerate() {
                    let slice = match dropped {
                        _ if self.graded => degrees[tile * PLACES_TILE + term] - self.rule.offsets[side],
                        dropped => dropped.map_or(0, |field| field.coordinate(shape.view(keys).get(term))),
                    };
                    *place = stack.slot(slice as usize, rank as u32 as usize, self.lanes);
                }
                Ok(())
            })?;
            Ok(places)
        };
        let (support, slots) = region::walk(shape, &Ranks::new(&self, &simplex)?, self.estimate.support, ctx)?;
        let (slots, estimate) = (Arc::new(slots), self.estimate);
        // A dense series has the product's own monomials.
        let is_full = |side: usize| {
            self.rule.offsets == [0; 2]
                && self.stacks[side].padding == self.stacks[2].padding
                && shape.keys(side).keys == support
        };
        let places = ctx.map(shape.terms_in() * self.costs.axes as f64 / 2.0, 0..shape.supports(), |side, ctx| {
            if is_full(side) { Ok(slots.clone()) } else { places(side, ctx).map(Arc::new) }
        })?;
        let places = [0, places.len() - 1].map(|side| places[side].clone());
        Ok(Transform::new(Sliced { slicing: self, simplex, places, slots }, support, shape.layout.words, estimate))
    }

    /// Counts from 1.
    #[inline]
    fn axis(&self, variable: usize) -> usize {
        variable + usize::from(variable < self.rule.dropped)
    }
}

/// The degrees of the first `len` slices of a product.
fn max_plus(a: &[i64], b: &[i64], len: usize, ctx: Context) -> Result<Vec<i64>> {
    const NONE: i32 = i32::MIN / 2;
    if a.iter().chain(b).all(|&degree| degree <= 0) {
        return memory::filled(len, 0);
    }
    let narrow = |degree: &i64| if *degree < 0 { NONE } else { (*degree).min(2 * MAX_DEGREE as i64) as i32 };
    let (b, mut product) = (memory::collect(b.iter().map(narrow))?, memory::filled(len, -1)?);
    for (slice, left) in a.iter().map(narrow).enumerate().filter(|(_, degree)| *degree >= 0) {
        progress::poll(slice)?;
        ctx.isa.vectorize(
            #[inline(always)]
            || product[slice..].iter_mut().zip(&b).for_each(|(degree, right)| *degree = (left + right).max(*degree)),
        );
    }
    memory::collect(product.into_iter().map(i64::from))
}
