//! A few huge coefficients among small ones. Transforms and arrays would give every term the size of
//! the largest, so the huge terms are multiplied apart.

use super::settings::{Algorithm, Settings, Truncation};
use crate::error::Result;
use crate::kernel::context::Context;
use crate::kernel::memory;
use crate::poly::Poly;
use crate::poly::layout::Layout;
use crate::ring::coefficients::Coefficients::Exact;

/// Fewer pairs than this do not pay for three products and a sum.
const LEAST_PAIRS: usize = 10_000;
/// At most one term in this many is an outlier.
const RARITY: usize = 32;
/// The small terms' product must be this many times cheaper than the whole.
const LEAST_GAIN: f64 = 3.0;

/// The small terms and the huge ones.
fn split(poly: &Poly, ctx: Context) -> Result<Option<[Poly; 2]>> {
    let Exact(values, _) = &poly.coefficients else { return Ok(None) };
    if values.all_inline().is_some() || poly.ring.degree() > 1 || poly.len() < RARITY {
        return Ok(None);
    }
    let (threshold, largest, rare) = (|usual: u64| 2 * usual + 64, values.bits(), poly.len() / RARITY);
    if values.iter().filter(|int| threshold(int.bits()) >= largest).nth(rare).is_some() {
        return Ok(None);
    }
    let mut sizes = memory::collect(values.iter().map(|int| int.bits()))?;
    let threshold = threshold(*sizes.select_nth_unstable(poly.len() - 1 - rare).1);
    let part = |huge: bool| {
        poly.filter(|term| (values.get(term).bits() > threshold) == huge, ctx).map(|part| part.into_owned())
    };
    Ok(Some([part(false)?, part(true)?]))
}

/// The small and the huge terms of each operand that has both, if it pays to take them apart.
pub fn separate(
    a: &Poly,
    b: &Poly,
    truncation: Truncation,
    settings: &Settings,
    ctx: Context,
) -> Result<Option<[Option<[Poly; 2]>; 2]>> {
    if settings.algorithm != Algorithm::Auto || a.len().saturating_mul(b.len()) < LEAST_PAIRS {
        return Ok(None);
    }
    let parts = [split(a, ctx)?, split(b, ctx)?];
    if parts.iter().all(Option::is_none) || Layout::of_product(a.layout(), b.layout()).is_err() {
        return Ok(None);
    }
    let cost =
        |a: &Poly, b: &Poly| super::forecast_whole(a, b, truncation, settings, ctx).map(|forecast| forecast.cost);
    Ok((LEAST_GAIN * cost(small(a, &parts[0]), small(b, &parts[1]))? < cost(a, b)?).then_some(parts))
}

/// The product from the `parts` that [`separate`] gave.
pub fn multiply(
    [a, b]: [&Poly; 2],
    parts: &[Option<[Poly; 2]>; 2],
    truncation: Truncation,
    settings: &Settings,
    ctx: Context,
) -> Result<Poly> {
    let (small_a, _parts) = (small(a, &parts[0]), ctx.reserve(a.bytes() + b.bytes())?);
    // The longest product is the last, so that it is added just once.
    let factors = [
        parts[0].as_ref().map(|[_, huge]| (huge, b)),
        parts[1].as_ref().map(|[_, huge]| (small_a, huge)),
        Some((small_a, small(b, &parts[1]))),
    ];
    factors.into_iter().flatten().try_fold(Poly::zero(&a.ring)?, |sum, (x, y)| {
        let _sum = ctx.reserve(sum.bytes())?;
        let product = ctx.stage(1.0 / 3.0, |ctx| super::multiply(x, y, truncation, settings, ctx))?;
        let _product = ctx.reserve(product.bytes())?;
        if sum.is_empty() { Ok(product) } else { Poly::sum(&a.ring, &[&sum, &product], ctx) }
    })
}

pub fn small<'a>(whole: &'a Poly, parts: &'a Option<[Poly; 2]>) -> &'a Poly {
    parts.as_ref().map_or(whole, |[small, _]| small)
}
