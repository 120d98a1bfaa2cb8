//! The graph: compressed sparse rows, with vertices numbered by falling degree.
//!
//! An *arc* is one direction of an edge, so an undirected edge is two arcs and a self-loop is one.
//! The arcs of each vertex are consecutive in the arrays of `csr.rs`. Because of the numbering,
//! `offsets.rs` finds them from a table that stays in cache, and a uniform step misses only once,
//! on the arc's target.
//!
//! `build/` turns a list of edges into those arrays. `edge_lookup.rs` tests whether an edge exists,
//! with the help of `edge_index/`.

mod build;
mod csr;
mod custom_weights;
mod edge_index;
mod edge_lookup;
mod generate;
mod ids;
mod load_latency;
mod names;
mod offsets;
mod ownership;
mod partition;
mod reversed;
mod split;
mod time;
mod weight_factors;
mod weight_moments;
mod weights;

use std::fmt;
use std::sync::{Arc, OnceLock};

pub(crate) use build::{EdgeList, Rows};
pub use build::{GraphBuilder, GraphColumns, InputRows, NewEdge};
#[cfg(feature = "cluster")]
pub(crate) use build::{Row, SpilledEdgeList};
pub(crate) use csr::{CategoricalColumn, Csr};
pub(crate) use edge_index::{EdgeSetView, Probe};
pub(crate) use edge_lookup::EdgeTest;
pub use edge_lookup::HasEdge;
pub use generate::Generator;
pub use ids::{Edge, Label, Vertex, VertexType};
pub use names::Interner;
pub(crate) use names::Names;
pub(crate) use offsets::{OffsetTable, Offsets, Span, VertexRange, split_mut};
#[cfg(feature = "cluster")]
pub(crate) use partition::RemoteEdges;
pub use split::{EdgeSplit, SplitOptions};
pub use time::Time;
pub(crate) use time::TimeUnit;
pub(crate) use weight_factors::WeightFactors;
pub(crate) use weight_moments::{WeightMoments, WeightSummary};
pub(crate) use weights::CheckedWeights;
pub use weights::EdgeWeights;

use crate::Result;
use crate::memory::Array;
use crate::stage::{Load, load};
use csr::EdgeStats;
use edge_index::EdgeIndex;
use partition::Partition;

/// An immutable graph. A clone is cheap and shares all memory.
///
/// Vertices are numbered by falling degree, then by id, whatever order the input had. So the same
/// edges always give the same walks. Go between ids and vertices with [`vertex`](Self::vertex)
/// and [`id`](Self::id).
///
/// Read one from a file with [`open`](Self::open) or [`ReadOptions`](crate::ReadOptions), or make
/// one with [`GraphBuilder`], [`GraphColumns`] or [`Generator`].
///
/// ```
/// use corowalk::{GraphBuilder, NewEdge};
///
/// let mut builder = GraphBuilder::new();
/// for (a, b) in [("ann", "bob"), ("bob", "cy"), ("bob", "dee")] {
///     builder.add(NewEdge::new(a, b))?;
/// }
/// let graph = builder.build()?;
/// assert_eq!((graph.vertex_count(), graph.edge_count(), graph.arc_count()), (4, 3, 6));
///
/// // The vertex of the highest degree comes first.
/// let bob = graph.vertex("bob").unwrap();
/// assert_eq!((bob.index(), graph.degree(bob)), (0, 3));
///
/// let friends: Vec<&str> = graph.neighbors(bob).iter().map(|&friend| graph.id(friend)).collect();
/// assert_eq!(friends, ["cy", "ann", "dee"]);
/// # Ok::<(), corowalk::Error>(())
/// ```
#[derive(Clone)]
pub struct Graph(Arc<Inner>);

/// What the clones of a graph share.
struct Inner {
    csr: Csr,
    self_loops: usize,
    /// The most arcs that share both of their ends.
    most_parallel: usize,
    /// Built by the first long run that tests edges.
    edge_index: OnceLock<EdgeIndex>,
    /// Built by the first run of node2vec+.
    weight_summary: OnceLock<WeightSummary>,
    /// Built by the first call of `reversed`.
    reversed: OnceLock<Graph>,
    /// In a reversed graph, the number that each arc has in the original. Otherwise it is empty.
    original_arcs: Array<usize>,
    /// Set by whoever made integers of the times.
    time_unit: OnceLock<TimeUnit>,
    /// Present if this is the part of a graph that one process of a cluster holds.
    partition: Option<Partition>,
}

