//! Writing vectors in word2vec's two formats or as a NumPy array, or the whole model.

use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::str::FromStr;

use super::model::Model;
use super::vocabulary::{Vocabulary, invalid};
use super::{npy, stored};
use crate::{Control, Error, Graph, HugeArray, Output, Result};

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
    /// The whole model, with checksums: any ids, the types, the labels' vectors, and all that a
    /// [refresh](super::SkipGram::init) can use.
    Cwe,
}

impl VectorFormat {
    /// Every format.
    pub const ALL: &[Self] = &[Self::Text, Self::Binary, Self::Npy, Self::Cwe];

    /// The name that the command takes.
    pub fn name(self) -> &'static str {
        match self {
            Self::Text => "text",
            Self::Binary => "binary",
            Self::Npy => "npy",
            Self::Cwe => "cwe",
        }
    }

    /// What a file's name calls for: `.bin`, `.npy`, `.cwe` or else text, before any `.gz` or `.zst`.
    pub fn for_path(path: impl AsRef<Path>) -> Self {
        let name = path.as_ref().to_string_lossy().to_lowercase();
        match name.trim_end_matches(".gz").trim_end_matches(".zst").rsplit_once('.') {
            Some((_, "bin")) => Self::Binary,
            Some((_, "npy")) => Self::Npy,
            Some((_, "cwe")) => Self::Cwe,
            _ => Self::Text,
        }
    }

    /// The files that this format makes for `path`: itself, and then any list of ids.
    pub fn paths(self, path: impl AsRef<Path>) -> Vec<PathBuf> {
        let ids = (self == Self::Npy).then(|| npy::ids_path(path.as_ref()));
        [path.as_ref().to_owned()].into_iter().chain(ids).collect()
    }

    /// Refuses an id that this format cannot hold.
    pub(crate) fn check_id(self, id: &str) -> Result<()> {
        // Those of Python's `splitlines`.
        let is_line_break =
            |c| matches!(c, '\n'..='\r' | '\x1c'..='\x1e' | '\u{85}' | '\u{2028}' | '\u{2029}');
        let fault = if self == Self::Cwe {
            return Ok(());
        } else if id.contains(is_line_break) {
            "holds a line break, which no list of ids can; write a .cwe file"
        } else if self != Self::Npy && (id.is_empty() || id.contains([' ', '\t'])) {
            "is not one word, as word2vec's formats need; write a .npy file, or a .cwe"
        } else {
            return Ok(());
        };
        Err(invalid(format!("the id {id:?} {fault}")))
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
            invalid(message)
        })
    }
}

/// A file that waits for its vectors. Create it before the training, so that a bad id or path
/// costs no time. It appears whole or not at all.
#[derive(Debug)]
#[must_use]
pub struct VectorWriter {
    graph: Option<Graph>,
    format: VectorFormat,
    extension: String,
    vectors: Output,
    ids: Option<Output>,
    control: Control,
}

impl VectorWriter {
    /// For [an embedding](Self::write_embedding). `-` is standard output, and a name that ends in
    /// `.gz` or `.zst` compresses.
    ///
    /// # Errors
    ///
    /// If a file cannot be created.
    pub fn new(path: impl AsRef<Path>, format: VectorFormat) -> Result<Self> {
        let extension = path.as_ref().extension().unwrap_or_default();
        let extension = extension.to_string_lossy().to_lowercase();
        let vectors = Output::create(&path)?;
        let ids = format.paths(&path).into_iter().nth(1).filter(|_| vectors.is_regular_file());
        let ids = ids.map(Output::create).transpose()?;
        Ok(Self { graph: None, format, extension, vectors, ids, control: Control::new() })
    }

    /// The same for the vertices of a graph, whose ids it checks now.
    ///
    /// # Errors
    ///
    /// If the format cannot hold an id of the graph, or a file cannot be created.
    pub fn create(graph: &Graph, path: impl AsRef<Path>, format: VectorFormat) -> Result<Self> {
        graph.vertices().try_for_each(|vertex| format.check_id(graph.id(vertex)))?;
        Ok(Self { graph: Some(graph.clone()), ..Self::new(path, format)? })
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
    /// If there is not one vector for each vertex of the graph of [`create`](Self::create), or the
    /// writing fails or is cancelled.
    pub fn write(self, vectors: &[f32], dimensions: usize) -> Result<()> {
        let vocabulary = self.graph.as_ref().map(|graph| Vocabulary::of_graph(graph, false));
        let vocabulary = vocabulary.transpose()?.unwrap_or_default();
        let (len, count) = (vectors.len(), vocabulary.len());
        if dimensions == 0 || count.checked_mul(dimensions) != Some(len) {
            return Err(invalid(format!(
                "{len} numbers are not {count} vectors of {dimensions} dimensions"
            )));
        }
        let mut copy = HugeArray::zeroed(len, "the vectors")?;
        copy.copy_from_slice(vectors);
        self.write_model(&Model { vocabulary, dimensions, vectors: copy, ..Model::default() })
    }

    pub(super) fn write_model(self, model: &Model) -> Result<()> {
        let Self { format, extension, vectors: mut file, mut ids, control, .. } = self;
        model.vocabulary.ids.iter().try_for_each(|id| format.check_id(id))?;
        let encode = |sink: &mut dyn Write| match format {
            VectorFormat::Cwe => stored::write(model, &control, sink),
            _ => encode(model, format, &control, sink),
        };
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
            model.vocabulary.ids.iter().try_for_each(|id| writeln!(lines, "{id}"))?;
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
    model: &Model,
    format: VectorFormat,
    control: &Control,
    sink: &mut dyn Write,
) -> Result<()> {
    let (ids, dimensions) = (&model.vocabulary.ids, model.dimensions);
    let (mut sink, mut bytes) = (BufWriter::with_capacity(BUFFER_BYTES, sink), [[0; 4]; 256]);
    match format {
        VectorFormat::Npy => sink.write_all(&npy::header(ids.len(), dimensions))?,
        _ => writeln!(sink, "{} {dimensions}", ids.len())?,
    }
    for (id, vector) in ids.iter().zip(model.vectors.chunks(dimensions)) {
        control.check()?;
        if format == VectorFormat::Text {
            sink.write_all(id.as_bytes())?;
            vector.iter().try_for_each(|value| write!(sink, " {value}"))?;
        } else {
            if format == VectorFormat::Binary {
                write!(sink, "{id} ")?;
            }
            for values in vector.chunks(bytes.len()) {
                bytes
                    .iter_mut()
                    .zip(values)
                    .for_each(|(bytes, value)| *bytes = value.to_le_bytes());
                sink.write_all(bytes[..values.len()].as_flattened())?;
            }
        }
        if format != VectorFormat::Npy {
            sink.write_all(b"\n")?;
        }
    }
    Ok(sink.flush()?)
}
