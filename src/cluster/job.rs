//! Bundles what the threads of one process share during a run, and finds the process that owns a
//! vertex or writes a walk.

use super::net::network::Network;
use super::output::reassembly::ReassemblyBuffer;
use super::worker::remote_edges::RemoteAccess;
use crate::graph::Vertex;
use crate::interleave::{ChunkRanges, ReorderBuffer};
use crate::io::Encoder;
use crate::walk::{RunContext, StartPlan};

pub(super) struct Job<'a> {
    pub(super) run: &'a RunContext<'a>,
    pub(super) network: &'a Network,
    pub(super) remote: &'a RemoteAccess,
    pub(super) starts: &'a StartPlan,
    pub(super) encoder: &'a Encoder<'a>,
    /// The walks that this process writes.
    pub(super) chunks: &'a ChunkRanges,
    pub(super) reorder: &'a ReorderBuffer<Box<ReassemblyBuffer>>,
    /// The end of each process's vertices.
    pub(super) vertex_ends: &'a [u32],
    /// The end of each process's walk numbers.
    pub(super) walk_ends: &'a [u64],
    pub(super) ring: usize,
    /// A worker begins no more walks while this many of its own are under way.
    pub(super) in_flight: usize,
}

impl Job<'_> {
    /// The process that owns a vertex, which must be one of the graph's.
    #[inline(always)]
    pub(super) fn owner(&self, vertex: Vertex) -> usize {
        self.vertex_ends.partition_point(|&end| end <= vertex.0)
    }

    /// The process that writes a walk of this run.
    #[inline(always)]
    pub(super) fn writer(&self, number: u64) -> usize {
        self.walk_ends.partition_point(|&end| end <= number)
    }

    #[inline(always)]
    pub(super) fn owns(&self, vertex: Vertex) -> bool {
        self.run.tables.arcs.graph.owns(vertex)
    }

    /// Whether a walk that another process sent can be one of this run, and belongs here.
    #[inline(always)]
    pub(super) fn admits(&self, number: u64, at: Vertex, steps: u32) -> bool {
        self.starts.numbers.contains(&number)
            && self.owns(at)
            && steps as usize <= crate::walk::STEP_LIMIT
    }
}
