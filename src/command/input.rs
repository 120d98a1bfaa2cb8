//! Declares the flags that say how to read a graph, which every command that takes one shares.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use crate::io::{ListKind, ReadFlags, files_in};
use crate::{Error, ErrorKind, Graph, Loaded, ReadOptions, Relation, Result, VertexList};

use super::messages::Messages;

pub const NOTHING_TO_REVERSE: &str =
    "--reverse changes nothing in an undirected graph; give --directed";

#[derive(clap::Args)]
#[group(id = "input")]
pub struct Args {
    /// The graph: a file in any format of --format, perhaps compressed or in an archive, or a folder
    /// of parts; - reads standard input
    graph: Option<PathBuf>,
    /// One file a relation, in place of GRAPH; ids are then A:ID and B:ID. May be repeated
    #[arg(long, value_name = "A:B=FILE", conflicts_with = "graph", help_heading = "Input")]
    edges: Vec<Relation>,
    #[command(flatten, next_help_heading = "Input")]
    reading: ReadFlags,
    /// The files in those of the inputs that are folders.
    #[arg(skip)]
    parts_in_folders: OnceLock<Vec<PathBuf>>,
}

/// The columns that a walk needs.
#[derive(Clone, Copy, Default)]
pub struct WantedColumns {
    pub labels: bool,
    pub times: bool,
    /// Whether a stored graph is loaded without the columns that nothing asks for.
    pub skips_others: bool,
}

impl Args {
    pub fn is_given(&self) -> bool {
        self.graph.is_some() || !self.edges.is_empty()
    }

    pub fn graph(&self) -> Option<&Path> {
        self.graph.as_deref()
    }

    #[cfg(feature = "cluster")]
    pub fn relations(&self) -> &[Relation] {
        &self.edges
    }

    /// Whether an option is given that matters only while a graph is read.
    #[cfg(feature = "cluster")]
    pub fn shapes_the_graph(&self) -> bool {
        ReadFlags { weighted: false, encoding: None, ..self.reading.clone() }
            != ReadFlags::default()
    }

    pub fn is_weighted(&self) -> bool {
        self.reading.weighted || self.reading.weight_column.is_some()
    }

    /// Every input file.
    pub fn paths(&self) -> Vec<&Path> {
        let relations = self.edges.iter().map(Relation::path);
        let parts = self.reading.parts.iter().flatten().map(PathBuf::as_path);
        let given = self
            .graph()
            .into_iter()
            .chain(parts)
            .chain(relations)
            .chain(self.reading.vertex_types.as_deref());
        // A folder that cannot be listed fails when it is read.
        let inner = self
            .parts_in_folders
            .get_or_init(|| given.clone().flat_map(files_in).flatten().collect());
        given.chain(inner.iter().map(PathBuf::as_path)).collect()
    }

    /// Reads the graph and prints the notes.
    pub fn load(&self, wants: WantedColumns, messages: &Messages) -> Result<Graph> {
        let loaded = self.read(wants)?;
        loaded.notes().for_each(|note| messages.note(note));
        Ok(loaded.into_graph())
    }

    /// Has `read` read a file of vertices, and prints the notes.
    pub fn load_list(
        &self,
        read: impl FnOnce(&ReadOptions) -> Result<VertexList>,
        messages: &Messages,
    ) -> Result<VertexList> {
        let list = read(&self.reading.options())?;
        list.notes().for_each(|note| messages.note(note));
        Ok(list)
    }

    /// Reads the file of an option, if it is given.
    pub fn list(
        &self,
        graph: &Graph,
        path: Option<&Path>,
        kind: ListKind,
        messages: &Messages,
    ) -> Result<Option<VertexList>> {
        let read = |path| self.load_list(|options| options.read_list(graph, path, kind), messages);
        path.map(read).transpose()
    }

    pub fn options(&self, wants: WantedColumns) -> Result<ReadOptions> {
        check_standard_input(self.paths().into_iter())?;
        Ok(self
            .reading
            .options()
            .labels(wants.labels)
            .times(wants.times)
            .skip_unwanted(wants.skips_others))
    }

    pub fn read(&self, wants: WantedColumns) -> Result<Loaded> {
        let options = self.options(wants)?;
        match &self.graph {
            Some(path) => options.read(path),
            None => options.read_relations(&self.edges),
        }
    }
}

pub fn check_standard_input<'a>(paths: impl Iterator<Item = &'a Path>) -> Result<()> {
    if paths.filter(|&path| path == Path::new("-")).count() > 1 {
        return Err(Error::new(
            ErrorKind::Input,
            "standard input can be read once; give the other inputs as files",
        ));
    }
    Ok(())
}
