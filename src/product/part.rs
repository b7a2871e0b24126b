//! Parts of a product: ranges of its terms that are computed alone.

use super::blocked::census::visited_pairs;
use super::blocked::dense::Operands;
use super::blocked::rows::range_bounds;
use super::planner::Known;
use super::settings::{Algorithm, Settings, Truncation};
use super::shape::{Cut, Normalised, Shape, Span};
use super::split;
use crate::error::{Result, error};
use crate::kernel::context::Context;
use crate::kernel::slot::Slot;
use crate::kernel::{memory, progress};
use crate::poly::Poly;
use crate::ring::coefficients::Coefficients::Doubles;
use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

/// The settings for a range of keys, which only the pair engines can keep to.
pub fn by_pairs(settings: &Settings) -> Result<Settings> {
    match settings.algorithm {
        forced if forced.transforms() => {
            Err(error!(Unsupported, "the {forced} engine cannot compute a part of a product alone"))
        }
        Algorithm::Auto => Ok(Settings { algorithm: Algorithm::Blocked, ..settings.clone() }),
        _ => Ok(settings.clone()),
    }
}

pub fn slice(poly: &Poly, terms: Range<usize>, ctx: Context) -> Result<Poly> {
    poly.select(&memory::collect(terms)?, ctx)
}

/// What the parts of one product share. The operands hold it, so that only the first part reads them in full.
struct Split {
    request: Request,
    /// Detached from the operands.
    shape: Shape<'static>,
    bytes: f64,
    boundaries: Arc<Vec<u64>>,
    pairs: f64,
    series: Slot<Operands>,
}

/// The number of parts, and the truncation in numbers.
#[derive(PartialEq)]
struct Request {
    parts: usize,
    degree: Option<i64>,
    weights: Vec<u64>,
    bounds: Vec<i64>,
}

impl Request {
    fn new(parts: usize, truncation: Truncation) -> Self {
        let (weights, bounds) = match truncation {
            Truncation::Weighted(_, weights) => (weights, &[][..]),
            Truncation::PerVariable(bounds) => (&[][..], bounds),
            Truncation::None | Truncation::Degree(_) => Default::default(),
        };
        Self { parts, degree: truncation.degree_bound(), weights: weights.to_vec(), bounds: bounds.to_vec() }
    }
}

impl Split {
    fn recall([a, b]: [&Poly; 2], request: &Request) -> Option<Arc<Self>> {
        let (left, right) = (a.splits[0].get()?, b.splits[1].get()?);
        let split = Arc::ptr_eq(&left, &right).then_some(left)?.downcast::<Self>().ok()?;
        (split.request == *request).then_some(split)
    }

    fn remember([a, b]: [&Poly; 2], shape: Shape, request: Request, ctx: Context) -> Result<Arc<Self>> {
        let (boundaries, pairs) = (split::boundaries(&shape, request.parts, ctx)?, visited_pairs(&shape));
        let (bytes, shape) = (shape.bytes(), shape.detached()?);
        let split = Arc::new(Self { request, shape, bytes, boundaries, pairs, series: Slot::default() });
        [&a.splits[0], &b.splits[1]].into_iter().for_each(|slot| slot.set(split.clone()));
        Ok(split)
    }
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
    let (request, supports) = (Request::new(n, truncation), [&a.monomials, &b.monomials]);
    let split = match Split::recall([a, b], &request) {
        Some(split) => split,
        None => match Shape::normalise(supports, truncation, false, ctx)? {
            Normalised::Zero => return Poly::zero(&a.ring),
            Normalised::Shape(shape) => Split::remember([a, b], *shape, request, ctx)?,
            // Such pairs have no keys to cut by.
            Normalised::Extreme => {
                let whole = super::multiply(a, b, truncation, settings, ctx)?;
                let edge = |k: usize| (whole.len() as u128 * k as u128 / n as u128) as usize;
                return slice(&whole, edge(k)..edge(k + 1), ctx);
            }
        },
    };
    let boundaries = split.shape.view(&split.boundaries);
    if k > boundaries.len() {
        return Poly::zero(&a.ring);
    }
    let (upper, lower) = range_bounds(boundaries, k);
    let [upper, lower] = [upper, lower].map(|key| key.map(<[u64]>::to_vec));
    let span = Span { upper, lower, pairs: split.pairs / n as f64 };
    let (keys, mut shape) = (span.words(), split.shape.attached(supports, &span));
    let _kept = ctx.reserve(split.bytes + 8.0 * shape.terms_in())?;
    // Fewer terms could change the order of the sums, and doubles must round as in the whole product.
    let doubles = matches!(a.coefficients, Doubles(_));
    if let (&Cut::Degree { bound, .. }, 1, false) = (&shape.cut, shape.layout.words, doubles) {
        let first = terms_in_reach(&shape, 0, &keys, bound)?;
        if first.is_empty() {
            return Poly::zero(&a.ring);
        }
        let second =
            if shape.supports() == 1 { memory::copy(&first)? } else { terms_in_reach(&shape, 1, &keys, bound)? };
        shape.keep_terms([first, second])?;
    }
    let known = if doubles && settings.scaling.is_empty() { Known::Part(&split.series) } else { Known::Nothing };
    super::multiply_shape([a, b], &shape, settings, known, ctx)
}

/// The terms of one side that have a pair with its key in `keys` and its degree below `bound`. Most terms of a
/// dense series have none, and would cost a part more than its pairs do.
fn terms_in_reach(shape: &Shape, side: usize, keys: &RangeInclusive<u64>, bound: u64) -> Result<Vec<usize>> {
    let (own, other) = (&shape.factors[side], &shape.factors[1 - side]);
    // The partners slide towards greater keys. From `first` on, `lows` has those with no lower degree after them.
    let (mut kept, mut lows, mut first, mut next) = (Vec::new(), Vec::<(u64, u64)>::new(), 0, other.keys.len());
    let too_great = own.keys.partition_point(|key| key > keys.end());
    for (term, (key, degree)) in own.keys.iter().zip(&*own.degrees).enumerate().skip(too_great) {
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
