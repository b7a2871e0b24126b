//! The monomials that a series keeps.

pub mod numbering;

use crate::error::{Result, error};
use crate::poly::layout::gcd;
use crate::poly::truncation::Truncation;
use crate::ring::Ring;
use crate::sys::{memory, progress};
use std::collections::BTreeMap;

/// Stands for no bound.
pub const UNBOUNDED: i64 = i64::MAX;

/// Weights with no common factor, and the bound below which the degrees lie.
#[derive(Clone, PartialEq)]
pub struct Degree {
    pub weights: Vec<u64>,
    pub bound: i64,
}

impl Degree {
    fn new(weights: Vec<u64>, bound: i64) -> Self {
        let unit = weights.iter().copied().fold(0, gcd).max(1);
        let bound = (bound.max(0) as u64).div_ceil(unit) as i64;
        Self { weights: weights.into_iter().map(|weight| weight / unit).collect(), bound }
    }

    pub fn truncation(&self) -> Truncation<'_> {
        Truncation::Weighted(self.bound, &self.weights)
    }
}

/// Bounds that the others imply are left out, so two ways to ask for the same region compare equal.
#[derive(Clone, PartialEq)]
pub struct Region {
    pub degree: Option<Degree>,
    /// For each variable, or for none if all are [`UNBOUNDED`].
    pub bounds: Vec<i64>,
    /// The order in which recurrences go. It is the degree, and a variable that only its own bound cuts has weight 1.
    pub grading: Degree,
}

impl Region {
    pub fn of_truncation(ring: &Ring, truncation: Truncation) -> Result<Self> {
        truncation.check(ring.nvars())?;
        let bound = truncation
            .degree_bound()
            .ok_or_else(|| error!(Argument, "a series needs a bound on its total or weighted degree"))?;
        Ok(Self::of_degree(memory::collect((0..ring.nvars()).map(|v| truncation.weight(v)))?, bound))
    }

    pub fn of_degree(weights: Vec<u64>, bound: i64) -> Self {
        let grading = Degree::new(weights, bound);
        Self { degree: Some(grading.clone()), bounds: Vec::new(), grading }
    }

    pub fn new(ring: &Ring, bound: i64, weights: Option<&[u64]>, bounds: Option<&[i64]>) -> Result<Self> {
        let degree = weights.map_or(Truncation::Degree(bound), |weights| Truncation::Weighted(bound, weights));
        degree.check(ring.nvars())?;
        let mut bounds = bounds.map_or_else(|| memory::filled(ring.nvars(), UNBOUNDED), memory::copy)?;
        Truncation::PerVariable(&bounds).check(ring.nvars())?;
        if bound <= 0 || bounds.iter().any(|&bound| bound <= 0) {
            return Ok(Self::of_degree(vec![1; ring.nvars()], 0));
        }
        let reach = |weights: &[u64], bounds: &[i64]| {
            let each = weights.iter().zip(bounds).map(|(&weight, &bound)| u128::from(weight) * (bound as u128 - 1));
            each.fold(0, u128::saturating_add)
        };
        let mut weights = memory::collect((0..ring.nvars()).map(|v| degree.weight(v)))?;
        for (own, &weight) in bounds.iter_mut().zip(&weights) {
            if bound != UNBOUNDED && u128::from(weight) * *own as u128 >= bound as u128 {
                *own = UNBOUNDED;
            }
        }
        let has_degree = bound != UNBOUNDED && reach(&weights, &bounds) >= bound as u128;
        if !has_degree {
            weights.fill(0);
        }
        let degree = Degree::new(weights, if has_degree { bound } else { 1 });
        let added = memory::collect(
            degree.weights.iter().zip(&bounds).map(|(&w, &own)| u64::from(w == 0 && own != UNBOUNDED)),
        )?;
        let grading = Degree {
            weights: memory::collect(degree.weights.iter().zip(&added).map(|(weight, added)| weight + added))?,
            bound: degree.bound.saturating_add(reach(&added, &bounds).try_into().unwrap_or(i64::MAX)),
        };
        if bounds.iter().all(|&bound| bound == UNBOUNDED) {
            bounds.clear();
        }
        if !has_degree && bounds.is_empty() && ring.nvars() > 0 {
            return Err(error!(Argument, "a space of jets needs a bound on the degree or on a variable"));
        }
        Ok(Self { degree: has_degree.then_some(degree), bounds, grading })
    }

    pub fn bound_of(&self, variable: usize) -> i64 {
        self.bounds.get(variable).copied().unwrap_or(UNBOUNDED)
    }

    /// The degree, if the grading does not say all of it.
    pub fn other_degree(&self) -> Option<&Degree> {
        self.degree.as_ref().filter(|degree| **degree != self.grading)
    }

