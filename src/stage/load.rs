//! The stages with which a walker reads its own data.
//!
//! Each prefetches when it is made, is pending on its first poll, and is ready on its second.

use std::pin::Pin;
use std::task::{Context, Poll};

use super::{YieldOnce, poll_again};
use crate::memory::{prefetch, prefetch_last_byte, prefetch_lines};

/// The most that [`load_ref`] prefetches. With more, the values of a ring's walks would push each
/// other out of the cache, and the CPU's own prefetcher follows a long read anyway.
const MAX_PREFETCHED_BYTES: usize = 1024;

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
        if self.yield_once.should_yield() { poll_again(context) } else { Poll::Ready(*self.value) }
    }
}

/// Prefetches a slice, or any other value behind a reference, and gives the reference back after
/// other walkers have run. Use it for vectors, neighbour lists and values that are not `Copy`.
///
/// As with [`load`], the prefetch starts at once. It covers the first 1,024 bytes of the value
/// itself and follows no pointer, so pass `&vec[..]` and not `&vec`.
///
/// ```
/// use corowalk::{Engine, Generator, Starts, load_ref};
///
/// let graph = Generator::new(100, 400).build()?;
/// let table = vec![0.5_f32; 100 * 16];
/// let sums = Engine::new(&graph).run(Starts::each_vertex(1), async |walk| {
///     let vector = load_ref(&table[walk.at().index() * 16..][..16]).await;
///     vector.iter().sum::<f32>()
/// })?;
/// assert_eq!(sums, [8.0; 100]);
/// # Ok::<(), corowalk::Error>(())
/// ```
#[inline(always)]
#[doc(alias = "load_slice")]
pub fn load_ref<T: ?Sized>(value: &T) -> LoadRef<'_, T> {
    prefetch_lines(value, MAX_PREFETCHED_BYTES);
    LoadRef { value, yield_once: YieldOnce::default() }
}

/// The future of [`load_ref`].
#[derive(Debug)]
#[must_use = "a load gives its reference when awaited"]
pub struct LoadRef<'a, T: ?Sized> {
    value: &'a T,
    yield_once: YieldOnce,
}

impl<'a, T: ?Sized> Future for LoadRef<'a, T> {
    type Output = &'a T;

    #[inline(always)]
    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<&'a T> {
        if self.yield_once.should_yield() { poll_again(context) } else { Poll::Ready(self.value) }
    }
}
