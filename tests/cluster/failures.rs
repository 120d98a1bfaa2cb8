//! Peers that differ, stay away, die or fall silent.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::thread::sleep;
use std::time::Duration;

use crate::{Process, Site};

/// It would take days. Its walks are short, so that the first are soon written.
const ENDLESS: &str = "--seed 1 --q 2 --steps 8 --walks 1000000000 --threads 2";

#[track_caller]
fn assert_no_output(site: &Site) {
    let names = site.names(".");
    assert!(!names.iter().any(|name| name.contains("out") || name.starts_with('.')), "{names:?}");
}

/// Process 0 writes to its pipe, so its first byte shows that all are walking.
pub fn start_walking(site: &Site, options: &str) -> Vec<Process> {
    let output = |process| if process == 0 { "" } else { "-o out#" };
    let start =
        |process| site.start_process(process, &format!("{ENDLESS} {options} {}", output(process)));
    let mut processes: Vec<Process> = (0..site.addresses.len()).map(start).collect();
    let mut pipe = processes[0].0.as_mut().unwrap().stdout.take().unwrap();
    pipe.read_exact(&mut [0]).unwrap();
    std::thread::spawn(move || std::io::copy(&mut pipe, &mut std::io::sink()));
    processes
}

/// Waits for a process to listen.
pub fn call(address: &str) -> TcpStream {
    for _ in 0..3000 {
        match TcpStream::connect(address) {
            Ok(socket) => return socket,
            Err(_) => sleep(Duration::from_millis(10)),
        }
    }
    panic!("nobody listens at {address}");
}

#[test]
fn killing_one_ends_the_others_and_leaves_no_file() {
    for (count, victim) in [(2, 0), (3, 1), (3, 2)] {
        let site = Site::split(count, "");
        let mut processes = start_walking(&site, "");
        drop(processes.remove(victim));
        for process in processes {
            process
                .end()
                .expect(1, &format!("process {victim} ({}) is gone", site.addresses[victim]));
        }
        assert_no_output(&site);
    }
}

#[cfg(unix)]
#[test]
fn a_silent_one_ends_the_others_after_the_time_out() {
    let site = Site::split(3, "");
    let mut processes = start_walking(&site, "--timeout 6");
    let silent = processes.remove(1);
    silent.signal("STOP");
    for process in processes {
        process.end().expect(1, &format!("process 1 ({}) sent nothing for 6 s", site.addresses[1]));
    }
    drop(silent);
    assert_no_output(&site);
}

#[test]
fn one_that_never_comes_is_named() {
    for absent in [0, 2] {
        let site = Site::split(3, "");
        let present = (0..3).filter(|&process| process != absent);
        let processes: Vec<_> =
            present.map(|at| site.start_process(at, "--timeout 3 -o out#")).collect();
        for process in processes {
            process
                .end()
                .expect(1, &format!("process {absent} ({}) did not come", site.addresses[absent]));
        }
        assert_no_output(&site);
    }
}

