//! The `cyclic` engine, after van der Hoeven, "Probably faster multiplication of sparse polynomials".
//!
//! A random linear map sends exponents to Z/r, and a dense product modulo u^r − 1 gives each bin the
//! sum of the terms that land in it. A bin with one unknown term gives that term, which is then
//! subtracted from the other maps. Three maps of about 0.42·t bins peel completely; where a
//! structured support stalls them, more and smaller maps are added.
//!
//! [`discover`] finds the support that way. With the support known, the order of peeling is fixed once,
//! and the coefficients follow with no randomness.

pub mod discover;

use super::shape::Shape;
use super::transform::{Estimate, Evaluator, Scheme, Transform, Values, gather, multiply_values};
use crate::error::Result;
use crate::kernel::context::Context;
use crate::kernel::memory::{self, Aligned};
use crate::kernel::modular::Prime;
use crate::kernel::ntt::{self, Ntt};
use crate::kernel::primes::is_prime;
use crate::kernel::random::Random;
use crate::kernel::reducer::WordModulus;
use crate::poly::layout::Field;
use crate::poly::monomials::Keys;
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
const ORDER_COST: f64 = 60.0;
const PEEL_COST: f64 = 9.0;
/// Keys in one task.
const TASK_KEYS: usize = 1 << 14;

/// A random linear map from exponents to Z/r, for a prime r: powers of two lose to structure.
#[derive(Clone)]
struct Projection {
    bins: usize,
    modulus: WordModulus,
    multipliers: Vec<(Field, u64)>,
}

impl Projection {
    /// At least `bins` bins, and as many more as the same transform holds.
    fn new(fields: &[Field], bins: f64, taken: impl Fn(usize) -> bool, random: &mut Random) -> Self {
        let most = ntt::values_for(2 * bins as usize).max(4 * ntt::MIN_SIZE) / 2;
        let bins = (2..=most).rfind(|&r| is_prime(r as u64) && !taken(r)).unwrap_or(most - 1);
        let multipliers = fields.iter().map(|&field| (field, 1 + random.below(bins as u64 - 1))).collect();
        Self { bins, modulus: WordModulus::new(bins as u64), multipliers }
    }

    #[inline]
    fn bin(&self, key: &[u64]) -> u32 {
        // At most 2^20 products of 64 by 31 bits.
        let sum: u128 = self
            .multipliers
            .iter()
            .map(|(field, multiplier)| u128::from(field.coordinate(key)) * u128::from(*multiplier))
            .sum();
        self.modulus.residue(&[sum as u64, (sum >> 64) as u64]) as u32
    }

    fn bins_of(&self, keys: Keys, ctx: Context) -> Result<Vec<u32>> {
        let ctx = ctx.for_work((keys.len() * (4 + self.multipliers.len())) as f64);
        let mut bins = memory::zeros(keys.len(), ctx)?;
        ctx.each(bins.chunks_mut(TASK_KEYS).zip(keys.keys.chunks(TASK_KEYS * keys.words)), |(bins, keys_part)| {
            bins.iter_mut().zip(keys_part.chunks_exact(keys.words)).for_each(|(bin, key)| *bin = self.bin(key));
            Ok(())
        })?;
        Ok(bins)
    }
}

/// The values of a transform for products of `bins` coefficients.
fn values_for(bins: usize) -> usize {
    ntt::values_for(2 * bins - 1)
}

/// The transform of the sums of reduced `residues` by bin.
fn project(ntt: &Ntt, size: usize, bins: &[u32], residues: &[f64], ctx: Context) -> Result<Aligned> {
    let mut line = Aligned::zeros(values_for(size).next_power_of_two(), ctx.for_work(size as f64))?;
    let data = &mut *line;
    ctx.isa.vectorize(
        #[inline(always)]
        || {
            for (&bin, &residue) in bins.iter().zip(residues) {
                data[bin as usize] = ntt.prime.reduce(data[bin as usize] + residue);
            }
        },
    );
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
        setup: ORDER_COST * terms
            + maps * (3.0 + shape.layout.fields.len() as f64) * (terms + shape.terms_in())
            + 20_000.0,
        per_prime: maps * (3.0 * ntt::cost(values) + 1.5 * values + 2.0 * shape.terms_in()) + PEEL_COST * terms,
        support: terms,
        bytes: maps * (32.0 * values + 12.0 * terms),
        two_adicity: (4.0 * terms.max(256.0)).log2().ceil() as u32,
        least_prime: 0.0,
    }
}

