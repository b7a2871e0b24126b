//! Series as arrays in the order of their degrees, multiplied by a table of pairs.
//!
//! One entry of the table stands for aᵢbⱼ + aⱼbᵢ, which is one product of vectors of two. The pairs with a constant term
//! and those with i = j are taken apart.

use super::blocks::{BLOCK, add_multiple, combine, singly};
use super::pairs::{Pair, PairSums};
use super::recurrence::Equation;
use super::short::{self, ShortProduct};
use super::steps::Steps;
use crate::arith::numeric::Numeric;
use crate::error::Result;
use crate::sys::memory::{self, Short};
use crate::sys::progress;
use std::ops::Range;

/// Operands of this many terms are laid side by side on the stack.
const SHORT: usize = 128;

/// The monomials of one degree. The first layer is the constant.
#[derive(Clone)]
pub struct Layer {
    pub degree: i64,
    pub monomials: Range<usize>,
}

/// The terms of one equation share their input and their unknown, so they make one product.
impl<T: Numeric> Equation<T> {
    /// What the input's layer of the degree `own` counts for in the unknown's layer of a `degree`.
    #[inline(always)]
    pub fn weight(&self, own: i64, degree: i64) -> T {
        let factor = |is_euler: bool, degree: i64| if is_euler { degree as f64 } else { 1.0 };
        let each = self.terms.iter().map(|&((constant, input), unknown)| {
            constant * (factor(input.euler, own) * factor(unknown.euler, degree - own))
        });
        each.fold(T::zeroed(), T::add) / factor(self.euler, degree)
    }

    /// Sets one layer of the unknown to the source, and to the product with the constant term of an unknown of the `system`.
    #[inline(always)]
    pub fn start_layer(&self, system: &[Self], degree: i64, monomials: Range<usize>, inputs: &[&[T]], out: &mut [T]) {
        let ((_, input), unknown) = self.terms[0];
        let factor = self.weight(degree, degree) * system[unknown.index].start;
        let own = out[monomials.clone()].iter_mut().zip(&inputs[input.index][monomials.clone()]);
        match self.source {
            Some((scale, source)) => {
                own.zip(&inputs[source.index][monomials]).for_each(|((out, &a), &b)| *out = factor * a + scale * b)
            }
            None => own.for_each(|(out, &a)| *out = factor * a),
        }
    }
}

pub struct Graded {
    pub layers: Vec<Layer>,
    sums: PairSums,
    /// A monomial, and its square.
    squares: Vec<Pair>,
    /// For each layer that the table has, where its groups and its squares end.
    ends: Vec<(usize, usize)>,
    short: Option<ShortProduct>,
}

impl Graded {
    /// The table has the layers up to which it takes at most `most_pairs`.
    pub fn new(layers: Vec<Layer>, steps: &Steps, most_pairs: usize) -> Result<Self> {
        let len = layers[layers.len() - 1].monomials.end;
        let short = (len <= short::MAX_LEN).then(|| ShortProduct::new(steps, len)).transpose()?;
        let mut table = Self { layers, sums: PairSums::default(), squares: Vec::new(), ends: Vec::new(), short };
        let (mut total, mut divisors) = (0, Vec::new());
        for Layer { monomials, .. } in &table.layers {
            let (mut pairs, mut ends) = (Vec::new(), vec![0]);
            for monomial in monomials.clone().map(|monomial| monomial as u32) {
                progress::poll(monomial as usize).and_then(|()| steps.divisors(monomial, &mut divisors))?;
                let len = divisors.len();
                total += len / 2;
                if total > most_pairs {
                    return Ok(table);
                }
                memory::grow(&mut pairs, len / 2)?;
                pairs.extend((1..len / 2).map(|k| [divisors[k], divisors[len - 1 - k]]));
                memory::push(&mut ends, pairs.len())?;
                if len % 2 == 1 && len > 1 {
                    memory::push(&mut table.squares, [divisors[len / 2], monomial])?;
                }
            }
            let sums = ends.windows(2).zip(monomials.clone()).map(|(ends, k)| (k as u32, &pairs[ends[0]..ends[1]]));
            table.sums.extend(memory::collect(sums)?)?;
            memory::push(&mut table.ends, (table.sums.groups(), table.squares.len()))?;
        }
        Ok(table)
    }

    /// Whether the table has the first `layers` layers.
    #[inline(always)]
    pub fn has(&self, layers: usize) -> bool {
        layers <= self.ends.len()
    }

    /// The monomials of the first `layers` layers, of which there is at least one.
    #[inline(always)]
    pub fn len(&self, layers: usize) -> usize {
        self.layers[layers - 1].monomials.end
    }

