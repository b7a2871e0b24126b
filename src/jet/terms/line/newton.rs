//! Newton's iteration in exact rings. Each step doubles the degrees that are right, so a function costs a few products.
//! A last step that needs only half of an inverse takes just that (Karp and Markstein).

use super::Line;
use super::words::WordLine;
use crate::arith::univariate::newton::half;
use crate::error::Result;
use crate::jet::algebra::Recurrence;
use crate::jet::terms::constants::Terms;
use crate::ops::constant::{self, times};
use crate::poly::Poly;
use crate::select::settings::Algorithm;
use rug::{Integer, Rational};

/// An input is held as an array if it has a term in this many places.
const DENSITY: i64 = 8;
/// A power whose numerator and denominator have more bits than this together goes by the logarithm.
const POWER_BITS: u32 = 6;

/// The variable of series that have just one.
pub fn only_variable(inputs: &[&Poly]) -> Option<usize> {
    let mut variables = inputs.iter().flat_map(|input| input.variables());
    variables.next().filter(|&first| variables.all(|other| other == first))
}

/// Whether the inputs are dense in one variable, with residues for coefficients.
pub fn is_on_words(terms: &Terms, inputs: &[&Poly]) -> bool {
    let is_dense = |variable: usize| inputs[0].layout().fields[variable].top() < DENSITY * inputs[0].len() as i64;
    terms.ring.degree() == 1
        && terms.ring.reducer().word().is_some()
        && terms.quotient.settings.algorithm == Algorithm::Auto
        && only_variable(inputs)
            .is_some_and(|variable| terms.quotient.len_along(variable).is_some() && is_dense(variable))
}

/// For any recurrence but a pair.
pub fn solve<'a>(terms: &Terms<'a>, recurrence: &Recurrence<Terms<'a>>, inputs: &[&Poly]) -> Result<Poly> {
    if let Some(solution) = on_words(terms, recurrence, inputs)? {
        return Ok(solution);
    }
    let _held = terms.ctx.reserve(5.0 * inputs.iter().map(|input| input.bytes()).sum::<f64>())?;
    Newton::new(terms, terms, terms.quotient.bound)?.solve(recurrence, inputs)
}

fn on_words<'a>(terms: &Terms<'a>, recurrence: &Recurrence<Terms<'a>>, inputs: &[&Poly]) -> Result<Option<Poly>> {
    let variable = only_variable(inputs).filter(|_| is_on_words(terms, inputs));
    let Some((variable, len)) = variable.and_then(|v| Some((v, terms.quotient.len_along(v)?))) else { return Ok(None) };
    let line = WordLine::new(terms.ring, variable, 2.0 * len as f64, terms.ctx)?;
    line.map(|line| Newton::new(&line, terms, len)?.solve(recurrence, inputs)).transpose()
}

struct Newton<'a, L: Line> {
    line: &'a L,
    terms: &'a Terms<'a>,
    /// That of the result.
    bound: i64,
    unit: Poly,
    one: L::Series,
}

impl<'a, L: Line> Newton<'a, L> {
    fn new(line: &'a L, terms: &'a Terms<'a>, bound: i64) -> Result<Self> {
        let unit = Poly::one(terms.ring, terms.ctx)?;
        Ok(Self { line, terms, bound, one: line.read(&unit)?, unit })
    }

    fn solve(&self, recurrence: &Recurrence<Terms>, inputs: &[&Poly]) -> Result<Poly> {
        let (line, bound, ctx, a) = (self.line, self.bound, self.terms.ctx, self.line.read(inputs[0])?);
        line.write(match (recurrence, inputs) {
            (Recurrence::Quotient { inverse, .. }, [_, b]) => self.divide(&line.read(b)?, &a, inverse, bound)?,
            (Recurrence::Quotient { start, inverse }, _) => {
                let constant = inputs[0].coefficient_at(inputs[0].len() - 1, self.terms.ring, ctx)?;
                line.scaled(self.inverse(&a, inverse, bound)?, &times(start, &constant, ctx)?)?
            }
            (Recurrence::Exp { start }, _) => line.scaled(self.exp(&a, bound)?.0, start)?,
            (Recurrence::Power { start, inverse, exponent }, _) => {
                line.scaled(self.power(&line.scaled(a, inverse)?, exponent)?, start)?
            }
            (Recurrence::Pair { .. }, _) => unreachable!("a pair goes by its recurrence"),
        })
    }

    /// Of the work, for one product.
    fn share(&self, bound: i64) -> f64 {
        0.15 * bound as f64 / self.bound as f64
    }

    fn mul(&self, a: &L::Series, b: &L::Series, bound: i64) -> Result<L::Series> {
        self.line.product(a, b, 0..bound, self.share(bound))
    }

    /// The terms of a·b from half the bound up to the bound.
    fn upper(&self, a: &L::Series, b: &L::Series, bound: i64) -> Result<L::Series> {
        self.line.product(a, b, half(bound)..bound, self.share(bound))
    }

    /// Those terms of `whole`, less `upper`.
    fn rest(&self, whole: &L::Series, upper: &L::Series, bound: i64) -> Result<L::Series> {
        self.line.sub(&self.line.part(whole, half(bound)..bound)?, upper)
    }

    fn corrected(&self, lower: &L::Series, rest: &L::Series, factor: &L::Series, bound: i64) -> Result<L::Series> {
        self.line.add(lower, &self.mul(rest, factor, bound)?)
    }

