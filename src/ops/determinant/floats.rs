//! Floats are fractions, so their determinant can be exact and be rounded once.

use crate::error::{Result, error};
use crate::poly::Poly;
use crate::ring::Ring;
use crate::ring::coefficients::Coefficients::Fractions;
use crate::ring::scalar::Scalar;
use crate::sys::context::Context;
use crate::sys::memory::{self, Meter};

/// Does `work` on the same entries over QQ or QQ(i).
pub fn exactly(
    ring: &Ring,
    entries: &[&Poly],
    ctx: Context,
    work: impl FnOnce(&Ring, &[&Poly]) -> Result<Poly>,
) -> Result<Poly> {
    let (exact, mut meter) = (ring.over_rationals()?, Meter::default());
    let lift = |(index, entry): (usize, &&Poly)| {
        let fraction = |place: usize| {
            let ratio = Scalar::at(ring, &entry.coefficients, place).to_ratio().expect("it is a float");
            ratio.to_fraction(ctx)?.ok_or_else(|| error!(Domain, "entry {index} has a coefficient that is not finite"))
        };
        let fractions = Fractions(memory::try_collect((0..entry.coefficients.len()).map(fraction))?);
        Ok(Poly::new(&exact, entry.monomials.duplicate()?, fractions.compact(ctx)?))
    };
    let lifted = memory::try_collect(entries.iter().enumerate().map(lift))?;
    let _held = ctx.reserve(lifted.iter().map(Poly::bytes).sum())?;
    let Poly { monomials, coefficients, .. } = work(&exact, &memory::collect(lifted.iter())?)?;
    let mut list = Scalar::empty_list(ring);
    for place in 0..coefficients.len() {
        meter.admit(128.0 + coefficients.bytes_at(place) + f64::from(ring.precision().unwrap_or(0)))?;
        Scalar::from_fraction(ring.base(), &coefficients.fraction(place), ctx)?.push_to(&mut list)?;
    }
    Poly::from_sorted(ring, monomials, ring.import(list, ctx)?, ctx)
}
