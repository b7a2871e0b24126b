//! The ends of the floats' ranges, and MPFR's state in each thread.
//!
//! MPFR's exponents end at ±2^30, and passing that is an error. Doubles follow IEEE 754, but a call notes when one of
//! them leaves the normal range, so that work of several steps can be done again on MPFR's floats.

use super::reserve::may_register;
use crate::error::{Result, error};
use gmp_mpfr_sys::mpfr;
use rug::float::Round;
use rug::ops::AssignRound;
use rug::{Complex, Float};
use std::cell::Cell;
use std::cmp::Ordering;
use std::ffi::CString;
use std::sync::atomic::{AtomicI64, AtomicU8, Ordering::Relaxed};

/// MPFR's flags, as in mpfr.h.
const UNDERFLOW: mpfr::flags_t = 1;
const OVERFLOW: mpfr::flags_t = 2;
const ALL_FLAGS: mpfr::flags_t = 63;

const DOUBLE_LOST: u8 = 1;
/// MPFR's floats stand in for doubles.
const STANDING_IN: u8 = 2;
/// One of those had an exponent above [`FAR`], or below its negative.
const FAR_ABOVE: u8 = 4;
const FAR_BELOW: u8 = 8;
const FAR: i32 = 1 << 28;

/// What has happened to the floats of one call.
#[derive(Default)]
pub struct FloatRange {
    events: AtomicU8,
    negligible: AtomicI64,
}

impl FloatRange {
    pub fn note_lost_double(&self) {
        self.events.fetch_or(DOUBLE_LOST, Relaxed);
    }

    pub fn has_lost_double(&self) -> bool {
        self.events.load(Relaxed) & DOUBLE_LOST != 0
    }

    /// `result`, which is a product, a quotient or a power of `operands`.
    #[inline]
    pub fn watch(&self, result: f64, operands: [f64; 2]) -> f64 {
        if !result.is_normal() && operands.iter().all(|x| x.is_finite() && *x != 0.0) {
            self.note_lost_double();
        }
        result
    }

    /// The double nearest to `value`, which is a number or one operation on references.
    pub fn nearest_double<T>(&self, value: T) -> f64
    where
        Float: AssignRound<T, Round = Round, Ordering = Ordering>,
    {
        let (mut rounded, direction) = freeing_caches(|| Float::with_val_round(53, value, Round::Nearest));
        let is_regular = rounded.is_normal() || direction.is_ne();
        rounded.subnormalize_ieee_round(direction, Round::Nearest);
        let double = rounded.to_f64();
        if is_regular && !double.is_normal() {
            self.note_lost_double();
        }
        double
    }

    /// The float that `work` computes, unless MPFR overflowed or underflowed on the way.
    pub fn checked(&self, work: impl FnOnce() -> Float) -> Result<Float> {
        self.within_range(work, Float::get_exp)
    }

    /// The same for MPC's arithmetic.
    pub fn checked_complex(&self, work: impl FnOnce() -> Complex) -> Result<Complex> {
        self.within_range(work, |z| z.real().get_exp().max(z.imag().get_exp()))
    }

    fn within_range<T>(&self, work: impl FnOnce() -> T, exponent: impl Fn(&T) -> Option<i32>) -> Result<T> {
        // SAFETY: these calls only touch this thread's flags. A Rust host shares them, and gets its own back.
        let (value, raised) = unsafe {
            let saved = mpfr::flags_save();
            mpfr::flags_clear(OVERFLOW | UNDERFLOW);
            let outcome = (freeing_caches(work), mpfr::flags_test(OVERFLOW | UNDERFLOW));
            mpfr::flags_restore(saved, ALL_FLAGS);
            outcome
        };
        let mut is_lost = raised != 0;
        if self.events.load(Relaxed) & STANDING_IN != 0 {
            // Infinity or 0 is the right double then, unless something as far out on the other side undoes it.
            let exponent = exponent(&value).unwrap_or(0);
            let above = u8::from(raised & OVERFLOW != 0 || exponent > FAR) * FAR_ABOVE;
            let below = u8::from(raised & UNDERFLOW != 0 || exponent < -FAR) * FAR_BELOW;
            let far = if above | below == 0 { 0 } else { self.events.fetch_or(above | below, Relaxed) | above | below };
            is_lost = !far & (FAR_ABOVE | FAR_BELOW) == 0;
        }
        if is_lost {
            return Err(error!(Overflow, "the exponent of a float is past ±2^30, the range of our floats"));
        }
        Ok(value)
    }

