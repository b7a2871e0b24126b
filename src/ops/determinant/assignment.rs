//! The greatest sum of entries with one from each row and column, by the Hungarian method. On the degrees of a matrix's
//! entries, that bounds the degree of its determinant, and is often half of what the rows' maxima would give.

use crate::error::Result;
use crate::sys::progress;

/// Of `size` rows of as many entries, whose magnitudes sum to less than 2^61 along any permutation.
pub fn greatest_sum(size: usize, entries: &[i64]) -> Result<i64> {
    // Each entry is at most the sum of the prices of its row and its column, and equal to it where they are matched.
    // Column `size` is where a new row starts.
    let (mut row_prices, mut column_prices, mut matched) = (vec![0; size], vec![0; size + 1], vec![None; size + 1]);
    for new in 0..size {
        progress::checkpoint()?;
        let (mut slacks, mut reached, mut column) = (vec![(i64::MAX, size); size], vec![false; size + 1], size);
        matched[size] = Some(new);
        while let Some(row) = matched[column] {
            reached[column] = true;
            for other in (0..size).filter(|&other| !reached[other]) {
                slacks[other] =
                    slacks[other].min((row_prices[row] + column_prices[other] - entries[row * size + other], column));
            }
            column = (0..size)
                .filter(|&other| !reached[other])
                .min_by_key(|&other| slacks[other].0)
                .expect("a column is free");
            let least = slacks[column].0;
            for other in 0..=size {
                match matched[other].filter(|_| reached[other]) {
                    Some(row) => {
                        (row_prices[row], column_prices[other]) =
                            (row_prices[row] - least, column_prices[other] + least)
                    }
                    None => slacks[other].0 -= least,
                }
            }
        }
        while column != size {
            (matched[column], column) = (matched[slacks[column].1], slacks[column].1);
        }
    }
    Ok((0..size).flat_map(|column| matched[column].map(|row| entries[row * size + column])).sum())
}
