//! Binary search with a yield before each probe that may miss.
//!
//! `begin` prefetches the middle of the range. Each `resume` reads that value, keeps one half and
//! prefetches its middle, until the rest is small enough to search without a miss. The half is
//! chosen by a select, since a branch on it would be mispredicted every other time.

use std::hint::select_unpredictable;
use std::task::Poll;

use crate::memory::{CACHE_LINE, prefetch_at};

/// Finds the partition point of `values[low..low + len]`. The values are passed to each call, so
/// that the state which waits in a walker's frame stays two words.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Search {
    low: usize,
    len: usize,
}

impl Search {
    /// Starts a search of this range, and prefetches what the first `resume` reads.
    #[inline(always)]
    pub(crate) fn begin<T>(values: &[T], low: usize, len: usize) -> Self {
        // Once the rest spans two cache lines at most, both are fetched and no yield follows.
        let is_last = len * size_of::<T>() <= CACHE_LINE;
        let middle = low + len / 2;
        prefetch_at(values, select_unpredictable(is_last, low, middle));
        prefetch_at(values, select_unpredictable(is_last, (low + len).wrapping_sub(1), middle));
        Self { low, len }
    }

    /// Gives the index of the first value for which `is_before` is false.
    #[inline(always)]
    pub(crate) fn resume<T>(
        &mut self,
        values: &[T],
        is_before: impl Fn(&T) -> bool,
    ) -> Poll<usize> {
        let Self { low, len } = *self;
        if len * size_of::<T>() <= CACHE_LINE {
            return Poll::Ready(low + values[low..low + len].partition_point(is_before));
        }
        let half = len / 2;
        let low = select_unpredictable(is_before(&values[low + half]), low + half, low);
        *self = Self::begin(values, low, len - half);
        Poll::Pending
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stage::run_to_completion;

    #[test]
    fn agrees_with_counting() {
        let values: Vec<u64> = (0..90).map(|index| index / 3).collect();
        for low in [0, 1, 7] {
            for len in 0..=values.len() - low {
                for key in 0..32 {
                    let mut search = Search::begin(&values, low, len);
                    let found = run_to_completion(|| search.resume(&values, |&value| value < key));
                    let before = values[low..low + len].iter().filter(|&&value| value < key);
                    assert_eq!(found, low + before.count());
                }
            }
        }
    }
}
