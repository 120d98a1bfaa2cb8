//! Decodes any file into blocks of whole lines of UTF-8, so that no parser deals with encodings or
//! line ends, and threads can parse blocks side by side.
//!
//! Every line of a block ends with LF, which a CR may precede.

mod decoding;
mod encoding;
mod lines;
mod parallel;

use std::io::Read;
use std::mem::take;

use encoding_rs::{Decoder, Encoding, UTF_8};
use memchr::{memchr, memrchr2, memrchr3};

use super::source::{Source, Stream, unreadable};
use super::{FileReport, Origin, ReadOptions, Separator, limits};
use crate::memory::{Reservation, ensure_room, has_address_limit, reserve};
use crate::{Control, Error, Result};
use decoding::Decoding;
use lines::replace_bare_returns;
pub(super) use lines::{count_lines, trim};

/// A block and what is parsed from it stay in a core's cache.
const BLOCK_BYTES: usize = if cfg!(fuzzing) { 1 << 9 } else { 1 << 18 };
const WHAT: &str = "parsing the text";

#[derive(Default)]
pub(super) struct Block {
    pub(super) origin: Origin,
    pub(super) text: String,
    pub(super) first_line: u64,
    room: Reservation,
}

pub(super) struct Text<'a> {
    pub(super) origin: Origin,
    /// Set if the text was made from a sheet, so that nothing is left to detect.
    pub(super) separator: Option<Separator>,
    /// The line of a header that declares what follows. An error with no line of its own is about it.
    pub(super) header_line: Option<u64>,
    stream: Option<Stream<'a>>,
    control: Control,
    /// Converts the stream, if it is stated to be other than UTF-8.
    decoder: Option<Decoder>,
    decoding: Decoding,
    /// XML and JSON may be one long line, so they may be cut after any tag or value.
    may_cut_lines: bool,
    /// Decoded text, of which the first `taken` bytes have been read.
    ahead: String,
    taken: usize,
    /// The line on which the rest starts.
    line: u64,
    /// The start of the line that follows `ahead`.
    unfinished: Vec<u8>,
    /// The address space that parsing `ahead` may need. It passes to the block that is cut from it.
    room: Reservation,
}

impl<'a> Text<'a> {
    pub(super) fn new(source: Source<'a>, options: &ReadOptions) -> Result<Self> {
        let stated = encoding::stated(&source.start, options.encoding.as_deref())?;
        let first_sign = source.start.iter().find(|byte| byte.is_ascii_graphic());
        let mut text = Self {
            origin: source.origin,
            separator: None,
            header_line: None,
            stream: Some(source.stream),
            decoder: stated
                .filter(|&stated| stated != UTF_8)
                .map(Encoding::new_decoder_without_bom_handling),
            control: options.control.clone(),
            decoding: stated.map_or(Decoding::Open, Decoding::Known),
            may_cut_lines: matches!(first_sign, Some(b'<' | b'{' | b'[')),
            ahead: String::new(),
            taken: 0,
            line: 1,
            unfinished: Vec::new(),
            room: Reservation::default(),
        };
        text.look_further()?;
        text.skip(text.ahead.len() - text.ahead.trim_start_matches('\u{feff}').len());
        Ok(text)
    }

    /// Whether these first bytes of a file are UTF-16.
    pub(super) fn is_wide(start: &[u8]) -> bool {
        encoding::stated(start, None)
            .is_ok_and(|found| found.is_some_and(|found| found.output_encoding() != found))
    }

    /// Ends the cutting of lines, for a format of lines whose first character looked like XML or
    /// JSON.
    pub(super) fn keep_lines_whole(&mut self) -> Result<()> {
        if take(&mut self.may_cut_lines) && !self.ahead.is_empty() && !self.ahead.ends_with('\n') {
            self.look_further()?;
        }
        Ok(())
    }

    /// Whether [`ahead`](Self::ahead) is all that is left.
    pub(super) fn is_all_ahead(&self) -> bool {
        self.stream.is_none()
    }

    /// Like [`look_further`](Self::look_further), but also false at the limit of a row.
    pub(super) fn look_further_within_limit(&mut self) -> Result<bool> {
        Ok(self.ahead().len() <= limits::LINE_BYTES && self.look_further()?)
    }

