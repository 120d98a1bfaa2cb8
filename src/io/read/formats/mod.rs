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
mod gexf;
mod gml;
mod graphml;
#[cfg(any(feature = "excel", feature = "feather", feature = "parquet"))]
mod guard;
mod json;
mod known;
mod matrix_market;
mod metis;
mod node_names;
mod numbered;
mod opening;
mod pajek;
#[cfg(feature = "parquet")]
mod parquet;
#[cfg(feature = "rdf")]
mod rdf;
mod recognize;
mod sif;
#[cfg(any(feature = "excel", feature = "feather", feature = "parquet"))]
mod typed;
mod xml;

pub(super) use edge_list::FirstPart;
pub(crate) use edge_list::ends;
pub(super) use extension::extension;
#[cfg(feature = "cluster")]
pub(crate) use recognize::for_each_line;
#[cfg(feature = "archives")]
pub(super) use recognize::is_archive;
pub(super) use recognize::{names_a_graph, read, side_file};
