//! A flat list of integers of any size: one word each, and one shared arena for the large ones.

mod columns;
mod norms;
pub mod reducer;
pub mod scaling;

use super::limbs;
use crate::error::Result;
use crate::sys::context::Context;
use crate::sys::memory::{self, Column};
use crate::sys::progress;
pub use norms::Norms;
use rug::Integer;
use rug::integer::BorrowInteger;
use std::borrow::Cow;
use std::hint::select_unpredictable;

/// Words below this refer to the arena. From their low end: a sign bit, the number of limbs (0 if the
/// arena holds it first), and the offset.
const LEAST_INLINE: i64 = i64::MIN + (1 << 58);
const SIZE_BITS: u32 = 16;
const OFFSET_SHIFT: u32 = SIZE_BITS + 1;

#[derive(Clone, Debug, Default)]
pub struct Integers {
    words: Vec<i64>,
    arena: Vec<u64>,
}

/// One integer, as a sign and a magnitude.
#[derive(Clone, Copy)]
pub struct Int<'a> {
    pub negative: bool,
    small: u64,
    large: &'a [u64],
}

impl<'a> Int<'a> {
    pub fn of(value: &'a Integer) -> Self {
        Self { negative: value.is_negative(), small: 0, large: value.as_limbs() }
    }

    pub fn of_word(value: u64) -> Self {
        Self { negative: false, small: value, large: &[] }
    }

    /// The trimmed magnitude.
    #[inline(always)]
    pub fn limbs(&self) -> &[u64] {
        if self.small == 0 { self.large } else { std::slice::from_ref(&self.small) }
    }

    /// The magnitude of one that its list does not hold in a word.
    #[inline]
    pub fn long_limbs(&self) -> &'a [u64] {
        self.large
    }

    #[inline]
    pub fn bits(&self) -> u64 {
        limbs::bit_length(self.limbs())
    }

    pub fn as_integer(&self) -> BorrowInteger<'_> {
        limbs::as_integer(self.negative, self.limbs())
    }

    pub fn to_integer(self) -> Integer {
        (*self.as_integer()).clone()
    }

    #[inline(always)]
    pub fn to_i128(self) -> Option<i128> {
        let magnitude = match *self.limbs() {
            [] => 0,
            [low] => low.into(),
            [low, high] => i128::try_from(u128::from(high) << 64 | u128::from(low)).ok()?,
            _ => return None,
        };
        Some(if self.negative { -magnitude } else { magnitude })
    }
}

impl PartialEq for Int<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.negative == other.negative && self.limbs() == other.limbs()
    }
}

impl Integers {
    /// The limbs of both factors together that [`Self::push_product`] takes.
    pub const PRODUCT_LIMBS: std::ops::Range<usize> = 3..1 << SIZE_BITS;

    pub fn with_capacity(len: usize) -> Result<Self> {
        Ok(Self { words: memory::with_capacity(len)?, arena: Vec::new() })
    }

    pub fn from_words(words: &[i64]) -> Result<Self> {
        let mut list = Self::with_capacity(words.len())?;
        list.extend_words(words.iter().copied())?;
        Ok(list)
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.words.len()
    }

    /// Makes room for `len` more integers and `limbs` more limbs of large ones.
    pub fn reserve(&mut self, len: usize, limbs: usize) -> Result<()> {
        memory::grow(&mut self.words, len)?;
        memory::grow(&mut self.arena, limbs)
    }

    /// Gives an empty list room for `limbs` limbs of large integers.
    #[inline(always)]
    pub fn renew_limbs(&mut self, limbs: usize) -> Result<()> {
        memory::renew(&mut self.arena, limbs)
    }

    /// The words of its larger block.
    #[inline(always)]
    pub fn capacity(&self) -> usize {
        self.words.capacity().max(self.arena.capacity())
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        self.words.clear();
        self.arena.clear();
    }

    /// Reorders the integers. `permute` sees a word for each, which it may only move.
    pub fn permute(&mut self, permute: impl FnOnce(&mut [i64])) {
        permute(&mut self.words);
    }

