//! The ring for stages that repeat an unknown number of times.

use crate::memory::{BURST, PrefetchAddr};

/// The tasks that wait for one stage, each with the line that it wants.
pub(super) struct SearchRing {
    entries: Box<[(u32, PrefetchAddr)]>,
    len: usize,
    fetched: usize,
}

impl SearchRing {
    pub(super) fn new(capacity: usize) -> Self {
        Self { entries: vec![Default::default(); capacity].into(), len: 0, fetched: 0 }
    }

    #[inline(always)]
    pub(super) fn enter(&mut self, task: usize, line: PrefetchAddr) {
        self.entries[self.len] = (task as u32, line);
        self.len += 1;
    }

    /// Prefetches for the tasks that have entered since the last call.
    #[inline(always)]
    pub(super) fn fetch(&mut self) {
        self.entries[self.fetched..self.len].iter().for_each(|(_, line)| line.fetch());
        self.fetched = self.len;
    }

    /// Empties the ring, a burst at a time and in the order of entry.
    #[inline(always)]
    pub(super) fn drain(&mut self) -> impl Iterator<Item = impl Iterator<Item = usize>> {
        self.fetched = 0;
        let entries = &self.entries[..std::mem::take(&mut self.len)];
        entries.chunks(BURST).map(|burst| burst.iter().map(|&(task, _)| task as usize))
    }
}

/// A ring for each stage.
pub(super) struct Rings {
    pub(super) lookup: SearchRing,
    pub(super) drawing: SearchRing,
    pub(super) fetching: SearchRing,
    pub(super) testing: SearchRing,
    /// Vacant slots and dead ends, which have no edge to wait for.
    pub(super) ending: SearchRing,
}

impl Rings {
    pub(super) fn new(size: usize) -> Self {
        let [lookup, drawing, fetching, testing, ending] = [(); 5].map(|()| SearchRing::new(size));
        Self { lookup, drawing, fetching, testing, ending }
    }

    pub(super) fn all_vacant(size: usize) -> Self {
        let mut rings = Self::new(size);
        (0..size).for_each(|task| rings.ending.enter(task, PrefetchAddr::default()));
        rings
    }

    #[inline(always)]
    pub(super) fn fetch(&mut self) {
        self.lookup.fetch();
        self.drawing.fetch();
        self.fetching.fetch();
    }
}

/// Gives every task of a due ring its stage, with a burst of prefetches after each few.
macro_rules! turn {
    ($due:expr, $waiting:expr, |$task:ident| $stage:expr) => {
        for burst in $due.drain() {
            for $task in burst {
                $stage;
            }
            $waiting.fetch();
        }
    };
}
pub(super) use turn;
