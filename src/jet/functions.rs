//! The equation of each function, and its constant term.

use super::{Quotient, calculus, check_exponents, plus};
use crate::arith::power::by_squaring;
use crate::dense::recurrence::{Equation, Series};
use crate::error::{Result, error};
use crate::ops::constant::{self, times};
use crate::ops::power::foresee;
use crate::poly::Poly;
use crate::ring::Ring;
use crate::ring::base::Base;
use crate::ring::scalar::Scalar;
use crate::sys::context::Context;
use crate::sys::progress;
use rug::{Float, Integer, Rational};
use std::borrow::Cow;

/// A composite modulus is searched for factors up to here, and taken to have one if the bound is larger.
const SEARCHED_FACTORS: i64 = 1 << 20;

const FIRST: Series = Series { index: 0, euler: false };
const SECOND: Series = Series { index: 1, euler: false };
const EULER: Series = Series { index: 0, euler: true };

#[derive(Clone, Copy, PartialEq)]
pub enum Function<'a> {
    Exp,
    Log,
    Sin,
    Cos,
    Atan,
    /// By its recurrence. [`Quotient::power`] takes any exponent.
    Power(&'a Rational),
}

use Function::{Atan, Cos, Exp, Log, Power, Sin};

/// A truncated series and its constant term.
struct Input<'a> {
    series: Cow<'a, Poly>,
    constant: Poly,
}