    /// Puts the integer at `order[k]` in place k. Their limbs stay where they are.
    pub fn reorder(&mut self, order: &[u32]) -> Result<()> {
        self.words = memory::collect(order.iter().map(|&index| self.words[index as usize]))?;
        Ok(())
    }

    /// Appends the groups of `width` integers of `other`, in this order.
    pub fn append_in_order(&mut self, other: &Self, order: &[u32], width: usize, ctx: Context) -> Result<()> {
        let (shift, words) = (self.arena.len(), &other.words[..]);
        memory::concatenate(&mut self.arena, &[&other.arena], ctx)?;
        if width == 1 {
            let word = move |index: u32| moved(words[index as usize], shift);
            return memory::extend_mapped(&mut self.words, order, 1.0, ctx, word, |_| {});
        }
        memory::grow(&mut self.words, order.len() * width)?;
        let groups = order.iter().flat_map(|&index| &words[index as usize * width..][..width]);
        self.words.extend(groups.map(|&word| moved(word, shift)));
        Ok(())
    }

    /// Puts in zeros, so that they are at these ascending places.
    pub fn insert_zeros(&mut self, places: &[usize]) -> Result<()> {
        let mut end = self.len();
        memory::resize(&mut self.words, end + places.len(), 0)?;
        for (before, &place) in places.iter().enumerate().rev() {
            self.words.copy_within(place - before..end, place + 1);
            self.words[place] = 0;
            end = place - before;
        }
        Ok(())
    }

    /// Keeps the first `len` integers. The limbs of the others stay.
    pub fn truncate(&mut self, len: usize) {
        self.words.truncate(len);
    }

    #[inline(always)]
    pub fn shrink(&mut self) {
        memory::shrink(&mut self.words);
        memory::shrink(&mut self.arena);
    }

    #[inline]
    pub fn is_zero(&self, index: usize) -> bool {
        self.words[index] == 0
    }

    /// The largest bit length.
    #[inline(always)]
    pub fn bits(&self) -> u64 {
        match self.all_inline() {
            Some(words) => {
                (u64::BITS - words.iter().fold(0, |all, word| all | word.unsigned_abs()).leading_zeros()).into()
            }
            None => self.bits_of_large(),
        }
    }

    fn bits_of_large(&self) -> u64 {
        let most = self.words.iter().map(|&word| extra_limbs(word)).max().unwrap_or(0);
        if most == 0 || most == u16::MAX {
            return self.iter().map(|int| int.bits()).max().unwrap_or(0);
        }
        let top = |&word: &i64| self.arena[((word ^ i64::MIN) as usize >> OFFSET_SHIFT) + usize::from(most)];
        let tops = self.words.iter().filter(|&&word| extra_limbs(word) == most).map(top);
        64 * u64::from(most) + limbs::bit_length(&[tops.fold(0, |all, top| all | top)])
    }

    /// At least [`Self::bits`], and at most a limb above it. It seldom reads the limbs.
    pub fn rough_bits(&self) -> u64 {
        if self.arena.is_empty() {
            return 64;
        }
        match self.words.iter().map(|&word| extra_limbs(word)).max() {
            Some(u16::MAX) => self.bits(),
            most => 64 * (u64::from(most.unwrap_or(0)) + 1),
        }
    }

    /// Each integer's number of limbs, at least one, and its top two limbs.
    #[inline(always)]
    fn tops(&self) -> impl Iterator<Item = (usize, u64, u64)> {
        (0..self.len()).map(|index| {
            let Int { small, large, .. } = self.get(index);
            match *large {
                [] => (1, small, 0),
                [top] => (1, top, 0),
                [.., below, top] => (large.len(), top, below),
            }
        })
    }

    /// At least one.
    #[inline(always)]
    pub fn mean_limbs(&self) -> f64 {
        if self.arena.len() <= self.len() { 1.0 } else { self.arena.len() as f64 / self.len().max(1) as f64 }
    }

    /// The integer, if it is held in a word. Nearly all that fit one are.
    #[inline]
    pub fn inline(&self, index: usize) -> Option<i64> {
        Some(self.words[index]).filter(|&word| word >= LEAST_INLINE)
    }

    /// All the integers, if all are held in words.
    #[inline]
    pub fn all_inline(&self) -> Option<&[i64]> {
        self.arena.is_empty().then_some(&self.words)
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> Int<'_> {
        self.of_handle(self.words[index])
    }

