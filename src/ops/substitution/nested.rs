//! Substitution by nested sums of products.
//!
//! In its first variable, a polynomial is Σ c_e·x^e. Once each c_e has its value, one sum of products with the powers of
//! the value of x gives the whole. That costs about the result's size if few terms meet. Where many do, Horner's rule in
//! a low power of x is cheaper, and for a high degree the sum is halved. The prices were set on the sweep.

use super::collected::Collected;
use super::horner;
use crate::dense::grid::Simplex;
use crate::error::Result;
use crate::mul::{dot, multiply};
use crate::ops::power::power;
use crate::poly::Poly;
use crate::poly::layout::BitField;
use crate::poly::monomials::partition_point;
use crate::poly::truncation::Truncation;
use crate::ring::Ring;
use crate::ring::coefficients::Coefficients::Exact;
use crate::select::settings::Settings;
use crate::sys::context::{Context, Reservation};
use crate::sys::memory;
use crate::sys::sync::lock;
use std::borrow::Cow;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Arc, Mutex};

/// A sum of so few pairs of terms is not worth a price.
const FEW_PAIRS: f64 = 3000.0;
/// Nanoseconds for a pair of terms, and more for each pair of their limbs.
const PAIR_COST: f64 = 1.5;
const LIMB_PAIR_COST: f64 = 0.8;
/// The same for a term of a sum and for each of its limbs, and for starting a sum.
const TERM_COST: f64 = 8.0;
const LIMB_COST: f64 = 4.0;
const SUM_COST: f64 = 1500.0;
/// A product by a transform costs so many times its terms, and all the products of halving so many.
const TRANSFORM_TERMS: f64 = 6.0;
const HALVING_TERMS: f64 = 16.0;
/// A lower degree is not halved.
const HALVED_DEGREE: u64 = 32;

/// A polynomial that is yet to be multiplied by a power of a value.
type Part<'a> = (u64, Cow<'a, Poly>);
type Summand<'a> = (Cow<'a, Poly>, Arc<Poly>);
/// By the variable and the exponent.
type Powers<'a> = BTreeMap<(usize, u64), (Arc<Poly>, Reservation<'a>)>;

/// A bound on the terms of a power.
pub fn power_size(value: &Poly, exponent: u64) -> f64 {
    let ways = Simplex::size(value.len() - 1, exponent);
    if exponent < 2 || value.len() <= 2 {
        return ways;
    }
    ways.min(value.layout().varying().map(|(_, field)| field.span as f64 * exponent as f64 + 1.0).product())
}

/// Each value is a monomial, or has several terms and a variable without negative exponents. `work` is about the
/// nanoseconds.
pub fn substitute(poly: &Poly, values: &[&Poly], work: f64, settings: &Settings, ctx: Context) -> Result<Poly> {
    let (ring, collected) = (&values[0].ring, &Collected::new(poly, values, ctx)?);
    let fields = collected.monomials().layout.fields.iter().copied().enumerate();
    let levels: Vec<_> = fields.filter(|(_, field)| field.base != 0 || field.span != 0).collect();
    if levels.iter().any(|&(variable, _)| values[variable].len() <= 1) {
        // The monomials were not moved, since an exponent might overflow.
        return horner::substitute(poly, values, settings, ctx);
    }
    let (len, _held) = (collected.monomials().len(), ctx.reserve(poly.bytes())?);
    let one = Arc::new(Poly::one(ring, ctx)?);
    let term_cost = work / len as f64;
    Nested { ring, collected, values, levels, one, powers: Mutex::default(), term_cost, settings, outer: ctx }
        .sum(0..len, 0, ctx)
        .and_then(|sum| Poly::owned(sum, ctx))
}

struct Nested<'a> {
    ring: &'a Ring,
    collected: &'a Collected<'a>,
    values: &'a [&'a Poly],
    /// The variables whose values have several terms.
    levels: Vec<(usize, BitField)>,
    one: Arc<Poly>,
    powers: Mutex<Powers<'a>>,
    /// Nanoseconds for one of the collected terms.
    term_cost: f64,
    settings: &'a Settings,
    /// It holds the powers' memory.
    outer: Context<'a>,
}

impl<'a> Nested<'a> {
    fn exponent(&self, term: usize, level: usize) -> u64 {
        let field = &self.levels[level].1;
        field.exponent(field.coordinate(self.collected.monomials().view().get(term))) as u64
    }

