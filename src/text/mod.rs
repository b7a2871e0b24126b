//! Reading and writing polynomials and rings, as text and as bytes.

pub mod binary;
pub mod flint;
mod lines;
mod names;
mod numbers;
mod parse;
pub mod print;
pub mod ring;
mod scanner;
mod series_powers;
mod style;
pub mod tail;
mod terms;
mod wrappers;

use crate::error::Result;
use crate::poly::Poly;
use crate::ring::ratio::Ratio;
pub use parse::parse;

/// The products that reading needs, from the layer above.
pub trait Arithmetic {
    fn mul(&self, a: &Poly, b: &Poly) -> Result<Poly>;
    fn pow(&self, base: &Poly, exponent: u64) -> Result<Poly>;
    /// For floats.
    fn scale(&self, poly: &Poly, factor: &Ratio) -> Result<Poly>;
    /// The text has one, of a variable or of a sum.
    fn note_negative_power(&self) {}
}
