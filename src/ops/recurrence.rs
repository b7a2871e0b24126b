//! Linear recurrences with few terms, solved one monomial at a time in lexicographic order.
//!
//! A function of a short series, a power of a short polynomial and a quotient by one all satisfy
//!
//! ```text
//! lead · (degree of m, or 1) · u[m] = scale · source[m] + Σ multiple · factor[t] · u[m − t + corner]
//! ```
//!
//! where t runs over the terms of a factor other than its `corner`, which comes first in the order. Each t keeps a
//! finger in the list of terms found so far, and the least of their monomials is the next. So a term costs one step for
//! each t, however sparse the result is.

use crate::error::Result;
use crate::poly::Poly;
use crate::poly::layout::{BitField, Layout};
use crate::poly::monomials::Monomials;
use crate::ring::arithmetic::{Arithmetic, Stored, with_arithmetic};
use crate::sys::context::Context;
use crate::sys::{memory, progress};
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
    /// The equation must also hold outside the ranges, with zeros there.
    pub is_closed: bool,
    pub corner: &'a [i64],
    pub descends: bool,
    /// The most bytes of the result.
    pub budget: f64,
}

pub enum Outcome {
    /// The first unknown.
    Solved(Poly),
    /// The ring lacks a quotient, or a term lies outside closed ranges.
    Unsolvable,
    OverBudget,
    /// The exponents do not fit two words, or the degrees one.
    TooWide,
}

/// One t of one summand.
struct Step {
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

/// Keys as numbers that ascend in the order of the solution.
struct Keys {
    layout: Layout,
    /// The bits that are flipped for a descending order.
    flipped: u128,
    /// The spare top bit of each field, which a comparison of all fields at once borrows from.
    guards: u128,
    low: u128,
    high: u128,
}

impl Keys {
    fn new(recurrence: &Recurrence) -> Option<Self> {
        let relations = recurrence.relations;
        let field = |v: usize| {
            let (range, corner) = (recurrence.ranges[v], recurrence.corner[v]);
            let (mut low, mut high) = range;
            for relation in relations {
                for own in relation.summands.iter().map(|summand| summand.factor.layout().fields[v]) {
                    low = low.min(range.0.checked_add(own.base.checked_sub(corner)?)?);
                    high = high.max(range.1.checked_add(own.top().checked_sub(corner)?)?);
                }
                if let Some(own) = relation.source.layout().fields.get(v).filter(|_| !relation.source.is_empty()) {
                    (low, high) = (low.min(own.base), high.max(own.top()));
                }
            }
            let span = high.abs_diff(low);
            (span < 1 << 62).then_some(BitField { base: low, step: 1, span: 2 * span, ..BitField::default() })
        };
        let mut layout = Layout::new((0..recurrence.ranges.len()).map(field).collect::<Option<_>>()?);
        layout.fields.iter_mut().for_each(|field| field.span /= 2);
        let mut keys = (layout.words <= 2).then_some(Self { layout, flipped: 0, guards: 0, low: 0, high: 0 })?;
        for (field, &(low, high)) in keys.layout.fields.iter().zip(recurrence.ranges).filter(|pair| pair.0.span > 0) {
            let (place, largest) = (keys.place(field), field.mask / 2);
            let [low, high] = [low, high].map(|end| field.coordinate_of(end));
            let [low, high] = if recurrence.descends { [largest - high, largest - low] } else { [low, high] };
            keys.flipped |= u128::from(if recurrence.descends { largest } else { 0 }) << place;
            keys.guards |= u128::from(largest + 1) << place;
            keys.low |= u128::from(low) << place;
            keys.high |= u128::from(high) << place;
        }
        Some(keys)
    }

    fn place(&self, field: &BitField) -> u32 {
        field.shift + 64 * (self.layout.words as u32 - 1 - field.word)
    }

    #[inline(always)]
    fn is_in_range(&self, key: u128) -> bool {
        ((key | self.guards) - self.low) & ((self.high | self.guards) - key) & self.guards == self.guards
    }

