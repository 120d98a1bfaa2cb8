//! The fuzz targets, on the files that they start from.

use super::fuzz_targets::{markup, numbered, packed, side_files, stored, tables};
use super::*;

#[test]
fn every_target_survives_every_fixture() {
    let paths = std::fs::read_dir(fixture("")).unwrap().map(|entry| entry.unwrap().path());
    let files: Vec<_> = paths.filter_map(|path| std::fs::read(path).ok()).collect();
    assert!(files.len() > 10);
    for file in files {
        let with_default_options = [&file[..], &[0; 3]].concat();
        for target in [tables, numbered, markup, packed, side_files, stored] {
            target(&file);
            target(&with_default_options);
        }
    }
}
