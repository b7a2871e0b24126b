//! The `schoolbook` engine for exact products of a few microseconds, with no planning and next to
//! no allocation.

mod dots;
mod keys;
mod line;
mod order;
mod pairs;
mod prices;
mod reach;
mod route;
mod univariate;

use super::settings::Truncation;
use crate::error::Result;
use crate::kernel::context::Context;
use crate::kernel::integers::Integers;
use crate::kernel::memory::{self, Short};
use crate::poly::Poly;
use crate::poly::layout::Layout;
use crate::poly::monomials::Monomials;
use crate::ring::coefficients::Coefficients::Exact;
use route::Route;
use univariate::Univariate;

/// The most terms of the shorter operand, and words of a key.
const MAX_ROWS: usize = 1 << 8;
const MAX_WORDS: usize = 8;

/// The shorter operand is on the left.
#[derive(Clone, Copy)]
struct Product<'a> {
    polys: [&'a Poly; 2],
    values: [&'a Integers; 2],
    /// On the total degree.
    bound: Option<i64>,
}

impl<'a> Product<'a> {
    #[inline(always)]
    fn new([a, b]: [&'a Poly; 2], truncation: Truncation) -> Option<Self> {
        let (Exact(left, None), Exact(right, None)) = (&a.coefficients, &b.coefficients) else { return None };
        let (polys, values) = if left.len() <= right.len() { ([a, b], [left, right]) } else { ([b, a], [right, left]) };
        let bound = match truncation {
            Truncation::None => None,
            Truncation::Degree(bound) => Some(bound),
            _ => return None,
        };
        let is_short = (1..=MAX_ROWS).contains(&values[0].len()) && values[1].len() <= line::MAX_TERMS;
        (is_short && a.ring.degree() == 1).then_some(Self { polys, values, bound })
    }

    /// Calls `work` with the route, if there is one. It sets the `layout` to the product's.
    #[inline(always)]
    fn by_keys<R>(self, layout: &mut Layout, ctx: Context, work: impl FnOnce(&Route) -> R) -> Option<R> {
        let mut scratch = Short::new();
        let route = ctx.isa.vectorize(
            #[inline(always)]
            || {
                layout.set_to_product(self.polys[0].layout(), self.polys[1].layout())?;
                if layout.words <= MAX_WORDS { Route::choose(self, layout, &mut scratch, ctx) } else { None }
            },
        );
        route.as_ref().map(work)
    }
}

/// Nanoseconds, if this engine takes the product.
pub fn cost(polys: [&Poly; 2], truncation: Truncation, ctx: Context) -> Option<f64> {
    let product = Product::new(polys, truncation)?;
    let by_keys = || product.by_keys(&mut Layout::new(Vec::new()), ctx, |route| route.cost(ctx));
    Univariate::new(product).map(|univariate| univariate.cost).or_else(by_keys)
}

/// Writes the product in a [`Poly::blank`] if this engine takes it, and tells whether it did.
#[inline(always)]
pub fn multiply(polys: [&Poly; 2], truncation: Truncation, ctx: Context, out: &mut Poly) -> Result<bool> {
    let Some(product) = Product::new(polys, truncation) else { return Ok(false) };
    match Univariate::new(product) {
        Some(univariate) => univariate.multiply(out, ctx.isa).map(|()| true),
        None => multiply_by_keys(product, ctx, out),
    }
}

#[inline(never)]
fn multiply_by_keys(product: Product, ctx: Context, out: &mut Poly) -> Result<bool> {
    let (ring, (monomials, values)) = (&product.polys[0].ring, out.lists());
    let Monomials { layout, keys } = monomials;
    let outcome = product.by_keys(layout, ctx, |route| route.multiply(ring.reducer(), (keys, values), ctx));
    let Some(is_whole) = outcome.transpose()? else { return Ok(false) };
    memory::shrink(keys);
    values.shrink();
    // Over a domain, the extreme exponents of a full product are the sums of the operands'.
    if !(is_whole && ring.is_domain()) {
        monomials.tighten(ctx)?;
    }
    Ok(true)
}

/// A sum of at most `terms` products of factors of these many `bits` is below 2 to this power.
#[inline(always)]
fn sum_bits(bits: [u64; 2], terms: usize) -> u64 {
    bits[0] + bits[1] + u64::from(terms.next_power_of_two().ilog2())
}
