//! Reads any number of files into one graph.
//!
//! It opens folders and archives, and hands each file to the reader of its format. All readers add
//! their rows to one `Collector`, so an id means the same vertex in every file.

use std::collections::HashSet;
use std::path::Path;

use super::collect::Collector;

use super::load_report::LoadReport;
use super::location::counted;
use super::source::{Source, parts_of};
use super::{
    FileReport, Format, Origin, ReadContext, ReadOptions, Relation, formats, vertex_types,
};
use crate::graph::Csr;
use crate::io::stored;
use crate::{Error, Result};

/// Messages name up to this many files, and only count the rest.
const MAX_NAMED: usize = 8;

/// What a graph is read from.
pub(super) enum Input<'a> {
    Stored(Source<'a>, FileReport),
    Stream(Source<'a>),
    /// A folder, or the first of several files.
    Parts(&'a Path),
    Relations(&'a [Relation]),
}

impl<'a> Input<'a> {
    pub(super) fn of_path(path: &'a Path, options: &ReadOptions) -> Result<Self> {
        if options.parts.is_some() || path != Path::new("-") && path.is_dir() {
            return Ok(Self::Parts(path));
        }
        Ok(Self::of_source(Source::open(path)?, options))
    }

    pub(super) fn of_source(source: Source<'a>, options: &ReadOptions) -> Self {
        if !is_stored(&source, options) || options.parts.is_some() {
            return Self::Stream(source);
        }
        let report = FileReport::new(source.origin.clone(), source.compression);
        Self::Stored(source, FileReport { format: Some(Format::Stored), ..report })
    }
}

pub(super) struct Loader<'a> {
    pub(super) context: ReadContext<'a>,
    report: LoadReport,
}

impl<'a> Loader<'a> {
    pub(super) fn new(options: &'a ReadOptions, input: &Input) -> Self {
        let file_bytes = match input {
            Input::Stream(source) => source.file.as_ref().map(|&(_, bytes)| bytes),
            // Their ids have a type in front, so none is an integer.
            Input::Relations(_) => Some(0),
            _ => None,
        };
        let (collector, report) = (Collector::new(options, file_bytes), FileReport::default());
        let context = ReadContext {
            options,
            collector,
            report,
            member: None,
            is_part: false,
            first_part: None,
        };
        Self { context, report: LoadReport::default() }
    }

    fn add_relations(&mut self, relations: &[Relation]) -> Result<()> {
        if relations.is_empty() {
            return Err(Error::input("no graph is given; name a file, or give --edges A:B=FILE"));
        }
        if self.context.options.bipartite || self.context.options.parts.is_some() {
            return Err(Error::input(
                "--edges gives each file its types, so it takes neither --bipartite nor further parts",
            ));
        }
        relations.iter().try_for_each(|Relation { types: [source, target], path }| {
            self.context.collector.set_types([source, target]);
            self.context.first_part = None;
            self.add_path(path, false)
        })
    }

    /// Reads a file or a folder.
    fn add_path(&mut self, path: &Path, is_part: bool) -> Result<()> {
        let files = parts_of(path, &mut self.report.notes)?;
        files
            .iter()
            .try_for_each(|file| self.add(Source::open(file)?, is_part || files.len() > 1, 0))
    }

    /// Reads a file, or the files of an archive. `layers` counts the archives around the source.
    fn add(&mut self, source: Source, is_part: bool, layers: usize) -> Result<()> {
        let (options, origin) = (self.context.options, source.origin.clone());
        let member = options.member.as_deref().filter(|_| layers == 0);
        #[cfg(feature = "archives")]
        if options.format != Some(Format::Excel) && formats::is_archive(&source) {
            let add = &mut |file: Source, count| self.add(file, is_part || count > 1, layers + 1);
            let note = super::limits::check_layers(layers + 1)
                .and_then(|()| super::source::archive::for_each_part(source, member, options, add));
            self.report.notes.extend(note.map_err(|error| origin.place(error))?);
            return Ok(());
        }
        if source.start.starts_with(&stored::PART_MAGIC) {
            return Err(origin.fault(
                "this is one part of a graph; give its folder, with --hosts and --process",
            ));
        }
        if is_stored(&source, options) {
            return Err(origin.fault(
                "a stored graph cannot be a relation, a part, or a file in an archive; give it alone, or the file that it came from",
            ));
        }
        let context = &mut self.context;
        (context.member, context.is_part) = (member, is_part);
        context.report = FileReport::new(origin.clone(), source.compression);
        if !(is_part && source.start.is_empty()) {
            formats::read(source, context).map_err(|error| origin.place(error))?;
        }
        self.report.files.push(std::mem::take(&mut context.report));
        Ok(())
    }

    /// Reads the input, and the further parts that the options list. `assemble` then turns the
    /// collected rows into a graph's arrays, and may add notes.
    pub(super) fn load(
        mut self,
        input: Input,
        assemble: impl FnOnce(Collector, &mut LoadReport) -> Result<Csr>,
    ) -> Result<(Csr, LoadReport)> {
        let options = self.context.options;
        let has_parts = options.parts.is_some();
        match input {
            Input::Stored(source, _) | Input::Stream(source) => self.add(source, has_parts, 0)?,
            Input::Parts(path) => self.add_path(path, has_parts)?,
            Input::Relations(relations) => self.add_relations(relations)?,
        }
        options.parts.iter().flatten().try_for_each(|path| self.add_path(path, true))?;

        let Self { context: ReadContext { collector, .. }, mut report } = self;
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
        report.note_possible_headers(&csr);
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

fn is_stored(source: &Source, options: &ReadOptions) -> bool {
    let is_named = options.format.is_none() && formats::extension(&source.origin.0) == "cwg";
    source.start.starts_with(&stored::MAGIC) || options.format == Some(Format::Stored) || is_named
}
