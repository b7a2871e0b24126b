//! Where the lines of a simplex lie in a buffer of vectors that threads share.

use super::simplex::Simplex;
use crate::error::Result;
use crate::sys::memory;
use crate::sys::simd::Lanes;
use std::marker::PhantomData;
use std::ops::Range;

/// Vectors that the tasks of a pass share. They are only reached through [`Section::lines`].
#[derive(Clone, Copy)]
pub struct Shared<'a> {
    start: *mut f64,
    len: usize,
    data: PhantomData<&'a mut [f64]>,
}

// SAFETY: the callers of `Section::lines` keep their lines apart.
unsafe impl Sync for Shared<'_> {}

impl<'a> Shared<'a> {
    pub fn new(data: &'a mut [f64]) -> Self {
        Self { start: data.as_mut_ptr(), len: data.len(), data: PhantomData }
    }
}

/// The simplex of the first few axes, rotated so that another of them is the last.
pub struct Turn {
    /// For each point, the doubles between the first point of its degree and its true place.
    offsets: Vec<u32>,
    lanes: usize,
    /// For each line along the last axis, the sum of its coordinates on the axes that later turns bring last.
    pub later: Vec<u16>,
}

impl Turn {
    /// One for each of the first `axes` axes but the last.
    pub fn all(simplex: &Simplex, axes: usize, lanes: usize) -> Result<Vec<Self>> {
        let (rotation, starts) = (simplex.rotation(axes)?, simplex.counts(axes));
        let mut turns = Vec::<Self>::new();
        for turn in 1..axes {
            let mut offsets = memory::with_capacity(rotation.len())?;
            for ends in starts.windows(2) {
                let within = rotation[ends[0]..ends[1]].iter().map(|&rank| rank as usize - ends[0]);
                match turns.last() {
                    None => offsets.extend(within.map(|place| (place * lanes) as u32)),
                    Some(before) => offsets.extend(within.map(|place| before.offsets[ends[0] + place])),
                }
            }
            turns.push(Self { offsets, lanes, later: simplex.partial_sums(axes - 1 - turn, axes - 1)? });
        }
        Ok(turns)
    }
}

/// The points of one degree in a section: where they start, and where their offsets in a [`Turn`] do.
#[derive(Clone, Copy)]
pub struct Layer(*mut f64, *const u32);

// SAFETY: only the `Section` that has just written a layer reads it.
unsafe impl Send for Layer {}

/// A smaller simplex in a buffer, with its axes `TURNED` or not.
#[derive(Clone, Copy)]
pub struct Section<'a, S, const TURNED: bool> {
    layers: &'a [Layer],
    /// The points of each degree, which are also the lines that reach it.
    widths: &'a [usize],
    lanes: PhantomData<S>,
}

impl<'a, S: Lanes, const TURNED: bool> Section<'a, S, TURNED> {
    /// The degrees of a section of `dimension` axes start at the ranks `firsts`. A `turn` is one of that many axes.
    #[inline(always)]
    pub fn new(
        simplex: &'a Simplex,
        dimension: usize,
        data: Shared<'a>,
        firsts: &[usize],
        turn: Option<&'a Turn>,
        layers: &'a mut Vec<Layer>,
    ) -> Self {
        let (starts, widths) = (simplex.counts(dimension), &simplex.counts(dimension - 1)[1..=firsts.len()]);
        assert!(
            TURNED == turn.is_some_and(|turn| turn.lanes == S::N && turn.offsets.len() == starts[starts.len() - 1])
        );
        let offsets = turn.map_or(std::ptr::null(), |turn| turn.offsets.as_ptr());
        layers.clear();
        layers.extend(firsts.iter().zip(widths).zip(starts).map(|((first, width), &start)| {
            assert!((first + width) * S::N <= data.len);
            Layer(data.start.wrapping_add(first * S::N), offsets.wrapping_add(start))
        }));
        Self { layers, widths, lanes: PhantomData }
    }

    /// The lines along the last axis whose other coordinates sum to `fixed`. They are equally long.
    #[inline(always)]
    pub fn run(self, fixed: usize) -> Range<usize> {
        fixed.checked_sub(1).map_or(0, |below| self.widths[below])..self.widths[fixed]
    }

    /// `U` lines of that run, from `first` on.
    ///
    /// # Safety
    /// No other thread may touch their points while the result is in use.
    #[inline(always)]
    pub unsafe fn lines<const U: usize>(self, fixed: usize, first: usize) -> Lines<'a, S, TURNED, U> {
        assert!(first + U <= self.widths[fixed]);
        Lines { layers: &self.layers[fixed..], first, lanes: PhantomData }
    }
}

/// `U` lines. Each has one place in each of the layers.
#[derive(Clone, Copy)]
pub struct Lines<'a, S, const TURNED: bool, const U: usize> {
    layers: &'a [Layer],
    first: usize,
    lanes: PhantomData<S>,
}

impl<S: Lanes, const TURNED: bool, const U: usize> Lines<'_, S, TURNED, U> {
    #[inline(always)]
    pub fn len(self) -> usize {
        self.layers.len()
    }

    /// They are in the buffer: layers only widen, `Section::lines` checked the first, and a turn permutes each.
    #[inline(always)]
    fn places(self, place: usize) -> [*mut S::f64s; U] {
        let Layer(start, offsets) = self.layers[place];
        std::array::from_fn(|u| {
            let offset = match TURNED {
                // SAFETY: a turn has an offset for each point of the layer.
                true => unsafe { *offsets.add(self.first + u) as usize },
                false => (self.first + u) * S::N,
            };
            start.wrapping_add(offset).cast()
        })
    }

    #[inline(always)]
    pub fn load(self, place: usize) -> [S::f64s; U] {
        // SAFETY: see `places`, and no other thread has these lines: see `Section::lines`.
        self.places(place).map(|vector| unsafe { vector.read_unaligned() })
    }

    #[inline(always)]
    pub fn store(self, place: usize, values: [S::f64s; U]) {
        for (vector, value) in self.places(place).into_iter().zip(values) {
            // SAFETY: see `places`, and no other thread has these lines: see `Section::lines`.
            unsafe { vector.write_unaligned(value) };
        }
    }
}
