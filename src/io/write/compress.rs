//! Compresses the output a chunk at a time.
//!
//! gzip and zstd both allow a file of many independent members, so all threads can compress at
//! once.

use std::io::{self, Write};

use crate::Result;
use crate::memory::Buffer;

/// Higher levels take several times as long and save a few percent on random ids.
const LEVEL: u8 = 2;

#[derive(Clone, Copy, Debug)]
pub(super) enum Compression {
    Gzip,
    Zstd,
}

impl Compression {
    pub(super) fn split_name(file_name: &str) -> (&str, Option<Self>) {
        match file_name.rsplit_once('.') {
            Some((rest, "gz")) => (rest, Some(Self::Gzip)),
            Some((rest, "zst")) => (rest, Some(Self::Zstd)),
            _ => (file_name, None),
        }
    }

    /// Replaces `bytes` with their compressed form.
    pub(super) fn apply(self, bytes: &mut Buffer<u8>, spare: &mut Buffer<u8>) -> Result<()> {
        std::mem::swap(bytes, spare);
        bytes.clear();
        match self {
            Self::Gzip => {
                let mut encoder =
                    flate2::write::GzEncoder::new(bytes, flate2::Compression::new(LEVEL.into()));
                encoder.write_all(spare)?;
                encoder.finish()?;
            }
            Self::Zstd => zstd::stream::copy_encode(&spare[..], bytes, LEVEL.into())?,
        }
        Ok(())
    }
}

impl Write for Buffer<u8> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.extend(bytes).map(|()| bytes.len()).map_err(io::Error::other)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
