//! The library's own worker threads. They are started on first use, apart from any rayon pool of
//! the host, and started afresh in a forked child, which inherits none.

use super::cores::Affinity;
use super::float_env::DefaultFloatEnv;
use super::progress::{self, Watch};
use super::sync::lock;
use super::system;
use super::workers::Workers;
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::any::Any;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicPtr, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

/// More threads than this are never started, whatever was asked.
pub const MAX_THREADS: usize = 1024;

/// The address space of a worker: glibc gives each thread a heap of 64 MiB.
const ADDRESS_SPACE_PER_THREAD: u64 = 67 << 20;
/// Under `ulimit -v`, the workers take at most one part in so many of what is left.
const WORKERS_PARTS: u64 = 3;
/// Twice what a host's thread must have, whatever `RUST_MIN_STACK` says.
const STACK_BYTES: usize = 2 << 20;
/// Waking a thread takes about this long, so a shorter wait is spent awake (dense series, n = 6, d = 12).
const SPIN: Duration = Duration::from_micros(100);

struct Pool {
    process: u32,
    workers: ThreadPool,
    /// Another call may still use the pool that this one replaced. Leak checkers find it here.
    _replaced: *const Pool,
}

/// An atomic and not a lock, which a fork could leave locked. A published pool is never freed.
static POOL: AtomicPtr<Pool> = AtomicPtr::new(std::ptr::null_mut());

/// Work that helpers may join until its owner has finished its own turn.
struct Offer {
    work: Mutex<Option<&'static (dyn Fn() + Sync)>>,
    joined: AtomicUsize,
    owner: Thread,
    /// Helpers run where the owner may, whichever thread started them.
    affinity: Option<Affinity>,
    /// `None` if nobody watches the call.
    workers: Option<Workers>,
    panic: Mutex<Option<Box<dyn Any + Send>>>,
}

impl Offer {
    fn run(&self, work: &dyn Fn()) {
        if let Err(payload) = panic::catch_unwind(AssertUnwindSafe(work)) {
            *lock(&self.panic) = Some(payload);
        }
    }

    fn join(&self) {
        let Some(work) = lock(&self.work).inspect(|_| _ = self.joined.fetch_add(1, Ordering::Relaxed)) else { return };
        self.affinity.iter().for_each(Affinity::adopt);
        self.workers.iter().for_each(Workers::enter);
        self.run(&|| work());
        self.workers.iter().for_each(Workers::leave);
        self.joined.fetch_sub(1, Ordering::Release);
        self.owner.unpark();
    }

    fn close(&self) {
        *lock(&self.work) = None;
        let start = Instant::now();
        while self.joined.load(Ordering::Acquire) > 0 {
            if start.elapsed() > SPIN {
                thread::park_timeout(progress::INTERVAL);
                // This only reports. A cancellation fails the next checkpoint of every thread.
                self.run(&|| drop(progress::checkpoint()));
            }
        }
    }
}

/// Runs `work` on this thread, and on up to `helpers` of a pool of `size` threads. Helpers that are busy
/// with another call are not waited for.
pub fn share(helpers: usize, size: usize, watch: Option<&Watch>, work: &(dyn Fn() + Sync)) {
    let Some(pool) = with_at_least(size) else { return work() };
    let help = || watch.map_or_else(work, |watch| watch.attach(false, work));
    // SAFETY: helpers reach `help` only between `join` and their decrement. `close` ends new joins and
    // waits for the others, and nothing between here and its end unwinds.
    let help = unsafe { std::mem::transmute::<&(dyn Fn() + Sync), &'static (dyn Fn() + Sync)>(&help) };
    let offer = Arc::new(Offer {
        work: Some(help).into(),
        joined: 0.into(),
        owner: thread::current(),
        affinity: Affinity::of_this_thread(),
        workers: watch.map(|watch| watch.workers.clone()),
        panic: None.into(),
    });
    offer.run(&|| {
        for offer in std::iter::repeat_n(offer.clone(), helpers.min(pool.current_num_threads())) {
            pool.spawn(move || offer.join());
        }
        work();
    });
    offer.close();
    if let Some(payload) = lock(&offer.panic).take() {
        panic::resume_unwind(payload);
    }
}

/// A pool of at least `helpers` threads, or a smaller one or none if threads cannot be started.
fn with_at_least(helpers: usize) -> Option<&'static ThreadPool> {
    let seen = POOL.load(Ordering::Acquire);
    // SAFETY: the pointer is null or a leaked box.
    let current = unsafe { seen.as_ref() }.filter(|pool| pool.process == std::process::id());
    let current = current.map(|pool| &pool.workers);
    let size = current.map_or(0, ThreadPool::current_num_threads);
    if size >= helpers {
        return current;
    }
    // Doubling bounds the threads left idle in outgrown pools.
    let fitting =
        system::address_room().map_or(MAX_THREADS, |room| (room / WORKERS_PARTS / ADDRESS_SPACE_PER_THREAD) as usize);
    let wanted = Some(helpers.max(2 * size).min(fitting).min(MAX_THREADS))
        .filter(|&wanted| wanted > size && wanted >= helpers.min(2 * size));
    let Some(workers) = wanted.and_then(start) else { return current };
    system::set_workers(workers.current_num_threads());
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
        .stack_size(STACK_BYTES)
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
