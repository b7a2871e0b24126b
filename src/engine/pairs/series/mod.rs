//! Dense series of doubles, in the layout of [`DenseSeries`].

mod arrangement;

use crate::dense::doubles::{DenseSeries, Ways};
use crate::dense::grid::Simplex;
use crate::engine::terms::Terms;
use crate::error::Result;
use crate::shape::{Cutoff, Shape, region};
use crate::sys::context::Context;
use crate::sys::memory;
use crate::sys::simd::with_lanes;
use arrangement::Arrangement;

const MAX_TERMS: f64 = (1_u64 << 30) as f64;
/// Nanoseconds to place a term or to fetch it, for each variable.
const PLACE_COST: f64 = 1.2;
/// Values of the product in one task, at least.
const TASK_VALUES: usize = 512;

/// The greatest total degree that is kept, and the nanoseconds, if the product can be taken this way.
pub fn price(shape: &Shape) -> Option<(usize, f64)> {
    let (Cutoff::Degree { weights, bound }, nvars) = (&shape.cutoff, shape.layout.fields.len()) else { return None };
    let terms = Simplex::size(nvars.next_multiple_of(2), bound - 1);
    let possible = nvars >= 2 && !shape.is_sum() && weights.iter().all(|&weight| weight == 1) && terms <= MAX_TERMS;
    let places = shape.terms_in() + Simplex::size(nvars, bound - 1);
    possible.then(|| (*bound as usize - 1, DenseSeries::cost(nvars, bound - 1) + PLACE_COST * nvars as f64 * places))
}

/// The memory of [`Operands`]: two arrays, the tables of the series, and the keys and ranks of its slabs.
pub fn bytes(shape: &Shape, degree: usize) -> f64 {
    let (nvars, key) = (shape.layout.fields.len(), 8.0 * shape.layout.words as f64);
    let size = |nvars: usize| Simplex::size(nvars, degree as u64);
    let slabs = (key + 4.0) * size(nvars / 2 + 1) + (2.0 * key + 16.0) * size(nvars.div_ceil(2));
    16.0 * size(nvars) + DenseSeries::table_bytes(nvars, degree as u64) + slabs
}

/// Both operands in arrays. They are finite, so an absent term may count as zero.
pub struct Operands {
    series: DenseSeries,
    slabs: Arrangement,
    values: Vec<Vec<f64>>,
}

impl Operands {
    pub fn new(shape: &Shape, degree: usize, operands: [&[f64]; 2], ctx: Context) -> Result<Self> {
        let series = DenseSeries::new(shape.layout.fields.len(), degree)?;
        let slabs = Arrangement::new(shape, &series, ctx)?;
        let place = |side, ctx: Context| slabs.place(shape.keys(side), operands[side], &series, ctx);
        let values = ctx.map(shape.terms_in(), [0, 1], place)?;
        Ok(Self { series, slabs, values })
    }

    /// `shape` is the one that these were made for, with any span.
    pub fn multiply(&self, shape: &Shape, ctx: Context) -> Result<Terms<Vec<f64>>> {
        let Self { series, slabs, values: operands } = self;
        let wanted = slabs.meeting(shape.span.as_ref());
        let (mut starts, mut len, mut next) = (Vec::new(), 0, 0);
        for slab in wanted.clone() {
            if len >= next {
                memory::push(&mut starts, slab)?;
                next = len + TASK_VALUES;
            }
            len += slabs.inner(slab).ranks.len();
        }
        memory::push(&mut starts, wanted.end)?;
        let _held = ctx.reserve((8 * len * (shape.layout.words + 1)) as f64)?;
        let mut terms = (memory::with_capacity(len * shape.layout.words)?, memory::with_capacity(len)?);
        let cost = DenseSeries::cost(shape.layout.fields.len(), series.inner.degree as u64);
        ctx.for_work(cost / 2.0 * len as f64 / region::size(shape)).already_counted().measured(1.0).collect(
            &mut terms,
            starts.len() - 1,
            |(ways, sums): &mut (Ways, Vec<f64>), task, (keys, values)| {
                (starts[task]..starts[task + 1]).try_for_each(|slab| {
                    let (room, ranks) = (slabs.room(slab), &slabs.inner(slab).ranks);
                    series.find_ways(slabs.rank(slab) as u32, ways)?;
                    sums.clear();
                    memory::resize(sums, series.inner.points(room), 0.0)?;
                    let operands = [&operands[0][..], &operands[1][..]];
                    with_lanes!(ctx.isa, |lanes| series.add_products(lanes, operands, ways, room, sums));
                    memory::grow(values, ranks.len())?;
                    values.extend(ranks.iter().map(|&rank| sums[rank as usize]));
                    slabs.append_keys(slab, keys)
                })
            },
        )?;
        without_others(shape, terms)
    }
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
