//! GF(2^32), which lends GF(2) and its small extensions enough points. An element's bits are its coordinates.

use super::{Field, FiniteField, ROW, RowProduct, schoolbook_products};
use crate::error::Result;
use crate::sys::context::Context;
use crate::sys::memory;
use crate::sys::random::Random;
use crate::sys::simd::Isa;
use rug::Integer;
use std::ops::Range;

/// Every fourth bit.
const COMB: u64 = 0x1111_1111_1111_1111;
/// Nanoseconds for one product in a row, times the lanes of a vector.
const VECTOR_COST: f64 = 4.0;

pub struct BinaryField(pub Isa);

impl BinaryField {
    pub const DEGREE: usize = 32;
    /// x^32 + x^7 + x^3 + x^2 + 1.
    pub const MODULUS: u64 = 1 << 32 | 0b1000_1101;
}

/// The product without carries, from integer products that vectors have. Each factor is cut into four combs. At most 8
/// pairs of their teeth meet in a place, so their sum stays within its four bits.
#[inline(always)]
fn carryless(a: u32, b: u32) -> u64 {
    let teeth = |x: u32, comb: usize| u64::from(x & (COMB as u32) << comb);
    let mut product = 0;
    for comb in 0..4 {
        let mut sum = 0;
        for own in 0..4 {
            sum ^= teeth(a, own) * teeth(b, (comb + 4 - own) % 4);
        }
        product |= sum & COMB << comb;
    }
    product
}

#[inline(always)]
fn reduced(product: u64) -> u32 {
    let folded = |high: u64| high ^ high << 2 ^ high << 3 ^ high << 7;
    let once = folded(product >> 32);
    (product ^ once ^ folded(once >> 32)) as u32
}

impl Field for BinaryField {
    type Element = u32;
    type Spectrum = Vec<u32>;

    fn element(&self, value: i64) -> u32 {
        (value & 1) as u32
    }

    #[inline(always)]
    fn is_zero(&self, x: &u32) -> bool {
        *x == 0
    }

    #[inline(always)]
    fn add(&self, x: &u32, y: &u32) -> u32 {
        x ^ y
    }

    #[inline(always)]
    fn negative(&self, x: &u32) -> u32 {
        *x
    }

    #[inline(always)]
    fn mul(&self, x: &u32, y: &u32) -> u32 {
        reduced(carryless(*x, *y))
    }

    /// Euclid's algorithm on bits. Each remainder goes with its multiple of x.
    fn inverse(&self, x: &u32) -> u32 {
        let (mut longer, mut shorter) = ([u64::from(*x), 1], [Self::MODULUS, 0]);
        while longer[0] > 1 {
            if longer[0] < shorter[0] {
                std::mem::swap(&mut longer, &mut shorter);
            }
            let shift = shorter[0].leading_zeros() - longer[0].leading_zeros();
            longer = [0, 1].map(|k| longer[k] ^ shorter[k] << shift);
        }
        reduced(longer[1])
    }

    fn add_products(&self, sums: &mut [u32], products: &[RowProduct<u32>]) {
        let Some([factors, _]) = products.first().filter(|_| !sums.is_empty()) else { return };
        let period = if factors.len() == 1 { sums.len() } else { factors.len() };
        self.0.vectorize(
            #[inline(always)]
            || {
                for (round, sums) in sums.chunks_mut(period).enumerate() {
                    for (block, sums) in sums.chunks_mut(ROW).enumerate() {
                        let mut wide = [0_u64; ROW];
                        for [factors, row] in products {
                            let pairs = wide[..sums.len()].iter_mut().zip(&row[round * period + block * ROW..]);
                            if let [factor] = **factors {
                                pairs.for_each(|(sum, &x)| *sum ^= carryless(factor, x));
                            } else {
                                pairs.zip(&factors[block * ROW..]).for_each(|((sum, &x), &y)| *sum ^= carryless(x, y));
                            }
                        }
                        sums.iter_mut().zip(&wide).for_each(|(sum, &wide)| *sum ^= reduced(wide));
                    }
                }
            },
        );
    }

    fn scale(&self, values: &mut [u32], factors: &[u32]) {
        self.0.vectorize(
            #[inline(always)]
            || match *factors {
                [] => {}
                [factor] => values.iter_mut().for_each(|x| *x = self.mul(x, &factor)),
                _ => {
                    for values in values.chunks_mut(factors.len()) {
                        values.iter_mut().zip(factors).for_each(|(x, factor)| *x = self.mul(x, factor));
                    }
                }
            },
        );
    }

    fn add_all(&self, sums: &mut [u32], _: bool, terms: &[u32]) {
        sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum ^= term);
    }

    fn spectrum(&self, polynomial: &[u32], _: usize, _: Context) -> Result<Vec<u32>> {
        memory::copy(polynomial)
    }

    fn products(
        &self,
        pairs: &[[&Vec<u32>; 2]],
        size: usize,
        range: Range<usize>,
        out: &mut [u32],
        _: Context,
    ) -> Result<()> {
        schoolbook_products(self, pairs, size, range, out)
    }

    fn spectrum_cost(&self, size: usize) -> f64 {
        self.product_cost() * (size as f64).powi(2)
    }

    fn product_cost(&self) -> f64 {
        VECTOR_COST / self.0.lanes() as f64
    }
}

impl FiniteField for BinaryField {
    fn order(&self) -> Integer {
        (1_u64 << Self::DEGREE).into()
    }

    fn random(&self, random: &mut Random) -> u32 {
        1 + random.below(u32::MAX.into()) as u32
    }

    fn fingerprint(&self, x: &u32) -> u64 {
        (*x).into()
    }
}
