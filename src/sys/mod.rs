//! The machine and the process: threads, progress, memory, the floating-point mode, vector instructions and sorting.

pub mod allocator;
pub mod bit_fields;
pub mod context;
pub mod cores;
pub mod float_env;
pub mod floats;
pub mod memory;
pub mod network;
mod ordered;
pub mod pages;
pub mod parallel;
pub mod pool;
pub mod progress;
pub mod random;
#[cfg(feature = "replay")]
mod replay;
pub mod reserve;
pub mod simd;
pub mod sort;
pub mod sync;
pub mod system;
pub mod workers;
