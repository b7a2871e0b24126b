//! Sums of products in the transformed domain (Remark 2). Each operand is evaluated once, however many products it is
//! in, and each sum is interpolated once.

use super::scheme::{Evaluator, Transform, Values, duplicate};
use crate::arith::crt::{Basis, Residues};
use crate::arith::integers::Integers;
use crate::arith::modular::Prime;
use crate::error::Result;
use crate::shape::problem::Sizes;
use crate::sys::context::Context;
use crate::sys::memory::{self, Aligned};
use std::borrow::Cow;
use std::sync::Arc;

/// Values that one task sums.
const TASK_VALUES: usize = 1 << 13;
/// Nanoseconds for one product of two values.
const VALUE_COST: f64 = 0.3;

/// One transform modulo one prime.
pub struct Summer {
    evaluator: Arc<dyn Evaluator>,
    prime: Prime,
    pointwise_lens: Option<Vec<usize>>,
    /// Nanoseconds for one evaluation or interpolation.
    pub step: f64,
}

impl Summer {
    pub fn new(transform: &Transform, prime: Prime, ctx: Context) -> Result<Self> {
        let evaluator = transform.evaluator(prime, ctx)?;
        let (pointwise_lens, step) = (evaluator.pointwise_lens(), transform.estimate.per_prime / 3.0);
        Ok(Self { evaluator, prime, pointwise_lens, step })
    }

    /// The values of some operands of one side. `residues` gives the coefficients of one, on the side's support.
    pub fn evaluate<T: Sync>(
        &self,
        side: usize,
        operands: &[T],
        ctx: Context,
        residues: impl Fn(&T, Context) -> Result<Vec<f64>> + Sync,
    ) -> Result<Vec<Values>> {
        let size = self.evaluator.group_size();
        let groups = ctx.map(self.step * size as f64, operands.chunks(size), |group, ctx| {
            let residues = memory::try_collect(group.iter().map(|operand| residues(operand, ctx)))?;
            let mut group = self.evaluator.forward_group(side, &residues, ctx)?;
            // Sums of many products need reduced factors.
            for (block, &len) in
                group.iter_mut().flat_map(|values| values.iter_mut().zip(self.pointwise_lens.iter().flatten()))
            {
                self.prime.scale(&mut block[..len], 1.0, ctx.isa);
            }
            Ok(group)
        })?;
        memory::try_collect(groups.into_iter().flatten().map(Ok))
    }

    /// Adds the products of the `pairs` to `sum`, which is empty for zero.
    pub fn add_products(&self, sum: &mut Values, pairs: &[[&Values; 2]], ctx: Context) -> Result<()> {
        let (Some(lens), [[first, _], ..]) = (&self.pointwise_lens, pairs) else {
            for [a, b] in pairs {
                let product = ctx
                    .stage(1.0 / pairs.len() as f64, |ctx| self.evaluator.multiply(duplicate(a, ctx)?, Some(b), ctx))?;
                sum.iter_mut().zip(&product).for_each(|(x, y)| self.prime.add_multiple(x, 1.0, y, ctx.isa));
                if sum.is_empty() {
                    *sum = product;
                }
            }
            return Ok(());
        };
        if sum.is_empty() {
            *sum = memory::try_collect(first.iter().map(|block| Aligned::zeros(block.len(), ctx)))?;
        }
        sum.iter_mut().zip(lens).enumerate().try_for_each(|(block, (sum, &len))| {
            let tasks = sum[..len].chunks_mut(TASK_VALUES).enumerate();
            ctx.for_work(VALUE_COST * (len * pairs.len()) as f64).each(tasks, |(task, sum)| {
                let factors = pairs.iter().map(|pair| pair.map(|values| &values[block][task * TASK_VALUES..]));
                memory::collect(factors).map(|factors| self.prime.add_products(sum, &factors, ctx.isa))
            })
        })
    }

    /// The coefficients of each sum. A zero, which is empty, has none.
    pub fn interpolate(&self, mut sums: Vec<Values>, ctx: Context) -> Result<Vec<Vec<f64>>> {
        let (size, mut all) = (self.evaluator.group_size(), memory::filled(sums.len(), Vec::new())?);
        let mut jobs = memory::try_collect(sums.iter_mut().zip(&mut all).filter(|job| !job.0.is_empty()).map(Ok))?;
        ctx.spread(self.step * size as f64, jobs.chunks_mut(size), |group, ctx| {
            let values = group.iter_mut().map(|job| std::mem::take(job.0)).collect();
            let coefficients = self.evaluator.backward_group(values, ctx)?;
            group.iter_mut().zip(coefficients).for_each(|(job, own)| *job.1 = own);
            Ok(())
        })?;
        Ok(all)
    }
}

