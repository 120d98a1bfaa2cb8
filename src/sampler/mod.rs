//! The samplers, which draw one arc of a group with a chance in proportion to its static weight.
//!
//! A *group* is the set of arcs that a step chooses from: all arcs of a vertex, or those with one
//! label, target type or range of times. `groups/` finds it. A *position* is the index of an arc in
//! the order that the run's tables use.
//!
//! Each sampler is a small state machine, a [`StagedSampler`], that stops wherever it would miss
//! the cache. The executor prefetches the line and runs other walks meanwhile. Every executor
//! drives the same machines with the same random numbers, which is why all give the same walks.
//!
//! In a group of `d` arcs:
//!
//! | file | method | waits for memory | table |
//! |---|---|---|---|
//! | `naive.rs` | a uniform index | 1 | none |
//! | `alias.rs` | a uniform column, then a coin | 1 | 16 bytes an arc |
//! | `compact_alias.rs` | the same, for the target alone | 1 | 8 bytes an arc, and 4 more at hubs |
//! | `its.rs` | a binary search in running sums | 1, and 1 for each halving of `d` to 8 | 8 bytes an arc |
//! | `timeline.rs` | the same for any range of times, with a decay | 1 for each quartering of `d` to 8 | 18 bytes an arc |
//! | `rejection.rs` | darts under a bound | about the bound over the mean weight | 4 bytes a group, or none |
//! | `reservoir.rs` | one pass over the weights | 2, and it reads all `d` weights | none |
//!
//! `tables.rs` builds and caches the tables, and `dispatch.rs` lends them to a run. Weights that
//! depend on the walk's state are handled in `walk/dynamic/`, on top of these samplers.

mod alias;
mod choice;
mod compact_alias;
mod dispatch;
mod distinct;
mod groups;
mod its;
mod naive;
mod rejection;
mod reservoir;
mod staged;
mod step_table;
mod tables;
mod timeline;
mod wide_search;

pub(crate) use alias::{Alias, Draw as AliasDraw};
pub use choice::Sampler;
pub(crate) use compact_alias::CompactAlias;
pub(crate) use dispatch::{AnyDraw, SamplerDispatch};
pub(crate) use distinct::DistinctSampler;
pub use groups::among::Among;
pub(crate) use groups::group::{EdgeGroup, GroupWeights, ShareBound};
pub(crate) use groups::keys::Grouping;
pub(crate) use groups::lookup::{DenseGroups, GroupFinder, GroupLookup};
pub(crate) use groups::view::EdgeView;
pub(crate) use naive::Naive;
pub(crate) use reservoir::BlockReservoir;
pub(crate) use staged::{Pick, StagedSampler};
pub(crate) use step_table::StepTable;
pub(crate) use tables::{TableCache, TableKey, Tables};
