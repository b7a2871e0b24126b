//! Polynomials modulo the monomials outside a region.

use super::region::{Region, UNBOUNDED};
use crate::error::{Result, error};
use crate::mul;
use crate::ops::power_size::foresee;
use crate::poly::Poly;
use crate::poly::truncation::Truncation;
use crate::select::settings::Settings;
use crate::shape::problem::Problem;
use crate::sys::context::Context;
use std::borrow::Cow;

#[derive(Clone, Copy)]
pub struct Quotient<'a> {
    pub region: &'a Region,
    /// Of the region's grading, or lower.
    pub bound: i64,
    pub settings: &'a Settings,
}

impl<'a> Quotient<'a> {
    pub fn new(region: &'a Region, settings: &'a Settings) -> Self {
        Self { region, bound: region.grading.bound, settings }
    }

    pub fn below(self, bound: i64) -> Self {
        Self { bound, ..self }
    }

    pub fn weights(self) -> &'a [u64] {
        &self.region.grading.weights
    }

    pub fn grading(self) -> Truncation<'a> {
        if self.weights().iter().all(|&weight| weight == 1) {
            Truncation::Degree(self.bound)
        } else {
            Truncation::Weighted(self.bound, self.weights())
        }
    }

    /// The truncations that together make this one.
    fn truncations(self) -> impl Iterator<Item = Truncation<'a>> + Clone {
        let Region { bounds, grading, degree, .. } = self.region;
        let is_graded = self.bound < grading.bound || degree.as_ref() == Some(grading);
        let by_variable = (!bounds.is_empty()).then_some(Truncation::PerVariable(bounds));
        let others = self.region.other_degrees().map(|degree| degree.truncation());
        others.chain(is_graded.then(|| self.grading())).chain(by_variable)
    }

    pub fn truncate<'p>(self, poly: Cow<'p, Poly>, ctx: Context) -> Result<Cow<'p, Poly>> {
        self.truncations().try_fold(poly, |poly, truncation| Poly::cut(poly, truncation, ctx))
    }

    pub fn mul(self, a: &Poly, b: &Poly, ctx: Context) -> Result<Poly> {
        self.dot(&[a], &[b], None, ctx)
    }

    /// Σ left\[k\]·right\[k\] from the `least` degree on, for at least one summand. The products take the truncation
    /// that leaves the fewest monomials of the first, and the others filter.
    pub fn dot(self, left: &[&Poly], right: &[&Poly], least: Option<i64>, ctx: Context) -> Result<Poly> {
        let (a, b) = (left[0], right[0]);
        a.ring.check_same(&b.ring)?;
        let log_size = |truncation: &Truncation| {
            let each = a
                .layout()
                .fields
                .iter()
                .zip(&b.layout().fields)
                .enumerate()
                .map(|(v, (a, b))| (v, a.top() as f64 + b.top() as f64 + 1.0, truncation.weight(v) as f64));
            let (mut sum, mut axes) = (0.0, 0.0);
            for (v, whole, weight) in each.filter(|each| each.1 > 1.0) {
                axes += f64::from(weight > 0.0);
                sum += match truncation.degree_bound() {
                    Some(bound) if weight > 0.0 => whole.min((bound as f64 / weight - 1.0) / axes + 1.0).max(1.0),
                    Some(_) => whole,
                    None => whole.min(self.region.bound_of(v) as f64),
                }
                .ln();
            }
            sum
        };
        let first = self.truncations().min_by(|a, b| log_size(a).total_cmp(&log_size(b))).unwrap_or(Truncation::None);
        let least_degree = least.filter(|_| first == self.grading());
        let problem = Problem { ring: &a.ring, left, right, truncation: first, least_degree };
        let mut sum = mul::solve(problem, self.settings, ctx)?;
        if let Some(least) = least.filter(|_| least_degree.is_none()) {
            sum = self.part(&sum, least, ctx)?;
        }
        let mut others = self.truncations().filter(|truncation| *truncation != first);
        others.try_fold(Cow::Owned(sum), |poly, truncation| Poly::cut(poly, truncation, ctx)).map(Cow::into_owned)
    }

    pub fn degrees(self, poly: &Poly, ctx: Context) -> Result<Vec<i64>> {
        poly.weighted_degrees(self.grading(), ctx)
    }

    /// The terms from a degree up to the bound.
    pub fn part(self, poly: &Poly, from: i64, ctx: Context) -> Result<Poly> {
        Poly::owned(poly.with_degrees(from..self.bound, self.grading(), ctx)?, ctx)
    }

    /// The terms below the bound, of a polynomial that is in the region.
    pub fn head<'p>(self, poly: &'p Poly, ctx: Context) -> Result<Cow<'p, Poly>> {
        poly.truncated(self.grading(), ctx)
    }

    /// The least degree of a term; the bound if there is none.
    pub fn valuation(self, poly: &Poly, ctx: Context) -> Result<i64> {
        Ok(poly.degree_ends(self.grading(), ctx)?.map_or(self.bound, |(least, _)| least.min(self.bound)))
    }

    /// How many powers of a variable are kept, from 1 on. `None` if nothing cuts it.
    pub fn len_along(self, variable: usize) -> Option<i64> {
        let by_degree = (self.bound as u64).checked_sub(1)?.checked_div(self.weights()[variable])?;
        Some(self.region.top(variable)?.min(by_degree as i64) + 1)
    }

    /// Whether nothing cuts the variable.
    pub fn is_free(self, variable: usize) -> bool {
        self.weights()[variable] == 0 && self.region.bound_of(variable) == UNBOUNDED
    }
}

pub fn plus(a: &Poly, b: &Poly, ctx: Context) -> Result<Poly> {
    Poly::sum(&a.ring, &[a, b], ctx)
}

pub fn check_exponents(poly: &Poly) -> Result<()> {
    match poly.layout().fields.iter().position(|field| field.base < 0) {
        Some(variable) => {
            Err(error!(Domain, "{} has a negative exponent, so this is no power series", poly.ring.names()[variable]))
        }
        None => Ok(()),
    }
}

pub fn natural_power(quotient: Quotient, base: &Poly, exponent: &rug::Integer, ctx: Context) -> Result<Poly> {
    foresee_power(quotient, base, exponent.to_u64().unwrap_or(u64::MAX), ctx)?;
    let (one, share) = (Poly::one(&base.ring, ctx)?, 0.25 / f64::from(exponent.significant_bits()));
    let step = |a: &Poly, b: &Poly| ctx.stage(share, |ctx| quotient.mul(a, b, ctx));
    crate::arith::power::by_squaring(quotient.mul(&one, &one, ctx)?, base, exponent, step)
}

/// Refuses a power that is past the limits. It holds the whole power of the terms of degree 0, and with those about
/// as much as any power of the series that the bound does not cut.
fn foresee_power(quotient: Quotient, base: &Poly, exponent: u64, ctx: Context) -> Result<()> {
    let (ring, degrees) = (&base.ring, quotient.degrees(base, ctx)?);
    let lowest = base.filter(|term| degrees[term] == 0, ctx)?;
    let may_cancel = ring.extension().is_some()
        || (ring.base().modulus().is_some() && ring.domain().prime().is_none_or(|p| *p <= exponent));
    if lowest.is_empty() || (may_cancel && lowest.len() > 1) {
        return Ok(());
    }
    foresee(&lowest, exponent, ctx)?;
    let uncut = (quotient.bound - 1) / degrees.into_iter().fold(1, i64::max);
    let is_boxed = !quotient.region.is_graded();
    if may_cancel || is_boxed { Ok(()) } else { foresee(base, exponent.min(uncut as u64), ctx) }
}
