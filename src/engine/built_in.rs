//! The options of a built-in walk that are no part of its steps.
//!
//! Before the run, `--reverse` chooses the graph, and the static rules become its weights. After the
//! walks of a chunk, `--min-steps` leaves some out, and reversed arcs get their original numbers.

use std::sync::Arc;
use std::time::Instant;

use super::prepare::Launch;
use super::sink::{Encode, Sink};
use super::{Engine, Report};
use crate::Result;
use crate::executor::{Chunk, RunShape, Wanted};
use crate::graph::Graph;
use crate::threads::in_pool;
use crate::walk::{RandomWalk, Rules, Walks};

impl Engine {
    /// The engine of the reversed graph if `is_reverse`, and else a clone. This one keeps the
    /// tables of both.
    pub(crate) fn oriented(&self, is_reverse: bool) -> Result<Self> {
        if !is_reverse || !self.graph.is_directed() {
            return Ok(self.clone());
        }
        let graph = match self.graph.known_reverse() {
            Some(graph) => graph.clone(),
            None => in_pool(self.checked_threads()?, || self.graph.reversed())?,
        };
        let tables = Arc::clone(self.tables.reversed.get_or_init(Arc::default));
        Ok(Self { graph, tables, ..self.clone() })
    }
}

/// Takes a run of a built-in walk.
pub(super) fn launch(walk: &RandomWalk, launch: Launch<'_, '_, ()>) -> Result<Report> {
    let began = Instant::now();
    let engine = &launch.engine.oriented(walk.options.reverse)?;
    let mut rules = Rules::new(walk, &engine.graph, launch.starts)?;
    let starts = &rules.allowed_starts(launch.starts, &engine.graph)?;
    if let Some(factors) = &rules.factors {
        let weights = engine.tables.weights(factors, &engine.graph, engine.checked_threads()?)?;
        rules.needs = rules.needs.static_weights(&weights);
    }
    let reversed = (walk.options.reverse && launch.keeps_edges()).then(|| engine.graph.clone());
    let amendment = Amendment { min_steps: walk.options.min_steps, reversed };
    let (resolve_time, halt) = (began.elapsed(), launch.halt);
    let report = if amendment.min_steps == 0 && amendment.reversed.is_none() {
        rules.accept(Launch { engine, starts, sink: launch.sink, halt })?
    } else {
        let sink = &mut Amended { sink: launch.sink, amendment, walks: 0, steps: 0 };
        let all = rules.accept(Launch { engine, starts, sink, halt })?;
        Report { walks: sink.walks, steps: sink.steps, left_out: all.walks - sink.walks, ..all }
    };
    Ok(Report { prepare_time: resolve_time + report.prepare_time, ..report })
}

#[derive(Clone)]
struct Amendment {
    min_steps: usize,
    /// The reversed graph, if the walks keep arcs of one.
    reversed: Option<Graph>,
}

impl Amendment {
    fn apply(&self, walks: &Walks) -> Result<Walks> {
        let original_arcs = self.reversed.as_ref().map_or(&[][..], Graph::original_arcs);
        walks.amended(self.min_steps, |arc| original_arcs.get(arc).copied().unwrap_or(arc))
    }
}

/// Amends the walks before another sink or its encoder sees them, and counts what is left.
struct Amended<'a, 'e> {
    sink: &'a mut dyn Sink<'e, ()>,
    amendment: Amendment,
    walks: u64,
    steps: u64,
}

impl<'e> Sink<'e, ()> for Amended<'_, 'e> {
    fn also_wants_outputs(&self) -> bool {
        self.sink.wanted() == Wanted::Outputs || self.sink.also_wants_outputs()
    }

    fn begin(&mut self, shape: &RunShape) -> Result<Option<Box<Encode<'e>>>> {
        let amendment = self.amendment.clone();
        let shape = RunShape { leaves_out_walks: amendment.min_steps > 0, ..shape.clone() };
        Ok(self.sink.begin(&shape)?.map(|encode| -> Box<Encode<'e>> {
            Box::new(move |walks, bytes, spare| encode(&amendment.apply(walks)?, bytes, spare))
        }))
    }

    fn chunk(&mut self, chunk: &mut Chunk<()>) -> Result<()> {
        let kept = self.amendment.apply(&chunk.walks)?;
        (self.walks, self.steps) =
            (self.walks + kept.len() as u64, self.steps + kept.steps() as u64);
        chunk.outputs.truncate(kept.len());
        chunk.walks = kept;
        self.sink.chunk(chunk)
    }
}
