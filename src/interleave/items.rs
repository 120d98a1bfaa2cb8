//! The ring for a user's own items and data.

use std::collections::VecDeque;
use std::sync::atomic::AtomicBool;
use std::sync::{Mutex, PoisonError};

use super::chunks::{CHUNKS_A_THREAD, ChunkRanges};
use super::claims::{Claims, OpenChunk};
use super::reorder::{Deliver, ReorderBuffer};
use super::workers::Workers;
use super::{Control, MAX_IN_FLIGHT, MAX_RING, Status, check_range, check_threads};
use crate::memory::try_push;
use crate::random::{Key, fresh_seed};
use crate::ring::{RingSource, TaskSource, run_futures};
use crate::threads::available_threads;
use crate::{Error, Random, Result};

/// Runs an async closure for each item, many at a time on every core, and gives the results in the
/// order of the items. It needs no [`Graph`](crate::Graph).
///
/// Wherever `task` awaits a [`load`](crate::load), its thread works on other items until the memory
/// has answered. It may await any other future too. It is lent scratch space, which `scratch` makes
/// once for each slot of a ring and which keeps what the slot's last task left in it, and the item's
/// own random stream. [`Interleave`] has the settings, such as the seed.
///
/// ```
/// use corowalk::{interleave, load};
///
/// // A graph of your own, in compressed sparse rows.
/// let (offsets, targets) = ([0, 2, 3, 4], [1, 2, 2, 0]);
/// let ends = interleave(0..3, || (), async |mut at, (), random| {
///     for _ in 0..10 {
///         let [first, end] = load(offsets[at..].first_chunk().unwrap()).await;
///         at = load(&targets[first + random.below(end - first)]).await;
///     }
///     at
/// })?;
/// assert_eq!(ends.len(), 3);
/// # Ok::<(), corowalk::Error>(())
/// ```
///
/// # Errors
/// If a thread cannot be started, or the results do not fit in memory.
pub fn interleave<I: Send, S, R: Send>(
    items: impl IntoIterator<Item = I, IntoIter: Send>,
    scratch: impl Fn() -> S + Sync,
    task: impl AsyncFn(I, &mut S, &mut Random) -> R + Sync,
) -> Result<Vec<R>> {
    Interleave::new().collect(items, scratch, task)
}

/// The settings of [`interleave`]. One seed gives one result whatever the others are, as long as no
/// task depends on what it finds in its scratch space.
///
/// ```
/// use corowalk::Interleave;
///
/// // The items need not end: the first error of the sink ends the run.
/// let mut sixes = 0;
/// let outcome = Interleave::new().seed(7).ring(256).try_for_each(
///     0_u64..,
///     || (),
///     async |_, (), random| 1 + random.below(6),
///     |die| {
///         sixes += u32::from(die == 6);
///         if sixes < 100 { Ok(()) } else { Err(Box::<dyn std::error::Error>::from("enough")) }
///     },
/// );
/// assert_eq!((sixes, outcome.unwrap_err().to_string()), (100, "enough".into()));
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Interleave {
    seed: u64,
    threads: usize,
    ring: usize,
    batch: usize,
    control: Control,
    /// Whether a task may await anything but memory.
    pub(crate) may_wait: bool,
}

impl Default for Interleave {
    fn default() -> Self {
        Self::new()
    }
}

impl Interleave {
    /// With a fresh seed, on every core.
    pub fn new() -> Self {
        Self::on(available_threads())
    }

    /// Asking the system for its cores takes longer than a small run.
    pub(crate) fn on(threads: usize) -> Self {
        let (seed, control) = (fresh_seed(), Control::new());
        Self { seed, threads, ring: 64, batch: 1024, control, may_wait: true }
    }

    /// The stream of item `i`, counted from 0, is `Random::new(seed, i)`.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The most threads that run tasks.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// The tasks in flight on each thread: 64 by default, and at most 65,536. Tasks that wait for a
    /// disk or a network may want hundreds.
    pub fn ring(self, tasks: usize) -> Self {
        Self { ring: tasks, ..self }
    }

    /// The most items that a thread takes at once; 1,024 by default. Beside its ring, a thread holds
    /// the results of up to four batches, so lower it if those are large.
    pub fn batch(self, items: usize) -> Self {
        Self { batch: items, ..self }
    }

    /// Lets `control` watch and end the runs. It counts items in place of walks.
    pub fn control(self, control: &Control) -> Self {
        Self { control: control.clone(), ..self }
    }

    /// [`interleave`] with these settings.
    ///
    /// # Errors
    /// If a setting is out of range, a thread cannot be started, the results do not fit in memory, or
    /// the run is cancelled.
    pub fn collect<I: Send, S, R: Send>(
        &self,
        items: impl IntoIterator<Item = I, IntoIter: Send>,
        scratch: impl Fn() -> S + Sync,
        task: impl AsyncFn(I, &mut S, &mut Random) -> R + Sync,
    ) -> Result<Vec<R>> {
        let mut results = Vec::new();
        let keep = |result| try_push(&mut results, result, "the results");
        self.try_for_each(items, scratch, task, keep).map(|()| results)
    }

