//! A polynomial with series for its variables.

use super::line::graeffe::Inner;
use super::line::newton::only_variable;
use crate::error::{Result, error};
use crate::jet::quotient::{Quotient, check_exponents, natural_power, plus};
use crate::mul::sums::multiply_matrices;
use crate::ops::constant::no_inverse;
use crate::ops::substitution::collected::Collected;
use crate::ops::substitution::horner::{Values, horner};
use crate::ops::substitution::monomials::is_monomial;
use crate::poly::Poly;
use crate::shape::problem::{Matrices, Sizes};
use crate::sys::context::Context;
use crate::sys::memory;
use std::borrow::Cow;

/// From this many powers of one series on, Horner's rule gives way to baby steps and giant steps.
const STEPPED_POWERS: usize = 24;

/// The inverse of a series whose constant term is a unit.
pub type Invert<'a> = &'a dyn Fn(&Poly) -> Result<Poly>;

/// For a polynomial without negative exponents, and values in one ring.
pub fn compose(quotient: Quotient, outer: &Poly, inner: &[&Poly], ctx: Context) -> Result<Poly> {
    compose_laurent(quotient, outer, inner, &|_| unreachable!("there is no negative exponent"), ctx)
}

pub fn compose_laurent(
    quotient: Quotient,
    outer: &Poly,
    inner: &[&Poly],
    invert: Invert,
    ctx: Context,
) -> Result<Poly> {
    let Some(ring) = inner.first().map(|value| &value.ring) else {
        return Poly::owned(quotient.truncate(Cow::Borrowed(outer), ctx)?, ctx);
    };
    inner.iter().try_for_each(|value| check_exponents(value))?;
    let is_pole = |&v: &usize| outer.layout().fields[v].base < 0 && is_monomial(inner[v]) && !inner[v].is_constant();
    if let Some(variable) = outer.variables().find(is_pole) {
        return Err(error!(Domain, "{} has no constant term, so it has no inverse", no_inverse(&outer.ring, variable)));
    } else if outer.is_empty() || quotient.bound == 0 {
        return Poly::zero(ring);
    }
    let valuations = memory::try_collect(inner.iter().map(|value| quotient.valuation(value, ctx)))?;
    if let Some(from) = only_variable(&[outer])
        && let Some(g) = Inner::new(quotient, inner[from])
        && let Some(composed) = g.compose(outer, from, ctx)?
    {
        return Ok(composed);
    }
    let series = Series { collected: &Collected::new(outer, inner, ctx)?, quotient, inner, valuations, invert };
    let whole = match series.by_giant_steps(ctx)? {
        Some(whole) => whole,
        None => horner(series.collected.monomials(), &series, ctx)?,
    };
    quotient.truncate(Cow::Owned(whole), ctx).map(Cow::into_owned)
}

struct Series<'a> {
    collected: &'a Collected<'a>,
    quotient: Quotient<'a>,
    inner: &'a [&'a Poly],
    valuations: Vec<i64>,
    invert: Invert<'a>,
}

impl Values for Series<'_> {
    type Value = Poly;

    fn coefficient(&self, term: usize, ctx: Context) -> Result<Poly> {
        Poly::owned(self.collected.coefficient(term, ctx)?, ctx)
    }

    fn power(&self, variable: usize, exponent: i128, ctx: Context) -> Result<Poly> {
        let value = self.quotient.truncate(Cow::Borrowed(self.inner[variable]), ctx)?;
        let value = if exponent < 0 { Cow::Owned((self.invert)(&value)?) } else { value };
        if exponent.abs() == 1 {
            Poly::owned(value, ctx)
        } else {
            natural_power(self.quotient, &value, &exponent.abs().into(), ctx)
        }
    }

    fn valuation(&self, variable: usize) -> i64 {
        self.valuations[variable]
    }

    fn mul(&self, a: Poly, b: &Poly, later: i64, ctx: Context) -> Result<Poly> {
        let _held = ctx.reserve(2.0 * a.bytes() + b.bytes())?;
        self.quotient.below(self.quotient.bound - later).mul(&a, b, ctx)
    }

    fn add(&self, a: Poly, b: Poly, ctx: Context) -> Result<Poly> {
        plus(&a, &b, ctx)
    }
}

impl Series<'_> {
    /// For many powers of one series g: Σ (Σ c g^i)·(g^k)^j, whose inner sums are a product of matrices (Brent and Kung).
    fn by_giant_steps(&self, ctx: Context) -> Result<Option<Poly>> {
        let (monomials, ring) = (self.collected.monomials(), &self.inner[0].ring);
        let mut used =
            monomials.layout.fields.iter().enumerate().filter(|(_, field)| field.base != 0 || field.span > 0);
        let (Some((variable, field)), None) = (used.next(), used.next()) else { return Ok(None) };
        let valuation = self.valuations[variable];
        let len = field.top().min((self.quotient.bound - 1).checked_div(valuation).unwrap_or(i64::MAX)) as usize + 1;
        if field.base < 0 || len < STEPPED_POWERS || len > 4 * monomials.len() {
            return Ok(None);
        }
        let (inner, g) = ((len / 2).isqrt(), self.power(variable, 1, ctx)?);
        let (rows, mut powers, mut held) = (len.div_ceil(inner), vec![Poly::one(ring, ctx)?], Vec::new());
        for k in 0..inner {
            powers.push(ctx.stage(0.4 / inner as f64, |ctx| self.quotient.mul(&powers[k], &g, ctx))?);
            held.push(ctx.reserve(powers[k + 1].bytes())?);
        }
        let (mut sum, mut terms) = (Poly::zero(ring)?, (0..monomials.len()).peekable());
        let exponent = |term: usize| field.exponent(field.coordinate(monomials.view().get(term))) as usize;
        for first in (0..rows).rev().map(|row| row * inner) {
            let (mut left, mut right, later) = (Vec::new(), Vec::new(), valuation * first as i64);
            let quotient = self.quotient.below(self.quotient.bound - later);
            while let Some(term) = terms.next_if(|&term| exponent(term) >= first) {
                if exponent(term) < len {
                    left.push(self.coefficient(term, ctx)?);
                    right.push(quotient.head(&powers[exponent(term) - first], ctx)?);
                }
            }
            let entries = [left.iter().collect::<Vec<_>>(), right.iter().map(|power| &**power).collect()];
            let matrices = Matrices {
                ring,
                sizes: Sizes { rows: 1, inner: left.len(), columns: 1 },
                entries: [&entries[0], &entries[1]],
            };
            sum = ctx.stage(0.6 / rows as f64, |ctx| {
                let block = multiply_matrices(matrices, quotient.settings, ctx)?.swap_remove(0);
                plus(&self.mul(sum, &powers[inner], later, ctx)?, &block, ctx)
            })?;
        }
        Ok(Some(sum))
    }
}
