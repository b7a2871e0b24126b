//! Arithmetic on numbers: limbs, word primes, Chinese remaindering, transforms, and polynomials in one variable.

pub mod batch;
pub mod convolution;
pub mod crt;
pub mod digits;
pub mod extended;
pub mod field;
pub mod function;
pub mod halves;
pub mod huge;
pub mod integers;
pub mod inverses;
pub mod limbs;
pub mod modular;
pub mod ntt;
pub mod numeric;
pub mod places;
pub mod power;
pub mod primes;
pub mod trials;
pub mod univariate;
