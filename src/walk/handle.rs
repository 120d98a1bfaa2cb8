//! One walk in flight: its cursor, its path, and the Move that it waits for.

use std::cell::Cell;
use std::fmt;
use std::ops::{Deref, DerefMut};

use super::{Cursor, PathRecorder, RunContext, STEP_LIMIT, check_steps};
use crate::Result;
use crate::graph::{Edge, Vertex};
use crate::memory::{PrefetchAddr, ensure_fits};
use crate::sampler::{BlockReservoir, GroupLookup, MoveState, StepTable};

/// Stands for a jump among the arcs taken.
pub(crate) const NO_ARC: usize = usize::MAX;

/// The handle that an async walker moves. It is also the walk's [`Cursor`].
///
/// Awaiting [`propose`](Self::propose), [`load`](crate::load) or
/// [`has_edge`](crate::Graph::has_edge) lets the other walks of this thread run while memory
/// answers. Any other future is polled again on every turn of the ring, with a waker that does
/// nothing. So a channel or a timer that another thread completes works, at the price of a busy
/// core, and a future that needs a runtime's context does not.
#[repr(C)]
pub struct Walk<'a> {
    // In the order in which a uniform step needs them, so that it touches two cache lines.
    /// Room for the path, whose first `steps + 1` entries are this walk's. A run that keeps edges
    /// has it in the buffers instead, so that one bounds check sends all its steps the slow way.
    path: Box<[Vertex]>,
    /// Where a Move names the line that it waits for.
    pub(crate) prefetch_slot: &'a Cell<PrefetchAddr>,
    pub(crate) cursor: Cursor<'a>,
    pub(crate) pending: MoveState,
    pub(crate) weights_evaluated: u64,
    pub(crate) lookup: GroupLookup,
    pub(crate) buffers: Box<Buffers>,
}

/// What most runs never touch, kept out of the walk's cache lines.
#[derive(Default)]
pub(crate) struct Buffers {
    path: Box<[Vertex]>,
    /// The arc that led to each vertex of the path, if the run keeps edges.
    pub(crate) arcs: Vec<usize>,
    pub(crate) step_table: StepTable,
    pub(crate) reservoir: BlockReservoir,
}

impl<'a> Walk<'a> {
    /// A slot that `begin` fills again for each walk.
    pub(crate) fn vacant(run: &'a RunContext<'a>, prefetch_slot: &'a Cell<PrefetchAddr>) -> Self {
        let (cursor, mut buffers) = (Cursor::new(run, 0, Vertex::NONE), Box::<Buffers>::default());
        let mut path: Box<[Vertex]> = Box::new([Vertex::NONE; 112]);
        if run.keeps_edges {
            buffers.path = std::mem::take(&mut path);
        }
        Self {
            cursor,
            path,
            prefetch_slot,
            lookup: GroupLookup::default(),
            pending: MoveState::default(),
            weights_evaluated: 0,
            buffers,
        }
    }

    #[inline(always)]
    pub(crate) fn begin(&mut self, number: u64, start: Vertex) {
        self.cursor = Cursor::new(self.cursor.run, number, start);
        self.weights_evaluated = 0;
        self.record(NO_ARC);
    }

    /// The vertices so far, the start first.
    #[inline(always)]
    pub fn path(&self) -> &[Vertex] {
        let steps = self.cursor.steps();
        // Both fall short only in a run that has failed for want of memory.
        self.path
            .get(..=steps)
            .or_else(|| self.buffers.path.get(..=steps))
            .unwrap_or(std::slice::from_ref(&self.cursor.at))
    }

    /// The path and what follows it, if this many entries hold it all.
    #[inline(always)]
    pub(crate) fn padded_path<const LEN: usize>(&self) -> Option<&[Vertex; LEN]> {
        self.path.first_chunk().filter(|_| self.cursor.steps() < LEN)
    }

    /// Moves along an edge, and adds its target to the path.
    #[inline(always)]
    pub fn take(&mut self, edge: Edge) {
        self.checked_step(edge.target, edge.arc);
    }

    /// Moves to any vertex, and adds it to the path.
    #[inline(always)]
    pub fn jump(&mut self, target: Vertex) {
        self.checked_step(target, NO_ARC);
    }

    #[inline(always)]
    fn record(&mut self, arc: usize) {
        match self.path.get_mut(self.cursor.steps as usize) {
            Some(slot) => *slot = self.cursor.at,
            None => self.record_slowly(arc),
        }
    }

    #[cold]
    #[inline(never)]
    fn record_slowly(&mut self, arc: usize) {
        let (run, steps) = (self.cursor.run, self.cursor.steps());
        let path = if run.keeps_edges { &mut self.buffers.path } else { &mut self.path };
        if steps >= path.len()
            && let Err(error) = grow(path, steps, run.keeps_edges)
        {
            self.cursor.steps = steps.min(STEP_LIMIT) as u32;
            return run.fail(error);
        }
        path[steps] = self.cursor.at;
        if run.keeps_edges {
            self.buffers.arcs.truncate(steps);
            self.buffers.arcs.push(arc);
        }
    }
}

impl<'a> PathRecorder<'a> for Walk<'a> {
    #[inline(always)]
    fn cursor(&mut self) -> &mut Cursor<'a> {
        &mut self.cursor
    }

    #[inline(always)]
    fn step(&mut self, target: Vertex, arc: usize) {
        self.cursor.at = target;
        self.cursor.steps += 1;
        self.record(arc);
    }
}

fn grow(path: &mut Box<[Vertex]>, steps: usize, keeps_edges: bool) -> Result<()> {
    check_steps(steps)?;
    // Not a power of two, or the paths of a ring would share cache sets.
    let len = (steps * 2 + 16).min(STEP_LIMIT + 1);
    let bytes_a_step = size_of::<Vertex>() + usize::from(keeps_edges) * size_of::<usize>();
    ensure_fits(len as u64 * bytes_a_step as u64, "the path of one walk")?;
    let mut longer = std::mem::take(path).into_vec();
    longer.reserve_exact(len - longer.len());
    longer.resize(len, Vertex::NONE);
    *path = longer.into();
    Ok(())
}

impl<'a> Deref for Walk<'a> {
    type Target = Cursor<'a>;

    #[inline(always)]
    fn deref(&self) -> &Cursor<'a> {
        &self.cursor
    }
}

impl DerefMut for Walk<'_> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.cursor
    }
}

impl fmt::Debug for Walk<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Walk").field(&self.cursor).finish()
    }
}
