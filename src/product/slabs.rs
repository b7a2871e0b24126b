//! A span of a dense product by transforms.
//!
//! Terms that share their first few variables form a slab. Each slab of the product is a sum of products of the
//! operands' slabs, and one transform in the other variables serves them all: every slab is evaluated once, and the
//! products are summed value by value.

use super::integers::build;
use super::planner::{Known, Method, Planner};
use super::settings::Algorithm;
use super::shape::{Cut, Factor, Shape, Span};
use super::sums::Terms;
use super::transform::{Load, Transform, Values, duplicate};
use crate::error::Result;
use crate::kernel::context::Context;
use crate::kernel::crt;
use crate::kernel::integers::Integers;
use crate::kernel::modular::Prime;
use crate::kernel::reducer::Reducer;
use crate::kernel::{memory, progress};
use crate::poly::layout::{Field, Layout};
use crate::poly::monomials::positions;
use std::borrow::Cow;
use std::ops::Range;

/// With more slabs in an operand, they are too short to gain.
const MAX_SLABS: usize = 512;
/// Nanoseconds that one step on a slab takes at the least, for each term and in all.
const LEAST_STEP_COST: f64 = 8.0;
const STEP_OVERHEAD: f64 = 1_000.0;
/// A transform's estimate covers two evaluations, a product and an interpolation.
const STEPS: f64 = 4.0;
/// Slabs must promise this gain over the pairs, whose cost is better known.
const MARGIN: f64 = 1.3;
/// A part must stay small, whatever the machine has: this many bytes, and as many for each term of the operands.
const MOST_BYTES: f64 = 128e6;
const MOST_BYTES_PER_TERM: f64 = 128.0;

/// The slabs of a span.
struct Division {
    /// The variables that slabs share, and the bits of the others.
    depth: usize,
    inner_bits: u64,
    /// The terms of each operand's slabs.
    slabs: [Vec<Range<usize>>; 2],
    /// The product's slabs, descending: the shared bits, and the slabs that meet there.
    sums: Vec<(u64, Vec<[usize; 2]>)>,
}

pub struct Slabs<'a> {
    shape: &'a Shape<'a>,
    span: &'a Span,
    division: Division,
    /// Its factors hold the other variables of all slabs.
    inner: Shape<'static>,
    bytes: f64,
}

/// The degree of the first `depth` variables.
fn degree(shape: &Shape, key: u64, depth: usize) -> u64 {
    let Cut::Degree { weights, .. } = &shape.cut else { return 0 };
    shape.layout.fields[..depth].iter().zip(weights).map(|(field, weight)| weight * field.coordinate(&[key])).sum()
}

impl Division {
    fn new(shape: &Shape, span: &Span, depth: usize, most: usize) -> Option<Self> {
        let inner_bits = depth.checked_sub(1).map_or(u64::MAX, |last| (1 << shape.layout.fields[last].shift) - 1);
        let [a, b] = shape.factors.each_ref().map(|factor| {
            let ends = std::iter::successors(Some(0), |&start| {
                let shared = factor.keys.get(start)? & !inner_bits;
                Some(start + factor.keys[start..].partition_point(|&key| key >= shared))
            });
            let ends: Vec<usize> = ends.take(most + 2).collect();
            (ends.len() <= most + 1).then(|| ends.windows(2).map(|ends| ends[0]..ends[1]).collect::<Vec<_>>())
        });
        let slabs = [a?, b?];
        let shared = |side: usize| {
            slabs[side].iter().map(move |slab| shape.factors[side].keys[slab.start] & !inner_bits).enumerate()
        };
        let (keys, mut pairs) = (span.words(), Vec::new());
        let bound = if let Cut::Degree { bound, .. } = shape.cut { bound } else { 1 };
        for (i, left) in shared(0) {
            let sums = shared(1).map(|(j, right)| (left + right, [i, j]));
            pairs.extend(sums.filter(|&(sum, _)| {
                sum <= *keys.end() && sum | inner_bits >= *keys.start() && degree(shape, sum, depth) < bound
            }));
            (pairs.len() <= 16 * most).then_some(())?;
        }
        pairs.sort_by_key(|pair| !pair.0);
        let sums = pairs.chunk_by(|a, b| a.0 == b.0).map(|run| (run[0].0, run.iter().map(|pair| pair.1).collect()));
        Some(Self { depth, inner_bits, sums: sums.collect(), slabs })
    }

    /// Evaluations, products and interpolations.
    fn steps(&self) -> f64 {
        (self.slabs[0].len() + self.slabs[1].len() + self.sums.iter().map(|sum| 1 + sum.1.len()).sum::<usize>()) as f64
    }

