//! The rules of node2vec's darts, worked out once for each degree, so that judging a dart is a few
//! comparisons of integers.

use super::Bias;
use crate::graph::{AnnotatedOffsets, EdgeSetView, OffsetTable, Vertex};
use crate::sampler::{GroupWeight, Sampler};
use crate::walk::builtin::walker::Node2VecWalker;
use crate::walk::dynamic::rejection::{Dartboard, dart_limit};
use crate::walk::{Dynamics, RunContext, WorkerContext};

/// For each kind of dart, the greatest height that hits.
///
/// A height is the dart's random bits. Where a weighted walk folds the way back, the scale differs
/// from vertex to vertex, so there it is the bits of a positive float, which are in order too.
#[derive(Clone, Copy)]
pub(super) struct Thresholds {
    pub(super) back: u64,
    pub(super) common: u64,
    pub(super) outward: u64,
    /// Greater heights are in the appendix, which is the way back.
    pub(super) onward: u64,
    pub(super) board: Dartboard,
}

impl Thresholds {
    pub(super) const ALL_HIT: Self = Self {
        back: u64::MAX,
        common: u64::MAX,
        outward: u64::MAX,
        onward: u64::MAX,
        board: Dartboard::FLAT,
    };

    fn new(run: &RunContext<'_>, bias: &Bias, degree: usize, previous: Vertex) -> Self {
        if degree <= 1 {
            return Self::ALL_HIT;
        }
        let board = Dartboard::new(run, bias.envelope(Some(previous)));
        let below = |weight: f64| match run.tables.group_weights.is_empty() {
            true => board.highest_bits_below(weight, 1.0 / degree as f64),
            false => weight.to_bits() - 1,
        };
        Self {
            back: if board.has_appendix() { u64::MAX } else { below(bias.back.into()) },
            common: below(1.0),
            outward: below(bias.outward.into()),
            onward: if board.has_appendix() { below(board.upper) } else { u64::MAX },
            board,
        }
    }
}

/// What a step needs to know of its vertex's degree.
#[derive(Clone, Copy)]
pub(super) struct StepRules {
    /// The misses after which the step scans; 0 at a dead end.
    pub(super) darts: u32,
    pub(super) thresholds: Thresholds,
    pub(super) after_leaf: Thresholds,
}

/// A run that `Node2VecFuture` can take.
pub(crate) struct PlainNode2Vec<'a> {
    walker: &'a Node2VecWalker,
    edges: EdgeSetView<'a>,
    offsets: AnnotatedOffsets<'a, StepRules>,
}

impl<'a> PlainNode2Vec<'a> {
    pub(in crate::walk::builtin) fn new(
        walker: &'a Node2VecWalker,
        run: &RunContext<'a>,
    ) -> Option<Self> {
        let (bias, tables) = (walker.bias(), &run.tables);
        let edges =
            if bias.tests_edges() { tables.arcs.graph.edge_set()? } else { EdgeSetView::EMPTY };
        let has_sampler = match (tables.sampler, run.folds_outliers) {
            (_, true) if !bias.knows_way_back => false,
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
