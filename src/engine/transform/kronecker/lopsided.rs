//! A long line times a short one, by overlap-save. The short one is transformed once, and each block of the product
//! takes two transforms of a few times its length, in the cache.

use super::evaluator::Placement;
use crate::arith::modular::Prime;
use crate::arith::ntt::{self, Ntt};
use crate::engine::transform::scheme::{Evaluator, Scheme, Values, multiply_values};
use crate::error::Result;
use crate::sys::context::Context;
use crate::sys::memory::{self, Aligned};
use std::sync::Arc;

/// Shorter blocks do not pay for their set-up.
const LEAST_SIZE: u64 = 1 << 10;
/// Nanoseconds for each value of a block, to copy it in and out.
const COPY_COST: f64 = 0.4;

/// The best size of block, with the nanoseconds of all transforms, if a product of `length` places fills one.
pub fn best_block(shorter: u64, length: u64) -> Option<(usize, f64)> {
    let sizes = [2, 4, 8, 16].map(|times| (times * shorter).next_power_of_two().max(LEAST_SIZE));
    let priced = sizes.into_iter().filter(|&size| size < length).map(|size| {
        let (blocks, values) = (length.div_ceil(size + 1 - shorter) as f64, size as f64);
        (size as usize, (2.0 * blocks + 1.0) * ntt::cost(values) + COPY_COST * blocks * values)
    });
    priced.min_by(|a, b| a.1.total_cmp(&b.1))
}

/// Its values are the coefficients, and its product makes all the transforms.
pub struct InBlocks {
    pub placement: Placement,
    pub size: usize,
}

impl Scheme for InBlocks {
    fn evaluator(self: Arc<Self>, prime: Prime, ctx: Context) -> Result<Arc<dyn Evaluator>> {
        let ntt = Ntt::shared(prime, self.size, ctx.isa)?;
        Ok(Arc::new((self, ntt)))
    }
}

impl Evaluator for (Arc<InBlocks>, Arc<Ntt>) {
    fn forward(&self, side: usize, residues: &[f64], ctx: Context) -> Result<Values> {
        let placement = &self.0.placement;
        Ok(vec![placement.scatter(side, residues, placement.length(side), ctx)?])
    }

    fn multiply(&self, a: Values, b: Option<&Values>, ctx: Context) -> Result<Values> {
        Ok(vec![multiply(&self.1, self.0.size, [&a[0], &b.unwrap_or(&a)[0]], ctx)?])
    }

    fn backward(&self, product: Values, ctx: Context) -> Result<Vec<f64>> {
        let line = &*product[0];
        memory::map(&self.0.placement.slots, 1.0, ctx, move |slot| line[slot as usize])
    }
}

/// The reduced product of reduced lines, one of which is at most half of `size`.
fn multiply(ntt: &Ntt, size: usize, [a, b]: [&[f64]; 2], ctx: Context) -> Result<Aligned> {
    let ([short, long], prime) = (if a.len() <= b.len() { [a, b] } else { [b, a] }, ntt.prime);
    assert!(2 * short.len() <= size);
    let (overlap, mut factor) = (short.len() - 1, ntt.values_of(short, size, ctx)?);
    prime.scale(&mut factor, ntt.scale(size), ctx.isa);
    let (mut product, step) = (Aligned::zeros(long.len() + overlap, ctx)?, size - overlap);
    ctx.measured(1.0).spread(
        2.0 * ntt::cost(size as f64),
        product.chunks_mut(step).enumerate(),
        |(index, out), ctx| {
            // The cyclic product wraps onto the overlap, which the block before has made.
            let (first, start) = (index * step, (index * step).saturating_sub(overlap));
            let mut block = ntt.values_of(&long[start..long.len().min(first + step)], size, ctx)?;
            multiply_values(prime, &mut block, Some(&factor), size, ctx)?;
            ntt.inverse(&mut block, size, ctx)?;
            ctx.isa.vectorize(
                #[inline(always)]
                || {
                    for (coefficient, &value) in out.iter_mut().zip(&block[first - start..]) {
                        *coefficient = prime.reduce(value);
                    }
                },
            );
            Ok(())
        },
    )?;
    Ok(product)
}
