//! The hand-written futures that prefetch and yield.
//!
//! A stage asks for its cache line when it is made, yields once so that other walkers run while
//! the line arrives, and reads it when polled again.

mod load;
mod search;
mod yield_once;

pub use load::{Load, load};
pub(crate) use search::Search;
pub(crate) use yield_once::{YieldOnce, block_on, run_to_completion, yield_now};
