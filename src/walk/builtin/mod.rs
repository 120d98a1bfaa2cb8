//! The built-in walks: one set of options, and a file for what each option adds to a step.
//!
//! `random_walk.rs` and `options.rs` record the options, and `rules.rs` checks them. `walker.rs`
//! turns the rules into a `Walker` like a user's, and `walk/lanes/` takes the same walks in groups.

mod length;
mod metapath;
mod node2vec;
mod options;
mod random_walk;
mod restart;
mod rules;
mod step_filter;
mod walker;

pub(super) use length::LengthTable;
pub(super) use metapath::{SchemePosition, Schemes};
pub(super) use node2vec::Bias;
pub use options::{StartOptions, WalkOptions, ppr_rounds};
pub use random_walk::RandomWalk;
pub(crate) use rules::Rules;
pub(crate) use walker::BuiltinVisitor;
