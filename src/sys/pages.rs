//! Runs of pages that the library maps itself, and a bounded cache of those that were freed.
//!
//! A fresh page costs a fault, which takes longer than the arithmetic on it. So freed runs are kept, joined with their
//! neighbours, and cut up for later requests.

use super::system;
use std::ops::Range;
use std::ptr::{null_mut, with_exposed_provenance_mut as pointer};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard};

/// The cache holds at most this many bytes, this share of the machine's or the cgroup's memory, this share of
/// `ulimit -v`, and this many runs.
const MAX_CACHED_BYTES: u64 = 64 << 20;
const CACHED_SHARE: u64 = 64;
const CONFINED_SHARE: u64 = 16;
const MAX_RUNS: usize = 64;
/// From this size on, we ask for huge pages.
pub const HUGE_PAGE_BYTES: usize = 4 << 20;
/// Tries for the lock, which is held for well under a microsecond.
const LOCK_TRIES: usize = 1 << 10;

/// Addresses of whole pages.
pub type Run = Range<usize>;

static CACHE: Mutex<Cache> = Mutex::new(Cache { runs: [const { 0..0 }; MAX_RUNS], len: 0, bytes: 0 });
/// What the cache may hold, as of the last mapping.
static CAPACITY: AtomicUsize = AtomicUsize::new(0);
static FRUGAL_CALLS: AtomicUsize = AtomicUsize::new(0);

/// Free runs that do not touch, the least recently freed first.
struct Cache {
    runs: [Run; MAX_RUNS],
    len: usize,
    bytes: usize,
}

impl Cache {
    /// It never waits for long, since a fork can leave the lock held for good. The cache is then passed by.
    fn lock() -> Option<MutexGuard<'static, Self>> {
        (0..LOCK_TRIES).find_map(|_| CACHE.try_lock().inspect_err(|_| std::hint::spin_loop()).ok())
    }

    fn remove(&mut self, index: usize) -> Run {
        self.runs[index..self.len].rotate_left(1);
        self.len -= 1;
        self.bytes -= self.runs[self.len].len();
        self.runs[self.len].clone()
    }

    /// The first `bytes` of the shortest run that has them and passes `accept`.
    fn take(&mut self, bytes: usize, accept: impl Fn(&Run) -> bool) -> Option<usize> {
        let runs = self.runs[..self.len].iter_mut().enumerate().filter(|(_, run)| run.len() >= bytes && accept(run));
        let (index, run) = runs.min_by_key(|(_, run)| run.len())?;
        let start = run.start;
        run.start += bytes;
        self.bytes -= bytes;
        if self.runs[index].is_empty() {
            self.remove(index);
        }
        Some(start)
    }

    /// Returns the run that had to make way, if there are too many.
    fn insert(&mut self, mut run: Run) -> Option<Run> {
        while let Some(index) = self.runs[..self.len].iter().position(|r| r.end == run.start || r.start == run.end) {
            let neighbour = self.remove(index);
            run = run.start.min(neighbour.start)..run.end.max(neighbour.end);
        }
        let oldest = (self.len == MAX_RUNS).then(|| self.remove(0));
        self.bytes += run.len();
        self.runs[self.len] = run;
        self.len += 1;
        oldest
    }

    /// Some of the oldest pages, if more than `capacity` bytes are held.
    fn excess(&mut self, capacity: usize) -> Option<Run> {
        let bytes = self.bytes.checked_sub(capacity).filter(|&excess| excess > 0)?;
        let oldest = self.runs[0].clone();
        let bytes = bytes.next_multiple_of(system::page_size() as usize).min(oldest.len());
        self.take(bytes, |run| *run == oldest).map(|start| start..start + bytes)
    }
}

/// While one of these lives, nothing is mapped until the cache is empty. So the cache never adds to the peak of a call
/// with a memory limit.
pub struct Frugal(());

impl Frugal {
    pub fn new() -> Self {
        FRUGAL_CALLS.fetch_add(1, Relaxed);
        Self(())
    }
}

impl Drop for Frugal {
    fn drop(&mut self) {
        FRUGAL_CALLS.fetch_sub(1, Relaxed);
    }
}

/// Whether a call with a memory limit is running.
pub fn is_frugal() -> bool {
    FRUGAL_CALLS.load(Relaxed) > 0
}

/// Gives all cached pages back to the system.
pub fn release() {
    trim(0);
}

