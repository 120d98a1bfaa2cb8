//! The hand-written future that runs a Gather-Move-Update walker.
//!
//! # The life of a walk
//!
//! ```text
//!              renew, begin                 resume → Pending
//!   vacant ───────────────────▶ moving ─────────────────────╮
//!     ▲                          │  ▲───────────────────────╯
//!     ╰──────── vacate ─────── ended  (resume or begin → Ready)
//! ```
//!
//! - **Moving.** A Move has chosen the memory that it will read, and the ring has prefetched it. A
//!   live walk is in this state between any two polls.
//! - **Ended.** The future has returned the walker's last state. The ring stores the result, and
//!   starts the next walk in the same slot with `renew` and `begin`.
//! - **Vacant.** There was no next walk. The slot's Move finds no edge, so each poll is ready at
//!   once, and the ring asks for a walk again.
//!
//! # One poll
//!
//! 1. Resume the Move. If it needs another read, return `Pending`.
//! 2. Record the edge that it found in the path, and call the walker's `update`. If it found none,
//!    call `dead_end`. Either may end the walk.
//! 3. Call `gather`, following any jumps. It may end the walk too.
//! 4. Begin the next Move, and return `Pending`.
//!
//! Only the Move waits, so every poll starts at the same place. The future therefore needs no state
//! tag, which an `async` block would store and branch on in every step.

use std::pin::Pin;
use std::task::{Context, Poll, ready};

use pin_project::pin_project;

use super::{Cursor, Flow, Move, NO_ARC, Next, PathWriter, RunContext, Walker, WorkerContext};
use crate::Random;
use crate::graph::{Edge, Vertex};
use crate::sampler::Among;
use crate::stage::Stage;

