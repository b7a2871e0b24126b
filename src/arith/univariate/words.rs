//! Products of arrays of centred residues modulo any word, constant first.
//!
//! A product is asked for a range of its coefficients. The transform is cyclic where that is shorter, and the
//! coefficients that wrap round then land below the range (the middle product).

use crate::arith::crt::{Basis, Residues};
use crate::arith::modular::Prime;
use crate::arith::ntt::{self, Ntt};
use crate::arith::reducer::WordModulus;
use crate::error::Result;
use crate::sys::context::Context;
use crate::sys::{memory, progress};
use std::ops::Range;
use std::sync::Arc;

/// Nanoseconds for one pair of words, and for each prime of a transform apart from its values (the series benchmark).
const PAIR_COST: f64 = 0.7;
const PRIME_COST: f64 = 500.0;

pub struct Words {
    modulus: WordModulus,
    /// Of the largest residue.
    bits: u32,
    basis: Arc<Basis>,
    transforms: Vec<Arc<Ntt>>,
}

impl Words {
    /// For products of up to `len` coefficients modulo `n`. `prime` is n, if that is a prime.
    pub fn new(n: u64, prime: Option<u64>, len: usize, ctx: Context) -> Result<Self> {
        let (size, bits) = (len.next_power_of_two().max(ntt::MIN_SIZE), u64::BITS - (n / 2).leading_zeros());
        let basis = match prime.and_then(Prime::checked).filter(|prime| prime.two_adicity() >= size.ilog2()) {
            Some(prime) => Basis::native(prime).into(),
            None => Basis::holding(2.0 * (n as f64 / 2.0).log2() + (len as f64).log2(), ctx)?,
        };
        let transforms = memory::try_collect(basis.primes.iter().map(|&prime| Ntt::shared(prime, size, ctx.isa)))?;
        Ok(Self { modulus: WordModulus::new(n), bits, basis, transforms })
    }

    /// The most memory of a product of `len` coefficients: for each of four primes a table, two operands and a copy.
    pub fn bytes(len: f64) -> f64 {
        4.0 * 8.0 * 6.0 * len
    }

    /// The coefficients of a·b in `range`, as far as the product goes.
    pub fn product(&self, a: &[i64], b: &[i64], range: Range<usize>, ctx: Context) -> Result<Vec<i64>> {
        let [a, b] = [a, b].map(|factor| &factor[..factor.len().min(range.end)]);
        let len = if a.is_empty() || b.is_empty() { 0 } else { a.len() + b.len() - 1 };
        let range = range.start..range.end.min(len);
        if range.is_empty() {
            return Ok(Vec::new());
        }
        let cycle = range.end.max(len - range.start).next_power_of_two().max(ntt::MIN_SIZE);
        let size = cycle.min(ntt::values_for(len));
        if PAIR_COST * ((range.len() * (a.len().min(b.len()) + 4)) as f64) < self.cost(size) {
            return memory::try_collect(range.map(|k| {
                let (first, end) = ((k + 1).saturating_sub(b.len()), a.len().min(k + 1));
                progress::poll(k).map(|()| self.modulus.crossed_sum(0, &a[first..end], &b[k + 1 - end..=k - first]))
            }));
        }
        self.by_transform(a, b, size, range, ctx)
    }

    /// The coefficients of a·b after its first ones, which are `known` and at least as many as either factor has. A cycle
    /// of that length will do, since what wraps round can be told from them.
    pub fn after_known(&self, a: &[i64], b: &[i64], known: &[i64], ctx: Context) -> Result<Vec<i64>> {
        let (len, size) = ((a.len() + b.len()).saturating_sub(1), known.len().next_power_of_two());
        if size < ntt::MIN_SIZE || len <= size {
            return self.product(a, b, known.len()..len, ctx);
        }
        let mut cycle = self.by_transform(a, b, size, 0..size, ctx)?;
        ctx.isa.vectorize(
            #[inline(always)]
            || self.modulus.add_all(&mut cycle, true, known),
        );
        cycle.rotate_left(known.len());
        Ok(cycle)
    }

    fn cost(&self, size: usize) -> f64 {
        self.transforms.len() as f64 * (3.0 * ntt::cost(size as f64) + PRIME_COST + 2.0 * size as f64)
    }

    fn by_transform(&self, a: &[i64], b: &[i64], size: usize, range: Range<usize>, ctx: Context) -> Result<Vec<i64>> {
        let residues = ctx.map(3.0 * ntt::cost(size as f64), &self.transforms, |ntt, ctx| {
            let values =
                |words| ntt.values_of(&Residues::Pending(words, self.bits.into(), ntt.prime).take(ctx)?, size, ctx);
            let mut product = values(a)?;
            match std::ptr::eq(a, b) {
                true => ntt.prime.square(&mut product[..size], ctx.isa),
                false => ntt.prime.mul_assign(&mut product[..size], &values(b)?, ctx.isa),
            }
            ntt.inverse(&mut product, size, ctx)?;
            let scale = ntt.scale(product.len());
            ntt.prime.scale(&mut product[range.clone()], scale, ctx.isa);
            Ok(product)
        })?;
        self.basis.reconstruct_words(&residues, range, self.modulus, ctx.isa)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sys::context::Call;
    use crate::sys::random::Random;

    #[test]
    fn each_range_of_a_product_is_its_sums_of_pairs() {
        let mut random = Random::seeded(8);
        Call::on_every_back_end(|ctx| {
            for (n, prime) in [(2, None), (998_244_353, Some(998_244_353)), (1 << 50, None), (u64::MAX, None)] {
                let words = Words::new(n, prime, 1400, ctx).unwrap();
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
