//! The `cyclic` engine, after van der Hoeven, "Probably faster multiplication of sparse polynomials".
//!
//! A random linear map sends exponents to Z/r, and a dense product modulo u^r − 1 gives each bin the
//! sum of the terms that land in it. A bin with one unknown term gives that term, which is then
//! subtracted from the other maps. Three maps of about 0.42·t bins peel completely; where they
//! stall, more and smaller maps are added.
//!
//! [`discover`] finds the support that way, and with it an order of peeling. For a given support, the
//! order comes from counting. The coefficients then follow in that order, with no randomness.

mod bins;
mod digits;
pub mod discover;
mod projection;

use super::scheme::{Estimate, Evaluator, Scheme, Transform, Values, multiply_values};
use crate::arith::modular::Prime;
use crate::arith::ntt::{self, Ntt};
use crate::error::Result;
use crate::shape::{Cutoff, Shape};
use crate::sys::context::Context;
use crate::sys::memory::{self, AHEAD, Aligned};
use crate::sys::progress;
use crate::sys::random::Random;
use projection::Projection;
use std::ops::Range;
use std::sync::Arc;

/// Bins for each term in each of the first three maps; the threshold of peeling is 0.407.
const FIRST_LOAD: f64 = 0.44;
const FIRST_MAPS: usize = 3;
/// Bins for each term that is left, in a later map.
const LATER_LOAD: f64 = 1.0;
const MAX_MAPS: usize = 48;
/// Bins and terms have 32-bit indices.
pub const MAX_TERMS: f64 = (1_u64 << 30) as f64;
/// Nanoseconds for each term of the support: to fix the order of peeling, and to peel for one prime.
const ORDER_COST: f64 = 12.0;
const PEEL_COST: f64 = 9.0;

/// Lists the terms whose `bins` are in a `shard` of `0..size`, each with its bin counted from the shard's first.
fn select(bins: &[u32], shard: Range<usize>, size: usize, terms: &mut Vec<[u32; 2]>) -> Result<()> {
    memory::resize(terms, bins.len(), [0; 2])?;
    // With few threads, a shard is the whole map.
    if shard.len() == size {
        terms.iter_mut().zip(bins).enumerate().for_each(|(term, (slot, &bin))| *slot = [term as u32, bin]);
        return Ok(());
    }
    let (slots, mut len) = (&mut terms[..], 0);
    for (term, &bin) in (0..).zip(bins) {
        slots[len] = [term, bin.wrapping_sub(shard.start as u32)];
        len += usize::from((bin as usize).wrapping_sub(shard.start) < shard.len());
    }
    terms.truncate(len);
    Ok(())
}

/// The shards of each of `maps` maps that keep the threads busy.
fn shards_for(maps: usize, ctx: Context) -> usize {
    ctx.threads().div_ceil(maps.max(1))
}

/// The values of a transform for products of `bins` coefficients.
fn values_for(bins: usize) -> usize {
    ntt::values_for(2 * bins - 1)
}

/// The transform of the sums of reduced `residues` by bin.
fn project(ntt: &Ntt, size: usize, bins: &[u32], residues: &[f64], ctx: Context) -> Result<Aligned> {
    let mut line = Aligned::zeros(values_for(size).next_power_of_two(), ctx)?;
    let data = &mut *line;
    for (bins, residues) in bins.chunks(progress::STRETCH).zip(residues.chunks(progress::STRETCH)) {
        progress::checkpoint()?;
        ctx.isa.vectorize(
            #[inline(always)]
            || {
                for (step, (&bin, &residue)) in bins.iter().zip(residues).enumerate() {
                    memory::prefetch(data, bins[(step + AHEAD).min(bins.len() - 1)] as usize);
                    data[bin as usize] = ntt.prime.reduce(data[bin as usize] + residue);
                }
            },
        );
    }
    ntt.forward(data, size, values_for(size), ctx).map(|()| line)
}

/// Turns a product's values into its reduced sums by bin, at the start of `line`.
fn fold(ntt: &Ntt, size: usize, line: &mut [f64], ctx: Context) -> Result<()> {
    ntt.inverse(line, values_for(size), ctx)?;
    let scale = ntt.scale(line.len());
    let (low, high) = line.split_at_mut(size);
    ntt.prime.combine(scale, low, scale, high, ctx.isa);
    Ok(())
}

