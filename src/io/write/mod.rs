//! Writes walks as text, JSON lines or a NumPy array.
//!
//! Each thread formats and compresses the chunks that it walked; only the write itself is serial.

mod compress;
mod encoder;
mod format;
mod generated;
mod id_table;
mod lines;
mod npy;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(crate) use encoder::Encoder;
pub use format::OutputFormat;

use super::Output;
use crate::engine::{Encode, Sink};
use crate::executor::{Chunk, RunShape, Wanted};
use crate::{Algorithm, Engine, Error, Graph, Report, Result, Starts};
use compress::Compression;
use encoder::Layout;
use lines::{Lines, Style};
use npy::Npy;

/// Writes the walks of a run, in flat memory.
///
/// ```
/// use corowalk::{Engine, Generator, OutputFormat, RandomWalk, Starts, WalkWriter};
///
/// let engine = Engine::new(&Generator::new(10, 20).build()?);
/// let mut lines = Vec::new();
/// WalkWriter::new(OutputFormat::Jsonl).write(&engine, &RandomWalk::deepwalk(), Starts::each_vertex(1), &mut lines)?;
/// assert_eq!(lines.iter().filter(|&&byte| byte == b'\n').count(), 10);
/// # Ok::<(), corowalk::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct WalkWriter {
    format: OutputFormat,
    compression: Option<Compression>,
    pub(crate) shows_labels: bool,
}

/// The outputs of one run.
pub(crate) struct Files {
    pub(crate) walks: Output,
    /// The list of ids beside a `.npy` file. It is written, and waits for its name.
    ids: Option<Output>,
}

impl Files {
    /// Names the walks last, so that they never appear without their list of ids.
    pub(crate) fn finish(mut self) -> Result<()> {
        if let Some(ids) = self.ids {
            self.walks.sync()?;
            ids.finish()?;
        }
        self.walks.finish()
    }
}

/// Has the workers encode their chunks, and writes the bytes.
struct Encoded<'a> {
    writer: &'a WalkWriter,
    engine: &'a Engine,
    encoder: Option<Arc<Encoder<'a>>>,
    sink: &'a mut dyn Write,
    row_count: RowCount,
}

/// The number of walks for the header of an npy file, which comes before them.
#[derive(Clone, Copy, PartialEq, Eq)]
enum RowCount {
    OfStarts,
    /// The run leaves walks out, so it has stopped at its beginning for them to be counted.
    Wanted,
    Counted(u64),
}

impl<'a, R> Sink<'a, R> for Encoded<'a> {
    fn wanted(&self) -> Wanted {
        if self.writer.format == OutputFormat::Npy { Wanted::Matrix } else { Wanted::Paths }
    }

    fn begin(&mut self, shape: &RunShape) -> Result<Option<Box<Encode<'a>>>> {
        let uses_tabs = self.writer.uses_tabs(&self.engine.graph)?;
        let encoder = Arc::new(self.writer.encoder(self.engine, shape, uses_tabs)?);
        let walks = match self.row_count {
            RowCount::Counted(walks) => walks,
            _ if shape.leaves_out_walks && self.writer.format == OutputFormat::Npy => {
                self.row_count = RowCount::Wanted;
                return Err(Error::input("the walks must be counted first"));
            }
            _ => shape.walks,
        };
        self.sink.write_all(&encoder.header(walks)?)?;
        self.encoder = Some(Arc::clone(&encoder));
        Ok(Some(Box::new(move |walks, bytes, spare| {
            if encoder.as_raw_bytes(walks).is_some() {
                return Ok(());
            }
            encoder.encode(walks, bytes)?;
            encoder.compress(bytes, spare)
        })))
    }

    fn chunk(&mut self, chunk: &mut Chunk<R>) -> Result<()> {
        let rows = self.encoder.as_ref().and_then(|encoder| encoder.as_raw_bytes(&chunk.walks));
        Ok(self.sink.write_all(rows.unwrap_or(&chunk.bytes))?)
    }
}

impl WalkWriter {
    /// A writer of this format, with no compression.
    pub fn new(format: OutputFormat) -> Self {
        Self { format, compression: None, shows_labels: false }
    }

