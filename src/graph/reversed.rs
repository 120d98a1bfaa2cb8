//! The graph with every arc turned round, for whatever goes against the arcs.
//!
//! It is a `Graph` like any other, so no sampler, executor or walker needs to know of it.

use bytemuck::Pod;
use rayon::prelude::*;

use super::{CategoricalColumn, Csr, Edge, EdgeWeights, Graph, Offsets, Vertex, split_mut};
use crate::memory::{Array, prefetch_at, try_collect};
use crate::{Error, Result};

const WHAT: &str = "the reversed graph";
/// How many arcs the prefetches of a pass run ahead.
const AHEAD: usize = 24;

impl Graph {
    /// The graph with every edge turned round. Vertices keep their numbers, and edges their weights,
    /// labels and times. An undirected graph is its own reverse.
    ///
    /// The first call builds it on the current rayon pool, and this graph then keeps it.
    ///
    /// ```
    /// use corowalk::{GraphBuilder, NewEdge};
    ///
    /// let mut builder = GraphBuilder::new().directed(true);
    /// builder.add(NewEdge::new("paper", "source"))?;
    /// let graph = builder.build()?;
    /// let (cited_by, source) = (graph.reversed()?, graph.vertex("source").unwrap());
    /// let edge = cited_by.edges(source).next().unwrap();
    /// assert_eq!(graph.id(edge.target), "paper");
    /// assert_eq!(graph.edges(edge.target).next(), Some(cited_by.original_edge(edge)));
    /// # Ok::<(), corowalk::Error>(())
    /// ```
    ///
    /// # Errors
    /// If it does not fit in memory, or this is one process's part of a cluster's graph.
    pub fn reversed(&self) -> Result<Self> {
        if let Some(known) = self.known_reverse() {
            return Ok(known.clone());
        }
        self.check_whole()?;
        let reversed = self.build_reversed()?;
        reversed.set_time_unit(self.time_unit());
        Ok(self.0.reversed.get_or_init(|| reversed).clone())
    }

    /// For an edge of a [`reversed`](Self::reversed) graph, the edge that it was made from, with the
    /// ends and the [number](Edge::index) that it has there. Any other graph returns `edge`.
    #[inline]
    pub fn original_edge(&self, edge: Edge) -> Edge {
        let original = |&arc| Edge { source: edge.target, target: edge.source, arc };
        self.0.original_arcs.get(edge.arc).map_or(edge, original)
    }

    /// The reverse, if it takes no building.
    pub(crate) fn known_reverse(&self) -> Option<&Self> {
        if self.is_directed() && self.arc_count() > 0 { self.0.reversed.get() } else { Some(self) }
    }

    /// The number that each arc has in the original. It is empty unless this graph was reversed.
    pub(crate) fn original_arcs(&self) -> &[usize] {
        &self.0.original_arcs
    }

    fn build_reversed(&self) -> Result<Self> {
        let csr = self.csr();
        let offsets = Offsets::unsorted(&self.in_degrees()?)?;
        let mut targets = Array::zeroed(self.arc_count(), WHAT)?;
        let mut arcs = Array::zeroed(self.arc_count(), WHAT)?;
        // Each thread passes over all arcs in order, and places those into its own vertices. So the
        // arcs of a vertex end up in order of target, and parallel ones keep their order.
        let ranges = offsets.divide(rayon::current_num_threads());
        let lens = || ranges.iter().map(|range| range.arcs.len());
        let pieces = (&ranges, split_mut(&mut targets, lens()), split_mut(&mut arcs, lens()));
        pieces.into_par_iter().try_for_each(|(range, targets, arcs)| {
            let mut places = Array::<usize>::zeroed(range.vertices.len(), WHAT)?;
            for (place, vertex) in places.iter_mut().zip(range.vertices()) {
                *place = offsets.get(vertex).start - range.arcs.start;
            }
            let own = |vertex: Vertex| vertex.index().wrapping_sub(range.vertices.start);
            for edge in self.vertices().flat_map(|vertex| self.edges(vertex)) {
                if let Some(place) = places.get_mut(own(edge.target)) {
                    (targets[*place], arcs[*place]) = (edge.source, edge.arc);
                    *place += 1;
                }
                prefetch_at(
                    &places,
                    own(*csr.targets.get(edge.arc + AHEAD).unwrap_or(&edge.target)),
                );
            }
            Ok::<_, Error>(())
        })?;
        let weights = self.weights().map(|weights| EdgeWeights::new(gather(weights, &arcs)?));
        let labels = csr.labels.as_ref().map(|CategoricalColumn { values, names }| {
            Ok::<_, Error>(CategoricalColumn {
                values: gather(values, &arcs)?,
                names: names.try_clone()?,
            })
        });
        let types = csr.types.as_ref().map(|CategoricalColumn { values, names }| {
            let values = try_collect(values.iter().copied(), WHAT)?.into();
            Ok::<_, Error>(CategoricalColumn { values, names: names.try_clone()? })
        });
        let reversed = Csr {
            offsets,
            targets,
            ids: csr.ids.try_clone()?,
            weights: weights.transpose()?,
            labels: labels.transpose()?,
            times: self.edge_times().map(|times| gather(times, &arcs)).transpose()?,
            types: types.transpose()?,
            ..*csr
        };
        reversed.into_graph_with(arcs)
    }

    fn in_degrees(&self) -> Result<Array<u32>> {
        let mut degrees = Array::<u32>::zeroed(self.vertex_count(), WHAT)?;
        for target in self.csr().targets.iter() {
            let degree = &mut degrees[target.index()];
            let too_many =
                || Error::input(format!("more than {} edges enter one vertex", u32::MAX));
            *degree = degree.checked_add(1).ok_or_else(too_many)?;
        }
        Ok(degrees)
    }
}

/// The values of the original arcs, in the order of the reversed ones.
fn gather<T: Pod + Send + Sync>(values: &[T], original_arcs: &[usize]) -> Result<Array<T>> {
    let mut gathered = Array::zeroed(values.len(), WHAT)?;
    gathered.par_iter_mut().zip(original_arcs).for_each(|(value, &arc)| *value = values[arc]);
    Ok(gathered)
}
