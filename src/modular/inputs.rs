//! From polynomials to the inputs of a kernel, in the coordinates of a few axes, and from its outputs back.

use super::region::Region;
use super::stack::Stack;
use crate::arith::integers::Integers;
use crate::engine::terms::{OnSupport, with_zeros, without_zeros};
use crate::error::Result;
use crate::poly::Poly;
use crate::poly::layout::{BitField, Layout, gcd};
use crate::poly::monomials::{Keys, Monomials};
use crate::poly::truncation::Truncation;
use crate::ring::Ring;
use crate::ring::coefficients::Coefficients::{self, Exact};
use crate::sys::context::Context;
use crate::sys::memory;
use rug::Integer;
use std::borrow::Cow;

const MAX_REACH_BITS: u32 = 43;

/// A variable whose exponents, less a corner, are multiples of `stride`. The coordinate is their quotient.
#[derive(Clone, Copy)]
pub struct Axis {
    pub variable: usize,
    pub stride: u64,
}

/// The variables whose exponents are not all at the operands' corners. `None` if one is 2^`MAX_REACH_BITS` or more from
/// its corner, so that no sum of degrees overflows.
pub fn axes_of(operands: &[Operand]) -> Result<Option<Vec<Axis>>> {
    let mut strides = memory::filled(operands[0].corner.len(), 0)?;
    for Operand { poly, corner, .. } in operands.iter().filter(|operand| !operand.poly.is_empty()) {
        for ((stride, field), &least) in strides.iter_mut().zip(&poly.layout().fields).zip(*corner) {
            *stride = gcd(gcd(*stride, field.stride()), field.base.abs_diff(least));
            if field.top().abs_diff(least) >> MAX_REACH_BITS > 0 {
                return Ok(None);
            }
        }
    }
    let axes = strides.into_iter().enumerate().filter(|&(_, stride)| stride > 0);
    Ok(Some(axes.map(|(variable, stride)| Axis { variable, stride }).collect()))
}

/// The total degree of all terms, if there are several and they have just one.
pub fn homogeneous_degree(poly: &Poly, ctx: Context) -> Result<Option<i64>> {
    let degree = |term: usize| poly.monomials.exponents(term).map(i128::from).sum::<i128>();
    if poly.len() < 2 || degree(0) != degree(poly.len() - 1) || degree(0).unsigned_abs() >> MAX_REACH_BITS > 0 {
        return Ok(None);
    }
    Ok(poly.degree_ends(Truncation::Degree(0), ctx)?.filter(|(low, high)| low == high).map(|ends| ends.0))
}

/// A homogeneous polynomial with 1 for a variable.
pub fn dehomogenised(poly: &Poly, variable: usize, ctx: Context) -> Result<Poly> {
    poly.moved(&poly.ring, |v| Vec::from_iter((v != variable).then_some((v, 1))), ctx)
}

/// Gives back the last variable of a homogeneous polynomial, which was set to 1.
pub fn homogenised(poly: &Poly, last: usize, degree: i64, ctx: Context) -> Result<Poly> {
    let image = |v: usize| if v < last { vec![(v, 1), (last, -1)] } else { Vec::new() };
    poly.moved(&poly.ring, image, ctx)?.stretched(1, |v| if v == last { degree } else { 0 })
}

/// How a polynomial is cut into members: one for each power of a variable.
#[derive(Clone, Copy)]
pub struct Powers {
    pub axis: Axis,
    pub count: usize,
    /// The highest power comes first.
    pub is_reversed: bool,
}

pub struct Operand<'a> {
    pub poly: &'a Poly,
    /// Its coefficients, times any common factor that makes them integers.
    pub integers: Cow<'a, Integers>,
    /// Exponents that are taken off. None is above the least of its variable.
    pub corner: &'a [i64],
    /// `None` for one member.
    pub powers: Option<Powers>,
}

impl<'a> Operand<'a> {
    /// With the denominator that its integers are over.
    pub fn new(poly: &'a Poly, corner: &'a [i64], powers: Option<Powers>, ctx: Context) -> Result<(Self, Integer)> {
        let (mut lists, denominator) = Coefficients::over_one_denominator(&[&poly.coefficients], ctx)?;
        Ok((Self { poly, integers: lists.swap_remove(0), corner, powers }, denominator))
    }

