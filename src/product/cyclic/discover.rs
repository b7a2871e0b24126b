//! The support of a product, from cyclic projections.
//!
//! The operands get small random positive coefficients, so nothing cancels and the product's
//! coefficients are below the prime. A second product has each coefficient weighted by its packed
//! exponent (the product rule). In a bin with one term, the ratio of the two is that exponent. The
//! integer product found this way is checked at random points.

use super::{Cyclic, FIRST_LOAD, FIRST_MAPS, LATER_LOAD, MAX_MAPS, MAX_TERMS, Projection, fold, project, values_for};
use crate::error::Result;
use crate::kernel::context::Context;
use crate::kernel::integers::Integers;
use crate::kernel::memory::{self, Aligned};
use crate::kernel::modular::{Prime, to_double};
use crate::kernel::ntt::{self, Ntt};
use crate::kernel::primes::ntt_prime;
use crate::kernel::progress;
use crate::kernel::random::Random;
use crate::poly::layout::{Field, Layout};
use crate::poly::monomials::Keys;
use crate::product::evaluate::{check_cost, is_product};
use crate::product::shape::Shape;
use crate::product::transform::Transform;

/// Exponents are packed in digits this wide, so most mixtures of terms fail to look like one.
const DIGIT_BITS: u32 = 46;
/// A field that is wider than a digit is cut in two here.
const HALF_BITS: u32 = 32;
/// The product's coefficients are below 2 to this power.
const COEFFICIENT_BITS: u32 = 46;
/// Bins that one task tests.
const TASK_BINS: usize = 2048;
/// Bins are fetched from memory this many steps before they are needed.
const AHEAD: usize = 24;
/// Nanoseconds for each term found, and for each of its digits more.
const TERM_COST: f64 = 110.0;
const DIGIT_COST: f64 = 22.0;

/// Keys as a few digits that each fit a residue.
struct Digits {
    /// Where each piece of a field lies in a key, and in the digits.
    in_keys: Vec<Field>,
    in_digits: Vec<Field>,
    /// The bits in use in each digit.
    widths: Vec<u32>,
}

impl Digits {
    fn new(layout: &Layout) -> Self {
        let mut digits = Self { in_keys: Vec::new(), in_digits: Vec::new(), widths: vec![0] };
        for field in layout.fields.iter() {
            if field.bits() <= DIGIT_BITS {
                digits.place(*field, field.span);
            } else {
                // The halves are variables of their own, whose sums do not carry into each other.
                let (low, high) = ((1 << HALF_BITS) - 1, field.span >> HALF_BITS);
                digits.place(Field { shift: field.shift + HALF_BITS, mask: field.mask >> HALF_BITS, ..*field }, high);
                digits.place(Field { mask: low, ..*field }, 2 * low);
            }
        }
        digits
    }

    fn place(&mut self, source: Field, span: u64) {
        let bits = span.ilog2() + 1;
        if self.widths[self.widths.len() - 1] + bits > DIGIT_BITS {
            self.widths.push(0);
        }
        let word = self.widths.len() - 1;
        self.in_keys.push(source);
        self.in_digits.push(Field {
            span,
            word: word as u32,
            shift: self.widths[word],
            mask: (1 << bits) - 1,
            ..source
        });
        self.widths[word] += bits;
    }
}

/// Nanoseconds to find a support of `terms` terms.
pub fn cost(shape: &Shape, terms: f64) -> f64 {
    let digits = Digits::new(&shape.layout).widths.len() as f64;
    let values = (2.0 * FIRST_LOAD * terms * 1.15).max(256.0);
    let per_map = (1.0 + digits) * (3.0 * ntt::cost(values) + 3.0 * values + 4.0 * shape.terms_in());
    (FIRST_MAPS as f64 + 0.3) * per_map
        + terms * (TERM_COST + DIGIT_COST * digits + 1.0 * shape.layout.fields.len() as f64)
        + check_cost(shape, terms + shape.terms_in())
}

/// The peak memory for that.
pub fn bytes(shape: &Shape, terms: f64) -> f64 {
    (terms + shape.terms_in()) * (80.0 + 80.0 * Digits::new(&shape.layout).widths.len() as f64)
}

/// One projection of the product, less the terms found so far.
struct Map {
    projection: Projection,
    /// The bins of the operands' terms, and of those found.
    bins: super::Map,
    /// For each bin, the sum of its coefficients and of those weighted by each digit, in `0..p`.
    sums: Vec<u64>,
    /// The bins that changed since they were last tested.
    changed: Vec<u32>,
    is_changed: Vec<bool>,
}