fn trim(capacity: usize) {
    while let Some(run) = Cache::lock().and_then(|mut cache| cache.excess(capacity)) {
        // SAFETY: the run was the cache's, and is in it no more.
        unsafe { unmap(run) };
    }
}

/// Nothing else may use the run.
unsafe fn unmap(run: Run) {
    // SAFETY: the caller's promise.
    unsafe { libc::munmap(pointer(run.start), run.len()) };
}

/// The start of `bytes` from the cache, with any contents.
pub fn reuse(bytes: usize) -> Option<usize> {
    Cache::lock()?.take(bytes, |_| true)
}

/// Takes the `bytes` from `start` on out of the cache, if they are in it.
pub fn reuse_at(start: usize, bytes: usize) -> bool {
    Cache::lock().and_then(|mut cache| cache.take(bytes, |run| run.start == start)).is_some()
}

/// The start of `bytes` of zeros.
pub fn map(bytes: usize) -> Option<usize> {
    let (access, flags) = (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS);
    // SAFETY: a fresh mapping at a place of the system's choice overlaps nothing.
    from_system(bytes, || unsafe { libc::mmap(null_mut(), bytes, access, flags, -1, 0) })
}

/// Lengthens the caller's own run to `bytes` with no copy, and gives its new start. After a failure it is as it was.
pub unsafe fn remap(run: Run, bytes: usize) -> Option<usize> {
    // SAFETY: the run is the caller's, and moves only to where nothing is mapped.
    from_system(bytes, || unsafe { libc::mremap(pointer(run.start), run.len(), bytes, libc::MREMAP_MAYMOVE) })
}

fn from_system(bytes: usize, request: impl FnOnce() -> *mut libc::c_void) -> Option<usize> {
    // Under `ulimit -v`, what the cache keeps is missing elsewhere. So it keeps nothing once that is nearly used up.
    let mut capacity = MAX_CACHED_BYTES.min(system::ceiling() / CACHED_SHARE);
    if let Some(limit) = system::address_limit() {
        capacity = Some(capacity.min(limit / CONFINED_SHARE))
            .filter(|own| system::can_map(4 * own + bytes as u64))
            .unwrap_or(0);
    }
    CAPACITY.store(capacity as usize, Relaxed);
    trim(if is_frugal() { 0 } else { capacity as usize });
    let start = Some(request()).filter(|&start| start != libc::MAP_FAILED)?;
    if bytes >= HUGE_PAGE_BYTES {
        // SAFETY: this advice changes no contents, and a refusal is harmless.
        unsafe { libc::madvise(start, bytes, libc::MADV_HUGEPAGE) };
    }
    Some(start.expose_provenance())
}

/// The caller gives up a run that came from this module, or a part of one.
pub unsafe fn free(run: Run) {
    let capacity = CAPACITY.load(Relaxed);
    let cache = if run.len() <= capacity { Cache::lock() } else { None };
    let (unwanted, is_over) = match cache {
        Some(mut cache) => (cache.insert(run), cache.bytes > capacity),
        None => (Some(run), false),
    };
    // SAFETY: it is the caller's run, or one that has left the cache.
    unwanted.into_iter().for_each(|run| unsafe { unmap(run) });
    if is_over {
        trim(capacity);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn runs_join_split_and_leave_in_order() {
        let page = system::page_size() as usize;
        let pages = |first: usize, end: usize| first * page..end * page;
        let mut cache = Cache { runs: [const { 0..0 }; MAX_RUNS], len: 0, bytes: 0 };
        for run in [pages(10, 12), pages(30, 33), pages(14, 20), pages(12, 14)] {
            assert_eq!(cache.insert(run), None);
        }
        assert_eq!(cache.runs[..cache.len], [pages(30, 33), pages(10, 20)]);
        assert_eq!(cache.take(2 * page, |_| true), Some(30 * page));
        assert_eq!(cache.take(11 * page, |_| true), None);
        assert_eq!(cache.excess(8 * page), Some(pages(32, 33)));
        assert_eq!(cache.excess(8 * page), Some(pages(10, 12)));
        assert_eq!((cache.excess(8 * page), cache.bytes), (None, 8 * page));
        let left: Vec<_> = (0..MAX_RUNS).filter_map(|k| cache.insert(pages(100 + 2 * k, 101 + 2 * k))).collect();
        assert_eq!(left, [pages(12, 20)]);
    }
}
