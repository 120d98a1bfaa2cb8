//! Reads graphs from files, and writes walks and graphs to them.
//!
//! `read` turns a file of any format into a graph, and `stored` is the one format that needs no
//! parsing. `write` encodes walks. Every result goes through an `Output`, which uses `atomic_file`
//! so that no reader ever sees half a file.

mod atomic_file;
mod output;
mod read;
mod stored;
mod write;

pub use output::Output;
pub use read::*;
pub use stored::Hints;
#[cfg(feature = "cluster")]
pub(crate) use stored::{OnDiskGraph, Part};
#[cfg(feature = "cluster")]
pub(crate) use write::{Encoder, Files};
pub use write::{OutputFormat, WalkWriter};
