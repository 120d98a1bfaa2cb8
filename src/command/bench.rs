//! Implements `corowalk bench`, which times the executors, samplers and ring sizes on this machine.

use std::io::Write;

use crate::{Engine, ErrorKind, Executor, Generator, Graph, RandomWalk, Result, Sampler, Starts};
use serde_json::json;

use super::input::{self, WantedColumns};
use super::messages::Messages;
use super::run::usage;
use crate::io::Output;
use crate::memory::describe_bytes;

pub const ABOUT: &str = "Time executors, samplers and ring sizes on this machine

Without GRAPH it generates one of 1 million vertices and 10 million edges. Times are nanoseconds a \
step with paths kept: the best of 3 alternating runs, on one thread unless --threads is given.";

const RING_SIZES: [usize; 7] = [4, 8, 16, 32, 64, 128, 256];
const ROUNDS: usize = 3;

#[derive(clap::Args)]
#[group(id = "bench")]
pub struct Args {
    /// Steps in each timed run
    #[arg(long, value_name = "N", default_value_t = 10_000_000, value_parser = clap::value_parser!(u64).range(1000..))]
    steps: u64,
    /// Print JSON in place of tables
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    input: input::Args,
}

struct Workload {
    name: String,
    walk: RandomWalk,
    sampler: Sampler,
    mean_steps: u64,
}

impl Workload {
    /// Gives starts whose walks take about `steps` in all.
    fn starts(&self, graph: &Graph, steps: u64) -> Starts {
        let (walks, vertices) = ((steps / self.mean_steps).max(1), graph.vertex_count() as u64);
        let rounds = walks.div_ceil(vertices);
        Starts::each_vertex(rounds).shard(0, (rounds * vertices / walks).max(1))
    }
}

fn workloads(graph: &Graph) -> Vec<Workload> {
    let workload = |name: &str, walk, sampler, mean_steps| Workload {
        name: name.to_owned(),
        walk,
        sampler,
        mean_steps,
    };
    let mut all = vec![workload("uniform", RandomWalk::deepwalk(), Sampler::Auto, 80)];
    if graph.weights().is_some() {
        let samplers = Sampler::ALL
            .iter()
            .filter(|sampler| ![Sampler::Auto, Sampler::Naive].contains(sampler));
        all.extend(samplers.map(|&sampler| {
            workload(
                &format!("weighted, {sampler}"),
                RandomWalk::deepwalk().weighted(true),
                sampler,
                80,
            )
        }));
    }
    all.push(workload("ppr", RandomWalk::ppr(0.2), Sampler::Auto, 4));
    all.push(workload("node2vec", RandomWalk::node2vec(2.0, 0.5), Sampler::Auto, 80));
    if let Some(labels) = graph.edge_labels().filter(|labels| !labels.is_empty()) {
        let path = labels.iter().take(5).map(|&label| graph.label_name(label));
        all.push(workload("edge path", RandomWalk::deepwalk().edge_path(path), Sampler::Auto, 40));
    }
    all
}

/// Nanoseconds a step for each engine; infinite if its executor cannot run the workload.
fn time_engines(engines: &[(Engine, u64)], workload: &Workload, graph: &Graph) -> Result<Vec<f64>> {
    let mut best = vec![f64::INFINITY; engines.len()];
    for _ in 0..ROUNDS {
        for ((engine, steps), best) in engines.iter().zip(&mut best) {
            let starts = workload.starts(graph, *steps);
            let report = match engine.clone().sampler(workload.sampler).for_each_batch(
                &workload.walk,
                starts,
                |_| Ok(()),
            ) {
                Err(refusal) if refusal.kind() == ErrorKind::Input => continue,
                report => report?,
            };
            *best = best.min(report.walk_time.as_secs_f64() * 1e9 / report.steps.max(1) as f64);
        }
    }
    Ok(best)
}

