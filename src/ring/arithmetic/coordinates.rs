//! Any ring, one coordinate at a time: fractions, MPFR's floats, and extensions.

use super::{Arithmetic, Stored};
use crate::error::Result;
use crate::ring::Ring;
use crate::ring::coefficients::Coefficients;
use crate::ring::scalar::Scalar;
use crate::sys::context::Context;
use crate::sys::memory::{self, Meter};
use crate::sys::progress;
use rug::Rational;
use std::borrow::Cow;

pub struct OnCoordinates<'a> {
    ring: &'a Ring,
    ctx: Context<'a>,
    /// The generator to the degree k, as multiples of its lower powers.
    reduction: Vec<(usize, Scalar)>,
    /// The 2k − 1 coordinates of a product. `None` is zero.
    sum: Vec<Option<Scalar>>,
    meter: Meter,
}

/// Coordinates, with the memory that they hold.
#[derive(Clone, Default)]
pub struct Scalars(Vec<Scalar>, f64);

impl<'a> OnCoordinates<'a> {
    pub fn new(ring: &'a Ring, ctx: Context<'a>) -> Result<Self> {
        let (modulus, degree) =
            (ring.extension().map(|extension| extension.modulus()).unwrap_or_default(), ring.degree());
        let tail = modulus.iter().take(degree).enumerate().filter(|(_, c)| !c.is_zero());
        let reduction =
            memory::try_collect(tail.map(|(k, c)| {
                Ok((k, Scalar::from_fraction(ring.base(), &-Rational::from((c, &modulus[degree])), ctx)?))
            }))?;
        Ok(Self { ring, ctx, reduction, sum: vec![None; 2 * degree - 1], meter: Meter::default() })
    }

    fn add_product(&mut self, place: usize, a: Scalar, b: Scalar) -> Result<()> {
        let (base, ctx) = (self.ring.base(), self.ctx);
        let product = a.times(b, base, ctx)?;
        self.sum[place] = Some(match self.sum[place].take() {
            Some(sum) => sum.plus(product, base, ctx)?,
            None => product,
        });
        Ok(())
    }
}

impl Arithmetic for OnCoordinates<'_> {
    type List = Scalars;

    fn list<'a>(&self, coefficients: &'a Coefficients) -> Result<Cow<'a, Scalars>> {
        let mut meter = Meter::default();
        let scalar = |index: usize| {
            meter.admit(128.0 + coefficients.bytes_at(index)).map(|()| Scalar::at(self.ring, coefficients, index))
        };
        Ok(Cow::Owned(Scalars(memory::try_collect((0..coefficients.len()).map(scalar))?, 0.0)))
    }

    fn coefficients(&self, list: Scalars) -> Result<Coefficients> {
        let mut numbers = Scalar::empty_list(self.ring);
        list.0.into_iter().try_for_each(|scalar| scalar.push_to(&mut numbers))?;
        self.ring.import(numbers, self.ctx)
    }

    fn add(&mut self, multiple: i64, (a, i): (&Scalars, usize), (b, j): (&Scalars, usize)) -> Result<()> {
        let (base, width) = (self.ring.base(), self.ring.degree());
        let nonzero = |(_, x): &(usize, &Scalar)| multiple != 0 && !x.is_zero(base);
        for (k, x) in a.0[i * width..][..width].iter().enumerate().filter(nonzero) {
            progress::checkpoint()?;
            let x = match multiple {
                1 => x.clone(),
                _ => x.clone().times(Scalar::from_integer(base, multiple.into()), base, self.ctx)?,
            };
            for (l, y) in b.0[j * width..][..width].iter().enumerate().filter(nonzero) {
                self.add_product(k + l, x.clone(), y.clone())?;
            }
        }
        Ok(())
    }

    fn add_element(&mut self, list: &Scalars, index: usize) -> Result<()> {
        let (base, width) = (self.ring.base(), self.ring.degree());
        for (sum, x) in self.sum.iter_mut().zip(&list.0[index * width..][..width]) {
            *sum = Some(sum.take().map_or(Ok(x.clone()), |sum| sum.plus(x.clone(), base, self.ctx))?);
        }
        Ok(())
    }

    fn store(&mut self, divisor: u64, out: &mut Scalars) -> Result<Stored> {
        let (base, width, mut is_zero) = (self.ring.base(), self.ring.degree(), true);
        for top in (width..self.sum.len()).rev() {
            let Some(value) = self.sum[top].take() else { continue };
            for index in 0..self.reduction.len() {
                let (k, factor) = self.reduction[index].clone();
                self.add_product(top - width + k, value.clone(), factor)?;
            }
        }
        for coordinate in &mut self.sum[..width] {
            let value = match coordinate.take() {
                None => Scalar::from_integer(base, 0.into()),
                Some(value) if divisor == 1 => value,
                Some(value) => match value.times_fraction(&(1, divisor).into(), base, self.ctx) {
                    Err(error) if error.is_undefined() => return Ok(Stored::Inexact),
                    quotient => quotient?,
                },
            };
            is_zero &= value.is_zero(base);
            out.1 += value.bytes();
            self.meter.admit(value.bytes()).and_then(|()| memory::push(&mut out.0, value))?;
        }
        Ok(Stored::unless_zero(is_zero))
    }

    fn pop(&self, list: &mut Scalars) {
        list.1 -= list.0.drain(list.0.len() - self.ring.degree()..).map(|zero| zero.bytes()).sum::<f64>();
    }

    fn bytes(&self, list: &Scalars) -> usize {
        list.1 as usize
    }
}
