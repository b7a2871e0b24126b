//! Sums and products of short arrays of moderate doubles ([`Moderation`]), in the host's own floating-point state.
//!
//! These take nanoseconds, about as long as one reading of that state. Each tells whether its result is moderate too, and
//! gives `None` if the usual way must do the work.

use super::blocks::{self, BLOCK};
use super::graded::Graded;
use super::moderation::Moderation;
use crate::sys::float_env::only_rounding;
use crate::sys::simd::Isa;

/// `out = s·a + t·b`.
#[inline(always)]
pub fn combine([s, t]: [f64; 2], a: &[f64], b: &[f64], out: &mut [f64], isa: Isa) -> Option<bool> {
    Moderation::holds_for(&[s, t]).then_some(())?;
    #[cfg(target_arch = "x86_64")]
    if let Isa::Avx512(lanes) = isa {
        return Some(zip(
            a,
            b,
            out,
            isa,
            #[inline(always)]
            move |a, b| quiet_combination(lanes, s, a, t, b),
        ));
    }
    only_rounding(
        #[inline(always)]
        || {
            zip(
                a,
                b,
                out,
                isa,
                #[inline(always)]
                move |a, b| blocks::combination(s, a, t, b),
            )
        },
    )
}

#[inline(always)]
fn zip(
    a: &[f64],
    b: &[f64],
    out: &mut [f64],
    isa: Isa,
    make: impl Fn([f64; BLOCK], [f64; BLOCK]) -> [f64; BLOCK],
) -> bool {
    isa.vectorize(
        #[inline(always)]
        move || {
            let mut seen = Moderation::default();
            blocks::zip(
                a,
                b,
                out,
                make,
                #[inline(always)]
                |block| seen.see(block),
            );
            seen.holds()
        },
    )
}

/// AVX-512's widest instructions can name their rounding and raise no flag, so the host's state need not be read. Whether
/// it flushes subnormal numbers makes no difference to moderate ones.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn quiet_combination(lanes: pulp::x86::V4, s: f64, a: [f64; BLOCK], t: f64, b: [f64; BLOCK]) -> [f64; BLOCK] {
    use std::arch::x86_64::{_MM_FROUND_NO_EXC, _MM_FROUND_TO_NEAREST_INT};
    const QUIET: i32 = _MM_FROUND_TO_NEAREST_INT | _MM_FROUND_NO_EXC;
    let (wide, [a, b]) = (lanes.avx512f, bytemuck::cast([a, b]));
    let left = wide._mm512_mul_round_pd::<QUIET>(wide._mm512_set1_pd(s), wide._mm512_zextpd256_pd512(a));
    let right = wide._mm512_mul_round_pd::<QUIET>(wide._mm512_set1_pd(t), wide._mm512_zextpd256_pd512(b));
    bytemuck::cast(wide._mm512_castpd512_pd256(wide._mm512_add_round_pd::<QUIET>(left, right)))
}

#[inline(always)]
pub fn mul(table: &Graded, a: &[f64], b: &[f64], out: &mut [f64], isa: Isa) -> Option<bool> {
    only_rounding(
        #[inline(always)]
        || {
            isa.vectorize(
                #[inline(always)]
                move || {
                    let mut seen = Moderation::default();
                    table
                        .mul(
                            table.layers.len(),
                            a,
                            b,
                            out,
                            #[inline(always)]
                            |values| seen.see(values),
                        )
                        .ok()?;
                    Some(seen.holds())
                },
            )
        },
    )?
}
