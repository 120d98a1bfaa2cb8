//! Walkers of a user's own. Each test starts this program again, once for each process.

use std::process::Command;
use std::time::Duration;

use corowalk::cluster::{Cluster, Hosts};
use corowalk::*;
use serde::{Deserialize, Serialize};

use crate::{DELAY, Ended, Process, Site, TIMEOUT};

/// Prefers hubs, and shuns the neighbours of the last two vertices.
#[derive(Default, Serialize)]
struct Wanderer {
    bound: Option<f32>,
    reads_neighbors: bool,
    /// Its first walk keeps a thread for longer than the time-out.
    is_slow: bool,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Memory {
    recent: [Vertex; 2],
    steps_left: u8,
}

impl Walker for Wanderer {
    type State = Memory;
    const DYNAMIC: bool = true;

    fn needs(&self) -> Needs {
        Needs::new().weighted(true).edge_tests(true).expected_steps(10)
    }
    fn start(&self, cursor: &mut Cursor) -> Memory {
        if self.is_slow && cursor.number() == 0 {
            std::thread::sleep(DELAY);
        }
        Memory { recent: [cursor.start(); 2], steps_left: 1 + cursor.random().below(20) as u8 }
    }
    async fn weight(&self, graph: &Graph, memory: &Memory, edge: Edge) -> f32 {
        let degree = match self.reads_neighbors {
            true => graph.neighbors(edge.target).len(),
            false => graph.degree(edge.target),
        };
        // The second question is asked only after a yes to the first.
        let [last, before] = memory.recent;
        match graph.has_edge(last, edge.target).await {
            true if before != last && graph.has_edge(before, edge.target).await => 0.0,
            true => 0.3,
            false if degree > 10 => 1.0,
            false => 0.6,
        }
    }
    fn max_weight(&self) -> Option<f32> {
        self.bound
    }
    fn update(&self, _: &mut Cursor, memory: &mut Memory, edge: Edge) -> Flow {
        *memory =
            Memory { recent: [edge.source, memory.recent[0]], steps_left: memory.steps_left - 1 };
        Flow::stop_if(memory.steps_left == 0)
    }
}

/// In a child it walks and exits. Otherwise it runs the children and gives how they ended.
fn run(test: &str, count: usize, walker: impl Fn(usize) -> Wanderer) -> (Site, Vec<Ended>) {
    if let Ok(process) = std::env::var("COROWALK_TEST_PROCESS") {
        let (process, hosts) = (process.parse().unwrap(), Hosts::read("hosts").unwrap());
        let timeout = Duration::from_secs(if walker(process).is_slow { TIMEOUT } else { 60 });
        let cluster = Cluster::join("parts", &hosts, process, timeout).unwrap();
        let (engine, writer) = (cluster.engine().seed(4), WalkWriter::new(OutputFormat::Text));
        let engine = if walker(process).is_slow { engine.threads(1) } else { engine };
        let saved = cluster.save(
            &writer,
            &engine,
            &walker(process),
            Starts::each_vertex(2),
            format!("out{process}"),
        );
        std::process::exit(saved.map_err(|error| eprintln!("{error}")).map_or(1, |_| 0));
    }
    let site = Site::split(count, if count == 2 { "--weighted" } else { "--weighted --directed" });
    let start = |process: usize| {
        let mut command = Command::new(std::env::current_exe().unwrap());
        command
            .args(["--exact", &format!("walkers::{test}"), "--nocapture"])
            .current_dir(&site.folder);
        Process::start(command.env("COROWALK_TEST_PROCESS", process.to_string()))
    };
    let processes: Vec<Process> = (0..count).map(start).collect();
    let ended = processes.into_iter().map(Process::end).collect();
    (site, ended)
}

fn assert_same(test: &str, bound: Option<f32>) {
    let walker = |_| Wanderer { bound, ..Wanderer::default() };
    for count in [2, 3] {
        let (site, ended) = run(test, count, walker);
        ended.into_iter().for_each(|ended| drop(ended.expect(0, "")));
        let (graph, mut expected) = (Graph::open(site.path("whole.cwg")).unwrap(), Vec::new());
        let writer = WalkWriter::new(OutputFormat::Text);
        writer
            .write(&Engine::new(&graph).seed(4), &walker(0), Starts::each_vertex(2), &mut expected)
            .unwrap();
        let [expected, joined] =
            [expected, site.files("out#").concat()].map(|text| String::from_utf8(text).unwrap());
        assert!(expected.len() > 10_000 && joined.len() > 10_000, "{}", expected.len());
        assert_eq!(
            joined.lines().zip(expected.lines()).find(|(found, wanted)| found != wanted),
            None,
            "{count}"
        );
        assert_eq!(joined.len(), expected.len());
    }
}

#[test]
fn with_a_bound() {
    assert_same("with_a_bound", Some(1.0));
}

#[test]
fn with_no_bound() {
    assert_same("with_no_bound", None);
}

#[test]
fn reading_another_part_is_an_error() {
    let walker = |_| Wanderer { bound: Some(1.0), reads_neighbors: true, is_slow: false };
    let (site, ended) = run("reading_another_part_is_an_error", 2, walker);
    ended.into_iter().for_each(|ended| drop(ended.expect(1, "another process holds")));
    assert!(!site.path("out0").exists() && !site.path("out1").exists());
}

#[test]
fn a_slow_step_is_no_silence() {
    let walker = |_| Wanderer { is_slow: true, ..Wanderer::default() };
    let (_, ended) = run("a_slow_step_is_no_silence", 2, walker);
    ended.into_iter().for_each(|ended| drop(ended.expect(0, "")));
}

#[test]
fn different_walkers_refuse() {
    let walker = |process| Wanderer { bound: Some(1.0 + process as f32), ..Wanderer::default() };
    let (_, ended) = run("different_walkers_refuse", 2, walker);
    ended.into_iter().for_each(|ended| drop(ended.expect(1, "differ in their walk")));
}
