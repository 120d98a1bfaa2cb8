//! One run, from its checks to its report.

use std::sync::atomic::AtomicBool;
use std::time::Instant;

use super::legs::Legs;
use super::prepare::Sampling;
use super::sink::{Delivery, Event};
use super::workers::Execute;
use super::{Engine, Executor, Report, RunShape};
use crate::executor::partitioned::{self, PlanInput};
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
pub(super) struct WalkerSpec<'a, R> {
    pub(super) needs: Needs,
    /// `Some` for a dynamic walker.
    pub(super) bound: Option<Option<f32>>,
    /// The executors that can run it, besides the sequential one.
    pub(super) executors: &'a [Executor],
    /// Those that `auto` tries, with the likely fastest ring first.
    pub(super) candidates: &'a [Executor],
    /// Whether it may call `Edge::index`.
    pub(super) reads_arcs: bool,
    pub(super) execute: &'a Execute<'a, R>,
}

impl<R> WalkerSpec<'_, R> {
    /// `unsupported_reason` is what the partitioned executor cannot do for this run.
    fn candidates(
        &self,
        engine: &Engine,
        unsupported_reason: Option<String>,
    ) -> Result<Vec<Executor>> {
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
                let can_run = |&executor: &Executor| {
                    executor != Executor::Partitioned || unsupported_reason.is_none()
                };
                return Ok(self.candidates.iter().copied().filter(can_run).collect());
            }
            wanted => wanted,
        };
        let unsupported_reason = match wanted {
            Executor::Sequential => None,
            _ if !self.executors.contains(&wanted) => Some("run this walk".to_owned()),
            Executor::Partitioned => unsupported_reason,
            _ => None,
        };
        match unsupported_reason {
            None => Ok(vec![wanted]),
            Some(unsupported_reason) if engine.tuning.presample => Err(Error::input(format!(
                "pre-sampling needs the partitioned executor, which cannot {unsupported_reason}; \
                 leave --presample out, and use the coroutine executor, or auto"
            ))),
            Some(unsupported_reason) => Err(Error::input(format!(
                "the {wanted} executor cannot {unsupported_reason}; use the coroutine executor, or auto"
            ))),
        }
    }
}

impl<R: Send> Launch<'_, R> {
    pub(super) fn run(self, spec: &WalkerSpec<'_, R>) -> Result<Report> {
        let began = Instant::now();
        let Self { engine, starts, delivery, halt } = self;
        let (needs, threads) = (&spec.needs, engine.checked_threads()?);
        engine.graph.check_whole()?;
        let keeps_edges = engine.keeps_edges && delivery.wants_paths;
        let sampling = Sampling::new(engine, needs, spec.bound)?;
        let unsupported_reason = partitioned::unsupported_reason(
            needs,
            sampling.static_sampler,
            sampling.dynamics,
            keeps_edges,
        );
        let mut rings = spec.candidates(engine, unsupported_reason)?;
        let may_partition = rings.pop_if(|last| *last == Executor::Partitioned).is_some();
        let starts = StartPlan::new(starts, &engine.graph, needs, engine.seed)?;
        let shape = RunShape::new(&starts, needs, threads, engine.tuning.presample);

        let run = sampling.prepare(&shape, keeps_edges, halt)?;
        (delivery.receive)(Event::Begins(&shape))?;
        let request = PlanInput {
            run: &run,
            shape: &shape,
            presamples: engine.tuning.presample,
            wants_arcs: spec.reads_arcs,
            walks: engine.tuning.ring,
            partition_bytes: engine.partition_bytes,
            budget: &|| engine.memory_budget(),
        };
        let plan = rings.is_empty().then(|| request.plan()).transpose()?;
        let prepare_time = began.elapsed();

        engine.control.begin(shape.walks);
        let mut legs = Legs::new(engine, &run, &starts, &shape, delivery, spec.execute);
        let method = match plan {
            Some(plan) => legs.partitioned(plan)?,
            None if may_partition && engine.tuning.ring.is_none() => legs.race(&rings, request)?,
            None => legs.rings(&rings)?,
        };
        Ok(Report {
            walks: shape.walks,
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
