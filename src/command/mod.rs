//! Implements the `corowalk` command: arguments, progress and messages.
//!
//! `cli` parses the arguments, and each subcommand has a file of its name. The command is in the
//! library so that the Python package can carry it, and is no part of the API.

mod bench;
mod cli;
#[cfg(feature = "cluster")]
mod cluster;
mod convert;
mod embed;
mod generate;
mod help;
mod info;
mod input;
mod messages;
mod ppr;
mod run;
mod signals;
#[cfg(feature = "cluster")]
mod split;
mod walk;
mod walk_flags;

pub use cli::main;
