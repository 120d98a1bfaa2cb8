//! One seed, one result; and different walks are independent.

use corowalk::internal::{SimdLevel, with_simd};
use corowalk::{
    Engine, Executor, Generator, OutputFormat, RandomWalk, Sampler, Starts, WalkWriter,
};
use proptest::collection::vec;
use proptest::prelude::any;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::graph;
use crate::statistics::assert_fits;

fn bytes(engine: &Engine, walk: &RandomWalk, starts: Starts) -> Vec<u8> {
    let mut bytes = Vec::new();
    WalkWriter::new(OutputFormat::Text).write(engine, walk, starts, &mut bytes).unwrap();
    bytes
}

#[test]
fn threads_rings_executors_and_memory_keep_the_bytes() {
    let short = RandomWalk::deepwalk().steps(9);
    let walks = [
        (short.clone(), Sampler::Auto),
        (short.clone().weighted(true), Sampler::Auto),
        (short.clone().weighted(true).restart(0.2), Sampler::Its),
        (RandomWalk::ppr(0.1), Sampler::Rejection),
        (short.clone().bias(0.25, 2.0).weighted(true), Sampler::Auto),
        (short.clone().bias(2.0, 0.5), Sampler::Auto),
        (RandomWalk::ppr(0.2).restart(0.1), Sampler::Auto),
        (short.edge_path(["0", "1"]).edge_path(["2"]), Sampler::BoundedRejection),
    ];
    // The edge index belongs to the graph, so the one without it is built apart.
    let [graph, unfiltered] = [(); 2].map(|()| Generator::new(1500, 12_000).build().unwrap());
    for (walk, sampler) in walks {
        let oracle = Engine::new(&unfiltered)
            .seed(7)
            .sampler(sampler)
            .threads(1)
            .executor(Executor::Sequential)
            .memory(0);
        let expected = bytes(&oracle, &walk, Starts::each_vertex(2));
        assert!(expected != bytes(&oracle.clone().seed(8), &walk, Starts::each_vertex(2)));
        assert!(expected == bytes(&oracle.threads(3), &walk, Starts::each_vertex(2)));
        let engine = Engine::new(&graph).seed(7).sampler(sampler);
        for &executor in Executor::ALL
            .iter()
            .filter(|&&executor| executor != Executor::Partitioned || sampler == Sampler::Auto)
        {
            for (threads, ring) in
                [1, 2, 7].into_iter().flat_map(|threads| [1, 5, 64].map(|ring| (threads, ring)))
            {
                let engine = engine.clone().executor(executor).threads(threads).ring(ring);
                assert!(
                    expected == bytes(&engine, &walk, Starts::each_vertex(2)),
                    "{executor} {threads} {ring} {walk:?}"
                );
            }
        }
    }
}

#[test]
fn a_run_long_enough_to_tune_itself_keeps_the_bytes() {
    let graph = Generator::new(1000, 5000).build().unwrap();
    let (engine, walk) = (Engine::new(&graph).seed(7), RandomWalk::deepwalk().steps(255));
    let tuned = engine.clone().threads(3).collect(&walk, Starts::each_vertex(45)).unwrap();
    assert_eq!(
        tuned,
        engine
            .executor(Executor::Coroutine)
            .ring(9)
            .collect(&walk, Starts::each_vertex(45))
            .unwrap()
    );
}

#[test]
fn many_partitions_and_batches_keep_the_bytes() {
    // 3 partitions of targets and 10 of alias columns.
    let graph = Generator::new(30_000, 600_000).labels(0).build().unwrap();
    let engine = Engine::new(&graph).seed(3);
    let short = RandomWalk::deepwalk().steps(6);
    for walk in
        [short.clone(), short.clone().weighted(true), short.bias(0.5, 2.0), RandomWalk::ppr(0.4)]
    {
        let run = |engine: Engine| engine.collect(&walk, Starts::each_vertex(1)).unwrap();
        let expected = run(engine.clone().executor(Executor::Coroutine));
        let partitioned = engine.clone().executor(Executor::Partitioned);
        assert_eq!(run(partitioned.clone().threads(1)), expected);
        assert_eq!(run(partitioned.clone().threads(3).ring(2000)), expected);
        assert_eq!(run(partitioned.threads(2).memory(0)), expected);
    }
}

