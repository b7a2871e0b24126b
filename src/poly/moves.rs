//! Changes of exponents that leave the coefficients alone.

use super::layout::{BitField, Layout, gcd};
use super::monomials::Monomials;
use super::repacking::Repacking;
use super::{Poly, exponent_overflow};
use crate::error::Result;
use crate::ring::Ring;
use crate::sys::context::Context;
use crate::sys::memory;
use std::collections::BTreeMap;

/// A monomial, as its variables and their exponents.
pub type Image = Vec<(usize, i64)>;

impl Monomials {
    /// The monomials, in their order, with an image in `ring` for each variable. It fails if the box around them has an
    /// exponent past a word.
    pub fn mapped(&self, ring: &Ring, images: &[Image], ctx: Context) -> Result<Self> {
        let stays_or_goes = |(variable, image): (usize, &Image)| image.is_empty() || image[..] == [(variable, 1)];
        if ring.nvars() == images.len() && images.iter().enumerate().all(stays_or_goes) {
            return self.masked(|variable| !images[variable].is_empty(), ctx);
        }
        // For each variable of the result: the exponent at the corner, the least, the greatest, and the stride.
        let mut ranges = memory::filled(ring.nvars(), ([0_i128; 3], 0))?;
        for (field, image) in self.layout.fields.iter().zip(images) {
            for &(variable, exponent) in image {
                let [base, top] = [field.base, field.top()].map(|end| i128::from(end) * i128::from(exponent));
                let (ends, stride) = &mut ranges[variable];
                for (end, part) in ends.iter_mut().zip([base, base.min(top), base.max(top)]) {
                    *end = end.checked_add(part).ok_or_else(|| exponent_overflow(ring, variable))?;
                }
                *stride = gcd(*stride, field.stride().checked_mul(exponent.unsigned_abs()).unwrap_or(1));
            }
        }
        let fields = ranges.iter().enumerate().map(|(variable, &([_, low, high], stride))| {
            let ends = i64::try_from(low).ok().zip(i64::try_from(high).ok());
            ends.map(|(low, high)| BitField::covering(low, high, stride))
                .ok_or_else(|| exponent_overflow(ring, variable))
        });
        let layout = Layout::roomy(memory::try_collect(fields)?);
        let mut monomials = Self { keys: self.keys_mapped(&layout, images, ctx)?, layout };
        monomials.tighten(ctx).map(|()| monomials)
    }

    /// The monomials, in their order, with 1 for the variables that are not kept.
    pub fn masked(&self, is_kept: impl Fn(usize) -> bool, ctx: Context) -> Result<Self> {
        /// Keys that fill whole vectors.
        const GROUP: usize = 8;
        let (mut layout, mut mask) = (self.layout.clone(), vec![u64::MAX; self.layout.words]);
        for (_, field) in layout.fields.iter_mut().enumerate().filter(|(variable, _)| !is_kept(*variable)) {
            mask[field.word as usize] &= !(field.mask << field.shift);
            (field.base, field.span) = (0, 0);
        }
        ctx.check_memory(8.0 * self.keys.len() as f64)?;
        let (mut keys, masks) = (memory::with_capacity(self.keys.len())?, mask.repeat(GROUP));
        self.keys
            .chunks(masks.len())
            .for_each(|own| keys.extend(own.iter().zip(&masks).map(|(word, mask)| word & mask)));
        // Other calls are faster on fewer words.
        let narrow = Layout::roomy(layout.fields.to_vec());
        if narrow.words < layout.words {
            keys = Repacking::new(&layout, &narrow)?.all(&keys, ctx)?.into_owned();
            layout = narrow;
        }
        Ok(Self { layout, keys })
    }

    /// The greatest common divisor of the differences between the coordinates of a field, if that is over 1.
    pub fn wider_stride(&self, field: &BitField) -> Option<u64> {
        let mut coordinates = self.keys.chunks_exact(self.layout.words).map(|key| field.coordinate(key));
        let first = coordinates.next().filter(|_| field.span > 1)?;
        let common = coordinates.try_fold(0, |common, c| Some(gcd(common, c.abs_diff(first))).filter(|&g| g != 1));
        common.filter(|&stride| stride > 1)
    }

    pub fn has_widest_strides(&self) -> bool {
        self.layout.fields.iter().all(|field| self.wider_stride(field).is_none())
    }

