//! The steps of length one between numbered monomials. With each monomial, those that divide it are numbered too.

use super::grid::Simplex;
use crate::error::Result;
use crate::sys::memory;

pub struct Steps {
    /// For each axis, the rank one step along it, or [`Self::OUTSIDE`]. A list may end where only that would follow.
    pub next: Vec<Vec<u32>>,
    /// For each point, the step back along its last axis that is not zero: the rank, and that axis.
    pub origins: Vec<[u32; 2]>,
}

impl Steps {
    pub const OUTSIDE: u32 = u32::MAX;

    pub fn of_simplex(simplex: &Simplex) -> Result<Self> {
        let (axes, degree) = (simplex.axes, simplex.degree);
        let inside = simplex.below(axes, degree);
        let mut next = memory::try_collect((0..axes).map(|_| memory::filled(inside, 0)))?;
        let (mut origins, mut sums) = (memory::filled(simplex.points(degree), [0; 2])?, vec![0; axes + 1]);
        for rank in 0..inside {
            let mut target = rank;
            for (axis, next) in next.iter_mut().enumerate().rev() {
                target += simplex.below(axis + 1, sums[axis] + 1) - simplex.below(axis + 1, sums[axis]);
                (next[rank], origins[target]) = (target as u32, [rank as u32, axis as u32]);
            }
            // The partial sums of the next point in the order of ranks.
            let axis = (0..axes).find(|&axis| axis + 1 == axes || sums[axis] < sums[axis + 1]).unwrap_or(0);
            sums[axis] += 1;
            sums[..axis].fill(0);
        }
        Ok(Self { next, origins })
    }

    #[inline]
    pub fn along(&self, axis: usize, rank: usize) -> Option<usize> {
        self.next[axis].get(rank).filter(|&&next| next != Self::OUTSIDE).map(|&next| next as usize)
    }

    /// Appends the `len` ranks from `start` on, moved one step along `axis`.
    #[inline]
    pub fn append_moved(&self, ranks: &mut Vec<u32>, start: usize, len: usize, axis: u32) -> Result<()> {
        let (end, next) = (ranks.len(), &self.next[axis as usize][..]);
        memory::grow(ranks, len)?;
        ranks.extend_from_within(start..start + len);
        ranks[end..].iter_mut().for_each(|rank| *rank = next[*rank as usize]);
        Ok(())
    }

    /// Lists the box between the origin and a point. Ranks equally far from the two ends add up to that point.
    #[inline]
    pub fn divisors(&self, mut rank: u32, divisors: &mut Vec<u32>) -> Result<()> {
        divisors.clear();
        memory::push(divisors, 0)?;
        let (mut face, mut last_axis) = (1, u32::MAX);
        while rank > 0 {
            let [origin, axis] = self.origins[rank as usize];
            face = if axis == last_axis { face } else { divisors.len() };
            self.append_moved(divisors, divisors.len() - face, face, axis)?;
            (rank, last_axis) = (origin, axis);
        }
        Ok(())
    }
}
