//! The cost of writing, and the memory of the command.

use corowalk::{Executor, OutputFormat, RandomWalk, WalkWriter};

use crate::common::cluster::{figure, plain_graph, walk_alone};
use crate::common::{
    EDGES, Target, VERTICES, compare, large_graph, ns_a_step, one_thread, race, spread,
};

pub fn text() {
    let graph = large_graph();
    let (engine, starts) = (one_thread(&graph, Executor::Coroutine), spread(&graph, 600_000));
    let write = |format| {
        ns_a_step(
            &WalkWriter::new(format)
                .save(&engine, &RandomWalk::deepwalk(), starts.clone(), "/dev/null")
                .unwrap(),
        )
    };
    let times = race(&[&|| write(OutputFormat::Npy), &|| write(OutputFormat::Text), &|| {
        write(OutputFormat::Jsonl)
    }]);
    compare("to the null device: text / npy", times[1], times[0], Target::AtMost(1.5));
    compare("to the null device: jsonl / npy", times[2], times[0], Target::None);
}

pub fn memory() {
    let peak = |walks: &str| {
        let options = format!("--threads 1 --walks {walks}");
        figure(&walk_alone(&plain_graph(), &options), "/peak_memory_bytes") / 1e6
    };
    let (once, tenfold, plain) = (peak("1"), peak("10"), (8 * VERTICES + 8 * EDGES) as f64 / 1e6);
    compare("MB: text output / CSR with 8-byte offsets", once, plain, Target::AtMost(1.5));
    compare("MB: 10 walks from each vertex / 1", tenfold, once, Target::AtMost(1.01));
}
