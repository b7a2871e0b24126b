//! The support of a dense engine: all the monomials of a region, in order, with the places of their
//! coefficients in the engine's arrays.

use super::{Cutoff, Shape};
use crate::dense::grid::Simplex;
use crate::error::Result;
use crate::poly::layout::Layout;
use crate::sys::context::Context;
use crate::sys::{memory, progress};
use std::ops::Range;

/// Monomials in one task.
const TASK_SIZE: f64 = 30_000.0;
/// Nanoseconds for one monomial.
pub const WALK_COST: f64 = 3.0;

/// An engine's numbering, built up one variable at a time.
pub trait Numbering: Sync {
    type State: Copy + Default + Sync;
    type Slot: Copy + Default + Send + Sync;

    /// The largest coordinate of `variable` that can follow.
    #[inline]
    fn limit(&self, _state: Self::State, _variable: usize) -> u64 {
        u64::MAX
    }

    fn step(&self, state: Self::State, variable: usize, coordinate: u64) -> Self::State;

    /// The place of a complete monomial, unless its coefficient is known to be zero.
    fn slot(&self, state: Self::State) -> Option<Self::Slot>;

    /// [`Self::slot`] for each coordinate of the last variable.
    #[inline]
    fn line(&self, state: Self::State, variable: usize) -> impl Fn(u64) -> Option<Self::Slot> {
        move |coordinate| self.slot(self.step(state, variable, coordinate))
    }

    /// The slots of these coordinates of the last variable, last first, if all have one and they are quick to list.
    #[inline]
    fn run(
        &self,
        _state: Self::State,
        _variable: usize,
        _coordinates: Range<u64>,
    ) -> Option<impl Iterator<Item = Self::Slot>> {
        None::<std::iter::Empty<_>>
    }
}

/// A monomial's place in a [`Simplex`], and its total degree.
#[derive(Clone, Copy, Default)]
pub struct Point {
    pub rank: u32,
    pub degree: u32,
}

/// Numbers the monomials in some of the variables by their places in a simplex. The first of those variables are its
/// axes, and any after them only add to the degree.
pub struct Ranks<'a> {
    pub simplex: &'a Simplex,
    pub variables: Range<usize>,
}

impl Numbering for Ranks<'_> {
    type State = Point;
    type Slot = Point;

    #[inline]
    fn limit(&self, point: Point, variable: usize) -> u64 {
        if self.variables.contains(&variable) { self.simplex.degree as u64 - u64::from(point.degree) } else { 0 }
    }

    #[inline(always)]
    fn step(&self, Point { rank, degree }: Point, variable: usize, coordinate: u64) -> Point {
        let degree = degree + coordinate as u32;
        let axis = variable.checked_sub(self.variables.start).filter(|&axis| axis < self.simplex.axes);
        Point { rank: rank + axis.map_or(0, |axis| self.simplex.below(axis + 1, degree as usize) as u32), degree }
    }

    #[inline]
    fn slot(&self, point: Point) -> Option<Point> {
        Some(point)
    }
}

#[derive(Clone, Copy, Default)]
struct Level<S> {
    state: S,
    /// The degree that the remaining variables may use.
    room: u64,
    /// The next coordinate, plus one.
    pending: u64,
}

impl<S: Copy> Level<S> {
    #[inline(always)]
    fn new(
        numbering: &impl Numbering<State = S>,
        state: S,
        room: u64,
        variable: usize,
        [weight, cap]: [u64; 2],
    ) -> Self {
        let allowed = match weight {
            0 => u64::MAX,
            1 => room,
            weight => room / weight,
        };
        Self { state, room, pending: numbering.limit(state, variable).min(cap).min(allowed) + 1 }
    }
}

/// The descending keys that the numbering and the truncation allow, and their slots. There are
/// about `size` of them.
pub fn walk<N: Numbering>(shape: &Shape, numbering: &N, size: f64, ctx: Context) -> Result<(Vec<u64>, Vec<N::Slot>)> {
    walk_region(&shape.layout, &shape.cutoff, numbering, size, ctx)
}

/// The same for all monomials of total degree at most `degree` in the variables that vary.
pub fn walk_simplex<N: Numbering>(
    layout: &Layout,
    degree: u64,
    numbering: &N,
    ctx: Context,
) -> Result<(Vec<u64>, Vec<N::Slot>)> {
    let layout = Layout { fields: layout.varying().map(|(_, field)| *field).collect(), words: layout.words };
    let cutoff = Cutoff::Degree { weights: vec![1; layout.fields.len()], bound: degree + 1 };
    walk_region(&layout, &cutoff, numbering, Simplex::size(layout.fields.len(), degree) + 1.0, ctx)
}

