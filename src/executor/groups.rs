//! Running groups of walks in the ring of futures, with the run's vector instructions.

use std::cell::Cell;

use fearless_simd::Simd;

use super::{Ring, coroutine};
use crate::graph::Vertex;
use crate::ring::RingSource;
use crate::simd::Kernel;
use crate::walk::{GroupTables, LanePlan, QueueSource, WorkerContext};

/// The whole ring is one kernel, so the choice of instructions costs nothing in a step.
struct GroupRing<'a, 's, Source, const IS_PLAIN: bool> {
    plan: &'a LanePlan<'a>,
    worker: &'a WorkerContext<'a>,
    ring: Ring,
    source: &'s mut Source,
}

impl<Source: QueueSource + RingSource, const IS_PLAIN: bool> Kernel
    for GroupRing<'_, '_, Source, IS_PLAIN>
{
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let spare = Cell::new(Vertex::NONE);
        let tables = GroupTables::<S, IS_PLAIN>::new(simd, self.plan, self.worker, &spare);
        coroutine::run_groups(tables, self.ring, self.source);
    }
}

/// Runs the built-in walks of `source` until it is over.
pub(crate) fn run_groups(
    plan: &LanePlan<'_>,
    worker: &WorkerContext<'_>,
    ring: Ring,
    source: &mut (impl QueueSource + RingSource),
) {
    let simd = worker.run.tables.simd;
    match plan.is_plain(ring.size, ring.lanes) {
        true => simd.run_narrow(GroupRing::<_, true> { plan, worker, ring, source }),
        false => simd.run_narrow(GroupRing::<_, false> { plan, worker, ring, source }),
    }
}
