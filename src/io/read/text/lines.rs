//! Trims, counts and normalises lines. The decoder and the parsers share these functions.

use memchr::{memchr, memchr_iter};

/// Removes white space of any kind from both ends, and the byte-order marks of joined files.
#[inline]
pub(in crate::io::read) fn trim(text: &str) -> &str {
    let is_bare = |end: Option<&u8>| end.is_none_or(u8::is_ascii_graphic);
    if is_bare(text.as_bytes().first()) && is_bare(text.as_bytes().last()) {
        return text;
    }
    text.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}'))
}

pub(in crate::io::read) fn count_lines(bytes: &[u8]) -> u64 {
    memchr_iter(b'\n', bytes).count() as u64
}

/// Turns each CR that no LF follows into an LF, since old Mac programs end lines so.
pub(super) fn replace_bare_returns(bytes: &mut [u8]) {
    if memchr(b'\r', bytes).is_none() {
        return;
    }
    // Without an early exit this loop is vectorised, and most files with a CR end here.
    let pairs = bytes.iter().zip(&bytes[1..]);
    let has_bare = pairs.fold(false, |found, (&a, &b)| found | ((a == b'\r') & (b != b'\n')));
    if has_bare || bytes.ends_with(b"\r") {
        for at in 0..bytes.len() {
            if bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n') {
                bytes[at] = b'\n';
            }
        }
    }
}
