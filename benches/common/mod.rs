//! What the benchmarks share: the graphs, and timing by alternating runs.

#![allow(dead_code, reason = "each benchmark uses a part")]

pub mod cluster;

use corowalk::{
    Algorithm, Engine, Executor, Generator, Graph, GraphBuilder, NewEdge, ReadOptions, Report,
    Starts,
};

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

/// The large graph, and then each file that `GRAPHS` lists as `PATH` lists folders, with a name.
pub fn graphs() -> impl Iterator<Item = (String, Graph)> {
    let paths = std::env::var_os("GRAPHS")
        .map_or(Vec::new(), |paths| std::env::split_paths(&paths).collect());
    let real = paths.into_iter().map(|path| {
        let folder =
            path.parent().and_then(|folder| folder.file_name()).unwrap_or(path.as_os_str());
        (folder.to_string_lossy().into_owned(), like_the_large_graph(&path))
    });
    std::iter::once_with(|| ("large".to_owned(), large_graph())).chain(real)
}

/// Read as undirected, with seeded weights in [1, 5) and 5 labels.
fn like_the_large_graph(path: &std::path::Path) -> Graph {
    let source = ReadOptions::new().directed(false).read(path).unwrap().into_graph();
    let (mut builder, mut random) = (GraphBuilder::new(), fastrand::Rng::with_seed(1));
    for edge in source
        .vertices()
        .flat_map(|vertex| source.edges(vertex))
        .filter(|edge| edge.source <= edge.target)
    {
        let edge = NewEdge::new(source.id(edge.source), source.id(edge.target));
        builder
            .add(
                edge.weight(1.0 + 4.0 * random.f32())
                    .label(["0", "1", "2", "3", "4"][random.usize(..5)]),
            )
            .unwrap();
    }
    builder.build().unwrap()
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

/// The figures of one contender, round by round.
#[derive(Clone)]
pub struct Rounds(Vec<f64>);

impl Rounds {
    pub fn median(&self) -> f64 {
        let mut figures = self.0.clone();
        figures.sort_by(f64::total_cmp);
        figures[figures.len() / 2]
    }

    /// The difference in each round.
    pub fn minus(&self, other: &Self) -> Self {
        Self(self.0.iter().zip(&other.0).map(|(own, other)| own - other).collect())
    }
}

impl From<f64> for Rounds {
    fn from(figure: f64) -> Self {
        Self(vec![figure])
    }
}

impl From<&Rounds> for Rounds {
    fn from(rounds: &Rounds) -> Self {
        rounds.clone()
    }
}

/// Runs the contenders in turn, `ROUNDS` times (default 5).
pub fn race(contenders: &[&dyn Fn() -> f64]) -> Vec<Rounds> {
    let rounds = std::env::var("ROUNDS").map_or(5, |rounds| rounds.parse().unwrap());
    let mut times = vec![Rounds(Vec::new()); contenders.len()];
    for _ in 0..rounds {
        times.iter_mut().zip(contenders).for_each(|(times, contender)| times.0.push(contender()));
    }
    times
}

/// Prints both medians, and the median of the rounds' ratios. A shared host changes speed within
/// seconds, and the ratio of two neighbouring runs is the figure that this disturbs least.
pub fn compare(measure: &str, first: impl Into<Rounds>, second: impl Into<Rounds>) {
    let (first, second) = (first.into(), second.into());
    let ratio =
        Rounds(first.0.iter().zip(&second.0).map(|(first, second)| first / second).collect())
            .median();
    let (first, second) = (first.median(), second.median());
    println!("{measure:<56} {first:>9.2} / {second:>8.2} = {ratio:>6.2}");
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
