//! The `schoolbook` engine for exact products of a few microseconds, with no planning and next to
//! no allocation.

use super::settings::Truncation;
use super::sums::{self, Accumulator, Fixed, PairEngine, Summation, Terms, Width};
use crate::error::Result;
use crate::kernel::context::Context;
use crate::kernel::integers::Integers;
use crate::kernel::memory::{self, Column};
use crate::kernel::sort::{Entry, Sorter};
use crate::poly::Poly;
use crate::poly::layout::Layout;
use crate::poly::monomials::Monomials;
use crate::ring::coefficients::Coefficients::Exact;
use bytemuck::Zeroable;

/// The most terms of an operand, pairs that are sorted, and products of limbs (the sweep).
const MAX_TERMS: usize = 256;
const MAX_SORTED_PAIRS: usize = 1 << 10;
const MAX_LIMB_PAIRS: usize = 1 << 16;
/// With few keys in all, and few for each pair, sums go to an array and more pairs will do.
const MAX_CELLS: u64 = 1 << 11;
const CELLS_PER_PAIR: u64 = 2;
const MAX_ARRAY_PAIRS: usize = 1 << 13;
/// With few gaps between the keys, each sum is made at once, in registers. Then this many products of words will do.
const MAX_LINE_PRODUCTS: u64 = 40_000;
const LEAST_LINE_PAIRS: usize = 64;

