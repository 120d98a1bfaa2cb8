//! Writing vectors in word2vec's two formats, or as a NumPy array with a list of ids.

use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::str::FromStr;

use crate::{Control, Error, ErrorKind, Graph, Output, Result};

const BUFFER_BYTES: usize = 1 << 20;

/// A format for vectors. All keep every bit, and list the vertices by [`index`](crate::Vertex::index).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum VectorFormat {
    /// word2vec's text: a line with the counts of vertices and dimensions, then one for each id.
    Text,
    /// word2vec's binary form of the same, with little-endian floats.
    Binary,
    /// A NumPy array of `float32`. Beside a regular file, `FILE.ids.txt` has the id of each row.
    Npy,
}

impl VectorFormat {
    /// Every format.
    pub const ALL: &[Self] = &[Self::Text, Self::Binary, Self::Npy];

    /// The name that the command takes.
    pub fn name(self) -> &'static str {
        match self {
            Self::Text => "text",
            Self::Binary => "binary",
            Self::Npy => "npy",
        }
    }

    /// What a file's name calls for: `.bin`, `.npy` or else text, before any `.gz` or `.zst`.
    pub fn for_path(path: impl AsRef<Path>) -> Self {
        let name = path.as_ref().to_string_lossy().to_lowercase();
        match name.trim_end_matches(".gz").trim_end_matches(".zst").rsplit_once('.') {
            Some((_, "bin")) => Self::Binary,
            Some((_, "npy")) => Self::Npy,
            _ => Self::Text,
        }
    }

    /// The files that this format makes for `path`: itself, and then any list of ids.
    pub fn paths(self, path: impl AsRef<Path>) -> Vec<PathBuf> {
        let ids = (self == Self::Npy).then(|| path.as_ref().with_added_extension("ids.txt"));
        [path.as_ref().to_owned()].into_iter().chain(ids).collect()
    }

    fn check_id(self, id: &str) -> Result<()> {
        // Those of Python's `splitlines`.
        let is_line_break =
            |c| matches!(c, '\n'..='\r' | '\x1c'..='\x1e' | '\u{85}' | '\u{2028}' | '\u{2029}');
        let fault = if id.contains(is_line_break) {
            "holds a line break, which no file of vectors can; rename the vertex"
        } else if self != Self::Npy && (id.is_empty() || id.contains([' ', '\t'])) {
            "is not one word, as word2vec's formats need; write a .npy file"
        } else {
            return Ok(());
        };
        Err(Error::new(ErrorKind::Input, format!("the id {id:?} {fault}")))
    }
}

impl FromStr for VectorFormat {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let found = Self::ALL.iter().find(|format| format.name().eq_ignore_ascii_case(name));
        found.copied().ok_or_else(|| {
            let names: Vec<_> = Self::ALL.iter().map(|format| format.name()).collect();
            let message =
                format!("there is no format of vectors {name:?}; choose from {}", names.join(", "));
            Error::new(ErrorKind::Input, message)
        })
    }
}

/// A file that waits for its vectors. Create it before the training, so that a bad id or path
/// costs no time. It appears whole or not at all.
#[derive(Debug)]
#[must_use]
pub struct VectorWriter {
    graph: Graph,
    format: VectorFormat,
    extension: String,
    vectors: Output,
    ids: Option<Output>,
    control: Control,
}

impl VectorWriter {
    /// `-` is standard output. A name that ends in `.gz` or `.zst` compresses.
    ///
    /// # Errors
    ///
    /// If the format cannot hold an id of the graph, or a file cannot be created.
    pub fn create(graph: &Graph, path: impl AsRef<Path>, format: VectorFormat) -> Result<Self> {
        graph.vertices().try_for_each(|vertex| format.check_id(graph.id(vertex)))?;
        let extension = path.as_ref().extension().unwrap_or_default();
        let extension = extension.to_string_lossy().to_lowercase();
        let vectors = Output::create(&path)?;
        let ids = format.paths(&path).into_iter().nth(1).filter(|_| vectors.is_regular_file());
        let ids = ids.map(Output::create).transpose()?;
        Ok(Self { graph: graph.clone(), format, extension, vectors, ids, control: Control::new() })
    }

