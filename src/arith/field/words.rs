//! Centred residues modulo any word. Only inverses need it to be a prime.

use super::transforms::{Transforms, Values, interpolated};
use super::{Field, FiniteField, PrimeField, RangedProduct, RowProduct};
use crate::arith::crt::Residues;
use crate::arith::integers::reducer::WordModulus;
use crate::arith::integers::{Int, Integers};
use crate::arith::modular::{Prime, inverse_modulo};
use crate::arith::ntt::{self, Ntt};
use crate::error::Result;
use crate::sys::context::Context;
use crate::sys::memory::{self, Aligned};
use crate::sys::progress;
use crate::sys::random::Random;
use crate::sys::simd::Isa;
use rug::Integer;
use std::ops::Range;

/// Nanoseconds for one pair of words (the series benchmark).
const PAIR_COST: f64 = 0.7;

pub struct WordField {
    n: u64,
    pub modulus: WordModulus,
    isa: Isa,
    transforms: Transforms,
}

impl WordField {
    pub fn new(n: u64, is_prime: bool, isa: Isa) -> Self {
        let transforms = Transforms::new(n, Prime::checked(n).filter(|_| is_prime));
        Self { n, modulus: WordModulus::new(n), isa, transforms }
    }

    /// The most memory of a product of `len` coefficients: for each of four primes a table, two operands and a copy.
    pub fn product_bytes(len: f64) -> f64 {
        4.0 * 8.0 * 6.0 * len
    }

    /// The coefficients of a·b after its first ones, which are `known` and at least as many as either factor has. A cycle
    /// of that length will do, since what wraps round can be told from them.
    pub fn after_known(&self, a: &[i64], b: &[i64], known: &[i64], ctx: Context) -> Result<Vec<i64>> {
        let (len, size) = ((a.len() + b.len()).saturating_sub(1), known.len().next_power_of_two());
        if size < ntt::MIN_SIZE || len <= size {
            return self.product(a, b, known.len()..len, ctx);
        }
        let mut cycle = self.by_transform(a, b, size, 0..size, ctx)?;
        self.add_all(&mut cycle, true, known);
        cycle.rotate_left(known.len());
        Ok(cycle)
    }

    fn values(&self, ntt: &Ntt, words: &[i64], size: usize, ctx: Context) -> Result<Aligned> {
        let bits = u64::BITS - (self.n / 2).leading_zeros();
        ntt.values_of(&Residues::Pending(words, bits.into(), ntt.prime).take(ctx)?, size, ctx)
    }

    /// Each prime multiplies in place, and they go side by side.
    fn by_transform(&self, a: &[i64], b: &[i64], size: usize, range: Range<usize>, ctx: Context) -> Result<Vec<i64>> {
        let residues = ctx.map(3.0 * ntt::cost(size as f64), self.transforms.tables(size, ctx)?, |ntt, ctx| {
            let mut product = self.values(&ntt, a, size, ctx)?;
            match std::ptr::eq(a, b) {
                true => ntt.prime.square(&mut product[..size], ctx.isa),
                false => ntt.prime.mul_assign(&mut product[..size], &self.values(&ntt, b, size, ctx)?, ctx.isa),
            }
            interpolated(&ntt, product, size, range.clone(), ctx)
        })?;
        self.transforms.basis(size, ctx)?.reconstruct_words(&residues, range, self.modulus, ctx.isa)
    }
}

impl Field for WordField {
    type Element = i64;
    type Spectrum = Values;

    fn element(&self, value: i64) -> i64 {
        self.modulus.centred_i64(value)
    }

    #[inline(always)]
    fn is_zero(&self, x: &i64) -> bool {
        *x == 0
    }

    #[inline(always)]
    fn add(&self, x: &i64, y: &i64) -> i64 {
        self.modulus.centred_i128(i128::from(*x) + i128::from(*y))
    }

    #[inline(always)]
    fn negative(&self, x: &i64) -> i64 {
        self.modulus.centred_i128(-i128::from(*x))
    }

    #[inline(always)]
    fn mul(&self, x: &i64, y: &i64) -> i64 {
        self.modulus.centred_product(*x, *y)
    }

    fn inverse(&self, x: &i64) -> i64 {
        self.element(inverse_modulo(self.fingerprint(x), self.n))
    }

    fn add_products(&self, sums: &mut [i64], products: &[RowProduct<i64>]) {
        /// Sums that stay in registers together.
        const WIDTH: usize = 4;
        let Some([factors, _]) = products.first().filter(|_| !sums.is_empty()) else { return };
        let (is_single, period) = (factors.len() == 1, if factors.len() == 1 { sums.len() } else { factors.len() });
        for products in products.chunks(self.modulus.products_in_a_sum()) {
            for (round, sums) in sums.chunks_mut(period).enumerate() {
                let (groups, rest) = sums.as_chunks_mut::<WIDTH>();
                for (group, sums) in groups.iter_mut().enumerate() {
                    self.add_group(sums, products, is_single, [group * WIDTH, round * period]);
                }
                for (lane, sum) in (groups.len() * WIDTH..).zip(rest) {
                    self.add_group(std::array::from_mut(sum), products, is_single, [lane, round * period]);
                }
            }
        }
    }

