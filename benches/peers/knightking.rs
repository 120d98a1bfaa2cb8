//! Two processes of KnightKing beside two of corowalk, with one walking thread each.

use std::path::PathBuf;
use std::process::Command;

use crate::common::cluster::{highest, plain_graph, total, walk_together};
use crate::common::{VERTICES, compare, race};
use crate::{SHORT, after_touching_memory, edge_file, figures};

/// corowalk writes its walks as text to the null device. KnightKing keeps no paths.
pub fn duel(program: &str, bias: &[(&str, &str)]) {
    let Some(programs) = std::env::var_os("KNIGHTKING").map(PathBuf::from) else {
        return println!("{program}: skipped, since the peer's folder is not given");
    };
    let graph = plain_graph();
    let edges = edge_file("large-plain", &corowalk::Graph::open(&graph).unwrap());
    let flags = |dashes: &str| -> String {
        bias.iter().map(|(name, value)| format!(" {dashes}{name} {value}")).collect()
    };
    let seconds = |walks: usize| {
        let options = format!("-v {VERTICES} -w {walks} -l {SHORT} -s unweighted{}", flags("-"));
        let mut command = Command::new("mpirun");
        command.args(["-np", "2"]).arg(programs.join(program)).arg("-g").arg(&edges);
        figures(command.arg("--make-undirected").args(options.split(' ')), ["total time "])[0]
    };
    // Its time includes sorting the neighbours, which a run of one walk shows alone.
    let preparation = seconds(1);
    let peer = || (seconds(VERTICES) - preparation) * 1e9 / (VERTICES * SHORT) as f64;
    let own = || {
        let options = format!("--threads 1 --walks 1 --steps {SHORT}{}", flags("--"));
        let all = walk_together(&graph, 2, &options);
        highest(&all, "/seconds/walk") * 1e9 / total(&all, "/steps")
    };
    let times = race(&[&|| after_touching_memory(&peer), &|| after_touching_memory(&own)]);
    let measure = format!("{program}, 2 processes: KnightKing / corowalk");
    compare(&measure, &times[0], &times[1]);
}
