//! Substitution of one variable at a time, in a ring that has both the old variables and the new.
//!
//! That is quick if each step brings in at most one new variable, so that the polynomial keeps its dimension. Shifts and
//! triangular maps do, and a linear map is made a product of two triangular ones.

use super::{horner, monomials, shift};
use crate::error::{ErrorKind, Result};
use crate::mul::multiply;
use crate::ops::constant::{self, times};
use crate::ops::power::power;
use crate::poly::Poly;
use crate::poly::truncation::Truncation;
use crate::ring::base::Base;
use crate::ring::limits::MAX_VARIABLES;
use crate::select::settings::Settings;
use crate::sys::context::Context;
use crate::sys::memory;
use std::collections::{BTreeMap, BTreeSet};

/// Up to this many powers of a variable go by Horner's rule, and more by halves.
const HORNER_POWERS: u64 = 32;
/// With fewer terms, or fewer terms a variable, the steps cost more than they save.
const LEAST_TERMS: usize = 24;
const LEAST_TERMS_PER_VARIABLE: usize = 4;

/// `None` if no order of the variables keeps the dimension.
pub fn substitute(poly: &Poly, values: &[&Poly], settings: &Settings, ctx: Context) -> Result<Option<Poly>> {
    let (ring, old) = (&values[0].ring, values.len());
    let compound: Vec<usize> = poly.variables().filter(|&v| values[v].len() > 1).collect();
    let is_small = poly.len() < LEAST_TERMS.max(LEAST_TERMS_PER_VARIABLE * compound.len());
    let is_laurent = compound.iter().any(|&v| poly.layout().fields[v].base < 0);
    if compound.is_empty() || is_small || is_laurent || old + ring.nvars() > MAX_VARIABLES {
        return Ok(None);
    }
    let present = || poly.variables().filter(|&v| values[v].len() <= 1).flat_map(|v| values[v].variables()).collect();
    let forms = || compound.iter().map(|&v| (v, values[v]));
    let is_triangular = order(forms(), present()).is_some();
    if !is_triangular {
        let is_affine = |value: &Poly| {
            (0..value.len())
                .all(|term| value.monomials.exponents(term).map(i64::unsigned_abs).fold(0, u64::saturating_add) <= 1)
                && value.layout().fields.iter().all(|field| field.base >= 0)
        };
        if ring.degree() > 1 || !ring.domain().is_exact() || !forms().all(|(_, value)| is_affine(value)) {
            return Ok(None);
        } else if *ring.base() == Base::Integers && poly.layout().fields.iter().all(|field| field.base >= 0) {
            let values = memory::try_collect(values.iter().map(|value| constant::ascend(value, ctx)))?;
            let result = substitute(&constant::ascend(poly, ctx)?, &values.iter().collect::<Vec<_>>(), settings, ctx)?;
            return Ok(result.map(|result| Poly { ring: ring.clone(), ..result }));
        } else if !ring.domain().is_over_field() {
            return Ok(None);
        }
    }

    let joint = ring.with_variables(old + ring.nvars())?;
    let widened = |value: &Poly| value.moved(&joint, |v| vec![(old + v, 1)], ctx);
    let first = |v: usize| if values[v].len() > 1 { Poly::variable(&joint, v, ctx) } else { widened(values[v]) };
    let first = memory::try_collect((0..old).map(first))?;
    let Some(mut result) = monomials::substitute(poly, &joint, &first.iter().collect::<Vec<_>>(), ctx)? else {
        return Ok(None);
    };
    let mut forms = memory::try_collect(forms().map(|(v, value)| Ok((v, widened(value)?))))?;
    let mut steps = if is_triangular { Vec::new() } else { reduce(&mut forms, ctx)? };
    let order = order(forms.iter().map(|(v, form)| (*v, form)), result.variables().collect());
    for variable in order.unwrap_or_else(|| compound.iter().rev().copied().collect()) {
        steps.push(forms.swap_remove(forms.iter().position(|form| form.0 == variable).expect("each comes once")));
    }
    for (t, value) in &steps {
        let _held = ctx.reserve(result.bytes())?;
        let mut step = Step { t: *t, value, settings, powers: BTreeMap::new() };
        result = match ctx.stage(1.0 / steps.len() as f64, |ctx| step.run(&result, ctx)) {
            // The step may have taken a power that the whole does not need.
            Err(error) if error.kind() == ErrorKind::Overflow => return Ok(None),
            outcome => outcome?,
        };
    }
    result.moved(ring, |v| v.checked_sub(old).map(|v| (v, 1)).into_iter().collect(), ctx).map(Some)
}

/// An order in which each value but the last brings in at most one variable that is not `present` yet.
fn order<'a>(values: impl Iterator<Item = (usize, &'a Poly)>, mut present: BTreeSet<usize>) -> Option<Vec<usize>> {
    let (mut values, mut order) = (values.collect::<Vec<_>>(), Vec::new());
    while !values.is_empty() {
        let is_narrow = |(_, value): &(usize, &Poly)| value.variables().filter(|v| !present.contains(v)).count() <= 1;
        let (variable, value) = values.remove(if values.len() == 1 { 0 } else { values.iter().position(is_narrow)? });
        present.extend(value.variables());
        order.push(variable);
    }
    Some(order)
}

