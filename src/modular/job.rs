//! The driver of a kernel: it prices a set of points, takes the images in each field, and makes polynomials of them.

use super::fields::{Characteristic, Fields, InAnyField};
use super::grid::Grid;
use super::inputs::{Extent, Inputs};
use super::kernel::{FieldKernel, Kernel};
use super::primes::{Image, Lifting};
use super::region::Region;
use super::sparse::search::{Found, ROOT_PRODUCTS, Search, WEIGHT_PRODUCTS};
use super::sparse::sums::{Arrangement, PowerSums, monomial_cost, step_cost};
use super::sparse::{Outputs, logarithms};
use super::stack::Stack;
use crate::arith::crt::Basis;
use crate::arith::field::FiniteField;
use crate::arith::univariate::euclid::Dense;
use crate::error::Result;
use crate::poly::Poly;
use crate::ring::coefficients::Coefficients::Exact;
use crate::select::route::Route;
use crate::sys::context::Context;
use crate::sys::memory::Aligned;
use crate::sys::random::Random;
use crate::sys::sync::lock;
use std::ops::Range;
use std::sync::Mutex;

/// A checked result is wrong with a probability below 2 to the negative of this, in each of up to 2^20 fields.
const SURE_BITS: f64 = 120.0;
/// Tries in one field, with new points each.
const TRIES: usize = 2;
/// Nanoseconds that any search takes in one field.
const SEARCH_COST: f64 = 10_000.0;
/// No search is for more than 2 to this power of terms.
const MAX_SEARCH_BITS: u32 = 22;
/// Grids and progressions have fewer values than this.
const MAX_VALUES: f64 = 1e9;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Points {
    /// A point for each monomial of the region.
    Grid,
    /// As many in a progression. That is cheaper for one long axis.
    Progression,
    /// A search that gives up on an output with more than about so many terms.
    Search(usize),
}

impl Points {
    pub fn route(self) -> Route {
        match self {
            Self::Grid => Route::OnGrid,
            Self::Progression => Route::OnProgression,
            Self::Search(_) => Route::BySearch,
        }
    }

    /// About how many there are at most.
    pub fn count(self, region: &Region) -> f64 {
        if let Self::Search(terms) = self { 8.0 * region.size().min(terms as f64) } else { region.size() }
    }

    /// The least order of a field that has enough of them.
    pub fn least_order(self, region: &Region) -> f64 {
        let nodes = 8.0 * region.caps.iter().max().map_or(0.0, |&cap| cap as f64);
        // Two monomials with the same value spoil a progression.
        let terms = match self {
            Self::Grid => return nodes,
            Self::Progression => region.size(),
            Self::Search(terms) => region.size().min(terms as f64),
        };
        nodes.max(16.0 * region.degree as f64).max(4.0 * terms * terms).max(1024.0)
    }

    /// The longest search whose `cost` is within the budget.
    pub fn search_within(
        budget: f64,
        region: &Region,
        cost: impl Fn(Self) -> Result<Option<f64>>,
    ) -> Result<Option<Self>> {
        let mut best = None;
        for terms in (1..=MAX_SEARCH_BITS / 2).map(|step| 1 << (2 * step)) {
            if cost(Self::Search(terms))?.is_none_or(|cost| cost > budget) {
                break;
            }
            best = Some(Self::Search(terms));
            if terms as f64 >= region.size() {
                break;
            }
        }
        Ok(best)
    }
}

/// A kernel with its outputs' region, at some points of some fields. It can be priced before it has its inputs.
pub struct Job<'a, K> {
    pub kernel: &'a K,
    pub region: &'a Region,
    pub points: Points,
    pub fields: Fields,
    /// The result must be right without a later check, and the region is known to hold it.
    pub is_final: bool,
}

