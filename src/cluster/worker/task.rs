//! Takes a walk's steps in one process until the walk leaves it, as a task for the ring.
//!
//! A step may need to know of an edge that another process holds. It then goes on as if there were
//! none, notes the query, and is undone at its end. With the answers it is taken again from the
//! same random state. So a step costs one round trip however many edges it asks about, unless an
//! answer leads to new queries, and a blocked walk needs no place in the ring.

use std::future::poll_fn;
use std::pin::pin;
use std::task::Poll;

use super::remote_edges::RemoteEdgeQueries;
use crate::Random;
use crate::cluster::net::message::MigratingWalker;
use crate::graph::{Edge, Vertex};
use crate::sampler::Among;
use crate::stage::poll_again;
use crate::walk::{
    Cursor, Move, NO_ARC, Next, PathRecorder, RunContext, Walk, Walker, WorkerContext,
    interleaved_move, update,
};

/// A task ends after this much work, so that its worker soon serves its peers again.
const MAX_WORK: usize = 1 << 20;
/// The work of a step. Each edge that it may weigh adds 1.
const STEP_WORK: usize = 1 << 10;
/// The most that a slot takes for the steps of one task.
pub(super) const SLOT_BYTES: u64 = (MAX_WORK / STEP_WORK * size_of::<(Vertex, usize)>()) as u64;

/// A walk that is ready to run here.
pub(super) enum ReadyWalker<S> {
    New { number: u64, start: Vertex },
    Moving(MigratingWalker<S>),
    Answered(Box<BlockedWalker<S>>),
}

/// A walk whose next step waits for the answers to its queries.
pub(super) struct BlockedWalker<S> {
    pub(super) migrating: MigratingWalker<S>,
    pub(super) among: Among,
    pub(super) queries: RemoteEdgeQueries,
}

/// Why a task ended.
pub(super) enum Exit<S> {
    Ends,
    Leaves(S),
    Asks(S, Among),
}

/// A place in the ring.
pub(super) struct WalkerSlot<'a, S> {
    pub(super) walk: Walk<'a>,
    /// `None` for a new walk.
    state: Option<S>,
    /// The edges of a step that is taken again.
    among: Option<Among>,
    pub(super) queries: RemoteEdgeQueries,
    /// The vertices that the walk has left in this task, and the arcs by which it did.
    pub(super) left: Vec<Vertex>,
    pub(super) arcs: Vec<usize>,
}

impl<'a, S: Copy> WalkerSlot<'a, S> {
    pub(super) fn new(worker: &'a WorkerContext<'a>) -> Self {
        let (state, among, queries, left, arcs) = Default::default();
        Self { walk: Walk::vacant(worker), state, among, queries, left, arcs }
    }

    #[inline(always)]
    pub(super) fn take(&mut self, ready: ReadyWalker<S>) {
        let run = self.walk.cursor.run;
        self.left.clear();
        self.arcs.clear();
        let MigratingWalker { number, random, start, at, steps, state } = match ready {
            ReadyWalker::New { number, start } => {
                (self.walk.cursor, self.state) = (Cursor::new(run, number, start), None);
                return;
            }
            ReadyWalker::Moving(migrating) => migrating,
            ReadyWalker::Answered(blocked) => {
                (self.among, self.queries) = (Some(blocked.among), blocked.queries);
                blocked.migrating
            }
        };
        // No sound message has the state 0, from which a draw would never end.
        let random = Random::from_state([random.max(1) as u64, (random >> 64) as u64]);
        (self.walk.cursor, self.state) =
            (Cursor { random, at, steps, run, start, number }, Some(state));
    }

    #[inline(always)]
    pub(super) fn migrating(&self, state: S) -> MigratingWalker<S> {
        let Cursor { ref random, at, steps, start, number, .. } = self.walk.cursor;
        let [low, high] = random.state().map(u128::from);
        MigratingWalker { number, random: high << 64 | low, start, at, steps, state }
    }
}

impl<'a, S> PathRecorder<'a> for WalkerSlot<'a, S> {
    #[inline(always)]
    fn run(&self) -> &'a RunContext<'a> {
        self.walk.cursor.run
    }

    #[inline(always)]
    fn with_cursor<T>(&mut self, call: impl FnOnce(&mut Cursor<'a>) -> T) -> T {
        call(&mut self.walk.cursor)
    }

    #[inline(always)]
    fn advance(&mut self, target: Vertex, arc: usize) {
        let cursor = &mut self.walk.cursor;
        self.left.push(std::mem::replace(&mut cursor.at, target));
        cursor.steps += 1;
        if cursor.run.keeps_edges {
            self.arcs.push(arc);
        }
    }
}

pub(super) async fn run_local<W: Walker>(
    walker: &W,
    worker: &WorkerContext<'_>,
    slot: &mut WalkerSlot<'_, W::State>,
) -> Exit<W::State> {
    let mut state = slot.state.unwrap_or_else(|| walker.start(&mut slot.walk.cursor));
    let (graph, mut work) = (slot.walk.cursor.graph(), 0);
    while work < MAX_WORK && graph.owns(slot.walk.cursor.at) {
        work += STEP_WORK;
        let walk = &mut slot.walk;
        let next = slot.among.take().map(Next::Move);
        let among = match next.unwrap_or_else(|| walker.gather(&mut walk.cursor, &mut state)) {
            Next::Move(among) => among,
            Next::Stop => return Exit::Ends,
            Next::Jump(target) => {
                slot.checked_step(target, NO_ARC);
                continue;
            }
            Next::Take(edge) => {
                slot.checked_step(edge.target, edge.arc);
                match walker.update(&mut slot.walk.cursor, &mut state, edge) {
                    crate::Flow::Continue => continue,
                    crate::Flow::Stop => return Exit::Ends,
                }
            }
        };
        let edge = if W::DYNAMIC {
            work += graph.degree(walk.cursor.at);
            let random = walk.cursor.random.clone();
            let edge = slot
                .queries
                .during(dynamic_move(walker, worker, &mut walk.cursor, &state, among))
                .await;
            if slot.queries.are_open() {
                walk.cursor.random = random;
                return Exit::Asks(state, among);
            }
            slot.queries.clear();
            edge
        } else {
            walk.propose_among(among).await
        };
        if !update(walker, slot, &mut state, edge) {
            return Exit::Ends;
        }
    }
    Exit::Leaves(state)
}

/// Takes one dynamic Move, as a future that async code can await.
async fn dynamic_move<'a, W: Walker>(
    walker: &'a W,
    worker: &'a WorkerContext<'a>,
    cursor: &mut Cursor<'_>,
    state: &W::State,
    among: Among,
) -> Option<Edge> {
    let sampler = interleaved_move(walker, worker, &worker.run.tables);
    let mut pending = pin!(sampler.idle());
    sampler.begin(pending.as_mut(), cursor.at, &mut cursor.random, state, among);
    let mut has_waited = false;
    poll_fn(|context| {
        if std::mem::replace(&mut has_waited, true)
            && let edge @ Poll::Ready(_) =
                sampler.resume(pending.as_mut(), cursor.at, &mut cursor.random, state, context)
        {
            return edge;
        }
        sampler.prefetch(&pending);
        poll_again(context)
    })
    .await
}
