//! Engines that evaluate modulo word primes, multiply the values, and interpolate.

pub mod check;
pub mod cyclic;
pub mod digits;
pub mod kronecker;
pub mod scheme;
pub mod simplex;
pub mod slabs;
pub mod sums;
pub mod vandermonde;
