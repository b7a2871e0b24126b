//! Constant polynomials as the numbers of any ring, with the values of the elementary functions.

use crate::arith::function::Function;
use crate::error::{Result, error};
use crate::jet::algebra::{Constant, Numbers};
use crate::jet::quotient::{Quotient, plus};
use crate::ops::constant::{self, times};
use crate::poly::Poly;
use crate::ring::Ring;
use crate::ring::coefficients::Coefficients::Doubles;
use crate::sys::context::Context;
use rug::ops::Pow;
use rug::{Complex, Float, Rational};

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

impl Terms<'_> {
    fn complex(&self, constant: &Poly) -> Option<Complex> {
        self.ring.domain().is_complex().then(|| constant::to_complex(constant))
    }

    /// The value of a constant, if that is a finite real float or a rational number.
    pub fn fraction(&self, constant: &Poly) -> Result<Option<Rational>> {
        let parts = constant::scalars(constant);
        if self.ring.base().modulus().is_some() || !parts[1..].iter().all(|part| part.is_zero(self.ring.base())) {
            return Ok(None);
        }
        match parts[0].to_ratio() {
            Some(ratio) => ratio.to_fraction(self.ctx),
            None if constant.is_empty() => Ok(Some(Rational::new())),
            None => Ok(Some(constant.coefficients.fraction(0))),
        }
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
            Function::Log2 | Function::Log10 if at <= 0 => Err("positive"),
            Function::Log1p if at <= -1 => Err("above -1"),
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
                let parts = self.ring.import(Doubles(vec![z.re, z.im]), self.ctx)?;
                Poly::from_coordinates_of_constant(self.ring, parts, self.ctx)
            }
            Constant::Complex(_) => Err(error!(Ring, "the coefficients of {} are not complex", self.ring)),
        }
    }

    fn is_zero(&self, a: &Poly) -> bool {
        a.is_empty()
    }

    fn log_size(&self, a: &Poly) -> f64 {
        constant::scalars(a).iter().map(|part| part.log_magnitude()).fold(f64::NEG_INFINITY, f64::max)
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
        constant::over(a, b, what, self.ctx)
    }

    fn value(&self, function: Function, a: &Poly) -> Result<Poly> {
        let name = function.name();
        if function == Function::Erf && (self.ring.precision().is_none() || self.ring.degree() > 1) {
            return Err(error!(Domain, "erf needs real floats, and the coefficients are {}", self.ring.coefficients()));
        } else if let Some(z) = self.complex(a) {
            let is_singular = match function {
                Function::Log | Function::Log2 | Function::Log10 => z.is_zero(),
                Function::Log1p => z == -1,
                Function::Atanh => z == 1 || z == -1,
                Function::Atan => z == (0, 1) || z == (0, -1),
                _ => false,
            };
            if is_singular {
                let (re, im) = (z.real().to_f64(), z.imag().to_f64());
                return Err(error!(Domain, "{name} has no series around the constant term {re}{im:+}i"));
            }
            return constant::of_complex(a, |z| function.of_complex(z), self.ctx);
        } else if self.ring.precision().is_some() {
            self.is_inside(function, a)?
                .map_err(|need| error!(Domain, "{name} needs a constant term that is {need}"))?;
            return Ok(constant::of_float(a, |x| function.of_real(x), self.ctx)?.expect("the ring has floats"));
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

    fn halves(&self, count: i32) -> Rational {
        (count, 2).into()
    }

    fn raised(&self, base: &Poly, exponent: &Poly) -> Result<Poly> {
        if let Some(exponent) = self.complex(exponent) {
            return constant::of_complex(base, |z| z.pow(exponent), self.ctx);
        }
        let exponent = self.real(exponent)?;
        Ok(constant::of_float(base, |x| x.pow(exponent), self.ctx)?.expect("the ring has floats"))
    }

    fn one_plus_square(&self, a: &Poly) -> Result<Poly> {
        if !self.ring.domain().is_complex() {
            return self.plus(&self.times(a, a)?, &self.integer(1)?);
        }
        let i = Poly::generator(self.ring, self.ctx)?;
        self.times(&self.plus(a, &i)?, &self.plus(a, &self.negative(&i)?)?)
    }

    fn precision(&self) -> u32 {
        self.ring.precision().unwrap_or(0)
    }

    fn root(&self, unit: &Poly, exponent: &Rational) -> Result<Poly> {
        constant::fractional_power(unit, exponent, self.ctx)
    }

    fn times_exponent(&self, a: &Poly, exponent: &Rational) -> Result<Poly> {
        constant::times_fraction(a, exponent, "the exponent", self.ctx)
    }

    fn on_branch(&self, root: Poly, function: Function, at: &Poly) -> Result<Poly> {
        let Some(own) = self.complex(&root) else { return Ok(root) };
        let is_opposite = *(own * constant::to_complex(&self.value(function, at)?)).real() < 0;
        if is_opposite { root.negated(self.ctx) } else { Ok(root) }
    }
}
