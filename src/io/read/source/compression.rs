//! Recognises compression by a file's first bytes, since a pipe has no name, and undoes it.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;

use super::stream::Stream;
use crate::io::read::limits::WINDOW_BITS;

/// The name of the compression that a file with these first bytes has.
pub(super) fn detect(start: &[u8]) -> Option<&'static str> {
    match start {
        [0x1f, 0x8b, ..] => Some("gzip"),
        // The second mark is a skippable frame, with which parallel compressors begin.
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some("zstd"),
        [b'B', b'Z', b'h', b'1'..=b'9', rest @ ..] => {
            (rest.starts_with(b"1AY&SY") || rest.starts_with(b"\x17rE8P\x90")).then_some("bzip2")
        }
        [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Some("xz"),
        _ => None,
    }
}

/// Gives `None` if this build lacks the compression of that name.
pub(super) fn decode<'a>(name: &str, stream: Stream<'a>) -> io::Result<Option<Stream<'a>>> {
    let input = BufReader::with_capacity(1 << 17, stream);
    Ok(Some(match name {
        "gzip" => Box::new(GzipMembers(Some(GzDecoder::new(input)))),
        "zstd" => {
            let mut decoder = zstd::Decoder::with_buffer(input)?;
            decoder.window_log_max(WINDOW_BITS)?;
            Box::new(decoder)
        }
        #[cfg(feature = "archives")]
        "bzip2" => Box::new(bzip2::bufread::MultiBzDecoder::new(input)),
        #[cfg(feature = "archives")]
        "xz" => Box::new(lzma_rust2::XzReader::new_mem_limit(input, true, 1 << (WINDOW_BITS - 10))),
        _ => return Ok(None),
    }))
}

/// Any number of members. Tapes and block devices pad them with zeros, which gzip passes over.
struct GzipMembers<'a>(Option<GzDecoder<BufReader<Stream<'a>>>>);

impl Read for GzipMembers<'_> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let bytes = member.read(into)?;
            if bytes > 0 || into.is_empty() {
                return Ok(bytes);
            }
            let rest = member.get_mut();
            while rest.fill_buf()?.first() == Some(&0) {
                rest.consume(1);
            }
            let has_more = !rest.buffer().is_empty();
            self.0 =
                self.0.take().filter(|_| has_more).map(|done| GzDecoder::new(done.into_inner()));
        }
        Ok(0)
    }
}
