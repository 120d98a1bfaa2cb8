//! ThunderRW's step interleaving, with no futures: the baseline for the ring of futures.
//!
//! The walks are plain records in an array, and the loop itself takes each through Move, Update
//! and Gather. It has the same samplers, rows and bursts as the futures, so the difference between
//! the two is what a future costs.

use std::pin::Pin;
use std::task::{Context, Poll, Waker};

use super::{WalkSource, prefetch_burst};
use crate::memory::BURST;
use crate::sampler::StagedSampler;
use crate::stage::Stage;
use crate::walk::{
    Driver, Move, Node2VecFuture, Node2VecTables, WalkStage, WalkState, Walker, update,
};

struct Task<S, P> {
    walk: WalkState,
    state: S,
    pending: P,
}

#[inline(never)]
pub(super) fn run<W: Walker, M: Move<W::State, Pending: Unpin>>(
    driver: Driver<'_, W, M>,
    size: usize,
    source: &mut impl WalkSource<W::State>,
) {
    let Driver { walker, ref mover, worker } = driver;
    let mut tasks: Box<[Option<Task<W::State, M::Pending>>]> = (0..size).map(|_| None).collect();
    while !source.is_over() {
        for burst in tasks.chunks_mut(BURST) {
            for slot in burst.iter_mut() {
                if let Some(Task { walk, state, pending }) = slot {
                    let (mut open, context) =
                        (walk.open(worker), &mut Context::from_waker(Waker::noop()));
                    let goes_on =
                        match mover.resume(Pin::new(pending), &mut open.cursor, state, context) {
                            Poll::Pending => true,
                            Poll::Ready(edge) => {
                                update(walker, &mut open, state, edge)
                                    && driver.begin_step(&mut open, state, Pin::new(pending))
                            }
                        };
                    if goes_on {
                        open.close();
                        continue;
                    }
                    std::hint::cold_path();
                    source.finish(walk.number, &mut walk.path, *state);
                }
                std::hint::cold_path();
                *slot = None;
                while let Some(mut walk) = source.start() {
                    let (mut open, mut pending) = (walk.open(worker), M::Pending::default());
                    let mut state = walker.start(&mut open.cursor);
                    if driver.begin_step(&mut open, &mut state, Pin::new(&mut pending)) {
                        open.close();
                        *slot = Some(Task { walk, state, pending });
                        break;
                    }
                    source.finish(walk.number, &mut walk.path, state);
                }
            }
            prefetch_burst(
                burst,
                #[inline(always)]
                |slot| slot.iter().for_each(|task| mover.prefetch(&task.pending)),
            );
        }
    }
}

/// node2vec's dart spans Move, Update and Gather, so this loop calls the dart as a whole.
#[inline(never)]
pub(super) fn run_node2vec<'a, D: StagedSampler>(
    tables: Node2VecTables<'a, D>,
    size: usize,
    source: &mut impl WalkSource<()>,
) {
    let mut tasks: Box<[Option<Node2VecFuture<'a, D::Draw>>]> = (0..size).map(|_| None).collect();
    while !source.is_over() {
        for burst in tasks.chunks_mut(BURST) {
            for slot in burst.iter_mut() {
                if let Some(task) = slot {
                    if task.resume_dart(&tables).is_pending() {
                        continue;
                    }
                    std::hint::cold_path();
                    let (number, path) = WalkStage::<Node2VecTables<'a, D>>::path(Pin::new(task));
                    source.finish(number, path, ());
                }
                std::hint::cold_path();
                *slot = source.start().map(|walk| Node2VecFuture::new(walk, &tables));
                // The first dart always waits.
                let _ = slot.as_mut().map(|task| Pin::new(task).begin(&tables));
            }
            prefetch_burst(
                burst,
                #[inline(always)]
                |slot| slot.prefetch(&tables),
            );
        }
    }
}
