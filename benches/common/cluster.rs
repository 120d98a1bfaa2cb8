//! Processes of the command, alone or as a cluster on the loopback interface.

use std::net::TcpListener;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use corowalk::Generator;
use serde_json::Value;

use super::{EDGES, VERTICES, stored};

/// The large graph with no weights and no labels.
pub fn plain_graph() -> PathBuf {
    stored("large-plain", &Generator::new(VERTICES, EDGES).weighted(false).labels(0))
}

/// `corowalk walk` with its text going to the null device, and its figures to a pipe.
fn walk(graph: &Path, options: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_corowalk"));
    command.arg("walk").arg(graph).args("--quiet -o /dev/null --stats -".split(' '));
    command.args(options.split_whitespace()).stdout(Stdio::piped());
    command
}

fn stats(child: Child) -> Value {
    serde_json::from_slice(&child.wait_with_output().unwrap().stdout).unwrap()
}

/// The `--stats` of one machine.
pub fn walk_alone(graph: &Path, options: &str) -> Value {
    stats(walk(graph, options).spawn().unwrap())
}

/// The `--stats` of each process. The parts are kept for later runs.
pub fn walk_together(graph: &Path, processes: usize, options: &str) -> Vec<Value> {
    let folder = graph.with_extension(format!("{processes}-parts"));
    if !folder.exists() {
        let mut split = Command::new(env!("CARGO_BIN_EXE_corowalk"));
        split.arg("split").arg(graph).args(["--quiet", "--parts", &processes.to_string(), "-o"]);
        assert!(split.arg(&folder).status().unwrap().success());
    }
    let free: Vec<_> = (0..processes).map(|_| TcpListener::bind("127.0.0.1:0").unwrap()).collect();
    let lines = free.into_iter().map(|free| format!("{}\n", free.local_addr().unwrap()));
    let hosts = folder.join("hosts");
    std::fs::write(&hosts, lines.collect::<String>()).unwrap();
    let start = |process| {
        let options = format!("{options} --process {process} --hosts");
        walk(&folder, &options).arg(&hosts).spawn().unwrap()
    };
    (0..processes).map(start).collect::<Vec<_>>().into_iter().map(stats).collect()
}

/// A number of the stats, by a path such as `/seconds/walk`.
pub fn figure(stats: &Value, path: &str) -> f64 {
    stats.pointer(path).and_then(Value::as_f64).unwrap()
}

pub fn total(all: &[Value], path: &str) -> f64 {
    all.iter().map(|stats| figure(stats, path)).sum()
}

pub fn highest(all: &[Value], path: &str) -> f64 {
    all.iter().map(|stats| figure(stats, path)).fold(0.0, f64::max)
}
