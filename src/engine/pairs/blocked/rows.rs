//! The pairs of a product as rows: one left term with a descending run of right terms. The pairs
//! whose keys fall in a range are then a piece of each row.

use super::sieve::Sieve;
use crate::error::Result;
use crate::poly::monomials::{Keys, partition_point};
use crate::poly::short_keys::{count_at_least, number};
use crate::shape::census::{DEGREE_BUCKETS, Histogram, sample_rows};
use crate::shape::{Cutoff, Shape, Span};
use crate::sys::context::Context;
use crate::sys::memory;
use crate::sys::simd::unrolled;
use crate::sys::sort::{Entry, Sorter};
use std::borrow::Cow;
use std::ops::Range;

/// A list for each degree may take this many times the right operand; past that, lists grow by a
/// quarter, and the few pairs too many are dropped with their terms.
const LIST_BUDGET: usize = 8;
/// What [`Partners`] and [`Rows`] take for each term and each place in a list, with keys of one word.
const PLACE_BYTES: f64 = 32.0;
/// Ranges are cut by a sample of one pair in so many, but of at least and at most these for each range.
const PAIRS_PER_SAMPLE: u64 = 2000;
const SAMPLES_PER_RANGE: [u64; 2] = [8, 2000];

#[derive(Clone, Copy)]
pub struct Row {
    /// The left key's index.
    pub key: u32,
    /// What entries name as their left term.
    pub left: u32,
    pub start: usize,
    pub end: usize,
}

pub struct Rows<'a> {
    pub words: usize,
    pub left_keys: Cow<'a, [u64]>,
    /// Descending lists, one after the other.
    pub right_keys: Cow<'a, [u64]>,
    /// What entries name as their right term, for each place in the lists; empty for the place itself.
    pub partners: Vec<u32>,
    pub rows: Vec<Row>,
    /// Skips most pairs that bounds on the variables drop.
    pub sieve: Option<Sieve<'a>>,
}

/// For each left term, the right terms of its own summand that the truncation leaves it.
pub struct Partners {
    /// The right terms of each list, starting with each term in its own place. Empty if each term is in its own place.
    pub terms: Vec<u32>,
    pub lists: Vec<Range<usize>>,
    /// Each left term's list; empty if there is just one.
    classes: Vec<u32>,
    /// No listed pair is dropped by the truncation.
    pub exact: bool,
}

impl Partners {
    pub fn new(shape: &Shape, left: usize, ctx: Context) -> Result<Self> {
        ctx.check_memory(PLACE_BYTES * shape.terms_in())?;
        let (right, len) = (1 - left, shape.len(1 - left));
        let Cutoff::Degree { bound, .. } = shape.cutoff else {
            let (mut lists, mut classes) = (Vec::new(), Vec::new());
            for terms in shape.summands() {
                if shape.is_sum() {
                    memory::resize(&mut classes, terms[left].end, lists.len() as u32)?;
                }
                memory::push(&mut lists, terms[right].clone())?;
            }
            return Ok(Self { terms: Vec::new(), lists, classes, exact: matches!(shape.cutoff, Cutoff::None) });
        };
        let terms = memory::collect(0..len as u32)?;
        let lists = memory::try_collect(shape.summands().map(|terms| Ok(terms[right].clone())))?;
        let mut partners = Self { terms, lists, classes: memory::with_capacity(shape.len(left))?, exact: true };
        for (whole, terms) in shape.summands().enumerate() {
            let histogram = Histogram::new(shape, right, terms[right].clone(), bound, 1);
            let class_of = partners.add_lists(whole, &histogram, &shape.factors[right].degrees)?;
            let degrees = &shape.factors[left].degrees[terms[left].clone()];
            partners.classes.extend(degrees.iter().map(|&degree| class_of[histogram.reach(degree)]));
        }
        Ok(partners)
    }

