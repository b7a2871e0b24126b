//! How a tiny product goes by its keys: on a line, or pair by pair.

use super::line;
use super::prices::Prices;
use crate::arith::integers::Integers;
use crate::engine::pairs::blocked::hashed::MAX_WORDS as MAX_HASHED_WORDS;
use crate::engine::pairs::sums::Width;
use crate::engine::pairs::tiny::Product;
use crate::engine::pairs::tiny::Route;
use crate::engine::pairs::tiny::keys::{Factor, greatest_kept, room_for_degrees};
use crate::engine::pairs::tiny::pairs::Pairs;
use crate::engine::pairs::tiny::reach::{MAX_TERMS, Reach};
use crate::poly::layout::Layout;
use crate::sys::context::Context;
use crate::sys::memory::{Column, Short};

/// The most pairs before a truncation, and after it.
const MAX_PAIRS: usize = 1 << 16;
const MAX_KEPT_PAIRS: usize = 1 << 14;
/// Past this many, the planned engines' arrays and hash tables beat a sort; or this many, if they must first drop pairs
/// or hash two words.
const MAX_SORTED_PAIRS: usize = 1 << 11;
const MAX_AWKWARD_PAIRS: usize = 1 << 12;
/// Products of two limbs, in all.
const MAX_LIMB_PAIRS: usize = 1 << 17;
/// The most that sorting takes for a pair.
const SORTED_BYTES: f64 = 48.0;
/// Fewer pairs do not pay for an array.
const LEAST_ARRAY_PAIRS: usize = 24;

/// The cheapest route and its nanoseconds, unless the product is too large for one. `layout` is the product's.
#[inline(always)]
pub fn choose<'a>(
    Product { polys: [a, b], values, bound }: Product<'a>,
    layout: &'a Layout,
    scratch: &'a mut Short<u64, 256>,
    ctx: Context,
) -> Option<(Route<'a>, f64)> {
    let lens = [values[0].len(), values[1].len()];
    let room = if let Some(bound) = bound { Some(room_for_degrees(layout, bound)?) } else { None };
    let most = if room.is_some() { MAX_PAIRS } else { MAX_KEPT_PAIRS };
    let (all, may_line) = (lens[0] * lens[1], line::is_possible(layout, lens, room));
    let may_pair = lens[1] <= MAX_TERMS && all <= most;
    (may_pair || may_line).then_some(())?;

    let (first, with_degrees) = (Factor::room(lens[0], layout, ctx.isa), may_pair && room.is_some());
    let zeros = scratch.zeros(first + Factor::room(lens[1], layout, ctx.isa)).ok()?;
    let (left, right) = zeros.split_at_mut(first);
    let (left, left_degrees) = Factor::new((&a.monomials, lens[0]), layout, with_degrees, left, ctx.isa);
    let (right, right_degrees) = Factor::new((&b.monomials, lens[1]), layout, with_degrees, right, ctx.isa);
    let top = if layout.words == 1 { left.word(0, 0) + right.word(0, 0) } else { u64::MAX };
    let last = room.filter(|_| layout.words == 1).map_or(top, |room| top.min(greatest_kept(layout, room)));
    if may_line && let Some((line, cost)) = line::if_best([left.firsts(), right.firsts()], values, last, layout, ctx) {
        return Some((Route::Convolution(line), cost));
    }
    may_pair.then_some(())?;

    let reach = room.map(
        #[inline(always)]
        |room| Reach::new(left_degrees, right_degrees, room),
    );
    let count = reach.as_ref().map_or(all, Reach::pairs);
    by_pairs(Pairs { layout, factors: [left, right], reach, count, cells: None }, values, last, ctx)
}

/// No key is above `last`.
#[inline(always)]
fn by_pairs<'a>(mut pairs: Pairs<'a>, values: [&'a Integers; 2], last: u64, ctx: Context) -> Option<(Route<'a>, f64)> {
    let (count, lens) = (pairs.count, [values[0].len(), values[1].len()]);
    let is_inline = values[0].all_inline().and(values[1].all_inline()).is_some();
    let prices = match count {
        0 => return Some((Route::Zero, 0.0)),
        // With fewer pairs than terms, measuring all coefficients would take longer than the products.
        _ if count < lens[0] + lens[1] && !is_inline => Prices { values, width: Width::Large },
        _ => Prices::of_bits(values, [values[0].bits(), values[1].bits()]),
    };
    let mut cost = prices.sorted(count, ctx.isa);
    if count >= LEAST_ARRAY_PAIRS
        && let (Some(bytes), Some(in_array)) = (prices.array_bytes(last), prices.in_array(count, last))
        && in_array < cost
        && ctx.fits(bytes as f64)
    {
        (pairs.cells, cost) = (Some(last as usize + 1), in_array);
    }
    let most = match pairs.layout.words {
        words if pairs.cells.is_some() || words > MAX_HASHED_WORDS => MAX_KEPT_PAIRS,
        1 if pairs.reach.is_none() => MAX_SORTED_PAIRS,
        _ => MAX_AWKWARD_PAIRS,
    };
    let limb_pairs = || (values[0].bytes() / 8) as f64 * (values[1].bytes() / 8) as f64 * count as f64;
    let is_light = is_inline || limb_pairs() <= (MAX_LIMB_PAIRS * lens[0] * lens[1]) as f64;
    let fits = count <= MAX_SORTED_PAIRS || ctx.fits(SORTED_BYTES * count as f64);
    (count <= most && is_light && fits).then_some((Route::Pairs(pairs, values, prices.width), cost))
}
