//! What a slicing costs.

use super::Stack;
use crate::arith::modular::Prime;
use crate::arith::ntt::Columns;
use crate::dense::grid::{Grid, Simplex};
use crate::engine::transform::scheme::Estimate;
use crate::shape::{Shape, region};

/// Nanoseconds for one product of vectors in the pointwise step, and for one entry of the triangles.
const PRODUCT_COST: f64 = 0.4;
/// Products that cannot be taken in halves cost this share more (Fateman).
const WIDE_SURCHARGE: f64 = 0.6;
/// Passes cost this share more for each of the third to the fifth axis, since their lines get short.
const AXIS_SURCHARGE: f64 = 0.17;
const TRIANGLE_COST: f64 = 12.0;

/// Nanoseconds on the grid of a simplex.
pub struct GridCosts {
    pub axes: usize,
    /// If the points are roots of unity.
    two_adicity: Option<u32>,
    pub tables: f64,
}

impl GridCosts {
    pub fn new(axes: usize, degree: u64, prime: Option<Prime>) -> Self {
        let two_adicity = Grid::two_adicity(axes, degree, prime);
        Self { axes, two_adicity, tables: two_adicity.map_or(TRIANGLE_COST * (degree as f64).powi(2), |_| 0.0) }
    }

    /// Between a block's coefficients up to `degree` and its values up to `reach`.
    pub fn block(&self, degree: u64, reach: u64) -> f64 {
        if self.two_adicity.is_some() {
            Columns::cost(degree as f64 + 1.0, reach as f64 + 1.0)
        } else {
            Simplex::pass_cost(self.axes, degree) + Simplex::pass_cost(self.axes, reach)
        }
    }
}

pub fn estimate(shape: &Shape, stacks: &[Stack; 3], costs: &GridCosts, degree: u64, lanes: usize) -> Estimate {
    let axes = costs.axes;
    let size = |degree: i64| u64::try_from(degree).map_or(0.0, |degree| Simplex::size(axes, degree));
    let blocks = stacks.iter().flat_map(|stack| &stack.blocks).filter(|block| block.0 >= 0);
    let passes: f64 = blocks.clone().map(|&(degree, reach)| costs.block(degree as u64, reach as u64)).sum();
    let passes = passes * axis_surcharge(axes);
    let vectors: f64 = blocks.clone().map(|block| size(block.1)).sum();
    let shortest = stacks[0].degrees.len().min(stacks[1].degrees.len());
    let products: f64 = stacks[2]
        .blocks
        .iter()
        .enumerate()
        .map(|(index, block)| size(block.0) * (6 + shortest.min((index + 1) * lanes)) as f64)
        .sum();
    let support = stacks[2].degrees.iter().map(|&degree| size(degree)).sum::<f64>().min(region::size(shape));
    let placed: f64 = (0..shape.supports()).map(|side| shape.len(side) as f64).filter(|&len| len != support).sum();
    // Costs are for vectors of four; those of eight take a little longer, and hold twice as much.
    let width = (lanes as f64 / 4.0).powf(0.7).max(0.75);
    // The rival NTT is priced for four lanes, so with fewer this engine is priced too high beside it as it is.
    // On roots of unity, the plain prices already match the NTT's for wide primes (two variables, degrees 24 to 320).
    let on_roots = costs.two_adicity.is_some();
    let surcharge = if lanes < 4 || on_roots { 0.0 } else { WIDE_SURCHARGE };
    Estimate {
        setup: (region::WALK_COST + 3.0) * support + (2.0 + 1.5 * axes as f64) * placed,
        per_prime: width * (passes + PRODUCT_COST * products + 3.0 * vectors)
            + costs.tables
            + 2.0 * size(degree as i64)
            + 100.0 * blocks.count() as f64 * if on_roots { 1.0 } else { (1 + axes) as f64 }
            + 1.5 * (support + shape.terms_in()),
        per_wide_prime: surcharge * width * (passes + PRODUCT_COST * products),
        support,
        bytes: 8.0 * lanes as f64 * vectors + 16.0 * (size(degree as i64) + (degree * degree) as f64),
        two_adicity: costs.two_adicity.unwrap_or(0),
        least_prime: degree as f64,
    }
}

/// For whole polynomials of these total `degrees`, each of which has a lane of a vector.
pub fn estimate_in_lanes(shape: &Shape, costs: &GridCosts, degrees: [u64; 2], lanes: usize) -> Estimate {
    let (axes, reach) = (costs.axes, degrees[0] + degrees[1]);
    let passes: f64 = [degrees[0], degrees[1], reach].iter().map(|&degree| costs.block(degree, reach)).sum();
    let (points, width) = (Simplex::size(axes, reach), (lanes as f64 / 4.0).powf(0.7).max(0.75));
    let support = points.min(shape.box_size());
    Estimate {
        setup: costs.tables + (region::WALK_COST + 3.0) * support + 2.0 * axes as f64 * shape.terms_in(),
        per_prime: width * passes * axis_surcharge(axes) / lanes as f64 + 3.0 * (points + 100.0) + shape.terms_in(),
        per_wide_prime: 0.0,
        support,
        bytes: 24.0 * (points + 32.0),
        two_adicity: costs.two_adicity.unwrap_or(0),
        least_prime: reach as f64,
    }
}

fn axis_surcharge(axes: usize) -> f64 {
    1.0 + AXIS_SURCHARGE * (axes.clamp(2, 5) - 2) as f64
}
