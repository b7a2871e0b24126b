//! Progress and cancelling.
//!
//! Long loops pass a [`checkpoint`] every few milliseconds. On the calling thread that runs the host's
//! callback when it is due, and on every thread it fails once the callback has asked to stop. The watch
//! is found through a thread-local, so that plain loops need no context.

use super::float_env::DefaultFloatEnv;
use super::reserve;
use super::sync::lock;
use super::workers::Workers;
use crate::error::{Result, error};
use std::cell::Cell;
use std::ptr::NonNull;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// The time between two reports.
pub const INTERVAL: Duration = Duration::from_millis(10);
/// Steps of a few nanoseconds between two checkpoints.
pub const STRETCH: usize = 1 << 16;
/// The whole of a call's work.
const WHOLE: u64 = 1 << 52;

/// Takes the fraction that is done, and returns whether to cancel.
pub type Callback = dyn Fn(f64, &Workers) -> bool + Send + Sync;

pub struct Watch<'a> {
    callback: &'a Callback,
    float_env: &'a DefaultFloatEnv,
    last_report: Mutex<Instant>,
    done: AtomicU64,
    cancelled: AtomicBool,
    pub workers: Workers,
}

/// A part of a call's work. What happens inside it cannot count for more than that part.
pub struct Stage<'a> {
    pub watch: &'a Watch<'a>,
    size: u64,
    left: AtomicU64,
}

#[derive(Clone, Copy)]
struct Attachment {
    watch: NonNull<Watch<'static>>,
    reports: bool,
}

thread_local! {
    static ATTACHED: Cell<Option<Attachment>> = const { Cell::new(None) };
}

/// Attachments on all threads. Without any, a checkpoint is two loads.
static ATTACHMENTS: AtomicUsize = AtomicUsize::new(0);

fn attached<R>(attachment: Option<Attachment>, work: impl FnOnce() -> R) -> R {
    struct Restore(Option<Attachment>);
    impl Drop for Restore {
        fn drop(&mut self) {
            ATTACHED.set(self.0);
            ATTACHMENTS.fetch_sub(1, Relaxed);
        }
    }
    ATTACHMENTS.fetch_add(1, Relaxed);
    let _restore = Restore(ATTACHED.replace(attachment));
    work()
}

/// Runs the host's code, in its own floating-point environment. It may call the library again.
pub fn as_host<R>(float_env: &DefaultFloatEnv, work: impl FnOnce() -> R) -> R {
    attached(None, || float_env.suspend(work))
}

#[inline]
pub fn is_watched() -> bool {
    ATTACHMENTS.load(Relaxed) > 0 && ATTACHED.get().is_some()
}

/// A point where long work may be stopped. No lock may be held here.
#[inline]
pub fn checkpoint() -> Result<()> {
    reserve::check()?;
    if ATTACHMENTS.load(Relaxed) == 0 { Ok(()) } else { check_attachment() }
}

/// A checkpoint for loops with short steps: most values of `step` pass at once.
#[inline]
pub fn poll(step: usize) -> Result<()> {
    if step % 256 == 255 { checkpoint() } else { Ok(()) }
}

/// Visits the items, with checkpoints if anyone watches.
#[inline(always)]
pub fn for_each<I: ExactSizeIterator>(mut items: I, mut visit: impl FnMut(I::Item)) -> Result<()> {
    while items.len() > STRETCH && is_watched() {
        items.by_ref().take(STRETCH).for_each(&mut visit);
        checkpoint()?;
    }
    for item in items {
        visit(item);
    }
    Ok(())
}

#[inline(never)]
fn check_attachment() -> Result<()> {
    let Some(Attachment { watch, reports }) = ATTACHED.get() else { return Ok(()) };
    // SAFETY: only `Watch::attach` stores a pointer, and it borrows the watch until it takes that back.
    let watch = unsafe { watch.as_ref() };
    if !reports {
        watch.workers.sit_out_pause();
    }
    if reports && lock(&watch.last_report).elapsed() >= INTERVAL { watch.report() } else { watch.status() }
}

impl Watch<'_> {
    /// Runs `work` as the whole of a call, with a report before it and one after.
    pub fn run<R>(
        callback: &Callback,
        float_env: &DefaultFloatEnv,
        work: impl FnOnce(&Stage) -> Result<R>,
    ) -> Result<R> {
        let watch = Watch {
            callback,
            float_env,
            last_report: Instant::now().into(),
            done: 0.into(),
            cancelled: false.into(),
            workers: Workers::default(),
        };
        watch.report()?;
        let result = watch.attach(true, || work(&Stage { watch: &watch, size: WHOLE, left: WHOLE.into() }));
        // Whatever failure the work made of a cancelled step, the cause is the callback.
        let result = watch.status().and(result)?;
        watch.done.store(WHOLE, Relaxed);
        watch.report().map(|()| result)
    }

    /// Makes the checkpoints of `work` this watch's.
    pub fn attach<R>(&self, reports: bool, work: impl FnOnce() -> R) -> R {
        attached(Some(Attachment { watch: NonNull::from(self).cast(), reports }), work)
    }

    fn report(&self) -> Result<()> {
        self.status()?;
        let fraction = self.done.load(Relaxed) as f64 / WHOLE as f64;
        self.cancelled.store(as_host(self.float_env, || (self.callback)(fraction, &self.workers)), Relaxed);
        *lock(&self.last_report) = Instant::now();
        self.status()
    }

    fn status(&self) -> Result<()> {
        if self.cancelled.load(Relaxed) {
            Err(error!(Cancelled, "the progress callback cancelled the call"))
        } else {
            Ok(())
        }
    }
}

impl Stage<'_> {
    /// Runs `work` as `share` of this stage, which counts as done afterwards.
    pub fn part<R>(&self, share: f64, work: impl FnOnce(&Stage) -> Result<R>) -> Result<R> {
        let wanted = (share * self.size as f64) as u64;
        let (Ok(left) | Err(left)) = self.left.fetch_update(Relaxed, Relaxed, |left| Some(left.saturating_sub(wanted)));
        let part = Stage { watch: self.watch, size: wanted.min(left), left: wanted.min(left).into() };
        let result = work(&part)?;
        self.watch.done.fetch_add(part.left.into_inner(), Relaxed);
        Ok(result)
    }
}
