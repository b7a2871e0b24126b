//! Series whose coefficients are Laurent polynomials in the variables of weight 0.
//!
//! The substitution t → t·x^k for each t that has a weight keeps all degrees, and for a large k leaves no negative
//! exponent of x where the degree is positive.

use super::Terms;
use crate::error::Result;
use crate::poly::{Poly, exponent_overflow};
use crate::sys::memory;

/// `work` gives a function of one series, or the quotient of two. It gets polynomials in their place.
pub fn without_negatives(
    terms: &Terms,
    polys: &[&Poly],
    work: impl Fn(&Terms, &[&Poly]) -> Result<Poly>,
) -> Result<Poly> {
    let (ring, ctx, weights) = (terms.ring, terms.ctx, terms.quotient.weights());
    polys.iter().try_for_each(|poly| ring.check_same(&poly.ring))?;
    let least = |poly: &Poly, variable: usize| poly.layout().fields[variable].base.min(0);
    let is_laurent = |v: &usize| weights[*v] == 0 && polys.iter().any(|poly| least(poly, *v) < 0);
    let mut shifts = Vec::new();
    for variable in (0..ring.nvars()).filter(is_laurent) {
        let lowest = polys.iter().map(|poly| least(poly, variable)).fold(0, i64::min);
        shifts.push((variable, lowest.checked_neg().ok_or_else(|| exponent_overflow(ring, variable))?));
    }
    if shifts.is_empty() {
        return work(terms, polys);
    }
    let shear = |poly: &Poly, sign: i64| {
        let added = |v: usize| shifts.iter().filter(move |_| weights[v] > 0).map(|&(own, shift)| (own, sign * shift));
        poly.moved(ring, |v| added(v).chain([(v, 1)]).collect(), ctx)
    };
    let mut sheared = memory::try_collect(polys.iter().map(|poly| shear(poly, 1)))?;
    // A numerator may have negative exponents in the degree 0 too, and they factor out.
    let is_quotient = polys.len() == 2;
    let factor = |v: usize| if is_quotient && weights[v] == 0 { least(&sheared[0], v) } else { 0 };
    let factor = memory::collect((0..ring.nvars()).map(factor))?;
    sheared[0] = sheared[0].shifted(|v| factor[v].saturating_neg(), ctx)?;
    shear(&work(terms, &memory::collect(sheared.iter())?)?.stretched(1, |v| factor[v])?, -1)
}
