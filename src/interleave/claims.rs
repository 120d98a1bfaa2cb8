//! The chunks that one thread has claimed and not yet published.
//!
//! A ring starts on the next chunk while work of the previous one is still running, so a thread may
//! hold several. That way one long task does not leave the rest of the ring idle.

use std::ops::Range;

use super::reorder::{Claim, Deliver, ReorderBuffer};
use super::status::Status;

/// A claimed chunk. `B` holds its results.
pub(crate) struct OpenChunk<B> {
    pub(crate) index: u64,
    /// The number of its first task.
    pub(crate) first_number: u64,
    /// Its tasks that have not ended, whether or not they have started.
    pub(crate) unfinished: usize,
    pub(crate) chunk: Box<B>,
}

/// One thread's side of the reorder buffer.
pub(crate) struct Claims<'a, B> {
    status: &'a Status<'a>,
    pub(crate) reorder: &'a ReorderBuffer<Box<B>>,
    /// Passes chunks to the sink. Only the calling thread has it.
    pub(crate) deliver: Option<&'a mut Deliver<'a, Box<B>>>,
    /// The only chunk that may have tasks that are not started.
    pub(crate) newest: Option<OpenChunk<B>>,
    /// The chunks whose tasks have all started and not all ended, by ascending index.
    older: Vec<OpenChunk<B>>,
    /// How many more chunks the ring that runs now may claim.
    pub(crate) allowance: u64,
    /// A claim failed in this turn of the ring, so the other vacant slots need not try.
    has_failed: bool,
    /// The run has no chunk left to claim.
    is_exhausted: bool,
}

impl<'a, B> Claims<'a, B> {
    pub(crate) fn new(
        status: &'a Status<'a>,
        reorder: &'a ReorderBuffer<Box<B>>,
        deliver: Option<&'a mut Deliver<'a, Box<B>>>,
    ) -> Self {
        let (newest, older, has_failed, is_exhausted) = Default::default();
        let allowance = u64::MAX;
        Self { status, reorder, deliver, newest, older, allowance, has_failed, is_exhausted }
    }

    /// Whether another ring would find work.
    pub(crate) fn has_work(&self) -> bool {
        !self.is_exhausted && !self.status.is_halted()
    }

    /// Whether `claim` is worth a try in this turn of the ring.
    #[inline(always)]
    pub(crate) fn may_claim(&self) -> bool {
        !self.has_failed && self.allowance > 0 && self.has_work()
    }

    /// Whether this thread holds no chunk. Only then may it block in the reorder buffer.
    #[inline(always)]
    fn is_idle(&self) -> bool {
        self.newest.is_none() && self.older.is_empty()
    }

    /// Claims the next chunk, if one can be had now, and makes it the newest. `numbers_of` gets its
    /// index and its buffer, for one chunk after the other, and ends the run's work with an empty
    /// range.
    pub(crate) fn claim(
        &mut self,
        mut numbers_of: impl FnMut(u64, &mut B) -> Range<u64>,
    ) -> Option<&mut OpenChunk<B>> {
        let mut numbers = 0..0;
        let has_tasks = &mut |index, chunk: &mut Box<B>| {
            numbers = numbers_of(index, chunk);
            !numbers.is_empty()
        };
        match self.reorder.claim_if(self.is_idle(), self.deliver.as_deref_mut(), has_tasks) {
            Claim::Chunk(index, chunk) => {
                let unfinished = (numbers.end - numbers.start) as usize;
                let open = OpenChunk { index, first_number: numbers.start, unfinished, chunk };
                self.older.extend(self.newest.replace(open));
                self.allowance -= 1;
                return self.newest.as_mut();
            }
            Claim::Later => self.has_failed = true,
            Claim::Never => self.is_exhausted = true,
        }
        None
    }

    /// The open chunk that task `number` belongs to.
    #[inline(always)]
    pub(crate) fn chunk_of(&mut self, number: u64) -> Option<&mut OpenChunk<B>> {
        match &mut self.newest {
            Some(newest) if newest.first_number <= number => Some(newest),
            _ => {
                std::hint::cold_path();
                self.older.iter_mut().rfind(|open| open.first_number <= number)
            }
        }
    }

    /// Gives up the chunk whose last task has just ended.
    pub(crate) fn take_finished(&mut self) -> Option<OpenChunk<B>> {
        match self.older.iter().position(|open| open.unfinished == 0) {
            Some(place) => Some(self.older.remove(place)),
            None => self.newest.take(),
        }
    }

    /// Hands a finished chunk on, unless the run is halted: it may then hold a task that was cut
    /// short.
    pub(crate) fn publish(&mut self, index: u64, chunk: Box<B>) {
        if !self.status.is_halted() {
            self.reorder.publish(index, chunk, self.deliver.as_deref_mut());
        }
    }

    /// Delivers what other threads have finished, if this one has the sink.
    pub(crate) fn deliver_due(&mut self) {
        if let Some(deliver) = &mut self.deliver {
            self.reorder.deliver(deliver);
        }
    }

    /// Whether the ring should return. It asks once in each turn, so its vacant slots may now try to
    /// claim again.
    #[inline(always)]
    pub(crate) fn is_over(&mut self) -> bool {
        self.has_failed = false;
        self.status.is_halted() || (self.is_idle() && (self.is_exhausted || self.allowance == 0))
    }
}
