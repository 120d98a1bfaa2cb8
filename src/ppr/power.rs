//! Power iteration, for a restart probability so small that a push would take too long.
//!
//! A push must go on for about 1 / restart rounds, since only restarts use its residues up. Power
//! iteration ends as soon as the walk has mixed. Its scores are within the change of one more round,
//! divided by the restart probability, of the true ones.

use super::chain::Chain;
use super::push::spread;
use super::sources::Source;
use crate::Result;
use crate::memory::Array;
use crate::stage::YieldOnce;

/// With a higher restart probability, a push is quick on any graph.
const MAX_RESTART: f64 = 1e-3;
/// About the rounds that a walk on a social graph takes to mix.
const ROUNDS: f64 = 200.0;
/// A change below this that has stopped falling is rounding.
const MAX_ROUNDING: f64 = 1e-12;
/// The states that a round passes between two yields.
const STRETCH: usize = 1 << 10;

/// Whether it is likely to be faster than a push and walks of up to `most_steps`.
pub(super) fn pays(restart: f64, most_steps: f64, arcs_and_vertices: usize) -> bool {
    restart < MAX_RESTART && ROUNDS * (arcs_and_vertices as f64) < most_steps
}

/// The score of each state, all of which together are off by `error` at most.
pub(super) async fn scores(
    chain: &impl Chain,
    state_count: usize,
    sources: &[Source],
    restart: f64,
    error: f64,
) -> Result<Array<f64>> {
    let [scores, next] = [(); 2].map(|()| Array::<f64>::zeroed(state_count, "the scores"));
    let (mut scores, mut next, mut last_change) = (scores?, next?, f64::INFINITY);
    let state_of = |source: &Source| chain.state(source.vertex, 0) as usize;
    sources.iter().for_each(|source| scores[state_of(source)] += source.share);
    loop {
        let mut jumps = 0.0;
        for (state, &score) in (0..u32::MAX).zip(scores.iter()) {
            if score > 0.0 {
                let (span, mut has_moved) = (chain.arcs(state).span, false);
                spread(chain, state, span, (1.0 - restart) * score, |state, part| {
                    next[state as usize] += part;
                    has_moved = true;
                });
                jumps += if has_moved { restart * score } else { score };
            }
            if (state as usize).is_multiple_of(STRETCH) {
                YieldOnce::default().await;
            }
        }
        sources.iter().for_each(|source| next[state_of(source)] += jumps * source.share);
        // Half of each score stays. Otherwise those of a bipartite graph would swing for ever.
        let mut change = 0.0;
        for (score, next) in scores.iter_mut().zip(next.iter_mut().map(std::mem::take)) {
            (*score, change) = (score.midpoint(next), change + (next - *score).abs());
        }
        if change <= restart * error || (last_change..MAX_ROUNDING).contains(&change) {
            return Ok(scores);
        }
        last_change = change;
    }
}
