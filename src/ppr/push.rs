//! Forward push (Andersen, Chung and Lang, 2006): a state hands its residue on to all neighbours.
//!
//! That is exact, and costs the state's degree. It pays while the residue stands for more walks
//! than that cost would buy, so a state is queued when its residue passes a threshold.

use std::mem::swap;

use super::chain::Chain;
use super::sources::Source;
use super::tally::{Cells, Tally, with_cells};
use crate::Result;
use crate::graph::{Graph, Span};
use crate::memory::{Buffer, prefetch_at};
use crate::stage::YieldOnce;

/// The states whose arcs are fetched between two yields.
const BATCH: usize = 16;

pub(super) fn knob(name: &str, default: f64) -> f64 {
    std::env::var(name).map_or(default, |text| text.parse().unwrap())
}

/// The residue from which a state is pushed. Vertices are numbered by falling degree, so those with
/// nearby numbers can share an entry, and the table stays in the L1 cache.
pub(super) struct Thresholds([f64; 256]);

impl Thresholds {
    /// `walk` is the residue that one walk stands for.
    pub(super) fn new(graph: &Graph, chain: &impl Chain, walk: f64) -> Self {
        let (a, b) = (knob("KA", 0.3), knob("KB", 3.0));
        Self(std::array::from_fn(|class| {
            let first = f32::from_bits(1f32.to_bits() + ((class as u32) << 20)).ceil() as u32 - 1;
            walk * (b + a * graph.degree(chain.vertex(first)) as f64)
        }))
    }

    #[inline(always)]
    fn of(&self, state: u32) -> f64 {
        // The exponent of a float and three more bits cut each power of two into eight classes.
        let bits = ((i64::from(state) + 1) as f32).to_bits() - 1f32.to_bits();
        self.0[usize::from((bits >> 20) as u8)]
    }
}

/// The queue of states to push: those of this round, and those that it has found for the next.
pub(super) struct Push {
    due: Buffer<u32>,
    next: Buffer<u32>,
}

impl Push {
    pub(super) fn new() -> Self {
        Self { due: Buffer::new("the push queue"), next: Buffer::new("the push queue") }
    }

    /// Pushes the sources, which hold their shares, and then whatever passes its threshold. `onward`
    /// is the probability of taking a step. Gives the visits that were pushed.
    pub(super) async fn run(
        &mut self,
        chain: &impl Chain,
        tally: &mut Tally,
        sources: &[Source],
        thresholds: &Thresholds,
        onward: f64,
    ) -> Result<f64> {
        let Self { due, next } = self;
        for (state, source) in next.append(sources.len())?.iter_mut().zip(sources) {
            *state = chain.state(source.vertex, 0);
        }
        let (mut pushed, mut spans) = (0.0, [Span::default(); BATCH]);
        while !next.is_empty() {
            swap(due, next);
            next.clear();
            for states in due.chunks(BATCH) {
                let arcs = fetch(chain, states, &mut spans);
                YieldOnce::default().await;
                tally.reserve(arcs)?;
                let (queued, batch) = (next.len(), Batch { states, spans: &spans, onward });
                let room = next.append(arcs)?;
                let (visits, found) =
                    with_cells!(tally, |cells| batch.push(chain, cells, thresholds, room));
                next.truncate(queued + found);
                pushed += visits;
            }
        }
        Ok(pushed)
    }
}

/// Finds the arcs of each state and asks for their first and last lines. Gives their number.
#[inline]
fn fetch(chain: &impl Chain, states: &[u32], spans: &mut [Span]) -> usize {
    let mut arcs = 0;
    for (&state, span) in states.iter().zip(spans) {
        *span = chain.arcs(state).span;
        arcs += span.len;
        for position in [span.start, span.end().saturating_sub(1)] {
            prefetch_at(chain.targets(), position);
            if !chain.weights().is_empty() {
                prefetch_at(chain.weights(), position);
            }
        }
    }
    arcs
}

#[derive(Clone, Copy)]
struct Batch<'a> {
    states: &'a [u32],
    spans: &'a [Span],
    onward: f64,
}

impl Batch<'_> {
    /// `queue` has room for every arc. Gives the visits pushed, and the states written to `queue`.
    ///
    /// What a dead end would hand back to the sources is dropped. It would only repeat the whole
    /// query on a smaller scale, which changes no vertex's share.
    #[inline(never)]
    fn push<const DENSE: bool>(
        self,
        chain: &impl Chain,
        mut cells: Cells<'_, DENSE>,
        thresholds: &Thresholds,
        queue: &mut [u32],
    ) -> (f64, usize) {
        let (mut pushed, mut found) = (0.0, 0);
        for (&state, span) in self.states.iter().zip(self.spans) {
            let (residue, place) = (cells.take_residue(state), chain.next_place(state));
            pushed += residue;
            let mut hand_on = |target, visits: f64| {
                let state = chain.state(target, place);
                let (before, threshold) = (cells.add(state, visits), thresholds.of(state));
                queue[found] = state;
                found += usize::from((before < threshold) & (before + visits >= threshold));
            };
            let targets = &chain.targets()[span.range()];
            if chain.weights().is_empty() {
                let visits = residue * (self.onward / span.len as f64);
                targets.iter().for_each(|&target| hand_on(target, visits));
            } else {
                let weights = chain.weights()[span.range()].iter().map(|&weight| f64::from(weight));
                let scale = residue * (self.onward / weights.clone().sum::<f64>());
                for (&target, weight) in targets.iter().zip(weights).filter(|arc| arc.1 > 0.0) {
                    hand_on(target, scale * weight);
                }
            }
        }
        (pushed, found)
    }
}
