//! What other systems put around a polynomial: a prompt or a name before it, and SymPy's arguments after it.

use super::names::names;
use super::scanner::Scanner;
use super::style::Style;
use super::terms::{Algebra, Term};
use crate::arith::huge;
use crate::error::{Result, quoted};
use crate::ring::Ring;
use crate::ring::base::Base;
use crate::ring::names::{continues_name, starts_name};

/// Skips a prompt such as `%1 =`, `(%o1)` or `Out[1]=`, and a name such as `F =`, `f(x, y) :=`, `poly f =` or `_[1]=`.
pub fn skip_heading(scanner: &mut Scanner, algebra: Algebra) -> Result<()> {
    let mut ahead = *scanner;
    if ahead.take(&["%", "(%o", "Out[", "In["]) && !ahead.digits().is_empty() {
        let is_closed = ahead.take(&["]", ")"]);
        if ahead.take_here("//") {
            ahead.take_while(continues_name);
        }
        if ahead.take(&[":=", "=", ":"]) || (is_closed && ahead.since(scanner.at).ends_with([')', ' '])) {
            *scanner = ahead;
        }
    }
    ahead = *scanner;
    ahead.take(&["poly "]);
    let (is_name, mut name) = (ahead.peek().is_some_and(starts_name), ahead);
    ahead.take_while(continues_name);
    while ahead.rest().starts_with(['(', '[', '{']) {
        ahead.advance(1);
        ahead.take_while(|c| continues_name(c) || ", ".contains(c));
        if !ahead.take(&[")", "]", "}"]) {
            return Ok(());
        }
    }
    if is_name && ahead.take(&[":="]) {
        *scanner = ahead;
    } else if is_name && ahead.take(&["="]) {
        let start = name.at;
        if names(&mut name, &mut Term::default(), Style::LOOSE, algebra).is_ok() {
            let cause = "is no mere name here, so this could be an equation; remove it, or write \":=\"";
            return Err(scanner.fail(start, format!("{} {cause}", quoted(name.since(start)))));
        }
        *scanner = ahead;
    }
    Ok(())
}

/// Reads what follows the first comma in SymPy's `Poly(x + 1, x, domain='ZZ')`, with the closing bracket. It fails
/// unless the coefficients that this names have a meaning in `ring`.
pub fn check_arguments(scanner: &mut Scanner, ring: &Ring) -> Result<()> {
    let (start, arguments) = (scanner.at, scanner.until_closed('(', ')')?);
    for (at, _) in arguments.match_indices('=') {
        let before = arguments[..at].trim_end();
        let key = &before[before.trim_end_matches(continues_name).len()..];
        let value = arguments[at + 1..].split(',').next().unwrap_or("").trim().trim_matches(['\'', '"']);
        let is_known = match key {
            "modulus" => is_zero(value, ring),
            "domain" => maps_into(value, ring),
            _ => false,
        };
        if !is_known {
            let option = quoted(&format!("{key}={value}"));
            return Err(
                scanner.fail(start + before.len() - key.len(), format!("{option} names another ring than {ring}"))
            );
        }
    }
    Ok(())
}

fn is_zero(modulus: &str, ring: &Ring) -> bool {
    let modulus = Some(modulus).filter(|digits| digits.bytes().all(|digit| digit.is_ascii_digit()));
    let modulus = modulus.map(|digits| huge::from_digits(digits.as_bytes())).filter(|modulus| *modulus > 0);
    modulus.zip(ring.base().modulus()).is_some_and(|(modulus, n)| modulus.is_divisible(n))
}

/// SymPy's `ZZ[y]` and `QQ(y)` have more variables, which the polynomial itself names.
fn maps_into(domain: &str, ring: &Ring) -> bool {
    let (base, rest) = domain.split_once(['(', '[']).unwrap_or((domain, ""));
    let has_fractions = ring.base().modulus().is_none();
    let has_unit = || {
        ring.extension().is_some_and(|field| ring.index_of("I") == Some(ring.nvars()) && field.modulus() == [1, 0, 1])
    };
    match base {
        "ZZ" => true,
        "QQ" | "EX" => has_fractions,
        "RR" => matches!(ring.base(), Base::Doubles | Base::Floats(_)),
        "CC" => ring.domain().is_complex(),
        "GF" | "FF" => is_zero(rest.split(')').next().unwrap_or(""), ring),
        "ZZ_I" => has_unit(),
        "QQ_I" | "QQ<I>" => has_fractions && has_unit(),
        _ => false,
    }
}