/// The cost once a support of `terms` terms is known.
pub fn estimate(shape: &Shape, terms: f64) -> Estimate {
    let values = (2.0 * FIRST_LOAD * terms * 1.05).max(256.0);
    let maps = FIRST_MAPS as f64 + 0.3;
    Estimate {
        setup: ORDER_COST * terms + maps * (3.0 + shape.layout.words as f64) * (terms + shape.terms_in()) + 20_000.0,
        per_wide_prime: 0.0,
        per_prime: maps * (3.0 * ntt::cost(values) + 1.5 * values + 2.0 * shape.terms_in()) + PEEL_COST * terms,
        support: terms,
        bytes: maps * (32.0 * values + 12.0 * terms),
        two_adicity: (4.0 * terms.max(256.0)).log2().ceil() as u32,
        least_prime: 0.0,
    }
}

struct Map {
    size: usize,
    /// The bins of each operand's terms, and of the product's in the order of peeling.
    operands: [Vec<u32>; 2],
    product: Vec<u32>,
}

struct Cyclic {
    maps: Vec<Map>,
    /// Runs of terms in the order of peeling: how many, and the map in which they are then alone.
    runs: Vec<(usize, usize)>,
    /// For each term that the truncation keeps, its place in that order.
    slots: Vec<u32>,
}

/// The scheme for a `support` that contains that of the untruncated product, unless peeling fails.
pub fn on_support(shape: &Shape, support: &[u64], ctx: Context) -> Result<Option<Transform>> {
    let (keys, mut random) = (shape.view(support), Random::unpredictable());
    let terms = keys.len();
    let _held = ctx.reserve(96.0 * terms as f64)?;
    // For each map: each bin's unknown terms, as their number and the exclusive or of their indices;
    // and the bins that came down to one.
    let (mut maps, mut unknown, mut ready) = (Vec::<Map>::new(), Vec::<Vec<[u32; 2]>>::new(), Vec::<Vec<u32>>::new());
    let (mut order, mut slots, mut runs) =
        (memory::with_capacity(terms)?, memory::filled(terms, u32::MAX)?, Vec::new());
    while order.len() < terms {
        let bins =
            if maps.len() < FIRST_MAPS { FIRST_LOAD * terms as f64 } else { LATER_LOAD * (terms - order.len()) as f64 };
        let taken = |r| maps.iter().any(|map| map.size == r);
        let projection =
            Projection::new(&[shape.keys(0), shape.keys(1)][..shape.supports()], bins, taken, &mut random, ctx)?;
        if maps.len() == MAX_MAPS {
            return Ok(None);
        }
        let (product, mut counts) = (projection.bins_of(support)?, memory::filled(projection.bins, [0; 2])?);
        for (term, (&bin, _)) in (0..).zip(product.iter().zip(&slots)).filter(|(_, (_, slot))| **slot == u32::MAX) {
            progress::poll(term as usize)?;
            counts[bin as usize] = [counts[bin as usize][0] + 1, counts[bin as usize][1] ^ term];
        }
        ready.push(memory::try_collect((0..counts.len() as u32).filter(|&bin| counts[bin as usize][0] == 1).map(Ok))?);
        unknown.push(counts);
        maps.push(Map {
            size: projection.bins,
            operands: [projection.bins_of(shape.keys(0).keys)?, projection.bins_of(shape.keys(1).keys)?],
            product,
        });
        while let Some(source) =
            (0..maps.len()).max_by_key(|&map| ready[map].len()).filter(|&map| !ready[map].is_empty())
        {
            let start = order.len();
            order.extend(
                ready[source]
                    .drain(..)
                    .map(|bin| unknown[source][bin as usize])
                    .filter(|[count, _]| *count == 1)
                    .map(|[_, term]| term),
            );
            (start..).zip(&order[start..]).for_each(|(slot, &term)| slots[term as usize] = slot as u32);
            memory::push(&mut runs, (order.len() - start, source))?;
            let others =
                maps.iter().zip(unknown.iter_mut().zip(&mut ready)).enumerate().filter(|(map, _)| *map != source);
            ctx.for_work(10.0 * (order.len() - start) as f64).each(others, |(_, (map, (unknown, ready)))| {
                memory::grow(ready, order.len() - start + 1)?;
                for &term in &order[start..] {
                    progress::poll(term as usize)?;
                    let bin = map.product[term as usize];
                    let [count, indices] = &mut unknown[bin as usize];
                    (*count, *indices) = (*count - 1, *indices ^ term);
                    ready.push(bin);
                    ready.truncate(ready.len() - usize::from(*count != 1));
                }
                Ok(())
            })?;
        }
    }
    for map in &mut maps {
        map.product = memory::map(&order, 2.0, ctx, |term| map.product[term as usize])?;
    }
    Cyclic { maps, runs, slots }.into_transform(shape, memory::collect(support.iter().copied())?).map(Some)
}

