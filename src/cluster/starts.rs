//! Finds the vertices of ids, of which each process knows only its own.

use std::cell::{OnceCell, RefCell};
use std::collections::HashMap;
use std::fmt;
use std::path::Path;

use super::fingerprint::fingerprint;
use super::run::Process;
use crate::io::StartsFile;
use crate::memory::{ensure_room, reserve_map, try_filled, try_push};
use crate::{ErrorKind, ReadOptions, Result, Vertex, VertexList};

const WHAT: &str = "the ids of the starts";
/// This keeps a control message short, whose allocations cannot fail.
const IDS_A_MESSAGE: usize = 1 << 13;

/// The vertex of each id. All processes must ask for the same ids.
pub(super) fn find_all(process: &Process, ids: &[impl AsRef<str>]) -> Result<Vec<Option<Vertex>>> {
    let Process { control, graph, .. } = process;
    let list = fmt::from_fn(|f| f.debug_list().entries(ids.iter().map(AsRef::as_ref)).finish());
    control.agree(&[("start ids", fingerprint(list))])?;
    let mut vertices = control.report(try_filled(None, ids.len(), WHAT))?;
    if ids.len() > 1 {
        // Without room for its index, the graph would scan its ids for each one.
        control.report(graph.csr().ids.build_index())?;
    }
    for (ids, vertices) in ids.chunks(IDS_A_MESSAGE).zip(vertices.chunks_mut(IDS_A_MESSAGE)) {
        let found = ids.iter().map(|id| graph.vertex(id.as_ref())).enumerate();
        let own: Vec<_> = found.filter_map(|(place, vertex)| Some((place, vertex?))).collect();
        for (place, vertex) in control.all_gather(own)?.into_iter().flatten() {
            vertices.get_mut(place).into_iter().for_each(|found| *found = Some(vertex));
        }
    }
    Ok(vertices)
}

/// What a row means depends on which words are ids, and only the other processes know that. So the
/// file is read as if every new word were an id, and again with their answers, until it has no new
/// word.
pub(super) fn read(process: &Process, options: &ReadOptions, path: &Path) -> Result<VertexList> {
    let control = &process.control;
    let (file, mut known) = (control.report(StartsFile::open(path))?, HashMap::new());
    loop {
        let (new_words, failure) = (RefCell::new(Vec::new()), OnceCell::new());
        let list = file.read(options, &|id| {
            known.get(id).copied().unwrap_or_else(|| {
                if let Err(error) = add_word(&mut new_words.borrow_mut(), id) {
                    let _ = failure.set(error);
                }
                Some(Vertex::NONE)
            })
        });
        // After a lack of memory, this process has seen fewer words than the others.
        let list = match (list, failure.into_inner()) {
            (Err(error), _) if error.kind() == ErrorKind::Memory => {
                return control.report(Err(error));
            }
            (_, Some(error)) => return control.report(Err(error)),
            (list, None) => list,
        };
        let new_words = new_words.into_inner();
        let vertices = find_all(process, &new_words)?;
        if new_words.is_empty() {
            return list;
        }
        control.report(reserve_map(&mut known, new_words.len(), WHAT))?;
        known.extend(new_words.into_iter().zip(vertices));
    }
}

/// Appends a copy of `word`, unless it is the last one already.
fn add_word(words: &mut Vec<String>, word: &str) -> Result<()> {
    /// What the allocator adds to a short string.
    const OVERHEAD: u64 = 32;
    if words.last().is_none_or(|last| last != word) {
        ensure_room(word.len() as u64 + OVERHEAD, WHAT)?;
        try_push(words, word.to_owned(), WHAT)?;
    }
    Ok(())
}
