//! The rationals, for Euclid's algorithm in a number field.

use super::{Field, RowProduct, schoolbook_products};
use crate::arith::limbs::bits_of;
use crate::error::Result;
use crate::sys::context::Context;
use crate::sys::memory;
use rug::Rational;
use std::ops::Range;

pub struct RationalField;

impl Field for RationalField {
    type Element = Rational;
    type Spectrum = Vec<Rational>;

    fn element(&self, value: i64) -> Rational {
        value.into()
    }

    fn is_zero(&self, x: &Rational) -> bool {
        x.is_zero()
    }

    fn add(&self, x: &Rational, y: &Rational) -> Rational {
        (x + y).into()
    }

    fn negative(&self, x: &Rational) -> Rational {
        (-x).into()
    }

    fn mul(&self, x: &Rational, y: &Rational) -> Rational {
        (x * y).into()
    }

    fn inverse(&self, x: &Rational) -> Rational {
        x.clone().recip()
    }

    fn add_products(&self, sums: &mut [Rational], products: &[RowProduct<Rational>]) {
        for [factors, row] in products {
            sums.iter_mut().zip(*row).zip(factors.iter().cycle()).for_each(|((sum, x), y)| *sum += self.mul(x, y));
        }
    }

    fn spectrum(&self, polynomial: &[Rational], _: usize, _: Context) -> Result<Vec<Rational>> {
        memory::collect(polynomial.iter().cloned())
    }

    fn products(
        &self,
        pairs: &[[&Vec<Rational>; 2]],
        size: usize,
        range: Range<usize>,
        out: &mut [Rational],
        _: Context,
    ) -> Result<()> {
        schoolbook_products(self, pairs, size, range, out)
    }

    fn spectrum_cost(&self, _: usize) -> f64 {
        f64::INFINITY
    }

    fn product_cost(&self) -> f64 {
        200.0
    }

    fn bytes(&self, x: &Rational) -> f64 {
        128.0 + (bits_of(x.numer()) + bits_of(x.denom())) as f64 / 8.0
    }
}
