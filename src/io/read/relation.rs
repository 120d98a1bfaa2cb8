//! Describes a file whose edges all join two given types of vertex, as `--edges A:B=FILE` does.

use std::path::{Path, PathBuf};
use std::str::FromStr;

use crate::{Error, Result};

/// A file of edges from vertices of one type to vertices of another. Their ids become `type:id`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Relation {
    pub(super) types: [String; 2],
    pub(super) path: PathBuf,
}

impl Relation {
    /// The edges of the file at `path`, whose sources and targets have these types.
    ///
    /// # Errors
    /// If a type is empty or holds a colon.
    pub fn new(source_type: &str, target_type: &str, path: impl Into<PathBuf>) -> Result<Self> {
        let types = [source_type, target_type];
        if let Some(bad) = types.iter().find(|name| name.is_empty() || name.contains(':')) {
            return Err(Error::input(format!(
                "{bad:?} cannot name a vertex type; use a word with no colon"
            )));
        }
        Ok(Self { types: types.map(str::to_owned), path: path.into() })
    }

    /// The file.
    pub fn path(&self) -> &Path {
        &self.path
    }
}

/// From `paper:author=FILE`.
impl FromStr for Relation {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parts =
            text.split_once('=').and_then(|(types, path)| Some((types.split_once(':')?, path)));
        let ((source, target), path) = parts.ok_or_else(|| {
            Error::input(format!("{text:?} is not a relation; write it as paper:author=FILE"))
        })?;
        Self::new(source.trim(), target.trim(), path)
    }
}
