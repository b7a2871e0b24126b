//! A list of packed monomials.

use super::layout::{BitField, Layout, gcd};
use super::repacking::Repacking;
use crate::error::Result;
use crate::sys::context::Context;
use crate::sys::simd::unrolled;
use crate::sys::sort::{Entry, sort_shared};
use crate::sys::{memory, progress};
use std::borrow::Cow;
use std::cmp::Ordering;

/// Keys that are worked on one field after the other, while they are in the L1 cache.
const TILE: usize = 1024;
const TILES_PER_TASK: usize = 32;
const LEAST_TILE: usize = 16;
/// Up to this many keys, setting up a repacking would take longer than doing it.
const QUICK_KEYS: usize = 64;
/// Nanoseconds for one field of one key.
const FIELD_COST: f64 = 0.4;

#[derive(Clone, Debug)]
pub struct Monomials {
    pub layout: Layout,
    pub keys: Vec<u64>,
}

/// Keys in a layout that they share with others.
#[derive(Clone, Copy)]
pub struct Keys<'a> {
    pub keys: &'a [u64],
    pub words: usize,
}

impl<'a> Keys<'a> {
    #[inline]
    pub fn len(self) -> usize {
        if self.words == 1 { self.keys.len() } else { self.keys.len() / self.words }
    }

