//! Linear recurrences with few terms, solved one monomial at a time in lexicographic order.
//!
//! A function of a short series, a power of a short polynomial and a quotient of series by one all satisfy
//!
//! ```text
//! lead · (degree of m, or 1) · u[m] = scale · source[m] + Σ multiple · factor[t] · u[m − t + corner]
//! ```
//!
//! where t runs over the terms of a factor other than its `corner`, which comes first in the order. Each t keeps a
//! finger in the list of terms found so far, and the least of their monomials is the next. So a term costs one step for
//! each t, however sparse the result is.

mod keys;

use super::outcome::Outcome;
use crate::error::Result;
use crate::poly::Poly;
use crate::poly::monomials::Monomials;
use crate::ring::arithmetic::{Arithmetic, Stored, with_arithmetic};
use crate::sys::context::Context;
use crate::sys::{memory, progress};
use keys::LongKeys;
use rug::Integer;
use std::borrow::Cow;

/// No key is as large, since each field has a spare bit.
const NONE: u128 = u128::MAX;
/// Monomials between two looks at the memory.
const STRETCH: usize = 64;

/// Weights, and the bound below which the degrees of the unknowns lie.
pub type Grading<'a> = (&'a [i64], i64);

pub struct Summand<'a> {
    pub factor: &'a Poly,
    pub unknown: usize,
    /// The multiple is the first, plus the second times the degree of t, plus the third times that of the unknown's term.
    pub multiple: [i64; 3],
}

/// The right side for one unknown.
pub struct Relation<'a> {
    pub source: &'a Poly,
    /// A constant.
    pub scale: &'a Poly,
    pub summands: Vec<Summand<'a>>,
}

pub struct Recurrence<'a> {
    /// Over QQ, ZZ's extensions and floats, the `lead` must be 1.
    pub relations: &'a [Relation<'a>],
    pub lead: &'a Integer,
    /// The left side has the degree as a factor, where that is not 0.
    pub by_degree: bool,
    /// The first gives the degrees in the equation. The sources lie within both.
    pub gradings: [Option<Grading<'a>>; 2],
    /// The least and the greatest exponent of each variable in an unknown.
    pub ranges: &'a [(i64, i64)],
    pub corner: &'a [i64],
    pub descends: bool,
    /// The most bytes of the result.
    pub budget: f64,
}

/// One t of one summand.
struct Finger {
    relation: usize,
    unknown: usize,
    /// The list of its factor, and its place there.
    factor: (usize, usize),
    shift: u128,
    degrees: [i64; 2],
    multiple: i64,
    slope: i64,
    finger: usize,
    /// The monomial that the term at the finger gives, or [`NONE`] if it is not yet known.
    head: u128,
}

impl Finger {
    /// Adds its part of the monomial at its head, which has this degree, and moves on.
    #[inline(always)]
    fn take<A: Arithmetic>(
        &mut self,
        sum: &mut A,
        factors: &[Cow<A::List>],
        unknown: &A::List,
        degree: i64,
    ) -> Result<()> {
        let (multiple, term) = (self.multiple + self.slope * (degree - self.degrees[0]), self.finger);
        (self.head, self.finger) = (NONE, term + 1);
        sum.add(multiple, (&factors[self.factor.0], self.factor.1), (unknown, term))
    }
}

/// The monomials of the solution so far.
#[derive(Default)]
struct Solution {
    keys: Vec<u128>,
    degrees: [Vec<i64>; 2],
    is_graded: [bool; 2],
}

impl Solution {
    #[inline(always)]
    fn head(&self, step: &Finger) -> u128 {
        self.keys.get(step.finger).map_or(NONE, |key| key.wrapping_add(step.shift))
    }

    /// Those of the head.
    #[inline(always)]
    fn degrees(&self, step: &Finger) -> [i64; 2] {
        let degree = |k: usize| self.degrees[k].get(step.finger).map_or(0, |own| own.wrapping_add(step.degrees[k]));
        [degree(0), degree(1)]
    }

    #[inline(always)]
    fn push(&mut self, key: u128, degrees: [i64; 2]) -> Result<()> {
        for k in (0..2).filter(|&k| self.is_graded[k]) {
            memory::push(&mut self.degrees[k], degrees[k])?;
        }
        memory::push(&mut self.keys, key)
    }
}

/// The terms of a source, in the order of the solution.
struct SourceTerms<'a, L: Clone> {
    keys: Cow<'a, [u64]>,
    degrees: [Vec<i64>; 2],
    values: Cow<'a, L>,
    scale: Cow<'a, L>,
    len: usize,
    taken: usize,
}

