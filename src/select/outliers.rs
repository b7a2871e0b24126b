//! A few huge coefficients among small ones. Transforms and arrays would give every term the size of
//! the largest, so the huge terms are multiplied apart.

use super::settings::{Algorithm, Settings};
use crate::arith::integers::Integers;
use crate::error::Result;
use crate::poly::Poly;
use crate::poly::layout::Layout;
use crate::poly::truncation::Truncation;
use crate::ring::coefficients::Coefficients::Exact;
use crate::sys::context::Context;
use crate::sys::memory;

/// Fewer pairs or nanoseconds than these do not pay for three products and a sum.
const LEAST_PAIRS: usize = 200;
const LEAST_COST: f64 = 8_000.0;
const LEAST_COST_PER_TERM: f64 = 120.0;
/// If most pairs give a term of their own, the sum takes longer, and this many pairs are needed.
const LEAST_SPARSE_PAIRS: f64 = 10_000.0;
/// At most one term in this many is an outlier.
const RARITY: usize = 12;
/// The small terms' product must be this many times cheaper than the whole.
const LEAST_GAIN: f64 = 3.0;

/// For each operand that has both, its small and its huge terms.
pub type Parts = [Option<[Poly; 2]>; 2];

/// Coefficients of more bits than this are huge beside one of `usual` bits.
fn threshold(usual: u64) -> u64 {
    2 * usual + 64
}

/// The coefficients, if a few of them are huge.
#[inline]
fn uneven(poly: &Poly) -> Option<&Integers> {
    let Exact(values, _) = &poly.coefficients else { return None };
    (values.all_inline().is_none() && poly.ring.degree() == 1 && poly.len() >= RARITY).then_some(())?;
    let is_rare =
        |largest| values.iter().filter(|int| threshold(int.bits()) >= largest).nth(poly.len() / RARITY).is_none();
    (is_rare(values.rough_bits()) && is_rare(values.bits())).then_some(values)
}

/// The small terms and the huge ones.
fn split(poly: &Poly, values: &Integers, ctx: Context) -> Result<[Poly; 2]> {
    let mut sizes = memory::collect(values.iter().map(|int| int.bits()))?;
    let threshold = threshold(*sizes.select_nth_unstable(poly.len() - 1 - poly.len() / RARITY).1);
    let part = |huge: bool| {
        poly.filter(|term| (values.get(term).bits() > threshold) == huge, ctx).map(|part| part.into_owned())
    };
    Ok([part(false)?, part(true)?])
}

/// `None` unless it pays to take the huge terms apart.
#[inline]
pub fn separate(
    a: &Poly,
    b: &Poly,
    truncation: Truncation,
    settings: &Settings,
    ctx: Context,
) -> Result<Option<Box<Parts>>> {
    let has_large = |poly: &Poly| matches!(&poly.coefficients, Exact(values, _) if values.all_inline().is_none());
    let is_few = || a.len().saturating_mul(b.len()) < LEAST_PAIRS;
    if !(has_large(a) || has_large(b)) || settings.algorithm != Algorithm::Auto || is_few() {
        return Ok(None);
    }
    weigh(a, b, truncation, settings, ctx)
}

fn weigh(a: &Poly, b: &Poly, truncation: Truncation, settings: &Settings, ctx: Context) -> Result<Option<Box<Parts>>> {
    let (pairs, fields) = (a.len() as f64 * b.len() as f64, a.layout().fields.iter().zip(&b.layout().fields));
    let keys: f64 = fields.map(|(a, b)| a.span as f64 + b.span as f64 + 1.0).product();
    if pairs < LEAST_SPARSE_PAIRS && keys > 2.0 * pairs {
        return Ok(None);
    }
    let values = [a, b].map(uneven);
    if values.iter().all(Option::is_none) || Layout::of_product(a.layout(), b.layout()).is_err() {
        return Ok(None);
    }
    let cost =
        |a: &Poly, b: &Poly| super::forecast_unsplit([a, b], truncation, settings, ctx).map(|forecast| forecast.cost);
    let whole = cost(a, b)?;
    if whole < LEAST_COST + LEAST_COST_PER_TERM * (a.len() + b.len()) as f64 {
        return Ok(None);
    }
    let part = |side: usize| values[side].map(|values| split([a, b][side], values, ctx)).transpose();
    let parts = [part(0)?, part(1)?];
    Ok((LEAST_GAIN * cost(small(a, &parts[0]), small(b, &parts[1]))? < whole).then(|| Box::new(parts)))
}

/// The products that add up to a·b. The last is that of the small terms.
pub fn summands<'a>([a, b]: [&'a Poly; 2], parts: &'a Parts) -> Vec<[&'a Poly; 2]> {
    let small_a = small(a, &parts[0]);
    let huge = [parts[0].as_ref().map(|[_, huge]| [huge, b]), parts[1].as_ref().map(|[_, huge]| [small_a, huge])];
    huge.into_iter().flatten().chain([[small_a, small(b, &parts[1])]]).collect()
}

pub fn small<'a>(whole: &'a Poly, parts: &'a Option<[Poly; 2]>) -> &'a Poly {
    parts.as_ref().map_or(whole, |[small, _]| small)
}
