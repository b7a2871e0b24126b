//! Arithmetic modulo a prime p < 2^49, on integers held in doubles.
//!
//! Residues are signed and reduced lazily. *Reduced* means |x| ≤ p/2 + 1. The FMA gives the low half
//! of a product exactly, and adding and subtracting 1.5·2^52 rounds a quotient to an integer.

use crate::sys::memory::Short;
use crate::sys::simd::{Isa, Lanes, MAX_LANES, with_lanes};
use pulp::Scalar;

pub const MAX_PRIME_BITS: u32 = 49;
/// Above this, a quotient of any exact double by p is small enough for [`ROUNDER`]. The engines count on that. Modulo a
/// smaller prime, only products of reduced residues and their sums can be reduced.
pub const MIN_PRIME: u64 = 1 << 14;
/// Rounds any |x| < 2^51 that is added to it.
pub const ROUNDER: f64 = 1.5 * (1_u64 << 52) as f64;

/// For |word| < 2^51. Added to [`ROUNDER`], it stands in the low bits; AVX2 has no such conversion.
#[inline(always)]
pub fn to_double(word: i64) -> f64 {
    f64::from_bits(ROUNDER.to_bits().wrapping_add_signed(word)) - ROUNDER
}

/// The inverse of [`to_double`].
#[inline(always)]
pub fn to_word(value: f64) -> i64 {
    (value + ROUNDER).to_bits().wrapping_sub(ROUNDER.to_bits()) as i64
}

/// The inverse of a unit in `1..n`, within n/2 of 0.
pub fn inverse_modulo(x: u64, n: u64) -> i64 {
    // Each remainder goes with its multiple of x.
    let (mut before, mut last) = ((n, 0_i64), (x, 1_i64));
    while last.0 > 1 {
        let quotient = before.0 / last.0;
        (before, last) = (last, (before.0 % last.0, before.1.wrapping_sub((quotient as i64).wrapping_mul(last.1))));
    }
    last.1
}

#[derive(Clone, Copy, Debug)]
pub struct Prime {
    value: u64,
    p: f64,
    inverse: f64,
    /// See [`PrimeLanes`].
    splitter: f64,
    dot_terms: usize,
}

/// Sets each element of the slice `$x` to `$body`, in which `$x` and the slices `$y` stand for vectors
/// of their elements, and `$f` for the field.
macro_rules! lanewise {
    ($prime:expr, $isa:expr, |$f:ident, $x:ident $(, $y:ident)*| $body:expr) => {
        with_lanes!($isa, |lanes| {
            let whole = $x.len() / lanes.count() * lanes.count();
            lanewise!(@ $prime.on(lanes), 0..whole, $f, $body, $x $(, $y)*);
            lanewise!(@ $prime.on(Scalar), whole..$x.len(), $f, $body, $x $(, $y)*);
        })
    };
    (@ $field:expr, $range:expr, $f:ident, $body:expr, $x:ident $(, $y:ident)*) => {{
        let ($f, range) = ($field, $range);
        let out = $f.lanes.vectors_mut(&mut $x[range.clone()]);
        $(let $y = &$f.lanes.vectors(&$y[range.clone()])[..out.len()];)*
        for i in 0..out.len() {
            let $x = out[i];
            $(let $y = $y[i];)*
            out[i] = $body;
        }
    }};
}

impl Prime {
    pub fn new(value: u64) -> Self {
        debug_assert!(value > 1 && value < 1 << MAX_PRIME_BITS);
        let bits = value.ilog2() + 1;
        let (splitter, dot_terms) = (ROUNDER * (2_u64 << bits) as f64, (1 << (53 - bits).min(30)) - 2);
        Self { value, p: value as f64, inverse: 1.0 / value as f64, splitter, dot_terms }
    }

    /// `None` for a prime that is too small or too large for the kernels.
    pub fn checked(value: u64) -> Option<Self> {
        (value > MIN_PRIME && value >> MAX_PRIME_BITS == 0).then(|| Self::new(value))
    }

    pub fn value(self) -> u64 {
        self.value
    }

    /// The largest k for which there are roots of unity of order 2^k.
    pub fn two_adicity(self) -> u32 {
        (self.value - 1).trailing_zeros()
    }

    #[inline(always)]
    pub fn on<S: Lanes>(self, lanes: S) -> PrimeLanes<S> {
        PrimeLanes {
            lanes,
            p: lanes.splat_f64s(self.p),
            inverse: lanes.splat_f64s(self.inverse),
            rounder: lanes.splat_f64s(ROUNDER),
            splitter: lanes.splat_f64s(self.splitter),
            dot_terms: self.dot_terms,
        }
    }

