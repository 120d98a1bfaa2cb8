//! Defines the messages between workers. A batch is a row of them, in postcard's encoding.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::control::Abort;
use super::slabs::WHAT;
use crate::graph::Vertex;
use crate::memory::reserve;
use crate::{Error, ErrorKind, Result};

#[derive(Serialize, Deserialize)]
pub(crate) enum Message<S> {
    /// A walk to begin, for the owner of its start.
    Start {
        number: u64,
        start: Vertex,
    },
    /// A walk that goes on, for the owner of its vertex.
    Walker(MigratingWalker<S>),
    /// The last vertex of a walk, for its owner to encode.
    Last {
        number: u64,
        at: Vertex,
        steps: u32,
    },
    /// For the process that writes the walk. Its bytes follow the message.
    Segment(PathSegment),
    /// Whether an edge exists, for the owner of its source.
    Query {
        id: QueryId,
        ends: [Vertex; 2],
    },
    Answer {
        id: QueryId,
        exists: bool,
    },
    Abort(Abort),
}

/// A walk on its way to the owner of `at`. That vertex is in no segment yet.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct MigratingWalker<S> {
    pub(crate) number: u64,
    #[serde(with = "postcard::fixint::le")]
    pub(crate) random: u128,
    pub(crate) start: Vertex,
    pub(crate) at: Vertex,
    pub(crate) steps: u32,
    pub(crate) state: S,
}

/// Consecutive vertices of a walk, encoded as the output has them.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct PathSegment {
    pub(crate) number: u64,
    /// The steps before the first vertex.
    pub(crate) first: u32,
    pub(crate) count: u16,
    pub(crate) is_last: bool,
    pub(crate) bytes: u32,
}

/// A blocked walk, and one of its queries.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct QueryId {
    pub(crate) walk: u32,
    pub(crate) query: u32,
}

/// The next value of a batch, or `None` if it is malformed.
#[inline(always)]
pub(crate) fn take<T: DeserializeOwned>(bytes: &mut &[u8]) -> Option<T> {
    let (value, rest) = postcard::take_from_bytes(bytes).ok()?;
    *bytes = rest;
    Some(value)
}

/// Text up to this long is copied at this fixed size and cut afterwards, which avoids a call of
/// `memcpy`.
pub(crate) const SLACK: usize = 48;

/// Appends the first `len` of `source`. The caller makes room for that and for `SLACK`.
#[inline(always)]
pub(crate) fn append_front(bytes: &mut Vec<u8>, source: &[u8], len: usize) {
    let before = bytes.len();
    match source.first_chunk::<SLACK>().filter(|_| len <= SLACK) {
        Some(padded) => bytes.extend_from_slice(padded),
        None => bytes.extend_from_slice(&source[..len]),
    }
    bytes.truncate(before + len);
}

/// Appends a byte at a time, since postcard's own sinks call `memcpy` for every number.
struct Appending<'a> {
    batch: &'a mut Vec<u8>,
    fault: &'a mut Option<Error>,
}

impl postcard::ser_flavors::Flavor for Appending<'_> {
    type Output = ();

    #[inline(always)]
    fn try_push(&mut self, byte: u8) -> postcard::Result<()> {
        if self.batch.len() == self.batch.capacity() {
            grow(self.batch, self.fault)?;
        }
        self.batch.push(byte);
        Ok(())
    }

    fn finalize(self) -> postcard::Result<()> {
        Ok(())
    }
}

#[cold]
fn grow(batch: &mut Vec<u8>, fault: &mut Option<Error>) -> postcard::Result<()> {
    if fault.is_none() {
        *fault = reserve(batch, 1 << 10, WHAT).err();
    }
    fault.as_ref().map_or(Ok(()), |_| Err(postcard::Error::SerializeBufferFull))
}

#[cold]
fn note_unserialisable(cause: &postcard::Error, fault: &mut Option<Error>) {
    let message = || format!("a walker's state cannot be serialised: {cause}");
    fault.get_or_insert_with(|| Error::new(ErrorKind::Walker, message()));
}

/// The batch that is being filled for each process.
pub(crate) struct Outbox {
    batches: Vec<Vec<u8>>,
    /// Why a message is missing or cut short. No batch may be sent after that.
    fault: Option<Error>,
}

impl Outbox {
    pub(crate) fn new(processes: usize) -> Self {
        Self { batches: vec![Vec::new(); processes], fault: None }
    }

    /// [`filled`](Self::filled) reports a failure.
    #[inline(always)]
    pub(crate) fn put<S: Serialize>(&mut self, process: usize, message: &Message<S>) {
        let appending = Appending { batch: &mut self.batches[process], fault: &mut self.fault };
        if let Err(cause) = postcard::serialize_with_flavor(message, appending) {
            note_unserialisable(&cause, &mut self.fault);
        }
    }

    /// The segment's text is at the start of `text`.
    #[inline(always)]
    pub(crate) fn put_segment(
        &mut self,
        process: usize,
        segment: PathSegment,
        text: &[u8],
    ) -> Result<()> {
        self.put(process, &Message::<()>::Segment(segment));
        let (batch, len) = (&mut self.batches[process], segment.bytes as usize);
        reserve(batch, len + SLACK, WHAT).map(|()| append_front(batch, text, len))
    }

    /// The batches that hold messages, each with its process.
    pub(crate) fn filled(&mut self) -> Result<impl Iterator<Item = (usize, &mut Vec<u8>)>> {
        let filled = self.batches.iter_mut().enumerate().filter(|(_, batch)| !batch.is_empty());
        self.fault.take().map_or(Ok(filled), Err)
    }
}
