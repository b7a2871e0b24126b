//! What Newton's and Graeffe's iterations need of a series: products by ranges of degrees. [`Terms`] is such a
//! [`Line`] in any ring, and [`words`] a faster one modulo a word.

pub mod graeffe;
pub mod newton;
mod words;

use super::constants::Terms;
use super::relaxed;
use super::short;
use crate::arith::univariate::newton::RangedProducts;
use crate::error::Result;
use crate::jet::algebra::Recurrence;
use crate::jet::calculus;
use crate::jet::quotient::plus;
use crate::ops::constant::times;
use crate::poly::Poly;
use crate::poly::monomials::Monomials;
use crate::sys::memory;
use std::ops::Range;

/// Up to this bound a recurrence is faster than Newton's iteration.
const SHORT_BOUND: i64 = 32;

/// Lays a polynomial in two variables on a line, with a term at `start` + row·`stride` + column·`step`.
#[derive(Clone, Copy)]
pub struct Grid {
    pub start: i64,
    pub stride: i64,
    pub step: i64,
}

impl Grid {
    pub fn rows_of(stride: i64) -> Self {
        Self { start: 0, stride, step: 1 }
    }

    #[inline]
    pub fn place(self, row: i64, column: i64) -> i64 {
        self.start + row * self.stride + column * self.step
    }
}

/// Constants are polynomials of the line's ring.
pub trait Line: RangedProducts {
    fn read(&self, poly: &Poly) -> Result<Self::Series>;
    fn write(&self, series: Self::Series) -> Result<Poly>;
    fn part(&self, a: &Self::Series, degrees: Range<i64>) -> Result<Self::Series>;
    /// That part of a·b, where a and b end before those degrees, and `whole` is a·b below them.
    fn product_after(
        &self,
        _whole: &Self::Series,
        [a, b]: [&Self::Series; 2],
        degrees: Range<i64>,
        share: f64,
    ) -> Result<Self::Series> {
        self.product(a, b, degrees, share)
    }
    fn add(&self, a: &Self::Series, b: &Self::Series) -> Result<Self::Series>;
    fn scaled(&self, a: Self::Series, constant: &Poly) -> Result<Self::Series>;
    /// θa, which has each term times its degree.
    fn euler(&self, a: &Self::Series) -> Result<Self::Series>;
    fn undo_euler(&self, a: Self::Series) -> Result<Self::Series>;
    /// b/a by its recurrence, if that is the faster way. `first` is the inverse of the constant term of a.
    fn short_quotient(
        &self,
        b: &Self::Series,
        a: &Self::Series,
        first: &Poly,
        bound: i64,
    ) -> Result<Option<Self::Series>>;
    /// The same for exp(a − a(0)).
    fn short_exp(&self, a: &Self::Series, bound: i64) -> Result<Option<Self::Series>>;
    /// The same for the square root, with the constant term 1. `halving` is 1/2.
    fn short_root(&self, a: &Self::Series, halving: &Poly, bound: i64) -> Result<Option<Self::Series>>;
    /// Moves the first rows and columns from one grid to another, and drops the rest. The ring has one variable.
    fn regrid(&self, a: &Self::Series, size: [i64; 2], from: Grid, to: Grid) -> Result<Self::Series>;
}

impl Terms<'_> {
    fn by_recurrence(&self, recurrence: Recurrence<Self>, inputs: &[&Poly], bound: i64) -> Result<Poly> {
        let (quotient, system) = (self.quotient.below(bound), recurrence.equations(self, inputs.len())?);
        let heads = inputs.iter().map(|input| quotient.head(input, self.ctx)).collect::<Result<Vec<_>>>()?;
        let inputs: Vec<&Poly> = heads.iter().map(|head| &**head).collect();
        let found = short::solve(quotient, &inputs, &system, None, self.ctx)?;
        found.map_or_else(|| relaxed::solve(quotient, &inputs, &system, self.ctx), Ok)
    }
}

