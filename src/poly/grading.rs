//! Weighted degrees, and the parts of a polynomial that they select.

use super::monomials::{Monomials, partition_point};
use super::truncation::Truncation;
use super::{Poly, TILE};
use crate::error::{Result, error};
use crate::sys::context::Context;
use crate::sys::memory;
use std::borrow::Cow;
use std::ops::Range;

/// Degrees up to here can be added and subtracted in a word.
const SAFE_DEGREE: f64 = 2e18;

/// The degrees of a polynomial's terms. They are made when they are needed, a tile at a time.
pub struct Degrees<'a> {
    poly: &'a Poly,
    corner: i64,
    /// Modulo 2^64.
    steps: Vec<u64>,
}

impl<'a> Degrees<'a> {
    fn of(&self, terms: Range<usize>, ctx: Context) -> Result<Vec<i64>> {
        let keys = self.poly.monomials.view().range(terms);
        // Negative steps would take the slow way, so where all are, the sums are negated.
        let is_falling = self.steps.iter().all(|&step| step as i64 <= 0);
        let flip = -i64::from(is_falling);
        let steps: Vec<u64> = self.steps.iter().map(|&step| (step as i64 ^ flip).wrapping_sub(flip) as u64).collect();
        let mut degrees: Vec<i64> = bytemuck::cast_vec(keys.linear_form(self.poly.layout(), &steps, ctx)?);
        if is_falling || self.corner != 0 {
            degrees
                .iter_mut()
                .for_each(|degree| *degree = (*degree ^ flip).wrapping_sub(flip).wrapping_add(self.corner));
        }
        Ok(degrees)
    }

    /// The least and the greatest, of a polynomial that is not 0.
    pub fn ends(&self, ctx: Context) -> Result<(i64, i64)> {
        let (len, ctx) = (self.poly.len(), ctx.for_work(self.poly.monomials.keys.len() as f64));
        let mut ends = vec![(i64::MAX, i64::MIN); ctx.threads()];
        let hull = |a: (i64, i64), b: (i64, i64)| (a.0.min(b.0), a.1.max(b.1));
        ctx.each_with(&mut ends, (0..len).step_by(TILE), |ends, first| {
            let degrees = self.of(first..len.min(first + TILE), ctx.serial())?;
            *ends = ctx.isa.vectorize(
                #[inline(always)]
                || degrees.iter().fold(*ends, |ends, &degree| hull(ends, (degree, degree))),
            );
            Ok(())
        })?;
        Ok(ends.into_iter().fold((i64::MAX, i64::MIN), hull))
    }

    /// The terms whose degrees are in a range.
    pub fn within(&self, range: Range<i64>, ctx: Context) -> Result<Cow<'a, Poly>> {
        self.poly.filter_tiles(ctx, |terms, kept| {
            let degrees = self.of(terms.clone(), ctx.serial())?;
            kept.extend(terms.zip(degrees).filter(|(_, degree)| range.contains(degree)).map(|(term, _)| term));
            Ok(())
        })
    }
}

impl Poly {
    /// The exponent of one variable in each term.
    pub(crate) fn exponent_of(&self, variable: usize) -> Result<impl Fn(usize) -> i64 + Copy> {
        let field = self.layout().fields.get(variable);
        let field = field
            .ok_or_else(|| error!(Argument, "variable {variable} was asked of a ring with {}", self.ring.nvars()))?;
        Ok(|term: usize| field.exponent(field.coordinate(self.monomials.view().get(term))))
    }

    /// The variables that occur.
    pub(crate) fn variables(&self) -> impl Iterator<Item = usize> + Clone {
        let known = self.layout().fields.known_variable();
        let fields =
            self.layout().fields.iter().enumerate().skip(known.unwrap_or(0)).take(known.map_or(usize::MAX, |_| 1));
        fields.filter(|(_, field)| field.base != 0 || field.span != 0).map(|(variable, _)| variable)
    }

    pub(crate) fn is_constant(&self) -> bool {
        self.variables().next().is_none()
    }

