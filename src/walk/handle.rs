//! The handle through which an async closure moves its walk, and the future of its Move.
//!
//! The closure's own future is made by the compiler, and the ring cannot look inside it. So a
//! proposal takes three steps:
//!
//! 1. `propose` draws a position, and writes its address to a cell that the ring can see.
//! 2. The first poll of `Propose` yields, and the ring prefetches that address.
//! 3. The second poll reads the edge. A sampler that needs another read names it and yields again.

use std::cell::Cell;
use std::fmt;
use std::ops::{Deref, DerefMut};
use std::pin::Pin;
use std::task::{Context, Poll};

use super::{Cursor, NO_ARC, PathRecorder, PathWriter, RunContext, WorkerContext};
use crate::graph::{Edge, Vertex};
use crate::memory::PrefetchAddr;
use crate::sampler::{
    Among, AnyDraw, EdgeGroup, GroupFinder, Naive, Pick, SamplerDispatch, StagedSampler,
};
use crate::stage::{YieldOnce, yield_now};

/// The handle that an async walker moves. It is also the walk's [`Cursor`].
///
/// Awaiting [`propose`](Self::propose), [`load`](crate::load) or
/// [`has_edge`](crate::Graph::has_edge) lets the other walks of this thread run while memory
/// answers. Any other future is polled again on every turn of the ring, with a waker that does
/// nothing. So a channel or a timer that another thread completes works, at the price of a busy
/// core, and a future that needs a runtime's context does not.
///
/// ```
/// use corowalk::{Engine, Generator, Starts};
///
/// // Ten proposals, of which only those that lead to a higher degree are taken.
/// let graph = Generator::new(100, 400).build()?;
/// let paths = Engine::new(&graph).run(Starts::each_vertex(1), async |walk| {
///     for _ in 0..10 {
///         let Some(edge) = walk.propose().await else { break };
///         if graph.degree(edge.target) > graph.degree(walk.at()) {
///             walk.take(edge);
///         }
///     }
///     walk.path().to_vec()
/// })?;
/// assert!(paths.iter().all(|path| path.is_sorted_by_key(|&vertex| graph.degree(vertex))));
/// # Ok::<(), corowalk::Error>(())
/// ```
#[repr(C)]
pub struct Walk<'a> {
    // In the order in which a uniform step needs them, so that it touches few cache lines.
    pub(crate) path: PathWriter,
    /// Where a Move names the line that it waits for, which the ring prefetches.
    prefetch_slot: &'a Cell<PrefetchAddr>,
    pub(crate) cursor: Cursor<'a>,
    /// A uniform draw among all edges has fields of its own, and so skips every test of the run's
    /// sampler. In any other run this sampler is empty.
    uniform: Naive<'a>,
    uniform_draw: <Naive<'a> as StagedSampler>::Draw,
    worker: &'a WorkerContext<'a>,
    /// The draw under way, if it is not the uniform one.
    draw: AnyDraw,
}

impl<'a> Walk<'a> {
    /// The handle of one slot of a ring, with no walk in it yet.
    pub(crate) fn vacant(
        worker: &'a WorkerContext<'a>,
        prefetch_slot: &'a Cell<PrefetchAddr>,
    ) -> Self {
        let cursor = Cursor::new(worker.run, 0, Vertex::NONE);
        Self {
            path: PathWriter::default(),
            prefetch_slot,
            cursor,
            uniform: worker.run.tables.uniform(),
            uniform_draw: Default::default(),
            worker,
            draw: AnyDraw::default(),
        }
    }

    /// Makes this the handle of a new walk.
    #[inline(always)]
    pub(crate) fn begin(&mut self, number: u64, start: Vertex) {
        self.cursor = Cursor::new(self.cursor.run, number, start);
        self.path.record(0, start, NO_ARC, self.worker);
    }

    /// The vertices so far, the start first.
    #[inline(always)]
    pub fn path(&self) -> &[Vertex] {
        match self.path.vertices() {
            // The run has failed for want of memory.
            [] => std::slice::from_ref(&self.cursor.at),
            vertices => vertices,
        }
    }

    /// Moves to the target of `edge`, and adds it to the path.
    ///
    /// **It does not check that the edge leaves the current vertex.** An edge from
    /// [`propose_from`](Self::propose_from), or one proposed before an earlier move, is taken all
    /// the same, and the path then has two consecutive vertices that no edge may join. Compare
    /// `edge.source` with [`at`](Cursor::at) if in doubt.
    #[inline(always)]
    pub fn take(&mut self, edge: Edge) {
        self.checked_step(edge.target, edge.arc);
    }

    /// Moves to any vertex, and adds it to the path.
    #[inline(always)]
    pub fn jump(&mut self, target: Vertex) {
        self.checked_step(target, NO_ARC);
    }

