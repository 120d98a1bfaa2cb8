//! Has the public functions that read a graph.
//!
//! A stored graph is opened here, since it needs no parsing. Every other input goes to the
//! `Loader`.

use std::io::Read;
use std::path::Path;

use super::load_report::{LoadReport, UNUSED_WEIGHTS};
use super::loader::{Input, Loader};
use super::source::Source;
use super::{Loaded, Origin, ReadOptions, Relation, Role};
use crate::Result;
use crate::graph::Graph;
use crate::io::stored;

impl Graph {
    /// Reads a graph in any format. Use [`ReadOptions`] for weights, labels and times, and to see
    /// what was guessed; a stored graph comes with all that it holds.
    ///
    /// # Errors
    ///
    /// As for [`ReadOptions::read`].
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        ReadOptions::new().read(path).map(Loaded::into_graph)
    }
}

impl ReadOptions {
    /// Reads a file, a folder of parts, or standard input for `-`, on the current rayon pool.
    ///
    /// # Errors
    /// Of kind [`Input`](crate::ErrorKind::Input) if the file is missing, malformed or ambiguous, and
    /// [`Memory`](crate::ErrorKind::Memory) if the graph does not fit.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Loaded> {
        self.load(Input::of_path(path.as_ref(), self)?)
    }

    /// Reads any stream as if it were a file of this name.
    ///
    /// # Errors
    ///
    /// As for [`read`](Self::read), and if the stream fails.
    pub fn read_from(&self, reader: impl Read + Send, name: &str) -> Result<Loaded> {
        self.load(Input::of_source(Source::new(Box::new(reader), Origin(name.to_owned()))?, self))
    }

    /// Reads one file a relation, as one graph with vertex types.
    ///
    /// # Errors
    ///
    /// As for [`read`](Self::read). Also if there is no relation, a file is a stored graph, or
    /// [`bipartite`](Self::bipartite) or [`parts`](Self::parts) is set.
    pub fn read_relations(&self, relations: &[Relation]) -> Result<Loaded> {
        self.load(Input::Relations(relations))
    }

    /// Whether a stored graph leaves out the weights, labels and times that are not asked for.
    pub(crate) fn skip_unwanted(self, skips_unwanted: bool) -> Self {
        Self { skips_unwanted, ..self }
    }

    fn load(&self, input: Input) -> Result<Loaded> {
        let Input::Stored(source, mut file) = input else {
            let (csr, report) = Loader::new(self, &input).load(input, |collector, report| {
                collector.finish(self, &mut report.notes, &mut report.hints)?.into_csr()
            })?;
            return report.with_graph(csr);
        };
        let wanted = Role::ATTRIBUTES.map(|role| role.is_wanted(self) || !self.skips_unwanted);
        let (mut csr, has_skipped_weights, hints) =
            stored::read(source.stream, source.file, wanted)
                .map_err(|error| source.origin.place(error))?;
        if has_skipped_weights {
            file.note(UNUSED_WEIGHTS);
        }
        LoadReport { hints, ..LoadReport::of_stored(&mut csr, file, self)? }.with_graph(csr)
    }
}
