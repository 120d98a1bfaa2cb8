//! Yielding to the ring, and running a stage without one.

use std::pin::{Pin, pin};
use std::task::{Context, Poll, Waker};

/// Yields. The wake keeps stages lawful under any executor or combinator; the ring's waker is a
/// constant that does nothing, so there the call compiles away.
#[inline(always)]
pub(crate) fn yield_now<T>(context: &Context<'_>) -> Poll<T> {
    context.waker().wake_by_ref();
    Poll::Pending
}

/// Yields once.
#[derive(Debug, Default)]
pub(crate) struct YieldOnce {
    over: bool,
}

impl YieldOnce {
    /// True the first time alone.
    #[inline(always)]
    pub(crate) fn should_yield(&mut self) -> bool {
        if self.over {
            return false;
        }
        self.over = true;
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

/// The same for a future.
#[inline]
pub(crate) fn block_on<F: Future>(future: F) -> F::Output {
    let mut future = pin!(future);
    run_to_completion(|| future.as_mut().poll(&mut Context::from_waker(Waker::noop())))
}
