//! Fallible allocation. Every buffer whose size depends on the input grows through here, so that
//! exhausted memory is an error and not an abort.

use super::context::Context;
use super::{progress, system};
use crate::error::{Error, Result, error};
use bytemuck::Pod;
use std::mem::MaybeUninit;
use std::ops::{Deref, DerefMut};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

/// From this size on, page faults cost more than the arithmetic, so we ask for huge pages.
const HUGE_PAGE_BYTES: usize = 4 << 20;
/// glibc's first threshold for mapping a block of its own.
const MAPPED_BYTES: usize = 128 << 10;
/// Its last one. Larger blocks grow without a copy.
const HEAP_BYTES: usize = 32 << 20;
/// The most bytes that one task fills.
const BYTES_PER_TASK: usize = 8 << 20;
/// Items, perhaps of a microsecond each, between two checkpoints.
const WATCHED_ITEMS: usize = 1 << 12;
const CACHE_LINE: usize = 64;
/// Nanoseconds to write one byte of fresh memory.
const WRITE_COST: f64 = 0.1;

#[cold]
fn exhausted(count: usize, size: usize) -> Error {
    error!(Limit, "out of memory: an allocation of {} bytes failed", count as u128 * size as u128)
}

/// Makes room for `more` elements.
#[inline(always)]
pub fn grow<T>(vec: &mut Vec<T>, more: usize) -> Result<()> {
    if vec.capacity() - vec.len() >= more { Ok(()) } else { reallocate(vec, more) }
}

#[inline(never)]
fn reallocate<T>(vec: &mut Vec<T>, more: usize) -> Result<()> {
    let (len, size) = (vec.len(), size_of::<T>());
    let bytes = len.saturating_add(more).saturating_mul(size);
    let confined = bytes >= MAPPED_BYTES && system::is_confined();
    // A few blocks of this size together make glibc trim its heap.
    if bytes >= MAPPED_BYTES / 4 {
        progress::checkpoint()?;
        prefer_the_heap();
    }
    let (ample, lean) = (more.max(len / 2).max(len.min(4096) + 256 / size.max(8)), more.max(len / 16));
    let large = len.saturating_add(ample).saturating_mul(size) >= HUGE_PAGE_BYTES;
    if large && !confined && (1..HEAP_BYTES).contains(&(len * size)) && ample > len {
        // `realloc` would copy such a block before it could be advised, and fault in small pages.
        let mut fresh = Vec::new();
        if fresh.try_reserve_exact(len.saturating_add(ample)).is_ok() {
            advise_huge_pages(&fresh);
            fresh.append(vec);
            *vec = fresh;
            return Ok(());
        }
    }
    let mut reserve = |more: usize| vec.try_reserve_exact(more).is_ok() && (!confined || system::can_map(0));
    if !((!confined && reserve(ample)) || reserve(lean)) {
        return Err(exhausted(len.saturating_add(lean), size));
    }
    advise_huge_pages(vec);
    Ok(())
}

/// glibc maps each block above a threshold afresh, and trims its heap at twice that, so every product
/// would fault all its pages in again. The threshold rises to the largest mapped block that was freed,
/// up to 32 MiB, unless the host has set it. So one such block is freed, untouched, once.
/// Not under `ulimit -v`, where what the heap keeps is missing elsewhere.
fn prefer_the_heap() {
    static DONE: AtomicBool = AtomicBool::new(false);
    if cfg!(target_env = "gnu") && !DONE.load(Relaxed) && !system::is_confined() && !DONE.swap(true, Relaxed) {
        let mut block = Vec::<u8>::new();
        // Without that much memory, there is nothing to tune.
        let _ = block.try_reserve_exact(HEAP_BYTES - (1 << 20));
        drop(std::hint::black_box(block));
    }
}

fn advise_huge_pages<T>(vec: &Vec<T>) {
    let bytes = vec.capacity() * size_of::<T>();
    #[cfg(target_os = "linux")]
    if bytes >= HUGE_PAGE_BYTES {
        // SAFETY: this advice changes no contents, and a refusal is harmless. It covers whole
        // pages, so that the allocator's mapping stays in one piece and can still grow in place.
        unsafe {
            let start = vec.as_ptr() as usize;
            let offset = start % system::page_size() as usize;
            libc::madvise((start - offset) as *mut libc::c_void, bytes + offset, libc::MADV_HUGEPAGE);
        }
    }
}

