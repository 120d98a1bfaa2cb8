//! Choosing the loop that is compiled for a run's walker and sampler.
//!
//! A step takes so few instructions that a choice of sampler within it would show. So the rings are
//! generic over the walker, the sampler and the way to find a group, and the choice is made here,
//! before a ring starts.
//!
//! Each arm adds a copy of both rings to the program, so only common cases have their own. The
//! others pass the run's `SamplerDispatch`, which chooses at each step. The `const` conditions keep
//! the compiler from generating arms that a kind of walker never takes.

use super::{Executor, Ring, WalkSource, coroutine, explicit_ring};
use crate::sampler::{GroupFinder, Sampler, StagedSampler};
use crate::walk::{
    Driver, GroupedMove, Move, PlainMove, WalkFuture, Walker, WalkerKind, WorkerContext,
    blocking_move, edge_test_move, interleaved_move,
};

type State<K> = <<K as WalkerKind>::Walker as Walker>::State;

/// What every ring needs. Its methods add the Move for one kind of step, and run the ring.
struct RingSetup<'a, K, Source> {
    kind: &'a K,
    worker: &'a WorkerContext<'a>,
    ring: Ring,
    source: &'a mut Source,
}

/// Runs the walks of `source` until it is over.
pub(crate) fn run_walker<K: WalkerKind>(
    kind: &K,
    worker: &WorkerContext<'_>,
    ring: Ring,
    source: &mut impl WalkSource<State<K>>,
) {
    let (setup, tables) = (RingSetup { kind, worker, ring, source }, &worker.run.tables);
    let (sampler, compact_alias) = (tables.sampler, tables.compact_alias.as_ref());
    let is_full_alias = sampler == Sampler::Alias && compact_alias.is_none();
    if K::Walker::DYNAMIC {
        // Groups take most built-in walks, so those that come here are the rare ones.
        if const { !K::IS_BUILT_IN } && sampler == Sampler::Naive {
            setup.dynamic(tables.naive());
        } else {
            setup.dynamic(tables);
        }
    } else if const { K::MAY_BE_PLAIN } && tables.arcs.is_plain() {
        // Static steps among all arcs. A built-in walk seldom reads arc numbers and a custom walker
        // may, so each gets a ring for only the alias table that it usually has.
        if const { K::IS_BUILT_IN }
            && let Some(alias) = compact_alias
        {
            return setup.plain(alias);
        }
        if const { !K::IS_BUILT_IN } && is_full_alias {
            return setup.plain(tables.alias);
        }
        match sampler {
            Sampler::Naive => setup.plain(tables.naive()),
            Sampler::Its => setup.plain(tables.its()),
            Sampler::Rejection | Sampler::BoundedRejection => setup.plain(tables.rejection()),
            _ => setup.plain(tables),
        }
    } else if K::MAY_BE_GROUPED {
        let dense = tables.arcs.dense_groups();
        if const { K::IS_BUILT_IN }
            && let Some(groups) = dense.filter(|_| !worker.run.keeps_edges)
        {
            match compact_alias {
                Some(alias) => return setup.grouped::<false>(groups, alias),
                None if sampler == Sampler::Naive => {
                    return setup.grouped::<false>(groups, tables.naive());
                }
                None => {}
            }
        }
        if const { !K::IS_BUILT_IN }
            && let Some(groups) = dense.filter(|_| sampler == Sampler::Naive)
        {
            return setup.grouped::<true>(groups, tables.naive());
        }
        setup.grouped::<true>(&tables.arcs, tables);
    }
}

/// Like `run_walker`, for a built-in walker with rules. Those are rarer, so they share rings.
pub(crate) fn run_ruled<K: WalkerKind>(
    kind: &K,
    worker: &WorkerContext<'_>,
    ring: Ring,
    source: &mut impl WalkSource<State<K>>,
) {
    let (setup, tables) = (RingSetup { kind, worker, ring, source }, &worker.run.tables);
    if const { K::Walker::DYNAMIC && K::MAY_BE_PLAIN } && tables.sampler == Sampler::Naive {
        setup.dynamic(tables.naive());
    } else if K::Walker::DYNAMIC {
        setup.dynamic(tables);
    } else if K::MAY_BE_GROUPED {
        setup.grouped::<true>(&tables.arcs, tables);
    } else if tables.sampler == Sampler::Naive {
        setup.plain(tables.naive());
    } else {
        setup.plain(tables);
    }
}

impl<K: WalkerKind, Source: WalkSource<State<K>>> RingSetup<'_, K, Source> {
    /// For static steps among all arcs of a vertex.
    fn plain(self, sampler: impl StagedSampler) {
        let run = self.worker.run;
        self.run(PlainMove { run, arcs: run.tables.arcs, sampler });
    }

    /// For static steps among the arcs of one label, type or time. Without `FINDS_ARCS`, the edges
    /// that the walker sees have no valid arc number.
    fn grouped<const FINDS_ARCS: bool>(
        self,
        finder: impl GroupFinder,
        sampler: impl StagedSampler,
    ) {
        let run = self.worker.run;
        self.run(GroupedMove::<_, _, FINDS_ARCS> { run, arcs: run.tables.arcs, finder, sampler });
    }

    /// Runs the ring that the executor names, with this Move.
    fn run<M: Move<State<K>, Pending: Unpin>>(self, mover: M) {
        let Self { kind, worker, ring, source } = self;
        let driver = Driver { walker: kind.walker(), mover, worker };
        match ring.executor {
            Executor::ExplicitRing => explicit_ring::run(driver, ring.size, source),
            _ => run_futures(driver, ring.size, source),
        }
    }

    /// For steps whose weights depend on the walk. `sampler` draws the proposals. The explicit ring
    /// cannot interleave an async `weight`, so it has a Move of its own.
    fn dynamic(self, sampler: impl StagedSampler) {
        let Self { kind, worker, ring, source } = self;
        let walker = kind.walker();
        if ring.executor == Executor::ExplicitRing {
            let driver = Driver { walker, mover: blocking_move(kind, worker, sampler), worker };
            return explicit_ring::run(driver, ring.size, source);
        }
        if const { K::IS_BUILT_IN && K::MAY_BE_PLAIN } && kind.defers_all_loads() {
            let driver = Driver { walker, mover: edge_test_move(kind, worker, sampler), worker };
            return run_futures(driver, ring.size, source);
        }
        let driver = Driver { walker, mover: interleaved_move(walker, worker, sampler), worker };
        run_futures(driver, ring.size, source);
    }
}

/// Not inlined, so that each ring is a function of its own with its own registers.
#[inline(never)]
fn run_futures<W: Walker, M: Move<W::State>>(
    driver: Driver<'_, W, M>,
    size: usize,
    source: &mut impl WalkSource<W::State>,
) {
    coroutine::run_walks::<WalkFuture<_, _>, _>(driver, size, source);
}
