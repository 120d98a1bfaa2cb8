//! Imports go one way, between the folders of src/ and between its files.

mod imports;

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use imports::Crate;

/// Each uses only those before it.
const LAYERS: [&str; 20] = [
    "error",
    "options",
    "random",
    "memory",
    "simd",
    "threads",
    "stage",
    "ring",
    "interleave",
    "graph",
    "sampler",
    "walk",
    "executor",
    "engine",
    "ppr",
    "io",
    "embed",
    "cluster",
    "command",
    "internal",
];

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src")
}

/// Each largest group of files that all reach each other through their imports.
fn circles(code: &Crate) -> BTreeSet<String> {
    let mut used = BTreeMap::<String, Vec<String>>::new();
    for (user, other) in code.imports() {
        used.entry(user.join("/")).or_default().push(other.join("/"));
    }
    let reach = |start| {
        let (mut reached, mut open) = (BTreeSet::new(), vec![start]);
        while let Some(file) = open.pop() {
            open.extend(used.get(file).into_iter().flatten().filter(|&next| reached.insert(next)));
        }
        (start, reached)
    };
    let reached: BTreeMap<_, _> = used.keys().map(reach).collect();
    let circle = |(file, others): (&&String, &BTreeSet<&String>)| {
        let leads_back =
            |other: &&&String| reached.get(*other).is_some_and(|all| all.contains(file));
        others.iter().filter(leads_back).map(|name| name.as_str()).collect::<Vec<_>>().join(", ")
    };
    reached.iter().map(circle).filter(|circle| !circle.is_empty()).collect()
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
fn no_imports_run_in_a_circle() {
    let found =
        [root(), root().with_file_name("python/src")].map(|root| circles(&Crate::read(&root)));
    assert!(found.iter().all(BTreeSet::is_empty), "{found:#?}");
}

#[test]
fn a_circle_may_have_any_length() {
    let code = |last: &str| {
        let files = [
            ("lib.rs", ""),
            ("a.rs", "use crate::b::B;"),
            ("b.rs", "use crate::c::C;"),
            ("c.rs", last),
            ("d.rs", "use crate::a::A;"),
        ];
        Crate::new(files.map(|(name, text)| (name.to_owned(), text.to_owned())))
    };
    assert_eq!(circles(&code("use crate::a::A;")), ["a, b, c".to_owned()].into());
    assert!(circles(&code("")).is_empty());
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
        assert_eq!(circles(&code(b)), ["x/a, x/b".to_owned()].into());
    }
    assert!(circles(&code("use super::Shared; // crate::A\n")).is_empty());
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
