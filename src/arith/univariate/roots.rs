//! The roots of a polynomial that splits: by [`super::graeffe`] where the prime allows, and else by Cantor and
//! Zassenhaus's splitting, which takes a logarithm more.

use super::arithmetic::{Arithmetic, Dense};
use super::prime_field::PrimeField;
use crate::arith::ntt::{MIN_SIZE, values_for};
use crate::arith::reducer::WordModulus;
use crate::error::Result;
use crate::sys::random::Random;
use crate::sys::{memory, progress};

/// Up to this degree of a modulus, powers are taken without transforms.
const PLAIN_DEGREE: usize = 96;

/// (x + `shift`)^`exponent` modulo x^n − `tail`, where `tail` has n ≥ 2 residues in `0..p`.
fn plain_power(shift: u64, exponent: u64, tail: &[u64], p: WordModulus) -> Vec<u64> {
    // `start` plus coefficient k of a product, from term `first` of `a` on. Three words hold 2^64 products.
    let coefficient = |start: u64, a: &[u64], first: usize, b: &[u64], k: usize| {
        let first = first.max((k + 1).saturating_sub(b.len()));
        let pairs = a.iter().take(k + 1).skip(first).zip(b.iter().take((k + 1).saturating_sub(first)).rev());
        let (low, high) = pairs.fold((u128::from(start), 0), |(low, high), (&x, &y)| {
            let (low, carry) = low.overflowing_add(u128::from(x) * u128::from(y));
            (low, high + u64::from(carry))
        });
        p.residue(&[low as u64, (low >> 64) as u64, high])
    };
    let n = tail.len();
    let (mut power, mut product) = (vec![0; n], vec![0; 2 * n]);
    power[0] = 1;
    for bit in (0..=exponent.ilog2()).rev() {
        (0..2 * n).for_each(|k| product[k] = coefficient(0, &power, 0, &power, k));
        if exponent >> bit & 1 == 1 {
            (0..2 * n).rev().for_each(|k| product[k] = coefficient(0, &product, 0, &[shift, 1], k));
        }
        // The high half becomes the quotient.
        let (low, high) = product.split_at_mut(n);
        (0..n).rev().for_each(|k| high[k] = coefficient(high[k], high, k + 1, tail, n + k));
        (0..n).for_each(|k| power[k] = coefficient(low[k], high, 0, tail, k));
    }
    power
}

