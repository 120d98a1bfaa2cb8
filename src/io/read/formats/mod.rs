//! The formats. `known` has the table of them, and each that is read has a file with its `read`.

mod adjacency_list;
mod adjacency_matrix;
mod attributed;
#[cfg(any(feature = "feather", feature = "parquet"))]
mod columnar;
mod dimacs;
mod edge_list;
#[cfg(feature = "excel")]
mod excel;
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
mod sif;
mod xml;

use std::fmt;
use std::str::FromStr;

pub(super) use edge_list::FirstPart;

use super::source::Source;
use super::text::Text;
use super::{Origin, ReadContext, ReadOptions};
use crate::error::choose;
use crate::{Error, Result};
use known::{KNOWN, Known, Mark, Reader};
use opening::Opening;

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

impl Format {
    fn named() -> impl Iterator<Item = (&'static str, Self)> {
        let formats = KNOWN.iter().filter_map(|known| known.format);
        formats.flat_map(|(format, names)| names.split(' ').map(move |name| (name, format)))
    }

    /// For the command's help.
    #[cfg(feature = "cli")]
    pub(super) fn names() -> String {
        let formats = KNOWN.iter().filter_map(|known| Some(known.format?.0.to_string()));
        formats.collect::<Vec<_>>().join(", ")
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

/// Recognises the file, and hands it to the reader of its format.
pub(super) fn read(source: Source, context: &mut ReadContext) -> Result<()> {
    let given = context.options.format.map(Known::of);
    let is_binary = |known: &&Known| matches!(known.mark, Mark::Bytes(_));
    if let Some(known) = by_bytes(&source).or(given.filter(is_binary)) {
        known.admit(context)?;
        return match known.reader {
            Reader::Bytes(read) => read(source, context),
            _ => Err(known.refusal(&source.origin)),
        };
    }
    let mut text = Text::new(source, context.options)?;
    let known = given.unwrap_or_else(|| by_text(&Opening::new(text.ahead(), &text.origin.0)));
    known.admit(context)?;
    match known.reader {
        Reader::Lines(read) => text.keep_lines_whole().and_then(|()| read(&mut text, context))?,
        Reader::Document(read) => read(&mut text, context)?,
        _ => return Err(known.refusal(&text.origin)),
    }
    text.describe(context.report);
    Ok(())
}

/// The text of a file of types, starts or hosts.
pub(super) fn side_file<'a>(source: Source<'a>, options: &ReadOptions) -> Result<Text<'a>> {
    if let Some(Known { title, .. }) = by_bytes(&source) {
        let cause = format_args!("the file is {title}, and this one must be text; save it as CSV");
        return Err(source.origin.fault(cause));
    }
    let mut text = Text::new(source, options)?;
    text.keep_lines_whole().map(|()| text)
}

/// Whether the file holds other files. A workbook does too, but is read as a whole.
#[cfg(feature = "archives")]
pub(super) fn is_archive(source: &Source) -> bool {
    by_bytes(source).is_some_and(|known| matches!(known.reader, Reader::Archive))
}

/// Whether a file of this name is in a format that is made for graphs, and is read.
pub(super) fn names_a_graph(name: &str) -> bool {
    let extension = extension(name);
    KNOWN.iter().any(|known| known.format.is_some() && known.has_extension(&extension))
}

fn by_bytes(source: &Source) -> Option<&'static Known> {
    let (start, extension) = (&source.start[..], extension(&source.origin.0));
    let binary = || KNOWN.iter().filter(|known| matches!(known.mark, Mark::Bytes(_)));
    let marked = || binary().filter(|known| matches!(known.mark, Mark::Bytes(is) if is(start)));
    let is_named = |known: &&Known| known.has_extension(&extension);
    let is_control = |byte: &u8| *byte < b'\t';
    let is_text = !start.iter().any(is_control) || Text::is_wide(start);
    // Several formats are zip files, and then the name tells which.
    let by_name = binary().filter(|_| !is_text).find(is_named);
    let is_zip = start.starts_with(b"PK\x03\x04");
    by_name.filter(|known| is_zip && known.may_be_zip).or_else(|| marked().next()).or(by_name)
}

fn by_text(opening: &Opening) -> &'static Known {
    let is_marked = |known: &&Known| matches!(known.mark, Mark::Text(is) if is(opening));
    let is_named = |known: &&Known| {
        !matches!(known.mark, Mark::Bytes(_))
            && known.has_extension(&opening.extension)
            && (known.name_decides || !opening.is_plain_table())
    };
    let found = KNOWN.iter().find(is_marked).or_else(|| KNOWN.iter().find(is_named));
    found.unwrap_or(Known::of(Format::EdgeList))
}

impl Known {
    fn of(format: Format) -> &'static Self {
        let found = KNOWN.iter().find(|known| known.format.is_some_and(|(own, _)| own == format));
        found.expect("every format is in the table")
    }

    fn has_extension(&self, extension: &str) -> bool {
        self.extensions.split_whitespace().any(|own| own == extension)
    }

    /// Records the format, and refuses the options that would be without effect.
    fn admit(&self, context: &mut ReadContext) -> Result<()> {
        use Format::*;
        let Some((format, _)) = self.format else { return Ok(()) };
        let (options, title) = (context.options, self.title);
        context.report.format = Some(format);
        let refuse = |cause: &str| {
            Err(context.report.origin.fault(format_args!("the file is {title}, {cause}")))
        };
        if context.member.is_some() && format != Excel {
            return refuse("which has no members; drop --member");
        }
        if options.id_attribute.is_some() && !matches!(format, Gml | GraphMl | Gexf | Json) {
            return refuse("which has no node attributes; drop --id-attribute");
        }
        if options.bipartite
            && matches!(format, Metis | Dimacs | Pajek | Gml | GraphMl | Gexf | NTriples | Turtle)
        {
            return refuse(attributed::HAS_NO_SIDES);
        }
        Ok(())
    }

    fn refusal(&self, origin: &Origin) -> Error {
        let title = self.title;
        let advice = match self.reader {
            Reader::Refused(advice) => advice.to_owned(),
            Reader::Feature(name) => format!("build corowalk with the feature `{name}`"),
            _ => "unpack it".to_owned(),
        };
        let or_else = match self.mark {
            Mark::Bytes(_) => "",
            _ => ". If it is an edge list after all, give --format edgelist",
        };
        origin.fault(format_args!("the file is {title}, which is not read; {advice}{or_else}"))
    }
}

/// In lower case, and without that of the compression.
pub(super) fn extension(name: &str) -> String {
    let name = name.rsplit(['/', '\\']).next().unwrap_or_default();
    let mut parts = name.rsplit('.').take(name.matches('.').count()).map(str::to_ascii_lowercase);
    let is_compression = |part: &str| ["gz", "zst", "zstd", "bz2", "xz"].contains(&part);
    parts.find(|part| !is_compression(part)).unwrap_or_default()
}
