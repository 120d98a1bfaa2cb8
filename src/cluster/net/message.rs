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

/// Holds every message of the built-in walks.
const WINDOW: usize = 128;

/// Writes a byte at a time, since postcard's own sinks call `memcpy` for every number.
struct Window<'a> {
    room: &'a mut [u8; WINDOW],
    len: usize,
}

impl postcard::ser_flavors::Flavor for Window<'_> {
    type Output = usize;

    #[inline(always)]
    fn try_push(&mut self, byte: u8) -> postcard::Result<()> {
        *self.room.get_mut(self.len).ok_or(postcard::Error::SerializeBufferFull)? = byte;
        self.len += 1;
        Ok(())
    }

    fn finalize(self) -> postcard::Result<usize> {
        Ok(self.len)
    }
}

/// Makes room once for the message, and not for each of its bytes.
#[inline(always)]
fn append(batch: &mut Vec<u8>, message: &impl Serialize) -> Result<()> {
    let before = batch.len();
    reserve(batch, WINDOW, WHAT)?;
    batch.extend_from_slice(&[0; WINDOW]);
    let window = batch.last_chunk_mut().map(|room| Window { room, len: 0 });
    let len = window.and_then(|window| postcard::serialize_with_flavor(message, window).ok());
    batch.truncate(before + len.unwrap_or(0));
    if len.is_some() { Ok(()) } else { append_long(batch, message) }
}

#[cold]
#[inline(never)]
fn append_long(batch: &mut Vec<u8>, message: &impl Serialize) -> Result<()> {
    let refuse = |cause| {
        Error::new(ErrorKind::Walker, format!("a walker's state cannot be serialised: {cause}"))
    };
    let size = postcard::ser_flavors::Size::default();
    reserve(batch, postcard::serialize_with_flavor(message, size).map_err(refuse)?, WHAT)?;
    postcard::to_io(message, batch).map(drop).map_err(refuse)
}

/// The batch that is being filled for each process.
pub(crate) struct Outbox {
    batches: Vec<Vec<u8>>,
    /// Why a message is missing. No batch may be sent after that.
    fault: Option<Error>,
}

impl Outbox {
    pub(crate) fn new(processes: usize) -> Self {
        Self { batches: vec![Vec::new(); processes], fault: None }
    }

    /// [`filled`](Self::filled) reports a failure.
    #[inline(always)]
    pub(crate) fn put<S: Serialize>(&mut self, process: usize, message: &Message<S>) {
        if let Err(error) = append(&mut self.batches[process], message) {
            self.fault = Some(error);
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
        let (batch, len) = (&mut self.batches[process], segment.bytes as usize);
        append(batch, &Message::<()>::Segment(segment))?;
        reserve(batch, len + SLACK, WHAT).map(|()| append_front(batch, text, len))
    }

    /// The batches that hold messages, each with its process.
    pub(crate) fn filled(&mut self) -> Result<impl Iterator<Item = (usize, &mut Vec<u8>)>> {
        let filled = self.batches.iter_mut().enumerate().filter(|(_, batch)| !batch.is_empty());
        self.fault.take().map_or(Ok(filled), Err)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Unserialisable;

    impl Serialize for Unserialisable {
        fn serialize<S: serde::Serializer>(&self, _: S) -> Result<S::Ok, S::Error> {
            Err(serde::ser::Error::custom("no"))
        }
    }

    #[test]
    fn a_message_of_any_length_is_appended_whole() {
        let (mut batch, mut expected) = (Vec::new(), Vec::new());
        for len in WINDOW - 5..WINDOW + 5 {
            let message = vec![7u8; len];
            append(&mut batch, &message).unwrap();
            expected.extend(postcard::to_stdvec(&message).unwrap());
            assert_eq!(batch, expected);
        }
    }

    #[test]
    fn no_batch_is_sent_after_a_message_that_failed() {
        let (mut outbox, at) = (Outbox::new(3), Vertex(7));
        outbox.put(2, &Message::<()>::Start { number: 1, start: at });
        assert!(outbox.filled().unwrap().map(|(process, _)| process).eq([2]));
        let state = Unserialisable;
        let walker = MigratingWalker { number: 1, random: 1, start: at, at, steps: 0, state };
        outbox.put(0, &Message::Walker(walker));
        assert_eq!(outbox.filled().err().map(|error| error.kind()), Some(ErrorKind::Walker));
    }
}
