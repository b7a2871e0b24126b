//! The text of a polynomial, such as `3*x^2*y - 1/2*z^-1 + (a + 1)`. It reads back as the same
//! polynomial in every ring, and does not depend on the locale.

use crate::arith::huge;
use crate::error::Result;
use crate::poly::Poly;
use crate::ring::Ring;
use crate::ring::coefficients::Coefficients;
use crate::ring::limits::check_integer_memory;
use crate::sys::context::Context;
use crate::sys::{floats, memory, progress};
use rug::{Float, Integer};
use std::fmt::Write;

pub fn print(poly: &Poly, ctx: Context) -> Result<String> {
    print_terms(poly, 0..poly.len(), ctx)
}

/// With all terms, in any order.
pub fn print_terms(poly: &Poly, order: impl Iterator<Item = usize>, ctx: Context) -> Result<String> {
    let (ring, width) = (&poly.ring, poly.ring.degree());
    let generator = |k: usize| ring.extension().map(|extension| (extension.generator.as_str(), k as i64)).into_iter();
    let (mut text, mut term, mut number, mut nonzero) = (Vec::new(), String::new(), String::new(), Vec::new());
    for (step, index) in order.enumerate() {
        progress::poll(step)?;
        term.clear();
        nonzero.clear();
        nonzero.extend((0..width).rev().filter(|k| !poly.coefficients.is_zero(index * width + k)));
        let powers = ring.names().iter().map(String::as_str).zip(poly.monomials.exponents(index));
        if let [k] = nonzero[..] {
            let negative = magnitude(&mut number, ring, &poly.coefficients, index * width + k, ctx)?;
            write_term(&mut term, step == 0, negative, &number, generator(k).chain(powers));
        } else {
            let mut bracket = String::from("(");
            for &k in &nonzero {
                let negative = magnitude(&mut number, ring, &poly.coefficients, index * width + k, ctx)?;
                write_term(&mut bracket, k == nonzero[0], negative, &number, generator(k));
            }
            write_term(&mut term, step == 0, false, &(bracket + ")"), powers);
        }
        memory::extend(&mut text, term.as_bytes())?;
        ctx.check_memory(text.len() as f64)?;
    }
    Ok(if poly.is_empty() { "0".into() } else { String::from_utf8(text).expect("it is made of strings") })
}

fn write_term<'a>(
    out: &mut String,
    first: bool,
    negative: bool,
    number: &str,
    powers: impl Iterator<Item = (&'a str, i64)>,
) {
    out.push_str([[" + ", " - "], ["", "-"]][usize::from(first)][usize::from(negative)]);
    let mut powers = powers.filter(|(_, exponent)| *exponent != 0).peekable();
    let mut separator = "";
    if !["1", "1.0"].contains(&number) || powers.peek().is_none() {
        out.push_str(number);
        separator = "*";
    }
    for (name, exponent) in powers {
        out.push_str(std::mem::replace(&mut separator, "*"));
        out.push_str(name);
        if exponent != 1 {
            put(out, format_args!("^{exponent}"));
        }
    }
}

fn put(out: &mut String, value: impl std::fmt::Display) {
    write!(out, "{value}").expect("a string takes any text");
}

/// Replaces `out` by an element without its sign, and tells whether it is negative. Residues are in `0..n`.
fn magnitude(out: &mut String, ring: &Ring, list: &Coefficients, index: usize, ctx: Context) -> Result<bool> {
    out.clear();
    match (list, ring.base().modulus()) {
        (Coefficients::Exact(values, None), modulus) => {
            let int = values.get(index);
            check_integer_memory(2.0 * int.bits() as f64 / 3.0, ctx)?;
            match (modulus.filter(|_| int.negative), int.limbs()) {
                (Some(n), _) => huge::push_decimal(out, &Integer::from(&*int.as_integer() + n), ctx)?,
                (None, [word]) => put(out, word),
                (None, _) => huge::push_decimal(out, &int.as_integer().as_abs(), ctx)?,
            }
            Ok(int.negative && modulus.is_none())
        }
        (Coefficients::Doubles(values), _) => {
            let value = values[index];
            // The shortest digits that read back. Every float has a point, so an "e" is never a name.
            let digits = format!("{:?}", value.abs()).to_ascii_lowercase();
            match digits.split_once('e') {
                None => out.push_str(&digits),
                Some((mantissa, exponent)) => {
                    let point = if mantissa.contains('.') { "" } else { ".0" };
                    // Singular needs the sign of the exponent.
                    put(
                        out,
                        format_args!(
                            "{mantissa}{point}e{}{exponent}",
                            if exponent.starts_with('-') { "" } else { "+" }
                        ),
                    );
                }
            }
            Ok(value < 0.0)
        }
        (Coefficients::Floats(values), _) => {
            check_integer_memory(values[index].prec().into(), ctx)?;
            floats::freeing_caches(|| write_float(out, &values[index]));
            Ok(values[index] < 0)
        }
        _ => {
            check_integer_memory(8.0 * list.bytes_at(index), ctx)?;
            let fraction = list.fraction(index);
            huge::push_decimal(out, &fraction.numer().as_abs(), ctx)?;
            if !fraction.is_integer() {
                out.push('/');
                huge::push_decimal(out, fraction.denom(), ctx)?;
            }
            Ok(fraction.is_negative())
        }
    }
}

fn write_float(out: &mut String, value: &Float) {
    let (_, digits, Some(exponent)) = value.to_sign_string_exp(10, None) else {
        return out.push_str(if value.is_nan() { "nan" } else { "inf" });
    };
    let point = if (1..=16).contains(&exponent) && exponent as usize <= digits.len() { exponent } else { 1 };
    let (whole, fraction) = digits.split_at(point as usize);
    put(out, format_args!("{whole}.{:0<1}", fraction.trim_end_matches('0')));
    if exponent != point {
        put(out, format_args!("e{:+}", exponent - point));
    }
}
