//! Evaluation and interpolation on a simplex |i| ≤ degree of integer nodes, for one polynomial
//! in each lane of a vector (van der Hoeven and Schost).
//!
//! Monomials go to a Newton basis by an upper triangular matrix along every axis, and that goes to values by a lower
//! one along every axis. Lines shorten with the simplex, so one transform costs about `degree` products a point.
//!
//! All passes work in place. One along an outer axis streams over the data. The inner axes have no long runs, so
//! they are taken together, one section at a time while it is in the cache, and tables find their lines.

use super::basis::{FROM_NEWTON, FROM_VALUES, TO_NEWTON, TO_VALUES};
use super::lines::{Layer, Section, Shared, Turn};
use super::simplex::Simplex;
use super::triangle::{Pair, Triangle};
use crate::arith::modular::Prime;
use crate::error::Result;
use crate::sys::context::Context;
use crate::sys::memory::{self, Aligned};
use crate::sys::progress;
use crate::sys::simd::{Isa, Lanes, with_lanes};
use std::ops::Range;
use std::sync::Arc;

/// Lines that are transformed together, to hide the latency of the sums.
const LINES: usize = 4;
/// Products in one task.
const TASK_PRODUCTS: usize = 1 << 16;
/// The inner axes are as many as have at most this many points, but three at least: their simplex and
/// its tables then stay in the L2 cache (dense series, n = 6, d = 27).
const INNER_POINTS: f64 = 5000.0;

pub struct IntegerGrid {
    simplex: Arc<Simplex>,
    prime: Prime,
    inner_axes: usize,
    turns: Vec<Turn>,
    to_newton: Triangle<TO_NEWTON>,
    to_values: Triangle<TO_VALUES>,
    from_values: Triangle<FROM_VALUES>,
    from_newton: Triangle<FROM_NEWTON>,
}

impl IntegerGrid {
    pub fn new(simplex: Arc<Simplex>, prime: Prime, isa: Isa) -> Result<Self> {
        let fits = |&inner: &usize| Simplex::size(inner, simplex.degree as u64) <= INNER_POINTS;
        let inner_axes = (4..=simplex.axes).take_while(fits).last().unwrap_or(simplex.axes.min(3));
        let (turns, pairs) = (Turn::all(&simplex, inner_axes, isa.lanes())?, simplex.degree.div_ceil(2));
        let axes = simplex.axes;
        let mut inverses: Vec<f64> = (0..=2 * pairs).map(|n| n.max(1) as f64).collect();
        prime.invert_all(&mut inverses, isa);
        isa.vectorize(
            #[inline(always)]
            || {
                Ok(Self {
                    simplex,
                    prime,
                    inner_axes,
                    turns,
                    to_newton: Triangle::new(prime, pairs, &inverses, axes)?,
                    to_values: Triangle::new(prime, pairs, &inverses, axes)?,
                    from_values: Triangle::new(prime, pairs, &inverses, axes)?,
                    from_newton: Triangle::new(prime, pairs, &inverses, axes)?,
                })
            },
        )
    }

    /// See [`super::Grid::evaluate`].
    pub fn evaluate(&self, data: &mut [f64], degree: usize, reach: usize, ctx: Context) -> Result<()> {
        let (grid, data, known, scratch) = (self, Shared::new(data), degree, &mut self.scratch(reach, ctx)?);
        Step { grid, triangle: &self.to_newton, data, known }.run(degree, scratch, ctx)?;
        Step { grid, triangle: &self.to_values, data, known }.run(reach, scratch, ctx)
    }

    pub fn interpolate(&self, data: &mut [f64], degree: usize, ctx: Context) -> Result<()> {
        let (grid, data, known, scratch) = (self, Shared::new(data), degree, &mut self.scratch(degree, ctx)?);
        Step { grid, triangle: &self.from_values, data, known }.run(degree, scratch, ctx)?;
        Step { grid, triangle: &self.from_newton, data, known }.run(degree, scratch, ctx)
    }

