//! Sums in an array indexed by the low variables.
//!
//! Terms that share their high variables form a chunk. Pairs of chunks are sorted like pairs of
//! terms, and all the pairs of chunks with one high part are multiplied into the array, which is then
//! emptied in order. If the cut falls inside a variable, sums can carry into the next high part: the
//! array then has two halves, and the lower waits for that next part's carries.

use super::Blocked;
use super::rows::{Cursors, Partners, Row, Rows, range_bounds};
use crate::engine::pairs::sums::array::Array;
use crate::engine::pairs::sums::{Accumulator, Fixed};
use crate::engine::terms::Terms;
use crate::engine::terms::collect;
use crate::error::Result;
use crate::poly::layout::BitField;
use crate::poly::monomials::Keys;
use crate::shape::{Cutoff, Shape};
use crate::sys::context::Context;
use crate::sys::sort::Entry;
use crate::sys::{memory, progress};
use std::borrow::Cow;

/// Pairs in one task, and the least for each row of chunks.
pub const TASK_PAIRS: f64 = 150_000.0;
const TASK_PAIRS_PER_ROW: f64 = 200.0;

#[derive(Clone)]
pub struct Window {
    /// The low fields, least significant first, each with the number of its values in the array.
    fields: Vec<(BitField, usize)>,
    /// The low bits of the last word.
    bits: u32,
    /// The cells, or half of them if sums carry.
    pub half: usize,
    carries: bool,
}

impl Window {
    /// The largest window of at most `limit` cells.
    pub fn within(shape: &Shape, limit: f64) -> Self {
        let mut window = Self { fields: Vec::new(), bits: 0, half: 1, carries: false };
        for field in shape.layout.fields.iter().rev().take_while(|field| field.word as usize + 1 == shape.layout.words)
        {
            let room = (limit / window.half as f64) as u64;
            let (values, bits) = match room {
                _ if field.span < room => (field.span + 1, field.bits()),
                8.. => (1 << (room.ilog2() - 1), room.ilog2() - 1),
                _ => break,
            };
            // `low_keys` holds 32 bits, and a layout may have gaps.
            if field.shift + bits > u32::BITS {
                break;
            }
            window.carries = field.span >= room;
            window.fields.push((BitField { mask: (1 << bits) - 1, ..*field }, values as usize));
            (window.bits, window.half) = (field.shift + bits, window.half * values as usize);
            if window.carries {
                break;
            }
        }
        window
    }

    pub fn cells(&self) -> usize {
        self.half << u32::from(self.carries)
    }

    fn high_mask(&self) -> u64 {
        u64::MAX << self.bits
    }

    /// The runs of keys that share their high variables.
    pub fn chunks(&self, keys: Keys) -> f64 {
        let mask = self.high_mask();
        let changes = match keys.words {
            1 => keys.keys.windows(2).filter(|pair| (pair[0] ^ pair[1]) & mask != 0).count(),
            _ => (1..keys.len()).filter(|&term| !self.same_chunk(keys.get(term - 1), keys.get(term))).count(),
        };
        1.0 + changes as f64
    }

    #[inline]
    fn same_chunk(&self, a: &[u64], b: &[u64]) -> bool {
        let last = a.len() - 1;
        (a[last] ^ b[last]) & self.high_mask() == 0 && a[..last].iter().eq(&b[..last])
    }

    #[inline]
    fn cell_of(&self, key: &[u64]) -> u32 {
        self.fields.iter().rfold(0, |cell, (field, values)| cell * *values as u32 + field.coordinate(key) as u32)
    }

    /// The low bits of each cell of one half.
    fn low_keys(&self) -> Result<Vec<u32>> {
        let mut keys = memory::with_capacity(self.half)?;
        keys.push(0);
        for (field, values) in &self.fields {
            let inner = keys.len();
            for value in 1..*values as u32 {
                keys.extend_from_within(..inner);
                keys[value as usize * inner..].iter_mut().for_each(|key| *key |= value << field.shift);
            }
        }
        Ok(keys)
    }

    /// Whether the shape is a sum that fits the array whole, and so needs no chunks.
    pub fn holds_sum(&self, shape: &Shape) -> bool {
        shape.is_sum()
            && matches!(shape.cutoff, Cutoff::None)
            && shape.layout.words == 1
            && self.fields.len() == shape.layout.fields.len()
            && !self.carries
    }