    /// The value of terms that agree before `level`, in the variables from there on.
    fn sum(&self, terms: Range<usize>, mut level: usize, ctx: Context) -> Result<Cow<'a, Poly>> {
        // Each run of terms has one power of one variable, and lacks those before it.
        let (mut runs, mut start) = (Vec::new(), terms.start);
        while start < terms.end
            && let Some(own) = (level..self.levels.len()).find(|&own| self.exponent(start, own) > 0)
        {
            let exponent = self.exponent(start, own);
            let end = partition_point(start + 1, terms.end, |term| self.exponent(term, own) == exponent);
            memory::push(&mut runs, (own, exponent, start..end))?;
            (level, start) = (own, end);
        }
        let constant = (start < terms.end).then(|| self.collected.coefficient(start, ctx)).transpose()?;
        if runs.is_empty() {
            return Ok(constant.expect("there is a term"));
        }
        let work = self.term_cost * terms.len() as f64 / (2 * runs.len()) as f64;
        let value = |(level, exponent, run): &(usize, u64, Range<usize>), ctx: Context| {
            Ok((*exponent, self.sum(run.clone(), level + 1, ctx)?))
        };
        let parts = ctx.measured(0.5).map_within_limit(work, &runs, |part: &Part| part.1.bytes(), value)?;
        let _held = ctx.reserve(parts.iter().map(|part| part.1.bytes()).sum())?;
        let (mut parts, mut summands) = (parts.into_iter(), Vec::new());
        for own in runs.chunk_by(|a, b| a.0 == b.0) {
            let (variable, share) = (self.levels[own[0].0].0, 0.3 * own.len() as f64 / runs.len() as f64);
            let parts = parts.by_ref().take(own.len()).collect();
            ctx.stage(share, |ctx| self.add_summands(parts, variable, &mut summands, ctx))?;
        }
        summands.extend(constant.map(|constant| (constant, self.one.clone())));
        ctx.stage(0.2, |ctx| self.total(&summands, ctx))
    }

    fn total(&self, summands: &[Summand], ctx: Context) -> Result<Cow<'a, Poly>> {
        let (left, right): (Vec<&Poly>, Vec<&Poly>) = summands.iter().map(|(part, power)| (&**part, &**power)).unzip();
        dot(self.ring, &left, &right, self.settings, ctx).map(Cow::Owned)
    }

    fn power(&self, variable: usize, exponent: u64, ctx: Context) -> Result<Arc<Poly>> {
        let known = |exponent: u64| lock(&self.powers).get(&(variable, exponent)).map(|own| own.0.clone());
        if let Some(power) = if exponent == 0 { Some(self.one.clone()) } else { known(exponent) } {
            return Ok(power);
        }
        // How floats round must not depend on what another thread has made first.
        let power = Arc::new(match known(exponent - 1).filter(|_| self.ring.domain().is_exact()) {
            Some(before) => multiply(&before, self.values[variable], Truncation::None, self.settings, ctx)?,
            None => power(self.values[variable], exponent, self.settings, ctx)?,
        });
        let held = self.outer.reserve(power.bytes())?;
        lock(&self.powers).insert((variable, exponent), (power.clone(), held));
        Ok(power)
    }

    /// Each part with its power of the value, less the `lowest`.
    fn with_powers(
        &self,
        parts: Vec<Part<'a>>,
        variable: usize,
        lowest: u64,
        ctx: Context,
    ) -> Result<Vec<Summand<'a>>> {
        // The low powers come first, since the next is made from them.
        let parts = parts.into_iter().rev();
        memory::try_collect(
            parts.map(|(exponent, part)| {
                Ok((part, ctx.stage(0.0, |ctx| self.power(variable, exponent - lowest, ctx))?))
            }),
        )
    }

    /// Appends summands for some parts, whose exponents descend.
    fn add_summands(
        &self,
        mut parts: Vec<Part<'a>>,
        variable: usize,
        out: &mut Vec<Summand<'a>>,
        ctx: Context,
    ) -> Result<()> {
        parts.retain(|part| !part.1.is_empty());
        let Some(stride) = stride(&parts, self.values[variable], ctx)? else {
            let (top, lowest) = (parts[0].0, parts[parts.len() - 1].0);
            let cut = if 2 * lowest > top { lowest } else { 1 << top.ilog2() };
            let low = parts.split_off(parts.partition_point(|part| part.0 >= cut));
            parts.iter_mut().for_each(|part| part.0 -= cut);
            let mut summands = Vec::new();
            ctx.stage(0.3, |ctx| self.add_summands(parts, variable, &mut summands, ctx))?;
            let high = ctx.stage(0.2, |ctx| self.total(&summands, ctx))?;
            summands.clear();
            let _held = ctx.reserve(high.bytes())?;
            ctx.stage(0.3, |ctx| self.add_summands(low, variable, &mut summands, ctx))?;
            if !summands.is_empty() {
                out.push((ctx.stage(0.1, |ctx| self.total(&summands, ctx))?, self.one.clone()));
            }
            return memory::push(out, (high, ctx.stage(0.1, |ctx| self.power(variable, cut, ctx))?));
        };
        let (mut pending, share) = (Vec::<Part>::new(), 1.0 / parts.len().max(1) as f64);
        for next in parts.into_iter().map(Some).chain([None]) {
            if let [(top, _), .., (lowest, _)] = pending[..]
                && top - next.as_ref().map_or(0, |part| part.0) > stride
            {
                let _held = ctx.reserve(pending[0].1.bytes())?;
                let summands = self.with_powers(std::mem::take(&mut pending), variable, lowest, ctx)?;
                pending
                    .push((lowest, ctx.stage(share * (summands.len() - 1) as f64, |ctx| self.total(&summands, ctx))?));
            }
            pending.extend(next);
        }
        memory::append(out, &mut self.with_powers(pending, variable, 0, ctx)?)
    }
}

