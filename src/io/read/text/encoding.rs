//! Finds the encoding that a file or the caller states, and converts text from it to UTF-8.

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_16BE, UTF_16LE};

use crate::memory::try_resize;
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
    let found = || unmarked_utf16(start).or_else(|| declared_by_xml(start));
    Ok(marked.or(given.transpose()?).or_else(found))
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

/// Converts `bytes` to UTF-8 from `start` on, and tells whether all could be. What cannot becomes a
/// byte that UTF-8 forbids, so that the check of the block finds its line.
pub(super) fn to_utf8(
    decoder: &mut Decoder,
    bytes: &mut Vec<u8>,
    start: usize,
    is_last: bool,
) -> Result<bool> {
    let input = bytes.split_off(start);
    try_resize(bytes, start + 3 * input.len() + 16, 0, "decoding the text")?;
    let (result, _, written) =
        decoder.decode_to_utf8_without_replacement(&input, &mut bytes[start..], is_last);
    bytes.truncate(start + written);
    let is_malformed = matches!(result, DecoderResult::Malformed(..));
    bytes.extend(is_malformed.then_some(0xff));
    Ok(!is_malformed)
}
