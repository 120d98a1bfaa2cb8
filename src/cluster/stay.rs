//! A walk's stay in one process, as a future for the ring.
//!
//! A step may need to know of an edge that another process holds. It then goes on as if there were
//! none, notes the question, and is undone at its end. With the answers it is taken again from the
//! same random state. So a step costs one round trip however many edges it asks about, unless an
//! answer leads to new questions, and a waiting walk needs no place in the ring.

use std::cell::Cell;

use super::record::Traveller;
use crate::Random;
use crate::graph::{Questions, Vertex};
use crate::memory::PrefetchAddr;
use crate::sampler::Among;
use crate::walk::{
    Cursor, NO_ARC, Next, PathRecorder, RunContext, Walk, Walker, WorkerContext, dynamic_move,
    update,
};

/// A stay ends after this much work, so that its lane is never silent for long.
const MOST_WORK: usize = 1 << 20;
/// The work of a step. Each edge that it may weigh adds 1.
const STEP_WORK: usize = 1 << 10;

/// A walk that is ready to run here.
pub(super) enum Arrival<S> {
    New { number: u64, start: Vertex },
    Moving(Traveller<S>),
    Answered(Box<Waiting<S>>),
}

/// A walk before a step that has asked questions.
pub(super) struct Waiting<S> {
    pub(super) traveller: Traveller<S>,
    pub(super) among: Among,
    pub(super) questions: Questions,
}

/// Why a stay ended.
pub(super) enum Exit<S> {
    Ends,
    Leaves(S),
    Asks(S, Among),
}

/// A place in the ring.
pub(super) struct Seat<'a, S> {
    pub(super) walk: Walk<'a>,
    /// `None` for a new walk.
    state: Option<S>,
    /// The edges of a step that is taken again.
    among: Option<Among>,
    pub(super) questions: Questions,
    /// The vertices that the walk has left in this stay, and the arcs by which it did.
    pub(super) left: Vec<Vertex>,
    pub(super) arcs: Vec<usize>,
}

impl<'a, S: Copy> Seat<'a, S> {
    pub(super) fn new(
        worker: &'a WorkerContext<'a>,
        prefetch_slot: &'a Cell<PrefetchAddr>,
    ) -> Self {
        let (state, among, questions, left, arcs) = Default::default();
        Self { walk: Walk::vacant(worker, prefetch_slot), state, among, questions, left, arcs }
    }

    #[inline(always)]
    pub(super) fn take(&mut self, arrival: Arrival<S>) {
        let run = self.walk.cursor.run;
        self.left.clear();
        self.arcs.clear();
        let Traveller { number, random, start, at, steps, state } = match arrival {
            Arrival::New { number, start } => {
                (self.walk.cursor, self.state) = (Cursor::new(run, number, start), None);
                return;
            }
            Arrival::Moving(traveller) => traveller,
            Arrival::Answered(waiting) => {
                (self.among, self.questions) = (Some(waiting.among), waiting.questions);
                waiting.traveller
            }
        };
        let random = Random::from_state(random);
        (self.walk.cursor, self.state) =
            (Cursor { random, at, steps, run, start, number }, Some(state));
    }

    #[inline(always)]
    pub(super) fn traveller(&self, state: S) -> Traveller<S> {
        let Cursor { ref random, at, steps, start, number, .. } = self.walk.cursor;
        Traveller { number, random: random.state(), start, at, steps, state }
    }
}

impl<'a, S> PathRecorder<'a> for Seat<'a, S> {
    #[inline(always)]
    fn run(&self) -> &'a RunContext<'a> {
        self.walk.cursor.run
    }

    #[inline(always)]
    fn with_cursor<T>(&mut self, call: impl FnOnce(&mut Cursor<'a>) -> T) -> T {
        call(&mut self.walk.cursor)
    }

    #[inline(always)]
    fn step(&mut self, target: Vertex, arc: usize) {
        let cursor = &mut self.walk.cursor;
        self.left.push(std::mem::replace(&mut cursor.at, target));
        cursor.steps += 1;
        if cursor.run.keeps_edges {
            self.arcs.push(arc);
        }
    }
}

pub(super) async fn stay<W: Walker>(
    walker: &W,
    worker: &WorkerContext<'_>,
    seat: &mut Seat<'_, W::State>,
) -> Exit<W::State> {
    let mut state = seat.state.unwrap_or_else(|| walker.start(&mut seat.walk.cursor));
    let (graph, mut work) = (seat.walk.cursor.graph(), 0);
    while work < MOST_WORK && graph.owns(seat.walk.cursor.at) {
        work += STEP_WORK;
        let walk = &mut seat.walk;
        let next = seat.among.take().map(Next::Move);
        let among = match next.unwrap_or_else(|| walker.gather(&mut walk.cursor, &mut state)) {
            Next::Move(among) => among,
            Next::Stop => return Exit::Ends,
            Next::Jump(target) => {
                seat.checked_step(target, NO_ARC);
                continue;
            }
        };
        let edge = if W::DYNAMIC {
            work += graph.degree(walk.cursor.at);
            let random = walk.cursor.random.clone();
            let edge = seat
                .questions
                .during(dynamic_move(walker, worker, &mut walk.cursor, &state, among))
                .await;
            if seat.questions.are_open() {
                walk.cursor.random = random;
                return Exit::Asks(state, among);
            }
            seat.questions.clear();
            edge
        } else {
            walk.propose_among(among).await
        };
        if !update(walker, seat, &mut state, edge) {
            return Exit::Ends;
        }
    }
    Exit::Leaves(state)
}
