//! A group of walks on vector lanes must take the walks that a future for each would.

use corowalk::internal::{SimdLevel, with_simd};
use corowalk::{
    Engine, Executor, Generator, Graph, GraphBuilder, NewEdge, OutputFormat, RandomWalk, Report,
    Starts, WalkWriter,
};

/// With dead ends, self-loops, leaves and two types. With many `labels` the index of the groups of
/// arcs is hashed.
fn rough_graph(random: &mut fastrand::Rng, labels: u32) -> Graph {
    let mut builder = GraphBuilder::new().directed(random.bool()).multigraph(random.bool());
    for id in 0..190 {
        builder.add_typed_vertex(&id.to_string(), ["A", "B"][id % 2]).unwrap();
    }
    let has_loops = random.bool();
    for row in 0..700 {
        // Low numbers are hubs.
        let (source, target) = (random.u32(..150) >> random.u32(..5), random.u32(..180));
        if source != target || has_loops {
            let label = if row % 5 == 0 { row / 5 % labels } else { row % 2 }.to_string();
            let (source, target) = (source.to_string(), target.to_string());
            let edge = NewEdge::new(&source, &target).weight(random.u8(..4).pow(3).into());
            builder.add(edge.label(&label)).unwrap();
        }
    }
    builder.build().unwrap()
}

fn any_walk(random: &mut fastrand::Rng) -> RandomWalk {
    let mut walk = RandomWalk::deepwalk().weighted(random.bool());
    walk = match random.u8(..4) {
        0 => walk.stop([0.03, 0.2, 0.9, 1.0][random.usize(..4)]),
        1 => walk.stop(0.1).steps(6),
        _ => walk.steps([0, 1, 3, 16, 21, 35][random.usize(..6)]),
    };
    if random.bool() {
        let [p, q] = [(); 2].map(|()| [0.01, 0.25, 0.5, 1.0, 2.0, 50.0][random.usize(..6)]);
        walk = walk.bias(p, q);
    }
    if random.u8(..3) == 0 {
        walk = walk.restart([0.0, 0.2][random.usize(..2)]);
    }
    let walk = walk.reverse(random.u8(..4) == 0);
    match random.u8(..8) {
        0 => walk.metapath(["A", "B", "A"]),
        1 => walk.edge_path(["0", "1"]).edge_path(["1"]),
        2 => walk.metapath(["A", "A"]).metapath(["B", "A", "B"]).edge_path(["0", "0", "1"]),
        _ => walk,
    }
}

fn written(engine: &Engine, walk: &RandomWalk, rounds: u64) -> (Vec<u8>, Report) {
    let format = if walk.max_steps().is_some() { OutputFormat::Npy } else { OutputFormat::Text };
    let mut bytes = Vec::new();
    let report =
        WalkWriter::new(format).write(engine, walk, Starts::each_vertex(rounds), &mut bytes);
    (bytes, report.unwrap())
}

#[test]
fn any_options_give_the_walks_of_the_sequential_executor() {
    for seed in 0..300 {
        let random = &mut fastrand::Rng::with_seed(seed);
        let graph = rough_graph(random, [2, 100][seed as usize % 2]);
        let (walk, starts) = (any_walk(random), || Starts::each_vertex(5));
        // With no memory there is no edge set.
        let engine = Engine::new(&graph).seed(seed).memory([0, 1 << 30][random.usize(..2)]);
        let oracle = engine.clone().executor(Executor::Sequential).threads(1);
        let (paths, (bytes, report)) =
            (oracle.collect(&walk, starts()).unwrap(), written(&oracle, &walk, 5));
        let mut counts = vec![0; graph.vertex_count()];
        paths.iter().flatten().for_each(|vertex| counts[vertex.index()] += 1);
        for simd in SimdLevel::available() {
            let lanes = [2, 7, 8, 16, 16, 33, 64][random.usize(..7)];
            let mut engine =
                with_simd(engine.clone(), simd).threads(random.usize(1..4)).lanes(lanes);
            if random.bool() {
                engine = engine.ring(lanes + random.usize(..3000));
            }
            let case = format!("seed {seed}, {simd}, {engine:?}, {walk:?}");
            let (found, on_lanes) = written(&engine, &walk, 5);
            assert!(found == bytes, "{case}");
            assert_eq!((on_lanes.lanes, on_lanes.steps), (lanes, report.steps), "{case}");
            assert!(engine.collect(&walk, starts()).unwrap() == paths, "{case}");
            assert_eq!(engine.visits(&walk, starts()).unwrap().counts(), counts, "{case}");
            assert_eq!(engine.values(&walk, starts()).unwrap().len(), paths.len(), "{case}");
        }
    }
}

/// About one dart in 300,000 lands too near a weight for the lanes to decide it.
#[test]
fn millions_of_darts_all_land_as_in_the_scalar_rules() {
    let graph = Generator::new(300, 3000).build().unwrap();
    let engine = Engine::new(&graph).seed(3);
    for walk in [RandomWalk::node2vec(0.3, 3.0), RandomWalk::node2vec(0.1, 0.7).weighted(true)] {
        let (bytes, report) = written(&engine, &walk, 60);
        assert!(report.lanes > 1 && bytes == written(&engine.clone().lanes(1), &walk, 60).0);
    }
}

#[test]
fn walks_longer_than_a_chunk_run_on_lanes() {
    let graph = Generator::new(20, 60).build().unwrap();
    let engine = Engine::new(&graph).seed(3);
    for walk in [RandomWalk::deepwalk().steps(70_003), RandomWalk::ppr(2e-5)] {
        let (bytes, report) = written(&engine, &walk, 2);
        assert!(report.lanes > 1 && bytes == written(&engine.clone().lanes(1), &walk, 2).0);
    }
}

#[test]
fn the_report_says_how_many_walks_a_future_had() {
    let graph = Generator::new(300, 3000).build().unwrap();
    let (engine, short) = (Engine::new(&graph), RandomWalk::deepwalk().steps(4));
    let lanes = |engine: Engine, walk: &RandomWalk, starts| {
        engine.for_each_batch(walk, starts, |_| Ok(())).map(|report| report.lanes)
    };
    let of =
        |engine: Engine, walk: &RandomWalk| lanes(engine, walk, Starts::each_vertex(1)).unwrap();
    for walk in [
        short.clone(),
        short.clone().weighted(true),
        short.clone().bias(0.1, 2.0).weighted(true),
        short.clone().edge_path(["0", "1"]),
        short.clone().restart(0.1).stop(0.1),
    ] {
        assert!(of(engine.clone(), &walk) > 1, "{walk:?}");
    }
    assert_eq!(of(engine.clone().lanes(1000), &short), 64);
    assert_eq!(of(engine.clone().lanes(32).ring(20), &short), 20);
    assert_eq!(of(engine.clone().lanes(1), &short), 1);
    assert_eq!(of(engine.clone().lanes(8).executor(Executor::ExplicitRing), &short), 1);
    assert_eq!(of(engine.clone().lanes(8).keep_edges(true), &short), 1);
    let few = Starts::list(graph.vertices().take(3), 1);
    assert_eq!(lanes(engine.clone(), &short, few.clone()).unwrap(), 1);
    let error = lanes(engine.lanes(0), &short, few).unwrap_err().to_string();
    assert!(error.starts_with("lanes must be from 1"), "{error}");
}
