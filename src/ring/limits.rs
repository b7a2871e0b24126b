//! The largest rings and numbers, and the checks that come before GMP is asked for one.

use crate::error::{Result, error};
use crate::sys::context::Context;

pub const MAX_VARIABLES: usize = 1 << 20;
/// The most bits of an integer, well inside what GMP can hold.
pub const MAX_COEFFICIENT_BITS: u64 = 1 << 32;
/// The most bits of an MPFR float.
pub const MAX_PRECISION: u32 = 1 << 28;

pub fn check_coefficient_bits(bits: f64) -> Result<()> {
    if bits <= MAX_COEFFICIENT_BITS as f64 {
        return Ok(());
    }
    Err(error!(Limit, "a coefficient would have about {bits:.3e} bits, and the limit is 2^32"))
}

pub fn check_variable_count(nvars: usize) -> Result<()> {
    if nvars <= MAX_VARIABLES { Ok(()) } else { Err(error!(Limit, "{nvars} variables are past the limit of 2^20")) }
}

/// Checks, before GMP is asked, that it can make an integer of `bits` bits: it aborts if it cannot.
#[inline]
pub fn check_integer_memory(bits: f64, ctx: Context) -> Result<()> {
    /// GMP's largest products need this many times their result, scratch space included.
    const GMP_PEAK: f64 = 8.0;
    check_coefficient_bits(bits + 1.0)?;
    ctx.check_number_memory(GMP_PEAK * bits / 8.0)
}
