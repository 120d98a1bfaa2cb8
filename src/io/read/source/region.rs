//! Reads a file at any offset, for formats whose index is at their end, such as zip and Parquet.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, PoisonError};

use super::{Source, unreadable};
use crate::io::read::limits;
use crate::memory::{ensure_room, try_filled};
use crate::{Control, Error, Result};

pub(in crate::io::read) const UNPACKING: &str = "unpacking the file";
/// Parsers read a whole index, page or batch at once, and decode it into ordinary vectors. They get
/// it only if there is room for this many times its size.
const UNPACKED_PER_BYTE: u64 = 8;

/// A range of a file's bytes. Each clone has a position of its own.
#[derive(Clone)]
pub(in crate::io::read) struct Region {
    file: Arc<Mutex<File>>,
    start: u64,
    len: u64,
    position: u64,
}

impl Region {
    /// What is not a plain file already is copied to a temporary one.
    pub(in crate::io::read) fn of(source: Source, control: &Control) -> Result<Self> {
        let Source { origin, mut stream, file, packed_bytes, .. } = source;
        let whole =
            |file, len| Self { file: Arc::new(Mutex::new(file)), start: 0, len, position: 0 };
        if let Some((file, len)) = file {
            return Ok(whole(file, len));
        }
        let no_room = |cause| {
            let folder = std::env::temp_dir();
            let attempt = format!("cannot unpack {} into {folder:?}, which TMPDIR sets", origin.0);
            Error::io(attempt, cause)
        };
        let (mut copy, mut len) = (tempfile::tempfile().map_err(no_room)?, 0);
        let mut block = Vec::new();
        loop {
            control.check()?;
            block.clear();
            let read = stream.by_ref().take(1 << 20).read_to_end(&mut block);
            if read.map_err(|cause| unreadable(&origin, cause))? == 0 {
                return Ok(whole(copy, len));
            }
            len += block.len() as u64;
            limits::check_unpacked(len, packed_bytes.load(Relaxed))?;
            copy.write_all(&block).map_err(no_room)?;
        }
    }

    pub(in crate::io::read) fn len(&self) -> u64 {
        self.len
    }

    /// An error if the region does not reach that far.
    pub(in crate::io::read) fn slice(&self, start: u64, len: u64) -> io::Result<Self> {
        if start.checked_add(len).is_none_or(|end| end > self.len) {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        Ok(Self { file: self.file.clone(), start: self.start + start, len, position: 0 })
    }

    pub(in crate::io::read) fn bytes(&self, start: u64, len: u64) -> io::Result<Vec<u8>> {
        let mut slice = self.slice(start, len)?;
        let mut bytes =
            try_filled(0, len as usize, "a piece of the file").map_err(io::Error::other)?;
        slice.read_exact(&mut bytes).map(|()| bytes)
    }
}

impl Read for Region {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let most = self.len.saturating_sub(self.position).min(into.len() as u64) as usize;
        if most == 0 {
            return Ok(0);
        }
        ensure_room(UNPACKED_PER_BYTE * most as u64, UNPACKING).map_err(io::Error::other)?;
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(self.start + self.position))?;
        file.read(&mut into[..most]).inspect(|&bytes| self.position += bytes as u64)
    }
}

impl Seek for Region {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::End(offset) => self.len.checked_add_signed(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
