//! Sums of products by a table of the pairs of each sum. Four sums of about the same length run side by side, which
//! hides the latency of the additions, and makes the ends of the loops easy to predict.

use crate::error::Result;
use crate::sys::memory;
use std::ops::Range;

const SIDE_BY_SIDE: usize = 4;

/// A left and a right index. Lists are padded with `[0, 0]`, so the product there must be zero.
pub type Pair = [u32; 2];

struct Group {
    outputs: [u32; SIDE_BY_SIDE],
    /// Where its steps end.
    end: u32,
    /// The greatest indices in this group and those before it.
    reach: Pair,
}

#[derive(Default)]
pub struct PairSums {
    groups: Vec<Group>,
    steps: Vec<[Pair; SIDE_BY_SIDE]>,
}

impl PairSums {
    pub fn groups(&self) -> usize {
        self.groups.len()
    }

    /// The operands of the first `groups` groups need this many elements.
    #[inline(always)]
    pub fn reach(&self, groups: usize) -> usize {
        self.groups[..groups].last().map_or(0, |group| group.reach[0].max(group.reach[1]) as usize + 1)
    }

    /// Appends groups for some outputs, each with its pairs. There are fewer than 2^32 pairs in all.
    pub fn extend(&mut self, mut sums: Vec<(u32, &[Pair])>) -> Result<()> {
        sums.retain(|(_, pairs)| !pairs.is_empty());
        // The longest sums are cut in two, to fill the last group.
        while !sums.len().is_multiple_of(SIDE_BY_SIDE) {
            let longest = sums.iter_mut().max_by_key(|(_, pairs)| pairs.len()).expect("there are sums");
            let (output, (first, second)) = (longest.0, longest.1.split_at(longest.1.len().div_ceil(2)));
            longest.1 = first;
            memory::push(&mut sums, (output, second))?;
        }
        sums.sort_unstable_by_key(|&(output, pairs)| (pairs.len(), output, pairs.first().copied()));
        sums.as_chunks().0.iter().try_for_each(|group| self.push(group))
    }

    /// Appends one group as it is.
    pub fn push(&mut self, group: &[(u32, &[Pair]); SIDE_BY_SIDE]) -> Result<()> {
        let pairs = group.iter().flat_map(|(_, pairs)| *pairs);
        let before = self.groups.last().map_or([0; 2], |group| group.reach);
        let reach = pairs.fold(before, |reach, pair| [reach[0].max(pair[0]), reach[1].max(pair[1])]);
        for step in 0..group.iter().fold(0, |longest, (_, pairs)| pairs.len().max(longest)) {
            memory::push(&mut self.steps, group.map(|(_, pairs)| pairs.get(step).copied().unwrap_or([0; 2])))?;
        }
        let (outputs, end) = (group.map(|(output, _)| output), self.steps.len() as u32);
        memory::push(&mut self.groups, Group { outputs, end, reach })
    }

    /// Folds the pairs of each sum in some groups with `add`, and gives `put` the output and the result. An output may
    /// come in several pieces.
    #[inline(always)]
    pub fn run<L: Copy, R: Copy, V: Copy>(
        &self,
        groups: Range<usize>,
        operands: (&[L], &[R]),
        zero: V,
        add: impl Fn(V, L, R) -> V,
        mut put: impl FnMut(usize, V),
    ) {
        self.run_groups(
            groups,
            operands,
            zero,
            add,
            #[inline(always)]
            |_, outputs, sums| {
                for (&output, sum) in outputs.iter().zip(sums) {
                    put(output as usize, sum);
                }
            },
        );
    }

    /// The same, where `put` takes a group's place among those that run, its outputs and its sums.
    #[inline(always)]
    pub fn run_groups<L: Copy, R: Copy, V: Copy>(
        &self,
        groups: Range<usize>,
        (left, right): (&[L], &[R]),
        zero: V,
        add: impl Fn(V, L, R) -> V,
        mut put: impl FnMut(usize, &[u32; SIDE_BY_SIDE], [V; SIDE_BY_SIDE]),
    ) {
        let Some(last) = self.groups[groups.clone()].last() else { return };
        assert!((last.reach[0] as usize) < left.len() && (last.reach[1] as usize) < right.len());
        let mut start = self.groups[..groups.start].last().map_or(0, |group| group.end as usize);
        for (index, group) in self.groups[groups].iter().enumerate() {
            let mut sums = [zero; SIDE_BY_SIDE];
            for pairs in &self.steps[start..group.end as usize] {
                for (sum, &[i, j]) in sums.iter_mut().zip(pairs) {
                    // SAFETY: no index is past the reach of the last group, which was checked above.
                    *sum = unsafe { add(*sum, *left.get_unchecked(i as usize), *right.get_unchecked(j as usize)) };
                }
            }
            put(index, &group.outputs, sums);
            start = group.end as usize;
        }
    }
}
