//! The Move as a future.

use std::pin::Pin;
use std::task::{Context, Poll};

use super::Walk;
use crate::graph::{Edge, Vertex};
use crate::memory::PrefetchAddr;
use crate::sampler::{Among, EdgeGroup};
use crate::stage::{YieldOnce, yield_now};

impl<'a> Walk<'a> {
    /// Draws an edge out of the current vertex by its static weight, or `None` at a dead end.
    /// The walk moves only when you [`take`](Self::take) it.
    #[inline(always)]
    pub fn propose(&mut self) -> Propose<'_, 'a> {
        self.propose_from(self.cursor.at)
    }

    /// The same for an edge out of any vertex, for walks that move several tokens.
    #[inline(always)]
    pub fn propose_from(&mut self, source: Vertex) -> Propose<'_, 'a> {
        let group = self
            .cursor
            .whole_group(source, Among::ALL)
            .unwrap_or_else(|| self.cursor.run.fail_filter_mismatch());
        self.draw(source, group)
    }

    /// The same among some of the current vertex's edges.
    #[inline(always)]
    pub async fn propose_among(&mut self, among: Among) -> Option<Edge> {
        let group = match self.cursor.whole_group(self.cursor.at, among) {
            Some(group) => group,
            None => self.locate(among).await,
        };
        self.draw(self.cursor.at, group).await
    }

    #[inline(always)]
    pub(crate) fn draw(&mut self, source: Vertex, group: EdgeGroup) -> Propose<'_, 'a> {
        self.cursor.run.mover.begin(
            &mut self.pending,
            self.prefetch_slot,
            group,
            &mut self.cursor.random,
        );
        Propose { walk: self, source, yield_once: YieldOnce::default() }
    }

    #[inline(always)]
    pub(crate) fn locate(&mut self, among: Among) -> LookupGroup<'_, 'a> {
        let line = self.begin_lookup(among);
        self.prefetch_slot.set(line);
        LookupGroup { walk: self, yield_once: YieldOnce::default() }
    }

    #[inline(always)]
    pub(crate) fn begin_lookup(&mut self, among: Among) -> PrefetchAddr {
        self.lookup.begin(&self.cursor.run.mover.arcs, self.cursor.at, among).unwrap_or_else(|| {
            self.lookup = self.cursor.run.fail_filter_mismatch();
            PrefetchAddr::default()
        })
    }
}

/// The future of [`Walk::propose`].
#[derive(Debug)]
#[must_use = "a proposal gives its edge when awaited"]
pub struct Propose<'w, 'a> {
    /// The draw's state lives in the walk, so that the walker's frame stays small.
    walk: &'w mut Walk<'a>,
    source: Vertex,
    yield_once: YieldOnce,
}

impl Future for Propose<'_, '_> {
    type Output = Option<Edge>;

    #[inline(always)]
    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Edge>> {
        if self.yield_once.should_yield() {
            return yield_now(context);
        }
        let source = self.source;
        let Walk { cursor, pending, prefetch_slot, .. } = &mut *self.walk;
        match cursor.run.mover.resume(pending, prefetch_slot, source, &mut cursor.random) {
            Poll::Pending => yield_now(context),
            edge => edge,
        }
    }
}

pub(crate) struct LookupGroup<'w, 'a> {
    walk: &'w mut Walk<'a>,
    yield_once: YieldOnce,
}

impl Future for LookupGroup<'_, '_> {
    type Output = EdgeGroup;

    #[inline(always)]
    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<EdgeGroup> {
        if self.yield_once.should_yield() {
            return yield_now(context);
        }
        let arcs = &self.walk.cursor.run.mover.arcs;
        match self.walk.lookup.resume(arcs) {
            Poll::Pending => yield_now(context),
            group => group,
        }
    }
}