    fn add_summands<A: Accumulator>(&self, engine: &Blocked, fixed: &Fixed<A>, ctx: Context) -> Result<Terms<A::Out>> {
        let (shape, left, mut array) = (engine.shape, engine.left, Array::<A>::default());
        let cell_bytes = 2 * size_of::<A::Cell>() + 24;
        let _held =
            ctx.reserve((self.half * cell_bytes) as f64 + (16 + size_of::<A::Factor>()) as f64 * shape.terms_in())?;
        let mut strides: Vec<u64> = self
            .fields
            .iter()
            .scan(1, |cells, field| Some(std::mem::replace(cells, *cells * field.1 as u64)))
            .collect();
        strides.reverse();
        let [offsets, cells] = [left, 1 - left].map(|side| shape.keys(side).linear_form(&shape.layout, &strides, ctx));
        let (offsets, cells, mut partners) = (offsets?, cells?, Vec::new());
        array.prepare(self.half)?;
        array.touch(0, self.half - 1);
        let mut pairs = 0;
        for terms in shape.summands() {
            partners.clear();
            memory::grow(&mut partners, terms[1 - left].len())?;
            partners.extend(terms[1 - left].clone().map(|term| (cells[term] as u32, fixed.right[term])));
            for term in terms[left].clone() {
                array.add(offsets[term] as usize, fixed.left[term], &partners);
                count_pairs(&mut pairs, partners.len())?;
            }
        }
        let low_keys = self.low_keys()?;
        collect(|out| array.emit(0, &fixed.accumulator, |cell| low_keys[cell].into(), out))
    }

    pub fn multiply<A: Accumulator>(&self, engine: &Blocked, fixed: &Fixed<A>, ctx: Context) -> Result<Terms<A::Out>> {
        if self.holds_sum(engine.shape) {
            return self.add_summands(engine, fixed, ctx);
        }
        let (shape, partners) = (engine.shape, Partners::new(engine.shape, engine.left, ctx)?);
        let arrays =
            ctx.for_work(shape.all_pairs() * engine.pair_cost).threads() * self.cells() * (size_of::<A::Cell>() + 5);
        let _held = ctx.reserve(arrays as f64 + (64 + 3 * size_of::<A::Factor>()) as f64 * partners.places(shape))?;
        let mut terms = Rows::of_terms(shape, engine.left, &partners, false)?;
        let tiles = Tiles::new(self, engine, fixed, &partners, &terms)?;
        if engine.square {
            terms = terms.halve()?;
        }
        let pairs = terms.pairs() as f64;
        let ctx = ctx.for_work(pairs * engine.pair_cost);
        let size = TASK_PAIRS
            .min(pairs / (4 * ctx.threads() - 3) as f64)
            .max(TASK_PAIRS_PER_ROW * tiles.rows.rows.len() as f64);
        let mut splitters = terms.splitters((pairs / size) as usize, ctx)?;
        splitters.chunks_exact_mut(terms.words).for_each(|key| key[terms.words - 1] &= self.high_mask());
        let splitters = shape.view(&splitters).distinct(ctx)?;
        let (splitters, low_keys) = (shape.view(&splitters), self.low_keys()?);
        // The high parts that a span touches. Its pairs are cut off exactly, in `Tiles::add`.
        let edge = |key: Option<&Vec<u64>>, step: u64| {
            let mut key = key?.clone();
            key[terms.words - 1] = (key[terms.words - 1] & self.high_mask()).checked_add(step << self.bits)?;
            Some(key)
        };
        let (top, bottom) = shape
            .span
            .as_ref()
            .map_or((None, None), |span| (edge(span.upper.as_ref(), 1), edge(span.lower.as_ref(), 0)));
        let mut out = Terms::<A::Out>::default();
        ctx.measured(1.0).collect(
            &mut out,
            splitters.len() + 1,
            |(cursors, array): &mut (Cursors, Array<A>), task, out| {
                let (upper, lower) = range_bounds(splitters, task);
                let (upper, lower) = (upper.or(top.as_deref()), lower.or(bottom.as_deref()));
                // The high part just below ours carries into it.
                let mut reach = lower.map(<[u64]>::to_vec);
                if let (Some([.., last]), true) = (reach.as_deref_mut(), self.carries) {
                    *last = last.saturating_sub(1 << self.bits);
                }
                tiles.rows.seek(upper, cursors)?;
                tiles.rows.take(reach.as_deref(), cursors, ctx)?;
                array.prepare(self.cells())?;
                let filter = (!partners.exact).then_some(shape);
                let mut emitter = Emitter {
                    window: self,
                    accumulator: &fixed.accumulator,
                    low_keys: &low_keys,
                    filter,
                    upper,
                    lower,
                    out,
                };
                let mut waiting: Vec<u64> = Vec::new();
                tiles.rows.for_each_run(&cursors.entries, |high, run| {
                    progress::checkpoint()?;
                    if !self.carries {
                        ctx.isa.vectorize(
                            #[inline(always)]
                            || tiles.add(run, array),
                        )?;
                        return emitter.emit(array, 0, high);
                    }
                    let mut above = high.to_vec();
                    above[high.len() - 1] = high[high.len() - 1].wrapping_add(1 << self.bits);
                    if waiting == above {
                        array.raise(self.half)?;
                    } else if !waiting.is_empty() {
                        emitter.emit(array, 0, &waiting)?;
                    }
                    ctx.isa.vectorize(
                        #[inline(always)]
                        || tiles.add(run, array),
                    )?;
                    emitter.emit(array, self.half, &above)?;
                    above.copy_from_slice(high);
                    waiting = above;
                    Ok(())
                })?;
                if waiting.is_empty() { Ok(()) } else { emitter.emit(array, 0, &waiting) }
            },
        )?;
        Ok(out)
    }
}

