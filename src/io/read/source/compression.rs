//! Recognises compression by a file's first bytes, since a pipe has no name, and undoes it.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;

use super::stream::Stream;
use crate::io::read::limits::WINDOW_BITS;

type Decode = for<'a> fn(Stream<'a>) -> io::Result<Stream<'a>>;

pub(super) struct Codec {
    pub(super) name: &'static str,
    /// None if this build lacks it.
    pub(super) decode: Option<Decode>,
}

pub(super) fn detect(start: &[u8]) -> Option<Codec> {
    let (name, decode): (_, Option<Decode>) = match start {
        [0x1f, 0x8b, ..] => ("gzip", Some(gzip)),
        // The second mark is a skippable frame, with which parallel compressors begin.
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => ("zstd", Some(zstd)),
        [b'B', b'Z', b'h', b'1'..=b'9', rest @ ..]
            if rest.starts_with(b"1AY&SY") || rest.starts_with(b"\x17rE8P\x90") =>
        {
            ("bzip2", BZIP2)
        }
        [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => ("xz", XZ),
        _ => return None,
    };
    Some(Codec { name, decode })
}

#[cfg(feature = "archives")]
const BZIP2: Option<Decode> = Some(|stream| Ok(Box::new(bzip2::read::MultiBzDecoder::new(stream))));
#[cfg(feature = "archives")]
const XZ: Option<Decode> = Some(|stream| {
    let most_kib = 1 << (WINDOW_BITS - 10);
    Ok(Box::new(lzma_rust2::XzReader::new_mem_limit(buffered(stream), true, most_kib)))
});
#[cfg(not(feature = "archives"))]
const BZIP2: Option<Decode> = None;
#[cfg(not(feature = "archives"))]
const XZ: Option<Decode> = None;

fn buffered(stream: Stream<'_>) -> BufReader<Stream<'_>> {
    BufReader::with_capacity(1 << 15, stream)
}

fn zstd(stream: Stream<'_>) -> io::Result<Stream<'_>> {
    let mut decoder = zstd::Decoder::new(stream)?;
    decoder.window_log_max(WINDOW_BITS)?;
    Ok(Box::new(decoder))
}

fn gzip(stream: Stream<'_>) -> io::Result<Stream<'_>> {
    Ok(Box::new(GzipMembers(Some(GzDecoder::new(buffered(stream))))))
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
            let has_more = skip_zeros(member.get_mut())?;
            self.0 =
                self.0.take().filter(|_| has_more).map(|done| GzDecoder::new(done.into_inner()));
        }
        Ok(0)
    }
}

/// Skips zero bytes, and tells whether more input follows.
fn skip_zeros(input: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let bytes = input.fill_buf()?;
        match bytes.iter().take_while(|&&byte| byte == 0).count() {
            0 => return Ok(!bytes.is_empty()),
            zeros => input.consume(zeros),
        }
    }
}
