//! The best of several runs.

use std::hint::black_box;
use std::time::Instant;

/// Calls this short are timed in batches, and freeing their results counts too.
const BATCHED: f64 = 100e-6;

/// The least seconds of `work`, and its result. It runs for about `patience` seconds, and at least
/// three times, or twice if that already takes ten times as long.
pub fn best<R>(patience: f64, mut work: impl FnMut() -> R) -> (f64, R) {
    let (start, mut least, mut runs) = (Instant::now(), f64::INFINITY, 0);
    loop {
        let clock = Instant::now();
        let result = work();
        let once = clock.elapsed().as_secs_f64();
        if once < BATCHED {
            let (count, clock) = ((BATCHED / once) as u32 + 1, Instant::now());
            (0..count).for_each(|_| drop(black_box(work())));
            least = least.min(clock.elapsed().as_secs_f64() / f64::from(count));
        } else {
            least = least.min(once);
        }
        runs += 1;
        let spent = start.elapsed().as_secs_f64();
        if (runs >= 3 && spent > patience) || (runs >= 2 && spent > 10.0 * patience) {
            return (least, result);
        }
    }
}

pub fn seconds(time: f64) -> String {
    let (scale, unit) = [(1.0, "s"), (1e3, "ms"), (1e6, "µs")]
        .into_iter()
        .find(|(scale, _)| time * scale >= 1.0)
        .unwrap_or((1e9, "ns"));
    format!("{} {unit}", figure(time * scale))
}

/// Three significant digits.
pub fn figure(value: f64) -> String {
    format!("{value:.*}", usize::from(value < 100.0) + usize::from(value < 10.0))
}
