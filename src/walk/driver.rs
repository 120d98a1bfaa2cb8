//! Runs a Gather-Move-Update walker as an async walker.
//!
//! Each driver is one flat async body, since every level of nesting adds a dispatch to every poll.
//! They are two, since a frame has room for all of its awaits, taken or not.

use super::{Cursor, Flow, NO_ARC, Next, Walk, Walker};
use crate::graph::{Edge, Vertex};
use crate::sampler::Among;

/// A cursor, and somewhere to record its path.
pub(crate) trait PathRecorder<'a> {
    fn cursor(&mut self) -> &mut Cursor<'a>;

    fn step(&mut self, target: Vertex, arc: usize);

    /// For a target that a walker names, which may be of any graph.
    #[inline(always)]
    fn checked_step(&mut self, target: Vertex, arc: usize) {
        let run = self.cursor().run;
        if target.index() < run.mover.arcs.vertex_count {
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
        return walker
            .dead_end(walk.cursor(), state)
            .map(|target| walk.checked_step(target, NO_ARC))
            .is_some();
    };
    walk.step(edge.target, edge.arc);
    walker.update(walk.cursor(), state, edge) == Flow::Continue
}

pub(crate) fn static_driver<W: Walker>(walker: &W) -> impl AsyncFn(&mut Walk<'_>) -> W::State {
    async move |walk: &mut Walk<'_>| {
        let walker: &W = walker;
        let mut state = walker.start(&mut walk.cursor);
        while let Some(among) = gather(walker, walk, &mut state) {
            let group = match walk.cursor.whole_group(walk.cursor.at, among) {
                Some(group) => group,
                None => walk.locate(among).await,
            };
            let edge = walk.draw(walk.cursor.at, group).await;
            if !update(walker, walk, &mut state, edge) {
                break;
            }
        }
        state
    }
}

/// The Move of a dynamic walker. It is a macro so that the body which awaits it stays flat.
macro_rules! dynamic_move {
    ($walker:ident, $walk:ident, $state:expr, $group:ident) => {{
        use $crate::walk::{RejectionSampler, Trial, scan};
        let mut board = RejectionSampler::new($walk.cursor.run, $group);
        loop {
            if !board.has_dart() {
                break scan($walker, $walk, $state, board.group).await;
            }
            let Some(edge) = $walk.draw($walk.cursor.at, board.group).await else { break None };
            match board.throw($walker, &mut $walk.cursor, $state, edge) {
                Trial::Hit => break Some(edge),
                Trial::At(height) => {
                    let weight = $walker.weight($walk.cursor.graph(), $state, edge).await;
                    if RejectionSampler::is_hit($walker, $walk, $state, edge, height, weight) {
                        break Some(edge);
                    }
                }
                Trial::Appendix => {
                    if let hit @ Some(_) = board.appendix($walker, $walk, $state).await {
                        break hit;
                    }
                }
            }
        }
    }};
}
pub(crate) use dynamic_move;

pub(crate) fn dynamic_driver<W: Walker>(walker: &W) -> impl AsyncFn(&mut Walk<'_>) -> W::State {
    async move |walk: &mut Walk<'_>| {
        let walker: &W = walker;
        let mut state = walker.start(&mut walk.cursor);
        while let Some(among) = gather(walker, walk, &mut state) {
            let group = match walk.cursor.whole_group(walk.cursor.at, among) {
                Some(group) => group,
                None => walk.locate(among).await,
            };
            let edge = dynamic_move!(walker, walk, &state, group);
            if !update(walker, walk, &mut state, edge) {
                break;
            }
        }
        state
    }
}