impl<K: Kernel> Job<'_, K> {
    /// Nanoseconds, if it fits the memory. For a search it is the price of its longest.
    pub fn cost(&self, extent: &Extent, ctx: Context) -> Option<f64> {
        let (product_cost, outputs) = (self.fields.product_cost, self.kernel.outputs() as f64);
        let (at_point, size) = (self.kernel.products() * product_cost, self.region.size());
        let pass = |count: f64| {
            let starting = monomial_cost(&extent.reach.layout(), extent.terms, product_cost);
            extent.terms * (starting + count * step_cost(product_cost))
                + count * (at_point + outputs * WEIGHT_PRODUCTS * product_cost)
        };
        let (first, each, values) = match self.points {
            Points::Grid => (0.0, Grid::cost(self.region, extent, outputs, product_cost) + size * at_point, size),
            Points::Progression => {
                (0.0, SEARCH_COST + pass(size) + 3.0 * size * outputs * WEIGHT_PRODUCTS * product_cost, size)
            }
            Points::Search(terms) => {
                let (terms, ranges) = (size.min(terms as f64), self.region.caps.iter().map(|&cap| cap as f64 + 1.0));
                let runs = ranges.clone().map(f64::log2).sum::<f64>() / 20.0;
                let logs: f64 = ranges.map(|range| logarithms::cost(range, terms, product_cost)).sum();
                let roots = terms * outputs * ROOT_PRODUCTS * self.fields.bits * product_cost;
                (roots + logs + (2.0 + runs) * pass(terms), SEARCH_COST + 2.0 * pass(terms), terms)
            }
        };
        let count = self.fields.count();
        let cost = first + count * each + values * outputs * Basis::reconstruction_cost(count as usize);
        let is_numbered = values * outputs < MAX_VALUES || matches!(self.points, Points::Search(_));
        (is_numbered && ctx.fits(self.bytes(extent, ctx.serial()))).then_some(cost)
    }

    /// What the driver holds, with a grid. A search checks its own memory as it goes.
    fn bytes(&self, extent: &Extent, ctx: Context) -> f64 {
        let (outputs, count) = (self.kernel.outputs() as f64, self.fields.count());
        let (tables, elements) = match self.points {
            Points::Grid => Grid::sizes(self.region, extent, outputs, ctx),
            Points::Progression | Points::Search(_) => (24.0 * extent.terms, 3.0 * extent.terms),
        };
        let results = if let Points::Search(_) = self.points { 0.0 } else { outputs * self.region.size() };
        let side_by_side = ctx.side_by_side(f64::INFINITY, count as usize) as f64;
        tables
            + 8.0 * count * (extent.terms + 2.0 * results)
            + side_by_side * self.fields.element_bytes * (elements + extent.terms)
    }

    /// Offers the outputs to `accept` until it takes them. With a bound or in the ring's own characteristic, that is once.
    /// `None` if it does not, or if the points were rejected again and again. The word primes start at `first_prime`.
    pub fn run<T>(
        &self,
        inputs: &Inputs,
        first_prime: usize,
        ctx: Context,
        mut accept: impl FnMut(Vec<Poly>, Context) -> Result<Option<T>>,
    ) -> Result<Option<T>> {
        let (ring, extent) = (&inputs.ring, &inputs.extent);
        let alone = self.bytes(extent, ctx.serial());
        let each = self.bytes(extent, ctx) / ctx.threads() as f64;
        let mut shared = ctx.for_numbers(self.fields.element_bytes).beside_within(inputs.bytes() + alone, each);
        while shared.threads() > 1 && !ctx.fits(inputs.bytes() + self.bytes(extent, shared)) {
            shared = shared.with_threads(shared.threads() / 2);
        }
        let bytes = inputs.bytes() + self.bytes(extent, shared);
        if self.fields.element_bytes > 8.0 {
            // Such elements have blocks of their own, which cannot fail cleanly.
            ctx.check_number_memory(bytes)?;
        }
        let held = ctx.reserve(bytes)?;
        let (sampler, support) = Sampler::new(self, &inputs.stack, shared)?;
        let in_lanes = |prime, residues: Vec<f64>, support: &Stack, ctx: Context| {
            let image = self.fields.image_in_lanes(ring, prime, &residues, support, &sampler, ctx)?;
            Ok(image.map(|Image { support, values }| Image { support, values: Aligned::from(values) }))
        };
        let lifting = |support| Lifting::new(&inputs.integers, support, ring.degree(), first_prime);
        let outputs = if let Some(primes) = self.fields.lane_primes(ring) {
            let work = self.cost(extent, ctx.already_counted()).unwrap_or(0.0) / self.fields.count();
            let found = lifting(support).within_bound(primes, work, ring.reducer(), shared, in_lanes)?;
            drop(held);
            found.map(|(support, found)| inputs.polys_of_nonzero(support, found, ctx))
        } else if self.fields.characteristic == Characteristic::Own {
            let image = self.fields.wide_image(ring, &inputs.integers, &support, &sampler, shared)?;
            drop(held);
            image.map(|image| inputs.polys(image.support.as_ref().unwrap_or(&support), &Exact(image.values, None), ctx))
        } else {
            let offer = |support: &Stack, numbers: &_, ctx: Context| accept(inputs.polys(support, numbers, ctx)?, ctx);
            return lifting(support).until_accepted(ring.degree() > 1, shared, in_lanes, offer);
        };
        outputs.map_or(Ok(None), |outputs| accept(outputs?, ctx))
    }
}

