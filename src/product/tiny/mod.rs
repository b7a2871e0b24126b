//! The `schoolbook` engine for exact products of a few microseconds, with no planning and next to
//! no allocation.

mod dots;
mod keys;
mod line;
mod pairs;
mod reach;

use super::planner::{PairCost, SORT_COST};
use super::settings::Truncation;
use super::sums::{self, Width};
use crate::error::Result;
use crate::kernel::context::Context;
use crate::kernel::convolution::{Convolution, Operand};
use crate::kernel::integers::Integers;
use crate::kernel::memory::{Column, Short};
use crate::poly::Poly;
use crate::poly::layout::Layout;
use crate::poly::monomials::Monomials;
use crate::ring::coefficients::Coefficients::Exact;
use dots::Dots;
use keys::{GROUP, as_factor, greatest_kept};
use pairs::{Meeting, Pairs, SORT_SURCHARGE, sorted_or_hashed};
use reach::{MAX_TERMS, Reach};

/// The most pairs that are sorted, and products of limbs (the sweep).
const MAX_SORTED_PAIRS: usize = 1 << 10;
const MAX_LIMB_PAIRS: usize = 1 << 16;
/// With few keys in all, and few for each pair, sums go to an array and more pairs will do.
const MAX_ARRAY_BYTES: u64 = 1 << 17;
const CELLS_PER_PAIR: u64 = 4;
const MAX_ARRAY_PAIRS: usize = 1 << 14;

/// A product that this engine takes. The shorter operand is on the left.
pub struct Tiny<'a> {
    polys: [&'a Poly; 2],
    layout: &'a mut Layout,
    route: Route<'a>,
    /// The truncation may drop some pairs.
    is_cut: bool,
    /// Nanoseconds.
    pub cost: f64,
}

