//! Reading graphs.
//!
//! A `source` undoes compression, `text` decodes it into blocks of lines, the file of a format
//! parses those, and `collect` numbers the ids and gathers the rows of a draft.

mod adjacency_list;
mod attributed;
mod collect;
mod dimacs;
mod edge_list;
mod format;
mod gml;
mod graphml;
mod limits;
mod load;
mod matrix_market;
mod metis;
mod number;
mod numbered;
mod options;
mod pajek;
mod place;
mod relation;
mod report;
mod role;
mod source;
mod starts;
mod table;
mod text;
mod time;
mod unloaded;
mod values;
mod vertex_types;

pub use format::Format;
pub use options::{Column, DateOrder, Decimal, ReadOptions, Separator};
pub use relation::Relation;
pub use report::{FileReport, Loaded, Summary};
pub(crate) use starts::StartsFile;
pub use starts::VertexList;

pub use collect::texts::{DistinctTexts, TextColumn};

use load::{Doubt, Reading};
use place::{Origin, excerpt};
use role::Role;

/// Visits the lines of a small file in any encoding. An error gets the file and the line.
pub(crate) fn for_each_line(
    path: &std::path::Path,
    mut visit: impl FnMut(&str) -> crate::Result<()>,
) -> crate::Result<()> {
    text::Text::new(source::Source::open(path)?, &ReadOptions::new())?
        .for_each_line(|_, line| visit(line))
}
