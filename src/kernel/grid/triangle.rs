//! Triangular changes of basis along the lines of a simplex.
//!
//! The nodes are 0, 1, −1, 2, −2, ... Gauss's forward formula then gives a Newton basis: 1, and for each m the odd
//! O_m = C(x + m, 2m + 1) and E_m − O_m, where E_m = x·O_m/(m + 1) is even. So the places of a line after its first
//! go in pairs, and a triangle falls into two of half the size, one for each parity.

use super::lines::Lines;
use crate::error::Result;
use crate::kernel::halves::Halves;
use crate::kernel::modular::{Field, Prime, times};
use crate::kernel::simd::Lanes;
use crate::kernel::{memory, progress};
use pulp::Scalar;

/// The halves of a triangle of more pairs would crowd the cache.
const MAX_CUT_PAIRS: usize = 90;

/// The changes of basis. They are numbers, so that each gets its own code.
pub const TO_NEWTON: u8 = 0;
pub const TO_VALUES: u8 = 1;
/// Gives twice each coefficient but the first, which spares it a division.
pub const FROM_VALUES: u8 = 2;
pub const FROM_NEWTON: u8 = 3;

/// The odd and the even part of `U` lines.
pub type Pair<S, const U: usize> = [[<S as pulp::Simd>::f64s; U]; 2];

pub struct Triangle<const CHANGE: u8> {
    pairs: usize,
    /// Entries for the odd and the even part. A row has room for `pairs`, and starts with its first nonzero one.
    entries: Vec<[f64; 2]>,
    /// For a small prime, the entries cut in two.
    halves: Option<(Halves, Vec<[[f64; 2]; 2]>)>,
    /// On lines of this many pairs, each sum is an exact double and needs no splitting.
    exact_pairs: usize,
}

impl<const CHANGE: u8> Triangle<CHANGE> {
    const IS_UPPER: bool = CHANGE == TO_NEWTON || CHANGE == FROM_NEWTON;
    /// Lines this short are left as they are.
    pub const IDENTITY_UP_TO: usize = if CHANGE == TO_NEWTON { 2 } else { 1 };

    /// For lines of up to `pairs` pairs. `inverses` has those of the numbers up to twice that, and at least 2.
    #[inline(always)]
    pub fn new(prime: Prime, pairs: usize, inverses: &[f64]) -> Result<Self> {
        let mut entries = memory::filled(pairs * pairs, [0.0; 2])?;
        // The odd entry (n, k) is at k + 1, after a zero. An upper triangle is made transposed.
        let (mut sums, mut previous, mut row) = (vec![0.0; pairs], vec![0.0; pairs + 1], vec![0.0; pairs + 1]);
        let (room, mut exact_pairs) = (((1 << 53) / (prime.value() / 2 + 1)) as f64, 0);
        for n in 0..pairs {
            progress::checkpoint()?;
            std::mem::swap(&mut previous, &mut row);
            for k in 0..=n {
                let [odd, even] = entry::<CHANGE>(prime, [n, k], [previous[k], previous[k + 1]], inverses);
                let (target, source) = if Self::IS_UPPER { (k, n - k) } else { (n, k) };
                (row[k + 1], entries[target * pairs + source]) = (odd, [odd, even]);
                // How many times a reduced residue the parts are, as `apply` makes them.
                let sizes = match CHANGE {
                    TO_NEWTON => [1.0, 1.0],
                    FROM_VALUES => [2.0, 4.0],
                    _ => [2.0, 1.0],
                };
                sums[target] += sizes[0] * odd.abs() + sizes[1] * even.abs();
            }
            // One more is for the first place.
            exact_pairs += usize::from(exact_pairs == n && sums[..=n].iter().all(|&sum| sum + 1.0 <= room));
        }
        let cut = |halves: Halves| {
            Ok((halves, memory::collect(entries.iter().map(|both| both.map(|entry| halves.cut(Scalar, entry))))?))
        };
        let halves =
            Halves::new(prime).filter(|halves| (exact_pairs + 1..=MAX_CUT_PAIRS.min(halves.terms)).contains(&pairs));
        Ok(Self { pairs, halves: halves.map(cut).transpose()?, entries, exact_pairs })
    }

