//! The options that tune a run, for the library, the command and Python.

use super::{Engine, Executor};
#[cfg(feature = "cli")]
use crate::options::one_of;
use crate::options::{Size, options};
use crate::sampler::Sampler;

options! {
    /// How a run is carried out.
    Tuning {
        /// How each thread interleaves its walks; all give the same result
        executor: Executor, [default_value_t, value_parser = one_of(Executor::ALL, Executor::name)];
        /// How a step picks its edge; all are exact, but each gives other walks for a seed
        sampler: Sampler, [default_value_t, value_parser = one_of(Sampler::ALL, Sampler::name)];
        /// Draw the edges of busy vertices many at a time: other walks for a seed, just as exact
        presample: bool, [];
        /// Walks in flight on each thread [default: found by trial]
        ring: Option<usize>, [value_name = "N"];
        /// Budget for optional indexes and buffers, such as 4G [default: half of the free memory]
        memory: Option<Size>, [value_name = "SIZE"];
    }
}

impl Tuning {
    /// Replaces all of the engine's tuning.
    pub fn apply(&self, mut engine: Engine) -> Engine {
        engine.tuning = self.clone();
        engine
    }
}
