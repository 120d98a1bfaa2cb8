//! The explicit ring for dynamic walks, with node2vec's neighbour test split by hand.
//!
//! Scans and outliers run to their end without interleaving, as ThunderRW's Gather does.

use std::task::Poll;

use super::search_ring::{Rings, turn};
use super::static_walk::{begin_draw, route};
use super::task::Task;
use crate::executor::coroutine::TaskSource;
use crate::graph::{Edge, EdgeTest};
use crate::memory::{PrefetchAddr, PrefetchQueue};
use crate::sampler::{DrawStep, EdgeGroup, EdgeView, StagedSampler};
use crate::stage::block_on;
use crate::walk::{DeferredWeight, RejectionSampler, RunContext, Trial, Walk, Walker, scan};

#[derive(Default)]
#[repr(C)]
struct Step<'a, D> {
    position: usize,
    board: RejectionSampler,
    draw: D,
    test: Option<Test<'a>>,
    /// What a scan found, for the ring of endings.
    scanned: Option<Edge>,
}

struct Test<'a> {
    question: EdgeTest<'a>,
    edge: Edge,
    height: f64,
    otherwise: f32,
}

struct Machine<'r, 'a, W, F, S> {
    walker: &'r W,
    weighing: &'r F,
    sampler: S,
    arcs: EdgeView<'a>,
    waiting: Rings,
}

type DynamicTask<'a, W, S> = Task<'a, <W as Walker>::State, Step<'a, <S as StagedSampler>::Draw>>;

#[inline(never)]
fn scan_now<W: Walker>(
    walker: &W,
    walk: &mut Walk<'_>,
    state: &W::State,
    group: EdgeGroup,
) -> Option<Edge> {
    block_on(scan(walker, walk, state, group))
}

#[inline(never)]
fn appendix_now<W: Walker>(
    walker: &W,
    walk: &mut Walk<'_>,
    state: &W::State,
    board: RejectionSampler,
) -> Option<Edge> {
    block_on(board.appendix(walker, walk, state))
}

impl<'a, W: Walker, F: Fn(&W::State, Edge) -> DeferredWeight, S: StagedSampler>
    Machine<'_, 'a, W, F, S>
{
    /// Draws the next proposal, or scans if the step has no darts left.
    #[inline(always)]
    fn propose(&mut self, index: usize, task: &mut DynamicTask<'a, W, S>) {
        let Task { step, walk, state } = task;
        if step.board.has_dart() {
            let outcome =
                begin_draw(&self.sampler, &mut step.draw, step.board.group, &mut walk.cursor);
            return route(&mut self.waiting, &self.arcs, index, outcome, &mut step.position);
        }
        step.scanned =
            state.as_ref().and_then(|state| scan_now(self.walker, walk, state, step.board.group));
        self.waiting.ending.enter(index, PrefetchAddr::default());
    }

    /// Takes an edge that was hit, or none at a dead end, and begins the next step.
    #[inline(always)]
    fn advance(
        &mut self,
        index: usize,
        task: &mut DynamicTask<'a, W, S>,
        edge: Option<Edge>,
        source: &mut impl TaskSource<Walk<'a>, W::State>,
    ) -> bool {
        let Some(among) = task.advance(self.walker, edge, source) else {
            self.waiting.ending.enter(index, PrefetchAddr::default());
            return false;
        };
        let Some(group) = task.walk.cursor.whole_group(task.walk.cursor.at, among) else {
            self.waiting.lookup.enter(index, task.walk.begin_lookup(among));
            return false;
        };
        task.step.board = RejectionSampler::new(task.walk.cursor.run, group);
        true
    }

    #[inline(always)]
    fn conclude(
        &mut self,
        index: usize,
        task: &mut DynamicTask<'a, W, S>,
        hit: Option<Edge>,
        source: &mut impl TaskSource<Walk<'a>, W::State>,
    ) {
        if hit.is_none() || self.advance(index, task, hit, source) {
            self.propose(index, task);
        }
    }

    #[inline(always)]
    fn judge(
        &mut self,
        index: usize,
        task: &mut DynamicTask<'a, W, S>,
        edge: Edge,
        source: &mut impl TaskSource<Walk<'a>, W::State>,
    ) {
        let Task { step, walk, state: Some(state) } = task else { return };
        let hit = match step.board.throw(self.walker, &mut walk.cursor, state, edge) {
            Trial::Hit => Some(edge),
            Trial::Appendix => appendix_now(self.walker, walk, state, step.board),
            Trial::At(height) => match (self.weighing)(state, edge) {
                DeferredWeight::Known(weight) => {
                    RejectionSampler::is_hit(self.walker, walk, state, edge, height, weight)
                        .then_some(edge)
                }
                DeferredWeight::OneIfEdgeFrom(source, otherwise) => {
                    let question = EdgeTest::begin(self.arcs.graph, source, edge.target);
                    step.test = Some(Test { question, edge, height, otherwise });
                    return self.waiting.testing.enter(index, PrefetchAddr::default());
                }
            },
        };
        self.conclude(index, task, hit, source);
    }

    #[inline(always)]
    fn resume_test(
        &mut self,
        index: usize,
        task: &mut DynamicTask<'a, W, S>,
        source: &mut impl TaskSource<Walk<'a>, W::State>,
    ) {
        let (Some(test), Some(state)) = (&mut task.step.test, &task.state) else { return };
        let Poll::Ready(found) = test.question.resume() else {
            return self.waiting.testing.enter(index, PrefetchAddr::default());
        };
        let weight = if found { 1.0 } else { test.otherwise };
        let hit = RejectionSampler::is_hit(
            self.walker,
            &mut task.walk,
            state,
            test.edge,
            test.height,
            weight,
        )
        .then_some(test.edge);
        self.conclude(index, task, hit, source);
    }
}

