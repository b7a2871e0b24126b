//! Power series, calculus and interpolation. The series are jets that hold their terms, in a space made for one call.

use super::{Number, Options, run};
use crate::arith::function::Function;
use crate::error::{Result, error};
use crate::jet::algebra::Operation;
use crate::jet::calculus;
use crate::jet::quotient::Quotient;
use crate::jet::region::Region;
use crate::jet::terms::Terms;
use crate::jet::terms::{laurent, maps};
use crate::ops::interpolation::{self, BlackBox};
use crate::poly::Poly;
use crate::poly::floats::keeping_range;
use crate::poly::truncation::Truncation;
use crate::ring::Ring;
use crate::ring::coefficients::Coefficients;
use crate::ring::ratio::Ratio;
use rug::Rational;

/// The exact value of the first of some outside numbers.
pub(crate) fn exact_exponent(numbers: &Coefficients) -> Result<Rational> {
    let exponent = run(|ctx| Ratio::of_number(numbers, ctx)?.to_fraction(ctx))?;
    exponent.ok_or_else(|| error!(Domain, "the exponent is not a finite number"))
}

/// The functions of a series take a truncation by total or weighted degree. Where the result is not defined
/// in the ring, the error is [`crate::ErrorKind::Domain`].
impl Poly {
    /// What `work` makes of polynomials of one ring.
    fn in_space<T: AsMut<[Self]>>(
        polys: &[&Self],
        truncation: Truncation,
        options: &Options,
        work: impl Fn(&Terms, &[&Self]) -> Result<T>,
    ) -> Result<T> {
        let region = Region::of_truncation(&polys[0].ring, truncation)?;
        options.run(|ctx| {
            let quotient = Quotient::new(&region, &options.settings);
            // A quotient may end with a product by its numerator.
            let growth = || polys[0].error_growth();
            keeping_range(&polys[0].ring, polys, growth, ctx, |ring, polys| work(&Terms { ring, quotient, ctx }, polys))
        })
    }

    /// The same for one series, where a variable of weight 0 may have negative exponents.
    fn function_of(
        polys: &[&Self],
        truncation: Truncation,
        options: &Options,
        work: impl Fn(&Terms, &[&Self]) -> Result<Self>,
    ) -> Result<Self> {
        let sheared = |terms: &Terms, polys: &[&Self]| Ok([laurent::without_negatives(terms, polys, &work)?]);
        Self::in_space(polys, truncation, options, sheared).map(|[series]| series)
    }

    fn series_operation(&self, operation: Operation, truncation: Truncation, options: &Options) -> Result<Self> {
        let work =
            |terms: &Terms, polys: &[&Self]| terms.series(polys[0]).and_then(|a| terms.compute(operation, &a, &a));
        Self::function_of(&[self], truncation, options, work)
    }

    fn apply(&self, function: Function, truncation: Truncation, options: &Options) -> Result<Self> {
        self.series_operation(Operation::Apply(function), truncation, options)
    }

    /// The inverse. The constant term must be a unit.
    pub fn series_inv(&self, truncation: Truncation, options: &Options) -> Result<Self> {
        self.series_operation(Operation::INV, truncation, options)
    }

    /// The quotient. The constant term of `divisor` must be a unit, once a monomial that divides both is cancelled.
    pub fn series_div(&self, divisor: &Self, truncation: Truncation, options: &Options) -> Result<Self> {
        let divide = |terms: &Terms, pair: &[&Self]| terms.divide_polynomials(pair[0], pair[1]);
        Self::function_of(&[self, divisor], truncation, options, divide)
    }

    /// The square root whose constant term is positive, or modulo a prime the smaller.
    pub fn series_sqrt(&self, truncation: Truncation, options: &Options) -> Result<Self> {
        self.series_pow(1, 2, truncation, options)
    }

