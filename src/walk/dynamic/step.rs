//! The Move of a dynamic walker: a hand-written future with the walker's own `weight` inside.
//!
//! ```text
//! Lookup ──▶ Draw ──▶ Weigh ──▶ hit          a miss goes back to Draw,
//!             ╰─────▶ Search ──▶ hit         and after too many to a Search that scans
//! ```
//!
//! Each `Phase` names what the step waits for. A poll resumes that phase, and goes straight on to
//! the next unless it has to wait for memory. After a miss it begins another draw and yields.

use std::future::ready;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use pin_project::pin_project;

use super::rejection::{Trial, appendix, dart_limit, is_hit, throw};
use super::scan::scan;
use crate::Random;
use crate::graph::{Edge, Vertex};
use crate::memory::prefetch_at;
use crate::sampler::{Among, EdgeGroup, GroupFinder, GroupLookup, StagedSampler};
use crate::stage::block_on;
use crate::walk::{Move, Walker, WalkerKind, WorkerContext};

/// A Move in which every load is interleaved.
///
/// The nested futures own a copy of the walker's state, so the walk refers to nothing in itself.
#[inline(always)]
pub(crate) fn interleaved_move<'a, W: Walker>(
    walker: &'a W,
    worker: &'a WorkerContext<'a>,
    sampler: impl StagedSampler,
) -> impl Move<W::State> {
    let graph = worker.run.tables.arcs.graph;
    RejectionMove {
        walker,
        worker,
        sampler,
        weigh: move |state: W::State, edge| async move { walker.weight(graph, &state, edge).await },
        search: move |request| search(walker, worker, request),
    }
}

/// Like [`interleaved_move`], for a walker whose weight is at most one edge test. That test is a
/// hand-written future, which spares each dart the state machine of an `async` block.
#[inline(always)]
pub(crate) fn edge_test_move<'a, K: WalkerKind>(
    kind: &'a K,
    worker: &'a WorkerContext<'a>,
    sampler: impl StagedSampler,
) -> impl Move<<K::Walker as Walker>::State> {
    let (walker, graph) = (kind.walker(), worker.run.tables.arcs.graph);
    RejectionMove {
        walker,
        worker,
        sampler,
        weigh: move |state, edge| {
            kind.deferred_weight(graph, &state, edge).into_future(graph, edge)
        },
        search: move |request| search(walker, worker, request),
    }
}

/// A Move that holds no async code, for the explicit ring. Only node2vec's edge test is
/// interleaved. Scans and outliers run to their end at once, as ThunderRW's Gather does.
#[inline(always)]
pub(crate) fn blocking_move<'a, K: WalkerKind>(
    kind: &'a K,
    worker: &'a WorkerContext<'a>,
    sampler: impl StagedSampler,
) -> impl Move<<K::Walker as Walker>::State, Pending: Unpin> {
    let (walker, graph) = (kind.walker(), worker.run.tables.arcs.graph);
    RejectionMove {
        walker,
        worker,
        sampler,
        weigh: move |state, edge| {
            kind.deferred_weight(graph, &state, edge).into_future(graph, edge)
        },
        search: move |request| ready(block_on(search(walker, worker, request))),
    }
}

/// A pass over the edges of a step: a scan of all, or the search for an outlier's.
struct SearchRequest<S> {
    /// The height of a dart in the appendix; `None` for a scan.
    dart: Option<f64>,
    source: Vertex,
    group: EdgeGroup,
    state: S,
    random: Random,
}

/// Runs the pass. The future cannot borrow the walk's random stream, so it takes a copy and returns
/// it advanced.
async fn search<W: Walker>(
    walker: &W,
    worker: &WorkerContext<'_>,
    mut request: SearchRequest<W::State>,
) -> (Option<Edge>, Random) {
    let SearchRequest { dart, source, group, ref state, ref mut random } = request;
    let edge = match dart {
        None => scan(walker, worker, state, source, group, random).await,
        Some(height) => appendix(walker, worker, state, source, group, height, random).await,
    };
    (edge, request.random)
}

/// `weigh` and `search` make the nested futures, whose types have no other name.
struct RejectionMove<'a, W, D, F, G> {
    walker: &'a W,
    worker: &'a WorkerContext<'a>,
    sampler: D,
    weigh: F,
    search: G,
}

/// The state of one dynamic step.
#[pin_project]
struct Step<D, F, G> {
    /// The edges that the step chooses from.
    group: EdgeGroup,
    /// The trials that remain before the step scans.
    darts_left: u32,
    /// The random bits that give the height of the current dart.
    height: u64,
    /// The static draw of the edge that it proposes.
    draw: D,
    #[pin]
    phase: Phase<F, G>,
}

#[pin_project(project = PhaseProjection)]
enum Phase<F, G> {
    /// Waits for the static sampler to propose an edge.
    Draw,
    /// Waits for the index to find the edges of a label, type or time.
    Lookup(GroupLookup),
    /// Waits for the walker's weight of `edge`, which must exceed `height`.
    Weigh {
        #[pin]
        weight: F,
        edge: Edge,
        height: f64,
    },
    /// Waits for a scan, which ends the step, or for a dart in the appendix, which may miss.
    Search {
        #[pin]
        search: G,
        is_scan: bool,
    },
}

impl<D: Default, F, G> Default for Step<D, F, G> {
    #[inline(always)]
    fn default() -> Self {
        Self {
            group: EdgeGroup::default(),
            darts_left: 0,
            height: 0,
            draw: D::default(),
            phase: Phase::Draw,
        }
    }
}

