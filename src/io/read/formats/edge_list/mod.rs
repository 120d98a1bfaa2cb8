//! Reads edge lists: CSV, TSV and tables with spaces, with one edge a row.
//!
//! `reader` finds the table, `shape` refuses one that is no edge list, and `plan` chooses the
//! columns. The resulting `Rules` also serve JSON, Parquet and Feather. `rows` applies them on each
//! thread.

mod declared;
mod ends;
mod first_part;
mod plain;
mod plan;
mod reader;
mod rows;
mod rules;
mod shape;

pub(in crate::io::read) use first_part::FirstPart;
#[cfg(any(feature = "feather", feature = "parquet"))]
pub(super) use plan::{Cell, parse_direction};
pub(super) use reader::read;
pub(super) use rows::Worker;
pub(super) use rules::Rules;
