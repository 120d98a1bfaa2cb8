//! How fast this machine could walk a graph if a step were one load and nothing else.

use std::hint::black_box;
use std::time::{Duration, Instant};

use super::Graph;
use crate::memory::prefetch_at;

const IN_FLIGHT: usize = 64;

impl Graph {
    /// Times about `count` independent, prefetched loads from random places in the arc array. No
    /// walk that loads an arc at random for each step can take as many steps in less time.
    pub(crate) fn time_random_loads(&self, count: usize) -> Duration {
        let targets = &self.csr().targets[..];
        let (mut pending, mut state, mut sum) = ([0; IN_FLIGHT], crate::random::fresh_seed(), 0u32);
        let began = Instant::now();
        for _ in 0..count / IN_FLIGHT {
            for place in &mut pending {
                sum = sum.wrapping_add(targets.get(*place).map_or(0, |target| target.0));
                // A congruential step is random enough for a cache, and costs next to nothing.
                state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
                *place = ((u128::from(state) * targets.len() as u128) >> 64) as usize;
                prefetch_at(targets, *place);
            }
        }
        black_box(sum);
        began.elapsed()
    }
}