    /// Reduces |x| ≤ 2^53.
    #[inline(always)]
    pub fn reduce(self, x: f64) -> f64 {
        self.on(Scalar).reduce(x)
    }

    /// The reduced product, for |ab| < 4p².
    #[inline(always)]
    pub fn mul(self, a: f64, b: f64) -> f64 {
        self.reduce(self.on(Scalar).mul(a, b))
    }

    /// Like [`Self::reduce`] for |x| < 2^50. Outside a kernel there is no FMA, and this needs none.
    #[inline(always)]
    pub fn centred(self, x: f64) -> f64 {
        x - (x * self.inverse + ROUNDER - ROUNDER) * self.p
    }

    /// Like [`Self::mul`] for reduced factors, and likewise without an FMA. The quotient is below 2^48 and errs by less
    /// than 0.6, so the rest is exact in a word.
    #[inline(always)]
    pub fn single_product(self, a: f64, b: f64) -> f64 {
        let multiple = to_word(a * b * self.inverse).wrapping_mul(self.value as i64);
        self.centred(to_double(to_word(a).wrapping_mul(to_word(b)).wrapping_sub(multiple)))
    }

    pub fn residue(self, x: u64) -> f64 {
        self.centred((x % self.value) as f64)
    }

    /// The representative in `0..p` of a reduced residue.
    #[inline(always)]
    pub fn canonical(self, x: f64) -> u64 {
        let x = to_word(x);
        (x + ((x >> 63) & self.value as i64)) as u64
    }

    /// The inverse of a reduced nonzero residue.
    pub fn invert(self, x: f64) -> f64 {
        self.centred(inverse_modulo(self.canonical(x), self.value) as f64)
    }

    /// Inverts reduced nonzero residues in place, with one true inversion for each short batch.
    pub fn invert_all(self, values: &mut [f64], isa: Isa) {
        const BATCH: usize = 2048;
        let mut room = Short::<f64, BATCH>::new();
        let prefixes = room.zeros(values.len().min(BATCH).next_multiple_of(ROW_BLOCK)).expect("that is on the stack");
        for batch in values.chunks_mut(BATCH) {
            with_lanes!(isa, |lanes| self.invert_batch(lanes, batch, prefixes));
        }
    }

    /// Montgomery's trick in each lane of a few vectors, and again on those lanes' products and the values left over.
    #[inline(always)]
    fn invert_batch<S: Lanes>(self, lanes: S, values: &mut [f64], prefixes: &mut [f64]) {
        const CHAINS: usize = 4;
        let (f, width) = (self.on(lanes), CHAINS * S::N);
        let (rows, rest) = values.split_at_mut(values.len() / width * width);
        let rows = lanes.vectors_mut(rows).as_chunks_mut::<CHAINS>().0;
        let (prefixes, mut running) = (lanes.vectors_mut(prefixes).as_chunks_mut().0, [f.splat(1.0); CHAINS]);
        // Products of factors within 0.55p stay within that.
        for (prefix, &row) in prefixes.iter_mut().zip(&*rows) {
            (*prefix, running) = (running, f.mul_each(running, row));
        }
        let (mut before, mut product) = ([0.0; 2 * CHAINS * MAX_LANES], 1.0);
        let (totals, before) = (bytemuck::cast_slice_mut(&mut running), &mut before[..width + rest.len()]);
        for (before, &value) in before.iter_mut().zip(totals.iter().chain(&*rest)) {
            (*before, product) = (product, self.mul(product, value));
        }
        let mut inverse = self.invert(product);
        for (value, &before) in totals.iter_mut().chain(rest).rev().zip(before.iter().rev()) {
            (*value, inverse) = (self.mul(inverse, before), self.mul(inverse, *value));
        }
        for (row, &prefix) in rows.iter_mut().zip(&*prefixes).rev() {
            let inverses = f.mul_each(running, prefix);
            running = f.mul_each(running, *row);
            for (value, inverse) in row.iter_mut().zip(inverses) {
                *value = f.reduce(inverse);
            }
        }
    }

    /// `x[i] = x[i] · y[i]`, reduced, for |x| ≤ 2^53 and |y| ≤ 7p.
    pub fn mul_assign(self, x: &mut [f64], y: &[f64], isa: Isa) {
        lanewise!(self, isa, |f, x, y| f.reduce(f.mul(f.reduce(x), y)));
    }

    /// `x[i] = x[i]²`, reduced, for |x| ≤ 7p.
    pub fn square(self, x: &mut [f64], isa: Isa) {
        lanewise!(self, isa, |f, x| f.reduce(f.mul(f.reduce(x), x)));
    }

