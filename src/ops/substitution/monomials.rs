//! Constants, variables and other single terms as values. Each term goes to one term, and equal monomials are summed.

use super::{folding, integers, tables};
use crate::arith::integers::Integers;
use crate::arith::integers::reducer::{Reducer, WordModulus};
use crate::error::{ErrorKind, Result, error};
use crate::ops::constant::{self, no_inverse, times};
use crate::ops::power::power;
use crate::poly::Poly;
use crate::poly::evaluate::{PowerTables, VALUES_TILE};
use crate::poly::monomials::Monomials;
use crate::poly::moves::Image;
use crate::ring::Ring;
use crate::ring::coefficients::Coefficients::{self, Exact};
use crate::select::settings::Settings;
use crate::sys::context::Context;
use crate::sys::{memory, progress};
use rug::Rational;

/// The monomial of a value of at most one term.
pub fn image(value: &Poly) -> Image {
    value.variables().map(|variable| (variable, value.layout().fields[variable].base)).collect()
}

/// Whether the value is a monomial with the coefficient 1.
pub fn is_monomial(value: &Poly) -> bool {
    let (list, width) = (&value.coefficients, value.ring.degree());
    value.len() == 1
        && (1..width).all(|k| list.is_zero(k))
        && match list {
            // Centred, the 1 of Z/2 is −1.
            Exact(values, None) => {
                values.inline(0) == Some(if value.ring.reducer().word() == Some(2) { -1 } else { 1 })
            }
            Coefficients::Doubles(values) => values[0] == 1.0,
            Coefficients::Floats(values) => values[0] == 1,
            _ => false,
        }
}

/// `None` if a value has several terms, or if an exponent might overflow. Also for a point of floats, where Horner's rule
/// takes no powers that could leave their range.
pub fn substitute(poly: &Poly, ring: &Ring, values: &[&Poly], ctx: Context) -> Result<Option<Poly>> {
    if poly.variables().any(|variable| values[variable].len() > 1) {
        return Ok(None);
    }
    let fields = &poly.layout().fields;
    if let Some(variable) = poly.variables().find(|&v| values[v].is_empty() && fields[v].base < 0) {
        return Err(error!(Domain, "{} is 0, so it has no inverse", no_inverse(&poly.ring, variable)));
    }
    let ranges =
        memory::collect(values.iter().map(|value| if value.is_empty() { (0, 0) } else { (i64::MIN, i64::MAX) }))?;
    let poly = &*poly.within(&ranges, ctx)?;
    let scaled: Vec<usize> = poly.variables().filter(|&variable| !is_monomial(values[variable])).collect();
    let is_in_base = |&v: &usize| values[v].is_empty() || (1..ring.degree()).all(|k| values[v].coefficients.is_zero(k));
    let is_on_integers = matches!(poly.coefficients, Exact(..)) && scaled.iter().all(is_in_base);
    let is_point = poly.variables().all(|variable| values[variable].is_constant());
    if is_point && !scaled.is_empty() && !ring.domain().is_exact() {
        return Ok(None);
    } else if is_on_integers && !scaled.is_empty() && ring.degree() > 1 {
        return by_coordinates(poly, ring, values, ctx);
    }
    let monomials = match poly.monomials.mapped(ring, &memory::collect(values.iter().map(|value| image(value)))?, ctx) {
        Err(error) if error.kind() == ErrorKind::Overflow => return Ok(None),
        monomials => monomials?,
    };
    if scaled.is_empty() {
        return Poly::from_unsorted(ring, monomials, poly.coefficients.slice(0..poly.coefficients.len(), ctx)?, ctx)
            .map(Some);
    } else if !is_on_integers {
        return folding::substitute(poly, ring, monomials, values, &scaled, ctx).map(Some);
    }

    // The least power of each variable is a common factor, and what is left are powers of one step.
    let (settings, mut common, mut steps) = (&Settings::default(), None, memory::filled(values.len(), None)?);
    for variable in scaled {
        let (field, value) = (poly.layout().fields[variable], values[variable].coefficient_at(0, ring, ctx)?);
        if field.base != 0 {
            let inverse = (field.base < 0).then(|| constant::inverse(&value, &no_inverse(&poly.ring, variable), ctx));
            let factor =
                power(inverse.transpose()?.as_ref().unwrap_or(&value), field.base.unsigned_abs(), settings, ctx)?;
            common = Some(common.iter().try_fold(factor, |factor, common| times(&factor, common, ctx))?);
        }
        let step = if field.stride() == 1 { value } else { power(&value, field.stride(), settings, ctx)? };
        steps[variable] = Some(if step.is_empty() { 0.into() } else { step.coefficients.fraction(0) });
    }
    let sum = match ring.reducer() {
        Reducer::Word(modulus) => modulo_word(poly, ring, monomials, &steps, *modulus, ctx)?,
        _ => on_integers(poly, ring, monomials, &steps, ctx)?,
    };
    common.iter().try_fold(sum, |sum, common| times(&sum, common, ctx)).map(Some)
}

