//! From images modulo word primes to integers or fractions: up to a bound, or until the result is stable.

use super::stack::Stack;
use crate::arith::crt::Basis;
use crate::arith::integers::Integers;
use crate::arith::integers::reducer::Reducer;
use crate::arith::modular::Prime;
use crate::arith::primes::MAX_PRIMES;
use crate::engine::terms::{OnSupport, with_zeros};
use crate::engine::transform::scheme::recombine;
use crate::error::Result;
use crate::ring::coefficients::Coefficients::{self, Exact, Fractions};
use crate::ring::coefficients::NUMBER_OVERHEAD;
use crate::sys::context::Context;
use crate::sys::memory::{self, Aligned, Meter};
use rug::{Integer, Rational};

/// Primes that may be rejected in a row before the work is given up.
const BAD_PRIMES: usize = 4;
/// Numbers are offered once they are this many bits below the modulus.
const MARGIN: u32 = 4;

/// The coefficients of some polynomials in one field.
pub struct Image<V> {
    /// `None` for the support that was known.
    pub support: Option<Stack>,
    pub values: V,
}

/// Lists of `width` values for each term of one support, which grows to hold them all.
pub struct Table<V> {
    pub support: Stack,
    pub rows: Vec<(usize, V)>,
}

impl<E: Clone + Default, V: std::ops::Deref<Target = [E]> + From<Vec<E>>> Table<V> {
    /// The images are for the present support, and each comes with its width.
    pub fn extend(&mut self, images: Vec<(usize, Image<V>)>, ctx: Context) -> Result<()> {
        let mut union = None::<Stack>;
        for own in images.iter().filter_map(|(_, image)| image.support.as_ref()) {
            union = Some(union.as_ref().unwrap_or(&self.support).union(own, ctx)?);
        }
        let Some(union) = union else {
            self.rows.extend(images.into_iter().map(|(width, image)| (width, image.values)));
            return Ok(());
        };
        for (width, values) in &mut self.rows {
            *values = self.support.spread(values, *width, &union)?.into();
        }
        for (width, Image { support, values }) in images {
            self.rows.push((width, support.as_ref().unwrap_or(&self.support).spread(&values, width, &union)?.into()));
        }
        self.support = union;
        Ok(())
    }
}

/// From a prime, the inputs' residues and the support so far, to an image. `None` rejects the prime.
pub trait Sampler: Fn(Prime, Vec<f64>, &Stack, Context) -> Result<Option<Image<Aligned>>> + Sync {}
impl<T: Fn(Prime, Vec<f64>, &Stack, Context) -> Result<Option<Image<Aligned>>> + Sync> Sampler for T {}

#[derive(Clone, Copy)]
pub enum Primes {
    /// The ring's own.
    Own(Prime),
    /// Enough for integers below 2 to this power.
    Holding(f64),
}

impl Primes {
    pub fn count(self) -> usize {
        match self {
            Self::Own(_) => 1,
            Self::Holding(bits) => Basis::primes_for(bits),
        }
    }
}

/// The images of one result modulo more and more primes.
pub struct Lifting<'a> {
    inputs: &'a Integers,
    /// Numbers for each term of the result.
    width: usize,
    table: Table<Aligned>,
    /// The indices of the primes that have images, and of the next to try.
    accepted: Vec<usize>,
    next: usize,
    rejected_in_a_row: usize,
}

impl<'a> Lifting<'a> {
    /// `support` is empty if the first image has to find it. The primes start at the index `first`.
    pub fn new(inputs: &'a Integers, support: Stack, width: usize, first: usize) -> Self {
        let table = Table { support, rows: Vec::new() };
        Self { inputs, width, table, accepted: Vec::new(), next: first, rejected_in_a_row: 0 }
    }

    /// The next `count` primes. `None` if they have run out, or too many were rejected.
    fn batch(&self, count: usize, ctx: Context) -> Result<Option<std::sync::Arc<Basis>>> {
        let indices: Vec<usize> = (self.next..MAX_PRIMES.min(self.next + count)).collect();
        (!indices.is_empty() && self.rejected_in_a_row < BAD_PRIMES).then(|| Basis::of(&indices, ctx)).transpose()
    }

    fn include(&mut self, images: Vec<Option<Image<Aligned>>>, ctx: Context) -> Result<()> {
        for image in &images {
            self.accepted.extend(image.is_some().then_some(self.next));
            self.rejected_in_a_row = if image.is_some() { 0 } else { self.rejected_in_a_row + 1 };
            self.next += 1;
        }
        self.table.extend(images.into_iter().flatten().map(|image| (self.width, image)).collect(), ctx)
    }

    fn integers(&self, basis: &Basis, reducer: &Reducer, ctx: Context) -> Result<OnSupport> {
        let rows: Vec<&[f64]> = self.table.rows.iter().map(|(_, values)| &**values).collect();
        recombine(basis, &rows, self.table.support.len() * self.width, reducer, ctx)
    }

