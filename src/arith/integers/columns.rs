//! Integers that come as the columns of a tile, with a row for each limb.

use super::{Integers, LEAST_INLINE, OFFSET_SHIFT, SIZE_BITS, reference};
use crate::error::Result;
use crate::sys::memory;
use crate::sys::simd::unrolled;
use std::hint::select_unpredictable;

impl Integers {
    /// Appends the nonzero magnitudes among the first columns, with their `signs` of 0 or 1. Returns a bit for each
    /// zero. Rows come in threes, and up to two limbs of room past the last integer are written.
    ///
    /// Signs and sizes may be as good as random, so nothing branches on them.
    #[inline(always)]
    pub fn extend_columns<const W: usize>(&mut self, rows: &[[[u64; W]; 3]], signs: &[u64]) -> Result<u64> {
        const { assert!(W <= 64) };
        assert!(signs.len() <= W && (3 * rows.len()) >> SIZE_BITS == 0);
        let (mut sizes, mut heads) = ([0_i64; W], [0; W]);
        for (size, row) in (1..).zip(rows.as_flattened()) {
            sizes.iter_mut().zip(row).for_each(|(own, &limb)| *own = if limb == 0 { *own } else { size });
        }
        // From here on, a size is the limbs in the arena.
        let mut longest = 0;
        for (((size, head), &low), &sign) in sizes.iter_mut().zip(&mut heads).zip(&rows[0][0]).zip(signs) {
            let word = (low ^ sign.wrapping_neg()).wrapping_add(sign) as i64;
            let is_inline = (*size <= 1) & (low as i64 >= 0) & (word >= LEAST_INLINE);
            (*head, *size) = if is_inline { (word, 0) } else { (reference(sign != 0, 0, *size as usize), *size) };
            longest = longest.max(*size);
        }
        let (longest, mut offset) = (longest as usize, self.arena.len());
        memory::grow(&mut self.words, signs.len())?;
        memory::grow(&mut self.arena, if longest == 0 { 0 } else { longest * signs.len() + 2 })?;
        let (words, arena, mut len, mut zeros) = (self.words.as_mut_ptr(), self.arena.as_mut_ptr(), self.len(), 0);
        unrolled(
            longest.div_ceil(3),
            #[inline(always)]
            |groups| {
                for column in 0..signs.len() {
                    let (head, size) = (heads[column], sizes[column] as usize);
                    let word = head + select_unpredictable(size == 0, 0, offset << OFFSET_SHIFT) as i64;
                    // SAFETY: each earlier column took at most one word and `longest` limbs, and this one writes at
                    // most two limbs more than that. There is room for all of them.
                    unsafe {
                        for (group, [a, b, c]) in rows[..groups].iter().enumerate() {
                            arena.add(offset + 3 * group).cast::<[u64; 3]>().write([a[column], b[column], c[column]]);
                        }
                        words.add(len).write(word);
                    }
                    (offset, len) = (offset + size, len + usize::from(head != 0));
                }
            },
        );
        if len < self.len() + signs.len() {
            zeros = heads[..signs.len()].iter().rfold(0, |zeros, &head| zeros << 1 | u64::from(head == 0));
        }
        // SAFETY: each column wrote its word, and at least its size in limbs.
        unsafe {
            self.words.set_len(len);
            self.arena.set_len(offset);
        }
        Ok(zeros)
    }
}
