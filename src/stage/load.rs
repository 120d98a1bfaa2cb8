//! Reading one value.

use std::pin::Pin;
use std::task::{Context, Poll};

use super::{YieldOnce, yield_now};
use crate::memory::{prefetch, prefetch_last_byte};

/// Reads `value` without waiting for memory: other walkers run while it arrives.
///
/// The prefetch starts at once, so two loads that are made before either is awaited overlap, as
/// do two under `futures::join!`.
///
/// ```
/// let (scores, flags) = ([0.5, 0.25], [true, false]);
/// let both = async { futures::join!(corowalk::load(&scores[1]), corowalk::load(&flags[1])) };
/// assert_eq!(futures::executor::block_on(both), (0.25, false));
/// ```
#[inline(always)]
pub fn load<T: Copy>(value: &T) -> Load<'_, T> {
    prefetch(value);
    if size_of::<T>() > align_of::<T>() {
        // Such a value can straddle two cache lines.
        prefetch_last_byte(value);
    }
    Load { value, yield_once: YieldOnce::default() }
}

/// The future of [`load`].
#[derive(Debug)]
#[must_use = "a load gives its value when awaited"]
pub struct Load<'a, T> {
    value: &'a T,
    yield_once: YieldOnce,
}

impl<T: Copy> Future for Load<'_, T> {
    type Output = T;

    #[inline(always)]
    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<T> {
        if self.yield_once.should_yield() { yield_now(context) } else { Poll::Ready(*self.value) }
    }
}
