//! Parallel loops. Each item starts at a checkpoint, and counts as progress if the loop is measured.

use super::context::Context;
use super::memory::{self, Column};
use super::pool;
use super::progress::checkpoint;
use super::sync::lock;
use crate::error::{Error, ErrorKind, Result};
use std::collections::VecDeque;
use std::ops::Range;
use std::sync::{Mutex, OnceLock};

/// A job of this many nanoseconds has phases long enough to be shared out.
const DIVISIBLE_WORK: f64 = 4e6;
/// Tasks for each thread that may wait for their place in an ordered result.
const BACKLOG_PER_THREAD: usize = 8;
/// With at most this many threads, one of them appends while the others compute. If it falls behind, or there are more,
/// they fill the backlog and then append it together.
const OVERLAPPING_THREADS: usize = 3;
/// An ordered result of this size is extrapolated at once, however few of its tasks are done.
const EARLY_BYTES: usize = 1 << 20;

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

    fn share_of_one(self, items: usize) -> f64 {
        if self.share == 0.0 { 0.0 } else { f64::from(self.share) / items.max(1) as f64 }
    }

    /// Runs jobs of about `nanoseconds` each that can use threads themselves: side by side if they
    /// are short, many or go evenly round the threads, and else in turn, which balances better. A single job
    /// that is left over has all threads to itself.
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
        let beside = match self.side_by_side(nanoseconds, count) {
            1 => 0,
            threads => count - usize::from(count % threads == 1 && ctx.for_work(nanoseconds).threads() > 1),
        };
        let run = |item, ctx: Self| ctx.stage(share, |ctx| job(item, ctx));
        if beside > 0 {
            ctx.for_work(nanoseconds * beside as f64)
                .each(jobs.by_ref().take(beside), |item| run(item, ctx.serial()))?;
        }
        jobs.try_for_each(|item| checkpoint().and_then(|()| run(item, ctx)))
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
        let beside = self.for_work(nanoseconds * jobs.len() as f64).side_by_side(nanoseconds, jobs.len());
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
        let in_turn = nanoseconds > DIVISIBLE_WORK && jobs < 8 * self.threads() && jobs % self.threads() > 1;
        if in_turn { 1 } else { self.threads().min(jobs).max(1) }
    }

    /// Appends to `out`, in order, what `task` appends for each index below `tasks`. Each thread has
    /// its own scratch `S`. Threads fill reusable pieces, so the result is never held twice.
    pub fn collect<S: Default + Send, C: Column>(
        self,
        out: &mut C,
        tasks: usize,
        task: impl Fn(&mut S, usize, &mut C) -> Result<()> + Sync,
    ) -> Result<()> {
        let (share, ctx) = (self.share_of_one(tasks), self.measured(0.0));
        let task = |scratch: &mut S, index: usize, out: &mut C| ctx.stage(share, |_| task(scratch, index, out));
        // Growing copies, so the size is extrapolated from the first tasks, unless it was foreseen.
        let extrapolate = |out: &mut C, bytes_before: usize, new: Range<usize>| {
            let factor = 1.15 * tasks as f64 / new.end as f64;
            let early = new.end <= tasks / 16 && (bytes_before..out.bytes()).contains(&EARLY_BYTES);
            let is_due = (early || new.contains(&(tasks / 16))) && new.end < tasks && !ctx.counted;
            if is_due && ctx.fits(2.0 * factor * out.bytes() as f64) {
                out.expect(factor);
            }
        };
        if ctx.threads().min(tasks) <= 1 {
            let mut scratch = S::default();
            return (0..tasks).try_for_each(|index| {
                checkpoint()?;
                let bytes = out.bytes();
                task(&mut scratch, index, out)?;
                extrapolate(out, bytes, index..index + 1);
                ctx.check_memory(out.footprint() as f64)
            });
        }
        let mut scratch: Vec<S> = (0..ctx.threads()).map(|_| S::default()).collect();
        let queue = Mutex::new(Queue::new(out));
        let append = |most: usize, ctx: Self| {
            let mut state = lock(&queue);
            while let Some((out, mut pieces)) = state.take_ready(most) {
                let (before, done) = (state.appended, state.appended + pieces.len());
                drop(state);
                let bytes = out.bytes();
                out.drain_from(pieces.iter_mut().map(|piece| &mut piece.items).collect(), ctx)?;
                extrapolate(out, bytes, before..done);
                state = lock(&queue);
                state.give_back(out, pieces);
            }
            Ok(())
        };
        while lock(&queue).appended < tasks {
            let steps = std::iter::from_fn(|| lock(&queue).start(tasks, BACKLOG_PER_THREAD * ctx.threads())).fuse();
            ctx.each_with(&mut scratch, steps, |scratch, (index, mut piece)| {
                task(scratch, index, &mut piece.items)?;
                let held = lock(&queue).finish(index, piece);
                ctx.check_memory(held as f64)?;
                if ctx.threads() <= OVERLAPPING_THREADS { append(BACKLOG_PER_THREAD, ctx.serial()) } else { Ok(()) }
            })?;
            append(usize::MAX, ctx)?;
        }
        Ok(())
    }
}

