//! The gcd of two polynomials in one variable, and their cofactors, at a tile of points.
//!
//! The monic gcd is scaled by a multiple of the true leading coefficient, so that its coefficients are polynomials in the
//! point. Those of the cofactors are too, unless that multiple has a further factor of several terms.

use crate::arith::field::FiniteField;
use crate::arith::univariate::arithmetic::Arithmetic;
use crate::arith::univariate::euclid::{self, Dense, Euclid, negated_inverses, zero_lanes};
use crate::error::Result;
use crate::modular::Kernel;
use crate::modular::kernel::{Tile, Verdict, width_for};
use crate::sys::context::Context;
use crate::sys::{memory, progress};
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// Products of elements in a step of Euclid's algorithm apart from its rows, and in a half-gcd for each n·log²n.
const STEP_PRODUCTS: f64 = 60.0;
const HALF_GCD_PRODUCTS: f64 = 60.0;

/// Those from two degrees down to that of the gcd.
pub fn euclid_products(degrees: [u64; 2], degree: u64) -> f64 {
    let (low, high) = (degrees[0].min(degrees[1]) as f64, degrees[0].max(degrees[1]) as f64);
    let plain = low * high - (degree as f64).powi(2) + STEP_PRODUCTS * (high - degree as f64 + 1.0);
    plain.min(HALF_GCD_PRODUCTS * high * (low + 2.0).log2().powi(2))
}

#[derive(Clone, Copy, PartialEq)]
pub enum Part {
    Gcd,
    /// Of the first or the second operand.
    Cofactor(usize),
}

/// The inputs are the coefficients of both operands, the scale of the gcd, and the one that the cofactors are divided by.
pub struct GcdKernel<'a> {
    pub degrees: [u64; 2],
    /// That of the gcd, as far as is known. It is no lower at any point.
    pub degree: u64,
    /// Any one of them will do.
    pub parts: &'a [Part],
    /// About how many points there are.
    pub points: f64,
    /// Set once a point shows that the gcd's degree is lower.
    pub is_refuted: &'a AtomicBool,
}

impl GcdKernel<'_> {
    pub fn degree_of(&self, part: Part) -> u64 {
        if let Part::Cofactor(side) = part { self.degrees[side] - self.degree } else { self.degree }
    }
}

impl Kernel for GcdKernel<'_> {
    fn outputs(&self) -> usize {
        self.parts.iter().map(|&part| self.degree_of(part) as usize + 1).sum()
    }

    fn products(&self) -> f64 {
        let division = |&part: &Part| {
            if part == Part::Gcd { 0.0 } else { euclid_products([self.degree_of(part), self.degree], 0) }
        };
        euclid_products(self.degrees, self.degree) + self.parts.iter().map(division).sum::<f64>()
    }

    fn width(&self) -> usize {
        width_for((self.degrees[0] + self.degrees[1]) as usize, self.points)
    }

    fn choices(&self) -> Vec<Range<usize>> {
        let next = |start: &mut usize, &part: &Part| {
            let len = self.degree_of(part) as usize + 1;
            Some(std::mem::replace(start, *start + len)..*start)
        };
        self.parts.iter().scan(0, next).collect()
    }

    fn apply<F: FiniteField>(&self, field: &F, tile: Tile<F::Element>, ctx: Context) -> Result<Verdict> {
        let (Tile { width, inputs, outputs, .. }, arithmetic) = (tile, Arithmetic { field, ctx });
        let (a, rest) = inputs.split_at((self.degrees[0] as usize + 1) * width);
        let (b, scales) = rest.split_at(rest.len() - 2 * width);
        let (scale, divisor) = scales.split_at(width);
        let (pair, minus_ones) = ([arithmetic.copy(a)?, arithmetic.copy(b)?], vec![field.element(-1); width]);
        let mut strays = zero_lanes(field, scale);
        let gcd: Dense<F> = if width == 1 {
            arithmetic.gcd(pair)?
        } else {
            let mut euclid = Euclid::new(field, width, pair);
            while euclid.step(|_| {}) {
                progress::checkpoint()?;
            }
            let Euclid { pair: [mut gcd, _], mut inverses, strays: own, .. } = euclid;
            field.scale(&mut inverses, &minus_ones);
            field.scale(&mut gcd, &inverses);
            strays |= own | if inverses.is_empty() { u64::MAX } else { 0 };
            gcd
        };
        let len = (self.degree as usize + 1) * width;
        if strays.trailing_ones() as usize >= width {
            return Ok(Verdict::Done { strays });
        } else if gcd.len() != len {
            self.is_refuted.fetch_or(width == 1 && gcd.len() < len, Relaxed);
            // The lanes that have not strayed may be the unlucky ones.
            return Ok(if width == 1 { Verdict::Rejected } else { Verdict::Done { strays: u64::MAX } });
        }
        let mut inverses = Vec::new();
        for (&part, range) in self.parts.iter().zip(self.choices()) {
            let out = &mut outputs[range.start * width..range.end * width];
            let Part::Cofactor(side) = part else {
                out.clone_from_slice(&gcd);
                field.scale(out, scale);
                continue;
            };
            let mut dividend = memory::collect([a, b][side].iter().cloned())?;
            if width == 1 {
                out.clone_from_slice(&arithmetic.divide(&mut dividend, &gcd)?);
                field.scale(out, &minus_ones);
            } else {
                euclid::divide(field, &mut dividend, &gcd, &minus_ones);
                out.clone_from_slice(&dividend[len - width..]);
            }
            negated_inverses(field, divisor, &mut inverses);
            field.scale(out, &inverses);
        }
        Ok(Verdict::Done { strays })
    }
}
