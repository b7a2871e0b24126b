//! Products in which the exponents or weighted degrees of some pairs outgrow a word. The result may still fit, if the
//! truncation or a zero divisor removes those pairs.

use super::multiply;
use crate::error::Result;
use crate::poly::extreme::{halve, join, truncate, wide};
use crate::poly::layout::Layout;
use crate::poly::monomials::Monomials;
use crate::poly::truncation::Truncation;
use crate::poly::{Poly, exponent_overflow};
use crate::select::Rewriting;
use crate::select::settings::Settings;
use crate::sys::context::Context;

pub fn run(
    [a, b]: [&Poly; 2],
    rewriting: Rewriting,
    truncation: Truncation,
    settings: &Settings,
    ctx: Context,
) -> Result<Poly> {
    match rewriting {
        Rewriting::Smaller([a, b]) => multiply(&a, &b, truncation, settings, ctx),
        Rewriting::Untruncated => truncate(&multiply(a, b, Truncation::None, settings, ctx)?, truncation, ctx),
        Rewriting::Halved(variable) => {
            refuse_certain_overflow([a, b], variable, truncation, ctx)?;
            let [x, y] = halve([a, b], ctx)?;
            join(&a.ring, &multiply(&x, &y, Truncation::None, &settings.unscaled(), ctx)?, truncation, ctx)
        }
    }
}

/// The terms with the greatest or the least exponent of a variable, and among those the last, make a term of the product
/// that no other pair can cancel. If it overflows, the product need not be computed.
fn refuse_certain_overflow([a, b]: [&Poly; 2], variable: usize, truncation: Truncation, ctx: Context) -> Result<()> {
    for sign in [1, -1] {
        let extreme = |poly: &Poly| {
            (0..poly.len()).max_by_key(|&term| sign * wide(poly, term).nth(variable).unwrap_or(0)).unwrap_or(0)
        };
        let sums: Vec<i128> = wide(a, extreme(a)).zip(wide(b, extreme(b))).map(|(x, y)| x + y).collect();
        if i64::try_from(sums[variable]).is_err() && truncation.keeps(sums.iter().copied()) {
            let coefficient = |poly: &Poly| {
                let term = poly.select(&[extreme(poly)], ctx)?;
                Ok(Poly { monomials: Monomials { layout: Layout::constant(sums.len())?, keys: vec![0] }, ..term })
            };
            if !multiply(&coefficient(a)?, &coefficient(b)?, Truncation::None, &Settings::default(), ctx)?.is_empty() {
                return Err(exponent_overflow(&a.ring, variable));
            }
        }
    }
    Ok(())
}
