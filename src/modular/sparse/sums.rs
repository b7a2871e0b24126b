//! The values of polynomials at the points s·ωᵏ of a geometric progression. They are the power sums Σ (c·sᵉ)·(ωᵉ)ᵏ.

use crate::arith::field::{Field, ROW};
use crate::arith::univariate::euclid::Dense;
use crate::error::Result;
use crate::modular::columns::{Columns, NOWHERE};
use crate::modular::stack::Stack;
use crate::poly::evaluate::{PowerTables, VALUES_TILE, products_per_key};
use crate::poly::layout::Layout;
use crate::sys::context::Context;
use crate::sys::{memory, progress};

/// The most terms in a column. A block of those and of their ratios stays in the L1 cache.
const MAX_HEIGHT: usize = 48;
/// Terms in one task.
const TASK_TERMS: usize = 1 << 12;
/// Nanoseconds to look up one factor of a monomial, and to add a column's sum to its member's.
const LOOKUP_COST: f64 = 0.8;
const ADD_COST: f64 = 2.0;

/// Nanoseconds for the value of one of so many monomials.
pub fn monomial_cost(layout: &Layout, keys: f64, product_cost: f64) -> f64 {
    products_per_key::<f64>(layout, keys) * (LOOKUP_COST + 2.0 * product_cost)
}

/// Nanoseconds for one term at one point.
pub fn step_cost(product_cost: f64) -> f64 {
    2.5 * product_cost + ADD_COST / MAX_HEIGHT as f64
}

/// Multiplies each of `values` by the value at a point of its monomial.
pub fn times_monomials<F: Field>(
    field: &F,
    layout: &Layout,
    keys: &[u64],
    point: &[F::Element],
    values: &mut [F::Element],
    ctx: Context,
) -> Result<()> {
    let tables = PowerTables::new(layout, point, field.element(1), values.len(), |a, b| field.mul(a, b))?;
    let ctx = ctx.for_work(values.len() as f64 * monomial_cost(layout, values.len() as f64, field.product_cost()));
    ctx.each(values.chunks_mut(TASK_TERMS).zip(keys.chunks(TASK_TERMS * layout.words)), |(values, keys)| {
        let mut factors = Vec::new();
        for (values, keys) in values.chunks_mut(VALUES_TILE).zip(keys.chunks(VALUES_TILE * layout.words)) {
            tables.each_factor(keys, layout.words, &mut factors, |factors| field.scale(values, factors));
        }
        Ok(())
    })
}

/// The values of the monomials at a point.
pub fn monomials_at<F: Field>(field: &F, stack: &Stack, point: &[F::Element], ctx: Context) -> Result<Dense<F>> {
    let mut values = memory::filled(stack.len(), field.element(1))?;
    times_monomials(field, &stack.layout, &stack.keys, point, &mut values, ctx).map(|()| values)
}

/// The value of each member at one point.
pub fn values_at<F: Field>(
    field: &F,
    stack: &Stack,
    coefficients: &[F::Element],
    point: &[F::Element],
    ctx: Context,
) -> Result<Dense<F>> {
    let mut terms = memory::collect(coefficients.iter().cloned())?;
    times_monomials(field, &stack.layout, &stack.keys, point, &mut terms, ctx)?;
    memory::collect((0..stack.members()).map(|member| field.sum(&mut terms[stack.terms(member)])))
}

/// The terms of a stack in columns, each of which belongs to one member.
pub struct Arrangement {
    layout: Layout,
    members: usize,
    columns: Columns,
    /// The term at each place.
    terms: Vec<u32>,
    keys: Vec<u64>,
    /// The member of each column, by its rank.
    owners: Vec<u32>,
}

impl Arrangement {
    pub fn new(stack: &Stack, ctx: Context) -> Result<Self> {
        let height = stack.len().div_ceil(ROW).clamp(1, MAX_HEIGHT);
        let pieces = || {
            let firsts = |member: usize| stack.terms(member).step_by(height).map(move |first| (member, first));
            (0..stack.members())
                .flat_map(firsts)
                .map(|(member, first)| (member, first..stack.starts[member + 1].min(first + height)))
        };
        let columns = Columns::new(&memory::try_collect(pieces().map(|(_, terms)| Ok(terms.len() as u32)))?)?;
        let (mut terms, mut owners) =
            (memory::filled(columns.len(), NOWHERE)?, memory::filled(columns.ranks.len(), 0)?);
        for (column, (member, own)) in pieces().enumerate() {
            owners[columns.ranks[column] as usize] = member as u32;
            let places = terms[columns.place(column, 0) as usize..].iter_mut().step_by(ROW);
            places.zip(own).for_each(|(place, term)| *place = term as u32);
        }
        // An empty place has the coefficient 0, so any key will do.
        let keys =
            stack.view().gather(&memory::map(&terms, 0.3, ctx, |term| if term == NOWHERE { 0 } else { term })?, ctx)?;
        Ok(Self { layout: stack.layout.clone(), members: stack.members(), columns, terms, keys, owners })
    }
}

