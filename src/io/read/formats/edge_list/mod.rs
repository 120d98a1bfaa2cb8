//! Reads edge lists: CSV, TSV and tables with spaces, with one edge a row.
//!
//! `reader` finds the table, `shape` refuses one that is no edge list, and `plan` chooses the
//! columns. The resulting `Rules` also serve JSON, Parquet, Feather and Excel. `rows` applies them
//! on each thread.

mod declared;
pub(crate) mod ends;
mod first_part;
mod plain;
mod plan;
mod reader;
mod rows;
mod rules;
mod shape;

pub(in crate::io::read) use first_part::FirstPart;
pub(super) use plan::parse_direction;
pub(super) use reader::{prepare, read};
pub(super) use rules::Rules;
