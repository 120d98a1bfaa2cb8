//! The built-in walks: one set of options, and a file for what each option adds to a step.
//!
//! `random_walk.rs` and `options.rs` record the options, and `walker.rs` turns them into a `Walker`
//! like a user's. Two common cases also have a faster future that gives the same walks: `short.rs`
//! for PageRank's walks, and `node2vec/future.rs`.

mod length;
mod metapath;
mod node2vec;
mod options;
mod random_walk;
mod restart;
mod short;
mod step_filter;
mod walker;

pub(crate) use length::Length;
pub(crate) use node2vec::{Node2VecFuture, Node2VecTables, PlainNode2Vec};
pub use options::{StartOptions, WalkOptions, ppr_rounds};
pub use random_walk::RandomWalk;
pub(crate) use short::{QueuedWalk, ShortWalkFuture, ShortWalkTables, ShortWalks};
pub(crate) use walker::{BuiltinVisitor, Node2VecOnly};
