//! Samples of the terms of a product.
//!
//! Keys are linear in exponents, so the pairs whose key is c modulo a prime r are quick to list. The
//! distinct keys among them, times r, are an unbiased estimate of the terms, whatever the structure.

use super::{Cutoff, Shape};
use crate::arith::integers::reducer::WordModulus;
use crate::arith::primes::next_prime;
use crate::error::Result;
use crate::poly::short_keys::{self, count_at_least, number};
use crate::sys::context::Context;
use crate::sys::random::Random;
use crate::sys::sort::{Entry, Sorter};
use crate::sys::{memory, progress};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Distinct keys that give an error of about 7%, and the least classes that even out structure.
const ENOUGH_KEYS: usize = 200;
const LEAST_CLASSES: usize = 4;
/// The fewest pairs that the planner draws for a share of distinct keys.
const LEAST_SAMPLES: usize = 4;
const RECENT_BITS: u32 = 8;
/// Nanoseconds for one term and one class.
const TERM_COST: f64 = 15.0;

/// The pairs of a product by the residue of their key.
pub struct Classes<'a> {
    count: usize,
    /// The shorter operand's side, and its terms' classes and fingerprints.
    side: usize,
    rows: Vec<(usize, u64)>,
    /// Chains of the longer operand's terms by class, counted from 1, with their fingerprints.
    heads: Vec<u32>,
    links: Vec<(u32, u64)>,
    /// Both sides' degrees and their bound, if pairs past it are left out. Chains then ascend by degree.
    cut: Option<([&'a [u64]; 2], u64)>,
}

/// A thread's buffers.
#[derive(Default)]
pub struct Scratch {
    sums: Vec<Entry>,
    sorter: Sorter,
}

impl<'a> Classes<'a> {
    /// Modulo `count`. If `truncated`, a bound on the degree counts.
    pub fn new(shape: &'a Shape, count: u64, truncated: bool) -> Result<Self> {
        let (side, mut random) = (usize::from(shape.len(0) > shape.len(1)), Random::seeded(1));
        let (short, long, modulus) = (shape.keys(side), shape.keys(1 - side), WordModulus::new(count));
        let class = |key: &[u64]| key.iter().fold(0, |high, &word| modulus.remainder(high, word)) as usize;
        let multipliers: Vec<u64> = (0..long.words).map(|_| random.word() | 1).collect();
        let fingerprint = |key: &[u64]| {
            key.iter().zip(&multipliers).fold(0_u64, |sum, (word, m)| sum.wrapping_add(word.wrapping_mul(*m)))
        };
        let (mut cut, mut order) = (None, Vec::new());
        if let (&Cutoff::Degree { bound, .. }, true) = (&shape.cutoff, truncated) {
            let degrees = [side, 1 - side].map(|side| &shape.factors[side].degrees[..]);
            order = memory::collect(degrees[1].iter().enumerate().map(|(term, &degree)| Entry::indexed(degree, term)))?;
            Sorter::default().sort(&mut order)?;
            cut = Some((degrees, bound));
        }
        let (mut heads, mut links) = (memory::filled(count as usize, 0)?, memory::filled(long.len(), (0, 0))?);
        progress::for_each(0..long.len(), |index| {
            let term = order.get(index).map_or(index, |entry| entry.index());
            let key = long.get(term);
            links[term] = (std::mem::replace(&mut heads[class(key)], term as u32 + 1), fingerprint(key));
        })?;
        let rows = memory::collect(short.iter().map(|key| (class(key), fingerprint(key))))?;
        Ok(Self { count: count as usize, side, rows, heads, links, cut })
    }

    /// Calls `visit` for each key of a class, with the terms of one of its pairs.
    pub fn visit(
        &self,
        target: u64,
        Scratch { sums, sorter }: &mut Scratch,
        mut visit: impl FnMut([usize; 2]) -> Result<()>,
    ) -> Result<()> {
        let (target, most) = (target as usize, 16 * (self.links.len() + 1000));
        progress::checkpoint()?;
        sums.clear();
        // Most pairs may repeat a key, and those that are noticed here need no sorting.
        let (mut recent, mut pairs) = ([u64::MAX; 1 << RECENT_BITS], 0);
        let most = most.max(16 * self.rows.len() * self.links.len() / self.count);
        for (row, &(class, left)) in self.rows.iter().enumerate() {
            let mut term = self.heads[target + if class > target { self.count } else { 0 } - class];
            // The cap only binds on a support whose keys share their residue.
            while term != 0 && pairs < most {
                let (next, right) = self.links[term as usize - 1];
                if self.cut.is_some_and(|([rows, links], bound)| rows[row] + links[term as usize - 1] >= bound) {
                    break;
                }
                let key = left.wrapping_add(right);
                if std::mem::replace(&mut recent[(key >> (64 - RECENT_BITS)) as usize], key) != key {
                    memory::push(sums, Entry { key, left: row as u32, right: term - 1 })?;
                }
                (term, pairs) = (next, pairs + 1);
            }
        }
        sorter.sort(sums)?;
        sums.chunk_by(|a, b| a.key == b.key).try_for_each(|run| {
            let terms = [run[0].left as usize, run[0].right as usize];
            visit([terms[self.side], terms[1 - self.side]])
        })
    }
}

/// The terms of the untruncated product, with no cancellation. It stops early, with a rougher
/// figure, after about `budget` nanoseconds. The same operands always give the same figure.
pub fn output_terms(shape: &Shape, budget: f64, ctx: Context) -> Result<f64> {
    let (short, long) = (shape.len(0).min(shape.len(1)), shape.len(0).max(shape.len(1)) as u64);
    let mut random = Random::seeded(1);
    let r = next_prime(long + random.below(long / 4 + 16) + 2);
    let most = ((budget / (TERM_COST * short as f64)) as usize).clamp(LEAST_CLASSES, ENOUGH_KEYS);
    let (classes, mut taken, distinct) = (Classes::new(shape, r, false)?, 0, AtomicUsize::new(0));
    let ctx = ctx.for_work(LEAST_CLASSES as f64 * TERM_COST * short as f64);
    let mut scratch: Vec<Scratch> = (0..ctx.threads().min(LEAST_CLASSES)).map(|_| Scratch::default()).collect();
    while taken < most && distinct.load(Relaxed) < ENOUGH_KEYS {
        ctx.each_with(&mut scratch, (0..LEAST_CLASSES).map(|_| random.below(r)), |scratch, class| {
            let mut keys = 0;
            classes.visit(class, scratch, |_| {
                keys += 1;
                Ok(())
            })?;
            distinct.fetch_add(keys, Relaxed);
            Ok(())
        })?;
        taken += LEAST_CLASSES;
    }
    let estimate = r as f64 * distinct.into_inner() as f64 / taken as f64;
    Ok(estimate.max(shape.terms_in() - 1.0).min(shape.all_pairs()).min(shape.box_size()))
}

/// For keys of one or two words, a rough figure of the terms for each pair that the truncation keeps: the mean of 1/m
/// over a few of those `pairs`, where m have that key. The same operands always give the same figure.
pub fn distinct_share(shape: &Shape, pairs: f64) -> f64 {
    (if shape.layout.words == 1 { share_among::<1> } else { share_among::<2> })(shape, pairs as usize)
}

/// The same for keys of `W` words. It stops after the fewest pairs if most of them are alone, and after twice that if
/// all meet many others.
fn share_among<const W: usize>(shape: &Shape, pairs: usize) -> f64 {
    /// Pairs for each term of the shorter operand that pay for one sample, and pairs that may be drawn for it.
    const PAIRS_PER_SAMPLE: usize = 32;
    const DRAWS_PER_SAMPLE: usize = 30;
    /// Past these shares, no finer figure would change a choice. A few pairs tell less of a small one.
    const MOSTLY_DISTINCT: f64 = 0.8;
    const SELDOM_DISTINCT: f64 = 0.01;
    let (side, mut random) = (shape.shorter_side(), Random::seeded(2));
    let [short, long] = [side, 1 - side].map(|side| shape.keys(side).keys.as_chunks::<W>().0);
    let samples = (pairs / short.len() / PAIRS_PER_SAMPLE).clamp(LEAST_SAMPLES, 24);
    let draw = |_| {
        let row = random.below(short.len() as u64) as usize;
        let partners =
            shape.summands().find(|terms| row < terms[side].end).map_or(0..1, |terms| terms[1 - side].clone());
        short_keys::sum(short[row], long[partners.start + random.below(partners.len() as u64) as usize])
    };
    let keys = (0..DRAWS_PER_SAMPLE * samples).map(draw).filter(|key| shape.keeps(key));
    let (mut taken, mut sum) = (0.0, 0.0);
    for key in keys.take(samples) {
        let (key, mut pairs) = (number(&key), 0);
        for terms in shape.summands() {
            let (short, long, mut above) = (&short[terms[side].clone()], &long[terms[1 - side].clone()], 0);
            for left in &short[short.partition_point(|left| number(left) > key)..] {
                above = count_at_least(long, key - number(left), above);
                let Some(last) = above.checked_sub(1) else { break };
                pairs += u32::from(number(&long[last]) == key - number(left));
            }
        }
        (taken, sum) = (taken + 1.0, sum + 1.0 / f64::from(pairs));
        if (taken >= LEAST_SAMPLES as f64 && sum > MOSTLY_DISTINCT * taken)
            || (taken >= 2.0 * LEAST_SAMPLES as f64 && sum < SELDOM_DISTINCT * taken)
        {
            break;
        }
    }
    if taken == 0.0 { 1.0 } else { sum / taken }
}
