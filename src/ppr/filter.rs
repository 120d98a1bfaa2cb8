//! Which vertices the rankings of a run list, and the penalty on their scores.

use super::options::PageRank;
use super::sources::Source;
use crate::graph::{Graph, Vertex, VertexType};
use crate::memory::try_collect;
use crate::{Error, Result};

/// The penalties of degrees below this come from a table, since a power takes longer than a push.
const MAX_TABLED_DEGREE: usize = 1 << 10;

pub(super) struct Filter<'a> {
    graph: &'a Graph,
    options: &'a PageRank,
    /// The type of each vertex and the one that is ranked, if only one is.
    wanted: Option<(&'a [VertexType], VertexType)>,
    /// Sorted, so that a query's time follows these lists and not the size of the graph.
    excluded: Vec<Vertex>,
    candidates: Option<Vec<Vertex>>,
    /// By degree. It is empty if there is no penalty.
    factors: Vec<f64>,
}

impl<'a> Filter<'a> {
    pub(super) fn new(graph: &'a Graph, options: &'a PageRank) -> Result<Self> {
        let sorted = |vertices: &[Vertex]| {
            let mut sorted = try_collect(vertices.iter().copied(), "the filter")?;
            sorted.sort_unstable();
            match sorted.last().is_some_and(|last| last.index() >= graph.vertex_count()) {
                true => Err(Error::input("a filter names a vertex of another graph")),
                false => Ok(sorted),
            }
        };
        let tabled = if options.degree_penalty == 0.0 { 0 } else { MAX_TABLED_DEGREE };
        Ok(Self {
            graph,
            options,
            wanted: graph.vertex_types().zip(options.ranked_type(graph)?),
            excluded: sorted(&options.excluded)?,
            candidates: options.candidates.as_deref().map(sorted).transpose()?,
            factors: (0..tabled).map(|degree| factor(degree, options)).collect(),
        })
    }

    /// The score after the penalty.
    #[inline(always)]
    pub(super) fn penalized(&self, vertex: Vertex, score: f64) -> f64 {
        if self.factors.is_empty() {
            return score;
        }
        let degree = self.graph.degree(vertex);
        score * self.factors.get(degree).copied().unwrap_or_else(|| factor(degree, self.options))
    }

    #[inline(always)]
    pub(super) fn admits(&self, vertex: Vertex) -> bool {
        self.wanted.is_none_or(|(types, only)| types[vertex.index()] == only)
            && self.excluded.binary_search(&vertex).is_err()
            && self.candidates.as_ref().is_none_or(|only| only.binary_search(&vertex).is_ok())
    }

    /// What a ranking from these sources leaves out as well, with repeats.
    pub(super) fn excluded_by(&self, sources: &[Source]) -> impl Iterator<Item = Vertex> {
        let PageRank { excludes_neighbors, excludes_sources, .. } = *self.options;
        let sources = if excludes_neighbors || excludes_sources { sources } else { &[] };
        sources.iter().flat_map(move |&Source { vertex, .. }| {
            let neighbors = if excludes_neighbors { self.graph.neighbors(vertex) } else { &[] };
            neighbors.iter().copied().chain([vertex])
        })
    }
}

/// It is `libm`'s power, which is the same on every machine.
fn factor(degree: usize, options: &PageRank) -> f64 {
    libm::pow(degree.max(1) as f64, -options.degree_penalty)
}
