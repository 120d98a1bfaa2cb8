//! A walk in the task ring, and the Gather and Update around its Move.

use crate::executor::coroutine::TaskSource;
use crate::graph::Edge;
use crate::memory::PrefetchQueue;
use crate::sampler::Among;
use crate::walk::{RunContext, Walk, Walker, gather, update};

#[repr(C, align(64))]
pub(super) struct Task<'a, S, M> {
    /// The state of the Move.
    pub(super) step: M,
    /// `None` while the slot is vacant.
    pub(super) state: Option<S>,
    pub(super) walk: Walk<'a>,
}

impl<'a, S: Copy, M: Default> Task<'a, S, M> {
    pub(super) fn ring(
        run: &'a RunContext<'a>,
        prefetch_queue: &'a PrefetchQueue,
        size: usize,
    ) -> Box<[Self]> {
        let task = |prefetch_slot| Self {
            step: M::default(),
            state: None,
            walk: Walk::vacant(run, prefetch_slot),
        };
        prefetch_queue.iter().take(size).map(task).collect()
    }

    /// Ends the current step with `edge`, and goes on until this slot needs a Move, into a new
    /// walk if need be. `None` leaves the slot vacant.
    #[inline(always)]
    pub(super) fn advance<W: Walker<State = S>>(
        &mut self,
        walker: &W,
        edge: Option<Edge>,
        source: &mut impl TaskSource<Walk<'a>, S>,
    ) -> Option<Among> {
        let Self { walk, state, .. } = self;
        let mut goes_on = state.as_mut().is_some_and(|state| update(walker, walk, state, edge));
        loop {
            if goes_on
                && let Some(among) = state.as_mut().and_then(|state| gather(walker, walk, state))
            {
                return Some(among);
            }
            source.refill(walk, state.take()).then_some(())?;
            (*state, goes_on) = (Some(walker.start(&mut walk.cursor)), true);
        }
    }
}
