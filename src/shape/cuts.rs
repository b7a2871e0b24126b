//! Cuts a product into ranges of keys that are balanced both in terms and in pairs.
//!
//! Pairs are sampled directly. Terms are sampled by residue classes of their keys (see [`super::sample`]), so
//! that each is as likely as any other. Nothing here depends on the processor, the threads or the memory.

use super::Shape;
use super::census::Census;
use super::region::{self, Numbering};
use super::sample::{Classes, Scratch};
use crate::arith::primes::next_prime;
use crate::error::Result;
use crate::sys::context::Context;
use crate::sys::{memory, progress};

/// Sampled terms for each part, which make its size known to about 7%.
const SAMPLES: usize = 200;
/// With this many for each part, sampling stops at the share of the pairs below.
const LEAST_SAMPLES: usize = 32;
const SAMPLED_SHARE: f64 = 0.003;
/// From this multiple of the mean in the fullest part on, a rough sample will not do.
const TIGHT_LOAD: f64 = 1.5;
/// Classes that even out the structure of a support.
const LEAST_CLASSES: u64 = 16;
/// Pairs in a class, for each term of the shorter operand and in all.
const CLASS_PAIRS_PER_ROW: f64 = 2.0;
const LEAST_CLASS_PAIRS: f64 = 1000.0;
/// An operand with this share of the monomials that the product can have leaves no need to look at pairs.
const FULL: f64 = 0.98;

/// At most `parts` − 1 descending keys. Part k has the keys below boundary k − 1, down to boundary k.
pub fn boundaries(shape: &Shape, parts: usize, ctx: Context) -> Result<Vec<u64>> {
    if parts == 1 {
        return Ok(Vec::new());
    }
    let (load, keys) = cut(shape, parts, [LEAST_SAMPLES, SAMPLES], ctx)?;
    if load < TIGHT_LOAD {
        return Ok(keys);
    }
    // Most terms lie apart from most pairs, so even the best cut comes near twice the mean. The error of the
    // sample must stay within what is left.
    let samples = (3.5 * load / (2.0 - load).max(0.04)).powi(2) as usize;
    cut(shape, parts, [samples; 2], ctx).map(|(_, keys)| keys)
}

/// Whether `keys`, which come from outside, could be [`boundaries`]. Any such keys give the right product.
pub fn are_boundaries(keys: &[u64], shape: &Shape, parts: usize) -> bool {
    let (view, mut repacked) = (shape.view(keys), vec![0; shape.layout.words]);
    let mut is_key = |key: &[u64]| {
        let exponents: Vec<i64> = shape.layout.exponents(key).collect();
        shape.layout.pack(&exponents, &mut repacked);
        shape.layout.fields.iter().all(|field| field.coordinate(key) <= field.span) && repacked == key
    };
    keys.len().is_multiple_of(view.words)
        && view.len() < parts
        && view.is_strictly_descending()
        && view.iter().all(|key| is_key(key) && key.iter().any(|&word| word > 0))
}

/// The load of the fullest part, as a multiple of the mean, and the boundaries.
fn cut(shape: &Shape, parts: usize, samples: [usize; 2], ctx: Context) -> Result<(f64, Vec<u64>)> {
    let _held = ctx.reserve(64.0 * shape.terms_in())?;
    let census = Census::new(shape, shape.shorter_side())?;
    let mut keys = sample_terms(shape, census.pairs as f64, samples.map(|each| each.saturating_mul(parts)), ctx)?;
    let (terms, pairs) =
        (shape.view(&keys).len(), (2 * samples[1]).saturating_mul(parts).min(4 * census.pairs as usize));
    let _keys = ctx.reserve(16.0 * (terms + pairs) as f64 * shape.layout.words as f64)?;
    memory::extend(&mut keys, &census.sample(pairs)?)?;
    let order = shape.view(&keys).sorted(ctx)?;
    // For each distinct key: one of its entries, and its shares of the terms and of the pairs.
    let runs = memory::try_collect(order.chunk_by(|a, b| a.key == b.key).map(|run| {
        let sampled = run.iter().filter(|entry| entry.index() < terms).count();
        Ok((run[0].index(), [sampled as f64 / terms.max(1) as f64, (run.len() - sampled) as f64 / pairs as f64]))
    }))?;
    // The last key of each part but the last, if none may have over `share` of either.
    let ends = |share: f64| {
        let mut held = [0.0; 2];
        let is_full = move |pair: &&[(usize, [f64; 2])]| {
            held = [0, 1].map(|k| held[k] + pair[0].1[k]);
            let full = (0..2).any(|k| held[k] + pair[1].1[k] > share);
            held = if full { [0.0; 2] } else { held };
            full
        };
        runs.windows(2).filter(is_full).map(|pair| pair[0].0)
    };
    let (mut low, mut high) = (1.0 / parts as f64, 1.001);
    while high > 1.002 * low {
        progress::checkpoint()?;
        let share = (low * high).sqrt();
        if ends(share).count() < parts { high = share } else { low = share }
    }
    Ok((high * parts as f64, shape.view(&keys).select(ends(high))?))
}

/// Distinct keys of the product: `wanted` of them, or `least` if that many are costly.
fn sample_terms(shape: &Shape, pairs: f64, [least, wanted]: [usize; 2], ctx: Context) -> Result<Vec<u64>> {
    let size = region::size(shape);
    if shape.len(0).max(shape.len(1)) as f64 >= FULL * size {
        // The product has at least as many terms, so it fills its region too.
        let (_held, (keys, _)) =
            (ctx.reserve(9.0 * size * shape.layout.words as f64)?, region::walk(shape, &Everything, size, ctx)?);
        let keys = shape.view(&keys);
        return keys.select((0..keys.len()).step_by((keys.len() / wanted).max(1)));
    }
    let class_pairs = (CLASS_PAIRS_PER_ROW * shape.len(0).min(shape.len(1)) as f64).max(LEAST_CLASS_PAIRS);
    // The product has at least the terms of an operand, and the first classes should not give far too many.
    let enough = shape.terms_in() * LEAST_CLASSES as f64 / (3.0 * least as f64);
    let count = next_prime((pairs / class_pairs).max(enough).min(4.0 * shape.terms_in()) as u64);
    let (classes, mut scratch, mut keys) = (Classes::new(shape, count, true)?, Scratch::default(), Vec::new());
    // Steps of the golden section keep the classes evenly spread, wherever they stop.
    let step = ((0.618_034 * count as f64) as u64).max(1);
    for taken in 0..count {
        if taken >= LEAST_CLASSES
            && shape.view(&keys).len() >= if taken as f64 > SAMPLED_SHARE * count as f64 { least } else { wanted }
        {
            break;
        }
        classes.visit((u128::from(taken) * u128::from(step) % u128::from(count)) as u64, &mut scratch, |[a, b]| {
            let start = keys.len();
            memory::grow(&mut keys, shape.layout.words)?;
            keys.extend(shape.keys(0).get(a).iter().zip(shape.keys(1).get(b)).map(|(a, b)| a + b));
            if !shape.keeps(&keys[start..]) {
                keys.truncate(start);
            }
            Ok(())
        })?;
        ctx.check_memory(12.0 * keys.len() as f64)?;
    }
    Ok(keys)
}

struct Everything;

impl Numbering for Everything {
    type State = ();
    type Slot = u8;

    fn step(&self, (): (), _: usize, _: u64) {}

    fn slot(&self, (): ()) -> Option<u8> {
        Some(0)
    }
}