    /// `x[i] = x[i] + y[i] · z[i]`, reduced, for |x|, |z| ≤ 7p and |y| ≤ 2^53.
    pub fn mul_add_assign(self, x: &mut [f64], y: &[f64], z: &[f64], isa: Isa) {
        lanewise!(self, isa, |f, x, y, z| f.reduce(f.add(x, f.mul(f.reduce(y), z))));
    }

    /// `x[i] = s · x[i] + t · y[i]`, reduced, for reduced s and t and |x|, |y| ≤ 7p.
    pub fn combine(self, s: f64, x: &mut [f64], t: f64, y: &[f64], isa: Isa) {
        lanewise!(self, isa, |f, x, y| f.reduce(f.add(f.mul(x, f.splat(s)), f.mul(y, f.splat(t)))));
    }

    /// `x[i] = x[i] + t · y[i]`, reduced, for reduced t and |x|, |y| ≤ 7p.
    pub fn add_multiple(self, x: &mut [f64], t: f64, y: &[f64], isa: Isa) {
        lanewise!(self, isa, |f, x, y| f.reduce(f.add(x, f.mul(y, f.splat(t)))));
    }

    /// `x[i] = s · x[i]`, reduced, for reduced s and |x| ≤ 7p.
    pub fn scale(self, x: &mut [f64], s: f64, isa: Isa) {
        lanewise!(self, isa, |f, x| f.reduce(f.mul(x, f.splat(s))));
    }

    /// `sums[i] += Σ a[i mod n] · b[i]` over the `pairs`, in which each a has the same length n. All of them are reduced,
    /// and so is the result.
    pub fn add_products(self, sums: &mut [f64], pairs: &[[&[f64]; 2]], isa: Isa) {
        let Some([factors, _]) = pairs.first().filter(|_| !sums.is_empty()) else { return };
        if factors.len() == 1 {
            return with_lanes!(isa, |lanes| self.add_round::<_, true>(lanes, sums, pairs, 0));
        }
        with_lanes!(isa, |lanes| {
            for (round, sums) in sums.chunks_mut(factors.len()).enumerate() {
                self.add_round::<_, false>(lanes, sums, pairs, round * factors.len());
            }
        });
    }

    /// One round of the factors, on the rows from `start` on. With `SINGLE`, there is one factor for each row.
    #[inline(always)]
    fn add_round<S: Lanes, const SINGLE: bool>(self, lanes: S, sums: &mut [f64], pairs: &[[&[f64]; 2]], start: usize) {
        let (f, len) = (self.on(lanes), sums.len());
        if len < S::N {
            for first in 0..len {
                [sums[first]] = self.on(Scalar).with_products::<1, SINGLE>(sums, pairs, start, first);
            }
            return;
        }
        // A last vector that overlaps the one before is made first, from the old sums.
        let mut last = None;
        if len % S::N > 0 {
            last = Some(f.with_products::<1, SINGLE>(sums, pairs, start, len - S::N));
        }
        let mut first = 0;
        while first + 4 * S::N <= len {
            let vectors = f.with_products::<4, SINGLE>(sums, pairs, start, first);
            lanes.vectors_mut(&mut sums[first..first + 4 * S::N]).copy_from_slice(&vectors);
            first += 4 * S::N;
        }
        while first + S::N <= len {
            let vector = f.with_products::<1, SINGLE>(sums, pairs, start, first);
            lanes.vectors_mut(&mut sums[first..first + S::N]).copy_from_slice(&vector);
            first += S::N;
        }
        if let Some(vector) = last {
            lanes.vectors_mut(&mut sums[len - S::N..]).copy_from_slice(&vector);
        }
    }

    /// `out = Σ weights[k] · rows[k]`, reduced, for reduced weights and rows of [`ROW_BLOCK`] values.
    pub fn weighted_rows(self, out: &mut [f64], weights: &[f64], rows: &[f64], isa: Isa) {
        with_lanes!(isa, |lanes| self.on(lanes).weighted_rows(out, weights, rows.as_chunks().0));
    }
}

/// Four vectors of the widest back end.
pub const ROW_BLOCK: usize = 4 * MAX_LANES;

/// A [`Prime`] spread over the lanes of a vector.
#[derive(Clone, Copy)]
pub struct PrimeLanes<S: Lanes> {
    pub lanes: S,
    p: S::f64s,
    inverse: S::f64s,
    rounder: S::f64s,
    /// Its last place is 2^(b+1), for p < 2^b.
    splitter: S::f64s,
    /// 2^(53−b) − 2 at most: the products that [`Self::dot`] sums between two reductions.
    dot_terms: usize,
}