impl Csr {
    /// Checks the arrays and wraps them. This is the only way to make a [`Graph`], so a walk may
    /// rely on those checks even if the arrays came from a damaged file.
    pub(crate) fn into_graph(self) -> Result<Graph> {
        self.into_graph_with(Array::default())
    }

    fn into_graph_with(self, original_arcs: Array<usize>) -> Result<Graph> {
        let EdgeStats { self_loops, most_parallel } = self.validate()?;
        Ok(Graph(Arc::new(Inner {
            csr: self,
            self_loops,
            most_parallel,
            edge_index: OnceLock::new(),
            weight_summary: OnceLock::new(),
            reversed: OnceLock::new(),
            original_arcs,
            time_unit: OnceLock::new(),
            partition: None,
        })))
    }
}

impl Graph {
    #[inline(always)]
    pub(crate) fn csr(&self) -> &Csr {
        &self.0.csr
    }

    /// Where the arcs of a vertex lie. It is empty for a vertex whose arcs this graph lacks.
    #[inline(always)]
    pub(crate) fn span(&self, vertex: Vertex) -> Span {
        self.csr().offsets.get(vertex)
    }

    #[inline(always)]
    pub(crate) fn most_parallel(&self) -> usize {
        self.0.most_parallel
    }

    /// The offsets of the whole graph, which give every degree even in a cluster's part.
    #[inline]
    pub(crate) fn whole_offsets(&self) -> &Offsets {
        self.0.partition.as_ref().map_or(&self.csr().offsets, |partition| &partition.offsets)
    }

    /// Whether this graph holds the vertex's arcs. Only a cluster's part lacks some.
    #[inline(always)]
    pub(crate) fn owns(&self, vertex: Vertex) -> bool {
        self.csr().offsets.own().contains(&vertex.index())
    }

    /// Called where a vertex seems to have no edges. If another process holds them, this tells the
    /// cluster that a walker has read the wrong answer.
    #[cold]
    pub(crate) fn note_remote_read(&self, vertex: Vertex) {
        if let Some(remote) = self.remote_edges(vertex) {
            remote.note_remote_read();
        }
    }

    /// `None` unless the vertex has edges, and another process holds them.
    fn remote_edges(&self, vertex: Vertex) -> Option<&dyn partition::RemoteEdges> {
        let Partition { offsets, remote } = self.0.partition.as_ref()?;
        (!self.owns(vertex) && offsets.get(vertex).len > 0).then_some(&**remote)
    }

    /// What node2vec+ reads. It is `None` until `build_weight_moments` has run.
    #[inline(always)]
    pub(crate) fn weight_summary(&self) -> Option<&WeightSummary> {
        self.0.weight_summary.get()
    }

    /// Does nothing if they are built already, or the graph has no weights.
    pub(crate) fn build_weight_moments(&self, threads: usize) -> Result<()> {
        if let Some(weights) = self.weights().filter(|_| self.weight_summary().is_none()) {
            let summary = WeightSummary::new(self.csr(), weights, self.most_parallel(), threads)?;
            let _ = self.0.weight_summary.set(summary);
        }
        Ok(())
    }

    pub(crate) fn time_unit(&self) -> TimeUnit {
        self.0.time_unit.get().copied().unwrap_or_default()
    }

    /// Only the first unit other than the default is kept.
    pub(crate) fn set_time_unit(&self, unit: TimeUnit) {
        if unit != TimeUnit::default() {
            let _ = self.0.time_unit.set(unit);
        }
    }
}

impl Graph {
    /// The number of vertices.
    pub fn vertex_count(&self) -> usize {
        self.csr().offsets.vertex_count()
    }

    /// The number of edges. An undirected edge counts once.
    pub fn edge_count(&self) -> usize {
        let arcs = self.whole_offsets().arc_count();
        if self.is_directed() { arcs } else { arcs.midpoint(self.0.self_loops) }
    }

    /// The number of ways out of all vertices: two for an undirected edge, one for a self-loop.
    pub fn arc_count(&self) -> usize {
        self.csr().targets.len()
    }

