//! Evaluation and interpolation on the integer points of a simplex |i| ≤ degree, for one polynomial
//! in each lane of a vector (van der Hoeven and Schost).
//!
//! Monomials go to binomials C(x, k) by an upper triangular matrix along every axis, and those go to
//! values by Pascal's lower triangle along every axis. Lines shorten with the simplex, so one
//! transform costs about 2·degree products a point.

use super::context::Context;
use super::memory;
use super::modular::{Field, Prime};
use super::simd::{Lanes, with_lanes};
use crate::error::Result;
use std::marker::PhantomData;
use std::ops::Range;
use std::sync::Arc;

/// Lines that are transformed together, to hide the latency of the sums.
const LINES: usize = 4;
/// Products in one task.
const TASK_PRODUCTS: usize = 1 << 15;

/// The points of N^axes of degree at most `degree`, ranked by degree and then by the rank of the
/// point without its last coordinate. Every smaller simplex is a prefix.
pub struct Simplex {
    axes: usize,
    degree: usize,
    /// See [`Self::below`].
    counts: Vec<usize>,
    /// The rank of each point after its last coordinate is moved to the front. A permutation of
    /// the points of each degree.
    rotation: Vec<u32>,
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
        let mut simplex = Self { axes, degree, counts, rotation: (0..=degree as u32).collect() };
        for dimension in 2..=axes {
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

    pub fn points(&self, degree: usize) -> usize {
        self.below(self.axes, degree + 1)
    }
}

/// A triangular change of basis along one axis.
struct Triangle {
    upper: bool,
    size: usize,
    entries: Vec<f64>,
    /// Lines this short are left as they are.
    identity_up_to: usize,
    /// On lines this short, each sum is an exact double and needs no splitting.
    exact_up_to: usize,
}

impl Triangle {
    /// Entry (n, k) of a recurrence on (n − 1, k − 1) and (n − 1, k), transposed if `upper`.
    fn new(prime: Prime, size: usize, upper: bool, next: impl Fn(usize, usize, f64, f64) -> f64) -> Result<Self> {
        let mut entries = memory::filled(size * size, 0.0)?;
        let at = |n: usize, k: usize| if upper { k * size + n } else { n * size + k };
        let mut row_sums = vec![0.0; size];
        let (mut identity_up_to, mut exact_up_to) = (1, 1);
        (entries[0], row_sums[0]) = (1.0, 1.0);
        for n in 1..size {
            for k in 0..=n {
                let diagonal = if k == 0 { 0.0 } else { entries[at(n - 1, k - 1)] };
                entries[at(n, k)] = prime.reduce(next(n, k, diagonal, entries[at(n - 1, k)]));
                row_sums[at(n, k) / size] += entries[at(n, k)].abs();
            }
            if identity_up_to == n && entries[at(n, n)] == 1.0 && row_sums[..=n].iter().all(|&sum| sum == 1.0) {
                identity_up_to += 1;
            }
            let room = ((1 << 53) / (prime.value() / 2 + 1)) as f64;
            if exact_up_to == n && row_sums[..=n].iter().all(|&sum| sum <= room) {
                exact_up_to += 1;
            }
        }
        Ok(Self { upper, size, entries, identity_up_to, exact_up_to })
    }
}

/// The transforms of a [`Simplex`] modulo a prime above its degree.
pub struct Grid {
    simplex: Arc<Simplex>,
    prime: Prime,
    to_binomials: Triangle,
    to_values: Triangle,
    from_values: Triangle,
    from_binomials: Triangle,
}

/// The polynomials that a pass reads, and the points that it writes.
#[derive(Clone, Copy)]
struct Extent {
    /// The input is zero, and not read, past this total degree.
    known: usize,
    /// The input is zero past this exponent of the axis.
    exponent: usize,
    degree: usize,
}

impl Grid {
    pub fn new(simplex: Arc<Simplex>, prime: Prime) -> Result<Self> {
        let size = simplex.degree + 1;
        let inverses: Vec<f64> = (0..size).map(|n| prime.invert(n.max(1) as f64)).collect();
        Ok(Self {
            simplex,
            prime,
            to_binomials: Triangle::new(prime, size, true, |_, k, diagonal, above| {
                prime.mul(diagonal + above, k as f64)
            })?,
            to_values: Triangle::new(prime, size, false, |_, _, diagonal, above| above + diagonal)?,
            from_values: Triangle::new(prime, size, false, |_, _, diagonal, above| diagonal - above)?,
            from_binomials: Triangle::new(prime, size, true, |n, _, diagonal, above| {
                prime.mul(diagonal - prime.mul(above, (n - 1) as f64), inverses[n])
            })?,
        })
    }