/// Adds to a count of pairs, with a checkpoint after each million.
#[inline(always)]
fn count_pairs(count: &mut usize, pairs: usize) -> Result<()> {
    *count += pairs;
    if *count <= 1 << 20 {
        return Ok(());
    }
    *count = 0;
    progress::checkpoint()
}

/// Terms as cells and coefficients, in chunks whose cells descend.
struct Chunks<F> {
    terms: Vec<(u32, F)>,
    starts: Vec<usize>,
}

impl<F> Chunks<F> {
    #[inline(always)]
    fn get(&self, chunk: u32) -> &[(u32, F)] {
        &self.terms[self.starts[chunk as usize]..self.starts[chunk as usize + 1]]
    }
}

struct Tiles<A: Accumulator> {
    rows: Rows<'static>,
    left: Chunks<A::Factor>,
    right: Chunks<A::Factor>,
    /// Under a span, the places of the right terms that each left term meets in it.
    reaches: Vec<(usize, usize)>,
}

impl<A: Accumulator> Tiles<A> {
    fn new(window: &Window, engine: &Blocked, fixed: &Fixed<A>, partners: &Partners, terms: &Rows) -> Result<Self> {
        let push_high = |keys: &mut Vec<u64>, key: &[u64]| {
            memory::extend(keys, key)?;
            keys.last_mut().into_iter().for_each(|last| *last &= window.high_mask());
            Ok(())
        };
        let mut right = Chunks { terms: memory::with_capacity(terms.right().len())?, starts: Vec::new() };
        let (mut right_keys, mut lists) = (Vec::new(), Vec::new());
        // The first list has every term in its own place, and the others copy from it.
        let every_term = engine.shape.keys(1 - engine.left).iter().zip(fixed.right);
        progress::for_each(every_term, |(key, &factor)| right.terms.push((window.cell_of(key), factor)))?;
        let copies = partners.terms.iter().skip(right.terms.len());
        progress::for_each(copies, |&term| right.terms.push(right.terms[term as usize]))?;
        for list in &partners.lists {
            let first = right.starts.len();
            for place in list.clone() {
                progress::poll(place)?;
                let key = terms.right().get(place);
                if place == list.start || !window.same_chunk(key, terms.right().get(place - 1)) {
                    memory::push(&mut right.starts, place)?;
                    push_high(&mut right_keys, key)?;
                }
            }
            lists.push(first..right.starts.len());
        }
        memory::push(&mut right.starts, right.terms.len())?;

        let keys: Keys = terms.left();
        let mut order = memory::collect(terms.rows.iter().map(|row| row.key as usize))?;
        let mut left = Chunks { terms: memory::with_capacity(fixed.left.len())?, starts: vec![0] };
        let (mut left_keys, mut rows) = (Vec::new(), Vec::new());
        for chunk in order.chunk_by_mut(|&a, &b| window.same_chunk(keys.get(a), keys.get(b))) {
            chunk.sort_unstable_by_key(|&term| (partners.class(term), term));
            for group in chunk.chunk_by(|&a, &b| partners.class(a) == partners.class(b)) {
                let (index, list) = (rows.len() as u32, &lists[partners.class(group[0])]);
                memory::push(&mut rows, Row { key: index, left: index, start: list.start, end: list.end })?;
                push_high(&mut left_keys, keys.get(group[0]))?;
                left.terms.extend(group.iter().map(|&term| (window.cell_of(keys.get(term)), fixed.left[term])));
                memory::push(&mut left.starts, left.terms.len())?;
            }
        }
        let mut rows = Rows {
            words: terms.words,
            left_keys: Cow::Owned(left_keys),
            right_keys: Cow::Owned(right_keys),
            partners: Vec::new(),
            rows,
            sieve: None,
        };
        let mut reaches = Vec::new();
        if engine.shape.span.is_some() {
            let mut by_term = memory::filled(keys.len(), (0, 0))?;
            terms.rows.iter().for_each(|row| by_term[row.key as usize] = (row.start, row.end));
            reaches = memory::collect(order.iter().map(|&term| by_term[term]))?;
        }
        if engine.square {
            for (place, term) in order.iter().enumerate() {
                left.terms.push((left.terms[place].0, fixed.left[keys.len() + term]));
            }
            for group in 1..left.starts.len() {
                let end = order.len() + left.starts[group];
                memory::push(&mut left.starts, end)?;
            }
            rows = rows.halve()?;
        }
        Ok(Self { rows, left, right, reaches })
    }

