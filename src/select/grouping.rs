//! How the pair engines best bring the pairs of each term together.

use super::costs::*;
use super::method::{Choice, Method};
use super::settings::Algorithm;
use crate::engine::pairs::blocked::window::{TASK_PAIRS, Window};
use crate::engine::pairs::blocked::{Grouping, hashed};
use crate::engine::pairs::sums::array::MARK_BLOCK;
use crate::error::Result;
use crate::shape::{Cutoff, Shape, census, sample};

/// The largest array: most of an L2 cache.
const ARRAY_BYTES: f64 = 600_000.0;
/// A long product has at least this many windows, for threads to share.
const LEAST_WINDOWS: f64 = 32.0;
/// One pair in so many is drawn to see what bounds on the variables keep, within these limits.
const PAIRS_PER_DRAW: f64 = 512.0;
const DRAWS: [f64; 2] = [32.0, 4096.0];

/// The best way to visit about this many `pairs`.
pub fn best(shape: &Shape, forced: Algorithm, pairs: f64, cost: PairCost) -> Result<Choice<'static>> {
    let visited = pairs * cost.share;
    let sorting = visited * cost.total(shape, &Grouping::Sorted);
    if forced == Algorithm::Schoolbook || (forced == Algorithm::Auto && sorting < UNPLANNED) {
        return Ok(Choice { method: Method::Schoolbook, cost: sorting });
    }
    let setup = ARRAY_SETUP_COST * shape.terms_in();
    let array = cost.in_array.filter(|_| shape.is_sum() || 2.0 * setup < sorting).and_then(|(bytes, each)| {
        let (window, overhead) = best_window(shape, pairs, bytes)?;
        let setup = if window.holds_sum(shape) { 0.0 } else { setup };
        Some(Choice::pairs(Grouping::InArray(window), setup + cost.share * overhead + visited * each))
    });
    let mut best = Choice::pairs(Grouping::Sorted, sorting).or(array);
    if let Some(sieving) = sieving_cost(shape, visited).filter(|&sieving| sieving < best.cost) {
        let share = census::kept_share(shape, (pairs / PAIRS_PER_DRAW).clamp(DRAWS[0], DRAWS[1]) as usize)?;
        let passing = sorting + visited * SIEVE_PASS_COST * shape.layout.fields.len() as f64;
        best = best.or(Some(Choice::pairs(Grouping::Sieved(share), sieving + share * passing)));
    }
    let hashing = |distinct: f64| {
        let grouping = Grouping::Hashed((distinct / cost.share).min(1.0));
        let cost = HASH_SETUP_COST + visited * cost.total(shape, &grouping);
        Choice::pairs(grouping, cost)
    };
    let may_win = hashing(shape.terms_in() / shape.all_pairs()).cost < best.cost;
    if !(hashed::is_possible(shape) && (may_win || cost.lone_gain > 0.0)) {
        return Ok(best);
    }
    let distinct = sample::distinct_share(shape, pairs);
    // If pairs met at random, the square of that share would be alone in their terms.
    let saved = (distinct * distinct * cost.lone_gain * visited).min(sorting / 2.0);
    Ok(best.or(Some(hashing(distinct))).or(Some(Choice::pairs(Grouping::Sorted, sorting - saved))))
}

/// No way to visit the `pairs` takes less.
pub fn least_cost(shape: &Shape, pairs: f64, cost: PairCost) -> f64 {
    let each = cost.in_array.map_or_else(|| cost.total(shape, &Grouping::Sorted), |(_, each)| each);
    let all = pairs * cost.share * each + ARRAY_SETUP_COST * shape.terms_in();
    sieving_cost(shape, pairs * cost.share).map_or(all, |sieving| sieving.min(all))
}

/// Without the pairs that pass. `None` unless the variables have bounds.
fn sieving_cost(shape: &Shape, pairs: f64) -> Option<f64> {
    let per_variable = SIEVE_PAIR_COST * pairs + SIEVE_TERM_COST * shape.terms_in();
    matches!(shape.cutoff, Cutoff::Caps(_)).then(|| UNPLANNED + per_variable * shape.layout.fields.len() as f64)
}

/// The best window for cells of `cell_bytes`, and its nanoseconds apart from the products.
fn best_window(shape: &Shape, pairs: f64, cell_bytes: usize) -> Option<(Window, f64)> {
    // The number of windows depends neither on the threads nor on the span, since the order of float sums does.
    let least_windows = (pairs / TASK_PAIRS).clamp(1.0, LEAST_WINDOWS);
    let cached = (ARRAY_BYTES / (cell_bytes + 1) as f64).min(pairs);
    let (largest, left) = (cached.min(shape.box_size() / least_windows), shape.shorter_side());
    // Pairs of chunks are sorted by their whole keys, like pairs of terms.
    let tile_cost = TILE_COST + SORT_WORD_COST * (shape.layout.words - 1) as f64;
    let whole = shape.is_sum().then(|| Window::within(shape, cached)).filter(|window| window.holds_sum(shape));
    let mut best = whole.map(|window| (window, ONE_ARRAY_COST * pairs + CELL_COST * shape.box_size()));
    for window in [1.0, 6.0, 36.0].map(|shrink| Window::within(shape, largest / shrink)) {
        let is_beaten = |(best, cost): &(Window, f64)| {
            best.half == window.half || (shape.is_sum() && *cost < ARRAY_SETUP_COST * shape.terms_in())
        };
        if window.half == 1 || best.as_ref().is_some_and(is_beaten) {
            continue;
        }
        let [chunks, lengths] = [
            [left, 1 - left].map(|side| window.chunks(shape.keys(side))),
            [left, 1 - left].map(|side| shape.len(side) as f64),
        ];
        // A bound on the degree splits the left chunks by degree, and shortens the right ones.
        let groups =
            if matches!(shape.cutoff, Cutoff::Degree { .. }) { (chunks[0] * 8.0).min(lengths[0]) } else { chunks[0] };
        let (kept, own_summand) = (pairs / shape.all_pairs(), shape.all_pairs() / (lengths[0] * lengths[1]));
        let partners = (own_summand * (chunks[1] * kept.sqrt()).min(lengths[1] * kept)).max(1.0);
        let windows = (groups * partners).min(2.0 * shape.box_size() / window.half as f64);
        let cost = partners * (groups * tile_cost + lengths[0] * TILE_ROW_COST)
            + window.cells() as f64 * (CELL_COST + windows * MARK_BLOCK_COST / MARK_BLOCK as f64);
        if best.as_ref().is_none_or(|(_, least)| cost < *least) {
            best = Some((window, cost));
        }
    }
    best
}
