//! Remembers how the first of a table's files was read. The later ones may lack the header, or be
//! too short for detection.

use super::declared::Declared;
use crate::io::read::Separator;
use crate::io::read::fields::role::{self, untyped};
use crate::io::read::table::Subject;
use crate::{Error, Result};

/// What was detected in the first file of a table.
pub(in crate::io::read) struct FirstPart {
    pub(super) separator: Option<Separator>,
    pub(super) header: Option<Vec<String>>,
    pub(super) declared: Declared,
    /// The names of the ends.
    pub(super) names: Option<[String; 2]>,
}

impl FirstPart {
    /// Refuses a later part whose header names other ends than the first part's does.
    pub(super) fn check(&self, names: Option<&[String; 2]>) -> Result<()> {
        let Some((first, own)) = self.names.as_ref().zip(names) else { return Ok(()) };
        let simplified =
            |names: &[String; 2]| names.each_ref().map(|name| role::plain(untyped(name)));
        if simplified(first) == simplified(own) || Subject::Edges.known_columns(own).is_some() {
            return Ok(());
        }
        Err(Error::input(format!(
            "its ends are {own:?}, and those of the first part are {first:?}; give the parts of one table alone"
        )))
    }
}
