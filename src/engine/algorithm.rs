//! The three kinds of walk that an engine runs.

use std::convert::identity;
use std::marker::PhantomData;

use super::autotune::Choice;
use super::chunk_source::{ChunkSource, MapOutput};
use super::run::{Launch, WalkerSpec};
use super::{Executor, Report, partitioned};
use crate::Result;
use crate::executor::{coroutine, explicit_ring};
use crate::graph::Edge;
use crate::memory::PrefetchQueue;
use crate::sampler::Sampler;
use crate::stage::block_on;
use crate::walk::{
    BuiltinVisitor, DeferredWeight, Needs, RandomWalk, Walk, Walker, dynamic_driver, static_driver,
};

/// What an [`Engine`](crate::Engine) runs: a [`RandomWalk`], any [`Walker`], or an [`AsyncWalker`].
/// It cannot be implemented directly.
pub trait Algorithm {
    /// What each walk returns.
    type Output: Send;

    #[doc(hidden)]
    fn launch(&self, launch: Launch<'_, Self::Output>) -> Result<Report>;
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

fn run_futures<T, R>(
    choice: Choice,
    source: &mut ChunkSource<'_, R>,
    task: &impl AsyncFn(&mut Walk<'_>) -> T,
    convert: impl Fn(T) -> R,
) {
    // The sequential executor is a ring of one.
    let (run, prefetch_queue) = (source.run, PrefetchQueue::new(choice.ring));
    let walks = prefetch_queue
        .iter()
        .take(choice.ring)
        .map(|prefetch_slot| Walk::vacant(run, prefetch_slot));
    coroutine::run(walks, &prefetch_queue, task, &mut MapOutput(source, convert));
}

impl<F: AsyncFn(&mut Walk<'_>) -> R + Sync, R: Send> Algorithm for AsyncWalker<F, R> {
    type Output = R;

    fn launch(&self, launch: Launch<'_, R>) -> Result<Report> {
        launch.run(&WalkerSpec {
            needs: self.needs.clone(),
            bound: None,
            executors: &[Executor::Coroutine],
            candidates: &[Executor::Coroutine],
            reads_arcs: true,
            execute: &|choice, source| run_futures(choice, source, &self.body, identity),
        })
    }
}

/// A built-in's `weighing` never waits for memory itself, and no built-in that runs partitioned
/// reads the number of an arc.
fn launch_walker<W: Walker, R: Send>(
    launch: Launch<'_, R>,
    walker: &W,
    weighing: impl Fn(&W::State, Edge) -> DeferredWeight + Sync,
    is_built_in: bool,
    convert: impl Fn(W::State) -> R + Copy + Sync,
) -> Result<Report> {
    let needs = walker.needs();
    // The explicit ring is the faster, unless it waits for an outlier's search or for a scan.
    let may_wait = needs.outliers || launch.engine.tuning.sampler != Sampler::Auto;
    let executors: &[Executor] = match W::DYNAMIC && may_wait {
        true => &[Executor::Coroutine, Executor::ExplicitRing, Executor::Partitioned],
        false => &[Executor::ExplicitRing, Executor::Coroutine, Executor::Partitioned],
    };
    launch.run(&WalkerSpec {
        needs,
        bound: W::DYNAMIC.then(|| walker.max_weight()),
        executors,
        candidates: if is_built_in || !W::DYNAMIC { executors } else { &[Executor::Coroutine] },
        reads_arcs: !is_built_in,
        execute: &|choice, source| match choice.executor {
            Executor::ExplicitRing => explicit_ring::run(
                walker,
                &weighing,
                source.run,
                &PrefetchQueue::new(choice.ring),
                choice.ring,
                &mut MapOutput(source, convert),
            ),
            Executor::Partitioned => partitioned::run(walker, &weighing, source, convert)
                .unwrap_or_else(|error| source.run.fail(error)),
            _ if W::DYNAMIC => run_futures(choice, source, &dynamic_driver(walker), convert),
            _ => run_futures(choice, source, &static_driver(walker), convert),
        },
    })
}

impl<W: Walker> Algorithm for W {
    type Output = W::State;

    fn launch(&self, launch: Launch<'_, W::State>) -> Result<Report> {
        let graph = &launch.engine.graph;
        // As in ThunderRW, the explicit ring cannot interleave the misses inside a user's weight.
        let weighing = |state: &W::State, edge| {
            DeferredWeight::Known(block_on(self.weight(graph, state, edge)))
        };
        launch_walker(launch, self, weighing, false, identity)
    }
}

impl BuiltinVisitor for Launch<'_, ()> {
    type Output = Report;

    fn visit<W: Walker>(
        self,
        walker: &W,
        weighing: impl Fn(&W::State, Edge) -> DeferredWeight + Sync,
    ) -> Result<Report> {
        launch_walker(self, walker, weighing, true, drop)
    }
}

impl Algorithm for RandomWalk {
    type Output = ();

    fn launch(&self, launch: Launch<'_, ()>) -> Result<Report> {
        self.accept(&launch.engine.graph, launch)
    }
}
