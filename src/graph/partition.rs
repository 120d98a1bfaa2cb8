//! The graph that one process of a cluster holds: every vertex, and the arcs and ids of some.

use std::cell::Cell;
use std::future::poll_fn;
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::{Graph, Offsets, Vertex};

/// What a part knows of the whole graph, beyond its own arrays.
pub(super) struct Partition {
    offsets: Offsets,
    /// Set when a walker has read what another process holds, and so got a wrong answer.
    has_remote_read: AtomicBool,
}

impl Graph {
    /// For a graph whose spans were clipped from `offsets`, and that has no clone yet. The counts are
    /// those of the whole graph.
    pub(crate) fn into_part(
        mut self,
        offsets: Offsets,
        self_loops: usize,
        most_parallel: usize,
    ) -> Self {
        if let Some(inner) = Arc::get_mut(&mut self.0) {
            (inner.self_loops, inner.most_parallel) = (self_loops, most_parallel);
            inner.partition = Some(Partition { offsets, has_remote_read: AtomicBool::new(false) });
        }
        self
    }

    pub(crate) fn is_same(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    pub(crate) fn is_part(&self) -> bool {
        self.0.partition.is_some()
    }

    /// Refuses what needs all arcs.
    pub(crate) fn check_whole(&self) -> crate::Result<()> {
        match self.is_part() {
            false => Ok(()),
            true => Err(crate::Error::input(
                "this is one process's part of a graph; walk it through its cluster",
            )),
        }
    }

    /// The degrees of all vertices.
    #[inline]
    pub(crate) fn whole_offsets(&self) -> &Offsets {
        self.0.partition.as_ref().map_or(&self.csr().offsets, |partition| &partition.offsets)
    }

    #[inline(always)]
    pub(crate) fn owns(&self, vertex: Vertex) -> bool {
        self.csr().offsets.own().contains(&vertex.index())
    }

    /// Called where a vertex seems to have no edges.
    #[cold]
    pub(crate) fn note_remote_read(&self, vertex: Vertex) {
        if let Some(partition) = &self.0.partition
            && !self.owns(vertex)
            && partition.offsets.get(vertex).len > 0
        {
            partition.has_remote_read.store(true, Relaxed);
        }
    }

    pub(crate) fn has_remote_read(&self) -> bool {
        self.0.partition.as_ref().is_some_and(|partition| partition.has_remote_read.load(Relaxed))
    }

    pub(crate) fn forget_remote_reads(&self) {
        self.0
            .partition
            .iter()
            .for_each(|partition| partition.has_remote_read.store(false, Relaxed));
    }

    /// What is known so far of an edge out of a vertex that this graph does not own.
    pub(super) fn ask(&self, source: Vertex, target: Vertex) -> bool {
        if self.whole_offsets().get(source).len == 0 {
            return false;
        }
        let Some(mut questions) = QUESTIONS.take() else {
            self.note_remote_read(source);
            return false;
        };
        let exists = questions.ask([source, target]);
        QUESTIONS.set(Some(questions));
        exists
    }
}

thread_local! {
    /// Those of the walk that is being polled. `Graph::has_edge` has no other way to that walk.
    static QUESTIONS: Cell<Option<Questions>> = const { Cell::new(None) };
}

/// The edges of other processes that one step has asked about.
#[derive(Default)]
pub(crate) struct Questions {
    /// The first `settled` are answered and in order.
    edges: Vec<([Vertex; 2], Option<bool>)>,
    settled: usize,
    open: usize,
}

impl Questions {
    /// Runs `step`, whose edge tests come here. One that has no answer yet gets "no".
    pub(crate) async fn during<T>(&mut self, step: impl Future<Output = T>) -> T {
        let mut step = pin!(step);
        poll_fn(|context| {
            QUESTIONS.set(Some(std::mem::take(self)));
            let polled = step.as_mut().poll(context);
            *self = QUESTIONS.take().unwrap_or_default();
            polled
        })
        .await
    }

    fn ask(&mut self, ends: [Vertex; 2]) -> bool {
        match self.edges[..self.settled].binary_search_by_key(&ends, |edge| edge.0) {
            Ok(found) => return self.edges[found].1 == Some(true),
            Err(_) => self.edges.push((ends, None)),
        }
        self.open += 1;
        false
    }

    pub(crate) fn are_open(&self) -> bool {
        self.open > 0
    }

    /// The number and the ends of each question that the latest attempt added.
    pub(crate) fn open(&self) -> impl Iterator<Item = (usize, [Vertex; 2])> {
        self.edges.iter().map(|edge| edge.0).enumerate().skip(self.settled)
    }

    /// False if that question is not open.
    pub(crate) fn answer(&mut self, question: usize, exists: bool) -> bool {
        let Some((_, answer @ None)) = self.edges.get_mut(question) else { return false };
        *answer = Some(exists);
        self.open -= 1;
        if self.open == 0 {
            self.edges.sort_unstable();
            self.settled = self.edges.len();
        }
        true
    }

    #[inline]
    pub(crate) fn clear(&mut self) {
        self.edges.clear();
        self.settled = 0;
    }
}
