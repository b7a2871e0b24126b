//! Numberings of monomials, and the kernels on arrays in their order.

pub mod blocks;
pub mod direct;
pub mod doubles;
pub mod graded;
pub mod grid;
pub mod moderation;
pub mod pairs;
pub mod recurrence;
mod short;
pub mod slices;
pub mod steps;
