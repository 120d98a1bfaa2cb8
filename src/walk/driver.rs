//! The hand-written future that runs a Gather-Move-Update walker.
//!
//! One poll ends a step and begins the next: it reads the Move's result, calls the walker's Update
//! and Gather, and begins the next Move. Only the Move waits, so the future has no state tag and
//! no `async` block around it.

use std::pin::Pin;
use std::task::{Context, Poll};

use pin_project::pin_project;

use super::{Cursor, Flow, Move, NO_ARC, Next, PathWriter, Walker, WorkerContext};
use crate::Random;
use crate::graph::{Edge, Vertex};
use crate::sampler::Among;
use crate::stage::Stage;

/// A cursor, and somewhere to record its path.
pub(crate) trait PathRecorder<'a> {
    fn cursor(&mut self) -> &mut Cursor<'a>;

    fn step(&mut self, target: Vertex, arc: usize);

    /// For a target that a walker names, which may be of any graph.
    #[inline(always)]
    fn checked_step(&mut self, target: Vertex, arc: usize) {
        let run = self.cursor().run;
        if target.index() < run.tables.arcs.vertex_count {
            self.step(target, arc);
        } else {
            run.fail_walker("a walker moved to a vertex of another graph");
        }
    }
}

/// The Gather: follows the walker's jumps until it wants a Move. `None` ends the walk.
#[inline(always)]
pub(crate) fn gather<'a, W: Walker>(
    walker: &W,
    walk: &mut impl PathRecorder<'a>,
    state: &mut W::State,
) -> Option<Among> {
    loop {
        match walker.gather(walk.cursor(), state) {
            Next::Move(among) => return Some(among),
            Next::Stop => return None,
            Next::Jump(target) => walk.checked_step(target, NO_ARC),
        }
        // Jumps do not yield, so a walker that only jumps would never meet the ring's check.
        if walk.cursor().run.is_halted() {
            return None;
        }
    }
}

/// The Update, with the edge that the Move found. False ends the walk.
#[inline(always)]
pub(crate) fn update<'a, W: Walker>(
    walker: &W,
    walk: &mut impl PathRecorder<'a>,
    state: &mut W::State,
    edge: Option<Edge>,
) -> bool {
    let Some(edge) = edge else {
        let target = walker.dead_end(walk.cursor(), state);
        return target.map(|target| walk.checked_step(target, NO_ARC)).is_some();
    };
    walk.step(edge.target, edge.arc);
    walker.update(walk.cursor(), state, edge) == Flow::Continue
}

/// What a walk holds between two polls: a [`Cursor`] without what all walks share, and its path.
pub(crate) struct WalkState {
    pub(super) random: Random,
    pub(crate) path: PathWriter,
    pub(crate) number: u64,
    pub(super) at: Vertex,
    start: Vertex,
}

impl WalkState {
    #[inline(always)]
    pub(crate) fn new(
        worker: &WorkerContext<'_>,
        number: u64,
        start: Vertex,
        mut path: PathWriter,
    ) -> Self {
        path.record(0, start, NO_ARC, worker);
        Self { random: Random::of(worker.run.key, number), path, number, at: start, start }
    }

    #[inline(always)]
    pub(super) fn cursor<'a>(&self, worker: &WorkerContext<'a>) -> Cursor<'a> {
        let Self { ref random, number, at, start, .. } = *self;
        Cursor {
            random: random.clone(),
            at,
            steps: self.path.steps(),
            run: worker.run,
            start,
            number,
        }
    }

    /// Makes the cursor for one poll. It stays in registers, and fields that the walker does not
    /// read cost nothing.
    #[inline(always)]
    pub(crate) fn open<'s, 'a>(&'s mut self, worker: &'s WorkerContext<'a>) -> OpenWalk<'s, 'a> {
        OpenWalk { cursor: self.cursor(worker), state: self, worker }
    }
}

/// A walk during one poll.
pub(crate) struct OpenWalk<'s, 'a> {
    pub(crate) cursor: Cursor<'a>,
    state: &'s mut WalkState,
    worker: &'s WorkerContext<'a>,
}