    /// From now on, MPFR's floats stand in for doubles. A value below 2^`negligible` cannot show in the result.
    pub fn stand_in_for_doubles(&self, negligible: i64) {
        self.events.fetch_or(STANDING_IN, Relaxed);
        self.negligible.store(negligible, Relaxed);
    }

    /// The exponent of [`Self::stand_in_for_doubles`], if that was called.
    pub fn negligible_exponent(&self) -> Option<i64> {
        (self.events.load(Relaxed) & STANDING_IN != 0).then(|| self.negligible.load(Relaxed))
    }
}

/// Runs MPFR's arithmetic. It caches constants and integers for each thread, and only frees them when told to.
pub fn freeing_caches<R>(work: impl FnOnce() -> R) -> R {
    struct Caches;
    impl Drop for Caches {
        fn drop(&mut self) {
            // SAFETY: only this thread's caches are freed, and MPFR is not running on it.
            unsafe { mpfr::free_cache2(mpfr::FREE_LOCAL_CACHE) }
        }
    }
    thread_local! {
        static AT_EXIT: Caches = const { Caches };
        static IS_USED: Cell<bool> = const { Cell::new(false) };
    }
    let result = work();
    // The thread's destructors may have run already.
    if !may_register(&IS_USED) || AT_EXIT.try_with(|_| ()).is_err() {
        drop(Caches);
    }
    result
}

/// The correctly rounded sum. rug's own, its parsers and its `Display` call `malloc` and do not check the answer, so the
/// library uses none of them.
pub fn sum<'a>(bits: u32, values: impl Iterator<Item = &'a Float>) -> Float {
    let (mut sum, pointers) = (Float::new(bits), values.map(|value| value.as_raw().cast_mut()).collect::<Vec<_>>());
    // SAFETY: MPFR only reads the summands, which outlive the call.
    unsafe { mpfr::sum(sum.as_raw_mut(), pointers.as_ptr(), pointers.len() as _, mpfr::rnd_t::RNDN) };
    sum
}

/// The float nearest to digits with a point and an exponent, such as `1.5e-7`.
pub fn from_decimal(bits: u32, text: String) -> Float {
    let (mut value, text) = (Float::new(bits), CString::new(text).expect("it has only digits and marks"));
    // SAFETY: the text ends with a zero. MPFR takes a full stop for the point in every locale.
    unsafe { mpfr::strtofr(value.as_raw_mut(), text.as_ptr(), std::ptr::null_mut(), 10, mpfr::rnd_t::RNDN) };
    value
}

/// The least magnitude that is not zero, and the greatest, of some doubles.
#[derive(Clone, Copy)]
pub struct Magnitudes {
    pub least: f64,
    /// Not finite if any value is not.
    pub greatest: f64,
}

impl Magnitudes {
    /// The bits of magnitudes are in the same order as they are, with NaN last.
    #[inline(always)]
    pub fn of(values: &[f64]) -> Self {
        let start = (f64::MAX.to_bits() as i64 - 1, 0);
        let (below_least, greatest) = values.iter().fold(start, |(below_least, greatest), x| {
            let bits = x.abs().to_bits() as i64;
            (below_least.min((bits - 1) & i64::MAX), greatest.max(bits))
        });
        Self { least: f64::from_bits(below_least as u64 + 1), greatest: f64::from_bits(greatest as u64) }
    }
}
