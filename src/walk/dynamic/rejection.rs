//! KnightKing's rejection sampling for dynamic weights. All executors and the cluster use these
//! rules, which is why they give the same walks.
//!
//! Picture each edge as a bar, as wide as its static weight and as high as its dynamic weight. One
//! trial, which KnightKing calls a *dart*, is a random point under the walker's upper bound: the
//! static sampler picks the bar, and a random number the height. A dart inside its bar *hits*, and
//! that edge is taken. So an edge's chance is in proportion to its area.
//!
//! One tall bar, the *outlier*, would raise the bound and make most darts miss. *Folding* cuts off
//! what it has above the others' bound, and spreads that area in a thin strip along the top, the
//! *appendix*. The outlier's width is not known without a search, so the strip is sized for the
//! most static weight that one target can have. A dart in the strip triggers that search.

use std::task::Poll;

use crate::graph::{Edge, Vertex};
use crate::memory::{CACHE_LINE, prefetch_at};
use crate::random::{Random, fraction};
use crate::sampler::EdgeGroup;
use crate::stage::{Search, YieldOnce};
use crate::walk::{Dynamics, Envelope, RunContext, Walker, WorkerContext};

/// A step throws this many darts more than it has edges before it scans.
pub(in crate::walk) const SPARE_DARTS: u32 = 16;

/// Where a dart landed.
#[derive(Clone, Copy)]
pub(crate) enum Trial {
    /// Under the lower bound of the proposed edge.
    Hit,
    /// At this height, which the edge's weight must exceed.
    At(f64),
    /// At this height in the appendix, so the proposed edge is not used.
    Appendix(f64),
}

/// The range of heights in which the darts of one step land.
#[derive(Clone, Copy)]
struct RejectionSampler {
    /// Darts from this height up are in the appendix.
    upper: f64,
    /// What the outlier has above that; 0 unless it is folded.
    excess: f64,
}

impl RejectionSampler {
    #[inline(always)]
    fn new(run: &RunContext<'_>, envelope: Envelope) -> Self {
        let (upper, outlier_upper) = (f64::from(envelope.upper), f64::from(envelope.outlier_upper));
        match run.folds_outliers && outlier_upper > upper {
            true => Self { upper, excess: outlier_upper - upper },
            false => Self { upper: outlier_upper, excess: 0.0 },
        }
    }

    #[inline(always)]
    fn has_appendix(&self) -> bool {
        self.excess > 0.0
    }

    /// The top of the appendix of an outlier that has this share of the static weight.
    #[inline(always)]
    fn top(&self, share: f64) -> f64 {
        self.upper + self.excess * share
    }

    /// Where the dart of these random bits lands. `most_share` is the most that the outlier can have.
    #[inline(always)]
    fn height(&self, bits: u64, most_share: f64) -> f64 {
        fraction(bits) * self.top(most_share)
    }
}

/// The walker's bounds for this step: its `envelope`, or else its `max_weight`.
#[inline(always)]
pub(super) fn envelope<W: Walker>(walker: &W, run: &RunContext<'_>, state: &W::State) -> Envelope {
    let Some(bound) = walker.max_weight() else { return Envelope::new(f32::MAX) };
    walker.envelope(run.tables.arcs.graph, state).unwrap_or(Envelope::new(bound))
}

/// Returns the weight if it is within the walker's stated bounds. Otherwise it fails the run and
/// returns 0, which is safe to sample from until the ring stops.
#[inline(always)]
pub(super) fn checked(run: &RunContext<'_>, weight: f32, lower: f32, upper: f32) -> f64 {
    if weight >= 0.0 && weight >= lower && weight <= upper && weight <= f32::MAX {
        return weight.into();
    }
    fail_bad_weight(run, weight, lower, upper);
    0.0
}

