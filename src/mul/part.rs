//! Parts of a product: ranges of its terms that are computed alone.

use super::job::multiply_shape;
use crate::engine::pairs::blocked::rows::range_bounds;
use crate::engine::pairs::series::Operands;
use crate::error::{Result, error};
use crate::poly::Poly;
use crate::poly::layout::{Layout, MANY_VARIABLES};
use crate::poly::monomials::Monomials;
use crate::poly::truncation::Truncation;
use crate::ring::coefficients::Coefficients::Doubles;
use crate::select::purpose::Purpose;
use crate::select::settings::{Algorithm, Settings};
use crate::shape::census::visited_pairs;
use crate::shape::problem::Problem;
use crate::shape::{Cutoff, Normalised, Shape, Span, cuts};
use crate::sys::context::Context;
use crate::sys::sync::Slot;
use crate::sys::{memory, progress};
use std::borrow::Cow;
use std::ops::{Range, RangeInclusive};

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

/// Cuts are keys, and pass between processes. So equal operands must give equal keys, however they were made. Those
/// depend on the strides, and with many variables on the places of the fields too.
fn is_canonical(poly: &Poly) -> bool {
    let layout = poly.layout();
    poly.monomials.has_widest_strides()
        && (layout.fields.len() < MANY_VARIABLES || *layout == Layout::new(layout.fields.to_vec()))
}

fn canonical(poly: &Poly, ctx: Context) -> Result<Poly> {
    let Poly { monomials, coefficients, .. } = poly.duplicate(ctx)?;
    let (monomials, ring) = (monomials.with_widest_strides(), &poly.ring);
    let layout = Layout::new(monomials.layout.fields.to_vec());
    let keys = monomials.view().rearranged(&monomials.layout.fields, &layout.fields, layout.words, ctx)?;
    Ok(Poly::new(ring, Monomials { layout, keys }, coefficients))
}

/// A product that is cut into ranges of its terms.
pub struct Partition<'a> {
    parts: usize,
    source: Source<'a>,
}

enum Source<'a> {
    /// The product itself, if it is zero, or if its pairs have exponents too extreme for keys to cut by.
    Whole(Poly),
    Ranges(Box<Ranges<'a>>),
}

struct Ranges<'a> {
    operands: [Cow<'a, Poly>; 2],
    shape: Shape<'a>,
    /// See [`cuts::boundaries`].
    cuts: Vec<u64>,
    pairs: f64,
    series: Slot<Operands>,
}

impl<'a> Partition<'a> {
    /// `cuts`, if given, are those of an equal partition, which then need not be found again.
    pub fn new(
        [a, b]: [&'a Poly; 2],
        truncation: Truncation,
        parts: usize,
        cuts: Option<&[u64]>,
        settings: &Settings,
        ctx: Context,
    ) -> Result<Self> {
        if parts == 0 {
            return Err(error!(Argument, "a product cannot be cut into 0 parts"));
        }
        Problem::product(&[a, b], truncation)?;
        by_pairs(settings)?;
        if !(is_canonical(a) && is_canonical(b)) {
            let (_held, a, b) = (ctx.reserve(2.0 * (a.bytes() + b.bytes()))?, canonical(a, ctx)?, canonical(b, ctx)?);
            return Partition::new([&a, &b], truncation, parts, cuts, settings, ctx)?.into_owned(ctx);
        }
        let Normalised::Shape(shape) = Shape::normalise([&a.monomials, &b.monomials], truncation, false, ctx)? else {
            return Ok(Self { parts, source: Source::Whole(super::multiply(a, b, truncation, settings, ctx)?) });
        };
        let cuts = match cuts {
            None => cuts::boundaries(&shape, parts, ctx)?,
            Some(given) if cuts::are_boundaries(given, &shape, parts) => memory::copy(given)?,
            Some(_) => return Err(error!(Argument, "these are not the cuts of this product into {parts} parts")),
        };
        let (operands, pairs) = ([a, b].map(Cow::Borrowed), visited_pairs(&shape));
        let ranges = Ranges { operands, shape: *shape, cuts, pairs, series: Slot::new() };
        Ok(Self { parts, source: Source::Ranges(Box::new(ranges)) })
    }

    /// With its own copy of the operands.
    pub fn into_owned(self, ctx: Context) -> Result<Partition<'static>> {
        let source = match self.source {
            Source::Whole(product) => Source::Whole(product),
            Source::Ranges(ranges) => {
                let Ranges { operands: [a, b], shape, cuts, pairs, series } = *ranges;
                ctx.check_memory(2.0 * (a.bytes() + b.bytes()) + shape.bytes())?;
                let operands = [Poly::owned(a, ctx)?, Poly::owned(b, ctx)?].map(Cow::Owned);
                Source::Ranges(Box::new(Ranges { operands, shape: shape.into_owned()?, cuts, pairs, series }))
            }
        };
        Ok(Partition { parts: self.parts, source })
    }

    pub fn cuts(&self) -> &[u64] {
        if let Source::Ranges(ranges) = &self.source { &ranges.cuts } else { &[] }
    }

    pub fn part(&self, k: usize, settings: &Settings, ctx: Context) -> Result<Poly> {
        check_index(k, self.parts)?;
        match &self.source {
            Source::Ranges(ranges) => ranges.part(k, self.parts, settings, ctx),
            Source::Whole(product) => {
                let edge = |k: usize| (product.len() as u128 * k as u128 / self.parts as u128) as usize;
                slice(product, edge(k)..edge(k + 1), ctx)
            }
        }
    }
}

pub fn check_index(k: usize, parts: usize) -> Result<()> {
    if k < parts { Ok(()) } else { Err(error!(Argument, "part {k} was asked of {parts} parts, which count from 0")) }
}

impl Ranges<'_> {
    fn part(&self, k: usize, parts: usize, settings: &Settings, ctx: Context) -> Result<Poly> {
        let (ring, cuts, paired) = (&self.operands[0].ring, self.shape.view(&self.cuts), by_pairs(settings)?);
        // Exact results are the same by any engine, so those parts may take slabs.
        let settings = if ring.domain().is_exact() { settings } else { &paired };
        if k > cuts.len() {
            return Poly::zero(ring);
        }
        let (upper, lower) = range_bounds(cuts, k);
        let [upper, lower] = [upper, lower].map(|key| key.map(<[u64]>::to_vec));
        let span = Span { upper, lower, pairs: self.pairs / parts as f64 };
        let (keys, mut shape) = (span.words(), self.shape.within(&span));
        let _kept = ctx.reserve(self.shape.bytes() + 8.0 * shape.terms_in())?;
        // Fewer terms could change the order of the sums, and doubles must round as in the whole product.
        let doubles = matches!(self.operands[0].coefficients, Doubles(_));
        if let (&Cutoff::Degree { bound, .. }, 1, false) = (&shape.cutoff, shape.layout.words, doubles) {
            let first = terms_in_reach(&shape, 0, &keys, bound)?;
            if first.is_empty() {
                return Poly::zero(ring);
            }
            let second =
                if shape.supports() == 1 { memory::copy(&first)? } else { terms_in_reach(&shape, 1, &keys, bound)? };
            shape.keep_terms([first, second])?;
        }
        let purpose =
            if doubles && settings.scaling.is_empty() { Purpose::Part(&self.series) } else { Purpose::OneProduct };
        multiply_shape([&self.operands[0], &self.operands[1]], &shape, settings, purpose, ctx)
    }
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
