//! Between sorted terms and the arrays of a dense series.

use crate::dense::doubles::DenseSeries;
use crate::dense::grid::Simplex;
use crate::error::Result;
use crate::poly::monomials::{Keys, partition_point, positions};
use crate::shape::region::{self, Point, Ranks};
use crate::shape::{Shape, Span};
use crate::sys::context::Context;
use crate::sys::{memory, progress};
use std::ops::Range;

/// The product's region, as descending outer monomials. Each has a slab of the inner ones that it leaves room for.
pub struct Arrangement {
    words: usize,
    keys: Vec<u64>,
    outer: Vec<Point>,
    /// By the degree of the outer monomial.
    inner: Vec<Inner>,
}

/// Descending inner monomials.
pub struct Inner {
    keys: Vec<u64>,
    pub ranks: Vec<u32>,
}

impl Arrangement {
    pub fn new(shape: &Shape, series: &DenseSeries, ctx: Context) -> Result<Self> {
        let walk = |simplex: &Simplex, first| {
            let ranks = Ranks { simplex, variables: first..first + simplex.axes };
            region::walk(shape, &ranks, simplex.points(simplex.degree) as f64, ctx)
        };
        let ((keys, outer), (inner_keys, points)) = (walk(&series.outer, 0)?, walk(&series.inner, series.outer.axes)?);
        let mut inner =
            vec![Inner { keys: inner_keys, ranks: memory::collect(points.iter().map(|point| point.rank))? }];
        for room in (0..series.inner.degree).rev() {
            let (Inner { keys, ranks }, end) = (&inner[inner.len() - 1], series.inner.points(room) as u32);
            let kept = memory::try_collect((0..ranks.len()).filter(|&term| ranks[term] < end).map(Ok))?;
            let ranks = memory::collect(kept.iter().map(|&term| ranks[term]))?;
            let keys = shape.view(keys).select(kept.into_iter())?;
            memory::push(&mut inner, Inner { keys, ranks })?;
        }
        Ok(Self { words: shape.layout.words, keys, outer, inner })
    }

    fn view<'k>(&self, keys: &'k [u64]) -> Keys<'k> {
        Keys { keys, words: self.words }
    }

    pub fn rank(&self, slab: usize) -> usize {
        self.outer[slab].rank as usize
    }

    pub fn room(&self, slab: usize) -> usize {
        self.inner.len() - 1 - self.outer[slab].degree as usize
    }

    pub fn inner(&self, slab: usize) -> &Inner {
        &self.inner[self.outer[slab].degree as usize]
    }

    /// A slab's outer monomial is its least, so one more than those in the span may reach into it.
    pub fn meeting(&self, span: Option<&Span>) -> Range<usize> {
        let Some(span) = span else { return 0..self.outer.len() };
        let inside = span.among(self.view(&self.keys));
        inside.start..self.outer.len().min(inside.end + 1)
    }

    pub fn append_keys(&self, slab: usize, keys: &mut Vec<u64>) -> Result<()> {
        let inner = &self.inner(slab).keys;
        memory::grow(keys, inner.len())?;
        match self.view(&self.keys).get(slab) {
            [outer] => keys.extend(inner.iter().map(|inner| outer | inner)),
            outer => keys.extend(inner.iter().zip(outer.iter().cycle()).map(|(inner, outer)| outer | inner)),
        }
        Ok(())
    }

    /// An operand's terms are among the region's, and in the same order.
    pub fn place(&self, own: Keys, values: &[f64], series: &DenseSeries, ctx: Context) -> Result<Vec<f64>> {
        let (mut dense, mut all, mut end) = (series.zeros(ctx)?, Vec::new(), 0);
        for (slab, least) in self.view(&self.keys).iter().enumerate() {
            progress::checkpoint()?;
            let (ranks, start) = (&self.inner(slab).ranks, end);
            end = own.len().min(start + ranks.len());
            if end > start && own.get(end - 1) < least {
                end = partition_point(start, end, |term| own.get(term) >= least);
            }
            if end == start {
                continue;
            }
            let dense = &mut dense[series.offsets[self.rank(slab)] as usize..];
            let put = |(&rank, &value): (&u32, &f64)| dense[rank as usize] = value;
            if end - start == ranks.len() {
                ranks.iter().zip(&values[start..]).for_each(put);
            } else {
                all.clear();
                self.append_keys(slab, &mut all)?;
                let present = self.view(&own.keys[start * own.words..end * own.words]);
                let found = positions(present, self.view(&all)).flatten();
                found.map(|term| &ranks[term]).zip(&values[start..]).for_each(put);
            }
        }
        Ok(dense)
    }
}
