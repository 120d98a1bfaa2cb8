//! The commands that read, convert and generate.

use std::io::Write;
use std::process::{Command, Stdio};

use serde_json::{Value, json};

use super::*;

pub const BINARY: &str = env!("CARGO_BIN_EXE_corowalk");

pub fn command(folder: &Folder, words: &str) -> Command {
    let mut command = Command::new(BINARY);
    command.current_dir(folder.path("")).args(words.split_whitespace());
    command
}

/// Standard output and standard error.
#[track_caller]
pub fn run(command: &mut Command, status: i32) -> (String, String) {
    let output = command.output().unwrap();
    let [out, err] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    assert_eq!(output.status.code(), Some(status), "{command:?}: {err}");
    (out, err)
}

#[test]
fn info_says_how_standard_input_was_read() {
    let folder = Folder::new();
    let mut info = command(&folder, "info - --json --directed --weight-column 3 --quiet");
    let mut child = info.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    child
        .stdin
        .take()
        .unwrap()
        .write_all(&gzip(b"from;to;km\na;b;0,5\na;b;1\na;a;1\nc;d;0\n"))
        .unwrap();
    let info: Value = serde_json::from_slice(&child.wait_with_output().unwrap().stdout).unwrap();
    let counts = ["vertices", "edges", "isolated", "dead_ends", "self_loops", "repeats"]
        .map(|name| &info[name]);
    assert_eq!(json!(counts), json!([4, 2, 2, 1, 1, 1]));
    let file = ["file", "compression", "separator", "header"].map(|name| &info["files"][0][name]);
    assert_eq!(json!(file), json!(["standard input", "gzip", "semicolon", true]));
}

#[test]
fn bad_input_exits_with_2() {
    let folder = Folder::new();
    for (words, cause) in [
        ("info", "no graph"),
        ("info missing.txt", "missing.txt"),
        ("info .", "cannot read"),
        ("info - --vertex-types -", "read once"),
        ("info g --format excel", "edgelist"),
        ("generate --vertices 3 --edges 4 -o g.txt", "at most 3 edges"),
    ] {
        let (out, message) = run(&mut command(&folder, words), 2);
        assert!(out.is_empty() && message.contains(cause), "{words}: {message}");
    }
}

#[test]
fn several_files_are_one_graph_and_none_can_be_the_output() {
    let folder = Folder::new();

    folder.file("parts/part-0.txt", "a b\n");
    folder.file("parts/part-1.txt", "b c\n");
    for graph in ["parts", "parts/part-0.txt parts/part-1.txt"] {
        let walk = format!("walk {graph} --directed --start a --walks 1");
        assert_eq!(run(&mut command(&folder, &walk), 0).0, "a b c\n");
        let (_, message) = run(&mut command(&folder, &format!("{walk} -o parts/part-1.txt")), 2);
        assert!(message.contains("is an input"), "{message}");
    }
}

#[test]
#[cfg(feature = "cluster")]
fn split_reads_parts_and_scales_weights_as_convert_does() {
    let folder = Folder::new();
    folder.file("1.csv", "user,film,weight\n1,1,1e-60\n");
    folder.file("2.csv", "1,2,3e-60\n");
    run(&mut command(&folder, "convert 1.csv 2.csv --weighted -o g.cwg"), 0);
    run(&mut command(&folder, "split g.cwg --weighted --parts 1 -o stored"), 0);
    let (_, notes) =
        run(&mut command(&folder, "split 1.csv 2.csv --weighted --parts 1 -o text"), 0);
    assert!(notes.contains("scaled") && notes.contains("--bipartite"), "{notes}");
    let part = |name: &str| std::fs::read(folder.path(name).join("part-0-of-1.cwp")).unwrap();
    assert!(part("text") == part("stored"));
}

#[test]
fn a_stored_graph_walks_like_its_text() {
    let folder = Folder::new();
    run(&mut command(&folder, "generate --vertices 200 --edges 900 -o g.csv"), 0);
    run(&mut command(&folder, "convert g.csv --weighted -o g.cwg"), 0);
    let walk =
        |words: &str| run(&mut command(&folder, &format!("walk {words} --seed 3 --walks 1")), 0).0;
    assert_eq!(walk("g.cwg --weighted"), walk("g.csv --weighted"));
    assert_eq!(walk("g.cwg"), walk("g.csv"));
    assert_ne!(walk("g.cwg"), walk("g.cwg --weighted"));
}

#[test]
fn a_metapath_never_enters_a_vertex_with_no_type() {
    let folder = Folder::new();
    folder.file("g.txt", "a p\na x\n");
    folder.file("types.txt", "a A\np P\n");
    let words = "walk g.txt --vertex-types types.txt --metapath A,P,A --steps 2 --walks 50";
    let (walks, notes) = run(&mut command(&folder, words), 0);
    assert_eq!(walks, "a p a\n".repeat(50));
    assert!(notes.contains("1 vertex has no type"), "{notes}");
}

fn shared(name: &str) -> Option<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared").join(name);
    if !folder.exists() {
        // Written past the test harness, which would hide it.
        let _ = writeln!(std::io::stderr(), "skipped: {} is missing", folder.display());
    }
    folder.exists().then_some(folder)
}

#[test]
fn the_shared_input_cases_pass() {
    let Some(cases) = shared("cases") else { return };
    let (report, _) = run(
        Command::new("python3").current_dir(cases).args([
            "check",
            BINARY,
            "input.toml",
            "open/formats.toml",
        ]),
        0,
    );
    assert!(report.ends_with(" 0 failed\n"), "{report}");
}

fn public_data(name: &str, words: &str) -> Option<String> {
    let folder = shared("data")?.join(name);
    let common = "--walks 1 --steps 8 --seed 1";
    Some(
        run(
            Command::new(BINARY)
                .current_dir(folder)
                .args(words.split(' ').chain(common.split(' '))),
            0,
        )
        .0,
    )
}

#[test]
fn metapaths_run_on_dblp() {
    let words = "walk --edges paper:author=paper_author.dat --edges paper:venue=paper_conference.dat \
                 --metapath author,paper,venue,paper,author";
    let Some(walks) = public_data("hetero_dblp", words) else { return };
    assert_eq!(walks.lines().count(), 14_475);
    for walk in walks.lines() {
        let types = walk.split(' ').map(|id| id.split_once(':').unwrap().0);
        assert!(
            types.eq(["author", "paper", "venue", "paper"].into_iter().cycle().take(9)),
            "{walk}"
        );
    }
}

#[test]
fn metapaths_run_on_marvel() {
    let words = "walk marvel-bimodal-edges.csv --vertex-types marvel-bimodal-nodes.csv --metapath hero,comic,hero";
    let Some(walks) = public_data("hetero_marvel", words) else { return };
    let heroes: std::collections::HashSet<_> =
        walks.lines().filter_map(|walk| walk.split('\t').next()).collect();
    assert_eq!(heroes.len(), 6438);
    for walk in walks.lines() {
        assert!(
            walk.split('\t').map(|id| heroes.contains(id)).eq((0..9).map(|step| step % 2 == 0)),
            "{walk}"
        );
    }
}
