//! Recognises a file's format, and parses it.
//!
//! `known` has the table of formats, and `recognize` picks a row of it. Each format that is read
//! has a file or a folder with its reader.

mod adjacency_list;
mod adjacency_matrix;
mod attributed;
#[cfg(any(feature = "feather", feature = "parquet"))]
mod columnar;
mod dimacs;
mod edge_list;
#[cfg(feature = "excel")]
mod excel;
mod extension;
#[cfg(feature = "feather")]
mod feather;
mod gml;

mod guard;
mod json;
mod known;
mod matrix_market;
mod metis;
mod nodes;
mod numbered;
mod opening;
mod pajek;
#[cfg(feature = "parquet")]
mod parquet;
#[cfg(feature = "rdf")]
mod rdf;
mod recognize;

mod typed;
mod xml;
mod xml_graph;

pub(super) use edge_list::FirstPart;
pub(crate) use edge_list::ends;
pub(super) use extension::extension;
pub(crate) use recognize::for_each_line;
pub(super) use recognize::{is_archive, names_a_graph, read, side_file};
