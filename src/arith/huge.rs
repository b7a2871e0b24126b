//! Arithmetic on very long integers, in steps that can be cancelled.
//!
//! One call of GMP on them takes seconds. While a progress callback watches, products go through our own transform,
//! and powers and decimal digits are built on those. Otherwise, and for shorter numbers, GMP does it all.

use super::crt::Basis;
use super::digits::{self, SignedSum};
use super::integers::reducer::Reducer;
use super::integers::{Int, Integers};
use super::limbs::{self, bits_of};
use super::ntt::{self, Ntt};
use super::power::by_squaring;
use crate::error::Result;
use crate::sys::context::Context;
use crate::sys::random::Random;
use crate::sys::{memory, progress};
use rug::integer::IsPrime;
use rug::ops::Pow;
use rug::{Integer, Rational};

/// From a product of this many bits on, GMP takes tens of milliseconds, unless a factor is shorter than the second.
pub const LONG_PRODUCT_BITS: u64 = 1 << 23;
const SHORT_FACTOR_BITS: u64 = 1 << 12;
/// The same for converting this many decimal digits.
const LONG_DECIMAL_DIGITS: usize = 1 << 18;
/// The same for testing a prime of this many bits.
const LONG_PRIME_BITS: u64 = 1 << 11;
/// Factors are cut into digits of this many bits, whose sums of products need six primes.
const DIGIT_BITS: usize = 128;
/// The peak memory of a product for each of those digits: its residues, two transforms and the sums.
const BYTES_PER_DIGIT: f64 = 170.0;
/// Sums that are reconstructed between two checkpoints.
const STRETCH: usize = 1 << 12;

/// Whether [`mul`] takes a product of factors with these many bits in steps.
pub fn is_stepped([a, b]: [u64; 2]) -> bool {
    a + b >= LONG_PRODUCT_BITS && a.min(b) >= SHORT_FACTOR_BITS && progress::is_watched()
}

pub fn mul(a: &Integer, b: &Integer, ctx: Context) -> Result<Integer> {
    if !is_stepped([bits_of(a), bits_of(b)]) {
        return progress::checkpoint().map(|()| (a * b).into());
    }
    let counts = [a, b].map(|factor| (bits_of(factor) as usize + 2).div_ceil(DIGIT_BITS));
    let (len, ctx) = (counts[0] + counts[1] - 1, ctx.measured(0.0));
    let _held = ctx.reserve(BYTES_PER_DIGIT * len as f64)?;
    let basis = Basis::holding((2 * DIGIT_BITS) as f64 + (len as f64).log2(), ctx)?;
    let residues = |factor: &Integer, count: usize| {
        let mut digits = Integers::with_capacity(count)?;
        digits::split(Int::of(factor), DIGIT_BITS, count, &mut Vec::new(), &mut digits)?;
        memory::try_collect(basis.residues(&digits, DIGIT_BITS as u64, ctx)?.into_iter().map(|row| row.take(ctx)))
    };
    let mut rows = residues(a, counts[0])?;
    let mut others = if std::ptr::eq(a, b) { Vec::new() } else { residues(b, counts[1])? };
    let values = ntt::values_for(len);
    for (row, &prime) in rows.iter_mut().zip(&basis.primes).rev() {
        let ntt = Ntt::new(prime, values.next_power_of_two(), ctx.isa)?;
        let mut line = ntt.values_of(&std::mem::take(row), values, ctx)?;
        match others.pop() {
            Some(other) => prime.mul_assign(&mut line[..values], &ntt.values_of(&other, values, ctx)?, ctx.isa),
            None => prime.square(&mut line[..values], ctx.isa),
        }
        ntt.inverse(&mut line, values, ctx)?;
        prime.scale(&mut line[..len], ntt.scale(values.next_power_of_two()), ctx.isa);
        *row = memory::copy(&line[..len])?;
    }
    let (mut total, mut found) = (SignedSum::default(), (Integers::default(), Vec::new()));
    total.reset((len + 2) * DIGIT_BITS / 64 + 1)?;
    for first in (0..len).step_by(STRETCH) {
        progress::checkpoint()?;
        let places = first..len.min(first + STRETCH);
        found.0.clear();
        found.1.clear();
        basis.reconstruct(&rows, places.clone(), &Reducer::Exact, ctx.isa, &mut found)?;
        for (sum, place) in found.0.iter().zip(places.filter(|place| found.1.binary_search(place).is_err())) {
            total.add_shifted(sum, place * DIGIT_BITS);
        }
    }
    drop(rows);
    let (negative, magnitude) = total.total();
    Ok(Integer::clone(&limbs::as_integer(negative, magnitude)))
}

pub fn pow(base: Integer, exponent: u32, ctx: Context) -> Result<Integer> {
    let zeros = base.find_one(0).unwrap_or(0);
    if (bits_of(&base) - u64::from(zeros)) * u64::from(exponent) < LONG_PRODUCT_BITS || !progress::is_watched() {
        return Ok(base.pow(exponent));
    }
    let power = by_squaring(Integer::from(1), &(base >> zeros), &exponent.into(), |a, b| mul(a, b, ctx))?;
    Ok(power << (zeros as usize * exponent as usize))
}

