//! What an engine runs. Built-in walks and `Walker`s are here, and closures in `async_walker.rs`.
//!
//! Each implements `Algorithm::launch` in the same two steps. It describes itself in a
//! `WalkerSpec`, from which the run is prepared, and then gives the prepared run a closure that
//! runs one ring. Only that closure depends on the walker's type, so the rest of the engine is not
//! compiled again for each walker.

use std::convert::identity;

use super::chunk_source::DropOutput;
use super::prepare::{Launch, WalkerSpec};
use super::queue_source::QueuedChunks;
use super::run::{PreparedRun, WalkerCode};
use super::{Report, built_in, partitioned};
use crate::Result;
use crate::executor::{Executor, run_groups, run_ruled, run_walker};
use crate::walk::{
    BuiltinVisitor, Custom, LanePlan, RandomWalk, RingShape, Rules, SelfAvoiding, Walker,
    WalkerKind, WeightKind,
};

/// What an [`Engine`](crate::Engine) runs: a [`RandomWalk`], any [`Walker`], an
/// [`AsyncWalker`](crate::AsyncWalker) or a [`TryWalker`](crate::TryWalker). It cannot be
/// implemented directly.
#[diagnostic::on_unimplemented(
    message = "an engine cannot run `{Self}`",
    label = "not a `RandomWalk`, a `Walker` or an `AsyncWalker`",
    note = "wrap a closure: `AsyncWalker::new(async |walk| ..)`, or give it to `Engine::run`",
    note = "to choose among several at run time, wrap each in `AnyAlgorithm::new`"
)]
pub trait Algorithm {
    /// What each walk returns.
    type Output: Send;

    /// Prepares the run for this walker, and takes its walks.
    #[doc(hidden)]
    fn launch(&self, launch: Launch<'_, '_, Self::Output>) -> Result<Report>;
}

/// Prepares a run of a built-in or a user's `Walker`, and has `execute` take it with rings. The
/// partitioned executor has no ring, so it takes the run itself, and uses `convert` to turn each
/// walk's last state into its output.
fn launch_walker<K: WalkerKind, R: Send>(
    launch: Launch<'_, '_, R>,
    kind: &K,
    convert: impl Fn(<K::Walker as Walker>::State) -> R + Sync,
    execute: impl Fn(PreparedRun<'_, '_, R>, Executor) -> Result<Report>,
) -> Result<Report> {
    let (needs, weights) = (kind.walker().needs(), WeightKind::of(kind.walker()));
    let code = match (K::IS_BUILT_IN, K::Walker::DYNAMIC) {
        (true, _) => WalkerCode::Known,
        (false, false) => WalkerCode::Plain,
        (false, true) => WalkerCode::Async,
    };
    let spec = WalkerSpec { needs, weights, reads_arcs: !K::IS_BUILT_IN, code };
    match launch.engine.chosen_executor()? {
        Executor::Partitioned => partitioned::launch(launch, spec, kind, convert),
        executor => launch.prepare(&spec, &|prepared| execute(prepared, executor)),
    }
}

#[diagnostic::do_not_recommend]
impl<W: Walker> Algorithm for W {
    type Output = W::State;

    fn launch(&self, launch: Launch<'_, '_, W::State>) -> Result<Report> {
        let kind = &Custom(self);
        launch_walker(launch, kind, identity, |prepared, executor| {
            let shape = prepared.ring_shape(executor, None);
            prepared.run_rings(executor, shape, &|ring, source| {
                run_walker(kind, source.worker, ring, source)
            })
        })
    }
}

/// Built-in walks run in groups where they can, and else as a user's `Walker` does.
impl BuiltinVisitor for Launch<'_, '_, ()> {
    type Output = Report;

    fn visit<K: WalkerKind>(self, kind: &K, rules: &Rules) -> Result<Report> {
        launch_walker(self, kind, drop, |prepared, executor| {
            let plan = LanePlan::new(rules, prepared.run);
            let shape = prepared.ring_shape(executor, plan.as_ref().map(RingShape::of_groups));
            prepared.run_rings(executor, shape, &|ring, source| match &plan {
                Some(plan) if ring.lanes > 1 => {
                    run_groups(plan, source.worker, ring, &mut QueuedChunks::new(source, plan));
                }
                _ => run_walker(kind, source.worker, ring, &mut DropOutput(source)),
            })
        })
    }

    fn visit_ruled(self, kind: &impl WalkerKind, option: &str) -> Result<Report> {
        let (executor, walker) = (self.engine.chosen_executor()?, kind.walker());
        if executor == Executor::Partitioned {
            return Err(partitioned::unsupported(
                self.engine.tuning.presample,
                &format!("run {option}"),
            ));
        }
        let (needs, weights) = (walker.needs(), WeightKind::of(walker));
        self.prepare(
            &WalkerSpec { needs, weights, reads_arcs: false, code: WalkerCode::Known },
            &|prepared| {
                let shape = prepared.ring_shape(executor, None);
                prepared.run_rings(executor, shape, &|ring, source| {
                    SelfAvoiding::scope(|| {
                        run_ruled(kind, source.worker, ring, &mut DropOutput(source))
                    });
                })
            },
        )
    }
}

impl Algorithm for RandomWalk {
    type Output = ();

    fn launch(&self, launch: Launch<'_, '_, ()>) -> Result<Report> {
        built_in::launch(self, launch)
    }
}
