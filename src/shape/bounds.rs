//! The sizes of a product's coefficients.

use crate::arith::integers::Norms;
use crate::arith::modular::Prime;

/// The coefficients of a product, as far as costs depend on them.
#[derive(Clone, Copy, Debug)]
pub struct CoefficientBounds {
    pub norms: [Norms; 2],
    /// The modulus, if it is a prime that the kernels can work with.
    pub prime: Option<Prime>,
    /// The operands are the same.
    pub square: bool,
}

impl CoefficientBounds {
    pub fn new(norms: [Norms; 2], prime: Option<u64>, square: bool) -> Self {
        Self { norms, prime: prime.and_then(Prime::checked), square }
    }

    /// Sums are below 2 to this power.
    pub fn log_bound(&self) -> f64 {
        self.norms[0].log_product(self.norms[1])
    }

    pub fn bits(&self) -> u64 {
        self.norms[0].product_bits(self.norms[1])
    }
}
