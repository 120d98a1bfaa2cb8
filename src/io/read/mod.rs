//! Reads a graph from files of any format.
//!
//! `load` has the public entry points, and `loader` takes them through each file. A `source` undoes
//! compression and archives, `formats` recognises what it holds and parses that, and `collect`
//! numbers the ids and gathers the rows. Formats of text share `text`, which decodes blocks of
//! lines, `table`, which cuts them into fields, and `fields`, which gives those a meaning.

// Optional features share helpers with the rest. The default build has them all, and finds unused ones.
#![cfg_attr(not(all(feature = "cli", feature = "cluster")), allow(dead_code, unused_imports))]

mod collect;
mod context;
mod fields;
mod format;
mod formats;
mod frame;
mod input;
mod limits;
mod load;
mod load_report;
mod loader;
mod location;
#[cfg(feature = "cluster")]
mod on_disk;
mod options;
mod relation;
mod report;
mod settings;
mod source;
mod starts;
mod table;
mod text;
mod times;
mod vertex_types;

pub use format::Format;
pub(crate) use formats::for_each_line;
pub use input::Input;
#[cfg(feature = "cli")]
pub(crate) use options::ReadFlags;
pub use options::ReadOptions;
pub use relation::Relation;
pub use report::{FileReport, Loaded, Summary};
pub use settings::{Column, DateOrder, Decimal, Separator};
pub(crate) use source::files_in;
#[cfg(feature = "cluster")]
pub(crate) use starts::StartsFile;
pub use starts::{ListKind, VertexList};
pub use times::TimeOptions;

pub use collect::texts::{DistinctTexts, TextColumn};
pub use formats::ends::{Basis, Wishes};
pub use frame::{choose_ends, parse_times};

use context::ReadContext;
use fields::role::Role;
use location::{Origin, excerpt};
