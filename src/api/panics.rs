//! Turns a bug into an error, for hosts that must go on.

use crate::error::{Result, error};
use crate::sys::reserve;
use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

thread_local! {
    static GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// Keeps our own panics off the host's stderr. Others go to the hook that was there.
#[cold]
fn silence_panics() {
    let previous = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        if !GUARDED.get() && !std::thread::current().name().is_some_and(|name| name.starts_with("polymix-")) {
            previous(info);
        }
    }));
}

/// Runs `body`. A panic in it prints nothing, and becomes [`crate::ErrorKind::Internal`]. The first call installs a
/// panic hook for that.
#[inline]
pub fn catch_panics<T>(body: impl FnOnce() -> Result<T>) -> Result<T> {
    static SILENCED: AtomicBool = AtomicBool::new(false);
    if !SILENCED.load(Relaxed) && !SILENCED.swap(true, Relaxed) {
        silence_panics();
    }
    reserve::try_again();
    let outer = GUARDED.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(body));
    GUARDED.set(outer);
    outcome.unwrap_or_else(|payload| {
        let cause =
            payload.downcast_ref::<String>().map(String::as_str).or_else(|| payload.downcast_ref::<&str>().copied());
        Err(error!(Internal, "a bug in polymix, please report it: {}", cause.unwrap_or("an unknown panic")))
    })
}
