//! Newton's iteration for the inverse of a series, on anything that multiplies by ranges of degrees.

use crate::arith::field::Field;
use crate::error::Result;
use crate::sys::context::Context;
use crate::sys::memory;
use std::ops::Range;

pub trait RangedProducts {
    type Series;

    /// That part of a·b. It is `share` of the work that is left.
    fn product(&self, a: &Self::Series, b: &Self::Series, degrees: Range<i64>, share: f64) -> Result<Self::Series>;
    fn sub(&self, a: &Self::Series, b: &Self::Series) -> Result<Self::Series>;

    /// From u = 1/a below half the bound, rounded up, to 1/a below the bound. Each product is `share` of the work.
    fn refine_inverse(&self, a: &Self::Series, u: &Self::Series, bound: i64, share: f64) -> Result<Self::Series> {
        let error = self.product(a, u, half(bound)..bound, share)?;
        self.sub(u, &self.product(&error, u, 0..bound, share)?)
    }
}

/// The bound of the step before.
pub fn half(bound: i64) -> i64 {
    bound - bound / 2
}

/// The coefficients of a series from some degree on. All others are 0.
#[derive(Default)]
pub struct Stretch<E> {
    pub start: i64,
    pub values: Vec<E>,
}

impl<E> Stretch<E> {
    pub fn end(&self) -> i64 {
        self.start + self.values.len() as i64
    }
}

/// Series as arrays over a field.
pub struct Stretches<'a, F> {
    pub field: &'a F,
    pub ctx: Context<'a>,
}

impl<F: Field> Stretches<'_, F> {
    /// a ± b.
    pub fn combined(
        &self,
        a: &Stretch<F::Element>,
        is_negative: bool,
        b: &Stretch<F::Element>,
    ) -> Result<Stretch<F::Element>> {
        let live = || [a, b].into_iter().filter(|own| !own.values.is_empty());
        let start = live().map(|own| own.start).min().unwrap_or(0);
        let len = live().map(Stretch::end).max().unwrap_or(0) - start;
        let mut values = memory::filled(len as usize, F::Element::default())?;
        let place = |own: &Stretch<F::Element>| if own.values.is_empty() { 0 } else { (own.start - start) as usize };
        values[place(a)..][..a.values.len()].clone_from_slice(&a.values);
        self.field.add_all(&mut values[place(b)..], is_negative, &b.values);
        Ok(Stretch { start, values })
    }

    /// The first `len` coefficients of the inverse of a series whose constant term is not 0.
    pub fn inverse(&self, series: &[F::Element], len: usize) -> Result<Vec<F::Element>> {
        let a = Stretch { start: 0, values: memory::collect(series.iter().take(len).cloned())? };
        let bounds: Vec<i64> = std::iter::successors(Some(len as i64), |&bound| Some(half(bound)))
            .take_while(|&bound| bound > 1)
            .collect();
        let first = Stretch { start: 0, values: vec![self.field.inverse(&series[0])] };
        let mut inverse = bounds.iter().try_rfold(first, |u, &bound| self.refine_inverse(&a, &u, bound, 0.0))?.values;
        memory::resize(&mut inverse, len, Default::default()).map(|()| inverse)
    }
}

impl<F: Field> RangedProducts for Stretches<'_, F> {
    type Series = Stretch<F::Element>;

    fn product(&self, a: &Self::Series, b: &Self::Series, degrees: Range<i64>, share: f64) -> Result<Self::Series> {
        let [start, end] = [degrees.start, degrees.end].map(|degree| (degree - a.start - b.start).max(0));
        let range = start as usize..end as usize;
        let values = self.ctx.stage(share, |ctx| self.field.product(&a.values, &b.values, range, ctx))?;
        Ok(Stretch { start: a.start + b.start + start, values })
    }

    fn sub(&self, a: &Self::Series, b: &Self::Series) -> Result<Self::Series> {
        self.combined(a, true, b)
    }
}
