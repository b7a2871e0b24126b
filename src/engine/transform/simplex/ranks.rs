//! Where each monomial of the product lies among its slices.

use super::{Rule, Slicing};
use crate::dense::grid::Simplex;
use crate::error::Result;
use crate::shape::region::Numbering;
use crate::sys::memory;
use std::ops::Range;

pub struct Ranks<'a> {
    slicing: &'a Slicing,
    simplex: &'a Simplex,
    /// The last slice of the product that reaches each degree.
    last_slice: Vec<u64>,
    /// For each degree, all slices from this one on reach it.
    reached_from: Vec<usize>,
    /// The degree and the first slot of each slice of the product.
    slices: Vec<(i64, u64)>,
}

impl<'a> Ranks<'a> {
    pub fn new(slicing: &'a Slicing, simplex: &'a Simplex) -> Result<Self> {
        let degrees = &slicing.stacks[2].degrees;
        // Both are monotonic, so each search goes on from the last.
        let (mut last, mut from) = (degrees.len() - 1, degrees.len());
        let last_slice = memory::collect((0..slicing.degree + 1).map(|sum| {
            last = degrees[..=last].iter().rposition(|&degree| degree >= sum as i64).unwrap_or(0);
            last as u64
        }))?;
        let mut reached_from = memory::filled(slicing.degree + 1, 0)?;
        for (sum, first) in reached_from.iter_mut().enumerate().rev() {
            from = degrees[..from].iter().rposition(|&degree| degree < sum as i64).map_or(0, |short| short + 1);
            *first = from;
        }
        let slices = degrees
            .iter()
            .enumerate()
            .map(|(slice, &degree)| (degree, slicing.stacks[2].slot(slice, 0, slicing.lanes)));
        Ok(Self { slicing, simplex, last_slice, reached_from, slices: memory::collect(slices)? })
    }
}

#[derive(Clone, Copy, Default)]
pub struct Point {
    sum: usize,
    rank: usize,
    slice: u64,
}

impl Numbering for Ranks<'_> {
    type State = Point;
    type Slot = u64;

    #[inline]
    fn limit(&self, point: Point, variable: usize) -> u64 {
        let Slicing { rule: Rule { dropped, offsets, .. }, degree, .. } = self.slicing;
        if variable == *dropped {
            self.last_slice[point.sum] + offsets[0] + offsets[1]
        } else {
            (degree - point.sum) as u64
        }
    }

    #[inline]
    fn step(&self, point: Point, variable: usize, coordinate: u64) -> Point {
        let slice = point.slice + self.slicing.rule.weights[variable] * coordinate;
        if variable == self.slicing.rule.dropped {
            return Point { slice, ..point };
        }
        let sum = point.sum + coordinate as usize;
        Point { sum, rank: point.rank + self.simplex.below(self.slicing.axis(variable), sum), slice }
    }

    #[inline]
    fn slot(&self, point: Point) -> Option<u64> {
        let Slicing { rule: Rule { offsets, .. }, lanes, .. } = self.slicing;
        let (degree, first) = *self.slices.get(point.slice.wrapping_sub(offsets[0] + offsets[1]) as usize)?;
        (degree >= point.sum as i64).then_some(first + (point.rank * lanes) as u64)
    }

    #[inline]
    fn line(&self, point: Point, variable: usize) -> impl Fn(u64) -> Option<u64> {
        let Slicing { rule: Rule { offsets, weights, dropped, .. }, lanes, .. } = self.slicing;
        let (slices, first, weight) =
            (&self.slices[..], point.slice.wrapping_sub(offsets[0] + offsets[1]), weights[variable]);
        let (sum, offset, is_axis) = (point.sum as i64, (point.rank * lanes) as u64, variable != *dropped);
        move |coordinate| {
            if is_axis {
                return self.slot(self.step(point, variable, coordinate));
            }
            let (degree, slot) = *slices.get(first.wrapping_add(weight * coordinate) as usize)?;
            (degree >= sum).then_some(slot + offset)
        }
    }

    #[inline]
    fn run(&self, point: Point, variable: usize, coordinates: Range<u64>) -> Option<impl Iterator<Item = u64>> {
        let Slicing { rule: Rule { offsets, weights, dropped, .. }, lanes, .. } = self.slicing;
        (variable == *dropped && weights[variable] == 1).then_some(())?;
        let first = (point.slice + coordinates.start).checked_sub(offsets[0] + offsets[1])? as usize;
        let slices = self.slices.get(first..first + (coordinates.end - coordinates.start) as usize)?;
        let offset = (point.rank * lanes) as u64;
        (first >= self.reached_from[point.sum]).then(|| slices.iter().rev().map(move |slice| slice.1 + offset))
    }
}