#[inline]
pub fn with_capacity<T>(count: usize) -> Result<Vec<T>> {
    if count <= 4096 / size_of::<T>().max(1) {
        return Ok(Vec::with_capacity(count));
    }
    let mut vec = Vec::new();
    reallocate(&mut vec, count)?;
    Ok(vec)
}

#[inline(always)]
pub fn push<T>(vec: &mut Vec<T>, value: T) -> Result<()> {
    grow(vec, 1)?;
    vec.push(value);
    Ok(())
}

#[inline(always)]
pub fn extend<T: Copy>(vec: &mut Vec<T>, values: &[T]) -> Result<()> {
    grow(vec, values.len())?;
    // Keys and most large integers are this short, and a call to memcpy would dominate them.
    match *values {
        [a] => append_array(vec, [a]),
        [a, b] => append_array(vec, [a, b]),
        [a, b, c] => append_array(vec, [a, b, c]),
        [a, b, c, d] => append_array(vec, [a, b, c, d]),
        _ if values.len() <= progress::STRETCH => vec.extend_from_slice(values),
        _ => return extend_in_steps(vec, values),
    }
    Ok(())
}

#[inline(always)]
pub fn extend_array<T, const N: usize>(vec: &mut Vec<T>, values: [T; N]) -> Result<()> {
    grow(vec, N).map(|()| append_array(vec, values))
}

/// For a vector with room. `Vec::extend` is not always inlined, and then calls memcpy.
#[inline(always)]
fn append_array<T, const N: usize>(vec: &mut Vec<T>, values: [T; N]) {
    for (slot, value) in vec.spare_capacity_mut()[..N].iter_mut().zip(values) {
        slot.write(value);
    }
    // SAFETY: the next `N` elements were just written.
    unsafe { vec.set_len(vec.len() + N) };
}

#[inline(never)]
fn extend_in_steps<T: Copy>(vec: &mut Vec<T>, values: &[T]) -> Result<()> {
    values
        .chunks(16 * progress::STRETCH)
        .try_for_each(|values| progress::checkpoint().map(|()| vec.extend_from_slice(values)))
}

#[inline]
pub fn resize<T: Clone>(vec: &mut Vec<T>, count: usize, value: T) -> Result<()> {
    grow(vec, count.saturating_sub(vec.len()))?;
    while count > vec.len() + progress::STRETCH {
        vec.resize(vec.len() + progress::STRETCH, value.clone());
        progress::checkpoint()?;
    }
    vec.resize(count, value);
    Ok(())
}

#[inline]
pub fn filled<T: Clone>(count: usize, value: T) -> Result<Vec<T>> {
    let mut vec = with_capacity(count)?;
    resize(&mut vec, count, value).map(|()| vec)
}

#[inline]
pub fn collect<T>(mut items: impl ExactSizeIterator<Item = T>) -> Result<Vec<T>> {
    let mut vec = with_capacity(items.len())?;
    while items.len() > WATCHED_ITEMS && progress::is_watched() {
        vec.extend(items.by_ref().take(WATCHED_ITEMS));
        progress::checkpoint()?;
    }
    vec.extend(items);
    Ok(vec)
}

pub fn try_collect<T>(items: impl Iterator<Item = Result<T>>) -> Result<Vec<T>> {
    let mut vec = with_capacity(items.size_hint().0)?;
    for item in items {
        progress::poll(vec.len())?;
        push(&mut vec, item?)?;
    }
    Ok(vec)
}

/// Elements for one task that writes fresh memory. Tasks are long, so that threads seldom fault on the
/// same huge page.
fn stretch<T>(count: usize, ctx: Context) -> usize {
    count.div_ceil(ctx.threads * (count * size_of::<T>()).div_ceil(ctx.threads * BYTES_PER_TASK).max(1)).max(1)
}

