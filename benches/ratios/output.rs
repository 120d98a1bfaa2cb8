//! The cost of writing, and the memory of the command.

use corowalk::internal::time_random_loads;
use corowalk::{Executor, Generator, OutputFormat, RandomWalk, WalkWriter};

use crate::common::cluster::{figure, walk_alone};
use crate::common::{
    EDGES, VERTICES, compare, graphs, ns_a_step, one_thread, race, spread, stored,
};

pub fn text() {
    for (kind, graph) in graphs() {
        let (engine, starts) = (one_thread(&graph, Executor::Auto), spread(&graph, 300_000));
        let write = |format| {
            let report = WalkWriter::new(format).save(
                &engine,
                &RandomWalk::deepwalk(),
                starts.clone(),
                "/dev/null",
            );
            ns_a_step(&report.unwrap())
        };
        let times = race(&[
            &|| write(OutputFormat::Text),
            &|| write(OutputFormat::Npy),
            &|| write(OutputFormat::Jsonl),
            &|| time_random_loads(&graph, 15_000_000).as_secs_f64() * 1e9 / 1.5e7,
        ]);
        compare(
            &format!("{kind}: text minus npy / one independent load"),
            times[0].minus(&times[1]),
            &times[3],
        );
        compare(&format!("{kind}, to the null device: text / npy"), &times[0], &times[1]);
        compare(&format!("{kind}, to the null device: jsonl / npy"), &times[2], &times[1]);
    }
}

/// The graph's file has weights and labels, which a uniform walk leaves on disk.
pub fn memory() {
    let path = stored("large", &Generator::new(VERTICES, EDGES));
    let peak = |walks: &str| {
        figure(&walk_alone(&path, &format!("--threads 1 --walks {walks}")), "/peak_memory_bytes")
            / 1e6
    };
    let (once, thrice, arcs) = (peak("1"), peak("3"), (8 * EDGES) as f64 / 1e6);
    compare("MB: text output / the arcs", once, arcs);
    compare("MB: 3 walks from each vertex / 1", thrice, once);
}