#[inline(never)]
pub(super) fn run<'a, W: Walker, S: StagedSampler>(
    walker: &W,
    weighing: &impl Fn(&W::State, Edge) -> DeferredWeight,
    sampler: S,
    run: &'a RunContext<'a>,
    prefetch_queue: &'a PrefetchQueue,
    size: usize,
    source: &mut impl TaskSource<Walk<'a>, W::State>,
) {
    let (arcs, mut due) = (run.mover.arcs, Rings::new(size));
    let mut tasks: Box<[DynamicTask<'a, W, S>]> = Task::ring(run, prefetch_queue, size);
    let mut machine = Machine { walker, weighing, sampler, arcs, waiting: Rings::all_vacant(size) };
    while !source.is_over() {
        std::mem::swap(&mut due, &mut machine.waiting);
        turn!(due.fetching, machine.waiting, |index| {
            let task = &mut tasks[index];
            machine.judge(index, task, arcs.edge(task.walk.cursor.at, task.step.position), source);
        });
        turn!(due.drawing, machine.waiting, |index| {
            let task = &mut tasks[index];
            match machine.sampler.resume(&mut task.step.draw, &mut task.walk.cursor.random) {
                DrawStep::Arc(arc, target) if arcs.is_plain() => machine.judge(
                    index,
                    task,
                    Edge { source: task.walk.cursor.at, target, arc },
                    source,
                ),
                outcome => {
                    route(&mut machine.waiting, &arcs, index, outcome, &mut task.step.position)
                }
            }
        });
        turn!(due.testing, machine.waiting, |index| machine.resume_test(
            index,
            &mut tasks[index],
            source
        ));
        turn!(due.lookup, machine.waiting, |index| match tasks[index].walk.lookup.resume(&arcs) {
            Poll::Ready(group) => {
                tasks[index].step.board = RejectionSampler::new(run, group);
                machine.propose(index, &mut tasks[index]);
            }
            Poll::Pending => machine.waiting.lookup.enter(index, PrefetchAddr::default()),
        });
        turn!(due.ending, machine.waiting, |index| {
            let task = &mut tasks[index];
            let scanned = task.step.scanned.take();
            if machine.advance(index, task, scanned, source) {
                machine.propose(index, task);
            }
        });
    }
}
