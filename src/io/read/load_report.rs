//! Takes the last steps of reading, which stored and parsed graphs share: it adds the vertex types,
//! and joins the graph with the notes on its files.

use std::collections::HashMap;

use super::fields::number::is_missing;
use super::source::Source;
use super::{FileReport, Format, Loaded, ReadOptions, excerpt, vertex_types};
use crate::graph::{Csr, Names};
use crate::io::stored::Hints;
use crate::{Error, Result};

/// How each file was read, and the notes on the graph as a whole.
#[derive(Default)]
pub(super) struct LoadReport {
    pub(super) files: Vec<FileReport>,
    pub(super) notes: Vec<String>,
    pub(super) hints: Hints,
}

impl LoadReport {
    pub(super) fn of_stored(source: &Source) -> Self {
        let mut report = FileReport::new(source.origin.clone(), source.compression);
        report.format = Some(Format::Stored);
        Self { files: vec![report], ..Self::default() }
    }

    #[cfg(feature = "cluster")]
    pub(super) fn into_notes(self) -> Vec<String> {
        self.files.into_iter().flat_map(|file| file.notes).chain(self.notes).collect()
    }

    pub(super) fn with_graph(self, csr: Csr) -> Result<Loaded> {
        let Self { files, notes, hints } = self;
        let graph = csr.into_graph().map_err(|error| files[0].origin.place(error))?;
        let notes = notes.into_iter().map(|note| Error::input(note).to_string()).collect();
        Ok(Loaded { graph, files, notes, hints })
    }

    /// Notes a database's mark for a missing value among the ids, since all its rows meet at one
    /// vertex. A word such as `NA` may be a real id, unless the others are numbers.
    pub(super) fn note_null_ids(&mut self, ids: &Names) {
        let is_word = |at: &usize| !ids.bytes(*at).last().is_some_and(u8::is_ascii_digit);
        let Some(first) = (0..ids.len()).find(is_word) else { return };
        let without_type = |at| ids.get(at).rsplit(':').next().filter(|own| !own.is_empty());
        let words = || (first..ids.len()).filter(is_word).filter_map(without_type);
        let is_null = |id: &str| is_missing(id) || id.eq_ignore_ascii_case("nan");
        let is_there = |mark: &&str| {
            memchr::memmem::find(ids.text(), mark.as_bytes()).is_some()
                && words().any(|id| id == *mark)
        };
        let among_numbers =
            || words().next().filter(|_| words().all(is_null) && words().count() < ids.len());
        if let Some(id) = ["\\N", "#N/A", "<NA>"].into_iter().find(is_there).or_else(among_numbers)
        {
            self.notes.push(format!(
                "{id} was read as one vertex; if it marks a missing id, remove its rows"
            ));
        }
    }

    /// Gives the graph the types of `--vertex-types`, and notes labels and types that look alike.
    pub(super) fn add_types(&mut self, csr: &mut Csr, options: &ReadOptions) -> Result<()> {
        let Self { files, notes, .. } = self;
        if files[0].format == Some(Format::Stored)
            && (options.bipartite || options.id_attribute.is_some())
        {
            files[0].note("a stored graph keeps the ids that it was converted with, whatever --bipartite and --id-attribute say now");
        }
        if let Some(path) = &options.vertex_types {
            let (types, report) = vertex_types::read(path, &csr.ids, options)?;
            csr.types = Some(types);
            files.push(report);
        }
        notes.extend(csr.labels.as_ref().and_then(|labels| look_alikes(&labels.names, "labels")));
        notes.extend(csr.types.as_ref().and_then(|types| look_alikes(&types.names, "types")));
        Ok(())
    }
}

/// Gives a note if two names differ only in letter case or a closing full stop, which is usually a
/// typing mistake.
fn look_alikes(names: &Names, what: &str) -> Option<String> {
    const MAX_COMPARED: usize = 1000;
    let mut seen = HashMap::new();
    let (first, second) =
        (0..names.len().min(MAX_COMPARED)).map(|index| names.get(index)).find_map(|name| {
            Some((seen.insert(name.trim_end_matches('.').to_lowercase(), name)?, name))
        })?;
    Some(format!(
        "{} and {} are two {what}; if they are meant as one, spell them alike",
        excerpt(first),
        excerpt(second)
    ))
}
