//! Chooses the files of a folder or an archive that hold the graph.
//!
//! Downloads come with licences and notes, and tools such as Spark write one table as many files.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use super::{snapshots, unreadable};
use crate::io::read::formats::{extension, names_a_graph};
use crate::io::read::location::listed;
use crate::io::read::{Origin, limits};
use crate::memory::ensure_room;
use crate::{Error, Result};

/// Checks a number of files against the limit, and against the room for the lists of their names,
/// which have `name_bytes` in all.
pub(super) fn check_listing(count: usize, name_bytes: usize) -> Result<()> {
    const BYTES_A_FILE: u64 = 1 << 10;
    const COPIES: u64 = 3;
    limits::check_members(count)?;
    ensure_room(BYTES_A_FILE * count as u64 + COPIES * name_bytes as u64, "the list of files")
}

/// The path itself, or the files of a folder that make one graph. It notes those left out.
pub(in crate::io::read) fn parts_of(path: &Path, notes: &mut Vec<String>) -> Result<Vec<PathBuf>> {
    let (files, origin) = (files_in(path)?, Origin(path.display().to_string()));
    let inner = |file: &PathBuf| file.strip_prefix(path).unwrap_or(file).display().to_string();
    let names: Vec<_> = files.iter().map(inner).collect();
    let advice = "give the path of one, or of each if they are parts of one graph";
    let chosen = snapshots::check_around(path, &files).and_then(|()| choose(&names, true, advice));
    let chosen = chosen.map_err(|error| origin.place(error))?;
    notes.extend(left_out(&origin, &names, &chosen));
    Ok(match chosen.is_empty() {
        true => vec![path.to_owned()],
        false => chosen.into_iter().map(|index| files[index].clone()).collect(),
    })
}

/// The note on the files that were not `chosen`, apart from the tools' own.
pub(super) fn left_out(origin: &Origin, names: &[String], chosen: &[usize]) -> Option<String> {
    let chosen: HashSet<_> = chosen.iter().collect();
    let is_file = |name: &str| !name.ends_with('/') && !name.split(['/', '\\']).any(is_hidden);
    let others = (0..names.len()).filter(|at| !chosen.contains(at) && is_file(&names[*at]));
    let others = listed(others.map(|at| &names[at]));
    (!others.is_empty())
        .then(|| format!("{}: left out {others}, as no part of the graph", origin.0))
}

/// Lists the files in a folder and below it, in order. The list is empty if it is no folder.
pub(crate) fn files_in(path: &Path) -> Result<Vec<PathBuf>> {
    let mut folders =
        Vec::from_iter((path != Path::new("-") && path.is_dir()).then(|| path.to_owned()));
    let (mut files, mut entries, mut name_bytes) = (Vec::new(), 0, 0);
    while let Some(folder) = folders.pop() {
        let origin = Origin(folder.display().to_string());
        let failed = |cause| unreadable(&origin, cause);
        for entry in fs::read_dir(&folder).map_err(failed)? {
            let entry = entry.map_err(failed)?;
            let path = entry.path();
            entries += 1;
            name_bytes += path.as_os_str().len();
            check_listing(entries, name_bytes).map_err(|error| origin.place(error))?;
            if !is_hidden(&entry.file_name().to_string_lossy()) {
                // A link is not entered, since it may lead in a circle.
                let is_folder = entry.file_type().map_err(failed)?.is_dir();
                if is_folder { &mut folders } else { &mut files }.push(path);
            }
        }
    }
    files.sort();
    Ok(files)
}

/// Whether a file is a tool's own, such as Spark's `_SUCCESS` and `.crc`, or macOS's `__MACOSX`.
fn is_hidden(name: &str) -> bool {
    name.starts_with(['.', '_']) && name != "." && name != ".." && !name.contains('=')
}

fn file_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or_default()
}

fn stem(path: &str) -> &str {
    file_name(path).split('.').next().unwrap_or_default()
}

