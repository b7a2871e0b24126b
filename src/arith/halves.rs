//! Sums of products modulo a prime of up to 33 bits. With one factor cut in two halves, every product is an
//! exact double, and takes two operations in place of the four of [`PrimeLanes::dot`].

use super::modular::{Prime, PrimeLanes, ROUNDER};
use crate::sys::simd::Lanes;

/// With fewer products between two reductions, nothing is gained.
const LEAST_TERMS: u64 = 24;

#[derive(Clone, Copy)]
pub struct Halves {
    /// A residue is low + radix·high.
    radix: f64,
    /// The most products between two reductions.
    pub terms: usize,
}

impl Halves {
    /// `None` if the prime is too large.
    pub fn new(prime: Prime) -> Option<Self> {
        let (reduced, radix) = (prime.value() / 2 + 1, 1 << prime.value().ilog2().div_ceil(2));
        // The low sum also takes the sum so far and the reduced high one, which count as four products.
        let terms = ((1 << 53) / reduced / (radix / 2).max(reduced / radix + 1)).checked_sub(4)?;
        (terms >= LEAST_TERMS).then_some(Self { radix: radix as f64, terms: terms as usize })
    }

    /// The low and the high half of a reduced residue.
    #[inline(always)]
    pub fn cut<S: Lanes>(self, lanes: S, x: S::f64s) -> [S::f64s; 2] {
        let rounder = lanes.splat_f64s(ROUNDER);
        let high = lanes.sub_f64s(lanes.mul_add_f64s(x, lanes.splat_f64s(1.0 / self.radix), rounder), rounder);
        [lanes.negate_mul_add_f64s(high, lanes.splat_f64s(self.radix), x), high]
    }

    /// `U` reduced sums of `len` products each: `factors(k)` gives the halves of a factor that the sums share,
    /// and the reduced other factor of each. No sum passes 2^53, by the choice of `terms`.
    #[inline(always)]
    pub fn dot<S: Lanes, const U: usize>(
        self,
        f: PrimeLanes<S>,
        len: usize,
        factors: impl Fn(usize) -> ([S::f64s; 2], [S::f64s; U]) + Copy,
    ) -> [S::f64s; U] {
        let (mut sums, mut start) = ([f.splat(0.0); U], 0);
        while start < len {
            sums = self.run(f, sums, start..len.min(start + self.terms), factors);
            start += self.terms;
        }
        sums
    }

    /// Like [`Self::dot`], for a `range` of at most `terms` products, on top of reduced sums.
    #[inline(always)]
    pub fn run<S: Lanes, const U: usize>(
        self,
        f: PrimeLanes<S>,
        mut low: [S::f64s; U],
        range: std::ops::Range<usize>,
        factors: impl Fn(usize) -> ([S::f64s; 2], [S::f64s; U]),
    ) -> [S::f64s; U] {
        let mut high = [f.splat(0.0); U];
        for k in range {
            let (halves, others) = factors(k);
            for u in 0..U {
                low[u] = f.lanes.mul_add_f64s(halves[0], others[u], low[u]);
                high[u] = f.lanes.mul_add_f64s(halves[1], others[u], high[u]);
            }
        }
        for u in 0..U {
            low[u] = f.reduce(f.lanes.mul_add_f64s(f.reduce(high[u]), f.splat(self.radix), low[u]));
        }
        low
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use pulp::Scalar;

    #[test]
    fn sums_are_exact_at_their_bounds() {
        for p in [16411, 65521, 2_147_483_647, 3_221_225_473, 4_294_967_291, 8_589_934_583] {
            let (prime, top) = (Prime::new(p), (p / 2 + 1) as i64);
            let halves = Halves::new(prime).unwrap();
            let (len, radix) = ((2 * halves.terms + 1).min(5000), halves.radix as i64);
            for x in [top, top - 1, (top / radix - 1) * radix + radix / 2 - 1, radix / 2 - 1 - top / radix * radix] {
                let others = [top, 1 - top];
                let cut = halves.cut(Scalar, x as f64);
                let sums = halves.dot(prime.on(Scalar), len, |_| (cut, others.map(|y| y as f64)));
                let expected =
                    others.map(|y| (len as i128 * i128::from(x) * i128::from(y)).rem_euclid(p.into()) as u64);
                assert_eq!(sums.map(|sum| prime.canonical(sum)), expected, "{x} modulo {p}");
            }
        }
    }
}
