//! The changes of [`super::basis`], applied along the lines of a simplex.

use super::basis::{FROM_NEWTON, FROM_VALUES, Rows, TO_NEWTON, TO_VALUES};
use super::lines::Lines;
use crate::arith::halves::Halves;
use crate::arith::modular::{Prime, PrimeLanes, times};
use crate::error::Result;
use crate::sys::simd::Lanes;
use crate::sys::{memory, progress};
use pulp::Scalar;

/// The halves of a triangle of more pairs would crowd the cache.
const MAX_CUT_PAIRS: usize = 90;
/// A line that has no neighbours hides the latency of its sums by this many rows.
const ROWS: usize = 4;

/// The odd and the even part of `U` lines.
pub type Pair<S, const U: usize> = [[<S as pulp::Simd>::f64s; U]; 2];

pub struct Triangle<const CHANGE: u8> {
    /// Entries for the odd and the even part. A row starts at the edge of the triangle, and ends in [`ROWS`] zeros.
    entries: Vec<[f64; 2]>,
    stride: usize,
    /// For a small prime.
    halves: Option<Halves>,
    /// The entries cut in two by those, unless there are too many or no lines have neighbours.
    cut: Vec<[[f64; 2]; 2]>,
    /// On lines of this many pairs, each sum is an exact double and needs no splitting.
    exact_pairs: usize,
}

impl<const CHANGE: u8> Triangle<CHANGE> {
    const IS_UPPER: bool = CHANGE == TO_NEWTON || CHANGE == FROM_NEWTON;
    /// Lines this short are left as they are.
    pub const IDENTITY_UP_TO: usize = if CHANGE == TO_NEWTON { 2 } else { 1 };

    /// For lines of up to `pairs` pairs. `inverses` has those of the numbers up to twice that.
    #[inline(always)]
    pub fn new(prime: Prime, pairs: usize, inverses: &[f64], axes: usize) -> Result<Self> {
        let stride = pairs + ROWS;
        let mut entries = memory::filled(stride * stride, [0.0; 2])?;
        let (mut rows, mut sums) = (Rows::new(prime, pairs, inverses), vec![0.0; pairs]);
        let (room, mut exact_pairs) = (((1 << 53) / (prime.value() / 2 + 1)) as f64, 0);
        // How many times a reduced residue the parts are, as `apply` makes them.
        let sizes = match CHANGE {
            TO_NEWTON => [1.0, 1.0],
            FROM_VALUES => [2.0, 4.0],
            _ => [2.0, 1.0],
        };
        for n in 0..pairs {
            progress::checkpoint()?;
            for (k, (&odd, &even)) in rows.next::<CHANGE>(n).enumerate() {
                // An upper triangle is made transposed.
                let (target, source) = if Self::IS_UPPER { (k, n - k) } else { (n, k) };
                entries[target * stride + source] = [odd, even];
                if exact_pairs == n {
                    sums[target] += sizes[0] * odd.abs() + sizes[1] * even.abs();
                }
            }
            // One more is for the first place.
            exact_pairs += usize::from(exact_pairs == n && sums[..=n].iter().all(|&sum| sum + 1.0 <= room));
        }
        let (halves, mut cut) = (Halves::new(prime), Vec::new());
        if let Some(halves) = halves
            && axes > 1
            && (exact_pairs + 1..=MAX_CUT_PAIRS.min(halves.terms)).contains(&pairs)
        {
            cut = memory::collect(entries.iter().map(|both| both.map(|entry| halves.cut(Scalar, entry))))?;
        }
        Ok(Self { entries, stride, halves, cut, exact_pairs })
    }

