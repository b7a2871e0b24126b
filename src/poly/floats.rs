//! Polynomials over floats: exact factors, and work of several steps on doubles.

use super::Poly;
use crate::error::{ErrorKind, Result};
use crate::ring::Ring;
use crate::ring::base::Base;
use crate::ring::coefficients::Coefficients::{Doubles, Floats};
use crate::ring::ratio::Ratio;
use crate::sys::context::Context;
use crate::sys::memory;

/// The precision of the floats that stand in for doubles. Rounding twice then changes next to nothing.
pub const WIDE_BITS: u32 = 128;
/// An error below 2 to this power is lost beside the least double, even after 2^64 steps.
const NEGLIGIBLE_EXPONENT: f64 = -1200.0;

impl Poly {
    /// Each float times `factor`, rounded once.
    pub(crate) fn times_ratio(&self, factor: &Ratio, ctx: Context) -> Result<Self> {
        if factor.is_zero() {
            return Self::zero(&self.ring);
        }
        ctx.check_number_memory(self.bytes())?;
        let coefficients = match &self.coefficients {
            Doubles(values) => Doubles(memory::collect(values.iter().map(|&x| factor.times_double(x, ctx)))?),
            Floats(values) => Floats(memory::try_collect(values.iter().map(|x| factor.times_float(x, ctx)))?),
            _ => unreachable!("callers check that the ring is one of floats"),
        };
        Self::new(&self.ring, self.monomials.duplicate()?, coefficients).without_zeros(false, ctx)
    }

    /// Whether some float is NaN, and whether some is infinite.
    pub(crate) fn special_values(&self) -> [bool; 2] {
        match &self.coefficients {
            Doubles(values) => [values.iter().any(|x| x.is_nan()), values.iter().any(|x| x.is_infinite())],
            Floats(values) => [values.iter().any(|x| x.is_nan()), values.iter().any(|x| x.is_infinite())],
            _ => [false; 2],
        }
    }

    /// Over doubles, log2 of how many times larger a product with this can make an error; otherwise 0.
    pub(crate) fn error_growth(&self) -> f64 {
        if *self.ring.base() == Base::Doubles { self.norm().log2().clamp(0.0, f64::INFINITY) } else { 0.0 }
    }

    /// The sum of the magnitudes of the floats.
    pub(crate) fn norm(&self) -> f64 {
        match &self.coefficients {
            Doubles(values) => values.iter().map(|x| x.abs()).sum(),
            Floats(values) => values.iter().map(|x| x.to_f64().abs()).sum(),
            _ => unreachable!("callers check that the ring is one of floats"),
        }
    }

    /// Where MPFR's floats stand in for doubles, long tails can only end as zeros. This drops them.
    pub(crate) fn without_negligible_terms(self, ctx: Context) -> Result<Self> {
        let (Some(least), Floats(values)) = (ctx.floats().negligible_exponent(), &self.coefficients) else {
            return Ok(self);
        };
        let is_visible =
            |x: &rug::Float| !x.is_zero() && x.get_exp().is_none_or(|exponent| least <= i64::from(exponent));
        let counts = |term: usize| values[term * self.ring.degree()..][..self.ring.degree()].iter().any(is_visible);
        Self::owned(self.filter(counts, ctx)?, ctx)
    }

    /// The same terms in a ring with floats of another precision.
    pub(crate) fn rounded_into(&self, ring: &Ring, ctx: Context) -> Result<Self> {
        let coefficients = ring.import(self.coefficients.slice(0..self.coefficients.len(), ctx)?, ctx)?;
        Self::from_sorted(ring, self.monomials.duplicate()?, coefficients, ctx)
    }
}

/// What `work` makes of `operands`, in the `ring` that it is given. If a double overflows or underflows on the way, the
/// work is done again with MPFR's wider exponents, so that no result that fits is lost.
///
/// `error_growth` is asked after the first run, for log2 of how many times larger the work can make an error.
pub fn keeping_range<T: AsMut<[Poly]>>(
    ring: &Ring,
    operands: &[&Poly],
    error_growth: impl FnOnce() -> f64,
    ctx: Context,
    work: impl Fn(&Ring, &[&Poly]) -> Result<T>,
) -> Result<T> {
    let first_failure = match work(ring, operands) {
        outcome if *ring.base() != Base::Doubles || !ctx.floats().has_lost_double() => return outcome,
        Err(error) if matches!(error.kind(), ErrorKind::Cancelled | ErrorKind::Limit) => return Err(error),
        outcome => outcome.err(),
    };
    let negligible = NEGLIGIBLE_EXPONENT - error_growth();
    ctx.floats().stand_in_for_doubles(if negligible.is_nan() { i64::MIN } else { negligible as i64 });
    let wide_ring = ring.with_floats(WIDE_BITS)?;
    let wide = memory::try_collect(operands.iter().map(|poly| {
        let own = if poly.ring == *ring { wide_ring.clone() } else { poly.ring.with_floats(WIDE_BITS)? };
        poly.rounded_into(&own, ctx)
    }))?;
    let _held = ctx.reserve(wide.iter().map(Poly::bytes).sum())?;
    // The first message names the caller's own ring.
    let mut results = work(&wide_ring, &wide.iter().collect::<Vec<_>>())
        .map_err(|error| first_failure.filter(|first| first.kind() == error.kind()).unwrap_or(error))?;
    for poly in results.as_mut() {
        *poly = poly.rounded_into(ring, ctx)?;
    }
    Ok(results)
}