    fn times_fraction(&self, a: L::Series, factor: &Rational) -> Result<L::Series> {
        self.line.scaled(a, &constant::rational(self.terms.ring, factor, "the root", self.terms.ctx)?)
    }

    /// `first` is the inverse of the constant term.
    fn inverse(&self, a: &L::Series, first: &Poly, bound: i64) -> Result<L::Series> {
        match self.line.short_quotient(&self.one, a, first, bound)? {
            Some(inverse) => Ok(inverse),
            None => self.refine_inverse(a, &self.inverse(a, first, half(bound))?, bound),
        }
    }

    fn refine_inverse(&self, a: &L::Series, u: &L::Series, bound: i64) -> Result<L::Series> {
        self.line.refine_inverse(a, u, bound, self.share(bound))
    }

    /// 1/f to half the bound. `known` has half of that.
    fn half_inverse(&self, f: &L::Series, first: &Poly, known: Option<L::Series>, bound: i64) -> Result<L::Series> {
        match known {
            Some(known) => self.refine_inverse(f, &known, half(bound)),
            None => self.inverse(f, first, half(bound)),
        }
    }

    fn divide(&self, b: &L::Series, a: &L::Series, first: &Poly, bound: i64) -> Result<L::Series> {
        if let Some(quotient) = self.line.short_quotient(b, a, first, bound)? {
            return Ok(quotient);
        }
        let u = self.inverse(a, first, half(bound))?;
        let q = self.mul(b, &u, half(bound))?;
        self.corrected(&q, &self.rest(b, &self.upper(a, &q, bound)?, bound)?, &u, bound)
    }

    /// exp(a − a(0)), and its inverse to half the bound if that was needed.
    fn exp(&self, a: &L::Series, bound: i64) -> Result<(L::Series, Option<L::Series>)> {
        if let Some(f) = self.line.short_exp(a, bound)? {
            return Ok((f, None));
        }
        let (f, g) = self.exp(a, half(bound))?;
        let (g, slope) =
            (self.half_inverse(&f, &self.unit, g, bound)?, self.line.euler(&self.line.part(a, 0..bound)?)?);
        // θf − f·θa is 0 below half the bound, and θf has no other terms. Over f, that is θ(log f − a).
        let error = self.line.undo_euler(self.mul(&self.upper(&slope, &f, bound)?, &g, bound)?)?;
        Ok((self.corrected(&f, &error, &f, bound)?, Some(g)))
    }

    /// The square root f for the constant term 1, and likewise 1/2f.
    fn square_root(&self, a: &L::Series, halving: &Poly, bound: i64) -> Result<(L::Series, Option<L::Series>)> {
        if let Some(f) = self.line.short_root(a, halving, bound)? {
            return Ok((f, None));
        }
        let (f, g) = self.square_root(a, halving, half(bound))?;
        let g = self.half_inverse(&self.line.add(&f, &f)?, halving, g, bound)?;
        let square = self.line.product_after(a, [&f, &f], half(bound)..bound, self.share(bound))?;
        Ok((self.corrected(&f, &self.rest(a, &square, bound)?, &g, bound)?, Some(g)))
    }

    /// For a positive exponent.
    fn natural_power(&self, a: &L::Series, exponent: &Integer, bound: i64) -> Result<L::Series> {
        (0..exponent.significant_bits() - 1).rev().try_fold(self.line.part(a, 0..bound)?, |power, bit| {
            let square = self.mul(&power, &power, bound)?;
            if exponent.get_bit(bit) { self.mul(&square, a, bound) } else { Ok(square) }
        })
    }

    /// a^(−1/q), for the constant term 1. Only q needs an inverse, so any other characteristic will do.
    fn inverse_root(&self, a: &L::Series, q: &Integer, bound: i64) -> Result<L::Series> {
        if bound == 1 {
            return self.line.read(&self.unit);
        }
        let u = self.inverse_root(a, q, half(bound))?;
        let error = self.upper(a, &self.natural_power(&u, q, bound)?, bound)?;
        self.corrected(&u, &self.times_fraction(error, &(-1, q.clone()).into())?, &u, bound)
    }

    /// For the constant term 1, and an exponent that is no natural number.
    fn power(&self, a: &L::Series, exponent: &Rational) -> Result<L::Series> {
        let (p, q, line, bound) = (exponent.numer(), exponent.denom(), self.line, self.bound);
        if *p == 1 && *q == 2 {
            let halving = constant::rational(self.terms.ring, exponent, "the root", self.terms.ctx)?;
            return Ok(self.square_root(a, &halving, bound)?.0);
        } else if p.significant_bits() + q.significant_bits() > POWER_BITS && self.terms.has_degrees_as_units() {
            let logarithm = line.undo_euler(self.divide(&line.euler(a)?, a, &self.unit, bound)?)?;
            return Ok(self.exp(&self.times_fraction(logarithm, exponent)?, bound)?.0);
        }
        // a^(p/q) is a^k times a natural power of a^(−1/q).
        let whole = exponent.clone().ceil().into_numer_denom().0.max(Integer::new());
        let root = self.natural_power(&self.inverse_root(a, q, bound)?, &(Integer::from(&whole * q) - p), bound)?;
        if whole.is_zero() { Ok(root) } else { self.mul(&self.natural_power(a, &whole, bound)?, &root, bound) }
    }
}
