//! Reads any number of files into one graph.
//!
//! It opens folders and archives, and hands each file to the reader of its format. All readers add
//! their rows to one `Collector`, so an id means the same vertex in every file.

use std::collections::HashSet;
use std::path::Path;

use super::collect::Collector;
use super::formats::{self, FirstPart};
use super::load_report::LoadReport;
use super::location::counted;
use super::source::{Source, parts_of};
use super::{
    FileReport, Format, Loaded, Origin, PossibleHeader, ReadContext, ReadOptions, Relation,
    vertex_types,
};
use crate::graph::Csr;
use crate::io::stored;
use crate::{Error, Result};

/// Messages name up to this many files, and only count the rest.
const MAX_NAMED: usize = 8;

pub(super) struct Loader<'a> {
    options: &'a ReadOptions,
    pub(super) collector: Collector,
    report: LoadReport,
    possible_headers: Vec<PossibleHeader>,
    first_part: Option<FirstPart>,
}

impl<'a> Loader<'a> {
    pub(super) fn new(options: &'a ReadOptions, file_bytes: Option<u64>) -> Self {
        Self {
            options,
            collector: Collector::new(options, file_bytes),
            report: LoadReport::default(),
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

    /// Reads a file or a folder, and then the further parts that the options list.
    pub(super) fn add_path(&mut self, path: &Path) -> Result<()> {
        match &parts_of(path, &mut self.report.notes)?[..] {
            [file] => self.add(Source::open(file)?),
            files => files
                .iter()
                .try_for_each(|file| self.add_part(file))
                .and_then(|()| self.add_further_parts()),
        }
    }

    /// Reads an open file, and then the further parts that the options list.
    pub(super) fn add(&mut self, source: Source) -> Result<()> {
        self.unpack(source, self.options.member.as_deref(), self.options.parts.is_some(), 0)?;
        self.add_further_parts()
    }

    fn add_further_parts(&mut self) -> Result<()> {
        for path in self.options.parts.iter().flatten() {
            parts_of(path, &mut self.report.notes)?
                .iter()
                .try_for_each(|file| self.add_part(file))?;
        }
        Ok(())
    }

    fn add_part(&mut self, path: &Path) -> Result<()> {
        self.unpack(Source::open(path)?, self.options.member.as_deref(), true, 0)
    }

    /// Reads a file, or the files of an archive. `layers` counts the archives around the source.
    fn unpack(
        &mut self,
        source: Source,
        member: Option<&str>,
        is_part: bool,
        layers: usize,
    ) -> Result<()> {
        #[cfg(feature = "archives")]
        if self.options.format != Some(Format::Excel) && formats::is_archive(&source) {
            super::limits::check_layers(layers + 1).map_err(|error| source.origin.place(error))?;
            let note = super::source::archive::for_each_part(
                source,
                member,
                self.options,
                &mut |file, count| self.unpack(file, None, is_part || count > 1, layers + 1),
            )?;
            self.report.notes.extend(note);
            return Ok(());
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
        self.report.files.push(report);
        Ok(())
    }

    pub(super) fn load(self) -> Result<Loaded> {
        let options = self.options;
        let (csr, report) = self.finish(|collector, report| {
            collector.finish(options, &mut report.notes, &mut report.hints)?.into_csr()
        })?;
        report.with_graph(csr)
    }

    /// Ends the reading. `assemble` turns the collected rows into a graph's arrays, and may add
    /// notes.
    pub(super) fn finish(
        self,
        assemble: impl FnOnce(Collector, &mut LoadReport) -> Result<Csr>,
    ) -> Result<(Csr, LoadReport)> {
        let Self { options, collector, mut report, possible_headers, .. } = self;
        let files = &mut report.files;
        if files.len() > MAX_NAMED {
            drop_repeated_notes(files);
        }
        let origin = Origin(match files.len() {
            ..=MAX_NAMED => files.iter().map(FileReport::name).collect::<Vec<_>>().join(", "),
            count => format!("{} and {} more files", files[0].name(), count - 1),
        });
        let is_typed = collector.is_typed();
        let mut csr = assemble(collector, &mut report).map_err(|error| origin.place(error))?;
        if csr.ids.len() == 0 {
            return Err(origin
                .fault("the file has no vertices; check that it is the right one, and --format"));
        }
        if is_typed {
            csr.types = Some(vertex_types::from_prefixes(&csr.ids)?);
        }
        if csr.repeats > 0 {
            let count = counted(csr.repeats, "row that repeats", "rows that repeat");
            report.notes.push(match options.multigraph {
                true => format!("kept {count} an edge"),
                false => format!("merged {count} an edge; --multigraph keeps every row"),
            });
        }
        report.note_null_ids(&csr.ids);
        report.add_types(&mut csr, options)?;
        let isolated = possible_headers.into_iter().filter(|header| header.is_isolated(&csr));
        report.notes.extend(isolated.map(|header| header.note));
        Ok((csr, report))
    }
}

/// Keeps each note once, since hundreds of parts would each say the same.
fn drop_repeated_notes(files: &mut [FileReport]) {
    let mut seen = HashSet::new();
    for FileReport { origin, notes, .. } in files.iter_mut() {
        notes.retain(|note| seen.insert(note.strip_prefix(&origin.0).unwrap_or(note).to_owned()));
    }
}

impl ReadOptions {
    pub(super) fn is_stored(&self, source: &Source) -> bool {
        let is_named = self.format.is_none() && formats::extension(&source.origin.0) == "cwg";
        source.start.starts_with(&stored::MAGIC) || self.format == Some(Format::Stored) || is_named
    }
}
