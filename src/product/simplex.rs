//! The `simplex` engine: §4 with a grid of integer points in place of the powers of ω.
//!
//! One variable is set apart. An operand is cut into slices, by its degree for a series and by that
//! variable's exponent otherwise, and each slice is a polynomial in the other variables, the axes.
//! Slices are evaluated on a simplex, multiplied at each point as polynomials in the slice's index, and
//! interpolated. A slice of total degree j needs only the points of degree at most j, so the whole
//! costs a small multiple of degree × terms.

use super::region::{self, Numbering};
use super::shape::{Cut, Shape};
use super::transform::{Estimate, Evaluator, Scheme, Transform, Values};
use crate::error::Result;
use crate::kernel::context::Context;
use crate::kernel::grid::{Grid, Simplex};
use crate::kernel::memory::{self, Aligned, Targets};
use crate::kernel::modular::Prime;
use crate::kernel::ntt::Columns;
use crate::kernel::progress;
use crate::kernel::slices::{self, Slices};
use std::ops::Range;
use std::sync::Arc;

/// Past these, the tables and the quadratic steps are too large.
pub const MAX_DEGREE: u64 = 4095;
const MAX_SLICES: u64 = 1 << 17;
const MAX_POINTS: f64 = (1_u64 << 31) as f64;
/// Nanoseconds for one product of vectors in the pointwise step, and for one entry of the triangles.
const PRODUCT_COST: f64 = 0.4;
/// Products that cannot be taken in halves cost this share more (Fateman).
const WIDE_SURCHARGE: f64 = 0.6;
const TRIANGLE_COST: f64 = 12.0;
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
    fn new(degrees: Vec<i64>, lanes: usize) -> Self {
        let padding = if degrees[degrees.len() - 1] > degrees[0] { degrees.len().wrapping_neg() % lanes } else { 0 };
        let mut blocks = vec![(-1, -1); (degrees.len() + padding).div_ceil(lanes)];
        for (slice, &degree) in degrees.iter().enumerate() {
            let block = &mut blocks[(slice + padding) / lanes];
            *block = (block.0.max(degree), block.0.max(degree));
        }
        Self { degrees, padding, blocks }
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

/// A way to slice a product.
pub struct Slicing {
    dropped: usize,
    /// Slices go by degree, and not by the dropped variable.
    graded: bool,
    /// A monomial's slice is Σ weight·coordinate, less an offset for each factor.
    weights: Vec<u64>,
    offsets: [u64; 2],
    /// The operands and the product.
    stacks: [Stack; 3],
    axes: usize,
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
        if let Cut::Degree { weights, bound } = &shape.cut {
            let offsets = [0, 1].map(|side| shape.factors[side].least_degree);
            let dropped = widest(&|v| weights[v] > 0).unwrap_or(0);
            let graded = Self::new(
                shape,
                dropped,
                weights.clone(),
                offsets,
                bound - shape.least_degree(),
                (prime, budget),
                ctx,
            )?;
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
        Self::new(
            shape,
            dropped,
            weights,
            [0; 2],
            fields.get(dropped).map_or(1, |field| field.span.saturating_add(1)),
            (prime, budget),
            ctx,
        )
    }

    fn new(
        shape: &Shape,
        dropped: usize,
        weights: Vec<u64>,
        offsets: [u64; 2],
        slices: u64,
        (prime, budget): (Option<Prime>, f64),
        ctx: Context,
    ) -> Result<Option<Self>> {
        let (axes, lanes, graded) =
            (weights.len().saturating_sub(1), ctx.isa.lanes(), matches!(shape.cut, Cut::Degree { .. }));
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
            let mut shares = memory::try_collect((0..ctx.threads).map(|_| memory::filled(slices as usize, -1)))?;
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
        let mut stacks = [a, b, product].map(|degrees| Stack::new(degrees, lanes));
        let [a, b, product] = &mut stacks;
        a.reach(product, b.degrees.len(), lanes);
        b.reach(product, a.degrees.len(), lanes);
        let degree = stacks.iter().flat_map(|stack| &stack.blocks).map(|block| block.1).max().unwrap_or(0) as u64;
        if degree > MAX_DEGREE || Simplex::size(axes, degree) > MAX_POINTS {
            return Ok(None);
        }
        let costs = GridCosts::new(axes, degree, prime);
        let estimate = estimate(shape, &stacks, &costs, degree, lanes);
        Ok(Some(Self {
            dropped,
            graded,
            weights,
            offsets,
            stacks,
            axes,
            degree: degree as usize,
            lanes,
            costs,
            estimate,
        }))
    }

    pub fn build(self, shape: &Shape, ctx: Context) -> Result<Transform> {
        let simplex = Arc::new(Simplex::new(self.axes, self.degree)?);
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
                        let below = (v != self.dropped).then(|| simplex.counts(self.axis(v)));
                        move |state: u64, c| {
                            below.map_or(state, |below| state + (c << 32) + below[((state >> 32) + c) as usize] as u64)
                        }
                    },
                )?;
                let (degrees, dropped) = (&shape.factors[side].degrees, shape.layout.fields.get(self.dropped));
                for (term, (place, rank)) in places.iter_mut().zip(ranks).enumerate() {
                    let slice = match dropped {
                        _ if self.graded => degrees[tile * PLACES_TILE + term] - self.offsets[side],
                        dropped => dropped.map_or(0, |field| field.coordinate(shape.view(keys).get(term))),
                    };
                    *place = stack.slot(slice as usize, rank as u32 as usize, self.lanes);
                }
                Ok(())
            })?;
            Ok(places)
        };
        let degrees = &self.stacks[2].degrees;
        let last_slice = (0..=self.degree as i64)
            .map(|sum| degrees.iter().rposition(|&degree| degree >= sum).unwrap_or(0) as u64)
            .collect();
        let reached_from = (0..=self.degree as i64)
            .map(|sum| degrees.iter().rposition(|&degree| degree < sum).map_or(0, |short| short + 1))
            .collect();
        let slices =
            degrees.iter().enumerate().map(|(slice, &degree)| (degree, self.stacks[2].slot(slice, 0, self.lanes)));
        let ranks =
            Ranks { slicing: &self, simplex: &simplex, last_slice, reached_from, slices: memory::collect(slices)? };
        let (support, slots) = region::walk(shape, &ranks, self.estimate.support, ctx)?;
        let (slots, estimate) = (Arc::new(slots), self.estimate);
        // A dense series has the product's own monomials.
        let is_full = |side: usize| {
            self.offsets == [0; 2]
                && self.stacks[side].padding == self.stacks[2].padding
                && shape.keys(side).keys == support
        };
        let places = ctx.map(shape.terms_in() * self.axes as f64 / 2.0, 0..shape.supports(), |side, ctx| {
            if is_full(side) { Ok(slots.clone()) } else { places(side, ctx).map(Arc::new) }
        })?;
        let places = [0, places.len() - 1].map(|side| places[side].clone());
        Ok(Transform::new(Sliced { slicing: self, simplex, places, slots }, support, shape.layout.words, estimate))
    }

    /// Counts from 1.
    #[inline]
    fn axis(&self, variable: usize) -> usize {
        variable + usize::from(variable < self.dropped)
    }
}

