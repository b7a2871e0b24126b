//! Moderate doubles: 0, and those between 2^−255 and 2^257 in magnitude. Products of two such are multiples of 2^−614,
//! so sums of them can neither overflow nor underflow.

use super::blocks::{BLOCK, singly};

/// Tells whether all that it has seen is moderate.
#[derive(Default)]
pub struct Moderation {
    blocks: [u64; BLOCK],
    others: u64,
}

/// The top bit is set unless the value is moderate. There is no comparison, which the compiler might turn into one of
/// floats, and so into a flag in the host's state.
#[inline(always)]
fn excess(value: f64) -> u64 {
    let is_nonzero = (value.to_bits() & u64::MAX >> 1).wrapping_neg();
    let above_least = value.to_bits().wrapping_sub((1023 - 255) << 52);
    is_nonzero & (above_least << 1 | above_least << 2)
}

impl Moderation {
    #[inline(always)]
    pub fn see(&mut self, values: &[f64]) {
        match *values {
            [a, b, c, d] => {
                let [e, f, g, h] = self.blocks;
                self.blocks = [e | excess(a), f | excess(b), g | excess(c), h | excess(d)];
            }
            _ => {
                for &value in values {
                    self.others |= excess(value);
                }
            }
        }
    }

    #[inline(always)]
    pub fn holds(&self) -> bool {
        (self.blocks[0] | self.blocks[1] | self.blocks[2] | self.blocks[3] | self.others) >> 63 == 0
    }

    #[inline(always)]
    pub fn holds_for(values: &[f64]) -> bool {
        let (mut seen, (blocks, rest)) = (Self::default(), values.as_chunks::<BLOCK>());
        for block in blocks {
            seen.see(singly(block));
        }
        seen.see(rest);
        seen.holds()
    }
}
