//! Short walks that stop by chance have a ring of their own, which must give the general walker's paths.

use corowalk::{
    Engine, Executor, Generator, Graph, GraphBuilder, NewEdge, OutputFormat, RandomWalk, Starts,
    WalkWriter,
};

/// Directed, with dead ends, and with vertices whose edges all weigh 0.
fn graph_with_dead_ends() -> Graph {
    let (mut builder, mut random) =
        (GraphBuilder::new().directed(true), fastrand::Rng::with_seed(1));
    for _ in 0..400 {
        let (source, target) = (random.u32(..150).to_string(), random.u32(..180).to_string());
        builder.add(NewEdge::new(&source, &target).weight(random.u8(..4).into())).unwrap();
    }
    builder.build().unwrap()
}

#[test]
fn paths_visits_and_rows_are_those_of_the_general_walker() {
    for graph in [graph_with_dead_ends(), Generator::new(200, 900).build().unwrap()] {
        let engine = Engine::new(&graph).seed(4);
        for (stop, is_weighted) in [(0.2, false), (0.03, true), (0.9, true), (1.0, false)] {
            let (walk, starts) =
                (RandomWalk::ppr(stop).weighted(is_weighted), || Starts::each_vertex(9));
            // A run that keeps edges takes the general walker.
            let expected = engine.clone().keep_edges(true).collect(&walk, starts()).unwrap();
            let mut counts = vec![0; graph.vertex_count()];
            expected.iter().flatten().for_each(|vertex| counts[vertex.index()] += 1);
            for (executor, ring) in [
                (Executor::Coroutine, 1),
                (Executor::Coroutine, 13),
                (Executor::Coroutine, 5000),
                (Executor::ExplicitRing, 64),
            ] {
                let engine = engine.clone().executor(executor).ring(ring);
                assert!(
                    engine.collect(&walk, starts()).unwrap() == expected,
                    "{stop} {executor} {ring}"
                );
                let visits = engine.visits(&walk, starts()).unwrap();
                assert_eq!(
                    (visits.counts(), visits.report().steps),
                    (&counts[..], expected.steps() as u64)
                );
                assert_eq!(engine.values(&walk, starts()).unwrap().len(), expected.len());
            }
            let rows = |engine: Engine| {
                let mut bytes = Vec::new();
                WalkWriter::new(OutputFormat::Npy)
                    .write(&engine, &walk.clone().steps(3), starts(), &mut bytes)
                    .unwrap();
                bytes
            };
            assert!(rows(engine.clone()) == rows(engine.clone().executor(Executor::Partitioned)));
        }
    }
}
