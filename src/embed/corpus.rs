//! Walks from anywhere. Each is parsed once, and its numbers wait in a temporary file for the epochs.

use std::fmt;
use std::hash::{BuildHasher, RandomState};
use std::io::{self, BufRead, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::Path;

use serde_json::value::RawValue;
use tempfile::SpooledTempFile;

use super::model::Model;
use super::npy::{self, Matrix};
use super::source::{Sink, Source};
use super::vocabulary::{Vocabulary, add_all, invalid};
use crate::{Control, Error, ErrorKind, Input, Interner, Report, Result, reserve};

/// A smaller corpus needs no file.
const MAX_BYTES_IN_MEMORY: usize = 2 << 20;
const WHAT: &str = "a walk";

/// Walks to [train](super::SkipGram::train_corpus) on, from files or from code.
///
/// Memory grows with the distinct ids alone. The walks take 4 bytes an id in a temporary file.
///
/// ```
/// use corowalk::embed::{Corpus, SkipGram};
///
/// let mut corpus = Corpus::new().seed(7);
/// corpus.add(["home", "shop", "cart", "pay"])?;
/// corpus.add("home blog shop".split(' '))?;
/// let embedding = SkipGram::new().dimensions(8).train_corpus(&mut corpus)?;
/// assert_eq!(embedding.vector(embedding.vertex("cart").unwrap()).len(), 8);
/// # Ok::<(), corowalk::Error>(())
/// ```
#[must_use]
pub struct Corpus {
    /// In the order in which they first appear.
    ids: Interner,
    labels: Interner,
    shows_labels: bool,
    /// Each walk's length and then its tokens. Since the count of the ids is still open, label `n` is
    /// stored as `!n`.
    spool: BufWriter<SpooledTempFile>,
    walk: Vec<u32>,
    walks: u64,
    steps: u64,
    notes: Vec<String>,
    pub(super) seed: u64,
    pub(super) threads: usize,
    pub(super) control: Control,
}

impl Default for Corpus {
    fn default() -> Self {
        Self {
            ids: Interner::default(),
            labels: Interner::default(),
            shows_labels: false,
            spool: BufWriter::with_capacity(1 << 16, SpooledTempFile::new(MAX_BYTES_IN_MEMORY)),
            walk: Vec::new(),
            walks: 0,
            steps: 0,
            notes: Vec::new(),
            seed: RandomState::new().hash_one(()) >> 11,
            threads: std::thread::available_parallelism().map_or(1, usize::from),
            control: Control::new(),
        }
    }
}

impl Corpus {
    /// With no walks yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Whether the walks that are added next have an edge's label, or `-` for a jump, between each
    /// two ids.
    pub fn show_labels(self, shows_labels: bool) -> Self {
        Self { shows_labels, ..self }
    }

    /// The seed of the training; a fresh one by default.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The threads of the training; every core by default, and for 0.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: if threads == 0 { self.threads } else { threads }, ..self }
    }

    /// Lets `control` cancel the reading and the training.
    pub fn control(self, control: &Control) -> Self {
        Self { control: control.clone(), ..self }
    }

    /// The distinct ids so far, in the order of their vectors.
    pub fn ids(&self) -> impl ExactSizeIterator<Item = &str> {
        self.ids.iter()
    }

    /// The id at this place among them, which is empty if there is none.
    pub fn id(&self, place: usize) -> &str {
        self.ids.get(place)
    }

    /// What was guessed in reading the files, as sentences safe to print.
    pub fn notes(&self) -> impl Iterator<Item = &str> {
        self.notes.iter().map(String::as_str)
    }

    /// Adds one walk.
    ///
    /// # Errors
    ///
    /// If memory runs out, or the temporary file cannot be written.
    pub fn add(&mut self, walk: impl IntoIterator<Item: AsRef<str>>) -> Result<()> {
        self.control.check()?;
        self.walk.clear();
        let mut ids = 0u64;
        for (position, token) in walk.into_iter().enumerate() {
            reserve(&mut self.walk, 1, WHAT)?;
            match (self.shows_labels && position % 2 == 1, token.as_ref()) {
                (true, "-") => {}
                (true, label) => self.walk.push(!self.labels.intern(label)?),
                (false, id) => {
                    self.walk.push(self.ids.intern(id)?);
                    ids += 1;
                }
            }
        }
        if ids > 0 {
            let parts = [&(self.walk.len() as u64).to_ne_bytes(), bytemuck::cast_slice(&self.walk)];
            parts.into_iter().try_for_each(|part| self.spool.write_all(part)).map_err(no_spool)?;
            (self.walks, self.steps) = (self.walks + 1, self.steps + ids - 1);
        }
        Ok(())
    }

    /// Adds the walks of a file in any format that [`WalkWriter`](crate::WalkWriter) writes: text,
    /// jsonl or npy. It may be compressed, and `-` is standard input.
    ///
    /// # Errors
    ///
    /// If the file cannot be read or is malformed, or as for [`add`](Self::add).
    pub fn read(&mut self, path: impl AsRef<Path>) -> Result<()> {
        let input = Input::open(&path)?;
        if input.start().starts_with(npy::MAGIC) {
            let ids = npy::read_ids(path.as_ref(), &mut self.notes)?;
            return input.read_bytes(|bytes| self.read_npy(bytes, ids));
        }
        // A line with one id does not show the separator, so such lines wait for one that does.
        let (mut is_json, mut has_tabs, mut waiting) = (None, false, Some(Vec::new()));
        let notes = input.read_lines(|line| {
            if line.trim_ascii().is_empty() {
                return Ok(());
            }
            if *is_json.get_or_insert_with(|| line.starts_with("[\"") || parse_json(line).is_ok()) {
                return self.add(parse_json(line)?);
            }
            if let Some(lines) = &mut waiting {
                has_tabs = line.trim_ascii().contains('\t');
                if !has_tabs && line.len() < 200 && lines.len() < 10_000 {
                    lines.push(line.to_owned());
                    return Ok(());
                }
            }
            let earlier = waiting.take().unwrap_or_default();
            let mut lines = earlier.iter().map(String::as_str).chain([line]);
            lines.try_for_each(|line| self.add_line(line, has_tabs))
        })?;
        self.notes.extend(notes);
        waiting.iter().flatten().try_for_each(|line| self.add_line(line, false))
    }

    /// Where tabs separate the ids, those may hold spaces.
    fn add_line(&mut self, line: &str, has_tabs: bool) -> Result<()> {
        match has_tabs {
            true => self.add(line.split('\t').filter(|id| !id.is_empty())),
            false => self.add(line.split_ascii_whitespace()),
        }
    }

    fn read_npy(&mut self, bytes: &mut dyn BufRead, ids: Option<Interner>) -> Result<()> {
        if self.shows_labels {
            return Err(invalid(
                "an array has no labels; give text or jsonl, or leave --show-labels out",
            ));
        }
        let (matrix, mut numbers) = (Matrix::open(bytes, 'i')?, Vec::new());
        let end = ids.as_ref().map_or(i64::MAX, |ids| ids.len() as i64);
        reserve(&mut numbers, matrix.columns, WHAT)?;
        for row in 0..matrix.rows {
            numbers.clear();
            for _ in 0..matrix.columns {
                match matrix.next(
                    bytes,
                    |narrow| i32::from_le_bytes(narrow).into(),
                    i64::from_le_bytes,
                )? {
                    -1 => {}
                    number if (0..end).contains(&number) => numbers.push(number as usize),
                    number => {
                        return Err(invalid(format!(
                            "row {row} has {number}, which is neither the number of an id nor the padding -1"
                        )));
                    }
                }
            }
            match &ids {
                Some(ids) => self.add(numbers.iter().map(|&number| ids.get(number)))?,
                None => self.add(numbers.iter().map(usize::to_string))?,
            }
        }
        npy::check_end(bytes)
    }

    /// Its own names, and then those that only `old` has, since a corpus need not be all there is.
    pub(super) fn vocabulary(&self, old: Option<&Model>) -> Result<Vocabulary> {
        if self.steps == 0 {
            return Err(invalid(
                "no walk has two ids; in a file of text, put spaces or tabs between them",
            ));
        }
        let (mut new, none) = (Vocabulary::default(), Vocabulary::default());
        let old = old.map_or(&none, |old| &old.vocabulary);
        add_all(&mut new.ids, self.ids.iter().chain(old.ids.iter()))?;
        add_all(&mut new.labels, self.labels.iter().chain(old.labels.iter()))?;
        new.take_types(old)?;
        Ok(new)
    }

    /// The walks, for a vocabulary with so many `vertices`.
    pub(super) fn source(&mut self, vertices: usize) -> impl Source {
        Replay { corpus: self, vertices: vertices as u32 }
    }
}

