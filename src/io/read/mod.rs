//! Reading graphs.
//!
//! A `source` undoes compression and archives, `formats` recognises what it holds and parses that,
//! and `collect` numbers the ids and gathers the rows. Formats of text share `text`, which decodes
//! blocks of lines, `table`, which cuts them into fields, and `fields`, which gives those a meaning.

mod collect;
mod fields;
mod formats;
mod limits;
mod load;
mod loader;
mod location;
mod options;
mod relation;
mod report;
mod settings;
mod source;
mod starts;
mod table;
mod text;
#[cfg(feature = "cluster")]
mod unloaded;
mod vertex_types;

pub use formats::Format;
#[cfg(feature = "cli")]
pub(crate) use options::ReadFlags;
pub use options::ReadOptions;
pub use relation::Relation;
pub use report::{FileReport, Loaded, Summary};
pub use settings::{Column, DateOrder, Decimal, Separator};
#[cfg(feature = "cli")]
pub(crate) use source::files_in;
#[cfg(feature = "cluster")]
pub(crate) use starts::StartsFile;
pub use starts::VertexList;

pub use collect::texts::{DistinctTexts, TextColumn};

use fields::role::Role;
use loader::{PossibleHeader, ReadContext};
use location::{Origin, excerpt};

/// Visits the lines of a small file in any encoding. An error gets the file and the line.
#[cfg(feature = "cluster")]
pub(crate) fn for_each_line(
    path: &std::path::Path,
    mut visit: impl FnMut(&str) -> crate::Result<()>,
) -> crate::Result<()> {
    formats::side_file(source::Source::open(path)?, &ReadOptions::new())?
        .for_each_line(|_, line| visit(line))
}
