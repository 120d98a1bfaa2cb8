//! The walkers of examples/, in a ring and one at a time.

#![allow(dead_code, reason = "an example has a main of its own")]

#[path = "../../examples/metropolis_hastings.rs"]
mod metropolis_hastings;
#[path = "../../examples/node2vec_plus.rs"]
mod node2vec_plus;
#[path = "../../examples/non_backtracking.rs"]
mod non_backtracking;

use corowalk::{Algorithm, Executor, Graph};

use crate::common::{compare, large_graph, one_thread, race, spread, time};

fn interleave(name: &str, graph: &Graph, walker: &impl Algorithm) {
    let ring = one_thread(graph, Executor::Coroutine);
    // This builds the tables and the filter, which both share.
    time(&ring, walker, &spread(graph, 200_000));
    let alone = ring.clone().executor(Executor::Sequential);
    let times = race(&[&|| time(&alone, walker, &spread(graph, 20_000)), &|| {
        time(&ring, walker, &spread(graph, 100_000))
    }]);
    compare(&format!("{name}: sequential / coroutine"), &times[0], &times[1]);
}

pub fn examples() {
    let graph = &large_graph();
    interleave("Metropolis-Hastings", graph, &metropolis_hastings::metropolis_hastings(80));
    interleave("non-backtracking", graph, &non_backtracking::NonBacktracking { steps: 80 });
    interleave("node2vec+", graph, &node2vec_plus::Node2VecPlus::new(graph, 2.0, 0.5, 0.0, 80));
}
