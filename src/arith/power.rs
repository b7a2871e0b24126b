//! Powers by repeated squaring, in any ring.

use crate::error::Result;
use crate::sys::progress;
use rug::Integer;

/// `base` to the power `exponent`, where `one` is the power 0.
pub fn by_squaring<T>(one: T, base: &T, exponent: &Integer, mul: impl Fn(&T, &T) -> Result<T>) -> Result<T> {
    (0..exponent.significant_bits()).rev().try_fold(one, |power, bit| {
        progress::checkpoint()?;
        let square = mul(&power, &power)?;
        if exponent.get_bit(bit) { mul(&square, base) } else { Ok(square) }
    })
}