    /// What adding these exponents adds to a key.
    fn shift(&self, exponents: impl Iterator<Item = i64>) -> u128 {
        let parts = self.layout.fields.iter().zip(exponents).map(|(field, e)| (e as u128) << self.place(field));
        let sum = parts.fold(0, u128::wrapping_add);
        if self.flipped == 0 { sum } else { sum.wrapping_neg() }
    }
}

/// The terms of a source, in the order of the solution.
struct Source<'a, L: Clone> {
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
        Self { relations, lead, by_degree: false, gradings, ranges, is_closed: false, corner, descends: false, budget }
    }

    pub fn solve(&self, ctx: Context) -> Result<Outcome> {
        let ring = &self.relations[0].source.ring;
        let Some(keys) = Keys::new(self) else { return Ok(Outcome::TooWide) };
        with_arithmetic!(ring, self.lead, ctx, |arithmetic| self.run(arithmetic, &keys, ctx))
    }

    /// Of each term, or nothing for a grading that is absent.
    fn degrees(&self, poly: &Poly, ctx: Context) -> Result<Option<[Vec<i64>; 2]>> {
        let [first, second] = self
            .gradings
            .map(|grading| grading.map_or(Ok(Some(Vec::new())), |(weights, _)| poly.degrees_by(weights, ctx)));
        Ok(first?.zip(second?).map(Into::into))
    }

    fn steps(&self, keys: &Keys, ctx: Context) -> Result<Option<Vec<Step>>> {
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
                    steps.push(Step {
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

    fn run<A: Arithmetic>(&self, mut arithmetic: A, keys: &Keys, ctx: Context) -> Result<Outcome> {
        let Some(mut steps) = self.steps(keys, ctx)? else { return Ok(Outcome::TooWide) };
        let summands = self.relations.iter().flat_map(|relation| &relation.summands);
        let factors = memory::try_collect(summands.map(|summand| arithmetic.list(&summand.factor.coefficients)))?;
        let mut sources = Vec::new();
        for Relation { source, scale, .. } in self.relations {
            let Some(degrees) = self.degrees(source, ctx)? else { return Ok(Outcome::TooWide) };
            let (values, scale) = (arithmetic.list(&source.coefficients)?, arithmetic.list(&scale.coefficients)?);
            let keys = if source.is_empty() { Cow::default() } else { source.monomials.keys_in(&keys.layout, ctx)? };
            sources.push(Source { keys, degrees, values, scale, len: source.len(), taken: 0 });
        }
        let words = keys.layout.words;
        let next_term = |source: &Source<A::List>| {
            let term = if self.descends { source.taken } else { source.len.wrapping_sub(source.taken + 1) };
            let number = |term: usize| {
                source.keys[term * words..][..words].iter().fold(0, |high, &low| high << 64 | u128::from(low))
            };
            (term, if term < source.len { number(term) ^ keys.flipped } else { NONE })
        };
        let mut pending: Vec<(usize, u128)> = sources.iter().map(next_term).collect();
        let bounds = self.gradings.map(|grading| grading.map_or(1, |own| own.1));
        let (mut found, mut degrees) = (Vec::<u128>::new(), [Vec::<i64>::new(), Vec::new()]);
        let mut unknowns = vec![A::List::default(); self.relations.len()];
        let degree_at = |degrees: &[Vec<i64>; 2], step: &Step, k: usize| {
            degrees[k].get(step.finger).map_or(0, |own| own.wrapping_add(step.degrees[k]))
        };

        for count in 1_usize.. {
            let mut key = pending.iter().fold(NONE, |least, next| least.min(next.1));
            for step in &mut steps {
                while is_none(step.head)
                    && let Some(&own) = found.get(step.finger)
                {
                    let candidate = own.wrapping_add(step.shift);
                    let is_kept = |k| degree_at(&degrees, step, k) < bounds[k];
                    if is_kept(0) && is_kept(1) && (self.is_closed || keys.is_in_range(candidate)) {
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
            let (mut is_term, mut degree, mut other_degree, mut index) = (false, 0, 0, 0);
            for (relation, (source, next)) in sources.iter_mut().zip(&mut pending).enumerate() {
                if next.1 <= key {
                    arithmetic.add(1, (&source.scale, 0), (&source.values, next.0))?;
                    ([degree, other_degree], source.taken) = (at(&source.degrees, next.0), source.taken + 1);
                    *next = next_term(source);
                }
                while let Some(step) = steps.get_mut(index).filter(|step| step.relation == relation) {
                    if step.head <= key {
                        (degree, other_degree) = (degree_at(&degrees, step, 0), degree_at(&degrees, step, 1));
                        let multiple = step.multiple + step.slope * (degree - step.degrees[0]);
                        let factor = (&*factors[step.factor.0], step.factor.1);
                        arithmetic.add(multiple, factor, (&unknowns[step.unknown], step.finger))?;
                        (step.head, step.finger) = (NONE, step.finger + 1);
                    }
                    index += 1;
                }
                let divisor = if self.by_degree { degree.max(1) as u64 } else { 1 };
                match arithmetic.store(divisor, &mut unknowns[relation])? {
                    Stored::Inexact => return Ok(Outcome::Unsolvable),
                    stored => is_term |= stored == Stored::Nonzero,
                }
            }
            if !is_term {
                unknowns.iter_mut().for_each(|list| arithmetic.pop(list));
            } else if self.is_closed && !keys.is_in_range(key) {
                return Ok(Outcome::Unsolvable);
            } else {
                memory::push(&mut found, key)?;
                for ((list, degree), grading) in degrees.iter_mut().zip([degree, other_degree]).zip(&self.gradings) {
                    grading.map_or(Ok(()), |_| memory::push(list, degree))?;
                }
            }
            if count % STRETCH == 0 {
                let bytes =
                    (unknowns.iter().map(|list| arithmetic.bytes(list)).sum::<usize>() + 8 * found.len()) as f64;
                if bytes > self.budget {
                    return Ok(Outcome::OverBudget);
                }
                ctx.check_memory(2.0 * bytes + (16 * (found.len() + degrees[0].len())) as f64)?;
                progress::checkpoint()?;
            }
        }
        drop(degrees);
        self.to_poly(found, arithmetic.coefficients(unknowns.swap_remove(0))?, keys, ctx).map(Outcome::Solved)
    }

    fn to_poly(
        &self,
        mut found: Vec<u128>,
        mut coefficients: crate::ring::coefficients::Coefficients,
        keys: &Keys,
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
        Poly::from_sorted(ring, Monomials { layout: keys.layout.clone(), keys: words }, coefficients, ctx)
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
