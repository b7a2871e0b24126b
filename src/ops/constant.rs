//! Constant polynomials: inverses and roots in each coefficient ring.

use super::power_size::foresee;
use crate::arith::function::{complex_power, real_power};
use crate::arith::integers::Integers;
use crate::arith::power::by_squaring;
use crate::error::{Error, Result, error};
use crate::mul;
use crate::poly::Poly;
use crate::poly::truncation::Truncation;
use crate::ring::Ring;
use crate::ring::base::Base;
use crate::ring::coefficients::Coefficients::{Exact, Floats};
use crate::ring::complex;
use crate::ring::limits::check_integer_memory;
use crate::ring::ratio::Ratio;
use crate::ring::scalar::Scalar;
use crate::select::settings::Settings;
use crate::sys::context::Context;
use crate::sys::random::Random;
use crate::sys::{floats, memory};
use rug::ops::Pow;
use rug::{Complex, Float, Integer, Rational};

/// The largest prime whose roots are taken in a finite field that has its roots of unity.
const MAX_ROOT_PRIME: u32 = 1 << 16;

/// The plain product, for constants and the like.
pub fn times(a: &Poly, b: &Poly, ctx: Context) -> Result<Poly> {
    mul::multiply(a, b, Truncation::None, &Settings::default(), ctx)
}

/// The cause of a failed division becomes `otherwise`.
pub fn or_undefined<T>(result: Result<T>, otherwise: impl FnOnce() -> Error) -> Result<T> {
    result.map_err(|cause| if cause.is_undefined() { otherwise() } else { cause })
}

fn from_scalars(ring: &Ring, coordinates: impl IntoIterator<Item = Scalar>, ctx: Context) -> Result<Poly> {
    let mut list = Scalar::empty_list(ring);
    let zeros = std::iter::repeat_with(|| Scalar::from_integer(ring.base(), Integer::new()));
    coordinates.into_iter().chain(zeros).take(ring.degree()).try_for_each(|scalar| scalar.push_to(&mut list))?;
    Poly::from_coordinates_of_constant(ring, ring.import(list, ctx)?, ctx)
}

pub fn integer(ring: &Ring, value: i64, ctx: Context) -> Result<Poly> {
    Poly::constant(ring, Exact(Integers::from_words(&[value])?, None), ctx)
}

/// `what` names the thing that needs it, for the message.
pub fn rational(ring: &Ring, value: &Rational, what: &str, ctx: Context) -> Result<Poly> {
    let undefined = || {
        error!(Domain, "{what} needs a division that {} does not have: its characteristic is too small", ring.base())
    };
    from_scalars(ring, [or_undefined(Scalar::from_fraction(ring.base(), value, ctx), undefined)?], ctx)
}

/// Floats are rounded once. `what` is as for [`rational`].
pub fn times_fraction(poly: &Poly, factor: &Rational, what: &str, ctx: Context) -> Result<Poly> {
    match poly.ring.precision() {
        Some(_) => poly.times_ratio(&Ratio::of_fraction(factor, ctx)?, ctx),
        None => times(poly, &rational(&poly.ring, factor, what, ctx)?, ctx),
    }
}

/// The same terms over the rationals, with residues as integers. For a base that is ZZ or Z/n.
pub fn ascend(poly: &Poly, ctx: Context) -> Result<Poly> {
    Ok(Poly { ring: poly.ring.over_rationals()?, ..poly.duplicate(ctx)? })
}

/// Over ZZ, for a polynomial over QQ with a common denominator.
pub fn numerators(poly: &Poly, ctx: Context) -> Result<Poly> {
    let Poly { monomials, coefficients: Exact(values, _), .. } = poly.duplicate(ctx)? else {
        unreachable!("callers check that")
    };
    Ok(Poly::new(&poly.ring.over_integers()?, monomials, Exact(values, None)))
}

