//! Bounds on the terms of a product.

use crate::error::{Result, error};
use rug::Integer;

/// Which terms of a product are kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Truncation<'a> {
    /// All of them.
    None,
    /// Those of total degree below the bound.
    Degree(i64),
    /// Those of weighted degree below the bound. A weight of 0 leaves its variable untruncated.
    Weighted(i64, &'a [u64]),
    /// Those in which each variable's exponent is below its own bound.
    PerVariable(&'a [i64]),
}

impl Truncation<'_> {
    #[inline]
    pub(crate) fn check(self, nvars: usize) -> Result<()> {
        let (given, what) = match self {
            Self::None | Self::Degree(_) => return Ok(()),
            Self::Weighted(_, weights) => (weights.len(), "weights"),
            Self::PerVariable(bounds) => (bounds.len(), "bounds"),
        };
        if given == nvars { Ok(()) } else { Err(error!(Argument, "{given} {what} were given for {nvars} variables")) }
    }

    pub(crate) fn weight(self, variable: usize) -> u64 {
        if let Self::Weighted(_, weights) = self { weights[variable] } else { 1 }
    }

    /// Clamped to a signed word.
    pub(crate) fn signed_weights(self, nvars: usize) -> Vec<i64> {
        (0..nvars).map(|variable| self.weight(variable).try_into().unwrap_or(i64::MAX)).collect()
    }

    pub(crate) fn degree_bound(self) -> Option<i64> {
        if let Self::Degree(bound) | Self::Weighted(bound, _) = self { Some(bound) } else { None }
    }

    /// The weighted degree, which may need 150 bits.
    pub(crate) fn degree(self, exponents: impl Iterator<Item = i128>) -> Integer {
        exponents.enumerate().fold(Integer::new(), |sum, (v, e)| sum + Integer::from(e) * self.weight(v))
    }

    pub(crate) fn keeps(self, exponents: impl Iterator<Item = i128>) -> bool {
        match self {
            Self::None => true,
            Self::Degree(bound) | Self::Weighted(bound, _) => self.degree(exponents) < bound,
            Self::PerVariable(bounds) => exponents.zip(bounds).all(|(e, &bound)| e < i128::from(bound)),
        }
    }
}
