//! Roots of unity for one polynomial, which is laid out on the line of the result's box. That takes one transform each way.

use super::primes::{Image, Lifting, Primes};
use super::stack::Stack;
use crate::arith::integers::Integers;
use crate::arith::modular::Prime;
use crate::arith::ntt::{self, Ntt};
use crate::engine::terms::without_zeros;
use crate::error::Result;
use crate::poly::Poly;
use crate::poly::layout::{BitField, Layout};
use crate::poly::monomials::Monomials;
use crate::sys::context::Context;
use crate::sys::memory::{self, Aligned};

/// Values that a kernel takes together, in the L1 cache.
pub const TILE: usize = 1 << 10;

/// For a result whose box is `times` that of its input.
pub struct Line<'a> {
    input: &'a Poly,
    times: u64,
    len: usize,
    pub primes: Primes,
    pub bytes: f64,
}

impl<'a> Line<'a> {
    pub fn size(input: &Poly, times: u64) -> f64 {
        input.layout().fields.iter().map(|field| field.span as f64 * times as f64 + 1.0).product()
    }

    /// The [`Self::size`] is below 2^31, and over ZZ the coefficients are below 2^`bits`.
    pub fn new(input: &'a Poly, times: u64, bits: f64, ctx: Context) -> Self {
        let len = Self::size(input, times) as usize;
        let size = ntt::values_for(len).next_power_of_two();
        let own = input.ring.domain().lifted_prime().and_then(Prime::checked);
        let primes = own.filter(|own| own.two_adicity() >= size.ilog2()).map_or(Primes::Holding(bits), Primes::Own);
        let bytes =
            8.0 * (size * (primes.count() + ctx.threads().min(primes.count())) + len * (primes.count() + 3)) as f64;
        Self { input, times, len, primes, bytes }
    }

    /// `kernel` changes a tile of values of at most 4.2p to reduced ones, with about `products` for each.
    pub fn apply(
        &self,
        numerators: &Integers,
        products: f64,
        ctx: Context,
        kernel: impl Fn(Prime, &mut [f64]) + Sync,
    ) -> Result<(Monomials, Integers)> {
        let (_held, ctx) = (ctx.reserve(self.bytes)?, ctx.already_counted());
        let (own, points) = (self.input.layout(), ntt::values_for(self.len));
        // Places count down from the top corner, so that they are in the order of terms.
        let place = |key: &[u64]| {
            let step = |place, (_, field): (_, &BitField)| {
                place * (field.span * self.times + 1) + field.span - field.coordinate(key)
            };
            own.varying().fold(0, step) as usize
        };
        let places = memory::collect(self.input.monomials.view().iter().map(place))?;
        let image = |prime: Prime, residues: Vec<f64>, _: &Stack, ctx: Context| {
            let mut line = Aligned::zeros(points.next_power_of_two(), ctx)?;
            places.iter().zip(residues).for_each(|(&place, residue)| line[place] = residue);
            let ntt = Ntt::shared(prime, line.len(), ctx.isa)?;
            let scale = ntt.scale(line.len());
            ntt.forward(&mut line, places[places.len() - 1] + 1, points, ctx)?;
            ctx.for_work(points as f64 * products).each(line[..points].chunks_mut(TILE), |values| {
                kernel(prime, values);
                prime.scale(values, scale, ctx.isa);
                Ok(())
            })?;
            ntt.inverse(&mut line, points, ctx)?;
            prime.scale(&mut line[..self.len], 1.0, ctx.isa);
            Ok(Some(Image { support: None, values: line }))
        };
        let lifting = Lifting::new(numerators, self.support()?, 1, 0);
        let found =
            lifting.within_bound(self.primes, 3.0 * ntt::cost(points as f64), self.input.ring.reducer(), ctx, image)?;
        let (Stack { layout, keys, .. }, found) = found.expect("no prime is rejected");
        let (keys, values) = without_zeros(keys, 1, found);
        Ok((Monomials { layout, keys }, values))
    }

    fn support(&self) -> Result<Stack> {
        let raised = |field: &BitField| {
            let [low, high] = [field.base, field.top()].map(|end| end * self.times as i64);
            BitField::covering(low, high, field.stride())
        };
        let layout = Layout::new(memory::collect(self.input.layout().fields.iter().map(raised))?);
        let keys = layout.varying().try_fold(vec![0], |above: Vec<u64>, (_, field)| {
            let mut keys = memory::with_capacity(above.len() * (field.span as usize + 1))?;
            above.iter().for_each(|key| keys.extend((0..field.span + 1).rev().map(|c| key | c << field.shift)));
            Ok(keys)
        })?;
        Ok(Stack::single(layout, keys))
    }
}
