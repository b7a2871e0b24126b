//! A product on a line, modulo one prime.

use super::{Form, lopsided, paired};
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
    /// Of one transform.
    pub values: usize,
    pub form: Form,
}

impl Scheme for Kronecker {
    fn evaluator(self: Arc<Self>, prime: Prime, ctx: Context) -> Result<Arc<dyn Evaluator>> {
        let ntt = Ntt::shared(prime, self.values.next_power_of_two(), ctx.isa)?;
        Ok(Arc::new((self, ntt)))
    }
}

/// In blocks, the values are the coefficients, and the product makes all the transforms.
impl Evaluator for (Arc<Kronecker>, Arc<Ntt>) {
    fn forward(&self, side: usize, residues: &[f64], ctx: Context) -> Result<Values> {
        let (Kronecker { operands, values, form, .. }, ntt) = (&*self.0, &self.1);
        let (places, length) = &operands[side % operands.len()];
        let scattered = |len: usize| {
            let mut line = Aligned::zeros(len, ctx)?;
            let targets = Targets::new(&mut line);
            memory::scatter(places, residues, ctx, move |place, residue| targets.set(place as usize, residue))?;
            Ok(line)
        };
        let (mut line, length) = match form {
            Form::Whole => (scattered(values.next_power_of_two())?, *length),
            Form::Paired => {
                let single = scattered(length.next_multiple_of(2))?;
                (paired::join(&single, values.next_power_of_two(), ctx)?, length.div_ceil(2))
            }
            Form::InBlocks(_) => return Ok(vec![scattered(*length)?]),
        };
        ntt.forward(&mut line, length, *values, ctx).map(|()| vec![line])
    }

    fn multiply(&self, mut a: Values, b: Option<&Values>, ctx: Context) -> Result<Values> {
        let (Kronecker { values, form, .. }, ntt, b) = (&*self.0, &self.1, b.map(|b| &*b[0]));
        if let Form::InBlocks(size) = *form {
            return Ok(vec![lopsided::multiply(ntt, size, [&a[0], b.unwrap_or(&a[0])], ctx)?]);
        }
        multiply_values(ntt.prime, &mut a[0], b, *values, ctx).map(|()| a)
    }

    fn backward(&self, mut product: Values, ctx: Context) -> Result<Vec<f64>> {
        let (Kronecker { slots, values, form, .. }, ntt, line) = (&*self.0, &self.1, &mut *product[0]);
        if let Form::InBlocks(_) = form {
            let line = &*line;
            return memory::map(slots, 1.0, ctx, move |slot| line[slot as usize]);
        }
        ntt.inverse(line, *values, ctx)?;
        let scale = ntt.scale(line.len());
        if let Form::Paired = form {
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
