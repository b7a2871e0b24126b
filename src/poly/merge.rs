//! The sum or difference of two sorted lists of terms.
//!
//! The lists are cut into tiles that end at the same key. In a tile the keys are merged first, which leaves a [`Source`]
//! for each term of the sum. The coefficients then follow those, so keys are merged in one way for all rings.

use super::monomials::{Keys, partition_point};
use super::repacking::Repacking;
use crate::arith::integers::Integers;
use crate::arith::integers::reducer::Reducer;
use crate::arith::limbs;
use crate::error::Result;
use crate::ring::Ring;
use crate::ring::coefficients::fraction_bytes;
use crate::sys::context::Context;
use crate::sys::memory::{self, Column, Numbers};
use crate::sys::simd::unrolled;
use rug::Rational;
use std::hint::select_unpredictable;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// The words of the keys in a tile, and its least terms.
const TILE_WORDS: usize = 1 << 12;
const LEAST_TILE: usize = 1 << 9;
/// Terms that are taken together where the lists agree or do not meet, and without a branch elsewhere.
const BLOCK: usize = 16;
/// Nanoseconds for each word of the operands.
const WORD_COST: f64 = 0.6;

/// Which lists have a term.
type Source = u8;
const FIRST: Source = 1;
const SECOND: Source = 2;
const BOTH: Source = FIRST | SECOND;

/// The numbers of both lists from some places on.
pub struct Pair<'a, L: ?Sized> {
    lists: [&'a L; 2],
    starts: [usize; 2],
    is_difference: bool,
}

/// A list of numbers that two others are merged into.
pub trait Merged: Column {
    type List: Sync + ?Sized;

    fn list(&self) -> &Self::List;
    /// With room for both.
    fn for_both(lists: [&Self::List; 2]) -> Result<Self>;
    fn bytes_of(list: &Self::List) -> f64;
    /// Appends a number for each source.
    fn extend(&mut self, sources: &[Source], pair: Pair<Self::List>, ring: &Ring, ctx: Context) -> Result<()>;
    fn count(&self) -> usize;
    fn is_zero(&self, index: usize) -> bool;
    fn move_back(&mut self, from: usize, to: usize);
    fn truncate(&mut self, len: usize);

    fn has_zero_from(&self, first: usize) -> bool {
        (first..self.count()).any(|index| self.is_zero(index))
    }
}

/// Calls `visit` with each list's index for each source.
#[inline(always)]
fn each_source(
    sources: &[Source],
    [mut i, mut j]: [usize; 2],
    mut visit: impl FnMut(Source, usize, usize) -> Result<()>,
) -> Result<()> {
    for &source in sources {
        visit(source, i, j)?;
        i += usize::from(source & FIRST);
        j += usize::from(source >> 1);
    }
    Ok(())
}

/// The sums of words, unless one might overflow.
#[inline(always)]
fn add_words(out: &mut Vec<i64>, sources: &[Source], [a, b]: [&[i64]; 2], is_difference: bool) -> bool {
    let (start, flip) = (out.len(), -i64::from(is_difference));
    let (mut i, mut j) = (0, 0);
    let [a, b] = [a, b].map(|list| if list.is_empty() { &[0] } else { list });
    for block in sources.chunks(BLOCK) {
        let is_all = |source: Source| block == [source; BLOCK];
        if is_all(BOTH) {
            out.extend(a[i..i + BLOCK].iter().zip(&b[j..j + BLOCK]).map(|(x, y)| x.wrapping_add((y ^ flip) - flip)));
            (i, j) = (i + BLOCK, j + BLOCK);
        } else if is_all(FIRST) {
            out.extend_from_slice(&a[i..i + BLOCK]);
            i += BLOCK;
        } else if is_all(SECOND) {
            out.extend(b[j..j + BLOCK].iter().map(|y| (y ^ flip) - flip));
            j += BLOCK;
        } else {
            let mut sums = [0; BLOCK];
            for (sum, &source) in sums.iter_mut().zip(block) {
                let masked = |list: &[i64], index: usize, bit: u8| list[index.min(list.len() - 1)] & -i64::from(bit);
                let (x, y) = (masked(a, i, source & FIRST), masked(b, j, source >> 1));
                (i, j) = (i + usize::from(source & FIRST), j + usize::from(source >> 1));
                *sum = x.wrapping_add((y ^ flip) - flip);
            }
            out.extend_from_slice(&sums[..block.len()]);
        }
    }
    let sizes = |words: &[i64]| words.iter().fold(0, |all, word| all | word.unsigned_abs());
    let is_short = (sizes(&a[..i]) | sizes(&b[..j])) >> 61 == 0;
    out.truncate(if is_short { out.len() } else { start });
    is_short
}

