//! A product on a line, modulo one prime.

use super::paired;
use crate::error::Result;
use crate::kernel::context::Context;
use crate::kernel::memory::{self, Aligned, Targets};
use crate::kernel::modular::Prime;
use crate::kernel::ntt::Ntt;
use crate::product::transform::{Evaluator, Scheme, Values, multiply_values};
use std::sync::Arc;

pub struct Kronecker {
    /// Each operand's places and its length; just once if they are the same.
    pub operands: Vec<(Vec<u32>, usize)>,
    pub slots: Vec<u32>,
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
        let ((places, length), values) = (&self.0.operands[side % self.0.operands.len()], self.0.values);
        let mut line = Aligned::zeros(values.next_power_of_two(), ctx)?;
        let scatter = |line: &mut [f64]| {
            let targets = Targets::new(line);
            memory::scatter(places, residues, ctx, move |place, residue| targets.set(place as usize, residue))
        };
        if self.0.is_paired {
            let mut single = memory::zeros(length.next_multiple_of(2), ctx)?;
            scatter(&mut single)?;
            paired::join(&single, &mut line, ctx)?;
        } else {
            scatter(&mut line)?;
        }
        self.1.forward(&mut line, length.div_ceil(1 + usize::from(self.0.is_paired)), values, ctx)?;
        Ok(vec![line])
    }

    fn multiply(&self, mut a: Values, b: Option<&Values>, ctx: Context) -> Result<Values> {
        multiply_values(self.1.prime, &mut a[0], b.map(|b| &*b[0]), self.0.values, ctx).map(|()| a)
    }

    fn backward(&self, mut values: Values, ctx: Context) -> Result<Vec<f64>> {
        let (line, prime) = (&mut *values[0], self.1.prime);
        self.1.inverse(line, self.0.values, ctx)?;
        let scale = self.1.scale(line.len());
        if self.0.is_paired {
            let pairs = paired::split(&mut line[..self.0.values], prime, scale, ctx)?;
            let single = pairs.as_flattened();
            return memory::map(&self.0.slots, 1.0, ctx, move |slot| single[slot as usize].into());
        }
        let (line, slots, mut coefficients) = (&*line, &self.0.slots, memory::with_capacity(self.0.slots.len())?);
        let finish = |tile: &mut [f64]| prime.scale(tile, scale, ctx.isa);
        memory::extend_mapped(&mut coefficients, slots, 1.0, ctx, move |slot| line[slot as usize], finish)?;
        Ok(coefficients)
    }
}