/// `count` zeros. All threads write them, because first touches are most of the cost.
pub fn zeros<T: Pod + Send>(count: usize, ctx: Context) -> Result<Vec<T>> {
    let bytes = count.saturating_mul(size_of::<T>());
    let ctx = ctx.for_work(WRITE_COST * bytes as f64);
    if ctx.threads == 1 && bytes >= HUGE_PAGE_BYTES && !system::is_confined() {
        // The allocator knows which pages are fresh from the system, and need no clearing.
        progress::checkpoint()?;
        prefer_the_heap();
        return bytemuck::try_zeroed_vec(count)
            .inspect(advise_huge_pages)
            .map_err(|()| exhausted(count, size_of::<T>()));
    }
    let mut vec = with_capacity(count)?;
    let chunks = vec.spare_capacity_mut()[..count].chunks_mut(stretch::<T>(count, ctx));
    ctx.each(chunks, |chunk| {
        // SAFETY: the chunk is ours to write, and all-zero bytes are a valid `T`.
        unsafe { chunk.as_mut_ptr().write_bytes(0, chunk.len()) };
        Ok(())
    })?;
    // SAFETY: the tasks above all succeeded, and together they wrote `count` elements.
    unsafe { vec.set_len(count) };
    Ok(vec)
}

/// `convert` of each value, vectorised and on all threads. One takes about `nanoseconds`.
#[inline(always)]
pub fn map<T: Copy + Sync, R: Copy + Send>(
    values: &[T],
    nanoseconds: f64,
    ctx: Context,
    convert: impl Fn(T) -> R + Sync + Copy,
) -> Result<Vec<R>> {
    let (mut vec, ctx) = (with_capacity(values.len())?, ctx.for_work(nanoseconds * values.len() as f64));
    let stretch = stretch::<R>(values.len(), ctx);
    ctx.each(vec.spare_capacity_mut().chunks_mut(stretch).zip(values.chunks(stretch)), |(slots, values)| {
        ctx.isa.vectorize(
            #[inline(always)]
            || {
                // A local copy cannot alias the output, so its captures stay in registers.
                let local = convert;
                for (slot, &value) in slots.iter_mut().zip(values) {
                    slot.write(local(value));
                }
            },
        );
        Ok(())
    })?;
    // SAFETY: the tasks above all succeeded, and together they wrote a result for each value.
    unsafe { vec.set_len(values.len()) };
    Ok(vec)
}

/// Doubles that threads may write side by side.
#[derive(Clone, Copy)]
pub struct Targets<'a>(&'a [AtomicU64]);

impl<'a> Targets<'a> {
    pub fn new(values: &'a mut [f64]) -> Self {
        const { assert!(align_of::<AtomicU64>() == align_of::<f64>()) };
        // SAFETY: the types have the same layout and take any bits, and the borrow is exclusive.
        Self(unsafe { std::slice::from_raw_parts(values.as_mut_ptr().cast(), values.len()) })
    }

    #[inline(always)]
    pub fn set(self, index: usize, value: f64) {
        self.0[index].store(value.to_bits(), Relaxed);
    }
}

/// Calls `put` with each place and its value, on all threads.
#[inline(always)]
pub fn scatter<P: Copy + Sync>(
    places: &[P],
    values: &[f64],
    ctx: Context,
    put: impl Fn(P, f64) + Sync + Copy,
) -> Result<()> {
    let stretches = places.chunks(progress::STRETCH).zip(values.chunks(progress::STRETCH));
    ctx.measured(0.0).for_work(places.len() as f64).each(stretches, |(places, values)| {
        // A local copy cannot alias the output, so its captures stay in registers.
        let local = put;
        places.iter().zip(values).for_each(|(&place, &value)| local(place, value));
        Ok(())
    })
}

/// Appends `adjust(k, value)` for each value of each piece `k`, on all threads.
pub fn concatenate<T: Copy + Send + Sync>(
    out: &mut Vec<T>,
    pieces: &[&[T]],
    ctx: Context,
    adjust: impl Fn(usize, T) -> T + Sync,
) -> Result<()> {
    let total: usize = pieces.iter().map(|piece| piece.len()).sum();
    grow(out, total)?;
    let ctx = ctx.for_work((total * size_of::<T>()) as f64 * WRITE_COST);
    let stretch = stretch::<T>(total, ctx);
    ctx.each(out.spare_capacity_mut()[..total].chunks_mut(stretch).enumerate(), |(index, mut target)| {
        let mut skip = index * stretch;
        for (k, piece) in pieces.iter().enumerate() {
            let source = &piece[skip.min(piece.len())..];
            skip -= piece.len() - source.len();
            let (head, rest) = target.split_at_mut(source.len().min(target.len()));
            for (slot, &value) in head.iter_mut().zip(source) {
                slot.write(adjust(k, value));
            }
            target = rest;
        }
        Ok(())
    })?;
    // SAFETY: the tasks above all succeeded, and each filled its stretch of the `total` elements.
    unsafe { out.set_len(out.len() + total) };
    Ok(())
}

