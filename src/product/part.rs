//! Parts of a product: ranges of its terms that are computed alone.

use super::blocked::rows::{Partners, Rows, range_bounds, visited_pairs};
use super::planner::{Known, Planner};
use super::settings::{Algorithm, Settings, Truncation};
use super::shape::{Cut, Normalised, Shape, Span};
use super::{split, with_job};
use crate::error::{ErrorKind, Result, error};
use crate::kernel::context::Context;
use crate::kernel::{memory, progress};
use crate::poly::Poly;
use std::ops::{Range, RangeInclusive};

/// A block of a stream should stay in pages that the allocator reuses.
const BLOCK_BYTES: f64 = 24e6;
/// ... but be long enough to pay for reading the operands again.
const BLOCK_BYTES_PER_TERM: f64 = 4000.0;
/// A block takes at most this share of the memory, since its size is a guess.
const BLOCK_SHARE: f64 = 0.2;

/// The settings for a range of keys, which only the pair engines can keep to.
fn by_pairs(settings: &Settings) -> Result<Settings> {
    match settings.algorithm {
        forced if forced.transforms() => {
            Err(error!(Unsupported, "the {forced} engine cannot compute a part of a product alone"))
        }
        Algorithm::Auto => Ok(Settings { algorithm: Algorithm::Blocked, ..settings.clone() }),
        _ => Ok(settings.clone()),
    }
}

fn slice(poly: &Poly, terms: Range<usize>, ctx: Context) -> Result<Poly> {
    poly.select(&memory::collect(terms)?, ctx)
}

/// Part `k` of `n`.
pub fn multiply_part(
    [a, b]: [&Poly; 2],
    truncation: Truncation,
    (k, n): (usize, usize),
    settings: &Settings,
    ctx: Context,
) -> Result<Poly> {
    if k >= n {
        return Err(error!(Argument, "part {k} was asked of {n} parts, which count from 0"));
    }
    a.ring.check_same(&b.ring)?;
    truncation.check(a.ring.nvars())?;
    let paired = by_pairs(settings)?;
    // Exact results are the same by any engine, so those parts may take slabs.
    let settings = if a.ring.base().precision().is_none() { settings } else { &paired };
    let mut shape = match Shape::normalise([&a.monomials, &b.monomials], truncation, false, ctx)? {
        Normalised::Zero => return Poly::zero(&a.ring),
        Normalised::Shape(shape) => shape,
        // Such pairs have no keys to cut by.
        Normalised::Extreme => {
            let whole = super::multiply(a, b, truncation, settings, ctx)?;
            let edge = |k: usize| (whole.len() as u128 * k as u128 / n as u128) as usize;
            return slice(&whole, edge(k)..edge(k + 1), ctx);
        }
    };
    let boundaries = split::boundaries(&shape, n, ctx)?;
    if k > shape.view(&boundaries).len() {
        return Poly::zero(&a.ring);
    }
    let (upper, lower) = range_bounds(shape.view(&boundaries), k);
    let [upper, lower] = [upper, lower].map(|key| key.map(<[u64]>::to_vec));
    let span = Span { upper, lower, share: 1.0 / n as f64, pairs: visited_pairs(&shape) / n as f64 };
    let (keys, _kept) = (span.words(), ctx.reserve(8.0 * shape.terms_in())?);
    shape.span = Some(span);
    if let (&Cut::Degree { bound, .. }, 1) = (&shape.cut, shape.layout.words) {
        let first = terms_in_reach(&shape, 0, &keys, bound)?;
        if first.is_empty() {
            return Poly::zero(&a.ring);
        }
        let second =
            if shape.supports() == 1 { memory::copy(&first)? } else { terms_in_reach(&shape, 1, &keys, bound)? };
        shape.keep_terms([first, second])?;
    }
    super::multiply_shape([a, b], &shape, settings, Known::Nothing, ctx)
}

/// The terms of one side that have a pair with its key in `keys` and its degree below `bound`. Most terms of a
/// dense series have none, and would cost a part more than its pairs do.
fn terms_in_reach(shape: &Shape, side: usize, keys: &RangeInclusive<u64>, bound: u64) -> Result<Vec<usize>> {
    let (own, other) = (&shape.factors[side], &shape.factors[1 - side]);
    // The partners slide towards greater keys. From `first` on, `lows` has those with no lower degree after them.
    let (mut kept, mut lows, mut first, mut next) = (Vec::new(), Vec::<(u64, u64)>::new(), 0, other.keys.len());
    let too_great = own.keys.partition_point(|key| key > keys.end());
    for (term, (key, degree)) in own.keys.iter().zip(&own.degrees).enumerate().skip(too_great) {
        progress::poll(term)?;
        while next > 0 && key + other.keys[next - 1] <= *keys.end() {
            next -= 1;
            while lows.len() > first && lows[lows.len() - 1].1 >= other.degrees[next] {
                lows.pop();
            }
            memory::push(&mut lows, (other.keys[next], other.degrees[next]))?;
        }
        first += lows[first..].iter().take_while(|low| key + low.0 < *keys.start()).count();
        if lows.get(first).is_some_and(|low| degree + low.1 < bound) {
            memory::push(&mut kept, term)?;
        }
    }
    Ok(kept)
}

/// A product that comes in descending blocks.
pub struct Blocks {
    source: Source,
    /// The share of the product that was given out.
    pub done: f64,
}

enum Source {
    /// A product that was best computed at once, and its first term that is left.
    Whole(Poly, usize),
    Ranges(Box<Ranges>),
}

