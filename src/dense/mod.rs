//! The numbering of a simplex of exponents, and the kernels on arrays in that order.

pub mod doubles;
pub mod grid;
pub mod recurrence;
pub mod slices;
