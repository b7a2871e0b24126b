//! Triangular changes of basis, applied along the lines of a simplex.

use crate::error::Result;
use crate::kernel::memory;
use crate::kernel::modular::{Field, Prime, times};
use crate::kernel::simd::Lanes;
use std::ops::Range;

/// Lines that are transformed together, to hide the latency of the sums.
pub const LINES: usize = 4;

/// A triangular change of basis along one axis.
pub struct Triangle {
    upper: bool,
    size: usize,
    entries: Vec<f64>,
    /// Lines this short are left as they are.
    pub identity_up_to: usize,
    /// On lines this short, each sum is an exact double and needs no splitting.
    exact_up_to: usize,
}

impl Triangle {
    /// Entry (n, k) of a recurrence on (n − 1, k − 1) and (n − 1, k), transposed if `upper`.
    #[inline(always)]
    pub fn new(prime: Prime, size: usize, upper: bool, next: impl Fn(usize, usize, f64, f64) -> f64) -> Result<Self> {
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

/// Where a pass reads and writes its vectors.
pub trait Storage: Copy {
    const IN_PLACE: bool;

    fn load<S: Lanes, const U: usize>(self, lanes: S, rank: usize) -> [S::f64s; U];
    fn store<S: Lanes, const U: usize>(self, lanes: S, rank: usize, values: [S::f64s; U]);
}

impl Triangle {
    /// Transforms lines that lie side by side: point k of line r has the rank `layers[k] + r`. They are
    /// zero, and not read, from point `known` on. `gathered` holds [`LINES`] such lines.
    #[inline(always)]
    pub fn apply<S: Lanes>(
        &self,
        f: Field<S>,
        storage: impl Storage,
        layers: &[usize],
        lines: Range<usize>,
        known: usize,
        gathered: &mut [S::f64s],
    ) {
        let grouped = lines.end - lines.len() % LINES;
        for first in (lines.start..grouped).step_by(LINES) {
            self.lines::<S, LINES>(f, storage, layers, first, &mut gathered.as_chunks_mut().0[..known]);
        }
        match lines.end - grouped {
            0 => {}
            1 => self.lines::<S, 1>(f, storage, layers, grouped, &mut gathered.as_chunks_mut().0[..known]),
            2 => self.lines::<S, 2>(f, storage, layers, grouped, &mut gathered.as_chunks_mut().0[..known]),
            _ => self.lines::<S, 3>(f, storage, layers, grouped, &mut gathered.as_chunks_mut().0[..known]),
        }
    }

    #[inline(always)]
    fn lines<S: Lanes, const U: usize>(
        &self,
        f: Field<S>,
        storage: impl Storage,
        layers: &[usize],
        first: usize,
        gathered: &mut [[S::f64s; U]],
    ) {
        for (vectors, layer) in gathered.iter_mut().zip(layers) {
            *vectors = storage.load(f.lanes, layer + first);
        }
        // Every triangle leaves the first point as it is.
        storage.store(f.lanes, layers[0] + first, gathered[0]);
        let (upper, exact) = (self.upper, layers.len() <= self.exact_up_to);
        for (i, (layer, row)) in layers.iter().zip(self.entries.chunks_exact(self.size)).enumerate().skip(1) {
            let columns = if upper { i..gathered.len() } else { 0..gathered.len().min(i + 1) };
            let (row, inputs) = (&row[columns.clone()], &gathered[columns]);
            let mut sums = [f.splat(0.0); U];
            if exact || (!upper && i < self.exact_up_to) {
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
                    |k| times(f.lanes, row[k], &inputs[k]),
                );
            }
            storage.store(f.lanes, layer + first, sums);
        }
    }
}
