//! What a walk is: the Gather-Move-Update trait, the async handle, starts and the built-in walks.

mod builtin;
mod context;
mod cursor;
mod driver;
mod dynamic;
mod handle;
mod needs;
mod paths;
mod propose;
mod starts;
mod walker;

pub(crate) use builtin::{BuiltinVisitor, DeferredWeight};
pub use builtin::{RandomWalk, StartOptions, WalkOptions, ppr_rounds};
pub(crate) use context::{Dynamics, RunContext, choose_sampler};
pub use cursor::Cursor;
pub(crate) use driver::{
    PathRecorder, dynamic_driver, dynamic_move, gather, static_driver, update,
};
pub(crate) use dynamic::rejection::{RejectionSampler, Trial};
pub(crate) use dynamic::scan::scan;
pub(crate) use handle::NO_ARC;
pub use handle::Walk;
pub use needs::Needs;
pub use paths::Walks;
pub use propose::Propose;
pub(crate) use starts::StartPlan;
pub use starts::Starts;
pub use walker::{Envelope, Flow, Next, Walker};

/// The most steps in one walk.
pub(crate) const STEP_LIMIT: usize = 1_000_000_000;

pub(crate) fn check_steps(steps: usize) -> crate::Result<()> {
    match steps <= STEP_LIMIT {
        true => Ok(()),
        false => Err(crate::Error::input(format!(
            "a walk went past the limit of {STEP_LIMIT} steps; give --steps"
        ))),
    }
}
