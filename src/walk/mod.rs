//! What a walk is: the Gather-Move-Update trait, the async handle, starts and the built-in walks.

mod builtin;
mod cursor;
mod darts;
mod drive;
mod handle;
mod needs;
mod propose;
mod run;
mod scan;
mod starts;
mod walker;

pub(crate) use builtin::{BuiltinVisitor, Weighing};
pub use builtin::{RandomWalk, StartOptions, WalkOptions, ppr_rounds};
pub use cursor::Cursor;
pub(crate) use darts::{Dart, Dartboard};
pub(crate) use drive::{Stepper, dynamic_driver, dynamic_move, gather, static_driver, update};
pub(crate) use handle::NO_ARC;
pub use handle::Walk;
pub use needs::Needs;
pub use propose::Propose;
pub(crate) use run::{Dynamics, Run, choose_sampler};
pub(crate) use scan::scan;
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