    /// Appends ever shorter parts of the list `whole`, and gives the list for each bucket of degrees.
    fn add_lists(&mut self, whole: usize, histogram: &Histogram, degrees: &[u64]) -> Result<Vec<u32>> {
        let Self { terms, lists, exact, .. } = self;
        let mut sizes = histogram.up_to.clone();
        sizes.dedup();
        let every_degree = sizes.iter().sum::<usize>() <= LIST_BUDGET * lists[whole].len() + DEGREE_BUCKETS as usize;
        let (mut last, mut class_of) = (whole, vec![0; histogram.up_to.len()]);
        for (bucket, &size) in histogram.up_to.iter().enumerate().rev() {
            let longer = lists[last].clone();
            if size < longer.len() && (every_degree || 5 * size <= 4 * longer.len()) {
                let start = terms.len();
                memory::grow(terms, size)?;
                for place in longer {
                    if histogram.bucket(degrees[terms[place] as usize]) <= bucket {
                        terms.push(terms[place]);
                    }
                }
                last = lists.len();
                memory::push(lists, start..terms.len())?;
            }
            class_of[bucket] = last as u32;
        }
        *exact &= every_degree && histogram.shift == 0;
        Ok(class_of)
    }

    /// The left terms and the places in the lists, together.
    pub fn places(&self, shape: &Shape) -> f64 {
        shape.terms_in() + self.terms.len() as f64
    }

    /// What these lists and their [`Rows`] take.
    pub fn bytes_with_rows(&self, shape: &Shape) -> f64 {
        PLACE_BYTES * self.places(shape) + (8 * (shape.layout.words - 1) * self.terms.len()) as f64
    }

    #[inline]
    pub fn class(&self, left: usize) -> usize {
        self.classes.get(left).map_or(0, |&class| class as usize)
    }
}

/// A thread's place in each row, and its buffers.
#[derive(Default)]
pub struct Cursors {
    pub places: Vec<usize>,
    sorter: Sorter,
    pub entries: Vec<Entry>,
}

impl<'a> Rows<'a> {
    /// One row for each left term. For a `square`, see [`Self::halve`].
    pub fn of_terms(shape: &'a Shape, left: usize, partners: &Partners, square: bool) -> Result<Self> {
        let right = shape.keys(1 - left);
        let right_keys = if partners.terms.is_empty() {
            Cow::Borrowed(right.keys)
        } else {
            Cow::Owned(right.select(partners.terms.iter().map(|&term| term as usize))?)
        };
        let rows = memory::collect((0..shape.len(left) as u32).map(|term| {
            let Range { start, end } = partners.lists[partners.class(term as usize)];
            Row { key: term, left: term, start, end }
        }))?;
        let partners = memory::collect(partners.terms.iter().copied())?;
        let mut rows = Self {
            words: right.words,
            left_keys: Cow::Borrowed(shape.keys(left).keys),
            right_keys,
            partners,
            rows,
            sieve: None,
        };
        if let Some(span) = &shape.span {
            rows.clip(span)?;
        }
        if square { rows.halve() } else { Ok(rows) }
    }

    fn clip(&mut self, span: &Span) -> Result<()> {
        let mut cursors = Cursors::default();
        self.seek(span.upper.as_deref(), &mut cursors)?;
        self.rows.iter_mut().zip(&cursors.places).for_each(|(row, &start)| row.start = start);
        if let Some(lower) = &span.lower {
            self.seek(Some(lower), &mut cursors)?;
            self.rows.iter_mut().zip(&cursors.places).for_each(|(row, &end)| row.end = end);
        }
        self.rows.retain(|row| row.start < row.end);
        Ok(())
    }

    /// For a square, keeps the pairs whose right key is the smaller, which are to count twice. Pairs
    /// of equal keys count once: they name left terms past the last.
    pub fn halve(self) -> Result<Self> {
        let mut rows = memory::with_capacity(2 * self.rows.len())?;
        for &row in &self.rows {
            let key = self.left().get(row.key as usize);
            let equal = partition_point(row.start, row.end, |place| self.right().get(place) > key);
            let below = equal + usize::from(equal < row.end && self.right().get(equal) == key);
            let diagonal = Row { left: row.left + self.left().len() as u32, start: equal, end: below, ..row };
            rows.extend([diagonal, Row { start: below, ..row }].into_iter().filter(|row| row.start < row.end));
        }
        Ok(Self { rows, ..self })
    }

