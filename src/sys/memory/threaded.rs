//! Buffers that all threads fill.

use super::{exhausted, grow, with_capacity};
use crate::error::Result;
use crate::sys::context::Context;
use crate::sys::pages::HUGE_PAGE_BYTES;
use crate::sys::{progress, system};
use bytemuck::Pod;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// The most bytes that one task fills.
const BYTES_PER_TASK: usize = 8 << 20;
/// Nanoseconds to write one byte of fresh memory.
const WRITE_COST: f64 = 0.1;

/// Elements for one task that writes fresh memory. Tasks are long, so that threads seldom fault on the
/// same huge page.
fn stretch<T>(count: usize, ctx: Context) -> usize {
    count.div_ceil(ctx.threads() * (count * size_of::<T>()).div_ceil(ctx.threads() * BYTES_PER_TASK).max(1)).max(1)
}

/// `count` zeros. All threads write them, because first touches are most of the cost.
pub fn zeros<T: Pod + Send>(count: usize, ctx: Context) -> Result<Vec<T>> {
    let bytes = count.saturating_mul(size_of::<T>());
    let ctx = ctx.for_work(WRITE_COST * bytes as f64);
    if ctx.threads() == 1 && bytes >= HUGE_PAGE_BYTES && !system::is_confined() {
        // The allocator knows which pages are fresh from the system, and need no clearing.
        progress::checkpoint()?;
        return crate::sys::reserve::without(|| bytemuck::try_zeroed_vec(count))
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

/// Like [`super::resize`] with default values, which all threads write.
pub fn resize_shared<T: Default + Send>(vec: &mut Vec<T>, count: usize, ctx: Context) -> Result<()> {
    vec.truncate(count);
    let more = count - vec.len();
    grow(vec, more)?;
    let ctx = ctx.for_work(WRITE_COST * (more * size_of::<T>()) as f64);
    ctx.each(vec.spare_capacity_mut()[..more].chunks_mut(stretch::<T>(more, ctx)), |slots| {
        slots.iter_mut().for_each(|slot| _ = slot.write(T::default()));
        Ok(())
    })?;
    // SAFETY: the tasks above all succeeded, and together they wrote the elements up to `count`.
    unsafe { vec.set_len(count) };
    Ok(())
}

/// `convert` of each value, vectorised and on all threads. One takes about `nanoseconds`.
#[inline(always)]
pub fn map<T: Copy + Sync, R: Copy + Send>(
    values: &[T],
    nanoseconds: f64,
    ctx: Context,
    convert: impl Fn(T) -> R + Sync + Copy,
) -> Result<Vec<R>> {
    let mut vec = with_capacity(values.len())?;
    extend_mapped(&mut vec, values, nanoseconds, ctx, convert, |_| {}).map(|()| vec)
}

/// Appends what [`map`] gives. `finish` then changes the results while they are in the cache, in a loop of its own
/// that a `convert` with lookups cannot keep from being vectorised.
#[inline(always)]
pub fn extend_mapped<T: Copy + Sync, R: Copy + Send>(
    vec: &mut Vec<R>,
    values: &[T],
    nanoseconds: f64,
    ctx: Context,
    convert: impl Fn(T) -> R + Sync + Copy,
    finish: impl Fn(&mut [R]) + Sync,
) -> Result<()> {
    const TILE: usize = 1 << 10;
    grow(vec, values.len())?;
    let ctx = ctx.for_work(nanoseconds * values.len() as f64);
    let stretch = stretch::<R>(values.len(), ctx);
    ctx.each(
        vec.spare_capacity_mut()[..values.len()].chunks_mut(stretch).zip(values.chunks(stretch)),
        |(slots, values)| {
            ctx.isa.vectorize(
                #[inline(always)]
                || {
                    // A local copy cannot alias the output, so its captures stay in registers.
                    let local = convert;
                    for (slots, values) in slots.chunks_mut(TILE).zip(values.chunks(TILE)) {
                        for (slot, &value) in slots.iter_mut().zip(values) {
                            slot.write(local(value));
                        }
                        // SAFETY: there are as many slots as values, so all were just written.
                        finish(unsafe { std::slice::from_raw_parts_mut(slots.as_mut_ptr().cast(), slots.len()) });
                    }
                },
            );
            Ok(())
        },
    )?;
    // SAFETY: the tasks above all succeeded, and together they wrote a result for each value.
    unsafe { vec.set_len(vec.len() + values.len()) };
    Ok(())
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
pub fn scatter<P: Copy + Sync, V: Copy + Sync>(
    places: &[P],
    values: &[V],
    ctx: Context,
    put: impl Fn(P, V) + Sync + Copy,
) -> Result<()> {
    let stretches = places.chunks(progress::STRETCH).zip(values.chunks(progress::STRETCH));
    ctx.measured(0.0).for_work(places.len() as f64).each(stretches, |(places, values)| {
        // A local copy cannot alias the output, so its captures stay in registers.
        let local = put;
        places.iter().zip(values).for_each(|(&place, &value)| local(place, value));
        Ok(())
    })
}

/// Appends the `pieces`, on all threads.
pub fn concatenate<T: Copy + Send + Sync>(out: &mut Vec<T>, pieces: &[&[T]], ctx: Context) -> Result<()> {
    let total: usize = pieces.iter().map(|piece| piece.len()).sum();
    grow(out, total)?;
    let ctx = ctx.for_work((total * size_of::<T>()) as f64 * WRITE_COST);
    let stretch = stretch::<T>(total, ctx);
    ctx.each(out.spare_capacity_mut()[..total].chunks_mut(stretch).enumerate(), |(index, mut target)| {
        let mut skip = index * stretch;
        for piece in pieces {
            let source = &piece[skip.min(piece.len())..];
            skip -= piece.len() - source.len();
            let (head, rest) = target.split_at_mut(source.len().min(target.len()));
            head.iter_mut().zip(source).for_each(|(slot, &value)| _ = slot.write(value));
            target = rest;
        }
        Ok(())
    })?;
    // SAFETY: the tasks above all succeeded, and each filled its stretch of the `total` elements.
    unsafe { out.set_len(out.len() + total) };
    Ok(())
}
