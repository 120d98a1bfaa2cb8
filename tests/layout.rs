//! Imports go one way between the folders of src/.

use std::fs;
use std::path::{Path, PathBuf};

/// Each uses only those before it.
const LAYERS: [&str; 17] = [
    "error", "options", "random", "memory", "threads", "stage", "graph", "sampler", "walk",
    "executor", "engine", "ppr", "io", "embed", "cluster", "command", "internal",
];

fn files(path: PathBuf) -> Vec<PathBuf> {
    match fs::read_dir(&path) {
        Ok(entries) => entries.flat_map(|entry| files(entry.unwrap().path())).collect(),
        Err(_) => vec![path.with_extension("rs")],
    }
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

/// What follows each `crate::`, outside comments and tests.
fn imports(source: &str) -> Vec<String> {
    let code = source.split("#[cfg(test)]\nmod tests").next().unwrap();
    let code: String =
        code.lines().flat_map(|line| [line.split("//").next().unwrap(), "\n"]).collect();
    let names = |rest: &str| -> Vec<String> {
        match rest.strip_prefix('{') {
            Some(list) => words(list.split(';').next().unwrap()).map(str::to_owned).collect(),
            None => words(rest).take(1).map(str::to_owned).collect(),
        }
    };
    code.split("crate::").skip(1).flat_map(names).collect()
}

#[test]
fn a_folder_uses_only_those_above_it() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let lib = fs::read_to_string(root.join("lib.rs")).unwrap();
    let position = |name: &str| LAYERS.iter().position(|&layer| layer == name);
    let layer_of = |name: &str| {
        let mut exports = lib.split("pub use ").skip(1).map(|rest| rest.split(';').next().unwrap());
        let export = exports.find(|export| words(export).any(|word| word == name));
        position(name).or_else(|| position(words(export?).next()?))
    };
    let modules = fs::read_dir(&root).unwrap().map(|entry| entry.unwrap().path());
    for module in modules.filter(|path| !path.ends_with("lib.rs") && !path.ends_with("bin")) {
        let own = position(module.file_stem().unwrap().to_str().unwrap());
        assert!(own.is_some(), "{module:?} has no place in LAYERS");
        for file in files(module) {
            for name in imports(&fs::read_to_string(&file).unwrap()) {
                let layer = layer_of(&name);
                assert!(layer.is_some() && layer <= own, "{file:?} uses crate::{name}");
            }
        }
    }
}

#[test]
fn the_trainer_uses_only_the_public_api() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    for file in files(root.join("embed")) {
        let names = imports(&fs::read_to_string(&file).unwrap());
        // What is not named through a module is one of the exports of lib.rs.
        assert!(names.iter().all(|name| !LAYERS.contains(&name.as_str())), "{file:?}: {names:?}");
    }
}
