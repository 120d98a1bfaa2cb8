//! The public builder of the built-in walks. It only records options, which `rules/` checks.

use std::sync::Arc;

use super::WalkOptions;
use crate::Vertex;
use crate::options::{NamedWeight, Scheme};

/// A built-in walk. Start from the nearest constructor; all options combine.
///
/// ```
/// use corowalk::RandomWalk;
///
/// let walk = RandomWalk::node2vec(2.0, 0.5).weighted(true).restart(0.1).steps(40);
/// assert_eq!(walk.max_steps(), Some(40));
/// ```
///
/// An edge that a rule forbids weighs 0, so a walk with no other edge ends. [`Starts`](crate::Starts)
/// has the start times, and the starts on edges.
///
/// A value out of range, or a name that the graph lacks, is an error when the walk is run.
#[derive(Clone, Debug)]
#[must_use]
pub struct RandomWalk {
    pub(crate) options: WalkOptions,
    pub(super) weighted: bool,
    pub(super) avoided: Arc<[Vertex]>,
    /// The vertices to stop at.
    pub(super) goals: Arc<[Vertex]>,
    pub(super) vertex_weights: Arc<[(Vertex, f64)]>,
    pub(super) time_window: Option<f64>,
    pub(super) time_decay: Option<f64>,
}

impl WalkOptions {
    /// The walk that these describe.
    pub fn walk(&self, weighted: bool) -> RandomWalk {
        let (avoided, goals, vertex_weights, time_window, time_decay) = Default::default();
        let options = self.clone();
        RandomWalk { options, weighted, avoided, goals, vertex_weights, time_window, time_decay }
    }
}

impl RandomWalk {
    /// DeepWalk: 80 steps, each along a uniformly chosen edge.
    pub fn deepwalk() -> Self {
        WalkOptions::default().walk(false)
    }

    /// node2vec with return parameter `p` and in-out parameter `q`; see [`bias`](Self::bias).
    pub fn node2vec(p: f64, q: f64) -> Self {
        Self::deepwalk().bias(p, q)
    }

    /// The walk whose [visits](crate::Engine::visits) are the personalized PageRank of its starts.
    ///
    /// **It sets [`stop`](Self::stop), not [`restart`](Self::restart).** The walk ends with
    /// probability `restart` before each step, and at a dead end. The next walk begins at a source
    /// again, which is PageRank's jump. For one long path that jumps back to its start, use
    /// `RandomWalk::deepwalk().restart(probability)`.
    pub fn ppr(restart: f64) -> Self {
        Self::deepwalk().stop(restart)
    }

    /// metapath2vec: see [`metapath`](Self::metapath).
    pub fn metapath2vec(types: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self::deepwalk().metapath(types)
    }

    /// The most edges walked; a full walk has one vertex more.
    pub fn steps(mut self, steps: usize) -> Self {
        self.options.steps = Some(steps);
        self
    }

    /// Whether steps follow the graph's weights.
    pub fn weighted(self, weighted: bool) -> Self {
        Self { weighted, ..self }
    }

    /// Having come from `t`, the weight of `x` is times `1/p` if `x` is `t`, times 1 if the edge
    /// `t → x` exists, and else times `1/q`. The first step has no bias.
    pub fn bias(mut self, p: f64, q: f64) -> Self {
        (self.options.p, self.options.q) = (p, q);
        self
    }

    /// Makes the [`bias`](Self::bias) that of node2vec+ (Liu, Hirn and Krishnan, 2023), for a
    /// [`weighted`](Self::weighted) walk.
    ///
    /// An edge is strong for a vertex if it weighs at least the mean of that vertex's weights plus
    /// `gamma` standard deviations. Having come from `t` to `v`, the weight of `x` is times 1 if
    /// `t → x` is strong for `x`. Otherwise it is times `min(1, 1/q)` if `v → x` is weak for `v`,
    /// and else times a factor that goes from `1/q` to 1 as `t → x` goes from absent to strong.
    pub fn node2vec_plus(mut self, gamma: f64) -> Self {
        (self.options.node2vec_plus, self.options.gamma) = (true, gamma);
        self
    }

    /// Before each step the walk ends with this probability. Steps then have no default limit.
    pub fn stop(mut self, probability: f64) -> Self {
        self.options.stop = Some(probability);
        self
    }

