//! The files of all processes, joined, are what one machine writes.

use std::io::Read;

use crate::Site;

const EVERYTHING: &str = "--weighted --label-column label --vertex-types types.csv";

#[track_caller]
fn assert_same(site: &Site, options: &str) {
    let options = format!("--seed 5 --quiet {options}");
    let expected = site.run(&format!("walk whole.cwg {options}")).stdout;
    for ended in site.walk(&format!("{options} -o out#")) {
        assert!(ended.stdout.is_empty() && ended.stderr.is_empty(), "{ended:?}");
    }
    assert!(site.files("out#").concat() == expected.as_bytes(), "{options}");
    assert!(!expected.is_empty() || options.contains("--walks 0"), "{options}");
}

fn assert_every_walk_is_the_same(processes: usize, direction: &str) {
    let site = Site::split(processes, &format!("{EVERYTHING} {direction}"));
    for options in [
        "--steps 30",
        "--steps 0",
        "--weighted --steps 20",
        "--stop 0.1",
        "--restart 0.2 --steps 20",
        "--p 2 --q 0.5 --steps 20",
        "--p 0.1 --q 3 --steps 20 --weighted",
        "--p 0.5 --q 2 --restart 0.1 --stop 0.05 --weighted",
        "--metapath A,B,B,A --metapath B,A --steps 12",
        "--edge-path r0,r1 --edge-path r2 --weighted --steps 12 --show-labels",
        "--metapath A,B --edge-path r1,r2,r0 --q 0.3 --restart 0.3 --steps 9 --show-labels",
    ] {
        assert_same(&site, &format!("--walks 3 {options}"));
    }
}

#[test]
fn two_processes_undirected() {
    assert_every_walk_is_the_same(2, "");
}

#[test]
fn two_processes_directed() {
    assert_every_walk_is_the_same(2, "--directed");
}

#[test]
fn three_processes_undirected_with_parallel_edges() {
    assert_every_walk_is_the_same(3, "--multigraph");
}

#[test]
fn three_processes_directed() {
    assert_every_walk_is_the_same(3, "--directed");
}

#[test]
fn every_sampler() {
    let site = Site::split(3, "--weighted");
    for sampler in ["its", "alias", "rejection", "bounded-rejection", "reservoir"] {
        for bias in ["", "--p 0.5 --q 2"] {
            assert_same(
                &site,
                &format!("--walks 1 --steps 6 --weighted --sampler {sampler} {bias}"),
            );
        }
    }
}

#[test]
fn tuning_starts_and_shards() {
    let site = Site::split(3, "");
    site.write("starts.csv", "name,id\nfirst,v500\nsecond,v0\nthird,v37\n");
    for options in [
        "--threads 1 --executor sequential",
        "--threads 3 --ring 5 --memory 0",
        "--threads 2 --walks 60 --steps 3",
        "--start v1 --walks 1 --steps 5000",
        "--start v3 --start v400 --starts starts.csv",
        "--shard 1/3",
        "--walks 0",
    ] {
        assert_same(&site, &format!("--q 2 {options}"));
    }
}

#[test]
fn a_graph_smaller_than_the_cluster_and_ids_with_spaces() {
    for processes in [1, 3] {
        let site = Site::new(processes);
        site.write("edges.csv", "New York,Boston\n");
        site.run("convert edges.csv --no-header -o whole.cwg");
        site.run(&format!("split whole.cwg --parts {processes} -o parts"));
        assert_same(&site, "--q 2 --steps 3");
        assert!(site.read("out0").contains(&b'\t'));
    }
}

#[test]
fn every_format() {
    let (site, options) = (Site::split(2, "--directed"), "--seed 2 --steps 7");
    for name in ["w.jsonl", "w.txt.gz", "w.npy"] {
        site.run(&format!("walk whole.cwg {options} -o {name}"));
        site.walk(&format!("{options} -o #{name}"));
    }
    assert!(site.files("#w.jsonl").concat() == site.read("w.jsonl"));
    let inflated = |bytes: Vec<u8>| {
        let mut text = String::new();
        flate2::read::MultiGzDecoder::new(&bytes[..]).read_to_string(&mut text).unwrap();
        text
    };
    assert!(inflated(site.files("#w.txt.gz").concat()) == inflated(site.read("w.txt.gz")));
    let rows =
        |npy: Vec<u8>| npy[10 + usize::from(u16::from_le_bytes([npy[8], npy[9]]))..].to_vec();
    let joined: Vec<u8> = site.files("#w.npy").into_iter().flat_map(rows).collect();
    assert!(joined == rows(site.read("w.npy")));
    assert!(site.files("#w.npy.ids.txt").concat() == site.read("w.npy.ids.txt"));
}

#[test]
fn with_no_seed_all_take_the_first_one_and_may_differ_in_threads() {
    let site = Site::split(2, "");
    let ended = site.walk("--steps 5 --threads 1# -o out# --stats stats#");
    let stats: serde_json::Value = serde_json::from_slice(&site.read("stats1")).unwrap();
    assert!(ended[0].stderr.contains(&format!("seed {}", stats["seed"])));
    assert!(stats["threads"] == 10 && stats["bytes_sent"].as_u64() > Some(10_000), "{stats}");
    let expected = site.run(&format!("walk whole.cwg --steps 5 --seed {}", stats["seed"])).stdout;
    assert!(site.files("out#").concat() == expected.as_bytes());
}
