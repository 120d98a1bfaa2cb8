//! What a walk is: the Gather-Move-Update trait, the async handle, starts and the built-in walks.
//!
//! A step of a [`Walker`] can be read in three files. `driver.rs` is the future of the whole walk,
//! `moves.rs` is the Move that it waits for, and a file of `sampler/` is the draw inside that.

mod builtin;
mod context;
mod cursor;
mod driver;
mod dynamic;
mod handle;
mod kind;
mod moves;
mod needs;
mod path_rows;
mod path_writer;
mod paths;
mod starts;
mod walker;

pub(crate) use builtin::{
    BuiltinVisitor, Length, Node2VecFuture, Node2VecOnly, Node2VecTables, PlainNode2Vec,
    QueuedWalk, ShortWalkFuture, ShortWalkTables, ShortWalks,
};
pub use builtin::{RandomWalk, StartOptions, WalkOptions, ppr_rounds};
pub(crate) use context::{Dynamics, RunContext, WeightKind, WorkerContext, choose_sampler};
pub use cursor::Cursor;
pub(crate) use driver::{Driver, PathRecorder, WalkFuture, WalkStage, WalkState, gather, update};
pub(crate) use dynamic::rejection::{Trial, appendix, dart_limit, is_hit, throw};
pub(crate) use dynamic::scan::scan;
pub(crate) use dynamic::step::{blocking_move, interleaved_move};
pub use handle::{Propose, Walk};
pub(crate) use kind::{Custom, DeferredWeight, WalkerKind};
pub(crate) use moves::{GroupedMove, Move, PlainMove};
pub use needs::Needs;
pub(crate) use path_rows::PathRows;
pub(crate) use path_writer::PathWriter;
pub use paths::Walks;
pub(crate) use starts::StartPlan;
pub use starts::Starts;
pub use walker::{Envelope, Flow, Next, Walker};

/// The most steps in one walk.
pub(crate) const STEP_LIMIT: usize = 1_000_000_000;

/// Stands for a jump among the arcs taken.
pub(crate) const NO_ARC: usize = usize::MAX;

pub(crate) fn check_steps(steps: usize) -> crate::Result<()> {
    match steps <= STEP_LIMIT {
        true => Ok(()),
        false => Err(crate::Error::input(format!(
            "a walk went past the limit of {STEP_LIMIT} steps; give --steps"
        ))),
    }
}
