//! Expansion by minors. Those of the first k rows, for each set of k columns, are sums of products of the entries of row
//! k with the minors before. It divides nothing, and holds only the minors that are not zero.

use crate::error::Result;
use crate::mul::dot;
use crate::ops::constant;
use crate::poly::Poly;
use crate::ring::Ring;
use crate::select::route::Route;
use crate::select::settings::Settings;
use crate::sys::context::Context;
use crate::sys::{memory, progress};
use std::collections::BTreeMap;

/// With more products than this for one row, elimination is faster.
const MAX_PRODUCTS: usize = 1 << 17;
/// Nanoseconds for a product of two entries, and for each pair of their words.
const PRODUCT_COST: f64 = 1500.0;
const PAIR_COST: f64 = 2.0;

/// The rows in an order in which each brings in the fewest new columns, so that few minors are not zero. That finds the
/// triangle or the band of a shuffled matrix. With it comes whether the order changes the sign.
fn narrow_order<'a>(size: usize, entries: &'a [&'a Poly]) -> Result<(Vec<&'a [&'a Poly]>, bool)> {
    let count = |row: &[&Poly]| row.iter().filter(|entry| !entry.is_empty()).count();
    let mut waiting = memory::collect(entries.chunks(size).map(|row| (count(row), row)))?;
    let (mut rows, mut is_new, mut is_odd) = (memory::with_capacity(size)?, memory::filled(size, true)?, false);
    while let Some(next) = (0..waiting.len()).min_by_key(|&place| waiting[place].0) {
        progress::checkpoint()?;
        let (_, row) = waiting.remove(next);
        for column in (0..size).filter(|&column| !row[column].is_empty() && std::mem::take(&mut is_new[column])) {
            waiting.iter_mut().for_each(|(new, other)| *new -= usize::from(!other[column].is_empty()));
        }
        rows.push(row);
        is_odd ^= next % 2 == 1;
    }
    Ok((rows, is_odd))
}

/// `None` as soon as it would take over `budget` nanoseconds, or too many products.
pub fn expand(
    ring: &Ring,
    size: usize,
    entries: &[&Poly],
    mut budget: f64,
    settings: &Settings,
    ctx: Context,
) -> Result<Option<Poly>> {
    if PRODUCT_COST * size as f64 > budget {
        return Ok(None);
    }
    let (rows, is_odd) = narrow_order(size, entries)?;
    let last_rows: Vec<_> = (0..size).map(|column| rows.iter().rposition(|row| !row[column].is_empty())).collect();
    let mut minors = vec![(Vec::<usize>::new(), constant::integer(ring, if is_odd { -1 } else { 1 }, ctx)?)];
    for (index, row) in rows.into_iter().enumerate() {
        let _held = ctx.reserve(minors.iter().map(|(_, minor)| minor.bytes() + 256.0).sum())?;
        // A column must be taken by its last entry that is not zero.
        let due: Vec<usize> = (0..size).filter(|&column| last_rows[column].is_none_or(|last| last <= index)).collect();
        let live: Vec<usize> = (0..size).filter(|&column| !row[column].is_empty()).collect();
        let negated = memory::try_collect(row.iter().map(|entry| entry.negated(ctx)))?;
        let (mut sums, mut products, mut work) = (BTreeMap::<Vec<usize>, [Vec<&Poly>; 2]>::new(), 0, 0.0);
        for (columns, minor) in &minors {
            progress::checkpoint()?;
            for (place, column) in
                live.iter().filter_map(|&column| Some((columns.binary_search(&column).err()?, column)))
            {
                let wider = [&columns[..place], &[column], &columns[place..]].concat();
                if due.iter().all(|column| wider.binary_search(column).is_ok()) {
                    let [left, right] = sums.entry(wider).or_default();
                    left.push(if (index - place) % 2 == 0 { row[column] } else { &negated[column] });
                    right.push(minor);
                    work +=
                        PRODUCT_COST + PAIR_COST * minor.coefficients.bytes() * row[column].coefficients.bytes() / 64.0;
                    products += 1;
                }
            }
            if products > MAX_PRODUCTS || work > budget {
                return Ok(None);
            }
            ctx.check_memory((sums.len() * (8 * index + 256)) as f64)?;
        }
        budget -= work;
        let (each, share) = (work / sums.len().max(1) as f64, 1.0 / size as f64);
        let expand = |(columns, [left, right]): (Vec<usize>, [Vec<&Poly>; 2]), ctx: Context| {
            Ok((columns, dot(ring, &left, &right, settings, ctx)?))
        };
        let widest = minors.iter().map(|(_, minor)| minor.coefficients.widest_bytes()).fold(0.0, f64::max);
        minors = ctx.for_numbers(2.0 * widest).measured(share).map_within_limit(
            each,
            sums,
            |(_, minor): &(_, Poly)| minor.bytes(),
            expand,
        )?;
        minors.retain(|(_, minor)| !minor.is_empty());
    }
    settings.routing.report(Route::DeterminantByMinors);
    minors.pop().map_or_else(|| Poly::zero(ring), |(_, whole)| Ok(whole)).map(Some)
}
