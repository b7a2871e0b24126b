//! How a tiny product goes by its keys: on a line, or pair by pair.

use super::keys::{as_factor, degrees, greatest_kept};
use super::pairs::{Meeting, Pairs, SORT_SURCHARGE, sorted_or_hashed};
use super::reach::{MAX_TERMS, Reach};
use super::{line, sum_bits};
use crate::error::Result;
use crate::kernel::bit_fields::room_for;
use crate::kernel::context::Context;
use crate::kernel::convolution::{Convolution, Operand};
use crate::kernel::integers::Integers;
use crate::kernel::memory::{Column, Short};
use crate::poly::Poly;
use crate::poly::layout::Layout;
use crate::poly::monomials::Monomials;
use crate::product::planner::{PairCost, SORT_COST};
use crate::product::settings::Truncation;
use crate::product::sums::{self, Width};
use crate::ring::Ring;
use crate::ring::coefficients::Coefficients::Exact;

/// The most pairs that are sorted, and products of limbs (the sweep).
const MAX_SORTED_PAIRS: usize = 1 << 10;
const MAX_LIMB_PAIRS: usize = 1 << 16;
/// With few keys in all, and few for each pair, sums go to an array and more pairs will do.
const MAX_ARRAY_BYTES: u64 = 1 << 17;
const CELLS_PER_PAIR: u64 = 4;
const MAX_ARRAY_PAIRS: usize = 1 << 14;

pub struct Keyed<'a> {
    ring: &'a Ring,
    route: Route<'a>,
    /// The truncation may drop some pairs.
    is_cut: bool,
    /// Nanoseconds.
    pub cost: f64,
}

enum Route<'a> {
    Pairs(Pairs<'a>, [&'a Integers; 2], Width),
    Line(Convolution<'a>),
    Zero,
}

/// What the sizes of the coefficients make of a pair's cost.
#[derive(Clone, Copy)]
struct Prices {
    width: Width,
    sorted: f64,
}

impl Prices {
    #[inline(always)]
    fn new([left, right]: [&Integers; 2], width: Width) -> Self {
        Self { width, sorted: SORT_COST + PairCost::of_sorted(width, [left.mean_limbs(), right.mean_limbs()]) }
    }

    #[inline(always)]
    fn of_bits(values: [&Integers; 2], bits: [u64; 2]) -> Self {
        let terms = values[0].len();
        Self::new(values, Width::of(bits[0].max(bits[1]), sum_bits(bits, terms), terms))
    }

    /// Nanoseconds for keys up to `last`, if an array serves.
    #[inline(always)]
    fn in_array(&self, pairs: usize, last: u64) -> Option<f64> {
        let (bytes, each) = self.width.in_array()?;
        (last < CELLS_PER_PAIR * pairs as u64 && (last + 1) * bytes as u64 <= MAX_ARRAY_BYTES)
            .then(|| pairs as f64 * each + last as f64 * (1.0 + bytes as f64 / 16.0))
    }
}

