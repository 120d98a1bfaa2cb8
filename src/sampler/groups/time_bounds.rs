//! The bounds in time of one step, and the range of times that they leave.

use std::ops::RangeInclusive;

/// A time that a step's edge must lie strictly beyond.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum TimeBound {
    #[default]
    None,
    At(i64),
    /// The time of this arc. The look-up loads it while it waits for its own first read.
    OfArc(usize),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct TimeBounds {
    pub(super) lower: TimeBound,
    pub(super) upper: TimeBound,
    /// The farthest that an edge may be from either bound.
    pub(super) span: u64,
}

impl TimeBounds {
    pub(super) const NONE: Self =
        Self { lower: TimeBound::None, upper: TimeBound::None, span: u64::MAX };

    #[inline(always)]
    pub(super) fn is_none(&self) -> bool {
        matches!((self.lower, self.upper), (TimeBound::None, TimeBound::None))
    }

    /// The times within the bounds, which may be none. `times` are those of the graph, by arc.
    #[inline(always)]
    pub(super) fn range(&self, times: &[i64]) -> RangeInclusive<i64> {
        let time = |bound| match bound {
            TimeBound::None => None,
            TimeBound::At(time) => Some(time),
            TimeBound::OfArc(arc) => Some(times[arc]),
        };
        let (mut earliest, mut latest, mut is_empty) = (i64::MIN, i64::MAX, false);
        if let Some(lower) = time(self.lower) {
            (earliest, is_empty) = lower.overflowing_add(1);
            latest = lower.saturating_add_unsigned(self.span);
        }
        if let Some(upper) = time(self.upper) {
            earliest = earliest.max(upper.saturating_sub_unsigned(self.span));
            (latest, is_empty) = (latest.min(upper.wrapping_sub(1)), is_empty || upper == i64::MIN);
        }
        if is_empty { RangeInclusive::new(1, 0) } else { earliest..=latest }
    }
}
