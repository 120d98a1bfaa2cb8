//! Imports go one way, between the folders of src/ and between its files.

mod imports;

use std::fs;
use std::path::{Path, PathBuf};

use imports::Crate;

/// Each uses only those before it.
const LAYERS: [&str; 18] = [
    "error", "options", "random", "memory", "simd", "threads", "stage", "graph", "sampler", "walk",
    "executor", "engine", "ppr", "io", "embed", "cluster", "command", "internal",
];

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src")
}

fn mutual_imports(code: &Crate) -> Vec<String> {
    let imports = code.imports();
    let mutual = imports.iter().filter(|(a, b)| a < b && imports.contains(&(b.clone(), a.clone())));
    mutual.map(|(a, b)| format!("{} and {}", a.join("/"), b.join("/"))).collect()
}

#[test]
fn a_folder_uses_only_those_above_it() {
    let layer = |module: &[String]| {
        let found = LAYERS.iter().position(|layer| *layer == module[0]);
        found.unwrap_or_else(|| panic!("{} has no place in LAYERS", module[0]))
    };
    let imports = Crate::read(&root()).imports();
    assert!(imports.len() > 1000, "only {} imports were found", imports.len());
    for (user, used) in imports.iter().filter(|(a, b)| !a.is_empty() && !b.is_empty()) {
        assert!(layer(used) <= layer(user), "{user:?} uses {used:?}");
    }
}

#[test]
fn no_two_files_import_each_other() {
    let mutual = mutual_imports(&Crate::read(&root()));
    assert!(mutual.is_empty(), "{mutual:#?}");
}

#[test]
fn an_import_is_followed_to_the_file_that_defines_it() {
    let code = |b: &str| {
        let files = [
            ("lib.rs", "mod x; pub use x::{A, B as Renamed};"),
            ("x/mod.rs", "mod a; mod b; pub use a::A; pub(crate) use b::B; struct Shared;"),
            ("x/a.rs", "use crate::Renamed; use super::Shared; pub struct A;"),
            ("x/b.rs", b),
        ];
        Crate::new(files.map(|(name, text)| (name.to_owned(), text.to_owned())))
    };
    for b in ["use super::{a::{self}, Shared}; fn f(_: a::A) {}", "fn f(_: crate::A) {}"] {
        assert_eq!(mutual_imports(&code(b)), ["x/a and x/b"]);
    }
    assert!(mutual_imports(&code("use super::Shared; // crate::A\n")).is_empty());
}

#[test]
fn the_trainer_uses_only_the_public_api() {
    for file in fs::read_dir(root().join("embed")).unwrap().map(|entry| entry.unwrap().path()) {
        let text = fs::read_to_string(&file).unwrap();
        // What is not named through a module is one of the exports of lib.rs.
        for statement in text.split("crate::").skip(1).filter_map(|rest| rest.split(';').next()) {
            let statement = if statement.starts_with('{') { statement } else { first(statement) };
            let mut words = statement.split(|c: char| !c.is_alphanumeric() && c != '_');
            // The choice of vector instructions is shared, and knows nothing of graphs or walks.
            let is_private = |word| !["embed", "simd"].contains(&word) && LAYERS.contains(&word);
            assert!(!words.any(is_private), "{file:?}");
        }
    }
}

fn first(path: &str) -> &str {
    path.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap()
}