/// Gives the partitioned executor's plan, and its time beside those of partitions of one size.
fn time_partitions(
    engine: &Engine,
    steps: u64,
    workload: &Workload,
    graph: &Graph,
) -> Result<(String, Vec<(String, f64)>)> {
    let engine = engine.clone().executor(Executor::Partitioned);
    let report = engine.for_each_value(&workload.walk, workload.starts(graph, steps), drop)?;
    let table_bytes = (4 * graph.arc_count()).next_power_of_two();
    let sizes = (4..=9).rev().map(|power| table_bytes >> power).filter(|&bytes| bytes >= 1 << 16);
    let uniform = sizes.map(|bytes| {
        (describe_bytes(bytes as u64), (engine.clone().partition_bytes(bytes), steps))
    });
    let (names, engines): (Vec<_>, Vec<_>) =
        [("the plan".to_owned(), (engine.clone(), steps))].into_iter().chain(uniform).unzip();
    let plan = report.plan.unwrap_or_default();
    Ok((plan, names.into_iter().zip(time_engines(&engines, workload, graph)?).collect()))
}

fn row(name: &str, cells: impl IntoIterator<Item = impl std::fmt::Display>) -> String {
    cells.into_iter().fold(format!("{name:<28}"), |row, cell| format!("{row}{cell:>14}")) + "\n"
}

impl Args {
    pub fn run(self, threads: Option<usize>, messages: &Messages) -> Result<()> {
        let graph = match self.input.is_given() {
            true => self.input.load(WantedColumns::default(), messages)?,
            false => Generator::new(1_000_000, 10_000_000).build()?,
        };
        if graph.arc_count() == 0 {
            return Err(usage("the graph has no edge to walk; give another, or none"));
        }
        let threads = threads.unwrap_or(1);
        let engine = Engine::new(&graph).seed(1).threads(threads);
        let loads = (0..ROUNDS)
            .map(|_| graph.time_random_loads(self.steps as usize))
            .min()
            .unwrap_or_default();
        let limit = loads.as_secs_f64() * 1e9 / self.steps as f64;
        // One walk at a time is so slow that a shorter run is as precise.
        let steps =
            |executor: Executor| self.steps / if executor == Executor::Sequential { 8 } else { 1 };
        let by_executor: Vec<_> = Executor::ALL
            .iter()
            .map(|&executor| (engine.clone().executor(executor), steps(executor)))
            .collect();
        let by_ring = RING_SIZES
            .map(|ring| (engine.clone().executor(Executor::Coroutine).ring(ring), self.steps / 4));

        let (vertices, arcs) = (graph.vertex_count(), graph.arc_count());
        let rounded = |times: &[f64]| {
            times
                .iter()
                .map(|time| if time.is_finite() { format!("{time:.1}") } else { "-".to_owned() })
                .collect::<Vec<_>>()
        };
        let mut output = Output::stdout();
        let mut print =
            |text: String| if self.json { Ok(()) } else { output.write_all(text.as_bytes()) };
        print(format!(
            "{vertices} vertices, {arcs} arcs, {threads} thread(s)\nlimit: {limit:.1} ns for one independent, prefetched load\n\n"
        ))?;
        print(row("ns a step", Executor::ALL.iter().map(|executor| executor.name())))?;
        let workloads = workloads(&graph);
        let mut results = Vec::new();
        for workload in &workloads {
            let times = time_engines(&by_executor, workload, &graph)?;
            print(row(&workload.name, rounded(&times)))?;
            let cells = Executor::ALL.iter().zip(times);
            results.extend(cells.map(|(executor, time)| json!({ "workload": workload.name, "executor": executor.name(), "ns_per_step": time })));
        }
        print(format!("\n{}", row("ring size, uniform", ["coroutine"])))?;
        let mut rings = Vec::new();
        for (ring, time) in
            RING_SIZES.into_iter().zip(time_engines(&by_ring, &workloads[0], &graph)?)
        {
            print(row(&ring.to_string(), rounded(&[time])))?;
            rings.push(json!({ "ring": ring, "ns_per_step": time }));
        }
        let (plan, partitions) = time_partitions(&engine, self.steps, &workloads[0], &graph)?;
        print(format!("\nplan: {plan}\n{}", row("partition size, uniform", ["partitioned"])))?;
        for (size, time) in &partitions {
            print(row(size, rounded(&[*time])))?;
        }
        if self.json {
            let partitions: Vec<_> = partitions
                .iter()
                .map(|(size, time)| json!({ "size": size, "ns_per_step": time }))
                .collect();
            let all = json!({ "vertices": vertices, "arcs": arcs, "threads": threads, "limit_ns": limit, "results": results, "rings": rings, "plan": plan, "partitions": partitions });
            output.write_all(format!("{all:#}\n").as_bytes())?;
        }
        output.finish()
    }
}
