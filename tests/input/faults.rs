//! No fault leaves a partial file or harms an older one.

use std::fs;
use std::io::Write;
use std::os::fd::OwnedFd;
use std::os::unix::fs::{FileTypeExt, PermissionsExt, symlink};
use std::os::unix::net::UnixDatagram;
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

const WRITERS: [&str; 7] = [
    "convert g.txt",
    "generate --vertices 900 --edges 9000",
    "walk g.txt",
    "walk g.txt --output-format npy",
    "ppr g.txt --source 1 --restart 0.01",
    "ppr g.txt --each --top 3 --tolerance 0.1",
    "embed g.txt --dimensions 4 --walks 1 --steps 4",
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

/// Starts a long run with this action for `signal`, and gives it once it is writing.
#[cfg(target_os = "linux")]
fn start_writing(folder: &Folder, name: &str, signal: i32, action: usize) -> std::process::Child {
    use std::os::unix::process::CommandExt;

    let mut walk =
        command(folder, &format!("walk g.txt --walks 100000 --threads 1 --quiet -o {name}"));
    // SAFETY: `signal` may be called between a fork and an exec, and the action is no function.
    unsafe {
        walk.pre_exec(move || {
            libc::signal(signal, action);
            Ok(())
        })
    };
    let mut child = walk.spawn().unwrap();
    wait_for_more_output(&mut child, 100_000);
    child
}

#[cfg(target_os = "linux")]
fn wait_for_more_output(child: &mut std::process::Child, bytes: u64) {
    let counts = format!("/proc/{}/io", child.id());
    let written = || {
        let counts = fs::read_to_string(&counts).ok()?;
        counts.lines().find_map(|line| line.strip_prefix("wchar: ")?.parse::<u64>().ok())
    };
    let goal = written().map(|before| before + bytes);
    while written() < goal {
        assert_eq!(child.try_wait().unwrap(), None);
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
}

/// The signal that the process ends by, after this one is sent.
#[cfg(target_os = "linux")]
fn end_with(folder: &Folder, mut child: std::process::Child, signal: i32) -> Option<i32> {
    run(&mut shell(folder, &format!("kill -{signal} {}", child.id())), 0);
    std::os::unix::process::ExitStatusExt::signal(&child.wait().unwrap())
}

#[test]
#[cfg(target_os = "linux")]
fn a_signal_that_was_ignored_stays_ignored() {
    for signal in [libc::SIGINT, libc::SIGHUP, libc::SIGTERM] {
        let folder = scene();
        let mut child = start_writing(&folder, "/dev/null", signal, libc::SIG_IGN);
        run(&mut shell(&folder, &format!("kill -{signal} {}", child.id())), 0);
        wait_for_more_output(&mut child, 10 << 20);
        assert_eq!(end_with(&folder, child, libc::SIGKILL), Some(libc::SIGKILL));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_signal_in_the_middle_of_writing_leaves_nothing() {
    let cases = [(1, "out"), (2, "out"), (15, "out"), (9, "out"), (2, "new.npy"), (9, "new.txt")];
    for (signal, name) in cases {
        let folder = scene();
        let child = start_writing(&folder, name, signal, libc::SIG_DFL);
        assert_eq!(end_with(&folder, child, signal), Some(signal));
        // Where a file system has no unnamed files, a killed process cannot remove its hidden one.
        for entry in fs::read_dir(folder.path("")).unwrap().flatten().filter(|_| signal == 9) {
            if entry.path().extension().is_some_and(|end| end == "part") {
                fs::remove_file(entry.path()).unwrap();
            }
        }
        assert_untouched(&folder);
    }
}

/// Whether this system lets a test do what `script` does. If not, it says that the test is skipped.
#[cfg(target_os = "linux")]
fn is_possible(folder: &Folder, script: &str) -> bool {
    let succeeds = shell(folder, script).output().unwrap().status.success();
    if !succeeds {
        // Written directly, since the test runner hides `eprintln!` of a test that passes.
        let _ = writeln!(std::io::stderr(), "skipped: cannot run `{script}`");
    }
    succeeds
}

#[test]
#[cfg(target_os = "linux")]
fn a_file_is_synced_before_it_is_named_and_its_folder_after() {
    let folder = scene();
    if !is_possible(&folder, "strace -o trace true") {
        return;
    }
    let name = folder.path("").canonicalize().unwrap().display().to_string();
    for (row, words) in WRITERS.into_iter().enumerate() {
        let strace = "strace -f -y -o trace -e trace=/sync$,/^rename";
        run(&mut shell(&folder, &format!("{strace} \"$0\" {words} -o new{row}")), 0);
        let trace = fs::read_to_string(folder.path("trace")).unwrap();
        let step = |call: &str| match call.contains("sync(") {
            true if call.contains(&format!("<{name}>")) => Some("folder"),
            true => Some("file"),
            false if call.contains(".ids.txt\"") => Some("name-ids"),
            false => call.contains("rename").then_some("name"),
        };
        let expected = match words.ends_with("npy") {
            true => "file file name-ids folder file name folder",
            false => "file name folder",
        };
        assert_eq!(
            trace.lines().filter_map(step).collect::<Vec<_>>().join(" "),
            expected,
            "{trace}"
        );
    }
}

/// `wrapper` runs a command so that it can write to `out` and not replace it.
#[cfg(target_os = "linux")]
fn assert_copied_into_place(folder: &Folder, wrapper: &str) {
    if !is_possible(folder, &format!("{wrapper} \"$0\" info g.txt")) {
        return;
    }
    run(&mut shell(folder, &format!("{wrapper} \"$0\" walk g.txt --start zebra -o out")), 2);
    assert_untouched(folder);
    for walks in [3000, 1] {
        let words = format!("walk g.txt --start 7 --steps 0 --walks {walks} -o out");
        run(&mut shell(folder, &format!("{wrapper} \"$0\" {words}")), 0);
        assert!(fs::read_to_string(folder.path("out")).unwrap() == "7\n".repeat(walks));
        assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 2);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_mount_point_is_copied_into() {
    // The mount exists for this one command alone.
    let wrapper = "unshare --map-root-user --mount sh -c 'mount --bind out out && exec \"$@\"' -";
    assert_copied_into_place(&scene(), wrapper);
}

#[test]
#[cfg(target_os = "linux")]
fn the_file_of_another_user_in_a_sticky_folder_is_copied_into() {
    let folder = scene();
    for (name, mode) in [("", 0o1777), ("out", 0o666)] {
        fs::set_permissions(folder.path(name), fs::Permissions::from_mode(mode)).unwrap();
    }
    assert_copied_into_place(&folder, "setpriv --reuid 65534 --regid 65534 --clear-groups");
}

#[test]
fn each_message_is_one_write() {
    let folder = scene();
    for (words, start) in [
        ("walk g.txt --walks 1 -o out", "2000 walks"),
        ("convert g.txt -o out.txt", "note: "),
        ("walk g.txt --start zebra", "error: "),
        ("walk g.txt --zebra", "error: "),
    ] {
        // Each write becomes a datagram.
        let (writer, reader) = UnixDatagram::pair().unwrap();
        writer.set_nonblocking(true).and(reader.set_nonblocking(true)).unwrap();
        command(&folder, words).stderr(OwnedFd::from(writer)).status().unwrap();
        let mut bytes = [0; 2000];
        let len = reader.recv(&mut bytes).unwrap();
        let first = String::from_utf8_lossy(&bytes[..len]).replace(',', "");
        assert!(first.starts_with(start) && first.ends_with('\n'), "{words}: {first:?}");
        assert!(!words.contains("--zebra") || first.contains("--help"), "{first:?}");
    }
}

#[test]
fn the_note_on_tabs_says_that_gensim_still_splits() {
    let folder = Folder::new();
    folder.file("g.csv", "source,target\nNew York,Boston\n");
    let (walks, message) =
        run(&mut command(&folder, "walk g.csv --start Boston --walks 1 --steps 1"), 0);
    assert_eq!(walks, "Boston\tNew York\n");
    assert!(message.contains("corpus_file would still split"), "{message}");
}

#[test]
fn bad_input_leaves_the_older_file() {
    let folder = scene();
    run(&mut command(&folder, "convert g.txt --time-column 3 -o out"), 2);
    run(&mut command(&folder, "walk g.txt --start zebra -o out"), 2);
    assert_untouched(&folder);
}

#[test]
fn xml_with_no_graph_is_refused() {
    let folder = scene();
    for root in ["graphml", "gexf"] {
        let script = format!("echo '<{root}></{root}>' | \"$0\" convert - -o out");
        let (_, message) = run(&mut shell(&folder, &script), 2);
        assert!(message.contains("the file has no <graph>"), "{root}: {message}");
    }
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
