//! Checks a run, and builds what its walks read: the sampler's tables and the indexes.
//!
//! Options and starts are checked before any table is built, and the sink begins last, so a mistake
//! is reported early and writes nothing. Tables are cached in the engine and indexes in the graph,
//! so a second run of the same kind builds none.

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use super::run::{PreparedRun, WalkerCode};
use super::sink::Sink;
use super::{Engine, Report};
use crate::Result;
use crate::executor::RunShape;
use crate::graph::EdgeWeights;
use crate::interleave::Status;
use crate::random::Key;
use crate::sampler::{Sampler, SamplerDispatch, TableKey, Tables};
use crate::simd::SimdLevel;
use crate::walk::{Dynamics, Needs, RunContext, StartPlan, Starts, WeightKind, choose_sampler};

/// What the caller gave for one run, apart from the walker. The type is public but cannot be named
/// outside the crate, so no one else can implement `Algorithm`.
pub struct Launch<'a, 'e, R> {
    pub(super) engine: &'a Engine,
    pub(super) starts: &'a Starts,
    pub(super) sink: &'a mut dyn Sink<'e, R>,
    /// Stops this run alone, where the engine's `Control` stops all.
    pub(super) halt: &'a AtomicBool,
}

/// What the engine must know of a walker, whatever its type.
pub(super) struct WalkerSpec {
    pub(super) needs: Needs,
    pub(super) weights: WeightKind,
    /// Whether it may call `Edge::index`. If not, the compact alias table will do.
    pub(super) reads_arcs: bool,
    pub(super) code: WalkerCode,
}

impl<R> Launch<'_, '_, R> {
    /// Whether paths record their edges, which is of use only if the sink reads paths.
    pub(super) fn keeps_edges(&self) -> bool {
        self.engine.keeps_edges && self.sink.wanted().has_paths()
    }

    /// Prepares the run and passes it to `execute`. A callback is used because the prepared run
    /// borrows from this function's locals.
    pub(super) fn prepare(
        self,
        spec: &WalkerSpec,
        execute: &dyn Fn(PreparedRun<'_, '_, R>) -> Result<Report>,
    ) -> Result<Report> {
        let (began, keeps_edges) = (Instant::now(), self.keeps_edges());
        let Self { engine, starts, sink, halt } = self;
        let (needs, wanted, threads) = (&spec.needs, sink.wanted(), engine.checked_threads()?);
        engine.graph.check_whole()?;
        let sampling = Sampling::new(engine, needs, spec.weights)?;
        let starts = &StartPlan::new(starts, &engine.graph, needs, engine.seed)?;
        let shape = RunShape::new(starts, needs, wanted, threads, engine.tuning.presample);
        let code = spec.code;
        let shape = &if code == WalkerCode::Known { shape } else { shape.growing(wanted) };
        let run = sampling.prepare(shape, keeps_edges, spec.reads_arcs, halt)?;
        let run = &RunContext { starts: Some(starts), ..run };
        let encode = sink.begin(shape)?;
        let (sampler, encode) = (sampling.sampler, encode.as_deref());
        execute(PreparedRun {
            engine,
            run,
            starts,
            shape,
            sampler,
            wanted,
            encode,
            sink,
            code,
            began,
        })
    }
}

/// The samplers chosen for a run. Choosing builds nothing, so an executor can still refuse cheaply.
pub(crate) struct Sampling<'a> {
    /// The sampler that the report names.
    pub(crate) sampler: Sampler,
    /// The sampler that draws by static weight. For a dynamic walker it draws the proposals.
    pub(crate) static_sampler: Sampler,
    pub(crate) dynamics: Dynamics,
    engine: &'a Engine,
    needs: &'a Needs,
    weights: Option<&'a EdgeWeights>,
    /// Keeps the tables alive for the run.
    tables: OnceLock<Arc<Tables>>,
}

impl<'a> Sampling<'a> {
    pub(crate) fn new(engine: &'a Engine, needs: &'a Needs, kind: WeightKind) -> Result<Self> {
        let weights = needs.weights(&engine.graph)?;
        let (sampler, static_sampler, dynamics) =
            choose_sampler(engine.tuning.sampler, needs, weights.is_some(), kind)?;
        Ok(Self {
            sampler,
            static_sampler,
            dynamics,
            engine,
            needs,
            weights,
            tables: OnceLock::new(),
        })
    }

    fn cached(&self, reads_arcs: bool) -> &Tables {
        let key = TableKey::new(self.needs.grouping, self.weights.is_some(), reads_arcs);
        self.tables.get_or_init(|| self.engine.tables.get(key, self.weights))
    }

    /// The static sampler's tables alone.
    pub(crate) fn tables(
        &'a self,
        reads_arcs: bool,
        threads: usize,
    ) -> Result<SamplerDispatch<'a>> {
        let Self { engine, weights, static_sampler, .. } = *self;
        let simd = engine.simd.map_or_else(SimdLevel::chosen, Ok)?;
        self.cached(reads_arcs).dispatch(
            &engine.graph,
            weights,
            static_sampler,
            reads_arcs,
            simd,
            threads,
        )
    }

    /// Builds the tables and indexes that no earlier run has built. They are smaller if
    /// `reads_arcs` is false.
    pub(crate) fn prepare(
        &'a self,
        shape: &RunShape,
        keeps_edges: bool,
        reads_arcs: bool,
        halt: &'a AtomicBool,
    ) -> Result<RunContext<'a>> {
        let Self { engine, needs, weights, dynamics, .. } = *self;
        let (graph, threads) = (&engine.graph, shape.threads);
        // node2vec+ looks an edge's weight up by its arc.
        let reads_arcs = reads_arcs || keeps_edges || needs.weight_moments;
        let mut tables = self.tables(reads_arcs, threads)?;
        let folds_outliers =
            needs.outliers && dynamics == Dynamics::Darts && tables.arcs.is_searchable();
        if folds_outliers && weights.is_some() {
            tables.group_weights = self.cached(reads_arcs).group_weights(&tables, threads)?;
        }
        // Building the edge index pays once a run has about one step for every four edges.
        let is_long = shape.vertices() > graph.edge_count() as u64 / 4;
        if needs.edge_tests && is_long && !graph.has_edge_index() {
            graph.build_edge_index(engine.memory_budget(), threads)?;
        }
        if needs.weight_moments {
            graph.build_weight_moments(threads)?;
        }
        Ok(RunContext {
            uniform: tables.uniform(),
            tables,
            dynamics,
            folds_outliers,
            key: Key::new(engine.seed),
            keeps_edges,
            starts: None,
            status: Status::new(halt, &engine.control),
        })
    }
}
