//! What one call may use: threads, instruction set and memory. Every engine takes a [`Context`].

use super::float_env::DefaultFloatEnv;
use super::floats::FloatRange;
use super::pages::Frugal;
use super::progress::{self, Callback, Stage, Watch};
use super::simd::Isa;
use super::{cores, pool, reserve, system};
use crate::error::{Error, Result, error};
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

/// Nanoseconds of work that pay for waking one more thread (dense series, n = 6, d = 12).
const WORK_PER_THREAD: f64 = 90_000.0;
const MAX_THREADS: u16 = pool::MAX_THREADS as u16;
/// Under `ulimit -v`, threads may make GMP numbers of up to so many bytes side by side. The headroom covers those.
const SHARED_NUMBER_BYTES: f64 = (1 << 15) as f64;
/// Any process is taken to have this many bytes, so small calls never ask the system.
const ALWAYS_AVAILABLE: u64 = 1 << 20;

/// What the caller allows.
#[derive(Clone, Default)]
pub struct Allowance {
    /// 0 means all cores.
    pub threads: usize,
    /// In bytes; 0 means what the system has left.
    pub memory: u64,
    pub progress: Option<Arc<Callback>>,
}

/// A memory limit, and what is held against it.
struct Budget {
    limit: OnceLock<u64>,
    /// Up to here, there is no need to know the limit.
    safe: u64,
    /// Nor up to here, which is quicker to learn.
    modest: OnceLock<u64>,
    held: AtomicU64,
}

impl Budget {
    #[inline(always)]
    fn of_the_system() -> Self {
        Self { limit: OnceLock::new(), safe: ALWAYS_AVAILABLE, modest: OnceLock::new(), held: AtomicU64::new(0) }
    }

    fn of(bytes: u64) -> Self {
        Self { limit: bytes.into(), safe: bytes, ..Self::of_the_system() }
    }
}

/// The state that all threads of one call share.
pub struct Call {
    budget: Budget,
    /// 0 until a call on all cores first needs their number.
    threads: AtomicUsize,
    isa: Isa,
    float_env: DefaultFloatEnv,
    floats: FloatRange,
}

impl Call {
    /// `threads` 0 means all cores.
    #[inline(always)]
    pub fn new(threads: usize) -> Result<Self> {
        Ok(Self {
            budget: Budget::of_the_system(),
            threads: threads.min(pool::MAX_THREADS).into(),
            isa: Isa::current()?,
            float_env: DefaultFloatEnv::enter(),
            floats: FloatRange::default(),
        })
    }

    #[inline(always)]
    pub fn run<R>(allowance: &Allowance, work: impl FnOnce(Context) -> Result<R>) -> Result<R> {
        let mut call = Self::new(allowance.threads)?;
        let _frugal = (allowance.memory > 0).then(Frugal::new);
        if allowance.memory > 0 {
            call.budget = Budget::of(allowance.memory.min(system::address_room().unwrap_or(u64::MAX)));
        }
        reserve::try_again();
        let result = match &allowance.progress {
            None => work(call.context()),
            Some(callback) => {
                Watch::run(&**callback, &call.float_env, |stage| work(Context { stage: Some(stage), ..call.context() }))
            }
        }?;
        reserve::check().map(|()| result)
    }

    #[inline(always)]
    pub fn context(&self) -> Context<'_> {
        Context {
            call: self,
            budget: &self.budget,
            stage: None,
            threads: MAX_THREADS,
            beside: MAX_THREADS,
            share: 0.0,
            isa: self.isa,
            counted: false,
        }
    }
}

/// A view of a [`Call`], narrowed to the threads that the work at hand may use.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    call: &'a Call,
    budget: &'a Budget,
    /// `None` if nobody watches.
    pub(super) stage: Option<&'a Stage<'a>>,
    /// At most; see [`Self::threads`].
    threads: u16,
    /// The most jobs of a [`Self::spread`] that may hold their memory at once.
    pub(super) beside: u16,
    /// The part of the stage that a parallel loop under this context stands for.
    pub(super) share: f32,
    pub isa: Isa,
    /// A reservation covers all that is allocated under this context.
    pub(super) counted: bool,
}

/// Memory counted against the call's limit until this is dropped.
pub struct Reservation<'a>(&'a Budget, u64);

impl Drop for Reservation<'_> {
    fn drop(&mut self) {
        self.0.held.fetch_sub(self.1, Relaxed);
    }
}

impl<'a> Context<'a> {
    pub fn serial(self) -> Self {
        Self { threads: 1, ..self }
    }

    /// The same on every processor, for choices that must not depend on it.
    pub fn portable(self) -> Self {
        Self { isa: Isa::Scalar(pulp::Scalar), ..self }
    }

    /// Keeps only the threads that about `nanoseconds` of work can feed.
    #[inline]
    pub fn for_work(self, nanoseconds: f64) -> Self {
        self.with_threads((nanoseconds / WORK_PER_THREAD) as usize)
    }

    /// With at most so many threads.
    #[inline]
    pub fn with_threads(self, threads: usize) -> Self {
        Self { threads: threads.clamp(1, self.threads.into()) as u16, ..self }
    }

    /// For work that makes GMP numbers of about `bytes` each. Under `ulimit -v`, one thread must not take the address
    /// space that another has just made sure of for a large one.
    pub fn for_numbers(self, bytes: f64) -> Self {
        if bytes > SHARED_NUMBER_BYTES && system::is_confined() { self.serial() } else { self }
    }

