//! The library's own worker threads. They are started on first use, apart from any rayon pool of
//! the host, and started afresh in a forked child, which inherits none.

use super::float_env::DefaultFloatEnv;
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::sync::atomic::{AtomicPtr, AtomicUsize, Ordering};

/// More threads than this are never started, whatever was asked.
pub const MAX_THREADS: usize = 1024;

struct Pool {
    process: u32,
    workers: ThreadPool,
    /// Another call may still use the pool that this one replaced. Leak checkers find it here.
    _replaced: *const Pool,
}

/// An atomic and not a lock, which a fork could leave locked. A published pool is never freed.
static POOL: AtomicPtr<Pool> = AtomicPtr::new(std::ptr::null_mut());

/// The cores that this process may use.
pub fn cores() -> usize {
    static CORES: AtomicUsize = AtomicUsize::new(0);
    if CORES.load(Ordering::Relaxed) == 0 {
        CORES.store(std::thread::available_parallelism().map_or(1, usize::from), Ordering::Relaxed);
    }
    CORES.load(Ordering::Relaxed)
}

/// A pool of at least `helpers` threads, or a smaller one or none if threads cannot be started.
pub fn with_at_least(helpers: usize) -> Option<&'static ThreadPool> {
    let seen = POOL.load(Ordering::Acquire);
    // SAFETY: the pointer is null or a leaked box.
    let current = unsafe { seen.as_ref() }.filter(|pool| pool.process == std::process::id());
    let current = current.map(|pool| &pool.workers);
    let size = current.map_or(0, ThreadPool::current_num_threads);
    if size >= helpers {
        return current;
    }
    // Doubling bounds the threads left idle in outgrown pools.
    let Some(workers) = start(helpers.max(2 * size).min(MAX_THREADS)) else {
        return current;
    };
    let fresh = Box::into_raw(Box::new(Pool { process: std::process::id(), workers, _replaced: seen }));
    if POOL.compare_exchange(seen, fresh, Ordering::AcqRel, Ordering::Acquire).is_err() {
        // SAFETY: the box was made just above and was not published.
        drop(unsafe { Box::from_raw(fresh) });
        return with_at_least(helpers);
    }
    // SAFETY: published, hence never freed.
    Some(unsafe { &(*fresh).workers })
}

fn start(threads: usize) -> Option<ThreadPool> {
    let builder = ThreadPoolBuilder::new()
        .num_threads(threads)
        .thread_name(|index| format!("polymix-{index}"))
        .start_handler(|_| std::mem::forget(DefaultFloatEnv::enter()));
    with_signals_blocked(|| builder.build().ok())
}

/// Threads inherit their creator's mask, so the host's signals never reach one started in `work`.
fn with_signals_blocked<R>(work: impl FnOnce() -> R) -> R {
    // SAFETY: both sets are plain local data, filled before they are read.
    unsafe {
        let (mut all, mut host) = (std::mem::zeroed(), std::mem::zeroed());
        libc::sigfillset(&mut all);
        libc::pthread_sigmask(libc::SIG_SETMASK, &all, &mut host);
        let result = work();
        libc::pthread_sigmask(libc::SIG_SETMASK, &host, std::ptr::null_mut());
        result
    }
}
