//! Drawing one arc of a group by its static weight.
//!
//! Each sampler is a small state machine, a [`StagedSampler`], whose `begin` and `resume` do the
//! work between two cache misses. Every executor drives the same machines, which is why all give
//! the same bytes.

mod alias;
mod choice;
mod compact_alias;
mod dispatch;
mod groups;
mod its;
mod naive;
mod rejection;
mod reservoir;
mod simd;
mod staged;
mod step_table;
mod tables;

pub(crate) use alias::{Alias, Draw as AliasDraw};
pub use choice::Sampler;
pub(crate) use compact_alias::CompactAlias;
pub(crate) use dispatch::{AnyDraw, SamplerDispatch};
pub use groups::among::Among;
pub(crate) use groups::group::{EdgeGroup, GroupWeight};
pub(crate) use groups::keys::Grouping;
pub(crate) use groups::lookup::{GroupFinder, GroupLookup};
pub(crate) use groups::view::EdgeView;
pub(crate) use naive::Naive;
pub(crate) use reservoir::BlockReservoir;
pub(crate) use simd::Kernel;
pub use simd::SimdLevel;
pub(crate) use staged::{Pick, StagedSampler};
pub(crate) use step_table::StepTable;
pub(crate) use tables::{TableCache, TableKey, Tables};
