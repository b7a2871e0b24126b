//! Lists that threads build in pieces.

use super::{Meter, grow, push};
use crate::error::Result;
use crate::sys::context::Context;

/// A growing list that threads can build in pieces.
pub trait Column: Default + Send + Sync {
    /// Where a piece goes.
    type Place;

    /// Comes before an empty list gets about `len` elements.
    fn renew(&mut self, _len: usize) -> Result<()> {
        Ok(())
    }

    fn bytes(&self) -> usize;

    /// What must count against a limit while the list grows: its next block is half as large again.
    fn footprint(&self) -> usize {
        self.bytes() + self.bytes() / 2
    }

    /// Makes room for the `pieces`. If there is that much memory, the room is `factor` times the size with them.
    fn make_room(&mut self, pieces: &[&Self], factor: f64) -> Result<()>;

    fn has_room(&self, piece: &Self) -> bool;

    /// Lengthens the list by a piece, whose contents [`Self::fill`] is yet to move.
    ///
    /// # Safety
    /// The list has room. Until the place is filled, it must not be read, moved or dropped.
    unsafe fn claim(&mut self, piece: &mut Self) -> Self::Place;

    /// Leaves the piece empty.
    ///
    /// # Safety
    /// The place was claimed for this piece.
    unsafe fn fill(place: Self::Place, piece: &mut Self);
}

/// Longer copies make glibc take `rep movsb`, which is slower between cores (Pearce 12).
const COPY_BYTES: usize = 1 << 10;

impl<T: Send + Sync> Column for Vec<T> {
    type Place = *mut T;

    fn bytes(&self) -> usize {
        self.len() * size_of::<T>()
    }

    fn make_room(&mut self, pieces: &[&Self], factor: f64) -> Result<()> {
        let more: usize = pieces.iter().map(|piece| piece.len()).sum();
        // The factor is only a guess, so it may fail. Room that was foreseen is not added to.
        let guess = ((self.len() + more) as f64 * factor) as usize - self.len();
        let is_enough =
            !pieces.is_empty() && self.capacity() - self.len() >= more && self.capacity() - self.len() > guess / 2;
        if is_enough { Ok(()) } else { grow(self, guess.max(more)).or_else(|_| grow(self, more)) }
    }

    fn has_room(&self, piece: &Self) -> bool {
        self.capacity() - self.len() >= piece.len()
    }

    unsafe fn claim(&mut self, piece: &mut Self) -> *mut T {
        // SAFETY: the caller's promises.
        unsafe {
            let place = self.as_mut_ptr().add(self.len());
            self.set_len(self.len() + piece.len());
            place
        }
    }

    unsafe fn fill(place: *mut T, piece: &mut Self) {
        let step = COPY_BYTES.div_ceil(size_of::<T>());
        // SAFETY: the place has room for the piece, which then forgets the elements that were moved.
        unsafe {
            for (index, part) in piece.chunks(step).enumerate() {
                place.add(index * step).copy_from_nonoverlapping(part.as_ptr(), part.len());
            }
            piece.set_len(0);
        }
    }
}

impl<A: Column, B: Column> Column for (A, B) {
    type Place = (A::Place, B::Place);

    fn bytes(&self) -> usize {
        self.0.bytes() + self.1.bytes()
    }

    fn make_room(&mut self, pieces: &[&Self], factor: f64) -> Result<()> {
        let (firsts, seconds): (Vec<&A>, Vec<&B>) = pieces.iter().map(|(a, b)| (a, b)).unzip();
        self.0.make_room(&firsts, factor).and_then(|()| self.1.make_room(&seconds, factor))
    }

    fn has_room(&self, piece: &Self) -> bool {
        self.0.has_room(&piece.0) && self.1.has_room(&piece.1)
    }

    unsafe fn claim(&mut self, piece: &mut Self) -> Self::Place {
        // SAFETY: the caller's promises hold for both.
        unsafe { (self.0.claim(&mut piece.0), self.1.claim(&mut piece.1)) }
    }

    unsafe fn fill(place: Self::Place, piece: &mut Self) {
        // SAFETY: as above.
        unsafe {
            A::fill(place.0, &mut piece.0);
            B::fill(place.1, &mut piece.1);
        }
    }
}

/// GMP or MPFR numbers, with the memory that they hold.
pub struct Numbers<T> {
    pub values: Vec<T>,
    bytes: usize,
    meter: Meter,
}

impl<T> Numbers<T> {
    /// `make` gives a number of about `bytes`.
    pub fn push_with(&mut self, bytes: f64, ctx: Context, make: impl FnOnce() -> T) -> Result<()> {
        self.bytes += bytes as usize;
        self.meter.admit(bytes)?;
        ctx.check_memory(self.bytes as f64)?;
        push(&mut self.values, make())
    }

    pub fn push(&mut self, value: T, bytes: f64, ctx: Context) -> Result<()> {
        self.push_with(bytes, ctx, || value)
    }
}

impl<T> Default for Numbers<T> {
    fn default() -> Self {
        Self { values: Vec::new(), bytes: 0, meter: Meter::default() }
    }
}

impl<T: Send + Sync> Column for Numbers<T> {
    type Place = *mut T;

    fn bytes(&self) -> usize {
        self.bytes
    }

    fn make_room(&mut self, pieces: &[&Self], factor: f64) -> Result<()> {
        self.values.make_room(&pieces.iter().map(|piece| &piece.values).collect::<Vec<_>>(), factor)
    }

    fn has_room(&self, piece: &Self) -> bool {
        self.values.has_room(&piece.values)
    }

    unsafe fn claim(&mut self, piece: &mut Self) -> *mut T {
        self.bytes += std::mem::take(&mut piece.bytes);
        // SAFETY: the caller's promises.
        unsafe { self.values.claim(&mut piece.values) }
    }

    unsafe fn fill(place: *mut T, piece: &mut Self) {
        // SAFETY: as above.
        unsafe { <Vec<T> as Column>::fill(place, &mut piece.values) }
    }
}
