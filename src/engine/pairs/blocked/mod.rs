//! The `blocked` engine: every surviving pair of terms, in ranges of the result that fit the cache.
//! Ranges are independent and come out in order. Within one, pairs meet in an array where the low
//! variables are dense enough ([`window`]), in a hash table where they collide often ([`hashed`]), and else by
//! a radix sort.
//!
//! The `schoolbook` engine is the sorting route on one thread.

pub mod hashed;
pub mod rows;
pub mod sieve;
pub mod window;

use super::sums::{Accumulator, Fixed, PairEngine, Summation};
use crate::engine::terms::{Sink, Terms};
use crate::error::Result;
use crate::shape::Shape;
use crate::sys::context::Context;
use crate::sys::memory::{self, Column};
use rows::{Cursors, Partners, Rows, range_bounds};
use sieve::Sieve;
use window::Window;

/// Pairs that are sorted at once: with their copy, half of an L2 cache (random 2000 × 2000).
const RANGE_PAIRS: f64 = 12_000.0;
/// ... but enough for each row to give a few.
const RANGE_PAIRS_PER_ROW: f64 = 8.0;
/// Ranges that share one search for their start.
const RANGES_PER_TASK: usize = 2;
/// So that large coefficients spread over threads, a range should last at most one part in so many of a thread's
/// share, within these nanoseconds...
const RANGES_PER_THREAD: f64 = 100.0;
const RANGE_WORK: [f64; 2] = [400_000.0, 800_000.0];
/// ... but enough to pay for finding its start in each row.
const RANGE_WORK_PER_ROW: f64 = 36.0;
/// Bytes to sort a pair, with room for uneven ranges. Those take at most one part in so many of the limit.
const PAIR_BYTES: f64 = 64.0;
const SCRATCH_PARTS: f64 = 4.0;

/// How the pairs of each term come together. Tables and arrays are for sums of a fixed size.
pub enum Grouping {
    Sorted,
    /// Sorted, after a [`Sieve`] that about this share of them passes.
    Sieved(f64),
    /// With about this many terms for each pair.
    Hashed(f64),
    InArray(Window),
}

pub struct Blocked<'a> {
    pub shape: &'a Shape<'a>,
    /// The side whose terms are the rows, and the summation's left.
    pub left: usize,
    /// The summation's left holds the doubled coefficients, and then the plain ones.
    pub square: bool,
    pub grouping: &'a Grouping,
    /// Nanoseconds for one pair.
    pub pair_cost: f64,
}

impl Blocked<'_> {
    /// Calls `visit` for each range of about `range_pairs` pairs, with the rows, whether the truncation keeps all
    /// their pairs, and the least key of the range. It must move the cursors past that key.
    fn in_ranges<S: Default + Send, C: Column>(
        &self,
        range_pairs: f64,
        ctx: Context,
        visit: impl Fn(&Rows, bool, Option<&[u64]>, &mut Cursors, &mut S, &mut Terms<C>, Context) -> Result<()> + Sync,
    ) -> Result<Terms<C>> {
        let partners = Partners::new(self.shape, self.left, ctx)?;
        let _rows = ctx.reserve(partners.bytes_with_rows(self.shape))?;
        let (mut rows, mut _sieve) = (Rows::of_terms(self.shape, self.left, &partners, self.square)?, None);
        if let Grouping::Sieved(share) = *self.grouping {
            _sieve = Some(ctx.reserve(Sieve::bytes(self.shape, 1 - self.left))?);
            rows.sieve = Some(Sieve::new(self.shape, 1 - self.left, share)?);
        }
        let (pairs, count) = (rows.pairs() as f64 * rows.sieved_share(), rows.rows.len() as f64);
        let mut ctx = ctx.for_work(pairs * self.pair_cost);
        let cached = range_pairs.max(RANGE_PAIRS_PER_ROW * count);
        let work =
            (pairs * self.pair_cost / (RANGES_PER_THREAD * ctx.threads() as f64)).clamp(RANGE_WORK[0], RANGE_WORK[1]);
        let mut size = cached.min((work.max(RANGE_WORK_PER_ROW * count) / self.pair_cost).max(count));
        // Under a tight limit, shorter ranges, and then fewer threads, leave the memory to the result.
        let scratch = |size: f64, ctx: Context| SCRATCH_PARTS * PAIR_BYTES * size.min(pairs) * ctx.threads() as f64;
        while size > count.max(RANGE_PAIRS) && !ctx.fits(scratch(size, ctx)) {
            size /= 2.0;
        }
        while ctx.threads() > 1 && !ctx.fits(scratch(size, ctx)) {
            ctx = ctx.with_threads(ctx.threads() / 2);
        }
        let _held = ctx.reserve((PAIR_BYTES * size.min(pairs) + 8.0 * count) * ctx.threads() as f64)?;
        let splitters = rows.splitters((pairs / size).round() as usize, ctx)?;
        let splitters = self.shape.view(&splitters);
        let ranges = splitters.len() + 1;
        let per_task = if size < cached { 1 } else { (ranges / (8 * ctx.threads())).clamp(1, RANGES_PER_TASK) };
        let mut terms = Terms::<C>::default();
        ctx.measured(1.0).collect(
            &mut terms,
            ranges.div_ceil(per_task),
            |(cursors, scratch): &mut (Cursors, S), task, out| {
                rows.seek(range_bounds(splitters, task * per_task).0, cursors)?;
                (task * per_task..ranges.min((task + 1) * per_task)).try_for_each(|range| {
                    visit(&rows, partners.exact, range_bounds(splitters, range).1, cursors, scratch, out, ctx)
                })
            },
        )?;
        Ok(terms)
    }
}

impl PairEngine for Blocked<'_> {
    fn run<S: Summation>(&self, summation: &S, (all_keys, values): Sink<S::Out>, ctx: Context) -> Result<()> {
        (*all_keys, *values) =
            self.in_ranges(RANGE_PAIRS, ctx, |rows, exact, lower, cursors, scratch, (keys, out), ctx| {
                rows.take(lower, cursors, ctx)?;
                let (entries, words) = (&mut cursors.entries, rows.words);
                if !exact {
                    rows.retain(entries, |key| self.shape.keeps(key));
                }
                memory::grow(keys, entries.len().min(2 * RANGE_PAIRS as usize))?;
                if words == 1 {
                    return summation.sum_runs(entries, scratch, out, ctx, |found| memory::extend(keys, found));
                }
                summation.sum_runs(entries, scratch, out, ctx, |firsts| {
                    memory::grow(keys, firsts.len() * words)?;
                    firsts.iter().for_each(|&first| rows.append_key(entries[first as usize], keys));
                    Ok(())
                })
            })?;
        Ok(())
    }

    fn run_fixed<A: Accumulator>(&self, fixed: &Fixed<A>, out: Sink<A::Out>, ctx: Context) -> Result<()> {
        (*out.0, *out.1) = match self.grouping {
            Grouping::Sorted | Grouping::Sieved(_) => return self.run(fixed, out, ctx),
            Grouping::Hashed(distinct) => hashed::multiply(self, *distinct, fixed, ctx)?,
            Grouping::InArray(window) => window.multiply(self, fixed, ctx)?,
        };
        Ok(())
    }

    fn pairs(&self) -> f64 {
        let share = if let Grouping::Sieved(share) = *self.grouping { share } else { 1.0 };
        share * self.shape.span.as_ref().map_or_else(|| self.shape.all_pairs(), |span| span.pairs)
    }

    fn has_long_sums(&self) -> bool {
        !matches!(self.grouping, Grouping::Sorted | Grouping::Sieved(_))
    }
}