    /// The first `layers` layers of a product, and zeros after them. `inspect` sees each value that is written.
    #[inline(always)]
    pub fn mul<T: Numeric>(
        &self,
        layers: usize,
        a: &[T],
        b: &[T],
        out: &mut [T],
        mut inspect: impl FnMut(&[T]),
    ) -> Result<()> {
        if let Some(short) = self.short.as_ref().filter(|_| layers == self.layers.len()) {
            return short.mul(a, b, out, inspect);
        }
        let (groups, squares) = self.ends[layers - 1];
        combine(
            b[0],
            a,
            a[0],
            b,
            out,
            #[inline(always)]
            |block| inspect(block),
        );
        out[0] = a[0] * b[0];
        inspect(&[out[0]]);
        if layers < self.layers.len() {
            out[self.len(layers)..].fill(T::zeroed());
        }
        for &[root, square] in &self.squares[..squares] {
            out[square as usize] += a[root as usize] * b[root as usize];
            inspect(&[out[square as usize]]);
        }
        if groups > 0 {
            let (mut room, blocks) =
                (Short::<[[T; 2]; BLOCK], { SHORT / BLOCK }>::new(), self.sums.reach(groups).div_ceil(BLOCK));
            let operands = a.as_chunks::<BLOCK>().0[..blocks].iter().zip(&b.as_chunks::<BLOCK>().0[..blocks]);
            let side_by_side =
                |(a, b): (&[T; BLOCK], &[T; BLOCK])| [[a[0], b[0]], [a[1], b[1]], [a[2], b[2]], [a[3], b[3]]];
            let both = room.collect(operands.map(singly).map(side_by_side))?.as_flattened_mut();
            both[0] = [T::zeroed(); 2];
            self.add_pairs(0..groups, both, out, inspect);
        }
        Ok(())
    }

    #[inline(always)]
    fn add_pairs<T: Numeric>(
        &self,
        groups: Range<usize>,
        both: &[[T; 2]],
        out: &mut [T],
        mut inspect: impl FnMut(&[T]),
    ) {
        self.sums.run(
            groups,
            (both, both),
            [T::zeroed(); 2],
            #[inline(always)]
            |sum, x, y| T::add_crossed(sum, x, y),
            #[inline(always)]
            |output, sum| {
                out[output] += sum[0] + sum[1];
                inspect(&[out[output]]);
            },
        );
    }

    /// Adds to each lane of `out` the first `layers` layers of that of `many` times `one`, which has no constant term.
    #[inline(always)]
    pub fn add_products<T: Numeric>(&self, layers: usize, one: &[T], many: &[[T; BLOCK]], out: &mut [[T; BLOCK]]) {
        let ((groups, squares), zero) = (self.ends[layers - 1], [T::zeroed(); BLOCK]);
        for (sum, &factor) in out[..self.len(layers)].iter_mut().zip(one) {
            *sum = add_multiple(*sum, factor, many[0]);
        }
        for &[root, square] in &self.squares[..squares] {
            out[square as usize] = add_multiple(out[square as usize], one[root as usize], many[root as usize]);
        }
        let mut put = |output: usize, sum: [T; BLOCK]| out[output] = std::array::from_fn(|k| out[output][k] + sum[k]);
        self.sums.run(0..groups, (one, many), zero, add_multiple, &mut put);
        self.sums.run(
            0..groups,
            (many, one),
            zero,
            #[inline(always)]
            |sum, lanes, factor| add_multiple(sum, factor, lanes),
            &mut put,
        );
    }

    /// Fills an array for each equation, layer by layer.
    #[inline(always)]
    pub fn solve<T: Numeric>(&self, system: &[Equation<T>], inputs: &[&[T]], unknowns: &mut [&mut [T]]) -> Result<()> {
        let mut room = Short::<[T; 2], SHORT>::new();
        let both = room.collect((0..self.len((self.layers.len() - 1).max(1))).map(|_| [T::zeroed(); 2]))?;
        system.iter().zip(&mut *unknowns).for_each(|(equation, values)| values[0] = equation.start);
        for (k, (Layer { degree, monomials }, ends)) in self.layers[1..].iter().zip(self.ends.windows(2)).enumerate() {
            for (index, equation) in system.iter().enumerate() {
                let ((_, input), unknown) = equation.terms[0];
                let input = inputs[input.index];
                for lower in &self.layers[1..=k] {
                    let (weight, range) = (equation.weight(lower.degree, *degree), lower.monomials.clone());
                    let operands = input[range.clone()].iter().zip(&unknowns[unknown.index][range.clone()]);
                    both[range].iter_mut().zip(operands).for_each(|(both, (&a, &u))| *both = [weight * a, u]);
                }
                let out = &mut *unknowns[index];
                equation.start_layer(system, *degree, monomials.clone(), inputs, out);
                for &[root, square] in &self.squares[ends[0].1..ends[1].1] {
                    out[square as usize] += both[root as usize][0] * both[root as usize][1];
                }
                self.add_pairs(ends[0].0..ends[1].0, both, out, |_| {});
            }
        }
        Ok(())
    }
}