#[inline(always)]
fn prefetch_bin(sums: &[u64], width: usize, bin: Option<&u32>) {
    if let Some(&bin) = bin {
        memory::prefetch(sums, bin as usize * width);
        memory::prefetch(sums, bin as usize * width + width - 1);
    }
}

/// Terms as their digits, and the sums that each adds to a bin.
type Found = (Vec<u64>, Vec<u64>);

struct Search<'a> {
    prime: Prime,
    digits: &'a Digits,
    /// Each operand's digits, and its plain and weighted coefficients.
    operands: Vec<(Vec<u64>, Vec<Vec<f64>>)>,
}

/// The maps, the terms in the order in which they were found, and the runs of that order.
struct Progress {
    maps: Vec<Map>,
    found: Found,
    runs: Vec<(usize, usize)>,
}

/// The scheme for a product of about `terms` terms; `None` if the search or its check fails.
pub fn build(shape: &Shape, terms: f64, ctx: Context) -> Result<Option<Transform>> {
    let _held = ctx.reserve(bytes(shape, terms))?;
    let ctx = ctx.already_counted();
    let (digits, prime, mut random) = (Digits::new(&shape.layout), ntt_prime(0), Random::unpredictable());
    let count = digits.widths.len();
    let bits = (COEFFICIENT_BITS - shape.len(0).min(shape.len(1)).next_power_of_two().ilog2()) / 2;
    let (mut search, mut weights) = (Search { prime, digits: &digits, operands: Vec::new() }, Vec::new());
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
    let Some(Progress { maps, found: (found, parts), runs }) =
        ctx.stage(0.8, |ctx| search.run(terms, &mut random, ctx))?
    else {
        return Ok(None);
    };
    let maps: Vec<super::Map> = maps.into_iter().map(|map| map.bins).collect();

    // A mixture taken for a term was found again with the opposite sign, so equal keys are summed.
    let keys =
        Keys { keys: &found, words: count }.rearranged(&digits.in_digits, &digits.in_keys, shape.layout.words, ctx)?;
    let (order, keys) = (shape.view(&keys).sorted(ctx)?, shape.view(&keys));
    let (mut slots, mut sums) = (memory::with_capacity(order.len())?, Integers::with_capacity(order.len())?);
    let coefficients = memory::map(&order, 3.0, ctx, |entry| parts[entry.index() * (1 + count)])?;
    let mut coefficients = coefficients.into_iter();
    for (step, run) in order.chunk_by(|a, b| a.key == b.key).enumerate() {
        progress::poll(step)?;
        let sum = coefficients.by_ref().take(run.len()).reduce(|sum, part| (sum + part) % prime.value()).unwrap_or(0);
        if sum != 0 {
            slots.push(run[0].index() as u32);
            sums.push_i64(sum as i64)?;
        }
    }
    let support = keys.gather(&slots, ctx)?;
    let polys = [(shape.keys(0), &weights[0]), (shape.keys(1), &weights[sides - 1]), (shape.view(&support), &sums)];
    if !is_product(&shape.layout, polys, ctx)? {
        return Ok(None);
    }
    let scheme = Cyclic { maps, runs, slots };
    if scheme.slots.len() == order.len()
        && digits.in_keys.len() == shape.layout.fields.len()
        && scheme.is_triangular(ctx)?
    {
        return scheme.into_transform(shape, support).map(Some);
    }
    super::on_support(shape, &support, ctx)
}