impl<'a> Recurrence<'a> {
    /// One with no equation yet, which ascends, and has neither degrees nor a budget.
    pub fn on(ranges: &'a [(i64, i64)], corner: &'a [i64]) -> Self {
        let (relations, lead, gradings, budget) = (&[], Integer::ONE, [None; 2], f64::INFINITY);
        Self { relations, lead, by_degree: false, gradings, ranges, corner, descends: false, budget }
    }

    /// The first unknown. Exponents must fit two words, and degrees one.
    pub fn solve(&self, ctx: Context) -> Result<Outcome> {
        let ring = &self.relations[0].source.ring;
        let Some(keys) = LongKeys::new(self) else { return Ok(Outcome::TooWide) };
        with_arithmetic!(ring, self.lead, ctx, |arithmetic| self.run(arithmetic, &keys, ctx))
    }

    /// Of each term, or nothing for a grading that is absent.
    fn degrees(&self, poly: &Poly, ctx: Context) -> Result<Option<[Vec<i64>; 2]>> {
        let [first, second] = self
            .gradings
            .map(|grading| grading.map_or(Ok(Some(Vec::new())), |(weights, _)| poly.degrees_by(weights, ctx)));
        Ok(first?.zip(second?).map(Into::into))
    }

    fn steps(&self, keys: &LongKeys, ctx: Context) -> Result<Option<Vec<Finger>>> {
        let summands = self.relations.iter().enumerate().flat_map(|(k, own)| own.summands.iter().map(move |s| (k, s)));
        let (mut steps, top) = (Vec::new(), self.gradings[0].map_or(0, |(_, bound)| bound));
        for (list, (relation, &Summand { factor, unknown, multiple: [constant, rate, slope] })) in summands.enumerate()
        {
            let relative = factor.shifted(|v| self.corner[v].wrapping_neg(), ctx)?;
            let Some(degrees) = self.degrees(&relative, ctx)? else { return Ok(None) };
            for term in 0..factor.len() {
                let (shift, degrees) = (keys.shift(relative.monomials.exponents(term)), at(&degrees, term));
                let multiple = i128::from(constant) + i128::from(rate) * i128::from(degrees[0]);
                if multiple.abs() + (i128::from(slope) * i128::from(top)).abs() > i128::from(i64::MAX) {
                    return Ok(None);
                } else if shift != 0 {
                    let (factor, multiple) = ((list, term), multiple as i64);
                    steps.push(Finger {
                        relation,
                        unknown,
                        factor,
                        shift,
                        degrees,
                        multiple,
                        slope,
                        finger: 0,
                        head: NONE,
                    });
                }
            }
        }
        Ok(Some(steps))
    }