/// The degrees of the first `len` slices of a product.
fn max_plus(a: &[i64], b: &[i64], len: usize, ctx: Context) -> Result<Vec<i64>> {
    const NONE: i32 = i32::MIN / 2;
    if a.iter().chain(b).all(|&degree| degree <= 0) {
        return Ok(vec![0; len]);
    }
    let narrow = |degree: &i64| if *degree < 0 { NONE } else { (*degree).min(2 * MAX_DEGREE as i64) as i32 };
    let (b, mut product) = (b.iter().map(narrow).collect::<Vec<_>>(), vec![-1; len]);
    for (slice, left) in a.iter().map(narrow).enumerate().filter(|(_, degree)| *degree >= 0) {
        progress::poll(slice)?;
        ctx.isa.vectorize(
            #[inline(always)]
            || product[slice..].iter_mut().zip(&b).for_each(|(degree, right)| *degree = (left + right).max(*degree)),
        );
    }
    Ok(product.into_iter().map(i64::from).collect())
}

/// Nanoseconds on the grid of a simplex.
struct GridCosts {
    axes: usize,
    /// If the points are roots of unity.
    two_adicity: Option<u32>,
    tables: f64,
}

impl GridCosts {
    fn new(axes: usize, degree: u64, prime: Option<Prime>) -> Self {
        let two_adicity = Grid::two_adicity(axes, degree, prime);
        Self { axes, two_adicity, tables: two_adicity.map_or(TRIANGLE_COST * (degree as f64).powi(2), |_| 0.0) }
    }

    /// Between a block's coefficients up to `degree` and its values up to `reach`.
    fn block(&self, degree: u64, reach: u64) -> f64 {
        if self.two_adicity.is_some() {
            Columns::cost(degree as f64 + 1.0, reach as f64 + 1.0)
        } else {
            Simplex::pass_cost(self.axes, degree) + Simplex::pass_cost(self.axes, reach)
        }
    }
}

