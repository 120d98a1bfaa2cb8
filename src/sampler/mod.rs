//! Drawing one arc of a group by its static weight.
//!
//! Each sampler is a small state machine, a [`StagedSampler`], whose `begin` and `resume` do the
//! work between two cache misses. Every executor drives the same machines, which is why all give
//! the same bytes.

mod alias;
mod compact_alias;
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
use std::task::Poll;

pub(crate) use alias::{Alias, Draw as AliasDraw};
pub(crate) use compact_alias::CompactAlias;
pub(crate) use dispatch::{AnyDraw, SamplerDispatch};
pub(crate) use groups::keys::Grouping;
pub use groups::lookup::Among;
pub(crate) use groups::lookup::{GroupFinder, GroupLookup};
pub(crate) use groups::view::{EdgeGroup, EdgeView};
pub(crate) use naive::Naive;
pub(crate) use reservoir::BlockReservoir;
pub(crate) use simd::Kernel;
pub use simd::SimdLevel;
pub(crate) use step_table::StepTable;
pub(crate) use tables::{GroupWeight, TableCache, TableKey, Tables};

use crate::graph::Vertex;
use crate::stage::run_to_completion;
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

/// A position past every table. A draw there finds no edge, so one bounds check serves twice.
const NOWHERE: usize = usize::MAX;

/// The arc that a draw found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Pick {
    pub(crate) position: usize,
    pub(crate) target: Vertex,
}

impl Pick {
    #[inline(always)]
    fn at(targets: &[Vertex], position: usize) -> Option<Self> {
        targets.get(position).map(|&target| Self { position, target })
    }
}

/// A static sampler, cut at its cache misses. It holds its tables by reference.
pub(crate) trait StagedSampler: Copy {
    /// What a draw remembers while it waits. The default one finds no edge.
    type Draw: Copy + Default + Unpin;

    /// The group is not empty.
    fn begin(&self, draw: &mut Self::Draw, group: EdgeGroup, random: &mut Random);

    /// Asks for the lines that `resume` reads.
    fn prefetch(&self, draw: &Self::Draw);

    /// `None` if every weight is 0.
    fn resume(&self, draw: &mut Self::Draw, random: &mut Random) -> Poll<Option<Pick>>;

    /// The position that the draw is likeliest to end at.
    fn position(draw: &Self::Draw) -> usize;

    /// Like `begin`, and gives random bits that are independent of the pick.
    #[inline(always)]
    fn begin_dart(&self, draw: &mut Self::Draw, group: EdgeGroup, random: &mut Random) -> u64 {
        self.begin(draw, group, random);
        random.bits()
    }

    /// Like `begin`, for a group that may be empty.
    #[inline(always)]
    fn begin_checked(&self, draw: &mut Self::Draw, group: EdgeGroup, random: &mut Random) {
        if group.span.len == 0 {
            std::hint::cold_path();
            *draw = Self::Draw::default();
        } else {
            self.begin(draw, group, random);
        }
    }

    /// Draws a position with no yield, from weights that are in cache.
    #[inline]
    fn draw_now(&self, group: EdgeGroup, random: &mut Random) -> Option<usize> {
        let mut draw = Self::Draw::default();
        self.begin(&mut draw, group, random);
        run_to_completion(|| self.resume(&mut draw, random)).map(|pick| pick.position)
    }
}

/// Static weights are stored as `f32`; their products with dynamic ones need `f64`.
pub(crate) trait Weight: Copy + Into<f64> {}

impl Weight for f32 {}
impl Weight for f64 {}
