//! The stored graph.

use super::*;

const HEADER_BYTES: usize = 192;

fn version_1() -> Vec<u8> {
    std::fs::read(fixture("version-1.cwg")).unwrap()
}

/// From a stream, and from a file, which is read another way.
fn both_ways(bytes: &[u8], folder: &Folder) -> [Case; 2] {
    let result = options().read(folder.file("g.cwg", bytes));
    [read("g.cwg", bytes, options()), Case { result, shown: "a file".into() }]
}

/// Never change this test or its file: every later version must open it.
#[test]
fn a_file_of_version_1_opens() {
    let graph = Graph::open(fixture("version-1.cwg")).unwrap();
    let edges = "Bern>Basel*4#road@1730505600 Bern>Genève*2.25#road@1706918400 \
                 Genève>Zürich*0.5#rail@1711584000 Zürich>Bern*1250.5#rail@1705276800";
    assert_eq!(spelled(&graph), edges);
    let types: Vec<_> =
        graph.vertex_types().unwrap().iter().map(|&found| graph.type_name(found)).collect();
    assert_eq!(types, ["capital", "city", "city", "city"]);
}

#[test]
fn storing_loses_nothing_and_writes_version_1() {
    let all = weighted().directed(true).labels(true).times(true).vertex_types(fixture("types.csv"));
    // The fixture is older than the hint that its times are dates.
    let mut with_hint = version_1();
    with_hint[168] = 1;
    seal_header(&mut with_hint);
    assert_eq!(stored_bytes(all.read(fixture("roads.csv")).unwrap().graph()), with_hint);

    let bytes = stored_bytes(read("g.adjlist", "a b b a\nc\n", options()).loaded().graph());
    let case = read("any name", gzip(&bytes), options()).gives("a-a a-b c");
    assert_eq!(case.loaded().graph().summary().repeats, 1);
}

#[test]
fn every_cut_and_every_changed_byte_is_refused() {
    let (whole, folder) = (version_1(), Folder::new());
    for at in 0..whole.len() {
        let mut changed = whole.clone();
        changed[at] ^= 1 << (at % 8);
        both_ways(&changed, &folder).into_iter().for_each(|case| case.fails(&["g.cwg", "convert"]));
        both_ways(&whole[..at], &folder)
            .into_iter()
            .for_each(|case| case.fails(&["g.cwg", "cut short"]));
    }
    both_ways(&[whole, vec![0]].concat(), &folder)
        .into_iter()
        .for_each(|case| case.fails(&["damaged"]));
}

#[test]
fn a_newer_version_is_named() {
    let mut bytes = version_1();
    bytes[8] = 2;
    table(bytes, options()).fails(&["version 2", "newer corowalk"]);
}

fn seal_header(bytes: &mut [u8]) {
    let checksum = crc32fast::hash(&bytes[..HEADER_BYTES - 4]);
    bytes[HEADER_BYTES - 4..HEADER_BYTES].copy_from_slice(&checksum.to_le_bytes());
}

/// Overwrites the start of a section, and makes the checksums agree, as `docs/stored-graph.md` says.
fn forged(section: usize, start: [u8; 4]) -> Vec<u8> {
    let mut bytes = version_1();
    let length = |section: usize| {
        u64::from_le_bytes(*bytes[24 + 8 * section..].first_chunk().unwrap()) as usize
    };
    let offset = HEADER_BYTES
        + (0..section).map(|before| length(before).next_multiple_of(64)).sum::<usize>();
    let range = offset..offset + length(section);
    bytes[offset..offset + 4].copy_from_slice(&start);
    let checksum = crc32fast::hash(&bytes[range]);
    bytes[120 + 4 * section..][..4].copy_from_slice(&checksum.to_le_bytes());
    seal_header(&mut bytes);
    bytes
}

#[test]
fn content_that_passes_its_checksum_is_still_checked() {
    assert_eq!(
        table(forged(4, 9f32.to_le_bytes()), options()).loaded().graph().weights().unwrap()[0],
        9.0
    );
    for section in [0, 1, 2, 3, 4, 5, 6, 7, 9, 10, 11] {
        table(forged(section, [0xfe, 0xff, 0xff, 0xff]), options()).fails(&["g.txt"]);
    }
}

#[test]
fn an_absurd_length_is_refused_before_it_is_allocated() {
    let mut bytes = version_1();
    bytes[32..40].copy_from_slice(&(1u64 << 60).to_le_bytes());
    seal_header(&mut bytes);
    let [stream, file] = both_ways(&bytes, &Folder::new());
    file.fails(&["cut short"]);
    let error = stream.result.unwrap_err();
    assert!(error.kind() == ErrorKind::Memory && error.to_string().contains("1.0 EiB"), "{error}");
}

#[test]
fn what_was_not_stored_cannot_be_asked_for() {
    let bytes = stored_bytes(table("a b\n", options()).loaded().graph());
    table(&bytes, options().directed(false)).gives("a-b").silently();
    table(&bytes, options().directed(true)).fails(&["stored undirected", "--directed"]);
    table(&bytes, weighted()).fails(&["without weights", "--weighted"]);
    table(&bytes, options().times(true)).fails(&["without times", "--time-column"]);
    read("g.cwg", "a b\n", options()).fails(&["not a stored graph"]);
}
