//! The resultant of two polynomials in one variable, at a tile of points.
//!
//! It is Sylvester's determinant for the given degrees, even where a leading coefficient is 0. With those degrees m and n,
//! res(a, b) = (−1)^(mn)·res(b, a mod b), and each leading zero of b gives a factor lc(a).

use crate::arith::field::FiniteField;
use crate::arith::univariate::euclid::{Dense, Euclid};
use crate::error::Result;
use crate::modular::Kernel;
use crate::modular::kernel::{Tile, Verdict, width_for};
use crate::sys::context::Context;
use crate::sys::{memory, progress};

/// Products of elements in a step, apart from its rows.
const STEP_PRODUCTS: f64 = 70.0;

/// The inputs are the coefficients of both operands, whose degrees are at least 1.
pub struct ResultantKernel {
    pub degrees: [usize; 2],
    /// About how many points there are.
    pub points: f64,
}

/// Multiplies each of `values` by a power of its own base.
fn times_power<F: FiniteField>(field: &F, values: &mut [F::Element], bases: &[F::Element], mut exponent: usize) {
    let mut square: Dense<F> = bases.to_vec();
    while exponent > 2 {
        if exponent % 2 == 1 {
            field.scale(values, &square);
        }
        let factors = square.clone();
        field.scale(&mut square, &factors);
        exponent /= 2;
    }
    (0..exponent).for_each(|_| field.scale(values, &square));
}

impl Kernel for ResultantKernel {
    fn outputs(&self) -> usize {
        1
    }

    fn products(&self) -> f64 {
        let [m, n] = self.degrees.map(|degree| degree as f64);
        m * n + STEP_PRODUCTS * m.max(n)
    }

    fn width(&self) -> usize {
        width_for(self.degrees[0] + self.degrees[1], self.points)
    }

    fn apply<F: FiniteField>(&self, field: &F, tile: Tile<F::Element>, _: Context) -> Result<Verdict> {
        let (Tile { width, inputs, outputs, .. }, [mut m, mut n]) = (tile, self.degrees);
        let (a, b) = inputs.split_at((m + 1) * width);
        let mut euclid =
            Euclid::new(field, width, [memory::collect(a.iter().cloned())?, memory::collect(b.iter().cloned())?]);
        let mut is_negative = false;
        outputs.fill(field.element(1));
        loop {
            progress::checkpoint()?;
            let [a, b] = &euclid.pair;
            let Some(degree) = (b.len() / width).checked_sub(1) else {
                outputs.fill(Default::default());
                break;
            };
            times_power(field, outputs, &a[m * width..], n - degree);
            if degree == 0 {
                times_power(field, outputs, b, m);
                break;
            }
            is_negative ^= m * degree % 2 == 1;
            euclid.step(|_| {});
            (m, n) = (degree, m);
        }
        if is_negative {
            field.scale(outputs, &[field.element(-1)]);
        }
        Ok(Verdict::Done { strays: euclid.strays })
    }
}
