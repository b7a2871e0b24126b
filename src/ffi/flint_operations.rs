//! The operations on FLINT's polynomials, with FLINT's own conventions.

use crate::error::{Result, error};
use crate::jet::calculus::derivative;
use crate::ops::constant::{self, times};
use crate::ops::division::{divide, has_unit_at, remainder};
use crate::ops::gcd::gcd;
use crate::ops::power::power;
use crate::ops::resultant::{discriminant, resultant};
use crate::select::settings::Settings;
use crate::sys::context::Context;
use crate::text::flint::{Ordering, Packing};
use crate::{Poly, Truncation, mul};

/// The product of a and b.
pub const PMX_FLINT_MUL: u32 = 0;
/// The exact quotient of a by b.
pub const PMX_FLINT_DIVIDES: u32 = 1;
/// The power of a.
pub const PMX_FLINT_POW: u32 = 2;
/// Added to an operation: a call that FLINT would likely finish first gives PMX_ERROR_UNSUPPORTED.
pub const PMX_FLINT_IF_FASTER: u32 = 4;
/// The gcd of a and b.
pub const PMX_FLINT_GCD: u32 = 8;
/// The gcd, and a and b over it: three results.
pub const PMX_FLINT_GCD_COFACTORS: u32 = 9;
/// The resultant of a and b.
pub const PMX_FLINT_RESULTANT: u32 = 10;
/// The discriminant of a.
pub const PMX_FLINT_DISCRIMINANT: u32 = 11;
/// The quotient of a by b. Unless it is exact, the ordering must be lex, and a unit must lead b.
pub const PMX_FLINT_DIV: u32 = 16;
/// That quotient, and the remainder: two results.
pub const PMX_FLINT_DIVREM: u32 = 17;

/// Added to an operation: the polynomials are `fmpz_mod_mpoly`s, and `modulus` is the word of an `fmpz`.
pub const PMX_FLINT_FMPZ_MOD: u32 = 32;

/// `number` is the exponent of a power, or FLINT's index of a variable.
pub fn results(
    operation: u32,
    [f, g]: [&Poly; 2],
    number: u64,
    packing: Packing,
    settings: &Settings,
    ctx: Context,
) -> Result<Vec<Poly>> {
    let ring = &f.ring;
    let left = |what: &str| Err(error!(Unsupported, "{what} is left to FLINT"));
    let is_division = matches!(operation, PMX_FLINT_DIVIDES | PMX_FLINT_DIV | PMX_FLINT_DIVREM);
    // With zero divisors, FLINT's answer depends on its ordering.
    if !matches!(operation, PMX_FLINT_MUL | PMX_FLINT_POW) && !ring.domain().is_integral() {
        return left("a division modulo a composite");
    } else if is_division && g.is_empty() {
        return left("a division by zero");
    }
    Ok(match operation {
        PMX_FLINT_MUL => vec![mul::multiply(f, g, Truncation::None, settings, ctx)?],
        PMX_FLINT_POW => vec![power(f, number, settings, ctx)?],
        PMX_FLINT_DIVIDES => {
            vec![divide(f, g, settings, ctx)?.ok_or_else(|| error!(Domain, "the divisor does not divide"))?]
        }
        PMX_FLINT_DIV | PMX_FLINT_DIVREM => {
            let mut both: Vec<Poly> = match (packing.ordering == Ordering::Lex && has_unit_at(g, 0, ctx)?, operation) {
                (true, PMX_FLINT_DIV) => vec![remainder::quotient(f, g, settings, ctx)?],
                (true, _) => <[Poly; 2]>::from(remainder::divide_with_remainder(f, g, settings, ctx)?).into(),
                (false, _) => match divide(f, g, settings, ctx)? {
                    Some(quotient) => vec![quotient, Poly::zero(ring)?],
                    None => return left("a remainder in a graded ordering, or by a divisor that no unit leads,"),
                },
            };
            both.truncate(1 + usize::from(operation == PMX_FLINT_DIVREM));
            both
        }
        PMX_FLINT_GCD | PMX_FLINT_GCD_COFACTORS => {
            let wanted = operation == PMX_FLINT_GCD_COFACTORS;
            let (gcd, cofactors) = gcd([f, g], [wanted; 2], settings, ctx)?;
            normalised(gcd, cofactors.into_iter().flatten().filter(|_| wanted), packing, ctx)?
        }
        PMX_FLINT_RESULTANT => vec![resultant(f, g, packing.variable(number)?, settings, ctx)?],
        PMX_FLINT_DISCRIMINANT => {
            let variable = packing.variable(number)?;
            if f.layout().fields[variable].top() == 0 {
                return left("the discriminant of a polynomial of degree 0");
            }
            vec![discriminant(f, variable, |poly| derivative(poly, variable, ctx), settings, ctx)?]
        }
        _ => return Err(error!(Argument, "{operation} is no operation on FLINT's polynomials")),
    })
}

/// The gcd leads with 1 or a positive integer in FLINT's ordering, and the cofactors follow it.
fn normalised(gcd: Poly, cofactors: impl Iterator<Item = Poly>, packing: Packing, ctx: Context) -> Result<Vec<Poly>> {
    let ring = &gcd.ring;
    if gcd.is_empty() || packing.ordering == Ordering::Lex {
        return Ok(std::iter::once(gcd).chain(cofactors).collect());
    }
    let lead = packing.leading_term(&gcd, ctx)?;
    let unit = match ring.base().modulus() {
        None => constant::integer(ring, gcd.coefficients.fraction(lead).cmp0() as i64, ctx)?,
        Some(_) => gcd.coefficient_at(lead, ring, ctx)?,
    };
    let first = constant::over(&gcd, &unit, "the leading coefficient", ctx);
    std::iter::once(first).chain(cofactors.map(|cofactor| times(&cofactor, &unit, ctx))).collect()
}
