//! What is known of a problem before it runs.
//!
//! A [`Shape`] has the supports of a product, normalised for the engines: exponents start at 0, common strides are
//! divided out, unused variables and terms that the truncation kills are dropped, and homogeneous
//! operands lose their last variable.

pub mod bounds;
pub mod census;
pub mod cuts;
pub mod problem;
pub mod region;
pub mod sample;
pub mod sums;

use crate::error::{Result, error};
use crate::poly::layout::MANY_VARIABLES;
use crate::poly::layout::{BitField, Layout, gcd};
use crate::poly::monomials::{Keys, Monomials, partition_point};
use crate::poly::truncation::Truncation;
use crate::sys::context::Context;
use crate::sys::memory;
use std::borrow::Cow;
use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

/// Engines index terms with 32 bits, and a square's left operand is stored twice.
const MAX_TERMS: usize = 1 << 31;
/// Degrees of normalised terms stay below this, so that sums of a few fit a word.
const MAX_DEGREE: u128 = 1 << 61;
/// Fewer pairs than this do not pay for dehomogenising.
const HOMOGENEOUS_PAIRS: usize = 1 << 12;

/// A truncation in coordinates. It always removes something.
#[derive(Clone)]
pub enum Cutoff {
    None,
    /// Keeps Σ weight·coordinate < `bound`.
    Degree {
        weights: Vec<u64>,
        bound: u64,
    },
    /// Keeps coordinates up to their caps.
    Caps(Vec<u64>),
}

#[derive(Clone)]
pub struct Factor<'a> {
    /// Descending, in the product's layout.
    pub keys: Cow<'a, [u64]>,
    /// The largest coordinate of each variable.
    pub spans: Vec<u64>,
    /// Under [`Cutoff::Degree`], each term's degree, and the least and greatest of them.
    pub degrees: Arc<Vec<u64>>,
    pub least_degree: u64,
    pub greatest_degree: u64,
    /// The operand's terms that these are, if some were dropped.
    pub kept: Option<Cow<'a, [usize]>>,
}

impl<'a> Factor<'a> {
    pub fn new(layout: &Layout, spans: Vec<u64>, keys: Cow<'a, [u64]>, cutoff: &Cutoff, ctx: Context) -> Result<Self> {
        let degrees = match cutoff {
            Cutoff::Degree { weights, .. } => {
                Keys { keys: &keys, words: layout.words }.linear_form(layout, weights, ctx)?
            }
            _ => Vec::new(),
        };
        // Degrees are below 2^61, and AVX2 compares signed words.
        let range = |(low, high): (i64, i64), &degree: &u64| (low.min(degree as i64), high.max(degree as i64));
        let (low, high) = ctx.isa.vectorize(
            #[inline(always)]
            || degrees.iter().fold((i64::MAX, 0), range),
        );
        let (least_degree, greatest_degree) = (low.min(high) as u64, high as u64);
        Ok(Self { keys, spans, degrees: degrees.into(), least_degree, greatest_degree, kept: None })
    }

    fn borrowed(&self) -> Factor<'_> {
        let (keys, degrees) = (Cow::Borrowed(&*self.keys), self.degrees.clone());
        Factor { keys, degrees, spans: self.spans.clone(), kept: self.kept.as_deref().map(Cow::Borrowed), ..*self }
    }

    fn into_owned(self) -> Result<Factor<'static>> {
        fn owned<T: Copy>(list: Cow<[T]>) -> Result<Cow<'static, [T]>> {
            match list {
                Cow::Borrowed(list) => memory::copy(list).map(Cow::Owned),
                Cow::Owned(list) => Ok(Cow::Owned(list)),
            }
        }
        let kept = self.kept.map(owned).transpose()?;
        Ok(Factor { keys: owned(self.keys)?, kept, ..self })
    }

    fn bytes(&self) -> usize {
        let keys = if let Cow::Owned(keys) = &self.keys { keys.len() } else { 0 };
        let kept = if let Some(Cow::Owned(kept)) = &self.kept { kept.len() } else { 0 };
        // Each holder of shared degrees counts its share.
        8 * (keys + kept + self.degrees.len() / Arc::strong_count(&self.degrees))
    }
}

