//! A stable radix sort of keyed entries, most significant digit first, adapted to the keys' range.
//! Entries that come as a few sorted runs are merged.

use super::context::Context;
use super::simd::Isa;
use super::{memory, network, progress};
use crate::error::Result;
use bytemuck::{Pod, Zeroable};
use std::hint::select_unpredictable;

/// A sort key and what it stands for: two term indices, or the halves of one.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Entry {
    pub key: u64,
    pub left: u32,
    pub right: u32,
}

impl Entry {
    #[inline]
    pub fn indexed(key: u64, index: usize) -> Self {
        Self { key, left: (index >> 32) as u32, right: index as u32 }
    }

    #[inline]
    pub fn index(self) -> usize {
        (self.left as usize) << 32 | self.right as usize
    }
}

/// Buckets this small are left to insertion.
const INSERTION_LIMIT: usize = 24;
/// Up to this many runs, merging beats even a radix pass on evenly spread keys.
const MERGED_RUNS: usize = 48;
/// Past this many runs and up to this many entries, a network beats merging and counting.
const NETWORK_RUNS: usize = 4;
const NETWORK_ENTRIES: usize = 1 << 11;
/// The widest digit for entries that fit the L2 cache, and for those that do not.
const CACHED_DIGIT: u32 = 16;
const STREAMED_DIGIT: u32 = 10;
const CACHED_ENTRIES: usize = 1 << 15;
/// Entries that do not are cut into buckets of about this many, which fit the L1 cache.
const STREAMED_BUCKET: usize = 512;

/// Nanoseconds to sort an entry, as far as threads gain by it.
const SHARED_COST: f64 = 3.0;
/// Keys that each thread offers for the cuts between their shares.
const SAMPLES: usize = 64;

/// [`Sorter::sort_words`] on all threads. Each sorts a stretch, and then merges a range of keys from all stretches.
pub fn sort_shared(
    mut entries: Vec<Entry>,
    words: usize,
    ctx: Context,
    word: impl Fn(Entry, usize) -> u64 + Sync,
) -> Result<Vec<Entry>> {
    let ctx = ctx.for_work(SHARED_COST * entries.len() as f64);
    if ctx.threads() == 1 {
        return Sorter::default().sort_words(&mut entries, words, word).map(|()| entries);
    }
    let stretch = entries.len().div_ceil(ctx.threads());
    ctx.each(entries.chunks_mut(stretch), |entries| Sorter::default().sort(entries))?;
    let (mut merged, lens) = regroup(&entries, stretch, ctx)?;
    drop(entries);
    let (mut rest, total) = (&mut merged[..], lens.iter().sum::<usize>());
    let ranges = lens.into_iter().map(|len| (total - rest.len(), rest.split_off_mut(..len).unwrap_or_default()));
    ctx.each(ranges, |(start, range)| {
        Sorter::default().sort_words(range, words, &word)?;
        if words > 1 {
            // Longer keys were replaced by positions within the range.
            range.iter_mut().for_each(|entry| entry.key += start as u64);
        }
        Ok(())
    })?;
    Ok(merged)
}

/// From sorted stretches to descending ranges of keys, one for each thread, with their lengths.
fn regroup(entries: &[Entry], stretch: usize, ctx: Context) -> Result<(Vec<Entry>, Vec<usize>)> {
    let mut samples = memory::collect(entries.iter().step_by(stretch / SAMPLES + 1).map(|entry| entry.key))?;
    samples.sort_unstable();
    let (mut stretches, mut pieces, mut lens) = (entries.chunks(stretch).collect::<Vec<_>>(), Vec::new(), Vec::new());
    for range in (0..ctx.threads()).rev() {
        let (least, first) =
            (if range == 0 { 0 } else { samples[range * samples.len() / ctx.threads()] }, pieces.len());
        for own in &mut stretches {
            let (piece, rest) = own.split_at(own.partition_point(|entry| entry.key >= least));
            memory::push(&mut pieces, piece)?;
            *own = rest;
        }
        lens.push(pieces[first..].iter().map(|piece| piece.len()).sum());
    }
    let mut grouped = Vec::new();
    memory::concatenate(&mut grouped, &pieces, ctx).map(|()| (grouped, lens))
}

