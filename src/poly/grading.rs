//! Weighted degrees, and the parts of a polynomial that they select.

use super::Poly;
use super::monomials::{Monomials, partition_point};
use super::truncation::Truncation;
use crate::error::{Result, error};
use crate::sys::context::Context;
use crate::sys::memory;
use std::borrow::Cow;
use std::ops::Range;

/// Degrees up to here can be added and subtracted in a word.
const SAFE_DEGREE: f64 = 2e18;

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
        let fields = self.layout().fields.iter().enumerate();
        fields.filter(|(_, field)| field.base != 0 || field.span != 0).map(|(variable, _)| variable)
    }

    pub(crate) fn is_constant(&self) -> bool {
        self.variables().next().is_none()
    }

    /// Each term's degree by weights of any sign. `None` if one might be past 2·10^18.
    pub(crate) fn degrees_by(&self, weights: &[i64], ctx: Context) -> Result<Option<Vec<i64>>> {
        let fields = || weights.iter().zip(&self.layout().fields);
        let reach = fields()
            .map(|(&weight, field)| (weight as f64).abs() * (field.base as f64).abs().max((field.top() as f64).abs()));
        if reach.sum::<f64>() >= SAFE_DEGREE {
            return Ok(None);
        }
        ctx.check_memory(8.0 * self.len() as f64)?;
        let corner: i64 = fields().map(|(weight, field)| field.base * weight).sum();
        let steps: Vec<u64> = fields().map(|(&weight, field)| field.stride().wrapping_mul(weight as u64)).collect();
        let mut degrees = self.monomials.view().linear_form(self.layout(), &steps, ctx)?;
        degrees.iter_mut().for_each(|degree| *degree = degree.wrapping_add_signed(corner));
        Ok(Some(bytemuck::cast_vec(degrees)))
    }

    /// Each term's weighted degree, clamped to a word.
    pub(crate) fn weighted_degrees(&self, grading: Truncation, ctx: Context) -> Result<Vec<i64>> {
        let weights = (0..self.ring.nvars()).map(|v| grading.weight(v).try_into().unwrap_or(i64::MAX));
        self.degrees_by(&weights.collect::<Vec<_>>(), ctx)?.map(Ok).unwrap_or_else(|| {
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
        const STRETCH: usize = 1 << 12;
        let (mut kept, words) = (Vec::new(), self.layout().words);
        for (keys, first) in self.monomials.keys.chunks(STRETCH * words).zip((0..).step_by(STRETCH)) {
            let outside = super::monomials::Keys { keys, words }.fold_fields(
                &fields,
                &[0],
                |_| 0,
                ctx.serial(),
                |index| {
                    let (first, width) = limits[index];
                    move |outside, c: u64| outside | u64::from(c.wrapping_sub(first) > width)
                },
            )?;
            memory::grow(&mut kept, outside.len())?;
            kept.extend((first..).zip(outside).filter(|&(_, outside)| outside == 0).map(|(term, _)| term));
        }
        self.select(&kept, ctx).map(Cow::Owned)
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
