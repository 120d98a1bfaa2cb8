//! The view that a walker has of its own walk.
//!
//! A `Walker` is lent a cursor in each call, and an async walker's `Walk` dereferences to one. It
//! cannot move the walk, so the position and the recorded path always agree.

use std::fmt;

use super::RunContext;
use crate::Random;
use crate::graph::{Edge, Graph, Time, Vertex};
use crate::sampler::{Among, GroupFinder};
use crate::stage::run_to_completion;

/// Where a walk stands, and its random stream.
// Not `Clone`, since a walker that copied its cursor would repeat its random numbers.
#[repr(C)]
pub struct Cursor<'a> {
    pub(crate) random: Random,
    pub(crate) at: Vertex,
    pub(crate) steps: u32,
    pub(crate) run: &'a RunContext<'a>,
    pub(crate) start: Vertex,
    pub(crate) number: u64,
}

impl<'a> Cursor<'a> {
    #[inline(always)]
    pub(crate) fn new(run: &'a RunContext<'a>, number: u64, start: Vertex) -> Self {
        Self { random: Random::of(run.key, number), at: start, steps: 0, run, start, number }
    }

    /// The graph being walked.
    #[inline(always)]
    pub fn graph(&self) -> &'a Graph {
        self.run.tables.arcs.graph
    }

    /// The current vertex.
    #[inline(always)]
    pub fn at(&self) -> Vertex {
        self.at
    }

    /// The vertex where this walk began.
    #[inline(always)]
    pub fn start(&self) -> Vertex {
        self.start
    }

    /// The time that the [`Starts`](crate::Starts) give this walk, if any.
    #[inline]
    pub fn start_time(&self) -> Option<Time> {
        self.run.starts?.time(self.number)
    }

    /// The edge that is to be this walk's first step, if the starts are
    /// [edges](crate::Starts::along_edges). Take it with [`Next::Take`](crate::Next::Take) or
    /// [`Walk::take`](crate::Walk::take).
    pub fn start_edge(&self) -> Option<Edge> {
        let arc = self.run.starts?.arc(self.number)?;
        Some(Edge { source: self.start, target: self.graph().csr().targets[arc], arc })
    }

    /// Where this walk's start stands among those that the [`Starts`](crate::Starts) were given, to
    /// index a payload of your own for each. It is the start's [`Vertex::index`] if they are all
    /// vertices, and the number of the [start edge](Self::start_edge) if they are edges.
    ///
    /// ```
    /// use corowalk::{Engine, Generator, Starts};
    ///
    /// let graph = Generator::new(100, 400).build()?;
    /// let requests: Vec<_> = graph.vertices().zip(["ann", "bob"]).collect();
    /// let starts = Starts::list(requests.iter().map(|request| request.0), 2);
    /// let users = Engine::new(&graph).run(starts, async |walk| requests[walk.start_index()].1)?;
    /// assert_eq!(users, ["ann", "bob", "ann", "bob"]);
    /// # Ok::<(), corowalk::Error>(())
    /// ```
    #[doc(alias = "payload")]
    pub fn start_index(&self) -> usize {
        self.run.starts.and_then(|starts| starts.index(self.number)).unwrap_or(self.start.index())
    }

    /// The steps taken so far, jumps included.
    #[inline(always)]
    pub fn steps(&self) -> usize {
        self.steps as usize
    }

    /// The place of this walk among the starts, from 0. Shards do not change it.
    #[inline(always)]
    pub fn number(&self) -> u64 {
        self.number
    }

    /// The random stream of this walk.
    #[inline(always)]
    pub fn random(&mut self) -> &mut Random {
        &mut self.random
    }

    /// How many edges out of the current vertex match `among`. It does not yield while it waits for
    /// memory, so use it sparingly.
    pub fn count(&self, among: Among) -> usize {
        let arcs = &self.run.tables.arcs;
        let group = arcs.whole_group(self.at, among).unwrap_or_else(|| {
            let mut lookup =
                arcs.begin(self.at, among).unwrap_or_else(|| self.run.fail_filter_mismatch());
            run_to_completion(|| arcs.resume(&mut lookup, self.at))
        });
        if group.span.len == 0 {
            // In a cluster, a vertex that another process holds also appears to have no edges.
            arcs.graph.note_remote_read(self.at);
        }
        group.span.len
    }
}

impl fmt::Debug for Cursor<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { number, at, steps, .. } = self;
        f.debug_struct("Cursor")
            .field("number", number)
            .field("at", at)
            .field("steps", steps)
            .finish_non_exhaustive()
    }
}
