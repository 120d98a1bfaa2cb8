//! Steps whose weights depend on the walk so far.
//!
//! `rejection.rs` has the rules of a dart, for every executor and the cluster. `step.rs` is the Move
//! that throws darts until one hits, and `scan.rs` weighs all edges where darts will not do.

pub(super) mod rejection;
pub(super) mod scan;
pub(super) mod step;
