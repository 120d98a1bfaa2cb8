//! Finds the encoding that a file or the caller states, and converts the stream from it to UTF-8.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::io::read::source::Stream;
use crate::{Error, Result};

/// The encoding that the file or the caller states. A byte-order mark comes first.
pub(super) fn stated(start: &[u8], label: Option<&str>) -> Result<Option<&'static Encoding>> {
    let given = label.map(|label| {
        by_label(label).ok_or_else(|| {
            Error::input(format!(
                "the encoding {label:?} is unknown; give --encoding a name such as utf-8, utf-16le, \
                 windows-1252 or shift_jis"
            ))
        })
    });
    let marked = Encoding::for_bom(start).map(|(encoding, _)| encoding);
    Ok(marked
        .or(given.transpose()?)
        .or_else(|| unmarked_utf16(start))
        .or_else(|| declared_by_xml(start)))
}

fn by_label(label: &str) -> Option<&'static Encoding> {
    let label = label.to_ascii_lowercase();
    let label = match label.as_str() {
        "utf-8-sig" => "utf-8",
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        "mac-roman" | "mac_roman" | "macroman" => "macintosh",
        other => other,
    };
    [label.to_owned(), label.replace('-', ""), label.replace('_', "-"), label.replace("16-", "16")]
        .iter()
        .find_map(|label| Encoding::for_label_no_replacement(label.as_bytes()))
}

/// Text has no zero bytes, except as the high half of UTF-16 units.
fn unmarked_utf16(start: &[u8]) -> Option<&'static Encoding> {
    let zeros = |half| start.iter().skip(half).step_by(2).filter(|&&byte| byte == 0).count();
    let is_high = |high: usize, low: usize| high * 16 > start.len() && high > low * 4 + 1;
    let (even, odd) = (zeros(0), zeros(1));
    is_high(odd, even).then_some(UTF_16LE).or(is_high(even, odd).then_some(UTF_16BE))
}

fn declared_by_xml(start: &[u8]) -> Option<&'static Encoding> {
    let start = String::from_utf8_lossy(start);
    let declaration = start.strip_prefix("<?xml")?.split_once("?>")?.0;
    let label = declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
    // A declaration that could be read as ASCII is not in UTF-16, whatever it says.
    by_label(label).map(Encoding::output_encoding)
}

/// The same text as UTF-8. What cannot be decoded becomes a byte that UTF-8 forbids, so that the
/// check of each block finds its line.
pub(super) fn to_utf8<'a>(stream: Stream<'a>, encoding: &'static Encoding) -> Stream<'a> {
    if encoding == UTF_8 {
        return stream;
    }
    let decoder = Some(encoding.new_decoder_without_bom_handling());
    Box::new(Transcoder {
        input: BufReader::with_capacity(1 << 16, stream),
        decoder,
        output: Cursor::default(),
    })
}

struct Transcoder<'a> {
    input: BufReader<Stream<'a>>,
    /// None once it has seen the end.
    decoder: Option<Decoder>,
    output: Cursor<Vec<u8>>,
}

impl Read for Transcoder<'_> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        while let (true, Some(decoder)) = (self.output.fill_buf()?.is_empty(), &mut self.decoder) {
            let input = self.input.fill_buf()?;
            let is_last = input.is_empty();
            self.output.set_position(0);
            let output = self.output.get_mut();
            output.resize(input.len() * 3 + 16, 0);
            let (result, read, written) =
                decoder.decode_to_utf8_without_replacement(input, output, is_last);
            output.truncate(written);
            self.input.consume(read);
            let is_malformed = matches!(result, DecoderResult::Malformed(..));
            output.extend(is_malformed.then_some(0xff));
            if is_last || is_malformed {
                self.decoder = None;
            }
        }
        self.output.read(into)
    }
}
