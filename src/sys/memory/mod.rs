//! Fallible allocation. Every buffer whose size depends on the input grows through here, so that
//! exhausted memory is an error and not an abort.

mod column;
mod scratch;
mod threaded;

use super::{progress, reserve, system};
use crate::error::{Error, Result, error};
use bytemuck::Pod;
pub use column::{Column, Numbers};
pub use scratch::{Aligned, Padded, Short};
pub use threaded::{Targets, concatenate, extend_mapped, map, resize_shared, scatter, zeros};

/// From this size on, a block can use up what a `ulimit` leaves for small ones.
const LARGE_BYTES: usize = 128 << 10;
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
    let confined = bytes >= LARGE_BYTES && system::is_confined();
    let is_short = bytes < LARGE_BYTES / 4;
    if is_short { reserve::check() } else { progress::checkpoint() }?;
    let (ample, lean) = (more.max(len / 2).max(len.min(4096) + 256 / size.max(8)), more.max(len / 16));
    let mut grows = |more: usize| {
        let outcome =
            if is_short { vec.try_reserve_exact(more) } else { reserve::without(|| vec.try_reserve_exact(more)) };
        outcome.is_ok() && (!confined || system::can_map(0))
    };
    // Where address space is short, a list leaves it to the others.
    let is_roomy = !confined || system::can_map(4 * bytes as u64);
    if (is_roomy && grows(ample)) || grows(lean) { Ok(()) } else { Err(exhausted(len.saturating_add(lean), size)) }
}

#[inline]
pub fn with_capacity<T>(count: usize) -> Result<Vec<T>> {
    if count <= 4096 / size_of::<T>().max(1) {
        return reserve::check().map(|()| Vec::with_capacity(count));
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
            return reserve::check();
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
            let block = reserve::without(|| std::alloc::realloc(vec.as_mut_ptr().cast(), layout, len * size_of::<T>()));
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
