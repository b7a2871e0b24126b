//! Series that hold their terms, in any ring and any region.

pub mod composition;
mod constants;
mod float_line;
mod foresight;
pub mod laurent;
mod line;
pub mod maps;
mod relaxed;
mod short;
pub mod simplex;
mod solving;
mod tangent;
mod word_quotient;

use super::algebra::formulas;
use super::algebra::linear;
use super::algebra::{Algebra, Numbers, Operation, Recurrence};
use super::calculus;
use super::quotient::{Quotient, check_exponents, natural_power, plus};
use super::region::Region;
use crate::arith::function::Function;
use crate::error::{Result, error};
use crate::ops::conjugation::{ComplexPart, complex_part};
use crate::ops::constant::{self, times};
use crate::ops::conversion;
use crate::poly::Poly;
use crate::ring::Ring;
use crate::ring::base::Base;
use crate::ring::lift::BitRange;
use crate::ring::limits::MAX_PRECISION;
use crate::sys::context::Context;
use crate::sys::memory;
pub use constants::Terms;
use line::newton;
use rug::{Integer, Rational};
use std::borrow::Cow;

/// Nanoseconds for a term of an outer series and one of an inner, as far as the number of threads depends on it.
const COMPOSITION_COST: f64 = 2.0;

impl Algebra for Terms<'_> {
    type Series = Poly;

    fn below(&self, bound: i64) -> Self {
        Self { quotient: self.quotient.below(bound), ..*self }
    }

    fn last_power(&self, a: &Poly) -> Result<i64> {
        Ok((self.quotient.bound - 1) / self.quotient.valuation(a, self.ctx)?.max(1))
    }

    fn is_unit(&self, a: &Poly) -> Result<bool> {
        let inverse =
            self.check_nilpotent(a).and_then(|()| constant::inverse(&self.coefficient(a, None)?, "", self.ctx));
        inverse.map_or_else(|error| if error.is_undefined() { Ok(false) } else { Err(error) }, |_| Ok(true))
    }

    fn norm(&self, a: &Poly) -> f64 {
        if self.ring.domain().is_exact() { 0.0 } else { a.norm() }
    }

    fn constant(&self, value: &Poly) -> Result<Poly> {
        self.truncate(value.duplicate(self.ctx)?)
    }

    fn variable(&self, variable: usize) -> Result<Poly> {
        self.truncate(Poly::variable(self.ring, variable, self.ctx)?)
    }

    fn coefficient(&self, a: &Poly, variable: Option<usize>) -> Result<Poly> {
        a.coefficient_of(&memory::collect((0..self.ring.nvars()).map(|v| (Some(v) == variable).into()))?, self.ctx)
    }

    fn with_constant(&self, a: Poly, constant: &Poly) -> Result<Poly> {
        // A constant term is the last.
        let len = a.len() - self.coefficient(&a, None)?.len();
        plus(&*a.slice(0..len, self.ctx)?, constant, self.ctx)
    }

    fn affine(&self, s: &Poly, a: &Poly, c: &Poly) -> Result<Poly> {
        self.combine(s, a, c, &self.truncate(self.integer(1)?)?)
    }

    fn combine(&self, s: &Poly, a: &Poly, t: &Poly, b: &Poly) -> Result<Poly> {
        let one = self.integer(1)?;
        let scaled = |factor: &Poly, a| {
            if *factor == one { Ok(Cow::Borrowed(a)) } else { times(a, factor, self.ctx).map(Cow::Owned) }
        };
        plus(&*scaled(s, a)?, &*scaled(t, b)?, self.ctx)
    }

    fn mul(&self, a: &Poly, b: &Poly) -> Result<Poly> {
        self.ctx.stage(0.3, |ctx| self.quotient.mul(a, b, ctx))
    }

    fn dot(&self, left: &[&Poly], right: &[&Poly]) -> Result<Poly> {
        self.ctx.stage(0.3, |ctx| self.quotient.dot(left, right, None, ctx))
    }

    fn derivative(&self, a: &Poly, variable: usize) -> Result<Poly> {
        calculus::derivative(a, variable, self.ctx)
    }

    fn euler(&self, a: &Poly) -> Result<Poly> {
        calculus::euler(self.quotient, a, self.ctx)
    }

    fn undo_euler(&self, a: Poly) -> Result<Poly> {
        calculus::undo_euler(self.quotient, &a, self.ctx)
    }

    fn solve(&self, recurrence: Recurrence<Self>, inputs: &[&Poly]) -> Result<Poly> {
        solving::solve(self, recurrence, inputs)
    }

    fn compose(&self, outer: &[&Poly], inner: &[&Poly]) -> Result<Vec<Poly>> {
        let share = 0.35 * (self.quotient.bound as f64 / self.quotient.region.grading.bound as f64).powi(2);
        let pairs = |polys: &[&Poly]| polys.iter().map(|poly| poly.len() as f64).sum::<f64>();
        let work = COMPOSITION_COST * pairs(outer) * pairs(inner) / outer.len().max(1) as f64;
        let widest = inner.iter().map(|poly| poly.coefficients.widest_bytes()).fold(0.0, f64::max);
        let component = |series: &&Poly, ctx: Context| {
            ctx.stage(0.0, |ctx| composition::compose(self.quotient, &*self.quotient.head(series, ctx)?, inner, ctx))
        };
        let shared = self.ctx.for_numbers(widest * self.quotient.bound as f64).measured(share);
        shared.map_within_limit(work, outer, Poly::bytes, component)
    }
}