    fn longest(&self, side: usize) -> usize {
        self.slabs[side].iter().map(Range::len).max().unwrap_or(0)
    }

    /// `None` if the slabs are so unlike that one transform would waste most of its work.
    fn inner_keys(&self, shape: &Shape, side: usize) -> Result<Option<Vec<u64>>> {
        let (mut all, mut keys, most) = (Vec::new(), Vec::new(), 2 * self.longest(side));
        // The last slab of a dense operand contains the others.
        for slab in self.slabs[side].iter().rev() {
            progress::checkpoint()?;
            self.list(shape, side, slab, &mut keys)?;
            let missing = positions(shape.view(&keys), shape.view(&all)).filter_map(|found| found.err());
            let missing = shape.view(&keys).select(missing)?;
            if all.len() + missing.len() > most {
                return Ok(None);
            }
            memory::extend(&mut all, &missing)?;
            if !missing.is_empty() {
                all.sort_unstable_by_key(|&key| !key);
            }
        }
        Ok(Some(all))
    }

    fn list(&self, shape: &Shape, side: usize, slab: &Range<usize>, keys: &mut Vec<u64>) -> Result<()> {
        keys.clear();
        memory::grow(keys, slab.len())?;
        keys.extend(shape.factors[side].keys[slab.clone()].iter().map(|key| key & self.inner_bits));
        Ok(())
    }

    fn inner(&self, shape: &Shape, ctx: Context) -> Result<Option<Shape<'static>>> {
        let mut layout = Layout { fields: shape.layout.fields[self.depth..].to_vec(), words: 1 };
        let mut cut = Cut::None;
        if let Cut::Degree { weights, bound } = &shape.cut {
            let least = self.sums.iter().map(|sum| degree(shape, sum.0, self.depth)).min().unwrap_or(0);
            cut = Cut::Degree { weights: weights[self.depth..].to_vec(), bound: bound - least };
        }
        let factor = |side: usize| -> Result<Option<Factor<'static>>> {
            let Some(keys) = self.inner_keys(shape, side)? else { return Ok(None) };
            let span = |field: &Field| keys.iter().map(|&key| field.coordinate(&[key])).max().unwrap_or(0);
            Factor::new(&layout, layout.fields.iter().map(span).collect(), Cow::Owned(keys), &cut, ctx).map(Some)
        };
        let Some(a) = factor(0)? else { return Ok(None) };
        let Some(b) = factor(1)? else { return Ok(None) };
        for (v, field) in layout.fields.iter_mut().enumerate() {
            field.span = (a.spans[v] + b.spans[v]).max(1);
        }
        if let Cut::Degree { bound, .. } = cut {
            // Engines count on every term taking part.
            if (a.greatest_degree + b.least_degree).max(b.greatest_degree + a.least_degree) >= bound {
                return Ok(None);
            } else if a.greatest_degree + b.greatest_degree < bound {
                cut = Cut::None;
            }
        }
        Ok(Some(Shape::derived(layout, [a, b], cut)))
    }
}

impl<'a> Slabs<'a> {
    /// The cheapest slabs and their engine, if they take less than `budget` nanoseconds.
    pub fn choose(
        shape: &'a Shape<'a>,
        span: &'a Span,
        load: &Load,
        mut budget: f64,
        ctx: Context,
    ) -> Result<Option<(Self, Method<'static>)>> {
        if shape.layout.words > 1 || matches!(shape.cut, Cut::Caps(_)) || load.bits() > crt::MAX_BITS {
            return Ok(None);
        }
        // Looking at all pairs of slabs must cost little.
        let most = MAX_SLABS.min(budget.sqrt() as usize / 8);
        let divisions = (0..shape.layout.fields.len()).map_while(|depth| Division::new(shape, span, depth, most));
        let least_cost = |division: &Division| {
            division.steps() * (STEP_OVERHEAD + LEAST_STEP_COST * division.longest(0).max(division.longest(1)) as f64)
        };
        let mut divisions: Vec<_> = divisions.filter(|division| !division.sums.is_empty()).collect();
        divisions.sort_by(|a, b| least_cost(a).total_cmp(&least_cost(b)));
        let (mut best, load) = (None, Load { square: false, ..*load });
        for division in divisions {
            let Some(inner) =
                (least_cost(&division) < budget).then(|| division.inner(shape, ctx)).transpose()?.flatten()
            else {
                continue;
            };
            let planner = Planner { shape: &inner, forced: Algorithm::Auto, known: Known::Summed, ctx };
            let Some(choice) = planner.transform(&load, budget * STEPS / division.steps())? else { continue };
            let Some(estimate) = choice.method.estimate(&inner) else { continue };
            let (primes, sums) = (estimate.primes(&load) as f64, division.sums.len() as f64);
            let bytes = estimate.peak_bytes(&load, shape.terms_in(), 1, ctx)
                + estimate.bytes * (division.slabs[0].len() + division.slabs[1].len() + 2 * ctx.threads() - 3) as f64
                    / 3.0
                + estimate.support * (sums - 1.0) * 8.0 * (2.0 * primes + 2.0);
            if bytes <= MOST_BYTES + MOST_BYTES_PER_TERM * shape.terms_in() && ctx.fits(bytes) {
                let step = estimate.modular_cost(&load) / STEPS + primes * STEP_OVERHEAD;
                let cost = MARGIN * (choice.cost + step * (division.steps() - STEPS));
                if cost < budget {
                    (budget, best) = (cost, Some((Self { shape, span, division, inner, bytes }, choice.method)));
                }
            }
        }
        Ok(best)
    }

