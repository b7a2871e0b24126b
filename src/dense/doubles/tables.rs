//! Sums and differences of the points of a simplex, by their ranks.

use crate::dense::grid::Simplex;
use crate::error::Result;
use crate::sys::{memory, progress};

/// The steps of length one between points.
pub struct Steps {
    /// For each axis, the rank one step along it, from each of the points `inside`.
    next: Vec<u32>,
    inside: usize,
    /// For each point, the step back along its last axis that is not zero: the rank, and that axis.
    origins: Vec<[u32; 2]>,
}

impl Steps {
    pub fn new(simplex: &Simplex) -> Result<Self> {
        let (axes, degree) = (simplex.axes, simplex.degree);
        let inside = simplex.below(axes, degree);
        let (mut next, mut origins) =
            (memory::filled(axes * inside, 0)?, memory::filled(simplex.points(degree), [0; 2])?);
        let mut sums = vec![0; axes + 1];
        for rank in 0..inside {
            let mut target = rank;
            for axis in (0..axes).rev() {
                target += simplex.below(axis + 1, sums[axis] + 1) - simplex.below(axis + 1, sums[axis]);
                (next[axis * inside + rank], origins[target]) = (target as u32, [rank as u32, axis as u32]);
            }
            // The partial sums of the next point in the order of ranks.
            let axis = (0..axes).find(|&axis| axis + 1 == axes || sums[axis] < sums[axis + 1]).unwrap_or(0);
            sums[axis] += 1;
            sums[..axis].fill(0);
        }
        Ok(Self { next, inside, origins })
    }

    /// Appends the `len` ranks from `start` on, moved one step along `axis`.
    #[inline]
    fn append_moved(&self, ranks: &mut Vec<u32>, start: usize, len: usize, axis: u32) -> Result<()> {
        let (end, next) = (ranks.len(), &self.next[axis as usize * self.inside..][..self.inside]);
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

/// For each point, the ranks of its sums with all the points that keep them within the simplex.
pub struct Sums {
    ranks: Vec<u32>,
    starts: Vec<usize>,
}

impl Sums {
    pub fn new(simplex: &Simplex, steps: &Steps) -> Result<Self> {
        let (axes, degree, points) = (simplex.axes, simplex.degree, simplex.points(simplex.degree));
        let (mut ranks, mut starts) = (memory::collect(0..points as u32)?, vec![0, points]);
        memory::grow(&mut ranks, Simplex::size(2 * axes, degree as u64) as usize + 1 - points)?;
        for total in 1..=degree {
            for &[origin, axis] in &steps.origins[simplex.below(axes, total)..simplex.points(total)] {
                progress::checkpoint()?;
                steps.append_moved(&mut ranks, starts[origin as usize], simplex.points(degree - total), axis)?;
                memory::push(&mut starts, ranks.len())?;
            }
        }
        Ok(Self { ranks, starts })
    }

    #[inline]
    pub fn row(&self, rank: usize) -> &[u32] {
        &self.ranks[self.starts[rank]..self.starts[rank + 1]]
    }
}
