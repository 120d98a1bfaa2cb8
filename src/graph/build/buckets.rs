//! BucketSizes rows into buckets in place, so that later work on a bucket stays in cache.
//!
//! Each chunk of rows is sorted by bucket on its own. A bucket is then one slice of every chunk,
//! and no second copy of the rows is needed.

use bytemuck::Pod;
use rayon::prelude::*;

use super::Rows;
use crate::Result;
use crate::memory::{CACHE_LINE, prefetch, try_collect, try_filled, try_resize};

pub(super) const WHAT: &str = "sorting the edges";
pub(super) const MAX_BUCKETS: usize = 1 << 12;
const MIN_CHUNK_ROWS: usize = if cfg!(test) { 1 << 8 } else { 1 << 16 };
const MAX_CHUNKS: usize = 1 << 8;

/// Consecutive rows. A column that the graph lacks is empty.
#[derive(Default)]
pub(super) struct RowSlice<'a> {
    pub(super) ends: &'a mut [[u32; 2]],
    pub(super) weights: &'a mut [f32],
    pub(super) labels: &'a mut [u32],
    pub(super) times: &'a mut [i64],
}

impl<'a> RowSlice<'a> {
    fn new(rows: &'a mut Rows) -> Self {
        Self {
            ends: &mut rows.ends,
            weights: rows.weights.as_deref_mut().unwrap_or_default(),
            labels: rows.labels.as_deref_mut().unwrap_or_default(),
            times: rows.times.as_deref_mut().unwrap_or_default(),
        }
    }

    /// Prefetches the first rows. A slice is too short for the hardware's prefetcher to catch on.
    pub(super) fn prefetch(&self) {
        fn lines<T>(column: &[T]) {
            column.iter().step_by(CACHE_LINE / size_of::<T>()).take(64).for_each(prefetch);
        }
        lines(self.ends);
        lines(self.weights);
        lines(self.labels);
        lines(self.times);
    }

    fn split_off(&mut self, len: usize) -> Self {
        Self {
            ends: front(&mut self.ends, len),
            weights: front(&mut self.weights, len),
            labels: front(&mut self.labels, len),
            times: front(&mut self.times, len),
        }
    }
}

/// Takes up to `len` values off the front.
pub(super) fn front<'a, T>(values: &mut &'a mut [T], len: usize) -> &'a mut [T] {
    values.split_off_mut(..len.min(values.len())).unwrap_or_default()
}

/// The size of each bucket in each chunk, for rows that have been sorted by bucket.
pub(super) struct BucketSizes(Vec<Vec<u32>>);

impl BucketSizes {
    /// Sorts each chunk of `rows` by bucket. `classify` writes a bucket below `count` for each row
    /// of a chunk.
    pub(super) fn new(
        rows: &mut Rows,
        count: usize,
        classify: impl Fn(&RowSlice, &mut [u16]) + Sync,
    ) -> Result<Self> {
        let chunk_rows =
            rows.ends.len().div_ceil(MAX_CHUNKS).clamp(MIN_CHUNK_ROWS, u32::MAX as usize);
        let mut rest = RowSlice::new(rows);
        let chunks: Vec<_> =
            (0..rest.ends.len().div_ceil(chunk_rows)).map(|_| rest.split_off(chunk_rows)).collect();
        let sort = |sorter: &mut Sorter, mut chunk| sorter.sort(&mut chunk, count, &classify);
        chunks.into_par_iter().map_init(Sorter::default, sort).collect::<Result<_>>().map(Self)
    }

    /// The rows of the first `count` buckets, each as one slice of every chunk.
    pub(super) fn first<'a>(
        &self,
        count: usize,
        rows: &'a mut Rows,
    ) -> Result<Vec<Vec<RowSlice<'a>>>> {
        let mut rest = RowSlice::new(rows);
        let mut chunks: Vec<_> =
            self.0.iter().map(|sizes| (rest.split_off(total(sizes)), sizes)).collect();
        let bucket = |bucket: usize| {
            let slices =
                chunks.iter_mut().map(|(chunk, sizes)| chunk.split_off(sizes[bucket] as usize));
            try_collect(slices, WHAT)
        };
        (0..count).map(bucket).collect()
    }

    /// Removes the first `count` buckets, and gives their memory back.
    pub(super) fn remove(&mut self, count: usize, rows: &mut Rows) {
        self.compact(count, &mut rows.ends);
        rows.weights.iter_mut().for_each(|column| self.compact(count, column));
        rows.labels.iter_mut().for_each(|column| self.compact(count, column));
        rows.times.iter_mut().for_each(|column| self.compact(count, column));
        self.0.iter_mut().for_each(|sizes| drop(sizes.drain(..count)));
    }

    fn compact<T: Copy>(&self, count: usize, column: &mut Vec<T>) {
        let (mut end, mut kept) = (0, 0);
        for sizes in &self.0 {
            end += total(sizes);
            let len = total(&sizes[count..]);
            column.copy_within(end - len..end, kept);
            kept += len;
        }
        shorten(column, kept);
    }
}

fn total(sizes: &[u32]) -> usize {
    sizes.iter().sum::<u32>() as usize
}

pub(super) fn shorten<T>(column: &mut Vec<T>, len: usize) {
    column.truncate(len);
    column.shrink_to_fit();
}

#[derive(Default)]
struct Sorter {
    buckets: Vec<u16>,
    scratch: Vec<u64>,
}

impl Sorter {
    /// A counting sort. Gives the size of each bucket.
    fn sort(
        &mut self,
        chunk: &mut RowSlice,
        count: usize,
        classify: impl Fn(&RowSlice, &mut [u16]),
    ) -> Result<Vec<u32>> {
        try_resize(&mut self.buckets, chunk.ends.len(), 0, WHAT)?;
        try_resize(&mut self.scratch, chunk.ends.len(), 0, WHAT)?;
        classify(chunk, &mut self.buckets);
        let mut sizes = try_filled(0, count, WHAT)?;
        self.buckets.iter().for_each(|&bucket| sizes[usize::from(bucket)] += 1);
        self.scatter(chunk.ends, &sizes);
        self.scatter(chunk.weights, &sizes);
        self.scatter(chunk.labels, &sizes);
        self.scatter(chunk.times, &sizes);
        Ok(sizes)
    }

    /// Puts one column in order of bucket.
    fn scatter<T: Pod>(&mut self, column: &mut [T], sizes: &[u32]) {
        let mut cursors: Vec<u32> = sizes
            .iter()
            .scan(0, |start, size| Some(std::mem::replace(start, *start + size)))
            .collect();
        let sorted = &mut bytemuck::cast_slice_mut::<u64, T>(&mut self.scratch)[..column.len()];
        for (&value, &bucket) in column.iter().zip(&self.buckets) {
            let cursor = &mut cursors[usize::from(bucket)];
            sorted[*cursor as usize] = value;
            *cursor += 1;
        }
        column.copy_from_slice(sorted);
    }
}
