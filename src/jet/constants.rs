//! Constant polynomials as the numbers of any ring, with the values of the elementary functions.

use super::algebra::{Constant, Numbers};
use super::quotient::{Quotient, plus};
use crate::arith::numeric::{Complex, Function, Numeric};
use crate::error::{Result, error};
use crate::ops::constant::{self, times};
use crate::poly::Poly;
use crate::ring::Ring;
use crate::ring::coefficients::Coefficients::Doubles;
use crate::ring::scalar::Scalar;
use crate::sys::context::Context;
use rug::{Float, Rational};

/// A composite modulus is searched for factors up to here, and taken to have one if the bound is larger.
const SEARCHED_FACTORS: i64 = 1 << 20;

/// Series of `ring` that hold their terms.
#[derive(Clone, Copy)]
pub struct Terms<'a> {
    pub ring: &'a Ring,
    pub quotient: Quotient<'a>,
    pub ctx: Context<'a>,
}

impl Terms<'_> {
    /// Whether θ can be undone in every degree below the bound.
    pub fn has_degrees_as_units(&self) -> bool {
        let bound = self.quotient.bound;
        match (self.ring.domain().prime(), self.ring.base().modulus()) {
            (Some(p), _) => *p >= bound,
            (None, Some(n)) => bound <= SEARCHED_FACTORS && (2..bound as u32).all(|k| !n.is_divisible_u(k)),
            _ => true,
        }
    }
}

/// Whether a constant is a float that is not NaN, or in an exact ring.
fn is_number(constant: &Poly) -> bool {
    match &constant.coefficients {
        Doubles(values) => !values.iter().any(|value| value.is_nan()),
        _ => constant.ring.precision().is_none() || constant::sign(constant).is_some(),
    }
}

fn on_floats(function: Function) -> fn(Float) -> Float {
    match function {
        Function::Exp => Float::exp,
        Function::Log => Float::ln,
        Function::Sin => Float::sin,
        Function::Cos => Float::cos,
        Function::Tan => Float::tan,
        Function::Asin => Float::asin,
        Function::Acos => Float::acos,
        Function::Atan => Float::atan,
        Function::Sinh => Float::sinh,
        Function::Cosh => Float::cosh,
        Function::Tanh => Float::tanh,
        Function::Asinh => Float::asinh,
        Function::Acosh => Float::acosh,
        Function::Atanh => Float::atanh,
        Function::Erf => Float::erf,
    }
}

impl Terms<'_> {
    /// The value of a constant of the ring `complex`.
    fn complex(&self, constant: &Poly) -> Option<Complex> {
        let Doubles(parts) = &constant.coefficients else { return None };
        self.ring.domain().is_complex().then(|| bytemuck::cast_slice(parts).first().copied().unwrap_or_default())
    }

    fn real(&self, constant: &Poly) -> Result<Float> {
        let floats = self.ring.export_floats(constant.coefficients.select(0..constant.len())?, self.ctx)?.pop();
        Ok(floats.unwrap_or(Float::new(2)))
    }

    /// Whether the function has a series around a real float. NaN passes, and gives NaN.
    fn is_inside(&self, function: Function, at: &Poly) -> Result<std::result::Result<(), &'static str>> {
        let at = self.real(at)?;
        Ok(match function {
            Function::Log if at <= 0 => Err("positive, or 1 in an exact ring"),
            Function::Asin | Function::Acos | Function::Atanh if *at.as_abs() >= 1 => Err("between -1 and 1"),
            Function::Acosh if at <= 1 => Err("above 1"),
            _ => Ok(()),
        })
    }
}