/// Reusable scratch space.
#[derive(Default)]
pub struct Sorter {
    spare: Vec<Entry>,
    /// A stack: one frame of bucket ends for each level of the recursion.
    ends: Vec<u32>,
    words: Vec<u64>,
}

impl Sorter {
    /// Sorts by descending key.
    pub fn sort(&mut self, entries: &mut [Entry]) -> Result<()> {
        if entries.len() <= INSERTION_LIMIT {
            insert(entries);
            return Ok(());
        }
        if u32::try_from(entries.len()).is_err() {
            entries.sort_by_key(|entry| !entry.key);
            return Ok(());
        }
        let (mut low, mut high, mut previous, mut runs) = (u64::MAX, 0, u64::MAX, 1);
        for &Entry { key, .. } in &*entries {
            (low, high, runs, previous) = (low.min(key), high.max(key), runs + usize::from(key > previous), key);
        }
        // Keys that are this close take a single pass of counting.
        let most_runs = if high - low < entries.len().min(CACHED_ENTRIES) as u64 { 2 } else { MERGED_RUNS };
        if runs > NETWORK_RUNS && entries.len() <= NETWORK_ENTRIES && self.by_network(entries, low, high)? {
            return Ok(());
        } else if runs <= most_runs.min(entries.len() / 3) {
            return self.merge_runs(entries);
        }
        let streamed = (entries.len() / STREAMED_BUCKET + 1).ilog2().min(STREAMED_DIGIT);
        let widest = if entries.len() <= CACHED_ENTRIES { CACHED_DIGIT } else { streamed };
        let shift = ((high - low).ilog2() + 1).saturating_sub((entries.len().ilog2() + 2).min(widest));
        let bucket = |entry: &Entry| ((high - entry.key) >> shift) as usize;
        let frame = self.ends.len();
        memory::resize(&mut self.ends, frame + ((high - low) >> shift) as usize + 1, 0)?;
        self.make_room(entries.len())?;
        let (places, spare) = (&mut self.ends[frame..], &mut self.spare[..entries.len()]);
        progress::for_each(
            entries.iter(),
            #[inline(always)]
            |entry| places[bucket(entry)] += 1,
        )?;
        let (mut start, mut fullest) = (0, 0);
        for place in places.iter_mut() {
            fullest = fullest.max(*place);
            start += std::mem::replace(place, start);
        }
        progress::for_each(
            entries.iter(),
            #[inline(always)]
            |entry| {
                let place = &mut places[bucket(entry)];
                spare[*place as usize] = *entry;
                *place += 1;
            },
        )?;
        copy_bubbling(spare, entries)?;
        if shift > 0 {
            if fullest as usize > INSERTION_LIMIT {
                let mut start = 0;
                for index in frame..self.ends.len() {
                    let end = self.ends[index] as usize;
                    if end - start > INSERTION_LIMIT {
                        progress::checkpoint()?;
                        self.sort(&mut entries[start..end])?;
                    } else if entries.len() > CACHED_ENTRIES {
                        insert(&mut entries[start..end]);
                    }
                    start = end;
                }
            }
            // Streamed buckets were each sorted above.
            if entries.len() <= CACHED_ENTRIES {
                insert(entries);
            }
        }
        self.ends.truncate(frame);
        Ok(())
    }

    /// Sorts keys from `low` to `high` if that leaves room for their places in a word, and tells whether it did.
    fn by_network(&mut self, entries: &mut [Entry], low: u64, high: u64) -> Result<bool> {
        let (isa, bits) = (Isa::current()?, entries.len().next_power_of_two().ilog2());
        if isa.width() < 4 || (high - low) >> (network::BITS - bits) != 0 {
            return Ok(false);
        }
        let last = (1 << bits) - 1;
        self.make_room(entries.len())?;
        self.words.clear();
        memory::resize(&mut self.words, network::room_for(entries.len(), isa), 0)?;
        isa.vectorize(
            #[inline(always)]
            || {
                for (place, ((word, copy), entry)) in
                    self.words.iter_mut().zip(&mut self.spare).zip(&*entries).enumerate()
                {
                    (*word, *copy) = (network::TAG | (entry.key - low) << bits | (place ^ last) as u64, *entry);
                }
            },
        );
        let sorted = network::sort(&mut self.words, entries.len(), isa);
        entries.iter_mut().zip(sorted).for_each(|(entry, &word)| *entry = self.spare[!word as usize & last]);
        Ok(true)
    }

