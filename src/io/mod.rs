//! Reading graphs and writing walks.

mod output;
mod read;
mod stored;
mod write;

pub use output::*;
pub use read::*;
pub(crate) use stored::{Part, Unloaded};
pub(crate) use write::Encoder;
pub use write::{OutputFormat, WalkWriter};
