//! The check of a product at random points.

use crate::arith::integers::Integers;
use crate::arith::trials::{LargePrime, Trial, WordPoints};
use crate::error::Result;
use crate::poly::evaluate::{PowerTables, VALUES_TILE, products_per_key};
use crate::poly::layout::Layout;
use crate::poly::monomials::Keys;
use crate::sys::context::Context;
use crate::sys::sync::lock;
use std::sync::Mutex;

/// Nanoseconds for one product in each kind of trial, and to draw a [`LargePrime`].
const WORD_PRODUCT_COST: f64 = 1.6;
const LARGE_PRODUCT_COST: f64 = 5.0;
const PRIME_COST: f64 = 60_000.0;
/// The most bits of a coefficient, and the greatest degree, for [`WordPoints`].
pub const WORD_BITS: u64 = 47;
const WORD_DEGREE: f64 = (1 << 23) as f64;

/// At least the total degree of any key.
fn degree(layout: &Layout) -> f64 {
    layout.fields.iter().map(|field| field.mask as f64).sum()
}

/// Whether [`WordPoints`] serve for coefficients of `bits` bits.
fn fits_words(layout: &Layout, bits: u64) -> bool {
    bits <= WORD_BITS && degree(layout) <= WORD_DEGREE
}

/// Nanoseconds for [`is_product`] on `terms` terms in all, if the product's coefficients have `bits` bits.
pub fn cost(layout: &Layout, terms: f64, bits: u64) -> f64 {
    if fits_words(layout, bits) {
        return WORD_PRODUCT_COST * terms * products_per_key::<<WordPoints as Trial>::Value>(layout, terms);
    }
    PRIME_COST + LARGE_PRODUCT_COST * terms * products_per_key::<<LargePrime as Trial>::Value>(layout, terms)
}

/// Whether the third polynomial is the product of the first two, all over the integers. A wrong
/// product passes with probability below 2^-100.
///
/// A trial takes a random prime q of 127 bits and a random point. It misses a nonzero difference of
/// total degree D only if q divides a given coefficient of B bits, which at most B/126 of more than
/// 2^118 primes do, or with probability D/2^126 (Schwartz–Zippel). So it errs below (B + D)/2^124.
///
/// If both sides have coefficients below 2^47, a fixed prime above 2^48 divides none of the difference's. With D up
/// to 2^23, four points then err below 2^(4·(23 − 48)).
pub fn is_product(layout: &Layout, polys: [(Keys, &Integers); 3], ctx: Context) -> Result<bool> {
    let [a, b, product] = polys.map(|(_, coefficients)| coefficients.norms(ctx));
    let widest = a.product_bits(b).max(product.bits).max(a.bits).max(b.bits);
    if fits_words(layout, widest) {
        return passes(WordPoints::new(), layout, polys, ctx);
    }
    let bits = (a.bits + b.bits + product.bits + 3 * 64) as f64;
    for _ in 0..(100.0 / (124.0 - (bits + degree(layout)).log2())).ceil() as usize {
        if !passes(LargePrime::random(), layout, polys, ctx)? {
            return Ok(false);
        }
    }
    Ok(true)
}

fn passes<T: Trial>(q: T, layout: &Layout, polys: [(Keys, &Integers); 3], ctx: Context) -> Result<bool> {
    let point: Vec<T::Value> = layout.fields.iter().map(|_| q.random_element()).collect();
    let tables = ctx.isa.vectorize(
        #[inline(always)]
        || {
            PowerTables::new(
                layout,
                &point,
                q.one(),
                polys[2].0.len(),
                #[inline(always)]
                |a, b| q.mul(*a, *b),
            )
        },
    )?;
    let value = |(keys, coefficients): (Keys, &Integers)| {
        let total = Mutex::new(T::Value::default());
        ctx.for_work(20.0 * keys.len() as f64).each((0..keys.len()).step_by(VALUES_TILE), |first| {
            let mut values = vec![T::Value::default(); VALUES_TILE.min(keys.len() - first)];
            let sum = ctx.isa.vectorize(
                #[inline(always)]
                || {
                    let (q, mut sum) = (q, T::Value::default());
                    tables.values(
                        &keys.keys[first * keys.words..][..values.len() * keys.words],
                        &mut values,
                        #[inline(always)]
                        |a, b| q.mul(*a, *b),
                    );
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
    Ok(q.is_product(value(polys[0])?, value(polys[1])?, value(polys[2])?))
}

#[cfg(test)]
mod tests {
    use crate::Options;
    use crate::Poly;
    use crate::Ring;
    use crate::ring::coefficients::Coefficients::Exact;
    use crate::sys::context::Call;

    #[test]
    fn the_check_tells_a_product_from_its_neighbours() {
        let (ring, call) = (Ring::new("ZZ", &["x", "y"]).unwrap(), Call::new(1).unwrap());
        let large = "(1 - 2^70*x + y^4611686018427387904/y^4000000000000000000)^5";
        let word_prime = crate::arith::primes::ntt_prime(0).value().to_string();
        for a in [large, "(1 - 7*x + y^9)^5"] {
            let [a, b] = [a, "(1 + x - 3*x*y)^9"].map(|text| ring.parse(text).unwrap());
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
            for change in ["1", "x - y", "2^128*x^3", "2^64*(x - 1)", &word_prime] {
                assert!(!passes(&product.add(&ring.parse(change).unwrap()).unwrap()), "{change}");
            }
        }
    }
}