#[cold]
fn fail_bad_weight(run: &RunContext<'_>, weight: f32, lower: f32, upper: f32) {
    run.fail_walker(&if !(0.0..=f32::MAX).contains(&weight) {
        format!("a walker's weight is {weight}; weights must be finite and not negative")
    } else if weight <= upper {
        format!("a walker's weight is {weight}, below the lower bound of {lower} that it stated")
    } else {
        format!("a walker's weight is {weight}, above the bound of {upper} that it stated")
    });
}

/// The darts that a step among this many edges throws before it scans.
///
/// A scan weighs every edge, so after as many darts it is the cheaper way on. Each dart is exact
/// given that it hits, and so is the scan, so the mixture is exact too.
#[inline(always)]
pub(crate) fn dart_limit(run: &RunContext<'_>, edges: usize) -> u32 {
    match run.dynamics == Dynamics::Darts && edges > 0 {
        true => (edges as u32).saturating_add(SPARE_DARTS),
        false => 0,
    }
}

/// The highest chance that a static draw from the group gives one target. Without a table, every
/// edge weighs 1.
#[inline(always)]
fn most_share(run: &RunContext<'_>, group: EdgeGroup) -> f64 {
    if let Some(bound) = run.tables.group_weights.most_shares.get(group.number) {
        return bound.get().into();
    }
    let len = group.span.len as u32;
    f64::from(len.min(run.tables.arcs.graph.most_parallel() as u32)) / f64::from(len)
}

/// Throws a dart above the proposed `edge`, at the height that the random `bits` give.
#[inline(always)]
pub(crate) fn throw<W: Walker>(
    walker: &W,
    run: &RunContext<'_>,
    state: &W::State,
    group: EdgeGroup,
    edge: Edge,
    bits: u64,
) -> Trial {
    let (envelope, lower) = (envelope(walker, run, state), walker.min_weight(state, edge));
    if lower > envelope.outlier_upper {
        // Otherwise every dart would hit, and no weight would ever be checked.
        run.fail_walker("a walker's lower bound is above its upper bound");
    }
    if group.span.len == 1 && lower > 0.0 {
        // The only edge has a positive weight, so it is taken in the end whatever the darts do.
        return Trial::Hit;
    }
    let rejection = RejectionSampler::new(run, envelope);
    let most_share = if rejection.has_appendix() { most_share(run, group) } else { 0.0 };
    match rejection.height(bits, most_share) {
        height if rejection.has_appendix() && height >= rejection.upper => Trial::Appendix(height),
        height if height < lower.into() => Trial::Hit,
        height => Trial::At(height),
    }
}

/// Whether a dart at `height` is under the `weight` that the walker gave for `edge`.
#[inline(always)]
pub(crate) fn is_hit<W: Walker>(
    walker: &W,
    worker: &WorkerContext<'_>,
    state: &W::State,
    edge: Edge,
    height: f64,
    weight: f32,
) -> bool {
    worker.count_weights(1);
    let upper = envelope(walker, worker.run, state).upper_of(edge);
    height < checked(worker.run, weight, walker.min_weight(state, edge), upper)
}

/// A dart in the appendix. It hits if it is above one of the outlier's arcs, which must be found.
#[derive(Clone, Copy)]
pub(in crate::walk) struct AppendixDart {
    rejection: RejectionSampler,
    outlier: Vertex,
    group: EdgeGroup,
    height: f64,
}

impl AppendixDart {
    #[inline(always)]
    pub(in crate::walk) fn new<W: Walker>(
        walker: &W,
        run: &RunContext<'_>,
        state: &W::State,
        group: EdgeGroup,
        height: f64,
    ) -> Self {
        let envelope = envelope(walker, run, state);
        let rejection = RejectionSampler::new(run, envelope);
        Self { rejection, outlier: envelope.outlier, group, height }
    }

    /// Begins the search for the outlier's first arc.
    #[inline(always)]
    pub(in crate::walk) fn begin_search(&self, run: &RunContext<'_>) -> Search {
        let EdgeGroup { span, number } = self.group;
        if !run.tables.weights.is_empty() {
            prefetch_at(run.tables.group_weights.totals, number);
            if self.is_short() {
                prefetch_at(run.tables.weights, span.start);
                prefetch_at(run.tables.weights, span.end() - 1);
            }
        }
        Search::begin(run.tables.arcs.targets, span.start, span.len)
    }