    /// `None` if the engine could not be built.
    pub fn multiply(
        &self,
        method: Method,
        operands: [&Integers; 2],
        load: &Load,
        reducer: &Reducer,
        ctx: Context,
    ) -> Result<Option<Terms<Integers>>> {
        let Some(transform) = ctx.stage(0.1, |ctx| build(&self.inner, method, ctx))? else { return Ok(None) };
        let (_held, ctx) = (ctx.reserve(self.bytes)?, ctx.already_counted());
        let basis = transform.estimate.basis(load, ctx)?;
        let [a, b] = [0, 1].map(|side| basis.residues(operands[side], load.norms[side].bits, ctx));
        let mut residues = vec![Vec::new(); self.division.sums.len()];
        for (&prime, (a, b)) in basis.primes.iter().zip(a?.into_iter().zip(b?)) {
            let share = 0.8 / basis.primes.len() as f64;
            let sums = ctx.stage(share, |ctx| self.modulo(prime, &transform, [a.take(ctx)?, b.take(ctx)?], ctx))?;
            residues.iter_mut().zip(sums).for_each(|(all, sum)| all.push(sum));
        }
        let (mut terms, wanted) = (Terms::<Integers>::default(), self.span.words());
        for (&(shared, _), residues) in self.division.sums.iter().zip(residues) {
            let product = ctx.stage(0.1 / self.division.sums.len() as f64, |ctx| {
                transform.recombine(&basis, &residues, reducer, ctx)
            })?;
            let (keys, values) = transform.terms(product, ctx)?;
            progress::checkpoint()?;
            for (key, int) in keys.iter().map(|key| shared | key).zip(values.iter()) {
                if wanted.contains(&key) && self.shape.keeps(&[key]) {
                    memory::push(&mut terms.0, key)?;
                    terms.1.push(int)?;
                }
            }
        }
        Ok(Some(terms))
    }

    /// The residues of the product's slabs.
    fn modulo(
        &self,
        prime: Prime,
        transform: &Transform,
        operands: [Vec<f64>; 2],
        ctx: Context,
    ) -> Result<Vec<Vec<f64>>> {
        let (Self { shape, division, inner, .. }, evaluator) = (self, transform.evaluator(prime, ctx)?);
        let step = transform.estimate.per_prime / STEPS;
        let forward = |side: usize| {
            ctx.measured(0.25).map(step, &division.slabs[side], |slab, ctx| {
                let (mut keys, mut residues) = (Vec::new(), memory::filled(inner.len(side), 0.0)?);
                division.list(shape, side, slab, &mut keys)?;
                for (place, &residue) in
                    positions(shape.view(&keys), inner.keys(side)).flatten().zip(&operands[side][slab.clone()])
                {
                    residues[place] = residue;
                }
                evaluator.forward(side, &residues, ctx)
            })
        };
        let (a, b) = (forward(0)?, forward(1)?);
        ctx.measured(0.5).map(
            step * division.steps() / (2 * division.sums.len()) as f64,
            &division.sums,
            |(_, pairs), ctx| {
                let product = |&[i, j]: &[usize; 2]| -> Result<Values> {
                    ctx.stage(1.0 / pairs.len() as f64, |ctx| {
                        evaluator.multiply(duplicate(&a[i], ctx)?, Some(&b[j]), ctx)
                    })
                };
                let mut sum = product(&pairs[0])?;
                for pair in &pairs[1..] {
                    sum.iter_mut().zip(&product(pair)?).for_each(|(x, y)| prime.add_multiple(x, 1.0, y, ctx.isa));
                }
                ctx.stage(f64::MIN_POSITIVE, |ctx| evaluator.backward(sum, ctx))
            },
        )
    }
}