#[cfg(unix)]
#[test]
fn running_out_of_files_is_not_blamed_on_a_peer() {
    const COUNT: u8 = 24;
    let site = Site::split(COUNT.into(), "");
    let introduction = |at: usize| [*b"corowalk", [at as u8, 0, 0, 0, COUNT, 0, 0, 0]].concat();
    let start = |process: u8| {
        let options = format!("--hosts hosts --process {process} --timeout 20");
        site.shell(&format!(r#"ulimit -n 16 && exec "$0" walk parts {options}"#))
    };

    let (first, mut callers) = (start(0), vec![call(&site.addresses[0])]);
    callers.extend((2..COUNT).map_while(|_| TcpStream::connect(&site.addresses[0]).ok()));
    for (process, mut socket) in (1..).zip(&callers) {
        let _ = socket.write_all(&introduction(process));
    }
    first.end().expect(1, "cannot connect to its peers: Too many open files");

    for (process, address) in site.addresses[..usize::from(COUNT) - 1].iter().enumerate() {
        let (listener, answer) = (TcpListener::bind(address).unwrap(), introduction(process));
        std::thread::spawn(move || {
            let mut socket = listener.accept()?.0;
            socket.write_all(&answer)?;
            std::io::copy(&mut socket, &mut std::io::sink())
        });
    }
    start(COUNT - 1).end().expect(1, "cannot connect to its peers: Too many open files");
}

#[test]
fn a_loopback_name_is_refused_only_if_a_caller_is_elsewhere() {
    let site = Site::split(2, "");
    let [first, second] = [0, 1].map(|at| site.addresses[at].replace("127.0.0.1", "localhost"));
    // An address for documentation, which no machine has. Process 0 calls nobody.
    site.write("hosts", format!("{first}\n192.0.2.1:7000"));
    let refusal = format!("process 0 ({first}) resolves to the loopback address");
    site.start_process(0, "--timeout 1").end().expect(2, &refusal);
    site.write("hosts", format!("{first}\n{second}"));
    site.walk("--steps 1 -o out#");
}

#[test]
fn processes_that_differ_refuse() {
    let site = Site::split(2, "--weighted");
    for (options, cause) in [
        ("--seed #", "differ in their seed"),
        ("--steps 1#", "differ in their walk"),
        ("--walks 1#", "differ in their starts"),
        ("--start v#", "differ in their start ids"),
    ] {
        for process in site.start_all(&format!("{options} -o out#")) {
            process.end().expect(2, cause);
        }
    }
    site.run("split edges.csv --weighted --multigraph --parts 2 -o other");
    site.write("parts/part-1-of-2.cwp", site.read("other/part-1-of-2.cwp"));
    for process in site.start_all("-o out#") {
        process.end().expect(2, "differ in their graph");
    }
    assert_no_output(&site);
}

/// Plays process 0 for a real process 1, and sends it `message` after the introductions.
fn meet_a_mock(site: &Site, message: &[u8]) -> crate::Ended {
    let listener = TcpListener::bind(&site.addresses[0]).unwrap();
    let process = site.start_process(1, "-o out#");
    let mut socket = listener.accept().unwrap().0;
    socket.write_all(b"corowalk\0\0\0\0\x02\0\0\0").unwrap();
    socket.write_all(&[&(message.len() as u64).to_le_bytes(), message].concat()).unwrap();
    process.end()
}

#[test]
fn another_version_and_nonsense_are_refused() {
    let site = Site::split(2, "");
    meet_a_mock(&site, br#"{"Ok":["0.0.1"]}"#).expect(2, "differ in their version: process 0");
    meet_a_mock(&site, b"\xff\x00nonsense").expect(1, "sent what no corowalk");
    assert_no_output(&site);
}

#[test]
fn a_stranger_at_the_port_is_ignored_and_no_other_address_answers() {
    let site = Site::split(2, "");
    let first = site.start_process(0, "-o out#");
    let mut stranger = call(&site.addresses[0]);
    stranger.write_all(b"GET / HTTP/1.1\r\n\r\n").unwrap();
    if cfg!(target_os = "linux") {
        // It would be taken if the process listened on every interface.
        TcpListener::bind(site.addresses[0].replace("127.0.0.1", "127.0.0.2")).unwrap();
    }
    for process in [site.start_process(1, "-o out#"), first] {
        process.end().expect(0, "walks");
    }
}

#[test]
fn what_a_cluster_cannot_do_is_refused_by_all() {
    let site = Site::split(2, "");
    for (options, way_out) in [
        ("--temporal -o out#", "--shard"),
        ("--presample -o out#", "leave --presample out"),
        ("--executor partitioned -o out#", "coroutine"),
        ("--weighted -o out#", "no weights"),
        ("--start nobody -o out#", "nobody"),
        ("--directed -o out#", "corowalk split"),
        ("-o out", "its own -o"),
    ] {
        for process in site.start_all(options) {
            process.end().expect(2, way_out);
        }
    }
    let [sound, unwritable] =
        [(0, "-o out0"), (1, "-o missing/out1")].map(|(at, to)| site.start_process(at, to));
    unwritable.end().expect(1, "cannot write missing/out1");
    sound.end().expect(1, &format!("process 1 ({}) stopped: cannot write", site.addresses[1]));
    assert_no_output(&site);
}

#[test]
fn a_bad_hosts_file_is_an_error_with_its_line() {
    let site = Site::split(2, "");
    for (hosts, cause) in [
        ("# none\n", "no host is listed"),
        ("127.0.0.1:7000\nnode7\n", "line 2"),
        ("0.0.0.0:7000\n", "every interface"),
        ("[::]:7000\n", "every interface"),
        ("127.0.0.1:7000\n127.0.0.1:7000\n", "twice"),
        ("127.0.0.1:70000\n", "no host:port"),
    ] {
        site.write("hosts", hosts);
        site.start_process(0, "").end().expect(2, cause);
    }
    site.write("hosts", &site.addresses[0]);
    site.start_process(0, "").end().expect(2, "corowalk split --parts 1");
    site.start_process(1, "").end().expect(2, "no process 1");
}

#[test]
fn a_rerun_writes_only_what_is_missing() {
    let (site, options) = (Site::split(3, ""), "--seed 3 --q 2 --steps 9 -o out# --stats stats#");
    let written = |options: &str| -> Vec<bool> {
        site.walk(options);
        let stats =
            site.files("stats#").into_iter().map(|json| serde_json::from_slice(&json).unwrap());
        stats.map(|stats: serde_json::Value| stats["walks"] != 0).collect()
    };
    assert_eq!(written(options), [true; 3]);
    let expected = site.files("out#");
    std::fs::remove_file(site.path("out0")).unwrap();
    site.write("out2", "changed");
    assert_eq!(written(options), [true, false, true]);
    assert!(site.files("out#") == expected);
    assert_eq!(written(options), [false; 3]);
    assert_eq!(written(&options.replace("--q 2", "--q 3")), [true; 3]);
}
