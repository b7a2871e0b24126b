//! The shared library's allocator. Short blocks come from `malloc`, and the others from [`pages`]. What neither
//! can give comes from the [`reserve`].
//!
//! glibc tunes itself to the large blocks that are freed, for the whole process and for good. So it gets to see none.

use super::{pages, reserve, system};
use std::alloc::{GlobalAlloc, Layout, System};
use std::ptr::{NonNull, null_mut, with_exposed_provenance_mut as pointer};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// A few blocks of this size make glibc trim its heap, and fault the pages in again for the next product.
const LARGE_BYTES: usize = 32 << 10;
/// Linux gives a process 65,530 mappings, and most must stay the host's. Further blocks come from `malloc`.
const MAX_MAPPED_BLOCKS: usize = 1 << 14;
const CACHE_LINE: usize = 64;
/// Blocks start up to this many lines into their first page, so that they do not all share the same sets of the cache.
const OFFSETS: usize = 61;

static MAPPED_BLOCKS: AtomicUsize = AtomicUsize::new(0);

/// The allocator of the shared library. It maps large blocks itself, on huge pages where it can, and keeps up to 64 MiB
/// of them for later calls. A Rust program may want the same for its large products:
///
/// ```
/// #[global_allocator]
/// static ALLOCATOR: polymix::Allocator = polymix::Allocator;
///
/// drop(vec![1_u8; 1 << 20]);
/// polymix::release_memory();
/// ```
pub struct Allocator;

fn is_large(size: usize, align: usize) -> bool {
    size >= LARGE_BYTES && align <= CACHE_LINE
}

/// The word before a large block. It holds the length of the block's pages, or 0 if the block is from `malloc`.
fn header(block: *mut u8) -> *mut usize {
    block.cast::<usize>().wrapping_sub(1)
}

fn whole_pages(bytes: usize) -> usize {
    bytes.next_multiple_of(system::page_size() as usize)
}

/// How far into its first page a block starts.
fn offset_of(block: *mut u8) -> usize {
    block.addr() & (system::page_size() as usize - 1)
}

/// What `malloc` is asked for in place of pages.
fn with_header(size: usize) -> Option<Layout> {
    Layout::from_size_align(size + CACHE_LINE, CACHE_LINE).ok()
}

/// The block at `offset` into memory that the caller owns, from `start` on.
unsafe fn block_at(start: usize, offset: usize, mapped_bytes: usize) -> *mut u8 {
    let block = pointer(start + offset);
    // SAFETY: the offset is at least one line, so the header is in the caller's memory, and aligned.
    unsafe { header(block).write(mapped_bytes) };
    block
}

/// A large block and whether it is known to be zero. `None` if there is no memory, or `only_cached` and no such pages.
fn allocate(size: usize, only_cached: bool) -> Option<(*mut u8, bool)> {
    static COUNT: AtomicUsize = AtomicUsize::new(0);
    if MAPPED_BLOCKS.load(Relaxed) >= MAX_MAPPED_BLOCKS {
        let layout = with_header(size).filter(|_| !only_cached)?;
        // SAFETY: the layout is not empty, and has a line to spare before the block.
        return unsafe {
            let start = Some(System.alloc(layout)).filter(|start| !start.is_null())?;
            Some((block_at(start.expose_provenance(), CACHE_LINE, 0), false))
        };
    }
    let offset = CACHE_LINE * (1 + COUNT.fetch_add(17, Relaxed) % OFFSETS);
    // The length does not depend on the offset, so that equal requests fit the same pages.
    let bytes = whole_pages(size + CACHE_LINE * OFFSETS);
    let cached = pages::reuse(bytes);
    let start = if only_cached { cached } else { cached.or_else(|| pages::map(bytes)) }?;
    MAPPED_BLOCKS.fetch_add(1, Relaxed);
    // SAFETY: the pages are ours.
    Some((unsafe { block_at(start, offset, bytes) }, cached.is_none()))
}

/// The caller's own large `block`, with its pages cut or lengthened to hold `size`, if that needs no system call or
/// else `may_move`.
unsafe fn resize(block: *mut u8, size: usize, may_move: bool) -> Option<*mut u8> {
    let (offset, bytes) = (offset_of(block), whole_pages(size + CACHE_LINE * OFFSETS));
    let mut start = block.expose_provenance() - offset;
    // SAFETY: a large block has a header, and the pages that this names are the block's.
    unsafe {
        let old = Some(header(block).read()).filter(|&old| old > 0)?;
        if bytes < old {
            pages::free(start + bytes..start + old);
        } else if bytes > old && !pages::reuse_at(start + old, bytes - old) {
            start = may_move.then(|| pages::remap(start..start + old, bytes))??;
        }
        Some(block_at(start, offset, bytes))
    }
}

/// The allocator without its reserve.
struct FromSystem;

