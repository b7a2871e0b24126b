//! Memory for the moment when the system has none left.
//!
//! Large buffers are allocated fallibly, but small blocks and GMP's numbers cannot be. When the system refuses one, it comes
//! from a reserve in the library's own image. Once an eighth of that is in use, calls fail at their next checkpoint or at
//! their end, and so give it back.

use super::sync::lock;
use crate::error::{Error, Result, error};
use linked_list_allocator::Heap;
use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::hint::black_box;
use std::ptr::{NonNull, null_mut};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::LocalKey;

/// Four times what a call lets GMP take without asking the system first. No block gets more than that.
const BYTES: usize = 4 << 20;

static mut SPACE: [u8; BYTES] = [0; BYTES];
static HEAP: Mutex<Heap> = Mutex::new(Heap::empty());
static IS_LOW: AtomicBool = AtomicBool::new(false);

thread_local!(static MAY_FAIL: Cell<bool> = const { Cell::new(false) });

/// Runs an allocation that handles its own failure, and so has no claim on the reserve.
pub fn without<R>(allocate: impl FnOnce() -> R) -> R {
    MAY_FAIL.set(true);
    let block = allocate();
    MAY_FAIL.set(false);
    block
}

#[inline(always)]
pub fn holds(block: *const u8) -> bool {
    block.addr().wrapping_sub((&raw const SPACE).addr()) < BYTES
}

/// Null if the reserve has no room either.
#[cold]
pub fn allocate(layout: Layout) -> *mut u8 {
    if layout.size() > BYTES / 4 || MAY_FAIL.get() {
        return null_mut();
    }
    let mut heap = lock(&HEAP);
    if heap.size() == 0 {
        // SAFETY: this runs once, and only the heap ever touches that space.
        unsafe { heap.init((&raw mut SPACE).cast(), BYTES) };
    }
    let Ok(block) = heap.allocate_first_fit(layout) else { return null_mut() };
    IS_LOW.fetch_or(heap.used() > BYTES / 8, Relaxed);
    block.as_ptr()
}

/// For a block that [`allocate`] gave with this layout.
#[cold]
pub unsafe fn free(block: *mut u8, layout: Layout) {
    let mut heap = lock(&HEAP);
    // SAFETY: the caller's promise.
    unsafe { heap.deallocate(NonNull::new_unchecked(block), layout) };
    IS_LOW.fetch_and(heap.used() > BYTES / 8, Relaxed);
}

/// Fails if the work at hand is living on the reserve.
#[inline(always)]
pub fn check() -> Result<()> {
    if IS_LOW.load(Relaxed) { Err(exhausted()) } else { Ok(()) }
}

/// At the start of a call. The host may have freed memory since the last one, and if not, the next block will tell.
#[inline(always)]
pub fn try_again() {
    if IS_LOW.load(Relaxed) {
        IS_LOW.store(false, Relaxed);
    }
}

/// Whether a thread may use a thread-local that has a destructor. Its first use takes a block from `malloc`, and glibc aborts
/// if there is none. `is_used` remembers the answer for that thread-local.
#[inline]
pub fn may_register(is_used: &'static LocalKey<Cell<bool>>) -> bool {
    /// A shorter block would go back to a cache that glibc does not use for this.
    const PROBE: Layout = Layout::new::<[u8; 4096]>();
    if !is_used.get() {
        // SAFETY: the block is freed at once, with its layout.
        let probe =
            unsafe { NonNull::new(black_box(System.alloc(PROBE))).map(|block| System.dealloc(block.as_ptr(), PROBE)) };
        is_used.set(probe.is_some());
    }
    is_used.get()
}

#[cold]
fn exhausted() -> Error {
    error!(Limit, "out of memory: the system has none left for small blocks")
}
