//! Locks that outlive a panic, and slots that outlive a fork.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A place for work that later calls may reuse. It never waits, since a fork can leave a lock held for good: the work is then done again.
pub struct Slot<T: ?Sized>(Mutex<Option<Arc<T>>>);

impl<T: ?Sized> Slot<T> {
    pub const fn new() -> Self {
        Self(Mutex::new(None))
    }

    pub fn get(&self) -> Option<Arc<T>> {
        self.0.try_lock().ok()?.clone()
    }

    pub fn set(&self, value: Arc<T>) {
        // The old value is freed after the lock is given back.
        let _old = self.0.try_lock().map(|mut held| held.replace(value));
    }
}
