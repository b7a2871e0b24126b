//! What a caller can ask of a product.

use crate::error::{Error, Result, error, quoted};
use rug::Integer;
use std::fmt;
use std::str::FromStr;

/// An engine for products. Exact results are the same with all of them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Algorithm {
    /// The planner's choice.
    #[default]
    Auto,
    /// Every pair of terms, on one thread and with no planning.
    Schoolbook,
    /// Every pair of terms, in ranges of the result that fit the cache.
    Blocked,
    /// One transform of the exponents' box.
    Kronecker,
    /// Evaluation and interpolation on a simplex of integer points.
    Simplex,
    /// Van der Hoeven and Lecerf's transposed evaluation and interpolation.
    Vandermonde,
    /// [`Self::Vandermonde`] modulo word primes, with Chinese remaindering.
    VandermondeCrt,
    /// [`Self::Vandermonde`] modulo one big prime.
    VandermondePrime,
    /// A few random cyclic projections, peeled term by term.
    Cyclic,
}

impl Algorithm {
    const ALL: [Self; 9] = [
        Self::Auto,
        Self::Schoolbook,
        Self::Blocked,
        Self::Kronecker,
        Self::Simplex,
        Self::Vandermonde,
        Self::VandermondeCrt,
        Self::VandermondePrime,
        Self::Cyclic,
    ];

    pub(crate) fn c_name(self) -> &'static std::ffi::CStr {
        match self {
            Self::Auto => c"auto",
            Self::Schoolbook => c"schoolbook",
            Self::Blocked => c"blocked",
            Self::Kronecker => c"kronecker",
            Self::Simplex => c"simplex",
            Self::Vandermonde => c"vandermonde",
            Self::VandermondeCrt => c"vandermonde-crt",
            Self::VandermondePrime => c"vandermonde-prime",
            Self::Cyclic => c"cyclic",
        }
    }

    /// Whether the engine needs its coefficients lifted to integers.
    pub(crate) fn transforms(self) -> bool {
        !matches!(self, Self::Auto | Self::Schoolbook | Self::Blocked)
    }
}

impl fmt::Display for Algorithm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.c_name().to_string_lossy())
    }
}

impl FromStr for Algorithm {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        Self::ALL.into_iter().find(|algorithm| algorithm.c_name().to_bytes() == name.as_bytes()).ok_or_else(|| {
            let names = Self::ALL.map(|algorithm| algorithm.to_string()).join(", ");
            error!(Argument, "there is no algorithm {}; choose from {names}", quoted(name))
        })
    }
}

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

/// The options that change how a product is computed.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub algorithm: Algorithm,
    /// §3.3's η, which turns on the fixed-point route for floats.
    pub discrepancy: Option<u32>,
    /// §3.3's λ for each variable, or nothing.
    pub scaling: Vec<f64>,
    /// Floats are summed exactly by any engine, as they are by a transform.
    pub exact_sums: bool,
}
