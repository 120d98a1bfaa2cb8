//! Choosing the loop that is compiled for a run's walker and sampler.
//!
//! Each arm here is a copy of both rings in the program, so only what is common has its own.

use super::{Executor, Ring, WalkSource, coroutine, explicit_ring};
use crate::sampler::{GroupFinder, Sampler, StagedSampler};
use crate::walk::{
    Driver, GroupedMove, Move, Node2VecFuture, PlainMove, PlainNode2Vec, WalkFuture, Walker,
    WalkerKind, WorkerContext, blocking_move, interleaved_move,
};

type State<K> = <<K as WalkerKind>::Walker as Walker>::State;

struct Job<'a, K, Source> {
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
    let (job, tables) = (Job { kind, worker, ring, source }, &worker.run.tables);
    let (sampler, compact_alias) = (tables.sampler, tables.compact_alias);
    let is_full_alias = sampler == Sampler::Alias && compact_alias.is_none();
    if K::Walker::DYNAMIC {
        // node2vec alone has a future of its own, so the built-in walkers here are the rare ones.
        if const { !K::IS_BUILT_IN } && sampler == Sampler::Naive {
            job.dynamic(tables.naive());
        } else {
            job.dynamic(tables);
        }
    } else if const { K::MAY_BE_PLAIN } && tables.arcs.is_plain() {
        if const { K::IS_BUILT_IN }
            && let Some(alias) = compact_alias
        {
            return job.plain(alias);
        }
        if const { !K::IS_BUILT_IN } && is_full_alias {
            return job.plain(tables.alias);
        }
        match sampler {
            Sampler::Naive => job.plain(tables.naive()),
            Sampler::Its => job.plain(tables.its()),
            Sampler::Rejection | Sampler::BoundedRejection => job.plain(tables.rejection()),
            _ => job.plain(tables),
        }
    } else if K::MAY_BE_GROUPED {
        let dense = tables.arcs.dense_groups();
        if const { K::IS_BUILT_IN }
            && let Some((groups, alias)) = dense.zip(compact_alias)
        {
            return job.grouped(groups, alias);
        }
        match dense {
            Some(groups) if sampler == Sampler::Naive => job.grouped(groups, tables.naive()),
            _ => job.grouped(&tables.arcs, tables),
        }
    }
}

impl<K: WalkerKind, Source: WalkSource<State<K>>> Job<'_, K, Source> {
    fn plain(self, sampler: impl StagedSampler) {
        let arcs = self.worker.run.tables.arcs;
        self.run(PlainMove { arcs, sampler });
    }

    fn grouped(self, finder: impl GroupFinder, sampler: impl StagedSampler) {
        let arcs = self.worker.run.tables.arcs;
        self.run(GroupedMove { arcs, finder, sampler });
    }

    fn run<M: Move<State<K>, Pending: Unpin>>(self, mover: M) {
        let Self { kind, worker, ring, source } = self;
        let driver = Driver { walker: kind.walker(), mover, worker };
        match ring.executor {
            Executor::ExplicitRing => explicit_ring::run(driver, ring.size, source),
            _ => coroutine::run_walks::<WalkFuture<_, _>, _>(driver, ring.size, source),
        }
    }

    fn dynamic(self, sampler: impl StagedSampler) {
        let Self { kind, worker, ring, source } = self;
        let walker = kind.walker();
        if ring.executor == Executor::ExplicitRing {
            let driver = Driver { walker, mover: blocking_move(kind, worker, sampler), worker };
            return explicit_ring::run(driver, ring.size, source);
        }
        let driver = Driver { walker, mover: interleaved_move(walker, worker, sampler), worker };
        coroutine::run_walks::<WalkFuture<_, _>, _>(driver, ring.size, source);
    }
}

/// The same for node2vec with no other option.
pub(crate) fn run_node2vec(
    walk: &PlainNode2Vec<'_>,
    worker: &WorkerContext<'_>,
    ring: Ring,
    source: &mut impl WalkSource<()>,
) {
    fn run<'a, D: StagedSampler>(
        walk: &'a PlainNode2Vec<'a>,
        worker: &'a WorkerContext<'a>,
        sampler: D,
        ring: Ring,
        source: &mut impl WalkSource<()>,
    ) {
        let tables = walk.tables(worker, sampler);
        match ring.executor {
            Executor::ExplicitRing => explicit_ring::run_node2vec(tables, ring.size, source),
            _ => coroutine::run_walks::<Node2VecFuture<'a, D::Draw>, _>(tables, ring.size, source),
        }
    }
    match worker.run.tables.compact_alias {
        Some(alias) => run(walk, worker, alias, ring, source),
        None => run(walk, worker, worker.run.tables.naive(), ring, source),
    }
}
