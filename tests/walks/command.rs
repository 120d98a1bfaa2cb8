//! The `walk`, `ppr` and `bench` commands.

#![cfg(feature = "cli")]

use std::collections::HashSet;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

const BINARY: &str = env!("CARGO_BIN_EXE_corowalk");
const SAMPLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/harbours.csv");

fn command(verb: &str, graph: impl AsRef<Path>, options: &str) -> Command {
    let mut command = Command::new(BINARY);
    command.arg(verb).arg(graph.as_ref()).args(options.split_whitespace());
    command
}

/// Standard output and standard error.
#[track_caller]
fn run(command: &mut Command, status: i32) -> (String, String) {
    let Output { status: found, stdout, stderr } = command.output().unwrap();
    let (stdout, stderr) = (String::from_utf8(stdout).unwrap(), String::from_utf8(stderr).unwrap());
    assert_eq!(found.code(), Some(status), "{stderr}");
    (stdout, stderr)
}

fn shared(path: &str) -> Option<PathBuf> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared").join(path);
    if !path.exists() {
        // Written directly, since the test runner hides `eprintln!` of a test that passes.
        let _ = writeln!(std::io::stderr(), "skipped: {} is missing", path.display());
    }
    path.exists().then_some(path)
}

#[test]
fn the_reported_seed_repeats_the_run() {
    let (walks, summary) = run(&mut command("walk", SAMPLE, "--weighted --p 2 --q 0.5"), 0);
    let seed = summary.split("seed ").nth(1).unwrap().split(' ').next().unwrap();
    let again = run(
        &mut command(
            "walk",
            SAMPLE,
            &format!("--weighted --p 2 --q 0.5 --quiet --threads 3 --seed {seed}"),
        ),
        0,
    );
    assert!(again == (walks.clone(), String::new()));
    assert!(walks != run(&mut command("walk", SAMPLE, "--weighted --p 2 --q 0.5"), 0).0);
}

#[test]
fn lanes_and_instructions_are_reported_and_keep_the_bytes() {
    let folder = tempfile::tempdir().unwrap();
    let walk = |options: &str, simd: &str| {
        let options = format!("--p 2 --q 0.5 --seed 5 --stats s.json {options}");
        let (walks, notes) = run(
            command("walk", SAMPLE, &options).env("COROWALK_SIMD", simd).current_dir(&folder),
            0,
        );
        let stats = std::fs::read(folder.path().join("s.json")).unwrap();
        (walks, serde_json::from_slice::<serde_json::Value>(&stats).unwrap(), notes)
    };
    let (expected, stats, notes) = walk("--executor sequential --lanes 8", "");
    assert!(stats["lanes"] == 1 && notes.contains("--lanes 8 was not used"), "{notes}");
    let (walks, stats, _) = walk("", "");
    assert!(walks == expected && stats["executor"] == "coroutine" && stats["lanes"] != 1);
    for simd in ["portable", "neon", "avx2", "avx512"] {
        let (walks, stats, notes) = walk("--lanes 24", simd);
        assert!(walks == expected && stats["lanes"] == 24 && !notes.contains("--lanes"), "{simd}");
        assert!(simd != "portable" || stats["simd"] == "portable");
    }
    let (_, error) = run(command("walk", SAMPLE, "").env("COROWALK_SIMD", "mmx"), 2);
    assert!(error.contains("COROWALK_SIMD") && error.contains("portable"), "{error}");
}

#[test]
fn stats_count_what_was_written() {
    let folder = tempfile::tempdir().unwrap();
    run(
        command("walk", SAMPLE, "--stop 0.2 --seed 5 --threads 1 --stats s.json -o w.jsonl")
            .current_dir(&folder),
        0,
    );
    let read = |name| std::fs::read_to_string(folder.path().join(name)).unwrap();
    let stats: serde_json::Value = serde_json::from_str(&read("s.json")).unwrap();
    let walks: Vec<Vec<String>> =
        read("w.jsonl").lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(stats["walks"], walks.len());
    assert_eq!(stats["steps"], walks.iter().map(|walk| walk.len() - 1).sum::<usize>());
    assert!(
        stats["seed"] == 5
            && stats["threads"] == 1
            && stats["sampler"] == "naive"
            && stats["executor"] == "coroutine"
    );
    assert!(["load", "prepare", "walk"].iter().all(|phase| stats["seconds"][phase].is_f64()));
    assert_eq!(stats["peak_memory_bytes"].is_u64(), cfg!(target_os = "linux"));
}

