//! Refuses a series that no memory holds, long before it has filled the memory.
//!
//! Well past the degrees of its operands, a series in characteristic 0 has either ended or grows like a whole power of its
//! bound. A few short expansions show that power.

use super::constants::Terms;
use crate::arith::limbs::bits_of;
use crate::error::Result;
use crate::poly::Poly;
use crate::ring::base::Base;
use crate::ring::coefficients::Coefficients::Floats;
use crate::sys::{memory, progress};

/// The first expansion goes to this many times the degree at which the series could end.
const FIRST_REACH: f64 = 8.0;
/// The last one is at most this share of the whole, and ends the look if it has this many bytes.
const LAST_SHARE: f64 = 1.0 / 64.0;
const LAST_BYTES: f64 = (1 << 20) as f64;

/// `expand` computes the series below a lower bound. If it is a polynomial, its degree is at most `power` times that of
/// the operands.
pub fn foresee(terms: &Terms, operands: [&Poly; 2], power: f64, expand: impl Fn(&Terms) -> Result<Poly>) -> Result<()> {
    let (quotient, ctx) = (terms.quotient, terms.ctx);
    let whole = quotient.bound as f64;
    let can_grow = matches!(terms.ring.base(), Base::Integers | Base::Rationals | Base::Floats(_));
    if !can_grow || ctx.floats().negligible_exponent().is_some() || whole * LAST_SHARE < 4.0 * FIRST_REACH {
        return Ok(());
    }
    // Another bound would stop the growth at some point.
    let is_cut_early =
        |v: usize| quotient.region.bound_of(v).saturating_mul(quotient.weights()[v] as i64) < quotient.bound;
    if quotient.region.other_degrees().next().is_some() || operands.iter().any(|a| a.variables().any(is_cut_early)) {
        return Ok(());
    }
    let degrees = memory::try_collect(operands.iter().map(|a| quotient.degrees(a, ctx)))?;
    let mut bound = FIRST_REACH * power.max(1.0) * degrees.iter().flatten().fold(1, |top, &own| own.max(top)) as f64;
    if 4.0 * bound > whole * LAST_SHARE {
        return Ok(());
    }
    let mut sizes = [f64::INFINITY; 3];
    while bound <= whole * LAST_SHARE && (sizes[0].is_infinite() || sizes[2] < LAST_BYTES) {
        let lower = ctx.stage(0.0, |ctx| expand(&Terms { quotient: quotient.below(bound as i64), ctx, ..*terms }))?;
        sizes = [sizes[1], sizes[2], least_bytes(&lower)?];
        let growth = (sizes[1] / sizes[0]).min(sizes[2] / sizes[1]);
        if sizes[0].is_finite() && growth > 1.0 {
            ctx.check_memory(sizes[2] * (whole / bound).powf((growth.log2() + 0.1).floor()) / 2.0)?;
        } else if sizes[0].is_finite() {
            break;
        }
        bound *= 2.0;
    }
    Ok(())
}

/// What the terms take in any form. A common denominator would count for more, but is given up when it grows.
fn least_bytes(poly: &Poly) -> Result<f64> {
    if let Floats(_) = poly.coefficients {
        return Ok(poly.bytes());
    }
    (0..poly.coefficients.len()).try_fold(16.0 * poly.len() as f64, |bytes, index| {
        let fraction = progress::poll(index).map(|()| poly.coefficients.fraction(index))?;
        Ok(bytes + ((bits_of(fraction.numer()) + bits_of(fraction.denom())) / 64 * 8) as f64)
    })
}
