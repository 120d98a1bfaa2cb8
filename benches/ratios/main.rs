//! Every comparison of speed or memory that needs no peer, as a ratio from alternating runs.
//!
//! `cargo bench --bench ratios -- [SECTION...]`. Times are nanoseconds a step. `GRAPHS` adds
//! real graphs to the generated one, as paths with colons between them.

mod closures;
mod cluster;
#[path = "../common/mod.rs"]
mod common;
mod dynamic;
mod examples;
mod executors;
mod levels;
mod output;
mod partitioned;
mod rules;

fn main() {
    common::run_sections(&[
        ("ring", &executors::ring),
        ("lanes", &executors::lanes),
        ("auto", &executors::auto),
        ("threads", &executors::threads),
        ("sizes", &executors::sizes),
        ("partitioned", &partitioned::against_rings),
        ("scaling", &partitioned::scaling),
        ("levels", &levels::levels),
        ("own-array", &levels::own_array),
        ("own-csr", &closures::own_csr),
        ("fan-out", &closures::fan_out),
        ("disk", &closures::disk),
        ("services", &closures::services),
        ("examples", &examples::examples),
        ("text", &output::text),
        ("memory", &output::memory),
        ("node2vec", &dynamic::node2vec),
        ("typed", &dynamic::typed),
        ("rules", &rules::rules),
        ("time", &rules::time_at_hubs),
        ("tables", &dynamic::tables),
        ("evaluations", &dynamic::evaluations),
        ("skew", &dynamic::skew),
        ("star", &dynamic::star),
        ("reservoir", &dynamic::reservoir),
        ("cluster-memory", &cluster::memory),
        ("cluster-traffic", &cluster::traffic),
    ]);
}
