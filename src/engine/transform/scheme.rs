//! What the transform engines share: reduce modulo word primes, evaluate, multiply the values,
//! interpolate, and recombine (§3.2.2). An engine is a [`Scheme`], and sees residues only.

use crate::arith::crt::Basis;
use crate::arith::halves::Halves;
use crate::arith::integers::Integers;
use crate::arith::integers::reducer::Reducer;
use crate::arith::modular::{MAX_PRIME_BITS, Prime};
use crate::engine::terms::Terms;
use crate::engine::terms::{OnSupport, without_zeros};
use crate::error::Result;
use crate::shape::bounds::CoefficientBounds;
use crate::sys::context::Context;
use crate::sys::memory::{self, Aligned};
use crate::sys::sync::lock;
use std::ops::Deref;
use std::sync::{Arc, Mutex};

/// Nanoseconds of reconstruction in one task.
const TASK_WORK: f64 = 100_000.0;
/// Values that one task multiplies.
const TASK_VALUES: usize = 1 << 15;

/// A transformed polynomial. Sums are taken value by value.
pub type Values = Vec<Aligned>;

/// Evaluation and interpolation for two given supports, modulo any suitable prime.
pub trait Scheme: Send + Sync {
    fn evaluator(self: Arc<Self>, prime: Prime, ctx: Context) -> Result<Arc<dyn Evaluator>>;
}

/// A [`Scheme`] with its tables for one prime.
pub trait Evaluator: Send + Sync {
    /// From the reduced coefficients of one side to values of at most 4.2p.
    fn forward(&self, side: usize, residues: &[f64], ctx: Context) -> Result<Values>;

    /// The reduced values of a product, or with no `b` of a square.
    fn multiply(&self, a: Values, b: Option<&Values>, ctx: Context) -> Result<Values>;

    /// From a product's values to its reduced coefficients on the support.
    fn backward(&self, values: Values, ctx: Context) -> Result<Vec<f64>>;

    /// If [`Self::multiply`] goes value by value, how many of them count in each block.
    fn pointwise_lens(&self) -> Option<Vec<usize>> {
        None
    }

    /// How many polynomials are best transformed at once.
    fn group_size(&self) -> usize {
        1
    }

    /// [`Self::forward`] on at most a group.
    fn forward_group(&self, side: usize, residues: &[Vec<f64>], ctx: Context) -> Result<Vec<Values>> {
        residues.iter().map(|residues| self.forward(side, residues, ctx)).collect()
    }

    /// [`Self::backward`] on at most a group.
    fn backward_group(&self, values: Vec<Values>, ctx: Context) -> Result<Vec<Vec<f64>>> {
        values.into_iter().map(|values| self.backward(values, ctx)).collect()
    }
}

/// What a [`Scheme`] would cost, in nanoseconds on one thread and in bytes.
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    pub setup: f64,
    /// For each prime: two evaluations, the product and one interpolation.
    pub per_prime: f64,
    /// What a prime adds to that if it is too wide for [`Halves`].
    pub per_wide_prime: f64,
    pub support: f64,
    /// The working memory of one prime.
    pub bytes: f64,
    /// The ring's own prime serves if 2^`two_adicity` divides p − 1 and p exceeds `least_prime`.
    pub two_adicity: u32,
    pub least_prime: f64,
}

impl Estimate {
    fn native_prime(&self, bounds: &CoefficientBounds) -> Option<Prime> {
        bounds.prime.filter(|prime| prime.two_adicity() >= self.two_adicity && prime.value() as f64 > self.least_prime)
    }

    pub fn primes(&self, bounds: &CoefficientBounds) -> usize {
        if self.native_prime(bounds).is_some() { 1 } else { Basis::primes_for(bounds.log_bound()) }
    }

