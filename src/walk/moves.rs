//! The Move of a static walker, as hand-written stages that are compiled for one sampler.

use std::pin::Pin;
use std::task::{Context, Poll, ready};

use super::Cursor;
use crate::graph::Edge;
use crate::memory::CACHE_LINE;
use crate::sampler::{Among, EdgeView, GroupFinder, Pick, StagedSampler};

/// Finds the edge of one step, for a walker whose state is `S`. It holds the tables, and each walk
/// holds a `Pending`.
pub(crate) trait Move<S> {
    /// The default one finds no edge.
    type Pending: Default;

    /// The default `Pending`, for a caller that cannot name its type.
    fn idle(&self) -> Self::Pending {
        Self::Pending::default()
    }

    fn begin(
        &self,
        pending: Pin<&mut Self::Pending>,
        cursor: &mut Cursor<'_>,
        state: &S,
        among: Among,
    );

    /// Asks for the lines that `resume` reads.
    fn prefetch(&self, pending: &Self::Pending);

    /// `None` at a dead end.
    fn resume(
        &self,
        pending: Pin<&mut Self::Pending>,
        cursor: &mut Cursor<'_>,
        state: &S,
        context: &mut Context<'_>,
    ) -> Poll<Option<Edge>>;
}

/// A draw among all edges of the vertex.
pub(crate) struct PlainMove<'a, D> {
    pub(crate) arcs: EdgeView<'a>,
    pub(crate) sampler: D,
}

impl<S, D: StagedSampler> Move<S> for PlainMove<'_, D> {
    type Pending = D::Draw;

    #[inline(always)]
    fn begin(&self, draw: Pin<&mut D::Draw>, cursor: &mut Cursor<'_>, _: &S, among: Among) {
        let group = match among.is_all() {
            true => self.arcs.all_of(cursor.at),
            false => cursor.run.fail_filter_mismatch(),
        };
        self.sampler.begin_checked(draw.get_mut(), group, &mut cursor.random);
    }

    #[inline(always)]
    fn prefetch(&self, draw: &D::Draw) {
        self.sampler.prefetch(draw);
    }

    #[inline(always)]
    fn resume(
        &self,
        draw: Pin<&mut D::Draw>,
        cursor: &mut Cursor<'_>,
        _: &S,
        _: &mut Context<'_>,
    ) -> Poll<Option<Edge>> {
        let pick = ready!(self.sampler.resume(draw.get_mut(), &mut cursor.random));
        Poll::Ready(pick.map(|Pick { position, target }| Edge {
            source: cursor.at,
            target,
            arc: position,
        }))
    }
}

/// A look-up of the edges of one label, type or time, and then a draw among them.
///
/// A dead end takes the same two turns as a step. The walks of a ring thus stay in one phase, and
/// the CPU predicts the branch on it.
pub(crate) struct GroupedMove<'a, F, D> {
    pub(crate) arcs: EdgeView<'a>,
    pub(crate) finder: F,
    pub(crate) sampler: D,
}

#[derive(Default)]
pub(crate) struct GroupedPending<L, D> {
    phase: Phase,
    lookup: L,
    draw: D,
}

#[derive(Clone, Copy, Default)]
enum Phase {
    #[default]
    Draw,
    Lookup,
    /// The pick is far from where the draw prefetched the arc's number.
    Arc(Pick),
}

impl<S, F: GroupFinder, D: StagedSampler> Move<S> for GroupedMove<'_, F, D> {
    type Pending = GroupedPending<F::Lookup, D::Draw>;

    #[inline(always)]
    fn begin(
        &self,
        pending: Pin<&mut Self::Pending>,
        cursor: &mut Cursor<'_>,
        _: &S,
        among: Among,
    ) {
        let pending = pending.get_mut();
        pending.lookup = self
            .finder
            .begin(cursor.at, among)
            .unwrap_or_else(|| cursor.run.fail_filter_mismatch());
        pending.phase = Phase::Lookup;
    }

    #[inline(always)]
    fn prefetch(&self, pending: &Self::Pending) {
        match pending.phase {
            Phase::Lookup => self.finder.prefetch(&pending.lookup),
            Phase::Draw => {
                self.sampler.prefetch(&pending.draw);
                self.arcs.prefetch_arc(D::position(&pending.draw));
            }
            Phase::Arc(pick) => self.arcs.prefetch_arc(pick.position),
        }
    }

    #[inline(always)]
    fn resume(
        &self,
        pending: Pin<&mut Self::Pending>,
        cursor: &mut Cursor<'_>,
        _: &S,
        _: &mut Context<'_>,
    ) -> Poll<Option<Edge>> {
        let GroupedPending { phase, lookup, draw } = pending.get_mut();
        let pick = match *phase {
            Phase::Lookup => {
                let group = ready!(self.finder.resume(lookup, cursor.at));
                self.sampler.begin_checked(draw, group, &mut cursor.random);
                *phase = Phase::Draw;
                return Poll::Pending;
            }
            Phase::Draw => {
                let line = |position: usize| position / (CACHE_LINE / size_of::<i32>());
                let prefetched = D::position(draw);
                let Some(pick) = ready!(self.sampler.resume(draw, &mut cursor.random)) else {
                    return Poll::Ready(None);
                };
                if self.arcs.has_distances() && line(pick.position) != line(prefetched) {
                    *phase = Phase::Arc(pick);
                    return Poll::Pending;
                }
                pick
            }
            Phase::Arc(pick) => pick,
        };
        Poll::Ready(Some(self.arcs.edge_of(cursor.at, pick)))
    }
}