#[test]
fn shards_join_into_the_whole() {
    let walk = |shard: &str| {
        run(&mut command("walk", SAMPLE, &format!("--seed 1 --steps 5 {shard}")), 0).0
    };
    assert_eq!(["--shard 0/3", "--shard 1/3", "--shard 2/3"].map(walk).concat(), walk(""));
}

#[test]
fn bad_usage_exits_with_2_and_names_the_way_out() {
    let cases = [
        ("walk", "--shard 0/2", "--seed"),
        ("walk", "--seed 1 --shard 2/2", "from 0"),
        ("walk", "--p -1", "positive"),
        ("walk", "--memory lots", "4G"),
        ("walk", "--weighted --sampler naive", "alias"),
        ("walk", "--edge-path ferry,rocket", "freight"),
        ("walk", "--show-labels --output-format npy", "jsonl"),
        ("walk", "--stats -", "file of its own"),
        ("ppr", "--source Atlantis", "Atlantis"),
        ("ppr", "--source Alder --restart 0", "restart must be"),
    ];
    for (verb, options, words) in cases {
        let (stdout, stderr) = run(&mut command(verb, SAMPLE, options), 2);
        assert!(stdout.is_empty() && stderr.contains(words), "{options}: {stderr}");
    }
}

#[test]
fn ppr_lists_the_highest_scores_first() {
    let (all, _) = run(&mut command("ppr", SAMPLE, "--source Alder --seed 1 --walks 20000"), 0);
    let scores: Vec<f64> =
        all.lines().map(|line| line.split_once('\t').unwrap().1.parse().unwrap()).collect();
    assert!(
        all.starts_with("Alder\t")
            && scores.is_sorted_by(|a, b| a >= b)
            && (scores.iter().sum::<f64>() - 1.0).abs() < 1e-5
    );
    let (top, _) =
        run(&mut command("ppr", SAMPLE, "--source Alder --seed 1 --walks 20000 --top 3"), 0);
    assert!(top.lines().eq(all.lines().take(3)));
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let mut child = command("walk", SAMPLE, "--weighted --walks 1000000000")
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &*String::from_utf8_lossy(&output.stderr)), (Some(0), ""));
}

#[test]
fn bench_times_every_executor_and_sampler() {
    let figures: serde_json::Value = serde_json::from_str(
        &run(&mut command("bench", SAMPLE, "--weighted --steps 2000 --json"), 0).0,
    )
    .unwrap();
    let results = figures["results"].as_array().unwrap();
    for (workload, executor) in [
        ("uniform", "sequential"),
        ("weighted, its", "explicit-ring"),
        ("node2vec", "coroutine"),
        ("ppr", "auto"),
    ] {
        assert!(results.iter().any(|result| result["workload"] == workload
            && result["executor"] == executor
            && result["ns_per_step"].is_f64()));
    }
    assert!(figures["limit_ns"].is_f64() && figures["rings"].as_array().unwrap().len() > 3);
}

#[test]
fn node2vec_on_blogcatalog_follows_edges() {
    let Some(graph) = shared("data/blogcatalog/edges.csv") else { return };
    let folder = tempfile::tempdir().unwrap();
    run(command("walk", &graph, "--p 0.25 --q 0.25 -o walks.txt").current_dir(&folder), 0);
    let numbers = |line: &str| line.split(' ').map(|id| id.parse().unwrap()).collect::<Vec<u16>>();
    let edges: HashSet<[u16; 2]> = std::fs::read_to_string(graph)
        .unwrap()
        .lines()
        .map(numbers)
        .flat_map(|ends| [[ends[0], ends[1]], [ends[1], ends[0]]])
        .collect();
    let walks = std::fs::read_to_string(folder.path().join("walks.txt")).unwrap();
    assert_eq!(walks.lines().count(), 103_120);
    for walk in walks.lines().map(numbers) {
        assert!(walk.len() == 81 && walk.windows(2).all(|step| edges.contains(step)));
    }
}

#[test]
fn the_shared_cases_pass() {
    let Some(cases) = shared("cases") else { return };
    let (report, _) = run(
        Command::new("python3").current_dir(cases).args([
            "check",
            BINARY,
            "walks.toml",
            "dynamic.toml",
        ]),
        0,
    );
    assert!(report.ends_with(" 0 failed\n"), "{report}");
}