impl Merged for Integers {
    type List = Self;

    fn list(&self) -> &Self {
        self
    }

    fn for_both([a, b]: [&Self; 2]) -> Result<Self> {
        let mut list = Self::default();
        list.reserve(a.len() + b.len(), a.limbs() + b.limbs()).map(|()| list)
    }

    fn bytes_of(list: &Self) -> f64 {
        list.bytes() as f64
    }

    #[inline(always)]
    fn extend(&mut self, sources: &[Source], pair: Pair<Self>, ring: &Ring, _: Context) -> Result<()> {
        let (Pair { lists: [a, b], starts, is_difference }, reducer) = (pair, ring.reducer());
        self.reserve(sources.len(), 0)?;
        let is_done = a.all_inline().zip(b.all_inline()).is_some_and(
            #[inline(always)]
            |(a, b)| {
                self.append_words(
                    #[inline(always)]
                    |words| {
                        let start = words.len();
                        let is_done = add_words(words, sources, [&a[starts[0]..], &b[starts[1]..]], is_difference);
                        if let Reducer::Word(modulus) = reducer {
                            modulus.centre_sums(&mut words[start..]);
                        }
                        is_done
                    },
                )
            },
        );
        let mut sum = Vec::new();
        each_source(
            if is_done { &[] } else { sources },
            starts,
            #[inline(always)]
            |source, i, j| match source {
                FIRST => self.push_from(a, i),
                SECOND if !is_difference => self.push_from(b, j),
                SECOND => reducer.store(!b.get(j).negative, b.get(j).limbs(), self),
                _ => {
                    let (x, y) = (a.get(i), b.get(j));
                    let negative =
                        limbs::signed_sum(&mut sum, (x.negative, x.limbs()), (y.negative != is_difference, y.limbs()))?;
                    reducer.store(negative, &sum, self)
                }
            },
        )
    }

    fn count(&self) -> usize {
        self.len()
    }

    #[inline(always)]
    fn is_zero(&self, index: usize) -> bool {
        self.is_zero(index)
    }

    #[inline(always)]
    fn has_zero_from(&self, first: usize) -> bool {
        self.has_zero_from(first)
    }

    #[inline(always)]
    fn move_back(&mut self, from: usize, to: usize) {
        self.move_back(from, to);
    }

    fn truncate(&mut self, len: usize) {
        self.truncate(len);
    }
}

impl Merged for Numbers<Rational> {
    type List = [Rational];

    fn list(&self) -> &[Rational] {
        &self.values
    }

    fn for_both(_: [&[Rational]; 2]) -> Result<Self> {
        Ok(Self::default())
    }

    fn bytes_of(list: &[Rational]) -> f64 {
        list.iter().map(fraction_bytes).sum()
    }

    fn extend(&mut self, sources: &[Source], pair: Pair<[Rational]>, _: &Ring, ctx: Context) -> Result<()> {
        let Pair { lists: [a, b], starts, is_difference } = pair;
        each_source(sources, starts, |source, i, j| {
            let operands = [(source & FIRST != 0).then(|| &a[i]), (source & SECOND != 0).then(|| &b[j])];
            self.push_with(
                2.0 * operands.into_iter().flatten().map(fraction_bytes).sum::<f64>(),
                ctx,
                || match operands {
                    [Some(x), Some(y)] if is_difference => (x - y).into(),
                    [Some(x), Some(y)] => (x + y).into(),
                    [None, Some(y)] if is_difference => (-y).into(),
                    [x, y] => x.or(y).cloned().unwrap_or_default(),
                },
            )
        })
    }

    fn count(&self) -> usize {
        self.values.len()
    }

    fn is_zero(&self, index: usize) -> bool {
        self.values[index].is_zero()
    }

    fn move_back(&mut self, from: usize, to: usize) {
        self.values.swap(from, to);
    }

    fn truncate(&mut self, len: usize) {
        self.values.truncate(len);
    }
}

