//! Holds the threads that help a call, while its progress callback runs.

use super::sync::lock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, PoisonError};

/// The threads that help a call. See [`crate::Options::pausing_progress`].
#[derive(Clone, Default)]
pub struct Workers(Arc<Gate>);

/// It is on the heap, since the calling thread's stack may be elsewhere during a pause.
#[derive(Default)]
struct Gate {
    /// It changes only under the lock.
    is_closed: AtomicBool,
    running: Mutex<usize>,
    changed: Condvar,
}

impl Workers {
    /// Runs `work` while no other thread touches anything of the call. It first waits for their next checkpoints.
    pub fn paused<R>(&self, work: impl FnOnce() -> R) -> R {
        struct Reopen<'a>(&'a Gate);
        impl Drop for Reopen<'_> {
            fn drop(&mut self) {
                let _running = lock(&self.0.running);
                self.0.is_closed.store(false, Relaxed);
                self.0.changed.notify_all();
            }
        }
        let running = lock(&self.0.running);
        self.0.is_closed.store(true, Relaxed);
        drop(self.0.changed.wait_while(running, |running| *running > 0));
        let _reopen = Reopen(&self.0);
        work()
    }

    /// A helper comes, once there is no pause.
    pub(super) fn enter(&self) {
        let running = self.0.changed.wait_while(lock(&self.0.running), |_| self.0.is_closed.load(Relaxed));
        *running.unwrap_or_else(PoisonError::into_inner) += 1;
    }

    pub(super) fn leave(&self) {
        let mut running = lock(&self.0.running);
        *running -= 1;
        if self.0.is_closed.load(Relaxed) {
            self.0.changed.notify_all();
        }
    }

    /// For a helper's checkpoint.
    pub(super) fn sit_out_pause(&self) {
        if self.0.is_closed.load(Relaxed) {
            let own = self.clone();
            own.leave();
            own.enter();
        }
    }
}
