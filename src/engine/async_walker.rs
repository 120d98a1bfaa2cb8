//! Walks that are written as async closures, and run as the tasks of a ring.

use std::fmt::{self, Display};
use std::marker::PhantomData;

use super::chunk_source::ChunkSource;
use super::prepare::{Launch, WalkerSpec};
use super::run::WalkerCode;
use super::{Algorithm, Report, partitioned};
use crate::executor::Executor;
use crate::ring::{RingSource, TaskSource, run_tasks};
use crate::walk::{Needs, Walk, WeightKind};
use crate::{Error, Result};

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
/// What it returns is a plain value, even an `Err`. For an error that ends the run, use a
/// [`TryWalker`].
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
        launch_closure(launch, &self.needs, &self.body, Ok)
    }
}

/// An [`AsyncWalker`] that can fail. The first `Err` ends the run at once, whichever way its results
/// are taken, and [`Error::downcast`] gives it back.
///
/// ```
/// use corowalk::{Engine, Generator, Starts, TryWalker};
///
/// let graph = Generator::new(100, 400).build()?;
/// let walker = TryWalker::new(async |walk| {
///     while let Some(edge) = walk.step().await {
///         let _: u8 = format!("{}0", graph.id(edge.target)).parse()?;
///     }
///     Ok::<(), std::num::ParseIntError>(())
/// });
/// let error = Engine::new(&graph).collect(&walker, Starts::each_vertex(1)).unwrap_err();
/// assert!(error.downcast::<std::num::ParseIntError>().is_ok());
/// # Ok::<(), corowalk::Error>(())
/// ```
#[must_use]
pub struct TryWalker<F, R, E> {
    body: F,
    needs: Needs,
    output: PhantomData<fn() -> Result<R, E>>,
}

impl<F, R: Send, E: Display + Send + Sync + 'static> TryWalker<F, R, E>
where
    F: AsyncFn(&mut Walk<'_>) -> Result<R, E> + Sync,
{
    /// `body` is called once for each walk.
    pub fn new(body: F) -> Self {
        Self { body, needs: Needs::new(), output: PhantomData }
    }

    /// What the engine must prepare, such as the weights that proposals follow.
    pub fn needs(self, needs: Needs) -> Self {
        Self { needs, ..self }
    }
}

impl<F, R: Send, E: Display + Send + Sync + 'static> Algorithm for TryWalker<F, R, E>
where
    F: AsyncFn(&mut Walk<'_>) -> Result<R, E> + Sync,
{
    type Output = R;

    fn launch(&self, launch: Launch<'_, '_, R>) -> Result<Report> {
        launch_closure(launch, &self.needs, &self.body, |result| result.map_err(Error::custom))
    }
}

/// Written out, since a derived one would ask the same of the error.
impl<F: Clone, R, E> Clone for TryWalker<F, R, E> {
    fn clone(&self) -> Self {
        Self { body: self.body.clone(), needs: self.needs.clone(), output: PhantomData }
    }
}

impl<F, R, E> fmt::Debug for TryWalker<F, R, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TryWalker").field("needs", &self.needs).finish_non_exhaustive()
    }
}

/// Runs `body` for each walk. `check` turns what it returns into the walk's output.
fn launch_closure<T, R: Send>(
    launch: Launch<'_, '_, R>,
    needs: &Needs,
    body: &(impl AsyncFn(&mut Walk<'_>) -> T + Sync),
    check: impl Fn(T) -> Result<R> + Copy + Sync,
) -> Result<Report> {
    let executor = match launch.engine.chosen_executor()? {
        Executor::Partitioned => {
            return Err(partitioned::unsupported(launch.engine.tuning.presample, "run this walk"));
        }
        Executor::ExplicitRing => {
            return Err(Error::input(
                "the explicit-ring executor cannot run this walk; use the coroutine executor, or auto",
            ));
        }
        executor => executor,
    };
    // The closure is opaque, so it may read the number of any edge that it is given.
    let (needs, weights, code) = (needs.clone(), WeightKind::Static, WalkerCode::Async);
    launch.prepare(&WalkerSpec { needs, weights, reads_arcs: true, code }, &|prepared| {
        let shape = prepared.ring_shape(executor, None);
        prepared.run_rings(executor, shape, &|ring, chunks| {
            let worker = chunks.worker;
            let walks = (0..ring.size).map(|_| Walk::vacant(worker));
            run_tasks(walks, body, &mut ClosureSource { chunks, check });
        })
    })
}

/// Hands the walks of a thread's chunks to its ring of closures.
struct ClosureSource<'s, 'a, R, Check> {
    chunks: &'s mut ChunkSource<'a, R>,
    check: Check,
}

impl<T, R, Check: Fn(T) -> Result<R>> TaskSource<Walk<'_>, T> for ClosureSource<'_, '_, R, Check> {
    #[inline(always)]
    fn refill(&mut self, walk: &mut Walk<'_>, returned: Option<T>) -> bool {
        let run = self.chunks.queue.run;
        match returned.map(&self.check) {
            Some(Ok(output)) => self.chunks.end_walk(walk.cursor.number, &mut walk.path, output),
            Some(Err(error)) => run.fail(error),
            None => {}
        }
        // Walks that never yield would not meet the ring's own check.
        if run.is_halted() {
            return false;
        }
        let next = self.chunks.next_walk(&mut walk.path);
        next.map(|(number, start)| walk.begin(number, start)).is_some()
    }

    fn before_sleep(&mut self) {
        self.chunks.claims.deliver_due();
    }
}

impl<R, Check> RingSource for ClosureSource<'_, '_, R, Check> {
    #[inline(always)]
    fn is_over(&mut self) -> bool {
        self.chunks.is_over()
    }
}
