//! The paths of a chunk while they are walked: a row for each, which becomes the output in place.

use std::ptr::NonNull;

use super::context::{LongPath, WorkerContext};
use super::{Needs, PathWriter, Walks};
use crate::Result;
use crate::graph::Vertex;
use crate::memory::Buffer;

/// A copy of this many vertices is one cache line, and has no branch to mispredict.
const SHORT: usize = 16;
/// A longer row is reserved only for walks that are certain to fill it.
const LONGEST_ROW: usize = 1 << 16;
/// Marks the length of a path that is not in its row.
const ELSEWHERE: u32 = 0;

pub(crate) struct PathRows {
    vertices: Buffer<Vertex>,
    /// The start of `vertices`, which are reached through this alone while the rows are open.
    first: NonNull<Vertex>,
    row_len: usize,
    lens: Buffer<u32>,
    /// The paths that are not in their rows, in the order in which they ended, and their indexes.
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
            lens: Buffer::new(what),
            long_paths: Walks::empty(),
            long_indexes: Buffer::new(what),
        }
    }
}

impl PathRows {
    /// The longest path if that wastes little, and else a length that few walks exceed.
    pub(crate) fn row_len(needs: &Needs) -> usize {
        let Needs { expected_steps: expected, max_steps, is_length_certain, .. } = *needs;
        match max_steps {
            Some(most) if is_length_certain => most + 1,
            Some(most) if most < 4 * expected + SHORT => (most + 1).min(LONGEST_ROW),
            _ => (2 * expected + 4).clamp(SHORT, LONGEST_ROW),
        }
    }

    /// Begins `count` rows in the memory of `walks`.
    pub(crate) fn open(&mut self, walks: &mut Walks, count: usize, row_len: usize) -> Result<()> {
        walks.swap_vertices(&mut self.vertices);
        self.vertices.clear();
        self.lens.clear();
        self.long_indexes.clear();
        self.long_paths.reset(0, 0)?;
        self.first = NonNull::from(self.vertices.append(count.saturating_mul(row_len))?).cast();
        self.row_len = row_len;
        self.lens.append(count).map(drop)
    }

    /// # Safety
    /// `index` must be below the count, and asked for once. The writer must not be used after
    /// `close`, another `open` or the drop of these rows.
    #[inline(always)]
    pub(crate) unsafe fn writer(&self, index: usize) -> PathWriter {
        // SAFETY: `open` made this row, and the caller keeps it to one writer.
        unsafe { PathWriter::new(self.first.add(index * self.row_len), self.row_len as u32) }
    }

    /// Ends the path at `index`. Its writer no longer reaches the row.
    #[inline(always)]
    pub(crate) fn finish(
        &mut self,
        index: usize,
        path: &mut PathWriter,
        worker: &WorkerContext<'_>,
    ) {
        self.lens[index] = path.steps() + 1;
        if let Some(long) = path.close() {
            self.finish_long(index, long, worker);
        }
    }

    #[cold]
    fn finish_long(&mut self, index: usize, long: Box<LongPath>, worker: &WorkerContext<'_>) {
        let len = std::mem::replace(&mut self.lens[index], ELSEWHERE) as usize;
        let (vertices, arcs) = (long.vertices.get(..len), long.arcs.get(..len));
        let kept = self.long_paths.push(vertices.unwrap_or_default(), arcs.unwrap_or_default());
        kept.and_then(|()| self.long_indexes.push(index))
            .unwrap_or_else(|error| worker.run.fail(error));
        worker.long_paths.put(long);
    }

    /// Closes the gaps after short paths, and makes the rows the paths of `walks`. Every path must
    /// be finished.
    pub(crate) fn close(&mut self, walks: &mut Walks) -> Result<()> {
        let (vertices, row_len, mut end) = (&mut self.vertices[..], self.row_len, 0);
        for (index, (bounds, &len)) in walks.bounds_mut().iter_mut().zip(&self.lens[..]).enumerate()
        {
            let (row, len) = (index * row_len, len as usize);
            if len <= SHORT && row_len >= SHORT {
                vertices.copy_within(row..row + SHORT, end);
            } else if row != end {
                vertices.copy_within(row..row + len, end);
            }
            *bounds = [end, end + len];
            end += len;
        }
        self.vertices.truncate(end);
        walks.swap_vertices(&mut self.vertices);
        walks.insert(&self.long_indexes, &self.long_paths)
    }
}