    /// The number of edges from a vertex to itself.
    #[inline]
    pub fn self_loop_count(&self) -> usize {
        self.0.self_loops
    }

    /// Whether edges are followed one way alone.
    #[inline]
    pub fn is_directed(&self) -> bool {
        self.csr().directed
    }

    /// Every vertex, in order of [`Vertex::index`].
    pub fn vertices(&self) -> impl ExactSizeIterator<Item = Vertex> + use<> {
        (0..self.vertex_count() as u32).map(Vertex)
    }

    /// The vertex with this [`Vertex::index`].
    #[inline]
    pub fn vertex_at(&self, index: usize) -> Option<Vertex> {
        (index < self.vertex_count()).then_some(Vertex(index as u32))
    }

    /// The vertex with this id.
    pub fn vertex(&self, id: &str) -> Option<Vertex> {
        let first = self.csr().offsets.own().start as u32;
        self.csr().ids.find(id).map(|index| Vertex(first + index))
    }

    /// The id of a vertex, as the input spelled it. Empty for a vertex that this graph lacks.
    pub fn id(&self, vertex: Vertex) -> &str {
        self.csr().ids.get(vertex.index().wrapping_sub(self.csr().offsets.own().start))
    }

    /// The number of ways out of a vertex. It comes from a small table, so it needs no `await`.
    #[inline(always)]
    pub fn degree(&self, vertex: Vertex) -> usize {
        self.whole_offsets().get(vertex).len
    }

    /// The targets of the edges out of a vertex, in ascending order.
    #[inline]
    pub fn neighbors(&self, vertex: Vertex) -> &[Vertex] {
        let span = self.span(vertex);
        if span.len == 0 {
            self.note_remote_read(vertex);
        }
        &self.csr().targets[span.range()]
    }

    /// The edges out of a vertex, in the order of [`neighbors`](Self::neighbors).
    #[inline]
    pub fn edges(&self, source: Vertex) -> impl ExactSizeIterator<Item = Edge> {
        let arcs = self.span(source).range().zip(self.neighbors(source));
        arcs.map(move |(arc, &target)| Edge { source, target, arc })
    }

    /// The weights, if the graph has them.
    #[inline]
    pub fn weights(&self) -> Option<&EdgeWeights> {
        self.csr().weights.as_ref()
    }

    /// The weight of an edge; 1 in a graph without weights.
    #[inline]
    pub fn weight(&self, edge: Edge) -> Load<'_, f32> {
        load(self.weights().and_then(|weights| weights.get(edge.arc)).unwrap_or(&1.0))
    }

    /// The label of each edge by [`Edge::index`], if the graph has labels.
    #[inline]
    pub fn edge_labels(&self) -> Option<&[Label]> {
        self.csr().labels.as_ref().map(|labels| &labels.values[..])
    }

    /// The time of each edge by [`Edge::index`], if the graph has times. [`Time`] tells their unit.
    #[inline]
    pub fn edge_times(&self) -> Option<&[i64]> {
        self.csr().times.as_deref()
    }

    /// The type of each vertex by [`Vertex::index`], if the graph has types.
    #[inline]
    pub fn vertex_types(&self) -> Option<&[VertexType]> {
        self.csr().types.as_ref().map(|types| &types.values[..])
    }

    /// The edge label with this name.
    pub fn label(&self, name: &str) -> Option<Label> {
        self.csr().labels.as_ref()?.names.find(name).map(Label)
    }

    /// The name of an edge label.
    pub fn label_name(&self, label: Label) -> &str {
        self.csr().labels.as_ref().map_or("", |labels| labels.names.get(label.index()))
    }

    /// The vertex type with this name.
    pub fn vertex_type(&self, name: &str) -> Option<VertexType> {
        self.csr().types.as_ref()?.names.find(name).map(VertexType)
    }

    /// The name of a vertex type. Empty for [`VertexType::NONE`].
    pub fn type_name(&self, vertex_type: VertexType) -> &str {
        self.csr().types.as_ref().map_or("", |types| types.names.get(vertex_type.index()))
    }
}

impl fmt::Debug for Graph {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Graph")
            .field("vertices", &self.vertex_count())
            .field("edges", &self.edge_count())
            .field("directed", &self.is_directed())
            .finish_non_exhaustive()
    }
}
