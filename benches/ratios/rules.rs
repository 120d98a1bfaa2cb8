//! What each rule costs, and how a step in time depends on the degree.

use corowalk::{Executor, Graph, GraphBuilder, NewEdge, RandomWalk, ReadOptions, Starts};

use crate::common::{compare, graphs, one_thread, race, spread, time};

/// The same arcs as a directed graph, since an undirected one is its own reverse. It sets that flag in
/// the stored form, whose header ends with its checksum.
fn as_directed(graph: &Graph) -> Graph {
    let mut stored = Vec::new();
    graph.write_to(&mut stored).unwrap();
    stored[12] |= 1;
    let checksum = crc32fast::hash(&stored[..188]);
    stored[188..192].copy_from_slice(&checksum.to_le_bytes());
    ReadOptions::new().read_from(&stored[..], "directed.cwg").unwrap().into_graph()
}

/// Against the same walk with one lane and no rule. Tables are built in a run that is not timed.
pub fn rules() {
    for (kind, graph) in graphs() {
        let graph = as_directed(&graph);
        let (engine, starts) = (one_thread(&graph, Executor::Auto), spread(&graph, 60_000));
        let (plain, alone) = (RandomWalk::deepwalk, engine.clone().lanes(1));
        let some = |every| graph.vertices().skip(every / 2).step_by(every);
        let mut walks = vec![
            ("no-backtrack", plain().no_backtrack(true)),
            ("self-avoiding", plain().self_avoiding(true)),
            ("avoid", plain().avoid(some(10))),
            ("stop-at", plain().stop_at(some(1000))),
            ("vertex-weights", plain().vertex_weights(some(2).map(|vertex| (vertex, 3.0)))),
            ("reverse", plain().reverse(true)),
            ("min-steps", plain().min_steps(2)),
        ];
        walks.extend(
            graph
                .label("0")
                .map(|_| ("label-weights", plain().label_weights([("0", 3.0), ("1", 0.0)]))),
        );
        for (name, walk) in walks {
            time(&engine, &walk, &starts);
            let times =
                race(&[&|| time(&engine, &walk, &starts), &|| time(&alone, &plain(), &starts)]);
            compare(&format!("{kind}: {name} / no rule"), &times[0], &times[1]);
        }
    }
}

/// A vertex with so many edges out, at the times from 0 on.
fn hub(degree: i64) -> Graph {
    let mut builder = GraphBuilder::new().directed(true);
    (0..degree).for_each(|at| builder.add(NewEdge::new("hub", &at.to_string()).time(at)).unwrap());
    builder.build().unwrap()
}

/// Each walk takes one step, from a time of its own.
pub fn time_at_hubs() {
    let degrees = [1_000_000, 10];
    let engines = degrees.map(|degree| one_thread(&hub(degree), Executor::Auto));
    let starts = [0, 1].map(|at| {
        let start = engines[at].graph().vertex("hub").unwrap();
        Starts::timed((0..500_000).map(|walk| (start, 1 + walk * 7919 % degrees[at])), 1)
    });
    for (name, share) in [("the whole history", 1.0), ("a thousandth of it", 0.001)] {
        let run = |at: usize| {
            let walk = RandomWalk::deepwalk().steps(1).backward(true);
            time(&engines[at], &walk.time_decay(share * degrees[at] as f64), &starts[at])
        };
        let times = race(&[&|| run(0), &|| run(1)]);
        compare(&format!("decay over {name}: degree 10^6 / 10"), &times[0], &times[1]);
    }
}
