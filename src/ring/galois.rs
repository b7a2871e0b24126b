//! The modulus that `GF(p^k)` stands for. Stored data depend on this choice, so it never changes.
//!
//! Write the monic polynomials of degree k with coefficients in `0..p`. Order them by their largest
//! coefficient below the leading one, and then lexicographically from the highest power down. The
//! modulus is the first irreducible one.

use super::extension::MAX_DEGREE;
use crate::arith::power::by_squaring;
use crate::arith::reducer::WordModulus;
use crate::arith::{huge, primes};
use crate::error::{Result, error};
use crate::sys::progress;
use rug::Integer;
use rug::integer::Order;
use rug::ops::RemRoundingAssign;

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
pub fn chosen_modulus(p: &Integer, k: usize) -> Result<Vec<Integer>> {
    if (k as u64).pow(2).saturating_mul(u64::from(p.significant_bits()) - 1) > MAX_SEARCH {
        return Err(error!(Limit, "no modulus is chosen for a field this large; give one, as in GF(2)[a]/(a^3+a+1)"));
    }
    let mut height = 1;
    let mut tail = vec![0_u64; k];
    loop {
        match tail.iter().position(|&c| c < height) {
            Some(digit) => {
                tail[..digit].fill(0);
                tail[digit] += 1;
            }
            None => (height, tail) = (height + 1, vec![0; k]),
        }
        if tail[0] != 0 && tail.contains(&height) && (Quotient { p, tail: &tail }).is_field()? {
            return Ok(tail.iter().chain(&[1]).map(|&c| c.into()).collect());
        }
    }
}

/// GF(p)[x] modulo x^k plus `tail`.
struct Quotient<'a> {
    p: &'a Integer,
    tail: &'a [u64],
}

impl Quotient<'_> {
    /// Ben-Or's test: the modulus shares no factor with x^(p^i) − x for any i ≤ k/2.
    fn is_field(&self) -> Result<bool> {
        let k = self.tail.len();
        let x = vec![Integer::new(), Integer::from(1)];
        let (mut frobenius, mut product) = (x.clone(), vec![Integer::from(1)]);
        for i in 1..=k / 2 {
            frobenius = by_squaring(vec![Integer::from(1)], &frobenius, self.p, |a, b| Ok(self.mul(a, b)))?;
            let mut difference = frobenius.clone();
            difference.resize(difference.len().max(2), Integer::new());
            difference[1] = Integer::from(&difference[1] - 1_u32).modulo(self.p);
            product = self.mul(&product, &difference);
            if (i.is_power_of_two() || i == k / 2) && !self.is_unit(product.clone())? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// By Kronecker substitution.
    fn mul(&self, a: &[Integer], b: &[Integer]) -> Vec<Integer> {
        let k = self.tail.len();
        let slot = (2 * self.p.significant_bits() as usize + k.ilog2() as usize + 1).div_ceil(8);
        let pack = |values: &[Integer]| {
            let mut bytes = vec![0_u8; values.len() * slot];
            values.iter().zip(bytes.chunks_mut(slot)).for_each(|(value, bytes)| value.write_digits(bytes, Order::Lsf));
            Integer::from_digits(&bytes, Order::Lsf)
        };
        let bytes = (pack(a) * pack(b)).to_digits::<u8>(Order::Lsf);
        let mut product: Vec<Integer> =
            bytes.chunks(slot).map(|bytes| Integer::from_digits(bytes, Order::Lsf)).collect();
        let terms: Vec<(usize, &u64)> = self.tail.iter().enumerate().filter(|(_, c)| **c != 0).collect();
        for top in (0..product.len()).rev() {
            let (lower, rest) = product.split_at_mut(top);
            rest[0].rem_euc_assign(self.p);
            if top >= k {
                terms.iter().for_each(|&(j, &c)| lower[top - k + j] -= &rest[0] * c);
            }
        }
        product.truncate(k);
        product
    }

    /// Euclid's algorithm against the modulus.
    fn is_unit(&self, mut b: Vec<Integer>) -> Result<bool> {
        let mut a: Vec<Integer> = self.tail.iter().chain(&[1]).map(|&c| c.into()).collect();
        loop {
            progress::checkpoint()?;
            b.iter_mut().for_each(|c| c.rem_euc_assign(self.p));
            b.truncate(b.iter().rposition(|c| !c.is_zero()).map_or(0, |top| top + 1));
            let [lower @ .., lead] = b.as_slice() else { return Ok(a.len() == 1) };
            let inverse = lead.clone().invert(self.p).unwrap_or_default();
            while a.len() > lower.len() {
                let quotient = a.pop().unwrap_or_default() * &inverse % self.p;
                a.iter_mut().rev().zip(lower.iter().rev()).for_each(|(c, d)| *c -= &quotient * d);
            }
            std::mem::swap(&mut a, &mut b);
        }
    }
}