fn estimate(shape: &Shape, stacks: &[Stack; 3], costs: &GridCosts, degree: u64, lanes: usize) -> Estimate {
    let axes = costs.axes;
    let size = |degree: i64| u64::try_from(degree).map_or(0.0, |degree| Simplex::size(axes, degree));
    let blocks = stacks.iter().flat_map(|stack| &stack.blocks).filter(|block| block.0 >= 0);
    let passes: f64 = blocks.clone().map(|&(degree, reach)| costs.block(degree as u64, reach as u64)).sum();
    let vectors: f64 = blocks.clone().map(|block| size(block.1)).sum();
    let shortest = stacks[0].degrees.len().min(stacks[1].degrees.len());
    let products: f64 = stacks[2]
        .blocks
        .iter()
        .enumerate()
        .map(|(index, block)| size(block.0) * (6 + shortest.min((index + 1) * lanes)) as f64)
        .sum();
    let support = stacks[2].degrees.iter().map(|&degree| size(degree)).sum::<f64>().min(region::size(shape));
    let placed: f64 = (0..shape.supports()).map(|side| shape.len(side) as f64).filter(|&len| len != support).sum();
    // Costs are for vectors of four; those of eight take a little longer, and hold twice as much.
    let width = (lanes as f64 / 4.0).powf(0.7).max(0.75);
    // The rival NTT is priced for four lanes, so with fewer this engine is priced too high beside it as it is.
    let surcharge = if lanes < 4 { 0.0 } else { WIDE_SURCHARGE };
    Estimate {
        setup: (region::WALK_COST + 3.0) * support + (2.0 + 1.5 * axes as f64) * placed,
        per_prime: width * (passes + PRODUCT_COST * products + 3.0 * vectors)
            + costs.tables
            + 2.0 * size(degree as i64)
            + 100.0 * blocks.count() as f64 * (1 + axes) as f64
            + 1.5 * (support + shape.terms_in()),
        per_wide_prime: surcharge
            * width
            * (if costs.two_adicity.is_some() { 0.0 } else { passes } + PRODUCT_COST * products),
        support,
        bytes: 8.0 * lanes as f64 * vectors + 16.0 * (size(degree as i64) + (degree * degree) as f64),
        two_adicity: costs.two_adicity.unwrap_or(0),
        least_prime: degree as f64,
    }
}

struct Ranks<'a> {
    slicing: &'a Slicing,
    simplex: &'a Simplex,
    /// The last slice of the product that reaches each degree.
    last_slice: Vec<u64>,
    /// For each degree, all slices from this one on reach it.
    reached_from: Vec<usize>,
    /// The degree and the first slot of each slice of the product.
    slices: Vec<(i64, u64)>,
}

#[derive(Clone, Copy, Default)]
struct Point {
    sum: usize,
    rank: usize,
    slice: u64,
}

impl Numbering for Ranks<'_> {
    type State = Point;
    type Slot = u64;

    #[inline]
    fn limit(&self, point: Point, variable: usize) -> u64 {
        let Slicing { dropped, degree, offsets, .. } = self.slicing;
        if variable == *dropped {
            self.last_slice[point.sum] + offsets[0] + offsets[1]
        } else {
            (degree - point.sum) as u64
        }
    }

    #[inline]
    fn step(&self, point: Point, variable: usize, coordinate: u64) -> Point {
        let slice = point.slice + self.slicing.weights[variable] * coordinate;
        if variable == self.slicing.dropped {
            return Point { slice, ..point };
        }
        let sum = point.sum + coordinate as usize;
        Point { sum, rank: point.rank + self.simplex.below(self.slicing.axis(variable), sum), slice }
    }

    #[inline]
    fn slot(&self, point: Point) -> Option<u64> {
        let Slicing { offsets, lanes, .. } = self.slicing;
        let (degree, first) = *self.slices.get(point.slice.wrapping_sub(offsets[0] + offsets[1]) as usize)?;
        (degree >= point.sum as i64).then_some(first + (point.rank * lanes) as u64)
    }

    #[inline]
    fn line(&self, point: Point, variable: usize) -> impl Fn(u64) -> Option<u64> {
        let Slicing { offsets, lanes, weights, dropped, .. } = self.slicing;
        let (slices, first, weight) =
            (&self.slices[..], point.slice.wrapping_sub(offsets[0] + offsets[1]), weights[variable]);
        let (sum, offset, is_axis) = (point.sum as i64, (point.rank * lanes) as u64, variable != *dropped);
        move |coordinate| {
            if is_axis {
                return self.slot(self.step(point, variable, coordinate));
            }
            let (degree, slot) = *slices.get(first.wrapping_add(weight * coordinate) as usize)?;
            (degree >= sum).then_some(slot + offset)
        }
    }

    #[inline]
    fn run(&self, point: Point, variable: usize, coordinates: Range<u64>) -> Option<impl Iterator<Item = u64>> {
        let Slicing { offsets, lanes, weights, dropped, .. } = self.slicing;
        (variable == *dropped && weights[variable] == 1).then_some(())?;
        let first = (point.slice + coordinates.start).checked_sub(offsets[0] + offsets[1])? as usize;
        let slices = self.slices.get(first..first + (coordinates.end - coordinates.start) as usize)?;
        let offset = (point.rank * lanes) as u64;
        (first >= self.reached_from[point.sum]).then(|| slices.iter().rev().map(move |slice| slice.1 + offset))
    }
}