    /// Hands the results to `sink` on the calling thread, in order and in flat memory. A task's panic
    /// goes on in the caller.
    ///
    /// # Errors
    /// The first error of `sink`, which ends the run. Otherwise those of [`collect`](Self::collect).
    pub fn try_for_each<I: Send, S, R: Send, E: From<Error>>(
        &self,
        items: impl IntoIterator<Item = I, IntoIter: Send>,
        scratch: impl Fn() -> S + Sync,
        task: impl AsyncFn(I, &mut S, &mut Random) -> R + Sync,
        mut sink: impl FnMut(R) -> Result<(), E>,
    ) -> Result<(), E> {
        let (threads, items) = (check_threads(self.threads)?, items.into_iter());
        let ring = check_range("ring", self.ring, MAX_IN_FLIGHT)?.min(MAX_RING);
        let (min_count, max_count) = items.size_hint();
        let count = max_count.map_or(u64::MAX, |count| count as u64).min(1 << 62);
        let chunks = &ChunkRanges::new(0..count, check_range("batch", self.batch, MAX_IN_FLIGHT)?)
            .growing(CHUNKS_A_THREAD * threads as u64);
        let (ring, halt) = (ring.min(chunks.share(threads)), AtomicBool::new(false));
        let spare = chunks.spare_buffers(threads, ring);
        let buffers = (0..chunks.buffers(threads, ring) + spare).map(|_| Box::new(Chunk::new()));
        let reorder = &ReorderBuffer::with_spare(chunks.count(), buffers.collect(), spare);
        let (status, items) = (&Status::new(&halt, &self.control), &Mutex::new(items.fuse()));

        let work = &|_, deliver: Option<&mut Deliver<'_, _>>| {
            let claims = Claims::new(status, reorder, deliver.map(|deliver| deliver as _));
            let source = &mut Items { items, chunks, status, claims, key: Key::new(self.seed) };
            let slot =
                |_| Slot { random: Random::new(0, 0), scratch: scratch(), number: 0, item: None };
            let spawn = |slot: *mut Slot<I, S>| {
                // SAFETY: the ring leaves the slot to its future.
                let Slot { item, scratch, random, .. } = unsafe { &mut *slot };
                task(item.take().expect("a filled slot has an item"), scratch, random)
            };
            // SAFETY: `task` works for references of any lifetime, which `R` cannot name, so they are
            // in its future and nowhere else.
            unsafe { run_futures((0..ring).map(slot), spawn, source) };
        };
        self.control.begin(min_count as u64);
        let (threads, mut failure) = (chunks.threads(threads), None);
        let workers = Workers { status, reorder, threads, may_wait: self.may_wait, work };
        let is_complete = workers.run(&mut |chunk: &mut Box<Chunk<I, R>>| {
            if status.is_halted() {
                return false;
            }
            self.control.advance(chunk.results.len() as u64);
            failure = chunk.results.drain(..).flatten().try_for_each(&mut sink).err();
            failure.is_none()
        });
        let outcome = status.outcome(is_complete || self.control.keeps_results());
        failure.map_or_else(|| Ok(outcome?), Err)
    }
}

/// The items of a chunk that have not started, and the results of those that have ended.
struct Chunk<I, R> {
    items: VecDeque<I>,
    results: Vec<Option<R>>,
}

impl<I, R> Chunk<I, R> {
    fn new() -> Self {
        Self { items: VecDeque::new(), results: Vec::new() }
    }
}

/// What a task works on.
struct Slot<I, S> {
    random: Random,
    scratch: S,
    number: u64,
    item: Option<I>,
}

/// Hands items to one thread's ring, and takes their results.
struct Items<'a, Iter: Iterator, R> {
    items: &'a Mutex<Iter>,
    chunks: &'a ChunkRanges,
    status: &'a Status<'a>,
    claims: Claims<'a, Chunk<Iter::Item, R>>,
    key: Key,
}

impl<Iter: Iterator, R> Items<'_, Iter, R> {
    /// The next item of the newest chunk, with its number.
    #[inline(always)]
    fn next_item(&mut self) -> Option<(u64, Iter::Item)> {
        let OpenChunk { first_number, chunk, .. } = self.claims.newest.as_mut()?;
        let number = *first_number + (chunk.results.len() - chunk.items.len()) as u64;
        Some((number, chunk.items.pop_front()?))
    }

    #[cold]
    fn claim(&mut self) -> Option<(u64, Iter::Item)> {
        self.claims.claim(|index, chunk| {
            let numbers = self.chunks.numbers_of(index);
            let mut items = self.items.lock().unwrap_or_else(PoisonError::into_inner);
            chunk.items.extend(items.by_ref().take((numbers.end - numbers.start) as usize));
            chunk.results.resize_with(chunk.items.len(), || None);
            numbers.start..numbers.start + chunk.items.len() as u64
        })?;
        self.next_item()
    }
}

impl<Iter: Iterator, S, R> TaskSource<Slot<Iter::Item, S>, R> for Items<'_, Iter, R> {
    #[inline(always)]
    fn refill(&mut self, slot: &mut Slot<Iter::Item, S>, result: Option<R>) -> bool {
        if result.is_some()
            && let Some(open) = self.claims.chunk_of(slot.number)
        {
            open.chunk.results[(slot.number - open.first_number) as usize] = result;
            open.unfinished -= 1;
            if open.unfinished == 0
                && let Some(OpenChunk { index, chunk, .. }) = self.claims.take_finished()
            {
                self.claims.publish(index, chunk);
            }
        }
        // Tasks that never yield would not meet the ring's own check.
        if self.status.is_halted() {
            return false;
        }
        let next = self.next_item().or_else(|| self.claims.may_claim().then(|| self.claim())?);
        let Some((number, item)) = next else { return false };
        (slot.number, slot.item, slot.random) = (number, Some(item), Random::of(self.key, number));
        true
    }

    fn before_sleep(&mut self) {
        self.claims.deliver_due();
    }
}

impl<Iter: Iterator, R> RingSource for Items<'_, Iter, R> {
    #[inline(always)]
    fn is_over(&mut self) -> bool {
        self.claims.is_over()
    }
}
