//! Sparse interpolation: a polynomial from its values modulo primes.
//!
//! A [`Search`] finds the support and the residues for one prime. Over ZZ and QQ, each further prime takes one
//! evaluation a term, until the coefficients that the residues stand for pass a check at random primes.

mod oracle;

use crate::arith::field::{Field, LaneField, PrimeField, WordField, with_prime_field};
use crate::arith::integers::{Int, Integers};
use crate::arith::modular::MIN_PRIME;
use crate::arith::primes::is_prime;
use crate::error::{Error, Result, error};
use crate::modular::primes::{Image, Lifting};
use crate::modular::region::Region;
use crate::modular::sparse::search::{Found, Search};
use crate::modular::stack::Stack;
use crate::poly::Poly;
use crate::poly::monomials::Monomials;
use crate::ring::Ring;
use crate::ring::base::Base;
use crate::ring::coefficients::Coefficients::{self, Exact};
use crate::sys::context::Context;
use crate::sys::memory;
use crate::sys::random::Random;
use oracle::{Oracle, Questions, no_polynomial};
use std::cell::RefCell;

const MAX_DEGREE: u64 = 1 << 40;
/// A wrong polynomial agrees with the black box at under a quarter of all points. Few points would do for
/// that, but a function that is no polynomial, such as a parity, may agree at many more.
const CHECKED_POINTS: usize = 100;
/// For a step that a later check covers.
const SCREENED_POINTS: usize = 4;
/// Random primes of the final check. A nonzero difference of B bits has fewer than B/61 of the 2^55
/// candidates as factors, and the degree is at most 2^40, so each errs below 2^-20.
const CHECKED_PRIMES: usize = 5;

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
    let region = &Region::new((0..ring.nvars()).map(|_| degree), degree);
    let nothing = Stack::empty(region.layout(), 1)?;
    let mut oracle = Oracle::new(black_box, ring.nvars(), degree);
    let prime = ring.domain().prime().filter(|p| p.to_u64().is_some_and(|p| p > MIN_PRIME && p / 4 > degree));
    let (support, numbers) = match (ring.base(), prime, ring.extension()) {
        (Base::Integers | Base::Rationals, _, None) => lifted(oracle, region, nothing, ctx)?,
        (_, Some(p), None) => with_prime_field!(p, ctx.isa, |field| {
            let found = with_search(&mut oracle, field, region, |search| search.image(&nothing, CHECKED_POINTS, ctx))?;
            let (Found { support, coefficients }, mut values) =
                (found.ok_or_else(|| not_found(degree))?, Integers::default());
            coefficients.iter().try_for_each(|residue| field.store(residue, &mut values))?;
            (support, Exact(values, None))
        }),
        _ => {
            let ring = ring.coefficients();
            return Err(error!(
                Unsupported,
                "interpolation takes ZZ, QQ, or a prime field between 2^14 and 2^64 that is over four times the degree, and not {ring}"
            ));
        }
    };
    let numbers = numbers.compact(ctx)?;
    if *ring.base() == Base::Integers && !matches!(numbers, Exact(_, None)) {
        return Err(no_polynomial(degree, "its coefficients are fractions, so use QQ"));
    }
    let Stack { mut layout, keys, .. } = support;
    layout.fields = layout.fields[..ring.nvars()].to_vec().into();
    Poly::from_sorted(ring, Monomials { layout, keys }, numbers, ctx)
}

fn not_found(degree: u64) -> Error {
    no_polynomial(degree, "no sparse form fits its values, or it has poles nearly everywhere")
}

fn with_search<F: PrimeField, R>(
    oracle: &mut Oracle,
    field: &F,
    region: &Region,
    work: impl FnOnce(&mut Search<F>) -> R,
) -> R {
    let (source, choices) = (&mut Questions::new(oracle, field), std::iter::once(0..1).collect());
    work(&mut Search { field, source, region, choices, most_values: usize::MAX, random: Random::unpredictable() })
}

fn lifted(oracle: Oracle, region: &Region, nothing: Stack, ctx: Context) -> Result<(Stack, Coefficients)> {
    let (degree, oracle) = (oracle.degree, RefCell::new(oracle));
    let mut has_image = false;
    let image = |prime, _, support: &Stack, ctx: Context| {
        let field = &LaneField::new(prime, ctx.isa);
        let found =
            with_search(&mut oracle.borrow_mut(), field, region, |search| search.image(support, SCREENED_POINTS, ctx))?;
        has_image = found.is_some();
        Ok(found.map(|found| Image { support: Some(found.support), values: found.coefficients.into() }))
    };
    let accept = |support: &Stack, numbers: &Coefficients, ctx: Context| {
        let is_right = passes(&mut oracle.borrow_mut(), region, support, numbers, ctx)?;
        is_right.then(|| Ok((support.clone(), numbers.slice(0..numbers.len(), ctx)?))).transpose()
    };
    let found = Lifting::new(&Integers::default(), nothing, 1, 0).until_accepted(true, ctx, image, accept)?;
    let unsettled = || no_polynomial(degree, "its coefficients do not settle within 98,000 bits");
    found.ok_or_else(|| if has_image { unsettled() } else { not_found(degree) })
}

fn passes(oracle: &mut Oracle, region: &Region, support: &Stack, numbers: &Coefficients, ctx: Context) -> Result<bool> {
    for _ in 0..CHECKED_PRIMES {
        let p = std::iter::repeat_with(|| oracle.random.word() >> 2 | 1 << 61 | 1).find(|&n| is_prime(n)).unwrap_or(0);
        let field = &WordField::new(p, true, ctx.isa);
        let coefficients = match numbers {
            Exact(values, None) => memory::collect(values.iter().map(|value| field.residue(value)))?,
            _ => memory::collect(numbers.fractions(ctx)?.iter().map(|number| {
                let [above, below] = [number.numer(), number.denom()].map(|part| field.residue(Int::of(part)));
                field.mul(&above, &field.inverse(&below))
            }))?,
        };
        let found = Found { support: support.clone(), coefficients };
        if with_search(oracle, field, region, |search| search.agrees(&found, CHECKED_POINTS / CHECKED_PRIMES, ctx))?
            != Some(true)
        {
            return Ok(false);
        }
    }
    Ok(true)
}
