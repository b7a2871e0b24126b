//! Machine-level building blocks: word-prime arithmetic, transforms, flat integers, threads and
//! memory. All SIMD lives here.

pub mod batch;
pub mod bit_fields;
pub mod context;
pub mod convolution;
mod cores;
pub mod crt;
pub mod dense;
pub mod digits;
pub mod float_env;
pub mod floats;
pub mod grid;
pub mod halves;
pub mod huge;
pub mod integers;
pub mod limbs;
pub mod memory;
pub mod modular;
pub mod network;
pub mod ntt;
mod parallel;
mod places;
mod pool;
pub mod primes;
pub mod progress;
pub mod random;
pub mod recurrence;
pub mod reducer;
pub mod simd;
pub mod slices;
pub mod slot;
pub mod sort;
pub mod system;
pub mod trials;
