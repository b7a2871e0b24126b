//! Sparse interpolation in one field (Prony, and Ben-Or and Tiwari).
//!
//! At the points s·ω^k the values are power sums Σ (c·s^e)·(ω^e)^k. Their recurrence has the ω^e for its
//! roots, and a transposed Vandermonde system gives the weights c·s^e. If s is moved by powers of one
//! element g, each weight gains a factor g^(a few exponents, packed), whose logarithm is small. That works
//! in any field. Monomials that share their value at ω are lost, and found in a later round.

use super::logarithms::{self, Logarithms};
use super::sums::{Arrangement, PowerSums, monomials_at, times_monomials, values_at};
use crate::arith::field::{Field, FiniteField};
use crate::arith::univariate::arithmetic::Arithmetic;
use crate::arith::univariate::euclid::Dense;
use crate::arith::univariate::tree::Tree;
use crate::arith::univariate::weights::Weights;
use crate::error::{Result, error};
use crate::modular::region::Region;
use crate::modular::stack::Stack;
use crate::sys::context::Context;
use crate::sys::memory;
use crate::sys::random::Random;
use std::ops::Range;

/// The longest sequence of values.
const MAX_VALUES: usize = 1 << 28;
/// Elements that one value of a sequence takes, with its trees or its half-gcd.
const ELEMENTS_PER_VALUE: f64 = 88.0;
/// Packed exponents stay below this, unless one alone is larger.
const PACKED_RANGE: u64 = 1 << 27;
/// Rounds that may find nothing before the search is given up.
const IDLE_ROUNDS: usize = 6;
/// A recurrence fits so many more bits than it must, and is then seldom an accident.
const SPARE_BITS: u32 = 48;
/// From this many points on, a tree gives the values of known terms faster than a step for each.
const TREE_POINTS: usize = 1000;
/// Products of elements for each root and each bit of the field's order, and for one term's weight.
pub const ROOT_PRODUCTS: f64 = 400.0;
pub const WEIGHT_PRODUCTS: f64 = 600.0;

/// Polynomials that can be evaluated along geometric progressions.
pub trait Source<F: Field> {
    fn set_ratio(&mut self, ratio: &[F::Element], ctx: Context) -> Result<()>;
    fn set_start(&mut self, start: &[F::Element], ctx: Context) -> Result<()>;
    /// The values of each at the next `count` points. `None` if one of those has none.
    fn take(&mut self, count: usize, ctx: Context) -> Result<Option<Vec<Dense<F>>>>;
    /// Nanoseconds for a new start and so many points.
    fn cost(&self, count: usize) -> f64;
}

/// Polynomials over a field.
pub struct Found<E> {
    pub support: Stack,
    pub coefficients: Vec<E>,
}

pub struct Search<'a, F: FiniteField> {
    pub field: &'a F,
    pub source: &'a mut dyn Source<F>,
    /// It holds all exponents, and its longest axis is below a quarter of the field's order.
    pub region: &'a Region,
    /// Ranges of the members, of which any one is wanted. The others are dropped as soon as one is found.
    pub choices: Vec<Range<usize>>,
    /// The longest sequence to try. It becomes 0 if that is too short.
    pub most_values: usize,
    pub random: Random,
}

/// The terms that a round has found, before their exponents are known.
struct Nodes<F: FiniteField> {
    /// The monomials' values at the ratio.
    values: Dense<F>,
    system: Option<Weights<F>>,
    weights: Dense<F>,
}

