//! The modulus that `GF(p^k)` stands for. Stored data depend on this choice, so it never changes.
//!
//! Write the monic polynomials of degree k with coefficients in `0..p`. Order them by their largest
//! coefficient below the leading one, and then lexicographically from the highest power down. The
//! modulus is the first irreducible one.

use super::base::Base;
use super::extension::{Extension, MAX_DEGREE};
use crate::arith::integers::{Int, Integers};
use crate::arith::power::by_squaring;
use crate::arith::reducer::{Reducer, WordModulus};
use crate::arith::{digits, huge, primes};
use crate::error::{Result, error};
use crate::sys::context::Context;
use crate::sys::progress;
use rug::ops::RemRoundingAssign;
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
    let (base, reducer, mut height) = (Base::Modular { n: p.clone(), field: true }, &Reducer::modulo(p), 1);
    let mut tail = vec![0_u64; k];
    loop {
        match tail.iter().position(|&c| c < height) {
            Some(digit) => {
                tail[..digit].fill(0);
                tail[digit] += 1;
            }
            None => (height, tail) = (height + 1, vec![0; k]),
        }
        if tail[0] != 0 && tail.contains(&height) {
            let modulus: Vec<Rational> = tail.iter().chain(&[1]).map(|&c| c.into()).collect();
            if (Quotient { p, reducer, extension: Extension::new(&base, "", &modulus), ctx }).is_field()? {
                return Ok(modulus);
            }
        }
    }
}

/// GF(p)[x] modulo a candidate. Its elements are lists of coordinates.
struct Quotient<'a> {
    p: &'a Integer,
    reducer: &'a Reducer,
    extension: Extension,
    ctx: Context<'a>,
}

impl Quotient<'_> {
    /// Ben-Or's test: the modulus shares no factor with x^(p^i) − x for any i ≤ k/2.
    fn is_field(&self) -> Result<bool> {
        let k = self.extension.degree();
        let monomial = |power: usize| Integers::from_words(&(0..k).map(|j| (j == power).into()).collect::<Vec<_>>());
        let (mut frobenius, mut product) = (monomial(1)?, monomial(0)?);
        for i in 1..=k / 2 {
            frobenius = by_squaring(monomial(0)?, &frobenius, self.p, |a, b| self.mul(a, b))?;
            let mut difference = frobenius.slice(0..1)?;
            self.reducer.store_integer(&(frobenius.get(1).to_integer() - 1), &mut difference)?;
            difference.extend_from(&frobenius, 2..k)?;
            product = self.mul(&product, &difference)?;
            if (i.is_power_of_two() || i == k / 2) && !self.is_unit(product.iter().map(Int::to_integer).collect())? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn mul(&self, a: &Integers, b: &Integers) -> Result<Integers> {
        // A digit is a sum of k products of centred residues, with its sign.
        let (k, mut product) = (self.extension.degree(), Integers::default());
        let bits = 2 * self.p.significant_bits() as usize + k.ilog2() as usize;
        let [a, b] = [digits::join(a, k, bits)?, digits::join(b, k, bits)?];
        product.push_integer(&(a.get(0).to_integer() * &*b.get(0).as_integer()))?;
        self.extension.reduce(&product, bits, self.reducer, self.ctx)
    }

    /// Euclid's algorithm against the modulus.
    fn is_unit(&self, mut b: Vec<Integer>) -> Result<bool> {
        let mut a = self.extension.modulus();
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
