//! Newton's iteration in exact rings. Each step doubles the degrees that are right, so a function costs a few products.
//! A last step that needs only half of an inverse takes just that (Karp and Markstein).

use super::algebra::Recurrence;
use super::calculus::{euler, undo_euler};
use super::constants::Terms;
use super::quotient::{Quotient, natural_power, plus};
use super::{relaxed, short};
use crate::error::Result;
use crate::ops::constant::{self, times};
use crate::poly::Poly;
use crate::sys::context::Context;
use rug::{Integer, Rational};

/// Below this bound the recurrence is faster.
const LEAST_BOUND: i64 = 32;

/// For long series in one variable. In more, a product of half the degree costs so little that the relaxed route wins.
pub fn is_faster(terms: &Terms, inputs: &[&Poly]) -> bool {
    let (mut variables, a) = (inputs.iter().flat_map(|input| input.variables()), inputs[0]);
    terms.ring.domain().is_exact()
        && a.len() > short::MAX_TERMS
        && variables.next().is_some_and(|first| variables.all(|other| other == first))
}

pub fn solve<'a>(terms: &Terms<'a>, recurrence: Recurrence<Terms<'a>>, inputs: &[&Poly]) -> Result<Poly> {
    let (newton, a, ctx) = (Newton { terms: *terms, ctx: terms.ctx }, inputs[0], terms.ctx);
    let (bound, _held) =
        (terms.quotient.bound, ctx.reserve(4.0 * inputs.iter().map(|input| input.bytes()).sum::<f64>())?);
    let scaled = |series: Poly, factor: &Poly| {
        if *factor == Poly::one(terms.ring, ctx)? { Ok(series) } else { times(&series, factor, ctx) }
    };
    match recurrence {
        Recurrence::Quotient { inverse, .. } if inputs.len() > 1 => newton.divide(inputs[1], a, &inverse, bound),
        Recurrence::Quotient { start, inverse } => {
            let numerator = times(&start, &a.coefficient_at(a.len() - 1, terms.ring, ctx)?, ctx)?;
            scaled(newton.inverse(a, &inverse, bound)?, &numerator)
        }
        Recurrence::Exp { start } => scaled(newton.exp(a, bound)?.0, &start),
        Recurrence::Power { start, inverse, exponent } => {
            scaled(newton.power(&scaled(a.duplicate(ctx)?, &inverse)?, exponent, bound)?, &start)
        }
        Recurrence::Pair { .. } => unreachable!("a pair goes by its recurrence"),
    }
}

struct Newton<'a> {
    terms: Terms<'a>,
    ctx: Context<'a>,
}

fn half(bound: i64) -> i64 {
    bound - bound / 2
}

