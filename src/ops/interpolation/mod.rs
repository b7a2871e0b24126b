//! Sparse interpolation: a polynomial from its values modulo primes.
//!
//! [`modular`] finds the support and the residues for one prime. Over ZZ and QQ, each further prime takes one
//! evaluation a term, until the coefficients that the residues stand for pass a check at random primes.

mod modular;
mod oracle;

use crate::arith::integers::Integers;
use crate::arith::modular::{MIN_PRIME, Prime};
use crate::arith::primes::{self, TWO_ADICITY, is_prime, ntt_prime};
use crate::arith::reducer::WordModulus;
use crate::arith::univariate::field::WordField;
use crate::arith::univariate::prime_field::AnyField;
use crate::error::{Error, Result, error};
use crate::poly::Poly;
use crate::poly::layout::{BitField, Layout};
use crate::poly::monomials::{Keys, Monomials, positions};
use crate::ring::Ring;
use crate::ring::base::Base;
use crate::ring::coefficients::Coefficients::{self, Exact, Fractions};
use crate::ring::coefficients::NUMBER_OVERHEAD;
use crate::sys::context::Context;
use crate::sys::{memory, progress};
use modular::{Image, Search};
use oracle::{Oracle, no_polynomial};
use rug::{Integer, Rational};

const MAX_DEGREE: u64 = 1 << 40;
/// A wrong polynomial agrees with the black box at under a quarter of all points. Few points would do for
/// that, but a function that is no polynomial, such as a parity, may agree at many more.
const CHECKED_POINTS: usize = 100;
/// For a step that a later check covers.
const SCREENED_POINTS: usize = 4;
/// Random primes of the final check. A nonzero difference of B bits has fewer than B/61 of the 2^55
/// candidates as factors, and the degree is at most 2^40, so each errs below 2^-20.
const CHECKED_PRIMES: usize = 5;
/// Primes that may fail before the function counts as no polynomial: any may divide a denominator.
const BAD_PRIMES: usize = 4;

/// A function that can be evaluated modulo primes.
pub trait BlackBox {
    /// Writes the value modulo `prime` at each of `points`, which are rows of one residue for each variable.
    /// At a pole, the value is `u64::MAX`. An error ends the interpolation, as [`crate::ErrorKind::Cancelled`].
    fn evaluate(&mut self, prime: u64, points: &[u64], values: &mut [u64]) -> std::result::Result<(), String>;
}

impl<F: FnMut(u64, &[u64], &mut [u64]) -> std::result::Result<(), String>> BlackBox for F {
    fn evaluate(&mut self, prime: u64, points: &[u64], values: &mut [u64]) -> std::result::Result<(), String> {
        self(prime, points, values)
    }
}

pub fn interpolate(ring: &Ring, degree: u64, black_box: &mut dyn BlackBox, ctx: Context) -> Result<Poly> {
    if degree > MAX_DEGREE {
        return Err(error!(Limit, "a degree of {degree} is past the limit of 2^40 for interpolation"));
    }
    let layout = Layout::new(memory::filled(ring.nvars(), BitField::covering(0, degree as i64, 1))?);
    let mut oracle = Oracle::new(black_box, ring.nvars(), degree);
    let prime = ring.domain().prime().and(ring.reducer().word()).filter(|&p| p > MIN_PRIME && p / 4 > degree);
    let (keys, numbers) = match (ring.base(), prime, ring.extension()) {
        (Base::Integers | Base::Rationals, _, None) => {
            lifted(&mut oracle, &layout, *ring.base() == Base::Rationals, ctx)?
        }
        (_, Some(p), None) => {
            let mut search = Search { oracle: &mut oracle, layout: &layout, p };
            let image = match Prime::checked(p).filter(|prime| prime.two_adicity() >= TWO_ADICITY - 2) {
                Some(_) => search.image::<WordField>(&[], CHECKED_POINTS, ctx)?,
                None => search.image::<AnyField>(&[], CHECKED_POINTS, ctx)?,
            };
            let Image { keys, residues } = image.ok_or_else(|| not_found(degree))?;
            let mut values = Integers::with_capacity(residues.len())?;
            residues.into_iter().try_for_each(|residue| values.push_i128(residue.into()))?;
            (keys, Exact(values, None))
        }
        _ => {
            let ring = ring.coefficients();
            return Err(error!(
                Unsupported,
                "interpolation takes ZZ, QQ, or a prime field between 2^14 and 2^64 that is over four times the degree, and not {ring}"
            ));
        }
    };
    Poly::from_sorted(ring, Monomials { layout, keys }, ring.import(numbers, ctx)?, ctx)
}

fn not_found(degree: u64) -> Error {
    no_polynomial(degree, "no sparse form fits its values, or it has poles nearly everywhere")
}

/// Coefficients modulo a growing product of primes.
struct Lifting {
    keys: Vec<u64>,
    /// In `0..modulus`.
    values: Vec<Integer>,
    modulus: Integer,
}

