//! Products of a few microseconds, for which even a [`crate::shape::Shape`] would take too long.

mod line;
mod prices;
mod route;
mod univariate;

use super::{Strategy, Workspace};
use crate::engine::pairs::tiny::{MAX_WORDS, Product};
use crate::poly::Poly;
use crate::poly::truncation::Truncation;
use crate::sys::context::Context;

/// `None` if the product is not tiny.
#[inline(always)]
pub fn select<'a>(
    operands: [&'a Poly; 2],
    truncation: Truncation,
    Workspace { layout, scratch }: Workspace<'a>,
    ctx: Context,
) -> Option<Strategy<'a>> {
    let product = Product::new(operands, truncation)?;
    if let Some((univariate, cost)) = univariate::if_best(product) {
        return Some(Strategy::Univariate(univariate, cost));
    }
    ctx.isa.vectorize(
        #[inline(always)]
        move || {
            layout.set_to_product(product.polys[0].layout(), product.polys[1].layout())?;
            (layout.words <= MAX_WORDS).then_some(())?;
            route::choose(product, layout, scratch, ctx).map(|(route, cost)| Strategy::Tiny(route, cost))
        },
    )
}
