//! From files to a graph.

use std::collections::HashMap;
use std::io::Read;
use std::path::Path;

use super::loader::Loader;
use super::source::Source;
use super::{
    FileReport, Format, Loaded, Origin, ReadOptions, Relation, Role, excerpt, vertex_types,
};

use crate::graph::{Csr, Graph, Names};
use crate::io::stored;
use crate::{Error, Result};

/// What was read, apart from the graph.
pub(super) struct LoadReport {
    pub(super) files: Vec<FileReport>,
    pub(super) notes: Vec<String>,
}

impl LoadReport {
    pub(super) fn of_stored(source: &Source) -> Self {
        let mut report = FileReport::new(source.origin.clone(), source.compression);
        report.format = Some(Format::Stored);
        Self { files: vec![report], notes: Vec::new() }
    }

    #[cfg(feature = "cluster")]
    pub(super) fn into_notes(self) -> Vec<String> {
        self.files.into_iter().flat_map(|file| file.notes).chain(self.notes).collect()
    }

    pub(super) fn with_graph(self, csr: Csr) -> Result<Loaded> {
        let Self { files, notes } = self;
        let graph = csr.into_graph().map_err(|error| files[0].origin.place(error))?;
        let notes = notes.into_iter().map(|note| Error::input(note).to_string()).collect();
        Ok(Loaded { graph, files, notes })
    }
}

const UNUSED_WEIGHTS: &str = "the graph has weights, which a walk uses only with --weighted";

impl Graph {
    /// Reads a graph in any format. Use [`ReadOptions`] for weights, labels and times, and to see
    /// what was guessed; a stored graph comes with all that it holds.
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
    pub fn read_from(&self, reader: impl Read + Send, name: &str) -> Result<Loaded> {
        self.read_source(Source::new(Box::new(reader), Origin(name.to_owned()))?)
    }

    /// Reads one file a relation, as one graph with vertex types.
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
        let mut account = LoadReport::of_stored(&source);
        let [weights, labels, times] =
            Role::ATTRIBUTES.map(|role| role.is_wanted(self) || !self.skips_unwanted);
        let wanted = stored::ArcValues { weights, labels, times };
        let (mut csr, has_skipped_weights) = stored::read(source.stream, source.file, wanted)
            .map_err(|error| source.origin.place(error))?;
        if has_skipped_weights {
            account.files[0].note(UNUSED_WEIGHTS);
        }
        self.check_stored(&csr, &mut account.files[0])?;
        self.add_types(&mut csr, &mut account)?;
        account.with_graph(csr)
    }

    pub(super) fn has_parts(&self, path: &Path) -> bool {
        self.parts.is_some() || path != Path::new("-") && path.is_dir()
    }

    pub(super) fn is_stored(&self, source: &Source) -> bool {
        let is_named =
            self.format.is_none() && super::formats::extension(&source.origin.0) == "cwg";
        source.start.starts_with(&stored::MAGIC) || self.format == Some(Format::Stored) || is_named
    }

    /// What was decided when the graph was stored cannot change now.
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

    pub(super) fn add_types(&self, csr: &mut Csr, account: &mut LoadReport) -> Result<()> {
        let LoadReport { files, notes } = account;
        if files[0].format == Some(Format::Stored)
            && (self.bipartite || self.id_attribute.is_some())
        {
            files[0].note("a stored graph keeps the ids that it was converted with, whatever --bipartite and --id-attribute say now");
        }
        if let Some(path) = &self.vertex_types {
            let (types, report) = vertex_types::read(path, &csr.ids, self)?;
            csr.types = Some(types);
            files.push(report);
        }
        notes.extend(csr.labels.as_ref().and_then(|labels| look_alikes(&labels.names, "labels")));
        notes.extend(csr.types.as_ref().and_then(|types| look_alikes(&types.names, "types")));
        Ok(())
    }
}

/// A note if two names differ in letter case or a closing full stop alone, as typed ones do.
fn look_alikes(names: &Names, what: &str) -> Option<String> {
    const MOST_COMPARED: usize = 1000;
    let mut seen = HashMap::new();
    let (first, second) =
        (0..names.len().min(MOST_COMPARED)).map(|index| names.get(index)).find_map(|name| {
            Some((seen.insert(name.trim_end_matches('.').to_lowercase(), name)?, name))
        })?;
    Some(format!(
        "{} and {} are two {what}; if they are meant as one, spell them alike",
        excerpt(first),
        excerpt(second)
    ))
}
