//! Reads the text of a jet with its high powers cut as they are made, so that `(1 + x)^1000000000` is quick.

use super::{Arithmetic, parse};
use crate::arith::power::by_squaring;
use crate::error::Result;
use crate::jet::quotient::Quotient;
use crate::jet::region::Region;
use crate::ops::power_size::foresee;
use crate::poly::Poly;
use crate::ring::Ring;
use crate::ring::ratio::Ratio;
use crate::select::settings::Settings;
use crate::sys::context::Context;
use std::borrow::Cow;
use std::cell::Cell;

/// A lower power is as quick in full.
const LEAST_CUT_POWER: u64 = 8;

struct Cutting<'a> {
    ring: &'a Ring,
    region: &'a Region,
    whole: &'a dyn Arithmetic,
    has_cut: Cell<bool>,
    /// A negative power may bring back the terms that were cut.
    has_negative_power: Cell<bool>,
    ctx: Context<'a>,
}

impl Arithmetic for Cutting<'_> {
    fn mul(&self, a: &Poly, b: &Poly) -> Result<Poly> {
        self.whole.mul(a, b)
    }

    fn pow(&self, base: &Poly, exponent: u64) -> Result<Poly> {
        let (nvars, ctx, settings) = (self.ring.nvars(), self.ctx, Settings::default());
        if exponent < LEAST_CUT_POWER || self.has_negative_power.get() || base.variables().any(|v| v >= nvars) {
            return self.whole.pow(base, exponent);
        }
        self.has_cut.set(true);
        let quotient = Quotient::new(self.region, &settings);
        let moved = |poly: &Poly, ring: &Ring| poly.moved(ring, |v| Vec::from_iter((v < nvars).then_some((v, 1))), ctx);
        let cut = |poly: Poly| quotient.truncate(Cow::Owned(poly), ctx).map(Cow::into_owned);
        let series = cut(moved(base, self.ring)?)?;
        foresee(&*quotient.below(1).head(&series, ctx)?, exponent, ctx)?;
        let one = Poly::one(self.ring, ctx)?;
        moved(&by_squaring(one, &series, &exponent.into(), |a, b| cut(self.whole.mul(a, b)?))?, &base.ring)
    }

    fn scale(&self, poly: &Poly, factor: &Ratio) -> Result<Poly> {
        self.whole.scale(poly, factor)
    }

    fn note_negative_power(&self) {
        self.has_negative_power.set(true);
    }
}

/// A polynomial of `wider` that is right on the region. That ring starts with the variables of `ring`.
pub fn parse_in_region(
    wider: &Ring,
    (ring, region): (&Ring, &Region),
    text: &str,
    whole: &dyn Arithmetic,
    ctx: Context,
) -> Result<Poly> {
    let cutting = Cutting { ring, region, whole, has_cut: false.into(), has_negative_power: false.into(), ctx };
    let found = parse(wider, text, &cutting, ctx);
    if cutting.has_cut.get() && cutting.has_negative_power.get() { parse(wider, text, whole, ctx) } else { found }
}
