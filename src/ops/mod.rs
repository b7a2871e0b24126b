//! Operations that are made of many products.

pub mod constant;
pub mod interpolation;
pub mod power;
