//! Each elementary function by a [`Recurrence`], or as the integral of its derivative.

use super::algebra::{Algebra, Recurrence};
use crate::arith::numeric::Function::{self, *};
use crate::error::Result;

const CONSTANT_TERM: &str = "the constant term";
pub const DIVISOR: &str = "the constant term of the divisor";

#[inline(always)]
pub fn divide<A: Algebra>(algebra: &A, numerator: &A::Series, divisor: &A::Series) -> Result<A::Series> {
    let constant = algebra.coefficient(divisor, None)?;
    let inverse = algebra.over(&algebra.integer(1)?, &constant, DIVISOR)?;
    let start = algebra.over(&algebra.coefficient(numerator, None)?, &constant, DIVISOR)?;
    algebra.solve(Recurrence::Quotient { start, inverse }, &[divisor, numerator])
}

#[inline(always)]
pub fn number_over<A: Algebra>(algebra: &A, numerator: &A::Number, divisor: &A::Series) -> Result<A::Series> {
    let constant = algebra.coefficient(divisor, None)?;
    let inverse = algebra.over(&algebra.integer(1)?, &constant, DIVISOR)?;
    algebra.solve(Recurrence::Quotient { start: algebra.over(numerator, &constant, DIVISOR)?, inverse }, &[divisor])
}

/// For a constant term that is a unit.
#[inline(always)]
pub fn power<A: Algebra>(algebra: &A, a: &A::Series, exponent: &A::Exponent) -> Result<A::Series> {
    let constant = algebra.coefficient(a, None)?;
    let inverse = algebra.over(&algebra.integer(1)?, &constant, CONSTANT_TERM)?;
    algebra.solve(Recurrence::Power { start: algebra.root(&constant, exponent)?, inverse, exponent }, &[a])
}

pub fn apply<A: Algebra>(algebra: &A, function: Function, a: &A::Series) -> Result<A::Series> {
    let (constant, [zero, one, minus_one]) = (algebra.coefficient(a, None)?, [0, 1, -1].map(|k| algebra.integer(k)));
    let (start, zero, one, minus_one) = (algebra.value(function, &constant)?, zero?, one?, minus_one?);
    let pair = |starts, signs| algebra.solve(Recurrence::Pair { starts, signs }, &[a]);
    let with_partner = |other, signs| pair([start.clone(), algebra.value(other, &constant)?], signs);
    // 1 + a², or ±(1 − a²) with a product for its constant term, which does not cancel near ±1.
    let quadratic = || {
        let square = algebra.mul(a, a)?;
        let [sign, other] = if function == Acosh { [&one, &minus_one] } else { [&minus_one, &one] };
        if matches!(function, Atan | Asinh) {
            return algebra.affine(&one, &square, &one);
        }
        let factor = algebra.plus(&algebra.times(sign, &constant)?, other)?;
        let first = algebra.times(&factor, &algebra.plus(&constant, &one)?)?;
        algebra.with_constant(algebra.affine(sign, &square, &zero)?, &first)
    };
    // The derivative of an inverse of f is 1/f′ there, which is a root of the quadratic.
    let by_root = |derivative: Function, sign: &A::Number| {
        let (quadratic, exponent) = (quadratic()?, &algebra.inverse_root());
        let at = algebra.coefficient(&quadratic, None)?;
        let inverse = algebra.over(&one, &at, "the square of the derivative's denominator at the constant term")?;
        let start = algebra.times(sign, &algebra.on_branch(algebra.root(&at, exponent)?, derivative, &start)?)?;
        algebra.mul(&algebra.euler(a)?, &algebra.solve(Recurrence::Power { start, inverse, exponent }, &[&quadratic])?)
    };
    let euler = match function {
        Exp => return algebra.solve(Recurrence::Exp { start }, &[a]),
        Sin => return with_partner(Cos, [1, -1]),
        Cos => return with_partner(Sin, [-1, 1]),
        Sinh => return with_partner(Cosh, [1, 1]),
        Cosh => return with_partner(Sinh, [1, 1]),
        Tan | Tanh => {
            // tan(c + h) = t + sin h / (cos² c · (cos h − t·sin h)), which stays accurate where t is near ±1 for tanh.
            let (cosine, sign) = if function == Tan { (Cos, -1) } else { (Cosh, 1) };
            let secant = algebra.over(&one, &algebra.value(cosine, &constant)?, "the cosine of the constant term")?;
            let sine = pair([zero, algebra.times(&secant, &secant)?], [1, sign])?;
            let divisor = pair([one, algebra.times(&algebra.integer(sign)?, &start)?], [1, sign])?;
            return algebra.with_constant(divide(algebra, &sine, &divisor)?, &start);
        }
        Log => divide(algebra, &algebra.euler(a)?, a)?,
        Atan | Atanh => divide(algebra, &algebra.euler(a)?, &quadratic()?)?,
        Asin => by_root(Cos, &one)?,
        Acos => by_root(Sin, &minus_one)?,
        Asinh => by_root(Cosh, &one)?,
        Acosh => by_root(Sinh, &one)?,
        Erf => {
            // 2/√π is 1/√(atan 1).
            let slope = algebra.root(&algebra.value(Atan, &one)?, &algebra.inverse_root())?;
            let exponent = algebra.affine(&minus_one, &algebra.mul(a, a)?, &zero)?;
            let start = algebra.times(&slope, &algebra.value(Exp, &algebra.coefficient(&exponent, None)?)?)?;
            algebra.mul(&algebra.euler(a)?, &algebra.solve(Recurrence::Exp { start }, &[&exponent])?)?
        }
    };
    algebra.with_constant(algebra.undo_euler(euler)?, &start)
}

/// θu = (x·θy − y·θx) / (x² + y²).
pub fn atan2<A: Algebra>(algebra: &A, y: &A::Series, x: &A::Series) -> Result<A::Series> {
    let start = algebra.angle(&algebra.coefficient(y, None)?, &algebra.coefficient(x, None)?)?;
    let (one, minus_one) = (algebra.integer(1)?, algebra.integer(-1)?);
    let (left, right) = (algebra.mul(x, &algebra.euler(y)?)?, algebra.mul(y, &algebra.euler(x)?)?);
    let norm = algebra.combine(&one, &algebra.mul(x, x)?, &one, &algebra.mul(y, y)?)?;
    let euler = divide(algebra, &algebra.combine(&one, &left, &minus_one, &right)?, &norm)?;
    algebra.with_constant(algebra.undo_euler(euler)?, &start)
}
