#![doc = include_str!("../../docs/cluster.md")]

mod fingerprint;
mod hosts;
mod job;
mod net;
mod output;
mod portable;
mod run;
mod split;
mod starts;
mod worker;

use std::fmt;
use std::panic::resume_unwind;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

pub use hosts::Hosts;
pub use portable::Portable;
#[cfg(feature = "cli")]
pub(crate) use portable::refusal;
pub use run::Outcome;
pub use split::Splitter;

use crate::io::Part;
use crate::random::fresh_seed;
use crate::threads::spawn_scoped;
use crate::{Engine, Error, Graph, ReadOptions, Result, Starts, Vertex, VertexList, WalkWriter};
use fingerprint::fingerprint;
use net::connect::Listener;
use net::control::{ControlChannel, TIMEOUTS};
use run::{Launch, Process};
use worker::remote_edges::RemoteAccess;

/// One process of a cluster, with its part of the graph. All processes must make the same calls.
pub struct Cluster {
    process: Process,
    seed: u64,
}

impl Cluster {
    /// Loads this process's part from the `folder` that a [`Splitter`] wrote, and connects to the
    /// other processes.
    ///
    /// # Errors
    ///
    /// If the part cannot be read, the process cannot listen where its peers can reach it, a peer
    /// is absent or silent for `timeout`, or the processes differ in version or graph.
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
        let listener = Listener::new(hosts, process, timeout)?;
        let mut control = ControlChannel::new(hosts.clone(), process, timeout);
        // The processes connect while they load, so that one with a slow disk is not taken for
        // absent.
        let cancel = AtomicBool::new(false);
        let part = std::thread::scope(|scope| {
            let connecting = spawn_scoped(scope, || listener.connect_all(&mut control, &cancel))?;
            let part = Part::open(folder.as_ref(), process, count);
            cancel.store(part.is_err(), Relaxed);
            let connected = connecting.join().unwrap_or_else(|panic| resume_unwind(panic));
            part.and_then(|part| connected.map(|()| part))
        });
        let Part { graph, whole, identity, vertex_ends } = control.report(part)?;

        control.agree(&[
            ("version", env!("CARGO_PKG_VERSION").to_owned()),
            ("graph", format!("the one with digest {identity:016x}")),
            ("parts", fingerprint(format_args!("{vertex_ends:?}"))),
        ])?;
        control.share_timeouts()?;
        let own = (fresh_seed(), graph.self_loop_count(), graph.most_parallel());
        let all = control.all_gather(own)?;
        let self_loops = all.iter().map(|other| other.1).fold(0, usize::saturating_add);
        let most_parallel = all.iter().map(|other| other.2).fold(1, usize::max);
        let remote = Arc::new(RemoteAccess::default());
        let graph = graph.into_part(whole, self_loops, most_parallel, remote.clone());
        let process = Process { graph, identity, vertex_ends, remote, control };
        Ok(Self { process, seed: all[0].0 })
    }

    /// This process's part of the graph. It knows the number, degree and type of every vertex, and
    /// the ids and edges of its own vertices.
    pub fn graph(&self) -> &Graph {
        &self.process.graph
    }

    /// An engine for [`save`](Self::save), with a fresh seed that all processes share.
    pub fn engine(&self) -> Engine {
        Engine::new(self.graph()).seed(self.seed)
    }

    /// Takes the walks together with the other processes, and writes this one's share to `path`,
    /// as [`WalkWriter::save`] does. The files, in order of process, hold what one machine writes.
    ///
    /// # Errors
    ///
    /// As there, and if the processes differ in an argument other than `path`, a cluster cannot
    /// run this walk, or a peer has failed or is lost.
    pub fn save(
        mut self,
        writer: &WalkWriter,
        engine: &Engine,
        walk: &impl Portable,
        starts: Starts,
        path: impl AsRef<Path>,
    ) -> Result<Outcome> {
        let (process, starts, path) = (&mut self.process, &starts, path.as_ref());
        let outcome = walk.launch(Launch { process, engine, writer, starts, path });
        self.process.control.report(outcome)
    }

    /// The vertex of each id, whichever process holds it.
    ///
    /// # Errors
    ///
    /// If the processes ask for different ids, or one has failed or is lost.
    pub fn vertices(&self, ids: &[impl AsRef<str>]) -> Result<Vec<Option<Vertex>>> {
        starts::find_all(&self.process, ids)
    }

    /// As [`ReadOptions::read_starts`]. Every process needs a copy of the file.
    ///
    /// # Errors
    ///
    /// As there, and as for [`vertices`](Self::vertices).
    pub fn read_starts(&self, options: &ReadOptions, path: impl AsRef<Path>) -> Result<VertexList> {
        starts::read(&self.process, options, path.as_ref())
    }
}

impl fmt::Debug for Cluster {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ControlChannel { own, hosts, .. } = &self.process.control;
        f.debug_struct("Cluster")
            .field("process", own)
            .field("hosts", hosts)
            .finish_non_exhaustive()
    }
}
