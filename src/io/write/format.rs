//! Names the formats that walks are written in, and chooses one by a file's extension.

use std::fmt;
use std::str::FromStr;

use crate::Error;

/// A format for walks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum OutputFormat {
    /// A walk a line, with spaces between the ids, or tabs if any id holds a space.
    #[default]
    Text,
    /// A JSON array of ids a line.
    Jsonl,
    /// A NumPy array of vertex numbers, a row for each walk, padded with -1.
    Npy,
}

impl OutputFormat {
    /// Every format.
    pub const ALL: &[Self] = &[Self::Text, Self::Jsonl, Self::Npy];

    /// The name that the command takes.
    pub fn name(self) -> &'static str {
        match self {
            Self::Text => "text",
            Self::Jsonl => "jsonl",
            Self::Npy => "npy",
        }
    }

    pub(crate) fn of_name(file_name: &str) -> Self {
        match file_name.rsplit_once('.') {
            Some((_, "jsonl" | "ndjson")) => Self::Jsonl,
            Some((_, "npy")) => Self::Npy,
            _ => Self::Text,
        }
    }
}

impl fmt::Display for OutputFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for OutputFormat {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        crate::error::choose(
            "output format",
            name,
            Self::ALL.iter().map(|&choice| (choice.name(), choice)),
        )
    }
}