impl Search<'_> {
    fn count(&self) -> usize {
        self.digits.widths.len()
    }

    fn run(&self, terms: f64, random: &mut Random, ctx: Context) -> Result<Option<Progress>> {
        let room = |width: usize| memory::with_capacity((1.1 * terms) as usize * width);
        let mut progress =
            Progress { maps: Vec::new(), found: (room(self.count())?, room(1 + self.count())?), runs: Vec::new() };
        // The estimate may be a little low.
        let mut sizes = vec![1.1 * FIRST_LOAD * terms; FIRST_MAPS];
        while progress.maps.len() < MAX_MAPS && sizes[0] <= MAX_TERMS {
            let mut projections: Vec<Projection> = Vec::new();
            for &bins in &sizes {
                let taken = |r| {
                    progress
                        .maps
                        .iter()
                        .map(|map| &map.projection)
                        .chain(&projections)
                        .any(|projection| projection.bins == r)
                };
                projections.push(Projection::new(self.count(), bins, taken, random));
            }
            let mut maps = self.project(projections, ctx)?;
            ctx.each(maps.iter_mut(), |map| self.subtract(map, &progress.found))?;
            progress.maps.append(&mut maps);
            self.peel(&mut progress, ctx)?;
            let work = progress.maps[0].sums.len() as f64;
            let left =
                ctx.map(work, &progress.maps, |map, _| Ok(self.terms_left(map)))?.into_iter().fold(0.0, f64::max);
            if left == 0.0 {
                return Ok(Some(progress));
            }
            sizes = vec![LATER_LOAD * left];
            if left > terms {
                ctx.counted_again().afford(80.0 * left * (1 + self.count()) as f64)?;
            }
        }
        Ok(None)
    }

    fn project(&self, projections: Vec<Projection>, ctx: Context) -> Result<Vec<Map>> {
        let (width, sides, prime) = (1 + self.count(), self.operands.len(), self.prime);
        let longest = projections.iter().map(|projection| values_for(projection.bins)).max().unwrap_or(0);
        let (ntt, work) = (Ntt::new(prime, longest.next_power_of_two(), ctx.isa)?, ntt::cost(longest as f64));
        let each =
            |count: usize| (0..projections.len()).flat_map(|map| (0..count).map(move |k| (map, k))).collect::<Vec<_>>();
        let mut bins = ctx.map(4.0 * self.operands[0].0.len() as f64, each(2), |(map, side), _| {
            projections[map].bins_of(Keys { keys: &self.operands[side % sides].0, words: self.count() })
        })?;
        let transform = |map: usize, side: usize, row: usize, ctx: Context| {
            project(&ntt, projections[map].bins, &bins[2 * map + side], &self.operands[side].1[row], ctx)
        };
        let plain = ctx.measured(0.1).map(work, each(sides), |(map, side), ctx| transform(map, side, 0, ctx))?;
        let lines = ctx.measured(0.4).map(2.0 * work, each(width), |(map, row), ctx| {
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
        let jobs = projections.iter().zip(lines.chunks(width)).zip(bins.as_chunks_mut().0);
        ctx.map(work / 4.0, jobs, |((projection, lines), operands), ctx| {
            let size = projection.bins;
            let mut sums = memory::zeros(size * width, ctx)?;
            progress::for_each(sums.chunks_exact_mut(width).enumerate(), |(bin, sums)| {
                sums.iter_mut().zip(lines).for_each(|(sum, line)| *sum = line[bin]);
            })?;
            let bins = super::Map { size, operands: std::mem::take(operands), product: Vec::new() };
            Ok(Map {
                projection: projection.clone(),
                bins,
                sums,
                changed: memory::collect(0..size as u32)?,
                is_changed: memory::filled(size, true)?,
            })
        })
    }

    fn peel(&self, Progress { maps, found, runs }: &mut Progress, ctx: Context) -> Result<()> {
        // Each true term is found once. Far more means that mixtures chase each other.
        let most = found.0.len() + 2 * self.count() * maps.iter().map(|map| map.projection.bins).sum::<usize>();
        let (mut news, mut bins) = ((Found::default(), Vec::new()), Vec::new());
        while let Some(index) = (0..maps.len())
            .max_by_key(|&index| maps[index].changed.len())
            .filter(|&index| !maps[index].changed.is_empty())
        {
            let map = &mut maps[index];
            std::mem::swap(&mut bins, &mut map.changed);
            progress::for_each(bins.iter(), |&bin| map.is_changed[bin as usize] = false)?;
            ctx.for_work(20.0 * bins.len() as f64).collect(
                &mut news,
                bins.len().div_ceil(TASK_BINS),
                |(): &mut (), task, news| {
                    self.test(map, &bins[task * TASK_BINS..bins.len().min((task + 1) * TASK_BINS)], news, ctx)
                },
            )?;
            let (fresh, emptied) = &mut news;
            let terms = emptied.len();
            // The map that gave the terms only has to empty their bins. That short job comes last, and keeps them.
            let source = maps.len() - 1;
            let mut jobs: Vec<_> = maps.iter_mut().map(|map| (map, None)).collect();
            jobs.swap(index, source);
            jobs[source].1 = Some(&mut *found);
            ctx.for_work(20.0 * terms as f64).each(jobs.into_iter(), |(map, found)| {
                let Some(found) = found else { return self.subtract(map, fresh) };
                let width = 1 + self.count();
                progress::for_each(emptied.iter(), |&bin| map.sums[bin as usize * width..][..width].fill(0))?;
                memory::extend(&mut map.bins.product, emptied)?;
                memory::extend(&mut found.0, &fresh.0).and_then(|()| memory::extend(&mut found.1, &fresh.1))
            })?;
            memory::push(runs, (terms, index))?;
            fresh.0.clear();
            fresh.1.clear();
            emptied.clear();
            bins.clear();
            if found.0.len() > most {
                break;
            }
        }
        Ok(())
    }

    /// Appends the terms of those `bins` that look like one term, and their bins.
    fn test(&self, map: &Map, bins: &[u32], (fresh, emptied): &mut (Found, Vec<u32>), ctx: Context) -> Result<()> {
        let (width, prime, len) = (1 + self.count(), self.prime, bins.len());
        let sums = |bin: u32| &map.sums[bin as usize * width..][..width];
        let mut rows = memory::filled(width * len, 0.0)?;
        for (k, &bin) in bins.iter().enumerate() {
            prefetch_bin(&map.sums, width, bins.get(k + AHEAD));
            sums(bin)
                .iter()
                .enumerate()
                .for_each(|(row, &sum)| rows[row * len + k] = to_double(sum.max(u64::from(row == 0)) as i64));
        }
        let (inverses, ratios) = rows.split_at_mut(len);
        prime.scale(inverses, 1.0, ctx.isa);
        prime.invert_all(inverses, ctx.isa);
        let mut plausible = vec![true; len];
        for (row, &bits) in ratios.chunks_exact_mut(len).zip(&self.digits.widths) {
            prime.mul_assign(row, inverses, ctx.isa);
            plausible
                .iter_mut()
                .zip(&*row)
                .for_each(|(plausible, ratio)| *plausible &= (0.0..(1_u64 << bits) as f64).contains(ratio));
        }
        let mut candidates = Vec::with_capacity(len + 1);
        for (k, plausible) in plausible.into_iter().enumerate() {
            candidates.push(k);
            candidates.truncate(candidates.len() - usize::from(!plausible));
        }
        let mut key = vec![0; self.count()];
        for k in candidates {
            key.iter_mut().enumerate().for_each(|(row, digit)| *digit = ratios[row * len + k] as i64 as u64);
            if sums(bins[k])[0] != 0 && map.projection.bin(&key) == bins[k] {
                memory::extend(&mut fresh.0, &key)?;
                memory::extend(&mut fresh.1, sums(bins[k]))?;
                memory::push(emptied, bins[k])?;
            }
        }
        Ok(())
    }

    fn subtract(&self, map: &mut Map, (keys, parts): &Found) -> Result<()> {
        let (width, p, terms) = (1 + self.count(), self.prime.value(), keys.len() / self.count());
        let Map { projection, bins: super::Map { product, .. }, sums, changed, is_changed } = map;
        memory::grow(changed, terms.min(projection.bins) + 1)?;
        memory::grow(product, terms)?;
        for (keys, parts) in keys.chunks(TASK_BINS * self.count()).zip(parts.chunks(TASK_BINS * width)) {
            progress::checkpoint()?;
            let start = product.len();
            product.extend(keys.chunks_exact(self.count()).map(|key| projection.bin(key)));
            for (k, (parts, &bin)) in parts.chunks_exact(width).zip(&product[start..]).enumerate() {
                prefetch_bin(sums, width, product.get(start + k + AHEAD));
                for (sum, part) in sums[bin as usize * width..][..width].iter_mut().zip(parts) {
                    *sum = sum.wrapping_sub(*part).min(*sum + p - part);
                }
            }
            // Apart, so that no store above waits for a sum that has not come from memory yet.
            for &bin in &product[start..] {
                let fresh = (sums[bin as usize * width] != 0) & !is_changed[bin as usize];
                is_changed[bin as usize] |= fresh;
                changed.push(bin);
                changed.truncate(changed.len() - usize::from(!fresh));
            }
        }
        Ok(())
    }

    /// From the share of empty bins, which falls as exp(−terms/bins).
    fn terms_left(&self, map: &Map) -> f64 {
        let bins = map.projection.bins as f64;
        let empty =
            map.sums.chunks_exact(1 + self.count()).filter(|sums| sums.iter().all(|&sum| sum == 0)).count() as f64;
        // The bins of a stalled map hold at least two terms each.
        (bins * (bins / (empty + 1.0).min(bins)).ln()).max(2.0 * (bins - empty))
    }
}
