//! Power series, calculus, substitution and interpolation.

use super::{Number, Options, run};
use crate::error::{Result, error};
use crate::jet::functions::Function;
use crate::jet::{Quotient, calculus, inversion, substitution};
use crate::ops::interpolation::{self, BlackBox};
use crate::poly::Poly;
use crate::poly::floats::keeping_range;
use crate::poly::truncation::Truncation;
use crate::ring::Ring;
use crate::ring::coefficients::Coefficients;
use crate::ring::ratio::Ratio;
use crate::sys::context::Context;
use crate::sys::memory;
use rug::Rational;

/// The functions of a series take a truncation by total or weighted degree. Where the result is not defined
/// in the ring, the error is [`crate::ErrorKind::Domain`].
impl Poly {
    /// What `work` makes of series of one ring.
    fn in_quotient<T: AsMut<[Self]>>(
        series: &[&Self],
        truncation: Truncation,
        options: &Options,
        work: impl Fn(Quotient, &[&Self], Context) -> Result<T>,
    ) -> Result<T> {
        let ring = &series[0].ring;
        options.run(|ctx| {
            Quotient::with(ring, truncation, &options.settings, |quotient| {
                // A quotient may end with a product by its numerator.
                keeping_range(ring, series, || series[0].error_growth(), ctx, |_, series| work(quotient, series, ctx))
            })
        })
    }

    /// The same for one series in and one out.
    fn map_series(
        &self,
        truncation: Truncation,
        options: &Options,
        work: impl Fn(Quotient, &Self, Context) -> Result<Self>,
    ) -> Result<Self> {
        let one = |quotient: Quotient, series: &[&Self], ctx: Context| Ok([work(quotient, series[0], ctx)?]);
        Self::in_quotient(&[self], truncation, options, one).map(|[series]| series)
    }

    fn apply(&self, function: Function, truncation: Truncation, options: &Options) -> Result<Self> {
        self.map_series(truncation, options, |quotient, series, ctx| quotient.apply(function, series, ctx))
    }

    /// The inverse. The constant term must be a unit.
    pub fn series_inv(&self, truncation: Truncation, options: &Options) -> Result<Self> {
        self.map_series(truncation, options, |quotient, a, ctx| quotient.divide(&Self::one(&a.ring, ctx)?, a, ctx))
    }

    /// The quotient. The constant term of `divisor` must be a unit.
    pub fn series_div(&self, divisor: &Self, truncation: Truncation, options: &Options) -> Result<Self> {
        let divide = |quotient: Quotient, pair: &[&Self], ctx: Context| Ok([quotient.divide(pair[0], pair[1], ctx)?]);
        Self::in_quotient(&[self, divisor], truncation, options, divide).map(|[series]| series)
    }

    /// The square root whose constant term is positive, or modulo a prime the smaller.
    pub fn series_sqrt(&self, truncation: Truncation, options: &Options) -> Result<Self> {
        self.series_pow(1, 2, truncation, options)
    }

    /// The power `numerator`/`denominator`. Unless that is a natural number, the constant term must be a unit.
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
        let exponent = run(|ctx| Ratio::of_number(&exponent, ctx)?.to_fraction(ctx))?;
        let exponent = exponent.ok_or_else(|| error!(Domain, "the exponent is not a finite number"))?;
        self.map_series(truncation, options, |quotient, series, ctx| quotient.power(series, &exponent, ctx))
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

    /// The G with F(G(x)) = x, for a `map` F of one series without a constant term for each variable.
    pub fn series_invert_map(map: &[&Self], truncation: Truncation, options: &Options) -> Result<Vec<Self>> {
        if map.is_empty() { Ok(Vec::new()) } else { Self::in_quotient(map, truncation, options, inversion::invert) }
    }

    /// The terms that `truncation` keeps.
    pub fn truncate(&self, truncation: Truncation) -> Result<Self> {
        run(|ctx| Self::owned(calculus::truncate(self, truncation, ctx)?, ctx))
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

    /// The polynomial with one of `values` for each variable, truncated. The values are in one ring, which
    /// may have other variables but has the same coefficients.
    pub fn substitute(&self, values: &[&Self], truncation: Truncation, options: &Options) -> Result<Self> {
        let (ring, operands) = (&values.first().unwrap_or(&self).ring, [&[self], values].concat());
        options.run(|ctx| {
            let work = |_: &Ring, operands: &[&Self]| {
                Ok([substitution::substitute(operands[0], &operands[1..], truncation, &options.settings, ctx)?])
            };
            keeping_range(ring, &operands, || f64::INFINITY, ctx, work).map(|[poly]| poly)
        })
    }

    /// The value at a point, as a constant polynomial, by one product and one sum a term.
    pub fn evaluate<N: Number>(&self, point: &[N], options: &Options) -> Result<Self> {
        let constants = run(|ctx| {
            memory::try_collect(point.chunks(1).map(|value| Self::constant(&self.ring, N::gather(value)?, ctx)))
        })?;
        self.substitute(&constants.iter().collect::<Vec<_>>(), Truncation::None, options)
    }

    /// The polynomial of total degree at most `degree` that a black box evaluates, over ZZ, QQ, or GF(p) for a
    /// prime between 2^14 and 2^64 that is over four times the degree. It is checked at fresh points. A
    /// function that is no such polynomial gives [`crate::ErrorKind::Domain`].
    pub fn interpolate(ring: &Ring, degree: u64, black_box: &mut dyn BlackBox, options: &Options) -> Result<Self> {
        options.run(|ctx| interpolation::interpolate(ring, degree, black_box, ctx))
    }
}
