//! Dynamic and typed walks, on ordinary graphs and on those that are hard for rejection sampling.

use corowalk::internal::{SimdLevel, with_simd};
use corowalk::{Executor, Generator, Graph, GraphBuilder, NewEdge, RandomWalk, Sampler, Starts};

use crate::common::cluster::{figure, walk_alone};
use crate::common::{
    EDGES, VERTICES, cached, compare, graphs, large_graph, one_thread, race, spread, time,
};

const BIASES: [(f64, f64); 4] = [(2.0, 0.5), (0.25, 0.25), (0.5, 2.0), (1.0, 4.0)];

pub fn node2vec() {
    for (kind, graph) in graphs() {
        let (engine, starts) = (one_thread(&graph, Executor::Auto), spread(&graph, 50_000));
        // So short a run would not build the edge set of the large graph.
        time(&engine, &RandomWalk::node2vec(2.0, 0.5), &spread(&graph, 150_000));
        for (p, q) in BIASES {
            let run =
                |weighted| time(&engine, &RandomWalk::node2vec(p, q).weighted(weighted), &starts);
            let times = race(&[&|| run(true), &|| run(false)]);
            compare(&format!("{kind}, p={p}, q={q}: weighted / unweighted"), &times[0], &times[1]);
        }
        let plain = RandomWalk::node2vec(2.0, 0.5).weighted(true);
        let (plus, starts) = (plain.clone().node2vec_plus(0.0), spread(&graph, 15_000));
        let times = race(&[&|| time(&engine, &plus, &starts), &|| time(&engine, &plain, &starts)]);
        compare(
            &format!("{kind}, p=2, q=0.5: node2vec+ / weighted node2vec"),
            &times[0],
            &times[1],
        );
    }
}

fn metapath() -> RandomWalk {
    RandomWalk::deepwalk().edge_path(["0", "1", "2", "3", "4"])
}

pub fn typed() {
    for (kind, graph) in graphs() {
        let (engine, starts) = (one_thread(&graph, Executor::Auto), spread(&graph, 200_000));
        let times = race(&[&|| time(&engine, &metapath(), &starts), &|| {
            time(&engine, &RandomWalk::deepwalk(), &starts)
        }]);
        compare(&format!("{kind}: a metapath of 5 labels / uniform"), &times[0], &times[1]);
    }
}

/// Seconds, with a fresh graph and engine for each run.
pub fn tables() {
    let (weighted, biased) =
        (RandomWalk::deepwalk().weighted(true), RandomWalk::node2vec(2.0, 0.5));
    let walks = [
        ("weighted", weighted),
        ("node2vec", biased.clone()),
        ("weighted node2vec", biased.weighted(true)),
        ("metapath", metapath()),
    ];
    for (name, walk) in walks {
        let engine = one_thread(&large_graph(), Executor::Auto);
        let report = engine.for_each_batch(&walk, Starts::each_vertex(1), |_| Ok(())).unwrap();
        let [prepare, walking] =
            [report.prepare_time, report.walk_time].map(|time| time.as_secs_f64());
        compare(&format!("{name}: tables / a walk from each vertex"), prepare, walking);
    }
}

pub fn evaluations() {
    let graph = large_graph();
    for (p, q) in [(2.0, 0.5), (0.5, 2.0), (1.0, 1.0)] {
        let (engine, walk) = (one_thread(&graph, Executor::Auto), RandomWalk::node2vec(p, q));
        let report = engine.for_each_value(&walk, spread(&graph, 100_000), drop).unwrap();
        let name = format!("p={p}, q={q}: weights evaluated / steps, in millions");
        compare(&name, report.weights_evaluated as f64 / 1e6, report.steps as f64 / 1e6);
    }
}

pub fn skew() {
    let graphs = [
        cached("log-normal", &Generator::new(VERTICES, EDGES).log_normal_weights(3.0)),
        large_graph(),
    ];
    let [skewed, even] = graphs.each_ref().map(|graph| one_thread(graph, Executor::Auto));
    let starts = spread(&graphs[0], 140_000);
    for (p, q) in [(2.0, 0.5), (0.5, 2.0)] {
        let walk = RandomWalk::node2vec(p, q).weighted(true);
        let times = race(&[&|| time(&skewed, &walk, &starts), &|| time(&even, &walk, &starts)]);
        compare(
            &format!("p={p}, q={q}: log-normal weights / weights in [1, 5)"),
            &times[0],
            &times[1],
        );
    }
}

pub fn star() {
    let mut builder = GraphBuilder::new();
    (0..200_000).for_each(|leaf| builder.add(NewEdge::new("hub", &leaf.to_string())).unwrap());
    let graph = builder.build().unwrap();
    let (engine, starts) = (one_thread(&graph, Executor::Auto), spread(&graph, 40_000));
    let factors = [0.001, 0.25, 1.0, 4.0, 1000.0];
    for (p, q) in factors.into_iter().flat_map(|p| factors.map(|q| (p, q))) {
        let times = race(&[&|| time(&engine, &RandomWalk::node2vec(p, q), &starts), &|| {
            time(&engine, &RandomWalk::deepwalk(), &starts)
        }]);
        compare(&format!("star, p={p}, q={q}: node2vec / uniform"), &times[0], &times[1]);
    }
    let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("star.cwg");
    graph.save(&path).unwrap();
    let peak = figure(&walk_alone(&path, "--p 0.25 --q 4"), "/peak_memory_bytes");
    println!("{:<56} {:>9.2}", "star: peak MB of the command", peak / 1e6);
}

/// Few vertices, so that the weights stay in cache, and many parallel edges.
fn regular(degree: usize) -> Graph {
    let mut builder = GraphBuilder::new().directed(true).multigraph(true);
    let ids = ["a", "b", "c", "d"];
    for arc in 0..ids.len() * degree {
        builder
            .add(
                NewEdge::new(ids[arc % 4], ids[arc / 4 % 4])
                    .weight(1.0 + (arc * 7919 % 4000) as f32 / 1000.0),
            )
            .unwrap();
    }
    builder.build().unwrap()
}

pub fn reservoir() {
    let walk = RandomWalk::deepwalk().weighted(true);
    for degree in [64, 1024, 16_384] {
        let graph = regular(degree);
        let (engine, starts) = (
            one_thread(&graph, Executor::Coroutine).sampler(Sampler::Reservoir),
            spread(&graph, 4_000_000 / degree as u64),
        );
        let run = |simd| time(&with_simd(engine.clone(), simd), &walk, &starts);
        for simd in SimdLevel::available().skip(1) {
            let times = race(&[&|| run(SimdLevel::PORTABLE), &|| run(simd)]);
            compare(&format!("degree {degree}: portable / {simd}"), &times[0], &times[1]);
        }
    }
}
