//! Whether one region lies within another.

use super::{Degree, MAX_DEGREES, Region, UNBOUNDED, Usage};
use std::collections::BTreeMap;

/// The search for a greatest degree is a knapsack problem, and gives up after this many steps.
const MAX_STEPS: u64 = 1 << 18;

impl Region {
    /// Whether `degree` keeps each monomial m for which m·`factor` is in the region. It says no if only a long search
    /// could tell.
    pub fn is_below(&self, degree: &Degree, factor: &[i64]) -> bool {
        let cut = || degree.weights.iter().enumerate().filter(|(_, weight)| **weight > 0);
        let each = || {
            cut().map(|(v, &weight)| self.top(v).map(|top| i128::from(weight).saturating_mul((top - factor[v]).into())))
        };
        let in_box = each().try_fold(0_i128, |sum, part| Some(sum.saturating_add(part?)));
        let in_simplices = self.degrees().filter_map(|own| {
            let used = own.truncation().degree(factor.iter().map(|&exponent| exponent.into())).to_i64()?;
            let left = i128::from(own.bound - 1 - used);
            let mut each = cut().map(|(v, &weight)| (left * i128::from(weight)).checked_div(own.weights[v].into()));
            each.try_fold(0, |most, own| Some(most.max(own?)))
        });
        let is_kept = |most: i128| most < i128::from(degree.bound);
        let is_one_axis_past = factor.iter().all(|&e| e == 0) && !each().all(|most| most.is_some_and(is_kept));
        !self.contains(factor)
            || in_box.into_iter().chain(in_simplices).any(is_kept)
            || (!is_one_axis_past && self.greatest_degree(&degree.weights, factor).is_some_and(is_kept))
    }

    /// Of the monomials m for which m·`factor` is in the region, of which there is one.
    fn greatest_degree(&self, weights: &[u64], factor: &[i64]) -> Option<i128> {
        (self.degrees().count() <= MAX_DEGREES).then_some(())?;
        let start = (0..factor.len()).fold(Usage::default(), |used, v| self.after(used, v, factor[v] as u64));
        let (mut greatest, mut steps) = (BTreeMap::from([(start, 0_i128)]), 0_u64);
        for (variable, &weight) in weights.iter().enumerate().filter(|(_, weight)| **weight > 0) {
            let own = (self.top(variable)? - factor[variable]) as u64;
            let is_alone = self.degrees().all(|degree| degree.weights[variable] == 0);
            for (used, degree) in greatest.clone() {
                let room = self.room(&used, variable).min(own);
                let least = if is_alone { room } else { 1 };
                steps = Some(steps.saturating_add(room + 2 - least)).filter(|&steps| steps < MAX_STEPS)?;
                for exponent in least..=room {
                    let known = greatest.entry(self.after(used, variable, exponent)).or_default();
                    *known = degree.saturating_add(i128::from(weight) * i128::from(exponent)).max(*known);
                }
            }
        }
        greatest.into_values().max()
    }

    /// Whether `other` has all these monomials, as far as [`Self::is_below`] can tell.
    pub fn is_within(&self, other: &Self) -> bool {
        let mut own_bounds = other.bounds.iter().enumerate().filter(|(_, bound)| **bound != UNBOUNDED);
        own_bounds.all(|(v, &bound)| self.top(v).is_some_and(|top| top < bound))
            && other.degrees().all(|degree| self.is_below(degree, &vec![0; degree.weights.len()]))
    }
}