/// The keys below `upper`, down to `lower`.
#[derive(Clone)]
pub struct Span {
    pub upper: Option<Vec<u64>>,
    pub lower: Option<Vec<u64>>,
    /// An estimate.
    pub pairs: f64,
}

impl Span {
    /// Those of the descending `keys` that it has.
    pub fn among(&self, keys: Keys) -> Range<usize> {
        let reaching = |bound: &[u64]| partition_point(0, keys.len(), |term| keys.get(term) >= bound);
        self.upper.as_deref().map_or(0, reaching)..self.lower.as_deref().map_or(keys.len(), reaching)
    }

    /// For keys of one word.
    pub fn words(&self) -> RangeInclusive<u64> {
        self.lower.as_ref().map_or(0, |key| key[0])
            ..=self.upper.as_ref().map_or(u64::MAX, |key| key[0].saturating_sub(1))
    }
}

#[derive(Clone)]
pub struct Shape<'a> {
    /// Only the variables that vary.
    pub layout: Layout,
    pub factors: [Factor<'a>; 2],
    pub cutoff: Cutoff,
    /// The only keys that are wanted. Transforms keep to that only in slabs.
    pub span: Option<Span>,
    /// For a sum of products, where each summand ends in the two factors. Their keys descend only within a summand,
    /// which just the pair engines allow for. Empty for one product.
    ends: Vec<[usize; 2]>,
    /// The operands are known to have the same monomials.
    alike: bool,
    /// The layout of the result, with all variables.
    full: Layout,
    /// Σ step·coordinate over all variables, if the last varying one was dropped.
    homogeneous: Option<u64>,
}

pub enum Normalised<'a> {
    Shape(Box<Shape<'a>>),
    /// No term survives.
    Zero,
    /// Exponents or degrees of pairs outgrow a word.
    Extreme,
}

impl<'a> Shape<'a> {
    /// Both lists descend, and their layouts are tight. With `keep_variables`, keys are those of
    /// [`Self::full_layout`].
    pub fn normalise(
        operands: [&'a Monomials; 2],
        truncation: Truncation,
        keep_variables: bool,
        ctx: Context,
    ) -> Result<Normalised<'a>> {
        if let Some(len) = operands.iter().map(|operand| operand.len()).find(|&len| len >= MAX_TERMS) {
            return Err(error!(Limit, "an operand has {len} terms, and products take fewer than 2^31"));
        }
        let shape = match Self::unfiltered(operands, truncation, keep_variables, ctx)? {
            Normalised::Shape(shape) => shape,
            other => return Ok(other),
        };
        let kept = [shape.live_terms(0)?, shape.live_terms(1)?];
        if kept.iter().all(Option::is_none) {
            return Ok(Normalised::Shape(shape));
        }
        let mut live = operands.map(Cow::Borrowed);
        for (operand, kept) in live.iter_mut().zip(&kept) {
            if let Some(kept) = kept {
                *operand = Cow::Owned(operand.select(kept.iter().copied())?);
                operand.to_mut().tighten(ctx)?;
            }
        }
        Ok(match Shape::unfiltered([&live[0], &live[1]], truncation, keep_variables, ctx)? {
            Normalised::Shape(shape) => {
                let mut shape = shape.into_owned()?;
                shape.factors.iter_mut().zip(kept).for_each(|(factor, kept)| factor.kept = kept.map(Cow::Owned));
                Normalised::Shape(Box::new(shape))
            }
            Normalised::Zero => Normalised::Zero,
            Normalised::Extreme => Normalised::Extreme,
        })
    }

