//! `--temporal`, `--backward` and `--time-window`: each edge lies beyond the walk's time.
//!
//! A decay needs no state, so it is a matter of the walker's `Needs` alone.

use super::rule::Rule;
use crate::{Among, Cursor, Edge, Error, Needs, Next, Result, Time};

pub(in crate::walk::builtin) struct Temporal {
    is_backward: bool,
    /// It is infinite if there is no window.
    window: f64,
    /// Its whole part, which is all that counts between two edges.
    whole_window: u64,
}

/// The whole part of a span that may have lost its last digits to rounding.
fn whole(span: f64) -> u64 {
    (span + 1e-9) as u64
}

impl Temporal {
    pub(super) fn new(is_backward: bool, window: Option<f64>) -> Result<Self> {
        match window.unwrap_or(f64::INFINITY) {
            window if window >= 0.0 => {
                Ok(Self { is_backward, window, whole_window: whole(window) })
            }
            bad => Err(Error::input(format!("--time-window must be 0 or more, not {bad}"))),
        }
    }

    pub(super) fn add_needs(&self, needs: Needs, decay: Option<f64>) -> Needs {
        let mut needs = needs.by_time(true);
        needs.grouping.is_backward = self.is_backward;
        (needs.grouping.has_windows, needs.grouping.time_decay) = (self.window.is_finite(), decay);
        needs
    }

    /// Narrows the first step of a walk. A start time may lie between two integers, so the bound is
    /// the one behind it, and the window reaches that much farther.
    pub(super) fn narrow_first(&self, among: Among, start_time: Option<Time>) -> Among {
        let Some(time) = start_time else { return among };
        let (among, behind) = match self.is_backward {
            true => (among.before(time.ceil()), time.fraction.ceil() - time.fraction),
            false => (among.after(time.floor()), time.fraction),
        };
        among.within(whole(self.window + behind))
    }
}

impl Rule for Temporal {
    /// The last edge, unless the walk has just started or jumped.
    type State = Option<Edge>;

    #[inline(always)]
    fn gather(&self, cursor: &Cursor<'_>, last: &mut Option<Edge>, next: Next) -> Next {
        let Next::Move(among) = next else { return next };
        Next::Move(match *last {
            None => self.narrow_first(among, cursor.start_time()),
            Some(edge) if self.is_backward => among.earlier_than(edge).within(self.whole_window),
            Some(edge) => among.later_than(edge).within(self.whole_window),
        })
    }

    #[inline(always)]
    fn update(&self, last: &mut Option<Edge>, edge: Edge) {
        *last = Some(edge);
    }
}
