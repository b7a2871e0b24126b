//! The arithmetic of each ring, for loops that make one element at a time. [`with_arithmetic`] chooses it once a call.

mod coordinates;
mod doubles;
mod integers;
mod words;

use super::coefficients::Coefficients;
use crate::error::Result;
pub use {coordinates::OnCoordinates, doubles::OnDoubles, integers::OnIntegers, words::OnWords};

/// What became of a sum that was to be divided and stored.
#[derive(Clone, Copy, PartialEq)]
pub enum Stored {
    Zero,
    Nonzero,
    /// The ring has no such quotient.
    Inexact,
}

impl Stored {
    #[inline(always)]
    fn unless_zero(is_zero: bool) -> Self {
        if is_zero { Self::Zero } else { Self::Nonzero }
    }
}

/// A running sum of products, which starts at zero.
pub trait Arithmetic {
    /// Elements in the form that the ring computes with.
    type List: Clone + Default;

    /// In the same order. The coefficients have no denominator, except in [`OnCoordinates`].
    fn list<'a>(&self, coefficients: &'a Coefficients) -> Result<std::borrow::Cow<'a, Self::List>>;

    fn coefficients(&self, list: Self::List) -> Result<Coefficients>;

    /// Adds `multiple` times the product of two elements.
    fn add(&mut self, multiple: i64, a: (&Self::List, usize), b: (&Self::List, usize)) -> Result<()>;

    fn add_element(&mut self, list: &Self::List, index: usize) -> Result<()>;

    /// Appends the sum over `divisor`, even if that is zero, and starts a new sum.
    fn store(&mut self, divisor: u64, out: &mut Self::List) -> Result<Stored>;

    /// Drops the last element, which is zero.
    fn pop(&self, list: &mut Self::List);

    fn bytes(&self, list: &Self::List) -> usize;
}

/// Runs `$body` with `$arithmetic` bound to that of `$ring`. Over ZZ, each stored sum is also divided by `$lead`.
macro_rules! with_arithmetic {
    ($ring:expr, $lead:expr, $ctx:expr, |$arithmetic:ident| $body:expr) => {{
        use $crate::arith::integers::reducer::Reducer;
        use $crate::ring::arithmetic::{OnCoordinates, OnDoubles, OnIntegers, OnWords};
        use $crate::ring::base::Base;
        match ($ring.base(), $ring.reducer(), $ring.degree()) {
            (_, Reducer::Word(modulus), 1) => {
                let $arithmetic = OnWords::new(*modulus, $ring.reducer().word());
                $body
            }
            (Base::Integers | Base::Modular { .. }, _, 1) => {
                let $arithmetic = OnIntegers::new($ring, $lead, $ctx);
                $body
            }
            (Base::Doubles, _, 1) => {
                let $arithmetic = OnDoubles::new($ctx);
                $body
            }
            _ => {
                let $arithmetic = OnCoordinates::new($ring, $ctx)?;
                $body
            }
        }
    }};
}
pub(crate) use with_arithmetic;
