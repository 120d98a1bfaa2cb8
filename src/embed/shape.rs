//! Choosing how many tasks a round has, and how long they are.
//!
//! The choice follows from the walks and the options, and never from the machine. So one seed gives
//! the same vectors on any number of threads.

use super::kernel::{INPUTS, Line};

const MAX_TASKS: usize = 32;
/// In tokens. A shorter task is not worth handing to another thread.
const MIN_TASK_LEN: usize = 512;
/// Longer tasks have more copies than the cache holds.
const USUAL_TASK_LEN: usize = 4096;
/// A task makes a few passes over a set of all rows, which cost little if it has a token for so many
/// of the vocabulary.
const VOCABULARY_A_TOKEN: usize = 256;
/// The tasks of a round do not see each other's changes, and have one learning rate.
const MIN_ROUNDS: u64 = 128;

/// What a `RoundShape` follows from.
pub(super) struct Workload {
    pub(super) vocabulary: usize,
    /// 1 over the chance that two visits are to the same token. It is `vocabulary` if all are equally
    /// frequent, and small if a few take most visits.
    pub(super) spread: f64,
    /// Of all epochs.
    pub(super) tokens: u64,
    /// The most negatives that a block draws.
    pub(super) draws_a_block: usize,
    pub(super) window: usize,
    pub(super) dimensions: usize,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct RoundShape {
    pub(super) tasks: usize,
    /// The tokens of a task.
    pub(super) task_len: usize,
    /// The most rows that a task can use.
    pub(super) task_rows: usize,
}

impl RoundShape {
    /// The most memory that the tasks take: 15% of the model, and 32 MiB.
    pub(super) fn most_bytes(vocabulary: usize, dimensions: usize) -> u64 {
        (1.2 * vocabulary as f64 * dimensions as f64 + f64::from(32 << 20)) as u64
    }

    pub(super) fn new(work: &Workload) -> Self {
        // More tasks share more rows, so their number doubles only when the spread grows 16 times.
        let doublings = (work.spread as usize / 32).max(1).ilog2() / 4;
        let mut tasks = (2 << doublings).min(MAX_TASKS);
        let longest = USUAL_TASK_LEN.max(work.vocabulary / VOCABULARY_A_TOKEN);
        let mut round_len =
            (work.tokens / MIN_ROUNDS).clamp(INPUTS as u64, (tasks * longest) as u64) as usize;
        loop {
            while tasks > 1 && round_len / tasks < MIN_TASK_LEN {
                tasks /= 2;
            }
            let task_len = round_len / tasks;
            let tokens = task_len + 2 * work.window;
            let uses = 2 * tokens + (task_len.div_ceil(INPUTS) + 1) * work.draws_a_block;
            let task_rows = uses.min(2 * work.vocabulary);
            // Each use of a row has a token, a pace and an address.
            let bytes = 4.0 * task_rows as f64 * work.dimensions.next_multiple_of(Line::LEN) as f64
                + 16.0 * uses as f64;
            if tasks as f64 * bytes <= Self::most_bytes(work.vocabulary, work.dimensions) as f64
                || task_len <= INPUTS
            {
                return Self { tasks, task_len, task_rows };
            }
            round_len -= round_len.div_ceil(8);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_copies_fit_their_part_of_the_memory() {
        for (vocabulary, dimensions, draws_a_block, tasks) in [
            (34, 128, 4, 2),
            (20_000, 1024, 4, 8),
            (20_000, 1024, 200, 1),
            (1 << 20, 128, 4, 16),
            (1 << 26, 2, 4, 32),
        ] {
            let spread = vocabulary as f64 / 2.0;
            let work = Workload {
                vocabulary,
                spread,
                tokens: 1 << 40,
                draws_a_block,
                window: 10,
                dimensions,
            };
            let shape = RoundShape::new(&work);
            let bytes = 4 * shape.tasks * shape.task_rows * dimensions;
            assert!(bytes <= vocabulary * dimensions * 8 / 6 + (32 << 20), "{shape:?}");
            assert_eq!(shape.tasks, tasks, "{shape:?}");
        }
    }
}