    /// The transforms for all primes.
    pub fn modular_cost(&self, bounds: &CoefficientBounds) -> f64 {
        let narrow = self.native_prime(bounds).and_then(Halves::new).is_some();
        self.primes(bounds) as f64 * (self.per_prime + if narrow { 0.0 } else { self.per_wide_prime })
    }

    pub fn basis(&self, bounds: &CoefficientBounds, ctx: Context) -> Result<Arc<Basis>> {
        self.native_prime(bounds)
            .map_or_else(|| Basis::holding(bounds.log_bound(), ctx), |prime| Ok(Basis::native(prime).into()))
    }

    /// The whole product, for operands of `terms_in` terms together.
    pub fn cost(&self, bounds: &CoefficientBounds, terms_in: f64) -> f64 {
        let (primes, share) = (self.primes(bounds), if bounds.square { 0.7 } else { 1.0 });
        let reduction = terms_in * Basis::reduction_cost(bounds.norms[0].bits.max(bounds.norms[1].bits), primes);
        self.setup
            + Basis::setup_cost(primes)
            + share * (reduction + self.modular_cost(bounds))
            + self.support * Basis::reconstruction_cost(primes)
    }

    /// The peak of the whole product, with its result.
    pub fn peak_bytes(&self, bounds: &CoefficientBounds, terms_in: f64, words: usize, ctx: Context) -> f64 {
        let primes = self.primes(bounds);
        let residues = 8.0 * primes as f64 * (terms_in + self.support);
        let (working, result) = (
            self.bytes * ctx.side_by_side(self.per_prime, primes) as f64,
            8.0 * self.support * (primes + words + 1) as f64,
        );
        8.0 * (terms_in + self.support * (words + 1) as f64) + residues + working.max(result)
    }
}

/// By their primes.
type Evaluators = Vec<(u64, Arc<dyn Evaluator>)>;

/// A scheme that is ready to run. Plans keep its evaluators.
pub struct Transform {
    scheme: Arc<dyn Scheme>,
    /// Descending keys that include every term that the truncated product can have.
    pub support: Vec<u64>,
    words: usize,
    pub estimate: Estimate,
    kept: Option<Mutex<Evaluators>>,
}

impl Transform {
    pub fn new(scheme: impl Scheme + 'static, support: Vec<u64>, words: usize, estimate: Estimate) -> Self {
        Self { scheme: Arc::new(scheme), support, words, estimate: Estimate { setup: 0.0, ..estimate }, kept: None }
    }

    pub fn keeping_tables(self) -> Self {
        Self { kept: Some(Mutex::default()), ..self }
    }

    pub fn evaluator(&self, prime: Prime, ctx: Context) -> Result<Arc<dyn Evaluator>> {
        let Some(kept) = &self.kept else { return self.scheme.clone().evaluator(prime, ctx) };
        if let Some((_, evaluator)) = lock(kept).iter().find(|(p, _)| *p == prime.value()) {
            return Ok(evaluator.clone());
        }
        let evaluator = self.scheme.clone().evaluator(prime, ctx)?;
        lock(kept).push((prime.value(), evaluator.clone()));
        Ok(evaluator)
    }

    /// The terms, for a transform that is used again.
    pub fn terms(&self, product: OnSupport, ctx: Context) -> Result<Terms<Integers>> {
        Ok(without_zeros(memory::map(&self.support, 0.3, ctx, |word| word)?, self.words, product))
    }

    pub fn into_terms(self, product: OnSupport) -> Terms<Integers> {
        without_zeros(self.support, self.words, product)
    }

