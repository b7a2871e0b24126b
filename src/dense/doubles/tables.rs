//! Sums of the points of a simplex, by their ranks.

use crate::dense::grid::Simplex;
use crate::dense::steps::Steps;
use crate::error::Result;
use crate::sys::{memory, progress};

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