    fn run<A: Arithmetic>(&self, mut arithmetic: A, keys: &LongKeys, ctx: Context) -> Result<Outcome> {
        let Some(mut steps) = self.steps(keys, ctx)? else { return Ok(Outcome::TooWide) };
        let summands = self.relations.iter().flat_map(|relation| &relation.summands);
        let factors = memory::try_collect(summands.map(|summand| arithmetic.list(&summand.factor.coefficients)))?;
        let mut sources = Vec::new();
        for Relation { source, scale, .. } in self.relations {
            let Some(degrees) = self.degrees(source, ctx)? else { return Ok(Outcome::TooWide) };
            let (values, scale) = (arithmetic.list(&source.coefficients)?, arithmetic.list(&scale.coefficients)?);
            let keys = if source.is_empty() { Cow::default() } else { source.monomials.keys_in(&keys.layout, ctx)? };
            sources.push(SourceTerms { keys, degrees, values, scale, len: source.len(), taken: 0 });
        }
        let words = keys.layout.words;
        let next_term = |source: &SourceTerms<A::List>| {
            let term = if self.descends { source.taken } else { source.len.wrapping_sub(source.taken + 1) };
            let number = |term: usize| {
                source.keys[term * words..][..words].iter().fold(0, |high, &low| high << 64 | u128::from(low))
            };
            (term, if term < source.len { number(term) ^ keys.flipped } else { NONE })
        };
        let mut pending: Vec<(usize, u128)> = sources.iter().map(next_term).collect();
        let bounds = self.gradings.map(|grading| grading.map_or(1, |own| own.1));
        let mut found = Solution { is_graded: self.gradings.map(|grading| grading.is_some()), ..Solution::default() };
        let mut unknowns = vec![A::List::default(); self.relations.len()];
        let divisor = |degree: i64| if self.by_degree { degree.max(1) as u64 } else { 1 };
        let is_kept = |degrees: [i64; 2]| degrees[0] < bounds[0] && degrees[1] < bounds[1];

        for count in 1_usize.. {
            let known = found.keys.len();
            // In a dense stretch of one unknown, all fingers point to the same monomial, and that needs no search.
            while let ([unknown], [first, others @ ..]) = (&mut unknowns[..], &steps[..])
                && let (key, degrees) = (found.head(first), found.degrees(first))
                && key < pending[0].1
                && others.iter().all(|step| found.head(step) == key)
                && is_kept(degrees)
                && keys.is_in_range(key)
                && found.keys.len() < known + STRETCH
            {
                for step in &mut steps {
                    step.take(&mut arithmetic, &factors, unknown, degrees[0])?;
                }
                match arithmetic.store(divisor(degrees[0]), unknown)? {
                    Stored::Inexact => return Ok(Outcome::Unsolvable),
                    Stored::Nonzero => found.push(key, degrees)?,
                    _ => arithmetic.pop(unknown),
                }
            }
            let mut key = pending.iter().fold(NONE, |least, next| least.min(next.1));
            for step in &mut steps {
                while is_none(step.head) && step.finger < found.keys.len() {
                    let candidate = found.head(step);
                    if is_kept(found.degrees(step)) && keys.is_in_range(candidate) {
                        step.head = candidate;
                    } else {
                        step.finger += 1;
                    }
                }
                key = key.min(step.head);
            }
            if is_none(key) {
                break;
            }
            let (mut is_term, mut degrees, mut index) = (false, [0; 2], 0);
            for (relation, (source, next)) in sources.iter_mut().zip(&mut pending).enumerate() {
                if next.1 <= key {
                    arithmetic.add(1, (&source.scale, 0), (&source.values, next.0))?;
                    (degrees, source.taken) = (at(&source.degrees, next.0), source.taken + 1);
                    *next = next_term(source);
                }
                while let Some(step) = steps.get_mut(index).filter(|step| step.relation == relation) {
                    if step.head <= key {
                        degrees = found.degrees(step);
                        step.take(&mut arithmetic, &factors, &unknowns[step.unknown], degrees[0])?;
                    }
                    index += 1;
                }
                match arithmetic.store(divisor(degrees[0]), &mut unknowns[relation])? {
                    Stored::Inexact => return Ok(Outcome::Unsolvable),
                    stored => is_term |= stored == Stored::Nonzero,
                }
            }
            if !is_term {
                unknowns.iter_mut().for_each(|list| arithmetic.pop(list));
            } else {
                found.push(key, degrees)?;
            }
            if count % STRETCH == 0 || found.keys.len() > known + 1 {
                let len = found.keys.len();
                let bytes = (unknowns.iter().map(|list| arithmetic.bytes(list)).sum::<usize>() + 8 * len) as f64;
                if bytes > self.budget {
                    return Ok(Outcome::OverBudget);
                }
                ctx.check_memory(2.0 * bytes + 32.0 * len as f64)?;
                progress::checkpoint()?;
            }
        }
        drop(found.degrees);
        self.to_poly(found.keys, arithmetic.coefficients(unknowns.swap_remove(0))?, keys, ctx).map(Outcome::Solved)
    }

    fn to_poly(
        &self,
        mut found: Vec<u128>,
        mut coefficients: crate::ring::coefficients::Coefficients,
        keys: &LongKeys,
        ctx: Context,
    ) -> Result<Poly> {
        let ring = &self.relations[0].source.ring;
        if !self.descends {
            found.reverse();
            coefficients.reverse(ring.degree());
        }
        let numbers = found.iter().map(|key| key ^ keys.flipped);
        let words = match keys.layout.words {
            1 => memory::collect(numbers.map(|key| key as u64))?,
            _ => memory::collect(numbers.map(|key| [(key >> 64) as u64, key as u64]))?.into_flattened(),
        };
        Poly::from_sorted(
            ring,
            Monomials { layout: keys.layout.clone(), keys: words }.with_widest_strides(),
            coefficients,
            ctx,
        )
    }
}

#[inline(always)]
fn is_none(key: u128) -> bool {
    key >> 127 != 0
}

#[inline(always)]
fn at(degrees: &[Vec<i64>; 2], term: usize) -> [i64; 2] {
    [0, 1].map(|k| degrees[k].get(term).copied().unwrap_or(0))
}
