//! The monomials that a series keeps.

mod census;
pub mod cuts;
mod inclusion;
pub mod numbering;

use crate::error::{Result, error};
use crate::poly::layout::gcd;
use crate::poly::truncation::Truncation;
use crate::ring::Ring;
use crate::sys::memory;

/// Stands for no bound.
pub const UNBOUNDED: i64 = i64::MAX;

/// A region has at most this many bounds on degrees.
const MAX_DEGREES: usize = 4;

/// The degrees of a monomial, in the order of [`Region::degrees`].
type Usage = [u64; MAX_DEGREES];

/// Weights with no common factor, and the bound below which the degrees lie.
#[derive(Clone, PartialEq)]
pub struct Degree {
    pub weights: Vec<u64>,
    pub bound: i64,
}

impl Degree {
    pub fn new(weights: Vec<u64>, bound: i64) -> Self {
        let unit = weights.iter().copied().fold(0, gcd).max(1);
        let bound = (bound.max(0) as u64).div_ceil(unit) as i64;
        Self { weights: weights.into_iter().map(|weight| weight / unit).collect(), bound }
    }

    pub fn truncation(&self) -> Truncation<'_> {
        Truncation::Weighted(self.bound, &self.weights)
    }
}

/// Bounds that the others imply are left out. Equal regions have the same numbering, and others may still have the same
/// monomials.
#[derive(Clone, PartialEq)]
pub struct Region {
    pub degree: Option<Degree>,
    /// Further bounds on degrees. There are none without the first.
    pub restrictions: Vec<Degree>,
    /// For each variable, or for none if all are [`UNBOUNDED`].
    pub bounds: Vec<i64>,
    /// The order in which recurrences go. It is the degree, and a variable that only other bounds cut has weight 1.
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
        Self { degree: Some(grading.clone()), restrictions: Vec::new(), bounds: Vec::new(), grading }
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
        Ok(Self { degree: has_degree.then_some(degree), restrictions: Vec::new(), bounds, grading })
    }

    /// The monomials within all the degrees, and a bound for each variable. The first degree that matters orders them.
    fn of_degrees(ring: &Ring, given: Vec<Degree>, mut bounds: Vec<i64>) -> Result<Self> {
        let mut degrees = Vec::<Degree>::new();
        for degree in given {
            let mut cut = (0..ring.nvars()).filter(|&v| degree.weights[v] > 0);
            if let Some(same) = degrees.iter_mut().find(|own| own.weights == degree.weights) {
                same.bound = same.bound.min(degree.bound);
            } else if let (Some(only), None, false) = (cut.next(), cut.next(), degrees.is_empty()) {
                bounds[only] = bounds[only].min(degree.bound);
            } else {
                degrees.push(degree);
            }
        }
        if degrees.iter().any(|degree| degree.bound <= 0) || bounds.iter().any(|&bound| bound <= 0) {
            return Self::new(ring, 0, None, None);
        }
        let grading = Degree { weights: memory::filled(ring.nvars(), 0)?, bound: 1 };
        let mut all = Self { degree: None, restrictions: degrees, bounds, grading };
        for index in (0..all.restrictions.len()).rev() {
            let degree = all.restrictions.remove(index);
            let is_last = all.restrictions.is_empty();
            if is_last || !all.is_below(&degree, &memory::filled(ring.nvars(), 0)?) {
                all.restrictions.insert(index, degree);
            }
        }
        let Some((first, restrictions)) = all.restrictions.split_first() else {
            return Self::new(ring, UNBOUNDED, None, Some(&all.bounds));
        };
        if restrictions.len() >= MAX_DEGREES {
            return Err(error!(Limit, "a space of jets takes at most {MAX_DEGREES} bounds on degrees"));
        }
        let mut region = Self::new(ring, first.bound, Some(&first.weights), Some(&all.bounds))?;
        region.restrictions = restrictions.to_vec();
        for variable in 0..ring.nvars() {
            if let (0, Some(top)) = (region.grading.weights[variable], region.top(variable)) {
                region.grading.weights[variable] = 1;
                region.grading.bound = region.grading.bound.saturating_add(top.max(0));
            }
        }
        Ok(region)
    }

    /// The monomials whose degree by `weights` is below `bound`.
    pub fn restricted(&self, ring: &Ring, bound: i64, weights: Option<&[u64]>) -> Result<Self> {
        let truncation = weights.map_or(Truncation::Degree(bound), |weights| Truncation::Weighted(bound, weights));
        truncation.check(ring.nvars())?;
        let weights = memory::collect((0..ring.nvars()).map(|v| truncation.weight(v)))?;
        let added = (bound != UNBOUNDED).then(|| Degree::new(weights, bound));
        let bounds = memory::collect((0..ring.nvars()).map(|v| self.bound_of(v)))?;
        Self::of_degrees(ring, self.degrees().cloned().chain(added).collect(), bounds)
    }

    pub fn degrees(&self) -> impl Iterator<Item = &Degree> + Clone {
        self.degree.iter().chain(&self.restrictions)
    }

    pub fn bound_of(&self, variable: usize) -> i64 {
        self.bounds.get(variable).copied().unwrap_or(UNBOUNDED)
    }

    /// The degrees of which the grading does not say all.
    pub fn other_degrees(&self) -> impl Iterator<Item = &Degree> + Clone {
        self.degrees().filter(|degree| **degree != self.grading)
    }

    /// Whether the grading is the only bound.
    pub fn is_graded(&self) -> bool {
        self.bounds.is_empty() && self.restrictions.is_empty()
    }

    /// Whether the numbering of one region is the start of the other's.
    pub fn shares_numbering(&self, other: &Self) -> bool {
        [self, other].iter().all(|region| region.degree.as_ref() == Some(&region.grading))
            && (&self.grading.weights, &self.bounds, &self.restrictions)
                == (&other.grading.weights, &other.bounds, &other.restrictions)
    }

    /// The greatest exponent of a variable, and −1 if there are no monomials. `None` if nothing cuts it.
    pub fn top(&self, variable: usize) -> Option<i64> {
        let by_degree = self.degrees().filter_map(|Degree { weights, bound }| match *bound {
            0 => Some(-1),
            bound => (bound as u64 - 1).checked_div(weights[variable]).map(|top| top as i64),
        });
        let own = Some(self.bound_of(variable)).filter(|&bound| bound != UNBOUNDED).map(|bound| bound - 1);
        by_degree.chain(own).min()
    }

    /// The greatest exponent of a variable that can follow a monomial with these degrees.
    fn room(&self, used: &Usage, variable: usize) -> u64 {
        let each = self.degrees().zip(used);
        let each = each.filter_map(|(own, used)| (own.bound as u64 - 1 - used).checked_div(own.weights[variable]));
        each.fold(self.bound_of(variable) as u64 - 1, u64::min)
    }

    /// The degrees after such a power.
    fn after(&self, mut used: Usage, variable: usize, exponent: u64) -> Usage {
        used.iter_mut().zip(self.degrees()).for_each(|(used, own)| *used += own.weights[variable] * exponent);
        used
    }

    pub fn contains(&self, exponents: &[i64]) -> bool {
        let wide = || exponents.iter().map(|&exponent| i128::from(exponent));
        exponents.iter().enumerate().all(|(v, exponent)| (0..self.bound_of(v)).contains(exponent))
            && self.degrees().all(|degree| degree.truncation().keeps(wide()))
    }

    /// Whether these are all monomials below a total degree.
    pub fn is_simplex(&self) -> bool {
        self.is_graded() && self.grading.weights.iter().all(|&weight| weight == 1)
    }
}