/// An arrangement with coefficients, at some point of a progression.
pub struct PowerSums<'a, F: Field> {
    arrangement: &'a Arrangement,
    field: &'a F,
    coefficients: &'a [F::Element],
    /// The terms' values at the next point.
    values: Dense<F>,
    /// The monomials' values at the ratio.
    ratios: Dense<F>,
}

impl<'a, F: Field> PowerSums<'a, F> {
    pub fn new(arrangement: &'a Arrangement, field: &'a F, coefficients: &'a [F::Element]) -> Self {
        Self { arrangement, field, coefficients, values: Vec::new(), ratios: Vec::new() }
    }

    pub fn members(&self) -> usize {
        self.arrangement.members
    }

    /// Nanoseconds for a new start and so many points.
    pub fn cost(&self, count: usize) -> f64 {
        let (terms, product_cost) = (self.arrangement.terms.len() as f64, self.field.product_cost());
        terms * (monomial_cost(&self.arrangement.layout, terms, product_cost) + count as f64 * step_cost(product_cost))
    }

    pub fn set_ratio(&mut self, ratio: &[F::Element], ctx: Context) -> Result<()> {
        let Arrangement { layout, terms, keys, .. } = self.arrangement;
        fill_each(&mut self.ratios, terms, ctx, |ratio, _| *ratio = self.field.element(1))?;
        times_monomials(self.field, layout, keys, ratio, &mut self.ratios, ctx)
    }

    pub fn set_start(&mut self, start: &[F::Element], ctx: Context) -> Result<()> {
        let (Arrangement { layout, terms, keys, .. }, zero) = (self.arrangement, F::Element::default());
        fill_each(&mut self.values, terms, ctx, |value, term| {
            value.clone_from(self.coefficients.get(term).unwrap_or(&zero))
        })?;
        times_monomials(self.field, layout, keys, start, &mut self.values, ctx)
    }

    /// The members' values at the next `count` points, in tiles of `width`. For more than one, there must be a ratio.
    pub fn take(&mut self, count: usize, width: usize, ctx: Context) -> Result<Dense<F>> {
        let (&Arrangement { members, ref columns, ref owners, .. }, field) = (self.arrangement, self.field);
        let work = (columns.len() * count) as f64 * step_cost(field.product_cost());
        // Each thread has sums of its own, which must not take longer to add than to make.
        let ctx = ctx.for_work(work).with_threads(columns.len() / (4 * members).max(1)).with_threads(columns.blocks());
        let zeros = || memory::filled(members * count, F::Element::default());
        let mut totals = memory::try_collect((0..ctx.threads()).map(|_| zeros()))?;
        let (ones, ratios) = (vec![field.element(1); columns.height()], &self.ratios);
        let runs = columns.runs(&mut self.values, TASK_TERMS.min(columns.len() / ctx.threads()));
        ctx.each_with(&mut totals, runs, |totals, (first, run)| {
            let mut sums = vec![F::Element::default(); ROW];
            for (block, values) in columns.blocks_of(first, run) {
                progress::checkpoint()?;
                let owners = &owners[block * ROW..owners.len().min((block + 1) * ROW)];
                for tile in totals.chunks_mut(members * width) {
                    let width = tile.len() / members;
                    for lane in 0..width {
                        field.weighted_rows(&mut sums, &ones[..values.len() / ROW], values);
                        let mut rest = &mut sums[..];
                        for run in owners.chunk_by(|a, b| a == b) {
                            let total = &mut tile[run[0] as usize * width + lane];
                            *total = field.add(total, &field.sum(rest.split_off_mut(..run.len()).unwrap_or_default()));
                        }
                        if !ratios.is_empty() {
                            field.scale(values, columns.block(block, ratios));
                        }
                    }
                }
            }
            Ok(())
        })?;
        let mut total = totals.swap_remove(0);
        totals.iter().for_each(|other| field.add_all(&mut total, false, other));
        Ok(total)
    }
}

/// Makes `values` as long as `terms`, and calls `set` on each with its term.
fn fill_each<E: Clone + Default + Send>(
    values: &mut Vec<E>,
    terms: &[u32],
    ctx: Context,
    set: impl Fn(&mut E, usize) + Sync,
) -> Result<()> {
    memory::resize_shared(values, terms.len(), ctx)?;
    ctx.for_work(terms.len() as f64).each(
        values.chunks_mut(TASK_TERMS).zip(terms.chunks(TASK_TERMS)),
        |(values, terms)| {
            values.iter_mut().zip(terms).for_each(|(value, &term)| set(value, term as usize));
            Ok(())
        },
    )
}
