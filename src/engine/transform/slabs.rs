//! A span of a dense product by transforms.
//!
//! Terms that share their first few variables form a slab. Each slab of the product is a sum of products of the
//! operands' slabs, and one transform in the other variables serves them all: every slab is evaluated once, and the
//! products are summed value by value.

use super::scheme::{Transform, Values};
use super::sums::Summer;
use crate::arith::integers::Integers;
use crate::arith::integers::reducer::Reducer;
use crate::engine::terms::Terms;
use crate::error::Result;
use crate::poly::layout::{BitField, Layout};
use crate::poly::monomials::positions;
use crate::shape::bounds::CoefficientBounds;
use crate::shape::{Cutoff, Factor, Shape, Span};
use crate::sys::context::Context;
use crate::sys::{memory, progress};
use std::borrow::Cow;
use std::ops::Range;

/// The slabs of a span.
pub struct Division {
    /// The variables that slabs share, and the bits of the others.
    depth: usize,
    inner_bits: u64,
    /// The terms of each operand's slabs.
    pub slabs: [Vec<Range<usize>>; 2],
    /// The product's slabs, descending: the shared bits, and the slabs that meet there.
    pub sums: Vec<(u64, Vec<[usize; 2]>)>,
}

pub struct Slabs {
    pub division: Division,
    /// Its factors hold the other variables of all slabs.
    pub inner: Shape<'static>,
    pub bytes: f64,
}

/// The degree of the first `depth` variables.
fn degree(shape: &Shape, key: u64, depth: usize) -> u64 {
    let Cutoff::Degree { weights, .. } = &shape.cutoff else { return 0 };
    shape.layout.fields[..depth].iter().zip(weights).map(|(field, weight)| weight * field.coordinate(&[key])).sum()
}

impl Division {
    /// By the first `depth` variables. `None` if an operand has over `most` slabs.
    pub fn new(shape: &Shape, span: &Span, depth: usize, most: usize) -> Option<Self> {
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
        let bound = if let Cutoff::Degree { bound, .. } = shape.cutoff { bound } else { 1 };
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
    pub fn steps(&self) -> f64 {
        (self.slabs[0].len() + self.slabs[1].len() + self.sums.iter().map(|sum| 1 + sum.1.len()).sum::<usize>()) as f64
    }

    pub fn longest(&self, side: usize) -> usize {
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

    /// The shape of one transform that serves all slabs.
    pub fn inner(&self, shape: &Shape, ctx: Context) -> Result<Option<Shape<'static>>> {
        let mut layout = Layout { fields: shape.layout.fields[self.depth..].to_vec().into(), words: 1 };
        let mut cut = Cutoff::None;
        if let Cutoff::Degree { weights, bound } = &shape.cutoff {
            let least = self.sums.iter().map(|sum| degree(shape, sum.0, self.depth)).min().unwrap_or(0);
            cut = Cutoff::Degree { weights: weights[self.depth..].to_vec(), bound: bound - least };
        }
        let factor = |side: usize| -> Result<Option<Factor<'static>>> {
            let Some(keys) = self.inner_keys(shape, side)? else { return Ok(None) };
            let span = |field: &BitField| keys.iter().map(|&key| field.coordinate(&[key])).max().unwrap_or(0);
            Factor::new(&layout, layout.fields.iter().map(span).collect(), Cow::Owned(keys), &cut, ctx).map(Some)
        };
        let Some(a) = factor(0)? else { return Ok(None) };
        let Some(b) = factor(1)? else { return Ok(None) };
        for (v, field) in layout.fields.iter_mut().enumerate() {
            field.span = (a.spans[v] + b.spans[v]).max(1);
        }
        if let Cutoff::Degree { bound, .. } = cut {
            // Engines count on every term taking part.
            if (a.greatest_degree + b.least_degree).max(b.greatest_degree + a.least_degree) >= bound {
                return Ok(None);
            } else if a.greatest_degree + b.greatest_degree < bound {
                cut = Cutoff::None;
            }
        }
        Ok(Some(Shape::derived(layout, [a, b], cut)))
    }
}

impl Slabs {
    /// `transform` is for [`Self::inner`].
    pub fn multiply(
        &self,
        (shape, span): (&Shape, &Span),
        transform: &Transform,
        operands: [&Integers; 2],
        bounds: &CoefficientBounds,
        reducer: &Reducer,
        ctx: Context,
    ) -> Result<Terms<Integers>> {
        let (_held, ctx) = (ctx.reserve(self.bytes)?, ctx.already_counted());
        let basis = transform.estimate.basis(bounds, ctx)?;
        let [a, b] = [0, 1].map(|side| basis.residues(operands[side], bounds.norms[side].bits, ctx));
        let mut residues = vec![Vec::new(); self.division.sums.len()];
        for (&prime, (a, b)) in basis.primes.iter().zip(a?.into_iter().zip(b?)) {
            let share = 0.8 / basis.primes.len() as f64;
            let sums = ctx.stage(share, |ctx| {
                self.modulo(shape, &Summer::new(transform, prime, ctx)?, [a.take(ctx)?, b.take(ctx)?], ctx)
            })?;
            residues.iter_mut().zip(sums).for_each(|(all, sum)| all.push(sum));
        }
        let (mut terms, wanted) = (Terms::<Integers>::default(), span.words());
        for (&(shared, _), residues) in self.division.sums.iter().zip(residues) {
            let product = ctx.stage(0.1 / self.division.sums.len() as f64, |ctx| {
                transform.recombine(&basis, &residues, reducer, ctx)
            })?;
            let (keys, values) = transform.terms(product, ctx)?;
            progress::checkpoint()?;
            for (key, int) in keys.iter().map(|key| shared | key).zip(values.iter()) {
                if wanted.contains(&key) && shape.keeps(&[key]) {
                    memory::push(&mut terms.0, key)?;
                    terms.1.push(int)?;
                }
            }
        }
        Ok(terms)
    }

    /// The residues of the product's slabs.
    fn modulo(&self, shape: &Shape, summer: &Summer, operands: [Vec<f64>; 2], ctx: Context) -> Result<Vec<Vec<f64>>> {
        let Self { division, inner, .. } = self;
        let evaluate = |side: usize| {
            summer.evaluate(side, &division.slabs[side], ctx.measured(0.25), |slab, _| {
                let (mut keys, mut residues) = (Vec::new(), memory::filled(inner.len(side), 0.0)?);
                division.list(shape, side, slab, &mut keys)?;
                let places = positions(shape.view(&keys), inner.keys(side)).flatten();
                places.zip(&operands[side][slab.clone()]).for_each(|(place, &residue)| residues[place] = residue);
                Ok(residues)
            })
        };
        let (a, b) = (evaluate(0)?, evaluate(1)?);
        let work = summer.step * division.steps() / (2 * division.sums.len()) as f64;
        ctx.measured(0.5).map(work, &division.sums, |(_, pairs), ctx| {
            let mut sum = Values::new();
            summer.add_products(&mut sum, &pairs.iter().map(|&[i, j]| [&a[i], &b[j]]).collect::<Vec<_>>(), ctx)?;
            ctx.stage(f64::MIN_POSITIVE, |ctx| Ok(summer.interpolate(vec![sum], ctx)?.swap_remove(0)))
        })
    }
}