impl<W: Walker, D: StagedSampler, F, G, Search> RejectionMove<'_, W, D, F, G>
where
    G: Fn(SearchRequest<W::State>) -> Search,
{
    /// Sets the step up once its group of edges is known.
    #[inline(always)]
    fn enter<Weigh>(&self, step: Pin<&mut Step<D::Draw, Weigh, Search>>, group: EdgeGroup) {
        let (run, step) = (self.worker.run, step.project());
        if !run.tables.group_weights.most_shares.is_empty() {
            prefetch_at(run.tables.group_weights.most_shares, group.number);
        }
        (*step.group, *step.darts_left) = (group, dart_limit(run, group.span.len));
    }

    /// Draws the next proposal, or scans if the step has no darts left.
    #[inline(always)]
    fn propose<Weigh>(
        &self,
        mut step: Pin<&mut Step<D::Draw, Weigh, Search>>,
        at: Vertex,
        random: &mut Random,
        state: &W::State,
    ) {
        let mut this = step.as_mut().project();
        if *this.darts_left > 0 {
            *this.darts_left -= 1;
            *this.height = self.sampler.begin_dart(this.draw, *this.group, random);
            this.phase.set(Phase::Draw);
        } else if this.group.span.len == 0 {
            step.set(Step::default());
        } else {
            self.begin_search(step, None, at, state, random.clone());
        }
    }

    /// Enters the `Search` phase. It is rare, so it is kept out of line.
    #[inline(never)]
    fn begin_search<Weigh>(
        &self,
        step: Pin<&mut Step<D::Draw, Weigh, Search>>,
        dart: Option<f64>,
        source: Vertex,
        &state: &W::State,
        random: Random,
    ) {
        let mut step = step.project();
        let search =
            (self.search)(SearchRequest { dart, source, group: *step.group, state, random });
        step.phase.set(Phase::Search { search, is_scan: dart.is_none() });
    }
}

/// Out of line, so that the large future of a search takes no registers from the darts.
#[inline(never)]
fn poll_search<F: Future>(search: Pin<&mut F>) -> Poll<F::Output> {
    search.poll(&mut Context::from_waker(std::task::Waker::noop()))
}

impl<W: Walker, D: StagedSampler, F, G, Weigh, Search> Move<W::State>
    for RejectionMove<'_, W, D, F, G>
where
    F: Fn(W::State, Edge) -> Weigh,
    G: Fn(SearchRequest<W::State>) -> Search,
    Weigh: Future<Output = f32>,
    Search: Future<Output = (Option<Edge>, Random)>,
{
    type Pending = Step<D::Draw, Weigh, Search>;

    #[inline(always)]
    fn begin(
        &self,
        mut step: Pin<&mut Self::Pending>,
        at: Vertex,
        random: &mut Random,
        state: &W::State,
        among: Among,
    ) {
        let run = self.worker.run;
        if let Some(group) = run.tables.arcs.whole_group(at, among) {
            self.enter(step.as_mut(), group);
            return self.propose(step, at, random, state);
        }
        let lookup = (&run.tables.arcs).begin(at, among);
        step.project()
            .phase
            .set(Phase::Lookup(lookup.unwrap_or_else(|| run.fail_filter_mismatch())));
    }

    /// The other phases prefetch for themselves, and asking for the draw's line again does no harm.
    #[inline(always)]
    fn prefetch(&self, step: &Self::Pending) {
        self.sampler.prefetch(&step.draw);
        self.worker.run.tables.arcs.prefetch_arc(D::position(&step.draw));
    }

    #[inline(always)]
    fn resume(
        &self,
        mut step: Pin<&mut Self::Pending>,
        at: Vertex,
        random: &mut Random,
        state: &W::State,
        context: &mut Context<'_>,
    ) -> Poll<Option<Edge>> {
        let (walker, worker, arcs) = (self.walker, self.worker, &self.worker.run.tables.arcs);
        loop {
            let mut this = step.as_mut().project();
            match this.phase.as_mut().project() {
                PhaseProjection::Draw => {
                    let Some(pick) = ready!(self.sampler.resume(this.draw, random)) else {
                        return Poll::Ready(None);
                    };
                    let edge = arcs.edge_of(at, pick);
                    match throw(walker, worker.run, state, *this.group, edge, *this.height) {
                        Trial::Hit => return Poll::Ready(Some(edge)),
                        Trial::At(height) => this.phase.set(Phase::Weigh {
                            weight: (self.weigh)(*state, edge),
                            edge,
                            height,
                        }),
                        Trial::Appendix(height) => self.begin_search(
                            step.as_mut(),
                            Some(height),
                            at,
                            state,
                            random.clone(),
                        ),
                    }
                    continue;
                }
                PhaseProjection::Weigh { weight, edge, height } => {
                    let weight = ready!(weight.poll(context));
                    if is_hit(walker, worker, state, *edge, *height, weight) {
                        return Poll::Ready(Some(*edge));
                    }
                }
                PhaseProjection::Lookup(lookup) => {
                    let group = ready!(arcs.resume(lookup, at));
                    self.enter(step.as_mut(), group);
                }
                PhaseProjection::Search { search, is_scan } => {
                    let edge;
                    (edge, *random) = ready!(poll_search(search));
                    if *is_scan || edge.is_some() {
                        return Poll::Ready(edge);
                    }
                }
            }
            self.propose(step, at, random, state);
            return Poll::Pending;
        }
    }
}