enum Route<'a> {
    Pairs(Pairs<'a>, [&'a Integers; 2], Width),
    Line(Convolution<'a>),
    Dots(Dots<'a>),
}

/// Calls `work` if this engine takes the product.
#[inline(never)]
pub fn attempt<R>(
    [a, b]: [&Poly; 2],
    truncation: Truncation,
    ctx: Context,
    work: impl FnOnce(Tiny) -> Result<R>,
) -> Option<Result<R>> {
    let polys @ [a, b] = if a.len() <= b.len() { [a, b] } else { [b, a] };
    let (Exact(left, None), Exact(right, None)) = (&a.coefficients, &b.coefficients) else { return None };
    let plain = a.ring.degree() == 1 && a.layout().words == 1 && b.layout().words == 1;
    (plain && (1..=MAX_TERMS).contains(&a.len()) && b.len() <= line::MAX_TERMS).then_some(())?;
    let mut layout = Layout::of_product(a.layout(), b.layout()).ok().filter(|layout| layout.words == 1)?;
    if let [field] = &layout.fields[..]
        && let Some(dots) = Dots::new(polys, [left, right], field, truncation)
    {
        let (is_cut, cost) = (dots.is_cut, dots.products as f64);
        return Some(work(Tiny { polys, layout: &mut layout, route: Route::Dots(dots), is_cut, cost }));
    }
    let mut scratch = Short::<u64, 64>::new();
    let (route, is_cut, cost) = ctx.isa.vectorize(
        #[inline(always)]
        || choose(polys, [left, right], &layout, truncation, &mut scratch, ctx),
    )?;
    Some(work(Tiny { polys, layout: &mut layout, route, is_cut, cost }))
}

/// A sum of at most `terms` products of factors of these many `bits` is below 2 to this power.
#[inline(always)]
fn sum_bits(bits: [u64; 2], terms: usize) -> u64 {
    bits[0] + bits[1] + u64::from(terms.next_power_of_two().ilog2())
}

/// The cheapest route, whether pairs are dropped, and its cost.
#[inline(always)]
fn choose<'a>(
    polys @ [a, b]: [&Poly; 2],
    values: [&'a Integers; 2],
    layout: &Layout,
    truncation: Truncation,
    scratch: &'a mut Short<u64, 64>,
    ctx: Context,
) -> Option<(Route<'a>, bool, f64)> {
    let (mut least, mut widths, mut varying, mut step) = (0, 0, 0, 1);
    for field in &layout.fields {
        (least, widths) = (least + i128::from(field.base), widths | field.top().abs_diff(field.base));
        (varying, step) = if field.span > 0 { (varying + 1, field.step) } else { (varying, step) };
    }
    (varying == 1 || b.len() <= MAX_TERMS).then_some(())?;
    let room = match truncation {
        Truncation::None => None,
        // At most 64 fields vary, so degrees stay below 2^38.
        Truncation::Degree(bound) if widths >> 32 == 0 => {
            Some((i128::from(bound) - least).clamp(0, i64::MAX.into()) as u64)
        }
        _ => return None,
    };
    let lens = polys.map(|poly| poly.len().next_multiple_of(GROUP));
    let (keys, degrees) = scratch.zeros(2 * (lens[0] + lens[1])).ok()?.split_at_mut(lens[0] + lens[1]);
    let ((left, right), (left_degrees, right_degrees)) = (keys.split_at_mut(lens[0]), degrees.split_at_mut(lens[0]));
    as_factor(&a.monomials, layout, left, room.map(|_| &mut *left_degrees));
    as_factor(&b.monomials, layout, right, room.map(|_| &mut *right_degrees));
    let (keys, bits) = ([&left[..a.len()], &right[..b.len()]], [values[0].bits(), values[1].bits()]);
    let (top, all) = (keys[0][0] + keys[1][0], a.len() * b.len());
    let sum_bits = sum_bits(bits, a.len());
    let width = Width::of(bits[0].max(bits[1]), sum_bits, a.len());
    let limbs = [values[0].mean_limbs(), values[1].mean_limbs()];
    let sorted = SORT_COST + PairCost::of_sorted(width, limbs);
    let array = |pairs: usize, last: u64| {
        let (bytes, each) = width.in_array()?;
        (last < (MAX_ARRAY_BYTES / bytes as u64).min(CELLS_PER_PAIR * pairs as u64))
            .then(|| pairs as f64 * each + last as f64 * (1.0 + bytes as f64 / 16.0))
    };

    // The keys that are kept must be all those below some number.
    if all >= line::LEAST_PAIRS && top < line::MAX_COST as u64 && (room.is_none() || varying == 1) {
        let len = room.map_or(top + 1, |room| room.div_ceil(step).min(top + 1));
        let operand = |side: usize| Operand { exponents: keys[side], values: values[side], bits: bits[side] };
        let line = Convolution { left: operand(0), right: operand(1), len: len as usize, sum_bits };
        let kept = (all as f64 * line.share()) as usize;
        let by_pairs = array(kept, top).unwrap_or(f64::INFINITY).min(kept as f64 * SORT_SURCHARGE * sorted);
        if let Some(cost) = line::cost_if_best(&line, varying, by_pairs, ctx) {
            return Some((Route::Line(line), len <= top, cost));
        }
    }

    (b.len() <= MAX_TERMS).then_some(())?;
    let reach = room.map(|room| Reach::new(&mut left_degrees[..a.len()], &mut right_degrees[..b.len()], room));
    let count = reach.as_ref().map_or(all, Reach::pairs);
    let last = room.map_or(top, |room| top.min(greatest_kept(layout, room)));
    let in_array = array(count, last).filter(|&cost| cost < count as f64 * sorted);
    let limb_pairs = (values[0].bytes() / 8) as f64 * (values[1].bytes() / 8) as f64 * count as f64;
    let few = count <= if in_array.is_some() { MAX_ARRAY_PAIRS } else { MAX_SORTED_PAIRS };
    (few && limb_pairs <= (MAX_LIMB_PAIRS * all) as f64).then_some(())?;
    let (meeting, cost) = match in_array {
        Some(cost) => (Meeting::InArray(last as usize + 1), cost),
        None if count == all && width != Width::Large => (sorted_or_hashed(keys), count as f64 * sorted),
        None => (Meeting::Sorted, count as f64 * sorted),
    };
    Some((Route::Pairs(Pairs { keys, reach, count, meeting }, values, width), count < all, cost))
}

impl Tiny<'_> {
    #[inline(always)]
    pub fn multiply(self, ctx: Context) -> Result<Poly> {
        let ring = &self.polys[0].ring;
        let (keys, mut values) = match &self.route {
            Route::Pairs(pairs, values, width) => sums::integers(pairs, *values, *width, ring.reducer(), ctx)?,
            Route::Line(line) => line.multiply(ring.reducer(), ctx.isa)?,
            Route::Dots(dots) => dots.multiply(ring.reducer())?,
        };
        values.shrink();
        let layout = Layout { fields: std::mem::take(&mut self.layout.fields), words: 1 };
        let mut monomials = Monomials { layout, keys };
        if self.is_cut || !ring.is_domain() {
            monomials.tighten(ctx)?;
        }
        Ok(Poly::new(ring, monomials, Exact(values, None)))
    }
}
