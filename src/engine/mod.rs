//! The algorithms for products. Each does what it is told: [`crate::select`] chooses among them.

pub mod pairs;
pub mod terms;
pub mod transform;