    fn unfiltered(
        operands: [&'a Monomials; 2],
        truncation: Truncation,
        keep_variables: bool,
        ctx: Context,
    ) -> Result<Normalised<'a>> {
        if operands.iter().any(|operand| operand.keys.is_empty()) {
            return Ok(Normalised::Zero);
        }
        let Ok(mut full) = Layout::of_product(&operands[0].layout, &operands[1].layout) else {
            return Ok(Normalised::Extreme);
        };
        // A long operand times a few terms spends its time on repacking, unless the product keeps its layout.
        let longer = usize::from(operands[0].len() < operands[1].len());
        if full.fields.len() >= MANY_VARIABLES {
            let wide = full.widened_to(&operands[longer].layout);
            if wide.words.saturating_sub(full.words) * operands[1 - longer].len() < full.varying().count() {
                full = wide;
            }
        }
        let cutoff = match Cutoff::new(&full, truncation) {
            Ok(cutoff) => cutoff,
            Err(outcome) => return Ok(outcome),
        };
        let plain = matches!(cutoff, Cutoff::None)
            && !keep_variables
            && operands[0].len() * operands[1].len() >= HOMOGENEOUS_PAIRS;
        let homogeneous =
            plain.then(|| homogeneous_degree(operands[0])?.checked_add(homogeneous_degree(operands[1])?)).flatten();
        let mut working = Cow::Borrowed(&full);
        if let (Some(_), Some((last, _))) = (homogeneous, full.varying().next_back()) {
            let mut fields = full.fields.to_vec();
            fields[last].span = 0;
            working = Cow::Owned(Layout::new(fields));
        }
        let layout = Layout { fields: working.varying().map(|(_, field)| *field).collect(), words: working.words };
        if matches!(cutoff, Cutoff::Degree { .. }) {
            // Keys and degrees; and as much again, if dead terms are dropped.
            ctx.check_memory((16 * (layout.words + 1) * (operands[0].len() + operands[1].len())) as f64)?;
        }
        let factor = |operand: &'a Monomials| -> Result<Factor<'a>> {
            let keys = operand.keys_as_factor(&working, ctx)?;
            let width = |v: usize| operand.layout.fields[v].top().abs_diff(operand.layout.fields[v].base);
            let spans = working.varying().map(|(v, field)| field.steps(width(v))).collect();
            Factor::new(&layout, spans, keys, &cutoff, ctx)
        };
        let first = factor(operands[0])?;
        let alike = std::ptr::eq(operands[0], operands[1])
            || (operands[0].layout == operands[1].layout && operands[0].keys == operands[1].keys);
        let second = if alike {
            let keys = match &first.keys {
                Cow::Borrowed(keys) => Cow::Borrowed(*keys),
                Cow::Owned(keys) => Cow::Owned(memory::copy(keys)?),
            };
            Factor { keys, spans: first.spans.clone(), degrees: first.degrees.clone(), kept: None, ..first }
        } else {
            factor(operands[1])?
        };
        let mut shape =
            Self { layout, factors: [first, second], cutoff, span: None, ends: Vec::new(), alike, full, homogeneous };
        if let Cutoff::Degree { bound, .. } = shape.cutoff {
            if shape.least_degree() >= bound {
                return Ok(Normalised::Zero);
            }
            if shape.factors.iter().map(|factor| factor.greatest_degree).sum::<u64>() < bound {
                shape.cutoff = Cutoff::None;
            }
        }
        Ok(Normalised::Shape(Box::new(shape)))
    }

    /// The terms of one side that can take part, if not all can.
    fn live_terms(&self, side: usize) -> Result<Option<Vec<usize>>> {
        let (factor, other) = (&self.factors[side], self.factors[1 - side].least_degree);
        let live = |&term: &usize| match &self.cutoff {
            Cutoff::Degree { bound, .. } => factor.degrees[term] + other < *bound,
            _ => self.keeps(self.keys(side).get(term)),
        };
        let all_live = match &self.cutoff {
            Cutoff::None => true,
            Cutoff::Degree { bound, .. } => factor.greatest_degree + other < *bound,
            Cutoff::Caps(caps) => factor.spans.iter().zip(caps).all(|(span, cap)| span <= cap),
        };
        if all_live {
            return Ok(None);
        }
        memory::try_collect((0..self.len(side)).filter(live).map(Ok)).map(Some)
    }

