//! The three kinds of walk that an engine runs: built-in walks, `Walker`s and async closures.
//!
//! Each implements `Algorithm::launch` in the same two steps. It describes itself in a
//! `WalkerSpec`, from which the run is prepared, and then gives the prepared run a closure that
//! runs one ring. Only that closure depends on the walker's type, so the rest of the engine is not
//! compiled again for each walker.

use std::cell::Cell;
use std::convert::identity;
use std::marker::PhantomData;

use super::chunk_source::DropOutput;
use super::prepare::{Launch, WalkerSpec};
use super::queue_source::QueuedChunks;
use super::run::PreparedRun;
use super::{Report, partitioned};
use crate::executor::{Executor, coroutine, run_groups, run_walker};
use crate::walk::{
    BuiltinVisitor, Custom, LanePlan, Needs, RandomWalk, RingShape, Rules, Walk, Walker,
    WalkerKind, WeightKind,
};
use crate::{Error, Result};

/// What an [`Engine`](crate::Engine) runs: a [`RandomWalk`], any [`Walker`], or an [`AsyncWalker`].
/// It cannot be implemented directly.
pub trait Algorithm {
    /// What each walk returns.
    type Output: Send;

    /// Prepares the run for this walker, and takes its walks.
    #[doc(hidden)]
    fn launch(&self, launch: Launch<'_, '_, Self::Output>) -> Result<Report>;
}

/// A walk written as an async closure, with any control flow.
///
/// ```
/// use corowalk::{AsyncWalker, Engine, Generator, Needs, Starts, load};
///
/// let graph = Generator::new(100, 400).build()?;
/// let is_spam: Vec<bool> = graph.vertices().map(|vertex| graph.id(vertex).ends_with('7')).collect();
/// let until_spam = AsyncWalker::new(async |walk| {
///     while let Some(edge) = walk.propose().await {
///         if load(&is_spam[edge.target.index()]).await {
///             break;
///         }
///         walk.take(edge);
///     }
/// });
/// let walker = until_spam.needs(Needs::new().weighted(true));
/// let walks = Engine::new(&graph).collect(&walker, Starts::each_vertex(2))?;
/// assert!(walks.iter().all(|walk| walk[1..].iter().all(|vertex| !is_spam[vertex.index()])));
/// # Ok::<(), corowalk::Error>(())
/// ```
///
/// The handle cannot leave its walk:
///
/// ```compile_fail
/// let escape = corowalk::AsyncWalker::new(async |walk| walk.path());
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct AsyncWalker<F, R> {
    body: F,
    needs: Needs,
    output: PhantomData<fn() -> R>,
}

impl<F: AsyncFn(&mut Walk<'_>) -> R + Sync, R: Send> AsyncWalker<F, R> {
    /// `body` is called once for each walk.
    pub fn new(body: F) -> Self {
        Self { body, needs: Needs::new(), output: PhantomData }
    }

    /// What the engine must prepare, such as the weights that proposals follow.
    pub fn needs(self, needs: Needs) -> Self {
        Self { needs, ..self }
    }
}

impl<F: AsyncFn(&mut Walk<'_>) -> R + Sync, R: Send> Algorithm for AsyncWalker<F, R> {
    type Output = R;

    fn launch(&self, launch: Launch<'_, '_, R>) -> Result<Report> {
        let executor = match launch.engine.chosen_executor()? {
            Executor::Partitioned => {
                return Err(partitioned::unsupported(
                    launch.engine.tuning.presample,
                    "run this walk",
                ));
            }
            Executor::ExplicitRing => {
                return Err(Error::input(
                    "the explicit-ring executor cannot run this walk; use the coroutine executor, or auto",
                ));
            }
            executor => executor,
        };
        // The closure is opaque, so it may read the number of any edge that it is given.
        let spec =
            WalkerSpec { needs: self.needs.clone(), weights: WeightKind::Static, reads_arcs: true };
        launch.prepare(&spec, &|prepared| {
            let shape = prepared.ring_shape(executor, None);
            prepared.run_rings(executor, shape, &|ring, source| {
                // Each slot has a cell in which its walk names the cache line that it waits for.
                let (worker, lines) = (source.worker, vec![Cell::default(); ring.size]);
                let walks = lines.iter().map(|line| (Walk::vacant(worker, line), line));
                coroutine::run_tasks(walks, &self.body, source);
            })
        })
    }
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
    let spec = WalkerSpec { needs, weights, reads_arcs: !K::IS_BUILT_IN };
    match launch.engine.chosen_executor()? {
        Executor::Partitioned => partitioned::launch(launch, spec, kind, convert),
        executor => launch.prepare(&spec, &|prepared| execute(prepared, executor)),
    }
}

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
}

impl Algorithm for RandomWalk {
    type Output = ();

    fn launch(&self, launch: Launch<'_, '_, ()>) -> Result<Report> {
        self.accept(&launch.engine.graph, launch)
    }
}
