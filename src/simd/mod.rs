//! The vector instructions of the walks, the reservoir and the trainer.
//!
//! The crate is built for the baseline of its architecture. Vector code is written once, with the
//! types of `fearless_simd`, as a [`Kernel`]. That is compiled for each instruction set, and a
//! [`SimdLevel`] chooses among the copies at run time.
//!
//! A kernel must inline all vector code that it calls, closures included. What it does not inline
//! is compiled for the baseline, where each wider instruction is a call.

mod lanes;
mod level;

pub(crate) use lanes::{
    LaneSet, MAX_LANES, PerLane, VECTOR, gather, multiply_low, narrow, spill, transpose, vectors,
    widen,
};
pub use level::SimdLevel;
pub(crate) use level::{Kernel, portable};
