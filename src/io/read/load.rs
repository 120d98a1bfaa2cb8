//! Has the public functions that read a graph.
//!
//! A stored graph is opened here, since it needs no parsing. Every other input goes to the
//! `Loader`.

use std::io::Read;
use std::path::Path;

use super::load_report::LoadReport;
use super::loader::Loader;
use super::source::Source;
use super::{FileReport, Loaded, Origin, ReadOptions, Relation, Role};

use crate::Result;
use crate::graph::{Csr, Graph};
use crate::io::stored;

const UNUSED_WEIGHTS: &str = "the graph has weights, which a walk uses only with --weighted";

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
        if self.has_parts(path.as_ref()) {
            let mut loader = Loader::new(self, None);
            return loader.add_path(path.as_ref()).and_then(|()| loader.load());
        }
        self.read_source(Source::open(path.as_ref())?)
    }

    /// Reads any stream as if it were a file of this name.
    ///
    /// # Errors
    ///
    /// As for [`read`](Self::read), and if the stream fails.
    pub fn read_from(&self, reader: impl Read + Send, name: &str) -> Result<Loaded> {
        self.read_source(Source::new(Box::new(reader), Origin(name.to_owned()))?)
    }

    /// Reads one file a relation, as one graph with vertex types.
    ///
    /// # Errors
    ///
    /// As for [`read`](Self::read). Also if there is no relation, a file is a stored graph, or
    /// [`bipartite`](Self::bipartite) or [`parts`](Self::parts) is set.
    pub fn read_relations(&self, relations: &[Relation]) -> Result<Loaded> {
        let mut loader = Loader::new(self, Some(0));
        loader.add_relations(relations)?;
        loader.load()
    }

    /// Whether a stored graph leaves out the weights, labels and times that are not asked for.
    #[cfg(feature = "cli")]
    pub(crate) fn skip_unwanted(self, skips_unwanted: bool) -> Self {
        Self { skips_unwanted, ..self }
    }

    fn read_source(&self, source: Source) -> Result<Loaded> {
        if !self.is_stored(&source) || self.parts.is_some() {
            let mut loader = Loader::new(self, source.file.as_ref().map(|&(_, bytes)| bytes));
            loader.add(source)?;
            return loader.load();
        }
        let mut report = LoadReport::of_stored(&source);
        let [weights, labels, times] =
            Role::ATTRIBUTES.map(|role| role.is_wanted(self) || !self.skips_unwanted);
        let wanted = stored::ArcValues { weights, labels, times };
        let (mut csr, has_skipped_weights, hints) =
            stored::read(source.stream, source.file, wanted)
                .map_err(|error| source.origin.place(error))?;
        report.hints = hints;
        if has_skipped_weights {
            report.files[0].note(UNUSED_WEIGHTS);
        }
        self.check_stored(&csr, &mut report.files[0])?;
        report.add_types(&mut csr, self)?;
        report.with_graph(csr)
    }

    pub(super) fn has_parts(&self, path: &Path) -> bool {
        self.parts.is_some() || path != Path::new("-") && path.is_dir()
    }

    /// Refuses the options that contradict how the graph was stored, and notes those with no
    /// effect.
    pub(super) fn check_stored(&self, csr: &Csr, report: &mut FileReport) -> Result<()> {
        let refuse = |cause: &str, option: &str| {
            Err(report.origin.fault(format_args!(
                "the graph was stored {cause}; convert its source again with {option}"
            )))
        };
        match self.directed {
            Some(true) if !csr.directed => return refuse("undirected", "--directed"),
            Some(false) if csr.directed => return refuse("directed", "--undirected"),
            _ => {}
        }
        let stored = [csr.weights.is_some(), csr.labels.is_some(), csr.times.is_some()];
        for (role, is_stored) in Role::ATTRIBUTES.into_iter().zip(stored) {
            if role.is_wanted(self) && !is_stored {
                let option = if role == Role::Weight {
                    "--weighted".into()
                } else {
                    format!("--{}-column", role.name())
                };
                return refuse(&format!("without {}s", role.name()), &option);
            }
        }
        if stored[0] && !Role::Weight.is_wanted(self) {
            report.note(UNUSED_WEIGHTS);
        }
        let shapes_text =
            [Role::Source, Role::Target].iter().any(|role| role.column(self).is_some())
                || self.multigraph;
        if shapes_text {
            report.note("a stored graph keeps the edges that it was converted with, whatever the columns and --multigraph say now");
        }
        Ok(())
    }
}