impl<'a> Keyed<'a> {
    /// The cheapest route, unless the planner should have the product. The shorter operand is on the left.
    #[inline(always)]
    pub fn choose(
        [a, b]: [&'a Poly; 2],
        values: [&'a Integers; 2],
        layout: &Layout,
        truncation: Truncation,
        scratch: &'a mut Short<u64, 64>,
        ctx: Context,
    ) -> Option<Self> {
        let (ring, all, is_line) = (&a.ring, a.len() * b.len(), || layout.varying().nth(1).is_none());
        (b.len() <= MAX_TERMS || is_line()).then_some(())?;
        let room = room_for_degrees(layout, truncation)?;
        let lens = [room_for(a.len(), ctx.isa), room_for(b.len(), ctx.isa)];
        let (keys, sums) = scratch.zeros(2 * (lens[0] + lens[1])).ok()?.split_at_mut(lens[0] + lens[1]);
        let ((left, right), (left_sums, right_sums)) = (keys.split_at_mut(lens[0]), sums.split_at_mut(lens[0]));
        let keys = [as_factor(&a.monomials, layout, left, ctx.isa), as_factor(&b.monomials, layout, right, ctx.isa)];
        let top = keys[0][0] + keys[1][0];
        let (last, mut known) = (room.map_or(top, |room| top.min(greatest_kept(layout, room))), None);

        // The keys that are kept must be all those below some number.
        if all >= line::LEAST_PAIRS && top < line::MAX_COST as u64 && room.is_none_or(|room| room > 0 && is_line()) {
            let bits = [values[0].bits(), values[1].bits()];
            let (prices, sum_bits) = (known.insert(Prices::of_bits(values, bits)), sum_bits(bits, a.len()));
            let operand = |side: usize| Operand { exponents: keys[side], values: values[side], bits: bits[side] };
            let line = Convolution { left: operand(0), right: operand(1), len: last as usize + 1, sum_bits };
            let kept = (all as f64 * line.share()) as usize;
            let sorting = kept as f64 * SORT_SURCHARGE * prices.sorted;
            let by_pairs = prices.in_array(kept, top).map_or(sorting, |cost| cost.min(sorting));
            if let Some(cost) = line::cost_if_best(&line, layout.varying().count() as i32, by_pairs, ctx) {
                return Some(Self { ring, route: Route::Line(line), is_cut: last < top, cost });
            }
        }

        (b.len() <= MAX_TERMS).then_some(())?;
        let (mut reach, mut count) = (None, all);
        if let Some(room) = room {
            let (left, right) = (degrees(&a.monomials, left_sums, ctx.isa), degrees(&b.monomials, right_sums, ctx.isa));
            count = reach.insert(Reach::new(left, right, room)).pairs();
        }
        let prices = match known {
            _ if count == 0 => return Some(Self { ring, route: Route::Zero, is_cut: true, cost: 0.0 }),
            Some(prices) => prices,
            // Most terms are in no pair then, and their sizes are not worth a look.
            None if count < a.len() + b.len() && values.iter().any(|values| values.all_inline().is_none()) => {
                Prices::new(values, Width::Large)
            }
            None => Prices::of_bits(values, [values[0].bits(), values[1].bits()]),
        };
        let sorting = count as f64 * prices.sorted;
        let in_array = prices.in_array(count, last).filter(|&cost| cost < sorting);
        let limb_pairs = (values[0].bytes() / 8) as f64 * (values[1].bytes() / 8) as f64 * count as f64;
        let few = count <= if in_array.is_some() { MAX_ARRAY_PAIRS } else { MAX_SORTED_PAIRS };
        (few && limb_pairs <= (MAX_LIMB_PAIRS * all) as f64).then_some(())?;
        let (meeting, cost) = match in_array {
            Some(cost) => (Meeting::InArray(last as usize + 1), cost),
            None if count == all && prices.width != Width::Large => (sorted_or_hashed(keys), sorting),
            None => (Meeting::Sorted, sorting),
        };
        let route = Route::Pairs(Pairs { keys, reach, count, meeting }, values, prices.width);
        Some(Self { ring, route, is_cut: count < all, cost })
    }

    /// `layout` is the one that the route was chosen for.
    #[inline(always)]
    pub fn multiply(&self, layout: Layout, ctx: Context) -> Result<Poly> {
        let (keys, mut values) = match &self.route {
            Route::Pairs(pairs, values, width) => sums::integers(pairs, *values, *width, self.ring.reducer(), ctx)?,
            Route::Line(line) => line.multiply(self.ring.reducer(), ctx.isa)?,
            Route::Zero => Default::default(),
        };
        values.shrink();
        let mut monomials = Monomials { layout, keys };
        if self.is_cut || !self.ring.is_domain() {
            monomials.tighten(ctx)?;
        }
        Ok(Poly::new(self.ring, monomials, Exact(values, None)))
    }
}

/// What a bound on the degree leaves above that of the least exponents, if there is one. Fails for other truncations.
#[inline(always)]
fn room_for_degrees(layout: &Layout, truncation: Truncation) -> Option<Option<u64>> {
    let Truncation::Degree(bound) = truncation else { return matches!(truncation, Truncation::None).then_some(None) };
    let (mut least, mut widths) = (0, 0);
    for field in &layout.fields {
        (least, widths) = (least + i128::from(field.base), widths | field.step.wrapping_mul(field.span));
    }
    // At most 64 fields vary, so degrees stay below 2^38.
    (widths >> 32 == 0).then(|| Some((i128::from(bound) - least).clamp(0, i64::MAX.into()) as u64))
}