    #[inline(always)]
    fn add(&self, run: &[Entry], array: &mut Array<A>) -> Result<()> {
        let mut pairs = 0;
        for tile in run {
            let (left, right) = (self.left.get(tile.left), self.right.get(tile.right));
            let (low, high) = (left[left.len() - 1].0 + right[right.len() - 1].0, left[0].0 + right[0].0);
            array.touch(low as usize, high as usize);
            let (first_left, first_right) =
                (self.left.starts[tile.left as usize], self.right.starts[tile.right as usize]);
            // A square's plain coefficients follow its doubled ones, in the same order.
            let reaches = &self.reaches[first_left.checked_rem(self.reaches.len()).unwrap_or(0)..];
            for (index, &(offset, a)) in left.iter().enumerate() {
                let within = |place: usize| place.saturating_sub(first_right).min(right.len());
                let right = reaches.get(index).map_or(right, |&(start, end)| &right[within(start)..within(end)]);
                array.add(offset as usize, a, right);
                count_pairs(&mut pairs, right.len())?;
            }
        }
        Ok(())
    }
}

struct Emitter<'a, A: Accumulator> {
    window: &'a Window,
    accumulator: &'a A,
    low_keys: &'a [u32],
    filter: Option<&'a Shape<'a>>,
    /// The high parts that belong to this task.
    upper: Option<&'a [u64]>,
    lower: Option<&'a [u64]>,
    out: &'a mut Terms<A::Out>,
}

impl<A: Accumulator> Emitter<'_, A> {
    /// Empties the cells from `floor` on into terms with the high part `high`.
    fn emit(&mut self, array: &mut Array<A>, floor: usize, high: &[u64]) -> Result<()> {
        let ours = !self.window.carries
            || (self.upper.is_none_or(|upper| high < upper) && self.lower.is_none_or(|lower| high >= lower));
        let (keys, out) = &mut *self.out;
        if let (&[high], true, None) = (high, ours, self.filter) {
            let low_keys = self.low_keys;
            return array.emit(floor, self.accumulator, |cell| high | u64::from(low_keys[cell - floor]), (keys, out));
        }
        array.drain(
            floor,
            #[inline(always)]
            |cells, cell| {
                let sum = std::mem::replace(&mut cells[cell], A::ZERO);
                let low = u64::from(self.low_keys[cell - floor]);
                if ours {
                    let start = keys.len();
                    memory::extend(keys, high)?;
                    keys[start + high.len() - 1] |= low;
                    if !(self.filter.is_none_or(|shape| shape.keeps(&keys[start..]))
                        && self.accumulator.store(sum, out)?)
                    {
                        keys.truncate(start);
                    }
                }
                Ok(())
            },
        )
    }
}
