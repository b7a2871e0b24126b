//! Complex coefficients as MPC's numbers. Their two parts are doubles, or the floats that stand in for those.

use super::base::Base;
use super::scalar::Scalar;
use crate::error::Result;
use crate::sys::context::Context;
use rug::{Complex, Float};

/// A zero has no sign here. Polynomials drop that, so it must not choose the side of a branch cut.
pub fn number(parts: [&Scalar; 2]) -> Complex {
    let [re, im] = parts.map(|part| match part {
        Scalar::Double(x) => Float::with_val(53, x + 0.0),
        Scalar::Float(x) => x.clone() + Float::new(2),
        _ => unreachable!("the parts are floats"),
    });
    Complex::from((re, im))
}

/// The parts of what `work` computes.
pub fn computed(work: impl FnOnce() -> Complex, base: &Base, ctx: Context) -> Result<[Scalar; 2]> {
    let value = ctx.floats().checked_complex(work).inspect_err(|_| ctx.floats().note_lost_double())?;
    let (re, im) = value.into_real_imag();
    let part = |x: Float| match base {
        Base::Doubles => Scalar::Double(ctx.floats().nearest_double(&x)),
        _ => Scalar::Float(x),
    };
    Ok([part(re), part(im)])
}

/// Each part is rounded once.
pub fn quotient(a: [&Scalar; 2], b: [&Scalar; 2], base: &Base, ctx: Context) -> Result<[Scalar; 2]> {
    computed(|| number(a) / number(b), base, ctx)
}
