//! Fast, exact products of sparse multivariate polynomials and truncated power series.
//!
//! ```
//! use polymix::{Options, Ring, Truncation};
//!
//! let ring = Ring::new("ZZ", &["x", "y"])?;
//! let f = ring.parse("(1 + x + y)^3")?;
//! let series = f.mul_trunc(&f, Truncation::Degree(2), &Options::new())?;
//! assert_eq!(series.to_string(), "6*x + 6*y + 1");
//! # Ok::<(), polymix::Error>(())
//! ```
//!
//! The same code is the C library `libpolymix`. docs/architecture.md describes its folders.

#![warn(missing_docs, clippy::undocumented_unsafe_blocks)]
#![deny(unsafe_code)]

mod api;
#[allow(unsafe_code)]
mod arith;
#[allow(unsafe_code)]
mod dense;
mod engine;
mod error;
#[allow(unsafe_code)]
mod ffi;
mod jet;
mod modular;
mod mul;
mod ops;
mod poly;
mod ring;
mod select;
mod shape;
#[allow(unsafe_code)]
mod sys;
mod text;

pub use api::{Format, Image, Jet, JetSpace, Limbs, Model, Number, Operand, Options, Part, Partition, Plan, Stream};
pub use api::{catch_panics, instruction_set, release_memory};
pub use arith::function::Function;
pub use error::{Error, ErrorKind, Result};
pub use jet::algebra::{Constant, Operation};
pub use ops::interpolation::BlackBox;
pub use poly::Poly;
pub use poly::truncation::Truncation;
pub use ring::Ring;
pub use ring::base::Kind;
pub use select::route::Route;
pub use select::settings::Algorithm;
pub use sys::allocator::Allocator;
pub use sys::workers::Workers;
pub use {num_bigint, num_complex, rug};

/// For tests: the primes that images are taken modulo first.
#[doc(hidden)]
pub fn first_primes(count: usize) -> Vec<u64> {
    (0..count).map(|index| arith::primes::ntt_prime(index).value()).collect()
}