    #[inline]
    pub fn get(self, index: usize) -> &'a [u64] {
        &self.keys[index * self.words..][..self.words]
    }

    #[inline]
    pub fn range(self, indices: std::ops::Range<usize>) -> Self {
        Self { keys: &self.keys[indices.start * self.words..indices.end * self.words], ..self }
    }

    pub fn iter(self) -> std::slice::ChunksExact<'a, u64> {
        self.keys.chunks_exact(self.words)
    }

    pub fn select(self, indices: impl Iterator<Item = usize>) -> Result<Vec<u64>> {
        let mut keys = memory::with_capacity(indices.size_hint().0 * self.words)?;
        for (step, index) in indices.enumerate() {
            progress::poll(step)?;
            memory::extend(&mut keys, self.get(index))?;
        }
        Ok(keys)
    }

    /// Like [`Self::select`], on all threads.
    pub fn gather<I: Copy + Sync + TryInto<usize>>(self, indices: &[I], ctx: Context) -> Result<Vec<u64>> {
        let mut keys = memory::zeros(indices.len() * self.words, ctx)?;
        let (stretch, place) = (TILE * TILES_PER_TASK, |index: I| index.try_into().unwrap_or(usize::MAX));
        ctx.for_work(3.0 * keys.len() as f64).each(
            keys.chunks_mut(stretch * self.words).zip(indices.chunks(stretch)),
            |(keys, indices)| {
                unrolled(
                    self.words,
                    #[inline(always)]
                    |words| {
                        for (step, (key, &index)) in keys.chunks_exact_mut(words).zip(indices).enumerate() {
                            let later = indices[(step + memory::AHEAD).min(indices.len() - 1)];
                            memory::prefetch(self.keys, place(later) * words);
                            key.copy_from_slice(&self.keys[place(index) * words..][..words]);
                        }
                    },
                );
                Ok(())
            },
        )?;
        Ok(keys)
    }

    /// The index of `key` among descending keys.
    pub fn find(self, key: &[u64]) -> Option<usize> {
        let index = partition_point(0, self.len(), |index| self.get(index) > key);
        (index < self.len() && self.get(index) == key).then_some(index)
    }

    pub fn is_strictly_descending(self) -> bool {
        if self.words == 1 { self.keys.is_sorted_by(|a, b| a > b) } else { self.iter().is_sorted_by(|a, b| a > b) }
    }

    /// The indices by descending key. Neighbours have equal `key` just if their keys are equal.
    pub fn sorted(self, ctx: Context) -> Result<Vec<Entry>> {
        let _held = ctx.reserve((2 * size_of::<Entry>() * self.len()) as f64)?;
        let entries = memory::collect(self.iter().enumerate().map(|(index, key)| Entry::indexed(key[0], index)))?;
        sort_shared(entries, self.words, ctx, |entry, word| self.get(entry.index())[word])
    }

    /// Sorted, and each key once.
    pub fn distinct(self, ctx: Context) -> Result<Vec<u64>> {
        self.select(self.sorted(ctx)?.chunk_by(|a, b| a.key == b.key).map(|run| run[0].index()))
    }

    /// For each key, `outputs` values, each folded over `fields` by `fold(field's index)(value, coordinate)`
    /// from `start`. `place(index)` tells which of the values a field goes into.
    #[inline(always)]
    pub fn fold_fields<F: Fn(u64, u64) -> u64>(
        self,
        fields: &[BitField],
        start: &[u64],
        place: impl Fn(usize) -> usize + Sync,
        ctx: Context,
        fold: impl Fn(usize) -> F + Sync,
    ) -> Result<Vec<u64>> {
        let (outputs, words) = (start.len(), self.words);
        let ctx = ctx.for_work(FIELD_COST * (self.len() * fields.len()) as f64);
        let mut values = memory::zeros(self.len() * outputs, ctx)?;
        let tile = (TILE / words).max(LEAST_TILE);
        let stretch = tile * TILES_PER_TASK;
        ctx.each(self.keys.chunks(stretch * words).zip(values.chunks_mut(stretch * outputs)), |(keys, values)| {
            ctx.isa.vectorize(
                #[inline(always)]
                || {
                    for (keys, values) in keys.chunks(tile * words).zip(values.chunks_mut(tile * outputs)) {
                        if start.iter().any(|&value| value != 0) {
                            values.chunks_exact_mut(outputs).for_each(|values| values.copy_from_slice(start));
                        }
                        for (index, &BitField { word, shift, mask, .. }) in
                            fields.iter().enumerate().filter(|(_, field)| field.span > 0)
                        {
                            let fold = fold(index);
                            let update = |(value, key): (&mut u64, &u64)| *value = fold(*value, key >> shift & mask);
                            if words == 1 && outputs == 1 {
                                values.iter_mut().zip(keys).for_each(update);
                            } else {
                                values[place(index)..]
                                    .iter_mut()
                                    .step_by(outputs)
                                    .zip(keys[word as usize..].iter().step_by(words))
                                    .for_each(update);
                            }
                        }
                    }
                },
            );
            Ok(())
        })?;
        Ok(values)
    }

    /// The keys with each of the fields `from` moved to its place in `to`, in keys of `words` words.
    pub fn rearranged(self, from: &[BitField], to: &[BitField], words: usize, ctx: Context) -> Result<Vec<u64>> {
        self.fold_fields(
            from,
            &vec![0; words],
            |v| to[v].word as usize,
            ctx,
            |v| {
                let shift = to[v].shift;
                move |word: u64, c| word.wrapping_add(c << shift)
            },
        )
    }

    /// Σ `weights[v]` · coordinate v, modulo 2^64, for each key.
    pub fn linear_form(self, layout: &Layout, weights: &[u64], ctx: Context) -> Result<Vec<u64>> {
        if self.words == 1 && layout.fields.iter().zip(weights).all(|(field, weight)| (field.span | weight) >> 32 == 0)
        {
            return self.short_linear_form(layout, weights, ctx);
        }
        self.fold_fields(
            &layout.fields,
            &[0],
            |_| 0,
            ctx,
            |v| {
                let weight = weights[v];
                move |sum: u64, c| sum.wrapping_add(weight.wrapping_mul(c))
            },
        )
    }

    /// For keys of one word. Sums stay in registers, and AVX2 multiplies 32 by 32 bits in one step.
    fn short_linear_form(self, layout: &Layout, weights: &[u64], ctx: Context) -> Result<Vec<u64>> {
        const GROUP: usize = 16;
        let fields: Vec<_> =
            layout.varying().map(|(v, field)| (field.shift, field.mask as u32, weights[v] as u32)).collect();
        let ctx = ctx.for_work(FIELD_COST * (self.keys.len() * fields.len()) as f64 / 2.0);
        let (mut values, stretch) = (memory::zeros(self.keys.len(), ctx)?, TILE * TILES_PER_TASK);
        ctx.each(self.keys.chunks(stretch).zip(values.chunks_mut(stretch)), |(keys, values)| {
            ctx.isa.vectorize(
                #[inline(always)]
                || {
                    let ((groups, rest), (sums, last)) = (keys.as_chunks::<GROUP>(), values.as_chunks_mut());
                    groups.iter().zip(sums).for_each(|(keys, sums)| *sums = weighted_sums(keys, &fields));
                    rest.iter().zip(last).for_each(|(&key, sum)| [*sum] = weighted_sums(&[key], &fields));
                },
            );
            Ok(())
        })?;
        Ok(values)
    }
}

