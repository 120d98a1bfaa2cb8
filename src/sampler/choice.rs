//! The public choice of a sampler, and the names that the command and Python take for it.

use std::fmt;
use std::str::FromStr;

use crate::Error;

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
