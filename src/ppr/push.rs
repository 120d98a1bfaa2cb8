//! Forward push (Andersen, Chung and Lang, 2006): a state hands its residue on to all neighbours.
//!
//! That is exact, and costs the state's degree. It pays while the residue stands for more walks
//! than that cost would buy, so a state is queued when its residue passes a threshold.
//!
//! Once a round of the queue has more arcs than there are states, sweeps over all states take its
//! place, in which an arc costs one addition and no test.

use std::mem::swap;
use std::ops::Range;

use super::chain::Chain;
use super::sources::Source;
use super::tally::{Cells, Tally, with_cells};
use crate::Result;
use crate::graph::{Graph, Span};
use crate::memory::{Buffer, prefetch_at};
use crate::stage::YieldOnce;

/// A state is pushed once its residue stands for so many walks, and so many more for each arc.
/// These give the least error for the time on social graphs, where a factor of 2 changes little.
const WALKS_A_PUSH: f64 = 2.0;
const WALKS_AN_ARC: f64 = 0.125;
/// The states whose arcs are fetched between two yields.
const BATCH: usize = 16;
/// The states that a sweep passes between two yields.
const STRETCH: usize = 1 << 10;

/// The residue from which a state is pushed. Vertices are numbered by falling degree, so those with
/// nearby numbers can share an entry, and the table stays in the L1 cache.
pub(super) struct Thresholds([f64; 256]);

impl Thresholds {
    /// `walk` is the residue that one walk stands for.
    pub(super) fn new(graph: &Graph, chain: &impl Chain, walk: f64) -> Self {
        Self(std::array::from_fn(|class| {
            let first = f32::from_bits(1f32.to_bits() + ((class as u32) << 20)).ceil() as u32 - 1;
            walk * (WALKS_A_PUSH + WALKS_AN_ARC * graph.degree(chain.vertex(first)) as f64)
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
            let mut arcs_of_round = 0;
            for states in due.chunks(BATCH) {
                let arcs = fetch(chain, states, &mut spans);
                arcs_of_round += arcs;
                YieldOnce::default().await;
                tally.reserve(arcs)?;
                let (queued, batch) = (next.len(), Batch { states, spans: &spans, onward });
                let room = next.append(arcs)?;
                let (visits, found) =
                    with_cells!(tally, |cells| batch.push(chain, cells, thresholds, room));
                next.truncate(queued + found);
                pushed += visits;
            }
            if arcs_of_round > tally.state_count() && next.len() > tally.state_count() / 64 {
                pushed += sweep(chain, tally, thresholds, onward).await?;
                next.clear();
                for (state, residue) in tally.residues() {
                    if residue >= thresholds.of(state) {
                        next.push(state)?;
                    }
                }
            }
        }
        Ok(pushed)
    }
}

/// Sweeps for as long as a sweep has many arcs to push. Gives the visits that were pushed.
async fn sweep(
    chain: &impl Chain,
    tally: &mut Tally,
    thresholds: &Thresholds,
    onward: f64,
) -> Result<f64> {
    tally.unlist()?;
    let (count, mut pushed, mut arcs) = (tally.state_count(), 0.0, usize::MAX);
    while arcs > count / 2 {
        arcs = 0;
        for first in (0..count).step_by(STRETCH) {
            let states = first as u32..count.min(first + STRETCH) as u32;
            let (visits, more) = sweep_over(chain, tally.cells(), states, thresholds, onward);
            (pushed, arcs) = (pushed + visits, arcs + more);
            YieldOnce::default().await;
        }
    }
    tally.relist();
    Ok(pushed)
}

/// Gives the visits and the arcs that were pushed.
#[inline(never)]
fn sweep_over(
    chain: &impl Chain,
    mut cells: Cells<'_, true>,
    states: Range<u32>,
    thresholds: &Thresholds,
    onward: f64,
) -> (f64, usize) {
    let (mut pushed, mut arcs) = (0.0, 0);
    for state in states {
        if cells.residue(state) >= thresholds.of(state) {
            let (residue, span) = (cells.take_residue(state), chain.arcs(state).span);
            (pushed, arcs) = (pushed + residue, arcs + span.len);
            spread(
                chain,
                state,
                span,
                onward * residue,
                #[inline(always)]
                |state, visits| {
                    cells.add_unlisted(state, visits);
                },
            );
        }
    }
    (pushed, arcs)
}

/// Divides `visits` among the arcs of a state, and calls `add` with each part and where it goes.
///
/// What a dead end would hand back to the sources is dropped. It would only repeat the whole query
/// on a smaller scale, which changes no vertex's share.
#[inline(always)]
pub(super) fn spread(
    chain: &impl Chain,
    state: u32,
    span: Span,
    visits: f64,
    mut add: impl FnMut(u32, f64),
) {
    let (targets, place) = (&chain.targets()[span.range()], chain.next_place(state));
    if chain.weights().is_empty() {
        let part = visits / span.len as f64;
        for &target in targets {
            add(chain.state(target, place), part);
        }
        return;
    }
    let weights = chain.weights()[span.range()].iter().map(|&weight| f64::from(weight));
    let scale = visits / weights.clone().sum::<f64>();
    for (&target, weight) in targets.iter().zip(weights) {
        if weight > 0.0 {
            add(chain.state(target, place), scale * weight);
        }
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
    #[inline(never)]
    fn push<const DENSE: bool>(
        self,
        chain: &impl Chain,
        mut cells: Cells<'_, DENSE>,
        thresholds: &Thresholds,
        queue: &mut [u32],
    ) -> (f64, usize) {
        let (mut pushed, mut found) = (0.0, 0);
        for (&state, &span) in self.states.iter().zip(self.spans) {
            let residue = cells.take_residue(state);
            pushed += residue;
            spread(
                chain,
                state,
                span,
                self.onward * residue,
                #[inline(always)]
                |state, visits| {
                    let (before, threshold) = (cells.add(state, visits), thresholds.of(state));
                    queue[found] = state;
                    found += usize::from((before < threshold) & (before + visits >= threshold));
                },
            );
        }
        (pushed, found)
    }
}