    pub fn multiply(
        &self,
        operands: [&Integers; 2],
        bounds: &CoefficientBounds,
        reducer: &Reducer,
        ctx: Context,
    ) -> Result<OnSupport> {
        let terms_in = (operands[0].len() + operands[1].len()) as f64;
        let ctx = ctx
            .beside_within(self.estimate.peak_bytes(bounds, terms_in, self.words, ctx.serial()), self.estimate.bytes);
        let _held = ctx.reserve(self.estimate.peak_bytes(bounds, terms_in, self.words, ctx))?;
        let (basis, ctx) = (self.estimate.basis(bounds, ctx)?, ctx.already_counted());
        let sides = if bounds.square { 1 } else { 2 };
        let mut residues = memory::try_collect(
            (0..sides).map(|side| basis.residues(operands[side], bounds.norms[side].bits, ctx).map(Vec::into_iter)),
        )?;
        let jobs = basis
            .primes
            .iter()
            .map(|&prime| (prime, residues.iter_mut().filter_map(Iterator::next).collect::<Vec<_>>()));
        let products = self.per_prime(jobs.collect(), ctx.measured(0.9), |(prime, residues), ctx| {
            let evaluator = self.evaluator(prime, ctx)?;
            let mut values = ctx.measured(0.55).map(
                self.estimate.per_prime / 3.0,
                residues.into_iter().enumerate(),
                |(side, residues), ctx| evaluator.forward(side, &residues.take(ctx)?, ctx),
            )?;
            let a = values.remove(0);
            let product = ctx.stage(0.15, |ctx| evaluator.multiply(a, values.first(), ctx))?;
            drop(values);
            ctx.stage(0.3, |ctx| evaluator.backward(product, ctx))
        })?;
        self.recombine(&basis, &products, reducer, ctx)
    }

    /// Runs one job for each prime.
    pub fn per_prime<T: Send, R: Send>(
        &self,
        jobs: Vec<T>,
        ctx: Context,
        job: impl Fn(T, Context) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        ctx.map(self.estimate.per_prime, jobs, job)
    }

    /// The integers with the given residues on the support.
    pub fn recombine(
        &self,
        basis: &Basis,
        residues: &[Vec<f64>],
        reducer: &Reducer,
        ctx: Context,
    ) -> Result<OnSupport> {
        recombine(basis, residues, self.support.len() / self.words, reducer, ctx)
    }
}

/// The integers with the first `len` of the given residues, on all threads.
pub fn recombine(
    basis: &Basis,
    residues: &[impl Deref<Target = [f64]> + Sync],
    len: usize,
    reducer: &Reducer,
    ctx: Context,
) -> Result<OnSupport> {
    let cost = Basis::reconstruction_cost(basis.primes.len());
    let stretch = ((TASK_WORK / cost) as usize + 1).next_multiple_of(64);
    let (mut product, limbs) =
        (OnSupport::default(), reducer.limbs(u64::from(MAX_PRIME_BITS) * basis.primes.len() as u64));
    product.0.reserve(len, if limbs > 1 { limbs * len + 2 } else { 0 })?;
    // One residue is only copied, which two threads cannot do twice in less time.
    let ctx = if basis.primes.len() == 1 && ctx.threads() <= 2 {
        ctx.serial()
    } else {
        ctx.for_work(0.5 * cost * len as f64)
    };
    ctx.already_counted().measured(0.1).collect(&mut product, len.div_ceil(stretch), |(): &mut (), task, out| {
        basis.reconstruct(residues, task * stretch..len.min((task + 1) * stretch), reducer, ctx.isa, out)
    })?;
    Ok(product)
}

pub fn duplicate(values: &Values, ctx: Context) -> Result<Values> {
    memory::try_collect(values.iter().map(|block| Aligned::padded(block, block.len(), ctx)))
}

/// `a[i] *= b[i]` for the first `len` values, on all threads. With no `b`, it squares.
pub fn multiply_values(prime: Prime, a: &mut [f64], b: Option<&[f64]>, len: usize, ctx: Context) -> Result<()> {
    ctx.for_work(0.5 * len as f64).each(a[..len].chunks_mut(TASK_VALUES).enumerate(), |(task, a)| {
        match b {
            Some(b) => prime.mul_assign(a, &b[task * TASK_VALUES..], ctx.isa),
            None => prime.square(a, ctx.isa),
        }
        Ok(())
    })
}