/// The same for any layout whose fields all vary.
pub fn walk_region<N: Numbering>(
    layout: &Layout,
    cutoff: &Cutoff,
    numbering: &N,
    size: f64,
    ctx: Context,
) -> Result<(Vec<u64>, Vec<N::Slot>)> {
    let (fields, words) = (&layout.fields, layout.words);
    let Some(last) = fields.len().checked_sub(1) else {
        return Ok(numbering.slot(N::State::default()).map(|slot| (vec![0], vec![slot])).unwrap_or_default());
    };
    let (weights, room) = match cutoff {
        Cutoff::Degree { weights, bound } => (weights.clone(), bound - 1),
        _ => (vec![0; fields.len()], 0),
    };
    let caps =
        if let Cutoff::Caps(caps) = cutoff { caps.clone() } else { fields.iter().map(|field| field.span).collect() };
    let enter = |state: N::State, room: u64, v: usize| Level::new(numbering, state, room, v, [weights[v], caps[v]]);
    let top = enter(N::State::default(), room, 0);
    let stretch = (top.pending as f64 * TASK_SIZE / size).ceil() as u64;
    let mut out = (memory::with_capacity(size as usize * words)?, memory::with_capacity(size as usize)?);
    // Threads would copy their pieces, which costs half of what they save.
    let ctx = ctx.for_work(size * WALK_COST / 4.0).already_counted();
    ctx.collect(&mut out, top.pending.div_ceil(stretch) as usize, |(): &mut (), task, out| {
        let mut levels = vec![Level { pending: top.pending - task as u64 * stretch, ..top }; fields.len()];
        let floor = levels[0].pending.saturating_sub(stretch);
        let (mut key, mut v, mut watched) = (vec![0; words], 0, 0);
        if last == 0 {
            return append_line(numbering, top.state, 0, floor..levels[0].pending, &key, fields[0].shift, out);
        }
        loop {
            let (level, field, end) = (&mut levels[v], &fields[v], if v == 0 { floor } else { 0 });
            let (Level { state, room, pending }, word) = (*level, field.word as usize);
            let others = key[word] & !(field.mask << field.shift);
            let next =
                |coordinate: u64| enter(numbering.step(state, v, coordinate), room - weights[v] * coordinate, v + 1);
            if v + 1 == last {
                for coordinate in (end..pending).rev() {
                    if out.0.len() > watched {
                        progress::checkpoint()?;
                        watched = out.0.len() + progress::STRETCH;
                    }
                    key[word] = others | coordinate << field.shift;
                    let line = next(coordinate);
                    append_line(numbering, line.state, last, 0..line.pending, &key, fields[last].shift, out)?;
                }
            } else if pending > end {
                (level.pending, key[word]) = (pending - 1, others | (pending - 1) << field.shift);
                (levels[v + 1], v) = (next(pending - 1), v + 1);
                continue;
            }
            match v.checked_sub(1) {
                Some(outer) => v = outer,
                None => return Ok(()),
            }
        }
    })?;
    Ok(out)
}

/// Appends the monomials that have a slot among those that differ from `key` in the last variable.
#[inline(always)]
fn append_line<N: Numbering>(
    numbering: &N,
    state: N::State,
    variable: usize,
    coordinates: Range<u64>,
    key: &[u64],
    shift: u32,
    (keys, slots): &mut (Vec<u64>, Vec<N::Slot>),
) -> Result<()> {
    let (len, high, low) = ((coordinates.end - coordinates.start) as usize, &key[..key.len() - 1], key[key.len() - 1]);
    memory::grow(keys, len * key.len())?;
    memory::grow(slots, len)?;
    // Usually every monomial has a slot, and then two plain loops do.
    if high.is_empty()
        && len > 0
        && let Some(run) = numbering.run(state, variable, coordinates.clone())
    {
        slots.extend(run);
        let mut key = low | (coordinates.end - 1) << shift;
        keys.extend((0..len).map(|_| {
            let next = key.wrapping_sub(1 << shift);
            std::mem::replace(&mut key, next)
        }));
        return Ok(());
    }
    let slot = numbering.line(state, variable);
    for coordinate in coordinates.rev() {
        if let Some(slot) = slot(coordinate) {
            slots.push(slot);
            high.iter().for_each(|&word| keys.push(word));
            keys.push(low | coordinate << shift);
        }
    }
    Ok(())
}

/// About how many monomials of the box the truncation keeps, and never fewer by much.
pub fn size(shape: &Shape) -> f64 {
    let spans = shape.layout.fields.iter().map(|field| field.span as f64 + 1.0);
    match &shape.cutoff {
        Cutoff::None => shape.box_size(),
        Cutoff::Caps(caps) => caps.iter().map(|&cap| cap as f64 + 1.0).product(),
        Cutoff::Degree { weights, bound } => {
            let (mut simplex, mut reach, mut count) = (1.0, *bound as f64 - 1.0, 0.0);
            for (span, &weight) in spans.zip(weights) {
                if weight == 0 {
                    simplex *= span;
                } else {
                    (reach, count) = (reach + weight as f64, count + 1.0);
                    simplex *= reach / (weight as f64 * count);
                }
            }
            shape.box_size().min(simplex)
        }
    }
}
