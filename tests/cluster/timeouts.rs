//! Peers that are slow or suspended, and must not be taken for dead.

#![cfg(unix)]

use std::thread::sleep;
use std::time::Duration;

use crate::failures::{call, start_walking};
use crate::{DELAY, Site, TIMEOUT};

#[test]
fn one_whose_output_is_slow_to_open_is_waited_for() {
    let site = Site::split(2, "");
    site.shell("mkfifo out1").end().expect(0, "");
    // The slow one has the default time-out, so its heartbeats must follow the other's.
    let options = "--seed 1 --steps 5 -o out#";
    let processes = [
        site.start_process(0, &format!("{options} --timeout {TIMEOUT}")),
        site.start_process(1, options),
    ];
    sleep(DELAY);
    let second = site.shell("cat out1").end().stdout;
    processes.into_iter().for_each(|process| drop(process.end().expect(0, "walks")));
    let whole = site.run("walk whole.cwg --seed 1 --steps 5").stdout;
    assert!([site.read("out0"), second.into_bytes()].concat() == whole.as_bytes());
}

#[test]
fn one_whose_part_is_slow_to_load_is_waited_for() {
    let (site, part) = (Site::split(2, ""), "parts/part-1-of-2.cwp");
    site.shell(&format!("rm {part} && mkfifo {part}")).end().expect(0, "");
    let mut processes = site.start_all(&format!("--timeout {TIMEOUT} -o out#"));
    sleep(DELAY);
    // A part cannot come through a pipe, so the end of the wait shows in whose error it is.
    site.write(part, "");
    processes.remove(0).end().expect(2, &format!("({}) stopped: {part}", site.addresses[1]));
}

#[test]
fn a_suspension_of_all_does_not_count() {
    let (walking, meeting) = (Site::split(2, ""), Site::split(2, ""));
    let options = format!("--timeout {TIMEOUT}");
    let mut processes = start_walking(&walking, &options);
    processes.push(meeting.start_process(0, &format!("{options} -o out#")));
    call(&meeting.addresses[0]);
    sleep(Duration::from_millis(200));
    processes.iter().for_each(|process| process.signal("STOP"));
    sleep(DELAY);
    for process in &processes {
        process.signal("CONT");
        sleep(Duration::from_millis(200));
    }

    let late = meeting.start_process(1, &format!("{options} -o out#"));
    for process in [processes.remove(2), late] {
        process.end().expect(0, "walks");
    }
    drop(processes.remove(1));
    processes.remove(0).end().expect(1, &format!("({}) is gone", walking.addresses[1]));
}