#[test]
fn vector_widths_keep_the_bytes() {
    let graph = Generator::new(700, 150_000).log_normal_weights(3.0).build().unwrap();
    for walk in [RandomWalk::deepwalk(), RandomWalk::node2vec(2.0, 1.0)] {
        let run = |simd| {
            bytes(
                &with_simd(Engine::new(&graph).seed(1).sampler(Sampler::Reservoir), simd),
                &walk.clone().weighted(true).steps(4),
                Starts::each_vertex(1),
            )
        };
        let portable = run(SimdLevel::PORTABLE);
        assert!(SimdLevel::available().all(|simd| run(simd) == portable));
    }
    let walk = RandomWalk::node2vec(0.5, 2.0);
    let run =
        |simd| bytes(&with_simd(Engine::new(&graph).seed(1), simd), &walk, Starts::each_vertex(1));
    assert!(SimdLevel::available().all(|simd| run(simd) == run(SimdLevel::PORTABLE)));
}

#[test]
fn shards_in_order_are_the_whole() {
    let config = Config {
        cases: 8,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 5000,
        ..Config::default()
    };
    // The drawn starts have 5 walks, so some of 6 or more shards are empty.
    let inputs = (vec((0..301, 0..301), 1..900), any::<bool>(), 2..12_u64);
    let outcome = TestRunner::new(config).run(&inputs, |(edges, directed, shards)| {
        let rows: Vec<_> =
            edges.iter().map(|(source, target)| format!("{source} {target}")).collect();
        let graph = graph(directed, &rows.join(","));
        let (engine, walk) = (Engine::new(&graph).seed(5), RandomWalk::node2vec(0.5, 2.0).steps(5));
        let drawn = Starts::drawn(graph.vertices().map(|vertex| (vertex, 1.0)), 5);
        for starts in [Starts::each_vertex(3), Starts::list(graph.vertices().take(7), 100), drawn] {
            let part = |index| bytes(&engine, &walk, starts.clone().shard(index, shards));
            let joined: Vec<u8> = (0..shards).flat_map(part).collect();
            assert!(joined == bytes(&engine, &walk, starts));
        }
        Ok(())
    });
    outcome.unwrap();
}

#[test]
fn neighbouring_seeds_and_numbers_are_uncorrelated() {
    let graph = graph(true, "v 0, v 1, v 2, v 3, v 4, v 5, v 6, v 7");
    let first_steps = |seed: u64| -> Vec<usize> {
        let walks = Engine::new(&graph)
            .seed(seed)
            .threads(1)
            .collect(&RandomWalk::deepwalk(), Starts::one(graph.vertex("v").unwrap(), 150));
        walks.unwrap().iter().map(|path| path[1].index() - 1).collect()
    };
    let table: Vec<Vec<usize>> = (0..150).map(first_steps).collect();
    let uniform = || (0..64).map(|pair| ((pair / 8, pair % 8), 1.0));
    let cells = || (2..150).flat_map(|seed| (2..148).map(move |number| (seed, number)));
    for (seeds_back, numbers_on) in [(0, 1), (0, 2), (1, 0), (2, 0), (1, 1), (1, -1)] {
        let pair = |(seed, number): (usize, usize)| {
            (table[seed][number], table[seed - seeds_back][number.wrapping_add_signed(numbers_on)])
        };
        assert_fits(cells().map(pair), uniform(), (seeds_back, numbers_on));
    }
    let swapped = cells()
        .filter(|(seed, number)| seed < number)
        .map(|(seed, number)| (table[seed][number], table[number][seed]));
    assert_fits(swapped, uniform(), "seed and number swapped");
}