    /// For at most [`MERGED_RUNS`] runs.
    fn merge_runs(&mut self, entries: &mut [Entry]) -> Result<()> {
        let (mut ends, mut runs) = ([0; MERGED_RUNS + 1], 0);
        for run in entries.chunk_by(|a, b| a.key >= b.key) {
            (ends[runs + 1], runs) = (ends[runs] + run.len(), runs + 1);
        }
        if runs == 1 {
            return Ok(());
        }
        self.spare.clear();
        memory::extend(&mut self.spare, entries)?;
        merge_into(&mut self.spare, entries, &ends[..=runs])
    }

    #[inline]
    fn make_room(&mut self, len: usize) -> Result<()> {
        if self.spare.len() < len { memory::resize(&mut self.spare, len, Entry::default()) } else { Ok(()) }
    }

    /// Sorts by descending keys of `words` words, of which `entry.key` is the first and `word(entry, k)` the k-th.
    /// With several words, each `key` ends as the position of the first entry that has the same words.
    pub fn sort_words(
        &mut self,
        entries: &mut [Entry],
        words: usize,
        word: impl Fn(Entry, usize) -> u64,
    ) -> Result<()> {
        self.sort(entries)?;
        if words == 1 {
            return Ok(());
        }
        // The entries from `start` to `end` hold their word `depth`, and are sorted by it. `outer` has the same two
        // numbers for the stretches around that one.
        let (mut start, mut end, mut depth, mut outer) = (0, entries.len(), 0, Vec::new());
        while start < entries.len() {
            if start == end {
                (end, depth) = outer.pop().expect("the outermost stretch ends with the entries");
                continue;
            }
            progress::poll(start)?;
            let key = entries[start].key;
            if start + 1 == end || entries[start + 1].key != key {
                (entries[start].key, start) = (start as u64, start + 1);
                continue;
            }
            let len = entries[start..end].iter().take_while(|entry| entry.key == key).count();
            let ties = &mut entries[start..start + len];
            let differs = |&k: &usize| {
                let first = word(ties[0], k);
                ties[1..].iter().any(|&entry| word(entry, k) != first)
            };
            if let Some(k) = (depth + 1..words).find(differs) {
                ties.iter_mut().for_each(|entry| entry.key = word(*entry, k));
                self.sort(ties)?;
                memory::push(&mut outer, (end, depth))?;
                (end, depth) = (start + len, k);
            } else {
                ties.iter_mut().for_each(|entry| entry.key = start as u64);
                start += len;
            }
        }
        Ok(())
    }
}

/// Copies, with one pass of a bubble sort on the way. That orders most buckets with no branch on the keys, so
/// insertion seldom meets one that it mispredicts.
fn copy_bubbling(source: &[Entry], target: &mut [Entry]) -> Result<()> {
    let words = |entry: &Entry| bytemuck::cast::<_, [u64; 2]>(*entry);
    let mut least = words(&source[0]);
    progress::for_each(
        target.iter_mut().zip(&source[1..]),
        #[inline(always)]
        |(slot, next)| {
            let next = words(next);
            let sinks = least[0] < next[0];
            *slot = bytemuck::cast([0, 1].map(|k| select_unpredictable(sinks, next[k], least[k])));
            least = [0, 1].map(|k| select_unpredictable(sinks, least[k], next[k]));
        },
    )?;
    target[source.len() - 1] = bytemuck::cast(least);
    Ok(())
}

/// Sorts a few entries by descending key.
#[inline]
pub fn insert(entries: &mut [Entry]) {
    for next in 1..entries.len() {
        let entry = entries[next];
        if entries[next - 1].key < entry.key {
            let mut place = next;
            while place > 0 && entries[place - 1].key < entry.key {
                entries[place] = entries[place - 1];
                place -= 1;
            }
            entries[place] = entry;
        }
    }
}