    pub fn into_owned(self) -> Result<Shape<'static>> {
        let [a, b] = self.factors.map(Factor::into_owned);
        Ok(Shape { factors: [a?, b?], ..self })
    }

    /// The product of other factors in `layout`, whose keys are only for the engines' caller.
    pub fn derived(layout: Layout, factors: [Factor<'a>; 2], cutoff: Cutoff) -> Self {
        Self {
            full: layout.clone(),
            layout,
            factors,
            cutoff,
            span: None,
            ends: Vec::new(),
            alike: false,
            homogeneous: None,
        }
    }

    /// The same product, of which only `span` is wanted.
    pub fn within(&self, span: &Span) -> Shape<'_> {
        let (layout, full, cutoff) = (self.layout.clone(), self.full.clone(), self.cutoff.clone());
        Shape {
            layout,
            full,
            cutoff,
            factors: self.factors.each_ref().map(Factor::borrowed),
            span: Some(span.clone()),
            ends: self.ends.clone(),
            ..*self
        }
    }

    /// The same product without its truncation.
    pub fn uncut(&self) -> Shape<'_> {
        let factors = self.factors.each_ref().map(|factor| Factor {
            degrees: Arc::default(),
            least_degree: 0,
            greatest_degree: 0,
            kept: None,
            ..factor.borrowed()
        });
        Shape::derived(self.layout.clone(), factors, Cutoff::None)
    }

    #[inline]
    pub fn keys(&self, side: usize) -> Keys<'_> {
        self.view(&self.factors[side].keys)
    }

    #[inline]
    pub fn view<'k>(&self, keys: &'k [u64]) -> Keys<'k> {
        Keys { keys, words: self.layout.words }
    }

    #[inline]
    pub fn len(&self, side: usize) -> usize {
        self.keys(side).len()
    }

    /// 1 if what follows from the first factor's keys serves for the second too, and else 2.
    pub fn supports(&self) -> usize {
        2 - usize::from(self.alike)
    }

    /// Keeps the given terms of each side, which are not empty. Spans and degrees stay as bounds.
    pub fn keep_terms(&mut self, kept: [Vec<usize>; 2]) -> Result<()> {
        for (side, mut kept) in kept.into_iter().enumerate() {
            let keys = self.keys(side).select(kept.iter().copied())?;
            let factor = &mut self.factors[side];
            factor.degrees = memory::collect(kept.iter().map(|&term| factor.degrees[term]))?.into();
            if let Some(before) = &factor.kept {
                kept.iter_mut().for_each(|term| *term = before[*term]);
            }
            (factor.keys, factor.kept) = (keys.into(), Some(kept.into()));
        }
        self.alike = false;
        Ok(())
    }

    /// The memory that the shape holds beside the operands.
    pub fn bytes(&self) -> f64 {
        self.factors.iter().map(Factor::bytes).sum::<usize>() as f64
    }

    /// The terms of both operands together.
    pub fn terms_in(&self) -> f64 {
        (self.len(0) + self.len(1)) as f64
    }

    /// All pairs, with those that the truncation drops.
    pub fn all_pairs(&self) -> f64 {
        self.summands().map(|[left, right]| left.len() as f64 * right.len() as f64).sum()
    }

    /// Whether it has several summands.
    pub fn is_sum(&self) -> bool {
        !self.ends.is_empty()
    }

    /// The terms that each summand has in the two factors.
    pub fn summands(&self) -> impl Iterator<Item = [Range<usize>; 2]> + Clone {
        let ends = self.ends.iter().copied().chain((!self.is_sum()).then(|| [self.len(0), self.len(1)]));
        ends.scan([0, 0], |starts, ends| Some(std::mem::replace(starts, ends)).map(|s| [s[0]..ends[0], s[1]..ends[1]]))
    }

    /// The side whose terms are the rows of the pair engines.
    pub fn shorter_side(&self) -> usize {
        usize::from(self.len(0) > self.len(1))
    }

    /// The number of points in the box of the product's exponents.
    pub fn box_size(&self) -> f64 {
        self.layout.fields.iter().map(|field| field.span as f64 + 1.0).product()
    }

    pub fn least_degree(&self) -> u64 {
        self.factors[0].least_degree + self.factors[1].least_degree
    }

    pub fn full_layout(&self) -> &Layout {
        &self.full
    }

    /// Whether the truncation keeps a monomial.
    #[inline]
    pub fn keeps(&self, key: &[u64]) -> bool {
        let coordinates = self.layout.fields.iter().map(|field| field.coordinate(key));
        match &self.cutoff {
            Cutoff::None => true,
            Cutoff::Degree { weights, bound } => {
                coordinates.zip(weights).map(|(c, weight)| c * weight).sum::<u64>() < *bound
            }
            Cutoff::Caps(caps) => coordinates.zip(caps).all(|(c, &cap)| c <= cap),
        }
    }

    /// The monomials that an engine's keys stand for, in a layout that may not be tight.
    pub fn monomials(&self, keys: Vec<u64>, ctx: Context) -> Result<Monomials> {
        let (Some(total), Some((_, last))) = (self.homogeneous, self.full.varying().next_back()) else {
            return Ok(Monomials { layout: self.full.clone(), keys });
        };
        let targets: Vec<BitField> = self.full.varying().map(|(_, field)| *field).collect();
        let (view, words) = (self.view(&keys), self.full.words);
        ctx.check_memory(8.0 * (keys.len() + view.len() * (words + 1)) as f64)?;
        let mut restored = view.rearranged(&self.layout.fields, &targets, words, ctx)?;
        let steps: Vec<u64> = targets.iter().map(|field| field.step).collect();
        for (key, rest) in restored.chunks_exact_mut(words).zip(view.linear_form(&self.layout, &steps, ctx)?) {
            key[last.word as usize] |= last.steps(total - rest) << last.shift;
        }
        Ok(Monomials { layout: self.full.clone(), keys: restored })
    }
}

