//! `corowalk split`, and the files that it writes.

use crate::{Site, edge_list};

fn parts(site: &Site, folder: &str) -> Vec<Vec<u8>> {
    site.names(folder).iter().map(|name| site.read(&format!("{folder}/{name}"))).collect()
}

#[test]
fn text_and_stored_graphs_give_the_same_parts_with_any_memory() {
    let site = Site::new(3);
    site.write("edges.csv", edge_list(5000, 60_000));
    for options in [
        "",
        "--directed --weighted",
        "--multigraph --weighted --label-column label --vertex-types types.csv",
    ] {
        site.run(&format!("convert edges.csv {options} -o whole.cwg"));
        site.run("split whole.cwg --parts 3 -o stored");
        assert_eq!(site.names("stored"), ["part-0-of-3.cwp", "part-1-of-3.cwp", "part-2-of-3.cwp"]);
        for memory in ["64K", "1G"] {
            site.run(&format!("split edges.csv {options} --parts 3 --memory {memory} -o text"));
            assert!(parts(&site, "text") == parts(&site, "stored"), "{options} {memory}");
        }
    }
}

#[test]
fn parts_are_balanced_by_vertices_plus_arcs() {
    let site = Site::new(4);
    site.run("generate --vertices 20000 --edges 60000 --top-share 0.3 -o whole.cwg");
    site.run("split whole.cwg --parts 4 -o parts");
    let graph = corowalk::Graph::open(site.path("whole.cwg")).unwrap();
    let (part, mut start) = (site.read("parts/part-0-of-4.cwp"), 0);
    for end in part[32..48].as_chunks().0.iter().map(|&end| u32::from_le_bytes(end) as usize) {
        let load: usize =
            graph.vertices().take(end).skip(start).map(|vertex| 1 + graph.degree(vertex)).sum();
        assert!(load.abs_diff(140_000 / 4) < 1000, "{load}");
        start = end;
    }
}

#[test]
fn a_failed_split_leaves_nothing() {
    let site = Site::new(2);
    site.write("bad.csv", edge_list(600, 2500) + "v1,v2,-3,r0\n");
    site.run("convert edges.csv -o whole.cwg");
    let mut damaged = site.read("whole.cwg");
    damaged[2000] ^= 1;
    site.write("damaged.cwg", damaged);
    for (arguments, cause) in [
        ("bad.csv --weighted --parts 2", "line 2502"),
        ("damaged.cwg --parts 2", "fails its check"),
        ("edges.csv --parts 0", "from 1"),
        ("edges.csv --parts 2 --time-column weight", "temporal"),
    ] {
        site.start(&format!("split {arguments} -o parts")).end().expect(2, cause);
        assert!(!site.path("parts").exists(), "{arguments}");
    }
}

#[test]
fn a_damaged_part_is_refused() {
    let (site, name) = (Site::split(1, "--weighted"), "parts/part-0-of-1.cwp");
    let sound = site.read(name);
    for place in [0, 8, 12, 16, 24, 28, 32, 63, 64, 100, 300, sound.len() / 2] {
        let mut flipped = sound.clone();
        flipped[place] ^= 4;
        for damaged in [&flipped, &sound[..place]] {
            site.write(name, damaged);
            site.start_process(0, "").end().expect(2, name);
        }
    }
    site.write(name, sound);
    site.start(&format!("walk {name}")).end().expect(2, "--hosts");
}

#[test]
fn parts_of_version_1_open() {
    let (site, fixtures) = (Site::new(2), concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures"));
    std::fs::create_dir(site.path("parts")).unwrap();
    for name in ["part-0-of-2.cwp", "part-1-of-2.cwp"] {
        std::fs::copy(format!("{fixtures}/version-1-parts/{name}"), site.path("parts").join(name))
            .unwrap();
    }
    std::fs::copy(format!("{fixtures}/version-1.cwg"), site.path("whole.cwg")).unwrap();
    let options = "--seed 1 --weighted --show-labels --steps 5";
    site.walk(&format!("{options} -o out#"));
    let expected = site.run(&format!("walk whole.cwg {options}")).stdout;
    assert!(!expected.is_empty() && site.files("out#").concat() == expected.as_bytes());
}