impl<S: Lanes> PrimeLanes<S> {
    #[inline(always)]
    pub fn splat(self, x: f64) -> S::f64s {
        self.lanes.splat_f64s(x)
    }

    #[inline(always)]
    pub fn add(self, a: S::f64s, b: S::f64s) -> S::f64s {
        self.lanes.add_f64s(a, b)
    }

    #[inline(always)]
    pub fn sub(self, a: S::f64s, b: S::f64s) -> S::f64s {
        self.lanes.sub_f64s(a, b)
    }

    /// For |x| < 2^51 p, the result is exact and at most p/2 + |x|/2^53.
    #[inline(always)]
    pub fn reduce(self, x: S::f64s) -> S::f64s {
        let quotient = self.sub(self.lanes.mul_add_f64s(x, self.inverse, self.rounder), self.rounder);
        self.lanes.negate_mul_add_f64s(quotient, self.p, x)
    }

    /// For |ab| < 2^51 p, which |ab| < 4p² ensures, the result is at most p/2 + |ab|/2^52.
    #[inline(always)]
    pub fn mul(self, a: S::f64s, b: S::f64s) -> S::f64s {
        let high = self.lanes.mul_f64s(a, b);
        self.sub(self.reduce(high), self.lanes.negate_mul_add_f64s(a, b, high))
    }

    /// [`Self::mul`] on `U` pairs, step by step. Each step waits for the one before, and a processor looks only so
    /// far ahead for other work.
    #[inline(always)]
    pub fn mul_each<const U: usize>(self, a: [S::f64s; U], b: [S::f64s; U]) -> [S::f64s; U] {
        let (lanes, mut high, mut quotient, mut low) = (self.lanes, a, a, a);
        for u in 0..U {
            high[u] = lanes.in_order(lanes.mul_f64s(a[u], b[u]));
        }
        for u in 0..U {
            quotient[u] = lanes.in_order(lanes.mul_add_f64s(high[u], self.inverse, self.rounder));
        }
        for u in 0..U {
            low[u] = lanes.in_order(lanes.negate_mul_add_f64s(a[u], b[u], high[u]));
            quotient[u] = lanes.in_order(self.sub(quotient[u], self.rounder));
        }
        for u in 0..U {
            high[u] = lanes.in_order(lanes.negate_mul_add_f64s(quotient[u], self.p, high[u]));
        }
        for u in 0..U {
            high[u] = self.sub(high[u], low[u]);
        }
        high
    }

    /// `U` reduced sums of `len` products each: `factors(k)` gives the k-th pair for every sum. One
    /// factor of a pair is reduced and the other at most 0.55p.
    ///
    /// Each product is cut exactly at the splitter's last place. K ≤ 2^(53−b) − 2 high parts sum to
    /// less than 2^51 p, so they stay in the splitter's binade and can be reduced. The low parts are
    /// at most 2^b each, so with the carry and the reduced high part they sum to at most 2^53.
    #[inline(always)]
    pub fn dot<const U: usize>(self, len: usize, factors: impl Fn(usize) -> [(S::f64s, S::f64s); U]) -> [S::f64s; U] {
        let mut low = [self.splat(0.0); U];
        let mut start = 0;
        while start < len {
            let end = len.min(start + self.dot_terms);
            let high = split_products(self.lanes, self.splitter, &mut low, start..end, &factors);
            for u in 0..U {
                low[u] = self.reduce(self.add(self.reduce(self.sub(high[u], self.splitter)), low[u]));
            }
            start = end;
        }
        low
    }

    /// `U` vectors of [`Prime::add_round`], from the place `first` on.
    #[inline(always)]
    fn with_products<const U: usize, const SINGLE: bool>(
        self,
        sums: &[f64],
        pairs: &[[&[f64]; 2]],
        start: usize,
        first: usize,
    ) -> [S::f64s; U] {
        let (lanes, end) = (self.lanes, first + U * S::N);
        let mut products: [S::f64s; U] = self.dot(
            pairs.len(),
            #[inline(always)]
            |k| {
                let [factors, row] = pairs[k];
                let mut vectors = times(
                    lanes,
                    if SINGLE { factors[0] } else { 0.0 },
                    lanes.vectors(&row[start + first..start + end]),
                );
                if !SINGLE {
                    vectors.iter_mut().zip(lanes.vectors(&factors[first..end])).for_each(|(pair, &own)| pair.0 = own);
                }
                vectors
            },
        );
        for (product, &sum) in products.iter_mut().zip(lanes.vectors(&sums[first..end])) {
            *product = self.reduce(self.add(sum, *product));
        }
        products
    }

