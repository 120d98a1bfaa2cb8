//! Opens files, folders, archives and streams, and undoes their compression.
//!
//! A reader gets the plain bytes, and a copy of the first ones by which to recognise the format.
//! Nothing needs to seek for that, so a pipe works as a file does.

#[cfg(feature = "archives")]
pub(super) mod archive;
mod compression;
mod parts;
mod region;
mod snapshots;
mod stream;

use std::fs::File;
use std::io;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

pub(crate) use parts::files_in;
pub(super) use parts::parts_of;
pub(super) use region::{Region, UNPACKING};
pub(super) use stream::Stream;

use super::location::lack_of_memory;
use super::{Origin, limits};
use crate::{Error, Result};
use stream::{Counted, peek};

/// The bytes of a file, decompressed.
pub(super) struct Source<'a> {
    pub(super) origin: Origin,
    pub(super) compression: Option<&'static str>,
    /// A copy of the first bytes of `stream`.
    pub(super) start: Vec<u8>,
    pub(super) stream: Stream<'a>,
    /// A regular file that is not compressed, with its length.
    pub(super) file: Option<(File, u64)>,
    /// The bytes of the outermost file or stream, as far as they are known.
    pub(super) packed_bytes: Arc<AtomicU64>,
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
        if !metadata.is_file() {
            return Self::new(Box::new(file), origin);
        }
        let mut source = Self::within(Box::new(file), origin, Arc::new(metadata.len().into()))?;
        source.file = source.compression.is_none().then_some((again, metadata.len()));
        Ok(source)
    }

    pub(super) fn new(stream: Stream<'a>, origin: Origin) -> Result<Self> {
        let bytes = Arc::<AtomicU64>::default();
        Self::within(Box::new(Counted(stream, bytes.clone())), origin, bytes)
    }

    fn within(stream: Stream<'a>, origin: Origin, packed_bytes: Arc<AtomicU64>) -> Result<Self> {
        let failed = |cause| unreadable(&origin, cause);
        let (mut start, mut stream) = peek(stream).map_err(failed)?;
        let (mut compression, mut layers) = (None, 0);
        while let Some(name) = compression::detect(&start) {
            layers += 1;
            limits::check_layers(layers).map_err(|error| origin.place(error))?;
            compression.get_or_insert(name);
            let decoded = compression::decode(name, stream).map_err(failed)?.ok_or_else(|| {
                origin.fault(format_args!(
                    "the file is compressed with {name}; decompress it, or build corowalk with the feature `archives`"
                ))
            })?;
            (start, stream) = peek(decoded).map_err(failed)?;
        }
        Ok(Self { origin, compression, start, stream, file: None, packed_bytes })
    }
}

pub(super) fn unreadable(origin: &Origin, cause: io::Error) -> Error {
    if let Some(error) = lack_of_memory(&cause) {
        return error;
    }
    let advice = match cause.raw_os_error() {
        _ if cause.kind() == io::ErrorKind::IsADirectory => "it holds no file to read, so name one",
        Some(_) => "check the path and its permissions",
        None => "the file is damaged or cut short, so get a fresh copy",
    };
    origin.fault(format_args!("cannot read it: {cause}; {advice}")).caused_by(cause)
}