struct Map {
    size: usize,
    /// The bins of each operand's terms.
    operands: [Vec<u32>; 2],
    /// Where the map's bins start among those of all maps.
    offset: usize,
}

struct Cyclic {
    maps: Vec<Map>,
    /// For each term in the order of peeling, its bin in every map: first the one where it is alone.
    steps: Vec<u32>,
    support: Vec<u64>,
    words: usize,
    /// For each term that the truncation keeps, the bin that holds its coefficient after peeling.
    slots: Vec<u32>,
}

/// The terms that are still unknown in a bin: their number, and the exclusive or of their indices.
type Unknown = [u32; 2];

/// The scheme for a `support` that contains that of the untruncated product, unless peeling fails.
pub fn build(shape: &Shape, mut support: Vec<u64>, ctx: Context) -> Result<Option<Transform>> {
    let keys = shape.view(&support);
    let (terms, mut random) = (keys.len(), Random::unpredictable());
    let _held = ctx.reserve(96.0 * terms as f64)?;
    let (mut maps, mut columns): (Vec<Map>, Vec<Vec<u32>>) = (Vec::new(), Vec::new());
    let (mut unknown, mut queue): (Vec<Unknown>, Vec<u32>) = (Vec::new(), Vec::new());
    let (mut order, mut sources) = (memory::with_capacity(terms)?, memory::filled(terms, u32::MAX)?);
    while order.len() < terms || maps.is_empty() {
        let bins =
            if maps.len() < FIRST_MAPS { FIRST_LOAD * terms as f64 } else { LATER_LOAD * (terms - order.len()) as f64 };
        let projection =
            Projection::new(&shape.layout.fields, bins, |r| maps.iter().any(|map| map.size == r), &mut random);
        let (size, offset) = (projection.bins, unknown.len());
        if maps.len() == MAX_MAPS || offset + size >= u32::MAX as usize {
            return Ok(None);
        }
        let mut column = projection.bins_of(keys, ctx)?;
        memory::resize(&mut unknown, offset + size, [0; 2])?;
        for (term, (bin, &source)) in (0..).zip(column.iter_mut().zip(&sources)) {
            *bin += offset as u32;
            if source == u32::MAX {
                let [count, indices] = &mut unknown[*bin as usize];
                (*count, *indices) = (*count + 1, *indices ^ term);
            }
        }
        maps.push(Map {
            size,
            operands: [projection.bins_of(shape.keys(0), ctx)?, projection.bins_of(shape.keys(1), ctx)?],
            offset,
        });
        columns.push(column);
        queue.clear();
        memory::grow(&mut queue, unknown.len() + 1)?;
        queue.extend((offset as u32..unknown.len() as u32).filter(|&bin| unknown[bin as usize][0] == 1));
        // First in, first out: the next few bins are then independent, and their cache misses overlap.
        let mut next = 0;
        while let Some(&source) = queue.get(next) {
            next += 1;
            ctx.poll(next)?;
            if let [1, term] = unknown[source as usize] {
                sources[term as usize] = source;
                order.push(term);
                for bin in columns.iter().map(|column| column[term as usize]) {
                    let [count, indices] = &mut unknown[bin as usize];
                    (*count, *indices) = (*count - 1, *indices ^ term);
                    queue.push(bin);
                    queue.truncate(queue.len() - usize::from(*count != 1));
                }
            }
        }
    }
    let mut steps = memory::zeros(terms * maps.len(), ctx)?;
    ctx.for_work(10.0 * terms as f64).each(
        steps.chunks_mut(TASK_KEYS * maps.len()).zip(order.chunks(TASK_KEYS)),
        |(steps, order)| {
            for (step, &term) in steps.chunks_exact_mut(maps.len()).zip(order) {
                step[0] = sources[term as usize];
                for (place, column) in step[1..].iter_mut().zip(&columns[1..]) {
                    *place = std::hint::select_unpredictable(
                        column[term as usize] == sources[term as usize],
                        columns[0][term as usize],
                        column[term as usize],
                    );
                }
            }
            Ok(())
        },
    )?;
    if !matches!(shape.cut, super::shape::Cut::None) {
        let kept = memory::try_collect((0..terms).filter(|&term| shape.keeps(keys.get(term))).map(Ok))?;
        sources = memory::collect(kept.iter().map(|&term| sources[term]))?;
        support = keys.select(kept.into_iter())?;
    }
    let scheme = Cyclic { maps, steps, support, words: shape.layout.words, slots: sources };
    let estimate = Estimate { two_adicity: scheme.longest().ilog2(), ..estimate(shape, terms as f64) };
    Ok(Some(Transform::new(scheme, estimate)))
}

