//! Questions to the black box, modulo one prime.

use super::BlackBox;
use crate::arith::primes::{power, product};
use crate::arith::reducer::WordModulus;
use crate::error::{Error, Result, error, quoted};
use crate::sys::context::Context;
use crate::sys::random::Random;
use crate::sys::{memory, progress};
use std::time::Instant;

/// The most coordinates in a batch. Batches shrink if the black box is slow, so that cancelling stays quick.
const BATCH_WORDS: usize = 1 << 16;
/// Lines that are tried before a function counts as having poles everywhere.
const ATTEMPTS: usize = 8;
/// One evaluation in this many is spent on checking the degree.
const CHECK_RARITY: u64 = 64;

pub fn no_polynomial(degree: u64, why: &str) -> Error {
    error!(Domain, "the function is no polynomial of total degree at most {degree} in this ring: {why}")
}

pub struct Oracle<'a> {
    black_box: &'a mut dyn BlackBox,
    pub nvars: usize,
    pub degree: u64,
    pub random: Random,
    batch: usize,
    evaluations: u64,
    /// The degree is checked again when there have been this many evaluations.
    next_check: u64,
}

impl<'a> Oracle<'a> {
    pub fn new(black_box: &'a mut dyn BlackBox, nvars: usize, degree: u64) -> Self {
        Self {
            black_box,
            nvars,
            degree,
            random: Random::unpredictable(),
            batch: 16,
            evaluations: 0,
            next_check: degree,
        }
    }

    /// Its coordinates are not zero.
    pub fn random_point(&mut self, p: u64) -> Vec<u64> {
        (0..self.nvars).map(|_| 1 + self.random.below(p - 1)).collect()
    }

    /// The values at `point` and at the next `count` − 1 that `advance` makes of it; `None` at a pole.
    fn walk(
        &mut self,
        p: u64,
        point: &mut [u64],
        count: usize,
        ctx: Context,
        mut advance: impl FnMut(&mut [u64]),
    ) -> Result<Option<Vec<u64>>> {
        ctx.check_memory(8.0 * count as f64)?;
        let (mut values, mut points) = (memory::with_capacity(count)?, Vec::new());
        while values.len() < count {
            progress::checkpoint()?;
            let (first, len) = (values.len(), self.batch.min(count - values.len()));
            points.clear();
            for _ in 0..len {
                memory::extend(&mut points, point)?;
                advance(point);
            }
            values.resize(first + len, u64::MAX);
            let (start, batch) = (Instant::now(), &mut values[first..]);
            ctx.as_host(|| self.black_box.evaluate(p, &points, batch))
                .map_err(|cause| error!(Cancelled, "the black box failed: {}", quoted(&cause)))?;
            let slow = progress::is_watched() && start.elapsed() > 2 * progress::INTERVAL;
            self.batch =
                if slow { len.div_ceil(2) } else { self.batch.max(2 * len).min(BATCH_WORDS.div_ceil(self.nvars + 1)) };
            self.evaluations += len as u64;
            if batch.contains(&u64::MAX) {
                return Ok(None);
            } else if let Some(value) = batch.iter().find(|&&value| value >= p) {
                return Err(error!(Argument, "the black box gave {value}, which is not reduced modulo {p}"));
            }
        }
        Ok(Some(values))
    }

    /// The values at `point` times the first `count` powers of `ratio`. `point` moves past them.
    pub fn progression(
        &mut self,
        p: u64,
        point: &mut [u64],
        ratio: &[u64],
        count: usize,
        ctx: Context,
    ) -> Result<Option<Vec<u64>>> {
        while self.evaluations + count as u64 >= self.next_check {
            self.check_degree(p, ctx)?;
            self.next_check += CHECK_RARITY * (self.degree + 2);
        }
        let modulus = WordModulus::new(p);
        self.walk(p, point, count, ctx, |point| {
            point.iter_mut().zip(ratio).for_each(|(x, &r)| *x = product(*x, r, modulus))
        })
    }

    pub fn value(&mut self, p: u64, point: &[u64], ctx: Context) -> Result<Option<u64>> {
        Ok(self.walk(p, &mut point.to_vec(), 1, ctx, |_| {})?.map(|values| values[0]))
    }

    /// On a random line, the difference of order d + 1 of a polynomial is 0. This ends the search for a
    /// function with no sparse form. One with few values can pass on a short line, so lines keep coming.
    fn check_degree(&mut self, p: u64, ctx: Context) -> Result<()> {
        let (modulus, order) = (WordModulus::new(p), self.degree + 1);
        let add = |x: u64, y: u64| if x >= p - y { x - (p - y) } else { x + y };
        for _ in 0..ATTEMPTS {
            let (mut point, direction) = (self.random_point(p), self.random_point(p));
            let step = |point: &mut [u64]| point.iter_mut().zip(&direction).for_each(|(x, &d)| *x = add(*x, d));
            let Some(values) = self.walk(p, &mut point, order as usize + 1, ctx, step)? else { continue };
            // Σ (−1)^k C(order, k) v_k, times order!, by Horner's rule.
            let (mut sum, mut falling) = (0, 1);
            for (k, &value) in (0..).zip(&values) {
                sum = add(product(sum, k, modulus), product(falling, value, modulus));
                falling = product(falling, (p - (order - k)) % p, modulus);
            }
            return if sum == 0 {
                Ok(())
            } else {
                Err(no_polynomial(self.degree, "on a random line it has no such degree"))
            };
        }
        Ok(())
    }

    /// `point`, with each of some variables multiplied by a power of `base`.
    pub fn shifted(p: u64, point: &[u64], base: u64, exponents: impl Iterator<Item = (usize, u64)>) -> Vec<u64> {
        let (mut point, modulus) = (point.to_vec(), WordModulus::new(p));
        exponents.for_each(|(v, exponent)| point[v] = product(point[v], power(base, exponent, modulus), modulus));
        point
    }
}
