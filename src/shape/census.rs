//! Counts and samples of the pairs that a truncation leaves, without listing them.

use super::{Cutoff, Shape};
use crate::error::Result;
use crate::poly::monomials::Keys;
use crate::sys::random::Random;
use crate::sys::{memory, progress};
use std::ops::Range;

/// Degrees are counted in at most this many buckets.
pub const DEGREE_BUCKETS: u64 = 1 << 10;

/// How many right terms have a degree up to each bucket of degrees.
pub struct Histogram {
    pub shift: u32,
    /// The largest degree that a pair may have, less the right operand's least.
    room: u64,
    least: u64,
    pub up_to: Vec<usize>,
}

impl Histogram {
    /// Of every `stride`-th of these terms.
    pub fn new(shape: &Shape, right: usize, terms: Range<usize>, bound: u64, stride: usize) -> Self {
        let factor = &shape.factors[right];
        let (least, range) = (factor.least_degree, bound - 1 - shape.least_degree());
        let shift = (range / DEGREE_BUCKETS).checked_ilog2().map_or(0, |bits| bits + 1);
        let buckets = Self { shift, room: bound - 1 - least, least, up_to: Vec::new() };
        let mut up_to = vec![0; (range >> shift) as usize + 1];
        factor.degrees[terms].iter().step_by(stride).for_each(|&degree| up_to[buckets.bucket(degree)] += 1);
        (1..up_to.len()).for_each(|bucket| up_to[bucket] += up_to[bucket - 1]);
        Self { up_to, ..buckets }
    }

    #[inline]
    pub fn bucket(&self, degree: u64) -> usize {
        ((degree - self.least) >> self.shift) as usize
    }

    /// The last bucket that a left term of this degree pairs with.
    #[inline]
    pub fn reach(&self, degree: u64) -> usize {
        ((self.room - degree) >> self.shift) as usize
    }
}

/// About how many pairs the engines visit.
pub fn visited_pairs(shape: &Shape) -> f64 {
    let Cutoff::Degree { bound, .. } = shape.cutoff else { return shape.all_pairs() };
    // A long operand is sampled, at a stride that shares no small factor with its structure.
    let strides =
        [0, 1].map(|side| [61, 13, 1].into_iter().find(|stride| shape.len(side) >= 500 * stride).unwrap_or(1));
    let histogram = Histogram::new(shape, 1, 0..shape.len(1), bound, strides[1]);
    let reached =
        shape.factors[0].degrees.iter().step_by(strides[0]).map(|&degree| histogram.up_to[histogram.reach(degree)]);
    // Every term pairs with the other operand's lowest, which a sample may miss.
    let own_share = shape.all_pairs() / (shape.len(0) as f64 * shape.len(1) as f64);
    (own_share * (reached.sum::<usize>() * strides[0] * strides[1]) as f64).max(shape.terms_in() - 1.0)
}

/// About the share of all pairs that the truncation keeps, from `samples` of them, and never 0.
pub fn kept_share(shape: &Shape, samples: usize) -> Result<f64> {
    let (left, right) = (shape.keys(0), shape.keys(1));
    let rows = left.iter().map(|key| (key, 0..right.len()));
    let kept = sample_rows(rows, right, left.len() as u64 * right.len() as u64, samples, |key| shape.keeps(key))?;
    Ok((shape.view(&kept).len() + 1) as f64 / (samples + 1) as f64)
}

/// The keys of `samples` of the `pairs` in `rows`, the same in every run. Each left key, with its places on the
/// right, gives its share. Only the keys that pass `keep` are listed.
pub fn sample_rows<'a>(
    rows: impl Iterator<Item = (&'a [u64], Range<usize>)>,
    right: Keys,
    pairs: u64,
    samples: usize,
    keep: impl Fn(&[u64]) -> bool,
) -> Result<Vec<u64>> {
    let (mut random, mut seen, mut due) = (Random::seeded(0), 0, u128::from(pairs));
    let (mut keys, mut drawn) = (Vec::new(), 0);
    for (left, places) in rows.filter(|row| !row.1.is_empty()) {
        seen += places.len() as u128 * samples as u128;
        while due <= seen {
            progress::poll(drawn)?;
            memory::grow(&mut keys, right.words)?;
            let right = right.get(places.start + random.below(places.len() as u64) as usize);
            keys.extend(left.iter().zip(right).map(|(a, b)| a + b));
            if !keep(&keys[keys.len() - right.len()..]) {
                keys.truncate(keys.len() - right.len());
            }
            (drawn, due) = (drawn + 1, due + u128::from(pairs));
        }
    }
    Ok(keys)
}

/// The pairs of a whole product, with the right keys by degree, so that each left term pairs with the first few.
pub struct Census<'a> {
    shape: &'a Shape<'a>,
    left: usize,
    by_degree: Option<(Histogram, Vec<u64>)>,
    pub pairs: u64,
}

impl<'a> Census<'a> {
    pub fn new(shape: &'a Shape, left: usize) -> Result<Self> {
        let mut census = Self { shape, left, by_degree: None, pairs: 0 };
        if let Cutoff::Degree { bound, .. } = shape.cutoff {
            let right = shape.keys(1 - left);
            let histogram = Histogram::new(shape, 1 - left, 0..right.len(), bound, 1);
            let (mut ends, mut keys) = (histogram.up_to.clone(), memory::filled(right.keys.len(), 0)?);
            progress::for_each(right.iter().zip(shape.factors[1 - left].degrees.iter()), |(key, &degree)| {
                let end = &mut ends[histogram.bucket(degree)];
                *end -= 1;
                keys[*end * right.words..].iter_mut().zip(key).for_each(|(slot, &word)| *slot = word);
            })?;
            census.by_degree = Some((histogram, keys));
        }
        census.pairs = (0..shape.len(left)).map(|term| census.partners(term) as u64).sum();
        Ok(census)
    }

    #[inline]
    fn partners(&self, term: usize) -> usize {
        match &self.by_degree {
            Some((histogram, _)) => histogram.up_to[histogram.reach(self.shape.factors[self.left].degrees[term])],
            None => self.shape.len(1 - self.left),
        }
    }

    pub fn sample(&self, samples: usize) -> Result<Vec<u64>> {
        let right = self.by_degree.as_ref().map_or(self.shape.keys(1 - self.left), |(_, keys)| self.shape.view(keys));
        let rows = self.shape.keys(self.left).iter().enumerate().map(|(term, key)| (key, 0..self.partners(term)));
        sample_rows(rows, right, self.pairs, samples, |_| true)
    }
}
