//! The results of a run on their way to whoever receives them.

use std::ops::Range;

use super::{Outline, Walks};
use crate::Result;
use crate::memory::Buffer;

/// The results of consecutive walks.
pub(crate) struct Chunk<R> {
    /// Empty unless the delivery wants paths.
    pub(crate) walks: Walks,
    pub(crate) outputs: Vec<Option<R>>,
    /// What the delivery's encoder made of `walks`.
    pub(crate) bytes: Buffer<u8>,
    pub(crate) spare_bytes: Buffer<u8>,
    pub(super) steps: u64,
    pub(super) weights_evaluated: u64,
}

impl<R> Default for Chunk<R> {
    fn default() -> Self {
        let (bytes, spare_bytes) = (Buffer::new("the output"), Buffer::new("the output"));
        Self {
            walks: Walks::empty(),
            outputs: Vec::new(),
            bytes,
            spare_bytes,
            steps: 0,
            weights_evaluated: 0,
        }
    }
}

pub(super) type Encode<'a, R> = dyn Fn(&mut Chunk<R>) -> Result<()> + Sync + 'a;

pub(crate) enum Event<'a, R> {
    /// Once, before any walk is taken.
    Begins(&'a Outline),
    Brings(&'a mut Chunk<R>),
}

type Receive<'a, R> = dyn FnMut(Event<'_, R>) -> Result<()> + 'a;

/// What becomes of a run's results.
pub(crate) struct Delivery<'a, R> {
    pub(crate) wants_paths: bool,
    /// Runs on the thread that finished the chunk.
    pub(crate) encode: Option<&'a Encode<'a, R>>,
    /// Runs on the calling thread, in walk order.
    pub(crate) receive: &'a mut Receive<'a, R>,
}

impl<R> Chunk<R> {
    pub(super) fn reset(&mut self, numbers: &Range<u64>, wants_paths: bool) -> Result<()> {
        let len = (numbers.end - numbers.start) as usize;
        self.outputs.clear();
        self.outputs.resize_with(len, || None);
        (self.steps, self.weights_evaluated) = (0, 0);
        self.walks.reset(numbers.start, if wants_paths { len } else { 0 })
    }
}
