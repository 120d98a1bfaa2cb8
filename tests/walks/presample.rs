//! Pre-sampling: other walks, the same distribution.

use corowalk::{Engine, ErrorKind, Executor, Generator, RandomWalk, Sampler, Starts};

use crate::graph;
use crate::oracle::Case;
use crate::statistics::assert_fits;

#[test]
fn whole_walks_have_their_exact_probabilities() {
    // The second half also has rules: no backtracking, static ones, or reversed arcs.
    let options =
        |number: u64| (number % 128) | ((number / 128) << [7, 9, 11, 13][number as usize / 2 % 4]);
    for number in (0..256).filter(|&number| !Case::new(options(number), number).needs_a_ring()) {
        let case = Case::new(options(number), number);
        let graph = case.graph();
        let starts = Starts::one(graph.vertex("0").unwrap(), 20_000);
        let walks =
            Engine::new(&graph).seed(number).presample(true).collect(&case.walk(&graph), starts);
        let spell = |path: &[_]| path.iter().map(|&at| graph.id(at).parse().unwrap()).collect();
        let samples: Vec<Vec<usize>> = walks.unwrap().iter().map(spell).collect();
        assert_fits(samples, case.probabilities(), (number, &case));
    }
}

#[test]
fn no_sample_is_used_twice() {
    // A sample that served two walks, or two steps, would make equal leaves too common.
    let rows: Vec<String> = (0..6).map(|leaf| format!("hub {leaf}")).collect();
    let graph = graph(false, &rows.join(","));
    let (engine, hub) = (Engine::new(&graph).seed(1).presample(true), graph.vertex("hub").unwrap());
    // Four batches of 2^15 walks, each of which refills the hub's samples many times.
    let walks = engine.collect(&RandomWalk::deepwalk().steps(600), Starts::one(hub, 1 << 17));
    let walks = walks.unwrap();
    let leaf = |walk: usize, visit: usize| walks[walk][2 * visit + 1].index();
    let uniform = || (0..36).map(|pair| ((1 + pair / 6, 1 + pair % 6), 1.0));
    for (walks_on, visits_on) in [(1, 0), (16, 0), (256, 0), (1 << 15, 0), (0, 1), (0, 299)] {
        let pair = |walk: usize| (leaf(walk, 0), leaf(walk + walks_on, visits_on));
        assert_fits((0..1 << 15).step_by(3).map(pair), uniform(), (walks_on, visits_on));
    }
}

#[test]
fn threads_memory_and_shards_keep_the_walks() {
    let graph = Generator::new(3000, 40_000).build().unwrap();
    // A batch has 2^14 of the first kind, and all of the others.
    let long = RandomWalk::deepwalk().steps(1100);
    let short = RandomWalk::deepwalk().steps(5).weighted(true);
    for walk in [long, short.clone().bias(0.5, 2.0), short.restart(0.3)] {
        let (plain, starts) = (Engine::new(&graph).seed(9), Starts::each_vertex(7));
        let engine = plain.clone().presample(true);
        let run = |engine: Engine, starts| engine.collect(&walk, starts).unwrap();
        let expected = run(engine.clone().threads(1), starts.clone());
        assert_ne!(run(plain, starts.clone()), expected);
        assert_eq!(run(engine.clone().threads(3).ring(500), starts.clone()), expected);
        assert_eq!(run(engine.clone().threads(2).memory(0), starts.clone()), expected);
        let shards = [0, 1].map(|index| run(engine.clone(), starts.clone().shard(index, 2)));
        assert!(shards.iter().flat_map(|shard| shard.iter()).eq(expected.iter()));
    }
}

#[test]
fn what_cannot_be_presampled_is_refused_with_a_way_out() {
    let graph = Generator::new(50, 200).build().unwrap();
    let (engine, walk) = (Engine::new(&graph).presample(true), RandomWalk::deepwalk());
    for (engine, walk) in [
        (engine.clone().executor(Executor::Coroutine), walk.clone()),
        (engine.clone().sampler(Sampler::Its), walk.clone()),
        (engine, walk.edge_path(["0"])),
    ] {
        let error = engine.collect(&walk, Starts::each_vertex(1)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Input);
        assert!(error.to_string().ends_with("executor, or auto"), "{error}");
    }
}
