//! The executors against each other.

use corowalk::internal::{SimdLevel, time_random_loads, with_simd};
use corowalk::{Engine, Executor, RandomWalk, Sampler};

use crate::common::{compare, graph_of, graphs, large_graph, one_thread, race, spread, time};

pub fn ring() {
    let (uniform, weighted) = (RandomWalk::deepwalk(), RandomWalk::deepwalk().weighted(true));
    let metapath = uniform.clone().edge_path(["0", "1", "2", "3", "4"]);
    let workloads = [
        ("naive", &uniform, Sampler::Naive, 150_000),
        ("its", &weighted, Sampler::Its, 40_000),
        ("alias", &weighted, Sampler::Alias, 150_000),
        ("rejection", &weighted, Sampler::Rejection, 40_000),
        ("bounded-rejection", &weighted, Sampler::BoundedRejection, 40_000),
        ("ppr", &RandomWalk::ppr(0.2), Sampler::Auto, 1_500_000),
        ("node2vec", &RandomWalk::node2vec(2.0, 0.5), Sampler::Auto, 150_000),
        ("metapath", &metapath, Sampler::Auto, 100_000),
    ];
    for (kind, graph) in graphs() {
        for (name, walk, sampler, walks) in workloads {
            let coroutine = one_thread(&graph, Executor::Coroutine).sampler(sampler).lanes(1);
            let (explicit, starts) =
                (coroutine.clone().executor(Executor::ExplicitRing), spread(&graph, walks));
            let times =
                race(&[&|| time(&coroutine, walk, &starts), &|| time(&explicit, walk, &starts)]);
            compare(&format!("{kind}, {name}: one lane / explicit ring"), &times[0], &times[1]);
        }
        let (coroutine, sequential) =
            (one_thread(&graph, Executor::Coroutine), one_thread(&graph, Executor::Sequential));
        let times = race(&[
            &|| time(&sequential, &uniform, &spread(&graph, 15_000)),
            &|| time(&coroutine, &uniform, &spread(&graph, 150_000)),
            &|| time_random_loads(&graph, 15_000_000).as_secs_f64() * 1e9 / 1.5e7,
        ]);
        compare(&format!("{kind}, uniform: sequential / coroutine"), &times[0], &times[1]);
        compare(
            &format!("{kind}, uniform: coroutine / one independent load"),
            &times[1],
            &times[2],
        );
    }
}

/// What groups of walks gain over a future for each walk, with each set of instructions.
pub fn lanes() {
    let uniform = RandomWalk::deepwalk();
    let workloads = [
        ("uniform", uniform.clone(), 150_000),
        ("weighted", uniform.clone().weighted(true), 150_000),
        ("restart", uniform.clone().restart(0.15), 150_000),
        ("ppr", RandomWalk::ppr(0.2), 1_500_000),
        ("node2vec", RandomWalk::node2vec(2.0, 0.5), 150_000),
        ("metapath", uniform.edge_path(["0", "1", "2", "3", "4"]), 100_000),
    ];
    for (kind, graph) in graphs() {
        let engine = one_thread(&graph, Executor::Coroutine);
        for (name, walk, walks) in &workloads {
            let run = |engine: Engine| time(&engine, walk, &spread(&graph, *walks));
            let times = race(&[&|| run(engine.clone()), &|| run(engine.clone().lanes(1)), &|| {
                run(with_simd(engine.clone(), SimdLevel::PORTABLE))
            }]);
            compare(&format!("{kind}, {name}: one lane / groups"), &times[1], &times[0]);
            compare(&format!("{kind}, {name}: portable groups / groups"), &times[2], &times[0]);
        }
    }
}

pub fn auto() {
    for graph in [graph_of(20_000), graph_of(2_000_000), large_graph()] {
        let (walk, starts) = (RandomWalk::deepwalk(), spread(&graph, 300_000));
        // The best is found first and raced afresh, or the least of 6 noisy times would flatter it.
        let auto = one_thread(&graph, Executor::Auto);
        let trial = |ring| {
            (0..3)
                .map(|_| time(&auto.clone().ring(ring), &walk, &spread(&graph, 30_000)))
                .fold(f64::MAX, f64::min)
        };
        let trials = [16, 32, 64, 128, 256, 512].map(|ring| (trial(ring), ring));
        let best = trials.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).unwrap().1;
        let times = race(&[&|| time(&auto, &walk, &starts), &|| {
            time(&auto.clone().ring(best), &walk, &starts)
        }]);
        let name = format!("{} arcs: auto / a ring of {best}", graph.arc_count());
        compare(&name, &times[0], &times[1]);
    }
}

pub fn threads() {
    for (kind, graph) in graphs() {
        let (walk, starts) = (RandomWalk::deepwalk(), spread(&graph, 600_000));
        let one = one_thread(&graph, Executor::Auto);
        let times = race(&[&|| time(&one, &walk, &starts), &|| {
            time(&one.clone().threads(2), &walk, &starts)
        }]);
        compare(&format!("{kind}, uniform: one thread / two"), &times[0], &times[1]);
    }
}

/// The data of docs/sizes.svg.
pub fn sizes() {
    println!("arc bytes,sequential,coroutine,explicit-ring,one load");
    for arcs in (0..9).map(|power| 4096 << (2 * power)) {
        let (graph, walk) = (graph_of(arcs), RandomWalk::deepwalk());
        let run = |executor, walks| {
            time(&one_thread(&graph, executor).lanes(1), &walk, &spread(&graph, walks))
        };
        let times = race(&[
            &|| run(Executor::Sequential, 10_000),
            &|| run(Executor::Coroutine, 150_000),
            &|| run(Executor::ExplicitRing, 150_000),
            &|| time_random_loads(&graph, 20_000_000).as_secs_f64() * 1e9 / 2e7,
        ]);
        let cells: Vec<String> =
            times.iter().map(|times| format!("{:.1}", times.median())).collect();
        println!("{},{}", 4 * arcs, cells.join(","));
    }
}