/// Watches a run of GMP numbers, each of which is allocated by itself and cannot fail cleanly.
#[derive(Default)]
pub struct Meter(f64);

impl Meter {
    /// Comes before a number of about `bytes` is made. Once a mebibyte, it makes sure of the next.
    #[inline]
    pub fn admit(&mut self, bytes: f64) -> Result<()> {
        self.0 += bytes;
        if self.0 < f64::from(1 << 20) {
            return Ok(());
        }
        self.0 = 0.0;
        progress::checkpoint()?;
        if system::can_map(4 * bytes as u64) { Ok(()) } else { Err(exhausted(bytes as usize, 1)) }
    }
}

/// A growing list that threads can build in pieces.
pub trait Column: Default + Send + Sync {
    /// An empty list that is expected to get `len` elements.
    fn with_room(_len: usize) -> Result<Self> {
        Ok(Self::default())
    }

    fn bytes(&self) -> usize;

    /// What must count against a limit while the list grows: its next block is half as large again.
    fn footprint(&self) -> usize {
        self.bytes() + self.bytes() / 2
    }

    /// Makes room to grow to `factor` times the present size, if there is that much memory.
    fn expect(&mut self, _factor: f64) {}

    /// Moves the contents of `pieces` to the end, and leaves them empty.
    fn drain_from(&mut self, pieces: Vec<&mut Self>, ctx: Context) -> Result<()>;
}

impl<T: Copy + Send + Sync> Column for Vec<T> {
    fn bytes(&self) -> usize {
        size_of_val(self.as_slice())
    }

    fn expect(&mut self, factor: f64) {
        // Only a guess, so growing step by step is left to find out whether memory runs out.
        let _ = grow(self, (self.len() as f64 * (factor - 1.0)) as usize);
    }

    fn drain_from(&mut self, pieces: Vec<&mut Self>, ctx: Context) -> Result<()> {
        let slices: Vec<&[T]> = pieces.iter().map(|piece| piece.as_slice()).collect();
        concatenate(self, &slices, ctx, |_, value| value)?;
        pieces.into_iter().for_each(Vec::clear);
        Ok(())
    }
}

impl<A: Column, B: Column> Column for (A, B) {
    fn bytes(&self) -> usize {
        self.0.bytes() + self.1.bytes()
    }

    fn expect(&mut self, factor: f64) {
        self.0.expect(factor);
        self.1.expect(factor);
    }

    fn drain_from(&mut self, pieces: Vec<&mut Self>, ctx: Context) -> Result<()> {
        let (firsts, seconds) = pieces.into_iter().map(|(a, b)| (a, b)).unzip();
        self.0.drain_from(firsts, ctx)?;
        self.1.drain_from(seconds, ctx)
    }
}

/// Scratch space that is on the stack up to `N` elements.
pub struct Short<T, const N: usize> {
    inline: [MaybeUninit<T>; N],
    heap: Vec<T>,
}

impl<T: Pod, const N: usize> Short<T, N> {
    #[inline(always)]
    pub fn new() -> Self {
        Self { inline: [const { MaybeUninit::uninit() }; N], heap: Vec::new() }
    }

    #[inline(always)]
    pub fn zeros(&mut self, len: usize) -> Result<&mut [T]> {
        if len > N {
            self.heap = filled(len, T::zeroed())?;
            return Ok(&mut self.heap);
        }
        // All of it, since a fixed size needs no call.
        self.inline = [MaybeUninit::zeroed(); N];
        // SAFETY: `len` elements were just zeroed, and all-zero bytes are a valid `T`.
        Ok(unsafe { std::slice::from_raw_parts_mut(self.inline.as_mut_ptr().cast(), len) })
    }
}

