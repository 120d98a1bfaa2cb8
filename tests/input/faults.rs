//! No fault leaves a partial file or harms an older one.

use std::fs;
use std::io::Write;
use std::os::unix::fs::{FileTypeExt, PermissionsExt, symlink};
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Stdio};

use corowalk::internal::Output;

use super::command::{BINARY, command, run};
use super::*;

/// A graph of a few kilobytes, and an older output.
fn scene() -> Folder {
    let folder = Folder::new();
    folder.file(
        "g.txt",
        (0..2000).map(|vertex| format!("{vertex} {}\n", vertex / 2)).collect::<String>(),
    );
    folder.file("out", "older");
    folder
}

#[track_caller]
fn assert_untouched(folder: &Folder) {
    let mut names: Vec<_> =
        fs::read_dir(folder.path("")).unwrap().map(|entry| entry.unwrap().file_name()).collect();
    names.sort();
    assert_eq!(names, ["g.txt", "out"]);
    assert_eq!(fs::read_to_string(folder.path("out")).unwrap(), "older");
}

fn shell(folder: &Folder, script: &str) -> Command {
    let mut shell = Command::new("sh");
    shell.current_dir(folder.path("")).args(["-c", script, BINARY]);
    shell
}

const WRITERS: [&str; 5] = [
    "convert g.txt",
    "generate --vertices 900 --edges 9000",
    "walk g.txt",
    "walk g.txt --output-format npy",
    "ppr g.txt --source 1 --restart 0.01",
];

#[test]
fn a_write_that_runs_out_of_room_leaves_the_older_file() {
    let folder = scene();
    for words in WRITERS {
        for name in ["out", "new.gz"] {
            let (_, message) =
                run(&mut shell(&folder, &format!("ulimit -f 2; exec \"$0\" {words} -o {name}")), 1);
            assert!(message.contains(&format!("error: cannot write {name}")), "{words}: {message}");
            assert_untouched(&folder);
        }
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_device_is_an_error() {
    let folder = scene();
    for words in WRITERS
        .map(|words| format!("{words} -o /dev/full"))
        .into_iter()
        .chain(["info g.txt >/dev/full".into()])
    {
        let (_, message) = run(&mut shell(&folder, &format!("exec \"$0\" {words}")), 1);
        assert!(message.contains("No space left"), "{words}: {message}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_signal_in_the_middle_of_writing_leaves_nothing() {
    for (signal, name) in [(2, "out"), (15, "out"), (9, "out"), (2, "new.npy"), (9, "new.txt")] {
        let folder = scene();
        let mut child =
            command(&folder, &format!("walk g.txt --walks 100000 --threads 1 --quiet -o {name}"))
                .spawn()
                .unwrap();
        let written = |counts: String| {
            counts.lines().find_map(|line| line.strip_prefix("wchar: ")?.parse::<u64>().ok())
        };
        while fs::read_to_string(format!("/proc/{}/io", child.id()))
            .ok()
            .and_then(written)
            .is_some_and(|bytes| bytes < 100_000)
        {
            assert_eq!(child.try_wait().unwrap(), None);
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
        run(&mut shell(&folder, &format!("kill -{signal} {}", child.id())), 0);
        assert_eq!(child.wait().unwrap().signal(), Some(signal));
        // Where a file system has no unnamed files, a killed process cannot remove its hidden one.
        for entry in fs::read_dir(folder.path("")).unwrap().flatten().filter(|_| signal == 9) {
            if entry.path().extension().is_some_and(|end| end == "part") {
                fs::remove_file(entry.path()).unwrap();
            }
        }
        assert_untouched(&folder);
    }
}

#[test]
fn bad_input_leaves_the_older_file() {
    let folder = scene();
    run(&mut command(&folder, "convert g.txt --time-column 3 -o out"), 2);
    run(&mut command(&folder, "walk g.txt --start zebra -o out"), 2);
    assert_untouched(&folder);
}

#[test]
fn no_name_of_an_input_can_be_the_output() {
    let folder = scene();
    symlink("g.txt", folder.path("soft")).unwrap();
    fs::hard_link(folder.path("g.txt"), folder.path("hard")).unwrap();
    let before = fs::read(folder.path("g.txt")).unwrap();
    for words in [
        "convert g.txt -o ./g.txt",
        "convert g.txt -o soft",
        "walk soft -o hard",
        "walk - -o g.txt <g.txt",
        "walk --edges a:b=g.txt -o g.txt",
        "walk g.txt --vertex-types out -o out",
        "walk g.txt --starts out -o out",
        "ppr g.txt --source 1 -o g.txt",
    ] {
        let (_, message) = run(&mut shell(&folder, &format!("exec \"$0\" {words}")), 2);
        assert!(message.contains("is an input"), "{words}: {message}");
    }
    assert_eq!(fs::read(folder.path("g.txt")).unwrap(), before);
}

#[test]
fn pipes_and_descriptors_are_written_directly() {
    let folder = scene();
    run(&mut shell(&folder, "mkfifo pipe"), 0);
    let words = "walk g.txt --start 7 --steps 0 --walks 1 --quiet";
    let mut child =
        command(&folder, &format!("{words} -o pipe")).stdout(Stdio::null()).spawn().unwrap();
    assert_eq!(fs::read_to_string(folder.path("pipe")).unwrap(), "7\n");
    assert!(child.wait().unwrap().success());
    assert!(fs::metadata(folder.path("pipe")).unwrap().file_type().is_fifo());

    run(&mut shell(&folder, &format!("\"$0\" {words} -o /dev/stdout >>out")), 0);
    assert_eq!(fs::read_to_string(folder.path("out")).unwrap(), "older7\n");
}

#[test]
fn a_file_appears_on_finish_through_links_and_with_its_permissions() {
    let folder = scene();
    let mut dropped = Output::create(folder.path("out")).unwrap();
    dropped.write_all(b"partial").unwrap();
    assert!(dropped.is_regular_file());
    drop(dropped);
    assert_untouched(&folder);

    fs::set_permissions(folder.path("out"), fs::Permissions::from_mode(0o640)).unwrap();
    for (link, target) in [("link", "out"), ("dangling", "new")] {
        symlink(target, folder.path(link)).unwrap();
        let mut output = Output::create(folder.path(link)).unwrap();
        output.write_all(b"newer").unwrap();
        output.finish().unwrap();
        assert!(folder.path(link).is_symlink());
        assert_eq!(fs::read_to_string(folder.path(target)).unwrap(), "newer");
    }
    assert_eq!(fs::metadata(folder.path("out")).unwrap().permissions().mode() & 0o777, 0o640);
    for name in ["", "missing/out", "missing/"] {
        assert!(
            Output::create(folder.path(name)).unwrap_err().to_string().starts_with("cannot write")
        );
    }
}

#[test]
fn a_graph_too_large_for_memory_is_refused_with_its_size() {
    let folder = scene();
    let (_, message) = run(
        &mut command(&folder, "generate --vertices 4000000000 --edges 90000000000000 -o out"),
        1,
    );
    assert!(message.contains("1.9 PiB needed"), "{message}");
    assert_untouched(&folder);
}