/// `fields` are shifts, masks and weights.
#[inline(always)]
fn weighted_sums<const N: usize>(keys: &[u64; N], fields: &[(u32, u32, u32)]) -> [u64; N] {
    let mut sums = [0_u64; N];
    for &(shift, mask, weight) in fields {
        for (sum, key) in sums.iter_mut().zip(keys) {
            *sum = sum.wrapping_add((key >> shift & u64::from(mask)) * u64::from(weight));
        }
    }
    sums
}

/// For each of the descending `keys`, its index among the descending `all`; or, if it is missing, its own.
#[inline]
pub fn positions<'a>(
    keys: Keys<'a>,
    all: Keys<'a>,
) -> impl ExactSizeIterator<Item = std::result::Result<usize, usize>> + 'a {
    let (mut next, len) = (0, all.len());
    keys.iter().enumerate().map(move |(index, key)| {
        while next < len {
            match if let [word] = key { all.keys[next].cmp(word) } else { all.get(next).cmp(key) } {
                Ordering::Less => break,
                Ordering::Equal => {
                    next += 1;
                    return Ok(next - 1);
                }
                Ordering::Greater => next += 1,
            }
        }
        Err(index)
    })
}

/// The first index in `start..end` for which `before` fails; it holds on a prefix.
#[inline]
pub fn partition_point(mut start: usize, end: usize, before: impl Fn(usize) -> bool) -> usize {
    let mut len = end - start;
    while len > 1 {
        let half = len / 2;
        start = std::hint::select_unpredictable(before(start + half - 1), start + half, start);
        len -= half;
    }
    start + usize::from(len == 1 && before(start))
}

impl Monomials {
    pub fn none(nvars: usize) -> Result<Self> {
        Ok(Self { layout: Layout::constant(nvars)?, keys: Vec::new() })
    }

    /// Packs `len` rows of exponents, in their order, in the tightest layout.
    pub fn pack(nvars: usize, len: usize, exponents: &[i64], ctx: Context) -> Result<Self> {
        if nvars == 0 || len == 0 {
            return Ok(Self { keys: memory::zeros(len, ctx)?, ..Self::none(nvars)? });
        }
        let (rows, first) = (exponents.chunks_exact(nvars), &exponents[..nvars]);
        let mut ranges = memory::collect(first.iter().map(|&e| (e, e)))?;
        for row in rows.clone() {
            ranges.iter_mut().zip(row).for_each(|(range, &e)| *range = (range.0.min(e), range.1.max(e)));
        }
        let fields = ranges.iter().enumerate().map(|(variable, &(low, high))| {
            let mut step = high.abs_diff(low);
            let mut distances = rows.clone().map(|row| row[variable].abs_diff(low));
            while let Some(distance) = distances.next().filter(|_| step > 1) {
                step = gcd(distance, step);
            }
            BitField::covering(low, high, step)
        });
        let layout = Layout::roomy(memory::collect(fields)?);
        ctx.check_memory(8.0 * (len * layout.words) as f64)?;
        let mut keys = memory::zeros(len * layout.words, ctx)?;
        rows.zip(keys.chunks_exact_mut(layout.words)).for_each(|(row, key)| layout.pack(row, key));
        Ok(Self { layout, keys })
    }

