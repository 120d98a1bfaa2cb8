//! One run, from its checks to its report.

use std::sync::atomic::AtomicBool;
use std::time::Instant;

use super::delivery::{Delivery, Event};
use super::legs::Legs;
use super::partitioned::{self, Request};
use super::prepare::Sampling;
use super::workers::Execute;
use super::{Engine, Executor, Outline, Report};
use crate::walk::{Needs, StartPlan, Starts};
use crate::{Error, Result};

/// One run, waiting for its walker. Public but unnameable, which seals `Algorithm`.
pub struct Launch<'a, R> {
    pub(super) engine: &'a Engine,
    pub(super) starts: &'a Starts,
    pub(super) delivery: Delivery<'a, R>,
    pub(super) halt: &'a AtomicBool,
}

/// What the engine must know of a walker, whatever its type.
pub(super) struct Job<'a, R> {
    pub(super) needs: Needs,
    /// `Some` for a dynamic walker.
    pub(super) bound: Option<Option<f32>>,
    /// The executors that can run it, besides the sequential one.
    pub(super) executors: &'a [Executor],
    /// Those that `auto` tries, with the likely fastest ring first.
    pub(super) contenders: &'a [Executor],
    /// Whether it may call `Edge::index`.
    pub(super) reads_arcs: bool,
    pub(super) execute: &'a Execute<'a, R>,
}

impl<R> Job<'_, R> {
    /// `obstacle` is what the partitioned executor cannot do for this run.
    fn contenders(&self, engine: &Engine, obstacle: Option<String>) -> Result<Vec<Executor>> {
        let wanted = match engine.tuning.executor {
            Executor::Auto | Executor::Partitioned if engine.tuning.presample => {
                Executor::Partitioned
            }
            other if engine.tuning.presample => {
                return Err(Error::input(format!(
                    "the {other} executor cannot pre-sample; use the partitioned executor, or auto"
                )));
            }
            Executor::Auto => {
                let can_run =
                    |&executor: &Executor| executor != Executor::Partitioned || obstacle.is_none();
                return Ok(self.contenders.iter().copied().filter(can_run).collect());
            }
            wanted => wanted,
        };
        let obstacle = match wanted {
            Executor::Sequential => None,
            _ if !self.executors.contains(&wanted) => Some("run this walk".to_owned()),
            Executor::Partitioned => obstacle,
            _ => None,
        };
        match obstacle {
            None => Ok(vec![wanted]),
            Some(obstacle) if engine.tuning.presample => Err(Error::input(format!(
                "pre-sampling needs the partitioned executor, which cannot {obstacle}; \
                 leave --presample out, and use the coroutine executor, or auto"
            ))),
            Some(obstacle) => Err(Error::input(format!(
                "the {wanted} executor cannot {obstacle}; use the coroutine executor, or auto"
            ))),
        }
    }
}

impl<R: Send> Launch<'_, R> {
    pub(super) fn run(self, job: &Job<'_, R>) -> Result<Report> {
        let began = Instant::now();
        let Self { engine, starts, delivery, halt } = self;
        let (needs, threads) = (&job.needs, engine.checked_threads()?);
        engine.graph.check_whole()?;
        let keeps_edges = engine.keeps_edges && delivery.wants_paths;
        let sampling = Sampling::new(engine, needs, job.bound)?;
        let obstacle =
            partitioned::obstacle(needs, sampling.static_sampler, sampling.dynamics, keeps_edges);
        let mut rings = job.contenders(engine, obstacle)?;
        let may_partition = rings.pop_if(|last| *last == Executor::Partitioned).is_some();
        let starts = StartPlan::new(starts, &engine.graph, needs, engine.seed)?;
        let outline = Outline::new(&starts, needs, threads, engine.tuning.presample);

        let run = sampling.prepare(&outline, keeps_edges, halt)?;
        (delivery.receive)(Event::Begins(&outline))?;
        let request = Request {
            run: &run,
            outline: &outline,
            presamples: engine.tuning.presample,
            wants_arcs: job.reads_arcs,
            walks: engine.tuning.ring,
            partition_bytes: engine.partition_bytes,
            budget: &|| engine.memory_budget(),
        };
        let plan = rings.is_empty().then(|| request.plan()).transpose()?;
        let prepare_time = began.elapsed();

        engine.control.begin(outline.walks);
        let mut legs = Legs::new(engine, &run, &starts, &outline, delivery, job.execute);
        let method = match plan {
            Some(plan) => legs.partitioned(plan)?,
            None if may_partition && engine.tuning.ring.is_none() => legs.race(&rings, request)?,
            None => legs.rings(&rings)?,
        };
        Ok(Report {
            walks: outline.walks,
            steps: legs.steps,
            weights_evaluated: legs.weights_evaluated,
            seed: engine.seed,
            threads: method.threads,
            executor: method.choice.executor,
            ring: method.choice.ring,
            sampler: sampling.sampler,
            prepare_time,
            walk_time: began.elapsed() - prepare_time,
            plan: method.plan,
        })
    }
}