impl Quotient<'_> {
    /// `whole` allows terms of degree 0 besides the constant.
    fn input<'a>(self, poly: &'a Poly, whole: bool, ctx: Context) -> Result<Input<'a>> {
        check_exponents(poly)?;
        let series = calculus::truncate(poly, self.truncation(), ctx)?;
        let constant = series.coefficient_of(&vec![0; poly.ring.nvars()], ctx)?;
        if !whole
            && self.weights.contains(&0)
            && self.degrees(&series, ctx)?.iter().filter(|&&degree| degree == 0).count() > constant.len()
        {
            return Err(error!(
                Domain,
                "the series has a term of weighted degree 0 that is not constant, so no truncation makes the result finite"
            ));
        }
        Ok(Input { series, constant })
    }

    /// Whether all series are 0.
    fn is_trivial(self, ring: &Ring) -> bool {
        self.bound == 0 || ring.base().modulus().is_some_and(|n| *n == 1)
    }

    pub fn divide(self, numerator: &Poly, denominator: &Poly, ctx: Context) -> Result<Poly> {
        let ring = &numerator.ring;
        ring.check_same(&denominator.ring)?;
        let (a, b) = (self.input(denominator, false, ctx)?, self.input(numerator, true, ctx)?);
        if self.is_trivial(ring) {
            return Poly::zero(ring);
        }
        let inverse = constant::inverse(&a.constant, "the constant term of the divisor", ctx)?;
        // A product with the inverse would round twice.
        if let (1, Some(divisor)) = (a.series.len(), Scalar::at(ring, &a.constant.coefficients, 0).to_ratio()) {
            return b.series.times_ratio(&divisor.inverse(), ctx);
        }
        if self.weights.contains(&0) && b.series.len() > b.constant.len() {
            return self.mul(&b.series, &self.divide(&Poly::one(ring, ctx)?, &a.series, ctx)?, ctx);
        }
        let equation = Equation {
            start: times(&b.constant, &inverse, ctx)?,
            euler: false,
            terms: vec![((inverse.negated(ctx)?, FIRST), FIRST)],
            source: (b.series.len() > b.constant.len()).then_some((inverse, SECOND)),
        };
        self.solve(&[&*a.series, &*b.series][..1 + usize::from(equation.source.is_some())], &[equation], ctx)
    }

    pub fn power(self, poly: &Poly, exponent: &Rational, ctx: Context) -> Result<Poly> {
        // The inverse of a power of floats would lose most of its bits to cancellation.
        if !exponent.is_integer() || (*exponent < -1 && poly.ring.precision().is_some()) {
            return self.apply(Power(exponent), poly, ctx);
        }
        let (one, base) = (Poly::one(&poly.ring, ctx)?, self.input(poly, true, ctx)?.series);
        let (is_negative, exponent) = (exponent.is_negative(), exponent.numer().as_abs());
        self.foresee_power(&base, exponent.to_u64().unwrap_or(u64::MAX), ctx)?;
        let share = 0.25 / f64::from(exponent.significant_bits());
        let step = |a: &Poly, b: &Poly| ctx.stage(share, |ctx| self.mul(a, b, ctx));
        let power = by_squaring(self.mul(&one, &one, ctx)?, &*base, &exponent, step)?;
        if is_negative { ctx.stage(0.5, |ctx| self.divide(&one, &power, ctx)) } else { Ok(power) }
    }

    /// Refuses a power that is past the limits. It holds the whole power of the terms of degree 0, and with those about
    /// as much as any power of the series that the bound does not cut.
    fn foresee_power(self, base: &Poly, exponent: u64, ctx: Context) -> Result<()> {
        let (ring, degrees) = (&base.ring, self.degrees(base, ctx)?);
        let lowest = base.filter(|term| degrees[term] == 0, ctx)?;
        let may_cancel = ring.extension().is_some()
            || (ring.base().modulus().is_some() && ring.domain().prime().is_none_or(|p| *p <= exponent));
        if lowest.is_empty() || (may_cancel && lowest.len() > 1) {
            return Ok(());
        }
        foresee(&lowest, exponent, ctx)?;
        let uncut = (self.bound - 1) / degrees.into_iter().fold(1, i64::max);
        if may_cancel { Ok(()) } else { foresee(base, exponent.min(uncut as u64), ctx) }
    }

    pub fn apply(self, function: Function, poly: &Poly, ctx: Context) -> Result<Poly> {
        let (ring, a) = (&poly.ring, self.input(poly, false, ctx)?);
        if self.is_trivial(ring) {
            return Poly::zero(ring);
        }
        if *ring.base() == Base::Integers {
            let fractions = || error!(Domain, "{} has fractions among its coefficients; use QQ", function.name());
            return constant::descend(
                self.apply(function, &constant::ascend(&a.series, ctx)?, ctx)?,
                ring,
                fractions,
                ctx,
            );
        }
        let start = function.start(&a.constant, ctx)?;
        let lacks_exponent =
            |r: &Rational| ring.base().modulus().is_some_and(|modulus| Integer::from(modulus.gcd_ref(r.denom())) != 1);
        if !self.has_degrees_as_units(ring) || matches!(function, Power(r) if lacks_exponent(r)) {
            return times(
                &self.by_taylor_series(function, &a, ctx)?,
                &if let Power(..) = function { start } else { Poly::one(ring, ctx)? },
                ctx,
            );
        }
        let number = |value: i64| constant::integer(ring, value, ctx);
        let inverse = |constant: &Poly| constant::inverse(constant, "the constant term", ctx);
        let equation = |start, source, terms| Equation { start, euler: true, source, terms };
        let mut square = None;
        let system = match function {
            Exp => vec![equation(start, None, vec![((number(1)?, EULER), FIRST)])],
            Sin | Cos => {
                let (sign, other) = if function == Sin { (1, Cos) } else { (-1, Sin) };
                vec![
                    equation(start, None, vec![((number(sign)?, EULER), SECOND)]),
                    equation(other.start(&a.constant, ctx)?, None, vec![((number(-sign)?, EULER), FIRST)]),
                ]
            }
            // θu = θa / a, and θu = θa / (1 + a²).
            Log | Atan => {
                let (mut divisor, mut input) = (a.constant, FIRST);
                if function == Atan {
                    square = Some(ctx.stage(0.3, |ctx| self.mul(&a.series, &a.series, ctx))?);
                    (divisor, input) = (plus(&times(&divisor, &divisor, ctx)?, &number(1)?, ctx)?, SECOND);
                }
                let inverse = inverse(&divisor)?;
                let terms = vec![((inverse.negated(ctx)?, input), EULER)];
                vec![equation(start, Some((inverse, EULER)), terms)]
            }
            // a θu = r θa u.
            Power(r) => {
                let inverse = inverse(&a.constant)?;
                vec![equation(
                    start,
                    None,
                    vec![
                        ((constant::times_fraction(&inverse, r, "the exponent", ctx)?, EULER), FIRST),
                        ((inverse.negated(ctx)?, FIRST), EULER),
                    ],
                )]
            }
        };
        let inputs: Vec<&Poly> = [&*a.series].into_iter().chain(&square).collect();
        ctx.stage(if square.is_some() { 0.7 } else { 1.0 }, |ctx| self.solve(&inputs, &system, ctx))
    }

    /// Whether θ can be undone in every degree below the bound.
    fn has_degrees_as_units(self, ring: &Ring) -> bool {
        match (ring.domain().prime(), ring.base().modulus()) {
            (Some(p), _) => *p >= self.bound,
            (None, Some(n)) => self.bound <= SEARCHED_FACTORS && (2..self.bound as u32).all(|k| !n.is_divisible_u(k)),
            _ => true,
        }
    }

    /// Σ c_k h^k by Horner's rule, for a small characteristic: the function is defined just as far as the
    /// ring has its Taylor coefficients. h is a over its constant term, if there is one, less that term.
    fn by_taylor_series(self, function: Function, a: &Input, ctx: Context) -> Result<Poly> {
        let ring = &a.series.ring;
        let mut h = plus(&a.series, &a.constant.negated(ctx)?, ctx)?;
        if let Power(..) = function {
            h = times(&h, &constant::inverse(&a.constant, "the constant term", ctx)?, ctx)?;
        }
        let (valuation, mut running, mut coefficients) = (self.valuation(&h, ctx)?, Rational::from(1), Vec::new());
        for k in 0..=(self.bound - 1) / valuation {
            progress::checkpoint()?;
            ctx.check_memory(256.0 * k as f64)?;
            if k > 0 {
                running = if let Power(r) = function {
                    running * (r.clone() - (k - 1)) / k
                } else if matches!(function, Log | Atan) {
                    (1, k).into()
                } else {
                    running / k
                };
            }
            let sign = match function {
                Exp | Power(..) => 1,
                Log => [-1, 1][k as usize % 2] * i32::from(k > 0),
                Sin | Atan => [0, 1, 0, -1][k as usize % 4],
                Cos => [1, 0, -1, 0][k as usize % 4],
            };
            coefficients.push(constant::rational(
                ring,
                &(running.clone() * sign),
                &format!("{} to this degree", function.name()),
                ctx,
            )?);
        }
        let share = 1.0 / coefficients.len() as f64;
        coefficients.iter().enumerate().try_rfold(Poly::zero(ring)?, |sum, (k, coefficient)| {
            plus(
                &ctx.stage(share, |ctx| self.below(self.bound - k as i64 * valuation).mul(&sum, &h, ctx))?,
                coefficient,
                ctx,
            )
        })
    }
}