/// The entries of one matrix, on the union of their supports.
pub struct Entries<'a> {
    pub integers: Vec<Cow<'a, Integers>>,
    /// No integer has more bits.
    pub bits: u64,
    /// The terms of the union, and see [`crate::shape::sums::Union::places`].
    pub support_len: usize,
    pub places: Vec<Vec<u32>>,
}

impl Entries<'_> {
    /// An entry's residues among zeros for the terms that it lacks.
    fn on_support(&self, entry: usize, residues: &Residues, ctx: Context) -> Result<Vec<f64>> {
        let own = residues.copied(ctx)?;
        if own.len() == self.support_len {
            return Ok(own);
        }
        let mut all = memory::zeros(self.support_len, ctx)?;
        self.places[entry].iter().zip(own).for_each(|(&place, residue)| all[place as usize] = residue);
        Ok(all)
    }
}

/// A product of two matrices by one transform.
pub struct MatrixProduct<'a> {
    pub sizes: Sizes,
    pub entries: [Entries<'a>; 2],
    /// The columns on the left, and rows on the right, whose values are held at once.
    pub block: usize,
}

impl MatrixProduct<'_> {
    /// For each entry of the result, its residues on the transform's support modulo each prime. They are empty if all
    /// its products are zero.
    pub fn residues(&self, transform: &Transform, basis: &Basis, ctx: Context) -> Result<Vec<Vec<Vec<f64>>>> {
        let reduce = |side: usize| {
            let Entries { integers, bits, .. } = &self.entries[side];
            memory::try_collect(integers.iter().map(|integers| basis.residues(integers, *bits, ctx)))
        };
        let (operands, mut outputs) = ([reduce(0)?, reduce(1)?], memory::filled(self.sizes.outputs(), Vec::new())?);
        for (index, &prime) in basis.primes.iter().enumerate() {
            let sums = ctx.stage(1.0 / basis.primes.len() as f64, |ctx| {
                let summer = Summer::new(transform, prime, ctx)?;
                let sums = self.sums(&summer, ctx, |side, entry| &operands[side][entry][index])?;
                summer.interpolate(sums, ctx.measured(0.2))
            })?;
            outputs.iter_mut().zip(sums).for_each(|(all, own)| all.push(own));
        }
        Ok(outputs)
    }

    /// The values of the result. `residues` takes a side and an entry.
    fn sums<'r>(
        &self,
        summer: &Summer,
        ctx: Context,
        residues: impl Fn(usize, usize) -> &'r Residues<'r> + Sync,
    ) -> Result<Vec<Values>> {
        let (sizes, no_values) = (self.sizes, |len: usize| memory::collect((0..len).map(|_| Values::new())));
        let mut sums = no_values(sizes.outputs())?;
        let mut values = [no_values(self.entries[0].integers.len())?, no_values(self.entries[1].integers.len())?];
        for first in (0..sizes.inner).step_by(self.block) {
            let block = first..sizes.inner.min(first + self.block);
            let share = 0.8 * block.len() as f64 / sizes.inner as f64;
            let in_block = |side: usize| block.clone().flat_map(move |k| sizes.meeting_at(side, k));
            for (side, entries) in self.entries.iter().enumerate() {
                let live =
                    memory::try_collect(in_block(side).filter(|&entry| entries.integers[entry].len() > 0).map(Ok))?;
                let found = summer.evaluate(side, &live, ctx.measured(share / 3.0), |&entry, ctx| {
                    entries.on_support(entry, residues(side, entry), ctx)
                })?;
                live.into_iter().zip(found).for_each(|(entry, own)| values[side][entry] = own);
            }
            let work = summer.step * block.len() as f64 / 8.0;
            ctx.measured(share / 3.0).spread(work, sums.iter_mut().enumerate(), |(output, sum), ctx| {
                let pairs =
                    block.clone().map(|k| sizes.factors(output, k)).map(|[i, j]| [&values[0][i], &values[1][j]]);
                summer.add_products(
                    sum,
                    &pairs.filter(|[a, b]| !a.is_empty() && !b.is_empty()).collect::<Vec<_>>(),
                    ctx,
                )
            })?;
            (0..2).for_each(|side| in_block(side).for_each(|entry| values[side][entry] = Values::new()));
        }
        Ok(sums)
    }
}
