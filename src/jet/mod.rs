//! Truncated power series.
//!
//! A [`space::Space`] holds each series as an array of doubles ([`arrays`]) or as terms ([`terms`]). Both are an
//! [`algebra::Algebra`], over which [`formulas`] and [`inversion`] are written once. The `series_` calls use terms.

pub mod algebra;
mod arrays;
pub mod calculus;
pub mod composition;
mod constants;
mod foresight;
mod formulas;
mod graeffe;
mod inversion;
mod line;
mod linear;
pub mod maps;
mod newton;
pub mod numbering;
pub mod quotient;
pub mod region;
mod relaxed;
mod short;
mod simplex;
mod solving;
pub mod space;
mod tables;
pub mod terms;
mod words;
