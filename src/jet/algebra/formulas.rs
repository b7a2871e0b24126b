//! Each elementary function by a [`Recurrence`], or as the integral of its derivative.

use super::{Algebra, Recurrence};
use crate::arith::function::Function::{self, *};
use crate::error::Result;
use crate::sys::memory;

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
    let scaled = |factor: &A::Number| algebra.affine(factor, a, &algebra.integer(0)?);
    let log_of_base = || algebra.value(Log, &algebra.integer(if matches!(function, Exp2 | Log2) { 2 } else { 10 })?);
    let with_partner = |other, signs| pair([start.clone(), algebra.value(other, &constant)?], signs);
    // 1 + a², or ±(1 − a²) with a product for its constant term, which does not cancel near ±1.
    let quadratic = || {
        let square = algebra.mul(a, a)?;
        let [sign, other] = if function == Acosh { [&one, &minus_one] } else { [&minus_one, &one] };
        if matches!(function, Atan | Asinh) {
            return algebra.with_constant(square, &algebra.one_plus_square(&constant)?);
        }
        let factor = algebra.plus(&algebra.times(sign, &constant)?, other)?;
        let first = algebra.times(&factor, &algebra.plus(&constant, &one)?)?;
        algebra.with_constant(algebra.affine(sign, &square, &zero)?, &first)
    };
    // The derivative of an inverse of f is 1/f′ there, which is a root of the quadratic.
    let by_root = |derivative: Function, sign: &A::Number| {
        let (quadratic, exponent) = (quadratic()?, &algebra.halves(-1));
        let at = algebra.coefficient(&quadratic, None)?;
        let inverse = algebra.over(&one, &at, "the square of the derivative's denominator at the constant term")?;
        let start = algebra.times(sign, &algebra.on_branch(algebra.root(&at, exponent)?, derivative, &start)?)?;
        algebra.mul(&algebra.euler(a)?, &algebra.solve(Recurrence::Power { start, inverse, exponent }, &[&quadratic])?)
    };
    let euler = match function {
        Exp => return algebra.solve(Recurrence::Exp { start }, &[a]),
        Exp2 | Exp10 => return algebra.solve(Recurrence::Exp { start }, &[&scaled(&log_of_base()?)?]),
        Expm1 => return algebra.with_constant(apply(algebra, Exp, a)?, &start),
        Sinpi | Cospi => {
            let (partner, signs) = if function == Sinpi { (Cospi, [1, -1]) } else { (Sinpi, [-1, 1]) };
            let starts = [start, algebra.value(partner, &constant)?];
            return algebra.solve(Recurrence::Pair { starts, signs }, &[&scaled(&pi(algebra)?)?]);
        }
        Sinc => return algebra.with_constant(sinc(algebra, a)?, &start),
        Radians | Degrees => return algebra.with_constant(scaled(&algebra.value(function, &one)?)?, &start),
        Cbrt => unreachable!("it is taken as a power"),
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
        Log1p => divide(algebra, &algebra.euler(a)?, &algebra.affine(&one, a, &one)?)?,
        Log2 | Log10 => divide(algebra, &algebra.euler(a)?, &scaled(&log_of_base()?)?)?,
        Atan | Atanh => divide(algebra, &algebra.euler(a)?, &quadratic()?)?,
        Asin => by_root(Cos, &one)?,
        Acos => by_root(Sin, &minus_one)?,
        Asinh => by_root(Cosh, &one)?,
        Acosh => by_root(Sinh, &one)?,
        Erf => {
            // 2/√π is 1/√(atan 1).
            let slope = algebra.root(&algebra.value(Atan, &one)?, &algebra.halves(-1))?;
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

/// exp(b·log a) over floats, with a constant term that has not gone through the logarithm.
pub fn raise<A: Algebra>(algebra: &A, a: &A::Series, b: &A::Series) -> Result<A::Series> {
    let exponent = algebra.mul(b, &apply(algebra, Log, a)?)?;
    let start = algebra.raised(&algebra.coefficient(a, None)?, &algebra.coefficient(b, None)?)?;
    algebra.solve(Recurrence::Exp { start }, &[&exponent])
}

/// √(Σ a²) for real series over floats, as |p|·√(1 + Σ (a/p)²) where p has the largest constant term. The plain formula
/// would lose what the small operands give to the higher terms.
pub fn hypot<A: Algebra>(algebra: &A, operands: &[&A::Series]) -> Result<A::Series> {
    let (zero, one) = (algebra.integer(0)?, algebra.integer(1)?);
    let constants = memory::try_collect(operands.iter().map(|a| algebra.coefficient(a, None)))?;
    let by_size = |&a: &usize, &b: &usize| algebra.log_size(&constants[a]).total_cmp(&algebra.log_size(&constants[b]));
    let largest = (0..operands.len()).max_by(by_size).expect("there is an operand");
    let (pivot, square) = (operands[largest], algebra.times(&constants[largest], &constants[largest])?);
    let magnitude = algebra.root(&square, &algebra.halves(1))?;
    let sign = algebra.over(&magnitude, &constants[largest], "each constant term")?;
    let (mut sum, mut squares) = (algebra.constant(&one)?, square);
    for other in (0..operands.len()).filter(|&other| other != largest) {
        let ratio = divide(algebra, operands[other], pivot)?;
        sum = algebra.combine(&one, &sum, &one, &algebra.mul(&ratio, &ratio)?)?;
        squares = algebra.plus(&squares, &algebra.times(&constants[other], &constants[other])?)?;
    }
    let length = algebra.mul(&algebra.affine(&sign, pivot, &zero)?, &power(algebra, &sum, &algebra.halves(1))?)?;
    algebra.with_constant(length, &algebra.root(&squares, &algebra.halves(1))?)
}

fn pi<A: Algebra>(algebra: &A) -> Result<A::Number> {
    algebra.times(&algebra.integer(4)?, &algebra.value(Atan, &algebra.integer(1)?)?)
}

/// Σ s_k h^k for a = c + h. With t_k for the coefficients of sin(πa)/π, c·s_k + s_(k−1) = t_k. That is stable upwards while
/// k < π|c|, and downwards from there on, where any start far enough out gives the same values.
fn sinc<A: Algebra>(algebra: &A, a: &A::Series) -> Result<A::Series> {
    let (c, zero, one, pi) = (algebra.coefficient(a, None)?, algebra.integer(0)?, algebra.integer(1)?, pi(algebra)?);
    let h = algebra.affine(&one, a, &algebra.negative(&c)?)?;
    let len = algebra.last_power(&h)? as usize + 1;
    let turn = len.min((std::f64::consts::PI * algebra.log_size(&c).exp2()) as usize);
    let known = if turn == len { len } else { len.max(2 * turn) + algebra.precision() as usize };

    let (mut sine, mut cosine) = (algebra.value(Sinpi, &c)?, algebra.value(Cospi, &c)?);
    let (mut t, mut scale) = (memory::with_capacity(known)?, algebra.over(&one, &pi, "π")?);
    for k in 1..=known as i64 {
        t.push(algebra.times(&scale, &sine)?);
        (sine, cosine) = (cosine, algebra.negative(&sine)?);
        scale =
            if k == 1 { one.clone() } else { algebra.over(&algebra.times(&scale, &pi)?, &algebra.integer(k)?, "")? };
    }
    let mut s = memory::filled(known, zero.clone())?;
    for k in 0..turn {
        let before = algebra.negative(if k == 0 { &zero } else { &s[k - 1] })?;
        s[k] = algebra.over(&algebra.plus(&t[k], &before)?, &c, CONSTANT_TERM)?;
    }
    for k in (turn + 1..known).rev() {
        s[k - 1] = algebra.plus(&t[k], &algebra.negative(&algebra.times(&c, &s[k])?)?)?;
    }
    let last = algebra.constant(&s[len - 1])?;
    s[..len - 1].iter().rev().try_fold(last, |sum, next| algebra.with_constant(algebra.mul(&sum, &h)?, next))
}