pub fn pow_fraction(base: Rational, exponent: u32, ctx: Context) -> Result<Rational> {
    let (numerator, denominator) = base.into_numer_denom();
    let (numerator, denominator) = (pow(numerator, exponent, ctx)?, pow(denominator, exponent, ctx)?);
    // SAFETY: powers of coprime numbers are coprime, and that of the denominator is positive.
    Ok(unsafe { Rational::from_canonical(numerator, denominator) })
}

/// The number that ASCII `digits` stand for; 0 if there are none.
pub fn from_decimal(digits: &str, ctx: Context) -> Result<Integer> {
    if digits.len() < 4 * LONG_DECIMAL_DIGITS || !progress::is_watched() {
        return Ok(digits.parse::<u64>().map_or_else(|_| from_digits(digits.as_bytes()), Integer::from));
    }
    let pieces = digits.as_bytes().rchunks(LONG_DECIMAL_DIGITS);
    let mut parts = memory::try_collect(pieces.map(|piece| progress::checkpoint().map(|()| from_digits(piece))))?;
    let mut radix = Integer::from(10).pow(LONG_DECIMAL_DIGITS as u32);
    loop {
        parts = memory::try_collect(parts.chunks(2).map(|pair| match pair {
            [low, high] => Ok(mul(high, &radix, ctx)? + low),
            _ => Ok(pair[0].clone()),
        }))?;
        if parts.len() == 1 {
            return Ok(parts.remove(0));
        }
        radix = mul(&radix, &radix, ctx)?;
    }
}

/// Like [`from_decimal`], in one step.
pub fn from_digits(digits: &[u8]) -> Integer {
    let (mut value, digits) =
        (Integer::new(), digits.iter().map(|digit| digit.wrapping_sub(b'0') % 10).collect::<Vec<_>>());
    // SAFETY: each byte is below the radix.
    unsafe { value.assign_bytes_radix_unchecked(&digits, 10, false) };
    value
}

/// Appends the decimal digits of a natural number.
pub fn push_decimal(out: &mut String, value: &Integer, ctx: Context) -> Result<()> {
    let most_digits = (bits_of(value) as f64 * std::f64::consts::LOG10_2) as usize + 2;
    if most_digits < 2 * LONG_DECIMAL_DIGITS || !progress::is_watched() {
        out.push_str(&value.to_string_radix(10));
        return Ok(());
    }
    // The number is halved `levels` times, into pieces of `width` digits.
    let levels = most_digits.div_ceil(LONG_DECIMAL_DIGITS).next_power_of_two().ilog2();
    let width = most_digits.div_ceil(1 << levels);
    let mut radices = vec![Integer::from(10).pow(width as u32)];
    while let Some(last) = radices.last().filter(|_| radices.len() < levels as usize) {
        radices.push(mul(last, last, ctx)?);
    }
    let mut pieces = vec![value.clone()];
    while let Some(radix) = radices.pop() {
        let (inverse, mut halves) = (reciprocal(&radix, ctx)?, Vec::new());
        for piece in pieces {
            halves.extend(divide(piece, &radix, &inverse, ctx)?);
        }
        pieces = halves;
    }
    for (index, piece) in pieces.iter().skip_while(|piece| piece.is_zero()).enumerate() {
        progress::checkpoint()?;
        let digits = piece.to_string_radix(10);
        out.push_str(&"0".repeat(if index == 0 { 0 } else { width - digits.len() }));
        out.push_str(&digits);
    }
    Ok(())
}

/// 4^n / `divisor` to within a few units, where the divisor has n bits. By Newton's iteration.
fn reciprocal(divisor: &Integer, ctx: Context) -> Result<Integer> {
    let n = bits_of(divisor) as usize;
    if n < LONG_PRODUCT_BITS as usize / 4 {
        return Ok((Integer::from(1) << (2 * n)) / divisor);
    }
    let half = n / 2 + 8;
    let rough = reciprocal(&Integer::from(divisor >> (n - half)), ctx)?;
    let error = (Integer::from(1) << (n + half)) - mul(divisor, &rough, ctx)?;
    let correction = mul(&rough, &(error >> (half - 8)), ctx)? >> (half + 8);
    Ok((rough << (n - half)) + correction)
}

/// The quotient and the remainder of a number below the square of `divisor`, given its [`reciprocal`].
fn divide(value: Integer, divisor: &Integer, inverse: &Integer, ctx: Context) -> Result<[Integer; 2]> {
    let n = bits_of(divisor) as usize;
    let nearly = mul(&Integer::from(&value >> (n - 1)), inverse, ctx)? >> (n + 1);
    // What is left has a quotient of a few units, which GMP finds in linear time.
    let (rest, remainder) = (value - mul(&nearly, divisor, ctx)?).div_rem_floor(divisor.clone());
    Ok([nearly + rest, remainder])
}