/// One list of terms.
pub struct Summand<'a, L: ?Sized> {
    pub keys: Keys<'a>,
    /// Into the layout of the sum.
    pub repacking: &'a Repacking,
    pub values: &'a L,
}

#[derive(Default)]
struct Scratch {
    keys: [Vec<u64>; 2],
    sources: Vec<Source>,
    coordinates: Vec<Source>,
}

/// The terms in keys of `words` words, and whether one has cancelled.
pub fn merge<M: Merged>(
    ring: &Ring,
    [a, b]: [Summand<M::List>; 2],
    is_difference: bool,
    words: usize,
    ctx: Context,
) -> Result<((Vec<u64>, M), bool)> {
    let (len, width, tile) = (a.keys.len() + b.keys.len(), ring.degree(), (TILE_WORDS / words).max(LEAST_TILE));
    let bytes = M::bytes_of(a.values) + M::bytes_of(b.values);
    let (mut out, has_cancelled) =
        ((memory::with_capacity(len * words)?, M::for_both([a.values, b.values])?), AtomicBool::new(false));
    // How many terms of each list are among the first so many of both. Equal keys stay together.
    let cut = |count: usize, [x, y]: &mut [Vec<u64>; 2]| -> Result<[usize; 2]> {
        let mut order = |i: usize, j: usize| {
            Ok(a.repacking.apply(a.keys.get(i), x, ctx.isa)?.cmp(b.repacking.apply(b.keys.get(j), y, ctx.isa)?))
        };
        let (mut low, mut high) = (count.saturating_sub(b.keys.len()), count.min(a.keys.len()));
        while low < high {
            let middle = (low + high) / 2;
            let is_before: Result<std::cmp::Ordering> = order(middle, count - middle - 1);
            (low, high) = if is_before?.is_ge() { (middle + 1, high) } else { (low, middle) };
        }
        let is_parted = low > 0 && count - low < b.keys.len() && order(low - 1, count - low)?.is_eq();
        Ok([low, count - low + usize::from(is_parted)])
    };
    let shared = ctx
        .already_counted()
        .for_work(WORD_COST * ((len * words) as f64 + bytes / 8.0))
        .for_numbers(bytes / len as f64);
    shared.collect(&mut out, len.div_ceil(tile), |scratch: &mut Scratch, task, (keys, values)| {
        let (starts, ends) =
            (cut(task * tile, &mut scratch.keys)?, cut(len.min((task + 1) * tile), &mut scratch.keys)?);
        let Scratch { keys: [x, y], sources, coordinates } = scratch;
        let x = a.repacking.apply(&a.keys.keys[starts[0] * a.keys.words..ends[0] * a.keys.words], x, ctx.isa)?;
        let y = b.repacking.apply(&b.keys.keys[starts[1] * b.keys.words..ends[1] * b.keys.words], y, ctx.isa)?;
        let first = keys.len() / words;
        sources.clear();
        memory::grow(keys, x.len() + y.len()).and_then(|()| memory::grow(sources, (x.len() + y.len()) / words))?;
        ctx.isa.vectorize(
            #[inline(always)]
            || {
                match words {
                    1 => merge_words(x, y, keys, sources),
                    _ => unrolled(
                        words,
                        #[inline(always)]
                        |words| merge_keys(x, y, words, keys, sources),
                    ),
                }
                if width > 1 {
                    memory::resize(coordinates, sources.len() * width, 0)?;
                    coordinates.chunks_mut(width).zip(&*sources).for_each(|(own, &source)| own.fill(source));
                }
                let pair =
                    Pair { lists: [a.values, b.values], starts: starts.map(|start| start * width), is_difference };
                values.extend(if width > 1 { coordinates } else { sources }, pair, ring, ctx)?;
                let has_zeros = values.has_zero_from(first * width);
                if has_zeros
                    && if words * width == 1 {
                        drop_zeros(keys, values, first, [1, 1])
                    } else {
                        drop_zeros(keys, values, first, [words, width])
                    }
                {
                    has_cancelled.store(true, Relaxed);
                }
                Ok(())
            },
        )
    })?;
    Ok((out, has_cancelled.into_inner()))
}

