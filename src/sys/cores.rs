//! The cores that a thread may run on. A host can change them at any time, so each call looks again.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// A bit for each core.
#[derive(Clone, PartialEq)]
pub struct Affinity([u64; 16]);

impl Affinity {
    /// `None` on a machine with over 1024 cores.
    pub fn of_this_thread() -> Option<Self> {
        let mut mask = [0; _];
        // SAFETY: the call writes no more than the size that it is given.
        (unsafe { libc::sched_getaffinity(0, size_of_val(&mask), mask.as_mut_ptr().cast()) } == 0).then_some(Self(mask))
    }

    /// Moves this thread to these cores. If the system refuses, it stays where it is.
    pub fn adopt(&self) {
        if Self::of_this_thread().as_ref() != Some(self) {
            // SAFETY: the call reads no more than the size that it is given.
            unsafe { libc::sched_setaffinity(0, size_of_val(&self.0), self.0.as_ptr().cast()) };
        }
    }
}

/// How many cores this thread's affinity and the cgroup's quota allow.
pub fn available() -> usize {
    // Reading the quota takes tens of microseconds, so the last answer is kept, below the size of its affinity.
    static LAST: AtomicU64 = AtomicU64::new(u64::MAX);
    let allowed = Affinity::of_this_thread().map_or(0, |mask| mask.0.iter().map(|word| word.count_ones()).sum::<u32>());
    let mut last = LAST.load(Relaxed);
    if last >> 32 != u64::from(allowed) {
        last = u64::from(allowed) << 32 | std::thread::available_parallelism().map_or(1, usize::from) as u64;
        LAST.store(last, Relaxed);
    }
    last as u32 as usize
}