struct Ranges {
    operands: [Poly; 2],
    shape: Shape<'static>,
    settings: Settings,
    /// The last is the next.
    pending: Vec<Span>,
    pairs: f64,
    /// In the last block; at first, what it would be if no terms collided.
    bytes_per_pair: f64,
}

impl Blocks {
    pub fn new(polys @ [a, b]: [&Poly; 2], truncation: Truncation, settings: &Settings, ctx: Context) -> Result<Self> {
        a.ring.check_same(&b.ring)?;
        truncation.check(a.ring.nvars())?;
        let whole = || {
            super::multiply(a, b, truncation, settings, ctx)
                .map(|product| Self { source: Source::Whole(product, 0), done: 0.0 })
        };
        let Normalised::Shape(shape) = Shape::normalise([&a.monomials, &b.monomials], truncation, false, ctx)? else {
            return whole();
        };
        if with_job(polys, &shape, settings, Known::Nothing, ctx, |job| job.forecast(ctx))?.algorithm.transforms() {
            match whole() {
                Err(error) if error.kind() == ErrorKind::Limit && settings.algorithm == Algorithm::Auto => {}
                outcome => return outcome,
            }
        }
        let mut ranges = Ranges {
            bytes_per_pair: polys.iter().map(|poly| poly.bytes() / poly.len() as f64).sum(),
            operands: [a.duplicate(ctx)?, b.duplicate(ctx)?],
            shape: shape.into_owned()?,
            settings: by_pairs(settings)?,
            pending: vec![Span { upper: None, lower: None, share: 1.0, pairs: 0.0 }],
            pairs: 0.0,
        };
        ranges.pairs = ranges.survey(f64::INFINITY, ctx)?.0;
        Ok(Self { source: Source::Ranges(Box::new(ranges)), done: 0.0 })
    }

    /// The next block, which is not empty. After a failure, the same block is the next again.
    pub fn next(&mut self, ctx: Context) -> Result<Option<Poly>> {
        match &mut self.source {
            Source::Whole(product, first) if *first == product.len() => Ok(None),
            Source::Whole(product, first) => {
                let _held = ctx.reserve(product.bytes())?;
                let count = BLOCK_BYTES.min(BLOCK_SHARE * ctx.room()) * product.len() as f64 / product.bytes();
                let block = slice(product, *first..product.len().min(*first + 1 + count as usize), ctx)?;
                *first += block.len();
                self.done = *first as f64 / product.len() as f64;
                Ok(Some(block))
            }
            Source::Ranges(ranges) => {
                let block = ranges.next(ctx)?;
                self.done = 1.0 - ranges.pending.iter().map(|span| span.share).sum::<f64>().min(1.0);
                Ok(block)
            }
        }
    }
}

impl Ranges {
    /// The pairs of the shape's span, and keys that cut it into pieces of about `most` pairs or more.
    fn survey(&self, most: f64, ctx: Context) -> Result<(f64, Vec<u64>)> {
        /// Pieces are cut again when their turn comes and more is known of the terms near them.
        const MOST_PIECES: f64 = 4.0;
        let left = Planner::left(&self.shape);
        let rows = Rows::of_terms(&self.shape, left, &Partners::new(&self.shape, left)?, false)?;
        let pairs = rows.pairs() as f64;
        Ok((pairs, rows.splitters((pairs / most).min(MOST_PIECES).ceil() as usize, ctx)?))
    }

    fn next(&mut self, ctx: Context) -> Result<Option<Poly>> {
        let _held = ctx.reserve(self.operands.iter().map(Poly::bytes).sum::<f64>() + self.shape.bytes())?;
        let bytes = BLOCK_BYTES.max(BLOCK_BYTES_PER_TERM * self.shape.terms_in()).min(BLOCK_SHARE * ctx.room());
        while let Some(span) = self.pending.last().cloned() {
            self.shape.span = Some(span.clone());
            let (pairs, mut cuts) = self.survey(bytes / self.bytes_per_pair, ctx)?;
            // A cut at the span's own least key would leave it as it is.
            if span.lower.as_ref().is_some_and(|lower| cuts.ends_with(lower)) {
                cuts.truncate(cuts.len() - self.shape.layout.words);
            }
            let cuts = self.shape.view(&cuts);
            if cuts.len() > 0 {
                self.pending.pop();
                self.pending.extend((0..=cuts.len()).rev().map(|piece| {
                    let (upper, lower) = range_bounds(cuts, piece);
                    let [upper, lower] = [(upper, &span.upper), (lower, &span.lower)]
                        .map(|(cut, own)| cut.or(own.as_deref()).map(<[u64]>::to_vec));
                    Span { upper, lower, share: span.share / (cuts.len() + 1) as f64, pairs: 0.0 }
                }));
                continue;
            }
            self.shape.span = Some(Span { share: pairs / self.pairs.max(1.0), pairs, ..span });
            match super::multiply_shape(self.operands.each_ref(), &self.shape, &self.settings, Known::Nothing, ctx) {
                // Fewer terms collide here than in the last block.
                Err(error) if error.kind() == ErrorKind::Limit && pairs > 1.0 && self.bytes_per_pair < bytes => {
                    self.bytes_per_pair = (4.0 * self.bytes_per_pair).max(2.0 * bytes / pairs);
                }
                outcome => {
                    let block = outcome?;
                    self.pending.pop();
                    self.bytes_per_pair = (block.bytes() / pairs.max(1.0)).max(self.bytes_per_pair / 4.0).max(1e-6);
                    if !block.is_empty() {
                        return Ok(Some(block));
                    }
                }
            }
        }
        Ok(None)
    }
}