fn may_hold_edges(path: &str) -> bool {
    const DOCUMENTS: &str = "readme license licence copying citation changelog";
    const TABLES: &str = "csv tsv parquet feather arrow xlsx jsonl edges edgelist";
    const OTHERS: &str =
        "md rst html htm pdf bib png jpg jpeg gif svg py m r sh ipynb crc md5 sha256";
    let (stem, extension) = (stem(path).to_lowercase(), extension(path));
    // `LICENSE-MIT` is a document, and `citations.txt` and `citation_edges.txt` are not.
    let is_document = |word: &str| {
        stem.strip_prefix(word).is_some_and(|rest| {
            rest.is_empty() || word != "citation" && !rest.starts_with(char::is_alphabetic)
        })
    };
    let is_data = names_a_graph(path) || TABLES.split(' ').any(|table| table == extension);
    !path.split(['/', '\\']).any(is_hidden)
        && (is_data || !DOCUMENTS.split(' ').any(is_document))
        && !OTHERS.split(' ').any(|other| other == extension)
}

/// What the parts of one table share: their name, apart from counters and random ids.
fn pattern(path: &str) -> String {
    let is_random =
        |word: &&str| word.len() >= 4 && word.bytes().all(|byte| byte.is_ascii_hexdigit());
    let words = file_name(path).split(['-', '_', '.']).filter(|word| !is_random(word));
    words.flat_map(str::chars).filter(|c| !c.is_ascii_digit()).collect()
}

/// The positions of the one file that holds the graph, or of its parts. Several graphs are an error.
///
/// A folder is given for all that it holds, so there `edges1.csv` and `edges2.csv` are parts too.
pub(super) fn choose(names: &[String], is_folder: bool, advice: &str) -> Result<Vec<usize>> {
    let mut chosen: Vec<_> = (0..names.len()).filter(|&at| may_hold_edges(&names[at])).collect();
    let is_beside = |at: usize, main: usize| {
        let (name, main) = (file_name(&names[at]), file_name(&names[main]));
        // KONECT has `out.NAME` beside `meta.NAME` and `ent.NAME...`.
        let by_konect = main.starts_with("out.") && ["meta", "ent", "rel"].contains(&stem(name));
        // SuiteSparse has `NAME.mtx` beside `NAME_coord.mtx`, and others describe `NAME.gml` in `NAME.txt`.
        let suffix = name.strip_prefix(stem(main)).filter(|_| names_a_graph(main));
        let is_in_own_folder = names[at].rsplit('/').nth(1) == Some(stem(main));
        by_konect
            || suffix.is_some_and(|suffix| {
                suffix == ".txt"
                    || suffix.starts_with('_') && main.ends_with(".mtx") && is_in_own_folder
            })
    };
    let is_main = |&main: &usize| chosen.iter().all(|&at| at == main || is_beside(at, main));
    if let Some(main) = chosen.iter().copied().find(is_main) {
        chosen = vec![main];
    }
    // Only partitions such as `year=2024` may be in folders of their own.
    let table = |at: usize| {
        let folders = names[at].rsplit(['/', '\\']).skip(1).filter(|folder| !folder.contains('='));
        let (name, extension) = (file_name(&names[at]), extension(&names[at]));
        let is_part =
            name.strip_prefix("part").is_some_and(|rest| rest.starts_with(['-', '.', '_']));
        let name = match extension.as_str() {
            _ if is_part => pattern(&extension),
            _ if !is_folder => name.to_owned(),
            "parquet" | "feather" | "arrow" => extension,
            _ => pattern(name),
        };
        (folders.collect::<Vec<_>>(), name)
    };
    if chosen.iter().all(|&at| table(at) == table(chosen[0])) {
        return Ok(chosen);
    }
    let candidates = listed(chosen.iter().map(|&at| &names[at]));
    Err(Error::input(format!("several files in it may hold the graph: {candidates}; {advice}")))
}
