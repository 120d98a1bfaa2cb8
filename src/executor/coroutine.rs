//! The two ways to run walks as hand-written futures in a ring: a future for a walk
//! ([`run_walks`]), and a future for a group of walks ([`run_groups`]).
//!
//! Both wait for nothing but memory, so their waker does nothing, and its calls compile away.

use std::pin::Pin;
use std::task::Poll;

use fearless_simd::Simd;

use super::{Ring, WalkSource, first_walk};
use crate::ring::{Refill, RingSource, run_ring};
use crate::walk::{GroupTables, QueueSource, WalkGroup, WalkStage};

/// Runs each walk of `source` as a hand-written future of type `S`.
#[inline(always)]
pub(super) fn run_walks<S: WalkStage<T>, T>(
    tables: T,
    size: usize,
    source: &mut impl WalkSource<S::Output>,
) {
    run_ring::<S, T>(size, tables, WalkRefill(source));
}

/// Fills slots with the walks of a [`WalkSource`].
struct WalkRefill<'s, Source>(&'s mut Source);

impl<S: WalkStage<T>, T, Source: WalkSource<S::Output>> Refill<S, T> for WalkRefill<'_, Source> {
    fn new_slot(&mut self, tables: &T) -> Option<S> {
        first_walk(self.0).map(|walk| S::new(walk, tables))
    }

    fn begin(&mut self, mut future: Pin<&mut S>, tables: &T) {
        if let Poll::Ready(output) = future.as_mut().begin(tables) {
            replace_walk(self.0, future, output, tables);
        }
    }

    #[inline(always)]
    fn refill(&mut self, future: Pin<&mut S>, output: S::Output, tables: &T) -> bool {
        // The new walk has already run up to its first miss, so it is not polled again in this
        // turn.
        replace_walk(self.0, future, output, tables);
        false
    }

    #[inline(always)]
    fn is_over(&mut self) -> bool {
        self.0.is_over()
    }
}

/// Hands over the walk that ended in `future`, if any, and begins the next in its place. A walk may
/// end before its first miss, so this loops until one waits or the source has none.
///
/// It is not inlined, so that the code of a step keeps the registers to itself.
#[inline(never)]
fn replace_walk<S: WalkStage<T>, T>(
    source: &mut impl WalkSource<S::Output>,
    mut future: Pin<&mut S>,
    mut output: S::Output,
    tables: &T,
) {
    loop {
        let walk = future.as_mut().walk();
        if !walk.is_vacant() {
            source.finish(walk, output);
        }
        if !source.start(walk) {
            return future.vacate();
        }
        future.as_mut().renew(tables);
        let Poll::Ready(ended) = future.as_mut().begin(tables) else { return };
        output = ended;
    }
}

/// Runs the walks of `source` in groups, each of which is one hand-written future.
#[inline(always)]
pub(super) fn run_groups<S: Simd, const IS_PLAIN: bool>(
    tables: GroupTables<'_, S, IS_PLAIN>,
    Ring { size, lanes, .. }: Ring,
    source: &mut (impl QueueSource + RingSource),
) {
    run_ring(size.div_ceil(lanes), tables, GroupRefill { source, lanes, room: size });
}

/// Lets groups exchange walks with their source.
struct GroupRefill<'s, Source> {
    source: &'s mut Source,
    lanes: usize,
    /// The lanes that are still to be made. The last group may have fewer than the others.
    room: usize,
}

impl<'a, S: Simd, Source: QueueSource + RingSource, const IS_PLAIN: bool>
    Refill<WalkGroup<'a>, GroupTables<'a, S, IS_PLAIN>> for GroupRefill<'_, Source>
{
    /// The group is vacant, so its first poll asks for walks.
    fn new_slot(&mut self, tables: &GroupTables<'a, S, IS_PLAIN>) -> Option<WalkGroup<'a>> {
        let lanes = self.lanes.min(self.room);
        self.room -= lanes;
        Some(WalkGroup::new(lanes, tables))
    }

    #[inline(always)]
    fn refill(
        &mut self,
        group: Pin<&mut WalkGroup<'a>>,
        (): (),
        tables: &GroupTables<'a, S, IS_PLAIN>,
    ) -> bool {
        group.get_mut().exchange(self.source, tables.plan)
    }

    #[inline(always)]
    fn is_over(&mut self) -> bool {
        self.source.is_over()
    }
}
