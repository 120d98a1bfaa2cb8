//! The explicit ring for unbiased and static walks.

use std::task::Poll;

use super::search_ring::{Rings, turn};
use super::task::Task;
use crate::executor::coroutine::TaskSource;
use crate::graph::Edge;
use crate::memory::{BURST, PrefetchAddr, PrefetchQueue};
use crate::sampler::{DrawStep, EdgeGroup, EdgeView, StagedSampler};
use crate::walk::{Cursor, RunContext, Walk, Walker};

#[inline(always)]
pub(super) fn begin_draw<S: StagedSampler>(
    sampler: &S,
    draw: &mut S::Draw,
    group: EdgeGroup,
    cursor: &mut Cursor<'_>,
) -> DrawStep {
    if group.span.len == 0 {
        return DrawStep::Nothing;
    }
    let outcome;
    (*draw, outcome) = sampler.begin(group, &mut cursor.random);
    outcome
}

/// What a task of the straight ring waits for.
#[derive(Clone, Copy, Default)]
enum Pending<D> {
    Target(usize),
    Draw(D),
    #[default]
    Nothing,
}

/// NAIVE and ALIAS have one miss a step, so one pass ends each step and begins the next.
#[inline(never)]
pub(super) fn run_task_ring<'a, W: Walker, S: StagedSampler>(
    walker: &W,
    sampler: S,
    run: &'a RunContext<'a>,
    prefetch_queue: &'a PrefetchQueue,
    size: usize,
    source: &mut impl TaskSource<Walk<'a>, W::State>,
) {
    let (arcs, has_draw) = (run.mover.arcs, size_of::<S::Draw>() > 0);
    let mut tasks = Task::<_, Pending<S::Draw>>::ring(run, prefetch_queue, size);
    while !source.is_over() {
        for (number, burst) in tasks.chunks_mut(BURST).enumerate() {
            for task in burst {
                let at = task.walk.cursor.at;
                let edge = match &mut task.step {
                    Pending::Target(position) if !has_draw => Some(arcs.plain_edge(at, *position)),
                    Pending::Draw(draw) if has_draw => {
                        match sampler.resume(draw, &mut task.walk.cursor.random) {
                            DrawStep::Arc(arc, target) => Some(Edge { source: at, target, arc }),
                            _ => None,
                        }
                    }
                    _ => None,
                };
                let group = match task.advance(walker, edge, source) {
                    Some(among) if among.is_all() => arcs.all_of(task.walk.cursor.at),
                    Some(_) => task.walk.cursor.run.fail_filter_mismatch(),
                    None => EdgeGroup::default(),
                };
                let mut draw = S::Draw::default();
                match begin_draw(&sampler, &mut draw, group, &mut task.walk.cursor) {
                    DrawStep::Position(position) => {
                        task.walk.prefetch_slot.set(arcs.plain_line(position));
                        task.step = Pending::Target(position);
                    }
                    DrawStep::Waiting(line) => {
                        task.walk.prefetch_slot.set(line);
                        task.step = Pending::Draw(draw);
                    }
                    DrawStep::Nothing | DrawStep::Arc(..) => task.step = Pending::Nothing,
                }
            }
            prefetch_queue.fetch(number);
        }
    }
}

#[derive(Default)]
struct Step<D> {
    draw: D,
    position: usize,
}

/// Sends a task to the ring of its next stage.
#[inline(always)]
pub(super) fn route(
    waiting: &mut Rings,
    arcs: &EdgeView<'_>,
    task: usize,
    outcome: DrawStep,
    position: &mut usize,
) {
    match outcome {
        DrawStep::Waiting(line) => waiting.drawing.enter(task, line),
        DrawStep::Position(found) | DrawStep::Arc(found, _) => {
            *position = found;
            waiting.fetching.enter(task, arcs.line(found));
        }
        DrawStep::Nothing => waiting.ending.enter(task, PrefetchAddr::default()),
    }
}

/// Each stage has a ring. A walk that leaves a cycle goes on at once rather than waiting for the
/// slowest, which keeps the misses overlapped.
#[inline(never)]
pub(super) fn run_search_ring<'a, W: Walker, S: StagedSampler>(
    walker: &W,
    sampler: S,
    run: &'a RunContext<'a>,
    prefetch_queue: &'a PrefetchQueue,
    size: usize,
    source: &mut impl TaskSource<Walk<'a>, W::State>,
) {
    let arcs = run.mover.arcs;
    let mut tasks = Task::<_, Step<S::Draw>>::ring(run, prefetch_queue, size);
    let (mut due, mut waiting) = (Rings::new(size), Rings::all_vacant(size));
    macro_rules! begin {
        ($index:expr, $task:expr, $group:expr) => {{
            let outcome =
                begin_draw(&sampler, &mut $task.step.draw, $group, &mut $task.walk.cursor);
            route(&mut waiting, &arcs, $index, outcome, &mut $task.step.position);
        }};
    }
    macro_rules! advance {
        ($index:expr, $task:expr, $edge:expr) => {
            match $task.advance(walker, $edge, source) {
                Some(among) => match $task.walk.cursor.whole_group($task.walk.cursor.at, among) {
                    Some(group) => begin!($index, $task, group),
                    None => waiting.lookup.enter($index, $task.walk.begin_lookup(among)),
                },
                None => waiting.ending.enter($index, PrefetchAddr::default()),
            }
        };
    }
    while !source.is_over() {
        std::mem::swap(&mut due, &mut waiting);
        turn!(due.fetching, waiting, |index| {
            let task = &mut tasks[index];
            let edge = arcs.edge(task.walk.cursor.at, task.step.position);
            advance!(index, task, Some(edge));
        });
        turn!(due.ending, waiting, |index| advance!(index, tasks[index], None));
        turn!(due.lookup, waiting, |index| match tasks[index].walk.lookup.resume(&arcs) {
            Poll::Ready(group) => begin!(index, tasks[index], group),
            Poll::Pending => waiting.lookup.enter(index, PrefetchAddr::default()),
        });
        turn!(due.drawing, waiting, |index| {
            let Task { step, walk, .. } = &mut tasks[index];
            let outcome = sampler.resume(&mut step.draw, &mut walk.cursor.random);
            route(&mut waiting, &arcs, index, outcome, &mut step.position);
        });
    }
}
