//! From files to a graph.

use std::collections::HashMap;
use std::io::Read;
use std::path::Path;

use rayon::prelude::*;

use super::collect::Collector;
use super::place::counted;
use super::source::Source;
use super::text::Text;
use super::{
    FileReport, Format, Loaded, Origin, ReadOptions, Relation, Role, excerpt, vertex_types,
};
use crate::graph::{Csr, Graph, Names, Vertex};
use crate::io::stored;
use crate::{Error, Result};

/// What the reader of a format works with.
pub(super) struct Reading<'a> {
    pub(super) options: &'a ReadOptions,
    pub(super) collector: &'a mut Collector,
    pub(super) report: &'a mut FileReport,
    pub(super) doubts: &'a mut Vec<Doubt>,
}

/// A first row that may have been a header. The note is due if no other edge has its ends.
pub(super) struct Doubt {
    pub(super) ids: [String; 2],
    pub(super) note: String,
}

impl Doubt {
    fn stands(&self, Csr { ids, offsets, directed, .. }: &Csr) -> bool {
        let find = |id: &String| {
            (0..ids.len()).into_par_iter().position_any(|vertex| ids.bytes(vertex) == id.as_bytes())
        };
        let degree = |id| find(id).map_or(0, |vertex| offsets.get(Vertex(vertex as u32)).len);
        degree(&self.ids[0]) <= 1 && degree(&self.ids[1]) <= usize::from(!directed)
    }
}

/// What was read, apart from the graph.
pub(super) struct Account {
    pub(super) files: Vec<FileReport>,
    notes: Vec<String>,
}

impl Account {
    pub(super) fn of_stored(source: &Source) -> Self {
        let mut report = FileReport::new(source.origin.clone(), source.compression);
        report.format = Some(Format::Stored);
        Self { files: vec![report], notes: Vec::new() }
    }

    pub(super) fn into_notes(self) -> Vec<String> {
        self.files.into_iter().flat_map(|file| file.notes).chain(self.notes).collect()
    }

    fn with_graph(self, csr: Csr) -> Result<Loaded> {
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
    /// Reads a file, or standard input for `-`, on the current rayon pool.
    ///
    /// # Errors
    /// Of kind [`Input`](crate::ErrorKind::Input) if the file is missing, malformed or ambiguous, and
    /// [`Memory`](crate::ErrorKind::Memory) if the graph does not fit.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Loaded> {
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
        if !self.is_stored(&source) {
            let mut loader = Loader::new(self, source.file.as_ref().map(|&(_, bytes)| bytes));
            loader.add(source)?;
            return loader.load();
        }
        let mut account = Account::of_stored(&source);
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

    pub(super) fn is_stored(&self, source: &Source) -> bool {
        let is_named = self.format.is_none() && super::format::extension(&source.origin.0) == "cwg";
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

    pub(super) fn add_types(&self, csr: &mut Csr, account: &mut Account) -> Result<()> {
        let Account { files, notes } = account;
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

pub(super) struct Loader<'a> {
    options: &'a ReadOptions,
    pub(super) collector: Collector,
    files: Vec<FileReport>,
    doubts: Vec<Doubt>,
}

impl<'a> Loader<'a> {
    pub(super) fn new(options: &'a ReadOptions, file_bytes: Option<u64>) -> Self {
        Self {
            options,
            collector: Collector::new(options, file_bytes),
            files: Vec::new(),
            doubts: Vec::new(),
        }
    }

    pub(super) fn add_relations(&mut self, relations: &[Relation]) -> Result<()> {
        if relations.is_empty() {
            return Err(Error::input("no graph is given; name a file, or give --edges A:B=FILE"));
        }
        relations.iter().try_for_each(|Relation { types: [source, target], path }| {
            self.collector.set_types([source, target]);
            self.add(Source::open(path)?)
        })
    }

    pub(super) fn add(&mut self, source: Source) -> Result<()> {
        if source.start.starts_with(&stored::PART_MAGIC) {
            return Err(source.origin.fault(
                "this is one part of a graph; give its folder, with --hosts and --process",
            ));
        }
        let Self { options, collector, doubts, .. } = self;
        let mut report = FileReport::new(source.origin.clone(), source.compression);
        let not_text = || {
            report
                .origin
                .fault("a stored graph cannot be a relation; give the file that it came from")
        };
        if options.is_stored(&source) {
            return Err(not_text());
        }
        let mut text = Text::new(source, options)?;
        let format = options.format.unwrap_or_else(|| Format::detect(text.ahead(), &text.origin.0));
        let read = match format {
            Format::EdgeList => super::edge_list::read,
            Format::AdjacencyList => super::adjacency_list::read,
            Format::MatrixMarket => super::matrix_market::read,
            Format::Metis => super::metis::read,
            Format::Dimacs => super::dimacs::read,
            Format::Pajek => super::pajek::read,
            Format::Gml => super::gml::read,
            Format::GraphMl => super::graphml::read,
            Format::Stored => return Err(not_text()),
        };
        report.format = Some(format);
        read(&mut text, &mut Reading { options, collector, report: &mut report, doubts })?;
        text.describe(&mut report);
        self.files.push(report);
        Ok(())
    }

    fn load(self) -> Result<Loaded> {
        let options = self.options;
        let (csr, account) =
            self.finish(|collector, notes| collector.finish(options, notes)?.into_csr())?;
        account.with_graph(csr)
    }

    /// `assemble` makes the arrays of the rows, and may add notes.
    pub(super) fn finish(
        self,
        assemble: impl FnOnce(Collector, &mut Vec<String>) -> Result<Csr>,
    ) -> Result<(Csr, Account)> {
        let Self { options, collector, files, doubts } = self;
        let origin = Origin(files.iter().map(FileReport::name).collect::<Vec<_>>().join(", "));
        let (is_typed, mut notes) = (collector.is_typed(), Vec::new());
        let mut csr = assemble(collector, &mut notes).map_err(|error| origin.place(error))?;
        if csr.ids.len() == 0 {
            return Err(origin
                .fault("the file has no vertices; check that it is the right one, and --format"));
        }
        if is_typed {
            csr.types = Some(vertex_types::from_prefixes(&csr.ids)?);
        }
        if csr.repeats > 0 {
            let count = counted(csr.repeats, "row that repeats", "rows that repeat");
            notes.push(match options.multigraph {
                true => format!("kept {count} an edge"),
                false => format!("merged {count} an edge; --multigraph keeps every row"),
            });
        }
        let mut account = Account { files, notes };
        options.add_types(&mut csr, &mut account)?;
        let standing = doubts.into_iter().filter(|doubt| doubt.stands(&csr));
        account.notes.extend(standing.map(|doubt| doubt.note));
        Ok((csr, account))
    }
}
