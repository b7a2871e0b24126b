//! Doubles. A value that leaves the normal range is noted, so that the call can run again on MPFR's floats.

use super::{Arithmetic, Stored};
use crate::error::Result;
use crate::ring::coefficients::Coefficients::{self, Doubles};
use crate::sys::context::Context;
use crate::sys::floats::FloatRange;
use crate::sys::memory;
use std::borrow::Cow;

pub struct OnDoubles<'a> {
    range: &'a FloatRange,
    sum: f64,
}

impl<'a> OnDoubles<'a> {
    pub fn new(ctx: Context<'a>) -> Self {
        Self { range: ctx.floats(), sum: 0.0 }
    }
}

impl Arithmetic for OnDoubles<'_> {
    type List = Vec<f64>;

    fn list<'a>(&self, coefficients: &'a Coefficients) -> Result<Cow<'a, Vec<f64>>> {
        let Doubles(values) = coefficients else { unreachable!("the ring is f64") };
        Ok(Cow::Borrowed(values))
    }

    fn coefficients(&self, list: Vec<f64>) -> Result<Coefficients> {
        Ok(Doubles(list))
    }

    #[inline(always)]
    fn add(&mut self, multiple: i64, (a, i): (&Vec<f64>, usize), (b, j): (&Vec<f64>, usize)) -> Result<()> {
        // An absent term does not turn an infinity into NaN.
        if multiple != 0 && b[j] != 0.0 {
            let product = self.range.watch(a[i] * multiple as f64 * b[j], [a[i], b[j]]);
            if (self.sum + product).is_infinite() && self.sum.is_finite() && product.is_finite() {
                self.range.note_lost_double();
            }
            self.sum += product;
        }
        Ok(())
    }

    fn add_element(&mut self, list: &Vec<f64>, index: usize) -> Result<()> {
        self.sum += list[index];
        Ok(())
    }

    #[inline(always)]
    fn store(&mut self, divisor: u64, out: &mut Vec<f64>) -> Result<Stored> {
        let sum = std::mem::take(&mut self.sum);
        let value = self.range.watch(sum / divisor as f64, [sum, 1.0]);
        memory::push(out, value).map(|()| Stored::unless_zero(value == 0.0))
    }

    fn pop(&self, list: &mut Vec<f64>) {
        list.pop();
    }

    fn bytes(&self, list: &Vec<f64>) -> usize {
        8 * list.len()
    }
}