    #[inline(always)]
    fn of_handle(&self, word: i64) -> Int<'_> {
        if word >= LEAST_INLINE {
            return Int { negative: word < 0, small: word.unsigned_abs(), large: &[] };
        }
        let reference = (word ^ i64::MIN) as usize;
        let (offset, size) = (reference >> OFFSET_SHIFT, (reference >> 1) & ((1 << SIZE_BITS) - 1));
        let large = match size {
            0 => &self.arena[offset + 1..][..self.arena[offset] as usize],
            _ => &self.arena[offset..offset + size],
        };
        Int { negative: word & 1 == 1, small: 0, large }
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = Int<'_>> {
        (0..self.len()).map(|index| self.get(index))
    }

    /// The integers as words, if all fit.
    #[inline(always)]
    pub fn to_words(&self) -> Result<Option<Cow<'_, [i64]>>> {
        if let Some(words) = self.all_inline() {
            return Ok(Some(Cow::Borrowed(words)));
        }
        self.collect_words()
    }

    fn collect_words(&self) -> Result<Option<Cow<'_, [i64]>>> {
        let word = |int: Int| i64::try_from(int.to_i128()?).ok();
        if !self.iter().all(|int| word(int).is_some()) {
            return Ok(None);
        }
        Ok(Some(Cow::Owned(memory::collect(self.iter().map(|int| word(int).unwrap_or(0)))?)))
    }

    #[inline(always)]
    pub fn push_i64(&mut self, value: i64) -> Result<()> {
        if value >= LEAST_INLINE { memory::push(&mut self.words, value) } else { self.push_least(value) }
    }

    #[cold]
    fn push_least(&mut self, value: i64) -> Result<()> {
        self.push_large(true, &[value.unsigned_abs()])
    }

    #[inline(always)]
    pub fn extend_words(&mut self, values: impl ExactSizeIterator<Item = i64> + Clone) -> Result<()> {
        memory::grow(&mut self.words, values.len())?;
        let start = self.words.len();
        self.words.extend(values.clone());
        if self.words[start..].iter().fold(false, |clash, &word| clash | (word < LEAST_INLINE)) {
            self.words.truncate(start);
            return values.into_iter().try_for_each(|value| self.push_i64(value));
        }
        Ok(())
    }

    /// Lets `append` add words, which must be at least −2^62 when it is done.
    #[inline(always)]
    pub fn append_words<R>(&mut self, append: impl FnOnce(&mut Vec<i64>) -> R) -> R {
        let (start, result) = (self.len(), append(&mut self.words));
        debug_assert!(self.words[start..].iter().all(|&word| word >= LEAST_INLINE));
        result
    }

    #[inline(always)]
    pub fn push_i128(&mut self, value: i128) -> Result<()> {
        match i64::try_from(value) {
            Ok(word) => self.push_i64(word),
            Err(_) => self.push_array(value < 0, [value.unsigned_abs() as u64, (value.unsigned_abs() >> 64) as u64]),
        }
    }

    /// Like [`Self::push_limbs`], with no branch on the length.
    #[inline(always)]
    pub fn push_array<const N: usize>(&mut self, negative: bool, magnitude: [u64; N]) -> Result<()> {
        if magnitude[1..].iter().fold(magnitude[0] >> 63, |high, limb| high | limb) == 0 {
            return self.push_i64(if negative { -(magnitude[0] as i64) } else { magnitude[0] as i64 });
        }
        let size = (1..N).fold(1, |size, k| select_unpredictable(magnitude[k] == 0, size, k + 1));
        let offset = self.arena.len();
        memory::extend_array(&mut self.arena, magnitude)?;
        self.arena.truncate(offset + size);
        self.push_reference(negative, offset, size)
    }

    /// The magnitude need not be trimmed.
    #[inline(always)]
    pub fn push_limbs(&mut self, negative: bool, magnitude: &[u64]) -> Result<()> {
        match *limbs::trimmed(magnitude) {
            [] => self.push_i64(0),
            [low] if low < 1 << 63 => self.push_i64(if negative { -(low as i64) } else { low as i64 }),
            ref large => self.push_large(negative, large),
        }
    }

    #[inline]
    pub fn push(&mut self, int: Int) -> Result<()> {
        self.push_limbs(int.negative, int.limbs())
    }

    #[inline(always)]
    pub fn push_from(&mut self, other: &Self, index: usize) -> Result<()> {
        match other.inline(index) {
            Some(word) => memory::push(&mut self.words, word),
            None => self.push_large(other.get(index).negative, other.get(index).large),
        }
    }

    pub fn push_integer(&mut self, value: &Integer) -> Result<()> {
        self.push_limbs(value.is_negative(), value.as_limbs())
    }

    #[inline(always)]
    fn push_large(&mut self, negative: bool, magnitude: &[u64]) -> Result<()> {
        let (offset, mut size) = (self.arena.len(), magnitude.len());
        if size >> SIZE_BITS != 0 {
            memory::push(&mut self.arena, std::mem::take(&mut size) as u64)?;
        }
        memory::extend(&mut self.arena, magnitude)?;
        self.push_reference(negative, offset, size)
    }

    /// Appends a product of two trimmed, nonempty magnitudes. It is made in place.
    #[inline(always)]
    pub fn push_product(&mut self, negative: bool, a: &[u64], b: &[u64]) -> Result<()> {
        let (offset, most) = (self.arena.len(), a.len() + b.len());
        assert!(Self::PRODUCT_LIMBS.contains(&most));
        memory::grow(&mut self.arena, most)?;
        limbs::push_product(&mut self.arena, a, b);
        self.push_reference(negative, offset, self.arena.len() - offset)
    }

    /// Appends an integer for each of the `signs`, which is not 0 for a negative one. `append` adds their magnitudes
    /// to a list, in `len` limbs each. Each has more than one limb, and at most two leading zeros, which stay.
    #[inline(always)]
    pub fn extend_rows(
        &mut self,
        signs: &[u64],
        len: usize,
        append: impl FnOnce(&mut Vec<u64>) -> Result<()>,
    ) -> Result<()> {
        assert!(Self::PRODUCT_LIMBS.contains(&len));
        let first = self.arena.len();
        memory::grow(&mut self.words, signs.len())?;
        append(&mut self.arena)?;
        let rows = self.arena[first..].chunks_exact(len).zip(signs).enumerate();
        self.words.extend(rows.map(move |(index, (row, &sign))| {
            // Whether the top limbs are used may be as good as random.
            let size = len - usize::from(row[len - 1] == 0) - usize::from(row[len - 1] | row[len - 2] == 0);
            debug_assert!(size > 1 && row[size - 1] != 0);
            reference(sign != 0, first + index * len, size)
        }));
        Ok(())
    }

    #[inline(always)]
    fn push_reference(&mut self, negative: bool, offset: usize, size: usize) -> Result<()> {
        memory::push(&mut self.words, reference(negative, offset, size))
    }

    /// A copy of a range.
    pub fn slice(&self, range: std::ops::Range<usize>) -> Result<Self> {
        if self.arena.is_empty() || range.len() == self.len() {
            return Ok(Self { words: memory::copy(&self.words[range])?, arena: memory::copy(&self.arena)? });
        }
        self.select(range)
    }

    /// The integers at `indices`, in that order.
    pub fn select(&self, indices: impl Iterator<Item = usize>) -> Result<Self> {
        let mut list = Self::with_capacity(indices.size_hint().0)?;
        for index in indices {
            progress::poll(list.len())?;
            list.push_from(self, index)?;
        }
        Ok(list)
    }

    /// Like [`Self::select`], on all threads.
    pub fn gather(&self, indices: &[usize], ctx: Context) -> Result<Self> {
        const STRETCH: usize = 1 << 12;
        if let Some(words) = self.all_inline() {
            return Ok(Self { words: memory::map(indices, 1.0, ctx, move |index| words[index])?, arena: Vec::new() });
        }
        let mut list = Self::default();
        list.reserve(indices.len(), (self.mean_limbs() * indices.len() as f64) as usize + 4)?;
        let shared = ctx.already_counted().for_work(4.0 * indices.len() as f64);
        shared.collect(&mut list, indices.len().div_ceil(STRETCH), |(): &mut (), task, out| {
            indices[task * STRETCH..].iter().take(STRETCH).try_for_each(|&index| out.push_from(self, index))
        })?;
        list.shrink();
        Ok(list)
    }

    /// Whether two lists agree in a range.
    pub fn agrees_with(&self, other: &Self, range: std::ops::Range<usize>) -> bool {
        let same = |(index, (&a, &b)): (usize, (&i64, &i64))| {
            if a >= LEAST_INLINE { a == b } else { self.get(index) == other.get(index) }
        };
        match (self.all_inline(), other.all_inline()) {
            (Some(a), Some(b)) => a[range.clone()] == b[range],
            _ => range.clone().zip(self.words[range.clone()].iter().zip(&other.words[range])).all(same),
        }
    }

    /// Whether one of those from `first` on is 0.
    #[inline(always)]
    pub fn has_zero_from(&self, first: usize) -> bool {
        self.words[first..].iter().fold(false, |any, &word| any | (word == 0))
    }

    /// Moves an integer to an earlier place.
    #[inline(always)]
    pub fn move_back(&mut self, from: usize, to: usize) {
        self.words[to] = self.words[from];
    }

    /// Appends a range of `other`.
    #[inline]
    pub fn extend_from(&mut self, other: &Self, range: std::ops::Range<usize>) -> Result<()> {
        match other.all_inline() {
            Some(words) => memory::extend(&mut self.words, &words[range]),
            None => range
                .into_iter()
                .try_for_each(|index| progress::poll(index).and_then(|()| self.push_from(other, index))),
        }
    }

    #[inline]
    pub fn append(&mut self, other: &Self) -> Result<()> {
        let shift = self.arena.len();
        memory::grow(&mut self.words, other.len())?;
        memory::extend(&mut self.arena, &other.arena)?;
        self.words.extend(other.words.iter().map(|&word| moved(word, shift)));
        Ok(())
    }
}

