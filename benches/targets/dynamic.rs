//! Dynamic walks on friendly and on hostile graphs.

use corowalk::internal::{SimdLevel, with_simd};
use corowalk::{Executor, Generator, Graph, GraphBuilder, NewEdge, RandomWalk, Sampler};

use crate::common::cluster::{figure, walk_alone};
use crate::common::{
    EDGES, Target, VERTICES, cached, compare, large_graph, one_thread, race, spread, time,
};

pub fn evaluations() {
    let graph = large_graph();
    for (p, q, knightking) in [(2.0, 0.5, 0.79), (0.5, 2.0, 0.91), (1.0, 1.0, 0.0)] {
        let (engine, walk) = (one_thread(&graph, Executor::Auto), RandomWalk::node2vec(p, q));
        let report = engine.for_each_value(&walk, spread(&graph, 100_000), drop).unwrap();
        let name = format!("p={p}, q={q}: weights evaluated / steps, in millions");
        compare(
            &name,
            report.weights_evaluated as f64 / 1e6,
            report.steps as f64 / 1e6,
            Target::AtMost(knightking + 0.05),
        );
    }
}

pub fn skew() {
    let graphs = [
        cached("log-normal", &Generator::new(VERTICES, EDGES).log_normal_weights(3.0)),
        large_graph(),
    ];
    let [skewed, even] = graphs.each_ref().map(|graph| one_thread(graph, Executor::Auto));
    let starts = spread(&graphs[0], 200_000);
    for (p, q) in [(2.0, 0.5), (0.5, 2.0)] {
        let walk = RandomWalk::node2vec(p, q).weighted(true);
        let times = race(&[&|| time(&skewed, &walk, &starts), &|| time(&even, &walk, &starts)]);
        compare(
            &format!("p={p}, q={q}: log-normal weights / weights in [1, 5)"),
            times[0],
            times[1],
            Target::AtMost(1.3),
        );
    }
}

pub fn star() {
    let mut builder = GraphBuilder::new();
    (0..100_000).for_each(|leaf| builder.add(NewEdge::new("hub", &leaf.to_string())).unwrap());
    let graph = builder.build().unwrap();
    let (engine, starts) = (one_thread(&graph, Executor::Auto), spread(&graph, 200_000));
    for (p, q) in [0.25, 1.0, 4.0].into_iter().flat_map(|p| [0.25, 1.0, 4.0].map(|q| (p, q))) {
        let times = race(&[&|| time(&engine, &RandomWalk::node2vec(p, q), &starts), &|| {
            time(&engine, &RandomWalk::deepwalk(), &starts)
        }]);
        compare(
            &format!("star, p={p}, q={q}: node2vec / uniform"),
            times[0],
            times[1],
            Target::AtMost(8.0),
        );
    }
    let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("star.cwg");
    graph.save(&path).unwrap();
    let peak = figure(&walk_alone(&path, "--p 0.25 --q 4"), "/peak_memory_bytes");
    compare("star: peak MB of the command / 100", peak / 1e6, 100.0, Target::AtMost(1.0));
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
            let target = if degree < 1024 { Target::None } else { Target::AtLeast(3.0) };
            compare(&format!("degree {degree}: portable / {simd}"), times[0], times[1], target);
        }
    }
}