    /// Each step is a jump to the start with this probability, and so is a step from a dead end.
    /// After a jump the walk goes on as a new one would: bias, path and time begin again.
    pub fn restart(mut self, probability: f64) -> Self {
        self.options.restart = Some(probability);
        self
    }

    /// Adds a scheme of vertex types, which the walk repeats. A last type that equals the first
    /// is not doubled. Each walk draws one of the schemes that begin with its start's type.
    pub fn metapath(mut self, types: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.options.metapath.push(Scheme(types.into_iter().map(Into::into).collect()));
        self
    }

    /// Adds a scheme of edge labels, which the walk repeats. Each walk draws one of the schemes
    /// whose first label is on an edge out of its start.
    pub fn edge_path(mut self, labels: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.options.edge_path.push(Scheme(labels.into_iter().map(Into::into).collect()));
        self
    }

    /// Whether each edge must be strictly later than the one before.
    pub fn temporal(mut self, temporal: bool) -> Self {
        self.options.temporal = temporal;
        self
    }

    /// Whether each edge must be strictly earlier than the one before, and than the start time.
    pub fn backward(mut self, backward: bool) -> Self {
        self.options.backward = backward;
        self
    }

    /// An edge is at most this far from the walk's time, which is that of its last edge, or else its
    /// start time. The unit is that of a [`Time`](crate::Time). It makes the walk temporal.
    pub fn time_window(self, span: f64) -> Self {
        Self { time_window: Some(span), ..self }
    }

    /// An edge's weight is times exp(−gap / `span`), where the gap is its distance from the walk's
    /// time. A walk with no time yet has no bias. It makes the walk temporal.
    pub fn time_decay(self, span: f64) -> Self {
        Self { time_decay: Some(span), ..self }
    }

    /// Whether no step goes to the vertex that the walk has just left.
    pub fn no_backtrack(mut self, no_backtrack: bool) -> Self {
        self.options.no_backtrack = no_backtrack;
        self
    }

    /// Whether no step goes to a vertex that the walk has passed since its start or its last jump.
    pub fn self_avoiding(mut self, self_avoiding: bool) -> Self {
        self.options.self_avoiding = self_avoiding;
        self
    }

    /// No edge into one of these vertices is taken. A walk may still start at one, and jump back.
    pub fn avoid(self, vertices: impl IntoIterator<Item = Vertex>) -> Self {
        Self { avoided: vertices.into_iter().collect(), ..self }
    }

    /// The walk ends with the first step that reaches one of these vertices, a jump included.
    pub fn stop_at(self, vertices: impl IntoIterator<Item = Vertex>) -> Self {
        Self { goals: vertices.into_iter().collect(), ..self }
    }

    /// An edge's weight is times its target's. A missing one is 1, and of two the later one counts.
    pub fn vertex_weights(self, weights: impl IntoIterator<Item = (Vertex, f64)>) -> Self {
        Self { vertex_weights: weights.into_iter().collect(), ..self }
    }

    /// An edge's weight is times its label's. A missing one is 1, and of two the later one counts.
    pub fn label_weights(
        mut self,
        weights: impl IntoIterator<Item = (impl Into<String>, f64)>,
    ) -> Self {
        let weights = weights.into_iter().map(|(label, weight)| NamedWeight(label.into(), weight));
        self.options.label_weights = weights.collect();
        self
    }

    /// Whether steps go against the direction of the edges, as on the
    /// [reversed](crate::Graph::reversed) graph. The [edges](crate::Walks::edges) of a walk have
    /// their ends in the order of the steps, and the numbers of the engine's own graph.
    pub fn reverse(mut self, reverse: bool) -> Self {
        self.options.reverse = reverse;
        self
    }

    /// Leaves out the walks of fewer steps, which [`Report::left_out`](crate::Report::left_out)
    /// counts. A walk's place among the results is then no longer its number.
    pub fn min_steps(mut self, steps: usize) -> Self {
        self.options.min_steps = steps;
        self
    }

    pub(super) fn is_temporal(&self) -> bool {
        self.options.temporal
            || self.options.backward
            || self.time_window.or(self.time_decay).is_some()
    }

    /// The most steps that a walk takes, if there is a limit.
    pub fn max_steps(&self) -> Option<usize> {
        self.options.steps.or(self.options.stop.is_none().then_some(80))
    }
}
