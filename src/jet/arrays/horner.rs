//! Composition by Horner's rule on the tree of monomials, with a block of outer series in the lanes.

use super::Arrays;
use super::sparse::Counts;
use crate::arith::numeric::Numeric;
use crate::dense::blocks::BLOCK;
use crate::error::Result;
use crate::jet::algebra::{Algebra, Numbers};
use crate::sys::{memory, progress};
use bytemuck::{cast_slice, cast_slice_mut};

/// An inner series that is not 0.
struct Factor<'a, T> {
    variable: usize,
    valuation: i64,
    values: &'a [T],
    /// If it has so many zeros that skipping them is a gain.
    counts: Option<Counts>,
}

struct Horner<'a, T> {
    arrays: &'a Arrays<'a, T>,
    outer: Vec<[T; BLOCK]>,
    /// Whether an outer series has the monomial, or one that is beyond it in the tree.
    is_live: Vec<bool>,
}

/// No inner series has a constant term.
pub fn compose<T: Numeric>(arrays: &Arrays<T>, outer: &[&Vec<f64>], inner: &[&Vec<f64>]) -> Result<Vec<Vec<f64>>> {
    let (tables, layers) = (arrays.tables, arrays.layers);
    let mut factors = Vec::new();
    for (variable, series) in inner.iter().enumerate() {
        let (Some(valuation), values) = (arrays.valuation(series), cast_slice(series)) else { continue };
        let counts = tables.rows.as_ref().map(|rows| Ok((rows, rows.count(&[values], layers)?))).transpose()?;
        let counts = counts.filter(|(rows, counts)| {
            arrays.is_sparse_faster(rows.work_of_multiples(counts, layers).map(|work| work as f64 / 2.0), 1)
        });
        factors.push(Factor { variable, valuation, values, counts: counts.map(|(_, counts)| counts) });
    }
    let bytes = ((layers + 1) * BLOCK + outer.len()) * tables.len * size_of::<T>();
    let _held = arrays.ctx.map(|ctx| ctx.reserve(bytes as f64)).transpose()?;
    let lanes = || memory::filled(tables.len, [T::zeroed(); BLOCK]);
    let mut sums = memory::try_collect((0..tables.graded.layers.len()).map(|_| lanes()))?;
    let mut horner = Horner { arrays, outer: lanes()?, is_live: memory::filled(tables.len, false)? };
    let mut composed = Vec::new();
    for outer in outer.chunks(BLOCK) {
        horner.is_live.fill(false);
        for (place, &[origin, _]) in tables.steps.origins.iter().enumerate().rev() {
            let lanes = std::array::from_fn(|lane| outer.get(lane).map_or(T::zeroed(), |own| cast_slice(own)[place]));
            horner.outer[place] = lanes;
            horner.is_live[place] |= lanes != [T::zeroed(); BLOCK];
            horner.is_live[origin as usize] |= horner.is_live[place];
        }
        horner.sum_at(0, &factors, tables.graded.layers[layers - 1].degree + 1, &mut sums)?;
        for lane in 0..outer.len() {
            let (mut series, known) = (arrays.zeros()?, &sums[0][..tables.graded.len(layers)]);
            cast_slice_mut::<f64, T>(&mut series).iter_mut().zip(known).for_each(|(value, lanes)| *value = lanes[lane]);
            memory::push(&mut composed, series)?;
        }
    }
    Ok(composed)
}

impl<T: Numeric> Horner<'_, T> {
    /// The sum at the monomial of `place` is needed below `bound`, which falls with each factor that is yet to come. It
    /// goes to `sums[0]`.
    fn sum_at(&self, place: usize, factors: &[Factor<T>], bound: i64, sums: &mut [Vec<[T; BLOCK]>]) -> Result<()> {
        let (arrays, tables) = (self.arrays, self.arrays.tables);
        let (graded, layers) = (&tables.graded, arrays.layers_below(bound));
        let (sum, deeper) = sums.split_first_mut().expect("the depth is bounded");
        sum[..graded.len(layers)].fill([T::zeroed(); BLOCK]);
        sum[0] = self.outer[place];
        for (index, factor) in factors.iter().enumerate().filter(|(_, own)| own.valuation < bound) {
            let Some(next) = tables.steps.along(factor.variable, place).filter(|&next| self.is_live[next]) else {
                continue;
            };
            self.sum_at(next, &factors[index..], bound - factor.valuation, deeper)?;
            progress::poll(next)?;
            // What is left in the deeper sum past its bound meets only zeros of the factor.
            if let Some((rows, counts)) = tables.rows.as_ref().zip(factor.counts.as_ref()) {
                tables.isa.vectorize(
                    #[inline(always)]
                    || rows.add_multiples(&tables.steps, (factor.values, counts), layers, &deeper[0], sum),
                )?;
            } else if graded.has(layers) {
                tables.isa.vectorize(
                    #[inline(always)]
                    || graded.add_products(layers, factor.values, &deeper[0], sum),
                );
            } else {
                self.add_by_lanes(
                    factor,
                    &deeper[0][..graded.len(arrays.layers_below(bound - factor.valuation))],
                    sum,
                )?;
            }
        }
        Ok(())
    }

    /// By whole products, where the table lacks the layers.
    fn add_by_lanes(&self, factor: &Factor<T>, known: &[[T; BLOCK]], sum: &mut [[T; BLOCK]]) -> Result<()> {
        let (arrays, factor) = (self.arrays, memory::copy(cast_slice(factor.values))?);
        for lane in (0..BLOCK).filter(|&lane| known.iter().any(|lanes| !arrays.is_zero(&lanes[lane]))) {
            let own = arrays.filled(|out| {
                out.iter_mut().zip(known).for_each(|(out, lanes)| *out = lanes[lane]);
                Ok(())
            })?;
            let product = arrays.mul(&own, &factor)?;
            sum.iter_mut().zip(cast_slice::<f64, T>(&product)).for_each(|(sum, &value)| sum[lane] += value);
        }
        Ok(())
    }
}