fn lifted(oracle: &mut Oracle, layout: &Layout, fractions: bool, ctx: Context) -> Result<(Vec<u64>, Coefficients)> {
    let (mut lifting, mut failures, mut next_attempt) =
        (Lifting { keys: Vec::new(), values: Vec::new(), modulus: 1.into() }, 0, 0);
    for index in 0..primes::MAX_PRIMES {
        let (p, degree) = (ntt_prime(index).value(), oracle.degree);
        let bytes = lifting.values.len() as f64 * (3.0 * NUMBER_OVERHEAD + 16.0 * index as f64);
        let _held = ctx.check_number_memory(bytes).and_then(|()| ctx.reserve(bytes))?;
        let share = if index == 0 { 0.8 } else { 0.2 / (index * (index + 1)) as f64 };
        let Some(image) = ctx
            .stage(share, |ctx| Search { oracle, layout, p }.image::<WordField>(&lifting.keys, SCREENED_POINTS, ctx))?
        else {
            failures += 1;
            if failures == BAD_PRIMES {
                return Err(not_found(degree));
            }
            continue;
        };
        lifting.include(&image, p, layout.words, ctx)?;
        if index < next_attempt && index + 1 < primes::MAX_PRIMES {
            continue;
        }
        next_attempt = index + index / 16;
        for as_fractions in [false, true] {
            let Some(numbers) = lifting.numbers(as_fractions)? else { continue };
            if !passes(oracle, layout, &lifting.keys, &numbers, ctx)? {
                continue;
            } else if fractions {
                return Ok((lifting.keys, Fractions(numbers)));
            } else if !numbers.iter().all(Rational::is_integer) {
                return Err(no_polynomial(degree, "its coefficients are fractions, so use QQ"));
            }
            let mut integers = Integers::with_capacity(numbers.len())?;
            numbers.iter().try_for_each(|number| integers.push_integer(number.numer()))?;
            return Ok((lifting.keys, Exact(integers, None)));
        }
    }
    Err(no_polynomial(oracle.degree, "its coefficients do not settle within 98,000 bits"))
}

fn passes(oracle: &mut Oracle, layout: &Layout, keys: &[u64], numbers: &[Rational], ctx: Context) -> Result<bool> {
    for _ in 0..CHECKED_PRIMES {
        let p = std::iter::repeat_with(|| oracle.random.word() >> 2 | 1 << 61 | 1).find(|&n| is_prime(n)).unwrap_or(0);
        let modulus = WordModulus::new(p);
        let residue = |number: &Rational| {
            let [numerator, denominator] =
                [number.numer(), number.denom()].map(|part| modulus.residue(part.as_limbs()));
            let value = if denominator == 1 {
                numerator
            } else {
                primes::product(numerator, primes::power(denominator, p - 2, modulus), modulus)
            };
            if number.is_negative() { (p - value) % p } else { value }
        };
        let image = Image { keys: memory::copy(keys)?, residues: memory::collect(numbers.iter().map(residue))? };
        if (Search { oracle, layout, p }).agrees(&image, CHECKED_POINTS / CHECKED_PRIMES, ctx)? != Some(true) {
            return Ok(false);
        }
    }
    Ok(true)
}

impl Lifting {
    /// Chinese remaindering. A term that one side lacks is 0 there.
    fn include(&mut self, image: &Image, p: u64, words: usize, ctx: Context) -> Result<()> {
        let (mut both, modulus) = (memory::copy(&self.keys)?, WordModulus::new(p));
        memory::extend(&mut both, &image.keys)?;
        let all = Keys { keys: &both, words }.distinct(ctx)?;
        let places = |keys| positions(Keys { keys, words }, Keys { keys: &all, words }).flatten();
        let (mut values, mut residues) =
            (memory::filled(all.len() / words, Integer::new())?, memory::filled(all.len() / words, 0)?);
        places(&self.keys).zip(self.values.drain(..)).for_each(|(place, value)| values[place] = value);
        places(&image.keys).zip(&image.residues).for_each(|(place, &residue)| residues[place] = residue);
        let (inverse, mut meter) =
            (primes::power(modulus.residue(self.modulus.as_limbs()), p - 2, modulus), memory::Meter::default());
        for (value, residue) in values.iter_mut().zip(residues) {
            meter.admit(NUMBER_OVERHEAD + 8.0 * self.modulus.as_limbs().len() as f64)?;
            *value += &self.modulus
                * primes::product((residue + p - modulus.residue(value.as_limbs())) % p, inverse, modulus);
        }
        (self.keys, self.values) = (all, values);
        self.modulus *= p;
        Ok(())
    }

    /// The smallest integers with these residues, or fractions, if all are well below the modulus.
    fn numbers(&self, as_fractions: bool) -> Result<Option<Vec<Rational>>> {
        const MARGIN: u32 = 4;
        let (limit, mut numbers) = (Integer::from(&self.modulus >> MARGIN), memory::with_capacity(self.values.len())?);
        let bound = limit.clone().sqrt();
        for value in &self.values {
            progress::checkpoint()?;
            let (mut previous, mut current) = ([self.modulus.clone(), 0.into()], [value.clone(), Integer::from(1)]);
            if !as_fractions && current[0] > limit {
                current[0] -= &self.modulus;
            }
            // Wang's rational reconstruction: half of Euclid's algorithm.
            while as_fractions && current[0] > bound {
                let quotient = Integer::from(&previous[0] / &current[0]);
                previous.iter_mut().zip(&current).for_each(|(previous, current)| *previous -= &quotient * current);
                std::mem::swap(&mut previous, &mut current);
            }
            if *current[0].as_abs() > limit || *current[1].as_abs() > bound {
                return Ok(None);
            }
            let [numerator, denominator] = current;
            numbers.push((numerator, denominator).into());
        }
        Ok(Some(numbers))
    }
}