/// Scratch space like [`Aligned`], which is on the stack if it is short.
#[repr(C, align(64))]
pub struct Padded {
    inline: [MaybeUninit<f64>; 2048],
    heap: Aligned,
}

impl Padded {
    #[inline(always)]
    pub fn new() -> Self {
        Self { inline: [const { MaybeUninit::uninit() }; _], heap: Aligned::default() }
    }

    /// A copy of `values`, followed by zeros up to `len`.
    #[inline(always)]
    pub fn copy(&mut self, values: &[f64], len: usize, ctx: Context) -> Result<&mut [f64]> {
        let Some(room) = self.inline.get_mut(..len) else {
            self.heap = Aligned::padded(values, len, ctx)?;
            return Ok(&mut self.heap);
        };
        let (copy, zeros) = room.split_at_mut(values.len());
        copy.iter_mut().zip(values).for_each(|(slot, &value)| _ = slot.write(value));
        zeros.fill(MaybeUninit::new(0.0));
        // SAFETY: all `len` elements were just written.
        Ok(unsafe { std::slice::from_raw_parts_mut(room.as_mut_ptr().cast(), len) })
    }
}

/// Doubles that start on a cache line, so that no vector straddles two.
#[derive(Default)]
pub struct Aligned {
    // Over-allocated by hand: the system's aligned allocation fragments its heap.
    storage: Vec<f64>,
    start: usize,
    len: usize,
}

impl Aligned {
    pub fn zeros(len: usize, ctx: Context) -> Result<Self> {
        let storage: Vec<f64> = zeros(len.saturating_add(CACHE_LINE / 8), ctx)?;
        let start = (storage.as_ptr() as usize).wrapping_neg() % CACHE_LINE / 8;
        Ok(Self { storage, start, len })
    }

    /// A copy of `values`, followed by zeros up to `len`.
    pub fn padded(values: &[f64], len: usize, ctx: Context) -> Result<Self> {
        let mut copy = Self::zeros(len, ctx)?;
        for (target, values) in copy.chunks_mut(16 * progress::STRETCH).zip(values.chunks(16 * progress::STRETCH)) {
            progress::checkpoint()?;
            target[..values.len()].copy_from_slice(values);
        }
        Ok(copy)
    }
}

/// Without a copy, and so without alignment, which only speed needs.
impl From<Vec<f64>> for Aligned {
    fn from(storage: Vec<f64>) -> Self {
        Self { start: 0, len: storage.len(), storage }
    }
}

impl Deref for Aligned {
    type Target = [f64];

    #[inline]
    fn deref(&self) -> &[f64] {
        &self.storage[self.start..self.start + self.len]
    }
}

impl DerefMut for Aligned {
    #[inline]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.storage[self.start..self.start + self.len]
    }
}

/// Gives back a large unused tail. Unlike `shrink_to_fit`, it keeps the block if that fails.
pub fn shrink<T: Pod>(vec: &mut Vec<T>) {
    let (len, capacity) = (vec.len().max(1), vec.capacity());
    if capacity > len + len / 4 + 512 {
        let layout = std::alloc::Layout::array::<T>(capacity).expect("a vector has this layout");
        // SAFETY: the block is the vector's, from the global allocator and with that layout. If it is
        // replaced, the old vector is forgotten, and the new block holds all its elements.
        unsafe {
            let block = std::alloc::realloc(vec.as_mut_ptr().cast(), layout, len * size_of::<T>());
            if !block.is_null() {
                std::mem::forget(std::mem::replace(vec, Vec::from_raw_parts(block.cast(), vec.len(), len)));
            }
        }
    }
}

/// Asks for a value's cache line, if there is such a value.
#[inline(always)]
pub fn prefetch<T>(_values: &[T], _index: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE, and a prefetch of any address is harmless.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(_values.as_ptr().wrapping_add(_index).cast());
    }
}

/// A copy whose allocation may fail.
pub fn copy<T: Copy>(values: &[T]) -> Result<Vec<T>> {
    let mut vec = with_capacity(values.len())?;
    extend(&mut vec, values).map(|()| vec)
}

/// Moves `values` to the end of `vec`.
pub fn append<T>(vec: &mut Vec<T>, values: &mut Vec<T>) -> Result<()> {
    grow(vec, values.len())?;
    vec.append(values);
    Ok(())
}
