//! The numbering of the integer points of a simplex.

use crate::error::Result;
use crate::kernel::memory;

/// The inner axes are as many as have at most this many points, but three at least: their simplex and
/// a copy then stay in the L2 cache (dense series, n = 6, d = 27).
const INNER_POINTS: f64 = 5000.0;

/// The points of N^axes of degree at most `degree`, ranked by degree and then by the rank of the
/// point without its last coordinate. Every smaller simplex is a prefix.
pub struct Simplex {
    pub axes: usize,
    pub degree: usize,
    /// The first few axes, which are transformed together in the cache.
    pub inner_axes: usize,
    /// See [`Self::below`].
    counts: Vec<usize>,
    /// For the inner axes alone, the rank of each point after its last coordinate is moved to the
    /// front. A permutation of the points of each degree.
    pub(super) rotation: Vec<u32>,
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
        Self::size(axes, degree) * axes as f64 * (1.1 + 0.27 * mean_line)
    }

    /// The simplex must have fewer than 2^32 points.
    pub fn new(axes: usize, degree: usize) -> Result<Self> {
        let width = degree + 2;
        let mut counts = memory::filled((axes + 1) * width, 0)?;
        counts[1..width].fill(1);
        for i in (width..counts.len()).filter(|i| i % width != 0) {
            counts[i] = counts[i - 1] + counts[i - width];
        }
        let inner_axes = (4..=axes)
            .take_while(|&inner| Self::size(inner, degree as u64) <= INNER_POINTS)
            .last()
            .unwrap_or(axes.min(3));
        let mut simplex = Self { axes, degree, inner_axes, counts, rotation: (0..=degree as u32).collect() };
        for dimension in 2..=inner_axes {
            simplex.rotation = simplex.rotation_in(dimension)?;
        }
        Ok(simplex)
    }

    /// With x' for x without its last two coordinates, (x', y, z) turns into (z, x', y), whose rank
    /// within its degree is that of (x', z) turned in one dimension less.
    fn rotation_in(&self, dimension: usize) -> Result<Vec<u32>> {
        let mut rotation = memory::with_capacity(self.below(dimension, self.degree + 1))?;
        for total in 0..=self.degree {
            let layer = u32::try_from(self.below(dimension, total)).expect("the caller bounds the size");
            for without_z in 0..=total {
                for inner in 0..=if dimension == 2 { 0 } else { without_z } {
                    let start = self.below(dimension - 1, inner + total - without_z);
                    let run = start + self.below(dimension - 2, inner)..start + self.below(dimension - 2, inner + 1);
                    rotation.extend(self.rotation[run].iter().map(|rank| layer + rank));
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
