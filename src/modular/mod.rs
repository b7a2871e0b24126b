//! Operations on values (the paper's Remark 2). Polynomials are taken to their values at points, a [`Kernel`] works at each
//! point, and the results are interpolated.
//!
//! | part | modules |
//! | --- | --- |
//! | fields of images | [`fields`] |
//! | sets of points | [`grid`] for dense results and [`sparse`] for others; [`line`] and [`slices`] for one long polynomial |
//! | the driver | [`Job`] for a kernel, and [`primes`] below it |

pub mod bounded;
mod columns;
pub mod fields;
mod grid;
pub mod inputs;
mod job;
pub mod kernel;
pub mod line;
pub mod primes;
pub mod region;
pub mod slices;
pub mod sparse;
pub mod stack;

pub use job::{Job, Points};
pub use kernel::Kernel;