    /// The power `numerator`/`denominator`. Unless that is a natural number, the constant term must be a unit, once a
    /// monomial that has this power is taken out.
    pub fn series_pow(
        &self,
        numerator: i64,
        denominator: u64,
        truncation: Truncation,
        options: &Options,
    ) -> Result<Self> {
        if denominator == 0 {
            return Err(error!(Domain, "the exponent has the denominator 0"));
        }
        self.series_pow_by(&Rational::from((numerator, denominator)), truncation, options)
    }

    /// Like [`Poly::series_pow`], with any number as the exponent. A float stands for its exact value.
    pub fn series_pow_by<N: Number>(&self, exponent: &N, truncation: Truncation, options: &Options) -> Result<Self> {
        self.series_pow_of_number(N::gather(std::slice::from_ref(exponent))?, truncation, options)
    }

    pub(crate) fn series_pow_of_number(
        &self,
        exponent: Coefficients,
        truncation: Truncation,
        options: &Options,
    ) -> Result<Self> {
        let exponent = exact_exponent(&exponent)?;
        let power = |terms: &Terms, base: &[&Self]| terms.power_of_polynomial(base[0], &exponent);
        Self::function_of(&[self], truncation, options, power)
    }

    /// The exponential. In an exact ring the constant term must be 0.
    pub fn series_exp(&self, truncation: Truncation, options: &Options) -> Result<Self> {
        self.apply(Function::Exp, truncation, options)
    }

    /// The logarithm. In an exact ring the constant term must be 1.
    pub fn series_log(&self, truncation: Truncation, options: &Options) -> Result<Self> {
        self.apply(Function::Log, truncation, options)
    }

    /// The sine. In an exact ring the constant term must be 0.
    pub fn series_sin(&self, truncation: Truncation, options: &Options) -> Result<Self> {
        self.apply(Function::Sin, truncation, options)
    }

    /// The cosine. In an exact ring the constant term must be 0.
    pub fn series_cos(&self, truncation: Truncation, options: &Options) -> Result<Self> {
        self.apply(Function::Cos, truncation, options)
    }

    /// The arctangent. In an exact ring the constant term must be 0.
    pub fn series_atan(&self, truncation: Truncation, options: &Options) -> Result<Self> {
        self.apply(Function::Atan, truncation, options)
    }

    /// The G with F(G(x)) = x, for a `map` F of the first variables that has no constant term. The other
    /// variables are parameters.
    pub fn series_invert_map(map: &[&Self], truncation: Truncation, options: &Options) -> Result<Vec<Self>> {
        if map.is_empty() { Ok(Vec::new()) } else { Self::in_space(map, truncation, options, maps::invert_polynomials) }
    }

    /// The terms that `truncation` keeps.
    pub fn truncate(&self, truncation: Truncation) -> Result<Self> {
        run(|ctx| Self::owned(self.truncated(truncation, ctx)?, ctx))
    }

    /// The terms of one total degree, or weighted degree.
    pub fn homogeneous_part(&self, degree: i64, weights: Option<&[u64]>) -> Result<Self> {
        run(|ctx| Self::owned(calculus::homogeneous_part(self, degree, weights, ctx)?, ctx))
    }

    /// The derivative in the variable of this index.
    pub fn derivative(&self, variable: usize) -> Result<Self> {
        run(|ctx| calculus::derivative(self, variable, ctx))
    }

    /// The antiderivative in the variable of this index that has no term without it.
    pub fn integral(&self, variable: usize) -> Result<Self> {
        run(|ctx| calculus::integral(self, variable, ctx))
    }

    /// The polynomial of total degree at most `degree` that a black box evaluates, over ZZ, QQ, or GF(p) for a
    /// prime between 2^14 and 2^64 that is over four times the degree. It is checked at fresh points. A
    /// function that is no such polynomial gives [`crate::ErrorKind::Domain`].
    pub fn interpolate(ring: &Ring, degree: u64, black_box: &mut dyn BlackBox, options: &Options) -> Result<Self> {
        options.run(|ctx| interpolation::interpolate(ring, degree, black_box, ctx))
    }
}
