//! Lists that threads build in pieces.

use super::{concatenate, grow};
use crate::error::Result;
use crate::sys::context::Context;

/// A growing list that threads can build in pieces.
pub trait Column: Default + Send + Sync {
    /// Comes before an empty list gets about `len` elements.
    fn renew(&mut self, _len: usize) -> Result<()> {
        Ok(())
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
        concatenate(self, &slices, ctx)?;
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