    /// The threads that one pass on the simplex of `degree` can feed.
    fn narrow<'a>(&self, degree: usize, ctx: Context<'a>) -> Context<'a> {
        ctx.for_work(Simplex::pass_cost(self.simplex.axes, degree as u64) / self.simplex.axes as f64)
    }

    /// One for each thread, for simplices up to `degree`.
    fn scratch(&self, degree: usize, ctx: Context) -> Result<Vec<Scratch>> {
        if self.simplex.axes == 0 {
            return Ok(Vec::new());
        }
        let len = (degree + 1) * if self.simplex.axes == 1 { 2 } else { LINES } * ctx.isa.lanes();
        memory::try_collect((0..self.narrow(degree, ctx).threads()).map(|_| {
            Ok(Scratch { parts: Aligned::zeros(len, ctx.serial())?, layers: memory::with_capacity(degree + 1)? })
        }))
    }
}

/// One triangle along every axis of a buffer, whose coefficients are zero past the total degree `known`.
struct Step<'a, const CHANGE: u8> {
    grid: &'a IntegerGrid,
    triangle: &'a Triangle<CHANGE>,
    data: Shared<'a>,
    known: usize,
}

/// Some lines along the last axis, after a turn, of a section whose degrees start at the ranks `firsts`.
struct Pass<'a> {
    dimension: usize,
    firsts: &'a [usize],
    turn: Option<&'a Turn>,
    lines: Range<usize>,
}

/// A thread's buffers.
struct Scratch {
    parts: Aligned,
    layers: Vec<Layer>,
}

