//! Keeping the highest scores of a ranking.

use std::cmp::Reverse;

use super::filter::Filter;
use super::tally::TRACE;
use crate::Result;
use crate::graph::Vertex;
use crate::memory::reserve;

/// The highest scores so far. It gathers up to twice as many as are wanted and then halves them, so
/// most scores cost one comparison.
pub(super) struct Top<'a> {
    count: usize,
    filter: &'a Filter<'a>,
    scores: Vec<(Vertex, f64)>,
    /// A lower score cannot be among the highest.
    floor: f64,
}

/// Highest first, and equal scores by vertex. Positive floats have the order of their bits.
fn rank(&(vertex, score): &(Vertex, f64)) -> (Reverse<u64>, Vertex) {
    (Reverse(score.to_bits()), vertex)
}

impl<'a> Top<'a> {
    pub(super) fn new(filter: &'a Filter<'a>, count: Option<usize>) -> Self {
        Self { count: count.unwrap_or(usize::MAX), filter, scores: Vec::new(), floor: 0.0 }
    }

    /// Begins a ranking, for which up to so many scores will be offered.
    pub(super) fn begin(&mut self, offers: usize) -> Result<()> {
        self.scores.clear();
        self.floor = if self.count == 0 { f64::INFINITY } else { 0.0 };
        reserve(&mut self.scores, offers.min(self.count.saturating_mul(2)), "the ranking")
    }

    #[inline(always)]
    pub(super) fn offer(&mut self, vertex: Vertex, visits: f64) {
        self.offer_scored(vertex, visits, self.filter.penalized(vertex, visits));
    }

    /// Like `offer`, for a caller that knows the score after the penalty.
    #[inline(always)]
    pub(super) fn offer_scored(&mut self, vertex: Vertex, visits: f64, score: f64) {
        if score >= self.floor && visits >= 1e10 * TRACE && self.filter.admits(vertex) {
            self.scores.push((vertex, score));
            if self.scores.len() / 2 == self.count {
                self.cut();
            }
        }
    }

    #[inline(never)]
    fn cut(&mut self) {
        if self.scores.len() > self.count {
            self.floor = self.scores.select_nth_unstable_by_key(self.count - 1, rank).1.1;
            self.scores.truncate(self.count);
        }
    }

    /// Ends the ranking, and multiplies its scores by `scale`.
    pub(super) fn finish(&mut self, scale: f64) {
        self.cut();
        self.scores.iter_mut().for_each(|entry| entry.1 *= scale);
        self.scores.sort_unstable_by_key(rank);
    }

    pub(super) fn scores(&self) -> &[(Vertex, f64)] {
        &self.scores
    }

    pub(super) fn into_scores(self) -> Vec<(Vertex, f64)> {
        self.scores
    }
}
