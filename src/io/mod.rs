//! Reading graphs and writing walks.

mod atomic_file;
mod output;
mod read;
mod stored;
mod write;

pub use output::Output;
pub use read::*;
#[cfg(feature = "cluster")]
pub(crate) use stored::{Part, Unloaded};
#[cfg(feature = "cluster")]
pub(crate) use write::{Encoder, Files};
pub use write::{OutputFormat, WalkWriter};