enum Tables {
    Grid(Grid),
    Progression(Arrangement),
}

/// What the images of one job share.
struct Sampler<'a, K> {
    job: &'a Job<'a, K>,
    tables: Tables,
    /// What the searches so far have left of [`Search::choices`] and [`Search::most_values`].
    search: Mutex<(Vec<Range<usize>>, usize)>,
}

impl<'a, K: Kernel> Sampler<'a, K> {
    /// With the support, as far as it is known.
    fn new(job: &'a Job<'a, K>, inputs: &Stack, ctx: Context) -> Result<(Self, Stack)> {
        let (region, outputs) = (job.region, job.kernel.outputs());
        let progression = || Arrangement::new(inputs, ctx).map(Tables::Progression);
        let (tables, support, most_values) = match job.points {
            Points::Grid => {
                let (grid, support) = Grid::new(inputs, region, outputs, job.kernel.width(), ctx)?;
                (Tables::Grid(grid), support, 0)
            }
            Points::Progression => (progression()?, region.support(outputs, ctx)?, 0),
            Points::Search(terms) => {
                (progression()?, Stack::empty(region.layout(), outputs)?, terms.saturating_mul(3).max(32))
            }
        };
        Ok((Self { job, tables, search: Mutex::new((job.kernel.choices(), most_values)) }, support))
    }
}

impl<K: Kernel> InAnyField for Sampler<'_, K> {
    fn image<F: FiniteField>(
        &self,
        field: &F,
        coefficients: &[F::Element],
        support: &Stack,
        ctx: Context,
    ) -> Result<Option<Image<Dense<F>>>> {
        let Job { region, points, is_final, fields, .. } = *self.job;
        let kernel = &FieldKernel::new(self.job.kernel, field);
        let arrangement = match &self.tables {
            Tables::Grid(grid) => {
                let check = (!is_final).then_some(support);
                let found = (0..TRIES).find_map(|_| grid.image(kernel, coefficients, check, ctx).transpose());
                return Ok(found.transpose()?.map(|values| Image { support: None, values }));
            }
            Tables::Progression(arrangement) => arrangement,
        };
        let source = &mut Outputs { kernel, inputs: PowerSums::new(arrangement, field, coefficients) };
        let (choices, most_values) = lock(&self.search).clone();
        let mut search = Search { field, source, region, choices, most_values, random: Random::unpredictable() };
        if points == Points::Progression {
            let found = (0..TRIES).find_map(|_| search.on_support(support, ctx).transpose()).transpose()?;
            return Ok(found
                .filter(|(_, is_whole)| *is_whole)
                .map(|(found, _)| Image { support: None, values: found.coefficients }));
        }
        // A wrong polynomial agrees with the right one at a share of the points below its degree over the order.
        let checks = if is_final { SURE_BITS / (fields.bits - (region.degree as f64 + 1.0).log2()) } else { 0.0 };
        let found = search.image(support, checks.ceil() as usize, ctx)?;
        *lock(&self.search) = (search.choices, search.most_values);
        Ok(found.map(|Found { support: own, coefficients }| Image {
            support: (own.starts != support.starts || own.keys != support.keys).then_some(own),
            values: coefficients,
        }))
    }
}
