//! The results of a run on their way to whoever receives them.

use crate::Result;
use crate::executor::{Chunk, RunShape};

pub(super) type Encode<'a, R> = dyn Fn(&mut Chunk<R>) -> Result<()> + Sync + 'a;

pub(crate) enum Event<'a, R> {
    /// Once, before any walk is taken.
    Begins(&'a RunShape),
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
