//! Values on a grid, by giving the axes their nodes one after the other, from the last.
//!
//! That folds each run of terms that differ only in the last axis into one term. Points that share their later
//! coordinates share those folds, so most points cost just the fold of the first axis.

use crate::arith::field::{Field, ROW};
use crate::arith::univariate::euclid::Dense;
use crate::error::Result;
use crate::modular::columns::{Columns, NOWHERE};
use crate::modular::stack::Stack;
use crate::sys::memory;

/// The rows of a tile's points are this much longer than they need be, so that they do not share the cache's sets.
const STAGGER: usize = 8;

struct Fold {
    /// The runs, with each term at its exponent.
    columns: Columns,
    /// Where each term goes that the fold before has made, in the order of that one's columns.
    places: Vec<u32>,
}

pub struct Folds {
    /// For each axis.
    folds: Vec<Fold>,
    /// For each member, its column in the fold of the first axis.
    members: Vec<u32>,
}

impl Folds {
    pub fn new(stack: &Stack) -> Result<Self> {
        let keys = stack.view();
        // One term of the stack for each that is left, and where those of each member end.
        let (mut terms, mut ends) = (memory::collect(0..stack.len() as u32)?, memory::copy(&stack.starts[1..])?);
        let mut folds = Vec::<Fold>::new();
        for field in stack.layout.fields.iter().rev() {
            let (word, above) = (field.word as usize, u64::MAX.checked_shl(field.shift + field.bits()).unwrap_or(0));
            let is_same_run = |&a: &u32, &b: &u32| {
                let (a, b) = (keys.get(a as usize), keys.get(b as usize));
                (a[word] ^ b[word]) & above == 0 && a[..word].iter().eq(&b[..word])
            };
            let exponent = |term: u32| field.coordinate(keys.get(term as usize)) as usize;
            let (mut firsts, mut heights, mut sizes, mut start) = (Vec::new(), Vec::new(), Vec::new(), 0);
            for end in &mut ends {
                for run in terms[start..*end].chunk_by(is_same_run) {
                    memory::push(&mut firsts, run[0])?;
                    memory::push(&mut heights, exponent(run[0]) as u32 + 1)?;
                    memory::push(&mut sizes, run.len())?;
                }
                start = std::mem::replace(end, firsts.len());
            }
            let columns = Columns::new(&heights)?;
            let (mut places, mut index) = (memory::filled(terms.len(), 0)?, 0);
            for (run, size) in sizes.into_iter().enumerate() {
                for (own, &term) in (index..).zip(&terms[index..index + size]) {
                    let source = folds.last().map_or(own, |before| before.columns.ranks[own] as usize);
                    places[source] = columns.place(run, exponent(term));
                }
                index += size;
            }
            folds.push(Fold { columns, places });
            terms = firsts;
        }
        folds.reverse();
        let column = |member: usize| match stack.terms(member).is_empty() {
            true => NOWHERE,
            false => folds[0].columns.ranks[ends[member] - 1],
        };
        Ok(Self { members: memory::collect((0..stack.members()).map(column))?, folds })
    }

    /// The products in one fold of an axis.
    pub fn len(&self, axis: usize) -> usize {
        self.folds[axis].columns.len()
    }
}

/// The folds of given coefficients at given nodes.
pub struct Folding<'a, F: Field> {
    folds: &'a Folds,
    field: &'a F,
    /// The coefficients, in the columns of the last axis.
    whole: Dense<F>,
    /// For each axis, the powers of each node.
    powers: Vec<Dense<F>>,
}

impl<'a, F: Field> Folding<'a, F> {
    pub fn new(folds: &'a Folds, field: &'a F, coefficients: &[F::Element], nodes: &[Dense<F>]) -> Result<Self> {
        let last = &folds.folds[folds.folds.len() - 1];
        let mut whole = memory::filled(last.columns.len(), F::Element::default())?;
        scatter(coefficients, &last.places, &mut whole);
        let powers = folds.folds.iter().zip(nodes).map(|(fold, nodes)| {
            let height = fold.columns.height();
            let (mut powers, mut row) =
                (memory::filled(nodes.len() * height, F::Element::default())?, vec![field.element(1); nodes.len()]);
            for exponent in 0..height {
                powers[exponent..].iter_mut().step_by(height).zip(&row).for_each(|(power, x)| power.clone_from(x));
                field.scale(&mut row, nodes);
            }
            Ok(powers)
        });
        Ok(Self { folds, field, whole, powers: memory::try_collect(powers)? })
    }

    /// For tiles of up to `width` points.
    pub fn walker(&self, width: usize) -> Result<Walker<'_, F>> {
        let (folds, zeros) = (&self.folds.folds, |len: usize| memory::filled(len, F::Element::default()));
        let stride = folds[0].columns.blocks() * ROW + STAGGER;
        Ok(Walker {
            folding: self,
            partial: memory::try_collect(folds[..folds.len() - 1].iter().map(|fold| zeros(fold.columns.len())))?,
            by_point: zeros(width * stride)?,
            by_member: zeros(width * self.folds.members.len())?,
            stride,
        })
    }
}

fn scatter<E: Clone>(values: &[E], places: &[u32], out: &mut [E]) {
    values.iter().zip(places).for_each(|(value, &place)| out[place as usize].clone_from(value));
}

/// One thread's way from point to point.
pub struct Walker<'a, F: Field> {
    folding: &'a Folding<'a, F>,
    /// For each axis but the last, the terms that are left when the later ones have their nodes.
    partial: Vec<Dense<F>>,
    /// The members' values, in a row of `stride` for each point of the tile.
    by_point: Dense<F>,
    stride: usize,
    by_member: Dense<F>,
}

impl<F: Field> Walker<'_, F> {
    /// Puts the values at a point into a lane. It differs from the point before only in the first `changed` axes.
    pub fn visit(&mut self, point: &[u64], changed: usize, lane: usize) {
        let Folding { folds: Folds { folds, .. }, field, whole, powers } = self.folding;
        for axis in (0..changed).rev() {
            let (earlier, own) = self.partial.split_at_mut(axis);
            let (terms, columns) = (own.first().unwrap_or(whole), &folds[axis].columns);
            let powers = &powers[axis][point[axis] as usize * columns.height()..];
            let row = &mut self.by_point[lane * self.stride..];
            for block in 0..columns.blocks() {
                let rows = columns.block(block, terms);
                let sums = &mut row[if axis == 0 { block * ROW } else { 0 }..][..ROW];
                field.weighted_rows(sums, &powers[..rows.len() / ROW], rows);
                if let Some(next) = earlier.last_mut() {
                    scatter(sums, &folds[axis - 1].places[block * ROW..], next);
                }
            }
        }
    }

    /// The values at the last `width` points, as a kernel takes them.
    pub fn tile(&mut self, width: usize) -> &[F::Element] {
        let members = &self.folding.folds.members;
        for (row, &column) in self.by_member.chunks_exact_mut(width).zip(members) {
            if column == NOWHERE {
                row.fill(Default::default());
            } else {
                let values = self.by_point[column as usize..].iter().step_by(self.stride);
                row.iter_mut().zip(values).for_each(|(own, value)| own.clone_from(value));
            }
        }
        &self.by_member[..width * members.len()]
    }
}
