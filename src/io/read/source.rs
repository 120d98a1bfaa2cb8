//! Opening a file and undoing its compression.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

use super::Origin;
use crate::{Error, Result};

pub(super) type Stream<'a> = Box<dyn Read + Send + 'a>;

/// Enough to tell a format's mark, and UTF-16 without one.
const START_BYTES: u64 = 512;

const FOREIGN: [(&[u8], &str); 10] = [
    (b"PK\x03\x04", "a zip archive or a workbook; unpack it, or save the sheet as CSV"),
    (b"\xd0\xcf\x11\xe0", "an Excel workbook; save the sheet as CSV"),
    (b"BZh91AY&SY", "compressed with bzip2; pipe it through `bzip2 -dc` and read `-`"),
    (b"\xfd7zXZ\0", "compressed with xz; pipe it through `xz -dc` and read `-`"),
    (b"7z\xbc\xaf", "a 7z archive; unpack it"),
    (b"PAR1\x15", "a Parquet file; save the edges as CSV"),
    (b"\x93NUMPY", "a NumPy array; save the edges with numpy.savetxt and fmt=\"%d\""),
    (b"MATLAB 5", "a MATLAB file; save the matrix as Matrix Market"),
    (b"\xff\xfe\0\0", "UTF-32; save it as UTF-8"),
    (b"\0\0\xfe\xff", "UTF-32; save it as UTF-8"),
];

/// The bytes of a file, decompressed.
pub(super) struct Source<'a> {
    pub(super) origin: Origin,
    pub(super) compression: Option<&'static str>,
    /// A copy of the first bytes of `stream`.
    pub(super) start: Vec<u8>,
    pub(super) stream: Stream<'a>,
    /// A regular file that is not compressed, with its length.
    pub(super) file: Option<(File, u64)>,
}

impl<'a> Source<'a> {
    /// `-` is standard input.
    pub(super) fn open(path: &Path) -> Result<Self> {
        if path == Path::new("-") {
            return Self::new(Box::new(io::stdin()), Origin("standard input".into()));
        }
        let origin = Origin(path.display().to_string());
        let open = || {
            let file = File::open(path)?;
            Ok((file.metadata()?, file.try_clone()?, file))
        };
        let (metadata, again, file) = open().map_err(|cause| unreadable(&origin, cause))?;
        let mut source = Self::new(Box::new(file), origin)?;
        if metadata.is_file() && source.compression.is_none() {
            source.file = Some((again, metadata.len()));
        }
        Ok(source)
    }

    pub(super) fn new(stream: Stream<'a>, origin: Origin) -> Result<Self> {
        let failed = |cause| unreadable(&origin, cause);
        let (start, stream) = peek(stream).map_err(failed)?;
        let (compression, stream): (_, Stream) = match start[..] {
            [0x1f, 0x8b, ..] => (Some("gzip"), Box::new(flate2::read::MultiGzDecoder::new(stream))),
            // The second mark is a skippable frame, with which parallel compressors begin.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
                (Some("zstd"), Box::new(zstd::Decoder::new(stream).map_err(failed)?))
            }
            _ => (None, stream),
        };
        let (start, stream) = peek(stream).map_err(failed)?;
        if let Some((_, advice)) = FOREIGN.iter().find(|(mark, _)| start.starts_with(mark)) {
            return Err(origin.fault(format_args!("the file is {advice}")));
        }
        if start.get(257..263).is_some_and(|mark| mark == b"ustar\0" || mark == b"ustar ")
            && start.contains(&0)
        {
            return Err(origin.fault("the file is a tar archive; unpack it"));
        }
        Ok(Self { origin, compression, start, stream, file: None })
    }
}

fn peek(mut stream: Stream<'_>) -> io::Result<(Vec<u8>, Stream<'_>)> {
    let mut start = Vec::new();
    stream.by_ref().take(START_BYTES).read_to_end(&mut start)?;
    // A terminal that has given its end of input would wait for more if it were asked again.
    let rest = if start.len() < START_BYTES as usize { 0 } else { u64::MAX };
    Ok((start.clone(), Box::new(Cursor::new(start).chain(stream.take(rest)))))
}

pub(super) fn unreadable(origin: &Origin, cause: io::Error) -> Error {
    let advice = match cause.raw_os_error() {
        Some(_) => "check the path and its permissions",
        None => "the file is damaged or cut short, so get a fresh copy",
    };
    origin.fault(format_args!("cannot read it: {cause}; {advice}")).caused_by(cause)
}