    /// The degree by weights of any sign. `None` if that of a term might be past 2·10^18.
    pub(crate) fn grading(&self, weights: &[i64]) -> Option<Degrees<'_>> {
        let fields = || weights.iter().zip(&self.layout().fields);
        let reach = fields()
            .map(|(&weight, field)| (weight as f64).abs() * (field.base as f64).abs().max((field.top() as f64).abs()));
        (reach.sum::<f64>() < SAFE_DEGREE).then(|| Degrees {
            poly: self,
            corner: fields().map(|(weight, field)| field.base * weight).sum(),
            steps: fields().map(|(&weight, field)| field.stride().wrapping_mul(weight as u64)).collect(),
        })
    }

    /// That of each term.
    pub(crate) fn degrees_by(&self, weights: &[i64], ctx: Context) -> Result<Option<Vec<i64>>> {
        ctx.check_memory(8.0 * self.len() as f64)?;
        self.grading(weights).map(|degrees| degrees.of(0..self.len(), ctx)).transpose()
    }

    /// Each term's weighted degree, clamped to a word.
    pub(crate) fn weighted_degrees(&self, grading: Truncation, ctx: Context) -> Result<Vec<i64>> {
        self.degrees_by(&grading.signed_weights(self.ring.nvars()), ctx)?.map(Ok).unwrap_or_else(|| {
            let degree = |term: usize| grading.degree(self.monomials.exponents(term).map(i128::from));
            memory::collect((0..self.len()).map(|term| degree(term).clamp(&i64::MIN, &i64::MAX).to_i64_wrapping()))
        })
    }

    /// Small weights by which the first or the last `term` has a lower degree than all others, if they fit.
    pub(crate) fn corner_weights(&self, term: usize) -> Result<Option<Vec<i64>>> {
        let (sign, keys) = (if term == 0 { -1 } else { 1 }, self.monomials.view());
        let first_difference = |key: &[u64]| {
            self.layout()
                .varying()
                .find(|(_, field)| field.coordinate(key) != field.coordinate(keys.get(term)))
                .map(|own| own.0)
        };
        // For each term, the first variable in which it differs from the corner, and its degree in those after that.
        let mut terms = memory::collect(keys.iter().map(|key| (first_difference(key), 0_i128)))?;
        let mut weights = memory::filled(self.ring.nvars(), 0)?;
        for (variable, _) in self.layout().varying().rev() {
            let exponent = self.exponent_of(variable)?;
            let distance = |other: usize| sign * (i128::from(exponent(other)) - i128::from(exponent(term)));
            let here = terms.iter().enumerate().filter(|(_, (first, _))| *first == Some(variable));
            let weight =
                here.fold(0, |weight, (other, (_, degree))| weight.max((-degree).div_euclid(distance(other)) + 1));
            if weight >> 40 > 0 {
                return Ok(None);
            }
            terms.iter_mut().enumerate().for_each(|(other, (_, degree))| *degree += weight * distance(other));
            weights[variable] = (sign * weight) as i64;
        }
        Ok(Some(weights))
    }

    /// The terms whose weighted degrees are in a range.
    pub(crate) fn with_degrees(&self, range: Range<i64>, grading: Truncation, ctx: Context) -> Result<Cow<'_, Self>> {
        if self.layout().varying().nth(1).is_some() {
            if let Some(degrees) = self.grading(&grading.signed_weights(self.ring.nvars())) {
                return degrees.within(range, ctx);
            }
            let degrees = self.weighted_degrees(grading, ctx)?;
            return self.filter(|term| range.contains(&degrees[term]), ctx);
        }
        // With one variable that varies, the degrees descend with the terms.
        let degree = |term: usize| grading.degree(self.monomials.exponents(term).map(i128::from));
        let first_below = |bound: i64| partition_point(0, self.len(), |term| degree(term) >= bound);
        let (start, end) =
            (first_below(range.end), if range.start == i64::MIN { self.len() } else { first_below(range.start) });
        self.slice(start..end.max(start), ctx)
    }

    /// The least and the greatest weighted degree, clamped to a word. `None` for zero.
    pub(crate) fn degree_ends(&self, grading: Truncation, ctx: Context) -> Result<Option<(i64, i64)>> {
        match self.grading(&grading.signed_weights(self.ring.nvars())) {
            _ if self.is_empty() => Ok(None),
            Some(degrees) => degrees.ends(ctx).map(Some),
            None => {
                self.weighted_degrees(grading, ctx).map(|all| all.iter().min().copied().zip(all.iter().max().copied()))
            }
        }
    }

    /// A run of terms.
    pub(crate) fn slice(&self, terms: Range<usize>, ctx: Context) -> Result<Cow<'_, Self>> {
        if terms.len() == self.len() {
            return Ok(Cow::Borrowed(self));
        }
        let (words, width) = (self.layout().words, self.ring.degree());
        let coefficients = self.coefficients.slice(terms.start * width..terms.end * width, ctx)?.compact(ctx)?;
        let keys = memory::copy(&self.monomials.keys[terms.start * words..terms.end * words])?;
        let mut monomials = Monomials { layout: self.layout().clone(), keys };
        monomials.tighten(ctx)?;
        Ok(Cow::Owned(Self::new(&self.ring, monomials, coefficients)))
    }

    /// The terms whose exponents are within the `ranges`, ends included.
    pub(crate) fn within(&self, ranges: &[(i64, i64)], ctx: Context) -> Result<Cow<'_, Self>> {
        let all = self.layout().fields.iter().zip(ranges);
        let (mut fields, mut limits) = (Vec::new(), Vec::new());
        for (field, &(low, high)) in all.filter(|(field, range)| field.base < range.0 || field.top() > range.1) {
            let step = i128::from(field.stride().max(1));
            let first = (i128::from(low) - i128::from(field.base) + step - 1).div_euclid(step).max(0);
            let last = (i128::from(high) - i128::from(field.base)).div_euclid(step).min(field.span.into());
            if first > last {
                return Self::zero(&self.ring).map(Cow::Owned);
            }
            memory::push(&mut fields, *field)?;
            memory::push(&mut limits, (first as u64, (last - first) as u64))?;
        }
        if fields.is_empty() {
            return Ok(Cow::Borrowed(self));
        }
        self.filter_tiles(ctx, |terms, kept| {
            let leaves = |index: usize| {
                let (first, width) = limits[index];
                move |outside, c: u64| outside | u64::from(c.wrapping_sub(first) > width)
            };
            let outside =
                self.monomials.view().range(terms.clone()).fold_fields(&fields, &[0], |_| 0, ctx.serial(), leaves)?;
            kept.extend(terms.zip(outside).filter(|&(_, outside)| outside == 0).map(|(term, _)| term));
            Ok(())
        })
    }

    /// The coefficient of the highest power of a variable, or of the lowest.
    pub(crate) fn face(&self, variable: usize, is_lowest: bool, ctx: Context) -> Result<Self> {
        let field = self.layout().fields[variable];
        let end = if is_lowest { field.base } else { field.top() };
        let ranges = (0..self.ring.nvars()).map(|v| if v == variable { (end, end) } else { (i64::MIN, i64::MAX) });
        Self::owned(self.within(&memory::collect(ranges)?, ctx)?, ctx)?.lowered(|v| if v == variable { end } else { 0 })
    }

    /// The terms that `truncation` keeps.
    pub(crate) fn truncated(&self, truncation: Truncation, ctx: Context) -> Result<Cow<'_, Self>> {
        truncation.check(self.ring.nvars())?;
        match truncation {
            Truncation::None => Ok(Cow::Borrowed(self)),
            Truncation::Degree(bound) | Truncation::Weighted(bound, _) => {
                self.with_degrees(i64::MIN..bound, truncation, ctx)
            }
            Truncation::PerVariable(bounds) if bounds.contains(&i64::MIN) => Self::zero(&self.ring).map(Cow::Owned),
            Truncation::PerVariable(bounds) => {
                self.within(&memory::collect(bounds.iter().map(|bound| (i64::MIN, bound - 1)))?, ctx)
            }
        }
    }

    /// Like [`Self::truncated`], for one that may be owned, and is then not copied if it stays whole.
    pub(crate) fn cut<'p>(poly: Cow<'p, Self>, truncation: Truncation, ctx: Context) -> Result<Cow<'p, Self>> {
        let shorter = if let Cow::Owned(shorter) = poly.truncated(truncation, ctx)? { Some(shorter) } else { None };
        Ok(shorter.map_or(poly, Cow::Owned))
    }

    /// The product with the monomial that has the exponent `exponent(v)` in each variable v.
    pub(crate) fn shifted(&self, exponent: impl Fn(usize) -> i64, ctx: Context) -> Result<Self> {
        self.duplicate(ctx)?.stretched(1, exponent)
    }
}
