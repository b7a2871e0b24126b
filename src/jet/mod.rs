//! Truncated power series.
//!
//! A [`space::Space`] holds each series as an array of doubles ([`arrays`]) or as terms ([`terms`]). Both are an
//! [`algebra::Algebra`], over which [`algebra::formulas`] and [`algebra::inversion`] are written once. The `series_` calls use terms.

pub mod algebra;
mod arrays;
pub mod calculus;
pub mod quotient;
pub mod region;
pub mod space;
pub mod terms;
