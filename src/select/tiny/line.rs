//! When a tiny product goes by a [`Convolution`] of its keys.

use super::prices::Prices;
use crate::arith::convolution::{Convolution, Operand};
use crate::arith::integers::{Integers, Norms};
use crate::engine::pairs::tiny::sum_bits;
use crate::engine::transform::kronecker;
use crate::poly::layout::Layout;
use crate::select::costs::{HALVED_SURCHARGE, PLANNING_COST};
use crate::shape::bounds::CoefficientBounds;
use crate::sys::context::Context;

/// The most nanoseconds. Past that, threads would help.
const MAX_COST: f64 = 300_000.0;
/// With several variables and more terms than this, the planned engines have better ways.
const MAX_MULTIVARIATE_TERMS: usize = 1 << 8;
const LEAST_PAIRS: usize = 64;

/// The keys that a `room` for degrees keeps must be all those below some number.
#[inline(always)]
pub fn is_possible(layout: &Layout, lens: [usize; 2], room: Option<u64>) -> bool {
    let is_univariate = || layout.varying().nth(1).is_none();
    lens[0] * lens[1] >= LEAST_PAIRS
        && layout.words == 1
        && room != Some(0)
        && ((room.is_none() && lens[1] <= MAX_MULTIVARIATE_TERMS) || is_univariate())
}

/// The line up to the key `last` and its nanoseconds, if it beats the pairs and a transform.
#[inline(always)]
pub fn if_best<'a>(
    keys: [&'a [u64]; 2],
    values: [&'a Integers; 2],
    last: u64,
    layout: &Layout,
    ctx: Context,
) -> Option<(Convolution<'a>, f64)> {
    let top = Some(keys[0][0] + keys[1][0]).filter(|&top| top < MAX_COST as u64)?;
    let bits = [values[0].bits(), values[1].bits()];
    let operand = |side: usize| Operand { exponents: keys[side], values: values[side], bits: bits[side] };
    let (len, sum_bits) = (last as usize + 1, sum_bits(bits, keys[0].len()));
    let line = Convolution { left: operand(0), right: operand(1), len, sum_bits };

    let (prices, kept) = (Prices::of_bits(values, bits), (keys[0].len() * keys[1].len()) as f64 * line.share());
    let planning = if prices.array_bytes(top).is_some() { 0.0 } else { PLANNING_COST };
    let in_array = prices.in_array(kept as usize, top).map_or(MAX_COST, |cost| cost + planning);
    let rival = prices.sorted(kept as usize, ctx.isa).min(in_array).min(MAX_COST);

    let surcharge = if ctx.isa.width() < ctx.isa.lanes() { HALVED_SURCHARGE } else { 1.0 };
    let cost = Some(surcharge * line.cost(ctx.isa.lanes())?).filter(|&cost| cost < rival)?;
    let beats_transform = cost < PLANNING_COST || cost < transform_cost(&line, layout.varying().count() as i32);
    (beats_transform && ctx.fits(line.bytes())).then_some((line, cost))
}

/// Keys leave up to half of each field but the first unused, and Kronecker's line does not.
fn transform_cost(Convolution { left, right, .. }: &Convolution, varying: i32) -> f64 {
    let len = (left.exponents[0] + right.exponents[0] + 1) as f64 / 1.4_f64.powi(varying - 1);
    let bounds =
        CoefficientBounds::new([left, right].map(|side| Norms::uniform(side.bits, side.exponents.len())), None, false);
    let terms_in = (left.exponents.len() + right.exponents.len()) as f64;
    PLANNING_COST + kronecker::estimate(len as u64, len, terms_in, varying as usize).cost(&bounds, terms_in)
}
