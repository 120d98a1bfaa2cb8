//! The executors against each other.

use corowalk::internal::time_random_loads;
use corowalk::{Executor, RandomWalk, Sampler};

use crate::common::{Target, compare, graph_of, large_graph, one_thread, race, spread, time};

pub fn ring() {
    let graph = large_graph();
    let (uniform, weighted) = (RandomWalk::deepwalk(), RandomWalk::deepwalk().weighted(true));
    let workloads = [
        ("naive", &uniform, Sampler::Naive, 600_000, Target::AtMost(1.05)),
        ("its", &weighted, Sampler::Its, 200_000, Target::AtMost(1.05)),
        ("alias", &weighted, Sampler::Alias, 600_000, Target::AtMost(1.05)),
        ("rejection", &weighted, Sampler::Rejection, 200_000, Target::AtMost(1.05)),
        ("bounded-rejection", &weighted, Sampler::BoundedRejection, 200_000, Target::AtMost(1.05)),
        ("ppr", &RandomWalk::ppr(0.2), Sampler::Auto, 4_000_000, Target::None),
        ("node2vec", &RandomWalk::node2vec(2.0, 0.5), Sampler::Auto, 200_000, Target::None),
        (
            "metapath",
            &RandomWalk::deepwalk().edge_path(["0", "1", "2", "3", "4"]),
            Sampler::Auto,
            1_000_000,
            Target::None,
        ),
    ];
    for (name, walk, sampler, walks, target) in workloads {
        let coroutine = one_thread(&graph, Executor::Coroutine).sampler(sampler);
        let (explicit, starts) =
            (coroutine.clone().executor(Executor::ExplicitRing), spread(&graph, walks));
        let times =
            race(&[&|| time(&coroutine, walk, &starts), &|| time(&explicit, walk, &starts)]);
        compare(&format!("{name}: coroutine / explicit ring"), times[0], times[1], target);
    }
    let (coroutine, sequential) =
        (one_thread(&graph, Executor::Coroutine), one_thread(&graph, Executor::Sequential));
    let times = race(&[
        &|| time(&sequential, &uniform, &spread(&graph, 30_000)),
        &|| time(&coroutine, &uniform, &spread(&graph, 600_000)),
        &|| time_random_loads(&graph, 40_000_000).as_secs_f64() * 1e9 / 4e7,
    ]);
    compare("uniform: sequential / coroutine", times[0], times[1], Target::AtLeast(5.0));
    compare("uniform: coroutine / one independent load", times[1], times[2], Target::None);
}

pub fn auto() {
    for graph in [graph_of(20_000), graph_of(2_000_000), large_graph()] {
        let (walk, starts) = (RandomWalk::deepwalk(), spread(&graph, 600_000));
        let fixed = [Executor::Coroutine, Executor::ExplicitRing].into_iter();
        let mut choices: Vec<_> = fixed
            .flat_map(|executor| [8, 16, 32, 64, 128, 256].map(|ring| (executor, ring)))
            .collect();
        choices.push((Executor::Sequential, 1));
        // The best is found first and raced afresh, or the least of 13 noisy times would flatter it.
        let engine = |(executor, ring)| one_thread(&graph, executor).ring(ring);
        let trial = |choice| {
            (0..3)
                .map(|_| time(&engine(choice), &walk, &spread(&graph, 30_000)))
                .fold(f64::MAX, f64::min)
        };
        let best = choices
            .into_iter()
            .map(|choice| (trial(choice), choice))
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .unwrap()
            .1;
        let times = race(&[&|| time(&one_thread(&graph, Executor::Auto), &walk, &starts), &|| {
            time(&engine(best), &walk, &starts)
        }]);
        let name = format!("{} arcs: auto / {} of {}", graph.arc_count(), best.0, best.1);
        compare(&name, times[0], times[1], Target::AtMost(1.1));
    }
}

pub fn threads() {
    let graph = large_graph();
    let (walk, starts) = (RandomWalk::deepwalk(), spread(&graph, 1_200_000));
    let one = one_thread(&graph, Executor::Coroutine);
    let times =
        race(&[&|| time(&one, &walk, &starts), &|| time(&one.clone().threads(2), &walk, &starts)]);
    compare("uniform: one thread / two", times[0], times[1], Target::AtLeast(1.8));
}

/// The data of docs/sizes.svg.
pub fn sizes() {
    println!("arc bytes,sequential,coroutine,explicit-ring,one load");
    for arcs in (0..9).map(|power| 4096 << (2 * power)) {
        let (graph, walk) = (graph_of(arcs), RandomWalk::deepwalk());
        let run =
            |executor, walks| time(&one_thread(&graph, executor), &walk, &spread(&graph, walks));
        let times = race(&[
            &|| run(Executor::Sequential, 20_000),
            &|| run(Executor::Coroutine, 300_000),
            &|| run(Executor::ExplicitRing, 300_000),
            &|| time_random_loads(&graph, 20_000_000).as_secs_f64() * 1e9 / 2e7,
        ]);
        println!("{},{:.1},{:.1},{:.1},{:.1}", 4 * arcs, times[0], times[1], times[2], times[3]);
    }
}
