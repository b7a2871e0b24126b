//! A model of many cores, for `make bench-cores`. Only the feature `replay` compiles it.
//!
//! The tasks of each parallel loop are cut as for all its threads, but run in turn on the caller's. Each is timed, and
//! booked on the modelled core that is free first. What the cores would have saved is added up for the benchmark to
//! subtract. The model knows of waking threads and of fresh pages. It knows nothing of shared caches or of locks.
//!
//! The thread is named `tasks` inside a loop and `serial` outside, so `perf report --comms serial` shows what is left.

use super::progress::checkpoint;
use super::system;
use crate::error::Result;
use std::cell::Cell;
use std::time::Instant;

/// Seconds until a sleeping helper starts, and for the caller to call each.
const WAKING: f64 = 30e-6;
const CALLING: f64 = 1e-6;
/// Bytes a second at which all cores together fill fresh pages (16 cores of a Sapphire Rapids).
const FRESH_BYTES: f64 = 34e9;

thread_local! {
    static START: Instant = Instant::now();
    static SAVED: Cell<f64> = const { Cell::new(0.0) };
    /// How many tasks like the present one run at once.
    static BESIDE: Cell<usize> = const { Cell::new(1) };
}

/// The seconds on the modelled machine.
#[unsafe(no_mangle)]
extern "C" fn pmx_replay_seconds() -> f64 {
    START.with(Instant::elapsed).as_secs_f64() - SAVED.get()
}

fn set_clock(seconds: f64) {
    SAVED.set(SAVED.get() + pmx_replay_seconds() - seconds);
}

fn name_thread(is_serial: bool) {
    // SAFETY: the name is a C string of under 16 bytes.
    unsafe { libc::prctl(libc::PR_SET_NAME, if is_serial { c"serial" } else { c"tasks" }.as_ptr()) };
}

/// A loop with a thread for each of `states`, on a machine of so many `cores`.
pub fn each<S, I: Iterator>(
    cores: usize,
    states: &mut [S],
    mut items: I,
    task: impl Fn(&mut S, I::Item) -> Result<()>,
) -> Result<()> {
    let (start, outer) = (pmx_replay_seconds(), BESIDE.get());
    let threads = states.len().min(cores / outer).max(1);
    let resident = system::resident();
    BESIDE.set(outer * threads);
    name_thread(false);
    let called = |core: usize| if core == 0 { CALLING * (threads - 1) as f64 } else { WAKING + CALLING * core as f64 };
    let mut free_at: Vec<f64> = (0..threads).map(|core| start + called(core)).collect();
    let mut end = start;
    // Items are taken under a lock, one after the other.
    let mut queue_free_at = start;
    let outcome = loop {
        let core = (0..threads).min_by(|&a, &b| free_at[a].total_cmp(&free_at[b])).unwrap_or(0);
        set_clock(free_at[core].max(queue_free_at));
        let Some(item) = items.next() else { break Ok(()) };
        queue_free_at = pmx_replay_seconds();
        let outcome = checkpoint().and_then(|()| task(&mut states[core], item));
        free_at[core] = pmx_replay_seconds();
        end = end.max(free_at[core]);
        if outcome.is_err() {
            break outcome;
        }
    };
    BESIDE.set(outer);
    name_thread(outer == 1);
    set_clock(end.max(start + system::resident().saturating_sub(resident) as f64 / FRESH_BYTES));
    outcome
}