impl Function<'_> {
    fn name(self) -> &'static str {
        match self {
            Exp => "exp",
            Log => "log",
            Sin => "sin",
            Cos => "cos",
            Atan => "atan",
            Power(..) => "the root",
        }
    }

    /// The function of a constant term.
    fn start(self, value: &Poly, ctx: Context) -> Result<Poly> {
        let (ring, name) = (&value.ring, self.name());
        // The function on floats, and the one point where an exact ring has its value.
        let (on_floats, point, result): (fn(Float) -> Float, _, _) = match self {
            Exp => (Float::exp, 0, 1),
            Log if constant::sign(value).is_some_and(|sign| sign.is_le()) => {
                return Err(error!(Domain, "log needs a constant term that is positive, or 1 in an exact ring"));
            }
            Log => (Float::ln, 1, 0),
            Sin => (Float::sin, 0, 0),
            Cos => (Float::cos, 0, 1),
            Atan => (Float::atan, 0, 0),
            Power(r) => {
                // Only a unit has a root that is a power series.
                constant::inverse(value, "the constant term", ctx)?;
                return constant::fractional_power(value, r, ctx);
            }
        };
        match constant::of_float(value, on_floats, ctx)? {
            Some(start) => Ok(start),
            None if *value == constant::integer(ring, point, ctx)? => constant::integer(ring, result, ctx),
            None => Err(error!(
                Domain,
                "{name} needs the constant term {point} in an exact ring: its value anywhere else is not in {}",
                ring.base()
            )),
        }
    }
}
