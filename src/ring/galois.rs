//! The modulus that `GF(p^k)` stands for. Stored data depend on this choice, so it never changes.
//!
//! Write the monic polynomials of degree k with coefficients in `0..p`. Order them by their largest
//! coefficient below the leading one, and then lexicographically from the highest power down. The
//! modulus is the first irreducible one.

use super::extension::MAX_DEGREE;
use crate::arith::field::{FiniteField, with_prime_field};
use crate::arith::integers::reducer::WordModulus;
use crate::arith::univariate::arithmetic::Arithmetic;
use crate::arith::{huge, primes};
use crate::error::{Result, error};
use crate::sys::context::Context;
use crate::sys::progress;
use rug::{Integer, Rational};

/// The search costs about k³ log p. At this bound on k² log2 p it takes up to a few seconds.
const MAX_SEARCH: u64 = 1 << 20;

/// The prime p and the k with `order` = p^k.
pub fn prime_power(order: &Integer) -> Result<Option<(Integer, u32)>> {
    if *order < 2 {
        return Ok(None);
    }
    let (mut base, mut exponent, mut root) = (order.clone(), 1, 2);
    let mut is_power = base.is_perfect_power();
    while is_power {
        progress::checkpoint()?;
        match may_have_root(&base, root).then(|| base.clone().root_rem(Integer::new(), root)) {
            Some((smaller, rest)) if rest.is_zero() => {
                (is_power, base, exponent) = (smaller.is_perfect_power(), smaller, exponent * root)
            }
            // The caller refuses such a degree, whatever the base.
            _ if root as usize > MAX_DEGREE => return Ok(Some((base, root))),
            _ => root = primes::next_prime(u64::from(root) + 1) as u32,
        }
    }
    Ok(huge::is_prime(&base)?.then_some((base, exponent)))
}

/// A power is also one modulo a small prime, and that takes far less time to test.
fn may_have_root(value: &Integer, root: u32) -> bool {
    let prime = (root + 1..).step_by(root as usize).find(|&n| primes::is_prime(n.into())).expect("Dirichlet's theorem");
    primes::power(value.mod_u(prime).into(), ((prime - 1) / root).into(), WordModulus::new(prime.into())) <= 1
}

/// The coefficients of the modulus, constant first, for k ≥ 2.
pub fn chosen_modulus(p: &Integer, k: usize, ctx: Context) -> Result<Vec<Rational>> {
    if (k as u64).pow(2).saturating_mul(u64::from(p.significant_bits()) - 1) > MAX_SEARCH {
        return Err(error!(Limit, "no modulus is chosen for a field this large; give one, as in GF(2)[a]/(a^3+a+1)"));
    }
    let tail = with_prime_field!(p, ctx.isa, |field| first_irreducible(field, k, ctx))?;
    Ok(tail.into_iter().chain([1]).map(Rational::from).collect())
}

/// The coefficients of that modulus below its leading one.
pub fn first_irreducible<F: FiniteField>(field: &F, k: usize, ctx: Context) -> Result<Vec<i64>> {
    let mut tail = vec![0; k];
    let mut height = 1;
    loop {
        match tail.iter().position(|&c| c < height) {
            Some(digit) => {
                tail[..digit].fill(0);
                tail[digit] += 1;
            }
            None => (height, tail) = (height + 1, vec![0; k]),
        }
        if tail[0] != 0 && tail.contains(&height) {
            let modulus: Vec<_> = tail.iter().chain(&[1]).map(|&c| field.element(c)).collect();
            if (Arithmetic { field, ctx }).is_irreducible(&modulus)? {
                return Ok(tail);
            }
        }
    }
}