    /// The lines that come next, for detection.
    pub(super) fn ahead(&self) -> &str {
        &self.ahead[self.taken..]
    }

    /// The number of the next line.
    pub(super) fn line(&self) -> u64 {
        self.line
    }

    /// Passes over the start of [`ahead`](Self::ahead), and gives it.
    #[inline]
    pub(super) fn skip(&mut self, bytes: usize) -> &str {
        let skipped = &self.ahead[self.taken..][..bytes];
        // Most are a token of a few bytes, too short for the call in `count_lines`.
        self.line += skipped.bytes().filter(|&byte| byte == b'\n').count() as u64;
        self.taken += bytes;
        skipped
    }

    /// Passes over white space, and gives the byte that follows it.
    #[inline]
    pub(super) fn peek(&mut self) -> Result<Option<u8>> {
        loop {
            match self.ahead.as_bytes().get(self.taken).copied() {
                Some(byte) if byte.is_ascii_whitespace() => {
                    (self.taken, self.line) =
                        (self.taken + 1, self.line + u64::from(byte == b'\n'));
                }
                Some(byte) => return Ok(Some(byte)),
                None if self.look_further()? => {}
                None => return Ok(None),
            }
        }
    }

    /// Adds lines to [`ahead`](Self::ahead); false at the end of the file. Whatever a parser holds of
    /// one row, tag or value is still there, so this is where its size is limited.
    pub(super) fn look_further(&mut self) -> Result<bool> {
        self.ahead.drain(..take(&mut self.taken));
        if self.ahead.len() > limits::LINE_BYTES {
            return Err(self.origin.locate(self.line, too_long()));
        }
        let line = self.line + count_lines(self.ahead.as_bytes());
        let mut ahead = take(&mut self.ahead);
        let before = ahead.len();
        self.room = Reservation::default();
        if before == 0 {
            ahead = self.read_lines(ahead.into_bytes(), BLOCK_BYTES, line)?;
        } else {
            // Doubling keeps a caller that scans `ahead` again each time linear.
            let more = self.read_lines(Vec::new(), BLOCK_BYTES.max(before), line)?;
            ensure_room(2 * (before + more.len()) as u64, WHAT)?;
            ahead += &more;
        }
        self.room = room_to_parse(&ahead)?;
        self.ahead = ahead;
        Ok(self.ahead.len() > before)
    }

    /// Fills `block`; false at the end. `whole` tells how many bytes of some lines are whole rows.
    pub(super) fn next_block(
        &mut self,
        block: &mut Block,
        whole: impl Fn(&str) -> usize,
    ) -> Result<bool> {
        block.room = Reservation::default();
        self.ahead.drain(..take(&mut self.taken));
        let mut end = whole(&self.ahead);
        while end == 0 {
            end = match self.look_further()? {
                true => whole(&self.ahead),
                false if self.ahead.is_empty() => return Ok(false),
                false => self.ahead.len(),
            };
        }
        std::mem::swap(&mut block.text, &mut self.ahead);
        self.ahead.clear();
        self.ahead.push_str(&block.text[end..]);
        block.text.truncate(end);
        block.origin.clone_from(&self.origin);
        (block.first_line, block.room) = (self.line, take(&mut self.room));
        self.line += count_lines(block.text.as_bytes());
        Ok(true)
    }

    /// Visits the remaining lines in order, trimmed. An error gets its place here.
    pub(super) fn for_each_line(
        &mut self,
        mut visit: impl FnMut(u64, &str) -> Result<()>,
    ) -> Result<()> {
        let mut block = Block::default();
        while self.next_block(&mut block, str::len)? {
            block.for_each_line(&mut visit)?;
        }
        Ok(())
    }

    /// Takes the next line that is neither blank nor a comment, as the header.
    pub(super) fn header(&mut self, is_comment: impl Fn(&str) -> bool) -> Result<String> {
        while self.peek()?.is_some() {
            self.header_line = Some(self.line);
            let line =
                trim(self.skip(self.ahead().split_inclusive('\n').next().map_or(0, str::len)));
            if !line.is_empty() && !is_comment(line) {
                return Ok(line.to_owned());
            }
        }
        Err(self.origin.fault("the header is missing; get a fresh copy, or check --format"))
    }