/// A walk's position and path. Each executor stores them in its own way, and this trait lets all of
/// them share `gather` and `update`.
pub(crate) trait PathRecorder<'a> {
    fn run(&self) -> &'a RunContext<'a>;

    /// Lends the cursor to the walker.
    fn with_cursor<T>(&mut self, call: impl FnOnce(&mut Cursor<'a>) -> T) -> T;

    /// Moves to `target` and adds it to the path. `arc` is `NO_ARC` for a jump.
    fn advance(&mut self, target: Vertex, arc: usize);

    /// Like `advance`, for a target that a walker names, which may be a vertex of another graph.
    #[inline(always)]
    fn checked_step(&mut self, target: Vertex, arc: usize) {
        if target.index() < self.run().tables.arcs.vertex_count {
            self.advance(target, arc);
        } else {
            self.run().fail_walker("a walker moved to a vertex of another graph");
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
        match walk.with_cursor(
            #[inline(always)]
            |cursor| walker.gather(cursor, state),
        ) {
            Next::Move(among) => return Some(among),
            Next::Stop => return None,
            Next::Jump(target) => walk.checked_step(target, NO_ARC),
            Next::Take(edge) => {
                walk.checked_step(edge.target, edge.arc);
                if walk.with_cursor(|cursor| walker.update(cursor, state, edge)) != Flow::Continue {
                    return None;
                }
            }
        }
        // Jumps do not yield, so a walker that only jumps would never meet the ring's check.
        if walk.run().is_halted() {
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
    if let Some(edge) = edge {
        walk.advance(edge.target, edge.arc);
        return walk.with_cursor(
            #[inline(always)]
            |cursor| walker.update(cursor, state, edge),
        ) == Flow::Continue;
    }
    let Some(target) = walk.with_cursor(
        #[inline(always)]
        |cursor| walker.dead_end(cursor, state),
    ) else {
        return false;
    };
    walk.checked_step(target, NO_ARC);
    true
}

/// What a walk holds between two polls: a [`Cursor`] without what all walks share, and its path.
pub(crate) struct WalkState {
    pub(crate) random: Random,
    pub(crate) path: PathWriter,
    pub(crate) number: u64,
    /// The current vertex, or `Vertex::NONE` in a vacant slot.
    pub(crate) at: Vertex,
    start: Vertex,
}

impl Default for WalkState {
    fn default() -> Self {
        let (random, path) = (Random::new(0, 0), PathWriter::default());
        Self { random, path, number: 0, at: Vertex::NONE, start: Vertex::NONE }
    }
}

impl WalkState {
    /// Whether its slot is between two walks.
    #[inline(always)]
    pub(crate) fn is_vacant(&self) -> bool {
        self.at == Vertex::NONE
    }

    /// Makes this a new walk.
    #[inline(always)]
    pub(crate) fn begin(&mut self, worker: &WorkerContext<'_>, number: u64, start: Vertex) {
        (self.random, self.number) = (Random::of(worker.run.key, number), number);
        (self.at, self.start) = (start, start);
        self.path.record(0, start, NO_ARC, worker);
    }

    #[inline(always)]
    pub(super) fn cursor<'a>(&self, run: &'a RunContext<'a>) -> Cursor<'a> {
        let Self { ref random, number, at, start, .. } = *self;
        Cursor { random: random.clone(), at, steps: self.path.steps(), run, start, number }
    }
}

impl<'a> PathRecorder<'a> for (&mut WalkState, &WorkerContext<'a>) {
    #[inline(always)]
    fn run(&self) -> &'a RunContext<'a> {
        self.1.run
    }

    /// The cursor is made for each call, and the fields that the walker does not read cost nothing.
    #[inline(always)]
    fn with_cursor<T>(&mut self, call: impl FnOnce(&mut Cursor<'a>) -> T) -> T {
        let mut cursor = self.0.cursor(self.1.run);
        let result = call(&mut cursor);
        self.0.random = cursor.random;
        result
    }

    #[inline(always)]
    fn advance(&mut self, target: Vertex, arc: usize) {
        let (walk, worker) = self;
        walk.path.record(walk.path.steps() + 1, target, arc, worker);
        walk.at = target;
    }
}

/// A stage that takes a whole walk. A ring keeps it in one slot, and reuses it for walk after walk.
pub(crate) trait WalkStage<T>: Stage<T> {
    /// Makes the stage for a slot's first walk.
    fn new(walk: WalkState, tables: &T) -> Self;

    /// Resets the stage for the slot's next walk, which the ring has already written to `walk()`.
    fn renew(self: Pin<&mut Self>, tables: &T);

    /// Works up to the first cache miss. It is called once for each walk, before any `resume`.
    fn begin(self: Pin<&mut Self>, tables: &T) -> Poll<Self::Output>;

    /// Makes the walk vacant. `resume` is then ready at once, by the path that a dead end takes, so
    /// a step pays nothing for the check.
    fn vacate(self: Pin<&mut Self>);

    /// The part of the stage through which the ring starts a walk and takes its path.
    fn walk(self: Pin<&mut Self>) -> &mut WalkState;
}

/// What the walks of one ring share, and the ring lends to each poll.
pub(crate) struct Driver<'a, W, M> {
    pub(crate) walker: &'a W,
    /// The `Move`, which holds the sampler's tables.
    pub(crate) mover: M,
    pub(crate) worker: &'a WorkerContext<'a>,
}

impl<W: Walker, M: Move<W::State>> Driver<'_, W, M> {
    /// Calls the walker's `start`.
    #[inline(always)]
    pub(crate) fn first_state(&self, walk: &mut WalkState) -> W::State {
        (walk, self.worker).with_cursor(
            #[inline(always)]
            |cursor| self.walker.start(cursor),
        )
    }

    /// The Update. False ends the walk.
    #[inline(always)]
    pub(crate) fn end_step(
        &self,
        walk: &mut WalkState,
        state: &mut W::State,
        edge: Option<Edge>,
    ) -> bool {
        // A vacant slot finds no edge either, and must not reach the walker's `dead_end`.
        (edge.is_some() || !walk.is_vacant())
            && update(self.walker, &mut (walk, self.worker), state, edge)
    }

    /// The Gather, and the start of its Move. False ends the walk.
    #[inline(always)]
    pub(crate) fn begin_step(
        &self,
        walk: &mut WalkState,
        state: &mut W::State,
        pending: Pin<&mut M::Pending>,
    ) -> bool {
        let Some(among) = gather(self.walker, &mut (&mut *walk, self.worker), state) else {
            return false;
        };
        self.mover.begin(pending, walk.at, &mut walk.random, state, among);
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
        mut self: Pin<&mut Self>,
        driver: &Driver<'_, W, M>,
        context: &mut Context<'_>,
    ) -> Poll<W::State> {
        let this = self.as_mut().project();
        let (walk, state) = (this.walk, this.state);
        let edge =
            ready!(driver.mover.resume(this.pending, walk.at, &mut walk.random, state, context));
        match driver.end_step(walk, state, edge) {
            true => self.begin(driver),
            false => Poll::Ready(*state),
        }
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
        Self { state: driver.first_state(&mut walk), walk, pending: M::Pending::default() }
    }

    #[inline(always)]
    fn renew(self: Pin<&mut Self>, driver: &Driver<'_, W, M>) {
        let this = self.project();
        *this.state = driver.first_state(this.walk);
    }

    #[inline(always)]
    fn begin(self: Pin<&mut Self>, driver: &Driver<'_, W, M>) -> Poll<W::State> {
        let this = self.project();
        match driver.begin_step(this.walk, this.state, this.pending) {
            true => Poll::Pending,
            false => Poll::Ready(*this.state),
        }
    }

    fn vacate(self: Pin<&mut Self>) {
        let mut this = self.project();
        this.walk.at = Vertex::NONE;
        this.pending.set(M::Pending::default());
    }

    #[inline(always)]
    fn walk(self: Pin<&mut Self>) -> &mut WalkState {
        self.project().walk
    }
}