/// For a polynomial with integer coefficients. The ring is over QQ, unless the denominator is 1.
pub fn over_denominator(poly: Poly, denominator: &Integer, ctx: Context) -> Result<Poly> {
    let Poly { ring, monomials, coefficients: Exact(values, None) } = poly else { unreachable!("callers check that") };
    let coefficients = Exact(values, (*denominator != 1).then(|| denominator.clone())).compact(ctx)?;
    Ok(Poly { ring, monomials, coefficients })
}

/// The inverse of [`ascend`], which fails with `otherwise` if `ring` lacks a denominator. It also takes plain
/// rationals into an extension.
pub fn descend(poly: Poly, ring: &Ring, otherwise: impl FnOnce() -> Error, ctx: Context) -> Result<Poly> {
    let is_narrow = poly.ring.degree() < ring.degree();
    if let (Exact(_, None), Base::Integers, false) = (&poly.coefficients, ring.base(), is_narrow) {
        return Ok(Poly { ring: ring.clone(), ..poly });
    }
    let mut list = Scalar::empty_list(ring);
    let fractions = poly.coefficients.fractions(ctx)?;
    or_undefined(
        fractions.iter().try_for_each(|value| Scalar::from_fraction(ring.base(), value, ctx)?.push_to(&mut list)),
        otherwise,
    )?;
    drop(fractions);
    let elements = ring.import(list, ctx)?;
    Poly::from_sorted(ring, poly.monomials, if is_narrow { ring.widen(elements, ctx)? } else { elements }, ctx)
}

/// The `what` of [`inverse`] for the value of a variable.
pub fn no_inverse(ring: &Ring, variable: usize) -> String {
    format!("{} has a negative exponent, and its value", ring.names()[variable])
}

/// `what` names the constant, for the message.
pub fn inverse(constant: &Poly, what: &str, ctx: Context) -> Result<Poly> {
    let ring = &constant.ring;
    let no_unit = || {
        error!(
            Domain,
            "{what} is {}, so it has no inverse",
            if constant.is_empty() { "0".into() } else { format!("no unit of {}", ring.coefficients()) }
        )
    };
    if constant.is_empty() {
        return Err(no_unit());
    }
    if !ring.domain().is_over_field() {
        // An element is a unit just if the denominator of its inverse over the rationals is one.
        return descend(or_undefined(inverse(&ascend(constant, ctx)?, what, ctx), no_unit)?, ring, no_unit, ctx);
    }
    from_scalars(ring, ring.domain().inverse(scalars(constant), ctx)?.ok_or_else(no_unit)?, ctx)
}

/// `function` of a real float, correctly rounded; `None` in an exact ring.
pub fn of_float(constant: &Poly, function: impl FnOnce(Float) -> Float, ctx: Context) -> Result<Option<Poly>> {
    let Some(bits) = constant.ring.precision() else { return Ok(None) };
    // MPFR's elementary functions hold a few dozen numbers of their precision.
    check_integer_memory(8.0 * f64::from(bits), ctx)?;
    let value = constant.ring.export_floats(constant.coefficients.select(0..constant.len())?, ctx)?.pop();
    let value = value.unwrap_or(Float::new(bits));
    let result = if *constant.ring.base() == Base::Doubles {
        let result = floats::freeing_caches(|| function(value.clone()));
        if !result.is_normal() && value.is_normal() && value != 1 {
            ctx.floats().note_lost_double();
        }
        result
    } else {
        ctx.floats().checked(|| function(value))?
    };
    Poly::constant(&constant.ring, Floats(vec![result]), ctx).map(Some)
}

/// The coordinates of a constant.
pub fn scalars(constant: &Poly) -> Vec<Scalar> {
    let ring = &constant.ring;
    let coordinate = |k: usize| match constant.is_empty() {
        true => Scalar::from_integer(ring.base(), Integer::new()),
        false => Scalar::at(ring, &constant.coefficients, k),
    };
    (0..ring.degree()).map(coordinate).collect()
}

