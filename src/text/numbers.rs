//! Numbers and exponents.

use super::scanner::{MINUS, SUPERSCRIPTS, Scanner, TIMES};
use super::style::Style;
use super::terms::Algebra;
use crate::arith::huge;
use crate::error::{Result, error, quoted};
use crate::ring::Ring;
use crate::ring::base::Base;
use crate::ring::limits::check_integer_memory;
use crate::ring::names::continues_name;
use crate::ring::scalar::Scalar;
use crate::sys::floats;
use rug::{Float, Integer};
use std::borrow::Cow;

/// What stands before a power of ten: in most systems, and in Fortran, Maxima and Julia.
const USUAL_MARKS: [char; 2] = ['e', 'E'];
const OTHER_MARKS: [char; 8] = ['d', 'D', 'q', 'Q', 'b', 'B', 'f', 'F'];

/// Reads a number that starts with a digit or a point. Over floats an integer keeps all its bits, so that a fraction is
/// rounded only once.
pub fn number(scanner: &mut Scanner, is_divisor: bool, style: Style, algebra: Algebra) -> Result<Scalar> {
    let (start, base, ctx) = (scanner.at, algebra.ring.base(), algebra.ctx);
    let whole = scanner.digits();
    let fraction = scanner.take_here(".").then(|| scanner.digits());
    if whole.is_empty() && fraction.is_none_or(str::is_empty) {
        return Err(scanner.fail(start, "a point needs a digit beside it"));
    }
    // Mathematica marks the precision, as in 1.5`20.
    if fraction.is_some() && scanner.take_here("`") {
        scanner.take_while(|c| c.is_ascii_digit() || c == '.' || c == '`');
    }
    let mut exponent = marked_exponent(scanner, start, style, algebra.ring)?;
    if exponent.is_none() && fraction.is_some() && base.precision().is_some() && !is_divisor {
        exponent = times_power_of_ten(scanner);
    }
    check_integer_memory(
        3.33 * scanner.since(start).len() as f64 + 2.0 * f64::from(base.precision().unwrap_or(0)),
        ctx,
    )?;
    if fraction.is_none() && exponent.is_none() {
        return match (huge::from_decimal(whole, ctx)?, base.precision()) {
            (value, Some(bits)) if value.significant_bits() > bits => {
                ctx.floats().checked(|| Float::with_val(value.significant_bits(), value)).map(Scalar::Float)
            }
            (value, _) => Ok(Scalar::from_integer(base, value)),
        };
    }
    let (fraction, exponent) = (fraction.unwrap_or(""), exponent.unwrap_or(0));
    let decimal = || format!("0{whole}.{fraction}0e{exponent}");
    let out_of_range = |cause: &str| {
        scanner.locate(start, error!(Overflow, "{} is too {cause} for {base}", quoted(scanner.since(start))))
    };
    match *base {
        Base::Doubles => {
            let value: f64 =
                decimal().parse().ok().filter(|x: &f64| x.is_finite()).ok_or_else(|| out_of_range("large"))?;
            if !value.is_normal() && whole.bytes().chain(fraction.bytes()).any(|digit| digit != b'0') {
                ctx.floats().note_lost_double();
            }
            Ok(Scalar::Double(value))
        }
        Base::Floats(bits) => {
            let value = || floats::from_decimal(bits, decimal());
            let cause = if exponent < 0 { "small" } else { "large" };
            ctx.floats().checked(value).map(Scalar::Float).map_err(|_| out_of_range(cause))
        }
        _ => {
            let (digits, shift) = (
                huge::from_decimal(&format!("{whole}{fraction}"), ctx)?,
                i128::from(exponent) - fraction.len() as i128,
            );
            let exact = if *base == Base::Rationals { base } else { &Base::Integers };
            let power = Scalar::from_integer(exact, Integer::from(10)).pow(shift.unsigned_abs() as u64, exact, ctx);
            let (digits, power) =
                (Scalar::from_integer(exact, digits), power.map_err(|error| scanner.locate(start, error))?);
            if shift >= 0 {
                return digits.times(power, exact, ctx);
            }
            digits.over(power, exact, ctx).map_err(|error| {
                let no_integer = || format!("{} is no integer, as {base} needs", quoted(scanner.since(start)));
                if error.is_undefined() { scanner.fail(start, no_integer()) } else { error }
            })
        }
    }
}

