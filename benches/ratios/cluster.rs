//! A cluster's memory and traffic.

use corowalk::Generator;

use crate::common::cluster::{figure, highest, plain_graph, total, walk_alone, walk_together};
use crate::common::{EDGES, VERTICES, compare, stored};

const NODE2VEC: &str = "--p 2 --q 0.5";

pub fn memory() {
    let (plain, full) = (plain_graph(), stored("large", &Generator::new(VERTICES, EDGES)));
    for (name, graph, walk) in
        [("uniform", &plain, ""), ("node2vec", &plain, NODE2VEC), ("weighted", &full, "--weighted")]
    {
        // Long enough for every table and for the most walks in flight.
        let options = format!("{walk} --threads 1 --walks 1 --seed 1 --shard 0/16");
        let part = highest(&walk_together(graph, 4, &options), "/peak_memory_bytes");
        let whole = figure(&walk_alone(graph, &options), "/peak_memory_bytes");
        let measure = format!("{name}, peak MB: one of 4 processes / one machine");
        compare(&measure, part / 1e6, whole / 1e6);
    }
}

pub fn traffic() {
    for processes in [2, 4, 8, 32] {
        for (name, walk) in [("uniform", ""), ("node2vec", NODE2VEC)] {
            let options = format!("{walk} --threads 1 --walks 1 --seed 1 --shard 0/32");
            let all = walk_together(&plain_graph(), processes, &options);
            let [bytes, steps] = ["/bytes_sent", "/steps"].map(|path| total(&all, path) / 1e6);
            let measure = format!("{name}, {processes} processes, millions: bytes sent / steps");
            compare(&measure, bytes, steps);
        }
    }
}
