//! Asking for a cache line ahead of its use.

pub(crate) const CACHE_LINE: usize = 64;

/// Starts loading the cache line that holds the first byte of `value`.
#[inline(always)]
pub fn prefetch<T>(value: &T) {
    prefetch_address(std::ptr::from_ref(value).cast());
}

/// Prefetches `values[index]`. It has no bounds check, since a prefetch never faults.
#[inline(always)]
pub(crate) fn prefetch_at<T>(values: &[T], index: usize) {
    prefetch_address(values.as_ptr().wrapping_add(index).cast());
}

/// Prefetches the cache lines of `value`, up to its first `most` bytes.
#[inline(always)]
pub(crate) fn prefetch_lines<T: ?Sized>(value: &T, most: usize) {
    let (first, len) = (std::ptr::from_ref(value).cast::<i8>(), size_of_val(value).min(most));
    let fetch = |offset: usize| prefetch_address(first.wrapping_add(offset));
    // The count depends on the length alone, so it is predictable for the rows of a table.
    (0..len.div_ceil(CACHE_LINE)).for_each(|line| fetch(line * CACHE_LINE));
    if let Some(last) = len.checked_sub(1) {
        // A value that starts inside a cache line can reach into one more.
        fetch(last);
    }
}

/// Prefetches the end of a value that may straddle two cache lines.
#[inline(always)]
pub(crate) fn prefetch_last_byte<T>(value: &T) {
    prefetch_address(std::ptr::from_ref(value).wrapping_add(1).cast::<i8>().wrapping_sub(1));
}

#[inline(always)]
fn prefetch_address(address: *const i8) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 CPU has SSE, and a prefetch never faults, whatever the address.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address);
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: PRFM is in the base instruction set, never faults and changes no register.
    unsafe {
        std::arch::asm!(
            "prfm pldl1keep, [{address}]",
            address = in(reg) address,
            options(nostack, readonly, preserves_flags),
        );
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    let _ = address;
}

/// An address that a stage wants its executor to prefetch. It is never dereferenced, so it may
/// dangle.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PrefetchAddr(*const i8);

/// The number of slots for which a ring prefetches back to back.
///
/// A prefetch that misses the TLB keeps its place in the CPU's reorder buffer until the page tables
/// have been read. With a step's instructions between two prefetches, only two or three of those
/// misses fit in the buffer together. In a burst they all overlap.
pub(crate) const BURST: usize = 8;

impl PrefetchAddr {
    #[inline(always)]
    pub(crate) fn of<T>(values: &[T], index: usize) -> Self {
        Self(values.as_ptr().wrapping_add(index).cast())
    }

    /// The address `count` values of type `T` further on.
    #[inline(always)]
    pub(crate) fn plus<T>(self, count: usize) -> Self {
        Self(self.0.cast::<T>().wrapping_add(count).cast())
    }

    #[inline(always)]
    pub(crate) fn new(address: *mut i8) -> Self {
        Self(address)
    }

    #[inline(always)]
    pub(crate) fn get(self) -> *mut i8 {
        self.0.cast_mut()
    }

    #[inline(always)]
    pub(crate) fn fetch(self) {
        prefetch_address(self.0);
    }
}

impl Default for PrefetchAddr {
    /// A mapped address, since prefetching an unmapped one walks the page tables every time.
    #[inline(always)]
    fn default() -> Self {
        Self::of(&[0u8], 0)
    }
}