    fn add_all(&self, sums: &mut [i64], is_negative: bool, terms: &[i64]) {
        self.isa.vectorize(
            #[inline(always)]
            || self.modulus.add_all(sums, is_negative, terms),
        );
    }

    fn product(&self, a: &[i64], b: &[i64], range: Range<usize>, ctx: Context) -> Result<Vec<i64>> {
        let Some(RangedProduct { factors: [a, b], range, size }) = RangedProduct::new(a, b, range) else {
            return Ok(Vec::new());
        };
        if PAIR_COST * (range.len() * (a.len().min(b.len()) + 4)) as f64 >= 3.0 * self.spectrum_cost(size) {
            return self.by_transform(a, b, size, range, ctx);
        }
        memory::try_collect(range.map(|k| {
            let (first, end) = ((k + 1).saturating_sub(b.len()), a.len().min(k + 1));
            progress::poll(k).map(|()| self.modulus.crossed_sum(0, &a[first..end], &b[k + 1 - end..=k - first]))
        }))
    }

    fn spectrum(&self, polynomial: &[i64], size: usize, ctx: Context) -> Result<Values> {
        self.transforms.tables(size, ctx)?.iter().map(|ntt| self.values(ntt, polynomial, size, ctx)).collect()
    }

    fn products(
        &self,
        pairs: &[[&Values; 2]],
        size: usize,
        range: Range<usize>,
        out: &mut [i64],
        ctx: Context,
    ) -> Result<()> {
        let residues = self.transforms.products(pairs, size, range.clone(), ctx)?;
        let basis = self.transforms.basis(size, ctx)?;
        out.copy_from_slice(&basis.reconstruct_words(&residues, range, self.modulus, ctx.isa)?);
        Ok(())
    }

    fn spectrum_cost(&self, size: usize) -> f64 {
        self.transforms.cost(size)
    }

    fn product_cost(&self) -> f64 {
        PAIR_COST
    }
}

impl WordField {
    /// Adds to the `N` sums from `lane` on, in the round of the factors that starts at `start`. There are at most
    /// [`WordModulus::products_in_a_sum`] products.
    #[inline(always)]
    fn add_group<const N: usize>(
        &self,
        sums: &mut [i64; N],
        products: &[RowProduct<i64>],
        is_single: bool,
        [lane, start]: [usize; 2],
    ) {
        let mut wide = sums.map(i128::from);
        let group = |row: &[i64]| *row.first_chunk::<N>().expect("a row is as long as the sums");
        for [factors, row] in products {
            let (factors, row) =
                (if is_single { [factors[0]; N] } else { group(&factors[lane..]) }, group(&row[start + lane..]));
            (0..N).for_each(|k| wide[k] += i128::from(factors[k]) * i128::from(row[k]));
        }
        *sums = wide.map(|sum| self.modulus.centred_i128(sum));
    }
}

impl FiniteField for WordField {
    fn order(&self) -> Integer {
        self.n.into()
    }

    fn random(&self, random: &mut Random) -> i64 {
        self.modulus.centred_i128((1 + random.below(self.n - 1)).into())
    }

    #[inline(always)]
    fn fingerprint(&self, x: &i64) -> u64 {
        (*x as u64).wrapping_add(if *x < 0 { self.n } else { 0 })
    }

    fn word_prime(&self) -> Option<u64> {
        Some(self.n)
    }
}

impl PrimeField for WordField {
    #[inline]
    fn residue(&self, integer: Int) -> i64 {
        self.modulus.centred(integer.negative, integer.limbs())
    }

    #[inline]
    fn store(&self, x: &i64, out: &mut Integers) -> Result<()> {
        out.push_i64(*x)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sys::context::Call;

    #[test]
    fn each_range_of_a_product_is_its_sums_of_pairs() {
        let mut random = Random::seeded(8);
        Call::on_every_back_end(|ctx| {
            for (n, is_prime) in [(2, true), (998_244_353, true), (1 << 50, false), (u64::MAX, false)] {
                let words = WordField::new(n, is_prime, ctx.isa);
                for round in 0..30 {
                    let [a, b] = [(); 2].map(|()| {
                        let len = random.below(700);
                        let word = |_| if round % 3 == 0 { n / 2 } else { random.below(n) };
                        (0..len).map(word).map(|word| words.modulus.centred(false, &[word])).collect::<Vec<_>>()
                    });
                    let (b, mut expected) = (if round % 4 == 0 { &a } else { &b }, vec![0; 1400]);
                    for (i, j) in (0..a.len()).flat_map(|i| (0..b.len()).map(move |j| (i, j))) {
                        let sum = i128::from(expected[i + j]) + i128::from(a[i]) * i128::from(b[j]);
                        expected[i + j] = words.modulus.centred_i128(sum);
                    }
                    let start = random.below(700) as usize;
                    let range = start..start + random.below(700) as usize;
                    let mut found = words.product(&a, b, range.clone(), ctx).unwrap();
                    found.resize(range.len(), 0);
                    assert_eq!(found, expected[range], "modulo {n}");
                    let known = a.len().max(b.len());
                    let mut rest = words.after_known(&a, b, &expected[..known], ctx).unwrap();
                    rest.resize(1400 - known, 0);
                    assert_eq!(rest, expected[known..], "modulo {n}");
                }
            }
        });
    }
}
