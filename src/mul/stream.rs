//! A product in descending blocks. Each thread computes a block of its own, so that nothing is copied, and blocks
//! are small, so that they take the pages of those before them.

use super::job::multiply_shape;
use super::part::{by_pairs, slice};
use crate::engine::pairs::blocked::rows::{Partners, Rows, range_bounds};
use crate::error::{ErrorKind, Result};
use crate::poly::Poly;
use crate::poly::truncation::Truncation;
use crate::select::job::{Job, Operands};
use crate::select::method::Method;
use crate::select::purpose::Purpose;
use crate::select::settings::Settings;
use crate::shape::problem::Problem;
use crate::shape::{Normalised, Shape, Span};
use crate::sys::context::Context;

/// A block should stay in pages that the allocator reuses.
const BLOCK_BYTES: f64 = 24e6;
/// ... but have enough pairs, for each term of the operands, to pay for reading them again.
const BLOCK_PAIRS_PER_TERM: f64 = 32.0;
/// With fewer than this for each thread, the threads share one block.
const LEAST_PAIRS_PER_TERM: f64 = 8.0;
/// The blocks in hand take at most this share of the memory, since their size is a guess.
const BLOCK_SHARE: f64 = 0.2;
/// A span is cut into at most this many, which are cut again when more is known of the terms near them.
const MOST_PIECES: f64 = 4.0;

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
    /// Blocks with their pairs, and the spans after them. The last of each list is the next.
    ready: Vec<(Poly, f64)>,
    pending: Vec<Span>,
    pairs: f64,
    /// In the last blocks; at first, what it would be if no terms collided.
    bytes_per_pair: f64,
}

impl Blocks {
    pub fn new(polys @ [a, b]: [&Poly; 2], truncation: Truncation, settings: &Settings, ctx: Context) -> Result<Self> {
        Problem::product(&polys, truncation)?;
        let whole = || {
            super::multiply(a, b, truncation, settings, ctx)
                .map(|product| Self { source: Source::Whole(product, 0), done: 0.0 })
        };
        let Normalised::Shape(shape) = Shape::normalise([&a.monomials, &b.monomials], truncation, false, ctx)? else {
            return whole();
        };
        let Job { operands, choice, .. } = Job::of_product(polys, &shape, settings, Purpose::OneProduct, ctx)?;
        let is_lifted = matches!(operands, Operands::Lifted { .. });
        drop(operands);
        // With these engines, each range would repeat much of the work.
        if choice.method.algorithm().transforms() || matches!(choice.method, Method::Series(_)) {
            match whole() {
                Err(error) if error.kind() == ErrorKind::Limit && !settings.algorithm.transforms() => {}
                outcome => return outcome,
            }
        }
        let pairs = rows(&shape, ctx)?.pairs() as f64;
        let ranges = Ranges {
            bytes_per_pair: polys.iter().map(|poly| poly.bytes() / poly.len() as f64).sum(),
            operands: [a.duplicate(ctx)?, b.duplicate(ctx)?],
            shape: shape.into_owned()?,
            // Doubles round as they would if the whole product had fitted.
            settings: Settings { exact_sums: is_lifted, ..by_pairs(settings)? },
            ready: Vec::new(),
            pending: vec![Span { upper: None, lower: None, pairs }],
            pairs,
        };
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
                ranges.fill(ctx)?;
                let block = ranges.ready.pop().map(|(block, _)| block);
                let left = ranges.pending.iter().map(|span| span.pairs).chain(ranges.ready.iter().map(|block| block.1));
                self.done = self.done.max(1.0 - left.sum::<f64>() / ranges.pairs.max(1.0));
                Ok(block)
            }
        }
    }
}

fn rows<'a>(shape: &'a Shape, ctx: Context) -> Result<Rows<'a>> {
    let left = shape.shorter_side();
    let partners = Partners::new(shape, left, ctx)?;
    ctx.check_memory(partners.bytes_with_rows(shape))?;
    Rows::of_terms(shape, left, &partners, false)
}

/// What to do with a span.
enum Step {
    Cut(Vec<Span>),
    Compute(Vec<Span>),
}

