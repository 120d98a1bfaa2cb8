//! Stopping and restarting, as personalized PageRank does.

use crate::{Error, Next, Random, Result, Vertex};

#[derive(Clone, Copy)]
pub(super) struct Teleport {
    stop: f64,
    /// The probabilities in parts of 2^53, so that a toss is a comparison of integers.
    stop_parts: u64,
    restart_parts: Option<u64>,
}

fn parts(probability: f64) -> u64 {
    (probability * (1u64 << 53) as f64).ceil() as u64
}

#[inline(always)]
fn toss(random: &mut Random, parts: u64) -> bool {
    random.bits() >> 11 < parts
}

impl Teleport {
    pub(super) fn new(stop: Option<f64>, restart: Option<f64>) -> Result<Self> {
        for (name, probability) in [("stop", stop), ("restart", restart)] {
            if let Some(bad) = probability.filter(|probability| !(0.0..=1.0).contains(probability))
            {
                return Err(Error::input(format!(
                    "the {name} probability must be from 0 to 1, not {bad}"
                )));
            }
        }
        let stop = stop.unwrap_or(0.0);
        Ok(Self { stop, stop_parts: parts(stop), restart_parts: restart.map(parts) })
    }

    pub(super) fn is_used(&self) -> bool {
        self.stop > 0.0 || self.restart_parts.is_some()
    }

    /// Infinite if the walk never stops by chance.
    pub(super) fn mean_steps(&self) -> f64 {
        (1.0 - self.stop) / self.stop.abs()
    }

    /// What happens in place of the next edge, if anything.
    #[inline(always)]
    pub(super) fn interrupt(&self, random: &mut Random, start: Vertex) -> Option<Next> {
        if self.stop_parts > 0 && toss(random, self.stop_parts) {
            return Some(Next::Stop);
        }
        self.restart_parts.is_some_and(|parts| toss(random, parts)).then_some(Next::Jump(start))
    }

    #[inline(always)]
    pub(super) fn leaves_dead_ends(&self) -> bool {
        self.restart_parts.is_some()
    }
}
