//! The regions on which jets fix a derivative, a quotient, a bracket or a composition.
//!
//! A jet's unknown terms lie past one of its region's *cuts*. Each rule here finds how far down an operation can move them.

use super::{Degree, Region, UNBOUNDED};
use crate::error::Result;
use crate::ring::Ring;
use crate::sys::memory;

/// One bound of a region.
#[derive(Clone, Copy)]
pub enum Cut<'a> {
    Degree(&'a Degree),
    /// A variable, and its bound.
    Variable(usize, i64),
}

/// A canonical pair of variables: a position, and its momentum.
pub type Pair = [usize; 2];

impl Cut<'_> {
    pub fn weight(self, variable: usize) -> i128 {
        match self {
            Self::Degree(degree) => degree.weights[variable].into(),
            Self::Variable(own, _) => (own == variable).into(),
        }
    }

    pub fn bound(self) -> i128 {
        let (Self::Degree(&Degree { bound, .. }) | Self::Variable(_, bound)) = self;
        bound.into()
    }

    /// At most the least degree of a monomial that has `needed` or more by this cut, if the variables count for `worth`.
    /// `None` stands for infinity.
    fn least_past(self, needed: i128, nvars: usize, worth: impl Fn(usize) -> Option<i128>) -> Option<i128> {
        let variables = if let Self::Variable(own, _) = self { own..own + 1 } else { 0..nvars };
        let degree =
            |v: usize| Some((needed.saturating_mul(worth(v)?) as u128).div_ceil(self.weight(v) as u128) as i128);
        if needed <= 0 { Some(0) } else { variables.filter(|&v| self.weight(v) > 0).filter_map(degree).min() }
    }
}

impl Region {
    pub fn cuts(&self) -> impl Iterator<Item = Cut<'_>> + Clone {
        let own = self.bounds.iter().enumerate().filter(|(_, bound)| **bound != UNBOUNDED);
        self.degrees().map(Cut::Degree).chain(own.map(|(variable, &bound)| Cut::Variable(variable, bound)))
    }

    /// With each bound lower by what `loss` gives for it.
    pub fn lowered(&self, ring: &Ring, mut loss: impl FnMut(Cut) -> Result<i128>) -> Result<Self> {
        let (mut degrees, mut bounds) = (Vec::new(), memory::filled(ring.nvars(), UNBOUNDED)?);
        for cut in self.cuts() {
            let bound = (cut.bound() - loss(cut)?.clamp(0, cut.bound())) as i64;
            match cut {
                Cut::Degree(degree) => degrees.push(Degree { weights: memory::copy(&degree.weights)?, bound }),
                Cut::Variable(variable, _) => bounds[variable] = bound,
            }
        }
        Self::of_degrees(ring, degrees, bounds)
    }

    /// Where the derivatives in all these variables are known.
    pub fn for_derivatives(&self, ring: &Ring, variables: &[usize]) -> Result<Self> {
        self.lowered(ring, |cut| Ok(variables.iter().map(|&v| cut.weight(v)).max().unwrap_or(0)))
    }

    /// The monomials whose products with this one are in the region.
    pub fn over_monomial(&self, ring: &Ring, exponents: &[i64]) -> Result<Self> {
        let each = |cut: Cut| {
            (0..ring.nvars()).map(|v| cut.weight(v) * i128::from(exponents[v])).fold(0, i128::saturating_add)
        };
        self.lowered(ring, |cut| Ok(each(cut)))
    }

    /// Where a Poisson bracket is known. `valuation` gives the least degree, by a cut, of the known terms of both operands'
    /// derivatives in a variable. It is `None` if they have none.
    pub fn for_bracket(
        &self,
        ring: &Ring,
        pairs: &[Pair],
        valuation: impl Fn(Cut, usize) -> Result<Option<i128>>,
    ) -> Result<Self> {
        // An unknown term past `own` loses q, and meets one past `other` that has lost p.
        let gain = |own: Cut, other: Cut, p: usize| {
            other.least_past(other.bound() - other.weight(p), ring.nvars(), |v| Some(own.weight(v)))
        };
        let loss = |own: Cut, [q, p]: Pair| {
            let stays_outside = |other: &Cut| gain(*other, own, q).is_none_or(|gain| gain >= other.weight(p));
            let unknown = self.cuts().filter(|other| !stays_outside(other)).filter_map(|other| gain(own, other, p));
            Ok(unknown.chain(valuation(own, p)?).min().map_or(0, |gain| own.weight(q) - gain))
        };
        self.lowered(ring, |cut| {
            let mut both = pairs.iter().flat_map(|&[q, p]| [[q, p], [p, q]]).filter(|pair| cut.weight(pair[0]) > 0);
            both.try_fold(0, |most, pair| loss(cut, pair).map(|loss: i128| loss.max(most)))
        })
    }

    /// No monomial of the region is past one of these.
    pub fn cuts_and_grading(&self) -> impl Iterator<Item = Cut<'_>> {
        self.cuts().chain([Cut::Degree(&self.grading)])
    }

    /// The part of this region on which series fix their composition with a jet of `outer`. `valuations` has, for each of
    /// [`Self::cuts_and_grading`], the least degree of each series. `None` if they fix nothing.
    pub fn for_composition(&self, ring: &Ring, outer: &Self, valuations: &[Vec<Option<i128>>]) -> Result<Option<Self>> {
        let (nvars, mut bounds) =
            (outer.grading.weights.len(), self.cuts_and_grading().map(Cut::bound).collect::<Vec<_>>());
        for tail in outer.cuts() {
            let reach = |own: &Vec<Option<i128>>| tail.least_past(tail.bound(), nvars, |v| own[v]);
            let reaches = memory::collect(valuations.iter().map(reach))?;
            if reaches.iter().zip(&bounds).any(|(reach, bound)| reach.is_none_or(|reach| reach >= *bound)) {
                continue;
            }
            let Some(first) = reaches.iter().position(|reach| *reach > Some(0)) else { return Ok(None) };
            bounds[first] = reaches[first].unwrap_or(0);
        }
        let mut bounds = bounds.into_iter();
        let lowered = self.lowered(ring, |cut| Ok(cut.bound() - bounds.next().unwrap_or(0)))?;
        match bounds.next().filter(|&bound| bound < i128::from(self.grading.bound)) {
            Some(bound) => lowered.restricted(ring, bound as i64, Some(&self.grading.weights)).map(Some),
            None => Ok(Some(lowered)),
        }
    }
}