    pub(super) fn describe(&self, report: &mut FileReport) {
        self.decoding.describe(report);
    }

    /// Reads about `wanted` bytes into the spare `bytes`, and keeps back an unfinished last line.
    fn read_lines(&mut self, mut bytes: Vec<u8>, wanted: usize, line: u64) -> Result<String> {
        bytes.append(&mut self.unfinished);
        while let Some(stream) = &mut self.stream {
            self.control.check()?;
            let before = bytes.len();
            // The extra byte is for the line end that a file's last line may lack.
            reserve(&mut bytes, wanted + 1, WHAT)?;
            let read = stream.take(wanted as u64).read_to_end(&mut bytes);
            let mut is_last = read.map_err(|cause| unreadable(&self.origin, cause))? < wanted;
            if let Some(decoder) = &mut self.decoder {
                is_last |= !encoding::to_utf8(decoder, &mut bytes, before, is_last)?;
            }
            if is_last {
                self.stream = None;
                // DOS tools end a file with Ctrl-Z.
                bytes.pop_if(|last| *last == 0x1a);
                bytes.extend(bytes.last().is_some_and(|&last| last != b'\n').then_some(b'\n'));
                break;
            }
            // A CR in the last place may be half of a CRLF, so that place waits for the next round.
            let from = before.saturating_sub(1);
            let fresh = &bytes[from..bytes.len().saturating_sub(1)];
            let end = memrchr2(b'\n', b'\r', fresh)
                .or_else(|| memrchr3(b'>', b'}', b']', fresh).filter(|_| self.may_cut_lines));
            if let Some(end) = end.map(|end| from + end + 1) {
                let end = end + usize::from(bytes[end - 1] == b'\r' && bytes[end] == b'\n');
                self.unfinished.extend(bytes.drain(end..));
                break;
            }
            if memchr(0, fresh).is_some() {
                break;
            }
            if bytes.len() > limits::LINE_BYTES {
                return Err(self.origin.locate(line, too_long()));
            }
        }
        // A code page may take three times the room as UTF-8.
        let _room = Reservation::new(3 * bytes.len() as u64, WHAT)?;
        replace_bare_returns(&mut bytes);
        self.decoding.decode(bytes, line).map_err(|(line, cause)| self.origin.fault_at(line, cause))
    }
}

fn too_long() -> Error {
    Error::input(format!(
        "the line or the value is longer than the limit of {} MiB; look for missing line ends, or an unclosed quote or bracket",
        limits::LINE_BYTES >> 20
    ))
}

/// Parsers copy fields into ordinary strings and vectors, which abort the process if they cannot
/// grow. So under a limit on address space, text is handed out only with the room for that.
fn room_to_parse(text: &str) -> Result<Reservation> {
    const COPIES: usize = 6;
    /// A place in a vector that doubles, and the smallest allocation of a string.
    const BYTES_A_FIELD: usize = 96;
    if !has_address_limit() {
        return Ok(Reservation::default());
    }
    let may_end_field = |byte: &u8| *byte <= b' ' || b",;|:\"<>".contains(byte);
    let fields = text.bytes().filter(may_end_field).count();
    Reservation::new((COPIES * text.len()) as u64 + (BYTES_A_FIELD as u64) * fields as u64, WHAT)
}

/// Checks that a parser may keep this many bytes of one value that it has put together from pieces.
#[inline]
pub(super) fn check_held(bytes: usize) -> Result<()> {
    /// Its buffer doubles, and it may be cut into entries of a few bytes each.
    const GROWTH: u64 = 32;
    if bytes > limits::LINE_BYTES {
        return Err(too_long());
    }
    if bytes > BLOCK_BYTES { ensure_room(GROWTH * bytes as u64, "a long value") } else { Ok(()) }
}

impl Block {
    /// Visits each line, trimmed, with its number. An error gets its place here.
    #[inline]
    pub(super) fn for_each_line(
        &self,
        mut visit: impl FnMut(u64, &str) -> Result<()>,
    ) -> Result<()> {
        (self.first_line..).zip(self.text.lines()).try_for_each(|(number, line)| {
            visit(number, trim(line)).map_err(|error| self.origin.locate(number, error))
        })
    }
}
