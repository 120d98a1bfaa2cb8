//! Runs the partitioned executor, which advances a large batch of walks one step at a time.
//!
//! It shares the preparation, the threads and the sink with the rings. Its threads do not claim
//! chunks as they go, since the plan assigns each thread its batches beforehand. No other file of
//! the engine knows of batches or the plan.

use super::Report;
use super::chunk_source::ChunkSource;
use super::prepare::{Launch, Sampling, WalkerSpec};
use super::run::WalkerCode;
use crate::executor::partitioned::{Batch, Plan, PlanInput, unsupported_reason};
use crate::executor::{Executor, Wanted};
use crate::walk::{Walker, WalkerKind};
use crate::{Error, Result};

/// The error for a run that this executor cannot take. `cannot` completes "it cannot ...".
pub(super) fn unsupported(presamples: bool, cannot: &str) -> Error {
    Error::input(match presamples {
        true => format!(
            "pre-sampling needs the partitioned executor, which cannot {cannot}; \
             leave --presample out, and use the coroutine executor, or auto"
        ),
        false => {
            format!("the partitioned executor cannot {cannot}; use the coroutine executor, or auto")
        }
    })
}

/// Takes a run. `convert` turns the last state of a walk into its output.
pub(super) fn launch<K: WalkerKind, R: Send>(
    launch: Launch<'_, '_, R>,
    spec: WalkerSpec,
    kind: &K,
    convert: impl Fn(<K::Walker as Walker>::State) -> R + Sync,
) -> Result<Report> {
    plan_and_run(launch, spec, &|plan, source| run_batches(kind, plan, source, &convert))
}

/// One thread's work, with the walker's type erased so that `plan_and_run` is compiled less often.
type RunBatches<'a, R> = dyn Fn(&Plan, &mut ChunkSource<'_, R>) -> Result<()> + Sync + 'a;

/// Checks that this executor can take the run, prepares and plans it, and starts the threads.
fn plan_and_run<R: Send>(
    launch: Launch<'_, '_, R>,
    spec: WalkerSpec,
    run_batches: &RunBatches<'_, R>,
) -> Result<Report> {
    let (engine, needs) = (launch.engine, &spec.needs);
    let Sampling { static_sampler, dynamics, .. } = Sampling::new(engine, needs, spec.weights)?;
    if let Some(cannot) = unsupported_reason(needs, static_sampler, dynamics, launch.keeps_edges())
    {
        return Err(unsupported(engine.tuning.presample, &cannot));
    }
    let wants_arcs = spec.reads_arcs || needs.weight_moments;
    // Partitions draw from the full alias table, which is built only if arcs are read. Batches need
    // chunks of one length.
    launch.prepare(
        &WalkerSpec { reads_arcs: true, code: WalkerCode::Known, ..spec },
        &|mut prepared| {
            if prepared.wanted == Wanted::Visits {
                // A batch cannot list its vertices more cheaply than by giving its paths.
                prepared.wanted = Wanted::Paths;
            }
            let input = PlanInput {
                run: prepared.run,
                shape: prepared.shape,
                presamples: engine.tuning.presample,
                wants_arcs,
                walks: engine.tuning.ring,
                partition_bytes: engine.partition_bytes,
                budget: &|| engine.memory_budget(),
            };
            let plan = input.plan()?;
            let buffers = prepared.shape.chunks.buffers(plan.threads, 0) + plan.extra_chunks;
            let report = prepared.run_threads(plan.threads, (buffers, 0), &|source| {
                run_batches(&plan, source).unwrap_or_else(|error| source.queue.run.fail(error));
            })?;
            Ok(Report {
                executor: Executor::Partitioned,
                ring: plan.walks,
                plan: Some(plan.to_string()),
                ..report
            })
        },
    )
}

/// Runs one thread's batches.
fn run_batches<K: WalkerKind, R>(
    kind: &K,
    plan: &Plan,
    source: &mut ChunkSource<'_, R>,
    convert: impl Fn(<K::Walker as Walker>::State) -> R,
) -> Result<()> {
    let (queue, mut starts) = (source.queue, Vec::new());
    let mut batch = Batch::new(kind, source.worker, plan, queue.wanted.has_paths())?;
    for (number, chunks) in plan.batches(&queue.shape.chunks, source.thread) {
        batch.clear(number);
        for numbers in plan.walks_of(number, &chunks, &queue.shape.chunks, queue.starts) {
            queue.starts.fill(numbers.clone(), &mut starts);
            batch.add(numbers.start, &starts);
        }
        batch.walk();
        for index in chunks {
            if !source.produce(index, |numbers, chunk| batch.hand_over(numbers, chunk, &convert))? {
                return Ok(());
            }
        }
    }
    Ok(())
}
