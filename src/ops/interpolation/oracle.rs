//! Questions to the black box, modulo one prime.

use super::BlackBox;
use crate::arith::field::PrimeField;
use crate::arith::integers::Int;
use crate::arith::integers::reducer::WordModulus;
use crate::arith::primes::product;
use crate::arith::univariate::euclid::Dense;
use crate::error::{Error, Result, error, quoted};
use crate::modular::sparse::search::Source;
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
    nvars: usize,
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
    fn random_point(&mut self, p: u64) -> Vec<u64> {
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
    fn progression(
        &mut self,
        p: u64,
        point: &mut [u64],
        ratio: &[u64],
        count: usize,
        ctx: Context,
    ) -> Result<Option<Vec<u64>>> {
        // A single point is itself a check.
        while count > 1 && self.evaluations + count as u64 >= self.next_check {
            self.check_degree(p, ctx)?;
            self.next_check += CHECK_RARITY * (self.degree + 2);
        }
        let modulus = WordModulus::new(p);
        self.walk(p, point, count, ctx, |point| {
            point.iter_mut().zip(ratio).for_each(|(x, &r)| *x = product(*x, r, modulus))
        })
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
}

/// The oracle modulo one prime, as a search asks it.
pub struct Questions<'a, 'o, F> {
    oracle: &'a mut Oracle<'o>,
    field: &'a F,
    point: Vec<u64>,
    ratio: Vec<u64>,
}

impl<'a, 'o, F: PrimeField> Questions<'a, 'o, F> {
    pub fn new(oracle: &'a mut Oracle<'o>, field: &'a F) -> Self {
        Self { oracle, field, point: Vec::new(), ratio: Vec::new() }
    }

    fn words(&self, point: &[F::Element]) -> Vec<u64> {
        point[..self.oracle.nvars].iter().map(|x| self.field.fingerprint(x)).collect()
    }
}

impl<F: PrimeField> Source<F> for Questions<'_, '_, F> {
    fn set_ratio(&mut self, ratio: &[F::Element], _: Context) -> Result<()> {
        self.ratio = self.words(ratio);
        Ok(())
    }

    fn set_start(&mut self, start: &[F::Element], _: Context) -> Result<()> {
        self.point = self.words(start);
        Ok(())
    }

    fn take(&mut self, count: usize, ctx: Context) -> Result<Option<Vec<Dense<F>>>> {
        let p = self.field.word_prime().expect("a black box takes only words");
        let Some(values) = self.oracle.progression(p, &mut self.point, &self.ratio, count, ctx)? else {
            return Ok(None);
        };
        Ok(Some(vec![memory::collect(values.iter().map(|&value| self.field.residue(Int::of_word(value))))?]))
    }

    /// A black box is taken to be slow.
    fn cost(&self, _: usize) -> f64 {
        f64::INFINITY
    }
}