    /// For jobs that hold `each` bytes while they run, on top of `common`. As many run side by side as fit.
    pub fn beside_within(self, common: f64, each: f64) -> Self {
        let mut beside = self.threads();
        while beside > 1 && !self.fits(common + each * beside as f64) {
            beside /= 2;
        }
        Self { beside: beside as u16, ..self }
    }

    /// The threads that the work at hand may use. Small work never asks the system for its cores.
    #[inline]
    pub fn threads(self) -> usize {
        if self.threads == 1 { 1 } else { self.all_threads().min(self.threads.into()) }
    }

    /// The most threads that any part of the call may use.
    #[inline]
    pub fn all_threads(self) -> usize {
        if self.call.threads.load(Relaxed) == 0 {
            self.call.threads.store(cores::available().min(pool::MAX_THREADS), Relaxed);
        }
        self.call.threads.load(Relaxed)
    }

    #[inline]
    pub fn floats(self) -> &'a FloatRange {
        &self.call.floats
    }

    /// For choices that change how floats round. They must see neither the threads nor the memory that is left.
    pub fn reproducible(self) -> Self {
        self.serial().already_counted()
    }

    /// For work whose memory is part of a reservation that is held, and must not count twice.
    pub fn already_counted(self) -> Self {
        Self { counted: true, ..self }
    }

    /// Undoes [`Self::already_counted`], for memory that the reservation did not foresee.
    pub fn counted_again(self) -> Self {
        Self { counted: false, ..self }
    }

    fn memory_limit(self) -> u64 {
        *self.budget.limit.get_or_init(system::available)
    }

    /// The bytes that the limit leaves.
    pub fn room(self) -> f64 {
        self.memory_limit().saturating_sub(self.budget.held.load(Relaxed)) as f64
    }

    /// Whether `bytes` more would stay within the memory limit.
    #[inline]
    pub fn fits(self, bytes: f64) -> bool {
        let total = self.budget.held.load(Relaxed).saturating_add(bytes as u64);
        self.counted || total <= self.budget.safe || self.is_within_limit(total)
    }

    fn is_within_limit(self, total: u64) -> bool {
        let unknown = self.budget.limit.get().is_none();
        (unknown && total <= *self.budget.modest.get_or_init(system::surely_available)) || total <= self.memory_limit()
    }

    /// Fails unless `bytes` more would stay within the memory limit.
    #[inline]
    pub fn check_memory(self, bytes: f64) -> Result<()> {
        if self.fits(bytes) { Ok(()) } else { Err(self.past_limit(bytes)) }
    }

    #[cold]
    pub fn past_limit(self, bytes: f64) -> Error {
        let need = self.budget.held.load(Relaxed) as f64 + bytes;
        error!(Limit, "the call needs {need:.3e} bytes or more, and the memory limit is {}", self.memory_limit())
    }

    /// Like [`Self::check_memory`], for memory that GMP or MPFR will take. They abort if they get none, so the
    /// system is asked too.
    #[inline]
    pub fn check_number_memory(self, bytes: f64) -> Result<()> {
        self.check_memory(bytes).and_then(|()| reserve::check())?;
        if bytes < ALWAYS_AVAILABLE as f64 || system::can_map(bytes as u64) {
            return Ok(());
        }
        Err(error!(Limit, "out of memory: the system has no {bytes:.3e} bytes for large numbers"))
    }

    pub fn reserve(self, bytes: f64) -> Result<Reservation<'a>> {
        self.check_memory(bytes)?;
        let bytes = if self.counted { 0 } else { bytes as u64 };
        self.budget.held.fetch_add(bytes, Relaxed);
        Ok(Reservation(self.budget, bytes))
    }

    /// Reserves memory until the call ends.
    pub fn hold(self, bytes: f64) -> Result<()> {
        self.reserve(bytes).map(std::mem::forget)
    }

    /// Runs `work` with `bytes` of the room to itself, so that jobs side by side cannot each count on all of it.
    pub fn with_own_limit<R>(self, bytes: f64, work: impl FnOnce(Context) -> Result<R>) -> Result<R> {
        work(Context { budget: &Budget::of(bytes as u64), ..self })
    }

    /// Runs `work` as `share` of the present stage, for the progress callback.
    #[inline]
    pub fn stage<R>(self, share: f64, work: impl FnOnce(Context) -> Result<R>) -> Result<R> {
        let ctx = Self { share: 0.0, ..self };
        match self.stage {
            Some(stage) if share > 0.0 => stage.part(share, |part| work(Context { stage: Some(part), ..ctx })),
            _ => work(ctx),
        }
    }

    /// For one parallel loop, whose items together are `share` of the present stage.
    pub fn measured(self, share: f64) -> Self {
        Self { share: share as f32, ..self }
    }

    /// Runs a callback of the host's.
    pub fn as_host<R>(self, work: impl FnOnce() -> R) -> R {
        progress::as_host(&self.call.float_env, work)
    }
}

#[cfg(test)]
impl Call {
    /// Runs `check` on every back end of this processor, with one thread and with three.
    pub fn on_every_back_end(mut check: impl FnMut(Context)) {
        for isa in Isa::available() {
            for threads in [1, 3] {
                check(Context { isa, ..Self::new(threads).unwrap().context() });
            }
        }
    }
}