    /// The reduced integers, from images that take about `nanoseconds` each. `None` if too many primes were rejected.
    pub fn within_bound(
        mut self,
        primes: Primes,
        nanoseconds: f64,
        reducer: &Reducer,
        ctx: Context,
        image: impl Sampler,
    ) -> Result<Option<(Stack, OnSupport)>> {
        let own = if let Primes::Own(prime) = primes { Some(std::sync::Arc::new(Basis::native(prime))) } else { None };
        let (bits, mut needed) = (self.inputs.bits(), primes.count());
        while self.accepted.len() < needed {
            let is_first_search = self.accepted.is_empty() && self.table.support.len() == 0;
            let count = if is_first_search { 1 } else { needed - self.accepted.len() };
            let Some(batch) = self.batch(count, ctx)?.map(|batch| own.clone().unwrap_or(batch)) else {
                return Ok(None);
            };
            let jobs = batch.primes.iter().zip(batch.residues(self.inputs, bits, ctx)?);
            let share = 0.85 * count as f64 / needed as f64;
            let images = ctx.measured(share).map(nanoseconds, jobs, |(&prime, residues), ctx| {
                image(prime, residues.take(ctx)?, &self.table.support, ctx)
            })?;
            self.include(images, ctx)?;
            // The later primes are smaller, each by less than half a bit.
            if let Primes::Holding(bits) = primes {
                needed = Basis::primes_for(bits + 0.5 * (self.next - self.accepted.len()) as f64);
            }
        }
        let basis = own.map_or_else(|| Basis::of(&self.accepted, ctx), Ok)?;
        let found = self.integers(&basis, reducer, ctx)?;
        Ok(Some((self.table.support, found)))
    }

    /// Offers the smallest integers with the residues so far to `accept`, and with `fractions` also the smallest of
    /// those, until it takes them. `None` if it refuses numbers that one more prime has not changed.
    pub fn until_accepted<T>(
        mut self,
        fractions: bool,
        ctx: Context,
        mut image: impl FnMut(Prime, Vec<f64>, &Stack, Context) -> Result<Option<Image<Aligned>>>,
        mut accept: impl FnMut(&Stack, &Coefficients, Context) -> Result<Option<T>>,
    ) -> Result<Option<T>> {
        let (bits, mut refused) = (self.inputs.bits(), None);
        while let Some(batch) = self.batch(1 + self.accepted.len() / 8, ctx)? {
            let before = self.accepted.len();
            let numbers = (self.table.support.len() * self.width) as f64;
            let bytes =
                numbers * (3.0 * NUMBER_OVERHEAD * f64::from(fractions) + 24.0 * (before + batch.primes.len()) as f64);
            let _held = ctx.reserve(bytes)?;
            for (&prime, residues) in batch.primes.iter().zip(batch.residues(self.inputs, bits, ctx)?) {
                let share = 0.5 / ((self.accepted.len() + 1) as f64).powi(2);
                let found = ctx.stage(share, |ctx| image(prime, residues.take(ctx)?, &self.table.support, ctx))?;
                self.include(vec![found], ctx)?;
            }
            if self.accepted.len() == before {
                continue;
            }
            let basis = Basis::of(&self.accepted, ctx)?;
            let modulus: Integer = basis.primes.iter().map(|prime| Integer::from(prime.value())).product();
            let integers = with_zeros(self.integers(&basis, &Reducer::Exact, ctx.already_counted())?)?;
            let candidate = if integers.bits() + u64::from(MARGIN) < u64::from(modulus.significant_bits()) {
                Exact(integers, None)
            } else if fractions && let Some(fractions) = smallest_fractions(&integers, &modulus)? {
                Fractions(fractions)
            } else {
                continue;
            };
            if refused.as_ref() == Some(&candidate) {
                break;
            } else if let Some(result) = accept(&self.table.support, &candidate, ctx)? {
                return Ok(Some(result));
            }
            refused = Some(candidate);
        }
        Ok(None)
    }
}

/// The fractions with these residues, if their numerators and denominators are well below the root of the modulus. This is
/// Wang's reconstruction: half of Euclid's algorithm.
fn smallest_fractions(residues: &Integers, modulus: &Integer) -> Result<Option<Vec<Rational>>> {
    let bound = Integer::from(modulus >> MARGIN).sqrt();
    let (mut fractions, mut meter) = (memory::with_capacity(residues.len())?, Meter::default());
    for residue in residues.iter() {
        meter.admit(4.0 * NUMBER_OVERHEAD + f64::from(modulus.significant_bits()))?;
        crate::sys::progress::checkpoint()?;
        // Each remainder goes with its multiple of the residue.
        let (mut before, mut last) = ([modulus.clone(), 0.into()], [residue.to_integer(), Integer::from(1)]);
        while *last[0].as_abs() > bound {
            let quotient = Integer::from(&before[0] / &last[0]);
            before.iter_mut().zip(&last).for_each(|(before, last)| *before -= &quotient * last);
            std::mem::swap(&mut before, &mut last);
        }
        if *last[1].as_abs() > bound {
            return Ok(None);
        }
        let [numerator, denominator] = last;
        fractions.push((numerator, denominator).into());
    }
    Ok(Some(fractions))
}
