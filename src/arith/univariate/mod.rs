//! Dense polynomials in one variable over a field: products, Euclid's algorithm, subproduct trees, roots and factors.

pub mod arithmetic;
pub mod euclid;
pub mod extension;
mod factors;
mod graeffe;
pub mod newton;
pub mod tree;
pub mod weights;