    /// Gives each variable the greatest stride of its exponents, so that products take no room for the gaps.
    pub fn with_widest_strides(mut self) -> Self {
        let words = self.layout.words;
        for variable in 0..self.layout.fields.len() {
            let Some(stride) = self.wider_stride(&self.layout.fields[variable]) else { continue };
            let field = &mut self.layout.fields[variable];
            let rest = field.coordinate(&self.keys[..words]) % stride;
            for key in self.keys.chunks_exact_mut(words) {
                let coordinate = field.coordinate(key);
                key[field.word as usize] -= (coordinate - coordinate / stride) << field.shift;
            }
            (field.base, field.span) = (field.exponent(rest), (field.span - rest) / stride);
            field.step *= stride;
        }
        self
    }

    /// The keys of those images in `layout`, which holds them all.
    pub fn keys_mapped(&self, layout: &Layout, images: &[Image], ctx: Context) -> Result<Vec<u64>> {
        let (mut bases, mut moves) = (memory::filled(layout.fields.len(), 0_i64)?, (Vec::new(), Vec::new()));
        for (field, image) in self.layout.fields.iter().zip(images) {
            // A step may lower a field. Each word is right in the end, so it may wrap on the way.
            let mut units = BTreeMap::<u32, u64>::new();
            for &(variable, exponent) in image {
                bases[variable] = bases[variable].wrapping_add(field.base.wrapping_mul(exponent));
                let target = &layout.fields[variable];
                let steps = i128::from(field.step) * i128::from(exponent) / i128::from(target.step.max(1));
                let unit = units.entry(target.word).or_default();
                *unit = unit.wrapping_add((steps as u64) << target.shift);
            }
            for unit in units.into_iter().filter(|_| field.span > 0) {
                memory::push(&mut moves.0, *field).and_then(|()| memory::push(&mut moves.1, unit))?;
            }
        }
        let mut corner = vec![0; layout.words];
        layout.pack(&bases, &mut corner);
        ctx.check_memory(8.0 * self.len() as f64 * layout.words as f64)?;
        let step = |index: usize| {
            let unit = moves.1[index].1;
            move |word: u64, c: u64| word.wrapping_add(unit.wrapping_mul(c))
        };
        self.view().fold_fields(&moves.0, &corner, |index| moves.1[index].0 as usize, ctx, step)
    }
}

impl Poly {
    /// The polynomial with a monomial of `ring`, which has the same coefficients, for each variable.
    pub(crate) fn moved(&self, ring: &Ring, image: impl Fn(usize) -> Image, ctx: Context) -> Result<Self> {
        let monomials = self.monomials.mapped(ring, &memory::collect((0..self.ring.nvars()).map(image))?, ctx)?;
        Self::from_unsorted(ring, monomials, self.coefficients.slice(0..self.coefficients.len(), ctx)?, ctx)
    }

    /// The polynomial in some of the variables: its monomials, descending, and for each a coefficient in `ring`. In those,
    /// the other variables have their `images`, and the main ones have none.
    pub(crate) fn collected(
        &self,
        is_main: impl Fn(usize) -> bool,
        ring: &Ring,
        images: &[Image],
        ctx: Context,
    ) -> Result<(Monomials, Vec<Self>)> {
        let main = self.monomials.masked(is_main, ctx)?;
        let rest = self.monomials.mapped(ring, images, ctx)?;
        let (mut order, _held) = (main.view().sorted(ctx)?, ctx.reserve(3.0 * self.bytes())?);
        let (mut firsts, mut parts) = (Vec::new(), Vec::new());
        for run in order.chunk_by_mut(|a, b| a.key == b.key) {
            ctx.check_memory((parts.len() * (size_of::<Self>() + size_of::<BitField>() * ring.nvars())) as f64)?;
            run.sort_unstable_by_key(|entry| entry.index());
            let terms = memory::collect(run.iter().map(|entry| entry.index()))?;
            let coefficients = self.coefficients.gather(&terms, ring.degree(), ctx)?.compact(ctx)?;
            let mut monomials = Monomials { layout: rest.layout.clone(), keys: rest.view().gather(&terms, ctx)? };
            monomials.tighten(ctx)?;
            memory::push(&mut parts, Self::from_unsorted(ring, monomials, coefficients, ctx)?)?;
            memory::push(&mut firsts, run[0].index())?;
            crate::sys::progress::poll(parts.len())?;
        }
        Ok((main.select(firsts.into_iter())?, parts))
    }
}