/// Σ step·coordinate, if that is the same for all monomials.
fn homogeneous_degree(monomials: &Monomials) -> Option<u64> {
    let degree =
        |key: &[u64]| monomials.layout.fields.iter().map(|f| u128::from(f.stride() * f.coordinate(key))).sum::<u128>();
    let mut degrees = monomials.view().iter().map(degree);
    let first = degrees.next()?;
    degrees.all(|degree| degree == first).then(|| u64::try_from(first).ok())?
}

impl Cutoff {
    fn new<'a>(full: &Layout, truncation: Truncation) -> std::result::Result<Self, Normalised<'a>> {
        if let Truncation::PerVariable(bounds) = truncation {
            if full.fields.iter().zip(bounds).any(|(field, &bound)| field.base >= bound) {
                return Err(Normalised::Zero);
            }
            let cap = |(v, field): (usize, &BitField)| field.coordinate_of(bounds[v] - 1).min(field.span);
            let binding = full.varying().any(|(v, field)| field.top() >= bounds[v]);
            return Ok(if binding { Self::Caps(full.varying().map(cap).collect()) } else { Self::None });
        }
        let Some(bound) = truncation.degree_bound() else { return Ok(Self::None) };
        let corner = |end: fn(&BitField) -> i64| {
            let mut parts = full
                .fields
                .iter()
                .enumerate()
                .map(|(v, field)| i128::from(end(field)) * i128::from(truncation.weight(v)));
            parts.try_fold(0_i128, i128::checked_add).and_then(|degree| i128::from(bound).checked_sub(degree))
        };
        let (Some(room), Some(room_at_top)) = (corner(|field| field.base), corner(BitField::top)) else {
            return Err(Normalised::Extreme);
        };
        if room <= 0 {
            return Err(Normalised::Zero);
        } else if room_at_top > 0 {
            return Ok(Self::None);
        } else if room.abs_diff(room_at_top) >= MAX_DEGREE {
            return Err(Normalised::Extreme);
        }
        let weights: Vec<u64> = full.varying().map(|(v, field)| truncation.weight(v) * field.step).collect();
        let unit = weights.iter().copied().fold(0, gcd);
        Ok(Self::Degree {
            weights: weights.iter().map(|weight| weight / unit).collect(),
            bound: (room as u64).div_ceil(unit),
        })
    }
}