    /// The greatest on an axis.
    pub fn top(&self, Axis { variable, stride }: Axis) -> u64 {
        let top = self.poly.layout().fields[variable].top();
        if self.poly.is_empty() { 0 } else { top.abs_diff(self.corner[variable]) / stride }
    }

    /// The least and the greatest sum of a term's coordinates on some axes, which must fit a word. `None` for zero.
    pub fn degrees(&self, axes: &[Axis], ctx: Context) -> Result<Option<(u64, u64)>> {
        if axes.iter().all(|&axis| self.top(axis) == 0) {
            return Ok((!self.poly.is_empty()).then_some((0, 0)));
        }
        let sums = self.sums(&axes.iter().map(|&axis| (axis, 0, 1)).collect::<Vec<_>>(), 1, ctx)?;
        Ok(Some(sums.iter().fold((u64::MAX, 0), |(low, high), &sum| (low.min(sum), high.max(sum)))))
    }

    /// For each term, so many `words`: the sums of its coordinates on the axes, each times a unit in one of the words.
    pub fn sums(&self, units: &[(Axis, usize, u64)], words: usize, ctx: Context) -> Result<Vec<u64>> {
        let (own, mut start) = (&self.poly.layout().fields, vec![0_u64; words]);
        for &(Axis { variable, stride }, word, unit) in units {
            let least = own[variable].base.abs_diff(self.corner[variable]) / stride;
            start[word] = start[word].wrapping_add(least.wrapping_mul(unit));
        }
        let fields: Vec<BitField> = units.iter().map(|(axis, ..)| own[axis.variable]).collect();
        let add = |index: usize| {
            let step = (fields[index].stride() / units[index].0.stride).wrapping_mul(units[index].2);
            move |sum: u64, coordinate: u64| sum.wrapping_add(step.wrapping_mul(coordinate))
        };
        self.poly.monomials.view().fold_fields(&fields, &start, |index| units[index].1, ctx, add)
    }
}

/// The sizes of some inputs, as far as a price depends on them.
#[derive(Clone)]
pub struct Extent {
    pub terms: f64,
    pub members: f64,
    /// It holds their exponents.
    pub reach: Region,
}

impl Extent {
    /// No member has a higher `degree` in the axes.
    pub fn new(axes: &[Axis], operands: &[Operand], degree: u64) -> Self {
        let top = |&axis: &Axis| operands.iter().map(|operand| operand.top(axis)).max().unwrap_or(0);
        Self {
            terms: operands.iter().map(|operand| operand.poly.len() as f64).sum(),
            members: operands.iter().map(|operand| operand.powers.map_or(1.0, |powers| powers.count as f64)).sum(),
            reach: Region::new(axes.iter().map(top), degree),
        }
    }
}

/// The inputs of a kernel. Variables that are no axes are set to 1, which must keep the terms of a member distinct and in
/// order. So homogeneous inputs may lose their last variable.
pub struct Inputs {
    pub ring: Ring,
    pub axes: Vec<Axis>,
    pub extent: Extent,
    pub stack: Stack,
    /// [`Ring::degree`] for each term.
    pub integers: Integers,
}

impl Inputs {
    pub fn new(ring: &Ring, axes: &[Axis], operands: &[Operand], extent: &Extent, ctx: Context) -> Result<Self> {
        let layout = extent.reach.layout();
        let terms = extent.terms as usize;
        let bytes: f64 = operands.iter().map(|operand| operand.poly.coefficients.bytes()).sum();
        ctx.check_memory(bytes + (8 * terms * (2 * layout.words + 2)) as f64)?;
        let stack = Stack { keys: memory::with_capacity(terms * layout.words)?, layout, starts: vec![0] };
        let integers = Integers::with_capacity(terms * ring.degree())?;
        let mut inputs = Self { ring: ring.clone(), axes: axes.to_vec(), extent: extent.clone(), stack, integers };
        operands.iter().try_for_each(|operand| inputs.push(operand, ctx)).map(|()| inputs)
    }

