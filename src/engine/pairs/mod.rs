//! Engines that multiply every pair of terms, and add the pairs with equal monomials.

pub mod blocked;
pub mod series;
pub mod sums;
pub mod table;
pub mod tiny;
