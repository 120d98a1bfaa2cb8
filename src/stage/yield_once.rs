//! How a stage yields, and how to run one where there is no ring to yield to.

use std::pin::{Pin, pin};
use std::task::{Context, Poll, Waker};

use super::poll_record::poll_again;

/// Lets the other tasks of this thread run once. With [`prefetch`](crate::prefetch) before it, it
/// hides any number of cache misses of your own.
///
/// ```
/// let (rows, wanted) = (vec![[1.0_f32; 16]; 100], [7, 42, 99]);
/// let sum = async {
///     wanted.iter().for_each(|&row| corowalk::prefetch(&rows[row]));
///     corowalk::yield_now().await;
///     wanted.iter().map(|&row| rows[row][0]).sum::<f32>()
/// };
/// assert_eq!(futures::executor::block_on(sum), 3.0);
/// ```
#[inline(always)]
pub fn yield_now() -> impl Future<Output = ()> {
    YieldOnce::default()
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
        if self.should_yield() { poll_again(context) } else { Poll::Ready(()) }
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
