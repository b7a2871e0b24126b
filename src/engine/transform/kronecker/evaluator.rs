//! A product on a line, modulo one prime.

use super::paired;
use crate::arith::modular::Prime;
use crate::arith::ntt::Ntt;
use crate::engine::transform::scheme::{Evaluator, Scheme, Values, multiply_values};
use crate::error::Result;
use crate::sys::context::Context;
use crate::sys::memory::{self, Aligned, Targets};
use std::sync::Arc;

/// Where terms lie on the line.
pub struct Placement {
    /// Each operand's places and its length; just once if they are the same.
    pub operands: Vec<(Vec<u32>, usize)>,
    /// The places of the product's support.
    pub slots: Vec<u32>,
}

impl Placement {
    pub fn length(&self, side: usize) -> usize {
        self.operands[side % self.operands.len()].1
    }

    /// An operand on a line of `len` places.
    pub fn scatter(&self, side: usize, residues: &[f64], len: usize, ctx: Context) -> Result<Aligned> {
        let (mut line, places) = (Aligned::zeros(len, ctx)?, &self.operands[side % self.operands.len()].0);
        let targets = Targets::new(&mut line);
        memory::scatter(places, residues, ctx, move |place, residue| targets.set(place as usize, residue))?;
        Ok(line)
    }
}

pub struct Kronecker {
    pub placement: Placement,
    /// Of one transform.
    pub values: usize,
    pub is_paired: bool,
}

impl Scheme for Kronecker {
    fn evaluator(self: Arc<Self>, prime: Prime, ctx: Context) -> Result<Arc<dyn Evaluator>> {
        let ntt = Ntt::shared(prime, self.values.next_power_of_two(), ctx.isa)?;
        Ok(Arc::new((self, ntt)))
    }
}

impl Evaluator for (Arc<Kronecker>, Arc<Ntt>) {
    fn forward(&self, side: usize, residues: &[f64], ctx: Context) -> Result<Values> {
        let (Kronecker { placement, values, is_paired }, ntt) = (&*self.0, &self.1);
        let (length, size) = (placement.length(side), values.next_power_of_two());
        let (mut line, length) = if *is_paired {
            let single = placement.scatter(side, residues, length.next_multiple_of(2), ctx)?;
            (paired::join(&single, size, ctx)?, length.div_ceil(2))
        } else {
            (placement.scatter(side, residues, size, ctx)?, length)
        };
        ntt.forward(&mut line, length, *values, ctx).map(|()| vec![line])
    }

    fn multiply(&self, mut a: Values, b: Option<&Values>, ctx: Context) -> Result<Values> {
        multiply_values(self.1.prime, &mut a[0], b.map(|b| &*b[0]), self.0.values, ctx).map(|()| a)
    }

    fn pointwise_lens(&self) -> Option<Vec<usize>> {
        Some(vec![self.0.values])
    }

    fn backward(&self, mut product: Values, ctx: Context) -> Result<Vec<f64>> {
        let (Kronecker { placement: Placement { slots, .. }, values, is_paired }, ntt) = (&*self.0, &self.1);
        let line = &mut *product[0];
        ntt.inverse(line, *values, ctx)?;
        let scale = ntt.scale(line.len());
        if *is_paired {
            let pairs = paired::split(&mut line[..*values], ntt.prime, scale, ctx)?;
            let single = pairs.as_flattened();
            return memory::map(slots, 1.0, ctx, move |slot| single[slot as usize].into());
        }
        let (line, mut coefficients) = (&line[..*values], memory::with_capacity(slots.len())?);
        let finish = |tile: &mut [f64]| ntt.prime.scale(tile, scale, ctx.isa);
        memory::extend_mapped(&mut coefficients, slots, 1.0, ctx, move |slot| line[slot as usize], finish)?;
        Ok(coefficients)
    }
}