    /// Whether the weights of the whole group take two cache lines at most.
    #[inline(always)]
    fn is_short(&self) -> bool {
        self.group.span.len * size_of::<f32>() <= CACHE_LINE
    }

    /// Prefetches the weight at the position that the search gave. False if there is none to wait
    /// for.
    #[inline(always)]
    pub(in crate::walk) fn prefetch_weight(&self, run: &RunContext<'_>, first: usize) -> bool {
        let must_wait = !run.tables.weights.is_empty() && !self.is_short();
        if must_wait {
            prefetch_at(run.tables.weights, first);
        }
        must_wait
    }

    /// Gives the position at which that arc is or would be.
    #[inline(always)]
    pub(in crate::walk) fn resume_search(
        &self,
        run: &RunContext<'_>,
        search: &mut Search,
    ) -> Poll<usize> {
        search.resume(run.tables.arcs.targets, |&target| target < self.outlier)
    }

    /// The position of the arc under the dart, from the one that the search gave. `None` is a miss.
    #[inline(always)]
    pub(in crate::walk) fn position(&self, run: &RunContext<'_>, first: usize) -> Option<usize> {
        let total = run.tables.group_weights.totals.get(self.group.number).copied();
        let (total, mut passed) = (total.unwrap_or(self.group.span.len as f64), 0.0);
        (first..self.group.span.end())
            .take_while(|&position| run.tables.arcs.targets[position] == self.outlier)
            .find(|&position| {
                passed += run.tables.static_weight(position);
                self.height < self.rejection.top(passed / total)
            })
    }
}

/// Whether a dart that has landed in the appendix is above the outlier, if that is one arc and has
/// the static weight of the arc at `position`. The run has tables of its groups' weights.
#[inline(always)]
pub(in crate::walk) fn hits_known_outlier(
    run: &RunContext<'_>,
    envelope: Envelope,
    group_number: usize,
    position: usize,
    bits: u64,
) -> bool {
    let (rejection, tables) = (RejectionSampler::new(run, envelope), &run.tables);
    let height =
        rejection.height(bits, tables.group_weights.most_shares[group_number].get().into());
    height
        < rejection.top(tables.static_weight(position) / tables.group_weights.totals[group_number])
}

/// Resolves a dart in the appendix: finds the outlier's edges and tests the one under the dart.
/// `None` is a miss.
///
/// It draws a random number only if the outcome is in doubt. So node2vec on lanes, which knows the
/// outlier's dynamic weight, can skip this and keep the same random stream.
pub(crate) async fn appendix<W: Walker>(
    walker: &W,
    worker: &WorkerContext<'_>,
    state: &W::State,
    source: Vertex,
    group: EdgeGroup,
    height: f64,
    random: &mut Random,
) -> Option<Edge> {
    let (run, arcs) = (worker.run, &worker.run.tables.arcs);
    let dart = AppendixDart::new(walker, run, state, group, height);
    let mut search = dart.begin_search(run);
    let first = loop {
        YieldOnce::default().await;
        if let Poll::Ready(first) = dart.resume_search(run, &mut search) {
            break first;
        }
    };
    if dart.prefetch_weight(run, first) {
        YieldOnce::default().await;
    }
    let position = dart.position(run, first)?;
    let Envelope { upper, outlier_upper, .. } = envelope(walker, run, state);
    let edge = arcs.edge(source, position);
    let lower = walker.min_weight(state, edge);
    if lower >= outlier_upper {
        return Some(edge);
    }
    let height =
        f64::from(upper) + random.fraction() * (f64::from(outlier_upper) - f64::from(upper));
    if height < lower.into() {
        return Some(edge);
    }
    let weight = walker.weight(arcs.graph, state, edge).await;
    is_hit(walker, worker, state, edge, height, weight).then_some(edge)
}
