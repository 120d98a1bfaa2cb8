//! The Move as a future.

use std::pin::Pin;
use std::task::{Context, Poll};

use super::Walk;
use crate::graph::{Edge, Vertex};
use crate::memory::Line;
use crate::sampler::{Among, Group};
use crate::stage::{Pause, suspend};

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
            .unwrap_or_else(|| self.cursor.run.refuse_among());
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
    pub(crate) fn draw(&mut self, source: Vertex, group: Group) -> Propose<'_, 'a> {
        self.cursor.run.mover.begin(&mut self.pending, self.wish, group, &mut self.cursor.random);
        Propose { walk: self, source, pause: Pause::default() }
    }

    #[inline(always)]
    pub(crate) fn locate(&mut self, among: Among) -> Locate<'_, 'a> {
        let line = self.begin_locating(among);
        self.wish.set(line);
        Locate { walk: self, pause: Pause::default() }
    }

    #[inline(always)]
    pub(crate) fn begin_locating(&mut self, among: Among) -> Line {
        self.locating.begin(&self.cursor.run.mover.arcs, self.cursor.at, among).unwrap_or_else(
            || {
                self.locating = self.cursor.run.refuse_among();
                Line::default()
            },
        )
    }
}

/// The future of [`Walk::propose`].
#[derive(Debug)]
#[must_use = "a proposal gives its edge when awaited"]
pub struct Propose<'w, 'a> {
    /// The draw's state lives in the walk, so that the walker's frame stays small.
    walk: &'w mut Walk<'a>,
    source: Vertex,
    pause: Pause,
}

impl Future for Propose<'_, '_> {
    type Output = Option<Edge>;

    #[inline(always)]
    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Edge>> {
        if self.pause.is_due() {
            return suspend(context);
        }
        let source = self.source;
        let Walk { cursor, pending, wish, .. } = &mut *self.walk;
        match cursor.run.mover.resume(pending, wish, source, &mut cursor.random) {
            Poll::Pending => suspend(context),
            edge => edge,
        }
    }
}

pub(crate) struct Locate<'w, 'a> {
    walk: &'w mut Walk<'a>,
    pause: Pause,
}

impl Future for Locate<'_, '_> {
    type Output = Group;

    #[inline(always)]
    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Group> {
        if self.pause.is_due() {
            return suspend(context);
        }
        let arcs = &self.walk.cursor.run.mover.arcs;
        match self.walk.locating.resume(arcs) {
            Poll::Pending => suspend(context),
            group => group,
        }
    }
}
