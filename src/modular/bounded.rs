//! A result whose coefficients are polynomials in those of the inputs, as a determinant's are. It can be taken in any
//! characteristic, and its size has a bound.

use super::fields::Fields;
use super::inputs::{Axis, Extent, Inputs, Operand};
use super::region::Region;
use super::{Job, Kernel, Points};
use crate::error::Result;
use crate::poly::Poly;
use crate::ring::Ring;
use crate::select::route::{Route, Routing};
use crate::sys::context::Context;

pub struct Bounded<'a, K> {
    pub ring: &'a Ring,
    pub kernel: K,
    pub axes: Vec<Axis>,
    pub operands: Vec<Operand<'a>>,
    pub extent: Extent,
    pub region: Region,
    /// The outputs' coefficients have this degree in the inputs'. Over ZZ their magnitudes sum to less than 2^`bits`.
    pub degree: usize,
    pub bits: f64,
    /// The share of the points, times the field's order, that the kernel may reject.
    pub rejections: f64,
}

impl<K: Kernel> Bounded<'_, K> {
    fn job(&self, points: Points, ctx: Context) -> Result<Option<Job<'_, K>>> {
        let least_order = points.least_order(&self.region).max(4.0 * self.rejections * points.count(&self.region));
        let fields = Fields::cheapest(self.ring, least_order, self.bits, self.degree, ctx)?;
        Ok(fields.map(|fields| Job { kernel: &self.kernel, region: &self.region, points, fields, is_final: true }))
    }

    /// Nanoseconds, unless it cannot be done at these points.
    pub fn cost(&self, points: Points, ctx: Context) -> Result<Option<f64>> {
        Ok(self.job(points, ctx)?.and_then(|job| job.cost(&self.extent, ctx)))
    }

    /// The cheaper of the two sets with a point for each monomial.
    pub fn dense(&self, routing: &Routing, ctx: Context) -> Result<Option<(Points, f64)>> {
        let price = |points: Points| Ok(self.cost(points, ctx)?.map(|cost| (points.route(), cost, points)));
        let both: [Option<(Route, f64, Points)>; 2] = [price(Points::Grid)?, price(Points::Progression)?];
        Ok(routing.cheapest(both.into_iter().flatten()).map(|(_, cost, points)| (points, cost)))
    }

    /// The longest search that takes about `budget` nanoseconds at most.
    pub fn search_within(&self, budget: f64, ctx: Context) -> Result<Option<Points>> {
        Points::search_within(budget, &self.region, |points| self.cost(points, ctx))
    }

    /// `None` if the kernel rejected the points, or a search gave up.
    pub fn run(&self, points: Points, routing: &Routing, ctx: Context) -> Result<Option<Vec<Poly>>> {
        let Some(job) = self.job(points, ctx)? else { return Ok(None) };
        let inputs = Inputs::new(self.ring, &self.axes, &self.operands, &self.extent, ctx)?;
        Ok(job.run(&inputs, 0, ctx, |outputs, _| Ok(Some(outputs)))?.inspect(|_| routing.report(points.route())))
    }
}
