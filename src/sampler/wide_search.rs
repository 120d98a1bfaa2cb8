//! A search that narrows its range to a quarter with each wait for memory.
//!
//! A turn of the ring costs more than a prefetch. So where a binary search would wait twice, this
//! one asks for three values at once.

use std::hint::select_unpredictable;
use std::task::Poll;

use crate::memory::{CACHE_LINE, prefetch_at};

/// The parts into which one round cuts the range.
const WAYS: usize = 4;

/// Finds the partition point of `values[low..low + len]`, which is one of `low..=low + len`.
#[derive(Clone, Copy, Default)]
pub(super) struct WideSearch {
    pub(super) low: usize,
    pub(super) len: usize,
}

impl WideSearch {
    /// Whether the rest fits the lines of one round, so that `resume` will be ready.
    #[inline(always)]
    pub(super) fn is_last<T>(&self) -> bool {
        self.len * size_of::<T>() <= (WAYS - 2) * CACHE_LINE
    }

    /// Prefetches what the next `resume` reads.
    #[inline(always)]
    pub(super) fn prefetch<T>(&self, values: &[T]) {
        let (is_last, part) = (self.is_last::<T>(), self.len / WAYS);
        for way in 1..WAYS {
            let in_rest = ((way - 1) * CACHE_LINE / size_of::<T>()).min(self.len.saturating_sub(1));
            prefetch_at(values, self.low + select_unpredictable(is_last, in_rest, way * part));
        }
    }

    /// Gives the index of the first value for which `is_before` is false.
    #[inline(always)]
    pub(super) fn resume<T>(
        &mut self,
        values: &[T],
        is_before: impl Fn(&T) -> bool,
    ) -> Poll<usize> {
        let (rest, part) = (&values[self.low..][..self.len], self.len / WAYS);
        if self.is_last::<T>() {
            return Poll::Ready(self.low + rest.partition_point(is_before));
        }
        let passed = (1..WAYS).filter(|way| is_before(&rest[way * part])).count();
        (self.low, self.len) = (self.low + passed * part, self.len - (WAYS - 1) * part);
        Poll::Pending
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stage::run_to_completion;

    #[test]
    fn agrees_with_counting() {
        let values: Vec<u64> = (0..300).map(|index| index / 3).collect();
        for (len, key) in (0..=293).flat_map(|len| (0..102).map(move |key| (len, key))) {
            let mut search = WideSearch { low: 7, len };
            let found = run_to_completion(|| search.resume(&values, |&value| value < key));
            assert_eq!(found, 7 + values[7..][..len].iter().filter(|&&value| value < key).count());
        }
    }
}
