//! Transposed evaluation and interpolation by binary splitting (§2.2).
//!
//! For points ω_i and weights a_i, the power sums b_k = Σ a_i ω_i^k are the coefficients of
//! Σ a_i/(1 − ω_i u) = N(u)/D(u). Numerators go up the tree. Interpolation is the transpose: a node's
//! power sums, times its sibling's D, lose the sibling's points.

use super::newton::Stretches;
use crate::arith::field::{Field, ROW};
use crate::arith::ntt::values_for;
use crate::error::Result;
use crate::sys::context::Context;
use crate::sys::memory;

/// Points in a leaf, which is a dense matrix.
const LEAF: usize = ROW;
/// Nanoseconds for one leaf, in spectra of twice its size.
const LEAF_COST: f64 = 8.0;

/// The denominators for a list of points. Missing points count as 0, which makes their factors 1.
pub struct Tree<F: Field> {
    points: usize,
    /// For each leaf, row k holds coefficient k of D/(1 − ω_i u) for each of its points i.
    by_power: Vec<F::Element>,
    /// The transposes of those.
    by_point: Vec<F::Element>,
    /// For each level below the root, each node's D as a spectrum of twice its size.
    levels: Vec<Vec<F::Spectrum>>,
    /// The spectrum of 1/D at the root, to `sums` terms.
    reciprocal: F::Spectrum,
    sums: usize,
}

impl<F: Field> Tree<F> {
    /// For `sums` power sums of at least one point.
    pub fn new(field: &F, mut points: Vec<F::Element>, sums: usize, ctx: Context) -> Result<Self> {
        let (count, padded) = (points.len(), points.len().next_multiple_of(LEAF));
        memory::resize(&mut points, padded, F::Element::default())?;
        let mut by_power = memory::filled(padded * LEAF, F::Element::default())?;
        let mut by_point = memory::filled(padded * LEAF, F::Element::default())?;
        let leaves = points.chunks(LEAF).zip(by_power.chunks_mut(LEAF * LEAF).zip(by_point.chunks_mut(LEAF * LEAF)));
        let mut denominators =
            ctx.map(4.0 * LEAF_COST * field.spectrum_cost(2 * LEAF), leaves, |(points, (by_power, by_point)), _| {
                Ok(leaf(field, points, by_power, by_point))
            })?;
        let mut levels = Vec::new();
        while denominators.len() > 1 {
            let size = 2 * (LEAF << levels.len());
            let spectra = ctx.map(field.spectrum_cost(size), &denominators, |d, ctx| field.spectrum(d, size, ctx))?;
            let nodes = spectra.chunks(2).zip(denominators.chunks(2));
            denominators = ctx.map(field.spectrum_cost(size), nodes, |(spectra, children), ctx| {
                let [left, right] = spectra else { return memory::collect(children[0].iter().cloned()) };
                let mut product = memory::filled(size + 1, F::Element::default())?;
                field.products(&[[left, right]], size, 0..size, &mut product[..size], ctx)?;
                // The leading coefficient wrapped onto the constant, which is 1.
                (product[size], product[0]) = (field.add(&product[0], &field.element(-1)), field.element(1));
                Ok(product)
            })?;
            levels.push(spectra);
        }
        let reciprocal = field.spectrum(
            &Stretches { field, ctx }.inverse(&denominators[0], sums)?,
            values_for(count.min(sums) + sums),
            ctx,
        )?;
        Ok(Self { points: count, by_power, by_point, levels, reciprocal, sums })
    }

    /// The power sums of the first points with the given weights.
    pub fn power_sums(&self, field: &F, weights: &[F::Element], ctx: Context) -> Result<Vec<F::Element>> {
        let mut sums = memory::filled(self.sums, F::Element::default())?;
        if weights.is_empty() {
            return Ok(sums);
        }
        let mut numerators = memory::filled(weights.len().next_multiple_of(LEAF), F::Element::default())?;
        let leaves = numerators.chunks_mut(LEAF).zip(weights.chunks(LEAF)).zip(self.by_point.chunks(LEAF * LEAF));
        ctx.spread(LEAF_COST * field.spectrum_cost(2 * LEAF), leaves, |((numerator, weights), matrix), _| {
            field.weighted_rows(numerator, weights, matrix);
            Ok(())
        })?;
        for (level, spectra) in self.levels.iter().enumerate() {
            let (size, filled) = (2 * (LEAF << level), numerators.len());
            memory::resize(&mut numerators, filled.next_multiple_of(size), F::Element::default())?;
            ctx.spread(
                3.0 * field.spectrum_cost(size),
                numerators.chunks_mut(size).zip(spectra.chunks(2)).enumerate(),
                |(node, (both, spectra)), ctx| {
                    let [left, right] = spectra else { return Ok(()) };
                    let first = field.spectrum(&both[..size / 2], size, ctx)?;
                    if node * size + size / 2 >= filled {
                        return field.products(&[[&first, right]], size, 0..size, both, ctx);
                    }
                    let second = field.spectrum(&both[size / 2..], size, ctx)?;
                    field.products(&[[&first, right], [&second, left]], size, 0..size, both, ctx)
                },
            )?;
        }
        let (len, size) = (self.points.min(self.sums), values_for(self.points.min(self.sums) + self.sums));
        let numerator = field.spectrum(&numerators[..len], size, ctx)?;
        field.products(&[[&numerator, &self.reciprocal]], size, 0..self.sums, &mut sums, ctx).map(|()| sums)
    }

