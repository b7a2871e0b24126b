//! The floating-point environment. Arithmetic modulo word primes needs rounding to nearest, and a
//! host may have set another mode or unmasked traps.

use std::arch::asm;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// Puts this thread in the default environment, and restores the host's, flags included, on drop.
pub struct DefaultFloatEnv([AtomicU64; 2]);

impl DefaultFloatEnv {
    #[inline]
    pub fn enter() -> Self {
        let host = read();
        if !is_default(host) {
            write(DEFAULT);
        }
        Self(host.map(AtomicU64::new))
    }

    #[inline]
    fn host(&self) -> State {
        self.0.each_ref().map(|word| word.load(Relaxed))
    }

    /// Runs the host's `work` in the host's environment, and keeps its changes for the host.
    pub fn suspend<R>(&self, work: impl FnOnce() -> R) -> R {
        let own = read();
        write(self.host());
        let result = work();
        self.0.iter().zip(read()).for_each(|(word, value)| word.store(value, Relaxed));
        write(own);
        result
    }
}

/// Runs `work` in the default environment, and tells whether a double of this thread overflowed or underflowed in it.
/// `work` must store the doubles that count, since the compiler orders only memory against the reading of the flags.
#[inline(always)]
pub fn watching_range<R>(work: impl FnOnce() -> R) -> (R, bool) {
    let has_range_flag = |state: State| (state[0] & OUT_OF_RANGE[0]) | (state[1] & OUT_OF_RANGE[1]) != 0;
    let host = read();
    if !is_default(host) || has_range_flag(host) {
        write(DEFAULT);
    }
    let on_panic = DefaultFloatEnv(host.map(AtomicU64::new));
    let result = std::hint::black_box(work());
    std::mem::forget(on_panic);
    let after = read();
    if after != host {
        write(host);
    }
    (result, has_range_flag(after))
}

impl Drop for DefaultFloatEnv {
    #[inline(always)]
    fn drop(&mut self) {
        if read() != self.host() {
            write(self.host());
        }
    }
}

/// Runs `work`, which raises no flag but that of an inexact result, unless the host has left the default mode. Reading
/// the state takes as long as a short sum of arrays, and this reads it once where [`DefaultFloatEnv`] must twice.
#[inline(always)]
pub fn only_rounding<R>(work: impl FnOnce() -> R) -> Option<R> {
    let host = read();
    let result = is_default(host).then(work)?;
    if (host[0] & INEXACT[0]) | (host[1] & INEXACT[1]) == 0 {
        write(host);
    }
    Some(result)
}

/// The control and status registers.
pub type State = [u64; 2];

#[cfg(target_arch = "x86_64")]
const DEFAULT: State = [0x1f80, 0];
#[cfg(target_arch = "x86_64")]
const INEXACT: State = [0x20, 0];
#[cfg(target_arch = "x86_64")]
const OUT_OF_RANGE: State = [0x18, 0];

#[cfg(target_arch = "x86_64")]
fn is_default(state: State) -> bool {
    const STICKY_FLAGS: u64 = 0x3f;
    state[0] & !STICKY_FLAGS == DEFAULT[0]
}

#[cfg(target_arch = "x86_64")]
#[inline]
fn read() -> State {
    let mut csr = 0_u32;
    // SAFETY: stores four bytes to a local of that size.
    unsafe { asm!("stmxcsr [{}]", in(reg) &raw mut csr, options(nostack, preserves_flags)) };
    [csr.into(), 0]
}

#[cfg(target_arch = "x86_64")]
#[inline]
fn write(state: State) {
    let csr = state[0] as u32;
    // SAFETY: the value is the default or was read from the register, so no reserved bit is set.
    // Our floating-point code runs only under the default, which is what the compiler assumes.
    unsafe { asm!("ldmxcsr [{}]", in(reg) &raw const csr, options(nostack)) };
}

#[cfg(target_arch = "aarch64")]
const DEFAULT: State = [0, 0];
#[cfg(target_arch = "aarch64")]
const INEXACT: State = [0, 0x10];
#[cfg(target_arch = "aarch64")]
const OUT_OF_RANGE: State = [0, 0x0c];

#[cfg(target_arch = "aarch64")]
fn is_default(state: State) -> bool {
    state[0] == DEFAULT[0]
}

#[cfg(target_arch = "aarch64")]
#[inline]
fn read() -> State {
    let (control, status);
    // SAFETY: reads two registers that user code may read.
    unsafe { asm!("mrs {}, fpcr", "mrs {}, fpsr", out(reg) control, out(reg) status, options(nostack)) };
    [control, status]
}

#[cfg(target_arch = "aarch64")]
#[inline]
fn write(state: State) {
    // SAFETY: the values are the default or were read from the registers. Our floating-point code
    // runs only under the default, which is what the compiler assumes.
    unsafe { asm!("msr fpcr, {}", "msr fpsr, {}", in(reg) state[0], in(reg) state[1], options(nostack)) };
}
