//! Chooses the size of the ring by timing a few sizes.
//!
//! A small ring comes back to a walk before its data has arrived, and a large one no longer fits
//! the L1 cache. The best size depends on the machine and the walker. The trials are the run's own
//! first chunks, so no work is thrown away, and since every size gives the same bytes, timing
//! cannot change a result.

use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::interleave::ChunkRanges;

/// A run with fewer chunks uses the first size without trials.
const MIN_CHUNKS: u64 = 160;
/// Chunks that fault the buffers in and warm the caches before anything is timed.
const WARM_UP: u64 = 6;
/// After each round of trials, candidates slower than the best by more than this drop out.
const MARGINS: [f64; 5] = [1.6, 1.25, 1.12, 1.06, 1.0];

/// Shared by the threads of a run, each of which asks it for a size whenever it starts a ring.
pub(super) struct Tuner(Mutex<Trials>);

struct Trials {
    /// The sizes that have not dropped out, each with its least seconds a step so far.
    candidates: Vec<(usize, f64)>,
    /// The chunks of the warm-up, until that has been handed out.
    warm_up: Option<u64>,
    /// The index into `MARGINS`. A round tries each candidate on one chunk.
    round: usize,
    /// The candidate to try next in this round.
    next: usize,
}

impl Tuner {
    /// The first of the `sizes` is the one that wins most often.
    pub(super) fn new(sizes: [usize; 3], chunks: &ChunkRanges) -> Self {
        let mut candidates = sizes.map(|size| (size, f64::INFINITY)).to_vec();
        candidates.dedup();
        if chunks.count() - chunks.short_count() < MIN_CHUNKS {
            candidates.truncate(1);
        }
        let warm_up = Some(WARM_UP + chunks.short_count());
        Self(Mutex::new(Trials { candidates, warm_up, round: 0, next: 0 }))
    }

    fn lock(&self) -> MutexGuard<'_, Trials> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The size that a thread should run next, and for how many chunks.
    pub(super) fn next(&self) -> (usize, u64) {
        let mut trials = self.lock();
        if trials.next == trials.candidates.len() && trials.next > 1 {
            let (best, margin) = (trials.best(), MARGINS[trials.round]);
            trials.candidates.retain(|&(size, time)| size == best.0 || time < best.1 * margin);
            (trials.round, trials.next) = (trials.round + 1, 0);
        }
        if trials.candidates.len() == 1 {
            return (trials.candidates[0].0, u64::MAX);
        }
        if let Some(chunks) = trials.warm_up.take() {
            return (trials.candidates[0].0, chunks);
        }
        trials.next += 1;
        (trials.candidates[trials.next - 1].0, 1)
    }

    /// Notes the speed that a ring of this size reached.
    pub(super) fn record(&self, size: usize, seconds_a_step: f64) {
        // Noise only ever adds time, so the least is the best estimate.
        if let Some((_, best)) = self.lock().candidates.iter_mut().find(|(known, _)| *known == size)
        {
            *best = best.min(seconds_a_step);
        }
    }

    /// The fastest size so far.
    pub(super) fn winner(&self) -> usize {
        self.lock().best().0
    }
}

impl Trials {
    fn best(&self) -> (usize, f64) {
        self.candidates
            .iter()
            .copied()
            .fold(self.candidates[0], |best, other| if other.1 < best.1 { other } else { best })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fastest_candidate_wins_within_the_shortest_tuned_run() {
        let fastest = 128;
        let tuner = Tuner::new([64, 32, 128], &ChunkRanges::new(0..MIN_CHUNKS, 1));
        let mut spent = 0;
        let settled = loop {
            match tuner.next() {
                (size, u64::MAX) => break size,
                (size, chunks) => {
                    tuner.record(size, if size == fastest { 1.0 } else { 1.03 });
                    spent += chunks;
                }
            }
        };
        assert_eq!((settled, tuner.winner()), (fastest, fastest));
        assert!(spent < MIN_CHUNKS / 2, "{spent}");
    }

    #[test]
    fn a_fixed_size_is_not_tried() {
        let tuner = Tuner::new([5; 3], &ChunkRanges::new(0..1 << 20, 1));
        assert_eq!(tuner.next(), (5, u64::MAX));
    }
}