// SAFETY: a block's size and alignment tell where it came from. Large blocks are disjoint, since their pages are, and
// start on a cache line. Nothing here unwinds.
unsafe impl GlobalAlloc for FromSystem {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if is_large(layout.size(), layout.align()) {
            return allocate(layout.size(), false).map_or(null_mut(), |(block, _)| block);
        }
        // SAFETY: the caller's promise.
        unsafe { System.alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        if !is_large(layout.size(), layout.align()) {
            // SAFETY: the caller's promise.
            return unsafe { System.alloc_zeroed(layout) };
        }
        let Some((block, is_zero)) = allocate(layout.size(), false) else { return null_mut() };
        if !is_zero {
            // SAFETY: the block is ours, and of that size.
            unsafe { block.write_bytes(0, layout.size()) };
        }
        block
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller gives the block up. It goes back to where `alloc` took it from.
        unsafe {
            if !is_large(layout.size(), layout.align()) {
                return System.dealloc(block, layout);
            }
            match (header(block).read(), with_header(layout.size())) {
                (0, Some(whole)) => System.dealloc(pointer(block.addr() - CACHE_LINE), whole),
                (bytes, _) => {
                    let start = block.addr() - offset_of(block);
                    MAPPED_BLOCKS.fetch_sub(1, Relaxed);
                    pages::free(start..start + bytes);
                }
            }
        }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        let [was_large, is_large] = [layout.size(), size].map(|size| is_large(size, layout.align()));
        // SAFETY: the caller's promises. A block is freed only after its contents are in another.
        unsafe {
            if !was_large && !is_large {
                return System.realloc(block, layout, size);
            }
            let moved_to = |fresh: *mut u8| {
                fresh.copy_from_nonoverlapping(block, layout.size().min(size));
                self.dealloc(block, layout);
                fresh
            };
            // A copy into cached pages is cheaper than the faults of new ones. Only a block that had huge pages from
            // the start is remapped, since the others would keep their small ones. But a memory limit leaves no room
            // for a block and its copy.
            let cheaply = || {
                resize(block, size, pages::is_frugal())
                    .or_else(|| allocate(size, true).map(|(fresh, _)| moved_to(fresh)))
                    .or_else(|| resize(block, size, layout.size() >= pages::HUGE_PAGE_BYTES))
            };
            (was_large && is_large).then(cheaply).flatten().unwrap_or_else(|| {
                let fresh = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
                if fresh.is_null() { fresh } else { moved_to(fresh) }
            })
        }
    }
}

// SAFETY: a block's address tells whether it is the reserve's, and it goes back to where it came from. Nothing here unwinds.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise.
        let block = unsafe { FromSystem.alloc(layout) };
        if block.is_null() { reserve::allocate(layout) } else { block }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise. A block of the reserve is ours, and of that size.
        unsafe {
            let block = NonNull::new(FromSystem.alloc_zeroed(layout));
            let spare = || NonNull::new(reserve::allocate(layout)).inspect(|block| block.write_bytes(0, layout.size()));
            block.or_else(spare).map_or(null_mut(), NonNull::as_ptr)
        }
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller gives the block up.
        unsafe { if reserve::holds(block) { reserve::free(block, layout) } else { FromSystem.dealloc(block, layout) } }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller's promises. A block is freed only after its contents are in another.
        unsafe {
            let wanted = Layout::from_size_align_unchecked(size, layout.align());
            let fresh = if reserve::holds(block) {
                self.alloc(wanted)
            } else if let Some(resized) = NonNull::new(FromSystem.realloc(block, layout, size)) {
                return resized.as_ptr();
            } else {
                reserve::allocate(wanted)
            };
            if !fresh.is_null() {
                fresh.copy_from_nonoverlapping(block, layout.size().min(size));
                self.dealloc(block, layout);
            }
            fresh
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sys::random::Random;

    /// Each block holds its own mark, so that one which overlaps another or loses its contents shows.
    fn churn(seed: u64, blocks: usize, most_bits: u64) {
        let (mut random, mut live) = (Random::seeded(seed), Vec::<(*mut u8, Layout, u8)>::new());
        let marks = |size: usize| (0..size).step_by(4093).chain([size - 1]);
        // SAFETY: blocks are used within their sizes, and freed once with their layouts.
        unsafe {
            for step in 0..2 * blocks {
                let size = LARGE_BYTES - 2000 + (random.below(1 << most_bits) >> random.below(most_bits)) as usize;
                let layout = Layout::from_size_align(size, 1 << random.below(8)).unwrap();
                let (block, layout) = if step < blocks {
                    let block = Allocator.alloc_zeroed(layout);
                    assert!(marks(size).all(|at| *block.add(at) == 0));
                    (block, layout)
                } else {
                    let (block, old, mark) = live.swap_remove(random.below(live.len() as u64) as usize);
                    let block = Allocator.realloc(block, old, size);
                    assert!(marks(old.size()).all(|at| at >= size || *block.add(at) == mark));
                    (block, Layout::from_size_align(size, old.align()).unwrap())
                };
                assert!(block.addr() % layout.align() == 0);
                marks(size).for_each(|at| *block.add(at) = step as u8 | 1);
                live.push((block, layout, step as u8 | 1));
            }
            for (block, layout, mark) in live {
                assert!(marks(layout.size()).all(|at| *block.add(at) == mark));
                Allocator.dealloc(block, layout);
            }
        }
    }

    #[test]
    fn blocks_keep_their_contents() {
        std::thread::scope(|scope| {
            (0..3).for_each(|k| _ = scope.spawn(move || (0..4).for_each(|r| churn(4 * k + r, 60, 24))))
        });
        churn(99, 3 * MAX_MAPPED_BLOCKS, 14);
        assert_eq!(MAPPED_BLOCKS.load(Relaxed), 0);
    }
}
