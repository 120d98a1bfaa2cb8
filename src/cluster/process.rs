//! One process of a cluster.

use std::fmt;
use std::path::Path;
use std::time::Duration;

use super::launch::Launch;
use super::meeting::Meeting;
use super::peers::Peers;
use super::{Hosts, Portable};
use crate::io::Part;
use crate::random::fresh_seed;
use crate::{Engine, Error, Graph, Report, Result, Starts, WalkWriter};

const TIMEOUTS: std::ops::RangeInclusive<Duration> =
    Duration::from_secs(1)..=Duration::from_secs(1_000_000);

/// One process of a cluster, with its part of the graph. All processes must make the same calls.
pub struct Cluster {
    pub(super) graph: Graph,
    /// Of the whole graph.
    pub(super) identity: u64,
    /// The end of each process's vertices.
    pub(super) vertex_ends: Vec<u32>,
    pub(super) peers: Peers,
    seed: u64,
}

/// What one process did.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// Its walks and steps are those that this process wrote.
    pub report: Report,
    /// To the other processes.
    pub bytes_sent: u64,
    /// Whether an earlier run had finished this process's file, so that it only served the others.
    pub was_kept: bool,
    /// Whether tabs separate the ids of text, since one holds a space.
    pub uses_tabs: bool,
}

impl Cluster {
    /// Loads this process's part from the `folder` that a [`Splitter`](super::Splitter) wrote, and
    /// meets the other processes. A peer that is absent or silent for `timeout` is an error.
    pub fn join(
        folder: impl AsRef<Path>,
        hosts: &Hosts,
        process: usize,
        timeout: Duration,
    ) -> Result<Self> {
        let count = hosts.count();
        if process >= count {
            return Err(Error::input(format!(
                "there is no process {process} among {count} hosts; processes count from 0"
            )));
        }
        if !TIMEOUTS.contains(&timeout) {
            return Err(Error::input("the time-out must be from 1 to 1000000 seconds"));
        }
        let meeting = Meeting::new(hosts, process)?;
        let part = Part::open(folder.as_ref(), process, count)?;
        let sockets = (0..count).map(|_| None).collect();
        let mut peers = Peers { hosts: hosts.clone(), own: process, sockets, timeout };
        let met = meeting.hold(&mut peers.sockets, timeout);
        peers.report(met)?;

        peers.agree(&[
            ("version", env!("CARGO_PKG_VERSION").to_owned()),
            ("graph", format!("the one with digest {:016x}", part.identity)),
            ("parts", format!("{:?}", part.vertex_ends)),
        ])?;
        let graph = &part.graph;
        let all = peers.gather((fresh_seed(), graph.self_loop_count(), graph.most_parallel()))?;
        let self_loops = all.iter().map(|other| other.1).fold(0, usize::saturating_add);
        let most_parallel = all.iter().map(|other| other.2).fold(1, usize::max);
        let Part { graph, whole, identity, vertex_ends } = part;
        let graph = graph.into_part(whole, self_loops, most_parallel);
        Ok(Self { graph, identity, vertex_ends, peers, seed: all[0].0 })
    }

    /// It knows the number, degree and type of every vertex, and the ids and edges of its own.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// An engine for [`save`](Self::save), with a fresh seed that all processes share.
    pub fn engine(&self) -> Engine {
        Engine::new(&self.graph).seed(self.seed)
    }

    /// Takes the walks together with the other processes, and writes this one's share to `path`,
    /// as [`WalkWriter::save`] does. The files, in order of process, hold what one machine writes.
    pub fn save(
        mut self,
        writer: &WalkWriter,
        engine: &Engine,
        walk: &impl Portable,
        starts: Starts,
        path: impl AsRef<Path>,
    ) -> Result<Outcome> {
        let (starts, path) = (&starts, path.as_ref());
        let outcome = walk.launch(Launch { cluster: &mut self, engine, writer, starts, path });
        self.peers.report(outcome)
    }
}

impl fmt::Debug for Cluster {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Peers { own, hosts, .. } = &self.peers;
        f.debug_struct("Cluster")
            .field("process", own)
            .field("hosts", hosts)
            .finish_non_exhaustive()
    }
}
