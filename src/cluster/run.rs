//! Takes one process through a run. It agrees on the arguments with its peers, prepares its tables,
//! starts its workers and writes its file.

use std::io::Write;
use std::panic::resume_unwind;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use serde::{Deserialize, Serialize};
use timely::communication::allocator::zero_copy::allocator::TcpBuilder;

use super::fingerprint::{digest, fingerprint};
use super::job::Job;
use super::net::control::ControlChannel;
use super::net::network::Network;
use super::output::reassembly::ReassemblyBuffer;
use super::output::receipt::Receipt;
use super::worker::remote_edges::RemoteAccess;
use crate::engine::Sampling;
use crate::executor::{RunShape, Wanted};
use crate::interleave::ReorderBuffer;
use crate::io::Files;
use crate::walk::{Needs, StartPlan, WeightKind};
use crate::{Control, Engine, Error, Executor, Graph, Report, Result, Starts, WalkWriter};

const RING: usize = 32;
const LARGEST_RING: usize = 1024;
/// The walks that a worker keeps under way, for each process. Fewer make the batches too small.
const IN_FLIGHT_A_PROCESS: usize = 2048;
/// A segment's header and its text, for one vertex of a walk under way, roughly.
const BYTES_A_VERTEX: u64 = 24;

type Serve<'a> = dyn Fn(&Job<'_>, usize, TcpBuilder) -> u64 + Sync + 'a;

/// A process that has loaded its part and connected to the others.
pub(super) struct Process {
    pub(super) graph: Graph,
    /// A digest of the whole graph.
    pub(super) identity: u64,
    /// The end of each process's vertices.
    pub(super) vertex_ends: Vec<u32>,
    pub(super) remote: Arc<RemoteAccess>,
    pub(super) control: ControlChannel,
}

/// What one process did.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// Its walks and steps are those that this process wrote.
    pub report: Report,
    /// The bytes that it sent to the other processes.
    pub bytes_sent: u64,
    /// Whether an earlier run had finished this process's file, so that it only served the others.
    pub was_kept: bool,
    /// Whether tabs separate the ids of text, since one holds a space.
    pub uses_tabs: bool,
}

/// The arguments of a run, apart from its walker. It is public but cannot be named, which seals
/// `Portable`.
pub struct Launch<'a> {
    pub(super) process: &'a mut Process,
    pub(super) engine: &'a Engine,
    pub(super) writer: &'a WalkWriter,
    pub(super) starts: &'a Starts,
    pub(super) path: &'a Path,
}

/// What each process tells the others before a run, since it depends on its own part or machine.
#[derive(Serialize, Deserialize)]
struct ProcessInfo {
    threads: usize,
    needs_tabs: bool,
    largest_weight: f32,
    /// `None` for a pipe or a device.
    file: Option<String>,
}

