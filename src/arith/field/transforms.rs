//! Products of polynomials modulo a word: by its own roots of unity if it has them, and else over the integers, modulo a
//! few primes that do.

use crate::arith::crt::Basis;
use crate::arith::modular::Prime;
use crate::arith::ntt::{self, Ntt};
use crate::error::Result;
use crate::sys::context::Context;
use crate::sys::memory::{self, Aligned};
use crate::sys::sync::lock;
use std::ops::Range;
use std::sync::{Arc, Mutex};

/// Nanoseconds for each prime of a product, apart from its values (the series benchmark).
const PRIME_COST: f64 = 500.0;

/// A polynomial's values modulo each prime.
pub type Values = Vec<Aligned>;

pub struct Transforms {
    /// Of a product of two centred residues.
    product_bits: f64,
    /// The modulus, if it is a prime that vectors take.
    own: Option<Prime>,
    /// The longest tables so far, for each prime.
    tables: Mutex<Vec<Arc<Ntt>>>,
}

impl Transforms {
    pub fn new(n: u64, own: Option<Prime>) -> Self {
        Self { product_bits: 2.0 * ((n / 2 + 1) as f64).log2(), own, tables: Mutex::default() }
    }

    /// The modulus, if it has the roots of unity for this size.
    pub fn own_prime(&self, size: usize) -> Option<Prime> {
        self.own.filter(|prime| prime.two_adicity() >= size.next_power_of_two().ilog2())
    }

    /// Of a sum of two products.
    fn bits(&self, size: usize) -> f64 {
        self.product_bits + ((2 * size) as f64).log2()
    }

    pub fn basis(&self, size: usize, ctx: Context) -> Result<Arc<Basis>> {
        self.own_prime(size).map_or_else(|| Basis::holding(self.bits(size), ctx), |own| Ok(Basis::native(own).into()))
    }

    /// Nanoseconds for one polynomial's values.
    pub fn cost(&self, size: usize) -> f64 {
        let primes = if self.own_prime(size).is_some() { 1 } else { Basis::primes_for(self.bits(size)) };
        primes as f64 * (ntt::cost(size as f64) + (PRIME_COST + 2.0 * size as f64) / 3.0)
    }

    /// For each prime of [`Self::basis`].
    pub fn tables(&self, size: usize, ctx: Context) -> Result<Vec<Arc<Ntt>>> {
        let table = |prime: Prime| {
            let is_for_prime = |ntt: &Arc<Ntt>| ntt.prime.value() == prime.value();
            if let Some(ntt) = lock(&self.tables).iter().find(|ntt| is_for_prime(ntt) && ntt.size() >= size) {
                return Ok(ntt.clone());
            }
            let ntt = Ntt::shared(prime, size.next_power_of_two(), ctx.isa)?;
            let mut tables = lock(&self.tables);
            tables.retain(|old| !is_for_prime(old));
            tables.push(ntt.clone());
            Ok(ntt)
        };
        match self.own_prime(size) {
            Some(own) => Ok(vec![table(own)?]),
            None => self.basis(size, ctx)?.primes.iter().map(|&prime| table(prime)).collect(),
        }
    }

    /// The residues of a sum of products modulo each prime. Only those in `range` are of use.
    pub fn products(&self, pairs: &[[&Values; 2]], size: usize, range: Range<usize>, ctx: Context) -> Result<Values> {
        memory::try_collect(self.tables(size, ctx)?.iter().enumerate().map(|(index, ntt)| {
            let mut sum = Aligned::zeros(size.next_power_of_two(), ctx.for_work(size as f64))?;
            pairs.iter().for_each(|[a, b]| ntt.prime.mul_add_assign(&mut sum[..size], &a[index], &b[index], ctx.isa));
            interpolated(ntt, sum, size, range.clone(), ctx)
        }))
    }
}

/// From reduced values to reduced coefficients in `range`.
pub fn interpolated(ntt: &Ntt, mut values: Aligned, size: usize, range: Range<usize>, ctx: Context) -> Result<Aligned> {
    ntt.inverse(&mut values, size, ctx)?;
    let scale = ntt.scale(values.len());
    ntt.prime.scale(&mut values[range], scale, ctx.isa);
    Ok(values)
}
