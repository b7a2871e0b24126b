//! The `schoolbook` engine for exact products of a few microseconds, with no planning and next to
//! no allocation.

mod dots;
mod keys;
mod line;
mod pairs;
mod reach;
mod route;
mod univariate;

use super::settings::Truncation;
use crate::error::Result;
use crate::kernel::context::Context;
use crate::kernel::integers::Integers;
use crate::kernel::memory::Short;
use crate::poly::Poly;
use crate::poly::layout::Layout;
use crate::ring::coefficients::Coefficients::Exact;
use route::Keyed;
use univariate::Univariate;

/// A product that this engine takes.
pub enum Tiny<'a> {
    Univariate(Univariate<'a>),
    Keyed(&'a Keyed<'a>, Layout),
}

impl Tiny<'_> {
    /// Nanoseconds.
    pub fn cost(&self) -> f64 {
        match self {
            Self::Univariate(product) => product.products as f64,
            Self::Keyed(keyed, _) => keyed.cost,
        }
    }

    #[inline(always)]
    pub fn multiply(self, ctx: Context) -> Result<Poly> {
        match self {
            Self::Univariate(product) => product.multiply(),
            Self::Keyed(keyed, layout) => keyed.multiply(layout, ctx),
        }
    }
}

/// Calls `work` if this engine takes the product.
#[inline(always)]
pub fn attempt<R>(
    [a, b]: [&Poly; 2],
    truncation: Truncation,
    ctx: Context,
    work: impl FnOnce(Tiny) -> Result<R>,
) -> Option<Result<R>> {
    let polys @ [a, b] = if a.monomials.keys.len() <= b.monomials.keys.len() { [a, b] } else { [b, a] };
    let (Exact(left, None), Exact(right, None)) = (&a.coefficients, &b.coefficients) else { return None };
    let plain = a.ring.degree() == 1 && a.layout().words == 1 && b.layout().words == 1;
    (plain && (1..=reach::MAX_TERMS).contains(&a.len()) && b.len() <= line::MAX_TERMS).then_some(())?;
    match Univariate::new(polys, [left, right], truncation) {
        Some(product) => Some(work(Tiny::Univariate(product))),
        None => attempt_keyed(polys, [left, right], truncation, ctx, work),
    }
}

/// The shorter operand is on the left.
#[inline(never)]
fn attempt_keyed<R>(
    polys @ [a, b]: [&Poly; 2],
    values: [&Integers; 2],
    truncation: Truncation,
    ctx: Context,
    work: impl FnOnce(Tiny) -> Result<R>,
) -> Option<Result<R>> {
    let layout = Layout::of_product(a.layout(), b.layout()).ok().filter(|layout| layout.words == 1)?;
    let mut scratch = Short::new();
    let keyed = ctx.isa.vectorize(
        #[inline(always)]
        || Keyed::choose(polys, values, &layout, truncation, &mut scratch, ctx),
    );
    Some(work(Tiny::Keyed(keyed.as_ref()?, layout)))
}

/// A sum of at most `terms` products of factors of these many `bits` is below 2 to this power.
#[inline(always)]
fn sum_bits(bits: [u64; 2], terms: usize) -> u64 {
    bits[0] + bits[1] + u64::from(terms.next_power_of_two().ilog2())
}
