//! What the benchmarks share: the large graph, and timing by alternating runs.

#![allow(dead_code, reason = "each benchmark uses a part")]

pub mod cluster;

use corowalk::{Algorithm, Engine, Executor, Generator, Graph, Report, Starts};

pub const VERTICES: usize = 4_850_000;
pub const EDGES: usize = 43_000_000;

/// Generates a graph once, and keeps it in the target folder for later runs.
pub fn stored(name: &str, generator: &Generator) -> std::path::PathBuf {
    let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{name}.cwg"));
    if !path.exists() {
        generator.save(&path).unwrap();
    }
    path
}

pub fn cached(name: &str, generator: &Generator) -> Graph {
    Graph::open(stored(name, generator)).unwrap()
}

/// 4.85 million vertices and 86 million arcs, with weights in [1, 5) and 5 labels.
pub fn large_graph() -> Graph {
    cached("large", &Generator::new(VERTICES, EDGES))
}

/// As large, but the top 1% of the vertices hold half of the arcs.
pub fn skewed_graph() -> Graph {
    cached("skewed", &Generator::new(VERTICES, EDGES).top_share(0.55))
}

/// As dense as the large graph.
pub fn graph_of(arcs: usize) -> Graph {
    cached(&format!("arcs-{arcs}"), &Generator::new(arcs * VERTICES / (2 * EDGES), arcs / 2))
}

pub fn one_thread(graph: &Graph, executor: Executor) -> Engine {
    Engine::new(graph).seed(1).threads(1).executor(executor)
}

/// About `walks` walks, from vertices in a shuffled order.
pub fn spread(graph: &Graph, walks: u64) -> Starts {
    let vertices = graph.vertex_count() as u64;
    let rounds = walks.div_ceil(vertices);
    Starts::each_vertex(rounds).shard(0, rounds * vertices / walks)
}

pub fn ns_a_step(report: &Report) -> f64 {
    report.walk_time.as_secs_f64() * 1e9 / report.steps as f64
}

/// Every path is written to a batch and handed to a sink.
pub fn time(engine: &Engine, algorithm: &impl Algorithm, starts: &Starts) -> f64 {
    let sink = |batch: &_| {
        std::hint::black_box(batch);
        Ok(())
    };
    ns_a_step(&engine.for_each_batch(algorithm, starts.clone(), sink).unwrap())
}

/// Runs the contenders in turn, `ROUNDS` times (default 5), and returns the median of each.
pub fn race(contenders: &[&dyn Fn() -> f64]) -> Vec<f64> {
    let rounds = std::env::var("ROUNDS").map_or(5, |rounds| rounds.parse().unwrap());
    let mut times = vec![Vec::new(); contenders.len()];
    for _ in 0..rounds {
        times.iter_mut().zip(contenders).for_each(|(times, contender)| times.push(contender()));
    }
    let median = |mut times: Vec<f64>| {
        times.sort_by(f64::total_cmp);
        times[times.len() / 2]
    };
    times.into_iter().map(median).collect()
}

#[derive(Clone, Copy)]
pub enum Target {
    AtMost(f64),
    AtLeast(f64),
    None,
}

/// Prints `first / second` beside its target.
pub fn compare(measure: &str, first: f64, second: f64, target: Target) {
    let ratio = first / second;
    let verdict = |is_met: bool| if is_met { "met" } else { "MISSED" };
    let target = match target {
        Target::AtMost(most) => format!("at most {most:.2}: {}", verdict(ratio <= most)),
        Target::AtLeast(least) => format!("at least {least}: {}", verdict(ratio >= least)),
        Target::None => String::new(),
    };
    println!("{measure:<56} {first:>9.2} / {second:>8.2} = {ratio:>6.2}  {target}");
}

/// Runs the sections whose names are among the arguments, or all if there are none.
pub fn run_sections(sections: &[(&str, &dyn Fn())]) {
    let wanted: Vec<String> =
        std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    for name in &wanted {
        assert!(sections.iter().any(|section| section.0 == name), "there is no section {name}");
    }
    for (name, section) in sections {
        if wanted.is_empty() || wanted.iter().any(|wanted| wanted == name) {
            println!("\n# {name}");
            section();
        }
    }
}