impl RangedProducts for Terms<'_> {
    type Series = Poly;

    fn product(&self, a: &Poly, b: &Poly, degrees: Range<i64>, share: f64) -> Result<Poly> {
        let (quotient, ctx) = (self.quotient.below(degrees.end), self.ctx);
        // Late terms have the longest coefficients, and would make the product's integers longer for nothing.
        let a = quotient.head(a, ctx)?;
        let b = quotient.below(degrees.end - quotient.valuation(&a, ctx)?).head(b, ctx)?;
        let product = ctx.stage(share, |ctx| quotient.mul(&a, &b, ctx))?;
        if degrees.start > 0 { quotient.part(&product, degrees.start, ctx) } else { Ok(product) }
    }

    fn sub(&self, a: &Poly, b: &Poly) -> Result<Poly> {
        Poly::difference(a, b, self.ctx)
    }
}

impl Line for Terms<'_> {
    fn read(&self, poly: &Poly) -> Result<Poly> {
        poly.duplicate(self.ctx)
    }

    fn write(&self, series: Poly) -> Result<Poly> {
        Ok(series)
    }

    fn part(&self, a: &Poly, degrees: Range<i64>) -> Result<Poly> {
        self.quotient.below(degrees.end).part(a, degrees.start, self.ctx)
    }

    fn add(&self, a: &Poly, b: &Poly) -> Result<Poly> {
        plus(a, b, self.ctx)
    }

    fn scaled(&self, a: Poly, constant: &Poly) -> Result<Poly> {
        if *constant == Poly::one(self.ring, self.ctx)? { Ok(a) } else { times(&a, constant, self.ctx) }
    }

    fn euler(&self, a: &Poly) -> Result<Poly> {
        calculus::euler(self.quotient, a, self.ctx)
    }

    fn undo_euler(&self, a: Poly) -> Result<Poly> {
        calculus::undo_euler(self.quotient, &a, self.ctx)
    }

    fn short_quotient(&self, b: &Poly, a: &Poly, first: &Poly, bound: i64) -> Result<Option<Poly>> {
        let solve = || {
            let start = times(&b.coefficient_of(&vec![0; self.ring.nvars()], self.ctx)?, first, self.ctx)?;
            self.by_recurrence(Recurrence::Quotient { start, inverse: first.clone() }, &[a, b], bound)
        };
        (bound <= SHORT_BOUND).then(solve).transpose()
    }

    fn short_exp(&self, a: &Poly, bound: i64) -> Result<Option<Poly>> {
        let solve = || self.by_recurrence(Recurrence::Exp { start: Poly::one(self.ring, self.ctx)? }, &[a], bound);
        (bound <= SHORT_BOUND).then(solve).transpose()
    }

    /// The recurrence of a power divides by the degrees, which the ring may not allow.
    fn short_root(&self, _: &Poly, _: &Poly, bound: i64) -> Result<Option<Poly>> {
        (bound == 1).then(|| Poly::one(self.ring, self.ctx)).transpose()
    }

    fn regrid(&self, a: &Poly, [rows, columns]: [i64; 2], from: Grid, to: Grid) -> Result<Poly> {
        let (exponent, mut terms, mut places) = (a.exponent_of(0)?, Vec::new(), Vec::new());
        for term in (0..a.len()).filter(|&term| exponent(term) >= from.start) {
            let (row, rest) =
                ((exponent(term) - from.start) / from.stride, (exponent(term) - from.start) % from.stride);
            if row < rows && rest % from.step == 0 && rest / from.step < columns {
                memory::push(&mut terms, term)?;
                memory::push(&mut places, to.place(row, rest / from.step))?;
            }
        }
        let coefficients = a.coefficients.select_terms(terms.into_iter(), self.ring.degree())?;
        Ok(Poly::new(self.ring, Monomials::pack(1, places.len(), &places, self.ctx)?, coefficients))
    }
}