    /// What [`Self::scaled_weights`] must be multiplied by; `None` if two points are equal.
    pub fn inverse_scales(&self, field: &F, ctx: Context) -> Result<Option<Vec<F::Element>>> {
        let ones = self.power_sums(field, &memory::filled(self.points, field.element(1))?, ctx)?;
        let mut scales = self.scaled_weights(field, &ones, self.points, ctx)?;
        if scales.iter().any(|scale| field.is_zero(scale)) {
            return Ok(None);
        }
        ctx.for_work(20.0 * self.points as f64).each(scales.chunks_mut(4096), |scales| {
            field.invert_all(scales);
            Ok(())
        })?;
        Ok(Some(scales))
    }

    /// From as many power sums as there are points, a_i · Π_(j≠i) (ω_i − ω_j) for the first `wanted`.
    pub fn scaled_weights(
        &self,
        field: &F,
        sums: &[F::Element],
        wanted: usize,
        ctx: Context,
    ) -> Result<Vec<F::Element>> {
        // Each missing point multiplies the product by x, which delays the sums by one.
        let mut moments = memory::filled((LEAF << self.levels.len()) - self.points, F::Element::default())?;
        memory::append(&mut moments, &mut memory::collect(sums[..self.points].iter().cloned())?)?;
        for (level, spectra) in self.levels.iter().enumerate().rev() {
            let size = 2 * (LEAF << level);
            moments.truncate(wanted.next_multiple_of(size));
            ctx.spread(
                3.0 * field.spectrum_cost(size),
                moments.chunks_mut(size).zip(spectra.chunks(2)).enumerate(),
                |(node, (both, spectra)), ctx| {
                    let [left, right] = spectra else {
                        both.rotate_left(size / 2);
                        return Ok(());
                    };
                    let parent = field.spectrum(both, size, ctx)?;
                    let (first, second) = both.split_at_mut(size / 2);
                    field.products(&[[&parent, right]], size, size / 2..size, first, ctx)?;
                    if node * size + size / 2 >= wanted {
                        Ok(())
                    } else {
                        field.products(&[[&parent, left]], size, size / 2..size, second, ctx)
                    }
                },
            )?;
        }
        let mut weights = memory::filled(wanted.next_multiple_of(LEAF), F::Element::default())?;
        let leaves = weights.chunks_mut(LEAF).zip(moments.chunks_mut(LEAF)).zip(self.by_power.chunks(LEAF * LEAF));
        ctx.spread(LEAF_COST * field.spectrum_cost(2 * LEAF), leaves, |((weights, moments), matrix), _| {
            moments.reverse();
            field.weighted_rows(weights, moments, matrix);
            Ok(())
        })?;
        weights.truncate(wanted);
        Ok(weights)
    }
}

/// Fills a leaf's matrices, and returns its D.
fn leaf<F: Field>(
    field: &F,
    points: &[F::Element],
    by_power: &mut [F::Element],
    by_point: &mut [F::Element],
) -> Vec<F::Element> {
    let mut denominator = vec![F::Element::default(); LEAF + 1];
    denominator[0] = field.element(1);
    let (mut previous, mut factor) = (denominator.clone(), denominator.clone());
    for point in points {
        previous.clone_from(&denominator);
        factor.fill(field.mul(point, &field.element(-1)));
        field.mul_add(&mut denominator[1..], &factor, &previous);
    }
    by_power[..LEAF].fill(field.element(1));
    for (k, coefficient) in denominator.iter().enumerate().take(LEAF).skip(1) {
        let (before, row) = by_power[(k - 1) * LEAF..(k + 1) * LEAF].split_at_mut(LEAF);
        row.fill(coefficient.clone());
        field.mul_add(row, points, before);
    }
    for (index, entry) in by_point.iter_mut().enumerate() {
        entry.clone_from(&by_power[index % LEAF * LEAF + index / LEAF]);
    }
    denominator
}
