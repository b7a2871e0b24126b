//! The change of variables z_j → λ_j z_j that evens out float coefficients before they are rounded to
//! fixed point (§3.3).

use super::settings::Settings;
use crate::error::{Result, error};
use crate::poly::monomials::Monomials;
use crate::ring::Ring;
use crate::ring::coefficients::{Coefficients, NUMBER_OVERHEAD};
use crate::ring::limits::MAX_PRECISION;
use crate::sys::context::Context;
use crate::sys::{floats, memory, progress};
use rug::Float;
use rug::ops::Pow;

/// Bits beyond the fixed point's, so that scaling adds next to nothing to its error.
const GUARD_BITS: u32 = 64;

pub struct Scaling<'a> {
    factors: &'a [f64],
    pub precision: u32,
}

impl<'a> Scaling<'a> {
    /// The scaling that the settings ask for in this ring.
    pub fn new(ring: &Ring, settings: &'a Settings) -> Result<Option<Self>> {
        let (Some(precision), Some(discrepancy), factors @ [_, ..]) =
            (ring.precision(), settings.discrepancy, &settings.scaling[..])
        else {
            return Ok(None);
        };
        if factors.len() != ring.nvars() {
            return Err(error!(
                Argument,
                "{} scaling factors were given for {} variables",
                factors.len(),
                ring.nvars()
            ));
        }
        Ok(Some(Self { factors, precision: precision + discrepancy.min(MAX_PRECISION) + GUARD_BITS }))
    }

    /// Each coefficient times λ^e, or divided by it, with the working precision.
    pub fn apply(
        &self,
        ring: &Ring,
        monomials: &Monomials,
        coefficients: Coefficients,
        inverse: bool,
        ctx: Context,
    ) -> Result<Coefficients> {
        ctx.check_number_memory(coefficients.len() as f64 * (f64::from(self.precision) / 8.0 + NUMBER_OVERHEAD))?;
        let scaled = ring.export_floats(coefficients, ctx)?.into_iter().enumerate().map(|(index, value)| {
            progress::poll(index)?;
            let powers = monomials
                .exponents(index / ring.degree())
                .zip(self.factors)
                .map(|(e, &factor)| Float::with_val(self.precision.max(53), factor).pow(e));
            let scaled = floats::freeing_caches(|| {
                let power = powers.fold(Float::with_val(self.precision, 1), |product, power| product * power);
                if inverse { Float::with_val(self.precision, &value / &power) } else { power * &value }
            });
            if value.is_normal() && !scaled.is_normal() {
                return Err(error!(Overflow, "the scaling factors take a coefficient out of the range of floats"));
            }
            Ok(scaled)
        });
        memory::try_collect(scaled).map(Coefficients::Floats)
    }
}