/// One task's output, and the most memory that its buffers have held.
#[derive(Default)]
struct Piece<C> {
    items: C,
    footprint: usize,
}

/// The tasks of [`Context::collect`] between their start and their place in the result.
struct Queue<'a, C> {
    /// Away while a thread appends to it.
    out: Option<&'a mut C>,
    appended: usize,
    started: usize,
    /// The last tasks that were started, with their pieces once they are finished.
    pending: VecDeque<Option<Piece<C>>>,
    /// The last is the likeliest to be in a cache.
    spares: Vec<Piece<C>>,
    /// The bytes of the result and of all pieces, and those of finished pieces once more, for their copies.
    held: usize,
    out_footprint: usize,
}

impl<'a, C: Column> Queue<'a, C> {
    fn new(out: &'a mut C) -> Self {
        let (held, pending) = (out.footprint(), VecDeque::new());
        Self { out: Some(out), appended: 0, started: 0, pending, spares: Vec::new(), held, out_footprint: held }
    }

    fn start(&mut self, tasks: usize, backlog: usize) -> Option<(usize, Piece<C>)> {
        (self.started < tasks.min(self.appended + backlog)).then(|| {
            self.pending.push_back(None);
            self.started += 1;
            (self.started - 1, self.spares.pop().unwrap_or_default())
        })
    }

    /// Returns the bytes that are held.
    fn finish(&mut self, index: usize, Piece { items, footprint }: Piece<C>) -> usize {
        self.held += items.footprint().saturating_sub(footprint) + items.bytes();
        let place = self.pending.len() - (self.started - index);
        self.pending[place] = Some(Piece { footprint: footprint.max(items.footprint()), items });
        self.held
    }

    /// The result and the pieces that come next, if there are some but at `most` so many, and no other thread is
    /// appending.
    fn take_ready(&mut self, most: usize) -> Option<(&'a mut C, Vec<Piece<C>>)> {
        let ready = self.pending.iter().take_while(|piece| piece.is_some()).count();
        let out = self.out.take_if(|_| (1..=most).contains(&ready))?;
        let pieces: Vec<_> = self.pending.drain(..ready).flatten().collect();
        self.out_footprint += pieces.iter().map(|piece| piece.items.bytes()).sum::<usize>();
        Some((out, pieces))
    }

    fn give_back(&mut self, out: &'a mut C, pieces: Vec<Piece<C>>) {
        self.held = self.held - self.out_footprint + out.footprint();
        (self.out_footprint, self.appended) = (out.footprint(), self.appended + pieces.len());
        self.spares.extend(pieces);
        self.out = Some(out);
    }
}
