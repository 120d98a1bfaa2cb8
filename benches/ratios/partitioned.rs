//! The partitioned executor, and how the ring scales with the graph.

use corowalk::{Executor, RandomWalk, Starts};

use crate::common::{
    EDGES, compare, graph_of, large_graph, one_thread, race, skewed_graph, spread, time,
};

pub fn against_rings() {
    let walks = [
        ("uniform", RandomWalk::deepwalk()),
        ("alias", RandomWalk::deepwalk().weighted(true)),
        ("node2vec", RandomWalk::node2vec(2.0, 0.5)),
    ];
    let graphs = [large_graph, skewed_graph, || graph_of(8 * EDGES)].into_iter().map(|open| open());
    for (kind, graph) in ["large", "skewed", "4 times large"].into_iter().zip(graphs) {
        for (name, walk) in &walks {
            let ring = one_thread(&graph, Executor::Auto);
            let starts = spread(&graph, 1_050_000);
            let partitioned = ring.clone().executor(Executor::Partitioned);
            let presampled = partitioned.clone().presample(true);
            // Whole batches, since a shard walks all of each batch that it touches.
            let batches = Starts::list(graph.vertices().step_by(4).take(1 << 20), 1);
            let times = race(&[
                &|| time(&ring, walk, &spread(&graph, 300_000)),
                &|| time(&partitioned, walk, &starts),
                &|| time(&presampled, walk, &batches),
            ]);
            let measure = |other: &str| format!("{kind}, {name}: {other} / partitioned");
            compare(&measure("ring"), &times[0], &times[1]);
            compare(&measure("presampled"), &times[2], &times[1]);
        }
    }
}

pub fn scaling() {
    let (large, larger) = (large_graph(), graph_of(8 * EDGES));
    let run = |graph| {
        time(&one_thread(graph, Executor::Auto), &RandomWalk::deepwalk(), &spread(graph, 300_000))
    };
    let times = race(&[&|| run(&larger), &|| run(&large)]);
    compare("uniform: 4 times the graph / once", &times[0], &times[1]);
}