/// Operands that this engine can multiply. The shorter is on the left.
pub struct Tiny<'a> {
    polys: [&'a Poly; 2],
    values: [&'a Integers; 2],
    width: Width,
    layout: Layout,
    /// The keys of both operands.
    keys: Vec<u64>,
    reach: Option<Reach>,
    pairs: usize,
    route: Route,
}

/// How the pairs of a term meet.
#[derive(Clone, Copy)]
enum Route {
    Sorted,
    /// With the number of keys that can occur.
    Array(usize),
    Line(usize),
}

/// The pairs that a truncation keeps.
struct Reach {
    /// For each left term, the bound on its partners' degrees; then each right term's degree.
    degrees: Vec<i64>,
    partners: Vec<usize>,
}

impl Reach {
    /// Degrees count from the least exponents, and a pair's must be below `room`.
    #[inline(always)]
    fn new([a, b]: [&Poly; 2], room: i64) -> Self {
        let mut degrees = vec![0; a.len() + b.len()];
        let (left, right) = degrees.split_at_mut(a.len());
        for (degrees, poly) in [(&mut *left, a), (&mut *right, b)] {
            for (_, &field) in poly.layout().varying() {
                for (degree, key) in degrees.iter_mut().zip(&poly.monomials.keys) {
                    *degree += i64::from(field.step as u32) * i64::from((key >> field.shift & field.mask) as u32);
                }
            }
        }
        let mut partners = Vec::with_capacity(a.len());
        for bound in left {
            *bound = room - *bound;
            partners.push(right.iter().filter(|&degree| degree < bound).count());
        }
        Self { degrees, partners }
    }
}

impl<'a> Tiny<'a> {
    #[inline]
    pub fn new(a: &'a Poly, b: &'a Poly, truncation: Truncation, ctx: Context) -> Option<Self> {
        let polys @ [a, b] = if a.len() <= b.len() { [a, b] } else { [b, a] };
        let (Exact(left, None), Exact(right, None)) = (&a.coefficients, &b.coefficients) else { return None };
        let plain = a.ring.degree() == 1 && a.layout().words == 1 && b.layout().words == 1;
        (plain && !a.is_empty() && b.len() <= MAX_TERMS).then_some(())?;
        let layout = Layout::of_product(a.layout(), b.layout()).ok().filter(|layout| layout.words == 1)?;
        let top: u64 = layout.fields.iter().map(|field| field.span << field.shift).sum();
        // If the keys that are kept are all those below some number, that number.
        let mut line = Some(top.saturating_add(1));
        let reach = match truncation {
            Truncation::None => None,
            // At most 64 fields vary, so degrees stay below 2^38.
            Truncation::Degree(bound)
                if layout.varying().all(|(_, field)| field.top().abs_diff(field.base) >> 32 == 0) =>
            {
                let least: i128 = layout.fields.iter().map(|field| i128::from(field.base)).sum();
                let room = (i128::from(bound) - least).clamp(0, i64::MAX.into()) as i64;
                let mut varying = layout.varying();
                let only = varying.next().filter(|_| varying.next().is_none());
                line = only.map(|(_, field)| (room as u64).div_ceil(field.step).min(top + 1));
                Some(ctx.isa.vectorize(
                    #[inline(always)]
                    || Reach::new(polys, room),
                ))
            }
            _ => return None,
        };
        let pairs = reach.as_ref().map_or(a.len() * b.len(), |reach| reach.partners.iter().sum());
        let bits = [left.bits(), right.bits()];
        let sum_bits = bits[0] + bits[1] + u64::from(a.len().next_power_of_two().ilog2());
        let width = Width::of(bits[0].max(bits[1]), sum_bits, a.len());
        let in_array = width != Width::Large && top < MAX_CELLS.min(CELLS_PER_PAIR * pairs as u64);
        let limb_pairs = (left.bytes() / 8) as f64 * (right.bytes() / 8) as f64 * pairs as f64;
        let few = pairs <= if in_array { MAX_ARRAY_PAIRS } else { MAX_SORTED_PAIRS };
        let line = line.filter(|_| in_array && pairs >= LEAST_LINE_PAIRS);
        ((few || line.is_some()) && limb_pairs <= (MAX_LIMB_PAIRS * a.len() * b.len()) as f64).then_some(())?;
        let keys = factor_keys(polys, &layout);
        let is_full = |_: &u64| {
            let (places, digits) = ((keys[0] + 1) * (keys[a.len()] + 1), width.digits() as u64);
            2 * places <= 3 * (a.len() * b.len()) as u64 && places * digits * digits <= MAX_LINE_PRODUCTS
        };
        let route = match line.filter(is_full) {
            Some(len) => Route::Line(len as usize),
            None if in_array => few.then_some(Route::Array(top as usize + 1))?,
            None => Route::Sorted,
        };
        Some(Self { polys, values: [left, right], width, layout, keys, reach, pairs, route })
    }

    pub fn multiply(self, ctx: Context) -> Result<Poly> {
        let ring = &self.polys[0].ring;
        let (keys, values) = sums::integers(&self, self.values, self.width, ring.reducer(), ctx)?;
        let mut monomials = Monomials { layout: self.layout, keys };
        if self.pairs < self.polys[0].len() * self.polys[1].len() || !ring.is_domain() {
            monomials.tighten(ctx)?;
        }
        Ok(Poly::new(ring, monomials, Exact(values, None)))
    }

    /// Calls `visit` with each left term and runs of its partners, last first.
    #[inline(always)]
    fn for_each_row(&self, mut visit: impl FnMut(usize, std::ops::Range<usize>)) {
        let (rows, len) = (self.polys[0].len(), self.polys[1].len());
        for row in (0..rows).rev() {
            let Some(Reach { degrees, partners }) = &self.reach else {
                visit(row, 0..len);
                continue;
            };
            // Low degrees gather at the end.
            let (kept, mut missing, mut start) =
                (|&term: &usize| degrees[rows + term] < degrees[row], partners[row], len);
            while missing > 0 {
                let end = (0..start).rfind(kept).map_or(0, |last| last + 1);
                start = (end - missing..end).rfind(|term| !kept(term)).map_or(end - missing, |before| before + 1);
                missing -= end - start;
                visit(row, start..end);
            }
        }
    }
}

#[inline]
fn factor_keys(polys: [&Poly; 2], layout: &Layout) -> Vec<u64> {
    let mut keys = Vec::with_capacity(polys[0].len() + polys[1].len());
    for Poly { monomials: own, .. } in polys {
        let unit = |v: usize| layout.fields[v].steps(own.layout.fields[v].step) << layout.fields[v].shift;
        let start = keys.len();
        keys.extend_from_slice(&own.keys);
        for (v, &field) in own.layout.varying() {
            let change = unit(v).wrapping_sub(1 << field.shift);
            for (key, old) in keys[start..].iter_mut().zip(&own.keys).filter(|_| change != 0) {
                *key = key.wrapping_add(change.wrapping_mul(old >> field.shift & field.mask));
            }
        }
    }
    keys
}

impl PairEngine for Tiny<'_> {
    fn run<S: Summation>(&self, summation: &S, ctx: Context) -> Result<Terms<S::Out>> {
        let (left, right) = self.keys.split_at(self.polys[0].len());
        let (mut pairs, mut end) = (memory::filled(self.pairs, Entry::default())?, self.pairs);
        self.for_each_row(|row, terms| {
            end -= terms.len();
            for (pair, (key, term)) in pairs[end..].iter_mut().zip(right[terms.clone()].iter().zip(terms)) {
                *pair = Entry { key: left[row] + key, left: row as u32, right: term as u32 };
            }
        });
        Sorter::default().sort(&mut pairs)?;
        let len = pairs.len().min(1) + pairs.windows(2).filter(|next| next[0].key != next[1].key).count();
        let (mut keys, mut out) = (memory::with_capacity(len)?, S::Out::with_room(len)?);
        summation.sum_runs(&pairs, &mut S::Scratch::default(), &mut out, ctx, |key| memory::push(&mut keys, key))?;
        Ok((keys, out))
    }

    fn run_fixed<A: Accumulator>(&self, fixed: &Fixed<A>, ctx: Context) -> Result<Terms<A::Out>> {
        let (left, right) = self.keys.split_at(self.polys[0].len());
        let cells = match self.route {
            Route::Sorted => return self.run(fixed, ctx),
            Route::Array(len) => {
                let mut cells = memory::filled(len, A::ZERO)?;
                self.for_each_row(|row, terms| {
                    let (cells, a) = (&mut cells[left[row] as usize..], fixed.left[row]);
                    for (&key, &b) in right[terms.clone()].iter().zip(&fixed.right[terms]) {
                        A::add(&mut cells[key as usize], a, b);
                    }
                });
                cells
            }
            Route::Line(len) => {
                // The left factors ascend and the right ones descend, so that the pairs of a key lie side by side.
                let tops = [left[0] as usize, right[0] as usize];
                let mut factors = memory::filled(tops[0] + tops[1] + 2, A::Factor::zeroed())?;
                let (a, b) = factors.split_at_mut(tops[0] + 1);
                left.iter().zip(fixed.left).for_each(|(&key, &factor)| a[key as usize] = factor);
                right.iter().zip(fixed.right).for_each(|(&key, &factor)| b[tops[1] - key as usize] = factor);
                let len = len.min(tops[0] + tops[1] + 1);
                let mut cells = memory::filled(len, A::ZERO)?;
                ctx.isa.vectorize(
                    #[inline(always)]
                    || {
                        for (key, cell) in cells.iter_mut().enumerate() {
                            let pairs = a[key.saturating_sub(tops[1])..].iter().zip(&b[tops[1].saturating_sub(key)..]);
                            let mut sum = A::ZERO;
                            pairs.for_each(|(&a, &b)| A::add(&mut sum, a, b));
                            *cell = sum;
                        }
                    },
                );
                cells
            }
        };
        let most = cells.len().min(self.pairs);
        let (mut keys, mut out) = (memory::with_capacity(most)?, A::Out::with_room(most)?);
        for (key, &cell) in cells.iter().enumerate().rev().filter(|(_, cell)| **cell != A::ZERO) {
            if fixed.accumulator.store(cell, &mut out)? {
                memory::push(&mut keys, key as u64)?;
            }
        }
        Ok((keys, out))
    }

    fn pairs(&self) -> f64 {
        self.pairs as f64
    }

    fn uses_arrays(&self) -> bool {
        !matches!(self.route, Route::Sorted)
    }
}
