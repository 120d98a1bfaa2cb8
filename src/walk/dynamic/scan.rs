//! A dynamic step that weighs every edge.

use super::rejection::{checked, envelope};
use crate::graph::Edge;
use crate::memory::prefetch_at;
use crate::sampler::{EdgeGroup, Sampler};
use crate::stage::YieldOnce;
use crate::walk::{Dynamics, Walk, Walker};

/// Arcs between prefetches, and how far those run ahead.
const STRIDE: usize = 8;
const AHEAD: usize = 32;

pub(crate) async fn scan<W: Walker>(
    walker: &W,
    walk: &mut Walk<'_>,
    state: &W::State,
    EdgeGroup { span, .. }: EdgeGroup,
) -> Option<Edge> {
    let (run, source) = (walk.cursor.run, walk.cursor.at);
    let mover = &run.mover;
    let fetch = |position: usize| {
        mover.arcs.line(position).fetch();
        if !mover.weights.is_empty() {
            prefetch_at(mover.weights, position);
        }
    };
    span.range().take(AHEAD).step_by(STRIDE).chain(span.range().last()).for_each(fetch);
    YieldOnce::default().await;
    if span.len == 0 {
        return None;
    }

    let sampler =
        if let Dynamics::Scan(sampler) = run.dynamics { sampler } else { Sampler::Reservoir };
    let bounds = envelope(walker, &walk.cursor, state);
    walk.buffers.reservoir.clear();
    walk.buffers.step_table.weights.clear();
    for position in span.range() {
        if position % STRIDE == 0 && position + AHEAD < span.end() {
            fetch(position + AHEAD);
        }
        let edge = mover.arcs.edge(source, position);
        let weight = walker.weight(mover.arcs.graph, state, edge).await;
        let weight = checked(run, weight, walker.min_weight(state, edge), bounds.upper_of(edge))
            * mover.static_weight(position);
        match sampler {
            Sampler::Reservoir => {
                walk.buffers.reservoir.push(weight, mover.simd, &mut walk.cursor.random)
            }
            _ => walk.buffers.step_table.weights.push(weight),
        }
    }
    walk.weights_evaluated += span.len as u64;
    let index = match sampler {
        Sampler::Reservoir => walk.buffers.reservoir.finish(mover.simd, &mut walk.cursor.random),
        _ => walk.buffers.step_table.draw(sampler, &mut walk.cursor.random),
    };
    Some(mover.arcs.edge(source, span.start + index?))
}
