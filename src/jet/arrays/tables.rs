//! All that a space of doubles works out once, so that an operation is a loop and nothing else.

use super::sparse::Rows;
use crate::dense::blocks::BLOCK;
use crate::dense::doubles::DenseSeries;
use crate::dense::graded::Graded;
use crate::dense::steps::Steps;
use crate::error::Result;
use crate::jet::region::Region;
use crate::jet::region::numbering::Numbering;
use crate::jet::terms::simplex::Places;
use crate::shape::region::walk_simplex;
use crate::sys::context::Context;
use crate::sys::memory;
use crate::sys::simd::Isa;

/// A space holds arrays up to this many monomials, and this many bytes of tables.
const MAX_MONOMIALS: f64 = (1 << 19) as f64;
pub const MAX_BYTES: f64 = (64 << 20) as f64;
/// From this many pairs on, [`DenseSeries`] beats the table (the Taylor maps of the benchmark), and up to this many
/// it beats a transform.
const TABLE_PAIRS: f64 = 4e5;
const MAX_PAIRS: f64 = 4e9;
/// With fewer pairs than this, an operation is over before a callback would be due.
const BRIEF_PAIRS: f64 = 1e6;

/// With fewer pairs than this, a product takes about as long as a look for zeros.
const SPARSE_PAIRS: f64 = 5000.0;

pub struct Tables {
    pub numbering: Numbering,
    pub steps: Steps,
    /// For each of the steps, the exponent that it reaches, or 0 outside the space.
    pub exponents: Vec<Vec<u32>>,
    pub graded: Graded,
    /// `None` in a small space.
    pub rows: Option<Rows>,
    /// For a large simplex, of which the table has only the lower layers. With the slot of each place.
    pub large: Option<(DenseSeries, Vec<u32>)>,
    /// The elements of an array.
    pub len: usize,
    pub pairs: f64,
    pub is_brief: bool,
    /// The layers go by it.
    pub is_by_total_degree: bool,
    pub isa: Isa,
}

impl Tables {
    /// `None` if the space is too large for `budget` bytes. That does not depend on the memory that is free.
    pub fn new(region: &Region, is_real: bool, budget: f64, ctx: Context) -> Result<Option<Self>> {
        let (nvars, degree) = (region.grading.weights.len(), region.grading.bound - 1);
        let Some([len, pairs]) = region.census(MAX_MONOMIALS)?.filter(|[len, _]| *len > 0.0) else { return Ok(None) };
        let is_large = is_real && region.is_simplex() && nvars >= 2 && degree > 2 && pairs > TABLE_PAIRS;
        let tabled = if is_large { 2.0 * TABLE_PAIRS } else { pairs };
        // Each variable has a step from each monomial that leaves room for it.
        let steps = if region.is_graded() { pairs.min(len * nvars as f64) } else { len * nvars as f64 };
        let large = if is_large { DenseSeries::table_bytes(nvars, degree as u64) } else { 0.0 };
        let bytes = Numbering::bytes(region, len)? + 5.0 * tabled + 8.0 * steps.min(32.0 * len) + 24.0 * len + large;
        if bytes > budget || pairs > MAX_PAIRS {
            return Ok(None);
        }
        let (_held, ctx) = (ctx.reserve(bytes)?, ctx.already_counted());
        let numbering = Numbering::new(region, len as usize, ctx)?;
        let steps = numbering.steps(region)?;
        let graded = Graded::new(numbering.layers.clone(), &steps, (tabled / 2.0) as usize + 1)?;
        let large = || {
            let series = DenseSeries::new(nvars, degree as usize)?;
            let (_, slots) = walk_simplex(&numbering.monomials.layout, degree as u64, &Places(&series), ctx)?;
            Ok((series, memory::collect(numbering.terms.iter().map(|&term| slots[term as usize]))?))
        };
        let (large, is_brief) = (is_large.then(large).transpose()?, !is_large && pairs < BRIEF_PAIRS);
        let len = numbering.len().next_multiple_of(BLOCK);
        let exponents = memory::try_collect(steps.next.iter().enumerate().map(|(variable, next)| {
            let reached = |&next: &u32| {
                if next == Steps::OUTSIDE { 0 } else { numbering.exponent(next as usize, variable) as u32 }
            };
            memory::collect(next.iter().map(reached))
        }))?;
        let rows = (pairs >= SPARSE_PAIRS).then(|| Rows::new(&numbering.layers)).transpose()?;
        let is_by_total_degree = region.grading.weights.iter().all(|&weight| weight == 1);
        Ok(Some(Self {
            is_by_total_degree,
            numbering,
            steps,
            exponents,
            graded,
            rows,
            large,
            len,
            pairs,
            is_brief,
            isa: ctx.isa,
        }))
    }
}
