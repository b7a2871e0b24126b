//! The simplex engine for many products at once. Each lane of a vector holds a whole polynomial, so nothing is sliced,
//! and the product of two is one product of numbers at each point.

use super::costs::{GridCosts, estimate_in_lanes};
use super::{MAX_DEGREE, MAX_POINTS};
use crate::arith::modular::{Prime, ROW_BLOCK};
use crate::dense::grid::{Grid, Simplex};
use crate::engine::transform::scheme::{Estimate, Evaluator, Scheme, Transform, Values, multiply_values};
use crate::error::Result;
use crate::shape::Shape;
use crate::shape::region::{self, Numbering, Point, Ranks};
use crate::sys::context::Context;
use crate::sys::memory::{self, Aligned};
use std::sync::Arc;

/// The simplex for an untruncated shape.
pub struct InLanes {
    /// The total degrees of the operands.
    degrees: [usize; 2],
    pub estimate: Estimate,
}

impl InLanes {
    /// `None` if the simplex is too large. `prime` is the ring's.
    pub fn new(shape: &Shape, prime: Option<Prime>, ctx: Context) -> Result<Option<Self>> {
        let fields = &shape.layout.fields;
        if fields.iter().any(|field| field.span > MAX_DEGREE) {
            return Ok(None);
        }
        let degree = |side: usize| {
            let degrees = shape.keys(side).linear_form(&shape.layout, &vec![1; fields.len()], ctx)?;
            Ok(degrees.into_iter().max().unwrap_or(0))
        };
        let degrees = [degree(0)?, degree(1)?];
        let reach = degrees[0] + degrees[1];
        Ok((reach <= MAX_DEGREE && Simplex::size(fields.len(), reach) <= MAX_POINTS).then(|| Self {
            degrees: degrees.map(|degree| degree as usize),
            estimate: estimate_in_lanes(shape, &GridCosts::new(fields.len(), reach, prime), degrees, ctx.isa.lanes()),
        }))
    }

    pub fn build(self, shape: &Shape, ctx: Context) -> Result<Transform> {
        let simplex = Arc::new(Simplex::new(shape.layout.fields.len(), self.degrees[0] + self.degrees[1])?);
        let numbering = Ranks { simplex: &simplex, variables: 0..simplex.axes };
        let ranks = |side: usize| {
            memory::collect(shape.keys(side).iter().map(|key| {
                let coordinates = shape.layout.fields.iter().map(|field| field.coordinate(key)).enumerate();
                coordinates.fold(Point::default(), |point, (variable, c)| numbering.step(point, variable, c)).rank
            }))
        };
        let (support, points) = region::walk(shape, &numbering, self.estimate.support, ctx)?;
        let slots = memory::collect(points.into_iter().map(|point| point.rank))?;
        let scheme = Ranked { ranks: [ranks(0)?, ranks(1)?, slots], degrees: self.degrees, simplex };
        Ok(Transform::new(scheme, support, shape.layout.words, self.estimate))
    }
}

struct Ranked {
    simplex: Arc<Simplex>,
    degrees: [usize; 2],
    /// Of each operand's terms, and of the product's.
    ranks: [Vec<u32>; 3],
}

impl Scheme for Ranked {
    fn evaluator(self: Arc<Self>, prime: Prime, ctx: Context) -> Result<Arc<dyn Evaluator>> {
        let (grid, points) =
            (Grid::new(self.simplex.clone(), prime, ctx.isa)?, self.simplex.points(self.simplex.degree));
        Ok(Arc::new(OnPoints { scheme: self, prime, grid, points, lanes: ctx.isa.lanes() }))
    }
}

struct OnPoints {
    scheme: Arc<Ranked>,
    prime: Prime,
    grid: Grid,
    points: usize,
    lanes: usize,
}

impl OnPoints {
    /// The points and some zeros, so that no sum of products ends in a part of a vector.
    fn padded_len(&self) -> usize {
        self.points.next_multiple_of(ROW_BLOCK)
    }
}

impl Evaluator for OnPoints {
    fn forward(&self, side: usize, residues: &[f64], ctx: Context) -> Result<Values> {
        Ok(self.forward_group(side, &[memory::copy(residues)?], ctx)?.swap_remove(0))
    }

    fn multiply(&self, mut a: Values, b: Option<&Values>, ctx: Context) -> Result<Values> {
        multiply_values(self.prime, &mut a[0], b.map(|b| &*b[0]), self.points, ctx).map(|()| a)
    }

    fn backward(&self, values: Values, ctx: Context) -> Result<Vec<f64>> {
        Ok(self.backward_group(vec![values], ctx)?.swap_remove(0))
    }

    fn pointwise_lens(&self) -> Option<Vec<usize>> {
        Some(vec![self.padded_len()])
    }

    fn group_size(&self) -> usize {
        self.lanes
    }

    fn forward_group(&self, side: usize, group: &[Vec<f64>], ctx: Context) -> Result<Vec<Values>> {
        let (Ranked { simplex, degrees, ranks }, lanes) = (&*self.scheme, self.lanes);
        let mut vectors = Aligned::zeros(self.points * lanes, ctx)?;
        for (lane, residues) in group.iter().enumerate() {
            ranks[side]
                .iter()
                .zip(residues)
                .for_each(|(&rank, &residue)| vectors[rank as usize * lanes + lane] = residue);
        }
        self.grid.evaluate(&mut vectors, degrees[side], simplex.degree, ctx)?;
        memory::try_collect((0..group.len()).map(|lane| {
            let mut values = Aligned::zeros(self.padded_len(), ctx)?;
            values.iter_mut().zip(vectors.chunks_exact(lanes)).for_each(|(value, vector)| *value = vector[lane]);
            Ok(vec![values])
        }))
    }

    fn backward_group(&self, group: Vec<Values>, ctx: Context) -> Result<Vec<Vec<f64>>> {
        let (lanes, len) = (self.lanes, group.len());
        let mut vectors = Aligned::zeros(self.points * lanes, ctx)?;
        for (lane, values) in group.into_iter().enumerate() {
            vectors.chunks_exact_mut(lanes).zip(&*values[0]).for_each(|(vector, &value)| vector[lane] = value);
        }
        self.grid.interpolate(&mut vectors, self.scheme.simplex.degree, ctx)?;
        let vectors = &*vectors;
        memory::try_collect((0..len).map(|lane| {
            memory::map(&self.scheme.ranks[2], 1.0, ctx, move |rank| vectors[rank as usize * lanes + lane])
        }))
    }
}
