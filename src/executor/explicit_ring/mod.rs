//! ThunderRW's step interleaving, with no futures: the baseline for the coroutines.
//!
//! The task ring takes all its walks through a straight stage together. Stages in a cycle run in
//! the search ring, where each walk records how far it is. Each loop is compiled for one sampler.

mod dynamic;
mod search_ring;
mod static_walk;
mod task;

use super::coroutine::TaskSource;
use crate::graph::Edge;
use crate::memory::PrefetchQueue;
use crate::sampler::{Naive, Sampler};
use crate::walk::{DeferredWeight, RunContext, Walk, Walker};
use static_walk::{run_search_ring, run_task_ring};

pub(crate) fn run<'a, W: Walker>(
    walker: &W,
    weighing: &impl Fn(&W::State, Edge) -> DeferredWeight,
    run: &'a RunContext<'a>,
    prefetch_queue: &'a PrefetchQueue,
    size: usize,
    source: &mut impl TaskSource<Walk<'a>, W::State>,
) {
    let mover = &run.mover;
    if W::DYNAMIC {
        match mover.sampler {
            Sampler::Alias => {
                dynamic::run(walker, weighing, mover.alias, run, prefetch_queue, size, source)
            }
            Sampler::Its => {
                dynamic::run(walker, weighing, mover.its, run, prefetch_queue, size, source)
            }
            // The others serve only walkers that scan, which draw no proposals.
            _ => dynamic::run(walker, weighing, Naive, run, prefetch_queue, size, source),
        }
    } else {
        match (mover.sampler, mover.arcs.is_plain()) {
            (Sampler::Auto | Sampler::Naive, true) => {
                run_task_ring(walker, Naive, run, prefetch_queue, size, source)
            }
            (Sampler::Alias, true) => {
                run_task_ring(walker, mover.alias, run, prefetch_queue, size, source)
            }
            (Sampler::Auto | Sampler::Naive, false) => {
                run_search_ring(walker, Naive, run, prefetch_queue, size, source)
            }
            (Sampler::Alias, false) => {
                run_search_ring(walker, mover.alias, run, prefetch_queue, size, source)
            }
            (Sampler::Its, _) => {
                run_search_ring(walker, mover.its, run, prefetch_queue, size, source)
            }
            (Sampler::Rejection, _) => {
                run_search_ring(walker, mover.rejection(), run, prefetch_queue, size, source)
            }
            (Sampler::BoundedRejection, _) => run_search_ring(
                walker,
                mover.bounded_rejection(),
                run,
                prefetch_queue,
                size,
                source,
            ),
            (Sampler::Reservoir, _) => {
                run_search_ring(walker, mover.reservoir(), run, prefetch_queue, size, source)
            }
        }
    }
}
