//! How a stage yields, and how to run one where there is no ring to yield to.

use std::pin::{Pin, pin};
use std::task::{Context, Poll, Waker};

/// Returns `Pending` and asks to be polled again. Other executors and combinators would never poll
/// again without the wake. The ring's waker does nothing, so there the call compiles away.
#[inline(always)]
pub(crate) fn yield_now<T>(context: &Context<'_>) -> Poll<T> {
    context.waker().wake_by_ref();
    Poll::Pending
}

/// A future that is pending on its first poll and ready on its second.
#[derive(Debug, Default)]
pub(crate) struct YieldOnce {
    has_yielded: bool,
}

impl YieldOnce {
    /// True on the first call, and false after that.
    #[inline(always)]
    pub(crate) fn should_yield(&mut self) -> bool {
        if self.has_yielded {
            return false;
        }
        self.has_yielded = true;
        true
    }
}

impl Future for YieldOnce {
    type Output = ();

    #[inline(always)]
    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<()> {
        if self.should_yield() { yield_now(context) } else { Poll::Ready(()) }
    }
}

/// Resumes a stage until it is done, waiting out each miss.
#[inline]
pub(crate) fn run_to_completion<T>(mut resume: impl FnMut() -> Poll<T>) -> T {
    loop {
        if let Poll::Ready(output) = resume() {
            return output;
        }
    }
}

/// Polls a future in a busy loop until it is ready. That suits stages, which wait only for memory.
#[inline]
pub(crate) fn block_on<F: Future>(future: F) -> F::Output {
    let mut future = pin!(future);
    run_to_completion(|| future.as_mut().poll(&mut Context::from_waker(Waker::noop())))
}
