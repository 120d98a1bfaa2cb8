//! The Move of a static walker: the part of a step that draws an edge.
//!
//! The driver calls `begin`, which uses random numbers to choose what to read and touches no memory
//! that may miss. The ring then calls `prefetch`, and `resume` on the walk's next turn. The last
//! two repeat until `resume` is ready. Each Move is compiled for one sampler, so a step never
//! branches on which sampler the run uses.

use std::pin::Pin;
use std::task::{Context, Poll, ready};

use super::RunContext;
use crate::Random;
use crate::graph::{Edge, Vertex};
use crate::memory::CACHE_LINE;
use crate::sampler::{Among, EdgeView, GroupFinder, Pick, StagedSampler};

/// Finds the edge of one step, for a walker whose state is `S`. It holds the tables, and each walk
/// holds a `Pending`.
pub(crate) trait Move<S> {
    /// The state of one Move under way. Resuming the default one finds no edge.
    type Pending: Default;

    /// The default `Pending`, for a caller that cannot name its type.
    #[cfg(feature = "cluster")]
    fn idle(&self) -> Self::Pending {
        Self::Pending::default()
    }

    /// Starts the Move among the edges out of `at` that match `among`.
    fn begin(
        &self,
        pending: Pin<&mut Self::Pending>,
        at: Vertex,
        random: &mut Random,
        state: &S,
        among: Among,
    );

    /// Asks for the lines that `resume` reads.
    fn prefetch(&self, pending: &Self::Pending);

    /// Reads what has arrived. Gives the edge, `None` at a dead end, or `Pending` for another read.
    fn resume(
        &self,
        pending: Pin<&mut Self::Pending>,
        at: Vertex,
        random: &mut Random,
        state: &S,
        context: &mut Context<'_>,
    ) -> Poll<Option<Edge>>;
}

/// A draw among all edges of the vertex.
pub(crate) struct PlainMove<'a, D> {
    pub(crate) run: &'a RunContext<'a>,
    pub(crate) arcs: EdgeView<'a>,
    pub(crate) sampler: D,
}

impl<S, D: StagedSampler> Move<S> for PlainMove<'_, D> {
    type Pending = D::Draw;

    #[inline(always)]
    fn begin(&self, draw: Pin<&mut D::Draw>, at: Vertex, random: &mut Random, _: &S, among: Among) {
        let group = match among.is_all() {
            true => self.arcs.all_of(at),
            false => self.run.fail_filter_mismatch(),
        };
        self.sampler.begin_checked(draw.get_mut(), group, random);
    }

    #[inline(always)]
    fn prefetch(&self, draw: &D::Draw) {
        self.sampler.prefetch(draw);
    }

    #[inline(always)]
    fn resume(
        &self,
        draw: Pin<&mut D::Draw>,
        at: Vertex,
        random: &mut Random,
        _: &S,
        _: &mut Context<'_>,
    ) -> Poll<Option<Edge>> {
        let pick = ready!(self.sampler.resume(draw.get_mut(), random));
        Poll::Ready(pick.map(|Pick { position, target }| Edge {
            source: at,
            target,
            arc: position,
        }))
    }
}

/// A look-up of the edges of one label, type or time, and then a draw among them.
///
/// A dead end takes the same two turns as a step. The walks of a ring thus stay in one phase, and
/// the CPU predicts the branch on it. Without `FINDS_ARCS`, the number of an edge is meaningless.
pub(crate) struct GroupedMove<'a, F, D, const FINDS_ARCS: bool> {
    pub(crate) run: &'a RunContext<'a>,
    pub(crate) arcs: EdgeView<'a>,
    pub(crate) finder: F,
    pub(crate) sampler: D,
}

/// The state of a `GroupedMove`. `phase` says which of the other fields is in use.
#[derive(Default)]
pub(crate) struct GroupedPending<L, D> {
    phase: Phase,
    lookup: L,
    draw: D,
}

/// What a `GroupedMove` waits for. A step goes from `Lookup` to `Draw`, and sometimes to `Arc`.
#[derive(Clone, Copy, Default)]
enum Phase {
    /// The sampler's table entry.
    #[default]
    Draw,
    /// The index entry that says where the group's edges lie.
    Lookup,
    /// The number of the picked arc, if it is not in the cache line that the draw prefetched.
    Arc(Pick),
}

impl<S, F: GroupFinder, D: StagedSampler, const FINDS_ARCS: bool> Move<S>
    for GroupedMove<'_, F, D, FINDS_ARCS>
{
    type Pending = GroupedPending<F::Lookup, D::Draw>;

    #[inline(always)]
    fn begin(
        &self,
        pending: Pin<&mut Self::Pending>,
        at: Vertex,
        _: &mut Random,
        _: &S,
        among: Among,
    ) {
        let pending = pending.get_mut();
        pending.lookup =
            self.finder.begin(at, among).unwrap_or_else(|| self.run.fail_filter_mismatch());
        pending.phase = Phase::Lookup;
    }

    #[inline(always)]
    fn prefetch(&self, pending: &Self::Pending) {
        match pending.phase {
            Phase::Lookup => self.finder.prefetch(&pending.lookup),
            Phase::Arc(pick) if FINDS_ARCS => self.arcs.prefetch_arc(pick.position),
            _ => {
                self.sampler.prefetch(&pending.draw);
                if FINDS_ARCS {
                    self.arcs.prefetch_arc(D::position(&pending.draw));
                }
            }
        }
    }

    #[inline(always)]
    fn resume(
        &self,
        pending: Pin<&mut Self::Pending>,
        at: Vertex,
        random: &mut Random,
        _: &S,
        _: &mut Context<'_>,
    ) -> Poll<Option<Edge>> {
        let GroupedPending { phase, lookup, draw } = pending.get_mut();
        let pick = match *phase {
            Phase::Lookup => {
                let group = ready!(self.finder.resume(lookup, at));
                self.sampler.begin_checked(draw, group, random);
                *phase = Phase::Draw;
                return Poll::Pending;
            }
            Phase::Arc(pick) if FINDS_ARCS => pick,
            _ => {
                let line = |position: usize| position / (CACHE_LINE / size_of::<i32>());
                let prefetched = D::position(draw);
                let Some(pick) = ready!(self.sampler.resume(draw, random)) else {
                    return Poll::Ready(None);
                };
                if FINDS_ARCS
                    && self.arcs.has_distances()
                    && line(pick.position) != line(prefetched)
                {
                    *phase = Phase::Arc(pick);
                    return Poll::Pending;
                }
                pick
            }
        };
        Poll::Ready(Some(match FINDS_ARCS {
            true => self.arcs.edge_of(at, pick),
            false => Edge { source: at, target: pick.target, arc: pick.position },
        }))
    }
}
