//! What one call may use: threads, instruction set and memory. Every engine takes a [`Context`],
//! and all parallel work goes through it.

use super::float_env::DefaultFloatEnv;
use super::memory::{self, Column};
use super::pool;
use super::simd::Isa;
use crate::error::{Error, Result, error};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

/// Nanoseconds of work that pay for waking one more thread (dense series, n = 6, d = 12).
const WORK_PER_THREAD: f64 = 90_000.0;
/// A job of this many nanoseconds has phases long enough to be shared out.
const DIVISIBLE_WORK: f64 = 4e6;
/// Any process is taken to have this many bytes, so small calls never ask the system.
const ALWAYS_AVAILABLE: u64 = 1 << 20;
/// Tasks for each thread between two appends to an ordered result (Pearce, two threads).
const TASKS_PER_ROUND: usize = 8;
/// With at most this many threads, one of them keeps up with appending while the others compute.
const OVERLAPPING_THREADS: usize = 3;

/// The state that all threads of one call share.
pub struct Call {
    memory_limit: OnceLock<u64>,
    held: AtomicU64,
    threads: usize,
    isa: Isa,
    _float_env: DefaultFloatEnv,
}

impl Call {
    /// `threads` 0 means all cores.
    #[inline]
    pub fn new(threads: usize) -> Result<Self> {
        let threads = if threads == 0 { pool::cores() } else { threads };
        Ok(Self {
            memory_limit: OnceLock::new(),
            held: AtomicU64::new(0),
            threads: threads.min(pool::MAX_THREADS),
            isa: Isa::current()?,
            _float_env: DefaultFloatEnv::enter(),
        })
    }

    pub fn context(&self) -> Context<'_> {
        Context { call: self, threads: self.threads, isa: self.isa, counted: false }
    }

    fn memory_limit(&self) -> u64 {
        *self.memory_limit.get_or_init(memory::physical)
    }
}

/// A view of a [`Call`], narrowed to the threads that the work at hand may use.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    call: &'a Call,
    pub threads: usize,
    pub isa: Isa,
    /// A reservation covers all that is allocated under this context.
    counted: bool,
}

/// Memory counted against the call's limit until this is dropped.
pub struct Reservation<'a>(&'a Call, u64);

