//! A place for work that later calls may reuse.

use std::sync::{Arc, Mutex};

/// It never waits, since a fork can leave a lock held for good: the work is then done again. A copy is empty,
/// and what it holds does not count in comparisons.
pub struct Slot<T: ?Sized>(Mutex<Option<Arc<T>>>);

impl<T: ?Sized> Slot<T> {
    pub const fn new() -> Self {
        Self(Mutex::new(None))
    }

    pub fn get(&self) -> Option<Arc<T>> {
        self.0.try_lock().ok()?.clone()
    }

    #[inline(always)]
    pub fn is_empty(&mut self) -> bool {
        self.0.get_mut().is_ok_and(|value| value.is_none())
    }

    pub fn set(&self, value: Arc<T>) {
        // The old value is freed after the lock is given back.
        let _old = self.0.try_lock().map(|mut held| held.replace(value));
    }
}

impl<T: ?Sized> Default for Slot<T> {
    #[inline]
    fn default() -> Self {
        Self::new()
    }
}

impl<T: ?Sized> Clone for Slot<T> {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl<T: ?Sized> PartialEq for Slot<T> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}