/// A constant of a complex ring.
pub fn to_complex(constant: &Poly) -> Complex {
    let parts = scalars(constant);
    complex::number([&parts[0], &parts[1]])
}

/// `function` of a constant of a complex ring.
pub fn of_complex(constant: &Poly, function: impl FnOnce(Complex) -> Complex, ctx: Context) -> Result<Poly> {
    from_scalars(&constant.ring, complex::computed(|| function(to_complex(constant)), constant.ring.base(), ctx)?, ctx)
}

/// A polynomial over a unit. Floats are rounded once. `what` is as for [`inverse`].
pub fn over(poly: &Poly, divisor: &Poly, what: &str, ctx: Context) -> Result<Poly> {
    let ring = &poly.ring;
    if ring.domain().is_exact() || divisor.is_empty() {
        return times(poly, &inverse(divisor, what, ctx)?, ctx);
    }
    match &scalars(divisor)[..] {
        [re, im] if !im.is_zero(ring.base()) => {
            let (mut list, mut meter) = (Scalar::empty_list(ring), memory::Meter::default());
            for term in 0..poly.len() {
                meter.admit(256.0)?;
                let own = [0, 1].map(|k| Scalar::at(ring, &poly.coefficients, 2 * term + k));
                let parts = complex::quotient(own.each_ref(), [re, im], ring.base(), ctx)?;
                parts.into_iter().try_for_each(|part| part.push_to(&mut list))?;
            }
            Poly::from_sorted(ring, poly.monomials.duplicate()?, list, ctx)
        }
        parts => poly.times_ratio(&parts[0].to_ratio().expect("it is a float").inverse(), ctx),
    }
}

/// A unit to a power that is no natural number: the real value where there is one, or the principal one.
pub fn fractional_power(unit: &Poly, exponent: &Rational, ctx: Context) -> Result<Poly> {
    let (numerator, denominator) = (exponent.numer(), exponent.denom());
    if unit.ring.domain().is_complex() {
        return of_complex(unit, |z| complex_power(z, exponent), ctx);
    } else if sign(unit).is_some_and(|sign| sign.is_lt()) && denominator.is_even() {
        return Err(error!(
            Domain,
            "the constant term is negative, so it has no root of even order in {}",
            unit.ring.coefficients()
        ));
    }
    if let Some(power) = of_float(unit, |x| real_power(x, exponent), ctx)? {
        return Ok(power);
    }
    let order = denominator.to_u32().ok_or_else(|| {
        error!(Limit, "in an exact ring, the exponent's denominator is limited to 2^32; give it as a fraction")
    })?;
    let power = power(&root(unit, order, ctx)?, &numerator.as_abs(), ctx)?;
    if numerator.is_negative() { inverse(&power, "the constant term", ctx) } else { Ok(power) }
}

/// `None` unless the constant is a float.
pub fn sign(constant: &Poly) -> Option<std::cmp::Ordering> {
    if constant.is_empty() {
        Some(std::cmp::Ordering::Equal)
    } else {
        Scalar::at(&constant.ring, &constant.coefficients, 0).float_sign()
    }
}

fn power(base: &Poly, exponent: &Integer, ctx: Context) -> Result<Poly> {
    foresee(base, exponent.to_u64().unwrap_or(u64::MAX), ctx)?;
    by_squaring(Poly::one(&base.ring, ctx)?, base, exponent, |a, b| times(a, b, ctx))
}

