//! A future that takes a group of built-in walks, with the arithmetic of a step on vector lanes.
//!
//! One walk's step is some 70 scalar instructions, which take longer than its load from memory. A
//! group keeps each field of its walks in an array, so that one instruction serves 4 or 8 of them.
//! The group waits for all of its loads at once, and the ring polls other groups meanwhile.
//!
//! A lane takes the same random numbers as the walk's own future would, and picks the same arcs.
//! Where the vector code cannot decide a rare case, it calls the scalar code for that lane.
//!
//! | file | holds |
//! |---|---|
//! | `group.rs` | the future, which calls the stages below in order |
//! | `moves.rs`, `streams.rs` | the Move, and the random numbers that it draws |
//! | `lookups.rs` | the stage before the Move of a metapath or an edge path |
//! | `darts.rs`, `appendix.rs` | the stages after the Move of node2vec |
//! | `queue.rs`, `rows.rs` | the walks that wait for a lane, and their paths |
//! | `shape.rs` | the default numbers of lanes and groups |
//!
//! Which stages run, and on how many lanes, is decided in each poll and not by the types. One such
//! branch serves the whole group, so every combination of options runs on the same code.

mod appendix;
mod darts;
mod group;
mod lookups;
mod moves;
mod queue;
mod rows;
mod shape;
mod streams;

pub(crate) use group::{GroupTables, WalkGroup};
pub(crate) use queue::{LanePlan, QueueSource, Waiting, WalkQueue};
pub(crate) use shape::RingShape;
