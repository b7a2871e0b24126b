//! The rings of numbers that coefficients, or their coordinates, lie in.

use rug::Integer;
use std::fmt;

/// What the coordinates of a ring's coefficients are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// `ZZ`.
    Integers,
    /// `QQ`.
    Rationals,
    /// `Z/n` and `GF(q)`.
    Modular,
    /// `f64`.
    Doubles,
    /// `RR(bits)`.
    Floats,
    /// `complex`, whose two coordinates are doubles: the real part and the imaginary part.
    Complex,
}

/// The coefficient ring, or the ring that it extends.
#[derive(Clone, Debug, PartialEq)]
pub enum Base {
    Integers,
    Rationals,
    /// `field` tells GF(n) from Z/n.
    Modular {
        n: Integer,
        field: bool,
    },
    Doubles,
    Floats(u32),
}

impl Base {
    /// The bits of a float's significand.
    pub fn precision(&self) -> Option<u32> {
        match *self {
            Self::Doubles => Some(f64::MANTISSA_DIGITS),
            Self::Floats(bits) => Some(bits),
            Self::Integers | Self::Rationals | Self::Modular { .. } => None,
        }
    }

    pub fn modulus(&self) -> Option<&Integer> {
        match self {
            Self::Modular { n, .. } => Some(n),
            Self::Integers | Self::Rationals | Self::Doubles | Self::Floats(_) => None,
        }
    }
}

impl fmt::Display for Base {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integers => f.write_str("ZZ"),
            Self::Rationals => f.write_str("QQ"),
            Self::Modular { n, field: true } => write!(f, "GF({})", n.to_string_radix(10)),
            Self::Modular { n, field: false } => write!(f, "Z/{}", n.to_string_radix(10)),
            Self::Doubles => f.write_str("f64"),
            Self::Floats(bits) => write!(f, "RR({bits})"),
        }
    }
}