    /// From reduced coefficients of total degree at most `degree` to reduced values on the simplex of
    /// degree `reach` ≥ `degree`. Both buffers hold a vector for each of its points.
    pub fn evaluate(
        &self,
        data: &mut [f64],
        scratch: &mut [f64],
        degree: usize,
        reach: usize,
        ctx: Context,
    ) -> Result<()> {
        let mut buffers = [data, scratch];
        for _ in 0..self.simplex.axes {
            self.pass(&self.to_binomials, &mut buffers, Extent { known: degree, exponent: degree, degree }, ctx)?;
        }
        for axis in 0..self.simplex.axes {
            let known = if axis == 0 { degree } else { reach };
            self.pass(&self.to_values, &mut buffers, Extent { known, exponent: degree, degree: reach }, ctx)?;
        }
        Ok(())
    }

    /// The inverse of [`Self::evaluate`] with `reach` equal to `degree`.
    pub fn interpolate(&self, data: &mut [f64], scratch: &mut [f64], degree: usize, ctx: Context) -> Result<()> {
        let mut buffers = [data, scratch];
        for triangle in [&self.from_values, &self.from_binomials] {
            for _ in 0..self.simplex.axes {
                self.pass(triangle, &mut buffers, Extent { known: degree, exponent: degree, degree }, ctx)?;
            }
        }
        Ok(())
    }

    /// Applies `triangle` along the last axis and rotates the axes, from the first buffer into the
    /// second, and swaps them. An even number of passes ends in the buffer where it began.
    fn pass(&self, triangle: &Triangle, buffers: &mut [&mut [f64]; 2], extent: Extent, ctx: Context) -> Result<()> {
        let (simplex, [source, target]) = (&*self.simplex, &mut *buffers);
        let axes = simplex.axes;
        assert!(extent.degree <= simplex.degree && target.len() >= simplex.points(extent.degree) * ctx.isa.lanes());
        let target = Target(target.as_mut_ptr(), PhantomData);
        // Lines whose other coordinates have the same degree are equally long and lie side by side.
        let tasks = (0..=extent.degree).flat_map(|fixed| {
            let step = (TASK_PRODUCTS / (extent.degree - fixed + 3).pow(2)).max(1) * LINES;
            let end = simplex.below(axes - 1, fixed + 1);
            (simplex.below(axes - 1, fixed)..end).step_by(step).map(move |first| (fixed, first..end.min(first + step)))
        });
        let ctx = ctx.for_work(Simplex::pass_cost(axes, extent.degree as u64) / axes as f64);
        ctx.each_with(&mut vec![Vec::new(); ctx.threads], tasks, |gathered, (fixed, lines)| {
            gathered.resize((extent.degree + 2) * LINES * ctx.isa.lanes(), 0.0);
            let aligned = gathered.as_ptr().align_offset(8 * ctx.isa.lanes());
            let gathered = &mut gathered[aligned..][..(extent.degree + 1) * LINES * ctx.isa.lanes()];
            let pass = Pass { simplex, triangle, source, target: &target, extent, fixed };
            with_lanes!(ctx.isa, |lanes| pass.run(self.prime.on(lanes), lines, lanes.vectors_mut(gathered)));
            Ok(())
        })?;
        buffers.swap(0, 1);
        Ok(())
    }
}

/// The output of a pass, which its tasks write at scattered, disjoint places.
struct Target<'a>(*mut f64, PhantomData<&'a mut [f64]>);

// SAFETY: see `Pass::store`, the only use of the pointer.
unsafe impl Sync for Target<'_> {}

struct Pass<'a> {
    simplex: &'a Simplex,
    triangle: &'a Triangle,
    source: &'a [f64],
    target: &'a Target<'a>,
    extent: Extent,
    /// The degree of the coordinates that are constant along these lines.
    fixed: usize,
}

