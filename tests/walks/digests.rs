//! The bytes of seeded walks, as digests that every CPU must reach.
//!
//! `.ci/platforms` also compiles this file alone and runs it on emulated CPUs, so it uses nothing
//! but the library. A change that is meant to alter the walks replaces the digests with the ones
//! that the failed test prints.

use corowalk::{
    Engine, Executor, Generator, Graph, GraphBuilder, NewEdge, RandomWalk, Sampler, Starts,
    WalkWriter,
};

/// FNV-1a.
fn digest(bytes: &[u8]) -> u32 {
    bytes.iter().fold(0x811c_9dc5, |sum, &byte| (sum ^ u32::from(byte)).wrapping_mul(0x0100_0193))
}

fn written(engine: &Engine, walk: &RandomWalk, file: &str) -> u32 {
    let mut bytes = Vec::new();
    WalkWriter::for_path(file).write(engine, walk, Starts::each_vertex(1), &mut bytes).unwrap();
    digest(&bytes)
}

/// With hubs of more arcs than a reservoir's block, and weights far apart.
fn generated() -> Graph {
    Generator::new(600, 4000).top_share(0.5).log_normal_weights(3.0).build().unwrap()
}

fn engine(graph: &Graph) -> Engine {
    Engine::new(graph).seed(7).threads(2)
}

#[track_caller]
fn assert_digests(found: &[u32], expected: &[u32]) {
    assert!(found == expected, "the digests are {found:#010x?}");
}

#[test]
fn of_every_executor() {
    let (graph, short) = (generated(), RandomWalk::deepwalk().steps(8));
    let walks = [
        short.clone(),
        short.clone().weighted(true),
        short.clone().bias(2.0, 0.5),
        short.clone().bias(0.25, 4.0).weighted(true),
        short.restart(0.2).stop(0.1),
    ];
    for &executor in Executor::ALL {
        let engine = engine(&graph).executor(executor);
        let found = walks.each_ref().map(|walk| written(&engine, walk, "txt"));
        assert_digests(&found, &[0xc8a33b20, 0x8db8d058, 0xf584598d, 0x7bd82648, 0x08466920]);
    }
}

#[test]
fn of_every_sampler() {
    let (graph, weighted) = (generated(), RandomWalk::deepwalk().steps(4).weighted(true));
    assert!(graph.vertices().any(|vertex| graph.degree(vertex) > 256));
    let samplers = [
        Sampler::Its,
        Sampler::Alias,
        Sampler::Rejection,
        Sampler::BoundedRejection,
        Sampler::Reservoir,
    ];
    let with = |engine: Engine, walk: &RandomWalk| written(&engine, walk, "txt");
    let mut found =
        samplers.map(|sampler| with(engine(&graph).sampler(sampler), &weighted)).to_vec();
    found.push(with(engine(&graph).presample(true), &weighted));
    let biased = weighted.steps(2).bias(2.0, 0.5);
    found.push(with(engine(&graph).sampler(Sampler::Reservoir), &biased));
    found.push(with(engine(&graph), &biased.node2vec_plus(0.5)));
    assert_digests(
        &found,
        &[
            0x7215c7d6, 0x2eb1751d, 0x0d253c4e, 0x2a6a3380, 0x33764f22, 0x73f6d1e2, 0x1e95fdac,
            0xc729a739,
        ],
    );
}

#[test]
fn of_typed_and_temporal_walks() {
    let mut builder = GraphBuilder::new().directed(true);
    for id in 0..200 {
        builder.add_typed_vertex(&id.to_string(), ["A", "B"][id % 2]).unwrap();
    }
    for row in 0..2000_u32 {
        let random = digest(&row.to_le_bytes()) as usize;
        let [source, target] = [random % 200, random / 200 % 200].map(|id| id.to_string());
        let edge = NewEdge::new(&source, &target).weight((1 + row % 17) as f32 / 7.0);
        builder.add(edge.label(["x", "y", "z"][random % 3]).time((row % 90).into())).unwrap();
    }
    let (graph, short) = (builder.build().unwrap(), RandomWalk::deepwalk().steps(8).weighted(true));
    let walks = [
        short.clone().metapath(["A", "B", "A"]),
        short.clone().edge_path(["x", "y"]).edge_path(["z"]),
        short.clone().temporal(true),
        short.bias(0.5, 2.0),
    ];
    assert_digests(
        &walks.map(|walk| written(&engine(&graph), &walk, "txt")),
        &[0xdc3232a9, 0xcb790396, 0x2387a791, 0x30cfc674],
    );
}

#[test]
fn of_every_output_format() {
    let (engine, walk) = (engine(&generated()), RandomWalk::deepwalk().steps(8));
    let files = ["w.jsonl", "w.npy", "w.txt.gz", "w.txt.zst"];
    assert_digests(
        &files.map(|file| written(&engine, &walk, file)),
        &[0x56af85e6, 0xb1c54896, 0x526679b0, 0x780b841b],
    );
}
