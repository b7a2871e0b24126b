//! Dense series of doubles, in the layout of [`DenseSeries`].

mod slabs;

use crate::error::Result;
use crate::kernel::context::Context;
use crate::kernel::dense::{DenseSeries, Pairs, Ways};
use crate::kernel::grid::Simplex;
use crate::kernel::memory;
use crate::kernel::simd::with_lanes;
use crate::product::region;
use crate::product::shape::{Cut, Shape};
use crate::product::sums::Terms;
use slabs::{Places, Slabs};

const MAX_TERMS: f64 = (1_u64 << 30) as f64;
/// Bytes for each term of a dense series in one variable more: operands, tables and result.
const BYTES_PER_TERM: f64 = 80.0;
/// Nanoseconds to place a term or to fetch it, for each variable.
const PLACE_COST: f64 = 1.2;
/// Values of the product in one task, at least.
const TASK_VALUES: usize = 512;

/// The greatest total degree that is kept, and the nanoseconds, if the product can be taken this way.
pub fn price(shape: &Shape, ctx: Context) -> Option<(usize, f64)> {
    let (Cut::Degree { weights, bound }, nvars) = (&shape.cut, shape.layout.fields.len()) else { return None };
    let terms = Simplex::size(nvars.next_multiple_of(2), bound - 1);
    let possible = nvars >= 2
        && weights.iter().all(|&weight| weight == 1)
        && terms <= MAX_TERMS
        && ctx.fits(BYTES_PER_TERM * terms);
    let places = shape.terms_in() + Simplex::size(nvars, bound - 1);
    possible.then(|| (*bound as usize - 1, DenseSeries::cost(nvars, bound - 1) + PLACE_COST * nvars as f64 * places))
}

/// The operands are finite, so an absent term may count as zero. A span reads only the terms that divide its own.
pub fn multiply(shape: &Shape, degree: usize, operands: [&[f64]; 2], ctx: Context) -> Result<Terms<Vec<f64>>> {
    let nvars = shape.layout.fields.len();
    let _held = ctx.reserve(BYTES_PER_TERM * Simplex::size(nvars.next_multiple_of(2), degree as u64))?;
    let series = DenseSeries::new(nvars, degree)?;
    let slabs = Slabs::new(shape, &series, ctx)?;
    let wanted = slabs.meeting_span();
    let pairs = Pairs::new(&series, wanted.clone().map(|slab| slabs.room(slab)).max().unwrap_or(0))?;
    let mut lens = memory::filled(series.outer.points(degree), 0)?;
    wanted.clone().for_each(|slab| lens[slabs.rank(slab)] = series.inner.points(slabs.room(slab)) as u32);
    pairs.outer.pass_to_divisors(&mut lens);
    let places = Places::new(lens)?;
    let dense =
        ctx.map(2.0 * places.end as f64, [0, 1], |side, ctx| slabs.place(side, operands[side], &places, ctx))?;

    let (mut starts, mut len, mut next) = (Vec::new(), 0, 0);
    for slab in wanted.clone() {
        if len >= next {
            memory::push(&mut starts, slab)?;
            next = len + TASK_VALUES;
        }
        len += slabs.inner(slab).ranks.len();
    }
    memory::push(&mut starts, wanted.end)?;
    let mut terms = (memory::with_capacity(len * shape.layout.words)?, memory::with_capacity(len)?);
    let ctx = ctx.for_work(DenseSeries::cost(nvars, degree as u64) / 2.0 * len as f64 / region::size(shape));
    ctx.already_counted().measured(1.0).collect(
        &mut terms,
        starts.len() - 1,
        |(ways, sums): &mut (Ways, Vec<f64>), task, (keys, values)| {
            (starts[task]..starts[task + 1]).try_for_each(|slab| {
                let (room, ranks) = (slabs.room(slab), &slabs.inner(slab).ranks);
                pairs.find_ways(slabs.rank(slab) as u32, &places.offsets, ways)?;
                sums.clear();
                memory::resize(sums, series.inner.points(room), 0.0)?;
                with_lanes!(ctx.isa, |lanes| pairs.add_products(lanes, [&dense[0], &dense[1]], ways, room, sums));
                memory::grow(values, ranks.len())?;
                values.extend(ranks.iter().map(|&rank| sums[rank as usize]));
                slabs.append_keys(slab, keys)
            })
        },
    )?;
    without_others(shape, terms)
}

/// Drops the zeros, and the terms outside the span.
fn without_others(shape: &Shape, (keys, mut values): Terms<Vec<f64>>) -> Result<Terms<Vec<f64>>> {
    let own = shape.span.as_ref().map_or(0..values.len(), |span| span.among(shape.view(&keys)));
    if values.iter().fold(false, |any, &value| any | (value == 0.0)) {
        let kept = own.filter(|&term| values[term] != 0.0);
        return Ok((shape.view(&keys).select(kept.clone())?, memory::try_collect(kept.map(|term| Ok(values[term])))?));
    }
    let (mut keys, words) = (keys, shape.layout.words);
    keys.truncate(own.end * words);
    keys.drain(..own.start * words);
    values.truncate(own.end);
    values.drain(..own.start);
    Ok((keys, values))
}
