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
//! The same code is the C library `libpolymix`. Its modules are layers, and each uses only those
//! after it: `ffi`, `api`, `series`, `interpolation`, `product`, `text`, `poly`, `ring`, `kernel`.

#![warn(missing_docs, clippy::undocumented_unsafe_blocks)]
#![deny(unsafe_code)]

mod api;
mod error;
#[allow(unsafe_code)]
mod ffi;
mod interpolation;
#[allow(unsafe_code)]
mod kernel;
mod poly;
mod product;
mod ring;
mod series;
mod text;

pub use api::{Image, Model, Number, Operand, Options, Plan, Stream, instruction_set, release_memory};
pub use error::{Error, ErrorKind, Result};
pub use interpolation::BlackBox;
pub use kernel::memory::Allocator;
pub use poly::Poly;
pub use product::settings::{Algorithm, Truncation};
pub use ring::Ring;
pub use {num_bigint, rug};