    /// Appends the members of an operand that is within the extent's reach.
    pub fn push(&mut self, operand: &Operand, ctx: Context) -> Result<()> {
        let Self { ring, axes, stack, integers, .. } = self;
        crate::sys::progress::checkpoint()?;
        let units =
            axes.iter().zip(&stack.layout.fields).map(|(&axis, field)| (axis, field.word as usize, 1 << field.shift));
        let keys = operand.sums(&units.collect::<Vec<_>>(), stack.layout.words, ctx)?;
        let Some(powers) = operand.powers else {
            memory::extend(&mut stack.keys, &keys)?;
            let end = stack.len() + operand.poly.len();
            memory::push(&mut stack.starts, end)?;
            return integers.append(&operand.integers);
        };
        let order = sort_by_powers(operand, powers, &mut stack.starts, ctx)?;
        let sorted = Keys { keys: &keys, words: stack.layout.words }.gather(&order, ctx)?;
        memory::concatenate(&mut stack.keys, &[&sorted], ctx)?;
        integers.append_in_order(&operand.integers, &order, ring.degree(), ctx)
    }

    pub fn bytes(&self) -> f64 {
        (8 * (self.stack.keys.len() + self.stack.starts.len()) + memory::Column::bytes(&self.integers)) as f64
    }

    /// The polynomial of some keys in a `layout` of the axes. Coefficients may be 0.
    fn poly(&self, layout: &Layout, keys: Vec<u64>, coefficients: Coefficients, ctx: Context) -> Result<Poly> {
        let mut fields = memory::filled(self.ring.nvars(), BitField::default())?;
        for (axis, field) in self.axes.iter().zip(&layout.fields) {
            fields[axis.variable] = BitField { step: axis.stride, ..*field };
        }
        Poly::from_sorted(&self.ring, Monomials { layout: Layout::new(fields), keys }, coefficients, ctx)
    }

    /// A polynomial for each member of a result, from [`Ring::degree`] coefficients for each term.
    pub fn polys(&self, support: &Stack, coefficients: &Coefficients, ctx: Context) -> Result<Vec<Poly>> {
        let width = self.ring.degree();
        let work = 10.0 * coefficients.len() as f64 / support.members() as f64;
        ctx.map(work, 0..support.members(), |member, ctx| {
            let terms = support.terms(member);
            let own = coefficients.slice(terms.start * width..terms.end * width, ctx)?.compact(ctx)?;
            self.poly(&support.layout, memory::copy(support.keys_of(member).keys)?, own, ctx)
        })
    }

    /// The same from integers without their zeros. A single member is not copied.
    pub fn polys_of_nonzero(&self, support: Stack, found: OnSupport, ctx: Context) -> Result<Vec<Poly>> {
        if support.members() > 1 || self.ring.degree() > 1 {
            return self.polys(&support, &Exact(with_zeros(found)?, None), ctx);
        }
        let (keys, values) = without_zeros(support.keys, support.layout.words, found);
        Ok(vec![self.poly(&support.layout, keys, Exact(values, None), ctx)?])
    }
}

/// The terms by their members, and in their own order within each. It appends the members' ends to `starts`.
fn sort_by_powers(operand: &Operand, powers: Powers, starts: &mut Vec<usize>, ctx: Context) -> Result<Vec<u32>> {
    let coordinates = operand.sums(&[(powers.axis, 0, 1)], 1, ctx)?;
    let member = |power: u64| if powers.is_reversed { powers.count - 1 - power as usize } else { power as usize };
    // Terms come in runs with one power, and those are long if the variable is an early one.
    let runs = || coordinates.chunk_by(|a, b| a == b).map(|run| (member(run[0]), run.len()));
    let mut next = memory::filled(powers.count + 1, 0)?;
    runs().for_each(|(member, len)| next[member + 1] += len);
    (0..powers.count).for_each(|member| next[member + 1] += next[member]);
    let before = starts[starts.len() - 1];
    memory::append(starts, &mut memory::collect(next[1..].iter().map(|end| before + end))?)?;
    let (mut order, mut term) = (memory::zeros::<u32>(coordinates.len(), ctx)?, 0);
    for (member, len) in runs() {
        order[next[member]..][..len].iter_mut().zip(term..).for_each(|(slot, term)| *slot = term);
        next[member] += len;
        term += len as u32;
    }
    Ok(order)
}
