//! Van der Hoeven's truncated transform, in terms of complete transforms and steps on halves.

use super::butterflies::{forward2, inverse2};
use crate::arith::modular::PrimeLanes;
use crate::error::Result;
use crate::sys::simd::Lanes;

/// One elementwise step on the halves (x, y) of a block with twiddle w.
#[derive(Clone, Copy)]
pub enum Step {
    /// (x + wy, x − wy)
    Split,
    /// (x + y, (x − y)/w)
    Join,
    /// (x, x)
    Copy,
    /// (2x − wy, x − wy)
    Across,
    /// (2x, x), which is that for y = 0
    Double,
    /// ((x + wy)/2, y)
    Down,
    /// (2x − wy, y)
    Up,
}

pub trait Passes: Sized {
    /// The shortest block. All lengths are multiples of it.
    const GRAIN: usize;

    fn step(&self, step: Step, low: &mut [f64], high: &mut [f64], index: usize) -> Result<()>;

    fn complete<const INVERSE: bool>(&self, data: &mut [f64], index: usize) -> Result<()>;

    /// From the coefficients of block `index`, which are zero from `len` on, to its first `values` values.
    fn forward(&self, data: &mut [f64], index: usize, len: usize, values: usize) -> Result<()> {
        let half = data.len() / 2;
        if values == data.len() && (len > half || half < 4 * Self::GRAIN) {
            return self.complete::<false>(data, index);
        }
        let (low, high) = data.split_at_mut(half);
        let (overlap, len) = (len.saturating_sub(half), len.min(half));
        self.step(Step::Split, &mut low[..overlap], high, index)?;
        if values > half {
            self.step(Step::Copy, &mut low[overlap..len], &mut high[overlap..], index)?;
            self.forward(high, 2 * index + 1, len, values - half)?;
        }
        self.forward(low, 2 * index, len, values.min(half))
    }

    /// From the first `values` values of a polynomial of that many coefficients to those, times the length of `data`.
    /// What follows them is scratch space.
    fn inverse(&self, data: &mut [f64], values: usize) -> Result<()> {
        if values > data.len() / 2 {
            return self.inverse_with(data, 0, values, Step::Double);
        }
        data[values..].fill(0.0);
        self.inverse_with(data, 0, values, Step::Across)
    }

    /// `data` holds `values` values, then the remaining coefficients times its length; or anything, if those are zero
    /// and the first step `across` is [`Step::Double`]. Leaves the first `values` coefficients times its length.
    fn inverse_with(&self, data: &mut [f64], index: usize, values: usize, across: Step) -> Result<()> {
        if values == 0 {
            return Ok(());
        }
        if values == data.len() {
            return self.complete::<true>(data, index);
        }
        let (low, high) = data.split_at_mut(data.len() / 2);
        if let Some(rest) = values.checked_sub(low.len()) {
            self.complete::<true>(low, 2 * index)?;
            self.step(across, &mut low[rest..], &mut high[rest..], index)?;
            self.inverse_with(high, 2 * index + 1, rest, Step::Across)?;
            self.step(Step::Join, &mut low[..rest], high, index)
        } else {
            self.step(Step::Down, &mut low[values..], &mut high[values..], index)?;
            self.inverse_with(low, 2 * index, values, Step::Across)?;
            self.step(Step::Up, &mut low[..values], high, index)
        }
    }
}

/// The steps of the inverse take at most 1.5p, and reduce what they write.
#[inline(always)]
pub fn apply<S: Lanes>(f: PrimeLanes<S>, step: Step, low: &mut [f64], high: &mut [f64], w: f64, half: f64) {
    let (w, half) = (f.splat(w), f.splat(half));
    for (x, y) in f.lanes.vectors_mut(low).iter_mut().zip(f.lanes.vectors_mut(high)) {
        match step {
            Step::Split => (*x, *y) = forward2(f, *x, *y, w),
            Step::Join => (*x, *y) = inverse2(f, *x, *y, w),
            Step::Copy => *y = *x,
            Step::Across => {
                *y = f.reduce(f.sub(*x, f.mul(*y, w)));
                *x = f.reduce(f.add(*x, *y));
            }
            Step::Double => (*x, *y) = (f.reduce(f.add(*x, *x)), *x),
            Step::Down => *x = f.mul(f.add(*x, f.mul(*y, w)), half),
            Step::Up => *x = f.reduce(f.sub(f.add(*x, *x), f.mul(*y, w))),
        }
    }
}