impl Cyclic {
    /// `slots` are those of all of `support` so far.
    fn into_transform(mut self, shape: &Shape, mut support: Vec<u64>) -> Result<Transform> {
        let estimate = Estimate { two_adicity: self.longest().ilog2(), ..estimate(shape, self.slots.len() as f64) };
        if !matches!(shape.cutoff, Cutoff::None) {
            let keys = shape.view(&support);
            let kept = memory::try_collect((0..keys.len()).filter(|&term| shape.keeps(keys.get(term))).map(Ok))?;
            self.slots = memory::collect(kept.iter().map(|&term| self.slots[term]))?;
            support = keys.select(kept.into_iter())?;
        }
        Ok(Transform::new(self, support, shape.layout.words, estimate))
    }

    /// Whether each term is the last of its bin in the map that it is read from.
    fn is_triangular(&self, ctx: Context) -> Result<bool> {
        let checks = ctx.map(3.0 * self.slots.len() as f64, self.maps.iter().enumerate(), |(index, map), _| {
            let mut last = memory::filled(map.size, 0)?;
            progress::for_each(map.product.iter().enumerate(), |(term, &bin)| last[bin as usize] = term as u32)?;
            Ok(self
                .ranges()
                .filter(|(_, source)| *source == index)
                .flat_map(|(terms, _)| terms)
                .all(|term| last[map.product[term] as usize] as usize == term))
        })?;
        Ok(checks.into_iter().all(|holds| holds))
    }

    fn ranges(&self) -> impl Iterator<Item = (Range<usize>, usize)> {
        self.runs.iter().scan(0, |start, &(len, source)| Some((std::mem::replace(start, *start + len)..*start, source)))
    }

    fn longest(&self) -> usize {
        self.maps.iter().map(|map| values_for(map.size).next_power_of_two()).max().unwrap_or(ntt::MIN_SIZE)
    }

    fn map_cost(&self) -> f64 {
        ntt::cost(values_for(self.maps[0].size) as f64)
    }
}

impl Scheme for Cyclic {
    fn evaluator(self: Arc<Self>, prime: Prime, ctx: Context) -> Result<Arc<dyn Evaluator>> {
        let ntt = Ntt::new(prime, self.longest(), ctx.isa)?;
        Ok(Arc::new((self, ntt)))
    }
}

impl Evaluator for (Arc<Cyclic>, Ntt) {
    fn forward(&self, side: usize, residues: &[f64], ctx: Context) -> Result<Values> {
        ctx.map(self.0.map_cost(), &self.0.maps, |map, ctx| {
            project(&self.1, map.size, &map.operands[side], residues, ctx)
        })
    }

    fn multiply(&self, mut a: Values, b: Option<&Values>, ctx: Context) -> Result<Values> {
        for (index, (a, map)) in a.iter_mut().zip(&self.0.maps).enumerate() {
            multiply_values(self.1.prime, a, b.map(|b| &*b[index]), values_for(map.size), ctx)?;
        }
        Ok(a)
    }

    fn pointwise_lens(&self) -> Option<Vec<usize>> {
        Some(self.0.maps.iter().map(|map| values_for(map.size)).collect())
    }