/// Of the terms from `first` on. It tells whether there were any.
#[inline(always)]
fn drop_zeros<M: Merged>(keys: &mut Vec<u64>, values: &mut M, first: usize, [words, width]: [usize; 2]) -> bool {
    let (len, mut kept) = (keys.len() / words, first);
    for term in first..len {
        // Zeros may be every other term, so nothing branches on them.
        let is_term = (0..width).fold(false, |any, k| any | !values.is_zero(term * width + k));
        (0..words).for_each(|k| keys[kept * words + k] = keys[term * words + k]);
        (0..width).for_each(|k| values.move_back(term * width + k, kept * width + k));
        kept += usize::from(is_term);
    }
    keys.truncate(kept * words);
    values.truncate(kept * width);
    kept < len
}

/// For keys of one word. Both outputs have room.
#[inline(always)]
fn merge_words(mut a: &[u64], mut b: &[u64], keys: &mut Vec<u64>, sources: &mut Vec<Source>) {
    while let (Some(x), Some(y)) = (a.first_chunk::<BLOCK>(), b.first_chunk::<BLOCK>()) {
        let (mut merged, mut own, mut taken) = (*x, [FIRST; BLOCK], [BLOCK, 0]);
        if x[0] == y[0] && x == y {
            (own, taken) = ([BOTH; BLOCK], [BLOCK; 2]);
        } else if y[BLOCK - 1] > x[0] {
            (merged, own, taken) = (*y, [SECOND; BLOCK], [0, BLOCK]);
        } else if x[BLOCK - 1] <= y[0] {
            let (mut i, mut j, mut first, mut second) = (0, 0, x[0], y[0]);
            for (key, source) in merged.iter_mut().zip(&mut own) {
                // The next keys are loaded before it is known which are needed, so no step waits for a load.
                let next = [x[(i + 1) % BLOCK], y[(j + 1) % BLOCK]];
                (*key, *source) = (first.max(second), u8::from(first >= second) | u8::from(first <= second) << 1);
                (i, j) = (i + usize::from(first >= second), j + usize::from(first <= second));
                (first, second) = (
                    select_unpredictable(first >= second, next[0], first),
                    select_unpredictable(first <= second, next[1], second),
                );
            }
            taken = [i, j];
        }
        keys.extend_from_slice(&merged);
        sources.extend_from_slice(&own);
        (a, b) = (&a[taken[0]..], &b[taken[1]..]);
    }
    // Each key of the short rest is found by a search in the other.
    let (short, mut long, own) = if a.len() < b.len() { (a, b, FIRST) } else { (b, a, SECOND) };
    for &key in short {
        let before = partition_point(0, long.len(), |index| long[index] > key);
        let is_shared = long.get(before) == Some(&key);
        keys.extend(long[..before].iter().chain([&key]));
        sources.extend(std::iter::repeat_n(BOTH ^ own, before).chain([if is_shared { BOTH } else { own }]));
        long = &long[before + usize::from(is_shared)..];
    }
    keys.extend_from_slice(long);
    sources.resize(sources.len() + long.len(), BOTH ^ own);
}

#[inline(always)]
fn merge_keys(mut a: &[u64], mut b: &[u64], words: usize, keys: &mut Vec<u64>, sources: &mut Vec<Source>) {
    let (block, mut steps) = (BLOCK * words, 0);
    while let (Some(x), Some(y)) = (a.get(..words), b.get(..words)) {
        if steps % BLOCK == 0
            && let (Some(first), Some(second)) = (a.get(..block), b.get(..block))
        {
            let source = match (first[block - words..] > *y, second[block - words..] > *x) {
                (true, _) => FIRST,
                (_, true) => SECOND,
                _ => BOTH * u8::from(first == second),
            };
            if source != 0 {
                keys.extend_from_slice(if source == SECOND { second } else { first });
                sources.extend([source; BLOCK]);
                (a, b) = (&a[block * usize::from(source & FIRST)..], &b[block * usize::from(source >> 1)..]);
                continue;
            }
        }
        steps += 1;
        let word = (0..words - 1).find(|&word| x[word] != y[word]).unwrap_or(words - 1);
        let [has_first, has_second] = [x[word] >= y[word], x[word] <= y[word]];
        keys.extend(select_unpredictable(has_first, x, y).iter().copied());
        sources.push(u8::from(has_first) | u8::from(has_second) << 1);
        (a, b) = (&a[words * usize::from(has_first)..], &b[words * usize::from(has_second)..]);
    }
    for (rest, source) in [(a, FIRST), (b, SECOND)] {
        keys.extend_from_slice(rest);
        sources.resize(sources.len() + rest.len() / words, source);
    }
}
