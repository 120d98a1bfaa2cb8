//! Letting threads write anywhere in one array of integers.

use std::sync::atomic::{AtomicU32, AtomicU64};

/// # Safety
/// `Self` has the size and the valid bit patterns of `T`, and all of it is interior mutable.
pub(crate) unsafe trait AtomicOf<T> {}

// SAFETY: the standard library guarantees this of its atomic integers.
unsafe impl AtomicOf<u32> for AtomicU32 {}
// SAFETY: as above.
unsafe impl AtomicOf<u64> for AtomicU64 {}

/// Views the integers as atomics for as long as they are borrowed. It panics if they are less
/// aligned than the atomic type.
pub(crate) fn as_atomic<T, A: AtomicOf<T>>(values: &mut [T]) -> &[A] {
    // SAFETY: `AtomicOf` makes the types interchangeable, `align_to_mut` checks the alignment, and
    // `&mut` shuts out plain access while the result lives.
    let (unaligned, atomics, _) = unsafe { values.align_to_mut() };
    assert!(unaligned.is_empty());
    atomics
}