/// An m-th root of a nonzero exact constant: the real one where there is one, and of two opposite square roots
/// modulo a prime the smaller.
fn root(constant: &Poly, m: u32, ctx: Context) -> Result<Poly> {
    let ring = &constant.ring;
    let none = || error!(Domain, "the constant term has no root of order {m} in {}", ring.coefficients());
    if (1..ring.degree()).all(|k| constant.coefficients.is_zero(k)) {
        check_integer_memory(8.0 * constant.coefficients.bytes_at(0), ctx)?;
        let (mut numerator, denominator) = constant.coefficients.fraction(0).into_numer_denom();
        if let Some(n) = ring.base().modulus().filter(|_| m.is_multiple_of(2)) {
            numerator.modulo_mut(n);
        }
        let exact = |value: Integer| {
            (value >= 0 || m % 2 == 1).then(|| value.root_rem(Integer::new(), m)).filter(|(_, rest)| rest.is_zero())
        };
        if let (Some((numerator, _)), Some((denominator, _))) = (exact(numerator), exact(denominator)) {
            return rational(ring, &(numerator, denominator).into(), "the root", ctx);
        }
    }
    let Some(p) = ring.domain().prime() else {
        return Err(if ring.degree() == 1 && ring.base().modulus().is_none() {
            none()
        } else {
            error!(
                Unsupported,
                "in {}, a root is only taken of a constant term that is a perfect power of a number; divide by it first",
                ring.coefficients()
            )
        });
    };
    let (order, mut root, mut rest) = (p.clone().pow(ring.degree() as u32) - 1_u32, constant.duplicate(ctx)?, m);
    while rest > 1 {
        let prime = (2..=rest.isqrt()).find(|&factor| rest.is_multiple_of(factor)).unwrap_or(rest);
        let (others, count) = Integer::from(rest).remove_factor(&prime.into());
        (root, rest) =
            (prime_power_root(&root, prime, count, &order, ctx)?.ok_or_else(none)?, others.to_u32_wrapping());
    }
    let opposite = m.is_multiple_of(2) && ring.degree() == 1 && root.coefficients.fraction(0) < 0;
    if power(&root, &m.into(), ctx)? != *constant {
        Err(none())
    } else if opposite {
        root.negated(ctx)
    } else {
        Ok(root)
    }
}

/// A root of order `prime`^`count` in a cyclic group (Tonelli–Shanks, as Adleman, Manders and Miller
/// extend it). A guess is right up to the part of the group of order a power of `prime`, and a discrete
/// logarithm there corrects it.
fn prime_power_root(value: &Poly, prime: u32, count: u32, order: &Integer, ctx: Context) -> Result<Option<Poly>> {
    let (ring, one, m) = (&value.ring, Poly::one(&value.ring, ctx)?, Integer::from(prime).pow(count));
    let (coprime, height) = order.clone().remove_factor(&prime.into());
    let exponent = m.clone().invert(&coprime).unwrap_or_default();
    let guess = power(value, &exponent, ctx)?;
    // What the guess's power must be multiplied by.
    let mut error = power(value, &(1_u32 - exponent * &m).modulo(order), ctx)?;
    if error == one {
        return Ok(Some(guess));
    } else if prime > MAX_ROOT_PRIME {
        return Err(error!(Unsupported, "roots of order {prime} are past the limit of 2^16 in this field"));
    }
    let (step, mut random) = (|k: u32| Integer::from(prime).pow(k), Random::seeded(0));
    for _ in 0..if height > 0 { 200 } else { 0 } {
        let coordinates = (0..ring.degree()).map(|_| Scalar::Integer(random.word().into()));
        let generator = power(&from_scalars(ring, coordinates, ctx)?, &coprime, ctx)?;
        let unity = power(&generator, &step(height - 1), ctx)?;
        if unity == one || unity.is_empty() {
            continue;
        }
        let mut logarithm = Integer::new();
        for digit in 0..height {
            let (target, mut candidate, mut found) =
                (power(&error, &step(height - 1 - digit), ctx)?, one.duplicate(ctx)?, 0);
            while candidate != target && found < prime {
                (candidate, found) = (times(&candidate, &unity, ctx)?, found + 1);
            }
            error = times(&error, &power(&generator, &(step(height) - step(digit) * found), ctx)?, ctx)?;
            logarithm += step(digit) * found;
        }
        return logarithm
            .is_divisible(&m)
            .then(|| times(&guess, &power(&generator, &(logarithm / m), ctx)?, ctx))
            .transpose();
    }
    Ok(None)
}
