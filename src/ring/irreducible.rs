//! Whether a polynomial is irreducible over QQ, from its factors modulo primes (Zassenhaus).

use crate::arith::field::{Field, LaneField, PrimeField, RationalField, WideField};
use crate::arith::integers::Int;
use crate::arith::primes::ntt_prime;
use crate::arith::univariate::arithmetic::Arithmetic;
use crate::arith::univariate::euclid::{Dense, monic};
use crate::error::Result;
use crate::sys::context::Context;
use crate::sys::progress;
use rug::{Integer, Rational};

/// Primes whose factors' degrees are compared, and large ones of which that with the fewest factors is taken.
const WORD_PRIMES: usize = 8;
const WIDE_PRIMES: u32 = 6;
/// Only a prime with at most so many factors has all their products tried.
const MAX_FACTORS: usize = 18;

/// `None` if the image loses its degree, or has a factor twice.
fn factors<F: PrimeField>(field: &F, polynomial: &[Integer], ctx: Context) -> Result<Option<Vec<Dense<F>>>> {
    let image: Dense<F> = polynomial.iter().map(|c| field.residue(Int::of(c))).collect();
    if field.is_zero(&image[image.len() - 1]) {
        return Ok(None);
    }
    Arithmetic { field, ctx }.factors(&monic(field, image))
}

/// The constant comes first. A polynomial that splits into very many factors modulo each prime counts as irreducible,
/// as those with that property usually are.
pub fn is_irreducible(polynomial: &[Integer], ctx: Context) -> Result<bool> {
    let degree = polynomial.len() - 1;
    // A bit for each degree that a factor can have.
    let mut possible = (Integer::from(1) << (degree as u32 + 1)) - 1_u32;
    for index in 0..WORD_PRIMES {
        if let Some(factors) = factors(&LaneField::new(ntt_prime(index), ctx.isa), polynomial, ctx)? {
            possible &=
                factors.iter().fold(Integer::from(1), |sums, own| Integer::from(&sums << (own.len() - 1)) | sums);
        }
        if possible.count_ones() == Some(2) {
            return Ok(true);
        }
    }
    // By Mignotte's bound, a factor times the leading coefficient of the rest is below half of such a prime.
    let bits = polynomial.iter().map(Integer::significant_bits).max().unwrap_or(0) + 2 * degree as u32 + 64;
    let mut fewest = None::<(WideField, Vec<Dense<WideField>>)>;
    for more in 0..WIDE_PRIMES {
        let field = WideField::above(bits + more)?;
        let found = factors(&field, polynomial, ctx)?;
        fewest = found
            .filter(|own| fewest.as_ref().is_none_or(|best| own.len() < best.1.len()))
            .map(|own| (field, own))
            .or(fewest);
    }
    let Some((field, factors)) = fewest else { return Ok(false) };
    let lead = field.residue(Int::of(&polynomial[degree]));
    let centred = |x: &Integer| if *x > Integer::from(&field.p >> 1) { Integer::from(x - &field.p) } else { x.clone() };
    for subset in 1..if factors.len() <= MAX_FACTORS { 1_u32 << (factors.len() - 1) } else { 0 } {
        progress::checkpoint()?;
        let mut chosen = factors.iter().enumerate().filter(|(index, _)| subset >> index & 1 == 1).map(|own| own.1);
        let constant = chosen.clone().fold(lead.clone(), |product, own| field.mul(&product, &own[0]));
        if Integer::from(&polynomial[0] * &polynomial[degree]).is_divisible(&centred(&constant)) {
            let product = chosen
                .try_fold(vec![lead.clone()], |product, own| Arithmetic { field: &field, ctx }.mul(&product, own))?;
            let mut rest: Vec<Rational> = polynomial.iter().map(Rational::from).collect();
            Arithmetic { field: &RationalField, ctx }
                .divide(&mut rest, &product.iter().map(|x| centred(x).into()).collect::<Vec<_>>())?;
            if rest.is_empty() {
                return Ok(false);
            }
        }
    }
    Ok(true)
}
