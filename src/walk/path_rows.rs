//! Lets walks of bounded length write their paths straight into the chunk's output.
//!
//! Walks end in any order, so their paths would otherwise be buffered and copied. With a limit on
//! the steps, each walk's place is known before it starts:
//!
//! 1. `open` makes a row of the longest length for each walk of the chunk.
//! 2. `lend` points a walk's `PathWriter` at its row, and `finish` takes the row back.
//! 3. `close` moves the paths together, and hands the memory to the chunk's `Walks`.
//!
//! A user's walker may break its promise of a limit. Such a path moves to a buffer, and is appended
//! when the rows are closed.

use std::ptr::NonNull;

use super::context::WorkerContext;
use super::{Needs, PathWriter, Walks};
use crate::Result;
use crate::graph::Vertex;
use crate::memory::Buffer;

/// A longer row is reserved only for walks that are certain to fill it.
const LONGEST_ROW: usize = 1 << 16;
/// Marks the length of a path that is not in its row.
const ELSEWHERE: u32 = 0;

/// The rows of one chunk. Many writers hold pointers into them at once, each to its own row.
pub(crate) struct PathRows {
    vertices: Buffer<Vertex>,
    /// The start of `vertices`, which are reached through this alone while the rows are open.
    first: NonNull<Vertex>,
    row_len: usize,
    /// Whether short paths are padded with `Vertex::NONE` and stay in their rows, as npy needs.
    is_padded: bool,
    /// The vertices in each finished path, or `ELSEWHERE`.
    lens: Buffer<u32>,
    /// The paths that have outgrown their rows, in the order in which they ended, and their indexes.
    long_paths: Walks,
    long_indexes: Buffer<usize>,
}

// SAFETY: `first` points into `vertices`, which moves with it.
unsafe impl Send for PathRows {}

impl Default for PathRows {
    fn default() -> Self {
        let what = "the walks";
        Self {
            vertices: Buffer::new(what),
            first: NonNull::dangling(),
            row_len: 0,
            is_padded: false,
            lens: Buffer::new(what),
            long_paths: Walks::empty(),
            long_indexes: Buffer::new(what),
        }
    }
}

impl PathRows {
    /// The length of a row, or `None` if rows should not be used. They are used if there is a limit
    /// on the steps and little of a row would stay empty, or if the output is padded anyway.
    pub(crate) fn row_len(needs: &Needs, is_padded: bool) -> Option<usize> {
        let longest =
            if is_padded { LONGEST_ROW } else { LONGEST_ROW.min(2 * needs.expected_steps) };
        needs
            .max_steps
            .filter(|&most| needs.is_length_certain || most <= longest)
            .map(|most| most + 1)
    }

    /// Begins `count` rows in the memory of `walks`. Padded ones keep their places when closed.
    pub(crate) fn open(
        &mut self,
        walks: &mut Walks,
        count: usize,
        row_len: usize,
        is_padded: bool,
    ) -> Result<()> {
        walks.swap_vertices(&mut self.vertices);
        self.vertices.clear();
        self.lens.clear();
        self.long_indexes.clear();
        self.long_paths.reset(0, 0)?;
        let rows = self.vertices.append(count.saturating_mul(row_len))?;
        if is_padded {
            rows.fill(Vertex::NONE);
        }
        (self.first, self.row_len, self.is_padded) =
            (NonNull::from(rows).cast(), row_len, is_padded);
        self.lens.append(count).map(drop)
    }

    /// Has `path` write to the row at `index`.
    ///
    /// # Safety
    /// `index` must be below the count, and lent once. Unless `finish` has had it, `path` must not
    /// be used after `close`, another `open` or the drop of these rows.
    #[inline(always)]
    pub(crate) unsafe fn lend(&self, index: usize, path: &mut PathWriter) {
        // SAFETY: `open` made this row, and the caller keeps it to one writer.
        unsafe { path.set_row(self.first.add(index * self.row_len), self.row_len as u32) }
    }

    /// Ends the path at `index`. Its writer no longer reaches the row.
    #[inline(always)]
    pub(crate) fn finish(
        &mut self,
        index: usize,
        path: &mut PathWriter,
        worker: &WorkerContext<'_>,
    ) -> Result<()> {
        self.lens[index] = path.steps() + 1;
        let kept = if path.has_buffer() { self.finish_long(index, path) } else { Ok(()) };
        path.release(worker);
        kept
    }

    /// Keeps a path that has outgrown its row.
    #[cold]
    fn finish_long(&mut self, index: usize, path: &PathWriter) -> Result<()> {
        self.lens[index] = ELSEWHERE;
        self.long_indexes.push(index)?;
        self.long_paths.push(path.vertices())
    }

    /// Closes the gaps after short paths, and makes the rows the paths of `walks`. Every path must
    /// be finished.
    pub(crate) fn close(&mut self, walks: &mut Walks) -> Result<()> {
        let (vertices, row_len, mut end) = (&mut self.vertices[..], self.row_len, 0);
        for (index, (bounds, &len)) in walks.bounds_mut().iter_mut().zip(&self.lens[..]).enumerate()
        {
            let (row, len) = (index * row_len, len as usize);
            if row != end {
                vertices.copy_within(row..row + len, end);
            }
            *bounds = [end, end + len];
            end += if self.is_padded { row_len } else { len };
        }
        self.vertices.truncate(end);
        walks.swap_vertices(&mut self.vertices);
        walks.insert(&self.long_indexes, &self.long_paths)
    }
}
