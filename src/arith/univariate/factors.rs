//! Roots and irreducible factors over a finite field, by Cantor and Zassenhaus's splitting. Where the prime allows,
//! [`super::graeffe`] finds roots in a logarithm less.

use super::arithmetic::Arithmetic;
use super::euclid::{self, Dense};
use crate::arith::field::{Field, FiniteField};
use crate::arith::ntt::{MIN_SIZE, values_for};
use crate::error::Result;
use crate::sys::context::Context;
use crate::sys::random::Random;
use crate::sys::{memory, progress};
use rug::Integer;
use rug::ops::Pow;

/// A square modulo a polynomial takes about this many spectra of its degree.
const SQUARE_SPECTRA: f64 = 5.0;

/// Polynomials modulo a monic one.
struct Residues<'a, F: Field> {
    arithmetic: Arithmetic<'a, F>,
    modulus: &'a [F::Element],
    /// For a long modulus: the spectra of its reversed inverse, and of itself.
    spectra: Option<[F::Spectrum; 2]>,
}

impl<'a, F: Field> Residues<'a, F> {
    fn new(field: &'a F, modulus: &'a [F::Element], ctx: Context<'a>) -> Result<Self> {
        let (mut residues, n) =
            (Self { arithmetic: Arithmetic { field, ctx }, modulus, spectra: None }, modulus.len() - 1);
        if !residues.arithmetic.is_plain_faster(n * n, SQUARE_SPECTRA, 2 * n) {
            let [size, cycle] = residues.sizes();
            let inverse = field.spectrum(&residues.arithmetic.reversed_inverse(modulus, n)?, size, ctx)?;
            residues.spectra = Some([inverse, field.spectrum(modulus, cycle, ctx)?]);
        }
        Ok(residues)
    }

    /// Of a product, and of the quotient's multiple of the modulus. That is known but for its low terms, so it may wrap.
    fn sizes(&self) -> [usize; 2] {
        [values_for(2 * (self.modulus.len() - 1)), self.modulus.len().next_power_of_two().max(MIN_SIZE)]
    }

    fn mul(&self, a: &[F::Element], b: &[F::Element]) -> Result<Dense<F>> {
        let (Arithmetic { field, ctx }, n) = (&self.arithmetic, self.modulus.len() - 1);
        let mut product = self.arithmetic.mul(a, b)?;
        match &self.spectra {
            Some([inverse, modulus]) if product.len() > n + 1 => {
                let [size, cycle] = self.sizes();
                memory::resize(&mut product, 2 * n, Default::default())?;
                let mut quotient = memory::collect(product[n..].iter().rev().cloned())?;
                field.products(
                    &[[&field.spectrum(&quotient, size, *ctx)?, inverse]],
                    size,
                    0..n,
                    &mut quotient,
                    *ctx,
                )?;
                quotient.reverse();
                let spectrum = field.spectrum(&quotient, cycle, *ctx)?;
                field.products(&[[&spectrum, modulus]], cycle, 0..n, &mut quotient, *ctx)?;
                let (low, wrapped) = product.split_at_mut(cycle.min(2 * n));
                field.add_all(low, false, wrapped);
                field.add_all(low, true, &quotient);
            }
            _ => euclid::divide(*field, &mut product, self.modulus, &[field.element(-1)]),
        }
        product.truncate(n);
        Ok(self.arithmetic.trimmed(product))
    }

    fn power(&self, base: &[F::Element], exponent: &Integer) -> Result<Dense<F>> {
        let one = vec![self.arithmetic.field.element(1)];
        crate::arith::power::by_squaring(one, &base.to_vec(), exponent, |a, b| self.mul(a, b))
    }
}

