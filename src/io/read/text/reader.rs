//! Offers decoded text as a stream, for the parsers of XML and JSON. It counts lines for messages,
//! and limits the size of one tag or value.

use std::cell::Cell;
use std::io::{self, BufRead, Read};

use super::{BLOCK_BYTES, Block, Text, count_lines};
use crate::io::read::limits;
use crate::memory::ensure_room;
use crate::{Error, Result};

/// How far a [`TextReader`] has come, for those who have lent it to a parser.
#[derive(Default)]
pub(in crate::io::read) struct Progress {
    line: Cell<u64>,
    bytes: Cell<u64>,
    /// Where the item starts that the parser is holding in memory.
    item_start: Cell<Option<u64>>,
    failure: Cell<Option<Error>>,
}

impl Progress {
    pub(in crate::io::read) fn line(&self) -> u64 {
        self.line.get()
    }

    pub(in crate::io::read) fn bytes(&self) -> u64 {
        self.bytes.get()
    }

    /// Marks the start of a tag or value. The stream fails if that grows longer than a line may be.
    pub(in crate::io::read) fn start_item(&self) {
        self.item_start.set(Some(self.bytes()));
    }

    pub(in crate::io::read) fn end_item(&self) {
        self.item_start.set(None);
    }

    /// Keeps an error that cannot travel through the parser.
    pub(in crate::io::read) fn fail(&self, error: Error) -> io::Error {
        self.failure.set(Some(error));
        io::ErrorKind::InvalidData.into()
    }

    pub(in crate::io::read) fn take_failure(&self) -> Option<Error> {
        self.failure.take()
    }
}

pub(in crate::io::read) struct TextReader<'a, 'b> {
    text: &'a mut Text<'b>,
    progress: &'a Progress,
    block: Block,
    at: usize,
}

impl<'a, 'b> TextReader<'a, 'b> {
    pub(in crate::io::read) fn new(text: &'a mut Text<'b>, progress: &'a Progress) -> Self {
        progress.line.set(text.line());
        Self { text, progress, block: Block::default(), at: 0 }
    }

    #[cold]
    fn refill(&mut self) -> io::Result<()> {
        let Self { text, progress, block, at } = self;
        *at = 0;
        block.text.clear();
        let held = progress.item_start.get().map_or(0, |start| progress.bytes() - start);
        Text::check_item(held as usize)
            .map_err(|error| progress.fail(text.origin.locate(progress.line(), error)))?;
        text.next_block(block, str::len).map(drop).map_err(|error| progress.fail(error))
    }
}

impl Text<'_> {
    /// Checks that a parser may hold this many bytes of one tag or value, which may span many
    /// blocks.
    #[inline]
    pub(in crate::io::read) fn check_item(bytes: usize) -> Result<()> {
        if bytes <= BLOCK_BYTES { Ok(()) } else { Self::check_long_item(bytes) }
    }

    #[cold]
    fn check_long_item(bytes: usize) -> Result<()> {
        /// Its buffer doubles, and it may be cut into entries of a few bytes each.
        const GROWTH: u64 = 32;
        if bytes > limits::LINE_BYTES {
            return Err(Error::input(format!(
                "a tag or a value is longer than the limit of {} MiB; look for a missing quote or bracket",
                limits::LINE_BYTES >> 20
            )));
        }
        ensure_room(GROWTH * bytes as u64, "a long tag or value")
    }
}

impl BufRead for TextReader<'_, '_> {
    #[inline]
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.at == self.block.text.len() {
            self.refill()?;
        }
        Ok(&self.block.text.as_bytes()[self.at..])
    }

    #[inline]
    fn consume(&mut self, bytes: usize) {
        // The parser of JSON takes one byte at a time.
        let lines = match &self.block.text.as_bytes()[self.at..][..bytes] {
            &[byte] => u64::from(byte == b'\n'),
            taken => count_lines(taken),
        };
        self.progress.line.update(|line| line + lines);
        self.progress.bytes.update(|total| total + bytes as u64);
        self.at += bytes;
    }
}

impl Read for TextReader<'_, '_> {
    #[inline]
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let bytes = self.fill_buf()?.read(into)?;
        self.consume(bytes);
        Ok(bytes)
    }
}
