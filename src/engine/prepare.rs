//! Building what the walks of a run read: the sampler's tables and the indexes.

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex};

use super::{Engine, RunShape};
use crate::Result;
use crate::graph::EdgeWeights;
use crate::random::Key;
use crate::sampler::{Sampler, Tables};
use crate::walk::{Dynamics, Needs, RunContext, choose_sampler};

/// How a run samples. Choosing it builds nothing yet.
pub(crate) struct Sampling<'a> {
    /// The one to report.
    pub(crate) sampler: Sampler,
    pub(crate) static_sampler: Sampler,
    pub(crate) dynamics: Dynamics,
    engine: &'a Engine,
    needs: &'a Needs,
    weights: Option<&'a EdgeWeights>,
    tables: Arc<Tables>,
}

impl<'a> Sampling<'a> {
    /// `bound` is `Some` for a dynamic walker.
    pub(crate) fn new(
        engine: &'a Engine,
        needs: &'a Needs,
        bound: Option<Option<f32>>,
    ) -> Result<Self> {
        let weights = needs.weights(&engine.graph)?;
        let (sampler, static_sampler, dynamics) =
            choose_sampler(engine.tuning.sampler, needs, weights.is_some(), bound)?;
        let tables = engine.tables.get(needs.grouping, weights);
        Ok(Self { sampler, static_sampler, dynamics, engine, needs, weights, tables })
    }

    /// Builds whatever no earlier run has built.
    pub(crate) fn prepare(
        &'a self,
        shape: &RunShape,
        keeps_edges: bool,
        halt: &'a AtomicBool,
    ) -> Result<RunContext<'a>> {
        let Self { engine, needs, weights, dynamics, ref tables, .. } = *self;
        let (graph, threads) = (&engine.graph, shape.threads);
        let mut mover = tables.mover(graph, weights, self.static_sampler, engine.simd, threads)?;
        let folds_outliers =
            needs.outliers && dynamics == Dynamics::Darts && mover.arcs.is_searchable();
        if folds_outliers && weights.is_some() {
            mover.group_weights = tables.group_weights(&mover, threads)?;
        }
        // The filter costs about as much to build as a few searches for each of its edges save.
        let is_long = shape.vertices() > graph.edge_count() as u64 / 4;
        if needs.edge_tests && is_long && !graph.has_edge_filter() {
            graph.build_edge_filter(engine.memory_budget(), threads)?;
        }
        Ok(RunContext {
            mover,
            dynamics,
            folds_outliers,
            key: Key::new(engine.seed),
            keeps_edges,
            halt,
            cancel: engine.control.cancel_flag(),
            first_error: Mutex::new(None),
        })
    }
}
