//! Values kept on disk, in buckets, for work that does not fit in memory.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use bytemuck::{Pod, cast_slice, cast_slice_mut};

use super::{reserve, try_filled, try_push};
use crate::{Error, Result};

/// A smaller budget would only make more buckets.
const MIN_BUDGET: u64 = 64 << 10;
const WHAT: &str = "the buffers of temporary files";
const BLOCK_BYTES: std::ops::RangeInclusive<usize> = 1 << 10..=1 << 20;

/// Where temporary files go, and how much may be in memory.
#[derive(Clone)]
pub(crate) struct Scratch {
    folder: PathBuf,
    budget: u64,
}

impl Scratch {
    pub(crate) fn new(folder: &Path, budget: u64) -> Self {
        Self { folder: folder.to_owned(), budget: budget.max(MIN_BUDGET) }
    }

    /// A new temporary file. It has no name, so it is gone when it is closed or the process ends.
    pub(crate) fn file(&self) -> Result<File> {
        tempfile::tempfile_in(&self.folder).map_err(|cause| self.failure(cause))
    }

    pub(crate) fn failure(&self, cause: io::Error) -> Error {
        Error::io(format_args!("cannot keep temporary data in {}", self.folder.display()), cause)
    }

    /// The number of buckets over which to spread `count` values, so that one bucket takes at most
    /// half of the budget.
    pub(crate) fn buckets_for<T>(&self, count: usize) -> usize {
        (count as u64 * size_of::<T>() as u64).div_ceil(self.budget / 2).max(1) as usize
    }
}

/// Lists of values that can only be appended to and read in order. Each bucket buffers one block,
/// and full blocks of all buckets share one file.
pub(crate) struct Spill<T> {
    scratch: Scratch,
    file: File,
    end: u64,
    /// The number of values in a block.
    block_len: usize,
    buckets: Vec<Bucket<T>>,
}

#[derive(Clone)]
struct Bucket<T> {
    /// The offsets of its full blocks.
    blocks: Vec<u64>,
    /// Its values that are not on disk yet.
    rest: Vec<T>,
}

impl<T: Pod> Spill<T> {
    /// Makes empty buckets, whose buffers together take about an eighth of the budget.
    pub(crate) fn new(scratch: &Scratch, buckets: usize) -> Result<Self> {
        let bytes =
            usize::try_from(scratch.budget / 8 / buckets.max(1) as u64).unwrap_or(usize::MAX);
        Ok(Self {
            scratch: scratch.clone(),
            file: scratch.file()?,
            end: 0,
            block_len: bytes.clamp(*BLOCK_BYTES.start(), *BLOCK_BYTES.end()) / size_of::<T>(),
            buckets: try_filled(Bucket { blocks: Vec::new(), rest: Vec::new() }, buckets, WHAT)?,
        })
    }

    #[inline]
    pub(crate) fn push(&mut self, bucket: usize, value: T) -> Result<()> {
        let Bucket { blocks, rest } = &mut self.buckets[bucket];
        reserve(rest, self.block_len - rest.len(), WHAT)?;
        rest.push(value);
        if rest.len() == self.block_len {
            (self.file.seek(SeekFrom::Start(self.end)))
                .and_then(|_| self.file.write_all(cast_slice(rest)))
                .map_err(|cause| self.scratch.failure(cause))?;
            try_push(blocks, self.end, WHAT)?;
            self.end += size_of_val(&rest[..]) as u64;
            rest.clear();
        }
        Ok(())
    }

    pub(crate) fn bucket_count(&self) -> usize {
        self.buckets.len()
    }

    pub(crate) fn len(&self, bucket: usize) -> usize {
        self.buckets[bucket].blocks.len() * self.block_len + self.buckets[bucket].rest.len()
    }

    /// Gives `visit` the values of a bucket in order, a block at a time.
    pub(crate) fn read(
        &mut self,
        bucket: usize,
        mut visit: impl FnMut(&[T]) -> Result<()>,
    ) -> Result<()> {
        let mut block = vec![T::zeroed(); self.block_len];
        for &offset in &self.buckets[bucket].blocks {
            (self.file.seek(SeekFrom::Start(offset)))
                .and_then(|_| self.file.read_exact(cast_slice_mut(&mut block)))
                .map_err(|cause| self.scratch.failure(cause))?;
            visit(&block)?;
        }
        visit(&self.buckets[bucket].rest)
    }
}
