//! bzip2, xz, zip and tar, as collections of graphs ship them.

use std::io::{Cursor, Write};

use super::*;

fn tar(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut builder = tar::Builder::new(Vec::new());
    for &(name, content) in files {
        let mut header = tar::Header::new_gnu();
        header.set_size(content.len() as u64);
        builder.append_data(&mut header, name, content).unwrap();
    }
    builder.into_inner().unwrap()
}

fn zip(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for &(name, content) in files {
        writer.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        writer.write_all(content).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

/// The same check on each kind of archive.
fn packed(files: &[(&str, &[u8])], options: ReadOptions, check: impl Fn(Case)) {
    for archive in [zip(files), tar(files), gzip(&tar(files))] {
        check(read("g", &archive, options.clone()));
        check(open(Folder::new().file("g", archive), options.clone()));
    }
}

#[test]
fn bzip2_and_xz_may_have_several_members() {
    for name in ["roads.tsv.bz2", "roads.tsv.xz"] {
        let bytes = std::fs::read(fixture(name)).unwrap();
        table(&bytes, weighted()).gives("1-2*1250.5 1-3*0.5 2-3*2.25 2-4*4").silently();
        table(&bytes[..bytes.len() - 5], options()).fails(&["cut short"]);
    }
}

#[test]
fn the_graph_is_found_among_the_files_that_describe_it() {
    let matrix = b"%%MatrixMarket matrix coordinate pattern symmetric\n2 2 1\n2 1\n";
    let collections: [&[(&str, &[u8])]; 6] = [
        &[
            ("g/README.g", b"x y"),
            ("g/meta.g", b"x y"),
            ("g/out.g", b"% sym\n1 2\n"),
            ("g/ent.g.name", b"x y"),
        ],
        &[("g/g_coord.mtx", b"x y"), ("g/g.mtx", matrix), ("g/g_nodename.txt", b"x y")],
        &[("readme.html", b"<html>"), ("g.edges", b"1 2\n"), ("__MACOSX/._g.edges", b"\0")],
        &[("g.txt", b"About this graph"), ("g.gml", b"graph [ edge [ source 1 target 2 ] ]")],
        &[("g.adjlist.gz", &gzip(b"1 2\n1\n"))],
        &[("inner.zip", &zip(&[("g.csv", b"1,2\n")]))],
    ];
    for files in collections {
        packed(files, options(), |case| drop(case.gives("1-2")));
    }
    let parts: [(&str, &[u8]); 3] =
        [("g/part-1.csv", b"3,2\n"), ("g/part-0.csv", b"to,from\n2,1\n"), ("g/_SUCCESS", b"")];
    packed(&parts, options().directed(true), |case| case.gives("1>2 2>3").silently());
}

#[test]
fn several_candidates_are_listed_and_one_can_be_named() {
    let files: [(&str, &[u8]); 4] = [
        ("d/g1.csv", b"a,b\n"),
        ("d/g2.csv", b"b,c\nd\n"),
        ("d/more/0.csv", b"x,y\n"),
        ("d/more/1.csv", b"y,z\n"),
    ];
    packed(&files, options(), |case| case.fails(&["\"d/g1.csv\", \"d/g2.csv\"", "--member"]));
    packed(&files[..2], options(), |case| case.fails(&["--member"]));
    packed(&files, options().member("g1.csv"), |case| drop(case.gives("a-b")));
    packed(&files, options().member("d/more/"), |case| drop(case.gives("x-y y-z")));
    packed(&files, options().member("d/g2.csv"), |case| case.fails(&["g/d/g2.csv, line 2"]));
    packed(&files, options().member("g3.csv"), |case| case.fails(&["\"g3.csv\"", "\"d/g1.csv\""]));
    packed(&[("README", b"a b")], options(), |case| case.fails(&["\"README\""]));
}

#[test]
fn a_damaged_or_endless_archive_is_refused() {
    let rows = "a b\n".repeat(128);
    let files: [(&str, &[u8]); 2] = [("part-0", rows.as_bytes()), ("part-1", b"b c\n")];
    for len in [600, 1024, 1538] {
        table(&tar(&files)[..len], options()).fails(&["cut short"]);
    }
    let mut archive = zip(&files);
    table(&archive[..archive.len() - 30], options()).fails(&["cut short"]);
    archive[40] ^= 1;
    table(archive, options()).fails(&["part-0", "damaged"]);
    table((0..5).fold(b"a b\n".to_vec(), |inner, _| zip(&[("g", &inner)])), options())
        .fails(&["limit of 4"]);
}
