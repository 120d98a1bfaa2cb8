//! What a walker asks the engine to prepare.
//!
//! Tables take time and memory, and the engine cannot see inside a walker, so it builds only what
//! is declared here. Nothing is checked against the graph until a run begins.

use crate::graph::{EdgeWeights, Graph, VertexType};
use crate::sampler::Grouping;
use crate::{Error, Result};

/// What a walker asks the engine to prepare. Tables and indexes are built once and reused.
///
/// Return it from [`Walker::needs`](crate::Walker::needs), or pass it to
/// [`Engine::run_with`](crate::Engine::run_with) or
/// [`AsyncWalker::needs`](crate::AsyncWalker::needs).
///
/// ```
/// use corowalk::{Engine, GraphBuilder, Needs, NewEdge, Starts};
///
/// let mut builder = GraphBuilder::new();
/// builder.add(NewEdge::new("home", "work").weight(9.0))?;
/// builder.add(NewEdge::new("home", "park").weight(1.0))?;
/// let graph = builder.build()?;
///
/// let (needs, starts) = (Needs::new().weighted(true), Starts::list(graph.vertex("home"), 1000));
/// let targets = Engine::new(&graph).seed(1).run_with(needs, starts, async |walk| {
///     walk.propose().await.map(|edge| graph.id(edge.target))
/// })?;
/// assert!(targets.iter().filter(|&&target| target == Some("work")).count() > 800);
/// # Ok::<(), corowalk::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
#[doc(alias = "Requirements")]
pub struct Needs {
    weights: Weights,
    pub(crate) grouping: Grouping,
    pub(crate) edge_tests: bool,
    pub(crate) outliers: bool,
    /// Whether each vertex's mean weight and deviation are needed. Only node2vec+ asks for them,
    /// and a cluster cannot run it.
    pub(crate) weight_moments: bool,
    /// Empty if a walk may start anywhere.
    pub(crate) start_types: Vec<VertexType>,
    pub(crate) expected_steps: usize,
    pub(crate) max_steps: Option<usize>,
    /// Every walk takes `expected_steps`, so the size of the result is known.
    pub(crate) is_length_certain: bool,
}

/// Where the static weights come from.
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
    /// Asks for nothing. All edges then weigh the same, even in a graph with weights.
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

    /// Whether steps may have bounds in time, such as [`Among::later_than`](crate::Among::later_than).
    pub fn by_time(self, by_time: bool) -> Self {
        let Grouping { by_label, by_type, .. } = self.grouping;
        let grouping = match by_time {
            true => Grouping { by_time, has_windows: true, ..self.grouping },
            false => Grouping { by_label, by_type, ..Grouping::default() },
        };
        Self { grouping, ..self }
    }

    /// In a step with a bound in time, an edge's static weight is times exp(−gap / `span`). The gap
    /// is its time after the lower bound, or if `backward`, its time before the upper one. Gaps of
    /// any size work. It implies [`by_time`](Self::by_time).
    pub fn time_decay(self, span: f64, backward: bool) -> Self {
        let mut needs = self.by_time(true);
        (needs.grouping.time_decay, needs.grouping.is_backward) = (Some(span), backward);
        needs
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

    /// The static weight of each arc of `graph`, or `None` if all are equal.
    pub(crate) fn weights<'a>(&'a self, graph: &'a Graph) -> Result<Option<&'a EdgeWeights>> {
        if let Some(bad) = self.grouping.time_decay.filter(|span| span.is_nan() || *span <= 0.0) {
            return Err(Error::input(format!("--time-decay must be above 0, not {bad}")));
        }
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
