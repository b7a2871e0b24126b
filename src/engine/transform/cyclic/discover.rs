//! The support of a product, from cyclic projections.
//!
//! The operands get small random positive coefficients, so nothing cancels and the product's
//! coefficients are below the prime. A second product has each coefficient weighted by its packed
//! exponent (the product rule). In a bin with one term, the ratio of the two is that exponent. The
//! integer product found this way is checked at random points.

use super::bins::{Batch, Bins, Format, SUBTRACT_COST, Shard};
use super::digits::Digits;
use super::{
    Cyclic, FIRST_LOAD, FIRST_MAPS, LATER_LOAD, MAX_MAPS, MAX_TERMS, Map, Projection, fold, project, shards_for,
    values_for,
};
use crate::arith::integers::Integers;
use crate::arith::ntt::{self, Ntt};
use crate::arith::primes::ntt_prime;
use crate::engine::transform::check::{self, is_product};
use crate::engine::transform::scheme::Transform;
use crate::error::Result;
use crate::poly::monomials::Keys;
use crate::shape::Shape;
use crate::sys::context::Context;
use crate::sys::memory::{self, Aligned};
use crate::sys::progress;
use crate::sys::random::Random;

/// The product's coefficients are below 2 to this power.
const COEFFICIENT_BITS: u32 = check::WORD_BITS as u32 - 1;
/// Terms that were found earlier are taken from a new map this many at a time.
const RECALLED_TERMS: usize = 1 << 10;
/// Nanoseconds for each term found, and for each of its digits more.
const TERM_COST: f64 = 55.0;
const DIGIT_COST: f64 = 16.0;

/// The terms that the search meets in a product of `terms` terms. The halves of a field that is cut in two do not
/// carry, so each such field can double them.
pub fn searched_terms(shape: &Shape, terms: f64) -> f64 {
    let halved = Digits::new(&shape.layout).in_keys.len() - shape.layout.fields.len();
    (terms * (halved as f64).exp2()).min(shape.all_pairs()).max(terms)
}

/// Nanoseconds to find a support of `terms` terms.
pub fn cost(shape: &Shape, terms: f64) -> f64 {
    let digits = Digits::new(&shape.layout).widths.len() as f64;
    let values = (2.0 * FIRST_LOAD * terms * 1.15).max(256.0);
    let per_map = (1.0 + digits) * (3.0 * ntt::cost(values) + 3.0 * values + 4.0 * shape.terms_in());
    (FIRST_MAPS as f64 + 0.3) * per_map
        + terms * (TERM_COST + DIGIT_COST * digits + 1.0 * shape.layout.fields.len() as f64)
        + check::cost(&shape.layout, terms + shape.terms_in(), COEFFICIENT_BITS.into())
}

/// The peak memory for that.
pub fn bytes(shape: &Shape, terms: f64) -> f64 {
    (terms + shape.terms_in()) * (80.0 + 80.0 * Digits::new(&shape.layout).widths.len() as f64)
}

struct Search<'a> {
    format: Format<'a>,
    /// Each operand's digits, and its plain and weighted coefficients.
    operands: Vec<(Vec<u64>, Vec<Vec<f64>>)>,
}

#[derive(Default)]
struct Progress {
    /// These three have an entry for each map.
    projections: Vec<Projection>,
    bins: Vec<Bins>,
    maps: Vec<Map>,
    /// The terms in the order in which they were found, and the runs of that order.
    digits: Vec<u64>,
    coefficients: Vec<u64>,
    runs: Vec<(usize, usize)>,
}

/// The scheme for a product of about `terms` terms; `None` if the search or its check fails, or if it finds so many
/// more terms that they do not fit the memory.
pub fn build(shape: &Shape, terms: f64, ctx: Context) -> Result<Option<Transform>> {
    let _held = ctx.reserve(bytes(shape, terms))?;
    let ctx = ctx.already_counted();
    let (digits, prime, mut random) = (Digits::new(&shape.layout), ntt_prime(0), Random::unpredictable());
    let count = digits.widths.len();
    let bits = (COEFFICIENT_BITS - shape.len(0).min(shape.len(1)).next_power_of_two().ilog2()) / 2;
    let (mut search, mut weights) =
        (Search { format: Format { prime, widths: &digits.widths }, operands: Vec::new() }, Vec::new());
    // With equal supports, a square finds the same sums for less.
    let sides = if shape.factors[0].keys == shape.factors[1].keys { 1 } else { 2 };
    for side in 0..sides {
        let words = memory::collect((0..shape.len(side)).map(|_| 1 + random.below((1 << bits) - 1) as i64))?;
        let keys = shape.keys(side).rearranged(&digits.in_keys, &digits.in_digits, count, ctx)?;
        let mut rows = vec![memory::collect(words.iter().map(|&word| word as f64))?];
        for digit in 0..count {
            let mut row = memory::collect(keys[digit..].iter().step_by(count).map(|&value| value as f64))?;
            prime.mul_assign(&mut row, &rows[0], ctx.isa);
            rows.push(row);
        }
        search.operands.push((keys, rows));
        weights.push(Integers::from_words(&words)?);
    }
    let Some(Progress { bins, maps, digits: found, coefficients, runs, .. }) =
        ctx.stage(0.8, |ctx| search.run(terms, &mut random, ctx))?
    else {
        return Ok(None);
    };
    drop(bins);
    let keys =
        Keys { keys: &found, words: count }.rearranged(&digits.in_digits, &digits.in_keys, shape.layout.words, ctx)?;
    drop(found);
    let (slots, sums) = in_order(shape.view(&keys), &coefficients, prime.value(), ctx)?;
    let support = shape.view(&keys).gather(&slots, ctx)?;
    // The check takes terms in any order.
    let (terms, sums) = sums.as_ref().map_or((&keys, &coefficients), |sums| (&support, sums));
    let product = (shape.view(terms), &Integers::from_words(bytemuck::cast_slice(sums))?);
    if !is_product(&shape.layout, [(shape.keys(0), &weights[0]), (shape.keys(1), &weights[sides - 1]), product], ctx)? {
        return Ok(None);
    }
    let scheme = Cyclic { maps, runs, slots };
    if scheme.slots.len() == coefficients.len()
        && digits.in_keys.len() == shape.layout.fields.len()
        && scheme.is_triangular(ctx)?
    {
        return scheme.into_transform(shape, support).map(Some);
    }
    super::on_support(shape, &support, ctx)
}

