//! What a parcel holds: its sender's number, and then records, all in postcard's encoding.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::peers::Farewell;
use crate::graph::Vertex;

#[derive(Serialize, Deserialize)]
pub(super) enum Record<S> {
    /// A walk to begin, for the owner of its start.
    Start {
        number: u64,
        start: Vertex,
    },
    /// A walk that goes on, for the owner of its vertex.
    Walker(Traveller<S>),
    /// The last vertex of a walk, for its owner to spell.
    Last {
        number: u64,
        at: Vertex,
        steps: u32,
    },
    /// For the process that writes the walk. Its bytes follow the record.
    Piece(Piece),
    /// Whether an edge exists, for the owner of its source.
    Question {
        ticket: Ticket,
        ends: [Vertex; 2],
    },
    Answer {
        ticket: Ticket,
        exists: bool,
    },
    Farewell(Farewell),
}

/// The vertex `at` is in no piece yet.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Traveller<S> {
    pub(super) number: u64,
    #[serde(with = "postcard::fixint::le")]
    pub(super) random: u128,
    pub(super) start: Vertex,
    pub(super) at: Vertex,
    pub(super) steps: u32,
    pub(super) state: S,
}

/// Consecutive vertices of a walk, spelled as the output has them.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Piece {
    pub(super) number: u64,
    /// The steps before the first vertex.
    pub(super) first: u32,
    pub(super) count: u16,
    pub(super) is_last: bool,
    pub(super) bytes: u32,
}

/// A waiting walk, and one of its questions.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Ticket {
    pub(super) walk: u32,
    pub(super) question: u32,
}

/// The next value of a parcel, or `None` if it is malformed.
#[inline(always)]
pub(super) fn take<T: DeserializeOwned>(bytes: &mut &[u8]) -> Option<T> {
    let (value, rest) = postcard::take_from_bytes(bytes).ok()?;
    *bytes = rest;
    Some(value)
}

/// Text up to this long is copied at one fixed size, and cut afterwards.
pub(super) const SLACK: usize = 48;

/// Appends the first `len` of `source`.
#[inline(always)]
pub(super) fn append_front(bytes: &mut Vec<u8>, source: &[u8], len: usize) {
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

/// The parcel that is being filled for each process.
pub(super) struct Outbox {
    own: usize,
    parcels: Vec<Vec<u8>>,
    /// A walker's state could not be serialised.
    pub(super) fault: Option<postcard::Error>,
}

impl Outbox {
    pub(super) fn new(own: usize, processes: usize) -> Self {
        Self { own, parcels: vec![Vec::new(); processes], fault: None }
    }

    #[inline(always)]
    pub(super) fn parcel(&mut self, process: usize) -> &mut Vec<u8> {
        let parcel = &mut self.parcels[process];
        if parcel.is_empty() {
            let _ = postcard::to_io(&self.own, &mut *parcel);
        }
        parcel
    }

    #[inline(always)]
    pub(super) fn put<S: Serialize>(&mut self, process: usize, record: &Record<S>) {
        let parcel = self.parcel(process);
        let before = parcel.len();
        if let Err(cause) = postcard::serialize_with_flavor(record, Appending(parcel)) {
            parcel.truncate(before);
            self.fault = Some(cause);
        }
    }

    pub(super) fn filled(&mut self) -> impl Iterator<Item = (usize, &mut Vec<u8>)> {
        self.parcels.iter_mut().enumerate().filter(|(_, parcel)| !parcel.is_empty())
    }
}
