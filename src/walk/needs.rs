//! What a walker asks the engine to prepare.

use crate::graph::{EdgeWeights, Graph, VertexType};
use crate::sampler::Grouping;
use crate::{Error, Result};

/// What a walker asks the engine to prepare. Tables and indexes are built once and reused.
#[derive(Clone, Debug)]
#[must_use]
#[doc(alias = "Requirements")]
pub struct Needs {
    weights: Weights,
    pub(crate) grouping: Grouping,
    pub(crate) edge_tests: bool,
    pub(crate) outliers: bool,
    /// For node2vec+, which a cluster cannot run.
    pub(crate) weight_moments: bool,
    pub(crate) start_types: Vec<VertexType>,
    pub(crate) expected_steps: usize,
    pub(crate) max_steps: Option<usize>,
    /// Every walk takes `expected_steps`, so the size of the result is known.
    pub(crate) is_length_certain: bool,
}

#[derive(Clone, Debug)]
enum Weights {
    Uniform,
    OfGraph,
    Own(EdgeWeights),
}

impl Default for Needs {
    fn default() -> Self {
        Self::new()
    }
}

impl Needs {
    /// Nothing: all edges weigh the same.
    pub fn new() -> Self {
        Self {
            weights: Weights::Uniform,
            grouping: Grouping::default(),
            edge_tests: false,
            outliers: false,
            weight_moments: false,
            start_types: Vec::new(),
            expected_steps: 80,
            max_steps: None,
            is_length_certain: false,
        }
    }

    /// Whether the graph's weights are the static weights.
    pub fn weighted(self, weighted: bool) -> Self {
        Self { weights: if weighted { Weights::OfGraph } else { Weights::Uniform }, ..self }
    }

    /// Static weights of your own.
    pub fn static_weights(self, weights: &EdgeWeights) -> Self {
        Self { weights: Weights::Own(weights.clone()), ..self }
    }

    /// Whether every step names a label, with [`Among::labeled`](crate::Among::labeled).
    pub fn by_label(self, by_label: bool) -> Self {
        Self { grouping: Grouping { by_label, ..self.grouping }, ..self }
    }

    /// Whether every step names a type, with [`Among::target_type`](crate::Among::target_type).
    pub fn by_type(self, by_type: bool) -> Self {
        Self { grouping: Grouping { by_type, ..self.grouping }, ..self }
    }

    /// Whether steps may use [`Among::later_than`](crate::Among::later_than).
    pub fn by_time(self, by_time: bool) -> Self {
        Self { grouping: Grouping { by_time, ..self.grouping }, ..self }
    }

    /// Whether the walker calls [`Graph::has_edge`] often. A long run then builds an index for it,
    /// within the engine's memory budget.
    pub fn edge_tests(self, edge_tests: bool) -> Self {
        Self { edge_tests, ..self }
    }

    /// Whether to fold the outliers that [`Envelope::except`](crate::Envelope::except) declares.
    pub fn outliers(self, outliers: bool) -> Self {
        Self { outliers, ..self }
    }

    /// Walks start only at vertices of these types: [`Starts::each_vertex`](crate::Starts) skips
    /// the others, and naming one is an error.
    pub fn start_types(self, types: impl IntoIterator<Item = VertexType>) -> Self {
        Self { start_types: types.into_iter().collect(), ..self }
    }

    /// About how many steps a walk takes; 80 by default. It sizes batches and changes no walk.
    pub fn expected_steps(self, steps: usize) -> Self {
        Self { expected_steps: steps.min(super::STEP_LIMIT), ..self }
    }

    /// A promise that no walk takes more steps, which `npy` output needs for its shape. It also
    /// lets each path be written in its final place.
    pub fn max_steps(self, steps: usize) -> Self {
        Self { max_steps: Some(steps.min(super::STEP_LIMIT)), ..self }
    }

    pub(crate) fn weights<'a>(&'a self, graph: &'a Graph) -> Result<Option<&'a EdgeWeights>> {
        match &self.weights {
            Weights::Uniform => Ok(None),
            Weights::Own(weights) if weights.len() == graph.arc_count() => Ok(Some(weights)),
            Weights::Own(_) => Err(Error::input("the static weights were made for another graph")),
            Weights::OfGraph => graph.weights().map(Some).ok_or_else(|| {
                Error::input("the walk is weighted and the graph has no weights; read or convert it with --weighted")
            }),
        }
    }
}