/// Each term is scaled by itself where few meet, and else each run of them is one sum.
fn on_integers(
    poly: &Poly,
    ring: &Ring,
    monomials: Monomials,
    steps: &[Option<Rational>],
    ctx: Context,
) -> Result<Poly> {
    /// Longer runs are faster by Horner's rule.
    const SHORT_RUN: usize = 5;
    let is_point = monomials.layout.varying().next().is_none();
    let order =
        (!is_point && !monomials.view().is_strictly_descending()).then(|| monomials.view().sorted(ctx)).transpose()?;
    let runs = order
        .as_ref()
        .map_or(if is_point { 1 } else { poly.len() }, |order| order.chunk_by(|a, b| a.key == b.key).count());
    if !is_point
        && SHORT_RUN * runs > poly.len()
        && let Some(coefficients) = tables::scaled(poly, steps, ctx)?
    {
        return match order {
            Some(order) => Poly::in_order(ring, monomials, coefficients, &order, ctx),
            None => Poly::from_unsorted(ring, monomials, coefficients.compact(ctx)?, ctx),
        };
    }
    integers::substitute(poly, ring, monomials, order, steps, ctx)
}

/// In an extension, values whose coefficients lie in its base act on each coordinate alone.
fn by_coordinates(poly: &Poly, ring: &Ring, values: &[&Poly], ctx: Context) -> Result<Option<Poly>> {
    let over_base = |own: &Ring| Ring::of_base(own.base().clone(), own.names().to_vec());
    let (source, target, width) = (over_base(&poly.ring)?, over_base(ring)?, ring.degree());
    let coordinate = |poly: &Poly, ring: &Ring, k: usize| {
        let numbers = poly.coefficients.select((k..poly.coefficients.len()).step_by(width))?.compact(ctx)?;
        Poly::from_sorted(ring, poly.monomials.duplicate()?, numbers, ctx)
    };
    let values = memory::try_collect(values.iter().map(|value| coordinate(value, &target, 0)))?;
    let (values, generator, mut sum) =
        (memory::collect(values.iter())?, Poly::generator(ring, ctx)?, Poly::zero(ring)?);
    for k in (0..width).rev() {
        let _held = ctx.reserve(2.0 * (sum.bytes() + poly.bytes() / width as f64))?;
        let own = coordinate(poly, &source, k)?;
        let part = if own.is_empty() { Some(Poly::zero(&target)?) } else { substitute(&own, &target, &values, ctx)? };
        let Some(Poly { monomials, coefficients, .. }) = part else { return Ok(None) };
        let part = Poly::new(ring, monomials, ring.widen(coefficients, ctx)?);
        sum = Poly::sum(ring, &[&times(&sum, &generator, ctx)?, &part], ctx)?;
    }
    Ok(Some(sum))
}

/// Each coefficient times its monomial at a point, by tables of powers.
fn modulo_word(
    poly: &Poly,
    ring: &Ring,
    monomials: Monomials,
    steps: &[Option<Rational>],
    n: WordModulus,
    ctx: Context,
) -> Result<Poly> {
    let mul = |a: &i64, b: &i64| n.centred_product(*a, *b);
    let point =
        memory::collect(steps.iter().map(|step| step.as_ref().map_or(1, |step| step.numer().to_i64_wrapping())))?;
    let mut scaled_fields = poly.layout().clone();
    scaled_fields.fields.iter_mut().zip(&point).filter(|(_, step)| **step == 1).for_each(|(field, _)| field.span = 0);
    let tables = PowerTables::new(&scaled_fields, &point, 1, poly.len(), mul)?;
    let coefficients = poly.coefficients.words()?;
    let (is_constant, _held) = (monomials.layout.varying().next().is_none(), ctx.reserve(16.0 * poly.len() as f64)?);
    let (mut scaled, mut values, mut sum) = (Vec::new(), vec![0; poly.len().min(VALUES_TILE)], 0);
    for (keys, coefficients) in
        poly.monomials.keys.chunks(VALUES_TILE * poly.layout().words).zip(coefficients.chunks(VALUES_TILE))
    {
        progress::checkpoint()?;
        let values = &mut values[..coefficients.len()];
        tables.values(keys, values, mul);
        values.iter_mut().zip(coefficients).for_each(|(value, coefficient)| *value = mul(value, coefficient));
        if is_constant {
            sum += values.iter().map(|&value| i128::from(value)).sum::<i128>();
        } else {
            memory::extend(&mut scaled, values)?;
        }
    }
    if is_constant {
        let sum = Exact(Integers::from_words(&[n.centred_i128(sum)])?, None);
        return Poly::from_sorted(ring, monomials.select(0..1)?, sum, ctx);
    }
    Poly::from_unsorted(ring, monomials, Exact(Integers::from_words(&scaled)?, None), ctx)
}