struct Sliced {
    slicing: Slicing,
    simplex: Arc<Simplex>,
    places: [Arc<Vec<u64>>; 2],
    slots: Arc<Vec<u64>>,
}

impl Scheme for Sliced {
    fn evaluator(self: Arc<Self>, prime: Prime, ctx: Context) -> Result<Arc<dyn Evaluator>> {
        Ok(Arc::new(OnGrid { grid: Grid::new(self.simplex.clone(), prime, ctx.isa)?, scheme: self, prime }))
    }
}

struct OnGrid {
    scheme: Arc<Sliced>,
    prime: Prime,
    grid: Grid,
}

impl OnGrid {
    fn block_len(&self, degree: i64) -> usize {
        usize::try_from(degree).map_or(0, |degree| self.scheme.simplex.points(degree) * self.scheme.slicing.lanes)
    }

    fn zeros(&self, stack: usize, ctx: Context) -> Result<Values> {
        let sizes: Vec<usize> =
            self.scheme.slicing.stacks[stack].blocks.iter().map(|block| self.block_len(block.1)).collect();
        let mean = sizes.iter().sum::<usize>() / sizes.len();
        ctx.map(0.5 * mean as f64, sizes, Aligned::zeros)
    }

    /// Runs `transform(block, degree, reach)` on each block that holds a slice.
    fn each_block(
        &self,
        stack: usize,
        values: &mut Values,
        ctx: Context,
        transform: impl Fn(&mut [f64], usize, usize, Context) -> Result<()> + Sync,
    ) -> Result<()> {
        let slicing = &self.scheme.slicing;
        let mut jobs: Vec<_> =
            values.iter_mut().zip(&slicing.stacks[stack].blocks).filter(|(block, _)| !block.is_empty()).collect();
        jobs.sort_by_key(|(_, degrees)| -degrees.0);
        let degree = slicing.degree as u64;
        let work = slicing.costs.block(degree, degree) / 2.0;
        ctx.measured(1.0).spread(work, jobs.into_iter(), |(block, &(degree, reach)), ctx| {
            transform(block, degree as usize, reach as usize, ctx)
        })
    }
}

impl Evaluator for OnGrid {
    fn forward(&self, side: usize, residues: &[f64], ctx: Context) -> Result<Values> {
        let mut values = self.zeros(side, ctx)?;
        let blocks = &*memory::collect(values.iter_mut().map(|block| Targets::new(block)))?;
        memory::scatter(&self.scheme.places[side], residues, ctx, move |place, residue| {
            blocks[(place >> BLOCK_SHIFT) as usize].set((place % (1 << BLOCK_SHIFT)) as usize, residue);
        })?;
        self.each_block(side, &mut values, ctx, |block, degree, reach, ctx| {
            self.grid.evaluate(block, degree, reach, ctx)
        })?;
        Ok(values)
    }

    fn multiply(&self, a: Values, b: &Values, ctx: Context) -> Result<Values> {
        let (stacks, mut product) = (&self.scheme.slicing.stacks, self.zeros(2, ctx)?);
        let (a, b) =
            (Slices { blocks: &a, padding: stacks[0].padding }, Slices { blocks: b, padding: stacks[1].padding });
        slices::convolve(self.prime, a, b, &mut product, stacks[2].padding, ctx).map(|()| product)
    }

    fn backward(&self, mut values: Values, ctx: Context) -> Result<Vec<f64>> {
        self.each_block(2, &mut values, ctx, |block, degree, _, ctx| self.grid.interpolate(block, degree, ctx))?;
        let blocks: Vec<&[f64]> = memory::collect(values.iter().map(|block| &**block))?;
        let blocks = blocks.as_slice();
        memory::map(
            &self.scheme.slots,
            2.0,
            ctx,
            #[inline(always)]
            move |slot| blocks[(slot >> BLOCK_SHIFT) as usize][(slot % (1 << BLOCK_SHIFT)) as usize],
        )
    }
}