    /// Draws an edge out of the current vertex by its static weight, or `None` at a dead end. The
    /// walk moves only when you [`take`](Self::take) it.
    ///
    /// All static weights are 1 unless the walker's [`Needs`](crate::Needs) say otherwise.
    #[inline(always)]
    pub fn propose(&mut self) -> Propose<'_, 'a> {
        self.propose_from(self.cursor.at)
    }

    /// Like [`propose`](Self::propose), for an edge out of any vertex. It serves walks that move
    /// several tokens.
    #[inline(always)]
    pub fn propose_from(&mut self, source: Vertex) -> Propose<'_, 'a> {
        if self.uniform.is_empty() {
            std::hint::cold_path();
            self.begin_weighted(source);
        } else {
            let group = self.cursor.run.tables.arcs.all_of(source);
            self.uniform.begin_checked(&mut self.uniform_draw, group, &mut self.cursor.random);
            self.prefetch_slot.set(self.uniform.line(Naive::position(&self.uniform_draw)));
        }
        Propose { walk: self, source, yield_once: YieldOnce::default() }
    }

    /// Begins a draw with any sampler but the uniform one. It is out of line, so that a uniform
    /// step keeps its values in registers.
    #[inline(never)]
    fn begin_weighted(&mut self, source: Vertex) {
        let group = self.cursor.run.tables.arcs.whole_group(source, Among::ALL);
        self.begin_draw(group.unwrap_or_else(|| self.cursor.run.fail_filter_mismatch()));
    }

    /// Like [`propose`](Self::propose), for the edges that match `among`. The walker's
    /// [`Needs`](crate::Needs) must declare the same label, type or time, or the run fails.
    #[inline(always)]
    pub async fn propose_among(&mut self, among: Among) -> Option<Edge> {
        let Cursor { run, at, .. } = self.cursor;
        let arcs = &run.tables.arcs;
        if among.is_all() {
            return self.propose().await;
        }
        let mut lookup = arcs.begin(at, among).unwrap_or_else(|| run.fail_filter_mismatch());
        let group = loop {
            YieldOnce::default().await;
            if let Poll::Ready(group) = arcs.resume(&mut lookup, at) {
                break group;
            }
        };
        self.begin_draw(group);
        arcs.prefetch_arc(<&SamplerDispatch<'_>>::position(&self.draw));
        Propose { walk: self, source: at, yield_once: YieldOnce::default() }.await
    }

    /// Begins a draw with the run's sampler. Clearing the uniform draw sends `Propose` to this one.
    #[inline(always)]
    fn begin_draw(&mut self, group: EdgeGroup) {
        let tables = &self.cursor.run.tables;
        self.uniform_draw = Default::default();
        tables.begin_checked(&mut self.draw, group, &mut self.cursor.random);
        self.prefetch_slot.set(tables.line(&self.draw));
    }
}

impl<'a> PathRecorder<'a> for Walk<'a> {
    #[inline(always)]
    fn run(&self) -> &'a RunContext<'a> {
        self.cursor.run
    }

    #[inline(always)]
    fn with_cursor<T>(&mut self, call: impl FnOnce(&mut Cursor<'a>) -> T) -> T {
        call(&mut self.cursor)
    }

    #[inline(always)]
    fn step(&mut self, target: Vertex, arc: usize) {
        // A closure that never awaits can go on after the limit on steps has failed the run.
        (self.cursor.at, self.cursor.steps) = (target, self.cursor.steps.wrapping_add(1));
        self.path.record(self.cursor.steps, target, arc, self.worker);
    }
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

/// The future of [`Walk::propose`].
#[derive(Debug)]
#[must_use = "a proposal gives its edge when awaited"]
pub struct Propose<'w, 'a> {
    /// The draw's state lives in the walk, so that the walker's frame stays small.
    walk: &'w mut Walk<'a>,
    source: Vertex,
    yield_once: YieldOnce,
}

impl Future for Propose<'_, '_> {
    type Output = Option<Edge>;

    #[inline(always)]
    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Edge>> {
        if self.yield_once.should_yield() {
            return yield_now(context);
        }
        let source = self.source;
        let Walk { cursor, draw, prefetch_slot, uniform, uniform_draw, .. } = &mut *self.walk;
        if let Some(Pick { position, target }) = uniform.pick(Naive::position(uniform_draw)) {
            return Poll::Ready(Some(Edge { source, target, arc: position }));
        }
        // The uniform draw is empty: the run has another sampler, or this is a dead end.
        std::hint::cold_path();
        let tables = &cursor.run.tables;
        match tables.resume(draw, &mut cursor.random) {
            Poll::Ready(pick) => Poll::Ready(pick.map(|pick| tables.arcs.edge_of(source, pick))),
            Poll::Pending => {
                prefetch_slot.set(tables.line(draw));
                yield_now(context)
            }
        }
    }
}
