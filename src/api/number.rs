//! The types that coefficients come in and go out as.

use crate::arith::integers::{Int, Integers};
use crate::error::{Result, error};
use crate::ring::Ring;
use crate::ring::coefficients::Coefficients::{self, Doubles, Exact, Floats, Fractions};
use crate::ring::coefficients::{NUMBER_OVERHEAD, copies, float_bytes, fraction_bytes};
use crate::sys::context::Context;
use crate::sys::memory;
use num_bigint::{BigInt, BigUint, Sign};
use rug::{Float, Integer, Rational};

/// A type for coefficients.
///
/// Integers (`i64`, `u64`, [`rug::Integer`], [`num_bigint::BigInt`]) go into every ring, and come out
/// of ZZ and Z/n, residues in `0..n`. [`rug::Rational`] goes with QQ, and `f64` and [`rug::Float`] with
/// the rings of floats.
pub trait Number: sealed::Convert {}

pub(super) mod sealed {
    use super::{Coefficients, Context, Result, Ring};

    pub trait Convert: Sized {
        /// As outside numbers, for [`Ring::import`].
        fn gather(values: &[Self]) -> Result<Coefficients>;

        fn export(ring: &Ring, elements: Coefficients, ctx: Context) -> Result<Vec<Self>>;
    }
}

fn integers<T>(values: &[T], push: impl Fn(&mut Integers, &T) -> Result<()>) -> Result<Coefficients> {
    let mut list = Integers::with_capacity(values.len())?;
    values.iter().try_for_each(|value| push(&mut list, value))?;
    Ok(Exact(list, None))
}

fn words<T: TryFrom<i128>>(ring: &Ring, elements: Coefficients) -> Result<Vec<T>> {
    let (list, name) = (ring.export_integers(elements)?, std::any::type_name::<T>());
    let mut out = memory::with_capacity(list.len())?;
    for index in 0..list.len() {
        let value = list.inline(index).map(i128::from).or_else(|| list.get(index).to_i128());
        let too_large = || error!(Overflow, "value {index} of those asked for does not fit {name}");
        out.push(value.and_then(|value| T::try_from(value).ok()).ok_or_else(too_large)?);
    }
    Ok(out)
}

fn large<T>(ring: &Ring, elements: Coefficients, ctx: Context, convert: impl Fn(Int) -> T) -> Result<Vec<T>> {
    ctx.check_number_memory(2.0 * elements.bytes() + NUMBER_OVERHEAD * elements.len() as f64)?;
    memory::collect(ring.export_integers(elements)?.iter().map(convert))
}

impl Number for i64 {}
impl sealed::Convert for i64 {
    fn gather(values: &[Self]) -> Result<Coefficients> {
        Ok(Exact(Integers::from_words(values)?, None))
    }

    fn export(ring: &Ring, elements: Coefficients, _: Context) -> Result<Vec<Self>> {
        words(ring, elements)
    }
}

impl Number for u64 {}
impl sealed::Convert for u64 {
    fn gather(values: &[Self]) -> Result<Coefficients> {
        integers(values, |list, &value| list.push_i128(value.into()))
    }

    fn export(ring: &Ring, elements: Coefficients, _: Context) -> Result<Vec<Self>> {
        words(ring, elements)
    }
}

impl Number for Integer {}
impl sealed::Convert for Integer {
    fn gather(values: &[Self]) -> Result<Coefficients> {
        integers(values, Integers::push_integer)
    }

    fn export(ring: &Ring, elements: Coefficients, ctx: Context) -> Result<Vec<Self>> {
        large(ring, elements, ctx, |int| int.to_integer())
    }
}

impl Number for BigInt {}
impl sealed::Convert for BigInt {
    fn gather(values: &[Self]) -> Result<Coefficients> {
        integers(values, |list, value| list.push_limbs(value.sign() == Sign::Minus, &value.magnitude().to_u64_digits()))
    }

    fn export(ring: &Ring, elements: Coefficients, ctx: Context) -> Result<Vec<Self>> {
        large(ring, elements, ctx, |int| {
            let halves = int.limbs().iter().flat_map(|&limb| [limb as u32, (limb >> 32) as u32]).collect();
            Self::from_biguint(if int.negative { Sign::Minus } else { Sign::Plus }, BigUint::new(halves))
        })
    }
}

impl Number for Rational {}
impl sealed::Convert for Rational {
    fn gather(values: &[Self]) -> Result<Coefficients> {
        copies(values.iter(), fraction_bytes, Clone::clone).map(Fractions)
    }

    fn export(ring: &Ring, elements: Coefficients, ctx: Context) -> Result<Vec<Self>> {
        ring.export_fractions(elements, ctx)
    }
}

impl Number for f64 {}
impl sealed::Convert for f64 {
    fn gather(values: &[Self]) -> Result<Coefficients> {
        memory::collect(values.iter().copied()).map(Doubles)
    }

    fn export(ring: &Ring, elements: Coefficients, _: Context) -> Result<Vec<Self>> {
        ring.export_doubles(elements)
    }
}

impl Number for Float {}
impl sealed::Convert for Float {
    fn gather(values: &[Self]) -> Result<Coefficients> {
        copies(values.iter(), float_bytes, Clone::clone).map(Floats)
    }

    fn export(ring: &Ring, elements: Coefficients, ctx: Context) -> Result<Vec<Self>> {
        ring.export_floats(elements, ctx)
    }
}