impl Numbers for Terms<'_> {
    type Number = Poly;
    type Exponent = Rational;

    fn number(&self, constant: Constant) -> Result<Poly> {
        match constant {
            Constant::Integer(value) => constant::integer(self.ring, value, self.ctx),
            Constant::Double(value) => Poly::constant(self.ring, Doubles(vec![value]), self.ctx),
            Constant::Complex(z) if self.ring.domain().is_complex() => {
                Poly::from_coordinates_of_constant(self.ring, Doubles(vec![z.re, z.im]), self.ctx)
            }
            Constant::Complex(_) => Err(error!(Ring, "the coefficients of {} are not complex", self.ring)),
        }
    }

    fn is_zero(&self, a: &Poly) -> bool {
        a.is_empty()
    }

    fn size(&self, a: &Poly) -> f64 {
        self.complex(a).map_or_else(|| Scalar::at(self.ring, &a.coefficients, 0).log_magnitude(), Complex::magnitude)
    }

    fn negative(&self, a: &Poly) -> Result<Poly> {
        a.negated(self.ctx)
    }

    fn plus(&self, a: &Poly, b: &Poly) -> Result<Poly> {
        plus(a, b, self.ctx)
    }

    fn times(&self, a: &Poly, b: &Poly) -> Result<Poly> {
        times(a, b, self.ctx)
    }

    /// `a` may be any polynomial.
    fn over(&self, a: &Poly, b: &Poly, what: &str) -> Result<Poly> {
        let inverse = constant::inverse(b, what, self.ctx)?;
        // A product with the inverse would round twice.
        match Scalar::at(self.ring, &b.coefficients, 0).to_ratio() {
            Some(divisor) if (1..self.ring.degree()).all(|k| b.coefficients.is_zero(k)) => {
                a.times_ratio(&divisor.inverse(), self.ctx)
            }
            _ => times(a, &inverse, self.ctx),
        }
    }

    fn value(&self, function: Function, a: &Poly) -> Result<Poly> {
        let name = function.name();
        if function == Function::Erf && (self.ring.precision().is_none() || self.ring.degree() > 1) {
            return Err(error!(Domain, "erf needs real floats, and the coefficients are {}", self.ring.coefficients()));
        } else if let Some(z) = self.complex(a) {
            let is_pole = matches!(function, Function::Log | Function::Atan | Function::Atanh);
            return match z.value(function) {
                value if is_pole && value.is_infinite() && z.is_finite() => {
                    Err(error!(Domain, "{name} has no series around the constant term {z}"))
                }
                value => self.number(Constant::Complex(value)),
            };
        } else if self.ring.precision().is_some() {
            self.is_inside(function, a)?
                .map_err(|need| error!(Domain, "{name} needs a constant term that is {need}"))?;
            return Ok(constant::of_float(a, on_floats(function), self.ctx)?.expect("the ring has floats"));
        }
        let base = self.ring.base();
        match function.exact_point() {
            Some((point, value)) if *a == self.integer(point)? => self.integer(value),
            Some((point, _)) => Err(error!(
                Domain,
                "{name} needs the constant term {point} in an exact ring: its value anywhere else is not in {base}"
            )),
            None => Err(error!(Domain, "{name} has no series with coefficients in {base}; use floats")),
        }
    }

    fn angle(&self, y: &Poly, x: &Poly) -> Result<Poly> {
        if self.ring.precision().is_none() || self.ring.degree() > 1 {
            return Err(error!(
                Domain,
                "atan2 needs real floats, and the coefficients are {}",
                self.ring.coefficients()
            ));
        } else if x.is_empty() && y.is_empty() {
            return Err(error!(Domain, "atan2 needs a constant term that is not 0 in one of its operands"));
        }
        let x = self.real(x)?;
        Ok(constant::of_float(y, |y| y.atan2(&x), self.ctx)?.expect("the ring has floats"))
    }

    fn inverse_root(&self) -> Rational {
        (-1, 2).into()
    }

    fn root(&self, unit: &Poly, exponent: &Rational) -> Result<Poly> {
        match self.complex(unit) {
            Some(z) => self.number(Constant::Complex(z.power(exponent.to_f64()))),
            None if is_number(unit) => constant::fractional_power(unit, exponent, self.ctx),
            None => unit.duplicate(self.ctx),
        }
    }

    fn times_exponent(&self, a: &Poly, exponent: &Rational) -> Result<Poly> {
        constant::times_fraction(a, exponent, "the exponent", self.ctx)
    }

    fn on_branch(&self, root: Poly, function: Function, at: &Poly) -> Result<Poly> {
        let is_opposite =
            self.complex(&root).zip(self.complex(at)).is_some_and(|(root, at)| (root * at.value(function)).re < 0.0);
        if is_opposite { root.negated(self.ctx) } else { Ok(root) }
    }
}