/// Gaussian elimination over a field. The forms become an echelon, and the result has the steps, among the old
/// variables, that make up for it.
fn reduce(forms: &mut [(usize, Poly)], ctx: Context) -> Result<Vec<(usize, Poly)>> {
    let (ring, mut steps) = (forms[0].1.ring.clone(), Vec::new());
    for next in 0..forms.len() {
        let (before, [(variable, form), ..]) = forms.split_at_mut(next) else { unreachable!("it is an index") };
        let mut step = Poly::variable(&ring, *variable, ctx)?;
        for (other, pivot) in before.iter().filter(|(_, pivot)| !pivot.is_constant()) {
            let entry = form.coefficient_of(&pivot.monomials.exponents(0).collect::<Vec<_>>(), ctx)?;
            let factor =
                times(&entry, &constant::inverse(&pivot.coefficient_at(0, &ring, ctx)?, "a pivot", ctx)?, ctx)?;
            *form = Poly::difference(form, &times(pivot, &factor, ctx)?, ctx)?;
            step = Poly::sum(&ring, &[&step, &factor.stretched(1, |v| (v == *other).into())?], ctx)?;
        }
        steps.extend((step.len() > 1).then_some((*variable, step)));
    }
    Ok(steps)
}

/// One value for the variable t, which the value may hold too.
struct Step<'a> {
    t: usize,
    value: &'a Poly,
    settings: &'a Settings,
    /// Those of the value, by their exponents.
    powers: BTreeMap<u64, Poly>,
}

impl Step<'_> {
    fn run(&mut self, poly: &Poly, ctx: Context) -> Result<Poly> {
        let (ring, t, value) = (&poly.ring, self.t, self.value);
        // m + c is t + c, and then m for t.
        if value.len() == 2 && value.monomials.exponents(1).all(|exponent| exponent == 0) {
            let (m, c) = (value.slice(0..1, ctx)?, value.slice(1..2, ctx)?);
            let shift = Poly::sum(ring, &[&Poly::variable(ring, t, ctx)?, &c], ctx)?;
            let mut step = Step { value: &shift, powers: BTreeMap::new(), ..*self };
            let shifted = ctx.stage(0.9, |ctx| step.by_halves(poly, Some(&c), ctx))?;
            return self.single(&shifted, &m, ctx);
        }
        self.by_halves(poly, None, ctx)
    }

    /// Without any method for long polynomials.
    fn single(&self, poly: &Poly, value: &Poly, ctx: Context) -> Result<Poly> {
        let others = memory::try_collect((0..poly.ring.nvars()).map(|v| Poly::variable(&poly.ring, v, ctx)))?;
        let values: Vec<&Poly> =
            others.iter().enumerate().map(|(v, own)| if v == self.t { value } else { own }).collect();
        let moved = monomials::substitute(poly, &poly.ring, &values, ctx)?;
        moved.map_or_else(|| horner::substitute(poly, &values, self.settings, ctx), Ok)
    }

    /// f = low + t^h·high. With a constant `c`, the value is t + c.
    fn by_halves(&mut self, poly: &Poly, c: Option<&Poly>, ctx: Context) -> Result<Poly> {
        let (ring, t, field) = (&poly.ring, self.t, poly.layout().fields[self.t]);
        if field.top() == 0 {
            return poly.duplicate(ctx);
        } else if let Some(shifted) = c.map(|c| shift::shift(poly, t, c, self.settings, ctx)).transpose()?.flatten() {
            return Ok(shifted);
        } else if field.span.min(poly.len() as u64) <= HORNER_POWERS || self.value.len() <= 1 {
            return self.single(poly, self.value, ctx);
        }
        let half = 1_i64 << field.top().ilog2();
        let part = |range: (i64, i64)| {
            poly.within(
                &memory::collect((0..ring.nvars()).map(|v| if v == t { range } else { (i64::MIN, i64::MAX) }))?,
                ctx,
            )
        };
        let high = Poly::owned(part((half, i64::MAX))?, ctx)?.stretched(1, |v| if v == t { -half } else { 0 })?;
        let _held = ctx.reserve(poly.bytes())?;
        let low = ctx.stage(0.4, |ctx| self.by_halves(&*part((0, half - 1))?, c, ctx))?;
        let high = ctx.stage(0.3, |ctx| self.by_halves(&high, c, ctx))?;
        let _parts = ctx.reserve(low.bytes() + high.bytes())?;
        if !self.powers.contains_key(&(half as u64)) {
            let power = ctx.stage(0.05, |ctx| power(self.value, half as u64, self.settings, ctx))?;
            ctx.hold(power.bytes())?;
            self.powers.insert(half as u64, power);
        }
        let product =
            ctx.stage(0.25, |ctx| multiply(&high, &self.powers[&(half as u64)], Truncation::None, self.settings, ctx))?;
        Poly::sum(ring, &[&product, &low], ctx)
    }
}