    /// Lets `control` cancel the writing, which then leaves no file.
    pub fn control(self, control: &Control) -> Self {
        Self { control: control.clone(), ..self }
    }

    /// Writes `vectors`, which lie end to end as [`Embedding::vectors`](super::Embedding::vectors)
    /// gives them, and gives the file its name.
    ///
    /// # Errors
    ///
    /// If there is not one vector for each vertex, or the writing fails or is cancelled.
    pub fn write(self, vectors: &[f32], dimensions: usize) -> Result<()> {
        let Self { graph, format, extension, vectors: mut file, mut ids, control } = self;
        if dimensions == 0 || graph.vertex_count().checked_mul(dimensions) != Some(vectors.len()) {
            let (len, count) = (vectors.len(), graph.vertex_count());
            let message =
                format!("{len} numbers are not {count} vectors of {dimensions} dimensions");
            return Err(Error::new(ErrorKind::Input, message));
        }
        let encode =
            |sink: &mut dyn Write| encode(&graph, format, vectors, dimensions, &control, sink);
        match extension.as_str() {
            "gz" => {
                let mut sink =
                    flate2::write::GzEncoder::new(&mut file, flate2::Compression::new(2));
                encode(&mut sink)?;
                sink.finish()?;
            }
            "zst" => {
                let mut sink = zstd::Encoder::new(&mut file, 1)?;
                encode(&mut sink)?;
                sink.finish()?;
            }
            _ => encode(&mut file)?,
        }
        if let Some(ids) = &mut ids {
            let mut lines = BufWriter::with_capacity(BUFFER_BYTES, ids);
            graph.vertices().try_for_each(|vertex| writeln!(lines, "{}", graph.id(vertex)))?;
            lines.flush()?;
        }
        // The vectors appear last, so that whoever finds them finds their ids too.
        if let Some(ids) = ids {
            file.sync()?;
            ids.finish()?;
        }
        file.finish()
    }
}

fn encode(
    graph: &Graph,
    format: VectorFormat,
    vectors: &[f32],
    dimensions: usize,
    control: &Control,
    sink: &mut dyn Write,
) -> Result<()> {
    let (mut sink, count) = (BufWriter::with_capacity(BUFFER_BYTES, sink), graph.vertex_count());
    match format {
        VectorFormat::Npy => sink.write_all(&npy_header(count, dimensions))?,
        _ => writeln!(sink, "{count} {dimensions}")?,
    }
    for (vertex, vector) in graph.vertices().zip(vectors.chunks(dimensions)) {
        control.check()?;
        match format {
            VectorFormat::Text => {
                sink.write_all(graph.id(vertex).as_bytes())?;
                vector.iter().try_for_each(|value| write!(sink, " {value}"))?;
            }
            VectorFormat::Binary => write!(sink, "{} ", graph.id(vertex))?,
            VectorFormat::Npy => {}
        }
        if format != VectorFormat::Text {
            vector.iter().try_for_each(|value| sink.write_all(&value.to_le_bytes()))?;
        }
        if format != VectorFormat::Npy {
            sink.write_all(b"\n")?;
        }
    }
    Ok(sink.flush()?)
}

/// Version 1.0, in 128 bytes, which hold any shape.
fn npy_header(rows: usize, columns: usize) -> Vec<u8> {
    let fields =
        format!("{{'descr': '<f4', 'fortran_order': False, 'shape': ({rows}, {columns}), }}");
    [&b"\x93NUMPY\x01\x00"[..], &118u16.to_le_bytes(), format!("{fields:<117}\n").as_bytes()]
        .concat()
}
