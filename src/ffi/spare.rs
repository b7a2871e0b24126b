//! Each thread that multiplies keeps the last short polynomial that it freed. A tiny product is written in that one,
//! since its four allocations would take as long as all the rest.

use super::pmx_poly;
use crate::sys::reserve::may_register;
use crate::{Poly, Ring};
use std::cell::Cell;

thread_local! {
    static SPARE: Cell<Option<Box<pmx_poly>>> = const { Cell::new(None) };
    /// The first use of `SPARE` allocates, which freeing must never do.
    static IS_USED: Cell<bool> = const { Cell::new(false) };
}

/// A handle to a [`Poly::blank`].
#[inline(always)]
pub fn blank(ring: &Ring) -> Box<pmx_poly> {
    // The slot is gone while a thread's destructors run.
    let Some(Ok(Some(mut handle))) = may_register(&IS_USED).then(|| SPARE.try_with(Cell::take)) else {
        return Box::new(pmx_poly(Poly::blank(ring)));
    };
    handle.0.make_blank(ring);
    handle
}

#[inline(always)]
pub fn free(handle: Box<pmx_poly>) {
    if handle.0.is_reusable() && IS_USED.get() {
        let _ = SPARE.try_with(|spare| spare.replace(Some(handle)));
    }
}
