//! Buffers on the stack, or on cache lines.

use super::{filled, zeros};
use crate::error::Result;
use crate::sys::context::Context;
use crate::sys::progress;
use bytemuck::Pod;
use std::mem::MaybeUninit;
use std::ops::{Deref, DerefMut};

const CACHE_LINE: usize = 64;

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
    pub fn collect(&mut self, items: impl ExactSizeIterator<Item = T>) -> Result<&mut [T]> {
        if items.len() > N {
            self.heap = super::with_capacity(items.len())?;
            // A loop of its own is compiled for the caller's instruction set.
            return Ok(write_all(self.heap.spare_capacity_mut(), items));
        }
        Ok(write_all(&mut self.inline, items))
    }

    #[inline(always)]
    pub fn zeros(&mut self, len: usize) -> Result<&mut [T]> {
        if len > N {
            self.heap = filled(len, T::zeroed())?;
            return Ok(&mut self.heap);
        }
        // A small fixed size needs no call.
        let zeroed = if size_of::<[T; N]>() <= 512 { N } else { len };
        self.inline[..zeroed].fill(MaybeUninit::zeroed());
        // SAFETY: `len` elements were just zeroed, and all-zero bytes are a valid `T`.
        Ok(unsafe { std::slice::from_raw_parts_mut(self.inline.as_mut_ptr().cast(), len) })
    }
}

#[inline(always)]
fn write_all<T>(room: &mut [MaybeUninit<T>], items: impl Iterator<Item = T>) -> &mut [T] {
    let mut len = 0;
    for (slot, item) in room.iter_mut().zip(items) {
        slot.write(item);
        len += 1;
    }
    // SAFETY: the first `len` elements were just written.
    unsafe { std::slice::from_raw_parts_mut(room.as_mut_ptr().cast(), len) }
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

    /// `count` copies of `values`, each followed by zeros up to `period`.
    #[inline(always)]
    pub fn repeat(&mut self, values: &[f64], period: usize, count: usize, ctx: Context) -> Result<&mut [f64]> {
        let len = period * count;
        let Some(room) = self.inline.get_mut(..len) else {
            self.heap = Aligned::zeros(len, ctx)?;
            self.heap.chunks_exact_mut(period).for_each(|copy| copy[..values.len()].copy_from_slice(values));
            return Ok(&mut self.heap);
        };
        for room in room.chunks_exact_mut(period) {
            let (copy, zeros) = room.split_at_mut(values.len());
            copy.iter_mut().zip(values).for_each(|(slot, &value)| _ = slot.write(value));
            zeros.fill(MaybeUninit::new(0.0));
        }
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
