//! Roots by the tangent Graeffe transform (Grenet, van der Hoeven and Lecerf), where p − 1 has a small odd part.
//!
//! Each step squares the roots, until they lie in a subgroup that is small enough to be searched. The steps
//! run on P(z + ε) = A + Bε with ε² = 0. After raising to the power r, a simple root β of A then stands for
//! the root r·β·A′(β)/B(β) of P.

use super::arithmetic::Arithmetic;
use super::euclid::Dense;
use crate::arith::field::FiniteField;
use crate::arith::ntt::{MIN_SIZE, values_for};
use crate::error::Result;
use crate::sys::random::Random;
use crate::sys::{memory, progress};

/// Elements of the subgroup for each root: with the least, 78% of the roots stay simple, and past the most,
/// splitting is faster than the search.
const LEAST_POINTS: u64 = 4;
const MOST_POINTS: u64 = 512;
const LEAST_DEGREE: usize = 16;

impl<F: FiniteField> Arithmetic<'_, F> {
    /// p − 1.
    fn units(&self) -> u64 {
        self.field.word_prime().expect("`suits_graeffe` has checked it") - 1
    }

    pub(super) fn suits_graeffe(&self, degree: usize) -> bool {
        let odd_part = |p: u64| (p - 1) >> (p - 1).trailing_zeros();
        let suits = |p: u64| (degree as u64) < p && odd_part(p) <= MOST_POINTS * degree as u64;
        degree >= LEAST_DEGREE && self.field.word_prime().is_some_and(suits)
    }

    /// Some of the roots of a polynomial that has as many as its degree, all distinct. Usually most of them.
    pub(super) fn most_roots(&self, polynomial: &[F::Element], random: &mut Random) -> Result<Dense<F>> {
        let (field, order) = (self.field, self.units());
        let room = order / (LEAST_POINTS * polynomial.len() as u64);
        let steps = room.checked_ilog2().unwrap_or(0).min(order.trailing_zeros());
        // Other roots collide after each shift.
        let shift = field.random(random);
        let mut a = self.shifted(polynomial, &shift)?;
        let mut b = self.zeros(a.len())?;
        b[..a.len() - 1].clone_from_slice(&self.euler(&a)?[1..]);
        for _ in 0..steps {
            [a, b] = self.square_roots([&a, &b])?;
        }
        let (generator, power) =
            (self.element_of_order(order >> steps, random), field.power(&field.element(2), steps.into()));
        let [numerators, mut denominators] =
            self.at_simple_roots([&a, &self.euler(&a)?, &b], &generator, order >> steps)?;
        for denominators in denominators.chunks_mut(1 << 12) {
            progress::checkpoint()?;
            field.invert_all(denominators);
        }
        let root = |(x, y)| field.add(&field.mul(&field.mul(x, y), &power), &shift);
        memory::collect(numerators.iter().zip(&denominators).map(root))
    }

    /// z·A′.
    fn euler(&self, a: &[F::Element]) -> Result<Dense<F>> {
        memory::collect(a.iter().enumerate().map(|(k, x)| self.field.mul(x, &self.field.element(k as i64))))
    }

    /// `len` terms, from 1 on, each `ratio(k)` times the one before, where k is its own index.
    fn running_products(&self, len: usize, mut ratio: impl FnMut(usize) -> F::Element) -> Result<Dense<F>> {
        let mut last = self.field.element(1);
        memory::collect((0..len).map(|k| {
            if k > 0 {
                last = self.field.mul(&last, &ratio(k));
            }
            last.clone()
        }))
    }

    fn pointwise(&self, a: &[F::Element], b: &[F::Element]) -> Result<Dense<F>> {
        let mut product = self.zeros(a.len())?;
        self.field.mul_add(&mut product, a, b);
        Ok(product)
    }

    /// A(z + `shift`), as one product: its coefficient k, times k!, is Σ a_i·i!·shift^(i−k)/(i−k)!.
    fn shifted(&self, a: &[F::Element], shift: &F::Element) -> Result<Dense<F>> {
        let (field, n) = (self.field, a.len() - 1);
        let factorials = self.running_products(n + 1, |k| field.element(k as i64))?;
        let (falling, mut inverses) =
            (self.running_products(n + 1, |k| field.element((n + 1 - k) as i64))?, self.zeros(n + 1)?);
        field.add_multiple(&mut inverses, &field.inverse(&factorials[n]), &falling);
        inverses.reverse();
        let mut scaled = self.pointwise(a, &factorials)?;
        scaled.reverse();
        let exponential = self.pointwise(&self.running_products(n + 1, |_| shift.clone())?, &inverses)?;
        let mut product = field.product(&scaled, &exponential, 0..n + 1, self.ctx)?;
        memory::resize(&mut product, n + 1, Default::default())?;
        product.reverse();
        self.pointwise(&product, &inverses)
    }

    /// From A + Bε to the polynomial in z² that is its product with the same at −z. In even and odd parts,
    /// that is Ae² − z·Ao² + 2(Ae·Be − z·Ao·Bo)ε.
    fn square_roots(&self, [a, b]: [&[F::Element]; 2]) -> Result<[Dense<F>; 2]> {
        progress::checkpoint()?;
        let (field, ctx, size) = (self.field, self.ctx, values_for(a.len() + 1));
        let parts = [(a, 0, 0, 1), (a, 1, 0, 1), (a, 1, 1, -1), (b, 0, 0, 2), (b, 1, 0, 2)];
        let spectra = ctx.map(field.spectrum_cost(size), parts, |(whole, parity, shift, factor), ctx| {
            let part = memory::collect(whole[parity..].iter().step_by(2).cloned())?;
            let mut scaled = self.zeros(shift + part.len())?;
            field.add_multiple(&mut scaled[shift..], &field.element(factor), &part);
            field.spectrum(&scaled, size, ctx)
        })?;
        let mut out = [self.zeros(a.len())?, self.zeros(a.len())?];
        ctx.spread(field.spectrum_cost(size), out.iter_mut().zip([0, 3]), |(out, even), ctx| {
            let pairs = [[&spectra[0], &spectra[even]], [&spectra[2], &spectra[even + 1]]];
            field.products(&pairs, size, 0..a.len(), out, ctx)
        })?;
        Ok(out)
    }

    fn element_of_order(&self, order: u64, random: &mut Random) -> F::Element {
        let (field, mut primes, mut rest, mut divisor) = (self.field, Vec::new(), order, 2);
        while rest > 1 {
            divisor = (divisor..).take_while(|d| d * d <= rest).find(|d| rest % d == 0).unwrap_or(rest);
            primes.push(divisor);
            rest /= divisor;
        }
        loop {
            let candidate = field.power(&field.random(random), self.units() / order);
            if primes.iter().all(|prime| !field.is_one(&field.power(&candidate, order / prime))) {
                return candidate;
            }
        }
    }

    /// At each of the first `count` powers of w where the first polynomial vanishes and the second does not, the
    /// values of the second and the third, up to a common factor. This is Bluestein's method, in stretches:
    /// ij = C(i + j, 2) − C(i, 2) − C(j, 2).
    fn at_simple_roots(&self, polynomials: [&[F::Element]; 3], w: &F::Element, count: u64) -> Result<[Dense<F>; 2]> {
        let (field, ctx, n) = (self.field, self.ctx, polynomials[0].len() - 1);
        let chirp = |len: usize, mut step: F::Element, w: &F::Element| {
            self.running_products(len, |_| {
                let next = field.mul(&step, w);
                std::mem::replace(&mut step, next)
            })
        };
        let (size, weights) =
            ((2 * n).next_power_of_two().max(MIN_SIZE), chirp(n + 1, field.element(1), &field.inverse(w))?);
        let spectra = ctx.map(field.spectrum_cost(size), polynomials, |polynomial, ctx| {
            let mut weighted = self.pointwise(polynomial, &weights)?;
            weighted.reverse();
            field.spectrum(&weighted, size, ctx)
        })?;
        let stretch = size - n;
        let pieces = ctx.map(20.0 * stretch as f64, (0..count as usize).step_by(stretch), |first, ctx| {
            let len = stretch.min(count as usize - first);
            let other = field.spectrum(&chirp(n + len, field.power(w, first as u64), w)?, size, ctx)?;
            let mut values = [self.zeros(len)?, self.zeros(len)?, self.zeros(len)?];
            for (values, spectrum) in values.iter_mut().zip(&spectra) {
                field.products(&[[spectrum, &other]], size, n..n + len, values, ctx)?;
            }
            let roots = (0..len).filter(|&j| field.is_zero(&values[0][j]) && !field.is_zero(&values[1][j]));
            memory::try_collect(roots.map(|j| Ok([values[1][j].clone(), values[2][j].clone()])))
        })?;
        let column = |k: usize| memory::try_collect(pieces.iter().flatten().map(|pair| Ok(pair[k].clone())));
        Ok([column(0)?, column(1)?])
    }
}
