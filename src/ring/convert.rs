//! Numbers from outside into a ring, and back. Integers go into any ring; fractions and floats only
//! into their own.

use super::Ring;
use super::base::Base;
use super::coefficients::Coefficients::{self, Doubles, Exact, Floats, Fractions};
use super::coefficients::NUMBER_OVERHEAD;
use crate::arith::integers::Integers;
use crate::error::{Error, Result, error};
use crate::sys::context::Context;
use crate::sys::memory;
use rug::{Float, Integer, Rational};

impl Ring {
    /// An empty list of this ring's elements.
    pub(crate) fn no_coefficients(&self) -> Coefficients {
        match self.base() {
            Base::Doubles => Doubles(Vec::new()),
            Base::Floats(_) => Floats(Vec::new()),
            _ => Exact(Integers::default(), None),
        }
    }

    fn wrong_type(&self, kind: &str) -> Error {
        error!(Ring, "the coefficients of {self} are not {kind}")
    }

    /// Reduces or rounds outside numbers to elements of the base ring.
    pub(crate) fn import(&self, numbers: Coefficients, ctx: Context) -> Result<Coefficients> {
        if let Base::Floats(bits) = *self.base() {
            ctx.check_number_memory(numbers.len() as f64 * (f64::from(bits) / 8.0 + NUMBER_OVERHEAD))?;
        }
        let range = ctx.floats();
        Ok(match (self.base(), numbers) {
            (Base::Rationals, fractions @ Exact(_, Some(_))) => fractions.compact(ctx)?,
            (_, Exact(_, Some(_))) => return Err(self.wrong_type("fractions")),
            (Base::Doubles, Exact(values, None)) => Doubles(memory::collect((0..values.len()).map(|i| {
                values.inline(i).map_or_else(|| range.nearest_double(&*values.get(i).as_integer()), |x| x as f64)
            }))?),
            (Base::Doubles, Doubles(values)) => Doubles(values),
            (Base::Doubles, Floats(values)) => {
                Doubles(memory::collect(values.iter().map(|x| range.nearest_double(x)))?)
            }
            (&Base::Floats(bits), Exact(values, None)) => Floats(memory::try_collect(
                values.iter().map(|int| range.checked(|| Float::with_val(bits, &*int.as_integer()))),
            )?),
            (&Base::Floats(bits), Doubles(values)) => {
                Floats(memory::collect(values.iter().map(|x| Float::with_val(bits, x)))?)
            }
            (&Base::Floats(bits), Floats(mut values)) => {
                for x in values.iter_mut().filter(|x| x.prec() != bits) {
                    *x = range.checked(|| Float::with_val(bits, &*x))?;
                }
                Floats(values)
            }
            (_, Exact(values, None)) => Exact(self.reducer().reduce_all(values)?, None),
            (Base::Rationals, fractions @ Fractions(_)) => fractions.compact(ctx)?,
            (_, Fractions(_)) => return Err(self.wrong_type("fractions")),
            (_, Doubles(_) | Floats(_)) => return Err(self.wrong_type("floats")),
        })
    }

    /// Elements of the base ring as coefficients: each followed by zero coordinates.
    pub(crate) fn widen(&self, elements: Coefficients, ctx: Context) -> Result<Coefficients> {
        let (width, zero) = (self.degree(), elements.len());
        if width == 1 {
            return Ok(elements);
        }
        let _held = ctx.reserve(width as f64 * elements.bytes())?;
        self.with_zero(elements)?.select((0..zero * width).map(|i| if i % width == 0 { i / width } else { zero }))
    }

    /// Appends a zero, for [`Coefficients::select`] to fill gaps with.
    pub(crate) fn with_zero(&self, mut elements: Coefficients) -> Result<Coefficients> {
        match &mut elements {
            Exact(values, _) => values.push_i64(0)?,
            Fractions(values) => memory::push(values, Rational::new())?,
            Doubles(values) => memory::push(values, 0.0)?,
            Floats(values) => memory::push(values, Float::new(self.precision().unwrap_or(1)))?,
        }
        Ok(elements)
    }

    /// The inverse of [`Self::widen`].
    pub(crate) fn narrow(&self, coefficients: Coefficients) -> Result<Coefficients> {
        let width = self.degree();
        if width == 1 {
            return Ok(coefficients);
        }
        if (0..coefficients.len()).any(|i| i % width != 0 && !coefficients.is_zero(i)) {
            return Err(error!(Ring, "a coefficient is not in {}; ask for its {width} coordinates", self.base()));
        }
        coefficients.select((0..coefficients.len()).step_by(width))
    }

    /// Integers as they are, and residues in `0..n`.
    pub(crate) fn export_integers(&self, elements: Coefficients) -> Result<Integers> {
        match (self.base(), elements) {
            (Base::Integers, Exact(values, _)) => Ok(values),
            (Base::Modular { n, .. }, Exact(values, _)) => {
                let (mut out, word) = (Integers::with_capacity(values.len())?, n.to_i128());
                for (index, int) in values.iter().enumerate() {
                    match (values.inline(index), word) {
                        (Some(value), Some(n)) => out.push_i128(i128::from(value) + (n & i128::from(value >> 63)))?,
                        _ if int.negative => out.push_integer(&Integer::from(&*int.as_integer() + n))?,
                        _ => out.push(int)?,
                    }
                }
                Ok(out)
            }
            _ => Err(self.wrong_type("integers")),
        }
    }

    pub(crate) fn export_fractions(&self, elements: Coefficients, ctx: Context) -> Result<Vec<Rational>> {
        match (self.base(), elements) {
            (_, Fractions(values)) => Ok(values),
            (Base::Integers | Base::Rationals, elements) => Ok(elements.fractions(ctx)?.into_owned()),
            _ => Err(self.wrong_type("fractions")),
        }
    }

    pub(crate) fn export_doubles(&self, elements: Coefficients) -> Result<Vec<f64>> {
        match elements {
            Doubles(values) => Ok(values),
            Floats(values) => memory::try_collect(values.iter().map(|x| match x.to_f64() {
                rounded if rounded.is_infinite() && x.is_finite() => {
                    Err(error!(Overflow, "a coefficient does not fit a double"))
                }
                rounded => Ok(rounded),
            })),
            _ => Err(self.wrong_type("floats")),
        }
    }

    pub(crate) fn export_floats(&self, elements: Coefficients, ctx: Context) -> Result<Vec<Float>> {
        match elements {
            Doubles(values) => {
                ctx.check_number_memory(values.len() as f64 * (8.0 + NUMBER_OVERHEAD))?;
                memory::collect(values.iter().map(|x| Float::with_val(53, x)))
            }
            Floats(values) => Ok(values),
            _ => Err(self.wrong_type("floats")),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ErrorKind;
    use crate::sys::context::Call;

    #[test]
    fn a_common_denominator_is_kept_or_refused() {
        let call = Call::new(1).unwrap();
        let import = |text: &str| {
            let sixths = Exact(Integers::from_words(&[2, 4]).unwrap(), Some(6.into()));
            Ring::with_nvars(text, 0).unwrap().import(sixths, call.context())
        };
        assert_eq!(import("QQ").unwrap(), Fractions(vec![(1, 3).into(), (2, 3).into()]));
        for text in ["ZZ", "GF(7)", "f64", "RR(9)"] {
            assert_eq!(import(text).unwrap_err().kind(), ErrorKind::Ring);
        }
    }
}