impl Pass<'_> {
    #[inline(always)]
    fn run<S: Lanes>(&self, f: Field<S>, lines: Range<usize>, gathered: &mut [S::f64s]) {
        let (source, len) = (f.lanes.vectors(self.source), self.extent.degree - self.fixed + 1);
        let known = (self.extent.known + 1).saturating_sub(self.fixed).min(self.extent.exponent + 1).min(len);
        let layers = &self.simplex.counts[self.simplex.axes * (self.simplex.degree + 2) + self.fixed..][..len];
        if known == 0 || len <= self.triangle.identity_up_to {
            for (k, layer) in layers.iter().enumerate() {
                for rank in layer + lines.start..layer + lines.end {
                    self.store::<S, 1>(rank, [if k < known { source[rank] } else { f.splat(0.0) }]);
                }
            }
            return;
        }
        let grouped = lines.end - lines.len() % LINES;
        for first in (lines.start..grouped).step_by(LINES) {
            self.lines::<S, LINES>(f, layers, first, &mut gathered.as_chunks_mut().0[..known]);
        }
        for first in grouped..lines.end {
            self.lines::<S, 1>(f, layers, first, &mut gathered.as_chunks_mut().0[..known]);
        }
    }

    #[inline(always)]
    fn lines<S: Lanes, const U: usize>(
        &self,
        f: Field<S>,
        layers: &[usize],
        first: usize,
        gathered: &mut [[S::f64s; U]],
    ) {
        let (source, triangle) = (f.lanes.vectors(self.source), self.triangle);
        for (vectors, layer) in gathered.iter_mut().zip(layers) {
            vectors.copy_from_slice(&source[layer + first..][..U]);
        }
        for (i, layer) in layers.iter().enumerate() {
            let columns = if triangle.upper { i..gathered.len() } else { 0..gathered.len().min(i + 1) };
            let (row, inputs) = (&triangle.entries[i * triangle.size..][columns.clone()], &gathered[columns]);
            let mut sums = [f.splat(0.0); U];
            if layers.len() <= triangle.exact_up_to {
                for (&entry, vectors) in row.iter().zip(inputs) {
                    for u in 0..U {
                        sums[u] = f.lanes.mul_add_f64s(f.splat(entry), vectors[u], sums[u]);
                    }
                }
                for sum in &mut sums {
                    *sum = f.reduce(*sum);
                }
            } else {
                sums = f.dot(
                    row.len(),
                    #[inline(always)]
                    |k| f.times(row[k], &inputs[k]),
                );
            }
            self.store::<S, U>(layer + first, sums);
        }
    }

    #[inline(always)]
    fn store<S: Lanes, const U: usize>(&self, rank: usize, values: [S::f64s; U]) {
        for (&turned, value) in self.simplex.rotation[rank..rank + U].iter().zip(values) {
            // SAFETY: `rank` is a point of degree at most `extent.degree`, and the rotation permutes
            // the points of each degree, so the place is within the length that `Grid::pass`
            // checked. Each point lies on one line and each line is in one task, so no other
            // thread touches it.
            unsafe { self.target.0.cast::<S::f64s>().add(turned as usize).write_unaligned(value) };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::{context::Call, primes, random::Random};

    /// The points in the order of their ranks.
    fn points(axes: usize, degree: u64) -> Vec<Vec<u64>> {
        if axes == 0 {
            return vec![vec![]];
        }
        let extend = |total: u64| {
            points(axes - 1, total).into_iter().map(move |x| [&x[..], &[total - x.iter().sum::<u64>()]].concat())
        };
        (0..=degree).flat_map(extend).collect()
    }

    #[test]
    fn values_match_direct_evaluation_and_come_back() {
        let mut random = Random::seeded(5);
        Call::on_every_back_end(|ctx| {
            for (axes, degree, reach) in [(0, 0, 0), (1, 40, 70), (2, 9, 26), (3, 0, 4), (5, 3, 5)] {
                for prime in [primes::ntt_prime(0), Prime::new(3_221_225_473)] {
                    let (simplex, n) = (Arc::new(Simplex::new(axes, reach).unwrap()), ctx.isa.lanes());
                    let (grid, all) = (Grid::new(simplex.clone(), prime).unwrap(), points(axes, reach as u64));
                    let mut data = vec![0.0; all.len() * n];
                    data[..simplex.points(degree) * n].fill_with(|| prime.residue(random.word()));
                    let (coefficients, mut scratch) = (data.clone(), vec![7.0; data.len()]);
                    grid.evaluate(&mut data, &mut scratch, degree, reach, ctx).unwrap();
                    for (rank, point) in all.iter().enumerate() {
                        let terms = all[..simplex.points(degree)].iter().enumerate().map(|(term, exponents)| {
                            let powers = point.iter().zip(exponents).map(|(&x, &e)| prime.pow(x as f64, e));
                            powers.fold(coefficients[term * n + n - 1], |value, power| prime.mul(value, power))
                        });
                        let expected = terms.fold(0.0, |sum, term| prime.reduce(sum + term));
                        assert_eq!(prime.canonical(data[rank * n + n - 1]), prime.canonical(expected));
                    }
                    grid.interpolate(&mut data, &mut scratch, reach, ctx).unwrap();
                    assert!(data.iter().zip(&coefficients).all(|(&x, &y)| prime.canonical(x) == prime.canonical(y)));
                }
            }
        });
    }
}
