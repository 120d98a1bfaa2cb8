//! Writing a path while it is walked.
//!
//! Every step records a vertex, so the usual case is one comparison and one store. All other cases
//! fail that comparison and share one slow function: a full buffer, a walk past the limit on steps,
//! and a run that keeps edges.

use std::ptr::NonNull;

use super::context::{PathBuffer, WorkerContext};
use super::{STEP_LIMIT, check_steps};
use crate::Result;
use crate::graph::Vertex;
use crate::memory::reserve;

/// A path of up to this many vertices is copied as one block of 64 bytes, with no loop.
pub(super) const SHORT_PATH: usize = 16;

/// Writes the paths of one slot of a ring. A path of bounded length goes straight to its row of
/// the output. Any other goes to a buffer, which grows as needed and serves the slot's next walks.
///
/// Invariant: `row` is `capacity` initialised vertices that nothing else reaches, and it lies in
/// `buffer` if there is one.
pub(crate) struct PathWriter {
    row: NonNull<Vertex>,
    buffer: Option<Box<PathBuffer>>,
    /// How many vertices the fast path may write. With 0, every step takes the slow one.
    capacity: u32,
    steps: u32,
}

impl Default for PathWriter {
    fn default() -> Self {
        Self { row: NonNull::dangling(), buffer: None, capacity: 0, steps: 0 }
    }
}

impl PathWriter {
    /// Makes the next path go to `row`.
    ///
    /// # Safety
    /// `row` must be `capacity` initialised vertices that nothing else reaches until `release`, or
    /// for as long as this is used.
    #[inline(always)]
    pub(super) unsafe fn set_row(&mut self, row: NonNull<Vertex>, capacity: u32) {
        (self.row, self.buffer, self.capacity) = (row, None, capacity);
    }

    /// Gives up the row or the buffer.
    #[inline(always)]
    pub(crate) fn release(&mut self, worker: &WorkerContext<'_>) {
        self.capacity = 0;
        if let Some(buffer) = self.buffer.take() {
            worker.path_buffers.put(buffer);
        }
    }

    #[inline(always)]
    pub(super) fn has_buffer(&self) -> bool {
        self.buffer.is_some()
    }

    #[inline(always)]
    pub(crate) fn steps(&self) -> u32 {
        self.steps
    }

    /// Makes `vertex` the last of a path of `steps` steps, which is at most one more than before.
    #[inline(always)]
    pub(crate) fn record(
        &mut self,
        steps: u32,
        vertex: Vertex,
        arc: usize,
        worker: &WorkerContext<'_>,
    ) {
        if steps < self.capacity {
            // SAFETY: the invariant, and the check above.
            unsafe { self.row.add(steps as usize).write(vertex) };
        } else {
            self.record_slowly(steps, vertex, arc, worker);
        }
        self.steps = steps;
    }

    /// Records a step that the row has no room for. On an error it fails the run and records
    /// nothing.
    #[cold]
    #[inline(never)]
    fn record_slowly(
        &mut self,
        steps: u32,
        vertex: Vertex,
        arc: usize,
        worker: &WorkerContext<'_>,
    ) {
        let steps = steps as usize;
        match check_steps(steps).and_then(|()| self.grow(steps, worker)) {
            Ok(buffer) => {
                if let Some(cell) = buffer.arcs.get_mut(steps) {
                    *cell = arc;
                }
                buffer.vertices[steps] = vertex;
                // With no capacity, every step of a run that keeps edges comes here.
                let capacity = if worker.run.keeps_edges { 0 } else { buffer.vertices.len() };
                (self.row, self.capacity) =
                    (NonNull::from(&mut buffer.vertices[..]).cast(), capacity as u32);
            }
            Err(error) => worker.run.fail(error),
        }
    }

    /// Moves the path to a buffer with room for `steps`.
    fn grow(&mut self, steps: usize, worker: &WorkerContext<'_>) -> Result<&mut PathBuffer> {
        let row =
            NonNull::slice_from_raw_parts(self.row, std::mem::take(&mut self.capacity) as usize);
        let is_in_row = self.buffer.is_none();
        let buffer = self.buffer.get_or_insert_with(|| worker.path_buffers.take());
        if steps >= buffer.vertices.len() {
            const WHAT: &str = "the path of one walk";
            // Not a power of two, or the buffers of a ring would share cache sets.
            let len = (steps * 2 + 112).min(STEP_LIMIT + 1);
            let more = len - buffer.vertices.len();
            if worker.run.keeps_edges {
                reserve(&mut buffer.arcs, more, WHAT)?;
                buffer.arcs.resize(len, 0);
            }
            reserve(&mut buffer.vertices, more, WHAT)?;
            buffer.vertices.resize(len, Vertex::NONE);
        }
        if is_in_row {
            // SAFETY: by the invariant; the row is not in the buffer, so growing has not moved it.
            buffer.vertices[..row.len()].copy_from_slice(unsafe { row.as_ref() });
        }
        Ok(buffer)
    }

    #[inline(always)]
    fn row(&self) -> &[Vertex] {
        // SAFETY: the invariant.
        unsafe { NonNull::slice_from_raw_parts(self.row, self.capacity as usize).as_ref() }
    }

    /// The vertices so far. There are none if the run has failed for want of memory.
    #[inline(always)]
    pub(super) fn vertices(&self) -> &[Vertex] {
        let all = self.buffer.as_ref().map_or(self.row(), |buffer| &buffer.vertices);
        all.get(..=self.steps as usize).unwrap_or_default()
    }

    /// The arc into each vertex, if the run keeps edges.
    pub(super) fn arcs(&self) -> &[usize] {
        self.buffer
            .as_ref()
            .and_then(|buffer| buffer.arcs.get(..=self.steps as usize))
            .unwrap_or_default()
    }

    /// The path and the stale vertices after it as one block, if it is short and has no arcs.
    #[inline(always)]
    pub(super) fn padded(&self) -> Option<&[Vertex; SHORT_PATH]> {
        self.row().first_chunk().filter(|_| (self.steps as usize) < SHORT_PATH)
    }
}
