//! Division with a remainder, none of whose terms the divisor's first monomial divides.

use super::{Division, choice, has_unit_at, over_integer};
use crate::error::{Result, error};
use crate::mul::multiply;
use crate::ops::constant;
use crate::ops::outcome::Outcome;
use crate::poly::layout::BitField;
use crate::poly::truncation::Truncation;
use crate::poly::{Poly, exponent_overflow};
use crate::ring::base::Base;
use crate::ring::coefficients::Coefficients::Exact;
use crate::ring::scalar::Scalar;
use crate::select::settings::Settings;
use crate::sys::context::Context;
use crate::sys::memory;
use rug::{Integer, Rational};

/// The quotient and the remainder.
pub fn divide_with_remainder(a: &Poly, b: &Poly, settings: &Settings, ctx: Context) -> Result<(Poly, Poly)> {
    let quotient = ctx.stage(0.6, |ctx| quotient(a, b, settings, ctx))?;
    let _held = ctx.reserve(quotient.bytes())?;
    let product = ctx.stage(0.35, |ctx| multiply(&quotient, b, Truncation::None, settings, ctx))?;
    let _product = ctx.reserve(product.bytes())?;
    Poly::difference(a, &product, ctx).map(|remainder| (quotient, remainder))
}

/// The quotient alone.
pub fn quotient(a: &Poly, b: &Poly, settings: &Settings, ctx: Context) -> Result<Poly> {
    let ring = &a.ring;
    ring.check_same(&b.ring)?;
    if !ring.domain().is_exact() {
        return Err(error!(
            Unsupported,
            "there is no remainder over {}: its products are rounded",
            ring.coefficients()
        ));
    } else if b.is_empty() {
        return Err(error!(Domain, "division by zero"));
    } else if !has_unit_at(b, 0, ctx)? {
        return Err(error!(Domain, "the leading coefficient of the divisor is no unit of {}", ring.coefficients()));
    } else if let Some(v) = [a, b].iter().find_map(|poly| poly.layout().fields.iter().position(|field| field.base < 0))
    {
        return Err(error!(Domain, "{} has a negative exponent, so there is no remainder", ring.names()[v]));
    }
    let (Base::Rationals, 1, Exact(_, above), Exact(values, below)) =
        (ring.base(), ring.degree(), &a.coefficients, &b.coefficients)
    else {
        return Ok(without_fractions(a, b, settings, ctx)?.expect("the leading coefficient is a unit"));
    };
    // A high enough power of the leading coefficient keeps the work on integers. Each step may take one more.
    let content = values.content(Integer::new(), ctx)?;
    let divisor = over_integer(&constant::numerators(b, ctx)?, &content, ctx)?.expect("the content divides");
    let lead = divisor.coefficients.fraction(0).into_numer_denom().0;
    let dividend = constant::numerators(a, ctx)?;
    let likely = likely_steps(a, b);
    let mut power = 0;
    loop {
        let Scalar::Integer(scale) = Scalar::Integer(lead.clone()).pow(power, &Base::Integers, ctx)? else {
            unreachable!("a power of an integer is one")
        };
        let scaled = dividend.times_exact(&Rational::from(&scale), ctx)?.expect("the coefficients are integers");
        let _held = ctx.reserve(dividend.bytes() + scaled.bytes())?;
        if let Some(quotient) = without_fractions(&scaled, &divisor, settings, ctx)? {
            let factor = (below.clone().unwrap_or(1.into()), scale * content * above.as_ref().unwrap_or(Integer::ONE));
            return constant::times_fraction(
                &Poly { ring: ring.clone(), ..quotient },
                &factor.into(),
                "the quotient",
                ctx,
            );
        }
        power = if power < likely { (4 * power).clamp(1, likely) } else { power.saturating_mul(2) };
    }
}

/// Those that take the first variable of the divisor down from its degree in the dividend, or at least one.
fn likely_steps(a: &Poly, b: &Poly) -> u64 {
    /// A guess that is too high costs in proportion, and one that is too low at most twice the work.
    const MOST: u64 = 1 << 10;
    let Some((variable, field)) = b.layout().varying().next() else { return 1 };
    let mut exponents = (0..b.len()).map(|term| field.exponent(field.coordinate(b.monomials.view().get(term))));
    let gap = exponents.find(|&e| e < field.top()).map_or(1, |next| field.top() - next);
    ((a.layout().fields[variable].top() - field.top()).max(0) as u64 / gap as u64 + 1).min(MOST).min(a.len() as u64)
}

/// `None` if that is over ZZ, and a coefficient of the quotient is no integer.
fn without_fractions(a: &Poly, b: &Poly, settings: &Settings, ctx: Context) -> Result<Option<Poly>> {
    let corner = memory::collect(b.monomials.exponents(0))?;
    let fields = || a.layout().fields.iter().zip(&b.layout().fields).zip(&corner);
    // An exponent can only rise on the way where a term of the divisor passes its first.
    let is_hopeless = fields().any(|((above, below), &first)| above.top() < first && below.top() == first);
    if a.is_empty() || is_hopeless || a.monomials.exponents(0).lt(corner.iter().copied()) {
        return Poly::zero(&a.ring).map(Some);
    }
    // The ranges are widened until the quotient stays within them.
    let mut steps = 8 + likely_steps(a, b) as i64;
    loop {
        let range = |((above, below), &first): ((&BitField, &BitField), &i64)| {
            let rise = (below.top() - first).saturating_mul(steps);
            let high = (above.top() - first).max(0).saturating_add(rise).min(i64::MAX - below.top());
            // An exponent that the divisor does not change keeps the dividend's range.
            (if below.span == 0 { (above.base - first).max(0) } else { 0 }, high)
        };
        let ranges = memory::collect(fields().map(range))?;
        let division = Division { a, b, ranges, is_exact: false, settings };
        let is_tight = |quotient: &Poly| {
            let mut own = fields().zip(&quotient.layout().fields).zip(&division.ranges);
            own.position(|((((_, below), &first), own), range)| own.top().saturating_add(below.top() - first) > range.1)
        };
        let outgrown = match choice::attempt(&division, f64::INFINITY, ctx)? {
            // Other routes than long division drop the terms beyond the ranges. None was, if no product reaches there.
            Outcome::Solved(quotient) => match is_tight(&quotient) {
                Some(variable) if steps < i64::MAX && !quotient.is_empty() => variable,
                _ => return Ok(Some(quotient)),
            },
            Outcome::Unsolvable => return Ok(None),
            _ => fields().position(|((_, below), &first)| below.top() > first).unwrap_or(0),
        };
        if steps == i64::MAX {
            return Err(exponent_overflow(&a.ring, outgrown));
        }
        steps = steps.saturating_mul(steps);
    }
}
