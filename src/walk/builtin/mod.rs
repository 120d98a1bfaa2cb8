//! The built-in walks: one set of options, and a file for what each option adds to a step.
//!
//! `random_walk.rs` and `options.rs` record the options, and `rules/` checks them. `walker.rs` is
//! the `Walker` that takes such walks, `ruled.rs` adds rules to it, and `choice.rs` picks the form of
//! the two that a run needs. `walk/lanes/` takes the same walks in groups.

mod choice;
mod length;
mod metapath;
mod node2vec;
mod options;
mod random_walk;
mod restart;
mod ruled;
mod rules;
mod step_filter;
mod walker;

pub(crate) use choice::BuiltinVisitor;
pub(super) use length::LengthTable;
pub(crate) use metapath::find_type;
pub(super) use metapath::{SchemePosition, Schemes};
pub(super) use node2vec::Bias;
pub use options::{StartOptions, WalkOptions, ppr_rounds};
pub use random_walk::RandomWalk;
pub(crate) use rules::{Rules, SelfAvoiding};
