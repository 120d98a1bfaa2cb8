//! Under any limit on address space, a command finishes or says that memory ran out.

use std::process::{Command, Output};

use rayon::prelude::*;

use super::command::{BINARY, command, run};
use super::*;

/// The arguments, and the exit status where there is room. Each runs in a folder of `inputs`, under
/// rising limits until it ends with that status. `OUT` is a file of its own.
const SWEEPS: &[(&str, i32)] = &[
    ("walk edges.csv --steps 5000000 --walks 1 --start 1 -o OUT", 0),
    ("walk edges.csv --stop 0.000001 --walks 2 --start 1 --seed 1 -o OUT.zst", 0),
    ("walk graph.cwg --weighted --p 2 --q 0.5 --walks 1 --steps 4 -o OUT.gz", 0),
    ("walk graph.cwg --edge-path 1,2 --show-labels --walks 1 --steps 4 -o OUT.jsonl", 0),
    ("walk graph.cwg --executor partitioned --walks 10 --steps 2 -o OUT.npy", 0),
    ("walk edges.csv --ring 65536 --stop 0.5 --walks 30 -o OUT", 0),
    ("walk star.txt --q 2 --sampler alias --start 1 --walks 8 --steps 2 -o OUT", 0),
    ("ppr graph.cwg --source 1 --walks 50000 -o OUT", 0),
    ("ppr graph.cwg --each --source 1 --source 2 --top 50000 -o OUT", 0),
    ("ppr edges.csv --each --tolerance 0.1 --top 5 -o OUT", 0),
    ("embed graph.cwg --dimensions 32 --walks 1 --steps 1 --epochs 1 -o OUT.npy", 0),
    ("embed edges.csv --dimensions 8 --walks 1 --start 1 --steps 50000 --epochs 1 -o OUT.gz", 0),
    (
        "embed edges.csv --dimensions 256 --negatives 16 --learning-rate 0.2 --walks 1 --steps 2 --epochs 1 -o OUT.cwe",
        0,
    ),
    ("embed --corpus wide.adjlist --init old.cwe --window 1 --epochs 1 -o OUT.bin", 0),
    ("info wide.adjlist", 0),
    ("info long-line.txt", 2),
    ("info long-tag.graphml", 0),
    ("convert edges.csv --weighted --label-column label -o OUT", 0),
    #[cfg(feature = "cluster")]
    ("split graph.cwg --parts 2 -o OUT", 0),
    ("generate --vertices 400000 --edges 100000 -o OUT.cwg", 0),
    ("bench edges.csv --steps 1000", 0),
];

/// In KiB, as `ulimit` counts.
const MIN_STEP: u64 = 4 << 10;
const LARGEST_LIMIT: u64 = 2 << 20;

fn inputs() -> Folder {
    let folder = Folder::new();
    run(&mut command(&folder, "generate --vertices 50000 --edges 300000 -o graph.cwg"), 0);
    run(&mut command(&folder, "generate --vertices 5000 --edges 50000 -o edges.csv"), 0);
    run(&mut command(&folder, "embed graph.cwg --dimensions 8 --steps 0 --walks 1 -o old.cwe"), 0);
    let leaves =
        |count, before| (1..count).map(|leaf| format!("{before}{leaf}")).collect::<String>();
    folder.file("star.txt", leaves(100_000, "\n0 "));
    folder.file("wide.adjlist", leaves(70_000, " "));
    folder.file("long-line.txt", vec![b'a'; 65 << 20]);
    let note = "a".repeat(8 << 20);
    folder.file(
        "long-tag.graphml",
        format!("<graphml><graph><node id='a' note='{note}'/></graph></graphml>"),
    );
    folder
}

fn run_under(folder: &Folder, option: &str, limit: u64, words: &str) -> Output {
    let script = format!("ulimit {option} {limit}; exec \"$0\" {words}");
    Command::new("sh").current_dir(folder.path("")).args(["-c", &script, BINARY]).output().unwrap()
}

/// Below this, the system cannot even load the program.
fn least_limit(folder: &Folder, option: &str) -> u64 {
    let loads = |&limit: &u64| run_under(folder, option, limit, "--version").status.success();
    (MIN_STEP..LARGEST_LIMIT).step_by(MIN_STEP as usize).find(loads).unwrap()
}

/// The KiB before `word` in a message such as "8.0 MiB needed, 1.5 MiB free".
fn size_before(word: &str, message: &str) -> Option<f64> {
    let mut words = message.split_once(word)?.0.split_whitespace().rev();
    let unit = words.next()?;
    let power = ["bytes", "KiB", "MiB", "GiB"].iter().position(|&known| known == unit)?;
    Some(words.next()?.parse::<f64>().ok()? * 1024f64.powi(power as i32 - 1))
}

fn sweep(folder: &Folder, option: &str, name: &str, (words, status): (&str, i32)) {
    let words = format!("{} --threads 2 --quiet", words.replace("OUT", name));
    let least = least_limit(folder, option);
    let mut limit = least + MIN_STEP;
    for refusals in 0.. {
        let output = run_under(folder, option, limit, &words);
        let message = String::from_utf8_lossy(&output.stderr);
        let shown = format!("ulimit {option} {limit}; {words}: {}, {message}", output.status);
        if output.status.code() == Some(status) {
            return assert!(refusals > 0, "{shown}");
        }
        let is_refusal = message.starts_with("error: not enough memory for ");
        assert!(output.status.code() == Some(1) && is_refusal && limit < LARGEST_LIMIT, "{shown}");
        // What comes next has the least room where the refused allocation only just fits.
        let sizes = size_before("needed", &message).zip(size_before("free", &message));
        let missing = sizes.map_or(0, |(needed, free)| (needed - free) as u64 + 128);
        limit += missing.max(MIN_STEP).max((limit - least) / 6);
    }
}

#[test]
fn no_limit_on_address_space_aborts_a_command() {
    let folder = inputs();
    SWEEPS.par_iter().enumerate().with_max_len(1).for_each(|(row, &command)| {
        sweep(&folder, "-v", &format!("out{row}"), command);
    });
    sweep(&folder, "-d", "out", SWEEPS[0]);
}

#[test]
fn the_default_budget_keeps_within_the_limit() {
    let folder = Folder::new();
    folder.file("g.txt", "a b\n");
    // There is room for one of these walks and its text, and not for one on each thread.
    let words = "walk g.txt --steps 4000000 --walks 2 --threads 4 -o /dev/null";
    let output = run_under(&folder, "-v", least_limit(&folder, "-v") + (170 << 10), words);
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}
