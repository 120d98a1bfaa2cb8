//! Steps whose weights depend on the walk so far, so that no table can be built for them.
//!
//! There are two exact ways to take such a step. A *scan* (`scan.rs`) computes the weight of every
//! edge and draws among them. *Rejection sampling* (`rejection.rs`) proposes an edge by its static
//! weight and accepts it by its dynamic one, which needs a bound but weighs only a few edges.
//! `step.rs` is the Move that tries rejection first and falls back to a scan.

pub(super) mod rejection;
pub(super) mod scan;
pub(super) mod step;
