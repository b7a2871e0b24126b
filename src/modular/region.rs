//! The exponents that a dense result may have: a box, cut by a bound on the total degree.

use super::stack::Stack;
use crate::dense::grid::Simplex;
use crate::error::Result;
use crate::poly::layout::{BitField, Layout};
use crate::sys::context::Context;
use crate::sys::{memory, progress};

/// Up to this degree, the points are counted exactly.
const COUNTED_DEGREE: u64 = 1 << 12;

#[derive(Clone, Debug)]
pub struct Region {
    /// The greatest coordinate on each axis. Numbers have one axis, with nothing on it.
    pub caps: Vec<u64>,
    /// The greatest sum of the coordinates.
    pub degree: u64,
}

impl Region {
    pub fn new(caps: impl Iterator<Item = u64>, degree: u64) -> Self {
        let mut caps: Vec<u64> = caps.map(|cap| cap.min(degree)).collect();
        caps.resize(caps.len().max(1), 0);
        Self { degree: degree.min(caps.iter().fold(0, |sum, &cap| cap.saturating_add(sum))), caps }
    }

    /// The number of points that these axes have, or for a high degree a bound on it.
    pub fn size_of(&self, axes: std::ops::Range<usize>) -> f64 {
        let caps = || self.caps[axes.clone()].iter().copied().filter(|&cap| cap > 0);
        let in_box: f64 = caps().map(|cap| cap as f64 + 1.0).product();
        if self.degree > COUNTED_DEGREE || caps().all(|cap| cap == self.degree) || caps().sum::<u64>() <= self.degree {
            return in_box.min(Simplex::size(caps().count(), self.degree));
        }
        let ones = vec![1.0; self.degree as usize + 1];
        caps().fold(ones, |counts, cap| with_axis(&counts, cap as usize))[self.degree as usize]
    }

    pub fn size(&self) -> f64 {
        self.size_of(0..self.caps.len())
    }

    pub fn layout(&self) -> Layout {
        Layout::new(self.caps.iter().map(|&span| BitField { step: 1, span, ..BitField::default() }).collect())
    }

    /// All monomials, for each of so many members.
    pub fn support(&self, members: usize, ctx: Context) -> Result<Stack> {
        let (layout, points) = (self.layout(), Ranking::new(self)?.len);
        let mut keys = memory::filled(points * layout.words, 0)?;
        let mut slots = keys.rchunks_mut(layout.words);
        self.walk(&Vec::from_iter((0..self.caps.len()).rev()), |point| {
            slots.next().into_iter().for_each(|key| layout.pack(bytemuck::cast_slice(point), key));
        })?;
        let mut support = Stack::empty(layout, members)?;
        memory::concatenate(&mut support.keys, &memory::filled(members, &keys[..])?, ctx)?;
        support.starts.iter_mut().enumerate().for_each(|(member, start)| *start = member * points);
        Ok(support)
    }

    /// Visits all points in ascending order. `order` lists the axes, from the one that changes most often.
    pub fn walk(&self, order: &[usize], mut visit: impl FnMut(&[u64])) -> Result<()> {
        let (mut point, mut count) = (vec![0; self.caps.len()], 0);
        loop {
            visit(&point);
            count += 1;
            progress::poll(count)?;
            if self.advance(&mut point, order.iter().copied()).is_none() {
                return Ok(());
            }
        }
    }

    /// Moves to the next point in that order, and gives the axis that grew.
    #[inline]
    pub fn advance(&self, point: &mut [u64], mut order: impl Iterator<Item = usize>) -> Option<usize> {
        let mut total: u64 = point.iter().sum();
        order.find(|&axis| {
            let grows = point[axis] < self.caps[axis] && total < self.degree;
            total -= point[axis];
            point[axis] = if grows { point[axis] + 1 } else { 0 };
            grows
        })
    }
}

/// From the number of points up to each degree, to the same with one more axis.
fn with_axis(counts: &[f64], cap: usize) -> Vec<f64> {
    let windows = counts.iter().enumerate().scan(0.0, |window, (degree, count)| {
        *window += count - degree.checked_sub(cap + 1).map_or(0.0, |gone| counts[gone]);
        Some(*window)
    });
    windows.collect()
}

/// Numbers the points of a region in the order in which the first axis changes most often.
pub struct Ranking {
    degree: usize,
    /// For each axis and each r: the points of the axes before it up to the degree d, summed over all d below r.
    sums: Vec<Vec<usize>>,
    pub len: usize,
}

impl Ranking {
    pub fn new(region: &Region) -> Result<Self> {
        let degree = region.degree as usize;
        let (mut counts, mut sums) = (memory::filled(degree + 1, 1.0)?, Vec::new());
        for &cap in &region.caps {
            let partial = counts.iter().scan(0, |sum, &count| {
                *sum += count as usize;
                Some(*sum)
            });
            sums.push(std::iter::once(0).chain(partial).collect());
            counts = with_axis(&counts, cap as usize);
        }
        Ok(Self { degree, sums, len: counts[degree] as usize })
    }

    #[inline]
    pub fn rank(&self, point: &[u64]) -> usize {
        let (mut room, mut rank) = (self.degree + 1, 0);
        for (sums, &coordinate) in self.sums.iter().zip(point).rev() {
            rank += sums[room] - sums[room - coordinate as usize];
            room -= coordinate as usize;
        }
        rank
    }

    pub fn point(&self, mut rank: usize) -> Vec<u64> {
        let (mut room, mut point) = (self.degree + 1, vec![0; self.sums.len()]);
        for (sums, coordinate) in self.sums.iter().zip(&mut point).rev() {
            let left = sums[..=room].partition_point(|&sum| sums[room] - sum > rank);
            rank -= sums[room] - sums[left];
            *coordinate = (room - left) as u64;
            room = left;
        }
        point
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranks_follow_the_walk() {
        for (caps, degree) in [(vec![0], 0), (vec![5], 9), (vec![3, 0, 7, 2], 6), (vec![4, 4, 4], 4), (vec![2, 3], 99)]
        {
            let region = Region::new(caps.iter().copied(), degree);
            let (ranking, mut count) = (Ranking::new(&region).unwrap(), 0);
            let visit = |point: &[u64]| {
                assert_eq!((ranking.rank(point), &ranking.point(count)[..]), (count, point));
                count += 1;
            };
            region.walk(&Vec::from_iter(0..caps.len()), visit).unwrap();
            assert_eq!((count, count as f64), (ranking.len, region.size().round()));
        }
    }
}
