//! Reading any number of files into one graph.

use std::collections::HashSet;
use std::path::Path;

use rayon::prelude::*;

use super::collect::Collector;
use super::formats::{self, FirstPart};
use super::load::LoadReport;
use super::location::counted;
use super::source::{Source, parts_of};
use super::{FileReport, Loaded, Origin, ReadOptions, Relation, vertex_types};
use crate::graph::{Csr, Vertex};
use crate::io::stored;
use crate::{Error, Result};

/// More files than these are the parts of a table, and messages sum them up.
const MOST_NAMED: usize = 8;

/// What the reader of a format works with.
pub(super) struct ReadContext<'a> {
    pub(super) options: &'a ReadOptions,
    pub(super) collector: &'a mut Collector,
    pub(super) report: &'a mut FileReport,
    pub(super) possible_headers: &'a mut Vec<PossibleHeader>,
    /// The sheet of a workbook, unless an archive around it has used the option.
    pub(super) member: Option<&'a str>,
    /// Whether the file is one of several, so that it may be empty.
    pub(super) is_part: bool,
    pub(super) first_part: &'a mut Option<FirstPart>,
}

/// A first row that may have been a header. The note is due if no other edge has its ends.
pub(super) struct PossibleHeader {
    pub(super) ids: [String; 2],
    pub(super) note: String,
}

impl PossibleHeader {
    fn stands(&self, Csr { ids, offsets, directed, .. }: &Csr) -> bool {
        let find = |id: &String| {
            (0..ids.len()).into_par_iter().position_any(|vertex| ids.bytes(vertex) == id.as_bytes())
        };
        let degree = |id| find(id).map_or(0, |vertex| offsets.get(Vertex(vertex as u32)).len);
        degree(&self.ids[0]) <= 1 && degree(&self.ids[1]) <= usize::from(!directed)
    }
}

pub(super) struct Loader<'a> {
    options: &'a ReadOptions,
    pub(super) collector: Collector,
    files: Vec<FileReport>,
    possible_headers: Vec<PossibleHeader>,
    first_part: Option<FirstPart>,
}

impl<'a> Loader<'a> {
    pub(super) fn new(options: &'a ReadOptions, file_bytes: Option<u64>) -> Self {
        Self {
            options,
            collector: Collector::new(options, file_bytes),
            files: Vec::new(),
            possible_headers: Vec::new(),
            first_part: None,
        }
    }

    pub(super) fn add_relations(&mut self, relations: &[Relation]) -> Result<()> {
        if relations.is_empty() {
            return Err(Error::input("no graph is given; name a file, or give --edges A:B=FILE"));
        }
        if self.options.bipartite || self.options.parts.is_some() {
            return Err(Error::input(
                "--edges gives each file its types, so it takes neither --bipartite nor further parts",
            ));
        }
        relations.iter().try_for_each(|Relation { types: [source, target], path }| {
            self.collector.set_types([source, target]);
            self.first_part = None;
            self.add_path(path)
        })
    }

    /// A file or a folder, and then the further parts.
    pub(super) fn add_path(&mut self, path: &Path) -> Result<()> {
        match &parts_of(path)?[..] {
            [file] => self.add(Source::open(file)?),
            files => files
                .iter()
                .try_for_each(|file| self.add_part(file))
                .and_then(|()| self.add_further_parts()),
        }
    }

    /// A file, and then the further parts.
    pub(super) fn add(&mut self, source: Source) -> Result<()> {
        self.unpack(source, self.options.member.as_deref(), self.options.parts.is_some(), 0)?;
        self.add_further_parts()
    }

    fn add_further_parts(&mut self) -> Result<()> {
        for path in self.options.parts.iter().flatten() {
            parts_of(path)?.iter().try_for_each(|file| self.add_part(file))?;
        }
        Ok(())
    }

    fn add_part(&mut self, path: &Path) -> Result<()> {
        self.unpack(Source::open(path)?, self.options.member.as_deref(), true, 0)
    }

    /// `layers` counts the archives around the source.
    fn unpack(
        &mut self,
        source: Source,
        member: Option<&str>,
        is_part: bool,
        layers: usize,
    ) -> Result<()> {
        #[cfg(feature = "archives")]
        if self.options.format != Some(super::Format::Excel) && formats::is_archive(&source) {
            super::limits::check_layers(layers + 1).map_err(|error| source.origin.place(error))?;
            return super::source::archive::for_each_part(
                source,
                member,
                self.options,
                &mut |file, count| self.unpack(file, None, is_part || count > 1, layers + 1),
            );
        }
        let _ = layers;
        self.read(source, member, is_part)
    }

    fn read(&mut self, source: Source, member: Option<&str>, is_part: bool) -> Result<()> {
        let Self { options, collector, possible_headers, first_part, .. } = self;
        if source.start.starts_with(&stored::PART_MAGIC) {
            return Err(source.origin.fault(
                "this is one part of a graph; give its folder, with --hosts and --process",
            ));
        }
        if options.is_stored(&source) {
            return Err(source.origin.fault(
                "a stored graph cannot be a relation, a part, or a file in an archive; give it alone, or the file that it came from",
            ));
        }
        let mut report = FileReport::new(source.origin.clone(), source.compression);
        if !(is_part && source.start.is_empty()) {
            let report = &mut report;
            let mut context = ReadContext {
                options,
                collector,
                report,
                possible_headers,
                member,
                is_part,
                first_part,
            };
            formats::read(source, &mut context)?;
        }
        self.files.push(report);
        Ok(())
    }

    pub(super) fn load(self) -> Result<Loaded> {
        let options = self.options;
        let (csr, account) =
            self.finish(|collector, notes| collector.finish(options, notes)?.into_csr())?;
        account.with_graph(csr)
    }

    /// `assemble` makes the arrays of the rows, and may add notes.
    pub(super) fn finish(
        self,
        assemble: impl FnOnce(Collector, &mut Vec<String>) -> Result<Csr>,
    ) -> Result<(Csr, LoadReport)> {
        let Self { options, collector, mut files, possible_headers, .. } = self;
        if files.len() > MOST_NAMED {
            drop_repeated_notes(&mut files);
        }
        let origin = Origin(match files.len() {
            ..=MOST_NAMED => files.iter().map(FileReport::name).collect::<Vec<_>>().join(", "),
            count => format!("{} and {} more files", files[0].name(), count - 1),
        });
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
        let mut account = LoadReport { files, notes };
        options.add_types(&mut csr, &mut account)?;
        let standing = possible_headers.into_iter().filter(|header| header.stands(&csr));
        account.notes.extend(standing.map(|header| header.note));
        Ok((csr, account))
    }
}

/// Hundreds of parts would each say the same.
fn drop_repeated_notes(files: &mut [FileReport]) {
    let mut seen = HashSet::new();
    for FileReport { origin, notes, .. } in files.iter_mut() {
        notes.retain(|note| seen.insert(note.strip_prefix(&origin.0).unwrap_or(note).to_owned()));
    }
}