impl<F: FiniteField> Search<'_, F> {
    fn random_point(&mut self) -> Dense<F> {
        self.region.caps.iter().map(|_| self.field.random(&mut self.random)).collect()
    }

    fn is_wanted(&self, member: usize) -> bool {
        self.choices.iter().any(|choice| choice.contains(&member))
    }

    fn spare_values(&self) -> usize {
        2 * SPARE_BITS.div_ceil(self.field.order().significant_bits() - 1) as usize
    }

    /// Whether the source agrees at so many fresh points; `None` if it had no values at too many.
    pub fn agrees(&mut self, found: &Found<F::Element>, points: usize, ctx: Context) -> Result<Option<bool>> {
        let (field, mut left) = (self.field, points);
        for _ in 0..8 * points + 8 {
            if left == 0 {
                break;
            }
            let point = self.random_point();
            self.source.set_start(&point, ctx)?;
            let Some(values) = self.source.take(1, ctx)? else { continue };
            let own = values_at(field, &found.support, &found.coefficients, &point, ctx)?;
            let differs = |member: usize| !field.is_zero(&field.sub(&own[member], &values[member][0]));
            if (0..own.len()).any(|member| self.is_wanted(member) && differs(member)) {
                return Ok(Some(false));
            }
            left -= 1;
        }
        Ok((left == 0).then_some(true))
    }

    /// The polynomials, which probably have no term outside `support`. They pass `checks` random points, and with none
    /// they are just likely to be right. `None` if they were not found.
    pub fn image(&mut self, support: &Stack, checks: usize, ctx: Context) -> Result<Option<Found<F::Element>>> {
        let nothing =
            Found { support: Stack::empty(support.layout.clone(), support.members())?, coefficients: Vec::new() };
        let first = if support.len() == 0 { None } else { self.on_support(support, ctx)? };
        let (mut found, mut seems_whole) = first.unwrap_or((nothing, false));
        let mut idle = 0;
        while idle < IDLE_ROUNDS && self.most_values > 0 {
            if seems_whole || checks > 0 {
                match self.agrees(&found, checks, ctx)? {
                    Some(false) => {}
                    outcome => return Ok(outcome.map(|_| found)),
                }
            }
            let before = found.support.len();
            seems_whole = false;
            if let Some((more, is_clean)) = ctx.stage(0.9, |ctx| self.round(&found, ctx))? {
                found = self.sum(found, more, ctx)?;
                seems_whole = is_clean;
            }
            idle += usize::from(found.support.len() <= before);
        }
        Ok(None)
    }

    /// Without zeros, and without the members that are no longer wanted. The terms of `more` are in any order.
    fn sum(&self, found: Found<F::Element>, more: Found<F::Element>, ctx: Context) -> Result<Found<F::Element>> {
        let (field, words) = (self.field, found.support.layout.words);
        let mut sum = Found {
            support: Stack::empty(found.support.layout.clone(), found.support.members())?,
            coefficients: Vec::new(),
        };
        for member in 0..sum.support.members() {
            let terms = [&found, &more]
                .into_iter()
                .filter(|_| self.is_wanted(member))
                .flat_map(|own| own.support.keys_of(member).iter().zip(&own.coefficients[own.support.terms(member)]));
            let mut terms = memory::try_collect(terms.map(Ok))?;
            terms.sort_unstable_by(|a, b| b.0.cmp(a.0));
            for run in terms.chunk_by(|a, b| a.0 == b.0) {
                let coefficient = run[1..].iter().fold(run[0].1.clone(), |sum, term| field.add(&sum, term.1));
                if !field.is_zero(&coefficient) {
                    memory::extend(&mut sum.support.keys, run[0].0)?;
                    memory::push(&mut sum.coefficients, coefficient)?;
                }
            }
            sum.support.starts[member + 1] = sum.support.keys.len() / words;
        }
        ctx.check_memory(sum.coefficients.len() as f64 * self.field.bytes(&field.element(1))).map(|()| sum)
    }

    fn check_length(&self, values: usize, members: usize, ctx: Context) -> Result<()> {
        if values > MAX_VALUES {
            return Err(error!(Limit, "the function is no polynomial of up to 2^27 terms, which is the limit"));
        }
        ctx.check_memory(
            (ELEMENTS_PER_VALUE + members as f64) * self.field.bytes(&self.field.element(1)) * values as f64,
        )
    }

    /// The source less `known`, at its next `count` points. Those are `start` times the powers of `ratio`.
    fn residuals(
        &mut self,
        known: &Found<F::Element>,
        [start, ratio]: [&[F::Element]; 2],
        count: usize,
        ctx: Context,
    ) -> Result<Option<Vec<Dense<F>>>> {
        let Some(mut values) = self.source.take(count, ctx)? else { return Ok(None) };
        let (field, support) = (self.field, &known.support);
        if support.len() == 0 {
            return Ok(Some(values));
        } else if count < TREE_POINTS {
            let arrangement = Arrangement::new(support, ctx)?;
            let mut sums = PowerSums::new(&arrangement, field, &known.coefficients);
            sums.set_ratio(ratio, ctx).and_then(|()| sums.set_start(start, ctx))?;
            let own = sums.take(count, count, ctx)?;
            values.iter_mut().zip(own.chunks(count)).for_each(|(values, own)| field.add_all(values, true, own));
        } else {
            let (nodes, mut weights) =
                (monomials_at(field, support, ratio, ctx)?, memory::collect(known.coefficients.iter().cloned())?);
            times_monomials(field, &support.layout, &support.keys, start, &mut weights, ctx)?;
            for (member, values) in values.iter_mut().enumerate().filter(|own| !support.terms(own.0).is_empty()) {
                let terms = support.terms(member);
                let tree = Tree::new(field, memory::collect(nodes[terms.clone()].iter().cloned())?, count, ctx)?;
                field.add_all(values, true, &tree.power_sums(field, &weights[terms], ctx)?);
            }
        }
        Ok(Some(values))
    }

    /// One evaluation for each monomial of the longest member, and one more that tells whether the support seems whole.
    /// `None` at a point without values, or if two monomials have the same value.
    pub fn on_support(&mut self, support: &Stack, ctx: Context) -> Result<Option<(Found<F::Element>, bool)>> {
        let (field, members) = (self.field, support.members());
        let longest = (0..members).map(|member| support.terms(member).len()).max().unwrap_or(0);
        self.check_length(longest, members, ctx)?;
        let (start, ratio) = (self.random_point(), self.random_point());
        let nodes = monomials_at(field, support, &ratio, ctx)?;
        self.source.set_ratio(&ratio, ctx).and_then(|()| self.source.set_start(&start, ctx))?;
        let Some(values) = ctx.stage(0.7, |ctx| self.source.take(longest + 1, ctx))? else { return Ok(None) };
        let work = WEIGHT_PRODUCTS * field.product_cost() * support.len() as f64 / members as f64;
        let solutions = ctx.map(work, values.iter().enumerate(), |(member, values), ctx| {
            let nodes = &nodes[support.terms(member)];
            let Some(system) = Weights::new(field, nodes, ctx)? else { return Ok(None) };
            let weights = system.of(field, values, ctx)?;
            let mut last = memory::collect(nodes.iter().map(|node| field.power(node, nodes.len() as u64)))?;
            field.scale(&mut last, &weights);
            Ok(Some((weights, field.is_zero(&field.sub(&field.sum(&mut last), &values[nodes.len()])))))
        })?;
        let (mut coefficients, mut seems_whole) = (memory::with_capacity(support.len())?, true);
        for (member, solution) in solutions.into_iter().enumerate() {
            let Some((weights, fits)) = solution else { return Ok(None) };
            coefficients.extend(weights);
            seems_whole &= fits || !self.choices[0].contains(&member);
        }
        self.divide_by_monomials(support, start, &mut coefficients, ctx)?;
        Ok(Some((Found { support: support.clone(), coefficients }, seems_whole)))
    }

    /// From weights c·s^e to their c.
    fn divide_by_monomials(
        &self,
        support: &Stack,
        mut start: Dense<F>,
        weights: &mut [F::Element],
        ctx: Context,
    ) -> Result<()> {
        self.field.invert_all(&mut start);
        times_monomials(self.field, &support.layout, &support.keys, &start, weights, ctx)
    }

    /// Takes more and more values, until those of all members of one choice have recurrences. The others get none.
    fn recurrences(
        &mut self,
        known: &Found<F::Element>,
        [start, ratio]: [&[F::Element]; 2],
        ctx: Context,
    ) -> Result<Option<Vec<[Dense<F>; 2]>>> {
        let (field, spare, members) = (self.field, self.spare_values(), known.support.members());
        let mut sequences: Vec<[Dense<F>; 2]> = memory::filled(members, Default::default())?;
        let mut point = start.to_vec();
        loop {
            let len = sequences[0][0].len();
            let more = (len / 8).max(spare + 2) * 2;
            if len + more > self.most_values {
                self.most_values = 0;
                return Ok(None);
            }
            self.check_length(len + more + known.support.len(), members, ctx)?;
            let Some(fresh) = self.residuals(known, [&point, ratio], more, ctx)? else { return Ok(None) };
            point.iter_mut().zip(ratio).for_each(|(x, r)| *x = field.mul(x, &field.power(r, more as u64)));
            for ([values, _], mut fresh) in sequences.iter_mut().zip(fresh) {
                memory::append(values, &mut fresh)?;
            }
            for choice in self.choices.clone() {
                let mut is_whole = true;
                for [values, recurrence] in sequences[choice.clone()].iter_mut().filter(|own| own[1].is_empty()) {
                    *recurrence = Arithmetic { field, ctx }.recurrence(values, spare)?.unwrap_or_default();
                    is_whole = !recurrence.is_empty();
                    if !is_whole {
                        break;
                    }
                }
                if is_whole {
                    self.choices = vec![choice];
                    (0..members)
                        .filter(|&member| !self.is_wanted(member))
                        .for_each(|member| sequences[member][1].clear());
                    return Ok(Some(sequences));
                }
            }
        }
    }

    /// Runs of axes whose exponents are packed into one logarithm. Each run costs `count` more values.
    fn packing(&self, terms: usize, count: usize) -> Vec<(Vec<usize>, u64)> {
        let (product_cost, pass) = (self.field.product_cost(), self.source.cost(count));
        let mut range = PACKED_RANGE.min(self.field.order().to_u64().unwrap_or(u64::MAX) / 4);
        while range > 2
            && logarithms::cost(range as f64, terms as f64, product_cost)
                > pass + WEIGHT_PRODUCTS * terms as f64 * product_cost
        {
            range /= 2;
        }
        let mut runs = Vec::<(Vec<usize>, u64)>::new();
        for (axis, cap) in self.region.caps.iter().enumerate().filter(|(_, cap)| **cap > 0) {
            match runs.last_mut().filter(|(_, size)| size.saturating_mul(cap + 1) <= range) {
                Some((axes, size)) => {
                    axes.push(axis);
                    *size *= cap + 1;
                }
                None => runs.push((vec![axis], cap + 1)),
            }
        }
        runs
    }

    /// Terms that `known` lacks, and whether no root was left over. `None` if the random choices were unlucky.
    fn round(&mut self, known: &Found<F::Element>, ctx: Context) -> Result<Option<(Found<F::Element>, bool)>> {
        let (field, layout) = (self.field, &known.support.layout);
        let (start, ratio) = (self.random_point(), self.random_point());
        self.source.set_ratio(&ratio, ctx).and_then(|()| self.source.set_start(&start, ctx))?;
        let Some(sequences) = self.recurrences(known, [&start, &ratio], ctx)? else { return Ok(None) };
        let mean = sequences.iter().map(|own| own[1].len() as f64).sum::<f64>() / sequences.len() as f64;
        let work = mean * ROOT_PRODUCTS * field.product_cost() * f64::from(field.order().significant_bits());
        let nodes = ctx.measured(0.7).map(work, sequences, |[values, recurrence], ctx| {
            if recurrence.len() <= 1 {
                return Ok(Some(Nodes { values: Vec::new(), system: None, weights: Vec::new() }));
            }
            let Some(roots) = Arithmetic { field, ctx }.roots(recurrence)? else { return Ok(None) };
            let Some(system) = Weights::new(field, &roots, ctx)? else { return Ok(None) };
            Ok(Some(Nodes { values: roots, weights: system.of(field, &values, ctx)?, system: Some(system) }))
        })?;
        let Some(nodes) = nodes.into_iter().collect::<Option<Vec<Nodes<F>>>>() else { return Ok(None) };
        let mut support = Stack::empty(layout.clone(), nodes.len())?;
        nodes
            .iter()
            .enumerate()
            .for_each(|(member, own)| support.starts[member + 1] = support.starts[member] + own.values.len());
        let mut weights = memory::try_collect(nodes.iter().flat_map(|own| own.weights.iter().cloned().map(Ok)))?;
        if weights.iter().any(|weight| field.is_zero(weight)) {
            return Ok(None);
        }
        support.keys = memory::filled(support.len() * layout.words, 0)?;
        if support.len() > 0 && !self.find_exponents(known, [&start, &ratio], &nodes, &weights, &mut support, ctx)? {
            return Ok(None);
        }
        self.divide_by_monomials(&support, start, &mut weights, ctx)?;

        // A true monomial has its node for its value.
        let mut terms = support.view().iter().zip(monomials_at(field, &support, &ratio, ctx)?).zip(weights);
        let mut found = Found { support: Stack::empty(layout.clone(), nodes.len())?, coefficients: Vec::new() };
        for (member, own) in nodes.iter().enumerate() {
            for (node, ((key, value), coefficient)) in own.values.iter().zip(terms.by_ref()) {
                let degree: i128 = layout.exponents(key).map(i128::from).sum();
                if field.is_zero(&field.sub(&value, node)) && degree <= i128::from(self.region.degree) {
                    memory::extend(&mut found.support.keys, key)?;
                    memory::push(&mut found.coefficients, coefficient)?;
                }
            }
            found.support.starts[member + 1] = found.coefficients.len();
        }
        let is_clean = found.support.len() == support.len();
        Ok(Some((found, is_clean)))
    }

    /// Writes the keys of `support`, which has a term for each node. It tells whether all points had values.
    fn find_exponents(
        &mut self,
        known: &Found<F::Element>,
        [start, ratio]: [&[F::Element]; 2],
        nodes: &[Nodes<F>],
        weights: &[F::Element],
        support: &mut Stack,
        ctx: Context,
    ) -> Result<bool> {
        /// Logarithms in one task.
        const TASK_TERMS: usize = 64;
        let (field, layout, terms) = (self.field, &support.layout, support.len());
        let count = nodes.iter().map(|own| own.values.len()).max().unwrap_or(0);
        let runs = self.packing(terms, count);
        let range = runs.iter().map(|run| run.1).max().unwrap_or(1);
        let logarithms = Logarithms::new(field, range, terms * runs.len(), &mut self.random, ctx)?;
        let mut inverses = memory::collect(weights.iter().cloned())?;
        field.invert_all(&mut inverses);
        for (axes, _) in &runs {
            let (mut point, mut factor) = (start.to_vec(), logarithms.base.clone());
            for &axis in axes {
                point[axis] = field.mul(&point[axis], &factor);
                factor = field.power(&factor, layout.fields[axis].span + 1);
            }
            self.source.set_start(&point, ctx)?;
            let Some(values) = self.residuals(known, [&point, ratio], count, ctx)? else { return Ok(false) };
            let work = WEIGHT_PRODUCTS * field.product_cost() * terms as f64 / nodes.len() as f64;
            let moved = ctx.map(work, nodes.iter().zip(&values), |(own, values), ctx| {
                own.system.as_ref().map_or(Ok(Vec::new()), |system| system.of(field, values, ctx))
            })?;
            let mut factors = memory::try_collect(moved.into_iter().flatten().map(Ok))?;
            field.scale(&mut factors, &inverses);
            let tasks = support.keys.chunks_mut(TASK_TERMS * layout.words).zip(factors.chunks_mut(TASK_TERMS));
            let work = logarithms::cost(range as f64, terms as f64, field.product_cost());
            ctx.for_work(work).measured(0.25 / runs.len() as f64).each(tasks, |(keys, factors)| {
                for (key, factor) in keys.chunks_mut(layout.words).zip(factors) {
                    let mut packed = logarithms.of(std::mem::take(factor))?.unwrap_or(0);
                    for own in axes.iter().map(|&axis| &layout.fields[axis]) {
                        key[own.word as usize] |= (packed % (own.span + 1)) << own.shift;
                        packed /= own.span + 1;
                    }
                }
                Ok(())
            })?;
        }
        Ok(true)
    }
}
