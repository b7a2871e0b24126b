//! When a tiny product goes by a [`Convolution`] of its keys.

use crate::kernel::context::Context;
use crate::kernel::convolution::Convolution;
use crate::kernel::integers::Norms;
use crate::product::kronecker;
use crate::product::transform::Load;

/// The most terms of the longer operand, and nanoseconds. Past that, threads would help.
pub const MAX_TERMS: usize = 1 << 14;
pub const MAX_COST: f64 = 300_000.0;
pub const LEAST_PAIRS: usize = 64;
/// Nanoseconds that the planned engines take to start.
const PLANNING_COST: f64 = 5_000.0;
/// A line is all vector products, and loses this much more than its rivals where those are slow (the sweep, Zen 1).
const HALVED_SURCHARGE: f64 = 1.4;

/// Its nanoseconds, if it beats those `by_pairs` and a transform. The keys have `varying` fields.
#[inline(always)]
pub fn cost_if_best(line: &Convolution, varying: i32, by_pairs: f64, ctx: Context) -> Option<f64> {
    let surcharge = if ctx.isa.width() < ctx.isa.lanes() { HALVED_SURCHARGE } else { 1.0 };
    let cost = Some(surcharge * line.cost(ctx.isa.lanes())?).filter(|&cost| cost < by_pairs.min(MAX_COST))?;
    ((cost < PLANNING_COST || cost < transform_cost(line, varying)) && ctx.fits(line.bytes())).then_some(cost)
}

/// Keys leave up to half of each field but the first unused, and Kronecker's line does not.
fn transform_cost(Convolution { left, right, .. }: &Convolution, varying: i32) -> f64 {
    let len = (left.exponents[0] + right.exponents[0] + 1) as f64 / 1.4_f64.powi(varying - 1);
    let load = Load::new([left, right].map(|side| Norms::uniform(side.bits, side.exponents.len())), None, false);
    let terms_in = (left.exponents.len() + right.exponents.len()) as f64;
    PLANNING_COST + kronecker::estimate(len as u64, len, terms_in, varying as usize).cost(&load, terms_in)
}
