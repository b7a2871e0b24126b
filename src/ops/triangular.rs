//! Triangular systems in a grading, by divide and conquer on the degrees (van der Hoeven's relaxed product).
//!
//! The unknowns' terms of one degree follow from what is *pending* in each equation: its source, plus known factors of
//! positive degree times the unknowns. The lower half of a range of degrees is solved first. One sum of products for each
//! equation then adds all that this half gives to the upper one. Only terms within reach of the upper half take part,
//! so factors of few terms and low degree cost in proportion to the output.

use super::outcome::Outcome;
use crate::error::Result;
use crate::poly::Poly;
use crate::poly::truncation::Truncation;
use crate::sys::context::Context;
use crate::sys::{memory, progress};
use std::collections::BTreeMap;
use std::ops::Range;

/// The unknowns' terms in a range of degrees, or why there are none.
pub type Parts = std::result::Result<Vec<Poly>, Outcome>;

/// A range of degrees that is to be solved.
pub struct Block<'a> {
    /// For each equation.
    pub pending: &'a [Poly],
    /// Something is pending in the first of these.
    pub degrees: Range<i64>,
    /// The greatest degree in which something is pending.
    pub last: i64,
    /// No factor leads from one of the degrees to another.
    pub is_uncoupled: bool,
    /// The couplings' factors, with at least their terms that do.
    pub factors: &'a [&'a Poly],
}

pub trait System {
    /// `None` if the block is to be halved. One of a single degree is not.
    fn solve(&mut self, block: Block, ctx: Context) -> Result<Option<Parts>>;
    /// The terms of Σ left\[k\]·right\[k\] in a range of degrees that the equations hold.
    fn products(&self, left: &[&Poly], right: &[&Poly], degrees: Range<i64>, ctx: Context) -> Result<Poly>;
}

/// A factor times an unknown, in one equation.
pub struct Coupling {
    pub equation: usize,
    pub unknown: usize,
    pub factor: Poly,
}

pub struct Solver<'a, S> {
    system: S,
    grading: Truncation<'a>,
    unknowns: usize,
    /// Of each coupling: its equation and its unknown.
    places: Vec<(usize, usize)>,
    /// By k, the factors' terms below the degree 2^k, so that a short range does not read them all.
    cuts: BTreeMap<u32, Vec<Poly>>,
    /// The least degree of a factor's term.
    gap: i64,
}

impl<'a, S: System> Solver<'a, S> {
    /// Only the weights of the `grading` count.
    pub fn new(
        system: S,
        grading: Truncation<'a>,
        unknowns: usize,
        couplings: Vec<Coupling>,
        ctx: Context,
    ) -> Result<Self> {
        let ends = memory::try_collect(couplings.iter().map(|own| own.factor.degree_ends(grading, ctx)))?;
        Ok(Self {
            system,
            grading,
            unknowns,
            places: couplings.iter().map(|own| (own.equation, own.unknown)).collect(),
            cuts: BTreeMap::from([(u32::MAX, couplings.into_iter().map(|own| own.factor).collect())]),
            gap: ends.iter().flatten().map(|ends| ends.0).min().unwrap_or(i64::MAX),
        })
    }

    /// The unknowns' terms below `end`, given all that their lower terms add to the equations.
    pub fn solve(&mut self, pending: Vec<Poly>, end: i64, ctx: Context) -> Result<Parts> {
        progress::checkpoint()?;
        let (ring, grading) = (&pending[0].ring.clone(), self.grading);
        let ends = memory::try_collect(pending.iter().map(|poly| poly.degree_ends(grading, ctx)))?;
        let Some((start, last)) = ends.into_iter().flatten().reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))) else {
            return memory::try_collect((0..self.unknowns).map(|_| Poly::zero(ring))).map(Ok);
        };
        let bits = self.cut_for(end - start, ctx)?;
        let factors: Vec<&Poly> = self.cuts[&bits].iter().collect();
        let is_uncoupled = end - start <= self.gap;
        let block = Block { pending: &pending, degrees: start..end, last, is_uncoupled, factors: &factors };
        if let Some(parts) = self.system.solve(block, ctx)? {
            return Ok(parts);
        }

        let middle = start + (end - start) / 2;
        let half = |degrees: Range<i64>| {
            let part = |poly: &Poly| Poly::owned(poly.with_degrees(degrees.clone(), grading, ctx)?, ctx);
            memory::try_collect(pending.iter().map(part))
        };
        let (lower, mut upper) = (half(start..middle)?, half(middle..end)?);
        drop(pending);
        let held = ctx.reserve(upper.iter().map(Poly::bytes).sum())?;
        let lower = match ctx.stage(0.2, |ctx| self.solve(lower, middle, ctx))? {
            Ok(parts) => parts,
            failure => return Ok(failure),
        };
        let _held = ctx.reserve(lower.iter().map(Poly::bytes).sum())?;
        let share = 0.3 / upper.len() as f64;
        for (equation, sum) in upper.iter_mut().enumerate() {
            let own = self.places.iter().zip(&self.cuts[&bits]).filter(|(place, _)| place.0 == equation);
            let (parts, factors): (Vec<_>, Vec<_>) = own.map(|(place, factor)| (&lower[place.1], factor)).unzip();
            let products = ctx.stage(share, |ctx| self.system.products(&factors, &parts, middle..end, ctx))?;
            *sum = if sum.is_empty() { products } else { Poly::sum(ring, &[sum, &products], ctx)? };
        }
        drop(held);
        let upper = match ctx.stage(0.5, |ctx| self.solve(upper, end, ctx))? {
            Ok(parts) => parts,
            failure => return Ok(failure),
        };
        let both = |(lower, upper): (Poly, Poly)| {
            if upper.is_empty() { Ok(lower) } else { Poly::sum(ring, &[&upper, &lower], ctx) }
        };
        memory::try_collect(lower.into_iter().zip(upper).map(both)).map(Ok)
    }

    /// The key among the `cuts` for a range of so many degrees.
    fn cut_for(&mut self, degrees: i64, ctx: Context) -> Result<u32> {
        let bits = i64::BITS - (degrees - 1).leading_zeros();
        let (&known, longer) = self.cuts.range(bits..).next().expect("the whole factors come last");
        if known > bits && bits < i64::BITS - 1 {
            let cut = |factor: &Poly| Poly::owned(factor.with_degrees(i64::MIN..1 << bits, self.grading, ctx)?, ctx);
            let shorter = memory::try_collect(longer.iter().map(cut))?;
            self.cuts.insert(bits, shorter);
            return Ok(bits);
        }
        Ok(known)
    }
}
