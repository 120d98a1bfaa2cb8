//! The handle through which an async closure moves its walk, and the future of its Move.
//!
//! The first poll of `Propose` draws a position and yields, naming that address for the ring to
//! prefetch. The second reads the edge. A sampler that needs another read names it and yields again.

use std::fmt;
use std::ops::{Deref, DerefMut};
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use super::{Cursor, NO_ARC, PathRecorder, PathWriter, RunContext, WorkerContext};
use crate::Error;
use crate::graph::{Edge, Vertex};
use crate::memory::PrefetchAddr;
use crate::sampler::{
    Among, AnyDraw, EdgeGroup, GroupFinder, Naive, Pick, SamplerDispatch, StagedSampler,
};
use crate::stage::{YieldOnce, poll_after_fetch};

/// The handle that an async walker moves. It is also the walk's [`Cursor`].
///
/// Awaiting [`propose`](Self::propose), [`load`](crate::load) or
/// [`has_edge`](crate::Graph::has_edge) lets the other walks of this thread run while memory
/// answers. A walk may await any other future too, such as a channel, a timer or a file. It is then
/// left alone until that future wakes it, and a thread whose walks all wait sleeps. The
/// [guide](crate::guide#waiting) has more.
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
    // What a uniform step needs comes first, and fills one cache line.
    /// A uniform draw among all edges has a field of its own, and so skips every test of the run's
    /// sampler.
    uniform_draw: <Naive<'a> as StagedSampler>::Draw,
    pub(crate) path: PathWriter,
    pub(crate) cursor: Cursor<'a>,
    pub(super) worker: &'a WorkerContext<'a>,
    /// The draw under way, if it is not the uniform one.
    draw: AnyDraw,
    /// Those of `fan_out.rs`, each with the index of its edge.
    pub(super) draws: Vec<(usize, AnyDraw)>,
}

impl<'a> Walk<'a> {
    /// The handle of one slot of a ring, with no walk in it yet.
    pub(crate) fn vacant(worker: &'a WorkerContext<'a>) -> Self {
        let cursor = Cursor::new(worker.run, 0, Vertex::NONE);
        Self {
            path: PathWriter::default(),
            cursor,
            uniform_draw: Default::default(),
            worker,
            draw: AnyDraw::default(),
            draws: Vec::new(),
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

    /// Proposes an edge and takes it. At a dead end it gives `None`, and the walk stays.
    #[inline(always)]
    pub fn step(&mut self) -> Step<'_, 'a> {
        Step(self.propose())
    }

    /// Like [`propose`](Self::propose), for an edge out of any vertex. It serves walks that move
    /// several tokens.
    #[inline(always)]
    pub fn propose_from(&mut self, source: Vertex) -> Propose<'_, 'a> {
        Propose { walk: self, source, yield_once: YieldOnce::default() }
    }

    /// Begins a draw among all edges, and gives the line that it waits for.
    #[inline(always)]
    fn begin_proposal(&mut self, source: Vertex) -> PrefetchAddr {
        let uniform = self.cursor.run.uniform;
        if uniform.is_empty() {
            std::hint::cold_path();
            return self.begin_weighted(source);
        }
        let group = self.cursor.run.tables.arcs.all_of(source);
        uniform.begin_checked(&mut self.uniform_draw, group, &mut self.cursor.random);
        uniform.line(Naive::position(&self.uniform_draw))
    }

    /// The same with any sampler but the uniform one. It is out of line, so that a uniform step keeps
    /// its values in registers.
    #[inline(never)]
    fn begin_weighted(&mut self, source: Vertex) -> PrefetchAddr {
        let group = self.cursor.run.tables.arcs.whole_group(source, Among::ALL);
        self.begin_draw(group.unwrap_or_else(|| self.cursor.run.fail_filter_mismatch()))
    }

    /// A vertex of another graph looks like a dead end, so this is called at those.
    #[inline(always)]
    pub(super) fn check_source(&self, source: Vertex) {
        if source.index() >= self.cursor.run.tables.arcs.vertex_count {
            self.cursor.run.fail_walker("a walker proposed from a vertex of another graph");
        }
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
        self.begin_draw(group).fetch();
        arcs.prefetch_arc(<&SamplerDispatch<'_>>::position(&self.draw));
        let mut yield_once = YieldOnce::default();
        (&mut yield_once).await;
        Propose { walk: self, source: at, yield_once }.await
    }

    /// Begins a draw with the run's sampler. Clearing the uniform draw sends `Propose` to this one.
    #[inline(always)]
    fn begin_draw(&mut self, group: EdgeGroup) -> PrefetchAddr {
        let tables = &self.cursor.run.tables;
        self.uniform_draw = Default::default();
        tables.begin_checked(&mut self.draw, group, &mut self.cursor.random);
        tables.line(&self.draw)
    }
}

impl Cursor<'_> {
    /// Ends the run with an error of your own, which [`Error::downcast`] gives back. The walk may take
    /// a step more, and has no result.
    #[cold]
    pub fn fail(&self, error: impl fmt::Display + Send + Sync + 'static) {
        self.run.fail(Error::custom(error));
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
    fn advance(&mut self, target: Vertex, arc: usize) {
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
        let Self { walk, source, yield_once } = &mut *self;
        let source = *source;
        if yield_once.should_yield() {
            return poll_after_fetch(context, walk.begin_proposal(source));
        }
        if let Some(Pick { position, target }) =
            walk.cursor.run.uniform.pick(Naive::position(&walk.uniform_draw))
        {
            return Poll::Ready(Some(Edge { source, target, arc: position }));
        }
        // The uniform draw is empty: the run has another sampler, or this is a dead end.
        std::hint::cold_path();
        let tables = &walk.cursor.run.tables;
        match tables.resume(&mut walk.draw, &mut walk.cursor.random) {
            Poll::Ready(Some(pick)) => Poll::Ready(Some(tables.arcs.edge_of(source, pick))),
            Poll::Ready(None) => {
                walk.check_source(source);
                Poll::Ready(None)
            }
            Poll::Pending => poll_after_fetch(context, tables.line(&walk.draw)),
        }
    }
}

/// The future of [`Walk::step`].
#[derive(Debug)]
#[must_use = "a step is taken when awaited"]
pub struct Step<'w, 'a>(Propose<'w, 'a>);

impl Future for Step<'_, '_> {
    type Output = Option<Edge>;

    #[inline(always)]
    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Edge>> {
        let edge = ready!(Pin::new(&mut self.0).poll(context));
        if let Some(edge) = edge {
            self.0.walk.advance(edge.target, edge.arc);
        }
        Poll::Ready(edge)
    }
}
