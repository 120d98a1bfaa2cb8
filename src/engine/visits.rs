//! Counting how often walks pass each vertex.
//!
//! A short run lists its visits and sorts them, so that it takes no longer on a larger graph. Only a
//! run with many visits counts them in an array of all vertices.

use std::cmp::Reverse;
use std::fmt;
use std::mem::take;
use std::sync::{Mutex, OnceLock, PoisonError};

use super::sink::EachChunk;
use super::{Algorithm, Engine, Report};
use crate::Result;
use crate::executor::{Chunk, Wanted};
use crate::graph::Vertex;
use crate::memory::{Array, Buffer, prefetch_at};
use crate::walk::Starts;

const WHAT: &str = "the visit counts";
/// Sorting one visit takes about as long as clearing and reading the counts of so many vertices.
const VERTICES_A_VISIT: usize = 16;

/// How often each vertex was on a path, starts included.
pub struct Visits {
    /// The visits of a short run, sorted. Empty after a long one.
    listed: Buffer<Vertex>,
    /// The count of each vertex. After a short run, it is made from `listed` on first use.
    counts: OnceLock<Array<u64>>,
    /// Memory reserved for that, since `counts()` cannot fail. It costs nothing while untouched.
    spare: Mutex<Array<u64>>,
    report: Report,
}

/// Adds `vertices` to `counts`. Each increment may miss the cache, so it prefetches a later one.
fn count(vertices: &[Vertex], counts: &mut [u64]) {
    const AHEAD: usize = 24;
    let (most, last) = vertices.split_at(vertices.len().saturating_sub(AHEAD));
    for (vertex, later) in most.iter().zip(vertices.get(AHEAD..).unwrap_or_default()) {
        prefetch_at(counts, later.index());
        counts[vertex.index()] += 1;
    }
    last.iter().for_each(|vertex| counts[vertex.index()] += 1);
}

impl Engine {
    /// Counts visits in flat memory. With [`RandomWalk::ppr`](crate::RandomWalk::ppr) their shares
    /// are the personalized PageRank of the starts, which [`ppr`](Self::ppr) finds sooner.
    ///
    /// # Errors
    /// If [the run fails](Self#how-a-run-fails), or the counts do not fit in memory.
    pub fn visits(&self, algorithm: &impl Algorithm, starts: Starts) -> Result<Visits> {
        let vertex_count = self.graph.vertex_count();
        let (mut listed, mut counts) = (Buffer::new(WHAT), None::<Array<u64>>);
        let receive = |chunk: &mut Chunk<_>| {
            let vertices = chunk.walks.all_vertices();
            let counts = match &mut counts {
                Some(counts) => counts,
                None if listed.len() + vertices.len() <= vertex_count / VERTICES_A_VISIT => {
                    return listed.extend(vertices);
                }
                None => counts.insert(Array::zeroed(vertex_count, WHAT)?),
            };
            // The run has turned out long, so any visits listed so far are counted too.
            count(&std::mem::replace(&mut listed, Buffer::new(WHAT)), counts);
            count(vertices, counts);
            Ok(())
        };
        let report = self.deliver(algorithm, &starts, &mut EachChunk(Wanted::Visits, receive))?;
        // `ranked` cannot fail, so its room is checked here.
        let visited = (report.walks + report.steps).min(vertex_count as u64);
        crate::memory::ensure_room(40 * visited, "the ranking")?;
        listed.sort_unstable();
        let spare = Array::reserved(if counts.is_some() { 0 } else { vertex_count }, WHAT)?.into();
        let counts = counts.map_or_else(OnceLock::new, OnceLock::from);
        Ok(Visits { listed, counts, spare, report })
    }
}

impl Visits {
    /// The counts by [`Vertex::index`].
    pub fn counts(&self) -> &[u64] {
        self.counts.get_or_init(|| {
            let mut counts = take(&mut *self.spare.lock().unwrap_or_else(PoisonError::into_inner));
            count(&self.listed, &mut counts);
            counts
        })
    }

    /// The part of all visits that fell on a vertex.
    pub fn share(&self, vertex: Vertex) -> f64 {
        let count = self.counts.get().map_or_else(
            || {
                let from = &self.listed[self.listed.partition_point(|&other| other < vertex)..];
                from.partition_point(|&other| other == vertex) as u64
            },
            |counts| counts.get(vertex.index()).copied().unwrap_or(0),
        );
        self.share_of(count)
    }

    fn share_of(&self, count: u64) -> f64 {
        count as f64 / (self.report.walks + self.report.steps).max(1) as f64
    }

    /// The vertices visited, in order, with their shares.
    pub(crate) fn shares(&self) -> impl Iterator<Item = (Vertex, f64)> {
        let listed = self.listed.chunk_by(|a, b| a == b).map(|run| (run[0], run.len() as u64));
        let counts = self.counts.get().filter(|_| self.listed.is_empty());
        let counted =
            (0..u32::MAX).map(Vertex).zip(counts.map_or(&[][..], |all| all).iter().copied());
        let visited = listed.chain(counted.filter(|&(_, count)| count > 0));
        visited.map(|(vertex, count)| (vertex, self.share_of(count)))
    }

    /// The vertices visited, with their shares, highest first.
    pub fn ranked(&self) -> Vec<(Vertex, f64)> {
        let mut ranked: Vec<_> = self.shares().collect();
        ranked.sort_unstable_by_key(|&(vertex, share)| (Reverse(share.to_bits()), vertex));
        ranked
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