/// The widest range of exponents that one sum should take, or `None` if halving is cheaper.
fn stride(parts: &[Part], value: &Poly, ctx: Context) -> Result<Option<u64>> {
    let size = |exponent: u64| power_size(value, exponent);
    let pairs: f64 = parts.iter().map(|(exponent, part)| part.len() as f64 * size(*exponent)).sum();
    let (&[(top, _), .., (lowest, _)], true) = (parts, pairs > FEW_PAIRS) else { return Ok(Some(u64::MAX)) };
    let terms: f64 = parts.iter().map(|part| part.1.len() as f64).sum();
    let result = result_bound(parts, value, ctx)?.min(pairs);

    let limbs = parts.iter().map(|part| part.1.coefficients.bytes()).sum::<f64>() / (8.0 * terms);
    let growth = match (&value.coefficients, value.ring.base().modulus()) {
        (Exact(numbers, _), None) => numbers.norms(ctx).log_sum / 64.0,
        _ => 0.0,
    };
    let limbs_at = |exponent: u64| if growth == 0.0 { limbs } else { 1.0 + growth * exponent as f64 };
    let grown = limbs + growth * top as f64 / 2.0;
    let pair = |limbs: f64, exponent: u64| PAIR_COST + LIMB_PAIR_COST * limbs * limbs_at(exponent);
    let term = TERM_COST + LIMB_COST * grown;

    let in_one =
        parts.iter().map(|(exponent, part)| (part.len() as f64 * pair(limbs, *exponent) + term) * size(*exponent));
    let in_one = (Some(u64::MAX), in_one.sum::<f64>() + result * term);
    let span = top - lowest;
    let by_steps = |stride: u64| {
        // The sum grows as it goes.
        let steps = (span / stride) as f64 * (SUM_COST + result / 3.0 * (size(stride) * pair(grown, stride) + term));
        let last = result * (term + (size(lowest) * pair(grown, lowest)).min(TRANSFORM_TERMS * term));
        (Some(stride), steps + terms * size(stride) * pair(limbs, stride) / 2.0 + last)
    };
    let strides = std::iter::successors(Some(span / (parts.len() as u64 - 1)), |stride| stride.checked_mul(2));
    let by_halves = (span > HALVED_DEGREE).then_some((None, HALVING_TERMS * result * term));
    let all = strides.take_while(|&stride| stride <= span).map(by_steps).chain(by_halves).chain([in_one]);
    Ok(all.min_by(|a, b| a.1.total_cmp(&b.1)).and_then(|cheapest| cheapest.0))
}

/// The monomials in the box around the sum of the parts times their powers, and between its total degrees.
fn result_bound(parts: &[Part], value: &Poly, ctx: Context) -> Result<f64> {
    let ends = |own: &dyn Fn(&Poly) -> Result<(i64, i64)>| {
        let (of_value, mut low, mut high) = (own(value)?, f64::INFINITY, f64::NEG_INFINITY);
        for (exponent, part) in parts {
            let of_part = own(part)?;
            low = low.min(of_part.0 as f64 + *exponent as f64 * of_value.0 as f64);
            high = high.max(of_part.1 as f64 + *exponent as f64 * of_value.1 as f64);
        }
        Ok::<_, crate::error::Error>((low, high))
    };
    let (mut in_box, mut corner, mut axes) = (1.0, 0.0, 0);
    for variable in 0..value.ring.nvars() {
        let (low, high) = ends(&|own| Ok((own.layout().fields[variable].base, own.layout().fields[variable].top())))?;
        (in_box, corner, axes) = (in_box * (high - low + 1.0), corner + low, axes + usize::from(high > low));
    }
    let (low, high) = ends(&|own| Ok(own.degree_ends(Truncation::Degree(0), ctx)?.unwrap_or_default()))?;
    let degree = (high - corner) as u64;
    Ok(in_box.min(Simplex::size(axes, degree)).min((high - low + 1.0) * Simplex::size(axes.saturating_sub(1), degree)))
}
