//! Checks that each block is UTF-8. If one is not and nothing states an encoding, it guesses a
//! legacy code page.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};
use memchr::memchr;

use super::lines::count_lines;
use crate::io::read::{FileReport, excerpt};

pub(super) enum Decoding {
    /// Nothing is stated, and all was ASCII so far.
    Open,
    /// The stream gives UTF-8, made from this encoding.
    Known(&'static Encoding),
    /// The text is not UTF-8, from this line on.
    Guessed { encoding: &'static Encoding, line: u64, example: String },
}

impl Decoding {
    /// Decodes a block. An error has the number of the line, and the cause.
    pub(super) fn decode(
        &mut self,
        bytes: Vec<u8>,
        first_line: u64,
    ) -> Result<String, (u64, String)> {
        if let Some(at) = memchr(0, &bytes) {
            let cause = "a zero byte shows that the file is damaged or not text; if it is UTF-16, give --encoding utf-16le";
            return Err((first_line + count_lines(&bytes[..at]), cause.into()));
        }
        if let Self::Guessed { encoding, .. } = *self {
            return decode_guessed(&bytes, encoding, first_line);
        }
        let error = match String::from_utf8(bytes) {
            Ok(text) => {
                if matches!(self, Self::Open) && !text.is_ascii() {
                    *self = Self::Known(UTF_8);
                }
                return Ok(text);
            }
            Err(error) => error,
        };
        let bytes = error.as_bytes();
        let line = first_line + count_lines(&bytes[..error.utf8_error().valid_up_to()]);
        if let Self::Known(encoding) = *self {
            return Err(invalid(line, encoding));
        }
        let encoding = guess(bytes);
        let text = decode_guessed(bytes, encoding, first_line).map_err(|_| invalid(line, UTF_8))?;
        let example = excerpt(text.lines().nth((line - first_line) as usize).unwrap_or_default());
        *self = Self::Guessed { encoding, line, example };
        Ok(text)
    }

    pub(super) fn describe(&self, report: &mut FileReport) {
        report.encoding = Some(match self {
            Self::Open => UTF_8.name(),
            Self::Known(encoding) => encoding.name(),
            Self::Guessed { encoding, line, example } => {
                let name = encoding.name();
                let note = format!(
                    "this is not UTF-8, so the file was read as {name}, which gives {example}; if that is wrong, give --encoding"
                );
                report.note_at(*line, note);
                name
            }
        });
    }
}

/// Guesses a code page. The detector is unreliable on a few accented letters, so it is asked only
/// if the text has long runs that are not ASCII.
fn guess(bytes: &[u8]) -> &'static Encoding {
    if !bytes.windows(4).any(|run| run.iter().all(|byte| !byte.is_ascii())) {
        return WINDOWS_1252;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, true);
    detector.guess(None, Utf8Detection::Deny)
}

/// Refuses a file that is mostly UTF-8, whose ids would silently come out in two spellings.
fn decode_guessed(
    bytes: &[u8],
    encoding: &'static Encoding,
    first_line: u64,
) -> Result<String, (u64, String)> {
    let lines = || bytes.split(|&byte| byte == b'\n').zip(first_line..);
    // Legacy text spells a piece of UTF-8 by chance now and then, but far less often than it fails to.
    let pieces =
        bytes.utf8_chunks().flat_map(|chunk| chunk.valid().chars()).filter(|c| !c.is_ascii());
    let failures = bytes.utf8_chunks().map(|chunk| chunk.invalid().len()).sum::<usize>();
    let has_piece = |line: &[u8]| line.utf8_chunks().any(|chunk| !chunk.valid().is_ascii());
    if pieces.count() >= failures
        && let Some((_, line)) = lines().find(|(line, _)| has_piece(line))
    {
        return Err((line, "this line is UTF-8, and earlier ones are not; save the whole file as UTF-8, or give --encoding".into()));
    }
    let decode = |bytes| encoding.decode_without_bom_handling_and_without_replacement(bytes);
    let first_bad =
        || lines().find(|(line, _)| decode(line).is_none()).map_or(first_line, |(_, line)| line);
    decode(bytes).map(Into::into).ok_or_else(|| invalid(first_bad(), encoding))
}

fn invalid(line: u64, encoding: &'static Encoding) -> (u64, String) {
    let name = encoding.name();
    (line, format!("the text is not valid {name}; repair the line, or give the right --encoding"))
}