/// The power of ten in 1.5e-7, gp's 1.5 E-7, Mathematica's 1.5*^-7 or Fortran's 1.5d-7, after the digits from `start` on.
fn marked_exponent(scanner: &mut Scanner, start: usize, style: Style, ring: &Ring) -> Result<Option<i64>> {
    let (mantissa, mut ahead) = (scanner.since(start), *scanner);
    let is_spaced = ahead.take_here(" ") || ahead.take_here("\u{a0}");
    let at_mark = ahead;
    match ahead.rest().chars().next() {
        Some('*') if !is_spaced && ahead.take_here("*^") => {}
        Some(c) if USUAL_MARKS.contains(&c) || OTHER_MARKS.contains(&c) => ahead.advance(1),
        _ => return Ok(None),
    }
    let (mark, sign_start) = (ahead.since(at_mark.at), ahead.at);
    let negative = !ahead.take_here("+") && MINUS.iter().any(|minus| ahead.take_here(minus));
    let (is_signed, digits) = (ahead.at > sign_start, ahead.digits());
    if digits.is_empty() {
        return Ok(None);
    }
    let (is_usual, has_point, is_padded) =
        (mark.starts_with(USUAL_MARKS), mantissa.contains('.'), digits.len() > 1 && digits.starts_with('0'));
    let is_declared = |name: &str| ring.index_of(name).is_some();
    let is_name =
        !is_signed && (is_declared(ahead.since(at_mark.at)) || is_declared({ at_mark }.take_while(continues_name)));
    let is_power_of_ten = match () {
        () if mark == "*^" || (is_usual && !is_spaced && (has_point || is_padded)) => Some(true),
        // Anything else is then a name that was not declared, and fails as one.
        () if !is_name && !is_declared(mark) => {
            Some(if is_usual { has_point || !is_spaced } else { has_point && !is_spaced })
        }
        () if is_name && is_spaced => Some(false),
        () if has_point || is_padded => None,
        () if is_name => (!is_usual || (style.joins_names && ring.precision().is_none())).then_some(false),
        () if !is_usual => (style.joins_names && mantissa != "1").then_some(false),
        // It is Singular's 2e - 5 or 2e^3 only if other words of the text show the short form.
        () => {
            let own_words = 1 + usize::from(is_signed && ahead.rest().starts_with(char::is_alphabetic));
            (style.singular_words > own_words).then_some(false)
        }
    };
    match is_power_of_ten {
        Some(true) => *scanner = ahead,
        Some(false) => return Ok(None),
        None => {
            let cause = "could be a power of ten or a product with a variable; write it like 2.0e-3 or like 2*e - 3";
            return Err(scanner.fail(start, format!("{} {cause}", quoted(ahead.since(start)))));
        }
    }
    let size: i64 =
        digits.parse().map_err(|_| scanner.locate(start, error!(Overflow, "the power of ten does not fit 64 bits")))?;
    Ok(Some(if negative { -size } else { size }))
}

/// The same in TeX's `1.1 \times 10^{-7}`, where the digits must not be rounded by themselves.
fn times_power_of_ten(scanner: &mut Scanner) -> Option<i64> {
    let mut ahead = *scanner;
    (ahead.take(&TIMES) && ahead.take(&["10"])).then_some(())?;
    let power = exponent(&mut ahead).ok()??;
    matches!(exponent(&mut { ahead }), Ok(None)).then(|| {
        *scanner = ahead;
        power
    })
}

/// Reads the exponent that follows, if any.
pub fn exponent(scanner: &mut Scanner) -> Result<Option<i64>> {
    let start = scanner.at;
    match scanner.peek() {
        Some(c) if c == '⁻' || SUPERSCRIPTS.contains(&c) => {
            let (negative, digits) = (scanner.take_here("⁻"), scanner.script_digits(&SUPERSCRIPTS));
            signed(scanner, start, negative, digits.into()).map(Some)
        }
        Some('^' | '*') if scanner.take(&["^", "**"]) => integer_exponent(scanner).map(Some),
        _ => Ok(None),
    }
}

/// An integer, perhaps in brackets, or with a point and zeros as in C's `pow(x, 2.0)`.
pub fn integer_exponent(scanner: &mut Scanner) -> Result<i64> {
    let start = scanner.at;
    let closer = [("(", ")"), ("{", "}")].into_iter().find(|(opener, _)| scanner.take(&[opener])).map(|pair| pair.1);
    let negative = !scanner.take(&["+"]) && scanner.take(&MINUS);
    scanner.peek();
    let digits = scanner.digits();
    let has_fraction = scanner.take_here(".")
        && (scanner.digits().bytes().any(|digit| digit != b'0') || scanner.rest().starts_with(continues_name));
    if !digits.is_empty() && (has_fraction || closer.is_some_and(|closer| !scanner.take(&[closer]))) {
        return Err(scanner.fail(scanner.at, "an exponent must be a plain integer"));
    }
    signed(scanner, start, negative, digits.into())
}

fn signed(scanner: &mut Scanner, start: usize, negative: bool, digits: Cow<str>) -> Result<i64> {
    if digits.is_empty() {
        return Err(scanner.expected("an integer exponent"));
    }
    let value = digits.parse::<i128>().ok().and_then(|size| i64::try_from(if negative { -size } else { size }).ok());
    value.ok_or_else(|| {
        scanner.locate(start, error!(Overflow, "the exponent {} does not fit 64 signed bits", quoted(&digits)))
    })
}