impl Ranges {
    /// Computes blocks until one is ready, or none is left.
    fn fill(&mut self, ctx: Context) -> Result<()> {
        let _held = ctx.reserve(self.operands.iter().map(Poly::bytes).sum::<f64>() + self.shape.bytes())?;
        let widest: f64 = self.operands.iter().map(|operand| operand.coefficients.widest_bytes()).sum();
        let (bytes, mut apart) = (BLOCK_SHARE * ctx.room(), ctx.for_numbers(widest).threads() > 1);
        while let (Some(span), true) = (self.pending.last(), self.ready.is_empty()) {
            let spans = match self.plan(span, bytes, apart, ctx)? {
                Step::Cut(pieces) => {
                    self.pending.pop();
                    self.pending.extend(pieces.into_iter().rev());
                    continue;
                }
                Step::Compute(spans) => spans,
            };
            let pairs = spans.iter().map(|span| span.pairs).sum::<f64>().max(1.0);
            match self.compute(&spans, ctx) {
                Err(error) if error.kind() == ErrorKind::Limit && spans.len() > 1 => apart = false,
                // Fewer terms collide here than in the last block.
                Err(error) if error.kind() == ErrorKind::Limit && pairs > 1.0 && self.bytes_per_pair < bytes => {
                    self.bytes_per_pair = (4.0 * self.bytes_per_pair).max(2.0 * bytes / pairs);
                }
                outcome => {
                    let blocks = outcome?;
                    let found = blocks.iter().map(Poly::bytes).sum::<f64>() / pairs;
                    self.bytes_per_pair = found.max(self.bytes_per_pair / 4.0).max(1e-6);
                    self.pending.pop();
                    let counted = blocks.into_iter().zip(spans.iter().map(|span| span.pairs));
                    self.ready.extend(counted.rev().filter(|(block, _)| !block.is_empty()));
                }
            }
        }
        Ok(())
    }

    /// For blocks of `bytes` together, which may be computed `apart`, one on each thread.
    fn plan(&self, span: &Span, bytes: f64, apart: bool, ctx: Context) -> Result<Step> {
        let (shape, threads) = (self.shape.within(span), ctx.threads() as f64);
        let (rows, terms) = (rows(&shape, ctx)?, shape.terms_in());
        let span = Span { pairs: rows.pairs() as f64, ..span.clone() };
        let most = (threads * (BLOCK_BYTES / self.bytes_per_pair).max(BLOCK_PAIRS_PER_TERM * terms))
            .min(bytes / self.bytes_per_pair);
        let pieces = |count: f64| rows.splitters(count as usize, ctx).map(|cuts| self.pieces(&span, cuts));
        let cut = pieces((span.pairs / most).min(MOST_PIECES).ceil())?;
        if cut.len() > 1 {
            return Ok(Step::Cut(cut));
        }
        let apart = apart && span.pairs >= (most / 4.0).max(threads * LEAST_PAIRS_PER_TERM * terms);
        pieces(if apart { threads } else { 1.0 }).map(Step::Compute)
    }

    fn pieces(&self, span: &Span, mut cuts: Vec<u64>) -> Vec<Span> {
        // A cut at the span's own least key would leave it as it is.
        if span.lower.as_ref().is_some_and(|lower| cuts.ends_with(lower)) {
            cuts.truncate(cuts.len() - self.shape.layout.words);
        }
        let cuts = self.shape.view(&cuts);
        let piece = |index: usize| {
            let (upper, lower) = range_bounds(cuts, index);
            let [upper, lower] = [(upper, &span.upper), (lower, &span.lower)]
                .map(|(cut, own)| cut.or(own.as_deref()).map(<[u64]>::to_vec));
            Span { upper, lower, pairs: span.pairs / (cuts.len() + 1) as f64 }
        };
        (0..=cuts.len()).map(piece).collect()
    }

    fn compute(&self, spans: &[Span], ctx: Context) -> Result<Vec<Poly>> {
        let block = |span: &Span, ctx: Context| {
            multiply_shape(self.operands.each_ref(), &self.shape.within(span), &self.settings, Purpose::OneProduct, ctx)
        };
        if let [span] = spans {
            return Ok(vec![block(span, ctx)?]);
        }
        let room = ctx.room() / spans.len() as f64;
        ctx.measured(1.0).map(spans[0].pairs, spans, |span, ctx| ctx.with_own_limit(room, |ctx| block(span, ctx)))
    }
}
