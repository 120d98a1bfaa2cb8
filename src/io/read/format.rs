//! Names the formats that a graph can be read from.
//!
//! The options and the reports need these names and no reader, so they stand apart from `formats`.

use std::fmt;
use std::str::FromStr;

use crate::error::choose;
use crate::{Error, Result};

/// A format of graph files. It is parsed from, and displayed as, the name given with each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// `edgelist`: one edge a row, as in CSV, TSV, SNAP, KONECT and networkx files.
    EdgeList,
    /// `adjlist`: a vertex and its neighbours on each row.
    AdjacencyList,
    /// `mtx`: Matrix Market.
    MatrixMarket,
    /// `metis`: the graph files of METIS and Chaco.
    Metis,
    /// `dimacs`: the files of the DIMACS challenges.
    Dimacs,
    /// `pajek`: Pajek networks.
    Pajek,
    /// `gml`: the Graph Modelling Language.
    Gml,
    /// `graphml`: GraphML.
    GraphMl,
    /// `cwg`: a graph that [`Graph::save`](crate::Graph::save) stored.
    Stored,
    /// `matrix`: an adjacency matrix, with or without labels.
    AdjacencyMatrix,
    /// `sif`: Cytoscape's simple interaction format.
    Sif,
    /// `gexf`: Gephi's exchange format.
    Gexf,
    /// `json`: a node-link document, or an array of edges.
    Json,
    /// `jsonl`: JSON Lines, with one edge a line.
    JsonLines,
    /// `ntriples`: N-Triples and N-Quads. Needs the feature `rdf`.
    NTriples,
    /// `turtle`: Turtle and TriG. Needs the feature `rdf`.
    Turtle,
    /// `parquet`: Apache Parquet. Needs the feature `parquet`.
    Parquet,
    /// `feather`: Arrow's file or stream format. Needs the feature `feather`.
    Feather,
    /// `xlsx`: a sheet of an Excel workbook. Needs the feature `excel`.
    Excel,
}

/// The names that `--format` takes for each format. The first is the one that is displayed.
const NAMES: &[(Format, &str)] = &[
    (Format::EdgeList, "edgelist csv tsv"),
    (Format::AdjacencyMatrix, "matrix"),
    (Format::AdjacencyList, "adjlist"),
    (Format::MatrixMarket, "mtx"),
    (Format::Metis, "metis"),
    (Format::Dimacs, "dimacs"),
    (Format::Gml, "gml"),
    (Format::GraphMl, "graphml"),
    (Format::Gexf, "gexf"),
    (Format::NTriples, "ntriples nt nquads"),
    (Format::Turtle, "turtle ttl trig"),
    (Format::JsonLines, "jsonl ndjson"),
    (Format::Json, "json"),
    (Format::Pajek, "pajek"),
    (Format::Sif, "sif"),
    (Format::Stored, "cwg"),
    (Format::Parquet, "parquet"),
    (Format::Feather, "feather arrow"),
    (Format::Excel, "xlsx"),
];

impl Format {
    fn named() -> impl Iterator<Item = (&'static str, Self)> {
        NAMES.iter().flat_map(|&(format, names)| names.split(' ').map(move |name| (name, format)))
    }

    /// Lists the formats for the command's help.
    pub(super) fn names() -> String {
        NAMES.iter().map(|(format, _)| format.to_string()).collect::<Vec<_>>().join(", ")
    }
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        choose("format", text, Self::named())
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(Self::named().find(|(_, format)| format == self).map_or("", |(name, _)| name))
    }
}