/// The ids of a line of jsonl. A number is spelled as it stands, and `null` is a jump.
fn parse_json(line: &str) -> Result<Vec<String>> {
    let spell = |value: &RawValue| match value.get().as_bytes()[0] {
        b'n' => Ok("-".to_owned()),
        b'-' | b'0'..=b'9' => Ok(value.get().to_owned()),
        _ => serde_json::from_str(value.get()),
    };
    let ids =
        serde_json::from_str::<Vec<_>>(line).and_then(|all| all.into_iter().map(spell).collect());
    ids.map_err(|_| invalid("a line of jsonl must be an array of ids; repair it"))
}

fn no_spool(cause: io::Error) -> Error {
    let folder = std::env::temp_dir();
    Error::new(
        ErrorKind::Io,
        format!("cannot keep the walks in {folder:?}: {cause}; name another folder in TMPDIR"),
    )
}

/// Gives the same walks for each epoch.
struct Replay<'a> {
    corpus: &'a mut Corpus,
    vertices: u32,
}

impl Source for Replay<'_> {
    fn for_each_walk(&mut self, _: usize, sink: Sink<'_>) -> Result<Report> {
        let Corpus { spool, walk, walks, steps, control, .. } = self.corpus;
        spool.rewind().map_err(no_spool)?;
        let (mut bytes, mut len) = (BufReader::with_capacity(1 << 16, spool.get_mut()), [0; 8]);
        let outcome = (0..*walks).try_for_each(|_| {
            control.check()?;
            bytes.read_exact(&mut len).map_err(no_spool)?;
            walk.resize(u64::from_ne_bytes(len) as usize, 0);
            bytes.read_exact(bytemuck::cast_slice_mut(walk)).map_err(no_spool)?;
            let labels = walk.iter_mut().filter(|token| **token >= self.vertices);
            labels.for_each(|label| *label = self.vertices + !*label);
            sink(walk)
        });
        // More walks may be added afterwards.
        spool.seek(SeekFrom::End(0)).map_err(no_spool)?;
        let mut report = Report::default();
        (report.walks, report.steps) = (*walks, *steps);
        outcome.map(|()| report)
    }
}

impl fmt::Debug for Corpus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Corpus")
            .field("ids", &self.ids.len())
            .field("walks", &self.walks)
            .finish_non_exhaustive()
    }
}
