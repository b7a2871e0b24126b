//! What a caller can ask of a product.

use super::route::Routing;
use crate::error::{Error, Result, error, quoted};
use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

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

    /// Its place in a set of engines.
    pub(crate) fn bit(self) -> u32 {
        1 << self as u32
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

/// The options that change how a product is computed.
#[derive(Clone, Default)]
pub struct Settings {
    pub algorithm: Algorithm,
    /// §3.3's η, which turns on the fixed-point route for floats.
    pub discrepancy: Option<u32>,
    /// §3.3's λ for each variable, or nothing.
    pub scaling: Vec<f64>,
    /// Floats are summed exactly by any engine, as they are by a transform.
    pub exact_sums: bool,
    pub observer: Option<Arc<dyn Fn(Algorithm) + Send + Sync>>,
    pub routing: Routing,
}

impl Settings {
    /// For a product in other variables than those that the scaling is for.
    pub fn unscaled(&self) -> Self {
        Self { scaling: Vec::new(), ..self.clone() }
    }

    /// Tells the observer which engine has made a product.
    #[inline]
    pub fn report(&self, algorithm: Algorithm) {
        self.observer.iter().for_each(|observer| observer(algorithm));
    }
}
