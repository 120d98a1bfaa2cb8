//! Under any limit on address space, a process finishes or says that memory ran out.

#![cfg(target_os = "linux")]

use crate::{Ended, Site};

/// In MiB.
const MIN_STEP: u32 = 4;

fn run_under(site: &Site, limit: u32, words: &str) -> Ended {
    site.shell(&format!("ulimit -v {} && {words}", limit << 10)).end()
}

/// Below this, the system cannot even load the program.
fn least_limit(site: &Site) -> u32 {
    let loads = |&limit: &u32| run_under(site, limit, r#""$0" --version"#).status == Some(0);
    (MIN_STEP..2048).step_by(MIN_STEP as usize).find(loads).unwrap()
}

/// Runs one of two processes under rising limits, until both write what one machine writes.
fn sweep(site: &Site, limited: usize, options: &str) {
    let (least, options) = (least_limit(site), format!("{options} --seed 1 --threads 2"));
    let walk = format!(r#"exec "$0" walk parts --hosts hosts --process {limited} {options}"#);
    let mut limit = least + MIN_STEP;
    loop {
        let peer = site.start_process(1 - limited, &format!("{options} -o out#"));
        let ended = run_under(site, limit, &format!("{walk} -o out{limited}"));
        if ended.status == Some(0) {
            peer.end().expect(0, "");
            break;
        }
        ended.expect(1, "error: not enough memory for ");
        limit += MIN_STEP.max((limit - least) / 10);
        assert!(limit < 2048);
    }
    assert!(limit > least + MIN_STEP);
    let whole = site.run(&format!("walk whole.cwg {options}")).stdout;
    assert!(site.files("out#").concat() == whole.as_bytes());
}

fn site_of(edges: impl Iterator<Item = String>) -> Site {
    let site = Site::new(2);
    site.write("edges.csv", edges.collect::<String>());
    site.with_parts("")
}

#[test]
fn with_one_process_of_four_threads() {
    let site = Site::split(1, "");
    let walk = r#"exec "$0" walk parts --hosts hosts --process 0 --threads 4 --steps 8 -o out"#;
    let limits = (least_limit(&site) + MIN_STEP..2048).step_by(MIN_STEP as usize);
    let refusals = limits
        .map(|limit| run_under(&site, limit, walk))
        .take_while(|ended| ended.status != Some(0))
        .map(|ended| ended.expect(1, "error: not enough memory for "));
    assert!(refusals.count() > 0);
    assert!(!site.read("out").is_empty());
}

#[test]
fn with_a_query_for_each_arc_of_a_hub() {
    let site = site_of((0..40_000).map(|leaf| format!("hub,{leaf}\n")));
    // The hub is in part 0, and this leaf in part 1.
    sweep(&site, 0, "--q 2 --sampler its --start 39999 --steps 2 --walks 40");
}

#[test]
fn with_long_ids_to_send_or_to_receive() {
    for limited in [0, 1] {
        let long = "x".repeat(60_000);
        let site = site_of((0..4).map(|leaf| format!("{long},{leaf}\n")));
        sweep(&site, limited, "--steps 9 --walks 30");
    }
}

#[test]
fn with_a_long_file_of_starts() {
    let site = Site::split(2, "");
    site.write("starts", "v0\nv1\nv2\nv3\n".repeat(100_000));
    sweep(&site, 1, "--starts starts --walks 1 --steps 0");
}

#[test]
fn a_thread_that_the_system_refuses_is_an_error() {
    const STACK: u32 = 512;
    let site = Site::split(1, "");
    let walk = r#""$0" walk parts --hosts hosts --process 0 --threads 4 --steps 8 -o out"#;
    // The process does not expect such stacks, so they stand in for a limit on threads.
    let walk = format!("RUST_MIN_STACK={} {walk}", STACK << 20);
    let limits = (least_limit(&site) + STACK / 2..).step_by(STACK as usize).take(20);
    let runs = limits.map(|limit| run_under(&site, limit, &walk));
    let refusals = runs.take_while(|ended| ended.status != Some(0));
    let refusals: Vec<_> =
        refusals.map(|ended| ended.expect(1, "error: cannot start a thread")).collect();
    assert!(refusals.len() > 4);
    assert!(!site.read("out").is_empty());
}
