//! Answers a walker's queries about the edges that other processes hold.
//!
//! `Graph::has_edge` cannot wait for the network. It notes a query and answers no, and the step is
//! taken again once the answers have come. Any other read of a remote edge gets a wrong answer, so
//! it fails the run.

use std::cell::Cell;
use std::future::poll_fn;
use std::pin::pin;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::graph::{RemoteEdges, Vertex};
use crate::memory::reserve;
use crate::{Error, Result};

/// The ends of an edge, and whether it exists once that is known.
type Query = ([Vertex; 2], Option<bool>);

/// Most steps ask fewer, and the turn has room for these. A scan asks one for each arc of a hub.
const UNCHECKED_QUERIES: usize = 16;
pub(super) const UNCHECKED_BYTES: usize = UNCHECKED_QUERIES * size_of::<Query>();

thread_local! {
    /// The queries of the walk that is being polled. `Graph::has_edge` has no other way to reach
    /// them.
    static QUERIES: Cell<Option<RemoteEdgeQueries>> = const { Cell::new(None) };
}

/// What a process's graph calls for an edge that it lacks.
#[derive(Default)]
pub(crate) struct RemoteAccess {
    has_remote_read: AtomicBool,
}

impl RemoteAccess {
    /// Whether a walker has read what another process holds, and so got a wrong answer.
    pub(crate) fn has_remote_read(&self) -> bool {
        self.has_remote_read.load(Relaxed)
    }

    pub(crate) fn forget_remote_reads(&self) {
        self.has_remote_read.store(false, Relaxed);
    }
}

impl RemoteEdges for RemoteAccess {
    fn has_edge(&self, source: Vertex, target: Vertex) -> bool {
        let Some(mut queries) = QUERIES.take() else {
            self.note_remote_read();
            return false;
        };
        let exists = queries.ask([source, target]);
        QUERIES.set(Some(queries));
        exists
    }

    fn note_remote_read(&self) {
        self.has_remote_read.store(true, Relaxed);
    }
}

/// The edges of other processes that one step has asked about.
#[derive(Default)]
pub(super) struct RemoteEdgeQueries {
    /// The first `settled` are answered and in order.
    edges: Vec<Query>,
    settled: usize,
    open: usize,
    /// Why an open query is not among the edges.
    lack_of_memory: Option<Error>,
}

impl RemoteEdgeQueries {
    /// Runs `step`, whose edge tests come here. One that has no answer yet gets "no".
    pub(super) async fn during<T>(&mut self, step: impl Future<Output = T>) -> T {
        let mut step = pin!(step);
        poll_fn(|context| {
            QUERIES.set(Some(std::mem::take(self)));
            let polled = step.as_mut().poll(context);
            *self = QUERIES.take().unwrap_or_default();
            polled
        })
        .await
    }

    fn ask(&mut self, ends: [Vertex; 2]) -> bool {
        if let Ok(found) = self.edges[..self.settled].binary_search_by_key(&ends, |edge| edge.0) {
            return self.edges[found].1 == Some(true);
        }
        self.open += 1;
        if self.edges.len() >= UNCHECKED_QUERIES && self.lack_of_memory.is_none() {
            self.lack_of_memory = reserve(&mut self.edges, 1, "the queries about edges").err();
        }
        if self.lack_of_memory.is_none() {
            self.edges.push((ends, None));
        }
        false
    }

    /// Fails if a query did not fit in memory.
    pub(super) fn check(&mut self) -> Result<()> {
        self.lack_of_memory.take().map_or(Ok(()), Err)
    }

    pub(super) fn are_open(&self) -> bool {
        self.open > 0
    }

    /// The number and the ends of each query that the latest attempt added.
    pub(super) fn open(&self) -> impl Iterator<Item = (usize, [Vertex; 2])> {
        self.edges.iter().map(|edge| edge.0).enumerate().skip(self.settled)
    }

    /// False if that query is not open.
    pub(super) fn answer(&mut self, query: usize, exists: bool) -> bool {
        let Some((_, answer @ None)) = self.edges.get_mut(query) else { return false };
        *answer = Some(exists);
        self.open -= 1;
        if self.open == 0 {
            self.edges.sort_unstable();
            self.settled = self.edges.len();
        }
        true
    }

    #[inline]
    pub(super) fn clear(&mut self) {
        self.edges.clear();
        self.settled = 0;
    }
}