impl<F: PrimeField> Arithmetic<'_, F> {
    /// The monic polynomial with these roots.
    fn with_roots(&self, roots: &[F::Element]) -> Result<Dense<F>> {
        let (one, mut product) = (self.field.element(1), Vec::new());
        match roots {
            [] => return Ok(vec![one]),
            [root] => return Ok(vec![self.field.negative(*root), one]),
            _ => progress::checkpoint()?,
        }
        let (low, high) = roots.split_at(roots.len() / 2);
        self.add_product(&mut product, 1, &self.with_roots(low)?, &self.with_roots(high)?).map(|()| product)
    }

    /// (x + `shift`)^`exponent` modulo a monic polynomial of degree 2 or more.
    fn power_modulo(&self, shift: F::Element, exponent: u64, modulus: &[F::Element]) -> Result<Dense<F>> {
        let (field, ctx, n) = (self.field, self.ctx, modulus.len() - 1);
        if n <= PLAIN_DEGREE {
            let modulus: Vec<u64> = modulus[..n].iter().map(|&x| field.word(field.negative(x))).collect();
            let power = plain_power(field.word(shift), exponent, &modulus, WordModulus::new(field.prime()));
            return Ok(self.trimmed(power.into_iter().map(|word| field.residue(word)).collect()));
        }
        // The quotient's multiple of the modulus is known but for its low terms, so it may wrap around.
        let (size, cycle) = (values_for(2 * n), (n + 1).next_power_of_two().max(MIN_SIZE));
        let inverse = &field.spectrum(&self.reversed_inverse(modulus, n)?, size, ctx)?;
        let divisor = &field.spectrum(modulus, cycle, ctx)?;
        let (mut power, mut square, mut quotient) = (vec![field.element(1)], self.zeros(2 * n)?, self.zeros(n)?);
        for bit in (0..=exponent.ilog2()).rev() {
            progress::checkpoint()?;
            if 2 * power.len() > n {
                let spectrum = field.spectrum(&power, size, ctx)?;
                field.products(&[[&spectrum, &spectrum]], size, 0..2 * n, &mut square, ctx)?;
                quotient.iter_mut().zip(square.iter().rev()).for_each(|(top, x)| *top = *x);
                field.products(&[[&field.spectrum(&quotient, size, ctx)?, inverse]], size, 0..n, &mut quotient, ctx)?;
                quotient.reverse();
                field.products(
                    &[[&field.spectrum(&quotient, cycle, ctx)?, divisor]],
                    cycle,
                    0..n,
                    &mut quotient,
                    ctx,
                )?;
                power = memory::copy(&square[..n])?;
                let wrapped = square.get(cycle..).unwrap_or_default();
                field.add_multiple(&mut power[..wrapped.len()], field.element(1), wrapped);
                field.add_multiple(&mut power, field.element(-1), &quotient);
                power = self.trimmed(power);
            } else {
                let factor = std::mem::take(&mut power);
                self.add_product(&mut power, 1, &factor, &factor)?;
            }
            if exponent >> bit & 1 == 1 {
                let factor = std::mem::take(&mut power);
                self.add_product(&mut power, 1, &factor, &[shift, field.element(1)])?;
            }
            self.divide(&mut power, modulus)?;
        }
        Ok(power)
    }

    /// The roots of a monic polynomial, if it has as many as its degree, all distinct.
    pub fn roots(&self, mut polynomial: Dense<F>) -> Result<Option<Dense<F>>> {
        let (field, mut random, mut roots) =
            (self.field, Random::unpredictable(), memory::with_capacity(polynomial.len())?);
        if polynomial.len() > 2
            && self
                .power_modulo(field.element(0), field.prime(), &polynomial)?
                .iter()
                .map(|&x| field.word(x))
                .ne([0, 1])
        {
            return Ok(None);
        }
        while self.suits_graeffe(polynomial.len() - 1) {
            let found = self.ctx.stage(0.2, |ctx| Arithmetic { field, ctx }.most_roots(&polynomial, &mut random))?;
            polynomial = self.divide(&mut polynomial, &self.with_roots(&found)?)?;
            roots.extend(found);
        }
        let (share, mut factors) = (1.0 / f64::from(polynomial.len().ilog2() + 6), vec![polynomial]);
        loop {
            roots.extend(factors.iter().filter(|factor| factor.len() == 2).map(|factor| field.negative(factor[0])));
            factors.retain(|factor| factor.len() > 2);
            let Some(longest) = factors.iter().map(Vec::len).max() else { return Ok(Some(roots)) };
            // About half of the roots r have r + shift a square.
            let shift = field.random(&mut random);
            let halves = self.ctx.measured(share).map(400.0 * field.cost(longest), factors, |mut factor, ctx| {
                let arithmetic = Arithmetic { field, ctx };
                let mut power = arithmetic.power_modulo(shift, field.prime() / 2, &factor)?;
                arithmetic.add_product(&mut power, -1, &[field.element(1)], &[field.element(1)])?;
                let squares = arithmetic.gcd([memory::copy(&factor)?, power])?;
                Ok([arithmetic.divide(&mut factor, &squares)?, squares])
            })?;
            factors = halves.into_flattened();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::arith::primes::ntt_prime;
    use crate::arith::univariate::field::WordField;
    use crate::arith::univariate::prime_field::AnyField;
    use crate::sys::context::Call;

    fn check<F: PrimeField>(p: u64, count: u64) {
        let call = Call::new(2).unwrap();
        let field = F::new(p, 1 << 15, call.context()).unwrap();
        let arithmetic = Arithmetic { field: &field, ctx: call.context() };
        let expected: Vec<u64> = (0..count).map(|k| k * (p / count)).collect();
        let mut roots: Vec<_> = expected.iter().map(|&word| field.residue(word)).collect();
        let found = arithmetic.roots(arithmetic.with_roots(&roots).unwrap()).unwrap().unwrap();
        let mut found: Vec<u64> = found.into_iter().map(|root| field.word(root)).collect();
        found.sort_unstable();
        assert!(found == expected, "{count} roots modulo {p}");
        roots.push(roots[0]);
        assert!(arithmetic.roots(arithmetic.with_roots(&roots).unwrap()).unwrap().is_none());
    }

    #[test]
    fn distinct_roots_are_found_whatever_the_prime() {
        for count in [1, 2, 16, 17, 63, 64, 96, 97, 128, 700] {
            check::<WordField>(ntt_prime(0).value(), count);
            check::<WordField>(3_221_225_473, count);
            for p in [16411, 65537, 4_179_340_454_199_820_289, u64::MAX - 58, u64::MAX - (1 << 32) + 2] {
                check::<AnyField>(p, count);
            }
        }
        check::<AnyField>(16411, 8000);
    }
}