    #[inline(always)]
    fn weighted_rows(self, out: &mut [f64], weights: &[f64], rows: &[[f64; ROW_BLOCK]]) {
        let rows = &rows[..weights.len()];
        for (column, out) in self.lanes.vectors_mut(out).as_chunks_mut::<4>().0.iter_mut().enumerate() {
            *out = self.dot(
                weights.len(),
                #[inline(always)]
                |k| times(self.lanes, weights[k], &self.lanes.vectors(&rows[k])[4 * column..]),
            );
        }
    }
}

/// Pairs one scalar with each of `U` vectors.
#[inline(always)]
pub fn times<S: Lanes, const U: usize>(lanes: S, scalar: f64, vectors: &[S::f64s]) -> [(S::f64s, S::f64s); U] {
    let scalar = lanes.splat_f64s(scalar);
    let mut pairs = [(scalar, scalar); U];
    for (pair, &vector) in pairs.iter_mut().zip(&vectors[..U]) {
        pair.1 = vector;
    }
    pairs
}

/// Cuts each product exactly at the last place of `splitter`. Adds the low parts to `low`, and returns
/// `splitter` plus the high parts, which must stay in its binade.
#[inline(always)]
pub fn split_products<S: Lanes, const U: usize>(
    lanes: S,
    splitter: S::f64s,
    low: &mut [S::f64s; U],
    terms: std::ops::Range<usize>,
    factors: &impl Fn(usize) -> [(S::f64s, S::f64s); U],
) -> [S::f64s; U] {
    let mut high = [splitter; U];
    for k in terms {
        split_step(lanes, &mut high, low, factors(k));
    }
    high
}

/// One step of [`split_products`].
#[inline(always)]
pub fn split_step<S: Lanes, const U: usize>(
    lanes: S,
    high: &mut [S::f64s; U],
    low: &mut [S::f64s; U],
    pairs: [(S::f64s, S::f64s); U],
) {
    for u in 0..U {
        let (a, b) = pairs[u];
        let next = lanes.mul_add_f64s(a, b, high[u]);
        low[u] = lanes.add_f64s(low[u], lanes.mul_add_f64s(a, b, lanes.sub_f64s(high[u], next)));
        high[u] = next;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::arith::primes;
    use crate::sys::random::Random;

    fn exact(prime: Prime, x: i128) -> u64 {
        x.rem_euclid(prime.value().into()) as u64
    }

    #[test]
    fn dot_products_are_exact_at_their_bounds() {
        let mut random = Random::seeded(1);
        for prime in [Prime::new(16411), Prime::new(3_221_225_473), primes::ntt_prime(0)] {
            let half = prime.value() / 2 + 1;
            for (isa, len) in Isa::available().into_iter().flat_map(|isa| [1, 14, 15, 200].map(|len| (isa, len))) {
                for (sign, spread) in [(1.0, 1), (-1.0, 1), (1.0, 1000), (1.0, 2 * half)] {
                    let mut draw = || half as f64 - random.below(spread) as f64;
                    let weights: Vec<f64> = (0..len).map(|_| sign * draw()).collect();
                    let rows: Vec<f64> = (0..len * ROW_BLOCK).map(|_| draw()).collect();
                    let mut out = [0.0; ROW_BLOCK];
                    prime.weighted_rows(&mut out, &weights, &rows, isa);
                    for (column, &value) in out.iter().enumerate() {
                        let sum = (0..len).map(|k| weights[k] as i128 * rows[k * ROW_BLOCK + column] as i128).sum();
                        assert_eq!(prime.canonical(value), exact(prime, sum), "{}", isa.name());
                        assert!(value.abs() <= half as f64);
                    }
                }
            }
        }
    }

    #[test]
    fn batch_inverses_invert() {
        let (prime, mut random) = (primes::ntt_prime(1), Random::seeded(2));
        for (isa, len) in Isa::available().into_iter().flat_map(|isa| [0, 1, 31, 32, 2100].map(|len| (isa, len))) {
            let values: Vec<f64> = (0..len).map(|_| prime.residue(1 + random.below(prime.value() - 1))).collect();
            let mut inverses = values.clone();
            prime.invert_all(&mut inverses, isa);
            assert!(values.iter().zip(&inverses).all(|(&x, &y)| exact(prime, x as i128 * y as i128) == 1));
            assert!(inverses.iter().all(|y| y.abs() <= (prime.value() / 2 + 1) as f64));
        }
    }
}
