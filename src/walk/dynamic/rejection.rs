//! KnightKing's rejection sampling for dynamic weights.
//!
//! The board is the static distribution, stretched to the height of the envelope. A dart under an
//! edge's dynamic weight hits it. What an outlier has above the envelope is an appendix beside the
//! board, as wide as the most static weight that one target can have.

use std::task::Poll;

use crate::graph::Edge;
use crate::memory::prefetch_at;
use crate::sampler::{EdgeGroup, GroupWeight};
use crate::stage::YieldOnce;
use crate::walk::{Cursor, Dynamics, Envelope, RunContext, Walk, Walker};

/// Where a dart landed.
#[derive(Clone, Copy)]
pub(crate) enum Trial {
    /// Under the lower bound of the proposed edge.
    Hit,
    /// At this height, which the edge's weight must exceed.
    At(f64),
    /// In the appendix, so the proposed edge is not used.
    Appendix,
}

/// The darts of one step.
#[derive(Clone, Copy, Default)]
pub(crate) struct RejectionSampler {
    pub(crate) group: EdgeGroup,
    darts_left: u32,
}

#[inline(always)]
pub(super) fn envelope<W: Walker>(walker: &W, cursor: &Cursor<'_>, state: &W::State) -> Envelope {
    let Some(bound) = walker.max_weight() else { return Envelope::new(f32::MAX) };
    walker.envelope(cursor.graph(), state).unwrap_or(Envelope::new(bound))
}

/// A weight that breaks the walker's promises fails the run, and counts as 0 until that ends.
#[inline(always)]
pub(super) fn checked(run: &RunContext<'_>, weight: f32, lower: f32, upper: f32) -> f64 {
    if weight >= 0.0 && weight >= lower && weight <= upper && weight <= f32::MAX {
        return weight.into();
    }
    refuse(run, weight, lower, upper);
    0.0
}

#[cold]
fn refuse(run: &RunContext<'_>, weight: f32, lower: f32, upper: f32) {
    run.fail_walker(&if !(0.0..=f32::MAX).contains(&weight) {
        format!("a walker's weight is {weight}; weights must be finite and not negative")
    } else if weight <= upper {
        format!("a walker's weight is {weight}, below the lower bound of {lower} that it stated")
    } else {
        format!("a walker's weight is {weight}, above the bound of {upper} that it stated")
    });
}

impl RejectionSampler {
    #[inline(always)]
    pub(crate) fn new(run: &RunContext<'_>, group: EdgeGroup) -> Self {
        if !run.mover.group_weights.is_empty() {
            prefetch_at(run.mover.group_weights, group.number);
        }
        Self { group, darts_left: Self::darts(run, group.span.len) }
    }

    /// For an executor that counts the darts itself.
    #[inline(always)]
    pub(crate) fn of(group: EdgeGroup) -> Self {
        Self { group, darts_left: 0 }
    }

    /// A scan weighs every edge, so after as many darts it is the cheaper way on. Each dart is
    /// exact given that it hits, and so is the scan, so the mixture is exact too.
    #[inline(always)]
    pub(crate) fn darts(run: &RunContext<'_>, edges: usize) -> u32 {
        if run.dynamics == Dynamics::Darts { (edges as u32).saturating_add(4) } else { 0 }
    }

    /// Counts a dart. False once the step should scan instead.
    #[inline(always)]
    pub(crate) fn has_dart(&mut self) -> bool {
        let has_dart = self.darts_left > 0;
        self.darts_left = self.darts_left.wrapping_sub(1);
        has_dart
    }

    #[inline(always)]
    fn group_weight(&self, run: &RunContext<'_>) -> GroupWeight {
        run.mover.group_weights.get(self.group.number).copied().unwrap_or_else(|| {
            let len = self.group.span.len as u32;
            GroupWeight {
                total: len.into(),
                heaviest: len.min(run.mover.arcs.graph.most_parallel() as u32).into(),
            }
        })
    }

    /// Throws a dart above the proposed `edge`.
    #[inline(always)]
    pub(crate) fn throw<W: Walker>(
        &self,
        walker: &W,
        cursor: &mut Cursor<'_>,
        state: &W::State,
        edge: Edge,
    ) -> Trial {
        let Envelope { upper, outlier_upper, .. } = envelope(walker, cursor, state);
        let lower = f64::from(walker.min_weight(state, edge));
        let (upper, outlier_upper) = (f64::from(upper), f64::from(outlier_upper));
        if lower > outlier_upper {
            // Otherwise every dart would hit, and no weight would ever be checked.
            cursor.run.fail_walker("a walker's lower bound is above its upper bound");
        }
        if self.group.span.len == 1 && lower > 0.0 {
            return Trial::Hit;
        }
        let mut height = cursor.random.fraction();
        if cursor.run.folds_outliers && outlier_upper > upper {
            let group_weight = self.group_weight(cursor.run);
            height *= upper + (outlier_upper - upper) * group_weight.heaviest / group_weight.total;
            if height >= upper {
                return Trial::Appendix;
            }
        } else {
            height *= outlier_upper;
        }
        if height < lower { Trial::Hit } else { Trial::At(height) }
    }

    /// Whether a dart at `height` is under the `weight` that the walker gave for `edge`.
    #[inline(always)]
    pub(crate) fn is_hit<W: Walker>(
        walker: &W,
        walk: &mut Walk<'_>,
        state: &W::State,
        edge: Edge,
        height: f64,
        weight: f32,
    ) -> bool {
        walk.weights_evaluated += 1;
        let upper = envelope(walker, &walk.cursor, state).upper_of(edge);
        height < checked(walk.cursor.run, weight, walker.min_weight(state, edge), upper)
    }

    /// Resolves a dart in the appendix: finds the outlier's edges and tests the one under it.
    pub(crate) async fn appendix<W: Walker>(
        self,
        walker: &W,
        walk: &mut Walk<'_>,
        state: &W::State,
    ) -> Option<Edge> {
        let (run, span) = (walk.cursor.run, self.group.span);
        let Envelope { upper, outlier, outlier_upper } = envelope(walker, &walk.cursor, state);
        let arcs = &run.mover.arcs;
        let mut search = arcs.begin_search(span);
        let first = loop {
            YieldOnce::default().await;
            if let Poll::Ready(first) = arcs.resume_search(&mut search, outlier) {
                break first;
            }
        };
        if !run.mover.weights.is_empty() {
            prefetch_at(run.mover.weights, first);
            YieldOnce::default().await;
        }
        let mut across = walk.cursor.random.fraction() * self.group_weight(run).heaviest;
        let edges =
            (first..span.end()).map(|position| (position, arcs.edge(walk.cursor.at, position)));
        let (_, edge) =
            edges.take_while(|(_, edge)| edge.target == outlier).find(|&(position, _)| {
                across -= run.mover.static_weight(position);
                across < 0.0
            })?;
        let height = f64::from(upper)
            + walk.cursor.random.fraction() * (f64::from(outlier_upper) - f64::from(upper));
        if height < walker.min_weight(state, edge).into() {
            return Some(edge);
        }
        let weight = walker.weight(arcs.graph, state, edge).await;
        Self::is_hit(walker, walk, state, edge, height, weight).then_some(edge)
    }
}