    #[inline]
    pub fn left(&self) -> Keys<'_> {
        Keys { keys: &self.left_keys, words: self.words }
    }

    #[inline]
    pub fn right(&self) -> Keys<'_> {
        Keys { keys: &self.right_keys, words: self.words }
    }

    pub fn pairs(&self) -> u64 {
        self.rows.iter().map(|row| (row.end - row.start) as u64).sum()
    }

    /// About the share of [`Self::pairs`] that [`Self::take`] lists.
    pub fn sieved_share(&self) -> f64 {
        self.sieve.as_ref().map_or(1.0, |sieve| sieve.share)
    }

    /// Descending keys that cut the pairs into about `ranges` equal parts. The sample is fixed, so
    /// they depend on the operands alone.
    pub fn splitters(&self, ranges: usize, ctx: Context) -> Result<Vec<u64>> {
        if ranges <= 1 {
            return Ok(Vec::new());
        }
        let [least, most] = SAMPLES_PER_RANGE;
        let pairs = (self.pairs() as f64 * self.sieved_share()) as u64;
        let each = (pairs / PAIRS_PER_SAMPLE / ranges as u64).clamp(least, most) as usize;
        let _held = ctx.reserve((8 * ranges * each * self.words) as f64)?;
        let rows = self.rows.iter().map(|row| (self.left().get(row.key as usize), row.start..row.end));
        let draws = ((ranges * each) as f64 / self.sieved_share()) as usize;
        let keep = |key: &[u64]| self.sieve.as_ref().is_none_or(|sieve| sieve.shape.keeps(key));
        let keys = sample_rows(rows, self.right(), self.pairs(), draws, keep)?;
        let keys = Keys { keys: &keys, words: self.words };
        let mut order = memory::collect(keys.sorted(ctx)?.into_iter().step_by(each).skip(1))?;
        order.dedup_by_key(|entry| entry.key);
        keys.select(order.iter().map(|entry| entry.index()))
    }

    #[inline]
    fn reaches(&self, row: &Row, place: usize, bound: &[u64]) -> bool {
        let sums = self.left().get(row.key as usize).iter().zip(self.right().get(place)).map(|(a, b)| a + b);
        sums.zip(bound).find(|(sum, bound)| sum != *bound).is_none_or(|(sum, &bound)| sum > bound)
    }

    /// Moves to the first pairs whose keys are below `upper`.
    pub fn seek(&self, upper: Option<&[u64]>, cursors: &mut Cursors) -> Result<()> {
        cursors.places.clear();
        memory::grow(&mut cursors.places, self.rows.len())?;
        let mut last = 0_usize;
        cursors.places.extend(self.rows.iter().map(|row| match upper {
            None => row.start,
            Some(&[upper]) => {
                let least = upper.saturating_sub(self.left_keys[row.key as usize]);
                last = match &self.right_keys[row.start..row.end] {
                    [first, ..] if *first < least => return row.start,
                    [.., last] if *last >= least => return row.end,
                    keys => {
                        row.start + count_at_least::<1>(keys.as_chunks().0, least.into(), last.wrapping_sub(row.start))
                    }
                };
                last
            }
            Some(upper) => partition_point(row.start, row.end, |place| self.reaches(row, place, upper)),
        }));
        Ok(())
    }

    /// Takes the next pairs, down to the key `lower`, and sorts them into `cursors.entries`. Pairs of equal keys are
    /// neighbours, in the order of their rows. Their `key` is what [`Sorter::sort_words`] leaves.
    pub fn take(&self, lower: Option<&[u64]>, cursors: &mut Cursors, ctx: Context) -> Result<()> {
        let (Cursors { places, sorter, entries }, words) = (cursors, self.words);
        entries.clear();
        if let Some(sieve) = &self.sieve {
            let mut filters = Vec::new();
            for (row, place) in self.rows.iter().zip(places) {
                let reaches = |place: usize| lower.is_none_or(|lower| self.reaches(row, place, lower));
                let (key, end) = (self.left().get(row.key as usize), partition_point(*place, row.end, reaches));
                sieve.for_each(key, std::mem::replace(place, end)..end, &mut filters, ctx, |term| {
                    let key = key[0] + self.right_keys[term * words];
                    memory::push(entries, Entry { key, left: row.left, right: term as u32 })
                })?;
            }
        } else if words == 1 {
            self.for_each_piece(lower, places, |[first], left, places| {
                let (keys, entry) = (&self.right_keys[places.clone()], |(&key, right): (&u64, u32)| Entry {
                    key: first + key,
                    left,
                    right,
                });
                memory::grow(entries, keys.len())?;
                match self.partners.get(places.clone()) {
                    Some(terms) => entries.extend(keys.iter().zip(terms.iter().copied()).map(entry)),
                    None => entries.extend(keys.iter().zip(places.start as u32..places.end as u32).map(entry)),
                }
                Ok(())
            })?;
        } else {
            let least = lower.map_or(0, |lower| lower[0]);
            for (row, place) in self.rows.iter().zip(places) {
                let first = self.left_keys[row.key as usize * words];
                while *place < row.end {
                    // The first word nearly always decides.
                    let key = first + self.right_keys[*place * words];
                    if key <= least && lower.is_some_and(|lower| key < least || !self.reaches(row, *place, lower)) {
                        break;
                    }
                    let right = self.partners.get(*place).map_or(*place as u32, |&term| term);
                    memory::push(entries, Entry { key, left: row.left, right })?;
                    *place += 1;
                }
            }
        }
        ctx.check_memory((2 * ctx.threads() * size_of_val(entries.as_slice())) as f64)?;
        sorter.sort_words(entries, words, |entry, word| {
            let [left, right] = self.factor_keys(entry, words);
            left[word] + right[word]
        })
    }

    /// The keys of a pair's two terms. `words` is [`Self::words`], and may be a constant.
    #[inline(always)]
    fn factor_keys(&self, pair: Entry, words: usize) -> [&[u64]; 2] {
        // The diagonal of a square names its terms past the last.
        let start = pair.left as usize * words;
        let left = start.checked_sub(self.left_keys.len()).unwrap_or(start);
        [&self.left_keys[left..][..words], &self.right_keys[pair.right as usize * words..][..words]]
    }

    /// Appends the key of a pair to a list that has room for it.
    #[inline(always)]
    pub fn append_key(&self, pair: Entry, keys: &mut Vec<u64>) {
        unrolled(
            self.words,
            #[inline(always)]
            |words| {
                let [left, right] = self.factor_keys(pair, words);
                keys.extend(left.iter().zip(right).map(|(a, b)| a + b));
            },
        );
    }

    /// For keys of `W` words, moves past the next pairs down to the key `lower`. Calls `visit` with the left key, the
    /// left term and the places of each row's share.
    #[inline(always)]
    pub fn for_each_piece<const W: usize>(
        &self,
        lower: Option<&[u64]>,
        places: &mut [usize],
        mut visit: impl FnMut([u64; W], u32, Range<usize>) -> Result<()>,
    ) -> Result<()> {
        let lower = lower.and_then(<[u64]>::first_chunk).map_or(0, number::<W>);
        let (left, right) = (self.left_keys.as_chunks::<W>().0, self.right_keys.as_chunks::<W>().0);
        for (row, place) in self.rows.iter().zip(places) {
            let (first, keys) = (left[row.key as usize], &right[*place..row.end]);
            let least = lower.saturating_sub(number(&first));
            let len = if least == 0 { keys.len() } else { keys.iter().take_while(|key| number(key) >= least).count() };
            if len > 0 {
                visit(first, row.left, *place..*place + len)?;
                *place += len;
            }
        }
        Ok(())
    }

    /// Drops the sorted entries whose keys do not pass `keep`. The others stay as [`Self::take`] left them.
    pub fn retain(&self, entries: &mut Vec<Entry>, keep: impl Fn(&[u64]) -> bool) {
        let (mut key, mut label, mut kept, mut start) = (Vec::new(), None, 0, None);
        entries.retain_mut(|entry| {
            if label.replace(entry.key) != Some(entry.key) {
                key.clear();
                self.append_key(*entry, &mut key);
                start = keep(&key).then_some(if self.words == 1 { entry.key } else { kept });
            }
            kept += u64::from(start.is_some());
            start.inspect(|&start| entry.key = start).is_some()
        });
    }

    /// Calls `visit` with each key of sorted entries and its pairs.
    #[inline(always)]
    pub fn for_each_run(&self, entries: &[Entry], mut visit: impl FnMut(&[u64], &[Entry]) -> Result<()>) -> Result<()> {
        let mut key = Vec::new();
        for run in entries.chunk_by(|a, b| a.key == b.key) {
            key.clear();
            self.append_key(run[0], &mut key);
            visit(&key, run)?;
        }
        Ok(())
    }
}

/// The bounds of range `index` among those that `splitters` cut: keys below the first, down to the second.
pub fn range_bounds(splitters: Keys<'_>, index: usize) -> (Option<&[u64]>, Option<&[u64]>) {
    (index.checked_sub(1).map(|before| splitters.get(before)), (index < splitters.len()).then(|| splitters.get(index)))
}
