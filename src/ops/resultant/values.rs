//! Two polynomials as the inputs of a [`ResultantKernel`], with bounds on their resultant.

use super::Pair;
use super::kernel::ResultantKernel;
use crate::error::Result;
use crate::modular::Points;
use crate::modular::bounded::Bounded;
use crate::modular::inputs::{Axis, Extent, Operand, Powers, axes_of, homogenised};
use crate::modular::region::Region;
use crate::ops::constant::over_denominator;
use crate::poly::Poly;
use crate::ring::limits::check_integer_memory;
use crate::select::settings::Settings;
use crate::sys::context::Context;
use crate::sys::memory;
use rug::Integer;
use rug::ops::Pow;

/// The degrees of the result stay below this.
const MAX_DEGREE: f64 = (1_u64 << 45) as f64;

/// The least exponents of each operand, but for the main variable.
pub fn corners(pair: &Pair) -> Result<[Vec<i64>; 2]> {
    let corner = |poly: &Poly| {
        memory::collect(
            poly.layout().fields.iter().enumerate().map(|(v, field)| if v == pair.variable { 0 } else { field.base }),
        )
    };
    Ok([corner(pair.polys[0])?, corner(pair.polys[1])?])
}

/// Each operand is multiplied by its denominator, and divided by the monomial of its corner.
pub struct AtPoints<'a> {
    pub job: Bounded<'a, ResultantKernel>,
    denominators: [Integer; 2],
    /// The variable that is set to 1 since the result is homogeneous, and its degree.
    dropped: Option<(usize, i64)>,
}

impl<'a> AtPoints<'a> {
    /// `None` if the exponents are too large.
    pub fn new(pair: &Pair<'a>, corners: &'a [Vec<i64>; 2], ctx: Context) -> Result<Option<Self>> {
        let (ring, degrees, main) =
            (&pair.polys[0].ring, pair.degrees, Axis { variable: pair.variable, stride: pair.stride });
        let operand = |side: usize| {
            let powers = Powers { axis: main, count: degrees[side] + 1, is_reversed: false };
            Operand::new(pair.polys[side], &corners[side], Some(powers), ctx)
        };
        let ((a, above), (b, below)) = (operand(0)?, operand(1)?);
        let operands = vec![a, b];
        let Some(mut axes) = axes_of(&operands)? else { return Ok(None) };
        axes.retain(|axis| axis.variable != pair.variable);
        let [m, n] = degrees.map(|degree| degree as u64);
        let unscaled: Vec<Axis> = axes.iter().map(|&axis| Axis { stride: 1, ..axis }).collect();
        if (Extent::new(&unscaled, &operands, u64::MAX).reach.degree as f64 + m as f64) * (m + n) as f64 > MAX_DEGREE {
            return Ok(None);
        }
        // Each term of the determinant has n coefficients of a and m of b, of powers that sum to mn.
        let ends = |axes: &[Axis], with_main: bool| {
            let axes: Vec<Axis> = axes.iter().copied().chain(with_main.then_some(main)).collect();
            let [a, b] =
                [operands[0].degrees(&axes, ctx)?, operands[1].degrees(&axes, ctx)?].map(Option::unwrap_or_default);
            let bound = |a: u64, b: u64| (n * a + m * b).saturating_sub(if with_main { m * n } else { 0 });
            Ok::<_, crate::error::Error>((bound(a.0, b.0), bound(a.1, b.1), a.1.max(b.1)))
        };
        let mut dropped = None;
        for with_main in [true, false].into_iter().filter(|_| !unscaled.is_empty()) {
            let (low, high, _) = ends(&unscaled, with_main)?;
            if low == high && dropped.is_none() {
                dropped = axes.pop().map(|axis| (axis.variable, high as i64));
            }
        }
        let (_, degree, reach) = ends(&axes, false)?;
        let caps = axes.iter().map(|&axis| n * operands[0].top(axis) + m * operands[1].top(axis));
        let region = Region::new(caps, degree.min(ends(&axes, true)?.1));
        let extent = Extent::new(&axes, &operands, reach);
        // Where all variables have modulus 1, a row's length is at most the sum of its coefficients' magnitudes.
        let log_norm = |side: usize| operands[side].integers.norms(ctx).log_sum.max(0.0) + 0.01;
        let size = degrees[0] + degrees[1];
        let bits = n as f64 * log_norm(0) + m as f64 * log_norm(1) + ((1 + (ring.degree() - 1) * size) as f64).log2();
        let kernel = ResultantKernel { degrees, points: region.size() };
        let job = Bounded { ring, kernel, axes, operands, extent, region, degree: size, bits, rejections: 0.0 };
        Ok(Some(Self { job, denominators: [above, below], dropped }))
    }

    /// `None` as for [`Bounded::run`].
    pub fn run(&self, points: Points, settings: &Settings, ctx: Context) -> Result<Option<Poly>> {
        let Some(mut found) = self.job.run(points, &settings.routing, ctx)?.and_then(|mut own| own.pop()) else {
            return Ok(None);
        };
        if let Some((variable, degree)) = self.dropped {
            found = homogenised(&found, variable, degree, ctx)?;
        }
        let ([m, n], [above, below]) = (self.job.kernel.degrees, &self.denominators);
        check_integer_memory(
            n as f64 * f64::from(above.significant_bits()) + m as f64 * f64::from(below.significant_bits()),
            ctx,
        )?;
        let denominator = above.clone().pow(n as u32) * below.clone().pow(m as u32);
        let corner = |v: usize| {
            i128::from(self.job.operands[0].corner[v]) * n as i128
                + i128::from(self.job.operands[1].corner[v]) * m as i128
        };
        over_denominator(found, &denominator, ctx)?.with_affine_exponents(1, corner).map(Some)
    }
}
