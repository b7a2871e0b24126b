//! Substitution of one variable at a time, in a ring that has both the old variables and the new.
//!
//! That is quick if each step brings in at most one new variable, so that the polynomial keeps its dimension. Shifts and
//! triangular maps do, and a linear map is made a product of two triangular ones.

use super::{at_once, monomials, shift};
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
use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};

/// A shift of a higher degree is halved until [`shift`] takes it.
const HALVED_DEGREE: u64 = 32;

/// Why the steps keep the dimension.
#[derive(Clone, Copy, PartialEq)]
pub enum Map {
    Triangular,
    Linear,
}

/// `compound` are the variables whose values have several terms. `None` if the route does not suit them.
pub fn map(poly: &Poly, values: &[&Poly], compound: &[usize]) -> Option<Map> {
    let ring = &values[0].ring;
    let present = poly.variables().filter(|&v| values[v].len() <= 1).flat_map(|v| values[v].variables());
    let is_affine = |value: &Poly| {
        let degree = |term: usize| value.monomials.exponents(term).fold(0, i64::saturating_add);
        value.layout().fields.iter().all(|field| field.base >= 0) && (0..value.len()).all(|term| degree(term) <= 1)
    };
    let can_divide = ring.domain().is_over_field()
        || (*ring.base() == Base::Integers && poly.layout().fields.iter().all(|field| field.base >= 0));
    if values.len() + ring.nvars() > MAX_VARIABLES {
        None
    } else if order(compound.iter().map(|&v| (v, values[v])), present.collect()).is_some() {
        Some(Map::Triangular)
    } else {
        let is_linear =
            ring.degree() == 1 && ring.domain().is_exact() && compound.iter().all(|&v| is_affine(values[v]));
        (is_linear && can_divide).then_some(Map::Linear)
    }
}

/// Whether the value is one term plus a constant.
pub fn is_shift(value: &Poly) -> bool {
    value.len() == 2 && value.monomials.exponents(1).all(|exponent| exponent == 0)
}

/// For values that have a [`map`]. `None` if an exponent overflows on the way.
pub fn substitute(poly: &Poly, values: &[&Poly], settings: &Settings, ctx: Context) -> Result<Option<Poly>> {
    let (ring, old) = (&values[0].ring, values.len());
    let compound: Vec<usize> = poly.variables().filter(|&v| values[v].len() > 1).collect();
    let forms = || compound.iter().map(|&v| (v, values[v]));
    let is_triangular = map(poly, values, &compound) == Some(Map::Triangular);
    if !is_triangular && *ring.base() == Base::Integers {
        let values = memory::try_collect(values.iter().map(|value| constant::ascend(value, ctx)))?;
        let result = substitute(&constant::ascend(poly, ctx)?, &values.iter().collect::<Vec<_>>(), settings, ctx)?;
        return Ok(result.map(|result| Poly { ring: ring.clone(), ..result }));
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
        let step = Step { t: *t, value, settings };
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
}

impl Step<'_> {
    fn run(&self, poly: &Poly, ctx: Context) -> Result<Poly> {
        if !is_shift(self.value) {
            return self.by_other_routes(poly, self.value, ctx);
        }
        // m + c is t + c, and then m for t.
        let (m, c) = (self.value.slice(0..1, ctx)?, self.value.slice(1..2, ctx)?);
        let value = &Poly::sum(&poly.ring, &[&Poly::variable(&poly.ring, self.t, ctx)?, &c], ctx)?;
        let shifted = ctx.stage(0.9, |ctx| Step { value, ..*self }.shifted(poly, &c, &mut BTreeMap::new(), ctx))?;
        self.by_other_routes(&shifted, &m, ctx)
    }

    fn by_other_routes(&self, poly: &Poly, value: &Poly, ctx: Context) -> Result<Poly> {
        let others = memory::try_collect((0..poly.ring.nvars()).map(|v| Poly::variable(&poly.ring, v, ctx)))?;
        let values: Vec<&Poly> =
            others.iter().enumerate().map(|(v, own)| if v == self.t { value } else { own }).collect();
        match monomials::substitute(poly, &poly.ring, &values, ctx)? {
            Some(moved) => Ok(moved),
            None => at_once(poly, &values, self.settings, ctx),
        }
    }

    /// The value is t + c, and `powers` are those of it. Where no method for shifts suits f, it is low + t^h·high.
    fn shifted(&self, poly: &Poly, c: &Poly, powers: &mut BTreeMap<i64, Poly>, ctx: Context) -> Result<Poly> {
        let (ring, t, field) = (&poly.ring, self.t, poly.layout().fields[self.t]);
        if field.top() == 0 {
            return poly.duplicate(ctx);
        } else if let Some(shifted) = shift::shift(poly, t, c, self.settings, ctx)? {
            return Ok(shifted);
        } else if field.span.min(poly.len() as u64) <= HALVED_DEGREE {
            return self.by_other_routes(poly, self.value, ctx);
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
        let low = ctx.stage(0.4, |ctx| self.shifted(&*part((0, half - 1))?, c, powers, ctx))?;
        let high = ctx.stage(0.3, |ctx| self.shifted(&high, c, powers, ctx))?;
        let _parts = ctx.reserve(low.bytes() + high.bytes())?;
        if let Entry::Vacant(entry) = powers.entry(half) {
            ctx.hold(entry.insert(ctx.stage(0.05, |ctx| power(self.value, half as u64, self.settings, ctx))?).bytes())?;
        }
        let product = ctx.stage(0.25, |ctx| multiply(&high, &powers[&half], Truncation::None, self.settings, ctx))?;
        Poly::sum(ring, &[&product, &low], ctx)
    }
}
