//! Short products of words in one variable. Each term is one dot product, whose sum stays in registers.

use crate::arith::convolution::whole::WordTerms;
use crate::engine::pairs::sums::Accumulator;
use crate::error::Result;
use crate::sys::memory::Short;

/// The most terms that are summed together.
const GROUP: usize = 4;

/// Fills a cell for each of the first coordinates of the product, `N` at a time.
#[inline(never)]
pub fn sum<A: Accumulator<Factor = i64>, const N: usize>(lines: [WordTerms; 2], cells: &mut [A::Cell]) -> Result<()> {
    const { assert!(N <= GROUP) };
    let [left_len, right_len] = lines.map(|(keys, _)| cells.len().min(keys[0] as usize + 1));
    let kept = |side: usize| lines[side].0.iter().map(|&key| key as usize).zip(lines[side].1);
    let (mut room, constant) = (Short::<i64, 96>::new(), GROUP + right_len - 2);
    let (left, right) = room.zeros(left_len + right_len + 2 * (GROUP - 1))?.split_at_mut(left_len);
    // The left operand ascends and the right one descends, so a term's pairs lie side by side. That one has zeros at
    // either end.
    kept(0).filter(|term| term.0 < left_len).for_each(|(key, &value)| left[key] = value);
    kept(1).filter(|term| term.0 < right_len).for_each(|(key, &value)| right[constant - key] = value);
    let mut last = cells.len();
    for group in cells.rchunks_mut(N) {
        let (left, right) = (&left[(last - 1).saturating_sub(constant)..], &right[constant.saturating_sub(last - 1)..]);
        let mut sums = [A::ZERO; N];
        for (&a, partners) in left.iter().zip(right.windows(N)) {
            (0..N).for_each(|k| A::add(&mut sums[k], a, partners[k]));
        }
        group.iter_mut().rev().zip(sums).for_each(|(cell, sum)| *cell = sum);
        last -= group.len();
    }
    Ok(())
}
