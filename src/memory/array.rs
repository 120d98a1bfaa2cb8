//! A fixed array of plain data, on huge pages where the system grants them.

use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;
use std::sync::atomic::AtomicU64;

use bytemuck::Pod;
use memmap2::MmapMut;

use super::address_space;
use super::budget::{allocate, ensure_fits};
use super::growth::{reserve, try_filled};
use crate::Result;

const HUGE_PAGE: usize = 2 << 20;

/// Smaller arrays fit the TLB as they are, and a huge page would mostly be wasted on them.
const WORTH_MAPPING: usize = HUGE_PAGE / 2;

/// With less address space left, none is spent on aligning an array to huge pages.
const AMPLE_ADDRESS_SPACE: u64 = 1 << 30;

/// A fixed array on huge pages, which spare random accesses most of their TLB misses.
// Invariant: `values` is initialised memory inside `_owner`, reached through `values` alone.
pub struct Array<T> {
    values: NonNull<[T]>,
    _owner: Owner<T>,
}

#[expect(dead_code, reason = "the fields are held to be dropped")]
enum Owner<T> {
    Heap(Vec<T>),
    Pages(MmapMut),
}

// SAFETY: an `Array` owns its values as a `Vec` does.
unsafe impl<T: Send> Send for Array<T> {}
// SAFETY: shared access hands out `&[T]` alone.
unsafe impl<T: Sync> Sync for Array<T> {}

impl<T: Pod> Array<T> {
    /// An array of zeros.
    ///
    /// # Errors
    ///
    /// If it does not fit in memory. `what` names it in the message.
    pub fn zeroed(len: usize, what: &str) -> Result<Self> {
        ensure_fits((len as u64).saturating_mul(size_of::<T>() as u64), what)?;
        Self::reserved(len, what)
    }

    /// Like `zeroed`, without the check of free memory. It is for an array that may stay mostly
    /// untouched, since untouched pages cost none.
    pub(crate) fn reserved(len: usize, what: &str) -> Result<Self> {
        let bytes = len.saturating_mul(size_of::<T>());
        if bytes < WORTH_MAPPING {
            return Ok(try_filled(T::zeroed(), len, what)?.into());
        }
        let is_tight = address_space::free().is_some_and(|free| free < AMPLE_ADDRESS_SPACE);
        let padding = if is_tight { 0 } else { 2 * HUGE_PAGE };
        let padded = bytes.saturating_add(padding);
        let mut pages = allocate(padded as u64, what, || MmapMut::map_anon(padded).ok())?;
        // The advice must come before the first touch. Without huge pages all still works.
        #[cfg(target_os = "linux")]
        let _ = pages.advise(memmap2::Advice::HugePage);
        let skip = (pages.as_ptr().addr().wrapping_neg() % HUGE_PAGE).min(padding);
        let values: &mut [T] = bytemuck::cast_slice_mut(&mut pages[skip..skip + bytes]);
        Ok(Self { values: NonNull::from(values), _owner: Owner::Pages(pages) })
    }
}

/// An empty vector with room on huge pages, for values that are not plain data.
pub(crate) fn huge_vec<T>(capacity: usize, what: &str) -> Result<Vec<T>> {
    let mut values = Vec::<T>::new();
    reserve(&mut values, capacity, what)?;
    #[cfg(target_os = "linux")]
    {
        let room = values.spare_capacity_mut();
        let (start, skip) =
            (room.as_mut_ptr().cast::<u8>(), room.as_ptr().addr().wrapping_neg() % HUGE_PAGE);
        let whole_pages = size_of_val(room).saturating_sub(skip) / HUGE_PAGE * HUGE_PAGE;
        // SAFETY: the range is empty or inside the vector's allocation, and this advice changes
        // no content.
        let _ = unsafe {
            rustix::mm::madvise(
                start.wrapping_add(skip).cast(),
                whole_pages,
                rustix::mm::Advice::LinuxHugepage,
            )
        };
    }
    Ok(values)
}

impl Array<u64> {
    /// Lets threads set bits anywhere in the array.
    pub(crate) fn as_atomic(&mut self) -> &[AtomicU64] {
        super::as_atomic(self)
    }
}

impl<T> From<Vec<T>> for Array<T> {
    fn from(mut values: Vec<T>) -> Self {
        Self { values: NonNull::from(values.as_mut_slice()), _owner: Owner::Heap(values) }
    }
}

impl<T> Default for Array<T> {
    fn default() -> Self {
        Vec::new().into()
    }
}

impl<T> Deref for Array<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        // SAFETY: the type's invariant; moving the owner does not move its memory.
        unsafe { self.values.as_ref() }
    }
}

impl<T> DerefMut for Array<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: as in `deref`, and `&mut self` makes the access unique.
        unsafe { self.values.as_mut() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ErrorKind;

    #[test]
    fn arrays_of_either_kind_start_zeroed_and_keep_values() {
        for len in [0, 5, WORTH_MAPPING] {
            let mut array = Array::<u32>::zeroed(len, "a test").unwrap();
            assert!(array.len() == len && array.iter().all(|&value| value == 0));
            array.iter_mut().zip(0..).for_each(|(value, index)| *value = index);
            let moved = Box::new(array);
            assert!(moved.iter().copied().eq(0..len as u32));
        }
    }

    #[test]
    fn a_large_array_starts_on_a_huge_page() {
        let array = Array::<u8>::zeroed(HUGE_PAGE, "a test").unwrap();
        assert_eq!(array.as_ptr().addr() % HUGE_PAGE, 0);
    }

    #[test]
    fn an_absurd_size_is_an_error_that_names_it() {
        for result in
            [Array::<u64>::zeroed(1 << 57, "a table"), Array::reserved(1 << 57, "a table")]
        {
            let error = result.err().unwrap();
            assert_eq!(error.kind(), ErrorKind::Memory);
            assert!(error.to_string().contains("a table: 1.0 EiB"), "{error}");
        }
    }
}