    /// Transforms lines that are zero from place `known` ≥ 1 on; for an upper triangle, that is their length.
    /// `parts` has room for their pairs.
    #[inline(always)]
    pub fn apply<S: Lanes, const TURNED: bool, const U: usize>(
        &self,
        f: Field<S>,
        lines: Lines<S, TURNED, U>,
        known: usize,
        parts: &mut [Pair<S, U>],
    ) {
        let (pairs, zero) = (lines.len() / 2, [f.splat(0.0); U]);
        // The first rows of a lower triangle are those of a shorter line.
        let exact = if Self::IS_UPPER && pairs > self.exact_pairs { 0 } else { pairs.min(self.exact_pairs) };
        // Every change leaves the first place as it is.
        let (first, known) = (lines.load(0), if CHANGE == TO_VALUES { known.min(lines.len()) } else { lines.len() });
        let parts = &mut parts[..known / 2];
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
            for (entries, parts) in self.entries[m * self.pairs..][..parts.len()].iter().zip(parts) {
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
        for m in exact..pairs {
            let parts = &parts[columns(m)];
            let (odd, even) = (self.dot(f, m, parts, 0), self.dot(f, m, parts, 1));
            let even = if CHANGE == TO_VALUES { add(f, even, constant) } else { even };
            Self::store::<S, TURNED, U, true>(f, lines, m, [odd, even]);
        }
    }

    /// Writes pair `m`, reduced, from its parts. Unless they are values, those may be `REDUCED` already.
    #[inline(always)]
    fn store<S: Lanes, const TURNED: bool, const U: usize, const REDUCED: bool>(
        f: Field<S>,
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
        f: Field<S>,
        m: usize,
        parts: &[Pair<S, U>],
        parity: usize,
    ) -> [S::f64s; U] {
        if let Some((halves, entries)) = &self.halves {
            let row = &entries[m * self.pairs..][..parts.len()];
            return halves.run(
                f,
                [f.splat(0.0); U],
                0..row.len(),
                #[inline(always)]
                |k| ([f.splat(row[k][parity][0]), f.splat(row[k][parity][1])], parts[k][parity]),
            );
        }
        let row = &self.entries[m * self.pairs..][..parts.len()];
        f.dot(
            row.len(),
            #[inline(always)]
            |k| times(f.lanes, row[k][parity], &parts[k][parity]),
        )
    }
}

/// The odd and the even entry (n, k), from the odd ones at (n − 1, k − 1) and (n − 1, k).
#[inline(always)]
fn entry<const CHANGE: u8>(p: Prime, [n, k]: [usize; 2], [diagonal, above]: [f64; 2], inverses: &[f64]) -> [f64; 2] {
    let times = |x: f64, factor: usize| p.mul(x, p.reduce(factor as f64));
    let over = |x: f64, divisor: usize| p.mul(x, inverses[divisor]);
    let odd = match CHANGE {
        // O_k(n + 1), and the inverse of that: Catalan's triangle with signs.
        TO_VALUES | FROM_VALUES if n == k => 1.0,
        TO_VALUES => over(times(above, n + k + 1), n - k),
        FROM_VALUES => over(over(times(-above, 2 * n * (2 * n + 1)), n - k), n + k + 2),
        // x²·O_k = (k + 1)²·O_k + (2k + 2)(2k + 3)·O_(k+1)
        TO_NEWTON if n == 0 => 1.0,
        TO_NEWTON => p.reduce(times(above, (k + 1) * (k + 1)) + times(diagonal, 2 * k * (2 * k + 1))),
        _ if n == 0 => inverses[2],
        _ => over(over(diagonal - times(above, n * n), 2 * n), 2 * n + 1),
    };
    let even = match CHANGE {
        TO_VALUES | FROM_VALUES => over(times(odd, n + 1), k + 1),
        TO_NEWTON => times(odd, k + 1),
        _ => over(odd, n + 1),
    };
    [odd, even]
}

#[inline(always)]
fn add<S: Lanes, const U: usize>(f: Field<S>, mut a: [S::f64s; U], b: [S::f64s; U]) -> [S::f64s; U] {
    for u in 0..U {
        a[u] = f.add(a[u], b[u]);
    }
    a
}

#[inline(always)]
fn sub<S: Lanes, const U: usize>(f: Field<S>, mut a: [S::f64s; U], b: [S::f64s; U]) -> [S::f64s; U] {
    for u in 0..U {
        a[u] = f.sub(a[u], b[u]);
    }
    a
}

#[inline(always)]
fn reduced<S: Lanes, const U: usize>(f: Field<S>, mut sums: [S::f64s; U]) -> [S::f64s; U] {
    for sum in &mut sums {
        *sum = f.reduce(*sum);
    }
    sums
}