/// The limbs of a word's integer past the first, or `u16::MAX` if the word does not tell.
#[inline(always)]
fn extra_limbs(word: i64) -> u16 {
    select_unpredictable(word < LEAST_INLINE, ((word >> 1) as u16).wrapping_sub(1), 0)
}

#[inline(always)]
fn reference(negative: bool, offset: usize, size: usize) -> i64 {
    (offset << OFFSET_SHIFT | size << 1 | usize::from(negative)) as i64 ^ i64::MIN
}

/// The same word after its arena moved up by `shift` limbs.
#[inline]
fn moved(word: i64, shift: usize) -> i64 {
    if word < LEAST_INLINE { word + (shift << OFFSET_SHIFT) as i64 } else { word }
}

impl Column for Integers {
    /// With the limbs that come before.
    type Place = (*mut i64, *mut u64, usize);

    #[inline(always)]
    fn renew(&mut self, len: usize) -> Result<()> {
        memory::renew(&mut self.words, len)
    }

    fn bytes(&self) -> usize {
        self.words.bytes() + self.arena.bytes()
    }

    fn make_room(&mut self, pieces: &[&Self], factor: f64) -> Result<()> {
        let (words, arenas): (Vec<_>, Vec<_>) = pieces.iter().map(|piece| (&piece.words, &piece.arena)).unzip();
        self.words.make_room(&words, factor).and_then(|()| self.arena.make_room(&arenas, factor))
    }

    fn has_room(&self, piece: &Self) -> bool {
        self.words.has_room(&piece.words) && self.arena.has_room(&piece.arena)
    }

    unsafe fn claim(&mut self, piece: &mut Self) -> Self::Place {
        let shift = self.arena.len();
        // SAFETY: the caller's promises hold for both lists.
        unsafe { (self.words.claim(&mut piece.words), self.arena.claim(&mut piece.arena), shift) }
    }

    unsafe fn fill((words, arena, shift): Self::Place, piece: &mut Self) {
        if !piece.arena.is_empty() {
            piece.words.iter_mut().for_each(|word| *word = moved(*word, shift));
        }
        // SAFETY: as above.
        unsafe {
            Column::fill(words, &mut piece.words);
            Column::fill(arena, &mut piece.arena);
        }
    }
}
