//! Parallel loops. Each item starts at a checkpoint, and counts as progress if the loop is measured.

use super::context::Context;
use super::memory;
use super::pool;
use super::progress::checkpoint;
use super::sync::lock;
use crate::error::{Error, ErrorKind, Result};
use std::sync::{Mutex, OnceLock};

impl Context<'_> {
    /// Runs `task` on each item, on all threads, and stops at the first error.
    pub fn each<I>(self, items: I, task: impl Fn(I::Item) -> Result<()> + Sync) -> Result<()>
    where
        I: Iterator + Send,
    {
        let share = self.share_of_one(items.size_hint().0);
        self.each_with(&mut vec![(); self.threads()], items, |(), item| self.stage(share, |_| task(item)))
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
        let threads = self.threads().min(states.len()).min(items.size_hint().1.unwrap_or(usize::MAX));
        if threads <= 1 {
            return items.try_for_each(|item| checkpoint().and_then(|()| task(&mut states[0], item)));
        }
        #[cfg(feature = "replay")]
        if self.all_threads() > 1 {
            return super::replay::each(self.all_threads(), &mut states[..threads], items, task);
        }
        let queue = Mutex::new(items);
        let states = Mutex::new(states.iter_mut());
        let failure = OnceLock::<Error>::new();
        pool::share(threads - 1, self.all_threads() - 1, self.stage.map(|stage| stage.watch), &|| {
            let Some(state) = lock(&states).next() else { return };
            while failure.get().is_none() {
                let Some(item) = lock(&queue).next() else { break };
                if let Err(error) = checkpoint().and_then(|()| task(state, item)) {
                    failure.get_or_init(|| error);
                }
            }
        });
        failure.into_inner().map_or(Ok(()), Err)
    }

    pub(super) fn share_of_one(self, items: usize) -> f64 {
        if self.share == 0.0 { 0.0 } else { f64::from(self.share) / items.max(1) as f64 }
    }

    /// Runs jobs of about `nanoseconds` each that can use threads themselves. They go side by side, and share the threads
    /// out among them. A few that are left over after whole rounds get more threads each.
    pub fn spread<I>(
        self,
        nanoseconds: f64,
        mut jobs: I,
        job: impl Fn(I::Item, Context) -> Result<()> + Sync,
    ) -> Result<()>
    where
        I: ExactSizeIterator + Send,
    {
        let (share, ctx, count) = (self.share_of_one(jobs.len()), self.measured(0.0), jobs.len());
        let beside = self.side_by_side(nanoseconds, count);
        let is_divisible = beside > 1 && ctx.for_work(nanoseconds).threads() > 1;
        let left_over = if is_divisible && 2 * (count % beside) <= beside { count % beside } else { 0 };
        for count in [count - left_over, left_over].into_iter().filter(|&count| count > 0) {
            let beside = beside.min(count);
            let own = if beside == 1 { ctx } else { ctx.with_threads(ctx.threads() / beside) };
            ctx.with_threads(beside).each(jobs.by_ref().take(count), |item| own.stage(share, |ctx| job(item, ctx)))?;
        }
        Ok(())
    }

    /// Like [`Self::spread`], with a result for each job.
    pub fn map<T: Send, R: Send>(
        self,
        nanoseconds: f64,
        jobs: impl IntoIterator<Item = T, IntoIter: ExactSizeIterator + Send>,
        job: impl Fn(T, Context) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        let jobs = jobs.into_iter();
        let mut results: Vec<Option<R>> = memory::collect((0..jobs.len()).map(|_| None))?;
        self.spread(nanoseconds, jobs.zip(&mut results), |(item, result), ctx| {
            *result = Some(job(item, ctx)?);
            Ok(())
        })?;
        memory::collect(results.into_iter().map(|result| result.expect("every job succeeded")))
    }

    /// Like [`Self::map`], for jobs that plan by the memory that is left. Those that run side by side get equal parts of
    /// it, and one that fails in its part runs again alone. Results take their `bytes` until all are done.
    pub fn map_within_limit<T: Send + Clone, R: Send>(
        self,
        nanoseconds: f64,
        jobs: impl IntoIterator<Item = T, IntoIter: ExactSizeIterator + Send>,
        bytes: impl Fn(&R) -> f64 + Sync,
        job: impl Fn(T, Context) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        let (jobs, held) = (jobs.into_iter(), Mutex::new(Vec::new()));
        let beside = self.side_by_side(nanoseconds, jobs.len());
        let kept = |result: R| memory::push(&mut lock(&held), self.reserve(bytes(&result))?).map(|()| result);
        let outcomes = self.map(nanoseconds, jobs, |item, ctx| {
            if beside == 1 {
                return job(item, ctx).and_then(kept).map(Ok);
            }
            // Half of the room is for the results.
            match ctx.with_own_limit(self.room() / (2 * beside) as f64, |ctx| job(item.clone(), ctx)) {
                Err(error) if error.kind() == ErrorKind::Limit => Ok(Err(item)),
                outcome => outcome.and_then(kept).map(Ok),
            }
        })?;
        let again = |item| job(item, self.measured(0.0)).and_then(kept);
        memory::try_collect(outcomes.into_iter().map(|outcome| outcome.or_else(again)))
    }

    /// How many of `jobs` [`Self::spread`] runs at once.
    pub fn side_by_side(self, nanoseconds: f64, jobs: usize) -> usize {
        self.for_work(nanoseconds * jobs as f64).threads().min(jobs).min(self.beside.into()).max(1)
    }
}