    /// Transforms lines that are zero from place `known` ≥ 1 on; for an upper triangle, that is their length.
    /// `parts` has room for their pairs, and for twice that if there is one line.
    #[inline(always)]
    pub fn apply<S: Lanes, const TURNED: bool, const U: usize>(
        &self,
        f: PrimeLanes<S>,
        lines: Lines<S, TURNED, U>,
        known: usize,
        parts: &mut [Pair<S, U>],
    ) {
        let (pairs, zero) = (lines.len() / 2, [f.splat(0.0); U]);
        // The first rows of a lower triangle are those of a shorter line.
        let exact = if Self::IS_UPPER && pairs > self.exact_pairs { 0 } else { pairs.min(self.exact_pairs) };
        // Every change leaves the first place as it is.
        let (first, known) = (lines.load(0), if CHANGE == TO_VALUES { known.min(lines.len()) } else { lines.len() });
        let (parts, spare) = parts.split_at_mut(known / 2);
        for (m, parts) in parts.iter_mut().enumerate() {
            let (a, b) = (lines.load(2 * m + 1), if 2 * m + 2 < known { lines.load(2 * m + 2) } else { zero });
            *parts = match CHANGE {
                TO_NEWTON => [a, b],
                FROM_VALUES => [sub(f, a, b), add(f, sub(f, a, first), sub(f, b, first))],
                FROM_NEWTON if exact == 0 => [reduced(f, sub(f, a, b)), b],
                _ => [sub(f, a, b), b],
            };
        }
        let columns = |m: usize| if Self::IS_UPPER { m..pairs } else { 0..(known / 2).min(m + 1) };
        let constant = if CHANGE == TO_VALUES { first } else { zero };
        for m in 0..exact {
            let ([mut odd, mut even], parts) = ([zero, constant], &parts[columns(m)]);
            for (entries, parts) in self.entries[m * self.stride..][..parts.len()].iter().zip(parts) {
                for u in 0..U {
                    odd[u] = f.lanes.mul_add_f64s(f.splat(entries[0]), parts[0][u], odd[u]);
                    even[u] = f.lanes.mul_add_f64s(f.splat(entries[1]), parts[1][u], even[u]);
                }
            }
            Self::store::<S, TURNED, U, false>(f, lines, m, [odd, even]);
        }
        if exact < pairs && !Self::IS_UPPER {
            for [odd, even] in &mut *parts {
                *odd = reduced(f, *odd);
                if CHANGE == FROM_VALUES {
                    *even = reduced(f, *even);
                }
            }
        }
        if U == 1 {
            return self.apply_by_rows(f, lines, exact, [parts, spare], constant);
        }
        for m in exact..pairs {
            let parts = &parts[columns(m)];
            let (odd, even) = (self.dot(f, m, parts, 0), self.dot(f, m, parts, 1));
            let even = if CHANGE == TO_VALUES { add(f, even, constant) } else { even };
            Self::store::<S, TURNED, U, true>(f, lines, m, [odd, even]);
        }
    }

    /// The rows from `first` on, for the reduced `parts` of one line. A small prime cuts those, and not the entries.
    #[inline(always)]
    fn apply_by_rows<S: Lanes, const TURNED: bool, const U: usize>(
        &self,
        f: PrimeLanes<S>,
        lines: Lines<S, TURNED, U>,
        first: usize,
        [parts, highs]: [&mut [Pair<S, U>]; 2],
        constant: [S::f64s; U],
    ) {
        let (pairs, highs) = (lines.len() / 2, &mut highs[..parts.len()]);
        if let Some(halves) = self.halves.filter(|_| first < pairs) {
            for (low, high) in parts.as_flattened_mut().iter_mut().zip(highs.as_flattened_mut()) {
                [low[0], high[0]] = halves.cut(f.lanes, low[0]);
            }
        }
        for m in (first..pairs).step_by(ROWS) {
            let columns = if Self::IS_UPPER { m..pairs } else { 0..parts.len().min(m + ROWS) };
            let (len, parts, highs) = (columns.len(), &parts[columns.clone()], &highs[columns]);
            // The rows of an upper triangle start further and further right, after the zeros of the row above.
            let row = |r: usize| &self.entries[(m + r) * self.stride - if Self::IS_UPPER { r } else { 0 }..][..len];
            let sums = row_products(f, self.halves, [row(0), row(1), row(2), row(3)], [parts, highs]);
            for (m, (odd, even)) in (m..pairs).zip(sums[0].into_iter().zip(sums[1])) {
                Self::store::<S, TURNED, U, true>(f, lines, m, [[odd; U], add(f, [even; U], constant)]);
            }
        }
    }