impl Cyclic {
    fn longest(&self) -> usize {
        self.maps.iter().map(|map| values_for(map.size).next_power_of_two()).max().unwrap_or(ntt::MIN_SIZE)
    }

    fn map_cost(&self) -> f64 {
        ntt::cost(values_for(self.maps[0].size) as f64)
    }
}

impl Scheme for Cyclic {
    fn support(&self) -> Keys<'_> {
        Keys { keys: &self.support, words: self.words }
    }

    fn evaluator(self: Arc<Self>, prime: Prime, ctx: Context) -> Result<Arc<dyn Evaluator>> {
        let ntt = Ntt::new(prime, self.longest(), ctx.isa)?;
        Ok(Arc::new((self, ntt)))
    }
}

impl Evaluator for (Arc<Cyclic>, Ntt) {
    fn forward(&self, side: usize, residues: &[f64], ctx: Context) -> Result<Values> {
        ctx.map(self.0.map_cost(), self.0.maps.iter().collect(), |map, ctx| {
            project(&self.1, map.size, &map.operands[side], residues, ctx)
        })
    }

    fn multiply(&self, mut a: Values, b: &Values, ctx: Context) -> Result<Values> {
        for ((a, b), map) in a.iter_mut().zip(b).zip(&self.0.maps) {
            multiply_values(self.1.prime, a, b, values_for(map.size), ctx)?;
        }
        Ok(a)
    }

    fn backward(&self, values: Values, ctx: Context) -> Result<Vec<f64>> {
        let ((cyclic, ntt), prime) = (self, self.1.prime);
        let lines =
            ctx.map(cyclic.map_cost(), values.into_iter().zip(&cyclic.maps).collect(), |(mut line, map), ctx| {
                fold(ntt, map.size, &mut line, ctx).map(|()| line)
            })?;
        let mut bins = memory::with_capacity(cyclic.maps.last().map_or(0, |map| map.offset + map.size))?;
        lines.into_iter().zip(&cyclic.maps).for_each(|(line, map)| bins.extend_from_slice(&line[..map.size]));
        for steps in cyclic.steps.chunks(TASK_KEYS * cyclic.maps.len()) {
            ctx.checkpoint()?;
            ctx.isa.vectorize(
                #[inline(always)]
                || {
                    for step in steps.chunks_exact(cyclic.maps.len()) {
                        let coefficient = bins[step[0] as usize];
                        for &bin in &step[1..] {
                            bins[bin as usize] = prime.reduce(bins[bin as usize] - coefficient);
                        }
                    }
                },
            );
        }
        gather(
            &cyclic.slots,
            ctx,
            #[inline(always)]
            |slot| bins[slot as usize],
        )
    }
}
