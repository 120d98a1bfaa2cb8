//! The rules of node2vec's darts, worked out once for each degree, so that deciding a dart takes a
//! few comparisons of integers.

use super::Bias;
use crate::graph::{AnnotatedOffsets, EdgeSetView, OffsetTable, Vertex};
use crate::sampler::{GroupWeight, Sampler};
use crate::walk::builtin::walker::{Node2VecOnly, Node2VecWalker};
use crate::walk::dynamic::rejection::{RejectionSampler, dart_limit};
use crate::walk::{Dynamics, RunContext, WorkerContext};

/// For each kind of edge, the greatest height of a dart that hits it.
///
/// A height is the dart's random bits. If a weighted walk folds the return edge, the scale differs
/// from vertex to vertex. A height is then the bits of a positive float, which sort as the floats
/// do.
#[derive(Clone, Copy)]
pub(super) struct Thresholds {
    pub(super) back: u64,
    pub(super) common: u64,
    pub(super) outward: u64,
    /// Greater heights are in the appendix, which is the way back.
    pub(super) onward: u64,
    pub(super) rejection: RejectionSampler,
}

impl Thresholds {
    /// For a step with no bias or no choice: the first step, or one from a vertex with one edge.
    pub(super) const ALL_HIT: Self = Self {
        back: u64::MAX,
        common: u64::MAX,
        outward: u64::MAX,
        onward: u64::MAX,
        rejection: RejectionSampler::FLAT,
    };

    fn new(run: &RunContext<'_>, bias: &Bias, degree: usize, previous: Vertex) -> Self {
        if degree <= 1 {
            return Self::ALL_HIT;
        }
        let rejection = RejectionSampler::new(run, bias.envelope(Some(previous)));
        let below = |weight: f64| match run.tables.group_weights.is_empty() {
            true => rejection.highest_bits_below(weight, 1.0 / degree as f64),
            false => weight.to_bits() - 1,
        };
        Self {
            back: if rejection.has_appendix() { u64::MAX } else { below(bias.back.into()) },
            common: below(1.0),
            outward: below(bias.outward.into()),
            onward: if rejection.has_appendix() { below(rejection.upper) } else { u64::MAX },
            rejection,
        }
    }
}

/// What a step needs to know of its vertex's degree.
#[derive(Clone, Copy)]
pub(super) struct StepRules {
    /// The misses after which the step scans; 0 at a dead end.
    pub(super) darts: u32,
    pub(super) thresholds: Thresholds,
    /// Replaces `thresholds` if the previous vertex is a leaf, which has no common edges.
    pub(super) after_leaf: Thresholds,
}

/// A run that `Node2VecFuture` can take.
pub(crate) struct PlainNode2Vec<'a> {
    walker: &'a Node2VecWalker,
    edges: EdgeSetView<'a>,
    offsets: AnnotatedOffsets<'a, StepRules>,
}

impl<'a> Node2VecOnly<'a> {
    /// `None` unless the future for node2vec alone can take this run.
    pub(crate) fn prepare(self, run: &RunContext<'a>) -> Option<PlainNode2Vec<'a>> {
        PlainNode2Vec::new(self.0?, run)
    }
}

impl<'a> PlainNode2Vec<'a> {
    fn new(walker: &'a Node2VecWalker, run: &RunContext<'a>) -> Option<Self> {
        let (bias, tables) = (walker.bias(), &run.tables);
        let edges =
            if bias.tests_edges() { tables.arcs.graph.edge_set()? } else { EdgeSetView::EMPTY };
        // The future can fold only a return edge that it knows. A weighted fold needs the arc,
        // which the compact alias table does not give.
        let has_sampler = match (tables.sampler, run.folds_outliers) {
            (_, true) if !bias.knows_return_edge => false,
            (Sampler::Alias, folds) => tables.compact_alias.is_some() != folds,
            _ => true,
        };
        let is_plain = !bias.is_plus() && run.dynamics == Dynamics::Darts && !run.keeps_edges;
        let rules = |degree| StepRules {
            darts: dart_limit(run, degree),
            thresholds: Thresholds::new(run, bias, degree, Vertex(0)),
            after_leaf: Thresholds::new(run, bias, degree, Vertex::NONE),
        };
        (has_sampler && is_plain).then(|| Self {
            walker,
            edges,
            offsets: AnnotatedOffsets::new(tables.arcs.offsets, rules),
        })
    }

    /// The tables for one thread's ring.
    pub(crate) fn tables<D, const FOLDS_WEIGHTS: bool>(
        &'a self,
        worker: &'a WorkerContext<'a>,
        sampler: D,
    ) -> Node2VecTables<'a, D, FOLDS_WEIGHTS> {
        Node2VecTables {
            sampler,
            offsets: self.offsets.table(),
            edges: self.edges,
            first_leaf: u64::from(self.walker.bias().first_leaf.0) << 32,
            end: u64::from(self.walker.max_steps()) << 32,
            weights: worker.run.tables.weights,
            group_weights: worker.run.tables.group_weights,
            walker: self.walker,
            worker,
        }
    }
}

/// What the ring lends to each poll. With `FOLDS_WEIGHTS`, the sampler must give the true arc.
pub(crate) struct Node2VecTables<'a, D, const FOLDS_WEIGHTS: bool> {
    pub(super) sampler: D,
    pub(super) offsets: OffsetTable<'a, StepRules>,
    pub(super) edges: EdgeSetView<'a>,
    /// The least `last_two` whose previous vertex is a leaf.
    pub(super) first_leaf: u64,
    /// The `counts` of a finished walk.
    pub(super) end: u64,
    pub(super) weights: &'a [f32],
    pub(super) group_weights: &'a [GroupWeight],
    pub(super) walker: &'a Node2VecWalker,
    pub(super) worker: &'a WorkerContext<'a>,
}
