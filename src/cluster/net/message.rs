//! Defines the messages between workers. A batch holds its sender's number and then messages, all
//! in postcard's encoding.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::control::Abort;
use crate::graph::Vertex;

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

/// Appends the first `len` of `source`.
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
struct Appending<'a>(&'a mut Vec<u8>);

impl postcard::ser_flavors::Flavor for Appending<'_> {
    type Output = ();

    #[inline(always)]
    fn try_push(&mut self, byte: u8) -> postcard::Result<()> {
        self.0.push(byte);
        Ok(())
    }

    fn finalize(self) -> postcard::Result<()> {
        Ok(())
    }
}

/// The batch that is being filled for each process.
pub(crate) struct Outbox {
    own: usize,
    batches: Vec<Vec<u8>>,
    /// A walker's state could not be serialised.
    pub(crate) fault: Option<postcard::Error>,
}

impl Outbox {
    pub(crate) fn new(own: usize, processes: usize) -> Self {
        Self { own, batches: vec![Vec::new(); processes], fault: None }
    }

    #[inline(always)]
    pub(crate) fn batch(&mut self, process: usize) -> &mut Vec<u8> {
        let batch = &mut self.batches[process];
        if batch.is_empty() {
            let _ = postcard::to_io(&self.own, &mut *batch);
        }
        batch
    }

    #[inline(always)]
    pub(crate) fn put<S: Serialize>(&mut self, process: usize, message: &Message<S>) {
        let batch = self.batch(process);
        let before = batch.len();
        if let Err(cause) = postcard::serialize_with_flavor(message, Appending(batch)) {
            batch.truncate(before);
            self.fault = Some(cause);
        }
    }

    pub(crate) fn filled(&mut self) -> impl Iterator<Item = (usize, &mut Vec<u8>)> {
        self.batches.iter_mut().enumerate().filter(|(_, batch)| !batch.is_empty())
    }
}
