//! Defines the byte stream that every source and decompressor gives, and looks at its start without
//! consuming it.

use std::io::{self, Cursor, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

pub(in crate::io::read) type Stream<'a> = Box<dyn Read + Send + 'a>;

/// So many bytes are enough to find a format's signature, and to tell UTF-16 that has none.
const START_BYTES: u64 = 512;

/// A stream that adds the bytes read from it to a counter.
pub(super) struct Counted<'a>(pub(super) Stream<'a>, pub(super) Arc<AtomicU64>);

impl Read for Counted<'_> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        self.0.read(into).inspect(|&bytes| _ = self.1.fetch_add(bytes as u64, Relaxed))
    }
}

/// Gives a copy of the first bytes, and a stream that still begins with them.
pub(super) fn peek(mut stream: Stream<'_>) -> io::Result<(Vec<u8>, Stream<'_>)> {
    let mut start = Vec::new();
    stream.by_ref().take(START_BYTES).read_to_end(&mut start)?;
    // A terminal that has given its end of input would wait for more if it were asked again.
    let rest = if start.len() < START_BYTES as usize { 0 } else { u64::MAX };
    Ok((start.clone(), Box::new(Cursor::new(start).chain(stream.take(rest)))))
}
