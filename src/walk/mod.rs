//! What one walk is and how it takes a step. Nothing here knows of threads or of the ring.
//!
//! Steps follow ThunderRW's model. *Gather* says which edges a step may take, *Move* draws one of
//! them, and *Update* changes the walk's state and decides whether it goes on. An *arc* is one
//! direction of an edge, named by its position in the graph's array of targets.
//!
//! | files | hold |
//! |---|---|
//! | `walker.rs`, `handle.rs`, `fan_out.rs`, `cursor.rs`, `needs.rs`, `starts.rs` | what a user writes against |
//! | `driver.rs`, `moves.rs`, `dynamic/`, `kind.rs` | the future that runs a `Walker`, and its Moves |
//! | `lanes/` | the future that runs a group of built-in walks on vector lanes |
//! | `builtin/` | the walks that come with the crate |
//! | `path_writer.rs`, `path_rows.rs`, `paths.rs` | a path while it is walked, and afterwards |
//! | `context.rs` | what the walks of a run share |
//!
//! A step of a [`Walker`] can be read in three files. `driver.rs` is the future of the whole walk,
//! `moves.rs` is the Move that it waits for, and a file of `sampler/` is the draw inside that.

mod builtin;
mod context;
mod cursor;
mod driver;
mod dynamic;
mod fan_out;
mod handle;
mod kind;
mod lanes;
mod moves;
mod needs;
mod path_rows;
mod path_writer;
mod paths;
mod starts;
mod walker;

pub(crate) use builtin::{BuiltinVisitor, Rules, SelfAvoiding, find_type};
pub use builtin::{RandomWalk, StartOptions, WalkOptions, ppr_rounds};
pub(crate) use context::{Dynamics, RunContext, WeightKind, WorkerContext, choose_sampler};
pub use cursor::Cursor;
pub(crate) use driver::{Driver, PathRecorder, WalkFuture, WalkStage, WalkState, gather, update};
pub(crate) use dynamic::rejection::{Trial, appendix, dart_limit, is_hit, throw};
pub(crate) use dynamic::scan::scan;
pub(crate) use dynamic::step::{blocking_move, edge_test_move, interleaved_move};
pub use handle::{Propose, Step, Walk};
pub(crate) use kind::{Custom, DeferredWeight, WalkerKind};
pub(crate) use lanes::{
    GroupTables, LanePlan, QueueSource, RingShape, Waiting, WalkGroup, WalkQueue,
};
pub(crate) use moves::{GroupedMove, Move, PlainMove};
pub use needs::Needs;
pub(crate) use path_rows::PathRows;
pub(crate) use path_writer::PathWriter;
pub use paths::{Walks, WalksIter};
pub(crate) use starts::StartPlan;
pub use starts::Starts;
pub use walker::{Envelope, Flow, Next, Walker};

/// The most steps in one walk.
pub(crate) const STEP_LIMIT: usize = 1_000_000_000;

/// Stands for a jump among the arcs taken.
pub(crate) const NO_ARC: usize = usize::MAX;

/// Fails for a walk that has gone past `STEP_LIMIT`, which is taken never to end.
pub(crate) fn check_steps(steps: usize) -> crate::Result<()> {
    match steps <= STEP_LIMIT {
        true => Ok(()),
        false => Err(crate::Error::input(format!(
            "a walk went past the limit of {STEP_LIMIT} steps; give --steps"
        ))),
    }
}
