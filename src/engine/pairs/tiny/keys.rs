//! The keys of a tiny product's operands in the layout of the product, and their degrees.

use crate::poly::layout::{BitField, Layout};
use crate::poly::monomials::Monomials;
use crate::sys::bit_fields::{Move, repack, row_len, sum_in_place};
use crate::sys::simd::Isa;

/// One bit of all fields takes as long to count as this many fields take to add.
const FIELDS_PER_BIT: usize = 2;

/// Fields that stay where they are: the unions of their lowest bits, their spans and their steps.
#[derive(Default)]
struct Unmoved {
    starts: u64,
    spans: u64,
    steps: u64,
}

impl Unmoved {
    #[inline(always)]
    fn new(old: &[BitField], new: &[BitField]) -> Option<Self> {
        let mut all = Self::default();
        for (old, new) in old.iter().zip(new).filter(|(old, _)| old.span > 0) {
            (old.shift == new.shift && old.step == new.step).then_some(())?;
            all =
                Self { starts: all.starts | 1 << old.shift, spans: all.spans | old.span, steps: all.steps | old.step };
        }
        Some(all)
    }
}

/// A row for each word of an operand's keys.
#[derive(Clone, Copy)]
pub struct Factor<'a> {
    rows: &'a [u64],
    stride: usize,
    pub len: usize,
}

impl<'a> Factor<'a> {
    /// The zeros that [`Self::new`] needs.
    #[inline(always)]
    pub fn room(len: usize, layout: &Layout, isa: Isa) -> usize {
        row_len(len, isa) * (2 + layout.words)
    }

    /// The `len` keys in the product's layout. If `with_degrees`, also those above the degree of the least exponents.
    #[inline(always)]
    pub fn new(
        (own, len): (&'a Monomials, usize),
        layout: &Layout,
        with_degrees: bool,
        zeros: &'a mut [u64],
        isa: Isa,
    ) -> (Self, &'a mut [u64]) {
        let (mut old, mut new) = (&own.layout.fields[..], &layout.fields[..own.layout.fields.len()]);
        let is_short = layout.words == 1 && own.layout.words == 1;
        if is_short && let Some(Unmoved { starts, spans, steps }) = Unmoved::new(old, new) {
            let (unmoved, bits) = (Self { rows: &own.keys, stride: len, len }, u64::BITS - spans.leading_zeros());
            if !with_degrees {
                return (unmoved, &mut []);
            } else if steps <= 1 && bits as usize <= old.len() / FIELDS_PER_BIT {
                sum_in_place(&own.keys, starts, bits, &mut zeros[..len]);
                return (unmoved, &mut zeros[..len]);
            }
        }
        let stride = row_len(len, isa);
        let (source, rest) = zeros.split_at_mut(stride);
        let (degrees, rows) = rest.split_at_mut(stride);
        while let (Some(from), Some(to)) = (old.first(), new.first()) {
            // The fields that go from one word to one word.
            let mut count = old.len();
            if is_short {
                source[..len].copy_from_slice(&own.keys);
            } else {
                count =
                    old.iter().zip(new).take_while(|(old, new)| old.word == from.word && new.word == to.word).count();
                let words = own.keys[from.word as usize..].iter().step_by(own.layout.words);
                source.iter_mut().zip(words).for_each(|(slot, &word)| *slot = word);
            }
            let moves = old[..count].iter().zip(new).filter(|(old, _)| old.span > 0).map(|(old, new)| Move {
                shift: old.shift,
                mask: old.mask,
                weight: old.step,
                factor: if old.step == 1 { 1 } else { old.step / new.step },
                place: new.shift,
            });
            repack(source, moves, &mut rows[to.word as usize * stride..][..stride], degrees, isa);
            (old, new) = (&old[count..], &new[count..]);
        }
        (Self { rows, stride, len }, &mut degrees[..len])
    }

    /// The first word of each key.
    #[inline(always)]
    pub fn firsts(&self) -> &'a [u64] {
        &self.rows[..self.len]
    }

    #[inline(always)]
    pub fn word(&self, term: usize, k: usize) -> u64 {
        self.rows[k * self.stride + term]
    }
}

/// What a `bound` on the degree leaves above that of the least exponents, unless degrees are large.
#[inline(always)]
pub fn room_for_degrees(layout: &Layout, bound: i64) -> Option<u64> {
    let (mut least, mut widths) = (0, 0);
    for field in &layout.fields {
        (least, widths) = (least + i128::from(field.base), widths | field.step.wrapping_mul(field.span));
    }
    // At most 64 fields vary in each word, so degrees stay below 2^48.
    const { assert!(super::MAX_WORDS <= 1 << 10) };
    (widths >> 32 == 0).then(|| (i128::from(bound) - least).clamp(0, i64::MAX.into()) as u64)
}

/// No key of one word and a degree below `room` exceeds this, since its first variable alone stays below that.
#[inline(always)]
pub fn greatest_kept(layout: &Layout, room: u64) -> u64 {
    layout.varying().next().map_or(0, |(_, first)| {
        first.steps(room.saturating_sub(1)).min(first.span) << first.shift | ((1 << first.shift) - 1)
    })
}