impl Launch<'_> {
    pub(super) fn run(
        self,
        needs: &Needs,
        weights: WeightKind,
        description: String,
        serve: &Serve<'_>,
    ) -> Result<Outcome> {
        let began = Instant::now();
        let Self { engine, writer, path, .. } = self;
        let (graph, own) = (&engine.graph, self.process.control.own);
        let facts = [
            ("seed", engine.seed.to_string()),
            ("walk", fingerprint(description)),
            ("starts", fingerprint(format_args!("{:?}", self.starts))),
            ("sampler", engine.tuning.sampler.to_string()),
            ("output format", format!("{writer:?}")),
        ];
        self.process.control.agree(&facts)?;
        self.check(needs)?;
        let threads = engine.checked_threads()?;
        let sampling = Sampling::new(engine, needs, weights)?;
        let mut starts = StartPlan::new(self.starts, graph, needs, engine.seed)?;
        let (all, processes) = (starts.numbers.clone(), self.process.vertex_ends.len());
        let walk_ends = (0..processes).map(|process| Ok(starts.piece(process, processes)?.end));
        let walk_ends = walk_ends.collect::<Result<Vec<u64>>>()?;

        let identity = (env!("CARGO_PKG_VERSION"), self.process.identity, own, processes, &facts);
        let job = digest(format_args!("{identity:?}"));
        let receipt = Receipt::new(path, writer.paths(path), job);
        let was_kept = receipt.is_valid();
        let mut files = (!was_kept).then(|| writer.create(graph, path)).transpose()?;
        let is_regular = files.as_ref().is_none_or(|files| files.walks.is_regular_file());
        let info = self.combine(ProcessInfo {
            threads,
            needs_tabs: writer.uses_tabs(graph)?,
            largest_weight: needs.weights(graph)?.map_or(1.0, |weights| weights.largest()),
            file: is_regular
                .then(|| format!("{:?}", std::path::absolute(path).unwrap_or_default())),
        })?;

        // Every process encodes ids for the walks of all, so it sizes its tables for the whole run.
        let mut shape = RunShape::new(&starts, needs, Wanted::Paths, threads, false);
        let halt = AtomicBool::new(false);
        let mut run = sampling.prepare(&shape, writer.shows_labels, true, &halt)?;
        run.tables.largest_weight = info.largest_weight.into();
        let encoder = writer.encoder(engine, &shape, info.needs_tabs)?;
        let share = starts.piece(own, processes)?;
        starts.numbers = if was_kept { share.end..share.end } else { share };
        shape = RunShape::new(&starts, needs, Wanted::Paths, threads, false);
        starts.numbers = all;
        if let Some(files) = &mut files {
            files.walks.write_all(&encoder.header(shape.walks)?)?;
        }

        let (workers, chunks) = (info.threads, &shape.chunks);
        let bytes_a_walk = BYTES_A_VERTEX * (shape.expected_steps as u64 + 1);
        let affordable = engine.memory_budget() / workers as u64 / bytes_a_walk / 2;
        let in_flight = ((IN_FLIGHT_A_PROCESS * processes) as u64).min(affordable).max(1) as usize;
        let buffers = (2 * workers * in_flight.div_ceil(chunks.len)) as u64;
        let buffers = (0..buffers.min(chunks.count()).max(1)).map(|_| Box::default());
        let reorder = &ReorderBuffer::new(chunks.count(), buffers.collect());
        let ring = engine.tuning.ring.unwrap_or(RING).min(LARGEST_RING);
        let ring = if engine.tuning.executor == Executor::Sequential { 1 } else { ring };

        self.process.remote.forget_remote_reads();
        engine.control.begin(shape.walks);

        let (network, builders) = Network::open(&mut self.process.control, workers)?;
        let prepare_time = began.elapsed();
        let job = &Job {
            run: &run,
            network: &network,
            remote: &self.process.remote,
            starts: &starts,
            encoder: &encoder,
            chunks,
            reorder,
            vertex_ends: &self.process.vertex_ends,
            walk_ends: &walk_ends,
            ring,
            in_flight,
        };
        let (steps, evaluated) = walk(job, builders, serve, files, &receipt, &engine.control);
        let has_failed = run.is_halted();
        let bytes_sent = network.close(has_failed);
        let evaluated =
            evaluated.into_iter().map(|worker| worker.unwrap_or_else(|p| resume_unwind(p)));
        let weights_evaluated = evaluated.sum();
        run.status.outcome(steps.is_some() && !has_failed)?;
        let report = Report {
            walks: shape.walks,
            steps: steps.unwrap_or(0),
            weights_evaluated,
            seed: engine.seed,
            threads: workers,
            executor: if ring == 1 { Executor::Sequential } else { Executor::Coroutine },
            ring,
            lanes: 1,
            simd: run.tables.simd.name(),
            sampler: sampling.sampler,
            prepare_time,
            walk_time: began.elapsed() - prepare_time,
            left_out: 0,
            plan: None,
        };
        Ok(Outcome { report, bytes_sent, was_kept, uses_tabs: info.needs_tabs })
    }

    fn check(&self, needs: &Needs) -> Result<()> {
        let engine = self.engine;
        let refusal = match engine.tuning.executor {
            _ if !engine.graph.is_same(&self.process.graph) => {
                "walk another graph than its own; use the engine that it gives"
            }
            _ if needs.grouping.by_time => "run temporal walks; use --shard, with the whole graph",
            _ if needs.weight_moments => "run node2vec+; use --shard, with the whole graph",
            _ if engine.tuning.presample => "pre-sample; leave --presample out",
            Executor::ExplicitRing | Executor::Partitioned => {
                "use this executor; use the coroutine executor, or auto"
            }
            _ => return Ok(()),
        };
        Err(Error::input(format!("a cluster cannot {refusal}")))
    }

    /// Merges the information of all processes into the values that each must use. timely needs the
    /// same number of threads in each.
    fn combine(&self, own: ProcessInfo) -> Result<ProcessInfo> {
        let control = &self.process.control;
        let all = control.all_gather(own)?;
        for (process, info) in all.iter().enumerate() {
            let has_same_file = |other: &ProcessInfo| other.file == info.file;
            if let Some((earlier, file)) =
                all[..process].iter().position(has_same_file).zip(info.file.as_ref())
            {
                let (first, second) = (control.hosts.name(earlier), control.hosts.name(process));
                return Err(Error::input(format!(
                    "{first} and {second} would both write {file}; give each process its own -o"
                )));
            }
        }
        Ok(ProcessInfo {
            threads: all.iter().map(|info| info.threads).min().unwrap_or(1).max(1),
            needs_tabs: all.iter().any(|info| info.needs_tabs),
            largest_weight: all.iter().map(|info| info.largest_weight).fold(0.0, f32::max),
            file: None,
        })
    }
}

/// Runs a worker on a thread for each builder, and writes their buffers. Gives the steps if all are
/// written, and how each worker ended.
fn walk(
    job: &Job<'_>,
    builders: Vec<TcpBuilder>,
    serve: &Serve<'_>,
    mut files: Option<Files>,
    receipt: &Receipt,
    control: &Control,
) -> (Option<u64>, Vec<std::thread::Result<u64>>) {
    std::thread::scope(|scope| {
        let spawn = |(index, builder)| scope.spawn(move || serve(job, index, builder));
        let workers: Vec<_> = builders.into_iter().enumerate().map(spawn).collect();
        let mut steps = 0;
        let is_whole = job.reorder.drain(&mut |buffer: &mut Box<ReassemblyBuffer>| {
            steps += (buffer.vertices - buffer.walks()) as u64;
            control.advance(buffer.walks() as u64);
            let written = files.iter_mut().try_for_each(|to| to.walks.write_all(&buffer.bytes));
            written.map_err(|cause| job.run.fail(cause.into())).is_ok()
        });
        // The file is kept even if a peer fails later.
        let finish = |files: Files| files.finish().and_then(|()| receipt.write());
        let is_written =
            is_whole && files.map_or(Ok(()), finish).map_err(|error| job.run.fail(error)).is_ok();
        (is_written.then_some(steps), workers.into_iter().map(|worker| worker.join()).collect())
    })
}
