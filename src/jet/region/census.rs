//! The size of a region.

use super::{Region, Usage};
use crate::error::Result;
use crate::sys::progress;
use std::collections::BTreeMap;

impl Region {
    /// The number of monomials, and of their pairs whose product is kept. `None` if there are over `most` monomials.
    pub fn census(&self, most: f64) -> Result<Option<[f64; 2]>> {
        let bound = self.degree.as_ref().map_or(1, |degree| degree.bound as u64);
        let mut by_degrees = BTreeMap::from_iter((bound > 0).then_some((Usage::default(), [1.0; 2])));
        let (mut monomials, mut pairs) = (by_degrees.len() as f64, by_degrees.len() as f64);
        for variable in 0..self.grading.weights.len() {
            if self.top(variable).is_none_or(|top| top as f64 >= most) {
                return Ok(None);
            }
            let mut end = Usage::default();
            end[0] = bound.saturating_sub(self.degree.as_ref().map_or(0, |degree| degree.weights[variable]));
            let lower: Vec<_> = by_degrees.range(..end).map(|(&used, &counts)| (used, counts)).collect();
            for (used, counts) in lower {
                progress::checkpoint()?;
                for exponent in 1..=self.room(&used, variable) {
                    let sums = by_degrees.entry(self.after(used, variable, exponent)).or_default();
                    let more = counts[1] * (exponent + 1) as f64;
                    *sums = [sums[0] + counts[0], sums[1] + more];
                    monomials += counts[0];
                    pairs += more;
                }
                if monomials > most {
                    return Ok(None);
                }
            }
        }
        Ok(Some([monomials, pairs]))
    }
}