    fn backward(&self, values: Values, ctx: Context) -> Result<Vec<f64>> {
        let ((cyclic, ntt), prime) = (self, self.1.prime);
        let mut lines = ctx.map(cyclic.map_cost(), values.into_iter().zip(&cyclic.maps), |(mut line, map), ctx| {
            fold(ntt, map.size, &mut line, ctx).map(|()| line)
        })?;
        let mut coefficients = memory::with_capacity(cyclic.maps[0].product.len())?;
        for (terms, source) in cyclic.ranges() {
            let (line, ctx) = (&*lines[source], ctx.for_work(PEEL_COST * terms.len() as f64));
            let bins = &cyclic.maps[source].product[terms.clone()];
            memory::extend_mapped(&mut coefficients, bins, 2.0, ctx, |bin| line[bin as usize], |_| {})?;
            let others = lines.iter_mut().zip(&cyclic.maps).enumerate().filter(|(map, _)| *map != source);
            let shards = others.flat_map(|(_, (line, map))| {
                let len = map.size.div_ceil(shards_for(cyclic.maps.len() - 1, ctx));
                (0..).step_by(len).zip(line[..map.size].chunks_mut(len)).map(move |shard| (shard, map))
            });
            ctx.each(shards, |(shard, map)| {
                subtract(prime, shard, map.size, &map.product[terms.clone()], &coefficients[terms.clone()], ctx)
            })?;
        }
        memory::map(&cyclic.slots, 2.0, ctx, |slot| coefficients[slot as usize])
    }
}

/// Subtracts `coefficients` from those of their `bins` that are in a shard, from `first` on, of a line of `size`.
fn subtract(
    prime: Prime,
    (first, line): (usize, &mut [f64]),
    size: usize,
    bins: &[u32],
    coefficients: &[f64],
    ctx: Context,
) -> Result<()> {
    const TILE: usize = 1 << 10;
    let mut terms = Vec::new();
    for (bins, coefficients) in bins.chunks(TILE).zip(coefficients.chunks(TILE)) {
        progress::checkpoint()?;
        select(bins, first..first + line.len(), size, &mut terms)?;
        ctx.isa.vectorize(
            #[inline(always)]
            || {
                for (step, &[term, bin]) in terms.iter().enumerate() {
                    memory::prefetch(line, terms[(step + AHEAD).min(terms.len() - 1)][1] as usize);
                    line[bin as usize] = prime.reduce(line[bin as usize] - coefficients[term as usize]);
                }
            },
        );
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Ring;
    use crate::poly::truncation::Truncation;
    use crate::shape::Normalised;
    use crate::sys::context::Call;

    /// A failed search falls back to another engine, so products alone would not show one.
    #[test]
    fn structured_supports_peel_even_from_a_poor_estimate() {
        let (ring, call) = (Ring::new("ZZ", &["x", "y", "z"]).unwrap(), Call::new(5).unwrap());
        for text in [
            "x + 1",
            "(1+x)^2000",
            "(1+x)^31*(1+y)^31*(1+z)^7",
            "(1+x^1024)^63*(1+x)^15*(1+y^4096+y)^3",
            "(1+x^65536*y+y^65536*z+z^65536*x)^14",
            "(1+x^281474976710656+x^4294967296+x+y^2)^8",
        ] {
            let f = ring.parse(text).unwrap();
            let (g, ctx) = (f.mul(&ring.parse("1+z").unwrap(), &Default::default()).unwrap(), call.context());
            let Ok(Normalised::Shape(shape)) =
                Shape::normalise([&f.monomials, &g.monomials], Truncation::None, true, ctx)
            else {
                panic!("{text} has a shape")
            };
            let sums = crate::mul::integers::support(&shape, ctx).unwrap();
            assert!(on_support(&shape, &sums, ctx).unwrap().is_some(), "{text}");
            for error in [0.1, 0.8, 1.0, 3.0] {
                let found = discover::build(&shape, error * shape.view(&sums).len() as f64, ctx).unwrap();
                assert!(found.is_some_and(|transform| transform.support == sums), "{text}, estimate times {error}");
            }
        }
    }
}