impl<'a> Newton<'a> {
    fn below(&self, bound: i64) -> Quotient<'_> {
        self.terms.quotient.below(bound)
    }

    fn mul(&self, a: &Poly, b: &Poly, bound: i64) -> Result<Poly> {
        let (quotient, share) = (self.below(bound), 0.15 * bound as f64 / self.terms.quotient.bound as f64);
        let (a, b) = (quotient.head(a, self.ctx)?, quotient.head(b, self.ctx)?);
        self.ctx.stage(share, |ctx| quotient.mul(&a, &b, ctx))
    }

    /// The terms from half the bound up to the bound.
    fn upper(&self, a: &Poly, bound: i64) -> Result<Poly> {
        self.below(bound).part(a, half(bound), self.ctx)
    }

    /// `upper` has no term below half the bound, so only as much of `factor` counts.
    fn corrected(&self, lower: &Poly, upper: &Poly, factor: &Poly, bound: i64) -> Result<Poly> {
        plus(&self.mul(upper, &*self.below(bound / 2).head(factor, self.ctx)?, bound)?, lower, self.ctx)
    }

    fn by_recurrence(&self, recurrence: Recurrence<Terms<'a>>, a: &Poly, bound: i64) -> Result<Poly> {
        let (quotient, system) = (self.below(bound), recurrence.equations(&self.terms, 1)?);
        let inputs = [&*quotient.head(a, self.ctx)?];
        let found = short::solve(quotient, &inputs, &system, None, self.ctx)?;
        found.map_or_else(|| relaxed::solve(quotient, &inputs, &system, self.ctx), Ok)
    }

    /// `first` is the inverse of the constant term.
    fn inverse(&self, a: &Poly, first: &Poly, bound: i64) -> Result<Poly> {
        if bound <= LEAST_BOUND {
            return self.by_recurrence(Recurrence::Quotient { start: first.clone(), inverse: first.clone() }, a, bound);
        }
        self.refine_inverse(a, &self.inverse(a, first, half(bound))?, bound)
    }

    fn refine_inverse(&self, a: &Poly, u: &Poly, bound: i64) -> Result<Poly> {
        self.corrected(u, &self.upper(&self.mul(a, u, bound)?, bound)?.negated(self.ctx)?, u, bound)
    }

    fn divide(&self, b: &Poly, a: &Poly, first: &Poly, bound: i64) -> Result<Poly> {
        let u = self.inverse(a, first, half(bound))?;
        let q = self.mul(b, &u, half(bound))?;
        let rest = Poly::difference(&self.upper(b, bound)?, &self.upper(&self.mul(a, &q, bound)?, bound)?, self.ctx)?;
        self.corrected(&q, &rest, &u, bound)
    }

    /// exp(a − a(0)), and its inverse to half the bound.
    fn exp(&self, a: &Poly, bound: i64) -> Result<(Poly, Poly)> {
        let (ctx, lower, one) = (self.ctx, half(bound), Poly::one(&a.ring, self.ctx)?);
        if bound <= LEAST_BOUND {
            let f = self.by_recurrence(Recurrence::Exp { start: one.clone() }, a, bound)?;
            return self.inverse(&f, &one, lower).map(|g| (f, g));
        }
        let (f, g) = self.exp(a, lower)?;
        let (g, quotient) = (self.refine_inverse(&f, &g, lower)?, self.below(bound));
        // θf − f·θa is 0 below half the bound, and θf has no other terms. Over f, that is θ(log f − a).
        let slope = euler(quotient, &*quotient.head(a, ctx)?, ctx)?;
        let error = self.mul(&self.upper(&self.mul(&slope, &f, bound)?, bound)?, &g, bound)?;
        Ok((self.corrected(&f, &undo_euler(quotient, &error, ctx)?, &f, bound)?, g))
    }

    fn natural_power(&self, a: &Poly, exponent: &Integer, bound: i64) -> Result<Poly> {
        let a = self.below(bound).head(a, self.ctx)?;
        match exponent.to_u8() {
            Some(1) => Poly::owned(a, self.ctx),
            Some(2) => self.mul(&a, &a, bound),
            _ => natural_power(self.below(bound), &a, exponent, self.ctx),
        }
    }

    fn over(&self, a: &Poly, divisor: Integer) -> Result<Poly> {
        constant::times_fraction(a, &Rational::from((1, divisor)), "the root", self.ctx)
    }

    /// a^(−1/q), for the constant term 1. Only q needs an inverse, so any other characteristic will do.
    fn inverse_root(&self, a: &Poly, q: &Integer, bound: i64) -> Result<Poly> {
        if bound == 1 {
            return Poly::one(&a.ring, self.ctx);
        }
        let u = self.inverse_root(a, q, half(bound))?;
        let error = self.upper(&self.mul(a, &self.natural_power(&u, q, bound)?, bound)?, bound)?;
        self.corrected(&u, &self.over(&error, -q.clone())?, &u, bound)
    }

    /// For the constant term 1.
    fn power(&self, a: &Poly, exponent: &Rational, bound: i64) -> Result<Poly> {
        let (p, q) = (exponent.numer(), exponent.denom());
        if *p == 1 && *q == 2 {
            let u = self.inverse_root(a, q, half(bound))?;
            let root = self.mul(a, &u, half(bound))?;
            let square = self.upper(&self.mul(&root, &root, bound)?, bound)?;
            let rest = Poly::difference(&self.upper(a, bound)?, &square, self.ctx)?;
            return self.corrected(&root, &self.over(&rest, q.clone())?, &u, bound);
        }
        // a^(p/q) is a^k times a natural power of a^(−1/q).
        let whole = exponent.clone().ceil().into_numer_denom().0.max(Integer::new());
        let root = self.natural_power(&self.inverse_root(a, q, bound)?, &(Integer::from(&whole * q) - p), bound)?;
        if whole.is_zero() { Ok(root) } else { self.mul(&self.natural_power(a, &whole, bound)?, &root, bound) }
    }
}
