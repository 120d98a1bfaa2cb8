//! Writing a path while it is walked.

use std::ptr::NonNull;

use super::context::{LongPath, WorkerContext};
use super::{STEP_LIMIT, check_steps};
use crate::Result;
use crate::graph::Vertex;
use crate::memory::reserve;

/// Writes one path straight to its row of the output. A path that outgrows the row, or that keeps
/// its edges, moves to a buffer of its own.
///
/// Invariant: `row` is `capacity` initialised vertices that nothing else reaches, and it lies in
/// `long` if there is one.
pub(crate) struct PathWriter {
    row: NonNull<Vertex>,
    long: Option<Box<LongPath>>,
    capacity: u32,
    steps: u32,
}

impl Default for PathWriter {
    /// Has no row.
    fn default() -> Self {
        Self { row: NonNull::dangling(), long: None, capacity: 0, steps: 0 }
    }
}

impl PathWriter {
    /// # Safety
    /// `row` must be `capacity` initialised vertices that nothing else reaches while this is used.
    #[inline(always)]
    pub(super) unsafe fn new(row: NonNull<Vertex>, capacity: u32) -> Self {
        Self { row, long: None, capacity, steps: 0 }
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
            self.steps = steps;
        } else if worker.counts_visits && steps as usize <= STEP_LIMIT {
            worker.log_visit(vertex);
            self.steps = steps;
        } else {
            self.record_long(steps, vertex, arc, worker);
        }
    }

    #[cold]
    #[inline(never)]
    fn record_long(&mut self, steps: u32, vertex: Vertex, arc: usize, worker: &WorkerContext<'_>) {
        match check_steps(steps as usize).and_then(|()| self.grow(steps as usize, worker)) {
            Ok(long) => {
                if let Some(cell) = long.arcs.get_mut(steps as usize) {
                    *cell = arc;
                }
                long.vertices[steps as usize] = vertex;
                // With no capacity, every step of a run that keeps edges comes here.
                let capacity = if worker.run.keeps_edges { 0 } else { long.vertices.len() };
                let row = NonNull::from(&mut long.vertices[..]).cast();
                (self.row, self.capacity, self.steps) = (row, capacity as u32, steps);
            }
            Err(error) => worker.run.fail(error),
        }
    }

    /// Moves the path to a buffer with room for `steps`.
    fn grow(&mut self, steps: usize, worker: &WorkerContext<'_>) -> Result<&mut LongPath> {
        let row =
            NonNull::slice_from_raw_parts(self.row, std::mem::take(&mut self.capacity) as usize);
        let is_new = self.long.is_none();
        let long = self.long.get_or_insert_with(|| worker.long_paths.take());
        if steps >= long.vertices.len() {
            const WHAT: &str = "the path of one walk";
            let len = (steps * 2 + 112).min(STEP_LIMIT + 1);
            let more = len - long.vertices.len();
            if worker.run.keeps_edges {
                reserve(&mut long.arcs, more, WHAT)?;
                long.arcs.resize(len, 0);
            }
            reserve(&mut long.vertices, more, WHAT)?;
            long.vertices.resize(len, Vertex::NONE);
        }
        if is_new {
            // SAFETY: by the invariant; the row is not in `long`, so growing has not moved it.
            long.vertices[..row.len()].copy_from_slice(unsafe { row.as_ref() });
        }
        Ok(long)
    }

    /// The vertices so far. There are none where visits are counted, or memory has run out.
    #[inline(always)]
    pub(super) fn vertices(&self) -> &[Vertex] {
        let all = match &self.long {
            Some(long) => &long.vertices[..],
            // SAFETY: the invariant.
            None => unsafe {
                NonNull::slice_from_raw_parts(self.row, self.capacity as usize).as_ref()
            },
        };
        all.get(..=self.steps as usize).unwrap_or_default()
    }

    /// Ends the writing. Gives the path's own buffer, if it is not in its row.
    #[inline(always)]
    pub(super) fn close(&mut self) -> Option<Box<LongPath>> {
        self.capacity = 0;
        self.long.take()
    }
}
