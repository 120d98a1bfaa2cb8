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
use crate::memory::prefetch_at;
use crate::random::{Random, fraction};
use crate::sampler::{EdgeGroup, GroupWeight};
use crate::stage::{Search, YieldOnce};
use crate::walk::{Dynamics, Envelope, RunContext, Walker, WorkerContext};

/// A step throws this many darts more than it has edges before it scans.
const SPARE_DARTS: u32 = 16;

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
pub(in crate::walk) struct RejectionSampler {
    /// Darts from this height up are in the appendix.
    pub(in crate::walk) upper: f64,
    /// What the outlier has above that; 0 unless it is folded.
    excess: f64,
}

impl RejectionSampler {
    /// A bound of 1, with no appendix.
    pub(in crate::walk) const FLAT: Self = Self { upper: 1.0, excess: 0.0 };

    #[inline(always)]
    pub(in crate::walk) fn new(run: &RunContext<'_>, envelope: Envelope) -> Self {
        let (upper, outlier_upper) = (f64::from(envelope.upper), f64::from(envelope.outlier_upper));
        match run.folds_outliers && outlier_upper > upper {
            true => Self { upper, excess: outlier_upper - upper },
            false => Self { upper: outlier_upper, excess: 0.0 },
        }
    }

    #[inline(always)]
    pub(in crate::walk) fn has_appendix(&self) -> bool {
        self.excess > 0.0
    }

    /// The top of the appendix of an outlier that has this share of the static weight.
    #[inline(always)]
    pub(in crate::walk) fn top(&self, share: f64) -> f64 {
        self.upper + self.excess * share
    }

    /// Where the dart of these random bits lands. `most_share` is the most that the outlier can have.
    #[inline(always)]
    pub(in crate::walk) fn height(&self, bits: u64, most_share: f64) -> f64 {
        fraction(bits) * self.top(most_share)
    }

    /// The highest random bits whose dart lands below `weight`, which is positive.
    pub(in crate::walk) fn highest_bits_below(&self, weight: f64, most_share: f64) -> u64 {
        // A fraction ignores these bits. The guess is a few of its steps off at most.
        const IGNORED: u64 = (1 << (64 - f64::MANTISSA_DIGITS)) - 1;
        let mut bits = (weight / self.top(most_share) * 2f64.powi(64)) as u64 | IGNORED;
        while bits < u64::MAX && self.height(bits + 1, most_share) < weight {
            bits += IGNORED + 1;
        }
        while self.height(bits, most_share) >= weight {
            bits -= IGNORED + 1;
        }
        bits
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

/// The static weight of a group, and the most that one target has of it. Without a table, every
/// edge weighs 1.
#[inline(always)]
fn group_weight(run: &RunContext<'_>, group: EdgeGroup) -> GroupWeight {
    run.tables.group_weights.get(group.number).copied().unwrap_or_else(|| {
        let len = group.span.len as u32;
        let heaviest = len.min(run.tables.arcs.graph.most_parallel() as u32);
        GroupWeight { total: len.into(), heaviest: heaviest.into() }
    })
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
    let most_share =
        if rejection.has_appendix() { group_weight(run, group).most_share() } else { 0.0 };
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

/// Resolves a dart in the appendix: finds the outlier's edges and tests the one under the dart.
/// `None` is a miss.
///
/// It draws a random number only if the outcome is in doubt. So node2vec's own future, which knows
/// the outlier's one edge and its weight, can skip this and keep the same random stream.
pub(crate) async fn appendix<W: Walker>(
    walker: &W,
    worker: &WorkerContext<'_>,
    state: &W::State,
    source: Vertex,
    group: EdgeGroup,
    height: f64,
    random: &mut Random,
) -> Option<Edge> {
    let (run, span) = (worker.run, group.span);
    let envelope @ Envelope { upper, outlier, outlier_upper } = envelope(walker, run, state);
    let (arcs, weights) = (&run.tables.arcs, run.tables.weights);
    let mut search = Search::begin(arcs.targets, span.start, span.len);
    let first = loop {
        YieldOnce::default().await;
        if let Poll::Ready(first) = search.resume(arcs.targets, |&target| target < outlier) {
            break first;
        }
    };
    if !weights.is_empty() {
        prefetch_at(weights, first);
        YieldOnce::default().await;
    }
    let (rejection, total, mut passed) =
        (RejectionSampler::new(run, envelope), group_weight(run, group).total, 0.0);
    let position = (first..span.end())
        .take_while(|&position| arcs.targets[position] == outlier)
        .find(|&position| {
            passed += run.tables.static_weight(position);
            height < rejection.top(passed / total)
        })?;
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_threshold_parts_the_bits_as_the_height_does() {
        let random = &mut Random::new(1, 0);
        for power in (-60..60).cycle().take(5000) {
            let rejection =
                RejectionSampler { upper: 0.1 + random.fraction(), excess: random.fraction() };
            let weight = if power == 0 {
                rejection.top(0.3)
            } else {
                (0.1 + random.fraction()) * 4f64.powi(power)
            };
            let bits = rejection.highest_bits_below(weight, 0.3);
            assert!(rejection.height(bits, 0.3) < weight);
            assert!(bits.checked_add(1).is_none_or(|above| rejection.height(above, 0.3) >= weight));
        }
    }
}
