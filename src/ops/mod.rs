//! Operations that are made of many products.

pub mod conjugation;
pub mod constant;
pub mod conversion;
pub mod determinant;
pub mod division;
pub mod evaluation;
pub mod gcd;
pub mod interpolation;
pub mod outcome;
pub mod power;
pub mod power_size;
pub mod recurrence;
pub mod resultant;
pub mod substitution;
pub mod triangular;