    /// The greatest exponent of a variable, and −1 if there are no monomials. `None` if nothing cuts it.
    pub fn top(&self, variable: usize) -> Option<i64> {
        let by_degree = self.degree.as_ref().and_then(|Degree { weights, bound }| match *bound {
            0 => Some(-1),
            bound => (bound as u64 - 1).checked_div(weights[variable]).map(|top| top as i64),
        });
        let own = Some(self.bound_of(variable)).filter(|&bound| bound != UNBOUNDED).map(|bound| bound - 1);
        by_degree.into_iter().chain(own).min()
    }

    pub fn contains(&self, exponents: &[i64]) -> bool {
        let wide = || exponents.iter().map(|&exponent| i128::from(exponent));
        exponents.iter().enumerate().all(|(v, exponent)| (0..self.bound_of(v)).contains(exponent))
            && self.degree.as_ref().is_none_or(|degree| degree.truncation().keeps(wide()))
    }

    /// Whether `degree` keeps each monomial m for which m·`factor` is in the region. It may say no in a region with both
    /// kinds of bounds, or with other weights, since only two upper bounds on their degree are tried.
    pub fn is_below(&self, degree: &Degree, factor: &[i64]) -> bool {
        let cut = || degree.weights.iter().enumerate().filter(|(_, weight)| **weight > 0);
        let mut in_box = cut()
            .map(|(v, &weight)| self.top(v).map(|top| i128::from(weight).saturating_mul((top - factor[v]).into())));
        let in_box = in_box.try_fold(0_i128, |sum, part| Some(sum.saturating_add(part?)));
        let in_simplex = self.degree.as_ref().and_then(|own| {
            let used = own.truncation().degree(factor.iter().map(|&exponent| exponent.into())).to_i64()?;
            let left = i128::from(own.bound - 1 - used);
            let mut each = cut().map(|(v, &weight)| (left * i128::from(weight)).checked_div(own.weights[v].into()));
            each.try_fold(0, |most, own| Some(most.max(own?)))
        });
        !self.contains(factor) || in_box.into_iter().chain(in_simplex).any(|most| most < i128::from(degree.bound))
    }

    /// Whether `other` has all these monomials, as far as [`Self::is_below`] can tell.
    pub fn is_within(&self, other: &Self) -> bool {
        let mut own_bounds = other.bounds.iter().enumerate().filter(|(_, bound)| **bound != UNBOUNDED);
        own_bounds.all(|(v, &bound)| self.top(v).is_some_and(|top| top < bound))
            && other.degree.as_ref().is_none_or(|degree| self.is_below(degree, &vec![0; degree.weights.len()]))
    }

    /// The monomials whose products with a variable are in the region. A derivative is known on just these.
    pub fn over_variable(&self, ring: &Ring, variable: usize) -> Result<Self> {
        let lowered = |bound: i64, by: u64| if bound == UNBOUNDED { bound } else { bound.saturating_sub_unsigned(by) };
        let bounds = memory::collect((0..ring.nvars()).map(|v| lowered(self.bound_of(v), (v == variable).into())))?;
        let bound = self.degree.as_ref().map_or(UNBOUNDED, |own| lowered(own.bound, own.weights[variable]));
        Self::new(ring, bound, self.degree.as_ref().map(|own| &own.weights[..]), Some(&bounds))
    }

    /// Whether these are all monomials below a total degree.
    pub fn is_simplex(&self) -> bool {
        self.bounds.is_empty() && self.grading.weights.iter().all(|&weight| weight == 1)
    }

    /// The number of monomials, and of their pairs whose product is kept. `None` if there are over `most` monomials.
    pub fn census(&self, most: f64) -> Result<Option<[f64; 2]>> {
        let bound = self.degree.as_ref().map_or(1, |degree| degree.bound as u64);
        let mut by_degree = BTreeMap::from_iter((bound > 0).then_some((0, [1.0; 2])));
        let (mut monomials, mut pairs) = (by_degree.len() as f64, by_degree.len() as f64);
        for variable in 0..self.grading.weights.len() {
            let Some(top) = self.top(variable).filter(|&top| (top as f64) < most) else { return Ok(None) };
            let weight = self.degree.as_ref().map_or(0, |degree| degree.weights[variable]);
            let lower: Vec<_> =
                by_degree.range(..bound.saturating_sub(weight)).map(|(&d, &counts)| (d, counts)).collect();
            for (degree, counts) in lower {
                progress::checkpoint()?;
                for exponent in 1..=(top as u64).min((bound - 1 - degree).checked_div(weight).unwrap_or(u64::MAX)) {
                    let (sums, more) =
                        (by_degree.entry(degree + weight * exponent).or_default(), counts[1] * (exponent + 1) as f64);
                    *sums = [sums[0] + counts[0], sums[1] + more];
                    (monomials, pairs) = (monomials + counts[0], pairs + more);
                }
                if monomials > most {
                    return Ok(None);
                }
            }
        }
        Ok(Some([monomials, pairs]))
    }
}
