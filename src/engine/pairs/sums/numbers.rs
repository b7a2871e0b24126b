//! Sums of MPFR floats and of fractions.

use super::Summation;
use crate::error::Result;
use crate::ring::coefficients::{Coefficients, NUMBER_OVERHEAD};
use crate::ring::extension::Extension;
use crate::ring::limits::check_integer_memory;
use crate::sys::context::Context;
use crate::sys::floats;
use crate::sys::memory::{self, Numbers};
use crate::sys::progress;
use crate::sys::sort::Entry;
use rug::{Float, Rational};

/// MPFR floats. Each sum is exact, and rounded once.
pub struct FloatSums<'a> {
    pub left: &'a [Float],
    pub right: &'a [Float],
    pub precision: u32,
    /// Each coefficient is then a real and an imaginary part.
    pub is_complex: bool,
}

/// Which part of the left factor meets which of the right one, and whether their product is negated.
type PartProduct = (usize, usize, bool);

const SHORT_BITS: u32 = 1 << 12;

impl FloatSums<'_> {
    fn part(&self, pairs: &[Entry], factors: &[PartProduct], products: &mut [Float], ctx: Context) -> Result<Float> {
        let (width, products, mut status) = (factors.len(), &mut products[..factors.len() * pairs.len()], Ok(()));
        let sum = ctx.floats().checked(|| {
            status =
                products.chunks_exact_mut(width).zip(pairs).enumerate().try_for_each(|(step, (products, pair))| {
                    let (a, b) = (&self.left[pair.left as usize * width..], &self.right[pair.right as usize * width..]);
                    for (product, &(i, j, is_negated)) in products.iter_mut().zip(factors) {
                        rug::Assign::assign(product, &a[i] * &b[j]);
                        if is_negated {
                            rug::ops::NegAssign::neg_assign(product);
                        }
                    }
                    // A look at the clock takes longer than a product of short floats.
                    if step == 0 || self.precision > SHORT_BITS { progress::checkpoint() } else { progress::poll(step) }
                });
            floats::sum(self.precision, products.iter())
        });
        status.and(sum)
    }
}

impl Summation for FloatSums<'_> {
    type Out = Numbers<Float>;
    type Scratch = Vec<Float>;

    fn sum(&self, pairs: &[Entry], products: &mut Vec<Float>, out: &mut Self::Out, ctx: Context) -> Result<bool> {
        let bytes = f64::from(self.precision) / 8.0 + NUMBER_OVERHEAD;
        let len = pairs.len() << usize::from(self.is_complex);
        if products.len() < len {
            ctx.check_number_memory(2.0 * bytes * ((len + 8) * ctx.threads()) as f64)?;
            memory::resize(products, len, Float::new(2 * self.precision))?;
        }
        check_integer_memory(2.0 * f64::from(self.precision), ctx)?;
        if self.is_complex {
            let real = self.part(pairs, &[(0, 0, false), (1, 1, true)], products, ctx)?;
            let imaginary = self.part(pairs, &[(0, 1, false), (1, 0, false)], products, ctx)?;
            return out.push(real, bytes, ctx).and_then(|()| out.push(imaginary, bytes, ctx)).map(|()| true);
        }
        let sum = self.part(pairs, &[(0, 0, false)], products, ctx)?;
        if sum.is_zero() { Ok(false) } else { out.push(sum, bytes, ctx).map(|()| true) }
    }
}

/// Rationals term by term, for when a common denominator would blow up (§3.4).
pub struct FractionSums<'a> {
    pub left: &'a [Rational],
    pub right: &'a [Rational],
    pub extension: Option<&'a Extension>,
}

impl Summation for FractionSums<'_> {
    type Out = Numbers<Rational>;
    type Scratch = ();

    fn sum(&self, pairs: &[Entry], (): &mut (), out: &mut Self::Out, ctx: Context) -> Result<bool> {
        let width = self.extension.map_or(1, Extension::degree);
        let mut sums = vec![Rational::new(); 2 * width - 1];
        for pair in pairs {
            progress::checkpoint()?;
            let (a, b) = (
                &self.left[pair.left as usize * width..][..width],
                &self.right[pair.right as usize * width..][..width],
            );
            check_integer_memory(
                Coefficients::mean_fraction_bits(&sums)
                    + Coefficients::mean_fraction_bits(a)
                    + Coefficients::mean_fraction_bits(b),
                ctx,
            )?;
            for (i, a) in a.iter().enumerate() {
                for (sum, b) in sums[i..].iter_mut().zip(b) {
                    let product = Rational::from(a * b);
                    if sum.is_zero() { *sum = product } else { *sum += product }
                }
            }
        }
        self.extension.inspect(|extension| extension.reduce_fractions(&mut sums));
        sums.truncate(width);
        if sums.iter().all(Rational::is_zero) {
            return Ok(false);
        }
        let bytes = Coefficients::mean_fraction_bits(&sums) / 8.0 + 2.0 * NUMBER_OVERHEAD;
        sums.into_iter().try_for_each(|sum| out.push(sum, bytes, ctx)).map(|()| true)
    }
}
