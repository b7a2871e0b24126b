//! Values of monomials at a point, and the check of a product at random points.

use super::shape::Shape;
use crate::error::Result;
use crate::kernel::context::{Context, lock};
use crate::kernel::integers::Integers;
use crate::kernel::memory;
use crate::kernel::montgomery::LargePrime;
use crate::poly::layout::Layout;
use crate::poly::monomials::Keys;
use std::sync::Mutex;

/// The widest piece of a key that has its own table.
const MAX_PIECE_BITS: u32 = 11;
/// Keys whose values fit the L1 cache.
pub const VALUES_TILE: usize = 1 << 10;
/// Nanoseconds for one product modulo a [`LargePrime`], and to draw one.
const LARGE_PRODUCT_COST: f64 = 3.5;
const PRIME_COST: f64 = 60_000.0;

/// Each bit of a key stands for a power of one variable, so a monomial's value is a product of a few
/// table entries, one for each piece of its key.
pub struct PowerTables<T> {
    /// The word and shift of each piece, and the values of its bit patterns.
    pieces: Vec<(usize, u32, Vec<T>)>,
    one: T,
}

fn piece_bits(keys: f64) -> u32 {
    (keys.max(1.0).log2() as u32).saturating_sub(3).clamp(3, MAX_PIECE_BITS)
}

/// The products that one of `keys` keys costs.
pub fn products_per_key(layout: &Layout, keys: f64) -> f64 {
    1.0 + layout.fields.iter().map(|field| f64::from(field.bits())).sum::<f64>() / f64::from(piece_bits(keys))
}

impl<T: Clone> PowerTables<T> {
    /// For about `keys` keys in a shape's layout.
    pub fn new(layout: &Layout, point: &[T], one: T, keys: usize, mul: impl Fn(&T, &T) -> T) -> Result<Self> {
        let mut bits: Vec<Vec<T>> = vec![Vec::new(); layout.words];
        for (field, value) in layout.fields.iter().zip(point).rev() {
            let squares = std::iter::successors(Some(value.clone()), |power| Some(mul(power, power)));
            bits[field.word as usize].extend(squares.take(field.bits() as usize));
        }
        let (width, mut pieces) = (piece_bits(keys as f64), Vec::new());
        for (word, bits) in bits.iter().enumerate() {
            for (piece, bits) in (0..).zip(bits.chunks(width as usize)) {
                let mut table = memory::with_capacity(1 << bits.len())?;
                table.push(one.clone());
                for bit in bits {
                    (0..table.len()).for_each(|pattern| table.push(mul(&table[pattern], bit)));
                }
                memory::push(&mut pieces, (word, piece * width, table))?;
            }
        }
        Ok(Self { pieces, one })
    }

    /// The values of up to about [`VALUES_TILE`] keys. Piece by piece, so that the products overlap.
    #[inline(always)]
    pub fn values(&self, keys: &[u64], out: &mut [T], mul: impl Fn(&T, &T) -> T) {
        let words = keys.len() / out.len();
        out.fill(self.one.clone());
        for (piece, (word, shift, table)) in self.pieces.iter().enumerate() {
            for (value, key) in out.iter_mut().zip(keys[*word..].iter().step_by(words)) {
                let entry = &table[(key >> shift) as usize & (table.len() - 1)];
                *value = if piece == 0 { entry.clone() } else { mul(value, entry) };
            }
        }
    }
}

/// Nanoseconds for [`is_product`] on `terms` terms in all.
pub fn check_cost(shape: &Shape, terms: f64) -> f64 {
    PRIME_COST + LARGE_PRODUCT_COST * terms * products_per_key(&shape.layout, terms)
}

/// Whether the third polynomial is the product of the first two, all over the integers. A wrong
/// product passes with probability below 2^-100.
///
/// A trial takes a random prime q of 127 bits and a random point. It misses a nonzero difference of
/// total degree D only if q divides a given coefficient of B bits, which at most B/126 of more than
/// 2^118 primes do, or with probability D/2^126 (Schwartz–Zippel). So it errs below (B + D)/2^124.
pub fn is_product(layout: &Layout, polys: [(Keys, &Integers); 3], ctx: Context) -> Result<bool> {
    let bits: u64 = polys.iter().map(|(_, coefficients)| coefficients.norms(ctx).bits + 64).sum();
    let degree: f64 = layout.fields.iter().map(|field| field.mask as f64).sum();
    let trials = (100.0 / (124.0 - (bits as f64 + degree).log2())).ceil() as usize;
    for _ in 0..trials {
        let q = LargePrime::random();
        let mul = |a: &u128, b: &u128| q.mul(*a, *b);
        let point: Vec<u128> = layout.fields.iter().map(|_| q.random_element()).collect();
        let tables = PowerTables::new(layout, &point, q.one(), polys[2].0.len(), mul)?;
        let value = |(keys, coefficients): (Keys, &Integers)| {
            let total = Mutex::new(0);
            ctx.for_work(20.0 * keys.len() as f64).each((0..keys.len()).step_by(VALUES_TILE), |first| {
                let mut values = vec![0; VALUES_TILE.min(keys.len() - first)];
                let sum = ctx.isa.vectorize(
                    #[inline(always)]
                    || {
                        tables.values(&keys.keys[first * keys.words..][..values.len() * keys.words], &mut values, mul);
                        let mut sum = 0;
                        for (term, &value) in (first..).zip(&values) {
                            sum = q.add(sum, q.times(coefficients.get(term), value));
                        }
                        sum
                    },
                );
                let mut total = lock(&total);
                *total = q.add(*total, sum);
                Ok(())
            })?;
            Ok(*lock(&total))
        };
        if !q.is_product(value(polys[0])?, value(polys[1])?, value(polys[2])?) {
            return Ok(false);
        }
    }
    Ok(true)
}

#[cfg(test)]
mod tests {
    use crate::kernel::context::Call;
    use crate::ring::coefficients::Coefficients::Exact;
    use crate::{Options, Poly, Ring};

    #[test]
    fn the_check_tells_a_product_from_its_neighbours() {
        let (ring, call) = (Ring::new("ZZ", &["x", "y"]).unwrap(), Call::new(1).unwrap());
        let [a, b] = ["(1 - 2^70*x + y^4611686018427387904/y^4000000000000000000)^5", "(1 + x - 3*x*y)^9"]
            .map(|text| ring.parse(text).unwrap());
        let product = a.mul(&b, &Options::new()).unwrap();
        let passes = |candidate: &Poly| {
            let keys =
                [&a, &b, candidate].map(|poly| poly.monomials.keys_in(product.layout(), call.context()).unwrap());
            let polys = [(0, &a), (1, &b), (2, candidate)].map(|(index, poly)| {
                let Exact(values, _) = &poly.coefficients else { panic!("integers are exact") };
                (super::Keys { keys: &keys[index], words: product.layout().words }, values)
            });
            super::is_product(product.layout(), polys, call.context()).unwrap()
        };
        assert!(passes(&product));
        for change in ["1", "x - y", "2^128*x^3", "2^64*(x - 1)"] {
            assert!(!passes(&product.add(&ring.parse(change).unwrap()).unwrap()), "{change}");
        }
    }
}
