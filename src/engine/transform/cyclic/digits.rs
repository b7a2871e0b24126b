//! Keys as a few digits that each fit a residue. Each digit costs the search two transforms a map.

use crate::arith::modular::MAX_PRIME_BITS;
use crate::poly::layout::{BitField, Layout};

const DIGIT_BITS: u32 = MAX_PRIME_BITS - 1;
/// The digits together leave this many bits of their residues unused, so most mixtures of terms fail to look like one.
const SPARE_BITS: u32 = 3;
/// A field that is too wide for that is cut in two here.
const HALF_BITS: u32 = 32;

pub struct Digits {
    /// Where each piece of a field lies in a key, and in the digits.
    pub in_keys: Vec<BitField>,
    pub in_digits: Vec<BitField>,
    /// The bits in use in each digit.
    pub widths: Vec<u32>,
}

impl Digits {
    pub fn new(layout: &Layout) -> Self {
        let full = Self::of_width(layout, DIGIT_BITS);
        let spare: u32 = full.widths.iter().map(|bits| MAX_PRIME_BITS - bits).sum();
        if spare >= SPARE_BITS { full } else { Self::of_width(layout, MAX_PRIME_BITS - SPARE_BITS) }
    }

    fn of_width(layout: &Layout, width: u32) -> Self {
        let mut digits = Self { in_keys: Vec::new(), in_digits: Vec::new(), widths: vec![0] };
        for field in layout.fields.iter() {
            if field.bits() <= width {
                digits.place(*field, field.span, width);
            } else {
                // The halves are variables of their own, whose sums do not carry into each other.
                let (low, high) = ((1 << HALF_BITS) - 1, field.span >> HALF_BITS);
                let upper = BitField { shift: field.shift + HALF_BITS, mask: field.mask >> HALF_BITS, ..*field };
                digits.place(upper, high, width);
                digits.place(BitField { mask: low, ..*field }, 2 * low, width);
            }
        }
        digits
    }

    /// In the first of the last few digits that has room.
    fn place(&mut self, source: BitField, span: u64, width: u32) {
        const OPEN_DIGITS: usize = 8;
        let (bits, count) = (span.ilog2() + 1, self.widths.len());
        let word = (count.saturating_sub(OPEN_DIGITS)..count).find(|&word| self.widths[word] + bits <= width);
        let word = word.unwrap_or_else(|| {
            self.widths.push(0);
            count
        });
        self.in_keys.push(source);
        self.in_digits.push(BitField {
            span,
            word: word as u32,
            shift: self.widths[word],
            mask: (1 << bits) - 1,
            ..source
        });
        self.widths[word] += bits;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_are_filled_but_for_their_spare_bits() {
        for (bits, expected) in [
            (&[16; 8][..], &[48, 48, 32][..]),
            (&[16; 3], &[32, 16]),
            (&[30, 30, 18, 10], &[48, 40]),
            (&[48], &[16, 33]),
        ] {
            let layout = Layout::new(bits.iter().map(|bits| BitField::covering(0, (1 << bits) - 1, 1)).collect());
            assert_eq!(Digits::new(&layout).widths, expected);
        }
    }
}
