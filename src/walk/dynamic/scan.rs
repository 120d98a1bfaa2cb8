//! A dynamic step that weighs every edge.
//!
//! It serves walkers that state no bound, and steps whose darts keep missing. A vertex's edges lie
//! side by side, so the scan yields once for the first of them and then prefetches ahead of itself.

use super::rejection::{checked, envelope};
use crate::Random;
use crate::graph::{Edge, Vertex};
use crate::memory::prefetch_at;
use crate::sampler::{EdgeGroup, Sampler};
use crate::stage::YieldOnce;
use crate::walk::{Dynamics, Walker, WorkerContext};

/// The arcs between two prefetches.
const STRIDE: usize = 8;
/// How many arcs the prefetches run ahead.
const AHEAD: usize = 32;

/// Draws an edge of a group that is not empty, by its static times its dynamic weight. `None` if
/// all weigh 0.
pub(crate) async fn scan<W: Walker>(
    walker: &W,
    worker: &WorkerContext<'_>,
    state: &W::State,
    source: Vertex,
    group @ EdgeGroup { span, .. }: EdgeGroup,
    random: &mut Random,
) -> Option<Edge> {
    let (run, tables) = (worker.run, &worker.run.tables);
    let fetch = |position: usize| {
        prefetch_at(tables.arcs.targets, position);
        tables.arcs.prefetch_arc(position);
        if !tables.weights.is_empty() {
            prefetch_at(tables.weights, position);
        }
    };
    span.range().take(AHEAD).step_by(STRIDE).chain(span.range().last()).for_each(fetch);
    YieldOnce::default().await;

    let sampler =
        if let Dynamics::Scan(sampler) = run.dynamics { sampler } else { Sampler::Reservoir };
    let (bounds, mut buffers) = (envelope(walker, run, state), worker.scan_buffers.take());
    buffers.reservoir.clear();
    buffers.step_table.reset(sampler, span.len).map_err(|error| run.fail(error)).ok()?;
    // A decay counts from the first edge that has weight, so that no gap makes all of them 0.
    let (decay, mut nearest) = (tables.decay(group), None);
    for position in span.range() {
        if position % STRIDE == 0 && position + AHEAD < span.end() {
            fetch(position + AHEAD);
        }
        let edge = tables.arcs.edge(source, position);
        let weight = walker.weight(tables.arcs.graph, state, edge).await;
        let mut weight =
            checked(run, weight, walker.min_weight(state, edge), bounds.upper_of(edge))
                * tables.static_weight(position);
        if let Some(factor) = decay.as_ref().filter(|_| weight > 0.0) {
            weight *= factor(*nearest.get_or_insert(position), position);
        }
        match sampler {
            Sampler::Reservoir => buffers.reservoir.push(weight, tables.simd, random),
            _ => buffers.step_table.weights.push(weight),
        }
    }
    worker.count_weights(span.len as u64);
    let index = match sampler {
        Sampler::Reservoir => buffers.reservoir.finish(tables.simd, random),
        _ => buffers.step_table.draw(sampler, tables.simd, random),
    };
    worker.scan_buffers.put(buffers);
    Some(tables.arcs.edge(source, span.start + index?))
}
