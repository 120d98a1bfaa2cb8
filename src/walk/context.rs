//! What all walks of one run share, and what all walks of one thread share.

use std::cell::{Cell, RefCell};

use super::{Needs, StartPlan};
use crate::graph::Vertex;
use crate::interleave::Status;
use crate::random::Key;
use crate::sampler::{BlockReservoir, DistinctSampler, Naive, Sampler, SamplerDispatch, StepTable};
use crate::{Error, ErrorKind, Result};

/// What a walker says of its weights.
#[derive(Clone, Copy)]
pub(crate) enum WeightKind {
    /// It has no dynamic weights.
    Static,
    /// Dynamic, and at most this.
    Bounded(f32),
    /// Dynamic, with no stated bound.
    Unbounded,
}

/// How a run samples dynamic weights.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Dynamics {
    /// The walker is static, so the sampler's draw is the step.
    None,
    /// Rejection sampling: static proposals are accepted or rejected under the walker's bound.
    /// After many rejections a step scans its edges with a reservoir.
    Darts,
    /// Each step computes the weights of all its edges, and this sampler draws from them.
    Scan(Sampler),
}

/// What every thread of a run reads.
pub(crate) struct RunContext<'a> {
    /// The graph's arcs, and the tables of the static sampler.
    pub(crate) tables: SamplerDispatch<'a>,
    /// The sampler if each step is a uniform draw among all arcs, and else an empty one.
    pub(crate) uniform: Naive<'a>,
    pub(crate) dynamics: Dynamics,
    /// Whether an envelope's outlier is sampled apart; see `dynamic/rejection.rs`.
    pub(crate) folds_outliers: bool,
    /// The seed, from which each walk's random stream is made.
    pub(crate) key: Key,
    pub(crate) keeps_edges: bool,
    /// Gives each walk's start time and first edge. Runs that can have neither leave it out.
    pub(crate) starts: Option<&'a StartPlan>,
    pub(crate) status: Status<'a>,
}

impl RunContext<'_> {
    #[inline(always)]
    pub(crate) fn is_halted(&self) -> bool {
        self.status.is_halted()
    }

    #[inline(always)]
    pub(crate) fn fail(&self, error: Error) {
        self.status.fail(error);
    }

    /// Fails the run for a step whose `Among` was not declared. The default value that it returns
    /// finds no edge, so the walk meets a dead end.
    #[cold]
    #[inline(never)]
    pub(crate) fn fail_filter_mismatch<T: Default>(&self) -> T {
        self.fail_walker(
            "a step's `Among` does not match by_label, by_type and by_time in the walker's `Needs`",
        );
        T::default()
    }

    /// Fails the run because the walker broke its contract.
    #[cold]
    #[inline(never)]
    pub(crate) fn fail_walker(&self, message: &str) {
        self.fail(Error::new(ErrorKind::Walker, message));
    }
}

/// The counters and the spare buffers of one thread.
pub(crate) struct WorkerContext<'a> {
    pub(crate) run: &'a RunContext<'a>,
    pub(crate) weights_evaluated: Cell<u64>,
    pub(super) path_buffers: Pool<PathBuffer>,
    pub(super) scan_buffers: Pool<ScanBuffers>,
    pub(super) distinct: RefCell<DistinctSampler>,
}

/// Room for a path that is not in a row. `arcs` is as long if the run keeps edges, and else empty.
#[derive(Default)]
pub(super) struct PathBuffer {
    pub(super) vertices: Vec<Vertex>,
    pub(super) arcs: Vec<usize>,
}

/// Scratch space for one step that weighs all its edges.
#[derive(Default)]
pub(super) struct ScanBuffers {
    pub(super) step_table: StepTable,
    pub(super) reservoir: BlockReservoir,
}

/// Buffers that are reused, so that allocations do not grow with the walks.
#[derive(Default)]
pub(super) struct Pool<T>(RefCell<Vec<Box<T>>>);

impl<T: Default> Pool<T> {
    pub(super) fn take(&self) -> Box<T> {
        self.0.borrow_mut().pop().unwrap_or_default()
    }

    pub(super) fn put(&self, buffer: Box<T>) {
        self.0.borrow_mut().push(buffer);
    }
}

impl<'a> WorkerContext<'a> {
    pub(crate) fn new(run: &'a RunContext<'a>) -> Self {
        let (weights_evaluated, path_buffers, scan_buffers, distinct) = Default::default();
        Self { run, weights_evaluated, path_buffers, scan_buffers, distinct }
    }

    #[inline(always)]
    pub(super) fn count_weights(&self, count: u64) {
        self.weights_evaluated.update(|before| before + count);
    }
}

/// Resolves the `wanted` sampler, or says why it cannot run the walk. Returns the sampler to
/// report, the one that draws by static weight, and how dynamic weights are sampled.
///
/// The choice depends on the walk alone, never on the machine or the number of walks, because it
/// decides the bytes.
pub(crate) fn choose_sampler(
    wanted: Sampler,
    needs: &Needs,
    is_weighted: bool,
    weights: WeightKind,
) -> Result<(Sampler, Sampler, Dynamics)> {
    let refuse = |cause: &str, able: Sampler| {
        Err(Error::input(format!(
            "the {wanted} sampler cannot run {cause}; use the {able} sampler, or auto"
        )))
    };
    let decays = needs.grouping.time_decay.is_some();
    let is_weighted = is_weighted || decays;
    let best_static = match (is_weighted, needs.grouping.by_time) {
        (false, _) => Sampler::Naive,
        (true, false) => Sampler::Alias,
        (true, true) => Sampler::Its,
    };
    // A scan reads the static weights as they are, so it needs no table.
    let tableless = if is_weighted { Sampler::Reservoir } else { Sampler::Naive };
    use WeightKind::{Bounded, Static, Unbounded};
    match (weights, wanted) {
        (Bounded(bound), _) if !(0.0..=f32::MAX).contains(&bound) => Err(Error::new(
            ErrorKind::Walker,
            format!("max_weight is {bound}; it must be finite and not negative"),
        )),
        (Static, Sampler::Auto) => Ok((best_static, best_static, Dynamics::None)),
        (Static, _) if decays && wanted != Sampler::Its => refuse("a decay in time", Sampler::Its),
        (Static, Sampler::Naive) if is_weighted => refuse("a weighted walk", best_static),
        (Static, Sampler::Alias) if needs.grouping.by_time => {
            refuse("a temporal walk", Sampler::Its)
        }
        (Static, _) => Ok((wanted, wanted, Dynamics::None)),
        (_, Sampler::Naive) => {
            refuse("a walk with dynamic weights, such as node2vec", Sampler::Reservoir)
        }
        (Bounded(_), Sampler::Auto | Sampler::BoundedRejection) => {
            Ok((Sampler::BoundedRejection, best_static, Dynamics::Darts))
        }
        (Unbounded, Sampler::BoundedRejection) => {
            refuse("a walker with no max_weight", Sampler::Reservoir)
        }
        (Unbounded, Sampler::Auto) => {
            Ok((Sampler::Reservoir, tableless, Dynamics::Scan(Sampler::Reservoir)))
        }
        (_, _) => Ok((wanted, tableless, Dynamics::Scan(wanted))),
    }
}