impl Drop for Reservation<'_> {
    fn drop(&mut self) {
        self.0.held.fetch_sub(self.1, Relaxed);
    }
}

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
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
        Self { threads: ((nanoseconds / WORK_PER_THREAD) as usize).clamp(1, self.threads), ..self }
    }

    /// For work whose memory is part of a reservation that is held, and must not count twice.
    pub fn already_counted(self) -> Self {
        Self { counted: true, ..self }
    }

    /// Undoes [`Self::already_counted`], for memory that the reservation did not foresee.
    pub fn counted_again(self) -> Self {
        Self { counted: false, ..self }
    }

    /// Whether `bytes` more would stay within the memory limit.
    pub fn fits(self, bytes: f64) -> bool {
        let total = self.call.held.load(Relaxed).saturating_add(bytes as u64);
        self.counted || total <= ALWAYS_AVAILABLE || total <= self.call.memory_limit()
    }

    /// Fails unless `bytes` more would stay within the memory limit.
    pub fn afford(self, bytes: f64) -> Result<()> {
        if self.fits(bytes) {
            return Ok(());
        }
        let (need, limit) = (self.call.held.load(Relaxed) as f64 + bytes, self.call.memory_limit());
        Err(error!(Limit, "the call needs {need:.3e} bytes or more, and the memory limit is {limit}"))
    }

    pub fn reserve(self, bytes: f64) -> Result<Reservation<'a>> {
        self.afford(bytes)?;
        self.call.held.fetch_add(bytes as u64, Relaxed);
        Ok(Reservation(self.call, bytes as u64))
    }

    /// A point where long work may be stopped.
    #[inline]
    pub fn checkpoint(self) -> Result<()> {
        Ok(())
    }

    /// A checkpoint for loops with short steps: most values of `step` pass at once.
    #[inline]
    pub fn poll(self, step: usize) -> Result<()> {
        if step.is_multiple_of(256) { self.checkpoint() } else { Ok(()) }
    }

    /// Runs `task` on each item, on all threads, and stops at the first error.
    pub fn each<I>(self, items: I, task: impl Fn(I::Item) -> Result<()> + Sync) -> Result<()>
    where
        I: Iterator + Send,
    {
        self.each_with(&mut vec![(); self.threads], items, |(), item| task(item))
    }

    /// Like [`Self::each`], and each thread works with one of `states`.
    pub fn each_with<S: Send, I>(
        self,
        states: &mut [S],
        mut items: I,
        task: impl Fn(&mut S, I::Item) -> Result<()> + Sync,
    ) -> Result<()>
    where
        I: Iterator + Send,
    {
        let threads = self.threads.min(states.len()).min(items.size_hint().1.unwrap_or(usize::MAX));
        if threads <= 1 {
            return items.try_for_each(|item| self.checkpoint().and_then(|()| task(&mut states[0], item)));
        }
        let queue = Mutex::new(items);
        let states = Mutex::new(states.iter_mut());
        let failure = OnceLock::<Error>::new();
        self.on_threads(threads, &|| {
            let Some(state) = lock(&states).next() else { return };
            while failure.get().is_none() {
                let Some(item) = lock(&queue).next() else { break };
                if let Err(error) = self.checkpoint().and_then(|()| task(state, item)) {
                    failure.get_or_init(|| error);
                }
            }
        });
        failure.into_inner().map_or(Ok(()), Err)
    }

    /// Runs `work` on this thread and on `threads - 1` others, if there are any to be had.
    fn on_threads(self, threads: usize, work: &(dyn Fn() + Sync)) {
        let Some(pool) = pool::with_at_least(self.call.threads - 1) else { return work() };
        pool.in_place_scope(|scope| {
            for _ in 1..threads {
                scope.spawn(|_| work());
            }
            work();
        });
    }

    /// Runs jobs of about `nanoseconds` each that can use threads themselves: side by side if they
    /// are short, many or go evenly round the threads, and else in turn, which balances better.
    pub fn spread<I>(self, nanoseconds: f64, jobs: I, job: impl Fn(I::Item, Self) -> Result<()> + Sync) -> Result<()>
    where
        I: ExactSizeIterator + Send,
    {
        if self.side_by_side(nanoseconds, jobs.len()) == 1 {
            return self.serial().each(jobs, |item| job(item, self));
        }
        self.for_work(nanoseconds * jobs.len() as f64).each(jobs, |item| job(item, self.serial()))
    }

    /// Like [`Self::spread`], with a result for each job.
    pub fn map<T: Send, R: Send>(
        self,
        nanoseconds: f64,
        jobs: Vec<T>,
        job: impl Fn(T, Self) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        let mut results: Vec<Option<R>> = memory::collect(jobs.iter().map(|_| None))?;
        self.spread(nanoseconds, jobs.into_iter().zip(&mut results), |(item, result), ctx| {
            *result = Some(job(item, ctx)?);
            Ok(())
        })?;
        Ok(results.into_iter().flatten().collect())
    }

    /// How many of `jobs` [`Self::spread`] runs at once.
    pub fn side_by_side(self, nanoseconds: f64, jobs: usize) -> usize {
        let in_turn = nanoseconds > DIVISIBLE_WORK && jobs < 8 * self.threads && !jobs.is_multiple_of(self.threads);
        if in_turn { 1 } else { self.threads.min(jobs).max(1) }
    }

    /// Appends to `out`, in order, what `task` appends for each index below `tasks`. Each thread has
    /// its own scratch `S`. Threads fill reusable pieces, so the result is never held twice.
    pub fn collect<S: Default + Send, C: Column>(
        self,
        out: &mut C,
        tasks: usize,
        task: impl Fn(&mut S, usize, &mut C) -> Result<()> + Sync,
    ) -> Result<()> {
        // Growing copies, so the size is extrapolated from the first tasks, unless it was foreseen.
        let extrapolate = |out: &mut C, done: usize| {
            let factor = 1.15 * tasks as f64 / done as f64;
            if done < tasks && !self.counted && self.fits(2.0 * factor * out.bytes() as f64) {
                out.expect(factor);
            }
        };
        if self.threads.min(tasks) <= 1 {
            let mut scratch = S::default();
            return (0..tasks).try_for_each(|index| {
                self.checkpoint()?;
                task(&mut scratch, index, out)?;
                if index == tasks / 16 {
                    extrapolate(out, index + 1);
                }
                self.afford(out.bytes() as f64)
            });
        }
        let mut scratch: Vec<S> = (0..self.threads).map(|_| S::default()).collect();
        let round = tasks.min(TASKS_PER_ROUND * self.threads);
        let [mut pieces, mut finished] = [(); 2].map(|()| (0..round).map(|_| C::default()).collect::<Vec<_>>());
        for first in (0..tasks).step_by(round) {
            let held =
                AtomicU64::new(out.bytes() as u64 + 2 * finished.iter().map(|piece| piece.bytes() as u64).sum::<u64>());
            let append = |out: &mut C, finished: &mut [C], ctx: Self| {
                out.drain_from(finished.iter_mut().collect(), ctx)?;
                if (first.saturating_sub(round)..first).contains(&(tasks / 16)) {
                    extrapolate(out, first);
                }
                Ok(())
            };
            let overlapped = if self.threads <= OVERLAPPING_THREADS {
                Some(Step::Append(out, &mut finished))
            } else {
                append(out, &mut finished, self).map(|()| None)?
            };
            let steps = overlapped
                .into_iter()
                .chain((first..tasks).zip(&mut pieces).map(|(index, piece)| Step::Fill(index, piece)));
            self.each_with(&mut scratch, steps, |scratch, step| match step {
                Step::Append(out, finished) => append(out, finished, self.serial()),
                Step::Fill(index, piece) => {
                    // Neighbouring pieces share cache lines, so each is filled on this thread's stack.
                    let mut local = std::mem::take(piece);
                    task(scratch, index, &mut local)?;
                    let bytes = 2 * local.bytes() as u64;
                    *piece = local;
                    self.afford((held.fetch_add(bytes, Relaxed) + bytes) as f64)
                }
            })?;
            std::mem::swap(&mut pieces, &mut finished);
        }
        out.drain_from(finished.iter_mut().collect(), self)
    }
}

/// What a thread does in a round of [`Context::collect`].
enum Step<'a, C> {
    /// Moves the pieces of the round before to the result.
    Append(&'a mut C, &'a mut [C]),
    Fill(usize, &'a mut C),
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
