//! Drawing one arc of a group by its static weight.
//!
//! Each sampler is a small state machine: `begin` and `resume` do the work between two cache
//! misses and name the next line. The futures and the explicit ring drive the same machines,
//! which is why they give the same bytes.

mod alias;
mod bounded_rejection;
mod dispatch;
mod groups;
mod its;
mod naive;
mod rejection;
mod reservoir;
mod simd;
mod step_table;
mod tables;

use std::fmt;
use std::str::FromStr;

pub(crate) use alias::{Alias, Draw as AliasDraw};
pub(crate) use dispatch::{MoveState, SamplerDispatch};
pub use groups::lookup::Among;
pub(crate) use groups::lookup::GroupLookup;
pub(crate) use groups::sorted::Grouping;
pub(crate) use groups::view::{EdgeGroup, EdgeView};
pub(crate) use naive::Naive;
pub(crate) use reservoir::BlockReservoir;
pub use simd::SimdLevel;
pub(crate) use step_table::StepTable;
pub(crate) use tables::{GroupWeight, TableCache, Tables};

use crate::graph::Vertex;
use crate::memory::PrefetchAddr;
use crate::{Error, Random};

/// How a step picks its edge. All are exact, but each turns a seed into different walks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sampler {
    /// `Naive` without weights, `Alias` with static ones (`Its` if temporal), and for a dynamic
    /// walker `BoundedRejection`, or `Reservoir` if it states no bound.
    #[default]
    Auto,
    /// A uniform pick, for walks without weights.
    Naive,
    /// Inverse transform sampling: a search in running sums.
    Its,
    /// An alias table.
    Alias,
    /// Rejection under the largest weight of the vertex.
    Rejection,
    /// Rejection under a bound known beforehand (ThunderRW's O-REJ).
    BoundedRejection,
    /// One pass over the weights, with no table.
    Reservoir,
}

impl Sampler {
    /// Every sampler, `Auto` first.
    pub const ALL: &[Self] = &[
        Self::Auto,
        Self::Naive,
        Self::Its,
        Self::Alias,
        Self::Rejection,
        Self::BoundedRejection,
        Self::Reservoir,
    ];

    /// The name that the command takes.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Naive => "naive",
            Self::Its => "its",
            Self::Alias => "alias",
            Self::Rejection => "rejection",
            Self::BoundedRejection => "bounded-rejection",
            Self::Reservoir => "reservoir",
        }
    }
}

impl fmt::Display for Sampler {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Sampler {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        crate::error::choose(
            "sampler",
            name,
            Self::ALL.iter().map(|&choice| (choice.name(), choice)),
        )
    }
}

/// Where a draw stands after one stage.
#[derive(Clone, Copy, Debug)]
pub(crate) enum DrawStep {
    /// Resume once this line has arrived.
    Waiting(PrefetchAddr),
    /// The arc at this position, whose target is still to be fetched.
    Position(usize),
    /// The arc at this position, with its target.
    Arc(usize, Vertex),
    /// Every weight is 0.
    Nothing,
}

/// A static sampler, cut at its cache misses.
pub(crate) trait StagedSampler {
    /// What a draw remembers between stages.
    type Draw: Copy + Default;

    /// The group is not empty.
    fn begin(&self, group: EdgeGroup, random: &mut Random) -> (Self::Draw, DrawStep);

    fn resume(&self, draw: &mut Self::Draw, random: &mut Random) -> DrawStep;

    /// Draws a position with no yield, from weights that are in cache.
    #[inline]
    fn draw_now(&self, group: EdgeGroup, random: &mut Random) -> Option<usize> {
        let (mut draw, mut outcome) = self.begin(group, random);
        loop {
            match outcome {
                DrawStep::Waiting(_) => outcome = self.resume(&mut draw, random),
                DrawStep::Position(position) | DrawStep::Arc(position, _) => return Some(position),
                DrawStep::Nothing => return None,
            }
        }
    }
}

/// Static weights are stored as `f32`; their products with dynamic ones need `f64`.
pub(crate) trait Weight: Copy + Into<f64> {}

impl Weight for f32 {}
impl Weight for f64 {}
