//! The numbering of the integer points of a simplex.

use crate::error::Result;
use crate::sys::memory;

/// The points of N^axes of degree at most `degree`, ranked by degree and then by the rank of the
/// point without its last coordinate. Every smaller simplex is a prefix.
pub struct Simplex {
    pub axes: usize,
    pub degree: usize,
    /// See [`Self::below`].
    counts: Vec<usize>,
}

impl Simplex {
    /// The number of points of degree at most `degree`.
    pub fn size(axes: usize, degree: u64) -> f64 {
        let (small, large) = ((axes as u64).min(degree), (axes as u64).max(degree) as f64);
        (1..=small.min(64)).fold(1.0, |count, k| count * (large + k as f64) / k as f64)
    }

    /// Nanoseconds for the passes of one triangle over a simplex of vectors.
    pub fn pass_cost(axes: usize, degree: u64) -> f64 {
        let mean_line = degree as f64 / (axes + 1) as f64;
        Self::size(axes, degree) * axes as f64 * (0.8 + 0.14 * mean_line)
    }

    /// The simplex must have fewer than 2^32 points.
    pub fn new(axes: usize, degree: usize) -> Result<Self> {
        let width = degree + 2;
        let mut counts = memory::filled((axes + 1) * width, 0)?;
        counts[1..width].fill(1);
        for i in (width..counts.len()).filter(|i| i % width != 0) {
            counts[i] = counts[i - 1] + counts[i - width];
        }
        Ok(Self { axes, degree, counts })
    }

    /// The sum of the first `axes` coordinates of each point in `dimension` dimensions.
    pub fn partial_sums(&self, axes: usize, dimension: usize) -> Result<Vec<u16>> {
        let mut sums = memory::with_capacity(self.below(dimension, self.degree + 1))?;
        if axes == dimension {
            (0..=self.degree).for_each(|total| sums.resize(self.below(axes, total + 1), total as u16));
        } else {
            let fewer = self.partial_sums(axes, dimension - 1)?;
            self.counts(dimension - 1)[1..].iter().for_each(|&len| sums.extend_from_slice(&fewer[..len]));
        }
        Ok(sums)
    }

    /// The rank of each point in `dimension` dimensions after its last coordinate is moved to the front.
    ///
    /// With x' for x without its last two coordinates, (x', y, z) turns into (z, x', y), whose rank
    /// within its degree is that of (x', z) turned in one dimension less.
    pub fn rotation(&self, dimension: usize) -> Result<Vec<u32>> {
        if dimension < 2 {
            return memory::collect(0..self.below(dimension, self.degree + 1) as u32);
        }
        let fewer = self.rotation(dimension - 1)?;
        let mut rotation = memory::with_capacity(self.below(dimension, self.degree + 1))?;
        for total in 0..=self.degree {
            let layer = u32::try_from(self.below(dimension, total)).expect("the caller bounds the size");
            for without_z in 0..=total {
                for inner in 0..=if dimension == 2 { 0 } else { without_z } {
                    let start = self.below(dimension - 1, inner + total - without_z);
                    let run = start + self.below(dimension - 2, inner)..start + self.below(dimension - 2, inner + 1);
                    rotation.extend(fewer[run].iter().map(|rank| layer + rank));
                }
            }
        }
        Ok(rotation)
    }

    /// The number of points in `dimension` dimensions of degree less than `degree`. A point's rank
    /// is the sum of `below(t, s_t)` over its partial sums s_t.
    #[inline]
    pub fn below(&self, dimension: usize, degree: usize) -> usize {
        self.counts[dimension * (self.degree + 2) + degree]
    }

    /// [`Self::below`] for all degrees.
    #[inline]
    pub fn counts(&self, dimension: usize) -> &[usize] {
        &self.counts[dimension * (self.degree + 2)..][..self.degree + 2]
    }

    /// Fixing all coordinates after the first `dimension` leaves a section, a smaller simplex whose
    /// points of each degree are consecutive. For each section with more than one point of degree at
    /// most `degree`, this gives the ranks at which its degrees start.
    pub fn sections(&self, dimension: usize, degree: usize) -> impl Iterator<Item = Vec<usize>> + Send {
        // The partial sums of the fixed coordinates, as an odometer.
        let mut next = (degree > 0).then(|| vec![0; self.axes - dimension + 1]);
        std::iter::from_fn(move || {
            let sums = next.as_mut()?;
            let mut starts = vec![0; degree - sums[sums.len() - 1] + 1];
            for (dimension, &sum) in (dimension..).zip(&*sums) {
                starts.iter_mut().zip(&self.counts(dimension)[sum..]).for_each(|(start, count)| *start += count);
            }
            match (1..sums.len()).rfind(|&axis| sums[axis] + 1 < degree) {
                Some(axis) => {
                    let sum = sums[axis] + 1;
                    sums[axis..].fill(sum);
                }
                None => next = None,
            }
            Some(starts)
        })
    }

    pub fn points(&self, degree: usize) -> usize {
        self.below(self.axes, degree + 1)
    }
}