impl OpenWalk<'_, '_> {
    /// Keeps the random stream for the next poll.
    #[inline(always)]
    pub(crate) fn close(self) {
        self.state.random = self.cursor.random;
    }
}

impl<'a> PathRecorder<'a> for OpenWalk<'_, 'a> {
    #[inline(always)]
    fn cursor(&mut self) -> &mut Cursor<'a> {
        &mut self.cursor
    }

    #[inline(always)]
    fn step(&mut self, target: Vertex, arc: usize) {
        (self.cursor.at, self.state.at) = (target, target);
        self.cursor.steps += 1;
        self.state.path.record(self.cursor.steps, target, arc, self.worker);
    }
}

/// The stage of a whole walk.
pub(crate) trait WalkStage<T>: Stage<T> {
    fn new(walk: WalkState, tables: &T) -> Self;

    /// Works up to the first cache miss. It is called once, before any `resume`.
    fn begin(self: Pin<&mut Self>, tables: &T) -> Poll<Self::Output>;

    /// The number and the path of the walk.
    fn path(self: Pin<&mut Self>) -> (u64, &mut PathWriter);
}

/// What the walks of one ring share, and the ring lends to each poll.
pub(crate) struct Driver<'a, W, M> {
    pub(crate) walker: &'a W,
    pub(crate) mover: M,
    pub(crate) worker: &'a WorkerContext<'a>,
}

impl<W: Walker, M: Move<W::State>> Driver<'_, W, M> {
    /// The Gather, and the start of its Move. False ends the walk.
    #[inline(always)]
    pub(crate) fn begin_step(
        &self,
        walk: &mut OpenWalk<'_, '_>,
        state: &mut W::State,
        pending: Pin<&mut M::Pending>,
    ) -> bool {
        let Some(among) = gather(self.walker, walk, state) else { return false };
        self.mover.begin(pending, &mut walk.cursor, state, among);
        true
    }
}

/// One walk, with the walker's state `S` and the Move's state `P`.
#[pin_project]
pub(crate) struct WalkFuture<S, P> {
    walk: WalkState,
    state: S,
    #[pin]
    pending: P,
}

impl<W: Walker, M: Move<W::State>> Stage<Driver<'_, W, M>> for WalkFuture<W::State, M::Pending> {
    type Output = W::State;

    #[inline(always)]
    fn resume(
        self: Pin<&mut Self>,
        driver: &Driver<'_, W, M>,
        context: &mut Context<'_>,
    ) -> Poll<W::State> {
        let mut this = self.project();
        let mut walk = this.walk.open(driver.worker);
        let moved =
            driver.mover.resume(this.pending.as_mut(), &mut walk.cursor, this.state, context);
        if let Poll::Ready(edge) = moved
            && !(update(driver.walker, &mut walk, this.state, edge)
                && driver.begin_step(&mut walk, this.state, this.pending))
        {
            return Poll::Ready(*this.state);
        }
        walk.close();
        Poll::Pending
    }

    #[inline(always)]
    fn prefetch(&self, driver: &Driver<'_, W, M>) {
        driver.mover.prefetch(&self.pending);
    }
}

impl<W: Walker, M: Move<W::State>> WalkStage<Driver<'_, W, M>>
    for WalkFuture<W::State, M::Pending>
{
    #[inline(always)]
    fn new(mut walk: WalkState, driver: &Driver<'_, W, M>) -> Self {
        let mut open = walk.open(driver.worker);
        let state = driver.walker.start(&mut open.cursor);
        open.close();
        Self { walk, state, pending: M::Pending::default() }
    }

    #[inline(always)]
    fn begin(self: Pin<&mut Self>, driver: &Driver<'_, W, M>) -> Poll<W::State> {
        let this = self.project();
        let mut walk = this.walk.open(driver.worker);
        if !driver.begin_step(&mut walk, this.state, this.pending) {
            return Poll::Ready(*this.state);
        }
        walk.close();
        Poll::Pending
    }

    #[inline(always)]
    fn path(self: Pin<&mut Self>) -> (u64, &mut PathWriter) {
        let walk = self.project().walk;
        (walk.number, &mut walk.path)
    }
}