/// Baillie–PSW, and 6 more rounds of Miller–Rabin.
pub fn is_prime(n: &Integer) -> Result<bool> {
    if bits_of(n) < LONG_PRIME_BITS || !progress::is_watched() {
        return Ok(n.is_probably_prime(30) != IsPrime::No);
    }
    if (2..1 << 12).any(|factor| n.is_divisible_u(factor)) || n.is_perfect_square() {
        return Ok(false);
    }
    let mut random = Random::unpredictable();
    for base in [2].into_iter().chain(std::iter::repeat_with(|| random.word().max(3)).take(6)) {
        if !is_strong_probable_prime(n, base)? {
            return Ok(false);
        }
    }
    is_lucas_probable_prime(n)
}

/// For an odd n above `base`.
fn is_strong_probable_prime(n: &Integer, base: u64) -> Result<bool> {
    let below = Integer::from(n - 1_u32);
    let (twos, mut power) = (below.find_one(0).unwrap_or(0), Integer::from(1));
    for bit in (1..below.significant_bits()).rev() {
        progress::checkpoint()?;
        power = power.square() * if below.get_bit(bit) { base } else { 1 } % n;
        if (bit == twos && power == 1) || (bit <= twos && power == below) {
            return Ok(true);
        }
    }
    Ok(false)
}

/// The strong test on V_0 = 2, V_1 = P, V_(k+1) = P V_k − V_(k−1), for an odd n that is no square.
fn is_lucas_probable_prime(n: &Integer) -> Result<bool> {
    let p = (3_u64..).find(|p| Integer::from(p * p - 4).jacobi(n) == -1).expect("n is no square");
    let above = Integer::from(n + 1_u32);
    let (twos, mut pair) = (above.find_one(0).unwrap_or(0), [Integer::from(2), Integer::from(p)]);
    for bit in (1..above.significant_bits()).rev() {
        progress::checkpoint()?;
        // From V_k and V_(k+1) to the pair at 2k, or at 2k + 1.
        let odd = usize::from(above.get_bit(bit));
        let between = (Integer::from(&pair[0] * &pair[1]) - p).modulo(n);
        pair[odd] = (Integer::from(pair[odd].square_ref()) - 2_u32).modulo(n);
        pair[1 - odd] = between;
        if (bit == twos && (pair[0] == 2 || pair[0] == Integer::from(n - 2_u32))) || (bit <= twos && pair[0] == 0) {
            return Ok(true);
        }
    }
    Ok(false)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sys::context::Allowance;
    use crate::sys::context::Call;
    use std::sync::Arc;

    /// Each test by itself lets some of these composites pass.
    #[test]
    fn the_two_tests_of_primality_leave_only_primes() {
        let mut passed = [0; 2];
        for n in (5_u32..30_000).step_by(2).map(Integer::from).filter(|n| !n.is_perfect_square()) {
            let (strong, lucas) = (is_strong_probable_prime(&n, 2).unwrap(), is_lucas_probable_prime(&n).unwrap());
            assert_eq!(strong && lucas, n.is_probably_prime(30) != IsPrime::No, "{n}");
            passed = [passed[0] + usize::from(strong && !lucas), passed[1] + usize::from(lucas && !strong)];
        }
        assert!(passed[0] > 0 && passed[1] > 0);
    }

    #[test]
    fn steps_agree_with_gmp() {
        let allowance = Allowance { threads: 2, memory: 0, progress: Some(Arc::new(|_, _| false)) };
        let checks = |ctx: Context| {
            let (threes, ones) = (Integer::from(-3).pow(3_000_001_u32), (Integer::from(1) << 4_500_000_u32) - 1_u32);
            let sparse = (Integer::from(1) << 9_000_000_u32) + 1_u32;
            for (a, b) in
                [(&threes, &ones), (&ones, &ones), (&sparse, &threes), (&sparse, &Integer::from(7).pow(2000_u32))]
            {
                assert!(is_stepped([bits_of(a), bits_of(b)]) && mul(a, b, ctx)? == Integer::from(a * b));
            }
            assert!(pow((-12).into(), 6_000_001, ctx)? == Integer::from(-12).pow(6_000_001_u32));
            let mersenne = |bits: u32| (Integer::from(1) << bits) - 1_u32;
            assert!(is_prime(&mersenne(2203))? && !is_prime(&(mersenne(2203) * mersenne(127)))?);
            let tens = Integer::from(10).pow(1_500_000_u32);
            for value in [threes.square(), tens.clone() - 1_u32, tens] {
                let mut digits = String::new();
                push_decimal(&mut digits, &value, ctx)?;
                assert!(digits == value.to_string() && from_decimal(&digits, ctx)? == value);
            }
            Ok(())
        };
        Call::run(&allowance, checks).unwrap();
    }
}