/// Merges the runs between `ends` into `target`. Both lists hold them at first.
fn merge_into(source: &mut [Entry], target: &mut [Entry], ends: &[usize]) -> Result<()> {
    let (middle, last) = (ends.len() / 2, ends.len() - 1);
    for half in [&ends[..=middle], &ends[middle..]].into_iter().filter(|half| half.len() > 2) {
        merge_into(target, source, half)?;
    }
    merge(&source[ends[0]..ends[middle]], &source[ends[middle]..ends[last]], &mut target[ends[0]..ends[last]])
}

/// From both ends at once and with no branch on the keys, because each step waits for the one before.
fn merge(mut a: &[Entry], mut b: &[Entry], mut out: &mut [Entry]) -> Result<()> {
    assert!(a.len() + b.len() == out.len());
    loop {
        let steps = a.len().min(b.len()).min(progress::STRETCH);
        if steps == 0 {
            out.copy_from_slice(if a.is_empty() { b } else { a });
            return Ok(());
        } else if steps == progress::STRETCH {
            progress::checkpoint()?;
        }
        let (mut i, mut j, mut a_end, mut b_end, len) = (0, 0, a.len(), b.len(), out.len());
        for step in 0..steps {
            // SAFETY: each index has moved by at most `step`, which is below both lengths.
            unsafe {
                let (x, y) = (a.get_unchecked(i), b.get_unchecked(j));
                let from_a = x.key >= y.key;
                *out.get_unchecked_mut(step) = *select_unpredictable(from_a, x, y);
                (i, j) = (i + usize::from(from_a), j + usize::from(!from_a));
                let (x, y) = (a.get_unchecked(a_end - 1), b.get_unchecked(b_end - 1));
                let from_a = x.key < y.key;
                *out.get_unchecked_mut(len - 1 - step) = *select_unpredictable(from_a, x, y);
                (a_end, b_end) = (a_end - usize::from(from_a), b_end - usize::from(!from_a));
            }
        }
        (a, b, out) = (&a[i..a_end], &b[j..b_end], &mut out[steps..len - steps]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sys::context::Call;
    use crate::sys::random::Random;

    #[test]
    fn threads_sort_as_one_does() {
        let mut random = Random::seeded(7);
        for (threads, spread) in [(2, u64::MAX), (3, 1), (3, 2), (5, 1000)] {
            let keys: Vec<_> = (0..200_000).map(|_| [random.below(spread), random.below(spread.min(3))]).collect();
            for words in [1, 2] {
                let (call, key) = (Call::new(threads).unwrap(), |entry: &Entry| &keys[entry.index()][..words]);
                let mut expected: Vec<_> = (0..keys.len()).map(|index| Entry::indexed(keys[index][0], index)).collect();
                let found = sort_shared(expected.clone(), words, call.context(), |entry, k| key(&entry)[k]).unwrap();
                expected.sort_by_key(|entry| std::cmp::Reverse(key(entry)));
                assert!(found.iter().map(|entry| entry.index()).eq(expected.iter().map(|entry| entry.index())));
                assert!(found.windows(2).all(|two| (two[0].key == two[1].key) == (key(&two[0]) == key(&two[1]))));
            }
        }
    }

    #[test]
    fn sorting_is_stable_for_any_number_of_runs() {
        let (mut random, mut sorter) = (Random::seeded(6), Sorter::default());
        for runs in (1..=MERGED_RUNS + 2).chain([700]) {
            for (longest, keys) in [(4, 50), (60, 3), (300, 1000), (90, u64::MAX), (300_000 / runs.pow(2) + 1, 1 << 20)]
            {
                let mut entries = Vec::new();
                for _ in 0..runs {
                    let start = entries.len();
                    let end = start + random.below(longest as u64) as usize;
                    entries.extend((start..=end).map(|index| Entry::indexed(random.below(keys), index)));
                    entries[start..].sort_by_key(|entry| !entry.key);
                }
                let mut expected = entries.clone();
                expected.sort_by_key(|entry| !entry.key);
                sorter.sort(&mut entries).unwrap();
                assert!(bytemuck::cast_slice::<_, u8>(&entries) == bytemuck::cast_slice::<_, u8>(&expected));
            }
        }
    }
}