/// The indices of the distinct keys, descending, and their coefficients if any key repeats. A mixture taken for a term
/// was found again with the opposite sign, so equal keys are summed modulo `p`.
fn in_order(keys: Keys, coefficients: &[u64], p: u64, ctx: Context) -> Result<(Vec<u32>, Option<Vec<u64>>)> {
    let order = keys.sorted(ctx)?;
    if order.windows(2).all(|next| next[0].key != next[1].key) {
        return Ok((memory::map(&order, 1.0, ctx, |entry| entry.index() as u32)?, None));
    }
    let (mut slots, mut sums) = (memory::with_capacity(order.len())?, memory::with_capacity(order.len())?);
    for (step, run) in order.chunk_by(|a, b| a.key == b.key).enumerate() {
        progress::poll(step)?;
        let sum = run.iter().fold(0, |sum, entry| (sum + coefficients[entry.index()]) % p);
        if sum != 0 {
            slots.push(run[0].index() as u32);
            sums.push(sum);
        }
    }
    Ok((slots, Some(sums)))
}

impl Search<'_> {
    fn count(&self) -> usize {
        self.format.widths.len()
    }

    fn run(&self, terms: f64, random: &mut Random, ctx: Context) -> Result<Option<Progress>> {
        // The estimate may be a little low.
        let (room, mut sizes) = ((1.2 * terms) as usize, vec![1.05 * FIRST_LOAD * terms; FIRST_MAPS]);
        let operands: Vec<_> = self.operands.iter().map(|(keys, _)| Keys { keys, words: self.count() }).collect();
        let mut progress = Progress::default();
        while progress.maps.len() < MAX_MAPS && sizes[0] <= MAX_TERMS {
            let (first, projections) = (progress.maps.len(), &mut progress.projections);
            for &bins in &sizes {
                let taken = |r| projections.iter().any(|projection| projection.bins == r);
                projections.push(Projection::new(&operands, bins, taken, random, ctx)?);
            }
            for (bins, mut map) in self.project(&projections[first..], ctx)? {
                map.product = memory::with_capacity(room.max(progress.coefficients.len()))?;
                progress.bins.push(bins);
                progress.maps.push(map);
            }
            // Not before the first transforms have given their memory back.
            let more = room.saturating_sub(progress.coefficients.len());
            memory::grow(&mut progress.digits, more * self.count())?;
            memory::grow(&mut progress.coefficients, more)?;
            self.catch_up(&mut progress, first, ctx)?;
            self.peel(&mut progress, ctx)?;
            let work = (progress.maps[0].size * self.format.sums()) as f64;
            let left = ctx.map(work, &progress.bins, |bins, _| Ok(bins.terms_left(self.format)))?;
            let left = left.into_iter().fold(0.0, f64::max);
            if left == 0.0 {
                return Ok(Some(progress));
            }
            sizes = vec![LATER_LOAD * left];
            if left > terms && !ctx.counted_again().fits(80.0 * left * (1 + self.count()) as f64) {
                break;
            }
        }
        Ok(None)
    }

    fn project(&self, projections: &[Projection], ctx: Context) -> Result<Vec<(Bins, Map)>> {
        let (sides, prime) = (self.operands.len(), self.format.prime);
        let longest = projections.iter().map(|projection| values_for(projection.bins)).max().unwrap_or(0);
        let (ntt, work) = (Ntt::new(prime, longest.next_power_of_two(), ctx.isa)?, ntt::cost(longest as f64));
        let each =
            |count: usize| (0..projections.len()).flat_map(|map| (0..count).map(move |k| (map, k))).collect::<Vec<_>>();
        let mut bins = ctx.map(4.0 * self.operands[0].0.len() as f64, each(2), |(map, side), _| {
            projections[map].bins_of(&self.operands[side % sides].0)
        })?;
        let transform = |map: usize, side: usize, row: usize, ctx: Context| {
            project(&ntt, projections[map].bins, &bins[2 * map + side], &self.operands[side].1[row], ctx)
        };
        let plain = ctx.measured(0.1).map(work, each(sides), |(map, side), ctx| transform(map, side, 0, ctx))?;
        let mut lines = ctx.measured(0.4).map(2.0 * work, each(self.format.sums()), |(map, row), ctx| {
            let (a, b, values) =
                (&plain[sides * map], &plain[sides * map + sides - 1], values_for(projections[map].bins));
            let mut line =
                if row == 0 { Aligned::padded(&a[..values], a.len(), ctx)? } else { transform(map, 0, row, ctx)? };
            prime.mul_assign(&mut line[..values], b, ctx.isa);
            match (row, sides) {
                (0, _) => {}
                (_, 1) => prime.scale(&mut line[..values], 2.0, ctx.isa),
                _ => prime.mul_add_assign(&mut line[..values], a, &transform(map, 1, row, ctx)?, ctx.isa),
            }
            fold(&ntt, projections[map].bins, &mut line, ctx)?;
            memory::map(
                &line[..projections[map].bins],
                0.5,
                ctx,
                #[inline(always)]
                |sum| prime.canonical(sum),
            )
        })?;
        drop(plain);
        // Each map's lines are freed before the next one's bins are made.
        memory::try_collect(projections.iter().zip(bins.as_chunks_mut().0).map(|(projection, operands)| {
            let lines: Vec<_> = lines.drain(..self.format.sums()).collect();
            let map = Map { size: projection.bins, operands: std::mem::take(operands), product: Vec::new() };
            Ok((Bins::new(&lines, self.format, ctx)?, map))
        }))
    }

    /// Takes the terms found so far from the maps from `first` on.
    fn catch_up(&self, progress: &mut Progress, first: usize, ctx: Context) -> Result<()> {
        let Progress { projections, bins, maps, digits, coefficients, .. } = progress;
        let mut terms = digits.chunks(RECALLED_TERMS * self.count()).zip(coefficients.chunks(RECALLED_TERMS));
        while terms.len() > 0 {
            let work = SUBTRACT_COST * RECALLED_TERMS as f64;
            let batches = ctx.map(work, terms.by_ref().take(32 * ctx.threads()), |terms, ctx| {
                Batch::recall(self.format, terms, &projections[first..], ctx)
            })?;
            self.subtract(&batches, bins[first..].iter_mut().enumerate(), ctx, || {
                note_bins(&mut maps[first..], &batches)
            })?;
        }
        Ok(())
    }

    fn peel(&self, progress: &mut Progress, ctx: Context) -> Result<()> {
        let Progress { projections, bins, maps, digits, coefficients, runs } = progress;
        // Each true term is found once. Far more means that mixtures chase each other.
        let most = coefficients.len() + 2 * maps.iter().map(|map| map.size).sum::<usize>();
        while let Some((changes @ 1.., source)) = bins.iter().map(|bins| bins.changes(ctx)).zip(0..).max()
            && coefficients.len() <= most
        {
            let batches = bins[source].take_lone(changes, self.format, (projections, source), ctx)?;
            let (others, before) = (bins.iter_mut().enumerate().filter(|(map, _)| *map != source), coefficients.len());
            self.subtract(&batches, others, ctx, || {
                for batch in &batches {
                    memory::extend(digits, &batch.digits)?;
                    memory::grow(coefficients, batch.bins[source].len())?;
                    coefficients.extend(batch.parts.iter().step_by(self.format.sums()));
                }
                note_bins(maps, &batches)
            })?;
            memory::push(runs, (coefficients.len() - before, source))?;
        }
        Ok(())
    }

    /// Subtracts the `batches` from some of their maps. `record` runs beside that.
    fn subtract<'b>(
        &self,
        batches: &[Batch],
        maps: impl Iterator<Item = (usize, &'b mut Bins)>,
        ctx: Context,
        record: impl FnOnce() -> Result<()> + Send,
    ) -> Result<()> {
        enum Job<'s, F> {
            Subtract(usize, Shard<'s>),
            Record(F),
        }
        let (maps, terms) = (maps.collect::<Vec<_>>(), batches.iter().map(|batch| batch.bins[0].len()).sum::<usize>());
        let ctx = ctx.for_work(SUBTRACT_COST * (terms * maps.len()) as f64);
        let count = shards_for(maps.len(), ctx);
        let shards = maps
            .into_iter()
            .flat_map(|(map, bins)| bins.shards(count, self.format).map(move |shard| Job::Subtract(map, shard)));
        ctx.each(shards.chain([Job::Record(record)]), |job| match job {
            Job::Subtract(map, mut shard) => shard.subtract(batches, map, self.format),
            Job::Record(record) => record(),
        })
    }
}

fn note_bins(maps: &mut [Map], batches: &[Batch]) -> Result<()> {
    let mut lists = batches.iter().flat_map(|batch| batch.bins.iter().enumerate());
    lists.try_for_each(|(map, bins)| memory::extend(&mut maps[map].product, bins))
}