    /// Writes pair `m`, reduced, from its parts. Unless they are values, those may be `REDUCED` already.
    #[inline(always)]
    fn store<S: Lanes, const TURNED: bool, const U: usize, const REDUCED: bool>(
        f: PrimeLanes<S>,
        lines: Lines<S, TURNED, U>,
        m: usize,
        [odd, even]: Pair<S, U>,
    ) {
        let a = if CHANGE == FROM_NEWTON { odd } else { add(f, even, odd) };
        lines.store(2 * m + 1, if REDUCED && CHANGE == FROM_NEWTON { a } else { reduced(f, a) });
        if 2 * m + 2 < lines.len() {
            let b = if CHANGE == TO_VALUES { sub(f, even, odd) } else { even };
            lines.store(2 * m + 2, if REDUCED && CHANGE != TO_VALUES { b } else { reduced(f, b) });
        }
    }

    /// The reduced products of row `m` with one parity of reduced `parts`.
    #[inline(always)]
    fn dot<S: Lanes, const U: usize>(
        &self,
        f: PrimeLanes<S>,
        m: usize,
        parts: &[Pair<S, U>],
        parity: usize,
    ) -> [S::f64s; U] {
        if let Some(halves) = self.halves.filter(|_| !self.cut.is_empty()) {
            let row = &self.cut[m * self.stride..][..parts.len()];
            return halves.run(
                f,
                [f.splat(0.0); U],
                0..row.len(),
                #[inline(always)]
                |k| ([f.splat(row[k][parity][0]), f.splat(row[k][parity][1])], parts[k][parity]),
            );
        }
        let row = &self.entries[m * self.stride..][..parts.len()];
        f.dot(
            row.len(),
            #[inline(always)]
            |k| times(f.lanes, row[k][parity], &parts[k][parity]),
        )
    }
}

/// For each parity, the reduced products of `rows` with the `parts` of one line, which `halves` has cut if it is there.
/// Among its caller's values, the sums would not stay in registers.
#[inline(never)]
fn row_products<S: Lanes, const U: usize>(
    f: PrimeLanes<S>,
    halves: Option<Halves>,
    rows: [&[[f64; 2]]; ROWS],
    [parts, highs]: [&[Pair<S, U>]; 2],
) -> [[S::f64s; ROWS]; 2] {
    let len = parts.len();
    assert!(highs.len() == len && rows.iter().all(|row| row.len() == len));
    f.lanes.enter(
        #[inline(always)]
        move || {
            let mut sums = [[f.splat(0.0); ROWS]; 2];
            for (parity, sums) in sums.iter_mut().enumerate() {
                // SAFETY: both kinds of `dot` ask only for k below `len`. The compiler would check each of the loads.
                let part = |list: &[Pair<S, U>], k: usize| unsafe { list.get_unchecked(k)[parity][0] };
                // SAFETY: as above.
                let entry = |r: usize, k: usize| f.splat(unsafe { rows[r].get_unchecked(k)[parity] });
                *sums = match halves {
                    Some(halves) => halves.dot(
                        f,
                        len,
                        #[inline(always)]
                        |k| ([part(parts, k), part(highs, k)], [entry(0, k), entry(1, k), entry(2, k), entry(3, k)]),
                    ),
                    None => f.dot(
                        len,
                        #[inline(always)]
                        |k| {
                            let part = part(parts, k);
                            [(part, entry(0, k)), (part, entry(1, k)), (part, entry(2, k)), (part, entry(3, k))]
                        },
                    ),
                };
            }
            sums
        },
    )
}

#[inline(always)]
fn add<S: Lanes, const U: usize>(f: PrimeLanes<S>, mut a: [S::f64s; U], b: [S::f64s; U]) -> [S::f64s; U] {
    for u in 0..U {
        a[u] = f.add(a[u], b[u]);
    }
    a
}

#[inline(always)]
fn sub<S: Lanes, const U: usize>(f: PrimeLanes<S>, mut a: [S::f64s; U], b: [S::f64s; U]) -> [S::f64s; U] {
    for u in 0..U {
        a[u] = f.sub(a[u], b[u]);
    }
    a
}

#[inline(always)]
fn reduced<S: Lanes, const U: usize>(f: PrimeLanes<S>, mut sums: [S::f64s; U]) -> [S::f64s; U] {
    for sum in &mut sums {
        *sum = f.reduce(*sum);
    }
    sums
}