    #[inline]
    pub fn view(&self) -> Keys<'_> {
        Keys { keys: &self.keys, words: self.layout.words }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.view().len()
    }

    #[inline]
    pub fn exponents(&self, index: usize) -> impl ExactSizeIterator<Item = i64> + Clone + '_ {
        self.layout.exponents(self.view().get(index))
    }

    /// Writes the rows from `first` on until `out` is full.
    pub fn unpack(&self, first: usize, out: &mut [i64]) {
        const ROWS: usize = 32;
        let (nvars, words) = (self.layout.fields.len().max(1), self.layout.words);
        // Field by field, each field stays in registers.
        for (rows, keys) in out.chunks_mut(ROWS * nvars).zip(self.keys[first * words..].chunks(ROWS * words)) {
            for (variable, &field) in self.layout.fields.iter().enumerate() {
                for (row, key) in rows.chunks_exact_mut(nvars).zip(keys.chunks_exact(words)) {
                    row[variable] = field.exponent(field.coordinate(key));
                }
            }
        }
    }

    /// The index of a monomial, if the list descends.
    pub fn find(&self, exponents: &[i64]) -> Option<usize> {
        self.layout.covers(exponents).then_some(())?;
        let mut key = vec![0; self.layout.words];
        self.layout.pack(exponents, &mut key);
        self.view().find(&key)
    }

    pub fn select(&self, indices: impl Iterator<Item = usize>) -> Result<Self> {
        Ok(Self { layout: self.layout.clone(), keys: self.view().select(indices)? })
    }

    /// A copy whose allocation may fail.
    pub fn duplicate(&self) -> Result<Self> {
        Ok(Self { layout: self.layout.clone(), keys: memory::copy(&self.keys)? })
    }

    /// The keys in a layout that covers them.
    pub fn keys_in(&self, target: &Layout, ctx: Context) -> Result<Cow<'_, [u64]>> {
        if self.is_quick_to_move(target) {
            let mut keys = memory::filled(self.keys.len(), 0)?;
            self.write_short_keys(target, &mut keys);
            return Ok(Cow::Owned(keys));
        }
        if self.keys.is_empty() {
            return Ok(Cow::default());
        }
        Repacking::new(&self.layout, target)?.all(&self.keys, ctx)
    }

    /// [`Self::keys_in`], if both layouts have one word.
    #[inline]
    pub fn write_short_keys(&self, target: &Layout, keys: &mut [u64]) {
        let least = |(own, new): (&BitField, &BitField)| new.coordinate_of(own.base) << new.shift;
        keys.fill(self.layout.fields.iter().zip(&target.fields).map(least).sum());
        self.add_moved(target, keys);
    }

    /// The keys as factors of a product whose layout is `target`: relative to our own least exponents.
    /// Variables that are constant in `target` are dropped.
    pub fn keys_as_factor(&self, target: &Layout, ctx: Context) -> Result<Cow<'_, [u64]>> {
        self.moved(target, &vec![0; target.words], ctx)
    }

    /// Appends [`Self::keys_as_factor`], each plus the key `corner`. A short list takes no allocation.
    #[inline]
    pub fn append_moved(&self, target: &Layout, corner: &[u64], out: &mut Vec<u64>, ctx: Context) -> Result<()> {
        if !self.is_quick_to_move(target) {
            return memory::extend(out, &self.moved(target, corner, ctx)?);
        }
        let start = out.len();
        memory::grow(out, self.keys.len())?;
        out.resize(start + self.keys.len(), corner[0]);
        self.add_moved(target, &mut out[start..]);
        Ok(())
    }

    #[inline]
    fn is_quick_to_move(&self, target: &Layout) -> bool {
        self.layout.words == 1 && target.words == 1 && (1..=QUICK_KEYS).contains(&self.keys.len())
    }

    /// Adds the keys as factors to `sums`, field by field.
    #[inline]
    fn add_moved(&self, target: &Layout, sums: &mut [u64]) {
        for (own, new) in self.layout.fields.iter().zip(&target.fields).filter(|(own, _)| own.span > 0) {
            let unit = new.steps(own.step) << new.shift;
            sums.iter_mut().zip(&self.keys).for_each(|(sum, old)| *sum += unit * (old >> own.shift & own.mask));
        }
    }

    fn moved(&self, target: &Layout, corner: &[u64], ctx: Context) -> Result<Cow<'_, [u64]>> {
        Repacking::onto(&self.layout, target, corner.to_vec())?.all(&self.keys, ctx)
    }
}

impl PartialEq for Monomials {
    fn eq(&self, other: &Self) -> bool {
        if self.layout == other.layout {
            return self.keys == other.keys;
        }
        self.len() == other.len() && (0..self.len()).all(|index| self.exponents(index).eq(other.exponents(index)))
    }
}
