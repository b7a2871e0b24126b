//! One list from many tasks, in their order, where nobody knows beforehand how much each gives.
//!
//! A thread fills a piece that stays in its cache. As soon as all earlier pieces have their places, the next one claims
//! its own in the result, and is copied there while other threads go on. They all wait only when the result has to grow.

use super::context::Context;
use super::memory::Column;
use super::progress::checkpoint;
use super::sync::lock;
use crate::error::Result;
use std::collections::VecDeque;
use std::sync::Mutex;

/// Tasks for each thread that may wait for their places.
const BACKLOG_PER_THREAD: usize = 8;
/// A result of this size is extrapolated at once, however few of its tasks are done.
const EARLY_BYTES: usize = 1 << 20;
/// Room is made for this much more than is extrapolated. Pages that stay untouched cost nothing.
const SPARE_ROOM: f64 = 1.15;
const SPARE_ROOM_FOR_THREADS: f64 = 1.5;

impl Context<'_> {
    /// Appends to `out`, in order, what `task` appends for each index below `tasks`. Each thread has its own scratch `S`.
    pub fn collect<S: Default + Send, C: Column>(
        self,
        out: &mut C,
        tasks: usize,
        task: impl Fn(&mut S, usize, &mut C) -> Result<()> + Sync,
    ) -> Result<()> {
        let (share, ctx) = (self.share_of_one(tasks), self.measured(0.0));
        let task = |scratch: &mut S, index: usize, out: &mut C| ctx.stage(share, |_| task(scratch, index, out));
        if ctx.threads().min(tasks) <= 1 {
            let mut scratch = S::default();
            return (0..tasks).try_for_each(|index| {
                checkpoint()?;
                let before = out.bytes();
                task(&mut scratch, index, out)?;
                // Growing copies, so the size is extrapolated from the first tasks, unless it was foreseen.
                let is_due =
                    index == tasks / 16 || (index < tasks / 16 && (before..out.bytes()).contains(&EARLY_BYTES));
                let factor = SPARE_ROOM * tasks as f64 / (index + 1) as f64;
                if is_due && index + 1 < tasks && !ctx.counted && ctx.fits(2.0 * factor * out.bytes() as f64) {
                    out.make_room(&[], factor)?;
                }
                ctx.check_memory(out.footprint() as f64)
            });
        }
        let mut scratch: Vec<S> = (0..ctx.threads().min(tasks)).map(|_| S::default()).collect();
        let queue = Mutex::new(Queue { out, placed: 0, pending: VecDeque::new(), spares: Vec::new(), in_pieces: 0 });
        let place_ready = || {
            let mut state = lock(&queue);
            while let Some((mut piece, place)) = state.claim() {
                drop(state);
                // SAFETY: the place was just claimed for this piece.
                unsafe { C::fill(place, &mut piece.items) };
                state = lock(&queue);
                state.spares.push(piece);
            }
            state.out.footprint() + state.in_pieces
        };
        loop {
            let steps = std::iter::from_fn(|| lock(&queue).next_step(tasks, BACKLOG_PER_THREAD * ctx.threads())).fuse();
            ctx.each_with(&mut scratch, steps, |scratch, step| {
                if let Some((index, mut piece)) = step {
                    task(scratch, index, &mut piece.items)?;
                    lock(&queue).finish(index, piece);
                }
                ctx.check_memory(place_ready() as f64)
            })?;
            let mut state = lock(&queue);
            if state.placed == tasks {
                return Ok(());
            }
            // No thread is writing now, and all pending pieces are finished.
            let Queue { out, pending, placed, .. } = &mut *state;
            let pieces: Vec<&C> = pending.iter().flatten().map(|piece| &piece.items).collect();
            let (done, bytes) =
                (*placed + pieces.len(), out.bytes() + pieces.iter().map(|piece| piece.bytes()).sum::<usize>());
            let factor = if done < tasks { SPARE_ROOM_FOR_THREADS * tasks as f64 / done as f64 } else { 1.0 };
            let is_ample = ctx.fits(2.0 * factor * bytes as f64);
            out.make_room(&pieces, if is_ample { factor } else { 1.0 })?;
        }
    }
}

/// One task's output, and the most memory that its buffers have held.
#[derive(Default)]
struct Piece<C> {
    items: C,
    footprint: usize,
}

/// The tasks between their start and their place in the result.
struct Queue<'a, C> {
    out: &'a mut C,
    placed: usize,
    /// The later tasks that were started, with their pieces once they are finished.
    pending: VecDeque<Option<Piece<C>>>,
    /// The last is the likeliest to be in a cache.
    spares: Vec<Piece<C>>,
    /// The bytes of all pieces.
    in_pieces: usize,
}

impl<C: Column> Queue<'_, C> {
    /// A task to run, or `Some(None)` if there are only pieces to place. `None` if the result has to grow first.
    fn next_step(&mut self, tasks: usize, backlog: usize) -> Option<Option<(usize, Piece<C>)>> {
        match self.pending.front() {
            Some(Some(next)) if self.out.has_room(&next.items) => return Some(None),
            // Each thread has a task under way by the time that the first one finds no room.
            Some(Some(_)) if self.pending.len() >= backlog / BACKLOG_PER_THREAD => return None,
            _ => {}
        }
        let index =
            Some(self.placed + self.pending.len()).filter(|&index| index < tasks && self.pending.len() < backlog)?;
        self.pending.push_back(None);
        Some(Some((index, self.spares.pop().unwrap_or_default())))
    }

    fn finish(&mut self, index: usize, Piece { items, footprint }: Piece<C>) {
        self.in_pieces += items.footprint().saturating_sub(footprint);
        self.pending[index - self.placed] = Some(Piece { footprint: footprint.max(items.footprint()), items });
    }

    /// The next piece with its place, if it is finished and the result has room.
    fn claim(&mut self) -> Option<(Piece<C>, C::Place)> {
        let mut piece = self.pending.front_mut()?.take_if(|next| self.out.has_room(&next.items))?;
        self.pending.pop_front();
        self.placed += 1;
        // SAFETY: the result has room. Each caller fills the place next, with nothing between that can fail, and the
        // result is neither read nor moved until all threads have returned.
        let place = unsafe { self.out.claim(&mut piece.items) };
        Some((piece, place))
    }
}
