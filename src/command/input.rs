//! The options that say how to read a graph, shared by every command that takes one.

use std::path::{Path, PathBuf};

use crate::{
    Column, DateOrder, Decimal, Error, ErrorKind, Format, Graph, Loaded, ReadOptions, Relation,
    Result, Separator, Vertex, VertexList,
};

use super::messages::Messages;

#[derive(clap::Args)]
#[group(id = "input")]
pub struct Args {
    /// The graph: an edge list, CSV, adjacency list, Matrix Market, METIS, DIMACS, Pajek, GML,
    /// GraphML or .cwg file, perhaps with gzip or zstd; - reads standard input
    graph: Option<PathBuf>,
    #[command(flatten)]
    reading: Reading,
}

#[derive(clap::Args, Clone, Default, PartialEq)]
#[command(next_help_heading = "Input")]
struct Reading {
    /// One file a relation, in place of GRAPH; ids are then A:ID and B:ID. May be repeated
    #[arg(long, value_name = "A:B=FILE", conflicts_with = "graph")]
    edges: Vec<Relation>,
    /// Follow each edge from its source to its target alone
    #[arg(long, conflicts_with = "undirected")]
    directed: bool,
    /// Follow edges both ways, even if the file declares a direction
    #[arg(long)]
    undirected: bool,
    /// Use the file's weights, or else column 3
    #[arg(long)]
    weighted: bool,
    /// Keep every row as an edge, repeats too
    #[arg(long)]
    multigraph: bool,
    /// A file of `id type` rows
    #[arg(long, value_name = "FILE")]
    vertex_types: Option<PathBuf>,
    /// The column of sources: a name in the header, or a number from 1
    #[arg(long, value_name = "COLUMN", value_parser = str::parse::<Column>)]
    source_column: Option<Column>,
    /// The column of targets
    #[arg(long, value_name = "COLUMN", value_parser = str::parse::<Column>)]
    target_column: Option<Column>,
    /// The column or attribute of weights; implies --weighted
    #[arg(long, value_name = "COLUMN", value_parser = str::parse::<Column>)]
    weight_column: Option<Column>,
    /// The column or attribute of edge labels
    #[arg(long, value_name = "COLUMN", value_parser = str::parse::<Column>)]
    label_column: Option<Column>,
    /// The column or attribute of times: numbers or dates
    #[arg(long, value_name = "COLUMN", value_parser = str::parse::<Column>)]
    time_column: Option<Column>,
    /// edgelist, adjlist, mtx, metis, dimacs, pajek, gml, graphml or cwg [default: detected]
    #[arg(long)]
    format: Option<Format>,
    /// space, tab, comma, semicolon, pipe, or one character [default: detected]
    #[arg(long)]
    separator: Option<Separator>,
    /// The first row names the columns
    #[arg(long, conflicts_with = "no_header")]
    header: bool,
    /// The first row is an edge
    #[arg(long)]
    no_header: bool,
    /// Lines that start with # or % are data
    #[arg(long)]
    no_comments: bool,
    /// Such as utf-8, utf-16le, windows-1251 or shift_jis [default: detected]
    #[arg(long)]
    encoding: Option<String>,
    /// The decimal mark: point or comma [default: detected]
    #[arg(long, value_name = "MARK")]
    decimal: Option<Decimal>,
    /// How to read 01/02/2024: dmy or mdy [default: detected]
    #[arg(long, value_name = "ORDER")]
    date_order: Option<DateOrder>,
}

/// The columns that a walk needs.
#[derive(Clone, Copy, Default)]
pub struct Wants {
    pub labels: bool,
    pub times: bool,
    /// Whether a stored graph is loaded without the columns that nothing asks for.
    pub no_more: bool,
}

impl Args {
    pub fn is_given(&self) -> bool {
        self.graph.is_some() || !self.reading.edges.is_empty()
    }

    pub fn graph(&self) -> Option<&Path> {
        self.graph.as_deref()
    }

    pub fn relations(&self) -> &[Relation] {
        &self.reading.edges
    }

    /// Whether an option is given that matters only while a graph is read.
    pub fn shapes_the_graph(&self) -> bool {
        Reading { weighted: false, encoding: None, ..self.reading.clone() } != Reading::default()
    }

    pub fn is_weighted(&self) -> bool {
        self.reading.weighted || self.reading.weight_column.is_some()
    }

    /// Every input file.
    pub fn paths(&self) -> Vec<&Path> {
        let relations = self.reading.edges.iter().map(Relation::path);
        self.graph
            .as_deref()
            .into_iter()
            .chain(relations)
            .chain(self.reading.vertex_types.as_deref())
            .collect()
    }

    /// Reads the graph and prints the notes.
    pub fn load(&self, wants: Wants, messages: &Messages) -> Result<Graph> {
        let loaded = self.read(wants)?;
        loaded.notes().for_each(|note| messages.note(note));
        Ok(loaded.into_graph())
    }

    /// Has `read` read a file of starts, and prints the notes.
    pub fn load_starts(
        &self,
        path: &Path,
        read: impl FnOnce(&ReadOptions) -> Result<VertexList>,
        messages: &Messages,
    ) -> Result<Vec<Vertex>> {
        check_standard_input(self.paths().into_iter().chain([path]))?;
        let list = read(&self.reading.options())?;
        list.notes().for_each(|note| messages.note(note));
        Ok(list.into_vertices())
    }

    pub fn options(&self, wants: Wants) -> Result<ReadOptions> {
        check_standard_input(self.paths().into_iter())?;
        Ok(self
            .reading
            .options()
            .labels(wants.labels)
            .times(wants.times)
            .skip_unwanted(wants.no_more))
    }

    pub fn read(&self, wants: Wants) -> Result<Loaded> {
        let options = self.options(wants)?;
        match &self.graph {
            Some(path) => options.read(path),
            None => options.read_relations(&self.reading.edges),
        }
    }
}

fn check_standard_input<'a>(paths: impl Iterator<Item = &'a Path>) -> Result<()> {
    if paths.filter(|&path| path == Path::new("-")).count() > 1 {
        return Err(Error::new(
            ErrorKind::Input,
            "standard input can be read once; give the other inputs as files",
        ));
    }
    Ok(())
}

impl Reading {
    fn options(&self) -> ReadOptions {
        fn set<T>(
            options: ReadOptions,
            value: Option<T>,
            setter: fn(ReadOptions, T) -> ReadOptions,
        ) -> ReadOptions {
            value.into_iter().fold(options, setter)
        }
        let either = |yes: bool, no: bool| (yes || no).then_some(yes);
        let mut options = ReadOptions::new()
            .weighted(self.weighted)
            .multigraph(self.multigraph)
            .comments(!self.no_comments);
        options = set(options, either(self.directed, self.undirected), ReadOptions::directed);
        options = set(options, either(self.header, self.no_header), ReadOptions::header);
        options = set(options, self.format, ReadOptions::format);
        options = set(options, self.separator, ReadOptions::separator);
        options = set(options, self.encoding.as_deref(), ReadOptions::encoding);
        options = set(options, self.decimal, ReadOptions::decimal);
        options = set(options, self.date_order, ReadOptions::date_order);
        options = set(options, self.source_column.clone(), ReadOptions::source_column);
        options = set(options, self.target_column.clone(), ReadOptions::target_column);
        options = set(options, self.weight_column.clone(), ReadOptions::weight_column);
        options = set(options, self.label_column.clone(), ReadOptions::label_column);
        options = set(options, self.time_column.clone(), ReadOptions::time_column);
        set(options, self.vertex_types.as_ref(), ReadOptions::vertex_types)
    }
}