impl Terms<'_> {
    pub fn truncate(&self, poly: Poly) -> Result<Poly> {
        self.quotient.truncate(Cow::Owned(poly), self.ctx).map(Cow::into_owned)
    }

    /// The series that a polynomial stands for.
    pub fn series<'p>(&self, poly: &'p Poly) -> Result<Cow<'p, Poly>> {
        self.ring.check_same(&poly.ring).and_then(|()| check_exponents(poly))?;
        self.quotient.truncate(Cow::Borrowed(poly), self.ctx)
    }

    /// A function of the series is finite only if its other terms vanish in a high power.
    fn check_nilpotent(&self, a: &Poly) -> Result<()> {
        if a.variables().any(|variable| self.quotient.is_free(variable))
            && self.quotient.below(1).head(a, self.ctx)?.len() > self.coefficient(a, None)?.len()
        {
            return Err(error!(
                Domain,
                "the series has a term of weighted degree 0 that is not constant, so no truncation makes the result finite"
            ));
        }
        Ok(())
    }

    /// Whether all series are 0.
    pub fn is_trivial(&self) -> bool {
        self.quotient.bound == 0 || self.ring.base().modulus().is_some_and(|n| *n == 1)
    }

    /// `b` is ignored where the operation has one operand.
    pub fn compute(&self, operation: Operation, a: &Poly, b: &Poly) -> Result<Poly> {
        let power = match operation {
            Operation::Div | Operation::Under(_) | Operation::Apply(_) | Operation::Atan2 => Some(1.0),
            Operation::PowFraction(exponent) => Some(exponent.to_f64().abs()),
            _ => None,
        };
        if let Some(power) = power {
            foresight::foresee(self, [a, b], power, |lower| lower.expand(operation, a, b))?;
        }
        self.expand(operation, a, b)
    }

    fn expand(&self, operation: Operation, a: &Poly, b: &Poly) -> Result<Poly> {
        match operation {
            Operation::Combine(s, t) => self.combine(&self.number(s)?, a, &self.number(t)?, b),
            Operation::Affine(s, c) => self.affine(&self.number(s)?, a, &self.number(c)?),
            Operation::Integral(variable) => {
                // Terms that leave the space need no division, which the ring may lack.
                a.exponent_of(variable).map(drop)?;
                let raised = self.truncate(a.shifted(|v| (v == variable).into(), self.ctx)?)?;
                calculus::integral(&raised.stretched(1, |v| -i64::from(v == variable))?, variable, self.ctx)
            }
            Operation::HomogeneousPart(degree) => {
                Poly::owned(calculus::homogeneous_part(a, degree, None, self.ctx)?, self.ctx)
            }
            Operation::Pow(exponent) => {
                let exponent =
                    Rational::from_f64(exponent).ok_or_else(|| error!(Domain, "the exponent is not a finite number"));
                self.compute(Operation::PowFraction(&exponent?), a, b)
            }
            _ if self.is_trivial() => Poly::zero(self.ring),
            Operation::Mul => self.quotient.mul(a, b, self.ctx),
            Operation::Div => self.check_nilpotent(b).and_then(|()| formulas::divide(self, a, b)),
            Operation::Over(c) => self.over(a, &self.number(c)?, "the divisor"),
            Operation::Under(c) => {
                self.check_nilpotent(a).and_then(|()| formulas::number_over(self, &self.number(c)?, a))
            }
            Operation::Atan2 => {
                self.check_nilpotent(a).and_then(|()| self.check_nilpotent(b))?;
                formulas::atan2(self, a, b)
            }
            Operation::PowFraction(exponent) => self.power(a, exponent),
            Operation::Raise => self.raise(a, b),
            Operation::Apply(Function::Cbrt) => self.power(a, &(1, 3).into()),
            Operation::Apply(function) => self.apply(Expansion::Of(function), a),
            Operation::Conj => complex_part(a, ComplexPart::Conjugate, self.ctx),
            Operation::Real => complex_part(a, ComplexPart::Real, self.ctx),
            Operation::Imag => complex_part(a, ComplexPart::Imaginary, self.ctx),
        }
    }

    fn raise(&self, base: &Poly, exponent: &Poly) -> Result<Poly> {
        if exponent.is_constant()
            && let Some(fraction) = self.fraction(exponent)?
        {
            return self.power(base, &fraction);
        } else if self.ring.domain().is_exact() {
            let logarithm = self.apply(Expansion::Of(Function::Log), base)?;
            return self.apply(Expansion::Of(Function::Exp), &self.mul(exponent, &logarithm)?);
        }
        self.check_nilpotent(base).and_then(|()| self.check_nilpotent(exponent))?;
        formulas::raise(self, base, exponent)
    }

    /// √(Σ |a|²). Floats must be real.
    pub fn hypot(&self, operands: &[&Poly]) -> Result<Poly> {
        if self.ring.domain().is_exact() || self.is_trivial() {
            let squares = operands.iter().map(|a| self.mul(a, &self.compute(Operation::Conj, a, a)?));
            let sum = Poly::sum(self.ring, &memory::collect(memory::try_collect(squares)?.iter())?, self.ctx)?;
            return self.compute(Operation::SQRT, &sum, &sum);
        }
        operands.iter().try_for_each(|a| self.check_nilpotent(a))?;
        formulas::hypot(self, operands)
    }

    /// Of at least one row.
    pub fn determinant(&self, size: usize, entries: &[&Poly]) -> Result<Poly> {
        if let Some(determinant) = linear::determinant(self, size, entries)? {
            return Ok(determinant);
        }
        // With so many bits, no sum of products of `size` entries is rounded.
        let ranges =
            entries.iter().filter(|entry| !entry.is_empty()).filter_map(|entry| BitRange::of(&entry.coefficients));
        let spread = ranges.reduce(BitRange::union).map_or(0, BitRange::bits);
        let terms = entries.iter().map(|entry| entry.len() as u64).sum::<u64>() + 2;
        let bits = (size as u64).saturating_mul(spread + 2 * u64::from(terms.ilog2()) + 4).max(self.precision().into());
        let bits = u32::try_from(bits).ok().filter(|&bits| bits <= MAX_PRECISION);
        let ring = &self
            .ring
            .with_floats(bits.ok_or_else(|| error!(Limit, "the determinant needs floats of over 2^28 bits"))?)?;
        let wide = memory::try_collect(entries.iter().map(|entry| entry.rounded_into(ring, self.ctx)))?;
        let _held = self.ctx.reserve(wide.iter().map(Poly::bytes).sum())?;
        linear::determinant_by_products(&Terms { ring, ..*self }, size, &memory::collect(wide.iter())?)?
            .rounded_into(self.ring, self.ctx)
    }

    /// A polynomial of any ring whose coefficients map to ours, with a series for each of its variables.
    pub fn substitute(&self, poly: &Poly, values: &[&Poly]) -> Result<Poly> {
        let poly = conversion::onto_coefficients_of(self.ring, poly, self.ctx)?;
        if values.is_empty() {
            return self.truncate(poly.moved(self.ring, |_| Default::default(), self.ctx)?);
        }
        let invert = |series: &Poly| self.compute(Operation::INV, series, series);
        composition::compose_laurent(self.quotient, &poly, values, &invert, self.ctx)
    }

    fn power(&self, base: &Poly, exponent: &Rational) -> Result<Poly> {
        // The inverse of a power of floats would lose most of its bits to cancellation.
        if !exponent.is_integer() || (*exponent < -1 && self.ring.precision().is_some()) {
            return self.apply(Expansion::Power(exponent), base);
        }
        let natural = exponent.numer().as_abs();
        let power = natural_power(self.quotient, base, &natural, self.ctx)?;
        if exponent.is_negative() { self.compute(Operation::INV, &power, &power) } else { Ok(power) }
    }

    fn apply(&self, expansion: Expansion, a: &Poly) -> Result<Poly> {
        self.check_nilpotent(a)?;
        if *self.ring.base() == Base::Integers {
            let fractions = || error!(Domain, "{} has fractions among its coefficients; use QQ", expansion.name());
            let a = constant::ascend(a, self.ctx)?;
            return constant::descend(
                Terms { ring: &a.ring, ..*self }.apply(expansion, &a)?,
                self.ring,
                fractions,
                self.ctx,
            );
        }
        let is_unit = |q: &Integer| self.ring.base().modulus().is_none_or(|n| Integer::from(n.gcd_ref(q)) == 1);
        match (expansion, self.has_degrees_as_units()) {
            (Expansion::Of(function), true) => {
                tangent::apply(self, function, a)?.map_or_else(|| formulas::apply(self, function, a), Ok)
            }
            (Expansion::Power(r), true) if is_unit(r.denom()) => formulas::power(self, a, r),
            (Expansion::Power(r), false) if is_unit(r.denom()) => {
                let (constant, one) = (self.coefficient(a, None)?, self.integer(1)?);
                let (inverse, start) = (self.over(&one, &constant, "the constant term")?, self.root(&constant, r)?);
                newton::solve(self, &Recurrence::Power { start, inverse, exponent: r }, &[a])
            }
            _ => self.by_taylor_series(expansion, a),
        }
    }

    /// Σ c_k h^k, for a small characteristic: the function is defined just as far as the ring has its Taylor coefficients
    /// c_k. h is a without its constant term, and for a power over that term too.
    fn by_taylor_series(&self, expansion: Expansion, a: &Poly) -> Result<Poly> {
        let (ctx, constant, one) = (self.ctx, self.coefficient(a, None)?, self.integer(1)?);
        let (h, factor, point) = match expansion {
            Expansion::Power(r) => (self.over(a, &constant, "the constant term")?, self.root(&constant, r)?, 1),
            Expansion::Of(function) => {
                self.value(function, &constant)?;
                (a.duplicate(ctx)?, one, function.exact_point().map_or(0, |(point, _)| point))
            }
        };
        let h = self.with_constant(h, &Poly::zero(self.ring)?)?;
        let wanted = 1 + self.last_power(&h)?;
        let own = self.ring.with_variables(1)?;
        let rationals = Ring::of_base(Base::Rationals, vec!["x".into()])?;
        let lacking = || {
            let (name, base) = (expansion.name(), self.ring.base());
            error!(
                Domain,
                "{name} to this degree needs a division that {base} does not have: its characteristic is too small"
            )
        };
        // Short expansions come first, since they show a missing coefficient long before the whole would.
        let mut len = 4_i64;
        loop {
            len = wanted.min(len.saturating_mul(4));
            let region = Region::of_degree(vec![1], len);
            let exact = Terms { ring: &rationals, quotient: Quotient::new(&region, self.quotient.settings), ctx };
            let at = plus(&exact.variable(0)?, &exact.integer(point)?, ctx)?;
            let series = constant::descend(exact.apply(expansion, &at)?, &own, lacking, ctx)?;
            if len == wanted {
                return times(&composition::compose(self.quotient, &series, &[&h], ctx)?, &factor, ctx);
            }
        }
    }

    /// For polynomials, which fix all their terms: a divisor may be a monomial times a unit.
    pub fn divide_polynomials(&self, numerator: &Poly, divisor: &Poly) -> Result<Poly> {
        self.ring.check_same(&divisor.ring)?;
        check_exponents(numerator).and_then(|()| check_exponents(divisor))?;
        let least = |poly: &Poly, variable: usize| poly.layout().fields[variable].base;
        let divides = numerator.is_empty() || (0..self.ring.nvars()).all(|v| least(divisor, v) <= least(numerator, v));
        let mut operands = [numerator, divisor].map(Cow::Borrowed);
        if divides && (0..self.ring.nvars()).any(|v| least(divisor, v) > 0) {
            for operand in &mut operands {
                *operand = Cow::Owned(operand.shifted(|v| -least(divisor, v), self.ctx)?);
            }
        }
        self.compute(Operation::Div, &*self.series(&operands[0])?, &*self.series(&operands[1])?)
    }

    /// The same for a power, where that of the monomial is one too.
    pub fn power_of_polynomial(&self, base: &Poly, exponent: &Rational) -> Result<Poly> {
        check_exponents(base)?;
        let least = |variable: usize| base.layout().fields[variable].base;
        let image = |variable: usize| {
            Some(Rational::from(exponent * least(variable))).filter(Rational::is_integer)?.numer().to_i64()
        };
        let images: Option<Vec<i64>> = (0..self.ring.nvars()).map(image).collect();
        let power = |series: &Poly| self.compute(Operation::PowFraction(exponent), series, series);
        match images.filter(|images| !exponent.is_integer() && images.iter().any(|&image| image > 0)) {
            Some(images) => {
                let monomial = Poly::one(self.ring, self.ctx)?.stretched(1, |v| images[v])?;
                let lower = self.below((self.quotient.bound - self.quotient.valuation(&monomial, self.ctx)?).max(1));
                let unit = base.shifted(|v| -least(v), self.ctx)?;
                let unit = lower.series(&unit)?;
                self.truncate(
                    lower.compute(Operation::PowFraction(exponent), &unit, &unit)?.stretched(1, |v| images[v])?,
                )
            }
            None if base.is_empty() && exponent.is_positive() => base.duplicate(self.ctx),
            None => power(&*self.series(base)?),
        }
    }
}

#[derive(Clone, Copy)]
enum Expansion<'a> {
    Of(Function),
    Power(&'a Rational),
}

impl Expansion<'_> {
    fn name(self) -> String {
        if let Self::Of(function) = self { function.name() } else { "the root".into() }
    }
}
