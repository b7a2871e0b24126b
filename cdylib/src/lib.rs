//! The shared library: the C interface of the crate `polymix`, with [`Allocator`] behind all its Rust code and its
//! private GMP. That choice is made here, because a Rust program that uses the crate makes its own.

#![warn(clippy::undocumented_unsafe_blocks)]

use library::Allocator;
use std::alloc::{GlobalAlloc, Layout, handle_alloc_error};
use std::ffi::c_void;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

/// The loader runs this before any call can make a number.
#[used]
#[unsafe(link_section = ".init_array")]
static SET_UP_GMP: extern "C" fn() = set_up_gmp;

extern "C" fn set_up_gmp() {
    // SAFETY: this copy of GMP is the library's own, and has allocated nothing yet.
    unsafe { gmp_mpfr_sys::gmp::set_memory_functions(Some(allocate), Some(reallocate), Some(free)) }
}

/// GMP and MPFR give a block's size back with it. They need the alignment of `malloc`.
fn layout(size: usize) -> Layout {
    Layout::from_size_align(size.max(1), 16).expect("numbers are limited to 2^32 bits")
}

/// GMP cannot handle a failure, so the library budgets its memory beforehand.
fn granted(block: *mut u8, size: usize) -> *mut c_void {
    if block.is_null() { handle_alloc_error(layout(size)) } else { block.cast() }
}

extern "C" fn allocate(size: usize) -> *mut c_void {
    // SAFETY: the layout is not empty.
    granted(unsafe { ALLOCATOR.alloc(layout(size)) }, size)
}

unsafe extern "C" fn reallocate(block: *mut c_void, old_size: usize, size: usize) -> *mut c_void {
    // SAFETY: GMP passes one of our blocks, with the size that it last asked for.
    granted(unsafe { ALLOCATOR.realloc(block.cast(), layout(old_size), layout(size).size()) }, size)
}

unsafe extern "C" fn free(block: *mut c_void, size: usize) {
    // SAFETY: as above.
    unsafe { ALLOCATOR.dealloc(block.cast(), layout(size)) }
}