impl<const CHANGE: u8> Step<'_, CHANGE> {
    /// On the simplex of `degree`.
    fn run(&self, degree: usize, scratch: &mut [Scratch], ctx: Context) -> Result<()> {
        let (simplex, axes, inner) = (&*self.grid.simplex, self.grid.simplex.axes, self.grid.inner_axes);
        if axes == 0 {
            return Ok(());
        }
        let ctx = self.grid.narrow(degree, ctx);
        let turns = || std::iter::once(None).chain(self.grid.turns.iter().map(Some));
        if axes == inner {
            let firsts = &simplex.counts(axes)[..=degree];
            return turns().try_for_each(|turn| {
                ctx.each_with(scratch, self.tasks(axes, degree), |scratch, lines| {
                    // SAFETY: the tasks of one turn have disjoint lines, and a turn ends before the next starts.
                    unsafe { self.pass(Pass { dimension: axes, firsts, turn, lines }, scratch, ctx.isa) };
                    Ok(())
                })
            });
        }
        for dimension in (inner + 1..=axes).rev() {
            let tasks = simplex.sections(dimension, degree).flat_map(|firsts| {
                let firsts: Arc<[usize]> = firsts.into();
                self.tasks(dimension, firsts.len() - 1).map(move |lines| (firsts.clone(), lines))
            });
            ctx.each_with(scratch, tasks, |scratch, (firsts, lines)| {
                // SAFETY: sections are disjoint, and so are the lines of the tasks in one.
                unsafe { self.pass(Pass { dimension, firsts: &firsts, turn: None, lines }, scratch, ctx.isa) };
                Ok(())
            })?;
        }
        ctx.each_with(scratch, simplex.sections(inner, degree), |scratch, firsts| {
            for turn in turns() {
                for lines in self.tasks(inner, firsts.len() - 1) {
                    progress::checkpoint()?;
                    // SAFETY: each task has a whole section to itself.
                    unsafe { self.pass(Pass { dimension: inner, firsts: &firsts, turn, lines }, scratch, ctx.isa) };
                }
            }
            Ok(())
        })
    }

    /// Ranges of the lines along the last of `dimension` axes, of about equal work. The first lines
    /// are the longest.
    fn tasks(&self, dimension: usize, degree: usize) -> impl Iterator<Item = Range<usize>> + Send {
        let (starts, mut next) = (&self.grid.simplex.counts(dimension - 1)[..degree + 2], 0);
        std::iter::from_fn(move || {
            let (first, mut budget) = (next, TASK_PRODUCTS);
            let longest = starts.partition_point(|&start| start <= first) - 1;
            for fixed in (longest..degree + 1).take_while(|&fixed| starts[fixed] < starts[degree + 1]) {
                let each = (degree - fixed + 3).pow(2) / 2;
                if (starts[fixed + 1] - next) * each > budget {
                    next = starts[fixed + 1].min(next + (budget / each + 1).next_multiple_of(LINES));
                    break;
                }
                (budget, next) = (budget - (starts[fixed + 1] - next) * each, starts[fixed + 1]);
            }
            (first < next).then_some(first..next)
        })
    }

    /// No other thread may touch the lines of the pass meanwhile.
    unsafe fn pass(&self, pass: Pass, scratch: &mut Scratch, isa: Isa) {
        // SAFETY: the caller's promise.
        unsafe {
            match pass.turn {
                None => with_lanes!(isa, |lanes| self.pass_on::<_, false>(lanes, pass, scratch)),
                Some(_) => with_lanes!(isa, |lanes| self.pass_on::<_, true>(lanes, pass, scratch)),
            }
        }
    }

    #[inline(always)]
    unsafe fn pass_on<S: Lanes, const TURNED: bool>(&self, lanes: S, pass: Pass, scratch: &mut Scratch) {
        fn pairs<S: Lanes, const U: usize>(parts: &mut [S::f64s]) -> &mut [Pair<S, U>] {
            parts.as_chunks_mut().0.as_chunks_mut().0
        }
        let Pass { dimension, firsts, turn, lines } = pass;
        let section =
            Section::<S, TURNED>::new(&self.grid.simplex, dimension, self.data, firsts, turn, &mut scratch.layers);
        let (f, triangle, parts) = (self.grid.prime.on(lanes), self.triangle, lanes.vectors_mut(&mut scratch.parts));
        for fixed in 0..firsts.len().saturating_sub(Triangle::<CHANGE>::IDENTITY_UP_TO) {
            let run = section.run(fixed);
            if run.start >= lines.end {
                break;
            }
            let (mut first, end) = (lines.start.max(run.start), lines.end.min(run.end));
            while first < end {
                let count = LINES.min(end - first);
                // The axes whose passes are yet to come still hold exponents, and those count towards `known`.
                let later = match turn {
                    Some(turn) if TURNED && CHANGE == TO_VALUES => {
                        let later = &turn.later[first..first + count];
                        (0..LINES).fold(u16::MAX, |least, line| least.min(later[line.min(count - 1)])).into()
                    }
                    _ => fixed,
                };
                let known = (self.known + 1).saturating_sub(later);
                // SAFETY: these are lines of the pass, which the caller has to itself.
                unsafe {
                    match count {
                        _ if known == 0 => {}
                        LINES => triangle.apply(f, section.lines(fixed, first), known, pairs::<S, LINES>(parts)),
                        1 => triangle.apply(f, section.lines(fixed, first), known, pairs::<S, 1>(parts)),
                        2 => triangle.apply(f, section.lines(fixed, first), known, pairs::<S, 2>(parts)),
                        _ => triangle.apply(f, section.lines(fixed, first), known, pairs::<S, 3>(parts)),
                    }
                }
                first += count;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::arith::primes;
    use crate::sys::context::Call;
    use crate::sys::random::Random;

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

    /// A triangle is linear, and on units its sums are far from their bounds.
    #[test]
    fn triangles_are_exact_on_the_largest_residues() {
        fn check<const CHANGE: u8>(grid: &IntegerGrid, triangle: &Triangle<CHANGE>, degree: usize, ctx: Context) {
            let (prime, n) = (grid.prime, ctx.isa.lanes());
            let top = (prime.value() / 2 + 1) as f64;
            for signs in 0..16 {
                let [units, largest] = [1.0, top].map(|size| {
                    let sums = grid.simplex.partial_sums(grid.simplex.axes, grid.simplex.axes).unwrap();
                    let value = |index: usize| if signs >> (sums[index / n] % 4) & 1 == 0 { size } else { -size };
                    let mut data: Vec<f64> = (0..grid.simplex.points(degree) * n).map(value).collect();
                    Step { grid, triangle, data: Shared::new(&mut data), known: degree }
                        .run(degree, &mut grid.scratch(degree, ctx).unwrap(), ctx)
                        .unwrap();
                    data
                });
                for (unit, value) in units.into_iter().zip(largest) {
                    assert!(value.abs() <= top, "change {CHANGE}, degree {degree}, {prime:?}");
                    assert_eq!(prime.canonical(value), prime.canonical(prime.mul(unit, top)), "change {CHANGE}");
                }
            }
        }
        Call::on_every_back_end(|ctx| {
            for p in
                [16411, 2_147_483_647, 4_294_967_291, 8_589_934_583, 1_099_511_627_689, primes::ntt_prime(0).value()]
            {
                // A lone line is taken by rows, and neighbours together.
                let lone = (1..64).chain([130, 180, 200]).map(|degree| (1, degree));
                for (axes, degree) in lone.chain([(2, 13), (2, 46)]) {
                    let simplex = Arc::new(Simplex::new(axes, degree).unwrap());
                    let grid = IntegerGrid::new(simplex, Prime::new(p), ctx.isa).unwrap();
                    check(&grid, &grid.to_newton, degree, ctx);
                    check(&grid, &grid.to_values, degree, ctx);
                    check(&grid, &grid.from_values, degree, ctx);
                    check(&grid, &grid.from_newton, degree, ctx);
                }
            }
        });
    }

    #[test]
    fn values_match_direct_evaluation_and_come_back() {
        let mut random = Random::seeded(5);
        Call::on_every_back_end(|ctx| {
            for (axes, degree, reach) in
                [(0, 0, 0), (1, 40, 70), (2, 9, 26), (3, 0, 4), (5, 3, 5), (4, 5, 12), (5, 2, 17), (12, 2, 7)]
            {
                for prime in [primes::ntt_prime(0), Prime::new(3_221_225_473)] {
                    let (simplex, n) = (Arc::new(Simplex::new(axes, reach).unwrap()), ctx.isa.lanes());
                    let (grid, all) =
                        (IntegerGrid::new(simplex.clone(), prime, ctx.isa).unwrap(), points(axes, reach as u64));
                    let mut data = vec![0.0; all.len() * n];
                    data[..simplex.points(degree) * n].fill_with(|| prime.residue(random.word()));
                    let coefficients = data.clone();
                    grid.evaluate(&mut data, degree, reach, ctx).unwrap();
                    for (rank, point) in all.iter().enumerate().step_by(1 + all.len() / 4000) {
                        let terms = all[..simplex.points(degree)].iter().enumerate().map(|(term, exponents)| {
                            let powers = point.iter().zip(exponents).map(|(&x, &e)| {
                                prime.pow(x.div_ceil(2) as f64 * if x % 2 == 0 { -1.0 } else { 1.0 }, e)
                            });
                            powers.fold(coefficients[term * n + n - 1], |value, power| prime.mul(value, power))
                        });
                        let expected = terms.fold(0.0, |sum, term| prime.reduce(sum + term));
                        assert_eq!(prime.canonical(data[rank * n + n - 1]), prime.canonical(expected));
                    }
                    grid.interpolate(&mut data, reach, ctx).unwrap();
                    assert!(data.iter().zip(&coefficients).all(|(&x, &y)| prime.canonical(x) == prime.canonical(y)));
                }
            }
        });
    }
}
