//! Fallible allocation. Every buffer whose size depends on the input grows through here, so that
//! exhausted memory is an error and not an abort.

mod column;
mod scratch;
mod threaded;

use super::{progress, system};
use crate::error::{Error, Result, error};
use bytemuck::Pod;
pub use column::Column;
pub use scratch::{Aligned, Padded, Short};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
pub use threaded::{Targets, concatenate, concatenate_with, extend_mapped, map, scatter, zeros};

/// From this size on, page faults cost more than the arithmetic, so we ask for huge pages.
const HUGE_PAGE_BYTES: usize = 4 << 20;
/// glibc's first threshold for mapping a block of its own.
const MAPPED_BYTES: usize = 128 << 10;
/// Its last one. Larger blocks grow without a copy.
const HEAP_BYTES: usize = 32 << 20;
/// Unused elements that any list may keep.
pub const SLACK: usize = 512;
/// Items, perhaps of a microsecond each, between two checkpoints.
const WATCHED_ITEMS: usize = 1 << 12;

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

/// Gives an empty list room for `count` elements, and no more unless it has that already.
#[inline(always)]
pub fn renew<T>(vec: &mut Vec<T>, count: usize) -> Result<()> {
    if vec.capacity() < count {
        *vec = with_capacity(count)?;
    }
    Ok(())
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

/// Gives back a large unused tail. Unlike `shrink_to_fit`, it keeps the block if that fails.
#[inline(always)]
pub fn shrink<T: Pod>(vec: &mut Vec<T>) {
    #[inline(never)]
    fn cut<T>(vec: &mut Vec<T>) {
        let (len, capacity) = (vec.len().max(1), vec.capacity());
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
    if vec.capacity() > vec.len() + vec.len() / 4 + SLACK {
        cut(vec);
    }
}

/// Steps of a loop by which its [`prefetch`] of a random place comes first.
pub const AHEAD: usize = 32;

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