    /// The writer that a file's name calls for: `.jsonl`, `.npy` or else text, compressed if the
    /// name ends in `.gz` or `.zst`.
    pub fn for_path(path: impl AsRef<Path>) -> Self {
        let name = path.as_ref().to_string_lossy().to_lowercase();
        let (name, compression) = Compression::split_name(&name);
        Self { compression, ..Self::new(OutputFormat::of_name(name)) }
    }

    /// Overrides the format.
    pub fn format(self, format: OutputFormat) -> Self {
        Self { format, ..self }
    }

    /// Whether each edge's label stands between its vertices. A jump has `-`, or `null` in JSON.
    pub fn show_labels(self, shows_labels: bool) -> Self {
        Self { shows_labels, ..self }
    }

    /// Whether text on this graph is separated by tabs, because an id or a label holds a space.
    pub(crate) fn uses_tabs(&self, graph: &Graph) -> Result<bool> {
        Ok(self.format == OutputFormat::Text && lines::needs_tabs(graph, self.shows_labels)?)
    }

    /// Takes the walks and writes them to `sink`.
    ///
    /// # Errors
    ///
    /// If the run fails, as [`Engine::collect`] may, or the sink does. Also if the format cannot
    /// hold the walks: text has no ids with tabs or line breaks, and npy has no labels and needs a
    /// limit on the steps.
    pub fn write<A: Algorithm>(
        &self,
        engine: &Engine,
        algorithm: &A,
        starts: Starts,
        mut sink: impl Write,
    ) -> Result<Report> {
        let engine = &engine.clone().keep_edges(self.shows_labels);
        let row_count = RowCount::OfStarts;
        let mut output =
            Encoded { writer: self, engine, encoder: None, sink: &mut sink, row_count };
        let mut report = engine.deliver(algorithm, &starts, &mut output);
        if output.row_count == RowCount::Wanted {
            let counted = engine.for_each_value(algorithm, starts.clone(), drop)?;
            output.row_count = RowCount::Counted(counted.walks);
            report = engine.deliver(algorithm, &starts, &mut output);
        }
        let report = report?;
        sink.flush()?;
        Ok(report)
    }

    /// Like [`write`](Self::write), into a file that appears whole or not at all; `-` is standard
    /// output. Beside a regular `.npy` file, `FILE.ids.txt` gets the id of each vertex number, one
    /// a line.
    ///
    /// # Errors
    ///
    /// As for `write`, and if a file cannot be written or an id for that list holds a line break.
    pub fn save(
        &self,
        engine: &Engine,
        algorithm: &impl Algorithm,
        starts: Starts,
        path: impl AsRef<Path>,
    ) -> Result<Report> {
        let mut files = self.create(&engine.graph, path.as_ref())?;
        let report = self.write(engine, algorithm, starts, &mut files.walks)?;
        files.finish().map(|()| report)
    }

    pub(crate) fn create(&self, graph: &Graph, path: &Path) -> Result<Files> {
        let walks = Output::create(path)?;
        let ids_path = self.paths(path).into_iter().nth(1).filter(|_| walks.is_regular_file());
        let ids = ids_path.map(|path| npy::write_ids(graph, Output::create(path)?)).transpose()?;
        Ok(Files { walks, ids })
    }

    /// `path`, and then the list of ids if this format has one.
    pub(crate) fn paths(&self, path: &Path) -> Vec<PathBuf> {
        let ids = (self.format == OutputFormat::Npy).then(|| path.with_added_extension("ids.txt"));
        [path.to_owned()].into_iter().chain(ids).collect()
    }

    pub(crate) fn encoder<'a>(
        &self,
        engine: &'a Engine,
        shape: &RunShape,
        uses_tabs: bool,
    ) -> Result<Encoder<'a>> {
        let style = match self.format {
            OutputFormat::Npy if self.shows_labels => {
                return Err(Error::input("npy output cannot show labels; write text or jsonl"));
            }
            OutputFormat::Npy => None,
            OutputFormat::Jsonl => Some(Style::Json),
            OutputFormat::Text => Some(Style::Separated(if uses_tabs { b'\t' } else { b' ' })),
        };
        let layout = match style {
            Some(style) => Layout::Lines(Lines::new(engine, shape, style, self.shows_labels)?),
            None => Layout::Npy(Npy::new(&engine.graph, shape)?),
        };
        Ok(Encoder { layout, compression: self.compression })
    }
}
