//! Opens a file that is no graph as graphs are opened: in any compression, and as text in any
//! encoding.

use std::fmt;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use super::source::{Source, Stream, unreadable};
use super::text::{Block, Text};
use super::{FileReport, Origin, ReadOptions};
use crate::{Error, Result};

/// A file or standard input, decompressed. It is the counterpart of [`Output`](crate::Output).
///
/// An error of the kind [`Input`](crate::ErrorKind::Input) that a reading closure returns gets the
/// name of the file, and for text the number of the line.
pub struct Input(Source<'static>);

impl Input {
    /// `-` is standard input.
    ///
    /// # Errors
    ///
    /// If the file cannot be read.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Source::open(path.as_ref()).map(Self)
    }

    /// Its path, or "standard input".
    pub fn name(&self) -> &str {
        &self.0.origin.0
    }

    /// The first few hundred bytes, by which to recognise the format.
    pub fn start(&self) -> &[u8] {
        &self.0.start
    }

    /// Hands the bytes to `read`.
    ///
    /// # Errors
    ///
    /// That of `read`. If it meets the end too early, the error says that the file is cut short.
    pub fn read_bytes<T>(self, read: impl FnOnce(&mut dyn BufRead) -> Result<T>) -> Result<T> {
        let Source { origin, stream, .. } = self.0;
        let mut bytes = BufReader::with_capacity(1 << 16, Named(&origin, stream));
        read(&mut bytes).map_err(|error| match error.io_error().map(io::Error::kind) {
            Some(io::ErrorKind::UnexpectedEof) => origin.fault("it is cut short; get a fresh copy"),
            _ => origin.place(error),
        })
    }

    /// Hands each line to `visit`, without its line end. It gives the notes on the encoding.
    ///
    /// # Errors
    ///
    /// If the file is no text, a line is over 64 MiB long, or `visit` fails.
    pub fn read_lines(self, mut visit: impl FnMut(&str) -> Result<()>) -> Result<Vec<String>> {
        let mut report = FileReport::new(self.0.origin.clone(), None);
        let (mut text, mut block) = (Text::new(self.0, &ReadOptions::new())?, Block::default());
        text.keep_lines_whole()?;
        while text.next_block(&mut block, str::len)? {
            for (number, line) in (block.first_line..).zip(block.text.lines()) {
                visit(line).map_err(|error| block.origin.locate(number, error))?;
            }
        }
        text.describe(&mut report);
        Ok(report.notes)
    }
}

impl fmt::Debug for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Input").field(&self.name()).finish()
    }
}

/// A stream whose errors name its file.
struct Named<'a>(&'a Origin, Stream<'a>);

impl Read for Named<'_> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let named = |cause: io::Error| -> (_, Error) { (cause.kind(), unreadable(self.0, cause)) };
        self.1.read(into).map_err(named).map_err(|(kind, error)| io::Error::new(kind, error))
    }
}
