//! How a ring learns what an async task waits for: memory, or something else.
//!
//! The ring lends each poll a waker that points at a [`PollRecord`] on its stack.
//!
//! - A stage that yields for memory knows that waker, and marks the record. Where the whole task is
//!   inlined, the compiler sees both ends and removes the record.
//! - A future that waits for anything else must clone the waker, to use it later. The clone is the
//!   slot's real waker, which is made on first use, so a task that never waits has none.

use std::mem::ManuallyDrop;
use std::pin::Pin;
use std::sync::atomic::{AtomicBool, AtomicPtr, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::task::{Context, Poll, RawWaker, RawWakerVTable, Waker};

use super::wake::{Signal, SlotWaker};
use crate::memory::PrefetchAddr;

/// What a slot keeps between polls to wake its task.
pub(crate) struct LazyWaker<'a> {
    signal: &'a Arc<Signal>,
    waker: OnceLock<Arc<SlotWaker>>,
}

impl<'a> LazyWaker<'a> {
    pub(crate) fn new(signal: &'a Arc<Signal>) -> Self {
        Self { signal, waker: OnceLock::new() }
    }

    /// Whether the task has been woken since the last call.
    #[inline]
    pub(crate) fn take_wake(&self) -> bool {
        self.waker.get().is_some_and(|waker| waker.take_wake())
    }
}

/// What happened in one poll. A future may share its waker with another thread during the poll, so
/// the fields are atomic. That borrow ends before they are read, so they need no ordering.
pub(crate) struct PollRecord<'a> {
    /// The task can go on in the next turn.
    has_yielded: AtomicBool,
    has_cloned: AtomicBool,
    line: AtomicPtr<i8>,
    slot: &'a LazyWaker<'a>,
}

/// The lent waker is only ever borrowed, so nothing calls its `wake` or its `drop`.
static LENT: RawWakerVTable = RawWakerVTable::new(clone, wake_by_ref, wake_by_ref, drop);

/// # Safety
/// `record` is the data of a lent waker.
unsafe fn clone(record: *const ()) -> RawWaker {
    // SAFETY: that waker is borrowed for a poll, which its record outlives.
    let record = unsafe { &*record.cast::<PollRecord<'_>>() };
    record.has_cloned.store(true, Relaxed);
    Arc::clone(record.slot.waker.get_or_init(|| SlotWaker::new(record.slot.signal))).into()
}

/// # Safety
/// As for `clone`.
unsafe fn wake_by_ref(record: *const ()) {
    // SAFETY: as in `clone`.
    unsafe { &*record.cast::<PollRecord<'_>>() }.has_yielded.store(true, Relaxed);
}

impl<'a> PollRecord<'a> {
    #[inline(always)]
    pub(crate) fn new(slot: &'a LazyWaker<'a>) -> Self {
        let (has_yielded, has_cloned) = (AtomicBool::new(false), AtomicBool::new(false));
        Self { has_yielded, has_cloned, line: AtomicPtr::new(PrefetchAddr::default().get()), slot }
    }

    #[inline(always)]
    pub(crate) fn poll<F: Future>(&self, future: Pin<&mut F>) -> Poll<F::Output> {
        // SAFETY: the functions of `LENT` get this record, which is `Sync` and outlives the waker.
        let waker =
            ManuallyDrop::new(unsafe { Waker::new(std::ptr::from_ref(self).cast(), &LENT) });
        future.poll(&mut Context::from_waker(&waker))
    }

    /// The record behind a waker, if a ring has lent it.
    #[inline(always)]
    fn of(waker: &'a Waker) -> Option<&'a Self> {
        // The first test lets the compiler drop the second for `Waker::noop`.
        let is_lent = !waker.data().is_null() && std::ptr::eq(waker.vtable(), &LENT);
        // SAFETY: only `poll` makes a waker with this table, and its record outlives it.
        is_lent.then(|| unsafe { &*waker.data().cast() })
    }

    /// Whether a pending task has nothing to do until it is woken. One that has kept no waker cannot
    /// be woken, so it is polled on.
    #[inline(always)]
    pub(crate) fn awaits_wake(&self) -> bool {
        self.has_cloned.load(Relaxed) && !self.has_yielded.load(Relaxed)
    }

    /// The cache line that the task has named, or a harmless one.
    #[inline(always)]
    pub(crate) fn line(&self) -> PrefetchAddr {
        PrefetchAddr::new(self.line.load(Relaxed))
    }
}

/// Returns `Pending` and asks to be polled again. Other executors and combinators would never poll
/// again without the wake.
#[inline(always)]
pub(crate) fn poll_again<T>(context: &Context<'_>) -> Poll<T> {
    match PollRecord::of(context.waker()) {
        Some(record) => record.has_yielded.store(true, Relaxed),
        None => context.waker().wake_by_ref(),
    }
    Poll::Pending
}

/// Like [`poll_again`], and has `line` prefetched: by a ring in its next burst, or else at once.
#[inline(always)]
pub(crate) fn poll_after_fetch<T>(context: &Context<'_>, line: PrefetchAddr) -> Poll<T> {
    match PollRecord::of(context.waker()) {
        Some(record) => record.line.store(line.get(), Relaxed),
        None => line.fetch(),
    }
    poll_again(context)
}
