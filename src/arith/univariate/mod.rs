//! Dense polynomials in one variable over a prime field: products, subproduct trees and roots.

pub mod arithmetic;
pub mod field;
pub mod graeffe;
pub mod prime_field;
pub mod roots;
pub mod tree;
pub mod words;
