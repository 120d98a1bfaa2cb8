//! Counting how often walks pass each vertex.

use std::cmp::Reverse;
use std::fmt;

use super::sink::EachChunk;
use super::{Algorithm, Engine, Report};
use crate::Result;
use crate::executor::{Chunk, Wanted};
use crate::graph::Vertex;
use crate::memory::{Array, prefetch_at};
use crate::walk::Starts;

/// How often each vertex was on a path, starts included.
pub struct Visits {
    counts: Array<u64>,
    report: Report,
}

impl Engine {
    /// Counts visits in flat memory. With [`RandomWalk::ppr`](crate::RandomWalk::ppr) their shares
    /// are the personalized PageRank of the starts.
    pub fn visits(&self, algorithm: &impl Algorithm, starts: Starts) -> Result<Visits> {
        let mut counts = Array::zeroed(self.graph.vertex_count(), "the visit counts")?;
        let count = |chunk: &mut Chunk<_>| {
            const AHEAD: usize = 24;
            let (vertices, counts) = (chunk.walks.all_vertices(), &mut counts[..]);
            let (most, last) = vertices.split_at(vertices.len().saturating_sub(AHEAD));
            for (vertex, later) in most.iter().zip(vertices.get(AHEAD..).unwrap_or_default()) {
                prefetch_at(counts, later.index());
                counts[vertex.index()] += 1;
            }
            last.iter().for_each(|vertex| counts[vertex.index()] += 1);
            Ok(())
        };
        let report = self.deliver(algorithm, &starts, &mut EachChunk(Wanted::Visits, count))?;
        let visited = (report.walks + report.steps).min(counts.len() as u64);
        // `ranked` cannot fail, so its room is checked here.
        crate::memory::ensure_room(40 * visited, "the ranking")?;
        Ok(Visits { counts, report })
    }
}

impl Visits {
    /// The counts by [`Vertex::index`].
    pub fn counts(&self) -> &[u64] {
        &self.counts
    }

    /// The part of all visits that fell on a vertex.
    pub fn share(&self, vertex: Vertex) -> f64 {
        let total = self.report.walks + self.report.steps;
        self.counts.get(vertex.index()).map_or(0.0, |&count| count as f64 / total.max(1) as f64)
    }

    /// The vertices visited, with their shares, highest first.
    pub fn ranked(&self) -> Vec<(Vertex, f64)> {
        let vertices = (0..self.counts.len() as u32).map(Vertex);
        let mut visited: Vec<Vertex> =
            vertices.filter(|vertex| self.counts[vertex.index()] > 0).collect();
        visited.sort_by_key(|vertex| Reverse(self.counts[vertex.index()]));
        visited.into_iter().map(|vertex| (vertex, self.share(vertex))).collect()
    }

    /// What the run did.
    pub fn report(&self) -> &Report {
        &self.report
    }
}

impl fmt::Debug for Visits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Visits").field("report", &self.report).finish_non_exhaustive()
    }
}