impl<F: FiniteField> Arithmetic<'_, F> {
    fn x(&self) -> Dense<F> {
        vec![self.field.element(0), self.field.element(1)]
    }

    /// The monic polynomial with these roots.
    pub fn with_roots(&self, roots: &[F::Element]) -> Result<Dense<F>> {
        match roots {
            [] => return Ok(vec![self.field.element(1)]),
            [root] => return Ok(vec![self.field.negative(root), self.field.element(1)]),
            _ => progress::checkpoint()?,
        }
        let (low, high) = roots.split_at(roots.len() / 2);
        self.mul(&self.with_roots(low)?, &self.with_roots(high)?)
    }

    /// The roots of a monic polynomial, if it has as many as its degree, all distinct.
    pub fn roots(&self, mut polynomial: Dense<F>) -> Result<Option<Dense<F>>> {
        let (field, mut random) = (self.field, Random::unpredictable());
        if polynomial.len() > 2 {
            let mut power = Residues::new(field, &polynomial, self.ctx)?.power(&self.x(), &field.order())?;
            self.add(&mut power, true, &self.x())?;
            if !power.is_empty() {
                return Ok(None);
            }
        }
        let mut roots = memory::with_capacity(polynomial.len())?;
        while self.suits_graeffe(polynomial.len() - 1) {
            let found = self.ctx.stage(0.2, |ctx| Arithmetic { field, ctx }.most_roots(&polynomial, &mut random))?;
            polynomial = self.divide(&mut polynomial, &self.with_roots(&found)?)?;
            roots.extend(found);
        }
        roots.extend(self.split(polynomial, 1, &mut random)?.iter().map(|factor| field.negative(&factor[0])));
        Ok(Some(roots))
    }

    pub fn is_squarefree(&self, polynomial: &[F::Element]) -> Result<bool> {
        let derivative =
            polynomial.iter().zip(0..).skip(1).map(|(c, power)| self.field.mul(c, &self.field.element(power)));
        Ok(self.gcd([polynomial.to_vec(), derivative.collect()])?.len() == 1)
    }

    /// The monic irreducible factors of a monic polynomial, if it has none twice.
    pub fn factors(&self, polynomial: &[F::Element]) -> Result<Option<Vec<Dense<F>>>> {
        let field = self.field;
        if !self.is_squarefree(polynomial)? {
            return Ok(None);
        }
        let (mut rest, mut factors, mut frobenius) = (polynomial.to_vec(), Vec::new(), self.x());
        // The factors of degree d are those of x^(q^d) − x that are left.
        for degree in 1.. {
            if 2 * degree >= rest.len() {
                break;
            }
            frobenius = Residues::new(field, &rest, self.ctx)?.power(&frobenius, &field.order())?;
            let mut difference = frobenius.clone();
            self.add(&mut difference, true, &self.x())?;
            let part = self.gcd([rest.clone(), difference])?;
            rest = self.divide(&mut rest, &part)?;
            self.divide(&mut frobenius, &rest)?;
            factors.extend(self.split(part, degree, &mut Random::unpredictable())?);
        }
        factors.extend(Some(rest).filter(|rest| rest.len() > 1));
        Ok(Some(factors))
    }

    /// Ben-Or's test of a monic polynomial of degree k: it shares no factor with x^(q^i) − x for any i ≤ k/2.
    pub fn is_irreducible(&self, polynomial: &[F::Element]) -> Result<bool> {
        let (residues, last) = (Residues::new(self.field, polynomial, self.ctx)?, (polynomial.len() - 1) / 2);
        let (mut frobenius, mut product) = (self.x(), vec![self.field.element(1)]);
        for i in 1..=last {
            frobenius = residues.power(&frobenius, &self.field.order())?;
            let mut difference = frobenius.clone();
            self.add(&mut difference, true, &self.x())?;
            product = residues.mul(&product, &difference)?;
            if (i.is_power_of_two() || i == last) && self.gcd([polynomial.to_vec(), product.clone()])?.len() > 1 {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The factors of a monic product of distinct irreducible polynomials of one degree.
    fn split(&self, polynomial: Dense<F>, degree: usize, random: &mut Random) -> Result<Vec<Dense<F>>> {
        let (field, share) = (self.field, 1.0 / f64::from(polynomial.len().ilog2() + 6));
        let (mut pending, mut factors) = (vec![polynomial], Vec::new());
        loop {
            memory::grow(&mut factors, pending.len())?;
            factors.extend(pending.extract_if(.., |part| part.len() == degree + 1));
            pending.retain(|part| part.len() > 1);
            let Some(longest) = pending.iter().map(Vec::len).max() else { return Ok(factors) };
            let mut probe: Dense<F> = (0..2 * degree).map(|_| field.any(random)).collect();
            probe = self.trimmed(probe);
            let work = f64::from(field.order().significant_bits()) * field.product_cost() * (longest * 64) as f64;
            let halves = self.ctx.measured(share).map(work, pending, |mut part, ctx| {
                let arithmetic = Arithmetic { field, ctx };
                let half = arithmetic.gcd([arithmetic.separator(&probe, &part, degree)?, self.copy(&part)?])?;
                Ok([arithmetic.divide(&mut part, &half)?, half])
            })?;
            pending = halves.into_flattened();
        }
    }

    /// A function of `probe` that is 0 modulo about half of the factors of this degree: those where it is a square, or in
    /// characteristic 2 those where its trace is 0.
    fn separator(&self, probe: &[F::Element], modulus: &[F::Element], degree: usize) -> Result<Dense<F>> {
        let (residues, order) = (Residues::new(self.field, modulus, self.ctx)?, self.field.order().pow(degree as u32));
        if order.is_odd() {
            let mut power = residues.power(probe, &(order >> 1))?;
            return self.add(&mut power, true, &[self.field.element(1)]).map(|()| power);
        }
        (1..order.significant_bits()).try_fold(Vec::new(), |trace, _| {
            progress::checkpoint()?;
            let mut next = residues.mul(&trace, &trace)?;
            self.add(&mut next, false, probe).map(|()| next)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::arith::field::{BinaryField, LaneField, WideField, WordField};
    use crate::arith::modular::Prime;
    use crate::arith::primes::ntt_prime;
    use crate::arith::univariate::extension::ExtensionField;
    use crate::sys::context::Call;
    use std::collections::BTreeMap;

    fn check_roots<F: FiniteField>(field: &F, count: usize, ctx: Context) {
        let (arithmetic, mut random, mut distinct) = (Arithmetic { field, ctx }, Random::seeded(3), BTreeMap::new());
        distinct.insert(0, field.element(0));
        while distinct.len() < count {
            let root = field.random(&mut random);
            distinct.insert(field.fingerprint(&root), root);
        }
        let mut roots: Vec<_> = distinct.values().cloned().collect();
        let found = arithmetic.roots(arithmetic.with_roots(&roots).unwrap()).unwrap().unwrap();
        let mut found: Vec<u64> = found.iter().map(|root| field.fingerprint(root)).collect();
        found.sort_unstable();
        assert!(found.iter().eq(distinct.keys()), "{count} roots in GF({})", field.order());
        roots.push(roots[0].clone());
        assert!(arithmetic.roots(arithmetic.with_roots(&roots).unwrap()).unwrap().is_none());
    }

    #[test]
    fn distinct_roots_are_found_whatever_the_field() {
        let call = Call::new(2).unwrap();
        let ctx = call.context();
        let lanes = |p: u64| LaneField::new(Prime::new(p), ctx.isa);
        for count in [1, 2, 16, 17, 63, 64, 96, 97, 128, 700] {
            for p in [ntt_prime(0).value(), 3_221_225_473, 16411, 65537] {
                check_roots(&lanes(p), count, ctx);
            }
            for p in [16411, 65537, 4_179_340_454_199_820_289, u64::MAX - 58, u64::MAX - (1 << 32) + 2] {
                check_roots(&WordField::new(p, true, ctx.isa), count, ctx);
            }
            check_roots(&BinaryField(ctx.isa), count, ctx);
        }
        for count in [1, 2, 17, 150] {
            check_roots(&WideField::above(100).unwrap(), count, ctx);
            check_roots(&ExtensionField::new(lanes(3), vec![1.0, -1.0, 0.0, 0.0, 0.0, 1.0]), count, ctx);
        }
        check_roots(&lanes(16411), 8000, ctx);
    }

    #[test]
    fn factors_are_irreducible_and_multiply_back() {
        let (call, mut random) = (Call::new(1).unwrap(), Random::seeded(4));
        for p in [2, 3, 7, 65537, ntt_prime(0).value()] {
            let field = &LaneField::new(Prime::new(p), call.context().isa);
            let (arithmetic, mut squarefree) = (Arithmetic { field, ctx: call.context() }, 0);
            for degree in 1..40 {
                let polynomial: Vec<f64> = (0..degree).map(|_| field.any(&mut random)).chain([1.0]).collect();
                assert!(arithmetic.factors(&arithmetic.mul(&polynomial, &polynomial).unwrap()).unwrap().is_none());
                let Some(factors) = arithmetic.factors(&polynomial).unwrap() else { continue };
                assert!(factors.iter().all(|factor| arithmetic.is_irreducible(factor).unwrap()));
                assert_eq!(arithmetic.is_irreducible(&polynomial).unwrap(), factors.len() == 1);
                let mut rest = factors.iter().fold(vec![1.0], |product, own| arithmetic.mul(&product, own).unwrap());
                arithmetic.add(&mut rest, true, &polynomial).unwrap();
                assert!(rest.is_empty());
                squarefree += 1;
            }
            assert!(squarefree > 10);
        }
    }
}
